//! Replicas that are repaired at a constant rate while their fault rates follow their age.
//!
//! No change of clock makes these rates constant, so the distribution of the live replicas, given that the service is
//! up, is integrated. Implicit Euler steps stay stable however fast the repair is, and extrapolation raises their order
//! (Hairer and Wanner 1996, IV.9). Every transient starts at age 0, so the steps can grow in proportion to the age.

use super::fault_rates::FaultRates;

/// Extrapolates the results of 1 to 5 equal substeps to infinitely many: Lagrange's weights at 0 for the nodes 1/n.
const EXTRAPOLATION: [f64; 5] = [1.0 / 24.0, -8.0 / 3.0, 81.0 / 4.0, -128.0 / 3.0, 625.0 / 24.0];
/// The age and the fault rate change by at most this share in a step, divided by the number of levels: the hazard rate
/// goes as that power of them.
const STEP_SHARE: f64 = 0.1;
/// The first step ends when this share of the faults of the first stretch has come, or of one fault if that is less.
const FIRST_FAULTS: f64 = 1e-9;
/// In hours: the shortest first step.
const LEAST_AGE: f64 = 1e-290;
/// No step is below this share of the age, so that even a rate that leaps is passed.
const LEAST_STEP: f64 = 1e-9;

/// The rate of all active faults together: a constant, and Weibull terms of (shape, scale).
#[derive(Clone, Copy)]
pub struct Bathtub<'a> {
    pub constant: f64,
    pub terms: &'a [(f64, f64)],
}

impl Bathtub<'_> {
    pub fn rate(self, age: f64) -> f64 {
        self.constant
            + self.terms.iter().map(|(shape, scale)| shape / scale * (age / scale).powf(shape - 1.0)).sum::<f64>()
    }

    pub fn cumulative(self, age: f64) -> f64 {
        self.constant * age + self.terms.iter().map(|(shape, scale)| (age / scale).powf(*shape)).sum::<f64>()
    }
}

/// A stretch of life.
#[derive(Clone)]
pub struct Stretch {
    /// The probability of each level at its end, given that the service is up.
    pub levels: Vec<f64>,
    /// The cumulative hazard over it, with the mechanism.
    pub protected: f64,
    /// The same without it.
    pub unprotected: f64,
}

impl Stretch {
    fn starting(levels: &[f64]) -> Self {
        Self { levels: levels.to_vec(), protected: 0.0, unprotected: 0.0 }
    }
}

pub struct AgeingReplicas<'a> {
    bathtub: Bathtub<'a>,
    repair_rate: f64,
    /// By level, and for each fault that one unprotected unit would meet: the losses that are survived,
    losing: Vec<f64>,
    /// and the failures that depend on the level.
    failing: Vec<f64>,
    /// The failures that do not, and so leave the distribution of the levels alone.
    direct: f64,
}

impl<'a> AgeingReplicas<'a> {
    pub fn new(mut rates: FaultRates, bathtub: Bathtub<'a>, repair_time: f64) -> Self {
        let direct = std::mem::take(&mut rates.direct) / bathtub.constant;
        Self {
            bathtub,
            repair_rate: repair_time.recip(),
            losing: (0..rates.levels()).map(|level| rates.losing(level) / bathtub.constant).collect(),
            failing: (0..rates.levels()).map(|level| rates.failing(level) / bathtub.constant).collect(),
            direct,
        }
    }

    pub fn all_live(&self) -> Vec<f64> {
        (1..=self.failing.len()).map(|count| f64::from(count == self.failing.len())).collect()
    }

    /// The protected hazard rate as a share of the unprotected one.
    pub fn hazard_share(&self, levels: &[f64]) -> f64 {
        self.direct + levels.iter().zip(&self.failing).map(|(mass, failing)| mass * failing).sum::<f64>()
    }

    /// Solves new·(I − Q) = old, where Q holds the mean numbers of faults and repairs in the step. It is tridiagonal, and
    /// is eliminated from the lowest level up with each pivot as a sum of exits, so that nothing is subtracted.
    fn euler_step(&self, stretch: &mut Stretch, faults: f64, repairs: f64) {
        let levels = &mut stretch.levels;
        let top = levels.len() - 1;
        let mut pivots = Vec::with_capacity(levels.len());
        // The share of what falls to the level below that never comes back.
        let mut gone_below = 0.0;
        for level in 0..=top {
            let exits = 1.0 + faults * (self.failing[level] + self.losing[level] * gone_below);
            pivots.push(exits + if level < top { repairs } else { 0.0 });
            gone_below = exits / pivots[level];
            if level < top {
                levels[level + 1] += levels[level] * (repairs / pivots[level]);
            }
        }
        for level in (0..=top).rev() {
            let from_above = if level < top { levels[level + 1] * faults * self.losing[level + 1] } else { 0.0 };
            levels[level] = (levels[level] + from_above) / pivots[level];
        }
        normalise(levels);
        stretch.protected += faults * self.hazard_share(levels);
        stretch.unprotected += faults;
    }

    fn extrapolated_step(&self, stretch: &mut Stretch, age: f64, length: f64) {
        let mut levels = vec![0.0; stretch.levels.len()];
        for (substeps, weight) in (1..).zip(EXTRAPOLATION) {
            let substep = length / f64::from(substeps);
            let mut trial = Stretch::starting(&stretch.levels);
            for count in 1..=substeps {
                let faults = self.bathtub.rate(age + substep * f64::from(count)) * substep;
                self.euler_step(&mut trial, faults, self.repair_rate * substep);
            }
            for (sum, mass) in levels.iter_mut().zip(&trial.levels) {
                *sum += weight * mass;
            }
            stretch.protected += weight * trial.protected;
            stretch.unprotected += weight * trial.unprotected;
        }
        normalise(&mut levels);
        stretch.levels = levels;
    }

    fn step_length(&self, age: f64) -> f64 {
        let share = STEP_SHARE / self.failing.len().max(2) as f64;
        let rate = self.bathtub.rate(age);
        let mut length = share * age;
        while length > LEAST_STEP * age && self.bathtub.rate(age + length) > (1.0 + share) * rate {
            length /= 2.0;
        }
        length
    }

    /// A shape below 1 has an infinite rate at age 0, so the first step takes its faults from the cumulative hazard.
    /// Returns its length.
    fn first_step(&self, stretch: &mut Stretch, longest: f64) -> f64 {
        let negligible = FIRST_FAULTS * self.bathtub.cumulative(longest).min(1.0);
        let mut length = longest;
        while length > LEAST_AGE && self.bathtub.cumulative(length) > negligible {
            length /= 2.0;
        }
        self.euler_step(stretch, self.bathtub.cumulative(length), self.repair_rate * length);
        length
    }

    /// The stretch of a length that starts at an age, with the levels distributed as given.
    pub fn follow(&self, levels: &[f64], age: f64, length: f64) -> Stretch {
        let mut stretch = Stretch::starting(levels);
        let mut elapsed = if age == 0.0 && length > 0.0 { self.first_step(&mut stretch, length) } else { 0.0 };
        while elapsed < length && stretch.unprotected.is_finite() {
            let end = (elapsed + self.step_length(age + elapsed)).min(length);
            self.extrapolated_step(&mut stretch, age + elapsed, end - elapsed);
            elapsed = end;
        }
        stretch
    }
}

/// Extrapolation can take a negligible probability below zero.
fn normalise(levels: &mut [f64]) {
    let total: f64 = levels.iter().map(|mass| mass.max(0.0)).sum();
    for mass in levels {
        *mass = mass.max(0.0) / total;
    }
}
