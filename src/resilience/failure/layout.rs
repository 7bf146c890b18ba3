//! Where each state of a large failure chain lies in a vector.
//!
//! A *whole vector* holds a block for each configuration, and then a value for each profile for each exit whose
//! switches take time. Three kinds of index meet here: a [`ProfileNumber`] in the space, an [`ExitNumber`] among the
//! exits, and a [`Slot`] in a whole vector. A *place* is a position within one region, and never leaves its block.

use std::sync::Arc;

use itertools::{Itertools, izip};

use super::hazards::Hazards;
use crate::basics::error::Result;
use crate::basics::parallel::InParallel;
use crate::markov::{Elimination, Region, krylov};
use crate::model::application::Configuration;
use crate::resilience::engine::closed_classes::StateSet;
use crate::resilience::engine::regions::{CHUNK, regions_of};

/// The vectors that a solution takes on each level: gains, scale, target and solution, and those of the iteration.
const VECTORS_PER_LEVEL: usize = krylov::WORK_VECTORS + 4;

/// A profile by its number in the space.
#[derive(Clone, Copy)]
pub struct ProfileNumber(pub usize);

/// An exit by its position among the exits.
#[derive(Clone, Copy)]
pub struct ExitNumber(usize);

/// A position in a whole vector.
#[derive(Clone, Copy)]
pub struct Slot(usize);

/// The slot of a profile's choice with all replicas live. There is one for each profile, so it is kept in 32 bits.
#[derive(Clone, Copy)]
pub struct Home(u32);

impl ProfileNumber {
    /// That at a place of a region, from the region's `states`.
    fn of(state: u32) -> Self {
        Self(state as usize)
    }

    pub fn index(self) -> usize {
        self.0
    }
}

impl ExitNumber {
    pub fn index(self) -> usize {
        self.0
    }
}

impl Slot {
    /// The slot this many further on.
    pub fn plus(self, count: usize) -> Self {
        Self(self.0 + count)
    }

    pub fn index(self) -> usize {
        self.0
    }
}

impl Home {
    fn at(slot: Slot) -> Self {
        debug_assert!(u32::try_from(slot.index()).is_ok());
        Self(slot.index() as u32)
    }

    pub fn value_in(self, vector: &[f64]) -> f64 {
        vector[self.0 as usize]
    }
}

/// One configuration's states: a vector on its region for each level, end to end.
pub struct Block {
    pub configuration: Configuration,
    pub region: Region,
    /// The places on which an event leaves it installed.
    pub kept: Vec<bool>,
    /// The set of active faults at each place.
    fault_sets: Vec<u32>,
    levels: usize,
    pub start: Slot,
    pub exit: ExitNumber,
}

/// What follows when an event ends a configuration; most configurations share one.
pub struct Exit {
    /// The first configuration that has it.
    pub from: Configuration,
    /// The time of the switch to each configuration.
    times: Vec<f64>,
    /// Where its switches start, if any takes time.
    pub switches: Option<Slot>,
}

/// The place of each state in a whole vector.
pub struct Layout {
    pub hazards: Arc<Hazards>,
    pub blocks: Vec<Block>,
    pub exits: Vec<Exit>,
    /// For each profile, if an event can lead there.
    pub homes: Vec<Option<Home>>,
    /// The length of the blocks, and of a whole vector.
    pub serving: usize,
    pub whole: usize,
}

impl Block {
    fn len(&self) -> usize {
        self.levels * self.region.len()
    }

    /// The slot of a place with all replicas live.
    fn all_live(&self, place: usize) -> Slot {
        self.start.plus((self.levels - 1) * self.region.len() + place)
    }

    /// The same for a profile, which must be in the region.
    pub fn all_live_on(&self, profile: ProfileNumber) -> Slot {
        let place = self.region.states.partition_point(|state| (*state as usize) < profile.index());
        debug_assert_eq!(self.region.states[place] as usize, profile.index());
        self.all_live(place)
    }

    /// For each set of faults, the hours spent at each level from each level, when all are also left at `leaving`.
    pub fn dwell(&self, hazards: &Hazards, leaving: f64) -> Result<Vec<f64>> {
        let levels = (0..self.levels).collect_vec();
        let mut hours = Vec::new();
        for rates in &hazards.rates[self.configuration] {
            let elimination = Elimination::new(&rates.chain_of_levels(hazards.repair_time), &levels, leaving)?;
            for from in &levels {
                hours.extend(elimination.occupancy(levels.iter().map(|level| f64::from(level == from)).collect()));
            }
        }
        Ok(hours)
    }

