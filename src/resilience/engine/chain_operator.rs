//! One event of the chain on (profile, configuration), applied without building the chain.
//!
//! Each configuration has a vector on the region where it is kept, and the vectors lie end to end.

use itertools::{Itertools, izip};

use super::configuration_chain::ConfigurationChain;
use super::regions::{combine, regions};
use crate::basics::error::Result;
use crate::basics::parallel::InParallel;
use crate::markov::{Operator, Region};
use crate::model::application::Configuration;

/// A difference of two probabilities that is below this share of them is rounding.
const DUST: f64 = 1e-13;

/// Moves distributions forwards.
pub struct Forward<'a> {
    chain: &'a ConfigurationChain,
    operator: Operator,
    pub configurations: Vec<Configuration>,
    pub regions: Vec<Region>,
    /// By profile: all that arrives there, and the part of it that keeps its configuration.
    arriving: Vec<f64>,
    kept: Vec<f64>,
}

impl<'a> Forward<'a> {
    /// For the configurations that are ever installed, with room for this many vectors on them.
    pub fn new(chain: &'a ConfigurationChain, vectors: usize) -> Result<Self> {
        let operator = chain.space.operator.transposed();
        let possible = chain.space.possible();
        let configurations = chain.holding(chain.installed().into_iter().positions(|installed| installed), &possible);
        let regions = regions(chain, &operator, &configurations, &possible, vectors)?;
        Ok(Self {
            chain,
            operator,
            configurations,
            regions,
            arriving: vec![0.0; possible.len()],
            kept: vec![0.0; possible.len()],
        })
    }

    pub fn len(&self) -> usize {
        self.regions.iter().map(Region::len).sum()
    }

    /// A vector with a value for each state, from one over all the profiles for each configuration.
    pub fn gather(&self, of_profiles: impl Fn(Configuration) -> Vec<f64>) -> Vec<f64> {
        let on_region =
            |(configuration, region): (&Configuration, &Region)| region.gather(&of_profiles(*configuration));
        self.configurations.iter().zip(&self.regions).flat_map(on_region).collect()
    }

    /// The distribution after the first event. The initial state itself need not be in any region.
    pub fn first(&self) -> Vec<f64> {
        let chain = self.chain;
        let next = self.chain.space.after_first_event();
        self.gather(|configuration| {
            next.iter()
                .enumerate()
                .map(|(profile, mass)| mass * f64::from(chain.next(chain.start, profile) == configuration))
                .collect()
        })
    }

    /// Moves the masses by one event: what does not stay in its configuration goes to the profile's choice.
    pub fn advance(&mut self, masses: &mut [f64]) {
        let mut parts = Region::split(&self.regions, masses);
        combine(&self.regions, &parts, &mut self.arriving, 0.0, |sum, mass| sum + mass);
        self.operator.apply(&mut self.arriving);
        parts.iter_mut().zip(&self.regions).for_each_in_parallel(|(part, region)| region.step(part));
        combine(&self.regions, &parts, &mut self.kept, 0.0, |sum, mass| sum + mass);
        izip!(parts, &self.regions, &self.configurations).for_each_in_parallel(|(part, region, configuration)| {
            for ((mass, state), inside) in part.iter_mut().zip(&region.states).zip(&region.inside) {
                let profile = *state as usize;
                let switched = self.arriving[profile] - self.kept[profile];
                let is_chosen = *inside & (self.chain.chosen(profile) == *configuration);
                *mass +=
                    if is_chosen & (switched.abs() > DUST * self.arriving[profile].abs()) { switched } else { 0.0 };
            }
        });
    }
}
