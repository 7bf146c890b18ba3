//! Long-run flows of a large chain by iteration, with a proven bound on the error.
//!
//! The distribution π of the profile is known exactly, so the unknowns are the shares
//! y(c, p) = P(configuration c | profile p), each kept only where c holds. With R the reversed chain,
//!
//! y(c) = R·y(c) where c holds, plus 1 − Σ R·y(d) over the d that hold, where c is the choice.
//!
//! On a profile where a single configuration holds, the past is forgotten. If τ bounds the mean
//! time back to such a profile, no share is further from its limit than about 2τ times the residual.

use itertools::Itertools;
use rayon::prelude::*;

use super::configuration_chain::{Flows, Joint};
use super::distribution::Mixture;
use super::state_space::SIMULATE;
use crate::error::{Error, Result};
use crate::limits;
use crate::markov::{Chain, Operator, Region, krylov};
use crate::model::application::Configuration;

/// The relative error that is vouched for.
pub const TOLERANCE: f64 = 1e-6;
/// The rounding in one residual, whose terms are at most 1.
pub const ROUNDING: f64 = 1e-15;
const CHUNK: usize = 1 << 14;

pub fn not_converged() -> Error {
    Error::out_of_reach(
        "the iteration did not converge to six digits: the chain mixes too slowly or never forgets its start, and it is too large for elimination",
        "let fewer parameters change, or use `aftra simulate`",
    )
}

/// The products of an operator that one solution may spend: fewer as each gets dearer.
pub fn budget(length: usize) -> usize {
    (2_000_000_000 / length.max(1)).clamp(200, 3000)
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

/// The regions of some configurations within a set of profiles, if the memory for `vectors` on them is there.
pub fn regions(
    joint: &Joint,
    operator: &Operator,
    configurations: &[Configuration],
    within: &[bool],
    vectors: usize,
) -> Result<Vec<Region>> {
    let members = |configuration: &Configuration| {
        joint.keeps[*configuration].iter().zip(within).map(|(a, b)| a & b).collect_vec()
    };
    let length: usize =
        configurations.par_iter().map(|configuration| Region::size_for(operator, &members(configuration))).sum();
    limits::reserve(length * (8 * vectors + 6) + within.len() * 24, "the iteration", SIMULATE)?;
    Ok(configurations.par_iter().map(|configuration| Region::new(operator, &members(configuration))).collect())
}

struct Stationary<'a> {
    joint: &'a Joint,
    profiles: Vec<f64>,
    support: Vec<bool>,
    reversed: Operator,
}

impl<'a> Stationary<'a> {
    fn new(joint: &'a Joint, long_run: &Mixture) -> Self {
        let profiles = joint.space.vector(long_run);
        Self {
            joint,
            support: profiles.iter().map(|probability| *probability > 0.0).collect(),
            profiles,
            reversed: joint.space.reversed(long_run),
        }
    }

    /// Whether each configuration is the choice on some recurrent profile that passes the test.
    fn chosen_where(&self, test: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut chosen = vec![false; self.joint.keeps.len()];
        (0..self.support.len())
            .for_each(|profile| chosen[self.joint.chosen(profile)] |= self.support[profile] & test(profile));
        chosen
    }

    /// One row of the flows, given the configuration's share of each profile.
    fn flows_from(&self, configuration: Configuration, mut shares: Vec<f64>) -> Vec<f64> {
        self.reversed.apply(&mut shares);
        let mut row = vec![0.0; self.joint.keeps.len()];
        let mut partial = row.clone();
        for first in (0..shares.len()).step_by(CHUNK) {
            for profile in first..shares.len().min(first + CHUNK) {
                partial[self.joint.next(configuration, profile)] += self.profiles[profile] * shares[profile];
            }
            row.iter_mut().zip(&mut partial).for_each(|(sum, part)| *sum += std::mem::take(part));
        }
        row
    }

    fn flows(&self, configurations: &[Configuration], shares: impl Fn(usize) -> Vec<f64> + Sync) -> Flows {
        let mut flows = Flows::zeros(self.joint.keeps.len(), self.joint.keeps.len());
        // Two at a time: each takes a vector over all the profiles.
        for batch in configurations.iter().enumerate().collect_vec().chunks(2) {
            let rows: Vec<_> = batch
                .par_iter()
                .map(|(index, configuration)| self.flows_from(**configuration, shares(*index)))
                .collect();
            batch
                .iter()
                .zip(rows)
                .for_each(|((_, configuration), row)| flows.row_mut(**configuration).copy_from_slice(&row));
        }
        flows
    }

    /// The flows when each of the configurations is installed on every profile that it keeps.
    fn settled_flows(&self, configurations: &[Configuration]) -> Flows {
        self.flows(configurations, |index| {
            self.joint.keeps[configurations[index]].iter().zip(&self.support).map(|(a, b)| f64::from(a & b)).collect()
        })
    }

