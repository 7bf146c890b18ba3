//! One measure along a numeric key, with the crossings marked.
//!
//! The models differ in colour and dash, or else the values of the other key do. Where there are both, the values of
//! the other key differ in their marks.

use itertools::Itertools;

use super::axes::{drawn_values, key_axis, key_cell, keys_title, solved_cell, worded};
use crate::basics::ordering::Ordered;
use crate::model::catalog::Catalog;
use crate::model::measure::Measure;
use crate::model::sweep::{Sweep, SweepAxis};
use crate::report::cell::Cell;
use crate::report::figures::plot::{Axis, Lines, Series, Stroke};
use crate::report::theme::{INK, MUTED, NEUTRAL};
use crate::variants::ranking::contest::model_axis;
use crate::variants::ranking::ranked::Ranking;

/// The most curves of a numeric key, and the most models: as many as the theme has colours.
const DRAWN_CURVES: usize = 12;
const DRAWN_MODELS: usize = 36;
/// Marks have this many shapes. The last is the crossings', if there are any.
const SHAPES: usize = 4;
/// How many marks tell a curve's value of the other key.
const MARKS_ON_A_CURVE: usize = 5;
/// A lone curve with up to this many points has them marked.
const MARKED_POINTS: usize = 15;
/// Up to this many crossings have their place written beside them.
const LABELLED_CROSSINGS: usize = 6;
/// The share of the axis by which a mark must stand from the next, to be labelled.
const LABEL_ROOM: f64 = 0.035;

/// One measure at each point of a sweep.
pub struct Shown<'a> {
    pub sweep: &'a Sweep,
    pub catalog: Option<&'a Catalog>,
    /// As in `Swept`.
    pub model_positions: &'a [usize],
    pub measure: Measure,
    /// NaN where there is none.
    pub values: Vec<f64>,
    /// What the values are, if they are 1 less the measure.
    pub complement: Option<String>,
    /// If it is on this measure.
    pub ranking: Option<&'a Ranking>,
}

/// A point of a curve that was solved for.
struct Mark {
    /// The first points of the curves that pass through it, or else of the one whose value it has.
    curves: Vec<usize>,
    at: f64,
    value: f64,
    is_jump: bool,
}

impl Shown<'_> {
    /// What gives its colour and dash to the model at this place in the sweep.
    pub fn position(&self, model: usize) -> usize {
        let is_of_studies = self.model_positions.len() > 1;
        if is_of_studies { self.model_positions[model] } else { model }
    }

    /// Where a value of the measure is drawn.
    fn drawn(&self, value: f64) -> f64 {
        if self.complement.is_some() { 1.0 - value } else { value }
    }

    fn marks(&self) -> Vec<Mark> {
        let Some(ranking) = self.ranking else { return Vec::new() };
        let stride = model_axis(self.sweep).map_or(0, |axis| self.sweep.stride(axis));
        let crossings = ranking.crossings.iter().flatten().map(|crossing| {
            let through = &crossing.models[..if crossing.is_jump { 1 } else { 2 }];
            let curves = through.iter().map(|model| crossing.start + model * stride).collect();
            Mark { curves, at: crossing.at, value: self.drawn(crossing.value.0), is_jump: crossing.is_jump }
        });
        let thresholds = ranking.thresholds.iter().flatten().map(|crossing| Mark {
            curves: vec![crossing.start + crossing.model_position * stride],
            at: crossing.at,
            value: self.drawn(crossing.value.0),
            is_jump: crossing.is_jump,
        });
        crossings.chain(thresholds).collect()
    }

    /// The curve that starts at a point, by rising value of the key, through its marks.
    fn points(&self, start: usize, along: usize, marks: &[Mark]) -> Vec<(f64, f64)> {
        let values = self.values[start..].iter().copied().step_by(self.sweep.stride(along));
        let swept = self.sweep.axes[along].values.iter().copied().zip(values);
        let solved = marks.iter().filter(|mark| mark.curves.contains(&start)).map(|mark| (mark.at, mark.value));
        swept.chain(solved).ordered_by(|(at, _), (other, _)| at.total_cmp(other)).collect()
    }

    /// The name of a key's value, and how far its points lie from those of the first.
    fn value_of(&self, axis: usize, place: usize) -> (String, usize) {
        let key = &self.sweep.axes[axis];
        let value = key.values[place];
        let name = worded(key, value).unwrap_or_else(|| key_cell(key, value).shown());
        (name, place * self.sweep.stride(axis))
    }
}

/// The drawn series, and the first point of each curve among them.
type Drawn = (Vec<Series>, Vec<usize>);

fn lone_curve(shown: &Shown<'_>, marks: &[Mark]) -> Drawn {
    let points = shown.points(0, 0, marks);
    let curve = match shown.model_positions {
        [position] => Series::of_model("", *position, points),
        _ => Series::new("", NEUTRAL, Stroke::Solid, points),
    };
    let swept = Series::new("", curve.colour, Stroke::Marks(0), shown.points(0, 0, &[]));
    (Some(swept).filter(|swept| swept.points.len() <= MARKED_POINTS).into_iter().chain([curve]).collect(), vec![0])
}

