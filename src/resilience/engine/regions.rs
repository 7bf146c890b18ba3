//! What every iteration on the regions of the configurations shares.

use itertools::Itertools;

use super::configuration_chain::ConfigurationChain;
use super::state_space::SIMULATE;
use crate::basics::effort::work_limits;
use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::basics::parallel::InParallel;
pub use crate::markov::krylov::CHUNK;
use crate::markov::{Operator, Region};
use crate::model::application::Configuration;

/// The relative error that is vouched for.
pub const TOLERANCE: f64 = 1e-6;
/// The rounding in one residual, whose terms are at most 1.
pub const ROUNDING: f64 = 1e-15;
/// Two estimates of a figure agree within this share of the tolerance, since both may be off.
const AGREEMENT: f64 = 0.3;
/// What a place of a region takes besides its vectors: its state and two flags.
const PLACE_BYTES: usize = 6;
/// Three vectors over all the profiles.
const PROFILE_BYTES: usize = 3 * size_of::<f64>();

pub fn is_near(estimate: f64, reference: f64) -> bool {
    is_within_agreement(estimate, reference, TOLERANCE)
}

pub fn is_within_agreement(estimate: f64, reference: f64, tolerance: f64) -> bool {
    (estimate - reference).abs() <= AGREEMENT * tolerance * reference
}

pub fn not_converged() -> Error {
    Error::out_of_reach(
        "the iteration did not converge to six digits: the chain mixes too slowly, and it is too large for elimination",
        "let fewer parameters change, or use `aftra simulate`",
    )
}

/// The products of an operator that one solution may spend: fewer as each gets dearer.
pub fn budget(length: usize) -> usize {
    /// Even the longest vector gets a fair try, and a short one that has not converged by the most will hardly do so.
    const FEWEST_PRODUCTS: usize = 1000;
    const MOST_PRODUCTS: usize = 6000;
    (work_limits::ITERATION / length.max(1)).clamp(FEWEST_PRODUCTS, MOST_PRODUCTS)
}

/// Folds the regions' vectors into one value for each profile, in the regions' order.
pub fn combine(
    regions: &[Region],
    parts: &[&mut [f64]],
    totals: &mut [f64],
    start: f64,
    fold: impl Fn(f64, f64) -> f64 + Sync,
) {
    totals.chunks_mut(CHUNK).enumerate().for_each_in_parallel(|(chunk, totals)| {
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
    let length: usize = configurations
        .iter()
        .map_in_parallel(|configuration| Region::size_for(operator, &members(*configuration)))
        .into_iter()
        .sum();
    let bytes = length * (size_of::<f64>() * vectors + PLACE_BYTES) + operator.len() * PROFILE_BYTES;
    limits::reserve(bytes, "the iteration", SIMULATE)?;
    Ok(configurations.iter().map_in_parallel(|configuration| Region::new(operator, &members(*configuration))))
}

/// The same for the profiles that each configuration keeps within a set.
pub fn regions(
    chain: &ConfigurationChain,
    operator: &Operator,
    configurations: &[Configuration],
    within: &[bool],
    vectors: usize,
) -> Result<Vec<Region>> {
    regions_of(operator, configurations, vectors, |configuration| {
        chain.keeps[configuration].iter().zip(within).map(|(keeps, is_within)| keeps & is_within).collect_vec()
    })
}
