//! The failure chain of a large model, which is never built.
//!
//! Between two events nothing moves but the replicas or a switch, on one profile. That small block is solved outright,
//! which leaves x = b + Gx from one event to the next, where G costs one product with the operator of the profiles.
//! Fast repairs and switches are inside the blocks, so they do not slow the iteration.

use std::sync::{Arc, Mutex, PoisonError};

use itertools::Itertools;

use super::hazards::Hazards;
use super::layout::{Layout, ProfileNumber};
use super::next_event::{Shifted, Waits};
use crate::basics::error::Result;
use crate::markov::krylov;
use crate::markov::projection::{Precision, Resolvent};
use crate::model::application::Configuration;
use crate::resilience::engine::closed_classes::StateSet;
use crate::resilience::engine::regions::{ROUNDING, TOLERANCE, budget, not_converged};

/// The MTTF aims at this share of what counts as settled, so that rounding does not put it outside.
const MTTF_GOAL: f64 = 0.5;
/// The tolerance of a solution that only finds the size of each probability.
const ROUGH_GOAL: f64 = 1e-5;
/// A rough solution is trusted down to this share of its largest entry, which is ten times its tolerance.
const ROUGH_FLOOR: f64 = 1e-4;
/// Each rough solution looks four powers of ten further down, so these reach a probability of about 1e-32.
const MOST_ROUGH_SOLUTIONS: usize = 8;
/// A solution for a projection that misses its goal still serves if it reaches this, a digit more than is vouched for.
const GOOD_ENOUGH: f64 = 0.1 * TOLERANCE;
/// It also serves if it misses its goal by no more than this factor.
const GOAL_SLACK: f64 = 10.0;

/// The generator Q of the failure chain, known by its linear systems.
pub struct FailureOperator {
    layout: Layout,
    /// Those of the last solution. A projection asks for the same shift many times in a row.
    last_waits: Mutex<Option<Arc<Waits>>>,
}

impl FailureOperator {
    /// `reachable` are the states that events lead to.
    pub fn new(hazards: Arc<Hazards>, reachable: &StateSet) -> Result<Self> {
        Ok(Self { layout: Layout::new(hazards, reachable)?, last_waits: Mutex::default() })
    }