/// A curve for each value of the key at `family`.
fn family(shown: &Shown<'_>, along: usize, family: usize, marks: &[Mark], notes: &mut Vec<String>) -> Drawn {
    let key = &shown.sweep.axes[family];
    let places =
        drawn_values(key, shown.catalog, if key.labels.is_empty() { DRAWN_CURVES } else { DRAWN_MODELS }, notes);
    let curve = |(number, place): (usize, usize)| {
        let (name, start) = shown.value_of(family, place);
        let position = if key.labels.is_empty() { number } else { shown.position(place) };
        (Series::of_model(name, position, shown.points(start, along, marks)), start)
    };
    places.into_iter().enumerate().map(curve).unzip()
}

/// A curve for each model at each of a few values of the key at `other`.
fn marked_families(shown: &Shown<'_>, along: usize, other: usize, marks: &[Mark], notes: &mut Vec<String>) -> Drawn {
    let models = drawn_values(&shown.sweep.axes[0], shown.catalog, DRAWN_MODELS, notes);
    let key = &shown.sweep.axes[other];
    let mut curves = Vec::new();
    let mut keyed = Vec::new();
    let mut starts = Vec::new();
    for (shape, place) in
        drawn_values(key, shown.catalog, SHAPES - usize::from(!marks.is_empty()), notes).into_iter().enumerate()
    {
        let (value, offset) = shown.value_of(other, place);
        let mut marked = Vec::new();
        for model in &models {
            let (name, first) = shown.value_of(0, *model);
            let full_name = Some(format!("{name}, at {value}"));
            let name = if shape == 0 { name } else { String::new() };
            let curve = Series::of_model(name, shown.position(*model), shown.points(first + offset, along, marks));
            curves.push(Series { full_name, ..curve });
            starts.push(first + offset);
            // Each shape starts at a point of its own, so that all show on curves that coincide.
            let swept = shown.points(first + offset, along, &[]);
            let step = swept.len().div_ceil(MARKS_ON_A_CURVE);
            marked.extend(swept.into_iter().skip(shape % step).step_by(step));
        }
        keyed.push(Series::new(value, MUTED, Stroke::Marks(shape), marked));
    }
    ([curves, keyed].concat(), starts)
}

/// The place of each mark that stands apart. One with a near neighbour has none, since it could be read as the other's.
fn labels(key: &SweepAxis, marks: &[Mark], notes: &mut Vec<String>) -> Vec<(f64, f64, String)> {
    let place = |at: f64| if key.logarithmic { at.ln() } else { at };
    let (first, last) = key.values.iter().map(|at| place(*at)).minmax().into_option().unwrap_or_default();
    let is_apart = |mark: &&Mark| {
        let is_near = |other: &Mark| {
            other.at != mark.at && (place(other.at) - place(mark.at)).abs() < LABEL_ROOM * (last - first)
        };
        marks.len() <= LABELLED_CROSSINGS && !marks.iter().any(is_near)
    };
    let labels = marks
        .iter()
        .filter(is_apart)
        .map(|mark| (mark.at, mark.value, solved_cell(key, mark.at).shown()))
        .collect_vec();
    if labels.len() < marks.len() {
        notes.push("Marks that are close together have no label; the tables have their values.".to_owned());
    }
    labels
}

/// Along the key at `along`.
pub fn lines(shown: &Shown<'_>, along: usize, axis: Axis, notes: &mut Vec<String>) -> Lines {
    let Shown { sweep, catalog, .. } = *shown;
    let mut marks = shown.marks();
    let others = (0..sweep.axes.len()).filter(|axis| *axis != along).collect_vec();
    let (mut series, starts) = match others[..] {
        [] => lone_curve(shown, &marks),
        [other] => family(shown, along, other, &marks, notes),
        [.., other] => marked_families(shown, along, other, &marks, notes),
    };
    let keys = keys_title(others.iter().map(|other| &sweep.axes[*other]), catalog);
    let legend_title = if others.len() > 1 { format!("Marks: {}", keys.trim_end_matches(':')) } else { keys };

    marks.retain(|mark| mark.curves.iter().all(|curve| starts.contains(curve)));
    if !marks.is_empty() {
        let solved = Series::new("", INK, Stroke::Marks(SHAPES - 1), marks.iter().map(|mark| (mark.at, mark.value)));
        series.push(Series { full_name: Some("Crossings".to_owned()), ..solved });
    }
    let key = &sweep.axes[along];
    // A slope through a jump would cross the other curve, or the threshold, where the model does not.
    if !key.is_whole && marks.iter().any(|mark| mark.is_jump) {
        for curve in series.iter_mut().filter(|curve| curve.stroke == Stroke::Solid) {
            curve.stroke = Stroke::Steps;
        }
    }
    let labels = labels(key, &marks, notes);

    let threshold = shown.ranking.and_then(|ranking| ranking.threshold).map(|level| shown.drawn(level));
    let level = threshold.map(|level| (level, axis.shown(&Cell::of_measure(shown.measure, level))));
    let includes = axis.includes.iter().copied().chain(threshold).collect_vec();
    Lines { legend_title, labels, level, ..Lines::new(key_axis(key, catalog), axis.including(&includes), series) }
}
