//! Reads `[uncertainty]`: the 5 % and 95 % points of numbers that are known only roughly.

use itertools::Itertools;

use super::changes;
use super::document::{Entry, Node, Reader, TomlFile, Value};
use super::sweep_keys::{self, Place};
use crate::error::Problem;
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
    Some(value.and_then(|value| match value == 0.0 || kind == Kind::Probability && value == 1.0 {
        true => Err(Problem::new(
            format!("a range cannot end at {value}"),
            "its ends are the 5 % and 95 % points, not bounds; give a value that is passed one time in twenty",
        )),
        false => Ok(value),
    }))
}

/// Whether the number is a change probability whose table has `counts`.
fn has_counts(root: &Node, key: &str) -> bool {
    changes::tables(root.get("changes"))
        .any(|(own, _, table)| key.starts_with(&format!("{own}.")) && table.get("counts").is_given())
}

fn range(reader: &mut Reader, root: &Node, places: &[Place], entry: &Entry) -> Option<Uncertain> {
    let Place { key, kind, .. } = reader.keep(&entry.span, sweep_keys::find(places, &entry.key))?;
    let Value::List(ends) = &entry.node.value else { return None };
    if matches!(kind, Kind::Whole(..)) {
        reader.report(
            &entry.span,
            format!("{key} is a whole number, which cannot have a range"),
            "vary it with `aftra sweep`",
        );
    } else if has_counts(root, key) {
        reader.report(&entry.span, format!("{key} has both `counts` and a range"), "remove one of the two");
    } else if let [low, high] = &ends[..] {
        let [low, high] = [low, high].map(|node| reader.keep(&node.span, end(node, *kind)?));
        if low? <= high? {
            return Some(Uncertain {
                key: key.clone(),
                law: Deviate::between(low?, high?, *kind == Kind::Probability),
            });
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
    let (root, table) = (&files[0].root, files[0].root.get("uncertainty"));
    let places = if table.is_given() { sweep_keys::places(files) } else { Vec::new() };
    let mut ranges = table.entries().iter().filter_map(|entry| range(reader, root, &places, entry)).collect_vec();
    ranges.sort_by(|a, b| a.key.cmp(&b.key));
    if let Some(key) = ranges.iter().map(|own| &own.key).duplicates().next() {
        reader.report(&table.span, format!("{key} has two ranges"), "keep one");
    }
    ranges
}
