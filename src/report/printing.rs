//! Sections as the text that a command prints, in the chosen format.

use std::io::{self, Write};

use itertools::Itertools;
use serde::Serialize;
use serde_json::json;

use super::cell::Cell;
use super::figures::pdf::POINTS_PER_PIXEL;
use super::formats::{csv, latex, markdown, text};
use super::section::{Section, Table};
use crate::basics::error::{Problem, Result};

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Text,
    Json,
    Csv,
    Markdown,
    Latex,
}

/// What to print, and how.
pub struct Layout {
    pub format: Format,
    /// The only table to print.
    pub table: Option<String>,
    /// The only columns, in their order; empty for all.
    pub columns: Vec<String>,
    /// That LaTeX tables must fit, in pixels at 96 to the inch.
    pub width: Option<u32>,
}

pub struct Printed {
    /// For standard output.
    pub text: String,
    pub warnings: Vec<String>,
    /// The tables that a CSV file has no room for.
    pub other_tables: Vec<String>,
}

fn tables(sections: &[Section]) -> impl Iterator<Item = &Table> {
    sections.iter().flat_map(|section| &section.tables)
}

/// The sections with only the chosen columns. A table that lacks one of them is left out.
fn with_columns(layout: &Layout, sections: &[Section]) -> Result<Vec<Section>> {
    let is_chosen = |table: &&Table| layout.table.as_ref().is_none_or(|name| *name == table.id);
    let names = |table: &Table| [table.columns.clone(), table.headings()].concat();
    let known = tables(sections).filter(is_chosen).flat_map(names).unique().collect_vec();
    let is_known = |name: &&String| known.iter().any(|column| column.eq_ignore_ascii_case(name.trim()));
    if let Some(name) = layout.columns.iter().find(|name| !is_known(name)) {
        return Err(Problem::unknown("column", name, known.iter().map(|column| column.as_str())).into());
    }
    let only_chosen = |table: &Table| Some(Table { weights: None, ..table.with_columns(&layout.columns)? });
    let narrowed = |section: &Section| Section {
        tables: section.tables.iter().filter_map(only_chosen).collect(),
        ..section.clone()
    };
    let sections = sections.iter().map(narrowed).collect_vec();
    if tables(&sections).next().is_none() {
        return Err(Problem::new("no one table has all these columns", "choose them from one table").into());
    }
    Ok(sections)
}

/// `subject` names what was analysed, for captions.
pub fn print(
    layout: &Layout,
    subject: &str,
    shown_names: &[(String, String)],
    sections: &[Section],
    json: impl Fn() -> String,
) -> Result<Printed> {
    let narrowed = (!layout.columns.is_empty()).then(|| with_columns(layout, sections)).transpose()?;
    let sections = narrowed.as_deref().unwrap_or(sections);
    let find = |name: &String| {
        let unknown = || Problem::unknown("table", name, tables(sections).map(|table| table.id.as_str()));
        tables(sections).find(|table| table.id == *name).ok_or_else(unknown)
    };
    let chosen = layout.table.as_ref().map(find).transpose()?;
    let shown: Vec<&Table> =
        chosen.map_or_else(|| sections.iter().flat_map(Section::shown_tables).collect(), |table| vec![table]);

    let caption = |table: &Table| {
        let section = sections.iter().find(|section| section.tables.iter().any(|other| other.id == table.id));
        section.map_or(table.title.clone(), |section| section.caption(table, subject))
    };
    let mut warnings = sections.iter().flat_map(|section| section.notes.clone()).unique().collect_vec();
    let text = match (layout.format, chosen) {
        (Format::Json, _) => json(),
        (Format::Csv, _) => shown.first().map(|table| csv::table(table)).unwrap_or_default(),
        (Format::Latex, _) => {
            let paper = latex::Paper {
                width: layout.width.map(|pixels| f64::from(pixels) * POINTS_PER_PIXEL),
                labels: shown_names,
            };
            let (text, notes) = paper.tables(shown.iter().map(|table| (*table, caption(table))));
            warnings.extend(notes);
            text
        }
        (Format::Markdown, Some(table)) => markdown::table(table, usize::MAX),
        (Format::Markdown, None) => sections.iter().map(markdown::section).join("\n"),
        (Format::Text, Some(table)) => text::table(table),
        (Format::Text, None) => sections.iter().map(text::section).join("\n"),
    };
    let is_cut = layout.format == Format::Csv && shown.len() > 1;
    Ok(Printed {
        text,
        warnings,
        other_tables: tables(sections).skip(1).filter(|_| is_cut).map(|table| table.id.clone()).collect(),
    })
}

/// Writes a table of any length row by row. In JSON the items are a list under `key`, after the other
/// fields of `head`.
pub fn stream<T: Serialize>(
    out: &mut dyn Write,
    format: Format,
    head: &serde_json::Value,
    (key, columns): (&str, &[&str]),
    items: impl Iterator<Item = T>,
    cells_of: impl Fn(&T) -> Vec<Cell>,
) -> io::Result<()> {
    let header = columns.iter().map(|column| (*column).to_owned());
    match format {
        Format::Json => {
            let fields = head.as_object().into_iter().flatten().filter(|(name, _)| *name != key);
            let fields = fields.map(|(name, value)| format!("{}: {value}, ", json!(name))).join("");
            write!(out, "{{{fields}\"{key}\": [")?;
        }
        Format::Csv => write!(out, "{}", csv::line(header))?,
        Format::Markdown => writeln!(out, "{}{}|", markdown::line(header), "|---".repeat(columns.len()))?,
        Format::Text | Format::Latex => {}
    }
    for (position, item) in items.enumerate() {
        match format {
            Format::Json => write!(out, "{}\n{}", if position > 0 { "," } else { "" }, json!(item))?,
            Format::Csv => write!(out, "{}", csv::row(&cells_of(&item)))?,
            Format::Markdown => write!(out, "{}", markdown::line(cells_of(&item).iter().map(Cell::shown)))?,
            Format::Text | Format::Latex => writeln!(out, "{}", cells_of(&item).iter().map(Cell::shown).join(": "))?,
        }
    }
    if format == Format::Json { writeln!(out, "\n]}}") } else { Ok(()) }
}
