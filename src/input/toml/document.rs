//! A TOML file checked against a [`Shape`]: known keys, right types, numbers in range, units resolved.
//!
//! A wrong value is reported and becomes [`Value::Invalid`], so that reading goes on and
//! independent errors come out together.

use std::ops::Range;
use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::basics::error::{Error, Problem, Result, Source};
use crate::basics::limits;
use crate::basics::ordering::OrderInPlace;
use crate::input::quantity::{self, Kind};
use crate::input::text::Located;
use crate::model::sweep::Unit;
use crate::model::units;

pub enum Shape {
    /// Free text.
    Text,
    /// One line that is neither empty nor very long.
    Name,
    Choice(&'static [&'static str]),
    Boolean,
    /// A day, as a TOML date or as the same in quotes.
    Date,
    Number(Kind),
    List(&'static Shape),
    /// A table whose keys are the user's names.
    Map(&'static Shape),
    Record(&'static [Field]),
    /// The first that has the value's TOML type.
    Either(&'static [Shape]),
    /// The value of a key that is named elsewhere, kept as text for that key's own shape to check.
    Setting,
}

pub struct Field {
    pub key: &'static str,
    pub is_required: bool,
    pub shape: Shape,
    pub description: &'static str,
}

#[derive(Clone, Debug)]
pub enum Value {
    Absent,
    Invalid,
    Text(String),
    Boolean(bool),
    /// The start of a day, in hours since 1970.
    Date(f64),
    Number(f64, Kind),
    List(Vec<Node>),
    Table(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub struct Node {
    pub span: Range<usize>,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub key: Arc<str>,
    pub span: Range<usize>,
    pub node: Node,
}

pub static ABSENT: Node = Node { span: 0..0, value: Value::Absent };

impl Node {
    pub fn get(&self, key: &str) -> &Self {
        self.entries().iter().find(|entry| &*entry.key == key).map_or(&ABSENT, |entry| &entry.node)
    }

    pub fn is_given(&self) -> bool {
        !matches!(self.value, Value::Absent)
    }

    pub fn entries(&self) -> &[Entry] {
        if let Value::Table(entries) = &self.value { entries } else { &[] }
    }

    /// The items of a list; a lone value counts as a list of one.
    pub fn items(&self) -> &[Self] {
        match &self.value {
            Value::List(items) => items,
            Value::Absent | Value::Invalid => &[],
            _ => std::slice::from_ref(self),
        }
    }

    pub fn text(&self) -> Option<&str> {
        if let Value::Text(text) = &self.value { Some(text) } else { None }
    }

    pub fn string(&self) -> Option<String> {
        self.text().map(str::to_owned)
    }

    pub fn number(&self) -> Option<f64> {
        if let Value::Number(number, _) = self.value { Some(number) } else { None }
    }

    pub fn date(&self) -> Option<f64> {
        if let Value::Date(hours) = self.value { Some(hours) } else { None }
    }

    pub fn is_rate_of_move(&self) -> bool {
        matches!(self.value, Value::Number(_, Kind::MoveRate))
    }

    pub fn whole(&self) -> Option<usize> {
        self.number().map(|number| number as usize)
    }

    pub fn is_true(&self) -> bool {
        matches!(self.value, Value::Boolean(true))
    }

    /// The position of the text among the names.
    pub fn choice(&self, names: &[&str]) -> Option<usize> {
        names.iter().position(|name| Some(*name) == self.text())
    }
}

#[derive(Clone, Debug)]
pub struct TomlFile {
    pub source: Arc<Source>,
    pub root: Node,
}

impl AsRef<Self> for TomlFile {
    fn as_ref(&self) -> &Self {
        self
    }
}

/// Collects the problems of one file.
pub struct Reader {
    pub source: Arc<Source>,
    pub problems: Vec<Problem>,
}

pub fn parse_toml(source: &Arc<Source>) -> Result<Spanned<DeValue<'_>>> {
    // The parser's tokens and tree take up to this many bytes for each byte of text.
    limits::reserve(
        source.text.len() * 80,
        &format!("reading {}", source.name),
        "check that it is the right file, or split it",
    )?;
    let table = DeTable::parse(&source.text).map_err(|error| {
        let span = error.span().unwrap_or(0..0);
        let line = source.text[..source.text.floor_char_boundary(span.start)].matches('\n').count();
        let fix = match source.text.lines().nth(line).unwrap_or_default() {
            _ if error.message().contains("duplicate") => "keep one of the two, or rename this one",
            text if crate::input::text::is_garbled(source, text) => crate::input::text::WRONG_ENCODING,
            text if text.contains(['“', '”', '‘', '’']) => "replace the curly quotes with straight ones",
            text if text.contains('\u{a0}') => "replace the no-break spaces with plain ones",
            text if text.contains('\\') => "write paths with / or between 'single quotes'",
            _ => "a line is `key = value` or `[table]`; put text and quantities in \"quotes\", and write decimals with a point",
        };
        Problem::new(format!("this is not valid TOML: {}", error.message()), fix).at(source, span)
    })?;
    Ok(Spanned::new(0..0, DeValue::Table(table.into_inner())))
}

impl Shape {
    /// The shapes among which it chooses, or itself.
    pub fn alternatives(&self) -> &[Self] {
        if let Self::Either(shapes) = self { shapes } else { std::slice::from_ref(self) }
    }

    fn has_type_of(&self, value: &DeValue<'_>) -> bool {
        match (self, value) {
            (Self::Text | Self::Name | Self::Choice(_), DeValue::String(_)) => true,
            (Self::Boolean, DeValue::Boolean(_)) | (Self::List(_), DeValue::Array(_)) => true,
            (Self::Number(kind), DeValue::String(_)) => kind.unit() != Unit::Plain,
            (Self::Number(kind), DeValue::Integer(_) | DeValue::Float(_)) => kind.unit() == Unit::Plain,
            (Self::Map(_) | Self::Record(_), DeValue::Table(_)) => true,
            (Self::Either(shapes), _) => shapes.iter().any(|shape| shape.has_type_of(value)),
            _ => false,
        }
    }

    fn expected(&self) -> String {
        match self {
            Self::Text | Self::Name => "text in quotes".to_owned(),
            Self::Choice(names) => format!("one of \"{}\"", names.join("\", \"")),
            Self::Boolean => "true or false".to_owned(),
            Self::Date => "a date such as 2024-01-15".to_owned(),
            Self::Number(kind) => kind.expected(),
            Self::List(Self::Record(_)) => "a list of tables, each under a [[heading]] or in { }".to_owned(),
            Self::List(item) => format!("a list in [ ], each item {}", item.expected()),
            Self::Map(_) => "a table of name = value".to_owned(),
            Self::Record(fields) => {
                format!("a table with the keys {}", fields.iter().map(|field| field.key).collect::<Vec<_>>().join(", "))
            }
            Self::Setting => "the key's value".to_owned(),
            Self::Either(shapes) => shapes.iter().map(Self::expected).collect::<Vec<_>>().join(", or "),
        }
    }
}

impl Reader {
    pub fn new(source: &Arc<Source>) -> Self {
        Self { source: source.clone(), problems: Vec::new() }
    }

    pub fn add(&mut self, span: &Range<usize>, problem: Problem) {
        const MOST: usize = 1000;
        if self.problems.len() < MOST {
            self.problems.push(problem.at(&self.source, span.clone()));
        }
    }

    pub fn report(&mut self, span: &Range<usize>, message: impl Into<String>, fix: impl Into<String>) {
        self.add(span, Problem::new(message, fix));
    }

    pub fn keep<T>(&mut self, span: &Range<usize>, result: Result<T, Problem>) -> Option<T> {
        result.map_err(|problem| self.add(span, problem)).ok()
    }

    /// Parses the node's text, and points inside the string if that fails.
    pub fn parse<T>(&mut self, node: &Node, parse: impl FnOnce(&str) -> Result<T, Located>) -> Option<T> {
        let text = node.text()?;
        let locate = |(inner, problem): Located| {
            let verbatim = self.source.text[node.span.clone()].find(text).filter(|_| !inner.is_empty());
            let start = verbatim.map(|offset| node.span.start + offset);
            self.add(&start.map_or(node.span.clone(), |start| start + inner.start..start + inner.end), problem);
        };
        parse(text).map_err(locate).ok()
    }

    /// Reports each name that an earlier item of the list has too.
    pub fn distinct<'a>(&mut self, what: &str, names: impl IntoIterator<Item = &'a Node>) {
        let mut seen = std::collections::HashSet::new();
        for node in names {
            if let Some(name) = node.text().filter(|name| !seen.insert(*name)) {
                self.report(
                    &node.span,
                    format!("duplicate {what} `{name}`"),
                    "keep one of the two, or rename this one",
                );
            }
        }
    }

    /// Reports a key that the table lacks, where only the rest of the file makes it necessary.
    pub fn require(&mut self, table: &Node, key: &str, fix: &str) {
        let is_unread = |problem: &Problem| problem.message.contains(&format!("did you mean `{key}`"));
        if matches!(table.value, Value::Table(_)) && !table.get(key).is_given() && !self.problems.iter().any(is_unread)
        {
            self.report(&table.span, missing(key), fix);
        }
    }

    /// The one key among these that the table has; anything else is reported.
    pub fn one_of(&mut self, table: &Node, keys: &[&'static str]) -> Option<&'static str> {
        let given: Vec<&str> = keys.iter().copied().filter(|key| table.get(key).is_given()).collect();
        let fix = format!("give exactly one of: {}", keys.join(", "));
        match given[..] {
            [key] => return Some(key),
            [] if matches!(table.value, Value::Invalid) => {}
            [] => self.report(&table.span, format!("`{}` is missing", keys.join("` or `")), fix),
            [first, second, ..] => {
                self.report(&table.get(second).span, format!("`{first}` and `{second}` exclude each other"), fix)
            }
        }
        None
    }

    /// Reports the keys that have no meaning beside the key `chosen`, and the needed ones that are absent.
    pub fn companions(&mut self, table: &Node, chosen: &str, needed: &[&str], optional: &[&str]) {
        for entry in table.entries() {
            if ![&[chosen, "name", "description"], needed, optional].concat().contains(&&*entry.key) {
                self.report(&entry.span, format!("`{}` has no meaning with `{chosen}`", entry.key), "remove it");
            }
        }
        for key in needed.iter().filter(|key| !table.get(key).is_given()) {
            self.report(&table.span, format!("`{chosen}` needs `{key}`"), format!("add `{key}`"));
        }
    }

    pub fn finish<T>(self, value: T) -> Result<T> {
        Error::unless_empty(self.problems).map(|()| value)
    }

    pub fn check(&mut self, shape: &Shape, item: &Spanned<DeValue<'_>>) -> Node {
        let span = item.span();
        let value = self.value(shape, item.get_ref(), &span);
        Node { value: self.keep(&span, value).unwrap_or(Value::Invalid), span }
    }

    fn value(&mut self, shape: &Shape, value: &DeValue<'_>, span: &Range<usize>) -> Result<Value, Problem> {
        let refuse = |message: String| Problem::new(message, format!("write {}", shape.expected()));
        let mismatch = || {
            refuse(format!(
                "{} value cannot stand here",
                match value.type_str() {
                    name @ ("integer" | "array") => format!("an {name}"),
                    name => format!("a {name}"),
                }
            ))
        };
        Ok(match (shape, value) {
            (Shape::Either(shapes), _) => {
                // A number may be in quotes, unless text means something else in its place.
                let quoted =
                    || shapes.iter().find(|shape| matches!((shape, value), (Shape::Number(_), DeValue::String(_))));
                let shape = shapes.iter().find(|shape| shape.has_type_of(value)).or_else(quoted);
                self.value(shape.ok_or_else(mismatch)?, value, span)?
            }
            // A table without braces is no value: it is what a dotted key or a heading leads through.
            (Shape::Setting, DeValue::Table(table)) if !self.source.text[span.clone()].starts_with('{') => {
                self.table(table, |key| checked_name(key).map(|_| &Shape::Setting))
            }
            (Shape::Text | Shape::Setting, DeValue::String(text)) => {
                Value::Text(text.replace(|character: char| character.is_control(), " "))
            }
            (Shape::Setting, _) => Value::Text(self.source.text[span.clone()].to_owned()),
            (Shape::Name, DeValue::String(text)) => Value::Text(checked_name(text)?.to_owned()),
            (Shape::Choice(names), DeValue::String(text)) => {
                match names.iter().find(|name| name.eq_ignore_ascii_case(text.trim())) {
                    Some(name) => Value::Text((*name).to_owned()),
                    None => return Err(Problem::unknown("value", text, names.iter().copied())),
                }
            }
            (Shape::Boolean, DeValue::Boolean(flag)) => Value::Boolean(*flag),
            (Shape::Date, DeValue::String(text)) => date(text.trim()).map_err(refuse)?,
            (Shape::Date, DeValue::Datetime(moment)) => {
                date(&moment.date.map_or_else(|| moment.to_string(), |day| day.to_string())).map_err(refuse)?
            }
            (Shape::Number(kind), DeValue::String(text)) => {
                let kind = kind.of_texts([text.as_ref()]);
                Value::Number(quantity::parse(text, kind)?, kind)
            }
            (Shape::Number(kind), DeValue::Integer(_) | DeValue::Float(_)) if kind.unit() != Unit::Plain => {
                return Err(refuse("this number has no unit".to_owned()));
            }
            (Shape::Number(kind), DeValue::Integer(integer)) => Value::Number(
                kind.check(
                    i128::from_str_radix(integer.as_str(), integer.radix()).map_or(f64::NAN, |number| number as f64),
                )?,
                *kind,
            ),
            (Shape::Number(kind), DeValue::Float(float)) => {
                Value::Number(kind.check(float.as_str().parse().unwrap_or(f64::NAN))?, *kind)
            }
            (Shape::List(item), DeValue::Array(items)) => {
                Value::List(items.iter().map(|value| self.check(item, value)).collect())
            }
            (Shape::Map(item), DeValue::Table(table)) => self.table(table, |key| checked_name(key).map(|_| *item)),
            (Shape::Record(fields), DeValue::Table(table)) => {
                let is_misspelt =
                    |field: &Field| table.keys().any(|key| strsim::damerau_levenshtein(key.get_ref(), field.key) == 1);
                let is_missing = |field: &&Field| {
                    field.is_required && !table.keys().any(|key| key.get_ref() == field.key) && !is_misspelt(field)
                };
                for field in fields.iter().filter(is_missing) {
                    self.report(span, missing(field.key), format!("add `{}`: {}", field.key, field.description));
                }
                self.table(table, |key| match fields.iter().find(|field| field.key == key) {
                    Some(field) => Ok(&field.shape),
                    None => Err(Problem::unknown("key", key, fields.iter().map(|field| field.key))),
                })
            }
            _ => return Err(mismatch()),
        })
    }

    fn table(&mut self, table: &DeTable<'_>, shape_of: impl Fn(&str) -> Result<&'static Shape, Problem>) -> Value {
        let entries = table.iter().filter_map(|(key, value)| {
            let shape = self.keep(&key.span(), shape_of(key.get_ref()))?;
            Some(Entry { key: key.get_ref().trim().into(), span: key.span(), node: self.check(shape, value) })
        });
        let mut entries: Vec<Entry> = entries.collect();
        entries.order_by_key(|entry| entry.span.start);
        Value::Table(entries)
    }
}

fn date(text: &str) -> Result<Value, String> {
    text.parse().map(|day| Value::Date(units::hours_of_date(day))).map_err(|_| format!("`{text}` is not a date"))
}

/// The message for a required key that is absent.
pub fn missing(key: &str) -> String {
    format!("`{key}` is missing")
}

pub fn checked_name(text: &str) -> Result<&str, Problem> {
    match text.trim() {
        "" => Err(Problem::new("a name cannot be empty", "write a name")),
        name if name.contains(char::is_control) => {
            Err(Problem::new("a name cannot hold line breaks or control characters", "remove them"))
        }
        name if name.chars().count() > limits::NAME_CHARACTERS => Err(Problem::new(
            format!("the name is longer than the limit of {} characters", limits::NAME_CHARACTERS),
            "shorten it",
        )),
        name => Ok(name),
    }
}
