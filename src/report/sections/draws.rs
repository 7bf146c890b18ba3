//! The draws behind the intervals, for whoever wants to analyse them further.

use itertools::Itertools;

use crate::report::cell::{Cell, optional};
use crate::report::section::Section;
use crate::variants::spread::Uncertainty;

/// Adds a table of data with a row for each draw: its uncertain numbers, then its figures under their names in JSON.
pub fn with_draws(mut section: Section, result: &Uncertainty) -> Section {
    let (keys, outcomes) = &*result.sample;
    let figures = result.figures.iter().map(|(name, _)| name).collect_vec();
    let rows = outcomes.iter().map(|outcome| {
        let inputs = (0..keys.len()).map(|input| optional(Cell::Factor, outcome.inputs.get(input).copied()));
        inputs.chain(figures.iter().map(|name| optional(Cell::Factor, outcome.figure(name)))).collect()
    });
    let columns = keys.iter().map(String::as_str).chain(figures.iter().copied()).collect_vec();
    section.data("draws", "Each draw, with its figures", &columns, rows);
    section
}
