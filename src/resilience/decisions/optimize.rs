//! The cheapest set of mechanisms for each ratio.

use itertools::Itertools;
use serde::Serialize;

pub use super::branch_and_bound::Stop;
use super::branch_and_bound::{Front, Point, Search};
use crate::error::{Error, Result, within_reach};
use crate::logic::{Diagram, Function, Set};
use crate::model::application::{Application, Configuration, importances};
use crate::model::formula::Formula;
use crate::model::units::percent;
use crate::progress::Task;
use crate::real::Real;
use crate::resilience::coverage::sensitivity::Subset;
use crate::resilience::engine::coherence::{Class, Coherence, Members};
use crate::resilience::engine::distribution::Mixture;
use crate::resilience::engine::weighting::Weighting;

#[derive(Clone, Copy)]
pub struct Goal {
    pub budget: Option<f64>,
    pub target: Option<f64>,
    pub weights: Weighting,
    pub stop: Stop,
}

impl Goal {
    /// The whole front, as one part of a report or a comparison. Counting work and not time keeps it repeatable.
    pub fn quick_front(weights: Weighting) -> Self {
        const SEARCH_WORK: usize = 60_000_000;
        Self { budget: None, target: None, weights, stop: Stop::After(SEARCH_WORK) }
    }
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

/// One application with every mechanism among which the choice is made.
struct Lane {
    application: Application,
    coherence: Coherence,
    mixture: Mixture,
    /// Its share of the criticality.
    importance: f64,
}

/// The covering problem: which declared mechanisms to keep, for the profiles that count in all the applications.
struct Covering<'a> {
    lanes: Vec<Lane>,
    filter: &'a Formula,
    costs: Vec<f64>,
    budget: f64,
    /// The weight of the profiles that count.
    total: f64,
}

/// A mechanism in use or a composite of a stack, with the weight that it would add.
#[derive(Clone)]
struct Gain {
    configuration: Configuration,
    ingredients: Vec<usize>,
    weight: f64,
}

impl<'a> Covering<'a> {
    fn new(applications: &[Application], filter: &'a Formula, goal: Goal) -> Result<Self> {
        let (pooled, mut lanes, mut total) = (Application::pooled(applications), Vec::new(), 0.0);
        for (own, importance) in applications.iter().zip(importances(applications)) {
            let application = own.using(pooled.in_use.clone());
            let (coherence, mixture) = (Coherence::new(&application)?, goal.weights.mixture(&application)?);
            let (diagram, scope) = coherence.scope(&application, filter)?;
            total += importance * mixture.probability(&diagram.function(scope));
            lanes.push(Lane { application, coherence, mixture, importance });
        }
        let costs = pooled.declared().map(|mechanism| mechanism.cost).collect();
        Ok(Self { lanes, filter, costs, budget: goal.budget.unwrap_or(f64::INFINITY), total })
    }

    fn subset(&self, weight: f64, is_member: impl Fn(usize) -> bool) -> Subset {
        Subset::new(&self.lanes[0].application, is_member, Real::share(weight, self.total))
    }

    /// The front by branch and bound, and whether the search came to its end.
    fn exact(&self, stop: Stop) -> Result<(Vec<Subset>, bool)> {
        if self.costs.len() > Members::BITS as usize {
            let message = format!("more than {} mechanisms are in use", Members::BITS);
            return Err(Error::out_of_reach(message, "choose some with --only"));
        }
        let mut classes = Vec::new();
        for lane in &self.lanes {
            let own = lane.coherence.classes(&lane.application, self.filter, &lane.mixture)?;
            classes.extend(own.into_iter().map(|class| Class { weight: lane.importance * class.weight, ..class }));
        }
        let search = Search::run(&self.costs, &classes, self.budget, stop);
        let subset = |point: &Point<Members>| self.subset(point.weight, |index| point.members >> index & 1 == 1);
        Ok((search.front.0.iter().map(subset).collect(), search.is_complete))
    }

    /// The cost of the ingredients that are not chosen yet.
    fn price(&self, gain: &Gain, chosen: &[usize]) -> f64 {
        gain.ingredients.iter().filter(|own| !chosen.contains(own)).map(|own| self.costs[*own]).sum()
    }

