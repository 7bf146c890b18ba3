//! Several catalogs or profile files, each by itself, with the same figures.

use std::collections::BTreeSet;

use serde::Serialize;

use super::optimize::cost_front::{self, Goal, Stop};
use crate::error::Result;
use crate::model::application::Application;
use crate::model::formula::Formula;
use crate::note::{Note, noting_reach};
use crate::parallel::InParallel;
use crate::resilience::change::forecast::{self, Forecast};
use crate::resilience::change::measures::{Measures, SystemMeasures};
use crate::resilience::coverage::ratio::{self, Ratio};
use crate::resilience::coverage::sensitivity::Subset;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::weighting::Weighting;

/// Models side by side.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// In the order of the files.
    pub models: Vec<ComparedModel>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
    #[serde(skip)]
    pub(crate) noted: Vec<Note>,
}

/// One of the models.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ComparedModel {
    /// Its name.
    pub name: String,
    /// The number of mechanisms in use.
    pub mechanisms: usize,
    /// The sum of their costs.
    pub cost: f64,
    /// The unit of its costs, if its catalog states one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost_unit: Option<String>,
    /// Its coherence ratio, with the counts.
    #[serde(flatten)]
    pub coverage: Ratio,
    /// The best coherence ratio for each cost.
    pub front: Vec<Subset>,
    /// The long-run measures. Needs `[changes]`.
    pub system: Option<SystemMeasures>,
    /// Needs a horizon too.
    pub forecast: Option<Forecast>,
}

fn model(application: &Application, stop: Stop, seed: u64) -> Result<(ComparedModel, Vec<Note>)> {
    let goal = Goal { budget: None, target: None, weights: Weighting::Uniform, stop, takes_all: false };
    let all = &Formula::TRUE;
    let mut notes = Vec::new();
    let best = cost_front::optimize(std::slice::from_ref(application), all, goal)?;
    let long_run =
        || Ok(Measures::exact(application, &*Coherence::of(application)?, application.policy, false)?.system);
    let system = noting_reach(application.changes.as_ref().map(|_| long_run()).transpose(), "MTTI", &mut notes)?;
    let forecast = application.stated_horizon().map(|_| forecast::forecast(application, seed)).transpose();
    let model = ComparedModel {
        name: application.name.clone(),
        mechanisms: application.declared().count(),
        cost: crate::real::tidy(application.declared().map(|mechanism| mechanism.cost).sum()),
        cost_unit: best.cost_unit,
        coverage: ratio::ratio(application, all)?,
        front: best.front,
        system: system.flatten(),
        forecast: noting_reach(forecast, "The forecast", &mut notes)?.flatten(),
    };
    // A comparison is of what is in use.
    let of_front = best.noted.into_iter().filter(|note| !matches!(note, Note::LeftOutOfFront { .. }));
    Ok((model, notes.into_iter().chain(of_front).map(|note| note.about(&application.name)).collect()))
}

/// The name and the number of levels of each parameter.
fn shape(application: &Application) -> BTreeSet<(&str, usize)> {
    application.catalog.parameters.iter().map(|parameter| (parameter.name.as_str(), parameter.levels)).collect()
}

pub fn compare(applications: &[Application], stop: Stop, seed: u64) -> Result<Comparison> {
    let found = applications.iter().try_map_in_parallel(|application| model(application, stop, seed))?;
    let (models, notes): (Vec<_>, Vec<_>) = found.into_iter().unzip();
    let mut notes = notes.concat();
    let first = &applications[0];
    if applications.iter().any(|application| shape(application) != shape(first)) {
        notes.push(Note::DifferentParametersInComparison);
    }
    let mut horizons = applications.iter().filter_map(Application::stated_horizon);
    if first.stated_horizon().is_some_and(|first| horizons.any(|horizon| horizon != first)) {
        notes.push(Note::DifferentHorizons);
    }
    if applications.iter().any(|application| application.catalog.cost_unit != first.catalog.cost_unit) {
        notes.push(Note::DifferentCostUnits);
    }
    Ok(Comparison { models, notes: Vec::new(), noted: notes })
}
