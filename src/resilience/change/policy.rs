//! The optimal policy: which coherent mechanism to install so that inconsistencies are rarest.
//!
//! This is an average-cost decision process in which leaving any configuration but `none` costs 1.
//! Value iteration serves chains that mix fast, and policy iteration with Krylov solves the slow ones. Policy iteration
//! by elimination serves small chains that are too stiff for either.

use itertools::Itertools;

use super::savings::{TIE, iterate};
use crate::basics::error::Result;
use crate::markov::{Chain, Elimination};
use crate::model::application::{Application, Configuration, Policy};
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::configuration_chain::{ConfigurationChain, Flows, States, inconsistencies};
use crate::resilience::engine::flows;
use crate::resilience::engine::random_walk::Walker;
use crate::resilience::engine::regions::{ROUNDING, TOLERANCE, not_converged};

/// The residual below which an iteration has found the best rule.
const SETTLED: f64 = 1e-10;
/// Profiles × configurations up to which the policy's tables stay in the cache.
const TABULATED: f64 = 1e6;

pub struct Optimal {
    pub chain: ConfigurationChain,
    pub flows: Flows,
    /// How much more often than the true optimum this rule may switch, as a fraction.
    pub doubt: f64,
}

/// The chain of an application under any policy.
pub fn configuration_chain(
    application: &Application,
    coherence: &Coherence,
    policy: Policy,
) -> Result<ConfigurationChain> {
    match policy {
        Policy::Preferred => Ok(ConfigurationChain::sticky(application, coherence)?.into_preferred()),
        Policy::Optimal => Ok(optimal(application, coherence)?.chain),
        Policy::Sticky => ConfigurationChain::sticky(application, coherence),
    }
}

/// The application under its policy, ready for random events.
pub fn walker(application: &Application) -> Result<Walker<'_>> {
    application.changes()?;
    let coherence = Coherence::of(application)?;
    let table_size = application.catalog.profile_count() * application.configuration_count() as f64;
    let tables = match application.policy {
        Policy::Optimal => Some(configuration_chain(application, &coherence, Policy::Optimal).map_err(|error| {
            error.during("the optimal rule cannot be found").with_fix("simulate with --policy sticky")
        })?),
        policy if table_size <= TABULATED => Some(configuration_chain(application, &coherence, policy)?),
        _ => None,
    };
    Walker::new(application, &coherence, tables)
}

pub fn optimal(application: &Application, coherence: &Coherence) -> Result<Optimal> {
    application.changes()?;
    let mut chain = ConfigurationChain::sticky(application, coherence)?;
    let residual = iterate(&mut chain)? + ROUNDING;
    let states = chain.state_count(&vec![true; chain.keeps.len()]);
    if residual < SETTLED {
        let flows = flows::of_chain(application, &chain)?;
        // A rule that is greedy for values with this residual loses at most twice the residual.
        let rate = inconsistencies(&flows);
        if 2.0 * residual <= TOLERANCE * rate || states > flows::SMALL_CHAIN {
            return Ok(Optimal { chain, flows, doubt: if rate > 0.0 { 2.0 * residual / rate } else { 0.0 } });
        }
    }
    chain.check_dense(states).map_err(|_| not_converged())?;
    let doubt = policy_iteration(&mut chain)?;
    Ok(Optimal { flows: flows::of_chain(application, &chain)?, chain, doubt })
}

/// The gain and the bias of each state under one rule.
struct Values {
    gain: Vec<f64>,
    bias: Vec<f64>,
    /// The rounding in a bias.
    noise: f64,
}

/// Each closed class has one gain, and biases whose long-run mean is zero. The transient states take theirs from the
/// states that they lead to.
fn evaluate(chain: &ConfigurationChain, states: &States) -> Result<Values> {
    let (transitions, outcomes) = chain.chain(states)?;
    // The probability that the next event ends a configuration other than `none`.
    let cost = |state: usize| {
        let (_, installed) = states.pairs[state];
        if installed == chain.none() {
            return 0.0;
        }
        let by_next = outcomes.column(state);
        by_next.iter().enumerate().filter(|(next, _)| *next != installed).map(|(_, probability)| probability).sum()
    };
    let count = transitions.len();
    let mut values = Values { gain: vec![0.0; count], bias: vec![0.0; count], noise: 0.0 };
    let (transient, classes) = transitions.structure(0..count);
    for class in classes {
        values.fill_class(&transitions, &class, cost)?;
    }
    values.fill_transient(&transitions, &transient, cost)?;
    Ok(values)
}

