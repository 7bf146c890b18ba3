//! One event of the chain on (profile, configuration), applied without building the chain.
//!
//! Each configuration has a vector on the region where it is kept, and the vectors lie end to end.

use itertools::Itertools;
use rayon::prelude::*;

use super::configuration_chain::Joint;
use super::regions::{combine, regions};
use crate::error::Result;
use crate::markov::{Operator, Region};
use crate::model::application::Configuration;

/// A difference of two probabilities that is below this share of them is rounding.
const DUST: f64 = 1e-13;

/// Moves distributions forwards.
pub struct Forward<'a> {
    joint: &'a Joint,
    operator: Operator,
    pub configurations: Vec<Configuration>,
    pub regions: Vec<Region>,
    /// By profile: all that arrives there, and the part of it that keeps its configuration.
    arriving: Vec<f64>,
    kept: Vec<f64>,
}

impl<'a> Forward<'a> {
    /// For the configurations that are ever installed, with room for this many vectors on them.
    pub fn new(joint: &'a Joint, vectors: usize) -> Result<Self> {
        let (operator, possible) = (joint.space.operator.transposed(), joint.space.possible());
        let configurations = joint.holding(joint.installed().into_iter().positions(|installed| installed), &possible);
        let regions = regions(joint, &operator, &configurations, &possible, vectors)?;
        Ok(Self {
            joint,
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
        let own = |(configuration, region): (&Configuration, &Region)| region.gather(&of_profiles(*configuration));
        self.configurations.iter().zip(&self.regions).flat_map(own).collect()
    }

    /// The distribution after the first event. The initial state itself need not be in any region.
    pub fn first(&self) -> Vec<f64> {
        let (joint, next) = (self.joint, self.joint.space.after_first_event());
        self.gather(|own| {
            next.iter()
                .enumerate()
                .map(|(profile, mass)| mass * f64::from(joint.next(joint.start, profile) == own))
                .collect()
        })
    }

    /// Moves the masses by one event: what does not stay in its configuration goes to the profile's choice.
    pub fn advance(&mut self, masses: &mut [f64]) {
        let mut parts = Region::split(&self.regions, masses);
        combine(&self.regions, &parts, &mut self.arriving, 0.0, |sum, mass| sum + mass);
        self.operator.apply(&mut self.arriving);
        parts.par_iter_mut().zip(&self.regions).for_each(|(part, region)| region.step(part));
        combine(&self.regions, &parts, &mut self.kept, 0.0, |sum, mass| sum + mass);
        (parts, &self.regions, &self.configurations).into_par_iter().for_each(|(part, region, configuration)| {
            for ((mass, state), inside) in part.iter_mut().zip(&region.states).zip(&region.inside) {
                let profile = *state as usize;
                let switched = self.arriving[profile] - self.kept[profile];
                let is_own = *inside & (self.joint.chosen(profile) == *configuration);
                *mass += if is_own & (switched.abs() > DUST * self.arriving[profile].abs()) { switched } else { 0.0 };
            }
        });
    }
}
