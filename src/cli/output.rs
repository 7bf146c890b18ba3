//! Prints a result in the chosen format, and writes its tables and figures when asked.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use itertools::Itertools;
use serde::Serialize;

use super::arguments::choice;
use super::terminal;
use crate::error::{Problem, Result};
use crate::input::{self, Kind};
use crate::model::units::listed;
use crate::report::folder;
use crate::report::formats::json;
use crate::report::formats::{csv, latex, markdown, text};
use crate::report::rendering::FigureFormat::{self, Pdf, Png, Svg};
use crate::report::rendering::{self, FigureOptions, FigureStyle};
use crate::report::section::{self, Section, Table};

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
    /// Print only these columns, in this order
    #[arg(long, value_name = "A,B", value_delimiter = ',', conflicts_with = "json")]
    columns: Vec<String>,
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

    /// The sections with only the chosen columns. A table that lacks one of them is left out.
    fn with_columns(&self, sections: &[Section]) -> Result<Vec<Section>> {
        let is_chosen = |table: &&Table| self.table.as_ref().is_none_or(|name| *name == table.id);
        let known = sections
            .iter()
            .flat_map(|own| &own.tables)
            .filter(is_chosen)
            .flat_map(|own| &own.columns)
            .unique()
            .collect_vec();
        if let Some(name) =
            self.columns.iter().find(|name| !known.iter().any(|own| own.eq_ignore_ascii_case(name.trim())))
        {
            return Err(Problem::unknown("column", name, known.iter().map(|own| own.as_str())).into());
        }
        let narrowed = |own: &Section| Section {
            tables: own.tables.iter().filter_map(|table| table.with_columns(&self.columns)).collect(),
            ..own.clone()
        };
        let sections = sections.iter().map(narrowed).collect_vec();
        match sections.iter().all(|own| own.tables.is_empty()) {
            true => Err(Problem::new("no one table has all these columns", "choose them from one table").into()),
            false => Ok(sections),
        }
    }

    /// `subject` names what was analysed, for captions.
    pub fn print(&self, subject: &str, result: &impl Serialize, sections: &[Section]) -> Result<()> {
        let narrowed = (!self.columns.is_empty()).then(|| self.with_columns(sections)).transpose()?;
        let sections = narrowed.as_deref().unwrap_or(sections);
        let latex = |table: &&Table| {
            let section = sections.iter().find(|own| own.tables.iter().any(|other| other.id == table.id));
            latex::table(table, &section.map_or(table.title.clone(), |own| own.caption(table, subject)))
        };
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
            (Format::Latex, _) => shown.iter().map(latex).join("\n"),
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

/// The output of an analysis of some files.
pub struct Emitter<'a> {
    output: &'a Output,
    files: &'a [PathBuf],
}

impl Output {
    pub fn of<'a>(&'a self, files: &'a [PathBuf]) -> Emitter<'a> {
        Emitter { output: self, files }
    }

    pub fn of_one<'a>(&'a self, file: &'a PathBuf) -> Emitter<'a> {
        self.of(std::slice::from_ref(file))
    }
}

impl Emitter<'_> {
    pub fn emit(&self, command: &str, result: &impl Serialize, sections: &[Section]) -> Result<()> {
        self.emit_some(command, result, sections, sections.len())
    }

    /// Writes the files of every section, as the first file's `[figures]` sets them, and prints the first few.
    pub fn emit_some(
        &self,
        command: &str,
        result: &impl Serialize,
        sections: &[Section],
        printed: usize,
    ) -> Result<()> {
        let Output { printing, out, drawing } = self.output;
        let files = self.files.iter().filter(|_| out.is_some() || printing.format() == Format::Latex);
        let (names, settings): (Vec<_>, Vec<_>) = files.map(|path| input::presentation(path)).unzip();
        if let Some(folder) = out {
            let mut sections = sections.to_vec();
            section::apply_settings(&mut sections, settings.first().map_or(&[], |own| own));
            drawing.write(folder, command, &sections)?;
        }
        printing.print(&listed(&names, "and"), result, &sections[..printed])
    }
}
