//! Figures at each point of a sweep, whatever the model.

use std::sync::Arc;

use itertools::Itertools;
use serde::Serialize;

use super::ranking::contest::{Contest, model_axis};
use super::ranking::ranked::Ranking;
use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::basics::named::Named;
use crate::basics::notes::{Note, sentences, tells_of_reach};
use crate::basics::parallel::InParallel;
use crate::basics::progress::Task;
use crate::model::catalog::Catalog;
use crate::model::measure::Measure;
use crate::model::sweep::{Sweep, SweepAxis};

/// About the memory that one point takes.
const BYTES_PER_POINT: usize = 3000;

/// Figures at each point of a sweep.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Swept<F> {
    /// The keys and their values.
    #[serde(flatten)]
    pub sweep: Sweep,
    /// The first key varies slowest.
    pub points: Vec<SweepPoint<F>>,
    /// With several models or a threshold: which is best, and where that changes.
    #[serde(flatten)]
    pub ranking: Option<Ranking>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
    /// For the words of the keys.
    #[serde(skip)]
    pub(crate) catalog: Option<Arc<Catalog>>,
    /// For each study that is one of several models, the position that gives it its colour.
    #[serde(skip)]
    pub(crate) model_positions: Vec<usize>,
}

impl<F> SweepPoint<F> {
    fn new(sweep: &Sweep, index: usize, figures: F) -> Self {
        let values = sweep.point(index);
        Self { shown: sweep.shown(&values), at: sweep.label(&values), figures }
    }
}

fn have_same_points(first: &Sweep, second: &Sweep) -> bool {
    let [first, second] =
        [first, second].map(|sweep| sweep.axes.iter().map(|axis| (&axis.key, &axis.values, &axis.labels)));
    first.eq(second)
}

impl<F> Swept<F> {
    /// The same sweep of several models, each with its name, as one whose first key is `model`.
    pub(crate) fn joined(each: Vec<(String, Self)>) -> Result<Self> {
        let (_, first) = &each[0];
        let names = each.iter().map(|(name, _)| name.clone()).collect();
        if !each.iter().all(|(_, swept)| have_same_points(&swept.sweep, &first.sweep)) {
            return Err(Error::input("the files have different saved sweeps", "give --vary"));
        }
        let mut sweep = first.sweep.clone();
        let catalog = first.catalog.clone();
        sweep.axes.insert(0, SweepAxis::of_names(SweepAxis::MODEL, names));
        let notes = notes_by_model(&each);
        let stated = each.iter().flat_map(|(_, swept)| swept.model_positions.first().copied()).unique().collect_vec();
        let model_positions = if stated.len() == each.len() { stated } else { (0..each.len()).collect() };
        let figures = each.into_iter().flat_map(|(_, swept)| swept.points).map(|point| point.figures);
        let points = figures.enumerate().map(|(index, figures)| SweepPoint::new(&sweep, index, figures)).collect();
        Ok(Self { sweep, points, ranking: None, notes: sentences(notes), catalog, model_positions })
    }

    /// Adds the ranking, if there are several models or a threshold, and the measure has a value. `name` is that of a
    /// lone model. `value_of` reads the measure at a point, and `solve` gives it at any values of the keys.
    pub(crate) fn ranked(
        mut self,
        name: &str,
        (measure, threshold): (Measure, Option<f64>),
        value_of: impl Fn(&F) -> Option<f64>,
        solve: &(dyn Fn(&[f64]) -> Result<f64> + Sync),
    ) -> Result<Self> {
        let names = model_axis(&self.sweep).map_or(vec![name.to_owned()], |axis| self.sweep.axes[axis].labels.clone());
        let values: Vec<f64> = self.points.iter().map(|point| value_of(&point.figures).unwrap_or(f64::NAN)).collect();
        let has_value = values.iter().any(|value| !value.is_nan());
        if threshold.is_some() && !has_value {
            return Err(no_value(measure, &self.notes));
        }
        if has_value && (names.len() > 1 || threshold.is_some()) {
            let contest = Contest { sweep: &self.sweep, measure, names, values, solve };
            let mut notes = Vec::new();
            self.ranking = Some(Ranking::new(&contest, threshold, &mut notes));
            self.notes.extend(sentences(notes));
        }
        Ok(self)
    }
}

/// For a measure that was asked for, and that the models have no data for, or that the sweep's notes put out of reach.
pub fn no_value(measure: Measure, notes: &[String]) -> Error {
    let reasons = notes.iter().filter(|note| tells_of_reach(note)).join("\n");
    let fix = if reasons.is_empty() { "leave out --measure to see those that the file has data for" } else { &reasons };
    Error::input(format!("the measure `{measure}` has no value at any point of this sweep"), fix)
}

/// Each note once, under the names of the models that have it.
fn notes_by_model<F>(each: &[(String, Swept<F>)]) -> Vec<Note> {
    let with_names = |note: String| {
        let having = each.iter().filter(|(_, swept)| swept.notes.contains(&note));
        Note::About { names: having.map(|(name, _)| name.clone()).collect(), note: Box::new(Note::Worded(note)) }
    };
    each.iter().flat_map(|(_, swept)| swept.notes.clone()).unique().map(with_names).collect()
}

/// One point of a sweep.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SweepPoint<F> {
    /// The value of each key; for `policy` and `model`, a position among the axis's labels, and in JSON the label.
    #[serde(skip)]
    pub at: Named<f64>,
    #[serde(rename = "at")]
    shown: Named<serde_json::Value>,
    /// The figures there.
    #[serde(flatten)]
    pub figures: F,
}

/// Evaluates every point in parallel, by its index and its model, once every value is known to give a valid model.
pub fn run<M, F: Send>(
    sweep: &Sweep,
    model_at: impl Fn(usize) -> Result<M> + Sync,
    evaluate: impl Fn(usize, &M, &mut Vec<Note>) -> Result<F> + Sync,
) -> Result<Swept<F>> {
    let count = sweep.point_count();
    limits::reserve(count * BYTES_PER_POINT, "the sweep", "use fewer points")?;
    let row = sweep.axes.last().map_or(1, |axis| axis.values.len());
    // The first row and the first column have every value of each key between them.
    for index in (0..row).chain((0..count).step_by(row)).chain([count - 1]) {
        model_at(index)?;
    }
    let task = Task::start("sweeping", count as u64);
    let point = |index: usize| {
        let mut notes = Vec::new();
        let figures = evaluate(index, &model_at(index)?, &mut notes)?;
        task.advance(1);
        Ok((SweepPoint::new(sweep, index, figures), notes))
    };
    let (points, notes): (Vec<_>, Vec<_>) = (0..count).try_map_in_parallel(point)?.into_iter().unzip();
    Ok(Swept {
        sweep: sweep.clone(),
        catalog: None,
        model_positions: Vec::new(),
        ranking: None,
        points,
        notes: sentences(first_few(notes.into_iter().flatten())),
    })
}

/// Each point may have a note of its own, and a few tell the tale.
fn first_few(notes: impl Iterator<Item = Note>) -> Vec<Note> {
    const MOST: usize = 10;
    let mut kept = Vec::new();
    for note in notes {
        if kept.len() < MOST && !kept.contains(&note) {
            kept.push(note);
        }
    }
    kept
}
