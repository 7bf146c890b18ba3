//! How the rate of inconsistencies E moves with every change probability, from one more solution.
//!
//! Let h be the inconsistencies to come from each state beyond the long-run rate: h + E = cost + P·h. A change δP of
//! the chain then moves E by d·δP·(cost + h), where d is the long-run distribution.

use itertools::{Itertools, izip};
use nalgebra::DMatrix;

use super::configuration_chain::{ConfigurationChain, inconsistencies};
use super::iteration::LongRun;
use super::regions::{TOLERANCE, budget, not_converged, regions_of};
use crate::basics::error::{Error, Result};
use crate::basics::parallel::InParallel;
use crate::markov::{Region, krylov};
use crate::model::application::Configuration;

/// The residual that is aimed at, as a share of E: two digits more than are vouched for.
const GOAL: f64 = 1e-8;
/// The work of the long run and of all the slopes, for each profile and configuration, in the steps of an allowance.
pub const STATE_STEPS: f64 = 700.0;
/// With the costs, the indicator of the regions, and the values.
const VECTORS: usize = krylov::WORK_VECTORS + 3;

/// h, on the closed class.
struct Excess<'a> {
    chain: &'a ConfigurationChain,
    configurations: Vec<Configuration>,
    regions: Vec<Region>,
    values: Vec<f64>,
}

impl<'a> Excess<'a> {
    /// h is free up to a constant, so its entry at one state is made to stand for E.
    fn solve(chain: &'a ConfigurationChain, long_run: &LongRun<'_>) -> Result<Self> {
        let configurations = long_run.configurations();
        long_run.members(configurations[0]).ok_or_else(|| {
            Error::out_of_reach(
                "the chain is large, and can end in several ways",
                "vary one probability with `aftra sweep`",
            )
        })?;
        let regions = regions_of(&chain.space.operator, &configurations, VECTORS, |configuration| {
            long_run.members(configuration).unwrap_or_default()
        })?;
        let cost = |(configuration, region): (&Configuration, &Region)| {
            region.gather(&chain.space.mean_after(|profile| Self::cost(chain, *configuration, profile)))
        };
        let costs = configurations.iter().zip(&regions).flat_map(cost).collect_vec();
        let inside = regions.iter().flat_map(Region::indicator).collect_vec();
        let reference = inside.iter().position(|indicator| *indicator > 0.0).unwrap_or(0);
        let mut excess = Self { chain, configurations, regions, values: Vec::new() };
        let defect = |values: &[f64], out: &mut [f64]| {
            let installed = excess.on_installing(values);
            let mean = chain.space.mean_after(|profile| installed[profile]);
            out.copy_from_slice(values);
            izip!(Region::split(&excess.regions, out), &excess.regions)
                .for_each_in_parallel(|(part, region)| region.step_or(part, &region.inside, &installed, &mean));
            krylov::update(out, values, |next, now| now - next);
            krylov::update(out, &inside, |value, inside| value + inside * values[reference]);
        };
        let mut values = vec![0.0; costs.len()];
        let rate = inconsistencies(&long_run.flows);
        if krylov::solve(defect, &costs, &mut values, GOAL * rate, budget(costs.len())) > TOLERANCE * rate {
            return Err(not_converged());
        }
        excess.values = values;
        Ok(excess)
    }

    fn cost(chain: &ConfigurationChain, from: Configuration, profile: usize) -> f64 {
        f64::from(from != chain.none() && !chain.keeps[from][profile])
    }

    /// For each profile, the value of its choice.
    fn on_installing(&self, values: &[f64]) -> Vec<f64> {
        let mut installed = vec![0.0; self.chain.space.len()];
        for ((configuration, region), offset) in
            self.configurations.iter().zip(&self.regions).zip(Region::offsets(&self.regions))
        {
            for (state, value) in region
                .states
                .iter()
                .zip(&values[offset..])
                .filter(|(state, _)| self.chain.chosen(**state as usize) == *configuration)
            {
                installed[*state as usize] = *value;
            }
        }
        installed
    }

    /// cost + h after an event that leads from the configuration at this position to each profile.
    fn after_event(&self, position: usize) -> Vec<f64> {
        let region = &self.regions[position];
        let mut after = self.on_installing(&self.values);
        for (profile, value) in after.iter_mut().enumerate() {
            *value += Self::cost(self.chain, self.configurations[position], profile);
        }
        for ((state, inside), value) in
            region.states.iter().zip(&region.inside).zip(&self.values[Region::offsets(&self.regions)[position]..])
        {
            if *inside {
                after[*state as usize] = *value;
            }
        }
        after
    }
}

/// For each axis of the space, ∂E/∂(each entry of its factor). The groups must move independently.
pub fn slopes(chain: &ConfigurationChain, long_run: &LongRun<'_>) -> Result<Vec<DMatrix<f64>>> {
    let excess = Excess::solve(chain, long_run)?;
    let operator = &chain.space.operator;
    let sizes = operator.sizes().collect_vec();
    let mut slopes = sizes.iter().map(|size| DMatrix::zeros(*size, *size)).collect_vec();
    for (position, configuration) in excess.configurations.iter().enumerate() {
        let masses = long_run.probabilities(*configuration);
        let after = excess.after_event(position);
        slopes.iter_mut().enumerate().filter(|(axis, _)| sizes[*axis] > 1).for_each_in_parallel(|(axis, slope)| {
            // Every other axis moves, and this one stays to be paired by hand.
            let size = sizes[axis];
            let mut others = after.clone();
            operator
                .map(|other, factor| if other == axis { DMatrix::identity(size, size) } else { factor.clone() })
                .apply(&mut others);
            let stride: usize = sizes[axis + 1..].iter().product();
            for (masses, others) in masses.chunks_exact(size * stride).zip(others.chunks_exact(size * stride)) {
                for (from, to) in (0..size).cartesian_product(0..size) {
                    slope[(from, to)] += masses[from * stride..][..stride]
                        .iter()
                        .zip(&others[to * stride..])
                        .map(|(mass, value)| mass * value)
                        .sum::<f64>();
                }
            }
        });
    }
    Ok(slopes)
}
