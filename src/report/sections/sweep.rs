//! Sweeps: a curve, a family of curves or a heat map.

use itertools::Itertools;

use super::measures::system_cells;
use crate::dependability::blocks::results::SystemReliability;
use crate::error::{Error, Result};
use crate::model::catalog::Catalog;
use crate::model::measure::Measure;
use crate::model::sweep::{Sweep, SweepAxis, Unit};
use crate::model::units::{YEAR, counted, significant};
use crate::report::cell::{Cell, optional, text};
use crate::report::costs;
use crate::report::figures::plot::{Axis, Bar, Bars, Fill, Grid, HeatMap, Lines, Plot, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::{self, NEUTRAL};
use crate::report::wording::axis_in_words;
use crate::resilience::decisions::sweep::SweptMeasures;
use crate::variants::sweep::Swept;

/// A heat map has at most about this many cells a side; the table has them all.
const DRAWN_SIDE: usize = 128;

/// What a point of a sweep shows.
pub trait Measured {
    const MEASURES: &[Measure];
    /// Those that get a figure only when they are chosen. The others get one if they move.
    const DRAWN_IF_CHOSEN: &[Measure];
    fn cells(&self) -> Vec<(&'static str, Cell)>;
}

impl Measured for SweptMeasures {
    const MEASURES: &[Measure] = &Measure::OF_APPLICATIONS;
    const DRAWN_IF_CHOSEN: &[Measure] = &[Measure::Mtbi, Measure::FirstInconsistency, Measure::Exposed];

    fn cells(&self) -> Vec<(&'static str, Cell)> {
        let ratios = [
            ("Coherence ratio", Cell::Share(self.ratio.0)),
            ("Long-run ratio", optional(Cell::Share, self.long_run_ratio)),
        ];
        let plan = self.plan.iter().flat_map(|plan| {
            [
                ("Unprotected with the best plan", Cell::Share(plan.unprotected)),
                ("Cost of the best plan", Cell::Number(plan.cost)),
                ("Unprotected with the recommended plan", Cell::Share(plan.recommended_unprotected)),
                ("Cost of the recommended plan", Cell::Number(plan.recommended_cost)),
            ]
        });
        // The plan comes last, so that the other columns keep their places in CSV.
        ratios
            .into_iter()
            .chain(self.system.iter().flat_map(system_cells))
            .chain([
                ("MTTF", optional(Cell::Duration, self.mttf_h)),
                ("Unprotected within the horizon", optional(Cell::Share, self.horizon_unprotected)),
            ])
            .chain(plan)
            .collect()
    }
}

impl Measured for SystemReliability {
    const MEASURES: &[Measure] = &Measure::OF_SYSTEMS;
    const DRAWN_IF_CHOSEN: &[Measure] =
        &[Measure::Reliability, Measure::Availability, Measure::Mut, Measure::Mdt, Measure::Mtbf];

    fn cells(&self) -> Vec<(&'static str, Cell)> {
        super::blocks::cells(self)
    }
}

/// The catalog's unit of cost, if the measure or the key of this name is a cost.
fn cost_unit<'a>(name: &str, catalog: Option<&'a Catalog>) -> Option<&'a str> {
    let is_cost = name.starts_with("Cost of ") || name == "plan.budget" || name.ends_with(".cost");
    catalog?.cost_unit.as_deref().filter(|_| is_cost)
}

