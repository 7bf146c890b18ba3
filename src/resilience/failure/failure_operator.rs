//! The failure chain of a large model, which is never built.
//!
//! Between two events nothing moves but the replicas or a switch, on one profile. That small block is solved outright,
//! which leaves x = b + Gx from one event to the next, where G costs one product with the operator of the profiles.
//! Fast repairs and switches are inside the blocks, so they do not slow the iteration.

use std::sync::Arc;

use itertools::Itertools;
use rayon::prelude::*;

use super::hazards::Hazards;
use crate::error::Result;
use crate::markov::projection::Resolvent;
use crate::markov::{Elimination, Region, krylov};
use crate::model::application::Configuration;
use crate::resilience::engine::closed_classes::StateSet;
use crate::resilience::engine::regions::{CHUNK, ROUNDING, TOLERANCE, budget, not_converged, regions_of};

/// One configuration's states: a vector on its region for each level, end to end.
struct Block {
    configuration: Configuration,
    region: Region,
    /// The places on which an event leaves it installed.
    kept: Vec<bool>,
    /// The set of active faults at each place.
    fault_sets: Vec<u32>,
    levels: usize,
    offset: usize,
    /// Its position among the exits.
    exit: usize,
}

/// What follows when an event ends a configuration; most configurations share one.
struct Exit {
    /// The first configuration that has it.
    from: Configuration,
    /// The time of the switch to each configuration.
    times: Vec<f64>,
}

/// A whole vector holds the blocks, and then a value for each profile for each exit whose switches take time.
pub struct FailureOperator {
    hazards: Arc<Hazards>,
    blocks: Vec<Block>,
    exits: Vec<Exit>,
    /// Where each exit's switches start in a whole vector, if it has any.
    switches: Vec<Option<usize>>,
    /// For each profile, the place of its choice with all replicas live, if an event can lead there.
    homes: Vec<Option<u32>>,
    /// The length of the blocks, and of a whole vector.
    serving: usize,
    whole: usize,
}

/// The operator with every state also left at one more rate.
struct Shifted<'a> {
    operator: &'a FailureOperator,
    /// For each block and each set of faults, the hours spent at each level from each level before the next event.
    dwell: Vec<Vec<f64>>,
    /// For each exit and each profile, the probability that the switch comes to its end.
    completion: Vec<Vec<f64>>,
    /// For each exit, the value of taking it to each profile, and the mean of that after one event.
    arrivals: Vec<[Vec<f64>; 2]>,
}

impl Block {
    fn len(&self) -> usize {
        self.levels * self.region.len()
    }

    /// The place of a profile with all replicas live.
    fn whole_place(&self, profile: usize) -> usize {
        self.offset
            + (self.levels - 1) * self.region.len()
            + self.region.states.partition_point(|state| (*state as usize) < profile)
    }

    /// Turns what is gained per hour at each level into what is gained before the next event, times `factor`.
    fn gather(&self, dwell: &[f64], factor: f64, values: &mut [f64]) {
        let (length, levels) = (self.region.len(), self.levels);
        if levels == 1 {
            let gains = dwell.iter().map(|hours| factor * hours).collect_vec();
            return values.par_chunks_mut(CHUNK).zip(self.fault_sets.par_chunks(CHUNK)).for_each(|(values, sets)| {
                values.iter_mut().zip(sets).for_each(|(value, set)| *value *= gains[*set as usize]);
            });
        }
        if levels == 2 {
            let (lower, upper) = values.split_at_mut(length);
            let chunks = (lower.par_chunks_mut(CHUNK), upper.par_chunks_mut(CHUNK), self.fault_sets.par_chunks(CHUNK));
            return chunks.into_par_iter().for_each(|(lower, upper, sets)| {
                for (lower, upper, set) in itertools::izip!(lower, upper, sets) {
                    let [a, b, c, d] = dwell.as_chunks::<4>().0[*set as usize];
                    (*lower, *upper) = (factor * (a * *lower + b * *upper), factor * (c * *lower + d * *upper));
                }
            });
        }
        let mut rates = vec![0.0; levels];
        for (place, set) in self.fault_sets.iter().enumerate() {
            rates.iter_mut().enumerate().for_each(|(level, rate)| *rate = factor * values[level * length + place]);
            for (level, hours) in
                dwell[*set as usize * levels * levels..][..levels * levels].chunks_exact(levels).enumerate()
            {
                values[level * length + place] = hours.iter().zip(&rates).map(|(hours, rate)| hours * rate).sum();
            }
        }
    }
}

