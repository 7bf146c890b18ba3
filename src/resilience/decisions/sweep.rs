//! The ratio and the measures at each point of a sweep.

use std::sync::Arc;

use serde::Serialize;

use super::plan::best_plan::{self, SweptPlan};
use crate::basics::error::Result;
use crate::basics::notes::{Note, noting_reach, sentences};
use crate::basics::real::Real;
use crate::logic::Function;
use crate::markov::projection::Precision;
use crate::model::application::Application;
use crate::model::catalog::Mechanism;
use crate::model::formula::Formula;
use crate::model::measure::Measure;
use crate::model::sweep::{Sweep, SweepAxis};
use crate::resilience::change::forecast_course::{unprotected_by_lineup, weighing_steps};
use crate::resilience::change::measures::SystemMeasures;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::counted::Counted;
use crate::resilience::engine::course::Course;
use crate::resilience::engine::distribution::Mixture;
use crate::resilience::failure::failure_chain::FailureChain;
use crate::variants::sweep::{Swept, run};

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
    /// The long-run measures, if the file has `[changes]` and they are within reach. Where a large sweep leaves the
    /// chain unsolved, with a note, they hold only the unprotected share.
    pub system: Option<SystemMeasures>,
    /// When a key under `[failures]`, `coverage`, `replicas` or `quorum` varies, or when it is asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mttf_h: Option<Real>,
    /// When a key under `[plan]` or of a mechanism to build varies, or when it is asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plan: Option<SweptPlan>,
    /// From the distribution of the profile, so it needs no chain, and has none of an iteration's error.
    #[serde(skip)]
    long_run_unprotected: Option<f64>,
}

impl SweptMeasures {
    pub(crate) fn value_of(&self, measure: Measure) -> Option<f64> {
        match measure {
            Measure::Plan => self.plan.map(|plan| plan.unprotected),
            Measure::PlanCost => self.plan.map(|plan| plan.cost),
            Measure::Recommended => self.plan.map(|plan| plan.recommended_unprotected),
            Measure::RecommendedCost => self.plan.map(|plan| plan.recommended_cost),
            Measure::Forecast => self.horizon_unprotected,
            Measure::Unprotected => self.long_run_unprotected,
            Measure::Mttf => self.mttf_h?.get(),
            Measure::LongRunRatio => self.long_run_ratio?.get(),
            Measure::Ratio => self.ratio.get(),
            _ => self.system.as_ref()?.value_of(measure),
        }
    }
}

/// The costly figures that are wanted whichever keys vary.
#[derive(Clone, Copy)]
pub struct Extras {
    pub mttf: bool,
    pub plan: bool,
    /// If the sweep is too large for every figure, the measure that is solved besides those that cost next to nothing.
    pub only: Option<Measure>,
}

/// A model with up to this many profiles always gets every figure.
const SMALL_MODEL: f64 = 1024.0;
/// Profiles × points, past which a sweep for one measure leaves the others out. Their chains would take seconds.
const WORK_BESIDE_A_MEASURE: f64 = 1e6;
/// The same for a map of several models for which no measure is named. The chains would take about a minute.
const WORK_BESIDE_A_MAP: f64 = 3e7;

/// Whether a sweep of these applications should solve only the measure that it is about.
pub fn is_too_large(applications: &[Application], sweep: &Sweep, is_measure_named: bool) -> bool {
    let profiles = applications.iter().map(|application| application.catalog.profile_count());
    let work = profiles.filter(|count| *count > SMALL_MODEL).sum::<f64>() * sweep.point_count() as f64;
    let is_map = applications.len() > 1 && sweep.axes.len() > 1;
    if is_measure_named { work > WORK_BESIDE_A_MEASURE } else { is_map && work > WORK_BESIDE_A_MAP }
}

/// The figures that are solved together.
#[derive(Clone, Copy, PartialEq)]
enum Solve {
    Ratios,
    Horizon,
    LongRun,
    Mttf,
    Plan,
}

