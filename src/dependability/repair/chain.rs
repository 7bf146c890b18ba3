//! The exact chain of one module whose parts have constant rates, solved in the way that suits its size.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::cube::{Cube, Rates};
use super::series::Module;
use crate::basics::error::{Error, Result};
use crate::basics::ordering::Ordered;
use crate::basics::parallel::InParallel;
use crate::dependability::blocks::lifetimes::Lifetime;
use crate::markov::Chain;
use crate::markov::krylov::CHUNK;
use crate::markov::transient::Transient;

/// A chain is built if the module is up in at most this many states.
const BUILT_STATES: usize = 600;
/// Up to this many states, squaring is cheap enough for the thousand times of an integral.
const SQUARED_STATES: usize = 40;

/// The states of a built chain in which the module has failed, and in which no part is down.
const FAILED: usize = 0;
const ALL_UP: usize = 1;

enum Form {
    Built(Chain),
    Cube(Arc<Cube>),
}

pub struct RepairChain {
    form: Form,
    pub mttf: f64,
}

/// A module with its parts that can fail, the repaired ones first.
struct Parts<'a> {
    module: &'a Module<'a>,
    places: Vec<usize>,
    rates: Vec<Rates>,
}

impl<'a> Parts<'a> {
    fn new(module: &'a Module<'a>) -> Option<Self> {
        let rates = |lifetime: &&Lifetime<'_>| {
            let failure = lifetime.part.constant_rate()?;
            Some(Rates { failure, repair: lifetime.part.repair_time.map_or(0.0, f64::recip) })
        };
        let all: Vec<Rates> = module.lifetimes.iter().map(rates).collect::<Option<_>>()?;
        let failing = all.into_iter().enumerate().filter(|(_, rates)| rates.failure > 0.0);
        let (places, rates) = failing.ordered_by_key(|(_, rates)| rates.repair == 0.0).unzip();
        Some(Self { module, places, rates })
    }

    /// A state is the set of the parts that are down, by bit.
    fn is_up(&self, state: usize, is_down: &mut [bool]) -> bool {
        for (bit, place) in self.places.iter().enumerate() {
            is_down[*place] = state >> bit & 1 == 1;
        }
        !self.module.has_failed(is_down)
    }

    /// The sets of parts that have the same rates and the same role, as positions among these parts.
    fn identical(&self) -> Vec<Vec<usize>> {
        let kind = |part: &usize| {
            let Rates { failure, repair } = self.rates[*part];
            (failure.to_bits(), repair.to_bits(), self.module.roles[self.places[*part]].as_ref().ok_or(*part))
        };
        (0..self.rates.len()).into_group_map_by(kind).into_values().ordered().collect()
    }

    /// Whether the module is up with so many of each set of identical parts down.
    fn is_up_with(&self, identical: &[Vec<usize>], counts: &[usize], is_down: &mut [bool]) -> bool {
        for (parts, count) in identical.iter().zip(counts) {
            for (rank, part) in parts.iter().enumerate() {
                is_down[self.places[*part]] = rank < *count;
            }
        }
        !self.module.has_failed(is_down)
    }

    /// With every part that can fail down, a module that is still up never fails.
    fn never_fails(&self) -> bool {
        self.is_up_with(&[(0..self.rates.len()).collect()], &[self.rates.len()], &mut self.module.all_up())
    }

    /// The chain, unless it has too many states. Identical parts are lumped (Kemeny and Snell, Finite Markov Chains,
    /// section 6.3): a state is how many of each set are down, and with k of n down they fail at (n − k)λ and are
    /// repaired at kμ.
    fn build(&self) -> Option<Chain> {
        let identical = self.identical();
        let mut chain = Chain::default();
        let mut is_down = self.module.all_up();
        let mut states = vec![vec![0; identical.len()]];
        let mut numbers = FxHashMap::from_iter([(states[0].clone(), ALL_UP)]);
        chain.push_state([]);
        while let Some(counts) = states.get(chain.len() - 1).cloned() {
            let mut moves = Vec::new();
            for (set, (parts, down)) in identical.iter().zip(&counts).enumerate() {
                let Rates { failure, repair } = self.rates[parts[0]];
                let changes = [
                    (down + 1, (parts.len() - down) as f64 * failure),
                    (down.saturating_sub(1), *down as f64 * repair),
                ];
                for (count, rate) in changes.into_iter().filter(|(_, rate)| *rate > 0.0) {
                    let mut next = counts.clone();
                    next[set] = count;
                    if !self.is_up_with(&identical, &next, &mut is_down) {
                        moves.push((FAILED, rate));
                        continue;
                    }
                    let number = numbers.entry(next).or_insert_with_key(|next| {
                        states.push(next.clone());
                        states.len()
                    });
                    moves.push((*number, rate));
                }
                if states.len() > BUILT_STATES {
                    return None;
                }
            }
            chain.push_state(moves);
        }
        Some(chain)
    }

    fn cube(self) -> Result<Cube> {
        let mut is_up = vec![false; 1 << self.rates.len()];
        is_up.chunks_mut(CHUNK).enumerate().for_each_in_parallel(|(chunk, is_up)| {
            let mut is_down = self.module.all_up();
            for (is_up, state) in is_up.iter_mut().zip(chunk * CHUNK..) {
                *is_up = self.is_up(state, &mut is_down);
            }
        });
        Cube::new(self.rates, is_up)
    }
}

impl RepairChain {
    /// A module that is up in many states may have at most `most_parts`.
    pub fn new(module: &Module<'_>, most_parts: usize) -> Result<Self> {
        let parts = Parts::new(module).ok_or_else(|| Error::out_of_reach("not every part has a constant rate", ""))?;
        let count = parts.rates.len();
        if parts.never_fails() {
            return Ok(Self { mttf: f64::INFINITY, form: Form::Built(Chain::default()) });
        }
        if let Some(chain) = parts.build() {
            return Ok(Self { mttf: chain.mean_time(ALL_UP, FAILED)?, form: Form::Built(chain) });
        }
        if count > most_parts {
            return Err(Error::out_of_reach(format!("its {count} parts are past the limit of {most_parts}"), ""));
        }
        let cube = parts.cube()?;
        Ok(Self { mttf: cube.mttf()?, form: Form::Cube(Arc::new(cube)) })
    }

    /// R(t), prepared for the times from `from` to `to`.
    pub fn transient(&self, from: f64, to: f64) -> Result<Transient> {
        let mut transient = match &self.form {
            Form::Built(chain) if chain.len() == 0 => Transient::never(),
            Form::Built(chain) => Transient::with_threshold(chain.clone(), ALL_UP, FAILED, SQUARED_STATES),
            Form::Cube(cube) => Transient::projected(cube.clone(), cube.initial_rate()),
        };
        transient.announce(from, to).map(|()| transient)
    }
}
