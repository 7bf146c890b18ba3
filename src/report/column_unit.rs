//! The one unit and notation in which people read a column, so that its numbers compare at a glance.

use std::mem::discriminant;

use itertools::Itertools;

use super::cell::Cell;
use super::column_digits::{ColumnDigits, Precision};
use crate::basics::ordering::Ordered;
use crate::model::units;

/// Spans take the unit of the shortest, if their median is at most this many times as long.
const CLOSE_SPANS: f64 = 3.0;
/// A sampled share this close to 0 or 1 would be rounded to it.
const HALF_ESTIMATE_STEP: f64 = 0.0005;

/// How a kind of cell becomes a number that people read.
#[derive(Clone)]
struct Scale {
    /// The cell's value for one unit.
    length: f64,
    /// As it follows a number: " %", " months", "/h".
    suffix: String,
    digits: usize,
    is_share: bool,
}

impl Scale {
    /// `typical` is the time, in hours, whose unit times take. Counts and sampled shares have fixed decimals, and no scale.
    fn of(cell: &Cell, typical: f64) -> Option<Self> {
        let scale =
            |length, suffix: &str, digits, is_share| Self { length, suffix: suffix.to_owned(), digits, is_share };
        Some(match cell {
            Cell::Number(_) => scale(1.0, "", 9, false),
            Cell::Factor(_) => scale(1.0, "", 3, false),
            Cell::Probability(_) => scale(1.0, "", 4, true),
            Cell::Share(_) | Cell::Chance(_) => scale(0.01, " %", 3, true),
            Cell::Rate(_) => scale(1.0, "/h", 4, false),
            Cell::Pace(_) => scale(1.0 / units::YEAR, "/year", 2, false),
            Cell::Span(_) if typical >= units::DAY => {
                let (name, length) = units::span_unit(typical);
                scale(length, &format!(" {name}s"), 3, false)
            }
            Cell::Duration(_) | Cell::Span(_) => {
                let (symbol, length) = units::fitting_unit(typical);
                scale(length, &format!(" {symbol}"), 4, false)
            }
            _ => return None,
        })
    }
}

/// The cell's value, unless it is read as words: "infinite", "never", "over 99.9 %".
fn number_of(cell: &Cell) -> Option<f64> {
    match cell {
        Cell::Pace(pace) if *pace <= 0.0 => None,
        Cell::Chance(chance) if *chance > units::NEARLY_CERTAIN => None,
        _ => cell.value().filter(|value| value.is_finite()),
    }
}

/// Times take the unit of their median, which one extreme row does not move.
fn typical_time(numbers: &[&Cell]) -> f64 {
    let lengths = numbers.iter().filter_map(|cell| cell.value()).map(f64::abs).filter(|hours| hours.is_normal());
    let lengths = lengths.ordered_by(f64::total_cmp).collect_vec();
    let median = lengths.get(lengths.len().saturating_sub(1) / 2).copied().unwrap_or(0.0);
    let are_spans = numbers.iter().all(|cell| matches!(cell, Cell::Span(_)));
    // 7, 12 and 15 months read better than 0.583, 1 and 1.25 years.
    lengths.first().copied().filter(|least| are_spans && median <= CLOSE_SPANS * least).unwrap_or(median)
}

/// A cell that stands for all of these, if they are of one kind.
fn common_kind(numbers: &[&Cell]) -> Option<Cell> {
    if numbers.iter().map(|cell| discriminant(*cell)).all_equal() {
        return numbers.first().copied().cloned();
    }
    let are_times = numbers.iter().all(|cell| matches!(cell, Cell::Duration(_) | Cell::Span(_)));
    let are_shares = numbers.iter().all(|cell| matches!(cell, Cell::Share(_) | Cell::Chance(_)));
    are_times.then_some(Cell::Duration(0.0)).or(are_shares.then_some(Cell::Share(0.0)))
}

pub struct ColumnUnit {
    /// `None` if the rows are different kinds of measure, or need no choice.
    common: Option<(Scale, ColumnDigits)>,
    /// Significant ones, in place of the usual.
    digits: Option<usize>,
    are_estimates: bool,
}

