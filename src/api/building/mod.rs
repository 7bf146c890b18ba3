//! Models from values. A builder gathers the keys of a file, and the reader of files checks them.

pub mod catalog;
pub mod mechanism;
pub mod study;

use serde_json::Value;

use crate::basics::error::{Error, Problem, Result};
use crate::input::{Keys, plain_number};
use crate::model::sweep::Unit;

fn number(value: f64) -> Value {
    plain_number(value, Unit::Plain)
}

fn hours(value: f64) -> Value {
    plain_number(value, Unit::Hours)
}

fn per_hour(value: f64) -> Value {
    plain_number(value, Unit::PerHour)
}

fn names(names: impl IntoIterator<Item = impl AsRef<str>>) -> Value {
    names.into_iter().map(|name| Value::from(name.as_ref())).collect()
}

/// Puts a value at a path of keys, and adds the tables on the way.
fn put(keys: &mut Keys, path: &[&str], value: Value) {
    match path {
        [] => {}
        [key] => drop(keys.insert((*key).to_owned(), value)),
        [table, rest @ ..] => {
            let entry = keys.entry(*table).or_insert(Value::Null);
            let mut inner = entry.take().as_object().cloned().unwrap_or_default();
            put(&mut inner, rest, value);
            *entry = inner.into();
        }
    }
}

/// Adds a table to a list of them, such as `[[mechanisms]]`.
fn append(keys: &mut Keys, list: &str, table: Value) {
    if let Value::Array(tables) = keys.entry(list).or_insert(Value::Array(Vec::new())) {
        tables.push(table);
    }
}

/// What the reader of files made, unless it or the builder found problems.
fn with_problems<T>(mut of_builder: Vec<Problem>, read: Result<T>) -> Result<T> {
    if let Err(of_reader) = &read
        && !of_builder.is_empty()
    {
        of_builder.extend(of_reader.clone().into_problems());
    }
    Error::unless_empty(of_builder).and(read)
}
