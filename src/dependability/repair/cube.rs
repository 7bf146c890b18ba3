//! The chain of many repaired parts, whose state is the set of those that are down. It is never built.
//!
//! Repairs are quick, so the chain keeps returning to a root: the state in which no repair is under way. Gauss–Seidel
//! sweeps find what happens until that return, and the root is then solved outright, with no subtraction, so a failure
//! may be as rare as it likes. Each set of parts that are down for good has its own root.
//!
//! The sweeps are symmetric (Stewart, Introduction to the Numerical Solution of Markov Chains, 1994, chapter 3).

use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::basics::progress::Task;
use crate::markov::projection::Resolvent;

/// Visits to states for one solution: some seconds.
const MOST_VISITS: usize = 150_000_000;
const MOST_SWEEPS: usize = 5000;

/// A relative change in one sweep that is rounding alone.
const ROUNDING: f64 = 1e-14;
/// One lucky sweep is not trusted to show a faster convergence than this.
const LEAST_RATIO: f64 = 0.01;
/// Relative errors: of the MTTF, and of the vector on which a projection builds all the others.
const MTTF_TOLERANCE: f64 = 1e-9;
const FIRST_VECTOR_TOLERANCE: f64 = 1e-10;
/// With the vectors of a solution.
const BYTES_PER_STATE: usize = 100;

/// Until the chain is back at the root: what it gains, what it loses, and the probability that it never is.
type Excursion = [f64; 3];

/// The λ and μ of one part, per hour. μ is zero if it is never repaired.
#[derive(Clone, Copy)]
pub struct Rates {
    pub failure: f64,
    pub repair: f64,
}

impl Rates {
    /// The rate at which the part leaves its present state.
    pub fn leaving(self, is_down: bool) -> f64 {
        if is_down { self.repair } else { self.failure }
    }
}

pub struct Cube {
    /// By part. The repaired parts come first.
    rates: Vec<Rates>,
    repaired: usize,
    /// By repaired part, then by its bit: [`Rates::leaving`] as a table, since a branch in the sweeps cannot be predicted.
    rates_by_bit: Vec<[f64; 2]>,
    /// By state, in which bit i is set while part i is down.
    is_up: Vec<bool>,
    /// By state: the sum of the rates of all its moves.
    leaving: Vec<f64>,
    /// By state: the rate at which the module fails.
    failing: Vec<f64>,
}

fn unsettled() -> Error {
    Error::out_of_reach("the repairs are too slow for the iteration to reach six digits", "")
}

impl Cube {
    pub fn new(rates: Vec<Rates>, is_up: Vec<bool>) -> Result<Self> {
        debug_assert_eq!(is_up.len(), 1 << rates.len());
        debug_assert!(rates.is_sorted_by_key(|rates| rates.repair == 0.0));
        limits::reserve(is_up.len() * BYTES_PER_STATE, "the chain of repairs", "")?;
        let total = |state: usize, counts: &dyn Fn(usize) -> bool| -> f64 {
            let moves = rates.iter().enumerate().filter(|(part, _)| is_up[state] && counts(state ^ 1 << part));
            moves.map(|(part, rates)| rates.leaving(state >> part & 1 == 1)).sum()
        };
        let repaired = rates.partition_point(|rates| rates.repair > 0.0);
        Ok(Self {
            repaired,
            rates_by_bit: rates[..repaired].iter().map(|rates| [rates.leaving(false), rates.leaving(true)]).collect(),
            leaving: (0..is_up.len()).map(|state| total(state, &|_| true)).collect(),
            failing: (0..is_up.len()).map(|state| total(state, &|next| !is_up[next])).collect(),
            rates,
            is_up,
        })
    }

    /// The sum of rate × excursion over the moves of the repaired parts.
    #[inline(always)]
    fn after_moves(&self, state: usize, start: Excursion, excursions: &[Excursion]) -> Excursion {
        let [mut gain, mut loss, mut lost] = start;
        for (part, rates) in self.rates_by_bit.iter().enumerate() {
            let rate = rates[state >> part & 1];
            let [next_gain, next_loss, next_lost] = excursions[state ^ 1 << part];
            gain += rate * next_gain;
            loss += rate * next_loss;
            lost += rate * next_lost;
        }
        [gain, loss, lost]
    }

