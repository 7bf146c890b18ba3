//! Sweeps: a curve, a family of curves or a heat map.

use itertools::Itertools;

use super::measures::system_cells;
use crate::dependability::blocks::evaluation::SystemReliability;
use crate::model::catalog::Catalog;
use crate::model::sweep::{Sweep, SweepAxis, Unit};
use crate::model::units::{counted, significant};
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Axis, Bar, Bars, Fill, Grid, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::{self, NEUTRAL};
use crate::report::wording::key_in_words;
use crate::resilience::decisions::sweep::{Swept, SweptMeasures};

/// A heat map has at most about this many cells a side; the table has them all.
const DRAWN_SIDE: usize = 128;

/// What a point of a sweep shows.
pub trait Measured {
    /// The measures that get a figure, each with the suffix of its file.
    const DRAWN: &[(&str, &str)];
    fn cells(&self) -> Vec<(&'static str, Cell)>;
}

impl Measured for SweptMeasures {
    const DRAWN: &[(&str, &str)] = &[
        ("Unprotected within the horizon", "forecast"),
        ("MTTI", "mtti"),
        ("Unprotected share", "unprotected"),
        ("MTRI", "mtri"),
        ("Resilience", "resilience"),
        ("MTTF", "mttf"),
        ("Long-run ratio", "long-run-ratio"),
        ("Coherence ratio", "ratio"),
    ];

    fn cells(&self) -> Vec<(&'static str, Cell)> {
        let ratios = [
            ("Coherence ratio", Cell::Share(self.ratio.0)),
            ("Long-run ratio", optional(Cell::Share, self.long_run_ratio)),
        ];
        ratios
            .into_iter()
            .chain(self.system.iter().flat_map(system_cells))
            .chain([
                ("MTTF", optional(Cell::Duration, self.mttf_h)),
                ("Unprotected within the horizon", optional(Cell::Share, self.horizon_unprotected)),
            ])
            .collect()
    }
}

impl Measured for SystemReliability {
    const DRAWN: &[(&str, &str)] = &[
        ("Unreliability with repair", "repaired-unreliability"),
        ("MTTF with repair", "repaired-mttf"),
        ("Unreliability", "unreliability"),
        ("MTTF", "mttf"),
        ("Unavailability", "unavailability"),
    ];

