//! One step of a large failure chain: from one change event to the next.

use std::sync::Arc;

use itertools::{Itertools, izip};

use super::layout::{Block, Exit, ExitNumber, Layout, ProfileNumber};
use crate::basics::error::Result;
use crate::basics::parallel::InParallel;
use crate::markov::krylov::{self, CHUNK};

/// The value of taking one exit, by profile.
#[derive(Clone)]
struct Arrival {
    /// When the event leads to the profile.
    values: Vec<f64>,
    /// The mean of that over one event from the profile.
    means: Vec<f64>,
}

/// What passes between two events, when every state is also left at one more rate.
pub struct Waits {
    /// That rate.
    pub shift: f64,
    /// For each block and each set of faults, the hours spent at each level from each level before the next event.
    dwell: Vec<Vec<f64>>,
    /// For each exit and each profile, the probability that the switch comes to its end.
    completion: Vec<Vec<f64>>,
}

/// b and G of x = b + Gx under such a shift.
pub struct Shifted<'a> {
    layout: &'a Layout,
    waits: Arc<Waits>,
    /// For each exit.
    arrivals: Vec<Arrival>,
}

impl Waits {
    pub fn new(layout: &Layout, shift: f64) -> Result<Self> {
        let hazards = &layout.hazards;
        let completion = |exit: &Exit| {
            layout.by_profile(|profile| {
                1.0 / (1.0 + exit.switch_time(hazards, profile) * (shift + hazards.bare(profile.index())))
            })
        };
        Ok(Self {
            shift,
            dwell: layout.blocks.iter().map(|block| block.dwell(hazards, shift + hazards.event_rate)).try_collect()?,
            completion: layout.exits.iter().map(completion).collect(),
        })
    }
}

impl<'a> Shifted<'a> {
    pub fn new(layout: &'a Layout, waits: Arc<Waits>) -> Self {
        let count = layout.homes.len();
        let arrivals = vec![Arrival { values: vec![0.0; count], means: vec![0.0; count] }; layout.exits.len()];
        Self { layout, waits, arrivals }
    }

    fn completion(&self, exit: ExitNumber, profile: ProfileNumber) -> f64 {
        self.waits.completion[exit.index()][profile.index()]
    }

    /// What is gained during an exit's switch on a profile.
    fn during_switch(&self, number: ExitNumber, profile: ProfileNumber, gains: &[f64]) -> f64 {
        let exit = self.layout.exit(number);
        let gain = exit.switches.map_or(0.0, |first| gains[first.plus(profile.index()).index()]);
        gain * exit.switch_time(&self.layout.hazards, profile) * self.completion(number, profile)
    }

    /// With the value of each exit in place, replaces the blocks' values by their mean after an event.
    fn step(&mut self, values: &mut [f64], then: impl Fn(&Block, &[f64], &mut [f64]) + Sync) {
        let layout = self.layout;
        let hazards = &layout.hazards;
        self.arrivals.iter_mut().zip(&layout.exits).for_each_in_parallel(|(arrival, exit)| {
            for (profile, value) in arrival.values.iter_mut().enumerate().take(hazards.fatal[exit.from].len()) {
                *value *= 1.0 - hazards.breaking(exit.from, profile);
            }
            krylov::update(&mut arrival.means, &arrival.values, |_, value| value);
            hazards.chain.space.operator.apply(&mut arrival.means);
        });
        izip!(layout.split(values), &layout.blocks, &self.waits.dwell).for_each_in_parallel(|(part, block, dwell)| {
            let arrival = &self.arrivals[block.exit.index()];
            for level in part.chunks_exact_mut(block.region.len()) {
                block.region.step_or(level, &block.kept, &arrival.values, &arrival.means);
            }
            then(block, dwell, part);
        });
    }

    /// b: what is gained until the next event, and during the switch that it brings.
    pub fn before_next_event(&mut self, gains: &[f64]) -> Vec<f64> {
        let layout = self.layout;
        for exit in layout.exit_numbers() {
            self.arrivals[exit.index()].values = layout.by_profile(|profile| self.during_switch(exit, profile, gains));
        }
        let mut values = vec![0.0; layout.serving];
        let event_rate = layout.hazards.event_rate;
        self.step(&mut values, |block, dwell, part| {
            for (value, gain) in part.iter_mut().zip(&gains[block.start.index()..]) {
                *value = gain + event_rate * *value;
            }
            block.gather(dwell, 1.0, part);
        });
        values
    }

    /// x ← Gx.
    fn after_next_event(&mut self, values: &mut [f64]) {
        let homes = &self.layout.homes;
        let event_rate = self.layout.hazards.event_rate;
        for (arrival, completion) in self.arrivals.iter_mut().zip(&self.waits.completion) {
            let chunks = izip!(arrival.values.chunks_mut(CHUNK), homes.chunks(CHUNK), completion.chunks(CHUNK));
            chunks.for_each_in_parallel(|(arrival, homes, completion)| {
                for (value, home, share) in izip!(arrival, homes, completion) {
                    *value = home.map_or(0.0, |home| share * home.value_in(values));
                }
            });
        }
        self.step(values, |block, dwell, part| block.gather(dwell, event_rate, part));
    }

    /// x − Gx, with x and the result in units of `scale`.
    pub fn defect(&mut self, values: &[f64], scale: &[f64], out: &mut [f64]) {
        let inputs = || values.chunks(CHUNK).zip(scale.chunks(CHUNK));
        out.chunks_mut(CHUNK).zip(inputs()).for_each_in_parallel(|(out, (values, scale))| {
            for (out, value, scale) in izip!(out, values, scale) {
                *out = value * scale;
            }
        });
        self.after_next_event(out);
        out.chunks_mut(CHUNK).zip(inputs()).for_each_in_parallel(|(out, (values, scale))| {
            for (out, value, scale) in izip!(out, values, scale) {
                *out = value - *out / scale;
            }
        });
    }

    /// The whole vector, from the values of the blocks.
    pub fn with_switches(&self, mut values: Vec<f64>, gains: &[f64]) -> Vec<f64> {
        let layout = self.layout;
        values.reserve_exact(layout.whole - values.len());
        for exit in layout.timed_exits() {
            let switches = layout.by_profile(|profile| {
                layout.home(profile).map_or(0.0, |home| {
                    self.during_switch(exit, profile, gains) + self.completion(exit, profile) * home.value_in(&values)
                })
            });
            values.extend(switches);
        }
        debug_assert_eq!(values.len(), layout.whole);
        values
    }
}