fn key_cell(axis: &SweepAxis, value: f64) -> Cell {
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
fn axis_for(name: &str, cells: &[Cell]) -> Axis {
    match cells.iter().find(|cell| cell.value().is_some()) {
        Some(Cell::Duration(_)) => Axis::time(name, cells.iter().filter_map(Cell::value)),
        Some(Cell::Share(_)) => Axis::percent(name),
        Some(Cell::Rate(_)) => Axis::new(format!("{name} (1/h)")),
        Some(Cell::Pace(_)) => Axis { unit: 1.0 / YEAR, ..Axis::new(format!("{name} (per year)")) },
        _ => Axis::new(name),
    }
}

fn key_heading(axis: &SweepAxis, catalog: Option<&Catalog>) -> String {
    costs::heading(&axis_in_words(axis, catalog), cost_unit(&axis.key, catalog))
}

fn key_axis(axis: &SweepAxis, catalog: Option<&Catalog>) -> Axis {
    let name = key_heading(axis, catalog);
    axis_for(&name, &axis.values.iter().map(|value| key_cell(axis, *value)).collect_vec()).logarithmic(axis.logarithmic)
}

fn heat_map(rows: &SweepAxis, columns: &SweepAxis, values: &[f64], axis: Axis, catalog: Option<&Catalog>) -> Plot {
    let kept = |axis: &SweepAxis| (0..axis.values.len()).step_by(axis.values.len().div_ceil(DRAWN_SIDE)).collect_vec();
    let kept_rows = kept(rows).into_iter().rev().collect_vec();
    let kept_columns = kept(columns);
    let labels = |axis: &SweepAxis, kept: &[usize], unit: f64| {
        kept.iter()
            .map(|index| {
                axis.labels
                    .get(*index)
                    .map(|label| spaced(label))
                    .unwrap_or_else(|| significant(axis.values[*index] / unit, 3))
            })
            .collect()
    };
    let cells = kept_rows
        .iter()
        .map(|row| kept_columns.iter().map(|column| values[row * columns.values.len() + column]).collect())
        .collect();
    let vertical = key_axis(rows, catalog);
    let horizontal = key_axis(columns, catalog);
    if rows.labels.is_empty() && columns.labels.is_empty() {
        let places = |axis: &SweepAxis, kept: &[usize]| kept.iter().map(|index| axis.values[*index]).collect();
        return Plot::Map(HeatMap {
            x: horizontal,
            y: vertical,
            measure: axis.including(&[]),
            columns: places(columns, &kept_columns),
            rows: places(rows, &kept_rows),
            values: cells,
        });
    }
    Grid {
        rows: labels(rows, &kept_rows, vertical.unit),
        columns: labels(columns, &kept_columns, horizontal.unit),
        row_title: vertical.label,
        column_title: horizontal.label,
        fill: Fill::Heat(cells, axis.including(&[])),
    }
    .into()
}

/// How two keys are drawn.
#[derive(Clone, Copy, PartialEq)]
pub enum Plotting {
    Curves,
    Map,
}

/// What is drawn of a sweep, and how.
#[derive(Default)]
pub struct Drawing {
    pub plotting: Option<Plotting>,
    /// The name of the only measure to draw.
    pub measure: Option<String>,
}

impl Drawing {
    pub fn chosen<F: Measured>(&self) -> Result<Option<Measure>> {
        self.measure.as_ref().map(|written| Measure::among(F::MEASURES, written)).transpose()
    }
}

/// A second key with up to this many values gives a family of curves.
const FEW_VALUES: usize = 6;
/// Bars have this many shades.
const GROUPED_BARS: usize = 3;
const DRAWN_CURVES: usize = 12;
/// A lone curve with up to this many points has them marked.
const MARKED_POINTS: usize = 15;
/// A measure whose relative spread is within this moves only by rounding.
const ROUNDING: f64 = 1e-9;
/// The most measures whose range is said in the headline.
const SAID_MEASURES: usize = 2;

/// With a space after each comma, at which a list of names can wrap.
fn spaced(label: &str) -> String {
    label.split(',').map(str::trim).join(", ")
}

/// What the names of curves or bars are values of. The names of files speak for themselves.
fn keys_title<'a>(axes: impl IntoIterator<Item = &'a SweepAxis>, catalog: Option<&Catalog>) -> String {
    let keys = axes.into_iter().filter(|axis| axis.key != "model").map(|axis| axis_in_words(axis, catalog)).join("; ");
    if keys.is_empty() { keys } else { keys + ":" }
}

