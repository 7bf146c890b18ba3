//! The cheapest set of mechanisms for each ratio.

use itertools::Itertools;
use serde::Serialize;

pub use super::branch_and_bound::Stop;
use super::branch_and_bound::{Front, Members, Point, Search};
use crate::error::{Error, Result, within_reach};
use crate::model::application::Application;
use crate::model::formula::Formula;
use crate::model::units::percent;
use crate::progress::Task;
use crate::real::Real;
use crate::resilience::coverage::sensitivity::Subset;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::distribution::Mixture;

/// How much each profile counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Weighting {
    /// All alike.
    #[default]
    Uniform,
    /// By its long-run share of the time.
    LongRun,
}

#[derive(Clone, Copy)]
pub struct Goal {
    pub budget: Option<f64>,
    pub target: Option<f64>,
    pub weights: Weighting,
    pub stop: Stop,
}

/// The cheapest set of mechanisms for each ratio.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Optimization {
    /// How the profiles were weighed.
    pub weights: Weighting,
    /// By rising cost from 0.
    pub front: Vec<Subset>,
    /// False if the search was cut short.
    pub proven: bool,
    /// With a budget or a target, the point that meets it; `null` if none does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub best: Option<Option<Subset>>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
}

pub fn optimize(application: &Application, filter: &Formula, goal: Goal) -> Result<Optimization> {
    let _task = Task::start("searching", 0);
    let mut stop = goal.stop;
    let coherence = Coherence::new(application)?;
    let mixture = match goal.weights {
        Weighting::Uniform => Mixture::uniform(application),
        Weighting::LongRun => application.changes().and_then(|_| Mixture::long_run(application))?,
    };
    let costs = application.mechanisms().map(|mechanism| mechanism.cost).collect_vec();
    let budget = goal.budget.unwrap_or(f64::INFINITY);
    let (diagram, scope) = coherence.scope(application, filter)?;
    let total = mixture.probability(&diagram.function(scope));
    let mut notes = Vec::new();
    let classes = match costs.len() <= Members::BITS as usize {
        true => coherence.classes(application, filter, &mixture),
        false => Err(Error::out_of_reach(
            format!("more than {} mechanisms are in use", Members::BITS),
            "choose some with --only",
        )),
    };
    let (points, proven) = match within_reach(classes, "The exact search", &mut notes)? {
        Some(classes) => {
            let as_bits =
                |members: &[bool]| members.iter().rev().fold(0, |bits, member| bits << 1 | Members::from(*member));
            let search = Search::run(
                &costs,
                &classes.iter().map(|(members, weight)| (as_bits(members), *weight)).collect_vec(),
                budget,
                stop,
            );
            let subset = |point: &Point<Members>| {
                Subset::new(application, |index| point.members >> index & 1 == 1, Real::share(point.weight, total))
            };
            (search.front.0.iter().map(subset).collect_vec(), search.is_complete)
        }
        None => {
            let front = greedy(application, &coherence, filter, &mixture, budget, &mut stop)?;
            (
                front
                    .0
                    .iter()
                    .map(|point| {
                        Subset::new(
                            application,
                            |index| point.members.contains(&index),
                            Real::share(point.weight, total),
                        )
                    })
                    .collect(),
                false,
            )
        }
    };
    if !proven {
        notes.push("The search was cut short. Each point's cost and ratio are exact, but a better subset may exist: the front is unproven.".to_owned());
    }
    let best = match (goal.target, goal.budget) {
        (Some(target), _) => Some(points.iter().find(|point| point.ratio.0 >= target * (1.0 - 1e-12)).cloned()),
        (None, budget) => budget.map(|_| points.last().cloned()),
    };
    if let (Some(None), Some(target), Some(last)) = (&best, goal.target, points.last()) {
        notes.push(format!("No subset found reaches {}; the most is {}.", percent(target), percent(last.ratio.0)));
    }
    Ok(Optimization { weights: goal.weights, front: points, proven, best, notes })
}

/// Adds the mechanism with the best gain for its cost, again and again, on the decision diagram.
fn greedy(
    application: &Application,
    coherence: &Coherence,
    filter: &Formula,
    mixture: &Mixture,
    budget: f64,
    stop: &mut Stop,
) -> Result<Front<Vec<usize>>> {
    let costs = application.mechanisms().map(|mechanism| mechanism.cost).collect_vec();
    let (mut diagram, mut uncovered) = coherence.scope(application, filter)?;
    let mut point = Point { cost: 0.0, weight: 0.0, members: Vec::new() };
    let mut front = Front(vec![point.clone()]);
    // Gains only fall, so a stale one that still leads after being refreshed is the best.
    let mut candidates = (0..costs.len()).map(|index| (index, f64::INFINITY)).collect_vec();
    loop {
        let left = diagram.function(uncovered);
        let overlaps = mixture.0.iter().map(|(share, weights)| (share, left.overlaps(weights))).collect_vec();
        let mut fresh = Vec::new();
        let chosen = loop {
            candidates.retain(|(index, gain)| *gain > 0.0 && point.cost + costs[*index] <= budget * (1.0 + 1e-12));
            let Some((index, gain)) =
                candidates.iter_mut().min_by(|a, b| (costs[a.0] / a.1).total_cmp(&(costs[b.0] / b.1)))
            else {
                return Ok(front);
            };
            if fresh.contains(index) {
                break (*index, std::mem::take(gain));
            }
            *gain = overlaps.iter().map(|(share, overlap)| *share * overlap(&coherence.functions[*index])).sum();
            fresh.push(*index);
        };
        point = Point {
            cost: point.cost + costs[chosen.0],
            weight: point.weight + chosen.1,
            members: [point.members, vec![chosen.0]].concat(),
        };
        front.offer(point.clone());
        match diagram.without(uncovered, coherence.holds[chosen.0]) {
            Ok(rest) if !stop.is_due(left.node_count() * fresh.len()) => uncovered = rest,
            _ => return Ok(front),
        }
    }
}