    /// The excursions from each state of the class that starts at `root`, given what each state adds per hour.
    /// They rise from zero to their limit, at a rate that tells how far there is to go.
    fn excursions(&self, root: usize, shift: f64, sources: &[Excursion], tolerance: f64) -> Result<Vec<Excursion>> {
        let mut excursions = vec![[0.0; 3]; sources.len()];
        let mut before = f64::INFINITY;
        for _ in 0..MOST_SWEEPS.min(MOST_VISITS / sources.len()) {
            let mut change = 0.0_f64;
            for state in (1..sources.len()).chain((1..sources.len()).rev()).filter(|state| self.is_up[root + state]) {
                let stay = 1.0 / (shift + self.leaving[root + state]);
                let now = self.after_moves(state, sources[state], &excursions).map(|sum| sum * stay);
                for (now, old) in now.iter().zip(std::mem::replace(&mut excursions[state], now)) {
                    if now - old > change * now {
                        change = (now - old) / now;
                    }
                }
            }
            let ratio = change / std::mem::replace(&mut before, change);
            // The changes to come are a geometric series: change × ratio / (1 − ratio).
            if change < ROUNDING || ratio > 0.0 && change * ratio.max(LEAST_RATIO) <= tolerance * (1.0 - ratio) {
                return Ok(excursions);
            }
        }
        Err(unsettled())
    }

    /// Solves (shift − Q)x = gains, one class at a time, from that with the most parts down for good.
    fn gathered(&self, shift: f64, gains: &[f64], tolerance: f64) -> Result<Vec<f64>> {
        debug_assert_eq!(gains.len(), self.is_up.len());
        let _task = Task::start("solving the chain of repairs", 0);
        let mut values = vec![0.0; gains.len()];
        for root in (0..gains.len()).step_by(1 << self.repaired).rev().filter(|root| self.is_up[*root]) {
            let source = |state: usize| {
                let mut gain = gains[state];
                let mut lost = shift + self.failing[state];
                for (part, rates) in self.rates.iter().enumerate().skip(self.repaired) {
                    if state >> part & 1 == 0 && self.is_up[state | 1 << part] {
                        gain += rates.failure * values[state | 1 << part];
                        lost += rates.failure;
                    }
                }
                [gain.max(0.0), (-gain).max(0.0), lost]
            };
            let sources: Vec<Excursion> = (root..root + (1 << self.repaired)).map(source).collect();
            let excursions = self.excursions(root, shift, &sources, tolerance)?;
            let [gain, loss, lost] = self.after_moves(0, sources[0], &excursions);
            let at_root = (gain - loss) / lost;
            for (state, [gain, loss, lost]) in (root..).zip(excursions).filter(|(state, _)| self.is_up[*state]) {
                values[state] = gain - loss + (1.0 - lost) * at_root;
            }
        }
        Ok(values)
    }

    /// The module must be sure to fail in the end.
    pub fn mttf(&self) -> Result<f64> {
        Ok(self.gathered(0.0, &vec![1.0; self.is_up.len()], MTTF_TOLERANCE)?[0])
    }

    pub fn initial_rate(&self) -> f64 {
        self.failing[0]
    }
}

impl Resolvent for Cube {
    fn start(&self) -> usize {
        0
    }

    fn first(&self, mean: f64, tolerance: f64) -> Result<Vec<f64>> {
        self.gathered(1.0 / mean, &self.failing, tolerance.min(FIRST_VECTOR_TOLERANCE))
    }

    fn solve(&self, mean: f64, vector: &[f64], _: &[f64], tolerance: f64) -> Result<Vec<f64>> {
        Ok(self.gathered(1.0 / mean, vector, tolerance)?.into_iter().map(|value| value / mean).collect())
    }
}