/// For keys that all take text. A last key with few values gives each row a group of bars.
fn bars(sweep: &Sweep, cells: &[Cell], axis: Axis, catalog: Option<&Catalog>) -> Bars {
    let grouped = sweep.axes[1..].last().filter(|last| (2..=GROUPED_BARS).contains(&last.labels.len()));
    let row_axes = &sweep.axes[..sweep.axes.len() - usize::from(grouped.is_some())];
    let named = |last: &SweepAxis| {
        last.labels.iter().map(|label| format!("{} {}", keys_title([last], catalog), spaced(label))).collect_vec()
    };
    let series = grouped.map(named).unwrap_or_default();
    let group_size = series.len().max(1);
    let bar = |(row, cells): (usize, &[Cell])| {
        Bar::new(variant(sweep, row * group_size, grouped.map(|_| row_axes.len()), catalog), NEUTRAL, cells)
    };
    let bars = Bars::new(axis, &[], cells.chunks(group_size).enumerate().map(bar));
    Bars { series, row_title: keys_title(row_axes, catalog), ..bars }
}

/// The values at a point of all the keys but one: "optimal", "0.3".
fn variant(sweep: &Sweep, point: usize, along: Option<usize>, catalog: Option<&Catalog>) -> String {
    let others = sweep.axes.iter().zip(sweep.point(point)).enumerate().filter(|(axis, _)| Some(*axis) != along);
    let shown = |(_, (axis, value)): (usize, (&SweepAxis, f64))| match (axis.label(value), sweep.axes.len()) {
        (Some(label), _) => spaced(label),
        (None, 2) => key_cell(axis, value).shown(),
        (None, _) => format!("{} {}", axis_in_words(axis, catalog).to_lowercase(), key_cell(axis, value).shown()),
    };
    let values = others.map(shown).collect_vec();
    values.join(if values.iter().any(|value| value.contains(',')) { "; " } else { ", " })
}

/// Along the key at `along`, with one curve for each combination of the other keys.
fn curves(sweep: &Sweep, along: usize, values: &[f64], axis: Axis, catalog: Option<&Catalog>) -> Lines {
    let count = sweep.axes[along].values.len();
    // The last key varies fastest, so the points of one curve lie `stride` apart.
    let stride = sweep.axes[along + 1..].iter().map(|later| later.values.len()).product::<usize>();
    let starts = (0..values.len()).filter(|index| (index / stride).is_multiple_of(count)).collect_vec();
    let mut series = Vec::new();
    for (number, start) in starts.iter().step_by(starts.len().div_ceil(DRAWN_CURVES)).enumerate() {
        let points = sweep.axes[along].values.iter().copied().zip(values[*start..].iter().copied().step_by(stride));
        let colour = if starts.len() == 1 { NEUTRAL } else { theme::series(number) };
        let curve = Series::new(
            variant(sweep, *start, Some(along), catalog),
            colour,
            Stroke::Solid,
            points.sorted_by(|(a, _), (b, _)| a.total_cmp(b)),
        );
        series.extend(
            (count <= MARKED_POINTS && starts.len() == 1).then(|| Series { stroke: Stroke::Marks(0), ..curve.clone() }),
        );
        series.push(curve);
    }
    let legend_title = match &sweep.axes[..] {
        [first, second] => keys_title([if along == 0 { second } else { first }], catalog),
        _ => String::new(),
    };
    Lines { legend_title, ..Lines::new(key_axis(&sweep.axes[along], catalog), axis, series) }
}

/// The points with the lowest and the highest value; `None` if the measure does not move.
fn extremes(values: &[f64]) -> Option<(usize, usize)> {
    let defined = (0..values.len()).filter(|point| !values[*point].is_nan());
    let (low, high) = defined.minmax_by(|a, b| values[*a].total_cmp(&values[*b])).into_option()?;
    (values[high] > values[low] * (1.0 + ROUNDING)).then_some((low, high))
}

pub fn sweep<F: Measured>(id: &str, result: &Swept<F>) -> Section {
    plotted(id, result, None, None)
}

pub fn drawn<F: Measured>(id: &str, result: &Swept<F>, drawing: &Drawing) -> Result<Section> {
    let chosen = drawing.chosen::<F>()?;
    let has_value = |measure: &Measure| {
        let mut cells = result.points.iter().flat_map(|point| point.figures.cells());
        cells.any(|(heading, cell)| heading == measure.heading() && cell.value().is_some_and(|value| !value.is_nan()))
    };
    match chosen.filter(|measure| !has_value(measure)) {
        None => Ok(plotted(id, result, drawing.plotting, chosen)),
        Some(name) => Err(Error::input(
            format!("the measure `{name}` has no value at any point of this sweep"),
            "leave out --measure to see those that the file has data for",
        )),
    }
}