/// The mean of the values one event after a state.
fn reached(transitions: &Chain, state: usize, values: &[f64]) -> f64 {
    transitions.row(state).map(|(next, probability)| probability * values[next]).sum()
}

impl Values {
    fn fill_class(&mut self, transitions: &Chain, class: &[usize], cost: impl Fn(usize) -> f64) -> Result<()> {
        let shares = transitions.stationary(class)?;
        let gain: f64 = class.iter().zip(&shares).map(|(state, share)| share * cost(*state)).sum();
        for state in class {
            self.gain[*state] = gain;
        }
        // The likeliest state is the nearest, which keeps the sums below small.
        let mut others = class.to_vec();
        others.remove(shares.iter().position_max_by(|a, b| a.total_cmp(b)).unwrap_or(0));
        self.fill_bias(transitions, &others, &Elimination::new(transitions, &others, 0.0)?, cost);
        let mean: f64 = class.iter().zip(&shares).map(|(state, share)| share * self.bias[*state]).sum();
        for state in class {
            self.bias[*state] -= mean;
        }
        Ok(())
    }

    /// The closed classes must have been filled.
    fn fill_transient(&mut self, transitions: &Chain, transient: &[usize], cost: impl Fn(usize) -> f64) -> Result<()> {
        let elimination = Elimination::new(transitions, transient, 0.0)?;
        let gains =
            elimination.gathered(transient.iter().map(|state| reached(transitions, *state, &self.gain)).collect());
        for (state, gain) in transient.iter().zip(gains) {
            self.gain[*state] = gain;
        }
        self.fill_bias(transitions, transient, &elimination, cost);
        Ok(())
    }

    /// Solves h = cost − gain + Ph on states whose bias is still zero, given that of the others.
    fn fill_bias(
        &mut self,
        transitions: &Chain,
        states: &[usize],
        elimination: &Elimination,
        cost: impl Fn(usize) -> f64,
    ) {
        let paid = elimination
            .gathered(states.iter().map(|state| cost(*state) + reached(transitions, *state, &self.bias)).collect());
        let expected = elimination.gathered(states.iter().map(|state| self.gain[*state]).collect());
        for ((state, paid), expected) in states.iter().zip(paid).zip(expected) {
            self.bias[*state] = paid - expected;
            self.noise = self.noise.max(4.0 * ROUNDING * paid.abs().max(expected));
        }
    }
}

/// The mechanisms that are best on a profile: the least gain, then the least bias, each within rounding.
fn best_mechanisms(chain: &ConfigurationChain, states: &States, values: &Values, profile: usize) -> Vec<Configuration> {
    let gain = |mechanism: &Configuration| values.gain[states.number(profile, *mechanism)];
    let bias = |mechanism: &Configuration| values.bias[states.number(profile, *mechanism)];
    let mut options = (0..chain.trivial()).filter(|mechanism| chain.keeps[*mechanism][profile]).collect_vec();
    let least_gain = options.iter().map(gain).fold(f64::INFINITY, f64::min);
    options.retain(|mechanism| gain(mechanism) <= least_gain * (1.0 + TIE));
    let least_bias = options.iter().map(bias).fold(f64::INFINITY, f64::min);
    options.retain(|mechanism| bias(mechanism) <= least_bias + TIE + values.noise);
    options
}

/// Howard's algorithm for chains with several closed classes: evaluate the rule, replace each choice that is not
/// among the best, and stop when none is. Ties then go to the first in `use`. Returns the doubt that rounding leaves.
pub fn policy_iteration(chain: &mut ConfigurationChain) -> Result<f64> {
    const MOST_ROUNDS: usize = 100;
    for _ in 0..MOST_ROUNDS {
        let states = chain.states(&vec![true; chain.keeps.len()])?;
        let values = evaluate(chain, &states)?;
        let mut is_stable = true;
        let mut first_of_best = chain.choice.clone();
        let mut doubt = 0.0;
        for (profile, first) in first_of_best.iter_mut().enumerate() {
            if chain.chosen(profile) >= chain.trivial() {
                continue;
            }
            let best = best_mechanisms(chain, &states, &values, profile);
            *first = *best.first().ok_or_else(not_converged)? as u16;
            if best.len() > 1 {
                doubt = values.noise;
            }
            if !best.contains(&chain.chosen(profile)) {
                chain.choice[profile] = *first;
                is_stable = false;
            }
        }
        if is_stable {
            chain.choice = first_of_best;
            return Ok(doubt);
        }
    }
    Err(not_converged())
}
