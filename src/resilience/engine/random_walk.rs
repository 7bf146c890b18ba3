//! One application, prepared for drawing change events by the million.

use itertools::Itertools;
use nalgebra::DMatrix;
use rand::{Rng, RngExt};

use super::coherence::Coherence;
use super::configuration_chain::ConfigurationChain;
use crate::basics::error::Result;
use crate::basics::statistics::Random;
use crate::logic::Membership;
use crate::model::application::{Application, Configuration, Policy};
use crate::model::changes::ChangeModel;

/// The values that can follow one, each after its cumulative bound.
type Moves = Vec<(u64, usize)>;

enum Response {
    /// The policy as tables, with what each value of each group adds to a profile's number.
    Tables(Box<ConfigurationChain>, Vec<Vec<usize>>),
    /// Where each mechanism holds, then where `trivial` does.
    Sets(Vec<Membership>),
}

pub struct Walker<'a> {
    application: &'a Application,
    model: &'a ChangeModel,
    response: Response,
    /// Groups with two values: a random word below the entry of the present value flips it.
    flips: Vec<(usize, [u64; 2])>,
    /// Other groups, with the moves from each value.
    tables: Vec<(usize, Vec<Moves>)>,
    /// By from × configurations + to.
    switch_times: Vec<f64>,
    none: Configuration,
}

/// A random word is below this with the given probability.
pub fn bound(probability: f64) -> u64 {
    (probability * 2_f64.powi(64)) as u64
}

fn moves(matrix: &DMatrix<f64>, from: usize) -> Moves {
    let mut sum = 0_u64;
    let cumulated = |to: usize| {
        sum = sum.saturating_add(bound(matrix[(from, to)]));
        (sum, to)
    };
    (0..matrix.nrows()).filter(|to| *to != from && matrix[(from, *to)] > 0.0).map(cumulated).collect()
}

impl<'a> Walker<'a> {
    /// With `tables`, the policy is looked up there; without, it is sticky or preferred and follows from the sets.
    pub fn new(
        application: &'a Application,
        coherence: &Coherence,
        tables: Option<ConfigurationChain>,
    ) -> Result<Self> {
        let model = &application.changes()?.model;
        let count = application.configuration_count();
        let response = match tables {
            Some(chain) => {
                let offsets = chain.space.offsets(application);
                Response::Tables(Box::new(chain), offsets)
            }
            None => Response::Sets(coherence.functions.iter().map(|set| set.membership()).collect()),
        };
        let matrices = if let ChangeModel::Independent(matrices) = model { &matrices[..] } else { &[] };
        let changing = matrices.iter().enumerate().filter(|(_, matrix)| !matrix.is_identity(0.0));
        let (binary, wider): (Vec<_>, Vec<_>) = changing.partition(|(_, matrix)| matrix.nrows() == 2);
        Ok(Self {
            application,
            model,
            response,
            flips: binary
                .into_iter()
                .map(|(group, matrix)| (group, [bound(matrix[(0, 1)]), bound(matrix[(1, 0)])]))
                .collect(),
            tables: wider
                .into_iter()
                .map(|(group, matrix)| (group, (0..matrix.nrows()).map(|from| moves(matrix, from)).collect_vec()))
                .collect(),
            switch_times: (0..count * count).map(|pair| application.switch_time(pair / count, pair % count)).collect(),
            none: application.none(),
        })
    }

    pub fn none(&self) -> Configuration {
        self.none
    }

    pub fn switch_time(&self, from: Configuration, to: Configuration) -> f64 {
        self.switch_times[from * (self.none + 1) + to]
    }

    /// Draws the next value of each group.
    #[inline(always)]
    pub fn change(&self, values: &mut [usize], random: &mut Random) {
        let catalog = &self.application.catalog;
        match self.model {
            ChangeModel::Independent(_) => {
                for (group, bounds) in &self.flips {
                    values[*group] ^= usize::from(random.next_u64() < bounds[values[*group] & 1]);
                }
                for (group, rows) in &self.tables {
                    let row = &rows[values[*group]];
                    let word = random.next_u64();
                    let position = row.partition_point(|(bound, _)| *bound <= word);
                    values[*group] = row.get(position).map_or(values[*group], |(_, next)| *next);
                }
            }
            ChangeModel::Uniform => loop {
                for (value, parameter) in values.iter_mut().zip(&catalog.parameters) {
                    *value = random.random_range(0..parameter.levels as u32) as usize;
                }
                if values[catalog.faults()].iter().any(|level| *level > 0) {
                    break;
                }
            },
            ChangeModel::Single => {
                let parameter = random.random_range(0..values.len() as u32) as usize;
                let levels = catalog.parameters[parameter].levels;
                values[parameter] = (values[parameter] + random.random_range(1..levels as u32) as usize) % levels;
            }
        }
    }

    /// The configuration that the policy sets.
    #[inline(always)]
    pub fn respond(&self, values: &[usize], current: Configuration) -> Configuration {
        let trivial = self.none - 1;
        match &self.response {
            Response::Tables(chain, offsets) => {
                chain.next(current, offsets.iter().zip(values).map(|(offsets, value)| offsets[*value]).sum())
            }
            Response::Sets(sets)
                if self.application.policy == Policy::Sticky
                    && current <= trivial
                    && sets[current].contains(values) =>
            {
                current
            }
            Response::Sets(sets) if sets[trivial].contains(values) => trivial,
            Response::Sets(sets) => sets[..trivial].iter().position(|set| set.contains(values)).unwrap_or(self.none),
        }
    }
}
