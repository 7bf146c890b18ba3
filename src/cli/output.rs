//! Prints a result in the chosen format, and writes its tables and figures when asked.

use std::path::{Path, PathBuf};

use clap::Args;

use super::arguments::choice;
use super::terminal;
use crate::api::answer::{Answer, Format, Layout};
use crate::api::files::{Kind, quantity};
use crate::api::options::FigureFormat::{self, Pdf, Png, Svg};
use crate::api::options::{FigureOptions, FigureStyle};
use crate::error::{Error, Result};
use crate::limits;

const FORMATS: [Format; 5] = [Format::Text, Format::Json, Format::Csv, Format::Markdown, Format::Latex];
/// Below this width in pixels, a chart's default height follows its width.
const NARROW: u32 = 480;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Printing {
    /// JSON and CSV have full precision, times in hours and shares as fractions
    #[arg(long, default_value = "text", value_parser = choice(["text", "json", "csv", "markdown", "latex"], FORMATS))]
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
    /// The width of figures and LaTeX tables, such as 3.5in, 88mm or 252pt; a bare number is pixels, at 96 to the inch [default: 720; 345pt for tables]
    #[arg(long, value_name = "LENGTH", value_parser = pixels)]
    width: Option<u32>,
    /// The height that every figure is fitted into [default: 400 for charts, or less if narrow; at most 4.5in in a column]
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
    let length =
        UNITS.iter().find_map(|(unit, size)| Some(quantity(text.strip_suffix(unit)?, Kind::NonNegative).ok()? * size));
    length
        .map(|pixels| pixels.round() as u32)
        .ok_or_else(|| "write a length such as 3.5in, 88mm, 8.8cm, 252pt or 720".to_owned())
}

impl Drawing {
    pub fn options(&self) -> FigureOptions {
        let usual = FigureOptions::default();
        let width = self.width.unwrap_or(usual.width);
        FigureOptions {
            formats: if self.figures.is_empty() { usual.formats } else { self.figures.concat() },
            width,
            height: self.height.unwrap_or(if width < NARROW { width * 3 / 4 } else { usual.height }),
            max_height: self.height,
            dpi: self.dpi,
            style: self.style,
        }
    }

    /// Writes the tables and figures of one command.
    pub fn write(&self, folder: &Path, answer: &Answer) -> Result<()> {
        answer.write(folder, &self.options()).map(|warnings| terminal::warn(&warnings))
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

    pub fn layout(&self) -> Layout {
        Layout { format: self.format(), table: self.table.clone(), columns: self.columns.clone(), width: None }
    }

    pub fn print(&self, answer: &Answer, drawing: &Drawing) -> Result<()> {
        let printed = answer.print(&Layout { width: drawing.width, ..self.layout() })?;
        terminal::print(&printed.text)?;
        terminal::warn(&printed.warnings);
        if !printed.other_tables.is_empty() {
            let others = printed.other_tables.join(", ");
            terminal::complain(&format!("note: CSV holds one table; --table selects another: {others}"));
        }
        Ok(())
    }
}

impl Output {
    /// For more profiles than a table holds. `fewer` says how to ask for fewer.
    pub fn streamed_format(&self, fewer: &str) -> Result<Format> {
        let format = self.printing.format();
        if self.out.is_some() || format == Format::Latex {
            let most = limits::LISTED_PROFILES;
            let message = format!("more than {most} profiles are too many for --out or LaTeX");
            return Err(Error::out_of_reach(message, format!("{fewer}, or stream them with --format csv")));
        }
        Ok(format)
    }

    /// Writes the answer's files if a folder was given, and prints it.
    pub fn emit(&self, answer: &Answer) -> Result<()> {
        if let Some(folder) = &self.out {
            self.drawing.write(folder, answer)?;
        }
        self.printing.print(answer, &self.drawing)
    }
}
