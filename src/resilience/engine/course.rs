//! The distribution of the profile at each time from today to the horizon.
//!
//! After k events each group has its own distribution, and k is Poisson, so the profile is a mixture of products.
//! Under `single` the groups are independent at each *time* instead, and the terms are those at chosen times.

use itertools::Itertools;
use nalgebra::{DMatrix, DVector};

use super::distribution::Mixture;
use crate::error::Result;
use crate::limits;
use crate::logic::{Batch, Function, Weights};
use crate::markov::{Panels, Poisson};
use crate::model::application::{Application, ChangeModel};
use crate::model::formula::Levels;

/// Counts of events that are this much less likely than the likeliest are left out.
pub const NEGLIGIBLE: f64 = 1e-18;

/// A promise to keep one parameter within some levels.
#[derive(Clone, Copy, Debug)]
pub struct Guarantee {
    pub parameter: usize,
    pub levels: Levels,
}

impl Guarantee {
    pub fn holds(self, level: u8) -> bool {
        self.levels >> level & 1 == 1
    }

    /// The initial profile, with the parameter at the nearest level that keeps the promise.
    pub fn start(self, application: &Application) -> Vec<u8> {
        let (mut profile, now) = (application.initial.clone(), application.initial[self.parameter]);
        let kept = (0..limits::LEVELS as u8).filter(|level| self.holds(*level));
        profile[self.parameter] = kept.min_by_key(|level| level.abs_diff(now)).unwrap_or(now);
        profile
    }

    /// Turns each move of the parameter's group that would break the promise into staying.
    pub fn restrain(self, application: &Application, factor: &mut DMatrix<f64>) {
        let (group, position) = application.locate(self.parameter);
        let breaking = (0..factor.nrows()).filter(|to| !self.holds(application.groups[group].level(*to, position)));
        for (to, from) in breaking.cartesian_product(0..factor.nrows()).filter(|(to, from)| to != from) {
            factor[(from, from)] += std::mem::take(&mut factor[(from, to)]);
        }
    }
}

/// How the weights of the terms follow from the time.
enum Clock {
    /// Each term's number of events, with its share of that number. The last number stands for all later ones.
    Events { interval: f64, terms: Vec<(usize, f64)> },
    /// The first term is today's, and the others are those at the panels' times.
    Continuous(Panels),
}

pub struct Course {
    pub horizon: f64,
    /// No more than this many events are likely enough to count.
    events: usize,
    terms: Vec<Weights>,
    batch: Batch,
    clock: Clock,
}

/// Whether one more event changes a distribution only by rounding, or by shrinking what is already nothing.
fn has_settled(before: &Weights, after: &Weights) -> bool {
    before
        .iter()
        .flatten()
        .zip(after.iter().flatten())
        .all(|(old, new)| (new - old).abs() <= 4e-16 * old || new < old && *old < 1e-25)
}

/// The distribution of each group after 0, 1, 2… events, until it settles or `count` is reached.
fn after_each_event(factors: &[DMatrix<f64>], start: Weights, count: usize) -> Vec<Weights> {
    let moved = |(factor, now): (&DMatrix<f64>, &Vec<f64>)| {
        factor.as_slice().chunks_exact(now.len()).map(|into| into.iter().zip(now).map(|(a, b)| a * b).sum()).collect()
    };
    let mut steps = vec![start];
    while steps.len() < count && !matches!(&steps[..], [.., before, after] if has_settled(before, after)) {
        steps.push(factors.iter().zip(&steps[steps.len() - 1]).map(moved).collect());
    }
    steps
}

/// Under `single`, where a parameter is when it has been chosen `mean` times on average. Each time it goes to any
/// other allowed level with the same probability, so it nears an even spread over them at one rate.
fn after_time(factor: &DMatrix<f64>, start: &[f64], mean: f64) -> Vec<f64> {
    let moves = factor.tr_mul(&DVector::from_column_slice(start));
    let is_allowed = |level: usize| start[level] > 0.0 || moves[level] > 0.0;
    let count = (0..start.len()).filter(|level| is_allowed(*level)).count() as f64;
    let mixed = -(-mean * count / (start.len() - 1) as f64).exp_m1();
    (0..start.len()).map(|level| start[level] * (1.0 - mixed) + f64::from(is_allowed(level)) * mixed / count).collect()
}

