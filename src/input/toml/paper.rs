//! Reads a paper file.

use std::collections::HashSet;

use itertools::Itertools;

use super::document::{Node, Reader, Value};
use super::figures;
use crate::basics::error::Problem;
use crate::basics::limits;
use crate::input::length;
use crate::model::paper::{Content, Exhibit, Notation, Paper, PaperLayout, Placed};
use crate::model::presentation::FORMAT_NAMES;

const DIGITS: usize = 3;
const FIGURE_KEYS: [&str; 13] = [
    "run", "title", "x_label", "y_label", "x_range", "y_range", "rows", "width", "height", "style", "figures", "font",
    "dpi",
];
const TABLE_KEYS: [&str; 6] = ["run", "caption", "columns", "rows", "digits", "width"];
const VALUE_KEYS: [&str; 3] = ["run", "digits", "show"];

fn placed<T>(node: &Node, value: T) -> Placed<T> {
    Placed { value, span: node.span.clone() }
}

fn pixels(reader: &mut Reader, node: &Node) -> Option<u32> {
    let text = node.string().or(node.number().map(|number| number.to_string()))?;
    reader.keep(&node.span, length::pixels(&text))
}

/// The items of a list, or the parts of one text between its commas.
fn listed(node: &Node) -> Vec<Placed<String>> {
    match node.text() {
        Some(text) => text.split(',').map(|part| placed(node, part.trim().to_owned())).collect(),
        None => node.items().iter().filter_map(|item| Some(placed(item, item.string()?))).collect(),
    }
}

fn formats(reader: &mut Reader, node: &Node) -> Option<Vec<String>> {
    let names = listed(node);
    for Placed { value, span } in names.iter().filter(|name| !FORMAT_NAMES.contains(&name.value.as_str())) {
        reader.add(span, Problem::unknown("kind of figure", value, FORMAT_NAMES));
    }
    if matches!(node.value, Value::List(_)) && names.is_empty() {
        reader.report(&node.span, "no kind of figure file is chosen", "name one, such as \"pdf\"");
    }
    node.is_given().then(|| names.into_iter().map(|name| name.value).collect())
}

fn layout(reader: &mut Reader, table: &Node) -> PaperLayout {
    PaperLayout {
        width: pixels(reader, table.get("width")),
        height: pixels(reader, table.get("height")),
        dpi: table.get("dpi").whole().map(|dpi| dpi as u32),
        style: table.get("style").string(),
        font: table.get("font").string(),
        figures: formats(reader, table.get("figures")),
    }
}

/// Windows takes a file of such a name for a device, in any folder and with any extension.
fn is_device(name: &str) -> bool {
    let name = name.to_lowercase();
    let is_port =
        |kind: &str| name.strip_prefix(kind).is_some_and(|rest| rest.len() == 1 && rest.parse::<u8>().is_ok());
    ["con", "prn", "aux", "nul"].contains(&name.as_str()) || is_port("com") || is_port("lpt")
}

fn checked_name(name: &str) -> Result<(), Problem> {
    if !name.chars().all(|character| character.is_ascii_alphanumeric() || matches!(character, '-' | '_')) {
        let fix = "use only the letters a to z and A to Z, digits, - and _, since it names files and a LaTeX command";
        Err(Problem::new(format!("`{name}` cannot be the name of an exhibit"), fix))
    } else if name.len() > limits::EXHIBIT_NAME_CHARACTERS {
        Err(Problem::new(
            format!("the name is longer than the limit of {} characters", limits::EXHIBIT_NAME_CHARACTERS),
            "shorten it",
        ))
    } else if is_device(name) {
        Err(Problem::new(format!("`{name}` cannot name a file on Windows"), "choose another name"))
    } else {
        Ok(())
    }
}

/// One text is split as a shell would split it, but nothing in it is expanded.
fn words(reader: &mut Reader, node: &Node) -> Option<Vec<String>> {
    let unsplit = || Problem::new("a quote is not closed", "close it, or give the arguments as a list");
    let mut words = match &node.value {
        Value::Text(text) => reader.keep(&node.span, shlex::split(text).ok_or_else(unsplit))?,
        Value::List(items) => items.iter().map(Node::string).collect::<Option<_>>()?,
        _ => return None,
    };
    if words.first().is_some_and(|program| program == "aftra") {
        words.remove(0);
    }
    if words.is_empty() {
        reader.report(
            &node.span,
            "there is nothing to run",
            "give an analysis and its arguments, such as \"measures robot.toml\"",
        );
    }
    Some(words)
}

fn content(reader: &mut Reader, table: &Node, kind: &str) -> Content {
    let rows = table.get("rows");
    let digits = table.get("digits").whole();
    match kind {
        "figure" => {
            reader.companions(table, kind, &[], &FIGURE_KEYS);
            let settings = figures::settings(reader, table.get(kind).text().unwrap_or_default(), table);
            Content::Figure { settings, rows: rows.whole().map(|count| placed(rows, count)) }
        }
        "table" => {
            reader.companions(table, kind, &[], &TABLE_KEYS);
            Content::Table {
                caption: table.get("caption").string(),
                columns: listed(table.get("columns")),
                rows: rows.whole(),
                digits,
            }
        }
        _ => {
            reader.companions(table, kind, &[], &VALUE_KEYS);
            let show = table.get("show");
            let notation = Notation::ALL[show.choice(&Notation::NAMES).unwrap_or(0)];
            Content::Value { digits: digits.unwrap_or(DIGITS), notation: placed(show, notation) }
        }
    }
}

fn exhibit(reader: &mut Reader, table: &Node) -> Option<Exhibit> {
    let name = table.get("name");
    if let Some(text) = name.text() {
        reader.keep(&name.span, checked_name(text));
    }
    let run = words(reader, table.get("run"));
    let layout = layout(reader, table);
    let kind = reader.one_of(table, &["figure", "table", "value"])?;
    let content = content(reader, table, kind);
    let part = placed(table.get(kind), table.get(kind).text()?.trim().to_owned());
    Some(Exhibit { name: placed(name, name.string()?), run: placed(table.get("run"), run?), part, content, layout })
}

pub fn read(reader: &mut Reader, root: &Node, default_name: &str) -> Paper {
    let list = root.get("exhibits");
    if matches!(list.value, Value::List(_)) && !(1..=limits::EXHIBITS).contains(&list.items().len()) {
        reader.report(
            &list.span,
            format!("a paper has from 1 to {} exhibits", limits::EXHIBITS),
            "add one, or split the file",
        );
    }
    // Many file systems take two names that differ only in case for one.
    let mut names = HashSet::new();
    for node in list.items().iter().map(|table| table.get("name")) {
        if let Some(name) = node.text().filter(|name| !names.insert(name.to_lowercase())) {
            reader.report(
                &node.span,
                format!("duplicate exhibit `{name}`"),
                "rename this one; a difference of case is not enough",
            );
        }
    }
    Paper {
        name: root.get("name").text().unwrap_or(default_name).to_owned(),
        layout: layout(reader, root.get("layout")),
        exhibits: list.items().iter().filter_map(|table| exhibit(reader, table)).collect_vec(),
        source: reader.source.clone(),
    }
}