fn is_about_failures(key: &str) -> bool {
    key.starts_with("failures.") || [".coverage.", ".replicas.", ".quorum"].iter().any(|part| key.contains(part))
}

fn is_about_plan(key: &str) -> bool {
    key.starts_with("plan.")
}

/// The mechanisms that have a key in the sweep, and are in use at no point and at no time, even as a part.
fn varied_but_unused<'a>(base: &'a Application, sweep: &Sweep) -> Vec<&'a Mechanism> {
    let keys = || sweep.axes.iter().map(|axis| axis.key.as_str());
    if keys().any(|key| key == "use" || key == "catalog") {
        return Vec::new();
    }
    let declared = base.catalog.declared();
    let is_varied = |name: &str| keys().any(|key| key.starts_with(&format!("mechanisms.{name}.")));
    let is_part = |place: usize| declared.iter().any(|composite| composite.inherits_from.contains(&place));
    let is_used = |place: usize| base.in_use.contains(&place) || base.roadmap.decides(place) || is_part(place);
    let unused =
        declared.iter().enumerate().filter(|(place, mechanism)| is_varied(&mechanism.name) && !is_used(*place));
    unused.map(|(_, mechanism)| mechanism).collect()
}

impl Solve {
    fn of(measure: Measure) -> Self {
        match measure {
            Measure::Ratio | Measure::LongRunRatio | Measure::Unprotected => Self::Ratios,
            Measure::Forecast => Self::Horizon,
            Measure::Mttf => Self::Mttf,
            _ if measure.is_of_plan() => Self::Plan,
            _ => Self::LongRun,
        }
    }

    /// False only for the keys that are known to leave these figures alone.
    fn depends_on(self, key: &str) -> bool {
        let field = key.strip_prefix("mechanisms.").and_then(|rest| rest.rsplit('.').next());
        let is_about_building = matches!(field, Some("cost" | "development_time" | "after")) || is_about_plan(key);
        // The mission time stands in for a horizon that the file lacks.
        let is_about_horizon = ["changes.horizon", "failures.mission_time"].contains(&key);
        let is_about_switching = key == SweepAxis::POLICY || key.starts_with("switch_time.");
        match self {
            Self::Plan => is_about_building || Self::Horizon.depends_on(key),
            _ if is_about_building => false,
            Self::Ratios => !is_about_failures(key) && !is_about_horizon && !is_about_switching,
            Self::Horizon => is_about_horizon || !is_about_failures(key) && !is_about_switching,
            Self::LongRun => !is_about_failures(key) && !is_about_horizon,
            Self::Mttf => !is_about_horizon,
        }
    }
}

fn only_unprotected(share: f64) -> SystemMeasures {
    SystemMeasures {
        notable_switch: None,
        unprotected: Real(share),
        exposed: None,
        mtti_h: None,
        mtri_h: Real::UNDEFINED,
        mtbi_h: None,
        resilience: None,
        first_inconsistency_h: None,
    }
}

/// The unprotected share of the horizon, within the budget of a forecast, and with a note if it is a mean over draws.
fn horizon_unprotected(application: &Application, notes: &mut Vec<Note>) -> Result<f64> {
    let course = Course::new(application, None)?;
    let sets = unprotected_by_lineup(application, &course.timeline)?;
    let steps = weighing_steps(&sets) * course.product_count() as f64;
    application.allowance.afford_weighing(steps, "sweep")?;
    notes.extend(course.is_sampled().then_some(Note::SampledPoints));
    let eras = course.mixtures().into_iter().zip(&sets).filter(|(mixture, _)| mixture.term_count() > 0);
    Ok(eras.map(|(mixture, set)| mixture.probability(set)).sum::<f64>().min(1.0))
}

