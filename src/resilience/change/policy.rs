//! The optimal policy: which coherent mechanism to install so that inconsistencies are rarest.
//!
//! This is an average-cost decision process in which leaving any configuration but `none` costs 1.
//! Value iteration serves chains that mix; policy iteration by elimination serves stiff ones.

use itertools::Itertools;
use rayon::prelude::*;

use crate::error::Result;
use crate::markov::{Chain, Elimination, Region};
use crate::model::application::{Application, Configuration, Policy};
use crate::progress::Task;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::configuration_chain::{Flows, Joint, States, inconsistencies};
use crate::resilience::engine::flows;
use crate::resilience::engine::iteration::{ROUNDING, TOLERANCE, budget, combine, not_converged, regions};
use crate::resilience::engine::random_walk::Walker;

/// Mechanisms whose future costs differ by less than this are equal, and the order of `use` decides.
const TIE: f64 = 1e-9;

/// Profiles × configurations up to which the policy's tables stay in the cache.
const TABULATED: f64 = 1e6;

pub struct Optimal {
    pub joint: Joint,
    pub flows: Flows,
    /// How much more often than the true optimum this rule may switch, as a fraction.
    pub doubt: f64,
}

/// The chain of an application under any policy.
pub fn joint(application: &Application, coherence: &Coherence, policy: Policy) -> Result<Joint> {
    match policy {
        Policy::Preferred => Ok(Joint::sticky(application, coherence)?.into_preferred()),
        Policy::Optimal => Ok(optimal(application, coherence)?.joint),
        Policy::Sticky => Joint::sticky(application, coherence),
    }
}

/// The application under its policy, ready for random events.
pub fn walker(application: &Application) -> Result<Walker<'_>> {
    application.changes()?;
    let coherence = Coherence::new(application)?;
    let table_size = application.catalog.profile_count() * application.configuration_count() as f64;
    let tables = match application.policy {
        Policy::Optimal => Some(joint(application, &coherence, Policy::Optimal).map_err(|error| {
            error.during("the optimal rule cannot be found").with_fix("simulate with --policy sticky")
        })?),
        policy if table_size <= TABULATED => Some(joint(application, &coherence, policy)?),
        _ => None,
    };
    Walker::new(application, &coherence, tables)
}

pub fn optimal(application: &Application, coherence: &Coherence) -> Result<Optimal> {
    application.changes()?;
    let mut joint = Joint::sticky(application, coherence)?;
    let residual = value_iteration(&mut joint)? + ROUNDING;
    let is_dense = joint.check_dense(joint.state_count(&vec![true; joint.keeps.len()])).is_ok();
    if residual < 1e-12 || !is_dense {
        let flows = flows::of_joint(application, &joint)?;
        // A rule that is greedy for values with this residual loses at most twice the residual.
        let rate = inconsistencies(&flows);
        if 2.0 * residual <= TOLERANCE * rate || rate == 0.0 && !is_dense {
            return Ok(Optimal { joint, flows, doubt: 0.0 });
        }
    }
    if !is_dense {
        return Err(not_converged());
    }
    let doubt = policy_iteration(&mut joint)?;
    Ok(Optimal { flows: flows::of_joint(application, &joint)?, joint, doubt })
}

/// Iterates w(c) = P·holds(c)·(1 + w(c) − w(choice)), the switches that having c saves, which stays
/// bounded on every chain. Sets the greedy choice and returns the residual.
pub fn value_iteration(joint: &mut Joint) -> Result<f64> {
    // Less than a full step, so that periodic chains settle too.
    const STEP: f64 = 0.9;
    let possible = (0..joint.space.len()).map(|profile| joint.space.can_follow(profile)).collect_vec();
    let holds_somewhere =
        |configuration: &Configuration| joint.keeps[*configuration].iter().zip(&possible).any(|(a, b)| a & b);
    let configurations = (0..joint.none()).filter(holds_somewhere).collect_vec();
    let regions = regions(joint, &joint.space.operator, &configurations, &possible, 2)?;
    let mut savings = vec![0.0; regions.iter().map(Region::len).sum()];
    let (mut next, mut best) = (savings.clone(), vec![0.0; possible.len()]);
    let (mut residual, mut checkpoint) = (0.0, f64::INFINITY);
    let task = Task::start("choosing the best rule", 0);
    let find_best = |parts: &[&mut [f64]], best: &mut [f64]| {
        combine(&regions, parts, best, 0.0, f64::max);
        // On a trivial profile there is no choosing.
        if let Some(index) = configurations.iter().position(|configuration| *configuration == joint.trivial()) {
            regions[index]
                .states
                .iter()
                .zip(&*parts[index])
                .filter(|(state, _)| joint.keeps[joint.trivial()][**state as usize])
                .for_each(|(state, saving)| best[*state as usize] = *saving);
        }
    };
    for sweep in 1..=budget(savings.len()) {
        let parts = Region::split(&regions, &mut savings);
        find_best(&parts, &mut best);
        let improve = |(part, next, region): (&mut [f64], &mut [f64], &Region)| {
            for (((next, saving), state), inside) in next.iter_mut().zip(&*part).zip(&region.states).zip(&region.inside)
            {
                *next = if *inside { 1.0 + saving - best[*state as usize] } else { 0.0 };
            }
            region.step(next);
            part.iter_mut().zip(next).fold(0.0, |largest: f64, (saving, next)| {
                let change = *next - *saving;
                *saving += STEP * change;
                largest.max(change.abs())
            })
        };
        residual = (parts, Region::split(&regions, &mut next), &regions)
            .into_par_iter()
            .with_min_len(1 + 4096 / possible.len())
            .map(improve)
            .reduce(|| 0.0, f64::max);
        task.advance(1);
        if residual < 1e-14 || sweep % 100 == 0 && residual > 0.7 * std::mem::replace(&mut checkpoint, residual) {
            break;
        }
    }
    let parts = Region::split(&regions, &mut savings);
    find_best(&parts, &mut best);
    let trivial = joint.trivial();
    for ((configuration, region), part) in
        configurations.iter().zip(&regions).zip(parts).rev().filter(|((configuration, _), _)| **configuration < trivial)
    {
        for ((state, inside), saving) in region.states.iter().zip(&region.inside).zip(part) {
            if *inside && !joint.keeps[trivial][*state as usize] && *saving >= best[*state as usize] - TIE {
                joint.choice[*state as usize] = *configuration as u16;
            }
        }
    }
    Ok(residual)
}