    fn cells(&self) -> Vec<(&'static str, Cell)> {
        super::blocks::cells(self)
    }
}

fn key_cell(axis: &SweepAxis, value: f64) -> Cell {
    match axis.unit {
        _ if !axis.labels.is_empty() => text(axis.label(value).unwrap_or_default()),
        Unit::Plain => Cell::Number(value),
        Unit::Hours => Cell::Duration(value),
        Unit::PerHour => Cell::Rate(value),
    }
}

/// The axis for cells of one kind.
fn axis_for(name: &str, cells: &[Cell]) -> Axis {
    match cells.iter().find(|cell| cell.value().is_some()) {
        Some(Cell::Duration(_)) => Axis::time(name, cells.iter().filter_map(Cell::value)),
        Some(Cell::Share(_)) => Axis::percent(name),
        Some(Cell::Rate(_)) => Axis::new(format!("{name} (1/h)")),
        _ => Axis::new(name),
    }
}

fn key_axis(axis: &SweepAxis, catalog: Option<&Catalog>) -> Axis {
    axis_for(&key_in_words(&axis.key, catalog), &axis.values.iter().map(|value| key_cell(axis, *value)).collect_vec())
        .logarithmic(axis.logarithmic)
}

fn heat_map(rows: &SweepAxis, columns: &SweepAxis, values: &[f64], axis: Axis, catalog: Option<&Catalog>) -> Grid {
    let kept = |axis: &SweepAxis| (0..axis.values.len()).step_by(axis.values.len().div_ceil(DRAWN_SIDE)).collect_vec();
    let (kept_rows, kept_columns) = (kept(rows).into_iter().rev().collect_vec(), kept(columns));
    let labels = |axis: &SweepAxis, kept: &[usize], unit: f64| {
        kept.iter()
            .map(|index| axis.labels.get(*index).cloned().unwrap_or_else(|| significant(axis.values[*index] / unit, 3)))
            .collect()
    };
    let cells = kept_rows
        .iter()
        .map(|row| kept_columns.iter().map(|column| values[row * columns.values.len() + column]).collect())
        .collect();
    let (vertical, horizontal) = (key_axis(rows, catalog), key_axis(columns, catalog));
    Grid {
        rows: labels(rows, &kept_rows, vertical.unit),
        columns: labels(columns, &kept_columns, horizontal.unit),
        row_title: vertical.label,
        column_title: horizontal.label,
        fill: Fill::Heat(cells, axis.including(&[])),
    }
}

/// How two keys are drawn.
#[derive(Clone, Copy, PartialEq)]
pub enum Plotting {
    Curves,
    Map,
}

/// A second key with up to this many values gives a family of curves.
const FEW_VALUES: usize = 6;
const DRAWN_CURVES: usize = 12;

/// The values at a point of all the keys but one: "optimal", "0.3".
fn variant(sweep: &Sweep, index: usize, along: Option<usize>, catalog: Option<&Catalog>) -> String {
    let others = sweep.axes.iter().zip(sweep.point(index)).enumerate().filter(|(axis, _)| Some(*axis) != along);
    let shown = |(_, (axis, value)): (usize, (&SweepAxis, f64))| match (axis.label(value), sweep.axes.len()) {
        (Some(label), _) => label.to_owned(),
        (None, 2) => key_cell(axis, value).shown(),
        (None, _) => format!("{} {}", key_in_words(&axis.key, catalog).to_lowercase(), key_cell(axis, value).shown()),
    };
    others.map(shown).join(", ")
}

/// Along the key at `along`, with one curve for each combination of the other keys.
fn curves(sweep: &Sweep, along: usize, values: &[f64], axis: Axis, catalog: Option<&Catalog>) -> Lines {
    let (count, stride) =
        (sweep.axes[along].values.len(), sweep.axes[along + 1..].iter().map(|own| own.values.len()).product::<usize>());
    let starts = (0..values.len()).filter(|index| (index / stride).is_multiple_of(count)).collect_vec();
    let mut series = Vec::new();
    for (number, start) in starts.iter().step_by(starts.len().div_ceil(DRAWN_CURVES)).enumerate() {
        let points = sweep.axes[along].values.iter().copied().zip(values[*start..].iter().copied().step_by(stride));
        let colour = if starts.len() == 1 { NEUTRAL } else { theme::series(number) };
        let curve = Series::new(
            variant(sweep, *start, Some(along), catalog),
            colour,
            Stroke::Solid,
            points.sorted_by(|a, b| a.0.total_cmp(&b.0)),
        );
        series.extend((count <= 15 && starts.len() == 1).then(|| Series { stroke: Stroke::Marks(0), ..curve.clone() }));
        series.push(curve);
    }
    let legend_title = match &sweep.axes[..] {
        [_, second] if along == 0 && second.labels.is_empty() => key_in_words(&second.key, catalog) + ":",
        _ => String::new(),
    };
    Lines { legend_title, ..Lines::new(key_axis(&sweep.axes[along], catalog), axis, series) }
}

pub fn sweep<F: Measured>(id: &str, result: &Swept<F>) -> Section {
    plotted(id, result, None)
}

pub fn plotted<F: Measured>(id: &str, result: &Swept<F>, plotting: Option<Plotting>) -> Section {
    let catalog = result.catalog.as_deref();
    let along = result.sweep.axes.iter().position(|axis| axis.labels.is_empty());
    let is_unnamed = result.sweep.axes.iter().any(|axis| result.sweep.name.contains(&axis.key));
    let (sweep, points) = (&result.sweep, &result.points);
    let meaning = "The model is solved again, exactly, at each value of the keys; everything else stays as in the file. A measure that does not move has no figure.";
    let mut section = Section::new(id, format!("Sweep: {}", sweep.name), meaning);
    section.notes = result.notes.clone();
    let measured = points.iter().map(|point| point.figures.cells()).collect_vec();
    let names = measured.iter().flatten().map(|cell| cell.0).unique().collect_vec();
    let cell = |cells: &[(&str, Cell)], name: &str| {
        cells.iter().find(|cell| cell.0 == name).map_or(Cell::Blank, |cell| cell.1.clone())
    };
    for (name, suffix) in F::DRAWN {
        let cells = measured.iter().map(|cells| cell(cells, name)).collect_vec();
        let values = cells.iter().map(|cell| cell.value().unwrap_or(f64::NAN)).collect_vec();
        let Some((low, high)) = (0..values.len())
            .filter(|index| !values[*index].is_nan())
            .minmax_by(|a, b| values[*a].total_cmp(&values[*b]))
            .into_option()
        else {
            continue;
        };
        if values[high] <= values[low] * (1.0 + 1e-9) {
            continue;
        }
        if section.headline.len() < 2 {
            section.say(format!(
                "{name} ranges from {} to {} over {}.",
                cells[low].shown(),
                cells[high].shown(),
                counted(points.len(), "point")
            ));
        }
        let axis = axis_for(name, &cells).suited_to(values.iter().copied());
        let title = if is_unnamed { (*name).to_owned() } else { format!("{name}: {}", sweep.name) };
        let is_map = |second: &SweepAxis| {
            plotting.map_or(along == Some(0) && second.values.len() > FEW_VALUES, |own| own == Plotting::Map)
        };
        match (&sweep.axes[..], along) {
            ([rows, columns], _) if is_map(columns) => {
                section.figure(suffix, title, heat_map(rows, columns, &values, axis, catalog))
            }
            (_, Some(along)) => section.figure(suffix, title, curves(sweep, along, &values, axis, catalog)),
            (_, None) => {
                let bar = |(index, cell): (usize, &Cell)| {
                    Bar::new(variant(sweep, index, None, catalog), NEUTRAL, [cell.clone()])
                };
                section.figure(suffix, title, Bars::new(axis, &[], cells.iter().enumerate().map(bar)));
            }
        }
    }
    if section.headline.is_empty() {
        section.say(format!("No measure moves over {}.", counted(points.len(), "point")));
    }
    let rows = measured.iter().enumerate().map(|(index, cells)| {
        sweep
            .axes
            .iter()
            .zip(sweep.point(index))
            .map(|(axis, value)| key_cell(axis, value))
            .chain(names.iter().map(|name| cell(cells, name)))
            .collect()
    });
    section.table(
        "",
        "Each point",
        &sweep.axes.iter().map(|axis| axis.key.as_str()).chain(names.iter().copied()).collect_vec(),
        rows,
    );
    section
}
