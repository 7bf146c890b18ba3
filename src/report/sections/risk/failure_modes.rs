//! The failure modes of a system, by priority and by rate.

use itertools::Itertools;

use super::ranking::{MATRIX_TITLE, Risk, Terms, criticality_matrix, matrix_figure, most_critical};
use crate::dependability::fmeca::{Fmeca, RATE_CLASSES};
use crate::model::risk::{RiskClass, RiskMatrix, band};
use crate::model::units::listed_first;
use crate::report::cell::{Cell, optional, text};
use crate::report::section::Section;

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
            mark: "",
            is_derived: false,
            frequency: row.frequency,
            severity: row.severity,
            detectability: row.detectability,
            class: row.class,
            more: [&[optional(Cell::Rate, row.rate_per_h)], &words[..]].concat(),
        }
    });
    let terms = Terms { row: "Failure mode", severity: "Severity", product: "Priority" };
    let risks = risks.collect_vec();
    section.say(most_critical(&terms, &risks, modes.first().map(|first| format!("\"{}\"", first.name))));
    let by_rate = modes.iter().filter(|mode| mode.rate_risk == Some(RiskClass::Unacceptable));
    let names = by_rate.map(|mode| format!("\"{}\"", mode.name)).collect_vec();
    if !names.is_empty() {
        let verb = if names.len() == 1 { "is" } else { "are" };
        section.open_with(format!("By rate and severity, {} {verb} unacceptable.", listed_first(&names)));
    }
    let columns = terms.columns(&["Rate", "Rate class", "Class by rate", "Remedy"]);
    section.table("", "Ranking", &columns, risks.iter().zip(1..).map(|(risk, rank)| risk.cells(rank)));
    section.figure("matrix", MATRIX_TITLE, criticality_matrix(&terms, &risks, matrix, true));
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
            &risks,
            &places,
        );
        section.figure("rates", "Risk matrix by rate; the numbers are ranks in the table", figure);
    }
    section
}
