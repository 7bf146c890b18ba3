//! The ratio and the measures at each point of a sweep.

use std::sync::Arc;

use itertools::Itertools;
use rayon::prelude::*;
use serde::Serialize;

use crate::error::Error;
use crate::error::{Result, within_reach};
use crate::limits;
use crate::model::application::Application;
use crate::model::catalog::Catalog;
use crate::model::formula::Formula;
use crate::model::sweep::{Sweep, SweepAxis};
use crate::named::Named;
use crate::progress::Task;
use crate::real::Real;
use crate::resilience::change::measures::{Measures, SystemMeasures};
use crate::resilience::coverage::ratio::Ratio;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::counted::Counted;
use crate::resilience::engine::weighting::Weighting;
use crate::resilience::failure::failure_chain::FailureChain;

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

impl<F> Swept<F> {
    /// The same sweep of several models, each with its name, as one whose first key is `model`.
    pub(crate) fn joined(each: Vec<(String, Self)>) -> Result<Self> {
        let (first, names) = (&each[0].1, each.iter().map(|(name, _)| name.clone()).collect());
        let is_same = |own: &Sweep| {
            own.axes.iter().map(|axis| (&axis.key, &axis.values, &axis.labels)).eq(first
                .sweep
                .axes
                .iter()
                .map(|axis| (&axis.key, &axis.values, &axis.labels)))
        };
        if !each.iter().all(|(_, own)| is_same(&own.sweep)) {
            return Err(Error::input("the files have different saved sweeps", "give --vary"));
        }
        let (mut sweep, catalog) = (first.sweep.clone(), first.catalog.clone());
        sweep.axes.insert(0, SweepAxis::of_names("model", names));
        let notes =
            each.iter().flat_map(|(name, own)| own.notes.iter().map(move |note| format!("{name}: {note}"))).collect();
        let figures = each.into_iter().flat_map(|(_, own)| own.points).map(|point| point.figures);
        let points = figures.enumerate().map(|(index, own)| SweepPoint::new(&sweep, index, own)).collect();
        Ok(Self { sweep, points, notes, catalog })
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

/// An application's figures at one point of a sweep.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SweptMeasures {
    /// The coherence ratio.
    pub ratio: Real,
    /// The same, weighted by long-run time. Needs `[changes]`.
    pub long_run_ratio: Option<Real>,
    /// The unprotected share of the horizon, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub horizon_unprotected: Option<f64>,
    /// The long-run measures, if the file has `[changes]` and they are within reach.
    pub system: Option<SystemMeasures>,
    /// When a key under `[failures]`, `coverage` or `replicas` varies.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mttf_h: Option<Real>,
}

/// Evaluates every point in parallel, once every value is known to give a valid model.
pub fn run<M, F: Send>(
    sweep: &Sweep,
    model_at: impl Fn(usize) -> Result<M> + Sync,
    evaluate: impl Fn(&M, &mut Vec<String>) -> Result<F> + Sync,
) -> Result<Swept<F>> {
    let count = sweep.point_count();
    limits::reserve(count * 3000, "the sweep", "use fewer points")?;
    let row = sweep.axes.last().map_or(1, |axis| axis.values.len());
    (0..row).chain((0..count).step_by(row)).chain([count - 1]).try_for_each(|index| model_at(index).map(drop))?;
    let task = Task::start("sweeping", count as u64);
    let point = |index: usize| {
        let mut notes = Vec::new();
        let figures = evaluate(&model_at(index)?, &mut notes)?;
        task.advance(1);
        Ok((SweepPoint::new(sweep, index, figures), notes))
    };
    let (points, notes): (Vec<_>, Vec<_>) =
        (0..count).into_par_iter().map(point).collect::<Result<Vec<_>>>()?.into_iter().unzip();
    Ok(Swept {
        sweep: sweep.clone(),
        catalog: None,
        points,
        notes: notes.into_iter().flatten().unique().take(10).collect(),
    })
}

pub fn sweep(
    base: &Application,
    sweep: &Sweep,
    model_at: impl Fn(usize) -> Result<Application> + Sync,
) -> Result<Swept<SweptMeasures>> {
    let prepare = |application: &Application| -> Result<(Coherence, Counted)> {
        let coherence = Coherence::new(application)?;
        Counted::new(application, &coherence, &Formula::TRUE).map(|counted| (coherence, counted))
    };
    let shared = prepare(base)?;
    let is_about_failures = |key: &str| {
        key.starts_with("failures.") || [".coverage.", ".replicas.", ".quorum"].iter().any(|part| key.contains(part))
    };
    let with_mttf = base.failures.is_some() && sweep.axes.iter().any(|axis| is_about_failures(&axis.key));
    let swept = run(sweep, model_at, |application, notes| {
        let own = (!base.has_same_sets(application)).then(|| prepare(application)).transpose()?;
        let (coherence, counted) = own.as_ref().unwrap_or(&shared);
        let ratio = Ratio::new(application, counted)?;
        let mut figures = SweptMeasures {
            ratio: ratio.ratio,
            long_run_ratio: ratio.long_run_ratio,
            horizon_unprotected: None,
            system: None,
            mttf_h: None,
        };
        if application.stated_horizon().is_some() {
            let mixture = within_reach(Weighting::Horizon.mixture(application), "The forecast", notes)?;
            figures.horizon_unprotected = mixture.map(|own| own.probability(&counted.safe.complement()));
        }
        if application.changes.is_some() {
            let measures =
                within_reach(Measures::exact(application, coherence, application.policy, false), "MTTI", notes)?;
            figures.system = measures.map(|measures| {
                notes.extend(measures.notes);
                measures.system
            });
        }
        if with_mttf {
            figures.mttf_h =
                within_reach(FailureChain::new(application, coherence).and_then(|chain| chain.mttf()), "MTTF", notes)?
                    .map(Real);
        }
        Ok(figures)
    })?;
    Ok(Swept { catalog: Some(base.catalog.clone()), ..swept })
}
