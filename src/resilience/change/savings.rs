//! The optimality equation of the best rule, in a form that stays within [−2, 2] on every chain:
//!
//! w(c) = P·holds(c)·(1 + w(c) − w(choice)), where the choice has the largest w.

use itertools::izip;

use crate::basics::error::Result;
use crate::basics::parallel::{self, InParallel};
use crate::basics::progress::Task;
use crate::markov::{Region, krylov};
use crate::model::application::Configuration;
use crate::resilience::engine::configuration_chain::ConfigurationChain;
use crate::resilience::engine::regions::{budget, combine, regions};

/// Mechanisms whose future costs differ by less than this are equal, and the order of `use` decides.
pub const TIE: f64 = 1e-9;
/// The residual at which nothing is left but rounding.
const GOAL: f64 = 1e-14;
/// Having a mechanism saves or costs at most a switch to `trivial` and one out of it.
const MOST_SAVED: f64 = 2.0;
const MOST_ROUNDS: usize = 80;
/// A round shrinks the residual by its square root, within these factors: digits are wasted while the rule may change.
const FINEST_REDUCTION: f64 = 1e-4;
const ROUGHEST_REDUCTION: f64 = 0.03;
/// Profiles that one parallel task should cover, to be worth starting.
const PROFILES_PER_TASK: usize = 4096;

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
    fn new(chain: &ConfigurationChain) -> Result<Self> {
        let possible = chain.space.possible();
        let configurations = chain.holding(0..chain.none(), &possible);
        let regions = regions(chain, &chain.space.operator, &configurations, &possible, krylov::WORK_VECTORS + 3)?;
        let values = vec![0.0; regions.iter().map(Region::len).sum()];
        Ok(Self { configurations, regions, values, best: vec![0.0; possible.len()] })
    }

    fn find_best(&mut self, chain: &ConfigurationChain) {
        let parts = Region::split(&self.regions, &mut self.values);
        combine(&self.regions, &parts, &mut self.best, 0.0, f64::max);
        // On a trivial profile there is no choosing.
        if let Some(trivial_region) =
            self.configurations.iter().position(|configuration| *configuration == chain.trivial())
        {
            for (state, saving) in self.regions[trivial_region].states.iter().zip(&*parts[trivial_region]) {
                if chain.keeps[chain.trivial()][*state as usize] {
                    self.best[*state as usize] = *saving;
                }
            }
        }
    }

    /// Writes the right side of the equation less w, and returns its largest entry.
    fn residual(&mut self, chain: &ConfigurationChain, out: &mut [f64]) -> f64 {
        self.find_best(chain);
        self.mean_gain(&self.values, &self.best, 1.0, out);
        krylov::update(out, &self.values, |next, now| next - now);
        krylov::largest(out)
    }

    /// P·holds·(constant + savings − chosen), for vectors on the regions and on the profiles.
    fn mean_gain(&self, savings: &[f64], chosen: &[f64], constant: f64, out: &mut [f64]) {
        let of_region = |(next, region, offset): (&mut [f64], &Region, usize)| {
            for (((next, value), state), inside) in
                next.iter_mut().zip(&savings[offset..]).zip(&region.states).zip(&region.inside)
            {
                *next = (constant + value - chosen[*state as usize]) * f64::from(*inside);
            }
            region.step(next);
        };
        let parts = izip!(Region::split(&self.regions, out), &self.regions, Region::offsets(&self.regions));
        parallel::alone_if(chosen.len() * self.regions.len() < PROFILES_PER_TASK, || {
            parts.for_each_in_parallel(of_region)
        });
    }

    /// For each profile, the place in `values` of the best configuration, if one holds.
    fn choices(&self, chain: &ConfigurationChain) -> Vec<Option<u32>> {
        let mut places = vec![None; self.best.len()];
        for ((configuration, region), offset) in
            self.configurations.iter().zip(&self.regions).zip(Region::offsets(&self.regions))
        {
            for ((state, inside), place) in region.states.iter().zip(&region.inside).zip(offset..) {
                let profile = *state as usize;
                let may_choose = !chain.keeps[chain.trivial()][profile] || *configuration == chain.trivial();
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
    fn evaluate(&mut self, chain: &ConfigurationChain, residual: &[f64], size: f64) {
        let places = self.choices(chain);
        let mut chosen = vec![0.0; self.best.len()];
        let defect = |step: &[f64], out: &mut [f64]| {
            for (value, place) in chosen.iter_mut().zip(&places) {
                *value = place.map_or(0.0, |place| step[place as usize]);
            }
            self.mean_gain(step, &chosen, 0.0, out);
            krylov::update(out, step, |next, now| (1.0 + size) * now - next);
        };
        let mut step = vec![0.0; residual.len()];
        let goal = (size * size.sqrt().clamp(FINEST_REDUCTION, ROUGHEST_REDUCTION)).max(GOAL / 2.0);
        let left = krylov::solve(defect, residual, &mut step, goal, budget(residual.len()) / 4);
        let step = if left < size { &step } else { residual };
        krylov::update(&mut self.values, step, |value, step| (value + step).clamp(-MOST_SAVED, MOST_SAVED));
    }

    /// Sets the choice on each profile to the best mechanism; the first in `use` among equals.
    fn choose(&mut self, chain: &mut ConfigurationChain) {
        self.find_best(chain);
        let trivial = chain.trivial();
        let parts = Region::split(&self.regions, &mut self.values);
        for ((configuration, region), part) in self.configurations.iter().zip(&self.regions).zip(parts).rev() {
            for ((state, inside), saving) in region.states.iter().zip(&region.inside).zip(part) {
                let profile = *state as usize;
                if *inside && !chain.keeps[trivial][profile] && *saving >= self.best[profile] - TIE {
                    chain.choice[profile] = *configuration as u16;
                }
            }
        }
    }
}

/// Sweeps the equation for as long as that gains digits fast, and then iterates on the rule.
/// Sets the greedy choice and returns the residual.
pub fn iterate(chain: &mut ConfigurationChain) -> Result<f64> {
    // Less than a full step, so that periodic chains settle too.
    const STEP: f64 = 0.9;
    // Sweeping goes on while this many sweeps shrink the residual by this factor.
    const SWEEPS: usize = 8;
    const FAST_REDUCTION: f64 = 0.2;
    let _task = Task::start("choosing the best rule", 0);
    let mut savings = Savings::new(chain)?;
    let mut residual = vec![0.0; savings.values.len()];
    let mut size = savings.residual(chain, &mut residual);
    let mut checkpoint = f64::INFINITY;
    while size > GOAL && size < FAST_REDUCTION * checkpoint {
        checkpoint = size;
        for _ in 0..SWEEPS {
            krylov::update(&mut savings.values, &residual, |value, change| value + STEP * change);
            size = savings.residual(chain, &mut residual);
        }
    }
    for _ in 0..MOST_ROUNDS {
        if size <= GOAL {
            break;
        }
        savings.evaluate(chain, &residual, size);
        size = savings.residual(chain, &mut residual);
    }
    savings.choose(chain);
    Ok(size)
}
