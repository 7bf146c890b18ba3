//! What to build, and in which order, for the least unprotected time within the horizon.

use itertools::Itertools;
use serde::Serialize;

use super::best_order::{self, Order};
use super::draws::{Beliefs, Sampling};
use super::reactive::{Reactive, reactive};
use super::roadmap::Roadmap;
use super::spread::{Quantiles, failed_draws};
use crate::error::Result;
use crate::model::application::Application;
use crate::real::difference;
use crate::resilience::change::forecast::curve_times;

/// A step buys almost nothing if its share of the plan's saving is below this much of its share of the plan's cost.
const POOR_VALUE: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Terms {
    pub budget: Option<f64>,
    pub runs: u64,
    pub seed: u64,
    /// For the sets of one size, in steps of a few nanoseconds.
    pub layer_work: usize,
}

impl Terms {
    pub const USUAL: Self = Self { budget: None, runs: 10_000, seed: 1, layer_work: 2_000_000_000 };
}

/// A roadmap for one team. Shares are of the horizon; with several applications, their mean by criticality.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Plan {
    /// How long the applications will live, in hours.
    pub horizon_h: f64,
    /// The most that the plan may cost.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub budget: Option<f64>,
    /// What to build, in order.
    pub steps: Vec<PlanStep>,
    /// The sum of the steps' costs.
    pub cost: f64,
    /// The unprotected share with the plan.
    pub unprotected: f64,
    /// Its 5 % and 95 % points over the draws, if the files have `counts` or ranges.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unprotected_interval: Option<[f64; 2]>,
    /// The unprotected share if nothing is built.
    pub baseline: f64,
    /// The best plan if each application also used every mechanism that another has, where that is better.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub if_shared: Option<PlanOption>,
    /// False if there were too many sets of candidates to try all.
    pub proven: bool,
    /// The best plan for each cost, by rising cost.
    pub front: Vec<PlanOption>,
    /// What comes of building only when caught.
    pub reactive: Reactive,
    /// From today to the horizon. The time at which a step is ready occurs twice: before it and after.
    pub curve: Vec<PlanPoint>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
}

/// One mechanism to build.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PlanStep {
    /// Its name.
    pub mechanism: String,
    /// When it comes into use, in hours from today.
    pub ready_h: f64,
    /// Its cost.
    pub cost: f64,
    /// The unprotected share if it is dropped from the plan, and the later steps move up.
    pub unprotected_without: f64,
    /// Whether it buys almost nothing for its cost.
    pub marginal: bool,
}

/// The best plan for one cost.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PlanOption {
    /// Its cost.
    pub cost: f64,
    /// Its unprotected share.
    pub unprotected: f64,
    /// In the order in which they are built.
    pub mechanisms: Vec<String>,
}

/// The probability of being unprotected at one time.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct PlanPoint {
    /// The time from today, in hours.
    pub at_h: f64,
    /// With the plan.
    pub unprotected: f64,
    /// If nothing is built.
    pub baseline: f64,
}

fn steps(roadmap: &Roadmap, best: &Order, [baseline, unprotected]: [f64; 2]) -> Result<Vec<PlanStep>> {
    let (mut steps, mut ready_h) = (Vec::new(), 0.0);
    for &candidate in &best.candidates {
        let (mechanism, others) = (
            &roadmap.candidates[candidate],
            best.candidates.iter().copied().filter(|own| *own != candidate).collect_vec(),
        );
        let unprotected_without = roadmap.share(&others)?;
        let marginal = difference(unprotected_without, unprotected) / (baseline - unprotected)
            < POOR_VALUE * mechanism.cost / best.cost;
        ready_h += roadmap.duration(candidate);
        steps.push(PlanStep {
            mechanism: mechanism.name.clone(),
            ready_h,
            cost: mechanism.cost,
            unprotected_without,
            marginal,
        });
    }
    Ok(steps)
}

fn curve(roadmap: &Roadmap, order: &[usize]) -> Result<Vec<PlanPoint>> {
    let (stages, times, mut points) = (roadmap.stages(order)?, curve_times(roadmap.horizon), Vec::new());
    for (index, (from, stage)) in stages.iter().enumerate() {
        let to = stages.get(index + 1).map_or(roadmap.horizon, |next| next.0);
        let within = times.iter().copied().filter(|time| from < time && *time < to);
        let point = |at_h: f64| PlanPoint {
            at_h,
            unprotected: roadmap.at(stage, at_h),
            baseline: roadmap.at(&stages[0].1, at_h),
        };
        points.extend([*from].into_iter().chain(within).chain([to]).map(point));
    }
    Ok(points)
}

