//! Puts another value at a key of a file's tree.

use std::ops::Range;

use itertools::Itertools;

use super::document::{Entry, Node, Shape, Value};
use super::places::Step;
use crate::input::quantity::Kind;

/// The node at the end of a path. Tables and lists that the file lacks are added on the way.
fn descend<'a>(node: &'a mut Node, path: &[Step]) -> &'a mut Node {
    let Some((step, rest)) = path.split_first() else { return node };
    let absent = Node { span: node.span.clone(), value: Value::Absent };
    match (step, &node.value) {
        (Step::Key(_) | Step::Expand(_), Value::Table(_)) | (Step::Item { .. }, Value::List(_)) => {}
        (Step::Key(_), _) => node.value = Value::Table(Vec::new()),
        (Step::Expand(key), _) => {
            node.value = Value::Table(vec![Entry { key: (*key).into(), span: node.span.clone(), node: node.clone() }]);
        }
        (Step::Item { length, .. }, _) => node.value = Value::List(vec![absent.clone(); *length]),
    }
    let child = match (step, node) {
        (Step::Item { position, .. }, Node { value: Value::List(items), .. }) => {
            // Another setting may have put a shorter list here.
            items.resize(items.len().max(position + 1), absent);
            &mut items[*position]
        }
        (Step::Key(key), Node { value: Value::Table(entries), .. }) => {
            let position = entries.iter().position(|entry| entry.key == *key).unwrap_or_else(|| {
                entries.push(Entry { key: key.clone(), span: absent.span.clone(), node: absent });
                entries.len() - 1
            });
            &mut entries[position].node
        }
        (_, expanded) => expanded,
    };
    descend(child, rest)
}

/// An entry of a transition matrix.
struct MatrixEntry<'a> {
    matrix: &'a [Step],
    row: usize,
    column: usize,
    size: usize,
}

impl<'a> MatrixEntry<'a> {
    fn at(path: &'a [Step], value: &Value) -> Option<Self> {
        let [matrix @ .., Step::Item { position: row, length }, Step::Item { position: column, .. }] = path else {
            return None;
        };
        let is_move = matches!(value, Value::Number(_, Kind::Move | Kind::MoveRate));
        is_move.then_some(Self { matrix, row: *row, column: *column, size: *length })
    }

    fn staying<'r>(&self, root: &'r mut Node, level: usize) -> &'r mut Node {
        let step = Step::Item { position: level, length: self.size };
        descend(descend(root, self.matrix), &[step.clone(), step])
    }

    /// Whether the file gives this matrix, and with probabilities alone.
    fn is_among_probabilities(&self, root: &mut Node) -> bool {
        let matrix = descend(root, self.matrix);
        matrix.is_given() && !matrix.items().iter().flat_map(Node::items).any(Node::is_rate_of_move)
    }
}

/// Whether the value is for the diagonal of a transition matrix.
pub fn is_staying(path: &[Step], value: &Value) -> bool {
    MatrixEntry::at(path, value).is_some_and(|entry| entry.row == entry.column)
}

/// In a matrix of probabilities, that of staying makes up the difference. Beside a rate, the diagonal is 0.
fn balance_row(root: &mut Node, path: &[Step], value: &Value) {
    match (MatrixEntry::at(path, value).filter(|entry| entry.row != entry.column), value) {
        (Some(entry), Value::Number(probability, Kind::Move)) if entry.is_among_probabilities(root) => {
            let before = descend(root, path).number().unwrap_or(*probability);
            let staying = entry.staying(root, entry.row);
            staying.value = Value::Number(staying.number().unwrap_or(0.0) + before - probability, Kind::Move);
        }
        (Some(entry), _) => {
            for level in 0..entry.size {
                entry.staying(root, level).value = Value::Number(0.0, Kind::MoveRate);
            }
        }
        (None, _) => {}
    }
}

/// `"DT, !V"` with another level for one parameter.
fn with_level(levels: &str, name: &str, value: &Value) -> String {
    let is_about_it = |item: &str| {
        let item = item.strip_prefix('!').or_else(|| item.strip_prefix("not ")).unwrap_or(item);
        item.trim().trim_start_matches('`').strip_prefix(name).is_some_and(|rest| {
            let rest = rest.trim_start_matches('`').trim();
            rest.is_empty() || rest.starts_with('=')
        })
    };
    let level = match value {
        Value::Text(level) => level.clone(),
        Value::Number(level, _) => level.to_string(),
        other => u8::from(matches!(other, Value::Boolean(true))).to_string(),
    };
    let others = levels.split(',').map(str::trim).filter(|item| !item.is_empty() && !is_about_it(item));
    others.chain([format!("{name}={level}").as_str()]).join(", ")
}

/// An error in a value that was set points at the place in the file that it stands for.
fn place_at(node: &mut Node, span: &Range<usize>) {
    node.span = span.clone();
    match &mut node.value {
        Value::List(items) => {
            for item in items {
                place_at(item, span);
            }
        }
        Value::Table(entries) => {
            for entry in entries {
                entry.span = span.clone();
                place_at(&mut entry.node, span);
            }
        }
        _ => {}
    }
}

pub fn set(root: &mut Node, path: &[Step], value: &Value) {
    if let [to_levels @ .., Step::Key(name)] = path
        && let Value::Text(levels) = &mut descend(root, to_levels).value
    {
        *levels = with_level(levels, name, value);
        return;
    }
    balance_row(root, path, value);
    let node = descend(root, path);
    node.value = value.clone();
    place_at(node, &node.span.clone());
}

/// With no log, a `gain` or a `lose` of a parameter that never changed leaves the other at 0.
pub fn complete_moves(root: &mut Node, path: &[Step]) {
    if let [to_moves @ .., Step::Key(key)] = path
        && ["gain", "lose"].contains(&&**key)
        && !root.get("changes").get("log").is_given()
    {
        for key in ["gain", "lose"] {
            let node = descend(descend(root, to_moves), &[Step::Key(key.into())]);
            if !node.is_given() {
                node.value = Value::Number(0.0, Kind::Move);
            }
        }
    }
}

/// The key that a table on the path needs and lacks, with its description. Only a table that a setting added can.
pub fn missing_on(root: &Node, shape: &'static Shape, path: &[Step]) -> Option<(&'static str, &'static str)> {
    let (step, rest) = path.split_first()?;
    let below = |shape: &'static Shape| match (shape, step) {
        (_, Step::Expand(_)) => missing_on(root, shape, rest),
        (Shape::Record(fields), Step::Key(key)) => {
            // A profile that is given as text needs no `catalog`.
            let lacking = fields
                .iter()
                .find(|field| field.is_required && field.key != "catalog" && !root.get(field.key).is_given());
            let field = fields.iter().find(|field| field.key == &**key)?;
            lacking
                .map(|field| (field.key, field.description))
                .or_else(|| missing_on(root.get(key), &field.shape, rest))
        }
        (Shape::Map(item), Step::Key(key)) => missing_on(root.get(key), item, rest),
        (Shape::List(item), Step::Item { position, .. }) => missing_on(root.items().get(*position)?, item, rest),
        _ => None,
    };
    shape.alternatives().iter().find_map(below)
}