impl FailureOperator {
    /// `reachable` are the states that events lead to.
    pub fn new(hazards: Arc<Hazards>, reachable: &StateSet) -> Result<Self> {
        let (joint, count) = (&hazards.joint, hazards.joint.space.len());
        let configurations = reachable.configurations().into_iter().chain([joint.start]).unique().collect_vec();
        let exists = |own: Configuration, profile: usize| {
            reachable.contains(own, profile) || (own, profile) == (joint.start, joint.space.origin)
        };
        let most_levels = configurations.iter().map(|own| hazards.levels(*own)).max().unwrap_or(1);
        let regions =
            regions_of(&joint.space.operator, &configurations, most_levels * (krylov::WORK_VECTORS + 4), |own| {
                (0..count).map(|profile| exists(own, profile)).collect()
            })?;
        let (mut blocks, mut exits, mut offset) = (Vec::new(), Vec::new(), 0);
        for (configuration, region) in configurations.into_iter().zip(regions) {
            let exit = Exit { from: configuration, times: hazards.application.switch_times_from(configuration) };
            let is_alike =
                |other: &Exit| other.times == exit.times && hazards.fatal[other.from] == hazards.fatal[configuration];
            let position = exits.iter().position(is_alike).unwrap_or(exits.len());
            exits.extend((position == exits.len()).then_some(exit));
            let kept = region.states.iter().map(|state| reachable.contains(configuration, *state as usize)).collect();
            let fault_sets = region.states.iter().map(|state| hazards.fault_sets[*state as usize]).collect();
            let block = Block {
                configuration,
                region,
                kept,
                fault_sets,
                levels: hazards.levels(configuration),
                offset,
                exit: position,
            };
            offset += block.len();
            blocks.push(block);
        }
        let (serving, mut homes) = (offset, vec![None; count]);
        for block in &blocks {
            for (place, (state, is_kept)) in block.region.states.iter().zip(&block.kept).enumerate() {
                if *is_kept && joint.chosen(*state as usize) == block.configuration {
                    homes[*state as usize] = Some((block.offset + block.len() - block.region.len() + place) as u32);
                }
            }
        }
        let place_switches = |exit: &Exit| {
            exit.times.iter().any(|time| *time > 0.0).then(|| {
                offset += count;
                offset - count
            })
        };
        let switches = exits.iter().map(place_switches).collect();
        Ok(Self { hazards, blocks, exits, switches, homes, serving, whole: offset })
    }

    fn switch_time(&self, exit: usize, profile: usize) -> f64 {
        self.exits[exit].times[self.hazards.joint.chosen(profile)]
    }

