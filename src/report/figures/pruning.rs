//! Leaving out of a figure what shows nothing.

use itertools::Itertools;

use super::plot::{Axis, Bar, Bars, Fill, Grid, HeatMap, Plot};
use crate::basics::real::difference;
use crate::model::units::{listed, number};
use crate::report::cell::Cell;

/// A curve that moves by less than this share of its level moves only by the error of an iteration.
const FLAT_SHARE: f64 = 1e-6;

impl Bars {
    fn are_at_reference(&self) -> bool {
        let mut finite = self.values().filter(|value| value.is_finite());
        let starts_finite = self.values().next().is_some_and(f64::is_finite);
        starts_finite
            && self.reference.as_ref().is_some_and(|(at, _)| finite.all(|value| difference(value, *at) == 0.0))
    }

    /// Takes out the rows that are all zero, undefined or infinite, and says which. Beside a reference, zero is a result.
    fn take_blank_rows(&mut self) -> Option<String> {
        let counts_zero = self.reference.as_ref().is_some_and(|(value, _)| *value != 0.0);
        let is_drawn = |value: f64| value.is_finite() && (value != 0.0 || counts_zero);
        let is_blank = |row: &mut Bar| {
            !row.values.iter().filter_map(Cell::value).any(is_drawn)
                && !row.interval.is_some_and(|(_, high)| high > 0.0)
        };
        let blank = self.rows.extract_if(.., is_blank).collect_vec();
        let values = blank
            .iter()
            .flat_map(|row| &row.values)
            .filter(|cell| cell.value().is_some())
            .map(Cell::shown)
            .unique()
            .join(" or ");
        let names = if blank.len() > 4 {
            format!("{} rows", blank.len())
        } else {
            listed(&blank.iter().map(|row| &row.label).collect_vec(), "and")
        };
        (!values.is_empty()).then(|| format!("{values} for {names}"))
    }
}

impl Plot {
    /// Leaves out what shows nothing. If that is everything, returns what there is to say instead.
    pub fn prune(&mut self) -> Option<String> {
        match self {
            Self::Bars(bars) if bars.are_at_reference() => {
                Some(format!("{} in every row", bars.rows.first()?.values.first()?.shown()))
            }
            Self::Bars(bars) => {
                let blank = bars.take_blank_rows()?;
                bars.footnote = Some(bars.footnote.iter().cloned().chain([format!("Not drawn: {blank}.")]).join(" "));
                bars.rows.is_empty().then_some(blank)
            }
            Self::Lines(lines) if lines.lanes.is_empty() => {
                let (low, high) = lines.points().map(|(_, y)| y).filter(|y| y.is_finite()).minmax().into_option()?;
                // An axis that is made to span just these values is there to show how little they move.
                let is_zoomed = low < high && lines.y.includes.starts_with(&[low, high]);
                let is_flat = !is_zoomed && high - low <= FLAT_SHARE * high.abs() && lines.points().count() > 1;
                is_flat.then(|| format!("{} is {} throughout", lines.y.label, number(high / lines.y.unit)))
            }
            _ => None,
        }
    }

    pub fn is_empty(&self) -> bool {
        let fits = |axis: &Axis, value: f64| value.is_finite() && (value > 0.0 || !axis.logarithmic);
        match self {
            Self::Bars(bars) => !bars.values().any(|value| fits(&bars.axis, value)),
            Self::Lines(lines) => !lines.points().any(|(x, y)| fits(&lines.x, x) && fits(&lines.y, y)),
            Self::Grid(Grid { fill: Fill::Heat(values, axis), .. })
            | Self::Map(HeatMap { values, measure: axis, .. }) => {
                !values.iter().flatten().any(|value| fits(axis, *value))
            }
            Self::Grid(grid) => grid.rows.is_empty() || grid.columns.is_empty(),
            Self::Graphs(graphs) | Self::Columns(graphs) => graphs.iter().all(|graph| graph.edges.is_empty()),
            Self::Matrix(matrix) => matrix.rows.is_empty() || matrix.columns.is_empty(),
            Self::Regions(map) => map.regions.is_empty(),
            Self::Blocks(_) => false,
            Self::Swings(swings) => swings.rows.is_empty(),
        }
    }
}