/// Each figure is solved at the first of the points that differ only in keys that it does not depend on, and is
/// copied to the others.
pub fn sweep(
    base: &Application,
    sweep: &Sweep,
    model_at: impl Fn(usize) -> Result<Application> + Sync,
    extras: Extras,
    plan_work: usize,
) -> Result<Swept<SweptMeasures>> {
    let prepare = |application: &Application| -> Result<(Arc<Coherence>, Counted, Function)> {
        let coherence = Coherence::of(application)?;
        let counted = Counted::new(application, &coherence, &Formula::TRUE)?;
        let unprotected = coherence.unprotected()?;
        Ok((coherence, counted, unprotected))
    };
    let shared = prepare(base)?;
    let with_mttf = extras.mttf || sweep.axes.iter().any(|axis| is_about_failures(&axis.key));
    let unused = varied_but_unused(base, sweep);
    let varies_candidate =
        base.horizon().is_ok() && unused.iter().any(|mechanism| mechanism.development_time.is_some());
    let with_plan = extras.plan || varies_candidate || sweep.axes.iter().any(|axis| is_about_plan(&axis.key));
    let solved_at = |point: usize, solve: Solve| sweep.first_alike(point, |key| solve.depends_on(key));
    let is_wanted = |solve: Solve| solve == Solve::Ratios || extras.only.is_none_or(|only| Solve::of(only) == solve);

    let mut swept = run(sweep, model_at, |point, application, notes| {
        let is_due = |solve: Solve| is_wanted(solve) && solved_at(point, solve) == point;
        let rebuilt = (!base.has_same_sets(application)).then(|| prepare(application)).transpose()?;
        let (coherence, counted, unprotected) = rebuilt.as_ref().unwrap_or(&shared);
        let mut figures = SweptMeasures {
            ratio: Real(f64::NAN),
            long_run_ratio: None,
            horizon_unprotected: None,
            system: None,
            mttf_h: None,
            plan: None,
            long_run_unprotected: None,
        };
        if is_due(Solve::Ratios) {
            figures.ratio = counted.uniform_ratio();
            if application.changes.is_some() {
                let long_run = Mixture::long_run(application)?;
                figures.long_run_ratio = Some(counted.weighted_ratio(&long_run));
                figures.long_run_unprotected = Some(long_run.probability(unprotected));
            }
        }
        if is_due(Solve::Horizon) && application.stated_horizon().is_some() {
            let share = horizon_unprotected(application, notes);
            figures.horizon_unprotected = noting_reach(share, "The forecast", notes)?;
        }
        if is_due(Solve::LongRun) && application.changes.is_some() {
            let system = SystemMeasures::solve_in_full(application, coherence, notes);
            figures.system = noting_reach(system, "MTTI", notes)?;
        }
        if is_due(Solve::Mttf) && with_mttf && application.failures.is_some() {
            let mttf = FailureChain::new(application, coherence).and_then(|chain| chain.mttf(Precision::FULL));
            figures.mttf_h = noting_reach(mttf, "MTTF", notes)?.map(Real);
        }
        if is_due(Solve::Plan) && with_plan {
            let plan = best_plan::swept(application, plan_work, notes);
            figures.plan = noting_reach(plan, "The plan", notes)?;
        }
        Ok(figures)
    })?;

    for point in 0..swept.points.len() {
        let of = |solve: Solve| &swept.points[solved_at(point, solve)].figures;
        let long_run_unprotected = of(Solve::Ratios).long_run_unprotected;
        let without_chain = long_run_unprotected.filter(|_| !is_wanted(Solve::LongRun)).map(only_unprotected);
        swept.points[point].figures = SweptMeasures {
            long_run_unprotected,
            ratio: of(Solve::Ratios).ratio,
            long_run_ratio: of(Solve::Ratios).long_run_ratio,
            horizon_unprotected: of(Solve::Horizon).horizon_unprotected,
            system: of(Solve::LongRun).system.clone().or(without_chain),
            mttf_h: of(Solve::Mttf).mttf_h,
            plan: of(Solve::Plan).plan,
        };
    }
    swept
        .notes
        .extend(sentences(unused.iter().map(|mechanism| Note::SweptUnused { mechanism: mechanism.name.clone() })));
    swept.notes.extend(sentences(base.leaves_out_planned()));
    Ok(Swept { catalog: Some(base.catalog.clone()), ..swept })
}
