//! What the rankings of changes and of failure modes share: the headline, the columns and the matrix.

use itertools::Itertools;

use crate::model::risk::{RiskClass, RiskMatrix, band};
use crate::model::units::counted;
use crate::report::cell::{Cell, text};
use crate::report::figures::plot::{Fill, Grid};
use crate::report::theme;

pub const MATRIX_TITLE: &str = "Criticality matrix; the numbers are ranks in the table";
const HIGHEST_SCORE: u32 = 10;
/// A list of more ranks than this is cut to `SHORTENED_RANKS`.
const MOST_RANKS: usize = 7;
const SHORTENED_RANKS: usize = 5;

/// One row of either table.
pub struct Risk<'a> {
    pub name: &'a str,
    /// Follows its rank in the matrix.
    pub mark: &'static str,
    /// Whether the matrix sets it apart from the user's rows.
    pub is_derived: bool,
    pub frequency: u32,
    /// ACEC calls it the effect.
    pub severity: u32,
    pub detectability: u32,
    pub class: RiskClass,
    pub more: Vec<Cell>,
}

impl Risk<'_> {
    fn product(&self) -> u64 {
        u64::from(self.frequency * self.severity * self.detectability)
    }

    /// Under [`Terms::columns`].
    pub fn cells(&self, rank: u64) -> Vec<Cell> {
        let scores = [self.frequency, self.severity, self.detectability].map(|score| Cell::Whole(score.into()));
        let verdict = [Cell::Whole(self.product()), text(self.class.name())];
        [&[Cell::Whole(rank), text(self.name)], &scores[..], &verdict, &self.more].concat()
    }
}

/// What a method calls a row, its severity and the product of its scores.
pub struct Terms {
    pub row: &'static str,
    pub severity: &'static str,
    pub product: &'static str,
}

impl Terms {
    /// `more` names the columns of [`Risk::more`].
    pub fn columns(&self, more: &[&'static str]) -> Vec<&'static str> {
        [&["Rank", self.row, "Frequency", self.severity, "Detectability", self.product, "Class"], more].concat()
    }
}

fn shortened(ranks: &[String]) -> String {
    if ranks.len() > MOST_RANKS {
        format!("{} and {} more", ranks[..SHORTENED_RANKS].join(", "), ranks.len() - SHORTENED_RANKS)
    } else {
        ranks.join(", ")
    }
}

/// The user's ranks, then the derived ones in brackets, which are only counted if the cell would be crowded.
fn cell_text(stated: &[String], derived: &[String]) -> String {
    match (stated.len(), derived.len()) {
        (_, 0) => shortened(stated),
        (0, _) => format!("({})", shortened(derived)),
        (some, more) if some + more > MOST_RANKS && more > 1 => format!("{} (and {more} more)", shortened(stated)),
        _ => format!("{} ({})", shortened(stated), shortened(derived)),
    }
}

fn band_names(from: &[u32]) -> Vec<String> {
    let ends = from.iter().skip(1).map(|next| next - 1).chain([HIGHEST_SCORE]);
    from.iter()
        .zip(ends)
        .map(|(low, high)| if *low == high { low.to_string() } else { format!("{low} to {high}") })
        .collect()
}

/// `rows` go from the top of the figure down; `places` gives the (row, column) of each rank that has one.
pub fn matrix_figure(
    row_title: &str,
    column_title: &str,
    rows: Vec<String>,
    severity_from: &[u32],
    classes: Option<Vec<Vec<RiskClass>>>,
    risks: &[Risk<'_>],
    places: &[Option<(usize, usize)>],
) -> Grid {
    let cell = |row: usize, column: usize| {
        let ranks = |are_derived: bool| {
            let here = places.iter().positions(|place| *place == Some((row, column)));
            let of_kind = here.filter(|position| risks[*position].is_derived == are_derived);
            of_kind.map(|position| format!("{}{}", position + 1, risks[position].mark)).collect_vec()
        };
        let shown = cell_text(&ranks(false), &ranks(true));
        (classes.as_ref().map_or(theme::GRID, |classes| theme::risk(classes[row][column])), shown)
    };
    let cells = (0..rows.len()).map(|row| (0..severity_from.len()).map(|column| cell(row, column)).collect()).collect();
    let legend = RiskClass::ALL
        .into_iter()
        .filter(|_| classes.is_some())
        .map(|class| (theme::risk(class), class.name().to_owned()))
        .collect();
    Grid {
        row_title: row_title.to_owned(),
        column_title: column_title.to_owned(),
        rows,
        columns: band_names(severity_from),
        fill: Fill::Named(cells, legend),
    }
}

/// `first` is the name of the first risk, as a sentence quotes it.
pub fn most_critical(terms: &Terms, risks: &[Risk<'_>], first: Option<String>) -> String {
    let Some((name, first)) = first.zip(risks.first()) else { return "There is nothing to rank.".to_owned() };
    let unacceptable = risks.iter().filter(|risk| risk.class == RiskClass::Unacceptable).count();
    let unacceptable = if unacceptable == 0 { "none".to_owned() } else { unacceptable.to_string() };
    let equals = risks[1..].iter().filter(|risk| risk.product() == first.product()).count();
    let tie = if equals == 0 { String::new() } else { format!(", which it shares with {}", counted(equals, "other")) };
    let row = terms.row.to_lowercase();
    let subject = match risks.len() {
        1 => format!("The only {row}"),
        count => format!("The most critical of {}", counted(count, &row)),
    };
    format!(
        "{subject} is {name}, with a score of {}{tie}. By frequency and {} alone, the unacceptable class holds {unacceptable}.",
        first.product(),
        terms.severity.to_lowercase()
    )
}

/// The ranks by frequency and severity, on the colours of the classes if those hold for every row.
pub fn criticality_matrix(terms: &Terms, risks: &[Risk<'_>], matrix: &RiskMatrix, with_classes: bool) -> Grid {
    let last = matrix.frequency_from.len() - 1;
    let place = |risk: &Risk<'_>| {
        Some((last - band(&matrix.frequency_from, risk.frequency), band(&matrix.severity_from, risk.severity)))
    };
    matrix_figure(
        "Frequency score",
        &format!("{} score", terms.severity),
        band_names(&matrix.frequency_from).into_iter().rev().collect(),
        &matrix.severity_from,
        with_classes.then(|| matrix.classes.iter().rev().cloned().collect()),
        risks,
        &risks.iter().map(place).collect_vec(),
    )
}
