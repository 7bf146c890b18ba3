//! The cheapest set of mechanisms for each ratio.

use itertools::Itertools;
use serde::Serialize;

pub use super::branch_and_bound::Stop;
use super::branch_and_bound::{Front, Members, Point, Search};
use crate::error::{Error, Result, within_reach};
use crate::logic::Function;
use crate::model::application::Application;
use crate::model::formula::Formula;
use crate::model::units::percent;
use crate::progress::Task;
use crate::real::Real;
use crate::resilience::coverage::sensitivity::Subset;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::distribution::Mixture;
use crate::resilience::engine::weighting::Weighting;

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

/// The covering problem: which mechanisms to keep, for the profiles that count.
struct Covering<'a> {
    application: &'a Application,
    coherence: Coherence,
    filter: &'a Formula,
    mixture: Mixture,
    costs: Vec<f64>,
    budget: f64,
    /// The weight of the profiles that count.
    total: f64,
}

/// A mechanism's position in `use`, with the weight that it would add.
#[derive(Clone, Copy)]
struct Gain {
    mechanism: usize,
    weight: f64,
}

impl<'a> Covering<'a> {
    fn new(application: &'a Application, filter: &'a Formula, goal: Goal) -> Result<Self> {
        let coherence = Coherence::new(application)?;
        let mixture = goal.weights.mixture(application)?;
        let (diagram, scope) = coherence.scope(application, filter)?;
        let total = mixture.probability(&diagram.function(scope));
        let costs = application.mechanisms().map(|mechanism| mechanism.cost).collect();
        Ok(Self { application, coherence, filter, mixture, costs, budget: goal.budget.unwrap_or(f64::INFINITY), total })
    }

    fn subset(&self, weight: f64, is_member: impl Fn(usize) -> bool) -> Subset {
        Subset::new(self.application, is_member, Real::share(weight, self.total))
    }

    /// The front by branch and bound, and whether the search came to its end.
    fn exact(&self, stop: Stop) -> Result<(Vec<Subset>, bool)> {
        if self.costs.len() > Members::BITS as usize {
            let message = format!("more than {} mechanisms are in use", Members::BITS);
            return Err(Error::out_of_reach(message, "choose some with --only"));
        }
        let as_bits =
            |members: &[bool]| members.iter().rev().fold(0, |bits, member| bits << 1 | Members::from(*member));
        let classes = self.coherence.classes(self.application, self.filter, &self.mixture)?;
        let classes = classes.iter().map(|(members, weight)| (as_bits(members), *weight)).collect_vec();
        let search = Search::run(&self.costs, &classes, self.budget, stop);
        let subset = |point: &Point<Members>| self.subset(point.weight, |index| point.members >> index & 1 == 1);
        Ok((search.front.0.iter().map(subset).collect(), search.is_complete))
    }

    /// Adds the mechanism with the best gain for its cost, again and again, on the decision diagram.
    fn greedy(&self, mut stop: Stop) -> Result<Vec<Subset>> {
        let (mut diagram, mut uncovered) = self.coherence.scope(self.application, self.filter)?;
        let mut point = Point { cost: 0.0, weight: 0.0, members: Vec::new() };
        let mut front = Front(vec![point.clone()]);
        let mut gains = (0..self.costs.len()).map(|mechanism| Gain { mechanism, weight: f64::INFINITY }).collect_vec();
        loop {
            let left = diagram.function(uncovered);
            gains.retain(|gain| point.cost + self.costs[gain.mechanism] <= self.budget * (1.0 + 1e-12));
            let Some((best, weighed)) = self.take_best(&mut gains, &left) else { break };
            point.cost += self.costs[best.mechanism];
            point.weight += best.weight;
            point.members.push(best.mechanism);
            front.offer(point.clone());
            match diagram.without(uncovered, self.coherence.holds[best.mechanism]) {
                Ok(rest) if !stop.is_due(left.node_count() * weighed) => uncovered = rest,
                _ => break,
            }
        }
        Ok(front.0.iter().map(|point| self.subset(point.weight, |index| point.members.contains(&index))).collect())
    }

    /// Takes out the best gain for its cost on the profiles that are `left`, and tells how many were weighed anew.
    /// Gains only fall, so a stale one that still leads after being refreshed is the best.
    fn take_best(&self, gains: &mut Vec<Gain>, left: &Function) -> Option<(Gain, usize)> {
        let overlaps = self.mixture.terms.iter().map(|(share, weights)| (share, left.overlaps(weights))).collect_vec();
        let price = |gain: &Gain| self.costs[gain.mechanism] / gain.weight;
        let mut refreshed = Vec::new();
        loop {
            gains.retain(|gain| gain.weight > 0.0);
            let leader = gains.iter().position_min_by(|a, b| price(a).total_cmp(&price(b)))?;
            let mechanism = gains[leader].mechanism;
            if refreshed.contains(&mechanism) {
                return Some((gains.remove(leader), refreshed.len()));
            }
            let set = &self.coherence.functions[mechanism];
            gains[leader].weight = overlaps.iter().map(|(share, overlap)| *share * overlap(set)).sum();
            refreshed.push(mechanism);
        }
    }
}

/// Finds the front exactly if that is within reach, else greedily, and picks the point that meets the goal.
pub fn optimize(application: &Application, filter: &Formula, goal: Goal) -> Result<Optimization> {
    let _task = Task::start("searching", 0);
    let (covering, mut notes) = (Covering::new(application, filter, goal)?, Vec::new());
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
