//! A file's tree as plain values, and those as TOML text.

use itertools::Itertools;
use serde_json::{Map, Value as Plain};

use super::document::{Node, Value};
use crate::input::quantity::Kind;
use crate::model::spelling::{key, string};
use crate::model::sweep::Unit;
use crate::model::units;

/// The keys of a file or of a table, in their order.
pub type Keys = Map<String, Plain>;

/// A number as a file writes it. One that is not finite stays text, for the reader to refuse.
pub fn plain_number(number: f64, unit: Unit) -> Plain {
    /// Up to here a float holds every whole number.
    const EXACT: f64 = 9e15;
    match unit {
        Unit::Plain if number.fract() == 0.0 && number.abs() < EXACT => (number as i64).into(),
        Unit::Plain if number.is_finite() => number.into(),
        _ => unit.spell(number).into(),
    }
}

/// Durations come out in hours, and rates per hour.
pub fn plain(node: &Node) -> Plain {
    match &node.value {
        Value::Absent | Value::Invalid => Plain::Null,
        Value::Text(text) => text.as_str().into(),
        Value::Boolean(is_true) => (*is_true).into(),
        Value::Date(hours) => units::date(*hours).into(),
        Value::Number(number, kind) => plain_number(*number, Kind::unit(*kind)),
        Value::List(items) => items.iter().map(plain).collect(),
        Value::Table(_) => keys_of(node).into(),
    }
}

pub fn keys_of(table: &Node) -> Keys {
    let given = table.entries().iter().filter(|entry| entry.node.is_given());
    given.map(|entry| (entry.key.to_string(), plain(&entry.node))).collect()
}

fn inline(value: &Plain) -> String {
    match value {
        Plain::String(text) => string(text),
        Plain::Array(items) => format!("[{}]", items.iter().map(inline).join(", ")),
        Plain::Object(keys) => format!("{{ {} }}", keys.iter().map(assignment).join(", ")),
        other => other.to_string(),
    }
}

fn assignment((name, value): (&String, &Plain)) -> String {
    format!("{} = {}", key(name), inline(value))
}

/// A table that holds only tables, such as the moves of each parameter, gets a line for each.
fn lines(keys: &Keys) -> String {
    let mut text = String::new();
    for (name, value) in keys {
        match value.as_object().filter(|inner| !inner.is_empty() && inner.values().all(Plain::is_object)) {
            Some(inner) => text.extend(inner.iter().map(|entry| format!("{}.{}\n", key(name), assignment(entry)))),
            None => text += &(assignment((name, value)) + "\n"),
        }
    }
    text
}

/// The order within each table is kept, since that of the parameters has a meaning.
pub fn text_of(file: &Keys) -> String {
    let mut head = String::new();
    let mut tables = String::new();
    for (name, value) in file {
        match value {
            Plain::Object(keys) => tables += &format!("\n[{}]\n{}", key(name), lines(keys)),
            Plain::Array(items) if items.first().is_some_and(Plain::is_object) => {
                for keys in items.iter().filter_map(Plain::as_object) {
                    tables += &format!("\n[[{}]]\n{}", key(name), lines(keys));
                }
            }
            _ => head += &(assignment((name, value)) + "\n"),
        }
    }
    head + &tables
}
