//! The figure of one measure over a sweep: curves, heat maps or bars, as the keys call for.

use itertools::Itertools;

use super::axes::{DRAWN_SIDE, axis_for, cost_unit, drawn_values, key_axis, keys_title, worded};
use super::course::moves;
use super::curves;
pub use super::curves::Shown;
use crate::model::sweep::SweepAxis;
use crate::model::units::significant;
use crate::report::cell::Cell;
use crate::report::costs;
use crate::report::figures::plot::{Axis, Bar, Bars, Fill, Grid, HeatMap, Plot};
use crate::report::section::Section;
use crate::report::theme::{self, NEUTRAL};
use crate::report::wording::value_in_words;
use crate::variants::ranking::contest::model_axis;

/// A second key with up to this many values gives a family of curves.
const FEW_VALUES: usize = 6;
/// Bars have this many shades.
const GROUPED_BARS: usize = 3;

/// Values whose greatest is this many times their least get a logarithmic axis.
const SEVERAL_DECADES: f64 = 300.0;
/// The same along a logarithmic key, where a power law is then a straight line.
const ABOUT_TWO_DECADES: f64 = 50.0;
/// A curve that moves by less than this share of its level would look flat on an axis from zero.
const SLIGHT: f64 = 0.05;

/// How two keys are drawn.
#[derive(Clone, Copy, PartialEq)]
pub enum Plotting {
    Curves,
    Map,
}

/// Adds a figure and its notes, unless it has nothing to show.
pub fn add_noted(section: &mut Section, suffix: &str, title: &str, plot: impl Into<Plot>, notes: Vec<String>) {
    let before = section.figures.len();
    section.figure(suffix, title, plot);
    if let Some(added) = section.figures.get_mut(before) {
        added.notes = notes;
    }
}

/// Logarithmic over several decades, and otherwise from zero, unless that would hide how a curve moves.
fn scaled(axis: Axis, shown: &Shown<'_>) -> Axis {
    let keys = &shown.sweep.axes;
    let finite = || shown.values.iter().copied().filter(|value| value.is_finite());
    let span = if keys.iter().any(|key| key.logarithmic) { ABOUT_TWO_DECADES } else { SEVERAL_DECADES };
    let positive = finite().filter(|value| value.is_normal()).minmax().into_option();
    if positive.is_some_and(|(low, high)| low > 0.0 && high >= span * low) {
        return axis.logarithmic(true);
    }
    let is_of_bars = keys.iter().all(|key| !key.labels.is_empty());
    match finite().minmax().into_option() {
        Some((low, high)) if !is_of_bars && moves(low, high) && high - low < SLIGHT * high => {
            axis.including(&[low, high])
        }
        _ => axis.including(&[0.0]),
    }
}

/// Adds the figure, with a note for whatever it leaves out.
pub fn add(section: &mut Section, shown: &Shown<'_>, title: &str, plotting: Option<Plotting>) {
    let Shown { sweep, measure, values, .. } = shown;
    let words = shown.complement.as_deref().unwrap_or(measure.words());
    let heading = costs::heading(words, cost_unit(measure.heading(), shown.catalog));
    let cells = values.iter().map(|value| Cell::of_measure(*measure, *value)).collect_vec();
    let axis = scaled(axis_for(&heading, &cells), shown);
    let mut notes = Vec::new();
    let along = sweep.axes.iter().position(|axis| axis.labels.is_empty());
    let is_map = |columns: &SweepAxis| {
        plotting.map_or(along == Some(0) && columns.values.len() > FEW_VALUES, |chosen| chosen == Plotting::Map)
    };
    let unplaced = unplaced(shown, &axis);
    match (&sweep.axes[..], along) {
        ([rows, columns], _) if is_map(columns) => {
            let map = heat_map(shown, [rows, columns], values, axis.including(&[]), &mut notes);
            add_noted(section, measure.name(), title, map, notes);
        }
        ([models, rows, columns], _) if plotting == Some(Plotting::Map) => {
            // One scale of colours serves all the models.
            let axis = axis.including(values);
            for (number, (name, values)) in (1..).zip(models.labels.iter().zip(values.chunks(sweep.stride(0)))) {
                let map = heat_map(shown, [rows, columns], values, axis.clone(), &mut notes);
                add_noted(
                    section,
                    &format!("{measure}-{number}"),
                    &format!("{title}, of {name}"),
                    map,
                    std::mem::take(&mut notes),
                );
            }
        }
        (_, Some(along)) => {
            let lines = curves::lines(shown, along, axis, &mut notes);
            notes.extend(unplaced);
            add_noted(section, measure.name(), title, lines, notes);
        }
        (_, None) => section.figure(measure.name(), title, bars(shown, &cells, axis)),
    }
}