    /// The configurations that may be installed in the long run.
    fn candidates(&self) -> Result<Vec<Configuration>> {
        let (joint, operator) = (self.joint, &self.joint.space.operator);
        let installed = joint.installed().into_iter().positions(|installed| installed).collect_vec();
        if !operator.restricted(&Region::bounds(operator, &self.support)).is_positive() {
            return Ok(installed);
        }
        // Any recurrent profile can follow any other, so which switches occur depends on the sets alone.
        let switches: Vec<_> =
            joint.keeps.par_iter().map(|keeps| self.chosen_where(|profile| !keeps[profile])).collect();
        let mut graph = Chain::default();
        switches
            .iter()
            .for_each(|targets| graph.push_state(targets.iter().map(|occurs| f64::from(*occurs)).enumerate()));
        let starts = if self.support.contains(&false) { installed } else { vec![joint.start] };
        graph.structure(starts).1.into_iter().exactly_one().map_err(|_| not_converged())
    }

    /// τ: a bound on the mean number of events back to a profile on which only one candidate holds.
    fn memory(&self, candidates: &[Configuration]) -> Result<f64> {
        let mut holders = vec![0_u8; self.support.len()];
        for configuration in candidates {
            holders
                .iter_mut()
                .zip(&self.joint.keeps[*configuration])
                .for_each(|(count, keeps)| *count = count.saturating_add(u8::from(*keeps)));
        }
        let mut remembering = self.support.iter().map(|recurrent| f64::from(*recurrent)).collect_vec();
        let mut bound = f64::INFINITY;
        for events in 1..=budget(remembering.len()) / 4 {
            remembering
                .iter_mut()
                .zip(&holders)
                .for_each(|(value, count)| *value = if *count > 1 { *value } else { 0.0 });
            self.reversed.apply(&mut remembering);
            remembering
                .iter_mut()
                .zip(&self.support)
                .for_each(|(value, recurrent)| *value = if *recurrent { *value } else { 0.0 });
            let forgetting = 1.0 - krylov::largest(&remembering) - events as f64 * ROUNDING;
            bound = bound.min(events as f64 / forgetting.max(0.0));
            if forgetting > 0.05 {
                break;
            }
        }
        if bound * ROUNDING < TOLERANCE { Ok(bound) } else { Err(not_converged()) }
    }
}

/// The flows when the configuration follows from the profile alone, as under `preferred`. Nothing is iterated.
pub(crate) fn memoryless_flows(joint: &Joint, long_run: &Mixture) -> Flows {
    let stationary = Stationary::new(joint, long_run);
    stationary.settled_flows(&stationary.chosen_where(|_| true).into_iter().positions(|chosen| chosen).collect_vec())
}

/// The linear system for the shares.
struct Shares<'a> {
    stationary: &'a Stationary<'a>,
    live: Vec<Configuration>,
    regions: Vec<Region>,
    /// Where each region's configuration takes what the others leave.
    picks: Vec<Vec<bool>>,
}

impl<'a> Shares<'a> {
    fn new(stationary: &'a Stationary<'a>, live: Vec<Configuration>) -> Result<Self> {
        let joint = stationary.joint;
        let regions = regions(joint, &stationary.reversed, &live, &stationary.support, krylov::WORK_VECTORS + 2)?;
        // Where the choice is not live, every live configuration holds and any can stand in for it.
        let stand_in = (0..joint.keeps.len())
            .map(|configuration| if live.contains(&configuration) { configuration } else { live[0] })
            .collect_vec();
        let picks_of = |(configuration, region): (&Configuration, &Region)| {
            let is_picked = |state: &u32| stand_in[joint.chosen(*state as usize)] == *configuration;
            region.states.iter().zip(&region.inside).map(|(state, inside)| *inside && is_picked(state)).collect_vec()
        };
        let picks = live.par_iter().zip(&regions).map(picks_of).collect();
        Ok(Self { stationary, live, regions, picks })
    }