    fn split<'v>(&self, mut vector: &'v mut [f64]) -> Vec<&'v mut [f64]> {
        self.blocks.iter().filter_map(|block| vector.split_off_mut(..block.len())).collect()
    }

    /// A whole vector, from a value for each (configuration, level, profile) and one for a switch on each profile.
    fn vector(
        &self,
        serving: impl Fn(Configuration, usize, usize) -> f64,
        switching: impl Fn(usize) -> f64,
    ) -> Vec<f64> {
        let mut vector = Vec::with_capacity(self.whole);
        for (block, level) in self.blocks.iter().flat_map(|block| (0..block.levels).map(move |level| (block, level))) {
            let places = block.region.states.iter().zip(&block.region.inside);
            vector.extend(places.map(
                |(state, inside)| if *inside { serving(block.configuration, level, *state as usize) } else { 0.0 },
            ));
        }
        for _ in self.switches.iter().flatten() {
            vector
                .extend(self.homes.iter().enumerate().map(|(profile, home)| home.map_or(0.0, |_| switching(profile))));
        }
        vector
    }

    /// The rate at which the service fails from each state.
    fn failing(&self) -> Vec<f64> {
        let hazards = &self.hazards;
        let by_change = |own: Configuration| match hazards.fatal[own].is_empty() {
            true => Vec::new(),
            false => hazards.joint.space.mean_after(|profile| hazards.event_rate * hazards.breaking(own, profile)),
        };
        let by_change = (0..hazards.fatal.len()).map(by_change).collect_vec();
        let serving = |own: Configuration, level: usize, profile: usize| {
            hazards.at(own, profile).failing(level) + by_change[own].get(profile).unwrap_or(&0.0)
        };
        self.vector(serving, |profile| hazards.bare(profile))
    }

    pub fn initial_rate(&self) -> f64 {
        self.failing()[self.start()]
    }

    /// Solves (shift − Q)x = gains for a whole vector, until no entry of the residual from event to event passes
    /// `tolerance` times the largest gain before an event, both in units of `scale`. Also returns the ratio reached.
    fn gathered(&self, shift: f64, gains: &[f64], scale: &[f64], tolerance: f64) -> Result<(Vec<f64>, f64)> {
        let (mut shifted, scale) = (Shifted::new(self, shift)?, &scale[..self.serving]);
        let mut target = shifted.before_next_event(gains);
        krylov::update(&mut target, scale, |value, scale| value / scale);
        let (largest, mut solution) = (krylov::largest(&target), vec![0.0; self.serving]);
        let defect = |values: &[f64], out: &mut [f64]| {
            out.par_chunks_mut(CHUNK).zip(values.par_chunks(CHUNK)).zip(scale.par_chunks(CHUNK)).for_each(
                |((out, values), scale)| {
                    itertools::izip!(out, values, scale).for_each(|(out, value, scale)| *out = value * scale);
                },
            );
            shifted.after_next_event(out);
            out.par_chunks_mut(CHUNK).zip(values.par_chunks(CHUNK)).zip(scale.par_chunks(CHUNK)).for_each(
                |((out, values), scale)| {
                    itertools::izip!(out, values, scale).for_each(|(out, value, scale)| *out = value - *out / scale);
                },
            );
        };
        let residual = krylov::solve(defect, &target, &mut solution, tolerance * largest, budget(self.serving));
        let reached = (residual + ROUNDING * krylov::largest(&solution)) / largest;
        krylov::update(&mut solution, scale, |value, scale| value * scale);
        Ok((shifted.with_switches(solution, gains), reached))
    }

    /// The service must be sure to fail in the end. Every state gains an hour per hour, so a residual of r times the
    /// least gain before an event leaves a relative error of at most r.
    pub fn mttf(&self) -> Result<f64> {
        let hours = self.vector(|_, _, _| 1.0, |_| 1.0);
        let mut scale = Shifted::new(self, 0.0)?.before_next_event(&hours);
        scale.iter_mut().filter(|own| **own <= 0.0).for_each(|own| *own = 1.0);
        let (times, reached) = self.gathered(0.0, &hours, &scale, 0.05 * TOLERANCE)?;
        if reached <= TOLERANCE { Ok(times[self.start()]) } else { Err(not_converged()) }
    }
}

impl<'a> Shifted<'a> {
    fn new(operator: &'a FailureOperator, shift: f64) -> Result<Self> {
        let (hazards, count) = (&operator.hazards, operator.homes.len());
        let dwell_in = |block: &Block| {
            let (levels, mut all) = ((0..block.levels).collect_vec(), Vec::new());
            for rates in &hazards.rates[block.configuration] {
                let elimination =
                    Elimination::new(&rates.frozen(hazards.repair_time).0, &levels, shift + hazards.event_rate)?;
                all.extend(levels.iter().flat_map(|from| {
                    elimination.occupancy(levels.iter().map(|level| f64::from(level == from)).collect())
                }));
            }
            Ok(all)
        };
        let completion = |exit: usize| {
            (0..count)
                .into_par_iter()
                .with_min_len(CHUNK)
                .map(|profile| 1.0 / (1.0 + operator.switch_time(exit, profile) * (shift + hazards.bare(profile))))
                .collect()
        };
        Ok(Self {
            operator,
            dwell: operator.blocks.iter().map(dwell_in).collect::<Result<_>>()?,
            completion: (0..operator.exits.len()).map(completion).collect(),
            arrivals: vec![[vec![0.0; count], vec![0.0; count]]; operator.exits.len()],
        })
    }

    /// What is gained during an exit's switch on a profile.
    fn during_switch(&self, exit: usize, profile: usize, gains: &[f64]) -> f64 {
        let gain = self.operator.switches[exit].map_or(0.0, |offset| gains[offset + profile]);
        gain * self.operator.switch_time(exit, profile) * self.completion[exit][profile]
    }

