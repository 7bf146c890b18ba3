//! The optimal policy: which coherent mechanism to install so that inconsistencies are rarest.
//!
//! This is an average-cost decision process in which leaving any configuration but `none` costs 1.
//! Value iteration serves chains that mix fast, and policy iteration with Krylov solves the slow ones. Policy iteration
//! by elimination serves small chains that are too stiff for either.

use itertools::Itertools;

use super::savings::{TIE, iterate};
use crate::error::Result;
use crate::markov::{Chain, Elimination};
use crate::model::application::{Application, Configuration, Policy};
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::configuration_chain::{Flows, Joint, States, inconsistencies};
use crate::resilience::engine::flows;
use crate::resilience::engine::random_walk::Walker;
use crate::resilience::engine::regions::{ROUNDING, TOLERANCE, not_converged};

/// The residual below which an iteration has found the best rule.
const SETTLED: f64 = 1e-10;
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
    let residual = iterate(&mut joint)? + ROUNDING;
    let states = joint.state_count(&vec![true; joint.keeps.len()]);
    if residual < SETTLED {
        let flows = flows::of_joint(application, &joint)?;
        // A rule that is greedy for values with this residual loses at most twice the residual.
        let rate = inconsistencies(&flows);
        if 2.0 * residual <= TOLERANCE * rate || states > flows::SMALL_CHAIN {
            return Ok(Optimal { joint, flows, doubt: if rate > 0.0 { 2.0 * residual / rate } else { 0.0 } });
        }
    }
    joint.check_dense(states).map_err(|_| not_converged())?;
    let doubt = policy_iteration(&mut joint)?;
    Ok(Optimal { flows: flows::of_joint(application, &joint)?, joint, doubt })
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

/// The mechanisms that are best on a profile: the least gain, then the least bias, each within rounding.
fn best_mechanisms(joint: &Joint, states: &States, values: &Values, profile: usize) -> Vec<Configuration> {
    let gain = |mechanism: &Configuration| values.gain[states.number(profile, *mechanism)];
    let bias = |mechanism: &Configuration| values.bias[states.number(profile, *mechanism)];
    let mut options = (0..joint.trivial()).filter(|mechanism| joint.keeps[*mechanism][profile]).collect_vec();
    let least_gain = options.iter().map(gain).fold(f64::INFINITY, f64::min);
    options.retain(|mechanism| gain(mechanism) <= least_gain * (1.0 + TIE));
    let least_bias = options.iter().map(bias).fold(f64::INFINITY, f64::min);
    options.retain(|mechanism| bias(mechanism) <= least_bias + TIE + values.noise);
    options
}

/// Howard's algorithm for chains with several closed classes: evaluate the rule, replace each choice that is not
/// among the best, and stop when none is. Ties then go to the first in `use`. Returns the doubt that rounding leaves.
pub fn policy_iteration(joint: &mut Joint) -> Result<f64> {
    const MOST_ROUNDS: usize = 100;
    for _ in 0..MOST_ROUNDS {
        let states = joint.states(&vec![true; joint.keeps.len()])?;
        let values = evaluate(joint, &states)?;
        let (mut is_stable, mut first_of_best, mut doubt) = (true, joint.choice.clone(), 0.0);
        for (profile, first) in first_of_best.iter_mut().enumerate() {
            if joint.chosen(profile) >= joint.trivial() {
                continue;
            }
            let best = best_mechanisms(joint, &states, &values, profile);
            *first = *best.first().ok_or_else(not_converged)? as u16;
            if best.len() > 1 {
                doubt = values.noise;
            }
            if !best.contains(&joint.chosen(profile)) {
                (joint.choice[profile], is_stable) = (*first, false);
            }
        }
        if is_stable {
            joint.choice = first_of_best;
            return Ok(doubt);
        }
    }
    Err(not_converged())
}
