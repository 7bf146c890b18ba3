//! The exact chain of one module whose parts have constant rates, solved in the way that suits its size.

use std::sync::Arc;

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::cube::Cube;
use super::series::Module;
use crate::dependability::blocks::lifetimes::Lifetime;
use crate::error::{Error, Result};
use crate::markov::Chain;
use crate::markov::transient::Transient;

/// A chain is built if the module is up in at most this many states.
const BUILT_STATES: usize = 600;
/// Up to this many states, squaring is cheap enough for the thousand times of an integral.
const SQUARED_STATES: usize = 40;

enum Form {
    /// State 0 is the failed one, and state 1 the first.
    Built(Chain),
    Cube(Arc<Cube>),
}

pub struct RepairChain {
    form: Form,
    pub mttf: f64,
}

/// A module with its parts that can fail, the repaired ones first. A state is the set of those that are down, by bit.
struct Parts<'a> {
    module: &'a Module<'a>,
    places: Vec<usize>,
    /// The rates of failure and of repair.
    rates: Vec<[f64; 2]>,
}

impl<'a> Parts<'a> {
    fn new(module: &'a Module<'a>) -> Option<Self> {
        let rates =
            |own: &&Lifetime<'_>| Some([own.part.constant_rate()?, own.part.repair_time.map_or(0.0, f64::recip)]);
        let all: Vec<[f64; 2]> = module.lifetimes.iter().map(rates).collect::<Option<_>>()?;
        let failing = all.into_iter().enumerate().filter(|(_, [failure, _])| *failure > 0.0);
        let (places, rates) = failing.sorted_by_key(|(_, [_, repair])| *repair == 0.0).unzip();
        Some(Self { module, places, rates })
    }

    fn is_up(&self, state: u128, is_down: &mut [bool]) -> bool {
        self.places.iter().enumerate().for_each(|(bit, place)| is_down[*place] = state >> bit & 1 == 1);
        !self.module.has_failed(is_down)
    }

    /// The chain, unless it has too many states.
    fn build(&self, most_states: usize) -> Option<Chain> {
        let (mut chain, mut is_down) = (Chain::default(), self.module.all_up());
        let (mut states, mut numbers) = (vec![0], FxHashMap::from_iter([(0, 1)]));
        chain.push_state([]);
        while let Some(&state) = states.get(chain.len() - 1) {
            let mut number = |next: u128| match self.is_up(next, &mut is_down) {
                false => 0,
                true => *numbers.entry(next).or_insert_with(|| {
                    states.push(next);
                    states.len()
                }),
            };
            let moves = self.rates.iter().enumerate();
            chain.push_state(moves.map(|(bit, own)| (number(state ^ 1 << bit), own[(state >> bit & 1) as usize])));
            if states.len() > most_states {
                return None;
            }
        }
        Some(chain)
    }

    fn cube(self) -> Result<Cube> {
        let states = (0..1_usize << self.rates.len()).into_par_iter();
        let is_up =
            states.map_init(|| self.module.all_up(), |is_down, state| self.is_up(state as u128, is_down)).collect();
        Cube::new(self.rates, is_up)
    }
}

impl RepairChain {
    /// A module that is up in many states may have at most `most_parts`.
    pub fn new(module: &Module<'_>, most_parts: usize) -> Result<Self> {
        let parts = Parts::new(module).ok_or_else(|| Error::out_of_reach("not every part has a constant rate", ""))?;
        let count = parts.rates.len();
        if count < u128::BITS as usize {
            // With every part that can fail down, a module that is still up never fails.
            let never_fails = parts.is_up((1 << count) - 1, &mut module.all_up());
            if let Some(chain) = parts.build(if never_fails { 0 } else { BUILT_STATES }) {
                return Ok(Self { mttf: chain.mean_time(1, 0)?, form: Form::Built(chain) });
            }
            if never_fails {
                return Ok(Self { mttf: f64::INFINITY, form: Form::Built(Chain::default()) });
            }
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
            Form::Built(chain) => Transient::with_threshold(chain.clone(), 1, 0, SQUARED_STATES),
            Form::Cube(cube) => Transient::projected(cube.clone(), cube.initial_rate()),
        };
        transient.announce(from, to).map(|()| transient)
    }
}
