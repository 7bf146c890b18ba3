//! The one unit in which people read a column, so that its numbers compare at a glance.

use super::cell::Cell;
use crate::model::units;

/// Spans take the unit of the shortest, if their median is at most this many times as long.
const CLOSE_SPANS: f64 = 3.0;

#[derive(Clone, Copy)]
pub enum ColumnUnit {
    /// The unit that suits a duration of this many hours.
    Duration(f64),
    /// The unit that suits a span of this many hours.
    Span(f64),
    PerYear,
    /// The column has no choice of unit, or its rows are different kinds of measure.
    OfEachCell,
}

impl ColumnUnit {
    /// Times take the unit of their median, which one extreme row does not move.
    pub fn of<'a>(cells: impl Iterator<Item = &'a Cell>) -> Self {
        let numbers: Vec<&Cell> = cells.filter(|cell| cell.value().is_some()).collect();
        if numbers.iter().all(|cell| matches!(cell, Cell::Pace(_))) {
            return Self::PerYear;
        }
        if !numbers.iter().all(|cell| matches!(cell, Cell::Duration(_) | Cell::Span(_))) {
            return Self::OfEachCell;
        }
        let mut lengths: Vec<f64> =
            numbers.iter().filter_map(|cell| cell.value()).map(f64::abs).filter(|hours| hours.is_normal()).collect();
        lengths.sort_by(f64::total_cmp);
        let median = lengths.get(lengths.len().saturating_sub(1) / 2).copied().unwrap_or(0.0);
        if numbers.iter().all(|cell| matches!(cell, Cell::Span(_))) {
            // 7, 12 and 15 months read better than 0.583, 1 and 1.25 years.
            Self::Span(lengths.first().copied().filter(|least| median <= CLOSE_SPANS * least).unwrap_or(median))
        } else {
            Self::Duration(median)
        }
    }

    pub fn show(self, cell: &Cell) -> String {
        match (self, cell.value()) {
            (Self::Duration(typical), Some(hours)) => units::duration_like(hours, typical),
            (Self::Span(typical), Some(hours)) => units::span_like(hours, typical),
            (Self::PerYear, Some(per_hour)) => units::yearly(per_hour),
            _ => cell.shown(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::units::{MONTH, WEEK, YEAR};

    fn shown(cells: &[Cell]) -> Vec<String> {
        let unit = ColumnUnit::of(cells.iter());
        cells.iter().map(|cell| unit.show(cell)).collect()
    }

    #[test]
    fn a_column_of_one_kind_has_one_unit() {
        let spans = [0.0, 6.0 * WEEK, 6.0 * MONTH, 5.0 * YEAR, f64::INFINITY].map(Cell::Span);
        assert_eq!(shown(&spans), ["0 months", "1.38 months", "6 months", "60 months", "infinite"]);
        assert_eq!(shown(&[7.0 * MONTH, YEAR, 15.0 * MONTH].map(Cell::Span)), ["7 months", "12 months", "15 months"]);
        let durations = [0.5, 1538.0, 20.0 * YEAR, f64::NAN].map(Cell::Duration);
        assert_eq!(shown(&durations), ["0.5 h", "1538 h", "175200 h", "undefined"]);
        assert_eq!(shown(&[3.0 / YEAR, 0.04 / YEAR, 0.0].map(Cell::Pace)), ["3/year", "0.04/year", "never"]);
    }

    #[test]
    fn different_measures_keep_their_units() {
        let measures = [Cell::Share(0.5), Cell::Duration(0.5), Cell::Duration(20.0 * YEAR)];
        assert_eq!(shown(&measures), ["50 %", "30 min", "20 years"]);
    }
}