/// The gain and the bias of each state under one rule.
struct Values {
    gain: Vec<f64>,
    bias: Vec<f64>,
    /// The rounding in a bias.
    noise: f64,
}

fn evaluate(joint: &Joint, states: &States) -> Result<Values> {
    let (chain, outcomes) = joint.chain(states)?;
    let cost = |state: usize| match states.pairs[state].1 {
        own if own == joint.none() => 0.0,
        own => outcomes
            .column(state)
            .iter()
            .enumerate()
            .filter(|(next, _)| *next != own)
            .map(|(_, probability)| probability)
            .sum(),
    };
    let mut values = Values { gain: vec![0.0; chain.len()], bias: vec![0.0; chain.len()], noise: 0.0 };
    let (transient, classes) = chain.structure(0..chain.len());
    for class in classes {
        let shares = chain.stationary(&class)?;
        let gain: f64 = class.iter().zip(&shares).map(|(state, share)| share * cost(*state)).sum();
        class.iter().for_each(|state| values.gain[*state] = gain);
        // The likeliest state is the nearest, which keeps the sums below small.
        let mut others = class.clone();
        others.remove(shares.iter().position_max_by(|a, b| a.total_cmp(b)).unwrap_or(0));
        values.fill_bias(&chain, &others, &Elimination::new(&chain, &others, 0.0)?, cost);
        let mean: f64 = class.iter().zip(&shares).map(|(state, share)| share * values.bias[*state]).sum();
        class.iter().for_each(|state| values.bias[*state] -= mean);
    }
    let elimination = Elimination::new(&chain, &transient, 0.0)?;
    let gains = elimination.gathered(transient.iter().map(|state| reached(&chain, *state, &values.gain)).collect());
    transient.iter().zip(gains).for_each(|(state, gain)| values.gain[*state] = gain);
    values.fill_bias(&chain, &transient, &elimination, cost);
    Ok(values)
}

fn reached(chain: &Chain, state: usize, values: &[f64]) -> f64 {
    chain.row(state).map(|(next, probability)| probability * values[next]).sum()
}

impl Values {
    /// Solves h = cost − gain + Ph on states whose bias is still zero, given that of the others.
    fn fill_bias(&mut self, chain: &Chain, states: &[usize], elimination: &Elimination, cost: impl Fn(usize) -> f64) {
        let paid = elimination
            .gathered(states.iter().map(|state| cost(*state) + reached(chain, *state, &self.bias)).collect());
        let expected = elimination.gathered(states.iter().map(|state| self.gain[*state]).collect());
        for ((state, paid), expected) in states.iter().zip(paid).zip(expected) {
            self.bias[*state] = paid - expected;
            self.noise = self.noise.max(4.0 * ROUNDING * paid.abs().max(expected));
        }
    }
}

/// Howard's algorithm for chains with several closed classes. Returns the doubt that rounding leaves.
pub fn policy_iteration(joint: &mut Joint) -> Result<f64> {
    const MOST_ROUNDS: usize = 100;
    for _ in 0..MOST_ROUNDS {
        let states = joint.states(&vec![true; joint.keeps.len()])?;
        let values = evaluate(joint, &states)?;
        let (mut is_stable, mut tied, mut doubt) = (true, joint.choice.clone(), 0.0);
        for (profile, tied) in tied.iter_mut().enumerate() {
            if joint.chosen(profile) >= joint.trivial() {
                continue;
            }
            let options = (0..joint.trivial())
                .filter(|mechanism| joint.keeps[*mechanism][profile])
                .map(|mechanism| (mechanism, states.number(profile, mechanism)))
                .collect_vec();
            let least = |of: &[f64], options: &[(Configuration, usize)]| {
                options.iter().map(|(_, state)| of[*state]).fold(f64::INFINITY, f64::min)
            };
            let least_gain = least(&values.gain, &options);
            let options =
                options.into_iter().filter(|(_, state)| values.gain[*state] <= least_gain * (1.0 + TIE)).collect_vec();
            let least_bias = least(&values.bias, &options);
            let best = options
                .into_iter()
                .filter(|(_, state)| values.bias[*state] <= least_bias + TIE + values.noise)
                .map(|(mechanism, _)| mechanism)
                .collect_vec();
            let Some(first) = best.first() else { return Err(not_converged()) };
            *tied = *first as u16;
            if best.len() > 1 {
                doubt = values.noise;
            }
            if !best.contains(&joint.chosen(profile)) {
                (joint.choice[profile], is_stable) = (*tied, false);
            }
        }
        if is_stable {
            joint.choice = tied;
            return Ok(doubt);
        }
    }
    Err(not_converged())
}