    /// Turns what is gained per hour at each level into what is gained before the next event, times `factor`.
    /// One level and two, the usual cases, have faster loops.
    pub fn gather(&self, dwell: &[f64], factor: f64, values: &mut [f64]) {
        debug_assert_eq!(values.len(), self.len());
        match self.levels {
            1 => self.gather_one_level(dwell, factor, values),
            2 => self.gather_two_levels(dwell, factor, values),
            _ => self.gather_any_levels(dwell, factor, values),
        }
    }

    fn gather_one_level(&self, dwell: &[f64], factor: f64, values: &mut [f64]) {
        values.chunks_mut(CHUNK).zip(self.fault_sets.chunks(CHUNK)).for_each_in_parallel(|(values, sets)| {
            for (value, set) in values.iter_mut().zip(sets) {
                *value *= factor * dwell[*set as usize];
            }
        });
    }

    fn gather_two_levels(&self, dwell: &[f64], factor: f64, values: &mut [f64]) {
        let (lower, upper) = values.split_at_mut(self.region.len());
        let (by_set, _) = dwell.as_chunks();
        let chunks = izip!(lower.chunks_mut(CHUNK), upper.chunks_mut(CHUNK), self.fault_sets.chunks(CHUNK));
        chunks.for_each_in_parallel(|(lower, upper, sets)| {
            for (lower, upper, set) in izip!(lower, upper, sets) {
                let [lower_from_lower, upper_from_lower, lower_from_upper, upper_from_upper] = by_set[*set as usize];
                let from_lower = lower_from_lower * *lower + upper_from_lower * *upper;
                let from_upper = lower_from_upper * *lower + upper_from_upper * *upper;
                *lower = factor * from_lower;
                *upper = factor * from_upper;
            }
        });
    }

    fn gather_any_levels(&self, dwell: &[f64], factor: f64, values: &mut [f64]) {
        let length = self.region.len();
        let levels = self.levels;
        let mut rates = vec![0.0; levels];
        for (place, set) in self.fault_sets.iter().enumerate() {
            for (level, rate) in rates.iter_mut().enumerate() {
                *rate = factor * values[level * length + place];
            }
            let of_set = &dwell[*set as usize * levels * levels..][..levels * levels];
            for (level, hours) in of_set.chunks_exact(levels).enumerate() {
                values[level * length + place] = hours.iter().zip(&rates).map(|(hours, rate)| hours * rate).sum();
            }
        }
    }
}

impl Exit {
    /// The time of the switch to a profile's choice.
    pub fn switch_time(&self, hazards: &Hazards, profile: ProfileNumber) -> f64 {
        self.times[hazards.chain.chosen(profile.index())]
    }
}

/// Each configuration with its region: the profiles on which events reach it, and the initial state.
fn regions_reached(hazards: &Hazards, reachable: &StateSet) -> Result<Vec<(Configuration, Region)>> {
    let chain = &hazards.chain;
    let configurations = reachable.configurations().into_iter().chain([chain.start]).unique().collect_vec();
    let members = |configuration: Configuration| {
        let is_initial = |profile: usize| configuration == chain.start && profile == chain.space.origin;
        (0..chain.space.len())
            .map(|profile| reachable.contains(configuration, profile) || is_initial(profile))
            .collect()
    };
    let most_levels = configurations.iter().map(|configuration| hazards.levels(*configuration)).max().unwrap_or(1);
    let regions = regions_of(&chain.space.operator, &configurations, most_levels * VECTORS_PER_LEVEL, members)?;
    Ok(configurations.into_iter().zip(regions).collect())
}

impl Layout {
    /// Lays out a whole vector: a block for each configuration, then the switches of each exit. `reachable` are the
    /// states that events lead to.
    pub fn new(hazards: Arc<Hazards>, reachable: &StateSet) -> Result<Self> {
        let regions = regions_reached(&hazards, reachable)?;
        let homes = vec![None; hazards.chain.space.len()];
        let mut layout = Self { hazards, blocks: Vec::new(), exits: Vec::new(), homes, serving: 0, whole: 0 };
        for (configuration, region) in regions {
            layout.add_block(configuration, region, reachable);
        }
        layout.find_homes();
        layout.place_switches();
        Ok(layout)
    }

