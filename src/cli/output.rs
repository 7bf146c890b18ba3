//! Prints a result in the chosen format, and writes its tables and figures when asked.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use itertools::Itertools;
use serde::Serialize;

use super::arguments::choice;
use super::terminal;
use crate::error::{Problem, Result};
use crate::report::folder;
use crate::report::formats::json;
use crate::report::formats::{csv, latex, markdown, text};
use crate::report::rendering::FigureFormat::{self, Png, Svg};
use crate::report::rendering::{self, FigureOptions};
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

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Output")]
pub struct Drawing {
    /// The kinds of figure file to write
    #[arg(long, value_name = "KIND", default_value = "both", value_parser = choice(["svg", "png", "both"], [&[Svg][..], &[Png], &[Svg, Png]]))]
    figures: &'static [FigureFormat],
    /// The width of figures, at 96 pixels to the inch
    #[arg(long, value_name = "PIXELS", default_value_t = FigureOptions::default().width)]
    width: u32,
    /// The height of charts; bars and grids are as tall as their rows need
    #[arg(long, value_name = "PIXELS", default_value_t = FigureOptions::default().height)]
    height: u32,
    /// The resolution of PNG files; 192 is twice the SVG's size
    #[arg(long, default_value_t = FigureOptions::default().dpi)]
    dpi: u32,
}

impl Drawing {
    pub fn options(self) -> FigureOptions {
        FigureOptions { formats: self.figures.to_vec(), width: self.width, height: self.height, dpi: self.dpi }
    }

    /// Writes the tables and figures of one command.
    pub fn write(self, folder: &Path, command: &str, sections: &[Section]) -> Result<()> {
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