/// A note on the values that a curve on this axis cannot show.
fn unplaced(shown: &Shown<'_>, axis: &Axis) -> Option<String> {
    let cause = |value: &f64| match *value {
        value if value.is_nan() => Some("has no value"),
        f64::INFINITY => Some("is infinite"),
        0.0 if axis.logarithmic => Some("is zero on a logarithmic axis"),
        _ => None,
    };
    let causes = shown.values.iter().filter_map(cause).collect_vec();
    (!causes.is_empty()).then(|| {
        let measure = if shown.complement.is_some() { "complement".to_owned() } else { shown.measure.in_sentence() };
        let count = causes.len();
        format!(
            "The {measure} is not drawn at {count} of the points, where it {}.",
            causes.iter().unique().join(" or ")
        )
    })
}

fn heat_map(shown: &Shown<'_>, keys: [&SweepAxis; 2], values: &[f64], axis: Axis, notes: &mut Vec<String>) -> Plot {
    let [rows, columns] = keys;
    let [mut kept_rows, kept_columns] = keys.map(|key| drawn_values(key, shown.catalog, DRAWN_SIDE, notes));
    kept_rows.reverse();
    let row_of = |row: &usize| kept_columns.iter().map(|column| values[row * columns.values.len() + column]).collect();
    let cells = kept_rows.iter().map(row_of).collect();
    let [vertical, horizontal] = keys.map(|key| key_axis(key, shown.catalog));
    if rows.labels.is_empty() && columns.labels.is_empty() {
        let places = |key: &SweepAxis, kept: &[usize]| kept.iter().map(|position| key.values[*position]).collect();
        return Plot::Map(HeatMap {
            x: horizontal,
            y: vertical,
            measure: axis,
            columns: places(columns, &kept_columns),
            rows: places(rows, &kept_rows),
            values: cells,
        });
    }
    let labels = |key: &SweepAxis, kept: &[usize], unit: f64| {
        let label = |value: f64| worded(key, value).unwrap_or_else(|| significant(value / unit, 3));
        kept.iter().map(|position| label(key.values[*position])).collect()
    };
    Plot::Grid(Grid {
        rows: labels(rows, &kept_rows, vertical.unit),
        columns: labels(columns, &kept_columns, horizontal.unit),
        row_title: vertical.label,
        column_title: horizontal.label,
        fill: Fill::Heat(cells, axis),
    })
}

/// For keys that all take text. A last key with few values gives each row a group of bars.
fn bars(shown: &Shown<'_>, cells: &[Cell], axis: Axis) -> Bars {
    let Shown { sweep, catalog, .. } = *shown;
    let grouped = sweep.axes[1..].last().filter(|last| (2..=GROUPED_BARS).contains(&last.labels.len()));
    let row_axes = &sweep.axes[..sweep.axes.len() - usize::from(grouped.is_some())];
    let named = |last: &SweepAxis| {
        let values = last.labels.iter().map(|label| value_in_words(&last.key, label, None));
        values.map(|value| format!("{} {value}", keys_title([last], catalog))).collect_vec()
    };
    let series = grouped.map(named).unwrap_or_default();
    let group_size = series.len().max(1);
    let bar = |(row, cells): (usize, &[Cell])| {
        let point = sweep.point(row * group_size);
        let texts = row_axes.iter().zip(&point).filter_map(|(axis, value)| worded(axis, *value)).collect_vec();
        let label = texts.join(if texts.iter().any(|text| text.contains(',')) { "; " } else { ", " });
        let model = model_axis(sweep).filter(|axis| sweep.axes[*axis].key == SweepAxis::MODEL);
        Bar::new(label, model.map_or(NEUTRAL, |axis| theme::series(shown.position(point[axis] as usize))), cells)
    };
    let bars = Bars::new(axis, &[], cells.chunks(group_size).enumerate().map(bar));
    Bars { series, row_title: keys_title(row_axes, catalog), ..bars }
}
