//! Sweeps: curves for one key, heat maps for two.

use itertools::Itertools;

use super::measures::system_cells;
use crate::dependability::blocks::evaluation::SystemReliability;
use crate::model::sweep::{SweepAxis, Unit};
use crate::model::units::{counted, number};
use crate::report::cell::{Cell, optional};
use crate::report::figures::plot::{Axis, Fill, Grid, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::NEUTRAL;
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

fn key_axis(axis: &SweepAxis) -> Axis {
    axis_for(&axis.key, &axis.values.iter().map(|value| key_cell(axis, *value)).collect_vec())
        .logarithmic(axis.logarithmic)
}

fn heat_map(rows: &SweepAxis, columns: &SweepAxis, values: &[f64], axis: Axis) -> Grid {
    let kept = |axis: &SweepAxis| (0..axis.values.len()).step_by(axis.values.len().div_ceil(DRAWN_SIDE)).collect_vec();
    let (kept_rows, kept_columns) = (kept(rows).into_iter().rev().collect_vec(), kept(columns));
    let labels = |axis: &SweepAxis, kept: &[usize], unit: f64| {
        kept.iter().map(|index| number(axis.values[*index] / unit)).collect()
    };
    let cells = kept_rows
        .iter()
        .map(|row| kept_columns.iter().map(|column| values[row * columns.values.len() + column]).collect())
        .collect();
    let (vertical, horizontal) = (key_axis(rows), key_axis(columns));
    Grid {
        rows: labels(rows, &kept_rows, vertical.unit),
        columns: labels(columns, &kept_columns, horizontal.unit),
        row_title: vertical.label,
        column_title: horizontal.label,
        fill: Fill::Heat(cells, axis.including(&[])),
    }
}

pub fn sweep<F: Measured>(id: &str, result: &Swept<F>) -> Section {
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
        match &sweep.axes[..] {
            [rows, columns] => {
                section.figure(suffix, format!("{name}: {}", sweep.name), heat_map(rows, columns, &values, axis))
            }
            axes => {
                let curve =
                    axes[0].values.iter().copied().zip(values).sorted_by(|a, b| a.0.total_cmp(&b.0)).collect_vec();
                let strokes = [Stroke::Solid].into_iter().chain((curve.len() <= 15).then_some(Stroke::Marks(0)));
                section.figure(
                    suffix,
                    format!("{name}: {}", sweep.name),
                    Lines::new(
                        key_axis(&axes[0]),
                        axis,
                        strokes.map(|stroke| Series::new("", NEUTRAL, stroke, curve.clone())),
                    ),
                );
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