impl ColumnUnit {
    pub fn of<'a>(cells: impl Iterator<Item = &'a Cell>, digits: Option<usize>) -> Self {
        let numbers = cells.filter(|cell| cell.value().is_some()).collect_vec();
        let kind = common_kind(&numbers);
        let with_digits = |scale: Scale| {
            let precision = Precision {
                digits: digits.unwrap_or(scale.digits).max(1),
                // What the user wrote is exact, and gains nothing from zeros.
                keeps_zeros: digits.is_some() && !matches!(kind, Some(Cell::Number(_))),
                whole: scale.is_share.then_some(1.0 / scale.length),
            };
            let values = numbers.iter().filter_map(|cell| number_of(cell)).map(|value| value / scale.length);
            let digits = ColumnDigits::of(values, precision);
            (scale, digits)
        };
        let common = kind.as_ref().and_then(|kind| Scale::of(kind, typical_time(&numbers))).map(with_digits);
        Self { common, digits, are_estimates: matches!(kind, Some(Cell::Estimate(_))) }
    }

    /// For a list of different measures, each of which keeps its unit and its decimals.
    pub fn of_each_cell(digits: Option<usize>) -> Self {
        Self { common: None, digits, are_estimates: false }
    }

    /// What follows every number of the column: " %", " months", "/h".
    pub fn suffix(&self) -> Option<&str> {
        let common = self.common.as_ref().map(|(scale, _)| scale.suffix.as_str());
        common.or(self.are_estimates.then_some(" %")).filter(|suffix| !suffix.is_empty())
    }

    pub fn show(&self, cell: &Cell) -> String {
        let Some(value) = number_of(cell) else { return cell.shown() };
        match (&self.common, cell) {
            (Some((scale, digits)), _) => match (digits.show(value / scale.length), scale.suffix.as_str()) {
                (one, " years" | " months" | " weeks" | " days") if one == "1" => {
                    format!("1{}", scale.suffix.trim_end_matches('s'))
                }
                (number, suffix) => number + suffix,
            },
            (None, Cell::Estimate(_)) if value != 0.0 && value.abs() < HALF_ESTIMATE_STEP => "under 0.1 %".to_owned(),
            (None, Cell::Estimate(_)) if (1.0 - HALF_ESTIMATE_STEP..1.0).contains(&value) => "over 99.9 %".to_owned(),
            (None, Cell::Whole(_) | Cell::Estimate(_)) => cell.shown(),
            (None, _) if self.digits.is_some() => Self::of([cell].into_iter(), self.digits).show(cell),
            (None, _) => cell.shown(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::units::{MONTH, WEEK, YEAR};

    fn shown(cells: &[Cell]) -> Vec<String> {
        let unit = ColumnUnit::of(cells.iter(), None);
        cells.iter().map(|cell| unit.show(cell)).collect()
    }

    #[test]
    fn a_column_of_one_kind_has_one_unit() {
        let spans = [0.0, 6.0 * WEEK, 6.0 * MONTH, 5.0 * YEAR, f64::INFINITY].map(Cell::Span);
        assert_eq!(shown(&spans), ["0.0 months", "1.4 months", "6.0 months", "60.0 months", "infinite"]);
        assert_eq!(shown(&[7.0 * MONTH, YEAR, 15.0 * MONTH].map(Cell::Span)), ["7 months", "12 months", "15 months"]);
        let durations = [0.5, 1538.0, 20.0 * YEAR, f64::NAN].map(Cell::Duration);
        assert_eq!(shown(&durations), ["0.5 h", "1538.0 h", "175200.0 h", "undefined"]);
        assert_eq!(shown(&[3.0 / YEAR, 0.04 / YEAR, 0.0].map(Cell::Pace)), ["3.00/year", "0.04/year", "never"]);
    }

    #[test]
    fn a_column_has_one_number_of_decimals() {
        assert_eq!(shown(&[0.69, 0.703, 1.0].map(Cell::Share)), ["69.0 %", "70.3 %", "100.0 %"]);
        assert_eq!(shown(&[998.2, 1069.4].map(Cell::Duration)), ["998 h", "1069 h"]);
        assert_eq!(shown(&[0.5, 0.9996].map(Cell::Share)), ["50.00 %", "99.96 %"]);
        assert_eq!(shown(&[0.333, 1.2e-9, 0.0].map(Cell::Share)), ["33.3 %", "1.2e-7 %", "0.0 %"]);
        assert_eq!(shown(&[2.137e-4, 4.63e-5].map(Cell::Rate)), ["2.137e-4/h", "4.630e-5/h"]);
        assert_eq!(shown(&[0.0001, 0.5].map(Cell::Estimate)), ["under 0.1 %", "50.0 %"]);
    }

    proptest::proptest! {
        #[test]
        fn a_share_is_never_rounded_to_nothing_or_to_all(
            powers in proptest::collection::vec((-13.0..-0.01, proptest::bool::ANY), 1..6),
            digits in proptest::option::of(1..6_usize),
        ) {
            let share = |(power, is_near_one): &(f64, bool)| (f64::from(*is_near_one) - 10_f64.powf(*power)).abs();
            let cells = powers.iter().map(share).map(Cell::Share).collect_vec();
            let unit = ColumnUnit::of(cells.iter(), digits);
            for cell in &cells {
                let read: f64 = unit.show(cell).trim_end_matches(" %").parse().unwrap();
                assert!(read > 0.0 && read < 100.0, "{cell:?} reads {read}");
                assert!((read / 100.0 / cell.value().unwrap() - 1.0).abs() < 0.34, "{cell:?} reads {read}");
            }
        }
    }

    #[test]
    fn different_measures_keep_their_units() {
        let measures = [Cell::Share(0.5), Cell::Duration(0.5), Cell::Duration(20.0 * YEAR)];
        assert_eq!(shown(&measures), ["50 %", "30 min", "20 years"]);
    }
}
