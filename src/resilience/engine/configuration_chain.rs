//! The chain on (profile, configuration) under a policy, and its exact solution by elimination.

use itertools::Itertools;
use nalgebra::DMatrix;

use super::coherence::Coherence;
use super::state_space::{SIMULATE, Space};
use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::basics::ordering::OrderInPlace;
use crate::markov::Chain;
use crate::model::application::{Application, Configuration};

/// F(c → d): the long-run probability that an event takes configuration c to d.
pub type Flows = DMatrix<f64>;

pub fn others(flows: &Flows, configuration: Configuration) -> impl Iterator<Item = Configuration> + use<> {
    (0..flows.nrows()).filter(move |other| *other != configuration)
}

pub fn leaving(flows: &Flows, from: Configuration) -> f64 {
    others(flows, from).map(|to| flows[(from, to)]).sum()
}

/// E: the probability that an event ends a configuration other than `none`.
pub fn inconsistencies(flows: &Flows) -> f64 {
    // Adding 0 turns the −0 of an empty sum into 0.
    (0..flows.nrows() - 1).map(|from| leaving(flows, from)).sum::<f64>() + 0.0
}

/// Every policy is the same rule: stay on the profiles that the configuration keeps, else take the choice.
#[derive(Clone)]
pub struct ConfigurationChain {
    pub space: Space,
    /// By configuration, then by profile. `none` keeps the uncovered profiles.
    pub keeps: Vec<Vec<bool>>,
    /// By profile.
    pub choice: Vec<u16>,
    pub start: Configuration,
}

/// The states of a [`ConfigurationChain`], numbered for elimination.
pub struct States {
    pub pairs: Vec<(usize, Configuration)>,
    /// By configuration, then by profile.
    numbers: Vec<Vec<u32>>,
}

impl States {
    pub fn number(&self, profile: usize, configuration: Configuration) -> usize {
        self.numbers[configuration][profile] as usize
    }
}

impl ConfigurationChain {
    pub fn sticky(application: &Application, coherence: &Coherence) -> Result<Self> {
        let space = Space::new(application, coherence.diagram.order(), &coherence.functions.iter().collect_vec())?;
        let mut keeps = coherence.functions.iter().map(|set| space.members(set)).collect_vec();
        let mut choice = vec![application.none() as u16; space.len()];
        for configuration in (0..application.trivial()).rev().chain([application.trivial()]) {
            for (choice, holds) in choice.iter_mut().zip(&keeps[configuration]) {
                *choice = if *holds { configuration as u16 } else { *choice };
            }
        }
        keeps.push(choice.iter().map(|choice| usize::from(*choice) == application.none()).collect());
        Ok(Self { space, keeps, choice, start: application.initial_configuration() })
    }

    /// The same states and rule under the probabilities of a variant that has the same sets, if they serve it.
    pub fn of_variant(&self, variant: &Application) -> Option<Self> {
        let space = self.space.of_variant(variant).filter(|_| variant.initial_configuration() == self.start)?;
        Some(Self { space, keeps: self.keeps.clone(), choice: self.choice.clone(), start: self.start })
    }

    pub fn into_preferred(mut self) -> Self {
        self.keeps = (0..self.keeps.len())
            .map(|configuration| self.choice.iter().map(|choice| usize::from(*choice) == configuration).collect())
            .collect();
        self
    }

    pub fn trivial(&self) -> Configuration {
        self.keeps.len() - 2
    }

    pub fn none(&self) -> Configuration {
        self.keeps.len() - 1
    }

    pub fn chosen(&self, profile: usize) -> Configuration {
        usize::from(self.choice[profile])
    }

    /// The configuration after an event that leads to the profile.
    #[inline]
    pub fn next(&self, configuration: Configuration, profile: usize) -> Configuration {
        if self.keeps[configuration][profile] { configuration } else { self.chosen(profile) }
    }

