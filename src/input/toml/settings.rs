//! `KEY=VALUE`: a value for one key, in place of the file's.

use itertools::Itertools;
use toml::de::DeValue;

use super::document::{Reader, Shape, TomlFile, Value};
use super::places::{self, Place};
use crate::basics::error::{Problem, Source};
use crate::input::quantity::{self, Kind};
use crate::input::text::{Located, span_of};

/// Ends the recorded key of a move that was set to a rate, which would otherwise read as a probability.
const PER_HOUR: &str = "_per_h";

#[derive(Clone)]
pub struct Setting {
    pub place: Place,
    pub value: Value,
    /// As it was typed, unless it is a number.
    text: String,
}

impl std::fmt::Debug for Setting {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.value {
            Value::Number(number, _) => write!(formatter, "{} = {number}", self.place.key),
            _ => write!(formatter, "{} = {}", self.place.key, self.text),
        }
    }
}

impl Setting {
    pub fn of_number(place: &Place, number: f64, kind: Kind) -> Self {
        Self { place: place.clone(), value: Value::Number(number, kind), text: String::new() }
    }

    /// A number if the key takes one and the text is one, and otherwise what the file would write there.
    pub fn of_text(place: &Place, text: &str) -> Result<Self, Problem> {
        let text = unquoted(text);
        let number = |kind: &Kind| {
            let kind = kind.of_texts([text]);
            quantity::parse(text, kind).map(|number| Self::of_number(place, number, kind))
        };
        let (numbers, problems): (Vec<_>, Vec<_>) = place.kinds.iter().map(number).partition_result();
        let is_meant_as_number =
            takes_only_numbers(place.shape) || text.starts_with(|first: char| first.is_ascii_digit() || first == '-');
        match (numbers.into_iter().next(), problems.into_iter().next()) {
            (Some(setting), _) => Ok(setting),
            (None, Some(problem)) if is_meant_as_number => Err(problem),
            _ => Ok(Self { place: place.clone(), value: checked(place.shape, text)?, text: text.to_owned() }),
        }
    }

    /// The same value at the key's place in another file.
    pub fn at(&self, place: Place) -> Self {
        Self { place, ..self.clone() }
    }

    /// As `--set` takes it.
    pub fn as_argument(&self) -> String {
        format!("{}={}", self.place.key, self.value_as_text())
    }

    pub fn value_as_text(&self) -> String {
        match self.value {
            Value::Number(number, kind) => kind.unit().spell(number),
            _ => self.text.clone(),
        }
    }

    /// The key and the value, as a report records them.
    pub fn recorded(&self) -> (String, serde_json::Value) {
        let key = self.place.key.clone();
        match self.value {
            Value::Number(rate, Kind::MoveRate) => (key + PER_HOUR, rate.into()),
            Value::Number(number, _) => (key, number.into()),
            _ => (key, self.text.clone().into()),
        }
    }
}

fn unquoted(text: &str) -> &str {
    let text = text.trim();
    let within = |quote: char| text.strip_prefix(quote)?.strip_suffix(quote).filter(|inner| !inner.contains(quote));
    within('"').or_else(|| within('\'')).unwrap_or(text).trim()
}

pub fn takes_only_numbers(shape: &Shape) -> bool {
    shape.alternatives().iter().all(|shape| matches!(shape, Shape::Number(_)))
}

/// Whether one value may hold commas.
pub fn takes_commas(shape: &Shape) -> bool {
    let holds_commas = |shape: &Shape| matches!(shape, Shape::Text | Shape::List(_) | Shape::Map(_) | Shape::Record(_));
    shape.alternatives().iter().any(holds_commas)
}

fn is_formula(text: &str) -> bool {
    let is_keyword = |word: &str| ["and", "or", "not", "true", "false"].contains(&word.to_lowercase().as_str());
    text.contains(['&', '|', '!', '<', '>', '=', '(', '`']) || text.split_whitespace().any(is_keyword)
}

/// The text as TOML writes it. Where a key takes both, bare names are a list and not a formula: as a formula,
/// `tolerates=C` would tolerate every other fault too.
fn literal(shape: &Shape, text: &str) -> String {
    let takes = |is_it: fn(&Shape) -> bool| shape.alternatives().iter().any(is_it);
    let item_shape =
        shape.alternatives().iter().find_map(|shape| if let Shape::List(item) = shape { Some(*item) } else { None });
    let is_toml = text.starts_with(['[', '{'])
        && takes(|shape| matches!(shape, Shape::List(_) | Shape::Map(_) | Shape::Record(_)))
        || ["true", "false"].contains(&text) && takes(|shape| matches!(shape, Shape::Boolean))
        || text.parse::<f64>().is_ok() && takes(|shape| matches!(shape, Shape::Number(_)));
    match item_shape {
        _ if is_toml => text.to_owned(),
        Some(item_shape) if !(is_formula(text) && takes(|shape| matches!(shape, Shape::Text))) => {
            let items = text.split(',').map(unquoted).filter(|item| !item.is_empty());
            format!("[{}]", items.map(|item| literal(item_shape, item)).join(", "))
        }
        _ => serde_json::Value::from(text).to_string(),
    }
}

/// The value, checked as the same in a file would be.
fn checked(shape: &Shape, text: &str) -> Result<Value, Problem> {
    let source = Source::new("the value", literal(shape, text));
    let parsed = DeValue::parse(&source.text).map_err(|error| {
        Problem::new(format!("this is not a TOML value: {}", error.message()), "write it as in the file, on one line")
    })?;
    let mut reader = Reader::new(&source);
    let value = reader.check(shape, &parsed).value;
    reader.problems.into_iter().next().map_or(Ok(value), Err)
}

/// The place of the key, and the text after it. A name and a formula may both hold `=`, so each one is tried.
pub fn split<'a>(text: &'a str, files: &[impl AsRef<TomlFile>], usage: Problem) -> Result<(Place, &'a str), Located> {
    let known =
        text.match_indices('=').find_map(|(at, _)| Some((places::look_up(files, &text[..at])?, &text[at + 1..])));
    match (known, text.split_once('=')) {
        (Some(found), _) => Ok(found),
        (None, Some((key, rest))) => {
            Ok((places::find(files, key).map_err(|problem| (span_of(text, key), problem))?, rest))
        }
        (None, None) => Err((0..text.len(), usage)),
    }
}

pub fn parse(text: &str, files: &[impl AsRef<TomlFile>]) -> Result<Setting, Located> {
    let usage = Problem::new("a setting needs a key and a value", "write KEY=VALUE, as in changes.interval=2week");
    let (place, value) = split(text, files, usage)?;
    Setting::of_text(&place, value).map_err(|problem| (span_of(text, value), problem))
}