    /// Adds the mechanism with the best gain for its cost, again and again, on the decision diagrams.
    fn greedy(&self, mut stop: Stop) -> Result<Vec<Subset>> {
        let scope = |lane: &Lane| lane.coherence.scope(&lane.application, self.filter);
        let mut uncovered: Vec<(Diagram, Set)> = self.lanes.iter().map(scope).try_collect()?;
        let mut point = Point { cost: 0.0, weight: 0.0, members: Vec::new() };
        let mut front = Front(vec![point.clone()]);
        let all = self.lanes[0].application.ingredients().into_iter().enumerate();
        let mut gains = all
            .map(|(configuration, ingredients)| Gain { configuration, ingredients, weight: f64::INFINITY })
            .collect_vec();
        loop {
            let left = uncovered.iter().map(|(diagram, set)| diagram.function(*set)).collect_vec();
            gains.retain(|gain| point.cost + self.price(gain, &point.members) <= self.budget * (1.0 + 1e-12));
            let Some((best, weighed)) = self.take_best(&mut gains, &point.members, &left) else { break };
            point.cost += self.price(&best, &point.members);
            point.weight += best.weight;
            point.members.extend(best.ingredients);
            // The point is not whole until the composites that come with it for nothing are counted.
            let is_whole = !gains.iter().any(|gain| gain.ingredients.iter().all(|own| point.members.contains(own)));
            front.offer(point.clone());
            let cover = |((diagram, set), lane): (&mut (Diagram, Set), &Lane)| {
                diagram.without(*set, lane.coherence.holds[best.configuration]).map(|rest| *set = rest)
            };
            let covered = uncovered.iter_mut().zip(&self.lanes).try_for_each(cover);
            if is_whole
                && (covered.is_err() || stop.is_due(weighed * left.iter().map(Function::node_count).sum::<usize>()))
            {
                break;
            }
            covered?;
        }
        Ok(front.0.iter().map(|point| self.subset(point.weight, |index| point.members.contains(&index))).collect())
    }

    /// Takes out the best gain for its cost on the profiles that are `left`, and tells how many were weighed anew.
    /// Gains only fall, so a stale one that still leads after being refreshed is the best.
    fn take_best(&self, gains: &mut Vec<Gain>, chosen: &[usize], left: &[Function]) -> Option<(Gain, usize)> {
        let mut overlaps = Vec::new();
        for (lane, left) in self.lanes.iter().zip(left) {
            overlaps.extend(lane.mixture.terms.iter().map(|(share, weights)| (lane, share, left.overlaps(weights))));
        }
        let price = |gain: &Gain| self.price(gain, chosen) / gain.weight;
        let mut refreshed = Vec::new();
        loop {
            gains.retain(|gain| gain.weight > 0.0);
            let leader = gains.iter().position_min_by(|a, b| price(a).total_cmp(&price(b)))?;
            let own = gains[leader].configuration;
            if refreshed.contains(&own) {
                return Some((gains.remove(leader), refreshed.len()));
            }
            gains[leader].weight = overlaps
                .iter()
                .map(|(lane, share, overlap)| lane.importance * *share * overlap(&lane.coherence.functions[own]))
                .sum();
            refreshed.push(own);
        }
    }
}

/// Finds the front exactly if that is within reach, else greedily, and picks the point that meets the goal.
/// The applications share a catalog, and a mechanism that is chosen serves them all.
pub fn optimize(applications: &[Application], filter: &Formula, goal: Goal) -> Result<Optimization> {
    let _task = Task::start("searching", 0);
    let covering = Covering::new(applications, filter, goal)?;
    let mut notes = covering.lanes[0].application.declared().filter_map(|own| own.unstated_cost()).collect_vec();
    let (front, proven) = match within_reach(covering.exact(goal.stop), "The exact search", &mut notes)? {
        Some(found) => found,
        None => (covering.greedy(goal.stop)?, false),
    };
    if !proven {
        notes.push("The search was cut short. Each point's cost and ratio are exact, but a better subset may exist: the front is unproven.".to_owned());
    }
    let best = match (goal.target, goal.budget) {
        (Some(target), _) => Some(front.iter().find(|point| point.ratio.0 >= target * (1.0 - 1e-12)).cloned()),
        (None, budget) => budget.map(|_| front.last().cloned()),
    };
    if let (Some(None), Some(target), Some(last)) = (&best, goal.target, front.last()) {
        notes.push(format!("No subset found reaches {}; the most is {}.", percent(target), percent(last.ratio.0)));
    }
    Ok(Optimization { weights: goal.weights, front, proven, best, notes })
}