    fn add_block(&mut self, configuration: Configuration, region: Region, reachable: &StateSet) {
        let exit = self.exit_of(configuration);
        let profiles = || region.states.iter().map(|state| *state as usize);
        let block = Block {
            configuration,
            kept: profiles().map(|profile| reachable.contains(configuration, profile)).collect(),
            fault_sets: profiles().map(|profile| self.hazards.fault_sets.numbers[profile]).collect(),
            region,
            levels: self.hazards.levels(configuration),
            start: Slot(self.serving),
            exit,
        };
        self.serving += block.len();
        self.blocks.push(block);
    }

    /// The exit with the configuration's switch times and fatal profiles, which is added if there is none yet.
    fn exit_of(&mut self, configuration: Configuration) -> ExitNumber {
        let times = self.hazards.application.switch_times_from(configuration);
        let fatal = &self.hazards.fatal;
        let is_alike = |exit: &Exit| exit.times == times && fatal[exit.from] == fatal[configuration];
        if let Some(position) = self.exits.iter().position(is_alike) {
            return ExitNumber(position);
        }
        self.exits.push(Exit { from: configuration, times, switches: None });
        ExitNumber(self.exits.len() - 1)
    }

    fn find_homes(&mut self) {
        for block in &self.blocks {
            for (place, (state, is_kept)) in block.region.states.iter().zip(&block.kept).enumerate() {
                let profile = ProfileNumber::of(*state);
                if *is_kept && self.hazards.chain.chosen(profile.index()) == block.configuration {
                    self.homes[profile.index()] = Some(Home::at(block.all_live(place)));
                }
            }
        }
    }

    /// After the blocks, a slot for each profile for each exit whose switches take time.
    fn place_switches(&mut self) {
        self.whole = self.serving;
        for exit in self.exits.iter_mut().filter(|exit| exit.times.iter().any(|time| *time > 0.0)) {
            exit.switches = Some(Slot(self.whole));
            self.whole += self.homes.len();
        }
    }

    pub fn exit(&self, number: ExitNumber) -> &Exit {
        &self.exits[number.index()]
    }

    pub fn exit_numbers(&self) -> impl Iterator<Item = ExitNumber> + use<> {
        (0..self.exits.len()).map(ExitNumber)
    }

    /// The exits that have slots, in the order of those.
    pub fn timed_exits(&self) -> impl Iterator<Item = ExitNumber> {
        self.exit_numbers().filter(|exit| self.exit(*exit).switches.is_some())
    }

    pub fn home(&self, profile: ProfileNumber) -> Option<Home> {
        self.homes[profile.index()]
    }

    /// A value for each profile, found in parallel.
    pub fn by_profile(&self, value: impl Fn(ProfileNumber) -> f64 + Sync) -> Vec<f64> {
        let mut values = vec![0.0; self.homes.len()];
        values.chunks_mut(CHUNK).enumerate().for_each_in_parallel(|(chunk, values)| {
            for (slot, profile) in values.iter_mut().zip(chunk * CHUNK..) {
                *slot = value(ProfileNumber(profile));
            }
        });
        values
    }

    pub fn split<'v>(&self, mut vector: &'v mut [f64]) -> Vec<&'v mut [f64]> {
        self.blocks.iter().filter_map(|block| vector.split_off_mut(..block.len())).collect()
    }

    /// A whole vector, from a value for each (configuration, level, profile) and one for a switch on each profile.
    pub fn vector(
        &self,
        serving: impl Fn(Configuration, usize, ProfileNumber) -> f64,
        switching: impl Fn(ProfileNumber) -> f64,
    ) -> Vec<f64> {
        let mut vector = Vec::with_capacity(self.whole);
        for block in &self.blocks {
            for level in 0..block.levels {
                let places = block.region.states.iter().zip(&block.region.inside);
                vector.extend(places.map(|(state, inside)| {
                    if *inside { serving(block.configuration, level, ProfileNumber::of(*state)) } else { 0.0 }
                }));
            }
        }
        for _ in self.timed_exits() {
            let profiles = (0..self.homes.len()).map(ProfileNumber);
            vector.extend(profiles.map(|profile| self.home(profile).map_or(0.0, |_| switching(profile))));
        }
        debug_assert_eq!(vector.len(), self.whole);
        vector
    }
}