    fn shifted(&self, shift: f64) -> Result<Shifted<'_>> {
        // Not locked while they are found: the finder may be handed other work that comes here.
        let last = || self.last_waits.lock().unwrap_or_else(PoisonError::into_inner);
        let known = last().take().filter(|waits| waits.shift == shift);
        let waits = known.map_or_else(|| Waits::new(&self.layout, shift).map(Arc::new), Ok)?;
        *last() = Some(waits.clone());
        Ok(Shifted::new(&self.layout, waits))
    }

    /// The rate at which the service fails from each state.
    fn failing(&self) -> Vec<f64> {
        let hazards = &self.layout.hazards;
        let by_change = |configuration: Configuration| {
            if hazards.fatal[configuration].is_empty() {
                Vec::new()
            } else {
                hazards.chain.space.mean_after(|profile| hazards.event_rate * hazards.breaking(configuration, profile))
            }
        };
        let by_change = (0..hazards.fatal.len()).map(by_change).collect_vec();
        let serving = |configuration: Configuration, level: usize, profile: ProfileNumber| {
            let by_faults = hazards.at(configuration, profile.index()).failing(level);
            by_faults + by_change[configuration].get(profile.index()).unwrap_or(&0.0)
        };
        self.layout.vector(serving, |profile| hazards.bare(profile.index()))
    }

    pub fn initial_rate(&self) -> f64 {
        self.failing()[self.start()]
    }

    /// Solves (shift − Q)x = gains for a whole vector, until no entry of the residual from event to event passes
    /// `tolerance` times the largest gain before an event, both in units of `scale`. Also returns the ratio reached.
    fn gathered(&self, shift: f64, gains: &[f64], scale: &[f64], tolerance: f64) -> Result<(Vec<f64>, f64)> {
        self.gathered_from(vec![0.0; self.layout.serving], shift, gains, scale, tolerance)
    }

    /// The same from a guess, of which only the blocks count.
    fn gathered_from(
        &self,
        mut solution: Vec<f64>,
        shift: f64,
        gains: &[f64],
        scale: &[f64],
        tolerance: f64,
    ) -> Result<(Vec<f64>, f64)> {
        debug_assert_eq!(gains.len(), self.layout.whole);
        let mut shifted = self.shifted(shift)?;
        let scale = &scale[..self.layout.serving];
        solution.truncate(self.layout.serving);
        krylov::update(&mut solution, scale, |value, scale| value / scale);
        let mut target = shifted.before_next_event(gains);
        krylov::update(&mut target, scale, |value, scale| value / scale);
        let largest = krylov::largest(&target);
        let defect = |values: &[f64], out: &mut [f64]| shifted.defect(values, scale, out);
        let residual = krylov::solve(defect, &target, &mut solution, tolerance * largest, budget(self.layout.serving));
        let reached = (residual + ROUNDING * krylov::largest(&solution)) / largest;
        krylov::update(&mut solution, scale, |value, scale| value * scale);
        Ok((shifted.with_switches(solution, gains), reached))
    }

    /// The service must be sure to fail in the end. Every state gains an hour per hour, so a residual of r times the
    /// least gain before an event leaves a relative error of at most r.
    pub fn mttf(&self, precision: Precision) -> Result<f64> {
        let hours = self.layout.vector(|_, _, _| 1.0, |_| 1.0);
        let mut scale = self.shifted(0.0)?.before_next_event(&hours);
        for gain in scale.iter_mut().filter(|gain| **gain <= 0.0) {
            *gain = 1.0;
        }
        let (times, reached) = self.gathered(0.0, &hours, &scale, MTTF_GOAL * precision.settled())?;
        if reached <= TOLERANCE.max(precision.settled()) { Ok(times[self.start()]) } else { Err(not_converged()) }
    }
}

fn if_good_enough(solution: Vec<f64>, reached: f64, tolerance: f64) -> Result<Vec<f64>> {
    if reached <= (GOAL_SLACK * tolerance).max(GOOD_ENOUGH) { Ok(solution) } else { Err(not_converged()) }
}

impl Resolvent for FailureOperator {
    fn start(&self) -> usize {
        let chain = &self.layout.hazards.chain;
        let initial = self.layout.blocks.iter().find(|block| block.configuration == chain.start);
        initial.map_or(0, |block| block.all_live_on(ProfileNumber(chain.space.origin)).index())
    }

    /// The initial state's probability may be far below the others', so rough solutions first find its size.
    fn first(&self, mean: f64, tolerance: f64) -> Result<Vec<f64>> {
        let failing = self.failing();
        let start = self.start();
        let mut scale = vec![1.0; self.layout.whole];
        for _ in 0..MOST_ROUGH_SOLUTIONS {
            let (rough, _) = self.gathered(1.0 / mean, &failing, &scale, ROUGH_GOAL)?;
            let largest = rough.iter().zip(&scale).map(|(value, scale)| value / scale).fold(0.0, f64::max);
            let floor = ROUGH_FLOOR * scale[start] * largest;
            scale = rough.iter().map(|value| value.max(rough[start]).max(floor)).collect();
            if rough[start] >= floor {
                let (found, reached) = self.gathered_from(rough, 1.0 / mean, &failing, &scale, tolerance)?;
                return if_good_enough(found, reached, tolerance);
            }
        }
        Err(not_converged())
    }

    fn solve(&self, mean: f64, vector: &[f64], scale: &[f64], tolerance: f64) -> Result<Vec<f64>> {
        let (mut found, reached) = self.gathered(1.0 / mean, vector, scale, tolerance)?;
        for value in &mut found {
            *value /= mean;
        }
        if_good_enough(found, reached, tolerance)
    }
}
