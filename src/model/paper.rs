//! A paper file: the figures, tables and quoted numbers of a paper, each with the analysis that makes it.

use std::ops::Range;
use std::sync::Arc;

use super::presentation::FigureSettings;
use crate::basics::error::{Error, Problem, Source};

/// A value, with its place in the paper file.
#[derive(Clone, Debug)]
pub struct Placed<T> {
    pub value: T,
    pub span: Range<usize>,
}

/// How figures and tables are laid out. What is absent is left to the next layout. Lengths are in pixels.
#[derive(Clone, Debug, Default)]
pub struct PaperLayout {
    pub width: Option<u32>,
    pub height: Option<u32>,
    pub dpi: Option<u32>,
    /// Each as its flag takes it.
    pub style: Option<String>,
    pub font: Option<String>,
    pub figures: Option<Vec<String>>,
}

impl PaperLayout {
    /// This one, with the other's values where it has none.
    pub fn over(&self, other: &Self) -> Self {
        Self {
            width: self.width.or(other.width),
            height: self.height.or(other.height),
            dpi: self.dpi.or(other.dpi),
            style: self.style.clone().or(other.style.clone()),
            font: self.font.clone().or(other.font.clone()),
            figures: self.figures.clone().or(other.figures.clone()),
        }
    }
}

/// How a quoted number is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Notation {
    Number,
    Percent,
    Duration,
}

impl Notation {
    pub const ALL: [Self; 3] = [Self::Number, Self::Percent, Self::Duration];
    pub const NAMES: [&str; 3] = ["number", "percent", "duration"];
}

/// What an exhibit shows of its analysis.
#[derive(Clone, Debug)]
pub enum Content {
    Figure { settings: FigureSettings, rows: Option<Placed<usize>> },
    Table { caption: Option<String>, columns: Vec<Placed<String>>, rows: Option<usize>, digits: Option<usize> },
    Value { digits: usize, notation: Placed<Notation> },
}

#[derive(Clone, Debug)]
pub struct Exhibit {
    /// Names its files, and has only letters, digits, `-` and `_`.
    pub name: Placed<String>,
    /// A command and its arguments.
    pub run: Placed<Vec<String>>,
    /// The name of a figure or a table of that run, or a JSON pointer into its result.
    pub part: Placed<String>,
    pub content: Content,
    pub layout: PaperLayout,
}

#[derive(Clone, Debug)]
pub struct Paper {
    pub name: String,
    pub layout: PaperLayout,
    pub exhibits: Vec<Exhibit>,
    pub source: Arc<Source>,
}

impl Paper {
    pub fn refusal(&self, span: &Range<usize>, problem: Problem) -> Error {
        problem.at(&self.source, span.clone()).into()
    }

    /// The same problems at a place in the paper file. Those that lie in another file say where.
    pub fn located(&self, span: &Range<usize>, error: Error) -> Error {
        error.with_problems(|problem| problem.citing_its_place().at(&self.source, span.clone()))
    }
}