    /// Solves to a first goal that is nearly always enough, then to all that rounding allows, and stops as soon as
    /// the error bound vouches for the flows. `memory` is τ, and `settled` the rows that are known already.
    fn solve(&self, memory: f64, settled: &Flows) -> Result<Flows> {
        let target = self.picks.iter().flatten().map(|is_picked| f64::from(*is_picked)).collect_vec();
        let (mut shares, mut kept) = (target.clone(), vec![0.0; self.stationary.support.len()]);
        let amplification = self.live.len() as f64 * (1.0 + 2.0 * memory);
        for goal in [(3e-9 / amplification).max(ROUNDING), ROUNDING] {
            let defect = |shares: &[f64], out: &mut [f64]| self.defect(shares, out, &mut kept);
            let residual = krylov::solve(defect, &target, &mut shares, goal, budget(target.len()));
            let flows = self.flows(&mut shares) + settled;
            let mut residuals = vec![0.0; target.len()];
            self.defect(&shares, &mut residuals, &mut kept);
            krylov::update(&mut residuals, &target, |value, target| target - value);
            if self.is_vouched(&flows, amplification * (residual + ROUNDING), &mut residuals) {
                return Ok(flows);
            }
            if residual > goal {
                break;
            }
        }
        Err(not_converged())
    }

    /// y − Ay.
    fn defect(&self, shares: &[f64], out: &mut [f64], kept: &mut [f64]) {
        krylov::update(out, shares, |_, share| share);
        let mut parts = Region::split(&self.regions, out);
        parts.par_iter_mut().zip(&self.regions).for_each(|(part, region)| region.step(part));
        combine(&self.regions, &parts, kept, 0.0, |sum, share| sum + share);
        let offsets = self
            .regions
            .iter()
            .scan(0, |offset, region| Some(std::mem::replace(offset, *offset + region.len())))
            .collect_vec();
        (parts, &self.regions, &self.picks, offsets).into_par_iter().for_each(|(part, region, picks, offset)| {
            for (((value, share), state), is_picked) in
                part.iter_mut().zip(&shares[offset..]).zip(&region.states).zip(picks)
            {
                *value = share - *value + kept[*state as usize] * f64::from(*is_picked);
            }
        });
    }

    fn flows(&self, shares: &mut [f64]) -> Flows {
        let parts = Region::split(&self.regions, shares);
        self.stationary.flows(&self.live, |index| {
            let mut full = vec![0.0; self.stationary.support.len()];
            self.regions[index]
                .states
                .iter()
                .zip(&*parts[index])
                .for_each(|(state, share)| full[*state as usize] = share.clamp(0.0, 1.0));
            full
        })
    }

    /// Whether every figure of every configuration is within the tolerance, when no share is off by more than `error`.
    fn is_vouched(&self, flows: &Flows, error: f64, residual: &mut [f64]) -> bool {
        let (joint, profiles) = (self.stationary.joint, &self.stationary.profiles);
        let is_within = |(configuration, region, picks, residual): (&usize, &Region, &Vec<bool>, &mut [f64])| {
            let (mut entering, mut holding) = (0.0, 0.0);
            for (((state, inside), is_picked), residual) in
                region.states.iter().zip(&region.inside).zip(picks).zip(residual)
            {
                entering += profiles[*state as usize] * (error * f64::from(*is_picked) + residual.abs());
                holding += profiles[*state as usize] * error * f64::from(*inside);
            }
            let (row, staying) = (flows.row(*configuration), flows[(*configuration, *configuration)]);
            let leaving: f64 = row.iter().enumerate().filter(|(to, _)| to != configuration).map(|(_, flow)| flow).sum();
            // What wrongly enters a configuration stays no longer than its longest stay.
            let resident = (entering * region.longest_stay(&joint.space.operator)).min(holding);
            entering <= TOLERANCE * leaving && resident <= TOLERANCE * if staying > 0.0 { staying } else { leaving }
        };
        let into_none = flows.column(joint.none()).rows(0, joint.none()).sum();
        let parts = Region::split(&self.regions, residual);
        error * flows.row(joint.none()).sum() <= TOLERANCE * into_none
            && (&self.live, &self.regions, &self.picks, parts).into_par_iter().all(is_within)
    }
}

/// The long-run flows, in three steps.
///
/// 1. Find the configurations that are still installed in the long run.
/// 2. Set aside those whose share of their profiles is 1: `none`, which is alone on its profiles, and a
///    configuration that has no rival.
/// 3. Solve for the shares of the others.
pub(crate) fn flows(joint: &Joint, long_run: &Mixture) -> Result<Flows> {
    let stationary = Stationary::new(joint, long_run);
    let candidates = stationary.candidates()?;
    if candidates.len() == 1 {
        return Ok(stationary.settled_flows(&candidates));
    }
    let memory = stationary.memory(&candidates)?;
    let is_chosen = stationary.chosen_where(|_| true);
    let installed = candidates.into_iter().filter(|configuration| is_chosen[*configuration]);

    let (settled, rivals): (Vec<_>, Vec<_>) = installed.partition(|configuration| *configuration == joint.none());
    if rivals.len() <= 1 {
        return Ok(stationary.settled_flows(&[rivals, settled].concat()));
    }
    let from_none = stationary.settled_flows(&settled);
    Shares::new(&stationary, rivals)?.solve(memory, &from_none)
}
