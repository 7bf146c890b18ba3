//! Prints a result in the chosen format, and writes its tables and figures when asked.

use std::path::{Path, PathBuf};

use clap::Args;

use super::arguments::choice;
use super::terminal;
use crate::api::answer::{Answer, Format, Layout};
use crate::api::files::{self, FONT_NAMES, FORMAT_NAMES, STYLE_NAMES};
use crate::api::options::FigureFormat::{self, Pdf, Png, Svg};
use crate::api::options::{FigureFont, FigureOptions, FigureStyle};
use crate::api::paper::PaperLayout;
use crate::basics::error::{Error, Result};
use crate::basics::limits;

const FORMATS: [Format; 5] = [Format::Text, Format::Json, Format::Csv, Format::Markdown, Format::Latex];
/// What each of the names of a flag stands for, in their order.
const FIGURE_FORMATS: [&[FigureFormat]; 5] = [&[Svg], &[Png], &[Pdf], &[Svg, Png], &[Svg, Png, Pdf]];
const STYLES: [FigureStyle; 2] = [FigureStyle::Screen, FigureStyle::Print];
const FONTS: [FigureFont; 3] = [FigureFont::Sans, FigureFont::Condensed, FigureFont::Serif];
/// Below this width in pixels, a chart's default height follows its width.
const NARROW: u32 = 480;
/// In print, a chart is 1.9 in tall in a column of 3.5 in, and grows with its width up to these 2.5 in.
const TALLEST_IN_PRINT: u32 = 240;

#[derive(Args, Clone)]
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
    #[arg(long, value_name = "KIND", value_delimiter = ',', value_parser = FORMAT_NAMES)]
    pub figures: Vec<String>,
    /// The width of figures and LaTeX tables, such as 3.5in, 88mm or 252pt; a bare number is pixels, at 96 to the inch [default: 720; 345pt for tables]
    #[arg(long, value_name = "LENGTH", value_parser = pixels)]
    width: Option<u32>,
    /// The height that every figure is fitted into [default: 400 for charts, or less if narrow or in print; at most 4.5in in a column]
    #[arg(long, value_name = "LENGTH", value_parser = pixels)]
    height: Option<u32>,
    /// `print` is compact, drops the title and the remarks, and tells series apart in greyscale [default: screen]
    #[arg(long, value_parser = STYLE_NAMES)]
    style: Option<String>,
    /// The font of the figures [default: sans]
    #[arg(long, value_parser = FONT_NAMES)]
    font: Option<String>,
    /// The resolution of PNG files; 192 is twice the SVG's size [default: 192]
    #[arg(long)]
    dpi: Option<u32>,
}

fn pixels(text: &str) -> Result<u32, String> {
    files::pixels(text).map_err(|problem| problem.fix)
}

/// The value at the position of a name.
fn named<T: Copy, const N: usize>(names: [&str; N], values: [T; N], name: &str) -> Option<T> {
    names.iter().position(|other| *other == name).map(|position| values[position])
}

impl Drawing {
    pub fn of_layout(layout: &PaperLayout) -> Self {
        let PaperLayout { width, height, dpi, style, font, figures } = layout.clone();
        Self { figures: figures.unwrap_or_default(), width, height, style, font, dpi }
    }

    pub fn as_layout(&self) -> PaperLayout {
        let Self { figures, width, height, style, font, dpi } = self.clone();
        PaperLayout { width, height, dpi, style, font, figures: (!figures.is_empty()).then_some(figures) }
    }

    pub fn options(&self) -> FigureOptions {
        let usual = FigureOptions::default();
        let width = self.width.unwrap_or(usual.width);
        let formats = self.figures.iter().filter_map(|name| named(FORMAT_NAMES, FIGURE_FORMATS, name));
        let style = self.style.as_ref().and_then(|name| named(STYLE_NAMES, STYLES, name)).unwrap_or(usual.style);
        let height = match style {
            FigureStyle::Print => (width.saturating_mul(13) / 24).min(TALLEST_IN_PRINT),
            _ if width < NARROW => width * 3 / 4,
            _ => usual.height,
        };
        FigureOptions {
            formats: if self.figures.is_empty() { usual.formats } else { formats.flatten().copied().collect() },
            width,
            height: self.height.unwrap_or(height),
            max_height: self.height,
            dpi: self.dpi.unwrap_or(usual.dpi),
            style,
            font: self.font.as_ref().and_then(|name| named(FONT_NAMES, FONTS, name)).unwrap_or(usual.font),
        }
    }

    /// Writes the tables and figures of one command.
    pub fn write(&self, folder: &Path, answer: &Answer) -> Result<()> {
        answer.write(folder, &self.options()).map(|warnings| terminal::warn(&warnings))
    }
}

#[derive(Args, Clone)]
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

pub fn too_many_profiles(fewer: &str) -> Error {
    let message = format!("more than {} profiles are too many for --out, LaTeX or a paper", limits::LISTED_PROFILES);
    Error::out_of_reach(message, format!("{fewer}, or stream them with --format csv"))
}

/// Gives each of these commands the `run` that prints its `answer`.
macro_rules! print_their_answers {
    ($($command:ident),*) => {$(
        impl $command {
            pub fn run(self) -> Result<()> {
                let output = self.output.clone();
                output.emit(&self.answer()?)
            }
        }
    )*};
}
pub(super) use print_their_answers;

impl Output {
    /// For more profiles than a table holds. `fewer` says how to ask for fewer.
    pub fn streamed_format(&self, fewer: &str) -> Result<Format> {
        let format = self.printing.format();
        if self.out.is_some() || format == Format::Latex {
            return Err(too_many_profiles(fewer));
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
