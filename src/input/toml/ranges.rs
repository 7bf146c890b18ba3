//! Reads `[uncertainty]`: the 5 % and 95 % points of numbers that are known only roughly.

use itertools::Itertools;

use super::changes;
use super::document::{Entry, Node, Reader, TomlFile, Value};
use super::places::{self, Place};
use crate::basics::error::Problem;
use crate::basics::ordering::OrderInPlace;
use crate::input::quantity::{self, Kind};
use crate::model::evidence::{Deviate, Uncertain};
use crate::model::sweep::Unit;

/// One end of a range; `None` if it was reported already.
fn end(node: &Node, kind: Kind) -> Option<Result<f64, Problem>> {
    let value = match &node.value {
        Value::Text(text) => quantity::parse(text, kind),
        Value::Number(number, _) if kind.unit() == Unit::Plain => kind.check(*number),
        Value::Number(..) => Err(Problem::new("this number has no unit", format!("write {}", kind.expected()))),
        _ => return None,
    };
    Some(value.and_then(|value| {
        if value == 0.0 || kind.is_probability() && value == 1.0 {
            Err(Problem::new(
                format!("a range cannot end at {value}"),
                "its ends are the 5 % and 95 % points, not bounds; give a value that is passed one time in twenty",
            ))
        } else {
            Ok(value)
        }
    }))
}

/// Whether the number is a change probability whose table has `counts`.
fn has_counts(root: &Node, key: &str) -> bool {
    changes::tables(root.get("changes"))
        .any(|(table_key, _, table)| key.starts_with(&format!("{table_key}.")) && table.get("counts").is_given())
}

fn range(reader: &mut Reader, files: &[TomlFile], entry: &Entry) -> Option<Uncertain> {
    let root = &files[0].root;
    let Place { key, kinds, is_written, .. } = &reader.keep(&entry.span, places::find(files, &entry.key))?;
    let Some(kind) = kinds.first() else {
        reader.report(
            &entry.span,
            format!("{key} is no number, so it cannot have a range"),
            "vary it with `aftra sweep`",
        );
        return None;
    };
    let Value::List(ends) = &entry.node.value else { return None };
    if matches!(kind, Kind::Whole(..)) {
        reader.report(
            &entry.span,
            format!("{key} is a whole number, which cannot have a range"),
            "vary it with `aftra sweep`",
        );
    } else if !is_written {
        let fix = "state your own estimate too, or remove the range; what is learned from a log has its own interval";
        reader.report(&entry.span, format!("{key} has a range, but the file states no value for it"), fix);
    } else if has_counts(root, key) {
        reader.report(&entry.span, format!("{key} has both `counts` and a range"), "remove one of the two");
    } else if let [low, high] = &ends[..] {
        let kind = kind.of_texts(ends.iter().filter_map(Node::text));
        let [low, high] = [low, high].map(|node| reader.keep(&node.span, end(node, kind)?));
        if low? <= high? {
            return Some(Uncertain { key: key.clone(), law: Deviate::between(low?, high?, kind.is_probability()) });
        }
        reader.report(
            &entry.node.span,
            "the ends of the range are reversed",
            "give the 5 % point first, then the 95 % point",
        );
    } else {
        reader.report(&entry.node.span, "a range has two ends", "give its 5 % and 95 % points, as in [0.1, 0.6]");
    }
    None
}

/// Those of the first file, in the order of their keys.
pub fn ranges(reader: &mut Reader, files: &[TomlFile]) -> Vec<Uncertain> {
    let table = files[0].root.get("uncertainty");
    let mut ranges = table.entries().iter().filter_map(|entry| range(reader, files, entry)).collect_vec();
    ranges.order_by(|a, b| a.key.cmp(&b.key));
    if let Some(key) = ranges.iter().map(|range| &range.key).duplicates().next() {
        reader.report(&table.span, format!("{key} has two ranges"), "keep one");
    }
    ranges
}
