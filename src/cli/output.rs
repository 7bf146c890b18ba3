//! Prints a result in the chosen format, and writes its tables and figures when asked.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use itertools::Itertools;
use serde::Serialize;

use super::arguments::choice;
use super::terminal;
use crate::error::{Problem, Result};
use crate::input::{self, Kind};
use crate::report::folder;
use crate::report::formats::json;
use crate::report::formats::{csv, latex, markdown, text};
use crate::report::rendering::FigureFormat::{self, Pdf, Png, Svg};
use crate::report::rendering::{self, FigureOptions, FigureStyle};
use crate::report::section::{Section, Table};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Csv,
    Markdown,
    Latex,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Printing {
    /// JSON and CSV have full precision, times in hours and shares as fractions
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Short for --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,
    /// Print only this table [default: all, but only the first as CSV]
    #[arg(long, value_name = "NAME", conflicts_with = "json")]
    table: Option<String>,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Output")]
pub struct Drawing {
    /// The kinds of figure file to write, separated by commas; `both` is svg,png [default: both]
    #[arg(long, value_name = "KIND", value_delimiter = ',', value_parser = choice(["svg", "png", "pdf", "both", "all"], [&[Svg][..], &[Png], &[Pdf], &[Svg, Png], &[Svg, Png, Pdf]]))]
    pub figures: Vec<&'static [FigureFormat]>,
    /// The width of figures, such as 3.5in, 88mm or 252pt; a bare number is pixels, at 96 to the inch
    #[arg(long, value_name = "LENGTH", default_value_t = FigureOptions::default().width, value_parser = pixels)]
    width: u32,
    /// The height of charts; bars and grids are as tall as their rows need [default: 400, or less if narrow]
    #[arg(long, value_name = "LENGTH", value_parser = pixels)]
    height: Option<u32>,
    /// `print` drops the title, and tells series apart in greyscale
    #[arg(long, default_value = "screen", value_parser = choice(["screen", "print"], [FigureStyle::Screen, FigureStyle::Print]))]
    style: FigureStyle,
    /// The resolution of PNG files; 192 is twice the SVG's size
    #[arg(long, default_value_t = FigureOptions::default().dpi)]
    dpi: u32,
}

/// A length, to the nearest pixel.
fn pixels(text: &str) -> Result<u32, String> {
    const UNITS: [(&str, f64); 6] =
        [("in", 96.0), ("cm", 96.0 / 2.54), ("mm", 96.0 / 25.4), ("pt", 96.0 / 72.0), ("px", 1.0), ("", 1.0)];
    let text = text.trim().to_lowercase();
    let length = UNITS
        .iter()
        .find_map(|(unit, size)| Some(input::quantity(text.strip_suffix(unit)?, Kind::NonNegative).ok()? * size));
    length
        .map(|own| own.round() as u32)
        .ok_or_else(|| "write a length such as 3.5in, 88mm, 8.8cm, 252pt or 720".to_owned())
}

impl Drawing {
    pub fn options(&self) -> FigureOptions {
        let usual = FigureOptions::default();
        FigureOptions {
            formats: if self.figures.is_empty() { usual.formats } else { self.figures.concat() },
            width: self.width,
            height: self.height.unwrap_or(if self.width < 480 { self.width * 3 / 4 } else { usual.height }),
            dpi: self.dpi,
            style: self.style,
        }
    }

    /// Writes the tables and figures of one command.
    pub fn write(&self, folder: &Path, command: &str, sections: &[Section]) -> Result<()> {
        let files = rendering::tables_and_figures(sections, &self.options())?.0;
        folder::write(folder, command, files).map(|warnings| terminal::warn(&warnings))
    }
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Output {
    #[command(flatten)]
    pub printing: Printing,
    /// Also write this analysis's tables and figures into the folder
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    drawing: Drawing,
}

impl Printing {
    pub fn format(&self) -> Format {
        if self.json { Format::Json } else { self.format }
    }

    pub fn has_table(&self) -> bool {
        self.table.is_some()
    }

    pub fn print(&self, result: &impl Serialize, sections: &[Section]) -> Result<()> {
        let tables = || sections.iter().flat_map(|section| &section.tables);
        let find = |name: &String| {
            tables()
                .find(|table| table.id == *name)
                .ok_or_else(|| Problem::unknown("table", name, tables().map(|table| table.id.as_str())))
        };
        let chosen = self.table.as_ref().map(find).transpose()?;
        let shown: Vec<&Table> =
            chosen.map_or_else(|| sections.iter().flat_map(Section::shown_tables).collect(), |table| vec![table]);
        terminal::print(&match (self.format(), chosen) {
            (Format::Json, _) => json::document(result),
            (Format::Csv, _) => shown.first().map(|table| csv::table(table)).unwrap_or_default(),
            (Format::Latex, _) => shown.iter().map(|table| latex::table(table)).join("\n"),
            (Format::Markdown, Some(table)) => markdown::table(table, usize::MAX),
            (Format::Markdown, None) => sections.iter().map(markdown::section).join("\n"),
            (Format::Text, Some(table)) => text::table(table),
            (Format::Text, None) => sections.iter().map(text::section).join("\n"),
        })?;
        terminal::warn(sections.iter().flat_map(|section| &section.notes).unique());
        if self.format() == Format::Csv && chosen.is_none() && shown.len() > 1 {
            terminal::complain(&format!(
                "note: CSV holds one table; --table selects another: {}",
                tables().skip(1).map(|table| &table.id).join(", ")
            ));
        }
        Ok(())
    }
}

impl Output {
    pub fn emit(&self, command: &str, result: &impl Serialize, sections: &[Section]) -> Result<()> {
        self.out.as_ref().map(|folder| self.drawing.write(folder, command, sections)).transpose()?;
        self.printing.print(result, sections)
    }

    /// Writes the files of every section, and prints the first.
    pub fn emit_first(&self, command: &str, result: &impl Serialize, sections: &[Section]) -> Result<()> {
        self.out.as_ref().map(|folder| self.drawing.write(folder, command, sections)).transpose()?;
        self.printing.print(result, &sections[..1])
    }
}
