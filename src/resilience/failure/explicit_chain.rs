//! The failure chain with every transition written out, for small models and as the reference for large ones.

use itertools::Itertools;

use super::hazards::Hazards;
use crate::basics::error::Result;
use crate::basics::ordering::{OrderInPlace, Ordered};
use crate::markov::Chain;
use crate::model::application::Configuration;
use crate::resilience::engine::configuration_chain::States;

pub struct ExplicitChain {
    pub chain: Chain,
    pub start: usize,
    pub failed: usize,
    /// Of each state.
    pub phases: Vec<Phase>,
}

/// What the service is doing, whatever the profile.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Phase {
    Switching,
    /// With a number of replicas lost.
    Serving {
        configuration: Configuration,
        lost: usize,
    },
    Failed,
}

/// The states in an order in which elimination fills in little: switches, then each configuration's own states, then
/// those that switches lead to.
struct Numbering<'a> {
    hazards: &'a Hazards,
    pairs: States,
    /// A switch is known by the bits of its time and by its profile, wherever it came from. They are in order.
    switches: Vec<(u64, usize)>,
    /// Each (pair, level), in order.
    serving: Vec<(usize, usize)>,
    /// By pair, then by level.
    numbers: Vec<Vec<usize>>,
}

impl<'a> Numbering<'a> {
    fn new(hazards: &'a Hazards) -> Result<Self> {
        let chain = &hazards.chain;
        chain.check_dense(hazards.state_count())?;
        let pairs = chain.states(&chain.installed())?;
        let arrivals = hazards.installed.iter().cartesian_product(0..chain.space.len());
        let timed = arrivals.map(|(from, profile)| {
            (hazards.application.switch_time(*from, chain.next(*from, profile)).to_bits(), profile)
        });
        let switches = timed.filter(|(time, _)| *time != 0).ordered().dedup().collect_vec();

        let mut numbers =
            pairs.pairs.iter().map(|(_, configuration)| vec![0; hazards.levels(*configuration)]).collect_vec();
        let mut serving = numbers
            .iter()
            .enumerate()
            .flat_map(|(pair, levels)| (0..levels.len()).map(move |level| (pair, level)))
            .collect_vec();
        serving.order_by_key(|(pair, level)| {
            let (profile, configuration) = pairs.pairs[*pair];
            (
                chain.chosen(profile) == configuration && level + 1 == hazards.levels(configuration),
                configuration,
                *level,
            )
        });
        for ((pair, level), number) in serving.iter().zip(switches.len()..) {
            numbers[*pair][*level] = number;
        }
        Ok(Self { hazards, pairs, switches, serving, numbers })
    }

    fn failed(&self) -> usize {
        self.switches.len() + self.serving.len()
    }

    fn phases(&self) -> Vec<Phase> {
        let serving = self.serving.iter().map(|(pair, level)| {
            let (_, configuration) = self.pairs.pairs[*pair];
            Phase::Serving { configuration, lost: self.hazards.levels(configuration) - 1 - level }
        });
        self.switches.iter().map(|_| Phase::Switching).chain(serving).chain([Phase::Failed]).collect()
    }

    fn at(&self, profile: usize, configuration: Configuration, level: usize) -> usize {
        self.numbers[self.pairs.number(profile, configuration)][level]
    }

    /// With all replicas live.
    fn whole(&self, profile: usize, configuration: Configuration) -> usize {
        self.at(profile, configuration, self.hazards.levels(configuration) - 1)
    }

    /// Where an event that leads to a profile takes a configuration at a level.
    fn after_event(&self, from: Configuration, level: usize, profile: usize) -> usize {
        let to = self.hazards.chain.next(from, profile);
        match self.switches.binary_search(&(self.hazards.application.switch_time(from, to).to_bits(), profile)) {
            _ if to == from => self.at(profile, from, level),
            Ok(switch) => switch,
            Err(_) => self.whole(profile, to),
        }
    }

    fn serving_row(&self, pair: usize, level: usize) -> Vec<(usize, f64)> {
        let hazards = self.hazards;
        let (profile, configuration) = self.pairs.pairs[pair];
        let [(failed, mut failing), loss, repair] = hazards.at(configuration, profile).transitions(
            level,
            hazards.repair_time,
            |level| self.numbers[pair][level],
            self.failed(),
        );
        let mut events = Vec::new();
        for (next, probability) in hazards.chain.space.row(profile) {
            let rate = probability * hazards.event_rate;
            let breaking = hazards.breaking(configuration, next);
            events.push((self.after_event(configuration, level, next), rate * (1.0 - breaking)));
            failing += rate * breaking;
        }
        [&[(failed, failing), loss, repair], &events[..]].concat()
    }
}

impl ExplicitChain {
    pub fn new(hazards: &Hazards) -> Result<Self> {
        let numbering = Numbering::new(hazards)?;
        let configuration_chain = &hazards.chain;
        let mut chain = Chain::default();
        for (time, profile) in &numbering.switches {
            let installed = numbering.whole(*profile, configuration_chain.chosen(*profile));
            chain.push_state([(installed, 1.0 / f64::from_bits(*time)), (numbering.failed(), hazards.bare(*profile))]);
        }
        for (pair, level) in &numbering.serving {
            chain.try_push_state(numbering.serving_row(*pair, *level).into_iter())?;
        }
        chain.push_state([]);
        Ok(Self {
            chain,
            start: numbering.whole(configuration_chain.space.origin, configuration_chain.start),
            failed: numbering.failed(),
            phases: numbering.phases(),
        })
    }
}
