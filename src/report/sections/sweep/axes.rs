//! The keys of a sweep as cells, headings and axes.

use itertools::Itertools;

use crate::basics::ordering::Ordered;
use crate::model::catalog::Catalog;
use crate::model::sweep::{SweepAxis, Unit};
use crate::model::units::{YEAR, significant};
use crate::report::cell::{Cell, text};
use crate::report::costs;
use crate::report::figures::plot::Axis;
use crate::report::wording::{axis_in_sentence, axis_in_words, value_in_words};

/// A map has at most this many cells a side; the table has them all.
pub const DRAWN_SIDE: usize = 128;

/// The catalog's unit of cost, if the measure or the key of this name is a cost.
pub fn cost_unit<'a>(name: &str, catalog: Option<&'a Catalog>) -> Option<&'a str> {
    let is_cost = name.starts_with("Cost of ") || name == "plan.budget" || name.ends_with(".cost");
    catalog?.cost_unit.as_deref().filter(|_| is_cost)
}

pub fn key_cell(axis: &SweepAxis, value: f64) -> Cell {
    match axis.unit {
        _ if !axis.labels.is_empty() => text(axis.label(value).unwrap_or_default()),
        // A third of a range has no last digit.
        Unit::Plain if value < 1.0 && significant(value, 9) != significant(value, 8) => Cell::Probability(value),
        Unit::Plain => Cell::Number(value),
        Unit::Hours => Cell::Duration(value),
        Unit::PerHour if axis.key.starts_with("changes.") => Cell::Pace(value),
        Unit::PerHour => Cell::Rate(value),
    }
}

/// The axis for cells of one kind.
pub fn axis_for(name: &str, cells: &[Cell]) -> Axis {
    match cells.iter().find(|cell| cell.value().is_some()) {
        Some(Cell::Duration(_)) => Axis::time(name, cells.iter().filter_map(Cell::value)),
        Some(Cell::Share(_)) => Axis::percent(name),
        Some(Cell::Rate(_)) => Axis::new(format!("{name} (1/h)")),
        Some(Cell::Pace(_)) => Axis { unit: 1.0 / YEAR, ..Axis::new(format!("{name} (per year)")) },
        _ => Axis::new(name),
    }
}

pub fn key_heading(axis: &SweepAxis, catalog: Option<&Catalog>) -> String {
    costs::heading(&axis_in_words(axis, catalog), cost_unit(&axis.key, catalog))
}

pub fn key_axis(axis: &SweepAxis, catalog: Option<&Catalog>) -> Axis {
    let name = key_heading(axis, catalog);
    let cells = axis.values.iter().map(|value| key_cell(axis, *value)).collect_vec();
    let drawn = axis_for(&name, &cells).logarithmic(axis.logarithmic);
    // Two whole numbers in a row would give only two ticks.
    match axis.values.iter().minmax().into_option() {
        Some((least, most)) if axis.is_whole && most - least < 2.0 => drawn.including(&[least + 2.0]),
        _ => drawn,
    }
}

/// The value of a key that takes text, for a figure.
pub fn worded(axis: &SweepAxis, value: f64) -> Option<String> {
    Some(value_in_words(&axis.key, axis.label(value)?, None))
}

/// What the names of curves or bars are values of. The names of files speak for themselves.
pub fn keys_title<'a>(axes: impl IntoIterator<Item = &'a SweepAxis>, catalog: Option<&Catalog>) -> String {
    let keys = axes
        .into_iter()
        .filter(|axis| axis.key != SweepAxis::MODEL)
        .map(|axis| axis_in_words(axis, catalog))
        .join("; ");
    if keys.is_empty() { keys } else { keys + ":" }
}

/// A value of a key that was solved for, and so has no last digit.
pub fn solved_cell(axis: &SweepAxis, value: f64) -> Cell {
    match key_cell(axis, value) {
        Cell::Number(value) if !axis.is_whole => Cell::Probability(value),
        cell => cell,
    }
}

/// The positions of at most `most` values of a key, evenly spread from its least to its greatest, in the order given.
fn spread(axis: &SweepAxis, most: usize) -> Vec<usize> {
    let count = axis.values.len();
    let kept = count.min(most);
    let rising = (0..count).ordered_by(|a, b| axis.values[*a].total_cmp(&axis.values[*b])).collect_vec();
    (0..kept).map(|step| rising[step * (count - 1) / (kept - 1).max(1)]).ordered().collect()
}

/// The same, with a note if some are left out.
pub fn drawn_values(axis: &SweepAxis, catalog: Option<&Catalog>, most: usize, notes: &mut Vec<String>) -> Vec<usize> {
    let count = axis.values.len();
    if count > most {
        let key = axis_in_sentence(axis, catalog);
        notes.push(format!("Only {most} of the {count} values of {key} are drawn; the table has them all."));
    }
    spread(axis, most)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spread_keeps_both_ends_of_unordered_values() {
        let axis = SweepAxis { values: vec![3.0, 9.0, 1.0, 5.0, 7.0], ..SweepAxis::of_names("key", Vec::new()) };
        assert_eq!(spread(&axis, 3), [1, 2, 3]);
        assert_eq!(spread(&axis, 9), [0, 1, 2, 3, 4]);
    }
}
