//! What every iteration on the regions of the configurations shares.

use itertools::Itertools;
use rayon::prelude::*;

use super::configuration_chain::Joint;
use super::state_space::SIMULATE;
use crate::error::{Error, Result};
use crate::limits;
pub use crate::markov::krylov::CHUNK;
use crate::markov::{Operator, Region};
use crate::model::application::Configuration;

/// The relative error that is vouched for.
pub const TOLERANCE: f64 = 1e-6;
/// The rounding in one residual, whose terms are at most 1.
pub const ROUNDING: f64 = 1e-15;

pub fn not_converged() -> Error {
    Error::out_of_reach(
        "the iteration did not converge to six digits: the chain mixes too slowly, and it is too large for elimination",
        "let fewer parameters change, or use `aftra simulate`",
    )
}

/// The products of an operator that one solution may spend: fewer as each gets dearer.
pub fn budget(length: usize) -> usize {
    (20_000_000_000 / length.max(1)).clamp(1000, 6000)
}

/// Folds the regions' vectors into one value for each profile, in the regions' order.
pub fn combine(
    regions: &[Region],
    parts: &[&mut [f64]],
    totals: &mut [f64],
    start: f64,
    fold: impl Fn(f64, f64) -> f64 + Sync,
) {
    totals.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, totals)| {
        let first = chunk * CHUNK;
        totals.fill(start);
        for (region, part) in regions.iter().zip(parts) {
            let [from, to] = [first, first + totals.len()]
                .map(|bound| region.states.partition_point(|state| (*state as usize) < bound));
            for (state, value) in region.states[from..to].iter().zip(&part[from..to]) {
                let total = &mut totals[*state as usize - first];
                *total = fold(*total, *value);
            }
        }
    });
}

/// A region for each of some configurations, if the memory for `vectors` on them is there.
pub fn regions_of(
    operator: &Operator,
    configurations: &[Configuration],
    vectors: usize,
    members: impl Fn(Configuration) -> Vec<bool> + Sync,
) -> Result<Vec<Region>> {
    let length: usize = configurations.par_iter().map(|own| Region::size_for(operator, &members(*own))).sum();
    limits::reserve(length * (8 * vectors + 6) + operator.len() * 24, "the iteration", SIMULATE)?;
    Ok(configurations.par_iter().map(|own| Region::new(operator, &members(*own))).collect())
}

/// The same for the profiles that each configuration keeps within a set.
pub fn regions(
    joint: &Joint,
    operator: &Operator,
    configurations: &[Configuration],
    within: &[bool],
    vectors: usize,
) -> Result<Vec<Region>> {
    regions_of(operator, configurations, vectors, |own| {
        joint.keeps[own].iter().zip(within).map(|(a, b)| a & b).collect_vec()
    })
}
