//! Several catalogs or profile files, each by itself, with the same figures.

use rayon::prelude::*;
use serde::Serialize;

use super::optimize::{self, Goal};
use crate::error::{Result, within_reach};
use crate::model::application::Application;
use crate::model::formula::Formula;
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

fn model(application: &Application, seed: u64) -> Result<(ComparedModel, Vec<String>)> {
    let (all, mut notes) = (&Formula::TRUE, Vec::new());
    let best = optimize::optimize(std::slice::from_ref(application), all, Goal::quick_front(Weighting::Uniform))?;
    let long_run =
        || Ok(Measures::exact(application, &Coherence::new(application)?, application.policy, false)?.system);
    let system = within_reach(application.changes.as_ref().map(|_| long_run()).transpose(), "MTTI", &mut notes)?;
    let forecast = application.stated_horizon().map(|_| forecast::forecast(application, seed)).transpose();
    let model = ComparedModel {
        name: application.name.clone(),
        mechanisms: application.declared().count(),
        cost: crate::real::tidy(application.declared().map(|own| own.cost).sum()),
        coverage: ratio::ratio(application, all)?,
        front: best.front,
        system: system.flatten(),
        forecast: within_reach(forecast, "The forecast", &mut notes)?.flatten(),
    };
    Ok((model, notes.into_iter().chain(best.notes).map(|note| format!("{}: {note}", application.name)).collect()))
}

pub fn compare(applications: &[Application], seed: u64) -> Result<Comparison> {
    let found = applications.par_iter().map(|own| model(own, seed)).collect::<Result<Vec<_>>>()?;
    let (models, notes): (Vec<_>, Vec<_>) = found.into_iter().unzip();
    let (mut notes, first) = (notes.concat(), &applications[0]);
    let shape = |own: &Application| {
        own.catalog
            .parameters
            .iter()
            .map(|own| (own.name.clone(), own.levels))
            .collect::<std::collections::BTreeSet<_>>()
    };
    if applications.iter().any(|own| shape(own) != shape(first)) {
        notes.push("The catalogs have different parameters, so each ratio is a share of other profiles.".to_owned());
    }
    if applications
        .iter()
        .filter_map(Application::stated_horizon)
        .any(|own| first.stated_horizon().is_some_and(|first| first != own))
    {
        notes.push("The horizons differ; --horizon gives all the same one.".to_owned());
    }
    Ok(Comparison { models, notes })
}
