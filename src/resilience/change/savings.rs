//! The optimality equation of the best rule, in a form that stays within [−2, 2] on every chain:
//!
//! w(c) = P·holds(c)·(1 + w(c) − w(choice)), where the choice has the largest w.

use rayon::prelude::*;

use crate::error::Result;
use crate::markov::{Region, krylov};
use crate::model::application::Configuration;
use crate::progress::Task;
use crate::resilience::engine::configuration_chain::Joint;
use crate::resilience::engine::regions::{budget, combine, regions};

/// Mechanisms whose future costs differ by less than this are equal, and the order of `use` decides.
pub const TIE: f64 = 1e-9;
/// The residual at which nothing is left but rounding.
const GOAL: f64 = 1e-14;
/// Having a mechanism saves or costs at most a switch to `trivial` and one out of it.
const MOST_SAVED: f64 = 2.0;
const MOST_ROUNDS: usize = 80;

/// w(c, p): the switches that having configuration c on profile p saves, kept on the region where c holds.
struct Savings {
    configurations: Vec<Configuration>,
    regions: Vec<Region>,
    /// The regions' vectors, end to end.
    values: Vec<f64>,
    /// By profile, the saving of the best configuration that may be installed there.
    best: Vec<f64>,
}

impl Savings {
    fn new(joint: &Joint) -> Result<Self> {
        let possible = joint.space.possible();
        let configurations = joint.holding(0..joint.none(), &possible);
        let regions = regions(joint, &joint.space.operator, &configurations, &possible, krylov::WORK_VECTORS + 3)?;
        let values = vec![0.0; regions.iter().map(Region::len).sum()];
        Ok(Self { configurations, regions, values, best: vec![0.0; possible.len()] })
    }

    fn find_best(&mut self, joint: &Joint) {
        let parts = Region::split(&self.regions, &mut self.values);
        combine(&self.regions, &parts, &mut self.best, 0.0, f64::max);
        // On a trivial profile there is no choosing.
        if let Some(index) = self.configurations.iter().position(|configuration| *configuration == joint.trivial()) {
            for (state, saving) in self.regions[index].states.iter().zip(&*parts[index]) {
                if joint.keeps[joint.trivial()][*state as usize] {
                    self.best[*state as usize] = *saving;
                }
            }
        }
    }

    /// Writes the right side of the equation less w, and returns its largest entry.
    fn residual(&mut self, joint: &Joint, out: &mut [f64]) -> f64 {
        self.find_best(joint);
        self.mean_gain(&self.values, &self.best, 1.0, out);
        krylov::update(out, &self.values, |next, now| next - now);
        krylov::largest(out)
    }

    /// P·holds·(constant + own − chosen), for vectors on the regions and on the profiles.
    fn mean_gain(&self, own: &[f64], chosen: &[f64], constant: f64, out: &mut [f64]) {
        let of_region = |(next, region, offset): (&mut [f64], &Region, usize)| {
            for (((next, value), state), inside) in
                next.iter_mut().zip(&own[offset..]).zip(&region.states).zip(&region.inside)
            {
                *next = (constant + value - chosen[*state as usize]) * f64::from(*inside);
            }
            region.step(next);
        };
        (Region::split(&self.regions, out), &self.regions, Region::offsets(&self.regions))
            .into_par_iter()
            .with_min_len(1 + 4096 / chosen.len())
            .for_each(of_region);
    }

    /// For each profile, the place in `values` of the best configuration, if one holds.
    fn choices(&self, joint: &Joint) -> Vec<Option<u32>> {
        let mut places = vec![None; self.best.len()];
        for ((configuration, region), offset) in
            self.configurations.iter().zip(&self.regions).zip(Region::offsets(&self.regions))
        {
            for ((state, inside), place) in region.states.iter().zip(&region.inside).zip(offset..) {
                let profile = *state as usize;
                let may_choose = !joint.keeps[joint.trivial()][profile] || *configuration == joint.trivial();
                if *inside && may_choose && self.values[place] == self.best[profile] {
                    places[profile].get_or_insert(place as u32);
                }
            }
        }
        places
    }

    /// One round of policy iteration: holds the best choices fixed, which makes the equation linear, and solves it
    /// roughly. A rule that passes over a mechanism that would hold for ever has no solution, so the step is damped by
    /// the size of the residual, which vanishes as the rule becomes the best.
    fn evaluate(&mut self, joint: &Joint, residual: &[f64], size: f64) {
        let (places, mut chosen) = (self.choices(joint), vec![0.0; self.best.len()]);
        let defect = |step: &[f64], out: &mut [f64]| {
            chosen
                .iter_mut()
                .zip(&places)
                .for_each(|(value, place)| *value = place.map_or(0.0, |place| step[place as usize]));
            self.mean_gain(step, &chosen, 0.0, out);
            krylov::update(out, step, |next, now| (1.0 + size) * now - next);
        };
        let mut step = vec![0.0; residual.len()];
        let left = krylov::solve(
            defect,
            residual,
            &mut step,
            (size * size.sqrt().clamp(1e-4, 0.03)).max(GOAL / 2.0),
            budget(residual.len()) / 4,
        );
        let step = if left < size { &step } else { residual };
        krylov::update(&mut self.values, step, |value, step| (value + step).clamp(-MOST_SAVED, MOST_SAVED));
    }

    /// Sets the choice on each profile to the best mechanism; the first in `use` among equals.
    fn choose(&mut self, joint: &mut Joint) {
        self.find_best(joint);
        let trivial = joint.trivial();
        let parts = Region::split(&self.regions, &mut self.values);
        for ((configuration, region), part) in self.configurations.iter().zip(&self.regions).zip(parts).rev() {
            for ((state, inside), saving) in region.states.iter().zip(&region.inside).zip(part) {
                let profile = *state as usize;
                if *inside && !joint.keeps[trivial][profile] && *saving >= self.best[profile] - TIE {
                    joint.choice[profile] = *configuration as u16;
                }
            }
        }
    }
}

/// Sweeps the equation for as long as that gains digits fast, and then iterates on the rule.
/// Sets the greedy choice and returns the residual.
pub fn iterate(joint: &mut Joint) -> Result<f64> {
    // Less than a full step, so that periodic chains settle too.
    const STEP: f64 = 0.9;
    let _task = Task::start("choosing the best rule", 0);
    let mut savings = Savings::new(joint)?;
    let mut residual = vec![0.0; savings.values.len()];
    let mut size = savings.residual(joint, &mut residual);
    let mut checkpoint = f64::INFINITY;
    while size > GOAL && size < 0.2 * std::mem::replace(&mut checkpoint, size) {
        for _ in 0..8 {
            krylov::update(&mut savings.values, &residual, |value, change| value + STEP * change);
            size = savings.residual(joint, &mut residual);
        }
    }
    for _ in 0..MOST_ROUNDS {
        if size <= GOAL {
            break;
        }
        savings.evaluate(joint, &residual, size);
        size = savings.residual(joint, &mut residual);
    }
    savings.choose(joint);
    Ok(size)
}
