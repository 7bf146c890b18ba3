//! The failure chain with every transition written out, for small models and as the reference for large ones.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::hazards::Hazards;
use crate::error::Result;
use crate::markov::Chain;
use crate::model::application::Configuration;
use crate::resilience::engine::configuration_chain::States;

pub struct ExplicitChain {
    pub chain: Chain,
    pub start: usize,
    pub failed: usize,
}

/// The states in an order in which elimination fills in little: switches, then each configuration's own states, then
/// those that switches lead to.
struct Numbering<'a> {
    hazards: &'a Hazards,
    pairs: States,
    /// A switch is known by the bits of its time and by its profile, wherever it came from.
    switches: BTreeMap<(u64, usize), usize>,
    /// Each (pair, level), in order.
    serving: Vec<(usize, usize)>,
    /// By pair, then by level.
    numbers: Vec<Vec<usize>>,
}

impl<'a> Numbering<'a> {
    fn new(hazards: &'a Hazards) -> Result<Self> {
        let joint = &hazards.joint;
        joint.check_dense(hazards.state_count())?;
        let pairs = joint.states(&joint.installed())?;
        let arrivals = hazards.installed.iter().cartesian_product(0..joint.space.len());
        let timed = arrivals.map(|(from, profile)| {
            (hazards.application.switch_time(*from, joint.next(*from, profile)).to_bits(), profile)
        });
        let switches: BTreeMap<_, _> = timed.filter(|(time, _)| *time != 0).sorted().dedup().zip(0..).collect();

        let mut numbers = pairs.pairs.iter().map(|(_, own)| vec![0; hazards.levels(*own)]).collect_vec();
        let mut serving = numbers
            .iter()
            .enumerate()
            .flat_map(|(pair, levels)| (0..levels.len()).map(move |level| (pair, level)))
            .collect_vec();
        serving.sort_by_key(|(pair, level)| {
            let (profile, own) = pairs.pairs[*pair];
            (joint.chosen(profile) == own && level + 1 == hazards.levels(own), own, *level)
        });
        serving.iter().zip(switches.len()..).for_each(|((pair, level), number)| numbers[*pair][*level] = number);
        Ok(Self { hazards, pairs, switches, serving, numbers })
    }

    fn failed(&self) -> usize {
        self.switches.len() + self.serving.len()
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
        let to = self.hazards.joint.next(from, profile);
        match self.switches.get(&(self.hazards.application.switch_time(from, to).to_bits(), profile)) {
            _ if to == from => self.at(profile, from, level),
            Some(switch) => *switch,
            None => self.whole(profile, to),
        }
    }

    fn serving_row(&self, pair: usize, level: usize) -> Vec<(usize, f64)> {
        let (hazards, (profile, own)) = (self.hazards, self.pairs.pairs[pair]);
        let mut row = hazards
            .at(own, profile)
            .transitions(level, hazards.repair_time, |level| self.numbers[pair][level], self.failed())
            .to_vec();
        // The first transition is the one to the failed state.
        for (next, probability) in hazards.joint.space.row(profile) {
            let (rate, breaking) = (probability * hazards.event_rate, hazards.breaking(own, next));
            row.push((self.after_event(own, level, next), rate * (1.0 - breaking)));
            row[0].1 += rate * breaking;
        }
        row
    }
}

impl ExplicitChain {
    pub fn new(hazards: &Hazards) -> Result<Self> {
        let (numbering, joint, mut chain) = (Numbering::new(hazards)?, &hazards.joint, Chain::default());
        for (time, profile) in numbering.switches.keys() {
            let installed = numbering.whole(*profile, joint.chosen(*profile));
            chain.push_state([(installed, 1.0 / f64::from_bits(*time)), (numbering.failed(), hazards.bare(*profile))]);
        }
        for (pair, level) in &numbering.serving {
            chain.try_push_state(numbering.serving_row(*pair, *level).into_iter())?;
        }
        chain.push_state([]);
        Ok(Self { chain, start: numbering.whole(joint.space.origin, joint.start), failed: numbering.failed() })
    }
}