fn option(roadmap: &Roadmap, order: &Order) -> PlanOption {
    PlanOption {
        cost: order.cost,
        unprotected: (order.hours / roadmap.horizon).min(1.0),
        mechanisms: order.candidates.iter().map(|own| roadmap.candidates[*own].name.clone()).collect(),
    }
}

/// The best plan once every application uses what any has; `None` if they all do already.
fn best_if_shared(applications: &[Application], terms: Terms) -> Result<Option<PlanOption>> {
    let pooled = Application::pooled(applications).in_use;
    if applications.iter().all(|own| own.in_use.len() == pooled.len()) {
        return Ok(None);
    }
    let roadmap = Roadmap::new(&applications.iter().map(|own| own.using(pooled.clone())).collect_vec())?;
    let (front, _) = best_order::front(&roadmap, terms.budget.unwrap_or(f64::INFINITY), terms.layer_work)?;
    Ok(front.last().map(|best| option(&roadmap, best)))
}

/// The 5 % and 95 % points of the unprotected share under one order, over models that are drawn from the beliefs.
fn interval(
    beliefs: &Beliefs<'_>,
    roadmap: &Roadmap,
    order: &[usize],
    sampling: Sampling,
    notes: &mut Vec<String>,
) -> Result<Option<[f64; 2]>> {
    if beliefs.is_certain() || order.is_empty() {
        return Ok(None);
    }
    let stages = roadmap.stages(order)?;
    let shares = sampling.map(|_, random| {
        let drawn = beliefs.draw(random, &mut Vec::new())?;
        match beliefs.have_same_sets(&drawn) {
            true => Roadmap::share_of_drawn(&stages, order, &drawn),
            false => Roadmap::new(&drawn)?.share(order),
        }
    });
    let (shares, errors): (Vec<f64>, Vec<_>) = shares.into_iter().partition_result();
    notes.extend(errors.first().map(|first| failed_draws(errors.len(), sampling.draws, first)));
    notes.extend(beliefs.stated.iter().filter_map(super::warnings::overruled_estimates).unique());
    let spread = Quantiles::new(None, shares.into_iter());
    Ok(spread.low.get().zip(spread.high.get()).map(Into::into))
}

/// The best plan for the stated values, with its interval. The applications share a catalog and a horizon.
pub fn plan(beliefs: &Beliefs<'_>, terms: Terms, draws: u64) -> Result<Plan> {
    let (applications, sampling) = (beliefs.stated, Sampling { draws, seed: terms.seed });
    let roadmap = Roadmap::new(applications)?;
    let (front, proven) = best_order::front(&roadmap, terms.budget.unwrap_or(f64::INFINITY), terms.layer_work)?;
    let best = &front[front.len() - 1];
    let (baseline, unprotected) = (roadmap.share(&[])?, option(&roadmap, best).unprotected);
    let mut notes = roadmap.candidates.iter().filter_map(|own| own.unstated_cost()).collect_vec();
    if baseline == 0.0 {
        notes.extend(applications.iter().filter_map(super::warnings::permanent_levels).unique());
    }
    notes.extend((!proven).then(|| {
        format!("The {} candidates make too many sets to try all. The plan's figures are exact, but a better plan may exist: it is unproven.", roadmap.candidates.len())
    }));
    Ok(Plan {
        horizon_h: roadmap.horizon,
        budget: terms.budget,
        steps: steps(&roadmap, best, [baseline, unprotected])?,
        cost: best.cost,
        unprotected,
        baseline,
        if_shared: best_if_shared(applications, terms)?.filter(|own| difference(unprotected, own.unprotected) > 0.0),
        proven,
        front: front.iter().map(|own| option(&roadmap, own)).collect(),
        reactive: reactive(&roadmap, terms.runs, terms.seed)?,
        curve: curve(&roadmap, &best.candidates)?,
        unprotected_interval: interval(beliefs, &roadmap, &best.candidates, sampling, &mut notes)?,
        notes,
    })
}
