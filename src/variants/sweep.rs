//! Figures at each point of a sweep, whatever the model.

use std::sync::Arc;

use serde::Serialize;

use crate::error::{Error, Result};
use crate::limits;
use crate::model::catalog::Catalog;
use crate::model::sweep::{Sweep, SweepAxis};
use crate::named::Named;
use crate::note::Note;
use crate::parallel::InParallel;
use crate::progress::Task;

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
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
    #[serde(skip)]
    pub(crate) noted: Vec<Note>,
    /// For the words of the keys.
    #[serde(skip)]
    pub(crate) catalog: Option<Arc<Catalog>>,
}

impl<F> SweepPoint<F> {
    fn new(sweep: &Sweep, index: usize, figures: F) -> Self {
        let values = sweep.point(index);
        let shown = |(axis, value): (&SweepAxis, &f64)| {
            (axis.key.clone(), axis.label(*value).map_or((*value).into(), Into::into))
        };
        Self { shown: Named(sweep.axes.iter().zip(&values).map(shown).collect()), at: sweep.label(&values), figures }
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
        sweep.axes.insert(0, SweepAxis::of_names("model", names));
        let notes = each
            .iter()
            .flat_map(|(name, swept)| swept.noted.iter().map(move |note| note.clone().about(name)))
            .collect();
        let figures = each.into_iter().flat_map(|(_, swept)| swept.points).map(|point| point.figures);
        let points = figures.enumerate().map(|(index, figures)| SweepPoint::new(&sweep, index, figures)).collect();
        Ok(Self { sweep, points, notes: Vec::new(), noted: notes, catalog })
    }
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
        points,
        notes: Vec::new(),
        noted: first_few(notes.into_iter().flatten()),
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