    /// With the value of each exit in place, replaces the blocks' values by their mean after an event.
    fn step(&mut self, values: &mut [f64], then: impl Fn(&Block, &[f64], &mut [f64]) + Sync) {
        let operator = self.operator;
        self.arrivals.par_iter_mut().zip(&operator.exits).for_each(|([arrival, mean], exit)| {
            for (profile, value) in arrival.iter_mut().enumerate().take(operator.hazards.fatal[exit.from].len()) {
                *value *= 1.0 - operator.hazards.breaking(exit.from, profile);
            }
            krylov::update(mean, arrival, |_, value| value);
            operator.hazards.joint.space.operator.apply(mean);
        });
        (operator.split(values), &operator.blocks, &self.dwell).into_par_iter().for_each(|(part, block, dwell)| {
            let [arrival, mean] = &self.arrivals[block.exit];
            part.chunks_exact_mut(block.region.len())
                .for_each(|level| block.region.step_or(level, &block.kept, arrival, mean));
            then(block, dwell, part);
        });
    }

    /// b: what is gained until the next event, and during the switch that it brings.
    fn before_next_event(&mut self, gains: &[f64]) -> Vec<f64> {
        for exit in 0..self.arrivals.len() {
            self.arrivals[exit][0] = (0..self.operator.homes.len())
                .into_par_iter()
                .with_min_len(CHUNK)
                .map(|profile| self.during_switch(exit, profile, gains))
                .collect();
        }
        let (mut values, event_rate) = (vec![0.0; self.operator.serving], self.operator.hazards.event_rate);
        self.step(&mut values, |block, dwell, part| {
            part.iter_mut().zip(&gains[block.offset..]).for_each(|(value, gain)| *value = gain + event_rate * *value);
            block.gather(dwell, 1.0, part);
        });
        values
    }

    /// x ← Gx.
    fn after_next_event(&mut self, values: &mut [f64]) {
        let (homes, event_rate) = (&self.operator.homes, self.operator.hazards.event_rate);
        for ([arrival, _], completion) in self.arrivals.iter_mut().zip(&self.completion) {
            arrival.par_chunks_mut(CHUNK).zip(homes.par_chunks(CHUNK)).zip(completion.par_chunks(CHUNK)).for_each(
                |((arrival, homes), completion)| {
                    itertools::izip!(arrival, homes, completion).for_each(|(value, home, share)| {
                        *value = home.map_or(0.0, |home| share * values[home as usize])
                    });
                },
            );
        }
        self.step(values, |block, dwell, part| block.gather(dwell, event_rate, part));
    }

    /// The whole vector, from the values of the blocks.
    fn with_switches(&self, mut values: Vec<f64>, gains: &[f64]) -> Vec<f64> {
        values.reserve_exact(self.operator.whole - values.len());
        for exit in self.operator.switches.iter().positions(Option::is_some) {
            let on_profile = |(profile, home): (usize, &Option<u32>)| {
                home.map_or(0.0, |home| {
                    self.during_switch(exit, profile, gains) + self.completion[exit][profile] * values[home as usize]
                })
            };
            let switches: Vec<f64> =
                self.operator.homes.par_iter().with_min_len(CHUNK).enumerate().map(on_profile).collect();
            values.extend(switches);
        }
        values
    }
}

impl Resolvent for FailureOperator {
    fn start(&self) -> usize {
        let joint = &self.hazards.joint;
        self.blocks
            .iter()
            .find(|block| block.configuration == joint.start)
            .map_or(0, |block| block.whole_place(joint.space.origin))
    }

    /// The initial state's probability may be far below the others', so rough solutions first find its size.
    fn first(&self, mean: f64) -> Result<Vec<f64>> {
        let (failing, start) = (self.failing(), self.start());
        let mut scale = vec![1.0; self.whole];
        for _ in 0..8 {
            let (rough, _) = self.gathered(1.0 / mean, &failing, &scale, 1e-5)?;
            let floor =
                1e-4 * scale[start] * rough.iter().zip(&scale).map(|(value, scale)| value / scale).fold(0.0, f64::max);
            scale = rough.iter().map(|value| value.max(rough[start]).max(floor)).collect();
            if rough[start] >= floor {
                let (found, reached) = self.gathered(1.0 / mean, &failing, &scale, 1e-9)?;
                return if reached <= 0.1 * TOLERANCE { Ok(found) } else { Err(not_converged()) };
            }
        }
        Err(not_converged())
    }

    fn solve(&self, mean: f64, vector: &[f64], scale: &[f64], tolerance: f64) -> Result<Vec<f64>> {
        let (mut found, reached) = self.gathered(1.0 / mean, vector, scale, tolerance)?;
        found.iter_mut().for_each(|value| *value /= mean);
        if reached <= (10.0 * tolerance).max(0.1 * TOLERANCE) { Ok(found) } else { Err(not_converged()) }
    }
}
