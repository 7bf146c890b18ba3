//! How the rate of inconsistencies E moves with every change probability, from one more solution.
//!
//! Let h be the inconsistencies to come from each state beyond the long-run rate: h + E = cost + P·h. A change δP of the
//! chain then moves E by d·δP·(cost + h), where d is the long-run distribution.

use itertools::Itertools;
use nalgebra::DMatrix;
use rayon::prelude::*;

use super::configuration_chain::{Joint, inconsistencies};
use super::iteration::LongRun;
use super::regions::{TOLERANCE, budget, not_converged, regions_of};
use crate::error::{Error, Result};
use crate::markov::{Region, krylov};
use crate::model::application::Configuration;

/// h, on the closed class.
struct Excess<'a> {
    joint: &'a Joint,
    configurations: Vec<Configuration>,
    regions: Vec<Region>,
    values: Vec<f64>,
}

impl<'a> Excess<'a> {
    /// h is free up to a constant, so its entry at one state is made to stand for E.
    fn solve(joint: &'a Joint, long_run: &LongRun<'_>) -> Result<Self> {
        let configurations = long_run.configurations();
        long_run.members(configurations[0]).ok_or_else(|| {
            Error::out_of_reach(
                "the chain is large, and can end in several ways",
                "vary one probability with `aftra sweep`",
            )
        })?;
        let regions = regions_of(&joint.space.operator, &configurations, krylov::WORK_VECTORS + 3, |own| {
            long_run.members(own).unwrap_or_default()
        })?;
        let cost = |(own, region): (&Configuration, &Region)| {
            region.gather(&joint.space.mean_after(|profile| Self::cost(joint, *own, profile)))
        };
        let costs = configurations.iter().zip(&regions).flat_map(cost).collect_vec();
        let inside = regions.iter().flat_map(Region::indicator).collect_vec();
        let reference = inside.iter().position(|own| *own > 0.0).unwrap_or(0);
        let mut excess = Self { joint, configurations, regions, values: Vec::new() };
        let defect = |values: &[f64], out: &mut [f64]| {
            let installed = excess.on_installing(values);
            let mean = joint.space.mean_after(|profile| installed[profile]);
            out.copy_from_slice(values);
            Region::split(&excess.regions, out)
                .into_par_iter()
                .zip(&excess.regions)
                .for_each(|(part, region)| region.step_or(part, &region.inside, &installed, &mean));
            krylov::update(out, values, |next, now| now - next);
            krylov::update(out, &inside, |value, inside| value + inside * values[reference]);
        };
        let (mut values, rate) = (vec![0.0; costs.len()], inconsistencies(&long_run.flows));
        if krylov::solve(defect, &costs, &mut values, 1e-8 * rate, budget(costs.len())) > TOLERANCE * rate {
            return Err(not_converged());
        }
        excess.values = values;
        Ok(excess)
    }

    fn cost(joint: &Joint, from: Configuration, profile: usize) -> f64 {
        f64::from(from != joint.none() && !joint.keeps[from][profile])
    }

    /// For each profile, the value of its choice.
    fn on_installing(&self, values: &[f64]) -> Vec<f64> {
        let mut installed = vec![0.0; self.joint.space.len()];
        for ((own, region), offset) in self.configurations.iter().zip(&self.regions).zip(Region::offsets(&self.regions))
        {
            for (state, value) in region
                .states
                .iter()
                .zip(&values[offset..])
                .filter(|(state, _)| self.joint.chosen(**state as usize) == *own)
            {
                installed[*state as usize] = *value;
            }
        }
        installed
    }

    /// cost + h after an event that leads from the configuration at this position to each profile.
    fn after_event(&self, position: usize) -> Vec<f64> {
        let (region, mut after) = (&self.regions[position], self.on_installing(&self.values));
        after
            .iter_mut()
            .enumerate()
            .for_each(|(profile, value)| *value += Self::cost(self.joint, self.configurations[position], profile));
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
pub fn slopes(joint: &Joint, long_run: &LongRun<'_>) -> Result<Vec<DMatrix<f64>>> {
    let (excess, operator) = (Excess::solve(joint, long_run)?, &joint.space.operator);
    let sizes = operator.sizes().collect_vec();
    let mut slopes = sizes.iter().map(|size| DMatrix::zeros(*size, *size)).collect_vec();
    for (position, configuration) in excess.configurations.iter().enumerate() {
        let (masses, after) = (long_run.probabilities(*configuration), excess.after_event(position));
        slopes.par_iter_mut().enumerate().filter(|(axis, _)| sizes[*axis] > 1).for_each(|(axis, slope)| {
            // Every other axis moves, and this one stays to be paired by hand.
            let (size, mut others) = (sizes[axis], after.clone());
            operator
                .map(|own, factor| if own == axis { DMatrix::identity(size, size) } else { factor.clone() })
                .apply(&mut others);
            let stride: usize = sizes[axis + 1..].iter().product();
            for (masses, others) in masses.chunks_exact(size * stride).zip(others.chunks_exact(size * stride)) {
                for (from, to) in (0..size).cartesian_product(0..size) {
                    slope[(from, to)] += masses[from * stride..][..stride]
                        .iter()
                        .zip(&others[to * stride..])
                        .map(|(a, b)| a * b)
                        .sum::<f64>();
                }
            }
        });
    }
    Ok(slopes)
}