    /// Whether each configuration is ever installed.
    pub fn installed(&self) -> Vec<bool> {
        let mut installed = vec![false; self.keeps.len()];
        installed[self.start] = true;
        for choice in &self.choice {
            installed[usize::from(*choice)] = true;
        }
        installed
    }

    /// Those of the configurations that are kept on one of the profiles.
    pub fn holding(
        &self,
        configurations: impl Iterator<Item = Configuration>,
        profiles: &[bool],
    ) -> Vec<Configuration> {
        configurations
            .filter(|configuration| {
                self.keeps[*configuration].iter().zip(profiles).any(|(keeps, is_given)| keeps & is_given)
            })
            .collect()
    }

    pub fn state_count(&self, included: &[bool]) -> usize {
        self.keeps
            .iter()
            .zip(included)
            .filter(|(_, included)| **included)
            .map(|(keeps, _)| keeps.iter().filter(|keeps| **keeps).count())
            .sum()
    }

    /// Refuses a chain of this many states if elimination cannot hold it.
    pub fn check_dense(&self, states: usize) -> Result<()> {
        if states.saturating_mul(self.space.len()) <= limits::DENSE_ENTRIES {
            Ok(())
        } else {
            Err(Error::out_of_reach(
                format!(
                    "{states} states × {} profiles is past the limit of {} for elimination",
                    self.space.len(),
                    limits::DENSE_ENTRIES
                ),
                SIMULATE,
            ))
        }
    }

    /// States that no switch leads to come first, by configuration: they talk only to their own
    /// kind, so eliminating them fills in little.
    pub fn states(&self, included: &[bool]) -> Result<States> {
        self.check_dense(self.state_count(included))?;
        let configurations = included.iter().positions(|included| *included);
        let pairs =
            configurations.flat_map(|configuration| (0..self.space.len()).map(move |profile| (profile, configuration)));
        let is_state = |&(profile, configuration): &(usize, Configuration)| {
            self.keeps[configuration][profile] || (profile == self.space.origin && configuration == self.start)
        };
        let mut pairs = pairs.filter(is_state).collect_vec();
        pairs.order_by_key(|(profile, configuration)| self.chosen(*profile) == *configuration);
        let mut numbers =
            included.iter().map(|included| vec![0; if *included { self.space.len() } else { 0 }]).collect_vec();
        for ((profile, configuration), number) in pairs.iter().zip(0..) {
            numbers[*configuration][*profile] = number;
        }
        Ok(States { pairs, numbers })
    }

    /// The chain, and for each state the probability of each configuration after the next event.
    pub fn chain(&self, states: &States) -> Result<(Chain, DMatrix<f64>)> {
        let mut chain = Chain::default();
        let mut outcomes = DMatrix::zeros(self.keeps.len(), states.pairs.len());
        for ((profile, configuration), mut outcome) in states.pairs.iter().zip(outcomes.column_iter_mut()) {
            chain.try_push_state(self.space.row(*profile).into_iter().map(|(next, probability)| {
                let installed = self.next(*configuration, next);
                outcome[installed] += probability;
                (states.number(next, installed), probability)
            }))?;
        }
        Ok((chain, outcomes))
    }

    /// The states, the long-run probability of each, and the flows.
    pub fn eliminate(&self) -> Result<(States, Vec<f64>, Flows)> {
        let states = self.states(&self.installed())?;
        let (chain, outcomes) = self.chain(&states)?;
        let long_run = chain.long_run(states.number(self.space.origin, self.start))?;
        let mut flows = Flows::zeros(self.keeps.len(), self.keeps.len());
        for (((_, configuration), probability), outcome) in
            states.pairs.iter().zip(&long_run).zip(outcomes.column_iter())
        {
            for (flow, share) in flows.row_mut(*configuration).iter_mut().zip(&outcome) {
                *flow += probability * share;
            }
        }
        Ok((states, long_run, flows))
    }
}
