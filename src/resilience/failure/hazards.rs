//! The states of the failure chain, and the rates of failure in each.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::fault_rates::FaultRates;
use crate::basics::error::{Error, Result};
use crate::model::application::{Application, Configuration, Failures, Policy};
use crate::model::catalog::Mechanism;
use crate::model::formula::Formula;
use crate::model::profile::Profile;
use crate::resilience::change::policy;
use crate::resilience::engine::coherence::{Coherence, set_of};
use crate::resilience::engine::configuration_chain::ConfigurationChain;

/// The work of the MTTF and R(t), for each profile and configuration, in the steps of an allowance.
pub const FAILURE_STATE_STEPS: f64 = 700.0;

pub fn failures(application: &Application) -> Result<&Failures> {
    application.failures.as_ref().ok_or_else(|| {
        Error::input(
            format!("`{}` has no fault rates", application.name),
            "add [failures] to a profile file, with a line such as rates = { C = \"1e-4/h\" }",
        )
    })
}

/// A state is a profile, a configuration and a number of live replicas; or a profile and the switch under way on it.
pub struct Hazards {
    pub application: Application,
    pub chain: ConfigurationChain,
    /// The configurations that are ever installed.
    pub installed: Vec<Configuration>,
    /// The rate of change events.
    pub event_rate: f64,
    pub repair_time: Option<f64>,
    pub fault_sets: Arc<FaultSets>,
    /// By configuration, then by set of faults; empty for a configuration that is never installed, but for `none`.
    pub rates: Vec<Vec<FaultRates>>,
    unchecked: f64,
    /// By configuration, the profiles to which an unchecked change fails the service; empty if there is none.
    pub fatal: Vec<Vec<bool>>,
}

/// The sets of active faults that the profiles of a chain have.
pub struct FaultSets {
    /// For each profile, the number of its set.
    pub numbers: Vec<u32>,
    /// A profile for each number.
    examples: Vec<Profile>,
}

/// The profiles of the chain on which a formula holds.
fn members(
    application: &Application,
    coherence: &Coherence,
    chain: &ConfigurationChain,
    formula: &Formula,
) -> Result<Vec<bool>> {
    let mut diagram = coherence.diagram.clone();
    set_of(&mut diagram, application, formula).map(|set| chain.space.members(&diagram.function(set)))
}

/// Numbers the sets of active faults by refining on one fault after another.
fn fault_sets(application: &Application, coherence: &Coherence, chain: &ConfigurationChain) -> Result<FaultSets> {
    let mut numbers = vec![0; chain.space.len()];
    let mut examples = vec![0];
    for fault in application.catalog.faults() {
        let absent = members(application, coherence, chain, &Formula::Is(fault, 1))?;
        let mut refined = FxHashMap::default();
        examples.clear();
        for (profile, (number, is_absent)) in numbers.iter_mut().zip(absent).enumerate() {
            *number = *refined.entry((*number, is_absent)).or_insert_with(|| {
                examples.push(profile);
                examples.len() as u32 - 1
            });
        }
    }
    let examples = examples.into_iter().map(|profile| chain.space.profile(application, profile)).collect();
    Ok(FaultSets { numbers, examples })
}

impl Hazards {
    pub fn new(application: &Application, coherence: &Coherence) -> Result<Self> {
        failures(application)?;
        let policy = if application.changes.is_some() { application.policy } else { Policy::Sticky };
        let chain = policy::configuration_chain(application, coherence, policy)?;
        application
            .allowance
            .afford_answer((chain.space.len() * chain.keeps.len()) as f64 * FAILURE_STATE_STEPS, "reliability")?;
        let fault_sets = Arc::new(fault_sets(application, coherence, &chain)?);
        Self::on(application, coherence, chain, fault_sets)
    }

    /// The same states under the numbers of a variant that has the same sets. `None` if they do not serve it, as under
    /// the optimal policy, whose rule follows the numbers.
    pub fn of_variant(&self, variant: &Application, coherence: &Coherence) -> Result<Option<Self>> {
        let chain = self.chain.of_variant(variant).filter(|_| variant.policy != Policy::Optimal);
        chain.map(|chain| Self::on(variant, coherence, chain, self.fault_sets.clone())).transpose()
    }

    fn on(
        application: &Application,
        coherence: &Coherence,
        chain: ConfigurationChain,
        fault_sets: Arc<FaultSets>,
    ) -> Result<Self> {
        let failures = failures(application)?;
        let installed = chain.installed().into_iter().positions(|installed| installed).collect_vec();
        let examples = &fault_sets.examples;
        let rates_of = |configuration: Configuration| {
            if installed.contains(&configuration) || configuration == chain.none() {
                examples.iter().map(|profile| FaultRates::new(application, failures, configuration, profile)).collect()
            } else {
                Vec::new()
            }
        };
        let fatal_for = |configuration: Configuration| {
            let at_risk = application
                .mechanism(configuration)
                .filter(|_| failures.unchecked > 0.0 && installed.contains(&configuration));
            at_risk
                .and_then(Mechanism::fatal)
                .map_or(Ok(Vec::new()), |fatal| members(application, coherence, &chain, &fatal))
        };
        Ok(Self {
            unchecked: failures.unchecked,
            fatal: (0..chain.keeps.len()).map(fatal_for).try_collect()?,
            application: application.clone(),
            rates: (0..chain.keeps.len()).map(rates_of).collect(),
            event_rate: application.changes.as_ref().map_or(0.0, |changes| 1.0 / changes.interval),
            repair_time: failures.repair_time,
            chain,
            installed,
            fault_sets,
        })
    }

    pub fn at(&self, configuration: Configuration, profile: usize) -> FaultRates {
        self.rates[configuration][self.fault_sets.numbers[profile] as usize]
    }

    /// The probability that an event which leads to the profile fails the service at once.
    pub fn breaking(&self, configuration: Configuration, profile: usize) -> f64 {
        if self.fatal[configuration].get(profile) == Some(&true) { self.unchecked } else { 0.0 }
    }

    /// The rate of failure with no mechanism, which is also that during a switch.
    pub fn bare(&self, profile: usize) -> f64 {
        self.at(self.chain.none(), profile).direct
    }

    /// The numbers of live replicas with which a configuration serves.
    pub fn levels(&self, configuration: Configuration) -> usize {
        self.rates[configuration][0].levels()
    }

    /// An upper bound on the number of states.
    pub fn state_count(&self) -> usize {
        let serving = self.installed.iter().map(|configuration| {
            self.levels(*configuration) * self.chain.keeps[*configuration].iter().filter(|keeps| **keeps).count()
        });
        let (longest_switch, ..) = self.application.longest_switch();
        serving.sum::<usize>() + self.chain.space.len() * usize::from(longest_switch > 0.0)
    }
}
