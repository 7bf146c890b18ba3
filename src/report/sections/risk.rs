//! ACEC and FMECA: a ranked table and a risk matrix.

use itertools::Itertools;

use crate::dependability::fmeca::{Fmeca, RATE_CLASSES};
use crate::model::risk::{RiskClass, RiskMatrix, band};
use crate::model::units::counted;
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Fill, Grid};
use crate::report::section::Section;
use crate::report::theme;
use crate::resilience::decisions::acec::Acec;

const HIGHEST_SCORE: u32 = 10;
/// A cell of the matrix with more ranks than this is cut to `SHORTENED_RANKS`.
const MOST_RANKS: usize = 7;
const SHORTENED_RANKS: usize = 5;

/// One row of either table.
struct Risk<'a> {
    name: &'a str,
    frequency: u32,
    /// ACEC calls it the effect.
    severity: u32,
    detectability: u32,
    class: RiskClass,
    more: Vec<Cell>,
}

impl Risk<'_> {
    fn product(&self) -> u64 {
        u64::from(self.frequency * self.severity * self.detectability)
    }
}

/// What a method calls a row, its severity and the product of its scores.
struct Terms {
    row: &'static str,
    severity: &'static str,
    product: &'static str,
}

fn band_names(from: &[u32]) -> Vec<String> {
    let ends = from.iter().skip(1).map(|next| next - 1).chain([HIGHEST_SCORE]);
    from.iter()
        .zip(ends)
        .map(|(low, high)| if *low == high { low.to_string() } else { format!("{low} to {high}") })
        .collect()
}

/// `rows` go from the top of the figure down; `places` gives the (row, column) of each rank that has one.
fn matrix_figure(
    row_title: &str,
    column_title: &str,
    rows: Vec<String>,
    severity_from: &[u32],
    classes: Option<Vec<Vec<RiskClass>>>,
    places: &[Option<(usize, usize)>],
) -> Grid {
    let cell = |row: usize, column: usize| {
        let ranks = places.iter().positions(|place| *place == Some((row, column))).map(|index| index + 1).collect_vec();
        let shown = if ranks.len() > MOST_RANKS {
            format!("{} and {} more", ranks[..SHORTENED_RANKS].iter().join(", "), ranks.len() - SHORTENED_RANKS)
        } else {
            ranks.iter().join(", ")
        };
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

/// `more` names the columns of [`Risk::more`].
fn ranking(section: &mut Section, terms: &Terms, more: &[&str], risks: &[Risk<'_>], matrix: &RiskMatrix) {
    let unacceptable = risks.iter().filter(|risk| risk.class == RiskClass::Unacceptable).count();
    let unacceptable = if unacceptable == 0 { "none".to_owned() } else { unacceptable.to_string() };
    section.say(risks.first().map_or("There is nothing to rank.".to_owned(), |first| {
        let equals = risks[1..].iter().filter(|risk| risk.product() == first.product()).count();
        let tie = if equals == 0 { String::new() } else { format!(", which it shares with {}", counted(equals, "other")) };
        format!(
            "The most critical of {} is \"{}\", with a score of {}{tie}. By frequency and {} alone, the unacceptable class holds {unacceptable}.",
            counted(risks.len(), &terms.row.to_lowercase()),
            first.name,
            first.product(),
            terms.severity.to_lowercase()
        )
    }));
    let rows = risks.iter().zip(1..).map(|(risk, rank)| {
        let scores = [risk.frequency, risk.severity, risk.detectability].map(|score| Cell::Whole(score.into()));
        [
            &[Cell::Whole(rank), text(risk.name)],
            &scores[..],
            &[Cell::Whole(risk.product()), text(risk.class.name())],
            &risk.more,
        ]
        .concat()
    });
    section.table(
        "",
        "Ranking",
        &[&["Rank", terms.row, "Frequency", terms.severity, "Detectability", terms.product, "Class"], more].concat(),
        rows,
    );
    let last = matrix.frequency_from.len() - 1;
    let places = risks
        .iter()
        .map(|risk| {
            Some((last - band(&matrix.frequency_from, risk.frequency), band(&matrix.severity_from, risk.severity)))
        })
        .collect_vec();
    let rows = band_names(&matrix.frequency_from).into_iter().rev().collect();
    let classes = matrix.classes.iter().rev().cloned().collect();
    let figure = matrix_figure(
        "Frequency score",
        &format!("{} score", terms.severity),
        rows,
        &matrix.severity_from,
        Some(classes),
        &places,
    );
    section.figure("matrix", "Criticality matrix; the numbers are ranks in the table", figure);
}

pub fn acec(result: &Acec, matrix: &RiskMatrix) -> Section {
    let mut section = Section::new(
        "acec",
        "Changes, effects and criticality (ACEC)",
        "Each feared change is scored from 1 to 10 for frequency, effect and detectability, and the index is their product. The scores rank; they are \
         not probabilities. Derived rows and effects come from the change model and the initial state: this derivation is aftra's extension of the \
         published method, and assumes the worst effect of a broken requirement unless the catalog says otherwise.",
    );
    let risks = result.rows.iter().map(|row| {
        let source = if row.derived {
            "derived"
        } else if row.effect_derived {
            "effect derived"
        } else {
            "declared"
        };
        Risk {
            name: &row.change,
            frequency: row.frequency,
            severity: row.effect,
            detectability: row.detectability,
            class: row.class,
            more: vec![text(source), text(&row.remedy)],
        }
    });
    let terms = Terms { row: "Change", severity: "Effect", product: "Index" };
    ranking(&mut section, &terms, &["Source", "Remedy"], &risks.collect_vec(), matrix);
    section
}

pub fn fmeca(result: &Fmeca, matrix: &RiskMatrix) -> Section {
    let mut section = Section::new(
        "fmeca",
        "Failure modes (FMECA)",
        "Each failure mode is scored from 1 to 10 for frequency, severity and detectability, and its priority is their product. The scores rank; they \
         are not probabilities. A rate, given or computed as a block's mean hazard over the mission, also places the mode in the classes A to F of \
         EN 50126; which of those cells are acceptable is for the user to say.",
    );
    let modes = &result.failure_modes;
    let risks = modes.iter().map(|row| {
        let words = [row.rate_class, row.rate_risk.map(RiskClass::name), row.remedy.as_deref()]
            .map(|word| word.map_or(Cell::Blank, text));
        Risk {
            name: &row.name,
            frequency: row.frequency,
            severity: row.severity,
            detectability: row.detectability,
            class: row.class,
            more: [&[optional(Cell::Rate, row.rate_per_h)], &words[..]].concat(),
        }
    });
    let terms = Terms { row: "Failure mode", severity: "Severity", product: "Priority" };
    ranking(&mut section, &terms, &["Rate", "Rate class", "Class by rate", "Remedy"], &risks.collect_vec(), matrix);
    let places = modes
        .iter()
        .map(|row| {
            Some((
                RATE_CLASSES.iter().position(|(name, _)| Some(*name) == row.rate_class)?,
                band(&matrix.severity_from, row.severity),
            ))
        })
        .collect_vec();
    if places.iter().any(Option::is_some) {
        let rows = RATE_CLASSES
            .map(
                |(name, lowest)| {
                    if lowest > 0.0 { format!("{name}: from {lowest:e}/h") } else { format!("{name}: rarer") }
                },
            )
            .to_vec();
        let figure = matrix_figure(
            "Rate class",
            "Severity score",
            rows,
            &matrix.severity_from,
            matrix.rate_classes.clone(),
            &places,
        );
        section.figure("rates", "Risk matrix by rate; the numbers are ranks in the table", figure);
    }
    section
}