/// A chosen measure is drawn even if it does not move.
fn plotted<F: Measured>(id: &str, result: &Swept<F>, plotting: Option<Plotting>, chosen: Option<Measure>) -> Section {
    let catalog = result.catalog.as_deref();
    let along = result.sweep.axes.iter().position(|axis| axis.labels.is_empty());
    let is_unnamed = result.sweep.axes.iter().any(|axis| result.sweep.name.contains(&axis.key));
    let sweep = &result.sweep;
    let points = &result.points;
    let meaning = "The model is solved exactly at each value of the keys; everything else stays as in the file. A measure that does not move has no figure.";
    let in_words = |name: String, axis: &SweepAxis| {
        if axis.key.contains('.') { name.replacen(&axis.key, &axis_in_words(axis, catalog), 1) } else { name }
    };
    let subject = if is_unnamed { sweep.axes.iter().fold(sweep.name.clone(), in_words) } else { sweep.name.clone() };
    let mut section = Section::new(id, format!("Sweep: {subject}"), meaning);
    section.notes = result.notes.clone();
    let measured = points.iter().map(|point| point.figures.cells()).collect_vec();
    let names = measured.iter().flatten().map(|(name, _)| *name).unique().collect_vec();
    let cell = |cells: &[(&str, Cell)], name: &str| {
        cells.iter().find(|(measure, _)| *measure == name).map_or(Cell::Blank, |(_, cell)| cell.clone())
    };
    let is_drawn =
        |measure: &&Measure| chosen.map_or(!F::DRAWN_IF_CHOSEN.contains(measure), |chosen| chosen == **measure);
    for measure in F::MEASURES.iter().filter(is_drawn) {
        let (suffix, heading, name) = (measure.name(), measure.heading(), measure.words());
        let cells = measured.iter().map(|cells| cell(cells, heading)).collect_vec();
        let values = cells.iter().map(|cell| cell.value().unwrap_or(f64::NAN)).collect_vec();
        let over = counted(points.len(), "point");
        let unit = cost_unit(heading, catalog);
        let shown = |point: usize| costs::with_unit(cells[point].shown(), unit);
        match (extremes(&values), values.iter().position(|value| !value.is_nan())) {
            (Some((low, high)), _) if section.headline.len() < SAID_MEASURES => {
                section.say(format!("{name} ranges from {} to {} over {over}.", shown(low), shown(high)));
            }
            (Some(_), _) => {}
            (None, Some(point)) if chosen.is_some() => {
                section.say(format!("{name} stays at {} over {over}.", shown(point)))
            }
            (None, _) => continue,
        }
        let axis = axis_for(&costs::heading(name, unit), &cells).suited_to(values.iter().copied());
        let title = if is_unnamed { name.to_owned() } else { format!("{name}: {}", sweep.name) };
        let is_map = |second: &SweepAxis| {
            plotting.map_or(along == Some(0) && second.values.len() > FEW_VALUES, |chosen| chosen == Plotting::Map)
        };
        match (&sweep.axes[..], along) {
            ([rows, columns], _) if is_map(columns) => {
                section.figure(suffix, title, heat_map(rows, columns, &values, axis, catalog))
            }
            (_, Some(along)) => section.figure(suffix, title, curves(sweep, along, &values, axis, catalog)),
            (_, None) => section.figure(suffix, title, bars(sweep, &cells, axis, catalog)),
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
        &sweep
            .axes
            .iter()
            .map(|axis| axis.key.clone())
            .chain(names.iter().map(|name| costs::heading(name, cost_unit(name, catalog))))
            .collect_vec(),
        rows,
    );
    let keys = sweep.axes.iter().map(|axis| (axis.key.clone(), key_heading(axis, catalog)));
    let long_run = ("Unprotected share".to_owned(), "Unprotected in the long run".to_owned());
    if let Some(table) = section.tables.last_mut() {
        table.reworded = keys.chain([long_run]).collect();
    }
    section
}
