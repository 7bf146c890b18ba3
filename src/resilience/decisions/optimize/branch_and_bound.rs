//! Branch and bound for the front of cost against covered weight.
//!
//! Coverage is submodular: a mechanism never adds more later than it would now. So a fractional
//! knapsack on the present gains bounds every completion, at every cost at once. Mechanisms of a stack that cover
//! profiles only together are each credited with an equal part of them, which keeps the bound.

use std::time::Instant;

use itertools::Itertools;

use crate::basics::ordering::Ordered;
use crate::resilience::engine::coherence::{Class, Members};

/// Costs and weights closer than this, relatively, are equal.
const SLACK: f64 = 1e-12;
/// The work of a branch besides that on its classes, in classes.
const BRANCH_WORK: usize = 50;

#[derive(Clone, Debug)]
pub struct Point<M> {
    pub cost: f64,
    pub weight: f64,
    pub members: M,
}

/// Points by rising cost and weight.
pub struct Front<M>(pub Vec<Point<M>>);

impl<M> Front<M> {
    /// The index of the best point that costs no more than this.
    fn affordable(&self, cost: f64) -> usize {
        self.0.partition_point(|point| point.cost <= cost * (1.0 + SLACK)).saturating_sub(1)
    }

    pub fn offer(&mut self, point: Point<M>) {
        let below = self.affordable(point.cost);
        if point.weight > self.0[below].weight * (1.0 + SLACK) {
            self.0
                .retain(|other| other.cost < point.cost * (1.0 - SLACK) || other.weight > point.weight * (1.0 + SLACK));
            self.0.insert(self.0.partition_point(|other| other.cost < point.cost), point);
        }
    }
}

/// When to stop and return the best found.
#[derive(Clone, Copy)]
pub enum Stop {
    At(Instant),
    /// After looking at this many classes or nodes, which gives the same result on every machine.
    After(usize),
}

impl Stop {
    pub fn is_due(&mut self, work: usize) -> bool {
        match self {
            Self::At(deadline) => Instant::now() >= *deadline,
            Self::After(left) => {
                *left = left.saturating_sub(work);
                *left == 0
            }
        }
    }
}

/// A class that is not covered yet.
#[derive(Clone, Copy)]
struct Uncovered<'a> {
    /// The mechanisms that would each cover it.
    alone: Members,
    /// Its class, if sets of mechanisms can cover it too.
    stacked: Option<&'a Class>,
    weight: f64,
}

impl Uncovered<'_> {
    /// What each set still lacks, if the open mechanisms can complete it.
    fn lacking(&self, chosen: Members, open: Members) -> impl Iterator<Item = Members> {
        let sets = self.stacked.map_or(&[][..], |class| &class.together);
        sets.iter().map(move |set| set & !chosen).filter(move |rest| rest & !open == 0)
    }

    fn is_within_reach(&self, chosen: Members, open: Members) -> bool {
        self.alone & open != 0 || self.lacking(chosen, open).next().is_some()
    }

    /// The same once these mechanisms are chosen, when some sets lack only one more.
    fn given(self, chosen: Members) -> Self {
        let last = self.lacking(chosen, Members::MAX).filter(|rest| rest.count_ones() == 1);
        Self { alone: last.fold(self.alone, |alone, rest| alone | rest), ..self }
    }
}

pub struct Search<'a> {
    costs: &'a [f64],
    budget: f64,
    /// Costs are multiples of this, or it is zero.
    grain: f64,
    stop: Stop,
    pub front: Front<Members>,
    pub is_complete: bool,
}

fn bits(mut members: Members) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let mechanism = (members != 0).then(|| members.trailing_zeros() as usize);
        members &= members.wrapping_sub(1);
        mechanism
    })
}

/// The largest round number of which all the costs are multiples, or zero. No two points are closer in cost than that.
fn grain(costs: &[f64]) -> f64 {
    const ROUND_NUMBERS: [f64; 8] = [1000.0, 100.0, 10.0, 5.0, 1.0, 0.5, 0.1, 0.01];
    /// How far a multiple may be from a whole number.
    const TOLERANCE: f64 = 1e-9;
    /// Past this, rounding alone comes near the tolerance.
    const LARGEST_MULTIPLE: f64 = 1e6;
    let is_whole = |multiple: f64| (multiple - multiple.round()).abs() < TOLERANCE && multiple < LARGEST_MULTIPLE;
    ROUND_NUMBERS.into_iter().find(|grain| costs.iter().all(|cost| is_whole(cost / grain))).unwrap_or(0.0)
}