impl Course {
    pub fn new(application: &Application, guarantee: Option<Guarantee>) -> Result<Self> {
        let (changes, horizon) = (application.changes()?, application.horizon()?);
        let mut factors = application
            .groups
            .iter()
            .enumerate()
            .map(|(index, group)| changes.model.factor(index, group.size()))
            .collect_vec();
        let start = Mixture::certain(
            application,
            &guarantee.map_or_else(|| application.initial.clone(), |own| own.start(application)),
        );
        if let Some(guarantee) = guarantee {
            guarantee.restrain(application, &mut factors[application.locate(guarantee.parameter).0]);
        }
        let (interval, events) = (changes.interval, Poisson::new(horizon / changes.interval, NEGLIGIBLE).end());
        limits::reserve(
            events * start.iter().map(|values| 24 * values.len() + 80).sum::<usize>(),
            "the forecast",
            "shorten the horizon",
        )?;
        let (terms, clock) = match changes.model {
            ChangeModel::Single => {
                let panels = Panels::new(interval / 2.0, horizon);
                let between_moves = interval * factors.len() as f64;
                let at = |time: f64| {
                    factors
                        .iter()
                        .zip(&start)
                        .map(|(factor, own)| after_time(factor, own, time / between_moves))
                        .collect()
                };
                ([0.0].into_iter().chain(panels.times()).map(at).collect_vec(), Clock::Continuous(panels))
            }
            _ => {
                let (terms, weights) =
                    split_by_faults(application, &changes.model, after_each_event(&factors, start, events));
                (weights, Clock::Events { interval, terms })
            }
        };
        Ok(Self { horizon, events, batch: Batch::new(&terms.iter().collect_vec()), terms, clock })
    }

    pub fn term_count(&self) -> usize {
        self.terms.len()
    }

    /// The probability of a set under each term. The methods below give the terms' weights.
    pub fn probabilities(&self, set: &Function) -> Vec<f64> {
        self.batch.probabilities(set)
    }

    /// The probability of each term at one time.
    pub fn at(&self, time: f64) -> Vec<f64> {
        match &self.clock {
            Clock::Events { interval, terms } => {
                let law = Poisson::new(time / interval, NEGLIGIBLE);
                by_term(terms, (law.first..).zip(law.weights))
            }
            Clock::Continuous(_) if time == 0.0 => vec![1.0],
            Clock::Continuous(panels) => [vec![0.0], panels.at(time)].concat(),
        }
    }

    /// The hours spent in each term up to a time. Those after exactly k events are T × P(more than k by then).
    pub fn hours_until(&self, time: f64) -> Vec<f64> {
        match &self.clock {
            Clock::Events { interval, terms } => by_term(
                terms,
                Poisson::new(time / interval, NEGLIGIBLE).tails().into_iter().map(|tail| interval * tail).enumerate(),
            ),
            Clock::Continuous(panels) => [vec![0.0], panels.until(time)].concat(),
        }
    }

    /// Each term's share of the horizon.
    pub fn shares(&self) -> Vec<f64> {
        self.hours_until(self.horizon).into_iter().map(|hours| hours / self.horizon).collect()
    }

    /// The probability of a set under each term once a guarantee is kept. That moves one group only, so the others are
    /// reused; `None` where they cannot be, since the groups are tied or the terms end before that group settles.
    pub fn probabilities_under(
        &self,
        application: &Application,
        guarantee: Guarantee,
        set: &Function,
    ) -> Option<Vec<f64>> {
        let ChangeModel::Independent(matrices) = &application.changes.as_ref()?.model else { return None };
        let group = application.locate(guarantee.parameter).0;
        let mut factor = matrices[group].clone();
        guarantee.restrain(application, &mut factor);
        let first = application.groups[group].value(&guarantee.start(application));
        let start = (0..factor.nrows()).map(|value| f64::from(value == first)).collect();
        let steps = after_each_event(&[factor], vec![start], self.events);
        let at = |term: usize| &steps[term.min(steps.len() - 1)][0][..];
        (steps.len() <= self.terms.len()).then(|| self.batch.probabilities_with(set, group, at))
    }

    /// Each profile by its share of the horizon.
    pub fn into_mixture(self) -> Mixture {
        Mixture::new(self.shares().into_iter().zip(self.terms).filter(|(share, _)| *share > 0.0).collect())
    }
}

/// Under `uniform` the faults are never all absent after an event, which makes one product for each first fault.
fn split_by_faults(
    application: &Application,
    model: &ChangeModel,
    steps: Vec<Weights>,
) -> (Vec<(usize, f64)>, Vec<Weights>) {
    let drawn = matches!(model, ChangeModel::Uniform).then(|| Mixture::non_trivial(application).terms);
    let (mut terms, mut weights, first_fault) = (Vec::new(), Vec::new(), application.catalog.characteristic_count);
    for (events, own) in steps.into_iter().enumerate() {
        let Some(drawn) = drawn.as_ref().filter(|_| events > 0) else {
            terms.push((events, 1.0));
            weights.push(own);
            continue;
        };
        for (share, faults) in drawn {
            terms.push((events, *share));
            weights.push([&own[..first_fault], &faults[first_fault..]].concat());
        }
    }
    (terms, weights)
}

/// Turns weights of the numbers of events into weights of the terms.
fn by_term(terms: &[(usize, f64)], by_events: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
    let last = terms[terms.len() - 1].0;
    let mut folded = vec![0.0; last + 1];
    for (events, weight) in by_events {
        folded[events.min(last)] += weight;
    }
    terms.iter().map(|(events, share)| folded[*events] * share).collect()
}