impl<'a> Search<'a> {
    pub fn run(costs: &'a [f64], classes: &[Class], budget: f64, stop: Stop) -> Self {
        let nothing = Point { cost: 0.0, weight: 0.0, members: 0 };
        let mut search = Self {
            costs,
            budget: budget * (1.0 + SLACK),
            grain: grain(costs),
            stop,
            front: Front(vec![nothing.clone()]),
            is_complete: true,
        };
        let uncovered = classes.iter().map(|class| Uncovered {
            alone: class.alone,
            stacked: Some(class).filter(|class| !class.together.is_empty()),
            weight: class.weight,
        });
        search.branch(&nothing, uncovered.collect(), Members::MAX);
        search
    }

    /// What each open mechanism would add now, and the most with which it can be credited later.
    fn gains(&self, chosen: Members, classes: &[Uncovered<'_>], open: Members) -> [Vec<f64>; 2] {
        let mut gains = vec![0.0; self.costs.len()];
        let mut credits = vec![0.0; self.costs.len()];
        for class in classes {
            for mechanism in bits(class.alone & open) {
                gains[mechanism] += class.weight;
            }
            let lacking = class.lacking(chosen, open).filter(|rest| rest & class.alone == 0);
            let (involved, fewest) =
                lacking.fold((0, u32::MAX), |(all, fewest), rest| (all | rest, fewest.min(rest.count_ones())));
            for mechanism in bits(involved) {
                credits[mechanism] += class.weight / f64::from(fewest);
            }
        }
        for (credit, gain) in credits.iter_mut().zip(&gains) {
            *credit += gain;
        }
        [gains, credits]
    }

    /// `classes` are those that the point leaves uncovered; `open` are the mechanisms not yet ruled on.
    fn branch(&mut self, point: &Point<Members>, mut classes: Vec<Uncovered<'_>>, mut open: Members) {
        let [gains, credits] = self.gains(point.members, &classes, open);
        // Best gain for its cost first, so the first dive is the greedy solution.
        let useful = (0..gains.len())
            .filter(|mechanism| credits[*mechanism] > 0.0 && point.cost + self.costs[*mechanism] <= self.budget);
        let candidates = useful
            .ordered_by(|a, b| (self.costs[*a] / credits[*a]).total_cmp(&(self.costs[*b] / credits[*b])))
            .collect_vec();
        open = candidates.iter().fold(0, |open, mechanism| open | 1 << mechanism);
        for (rank, &mechanism) in candidates.iter().enumerate() {
            classes.retain(|class| class.is_within_reach(point.members, open));
            if !self.can_improve(point, classes.iter().map(|class| class.weight).sum(), &candidates[rank..], &credits) {
                return;
            }
            // The greedy dive always finishes, so that there is something to return.
            if self.stop.is_due(classes.len() + BRANCH_WORK) && rank > 0 {
                self.is_complete = false;
                return;
            }
            open &= !(1 << mechanism);
            let next = Point {
                cost: point.cost + self.costs[mechanism],
                weight: point.weight + gains[mechanism],
                members: point.members | 1 << mechanism,
            };
            self.front.offer(next.clone());
            let left = classes
                .iter()
                .filter(|class| class.alone >> mechanism & 1 == 0 && class.is_within_reach(next.members, open));
            self.branch(&next, left.map(|class| class.given(next.members)).collect(), open);
        }
    }

    /// Whether the bound passes the front at some cost. The front is a staircase, so only the end of each step needs a look.
    fn can_improve(&self, point: &Point<Members>, reachable: f64, candidates: &[usize], gains: &[f64]) -> bool {
        let cheapest = candidates.iter().map(|mechanism| self.costs[*mechanism]).fold(f64::INFINITY, f64::min);
        let steps = &self.front.0[self.front.affordable(point.cost + cheapest)..];
        let mut taken = 0;
        let mut spent = point.cost;
        let mut gained = 0.0;
        for (position, step) in steps.iter().enumerate() {
            let needed = step.weight * (1.0 + SLACK) - point.weight;
            if reachable <= needed {
                return false;
            }
            let end = steps
                .get(position + 1)
                .map_or(f64::INFINITY, |next| (next.cost - self.grain) * (1.0 + SLACK))
                .min(self.budget);
            while let Some(mechanism) = candidates.get(taken).filter(|mechanism| spent + self.costs[**mechanism] <= end)
            {
                taken += 1;
                spent += self.costs[*mechanism];
                gained += gains[*mechanism];
            }
            let fraction = candidates
                .get(taken)
                .map_or(0.0, |mechanism| gains[*mechanism] * (end - spent) / self.costs[*mechanism]);
            if gained + fraction > needed {
                return true;
            }
        }
        false
    }
}
