//! The posterior of the rates, by quadrature on two grids.
//!
//! A move that was made n times in a time t has the likelihood rⁿ·e^(−rt). Within a class, ln r is normal about ln m,
//! and ln m is normal about a centre that was measured on public projects. Given m the moves are independent, so
//! P(m | log) ∝ P(m) · Π Z(m), where each move has Z(m) = Σ P(r | m) · rⁿ·e^(−rt) over the grid of r.

use std::sync::LazyLock;

use itertools::Itertools;
use rand::RngExt;

use crate::basics::statistics::{Random, bisect};
use crate::model::learned::{Likelihood, MoveClass, Posterior};
use crate::model::units::{DAY, YEAR};

/// The two ends of both grids, per hour.
pub const RATE_RANGE: [f64; 2] = [1e-6 / YEAR, 1e4 / YEAR];
/// The step of ln m.
const TYPICAL_STEP: f64 = 0.2;
/// The step of ln r. A likelihood is about 1/√n wide, and n is at most 1600 below `FASTEST`, so this resolves any.
const RATE_STEP: f64 = 0.05;
/// The deviation of ln r about ln m.
const RATE_DEVIATION: f64 = 1.5;
/// Dates are days, so a log cannot show a quicker move.
const FASTEST: f64 = 1.0 / DAY;
/// The stated rate keeps the posterior's mean stay within this time, which is a usual horizon.
const MATCHED_STAY: f64 = 3.0 * YEAR;

/// The law of a class's typical rate m before the log is seen: ln m is normal.
struct Prior {
    /// Per hour.
    centre: f64,
    deviation: f64,
}

const DEPARTURES: Prior = Prior { centre: 0.004 / YEAR, deviation: 2.0 };
const RETURNS: Prior = Prior { centre: 0.01 / YEAR, deviation: 3.0 };

/// What the log shows of one move, weighted by age.
pub struct Observation {
    pub class: MoveClass,
    pub count: f64,
    /// The time at the level that it leaves.
    pub hours: f64,
}

struct Grids {
    log_typicals: Vec<f64>,
    log_rates: Vec<f64>,
    rates: Vec<f64>,
    /// P(r | m): a row for each m.
    rate_given_typical: Vec<Vec<f64>>,
}

static GRIDS: LazyLock<Grids> = LazyLock::new(|| {
    let [lowest, highest] = RATE_RANGE.map(f64::ln);
    let grid = |step: f64| (0..=((highest - lowest) / step) as u32).map(|k| lowest + f64::from(k) * step).collect_vec();
    let log_typicals = grid(TYPICAL_STEP);
    let log_rates = grid(RATE_STEP);
    let about = |centre: &f64| normalised(log_normal_density(&log_rates, *centre, RATE_DEVIATION));
    let rate_given_typical = log_typicals.iter().map(about).collect();
    Grids { rates: log_rates.iter().map(|log| log.exp()).collect(), log_typicals, log_rates, rate_given_typical }
});

/// The logarithm of a normal density at each point, but for a constant.
fn log_normal_density(points: &[f64], mean: f64, deviation: f64) -> Vec<f64> {
    points.iter().map(|point| -0.5 * ((point - mean) / deviation).powi(2)).collect()
}

/// The probabilities that have these logarithms, but for a constant.
fn normalised(logarithms: Vec<f64>) -> Vec<f64> {
    let largest = logarithms.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    // Beneath this a weight is nothing, and its products would be slow subnormal numbers.
    const NEGLIGIBLE: f64 = -300.0;
    let relative = |log: &f64| if log - largest < NEGLIGIBLE { 0.0 } else { (log - largest).exp() };
    let weights = logarithms.iter().map(relative).collect_vec();
    let total: f64 = weights.iter().sum();
    weights.into_iter().map(|weight| weight / total).collect()
}

/// The first position at which the running sum of the weights passes `threshold`.
fn position_reaching(weights: impl Iterator<Item = f64>, threshold: f64) -> usize {
    let mut sum = 0.0;
    let mut last_possible = 0;
    for (position, weight) in weights.enumerate() {
        if weight > 0.0 {
            sum += weight;
            last_possible = position;
            if sum > threshold {
                break;
            }
        }
    }
    last_possible
}

/// The mean time at a level within `MATCHED_STAY`, if it is left at this rate: (1 − e^(−rH)) / r.
fn mean_stay(rate: f64) -> f64 {
    -(-rate * MATCHED_STAY).exp_m1() / rate
}

impl Likelihood {
    /// The quantile of the rate at a level, given m for each class.
    pub fn rate_at(&self, typicals: [usize; 2], level: f64) -> f64 {
        let typical = typicals[self.class as usize];
        let weights = GRIDS.rate_given_typical[typical].iter().zip(&self.of_rate);
        let threshold = level * self.of_typical[typical];
        GRIDS.rates[position_reaching(weights.map(|(prior, weight)| prior * weight), threshold)].min(FASTEST)
    }

    fn new(observation: &Observation) -> Self {
        let log_likelihood = |(log_rate, rate): (&f64, &f64)| observation.count * log_rate - rate * observation.hours;
        let of_rate = normalised(GRIDS.log_rates.iter().zip(&GRIDS.rates).map(log_likelihood).collect());
        let integrated = |prior: &Vec<f64>| prior.iter().zip(&of_rate).map(|(prior, weight)| prior * weight).sum();
        Self {
            class: observation.class,
            of_typical: GRIDS.rate_given_typical.iter().map(integrated).collect(),
            of_rate,
        }
    }
}

/// The posterior of one rate: the probability of each point of its grid.
pub struct Marginal(Vec<f64>);

impl Marginal {
    /// The rate whose mean stay is the posterior's. The mean rate would be ruled by a thin tail of quick rates, where
    /// a level can only be left once.
    pub fn representative(&self) -> f64 {
        let stay: f64 = self.0.iter().zip(&GRIDS.rates).map(|(probability, rate)| probability * mean_stay(*rate)).sum();
        let [lowest, highest] = RATE_RANGE.map(f64::ln);
        bisect(lowest, highest, |log_rate| mean_stay(log_rate.exp()) <= stay).exp().min(FASTEST)
    }

    pub fn quantile(&self, level: f64) -> f64 {
        GRIDS.rates[position_reaching(self.0.iter().copied(), level)].min(FASTEST)
    }
}

impl Posterior {
    /// `typical` replaces the centre of the prior on departures.
    pub fn new(observations: &[Observation], typical: Option<f64>) -> Self {
        let moves = observations.iter().map(Likelihood::new).collect_vec();
        let of_class = |class: MoveClass, prior: Prior| {
            let mut logarithms = log_normal_density(&GRIDS.log_typicals, prior.centre.ln(), prior.deviation);
            for likelihood in moves.iter().filter(|likelihood| likelihood.class == class) {
                for (logarithm, weight) in logarithms.iter_mut().zip(&likelihood.of_typical) {
                    *logarithm += weight.ln();
                }
            }
            normalised(logarithms)
        };
        let departures = Prior { centre: typical.unwrap_or(DEPARTURES.centre), ..DEPARTURES };
        Self { typical: [of_class(MoveClass::Departure, departures), of_class(MoveClass::Return, RETURNS)], moves }
    }

    /// P(r | log) = Σ P(m | log) · P(r | m) · rⁿ·e^(−rt) / Z(m), over the grid of m.
    pub fn marginal(&self, likelihood: &Likelihood) -> Marginal {
        let mut probabilities = vec![0.0; GRIDS.rates.len()];
        for (typical, probability) in self.typical[likelihood.class as usize].iter().enumerate() {
            let scale = probability / likelihood.of_typical[typical];
            for (sum, prior) in probabilities.iter_mut().zip(&GRIDS.rate_given_typical[typical]) {
                *sum += scale * prior;
            }
        }
        Marginal(probabilities.iter().zip(&likelihood.of_rate).map(|(prior, weight)| prior * weight).collect())
    }

    /// A rate for each move: m for each class first, and then each r given its m.
    pub fn draw(&self, random: &mut Random) -> Vec<f64> {
        let typicals = self.typicals_at([random.random(), random.random()]);
        self.moves.iter().map(|likelihood| likelihood.rate_at(typicals, random.random())).collect()
    }

    /// For each class, the quantile of m at a level, as a position on its grid.
    pub fn typicals_at(&self, levels: [f64; 2]) -> [usize; 2] {
        [0, 1].map(|class| position_reaching(self.typical[class].iter().copied(), levels[class]))
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_distr::StandardNormal;

    use super::*;
    use crate::testing::assert_close;

    fn departures(counts_and_years: &[(f64, f64)]) -> Vec<Observation> {
        let observation =
            |&(count, years): &(f64, f64)| Observation { class: MoveClass::Departure, count, hours: years * YEAR };
        counts_and_years.iter().map(observation).collect()
    }

    /// Importance sampling from the prior uses neither grid.
    #[test]
    fn the_mean_stay_is_that_of_weighted_samples_of_the_prior() {
        let observations = departures(&[(1.0, 4.0), (0.0, 4.0), (0.0, 2.0)]);
        let mut random = Random::seed_from_u64(1);
        let mut total = 0.0;
        let mut stays = [0.0; 3];
        for _ in 0..400_000 {
            let mut normal = || random.sample::<f64, _>(StandardNormal);
            let typical = 0.004 / YEAR * (2.0 * normal()).exp();
            let rates = [(); 3].map(|()| typical * (1.5 * normal()).exp());
            let likelihood = |(seen, rate): (&Observation, f64)| rate.powf(seen.count) * (-rate * seen.hours).exp();
            let weight: f64 = observations.iter().zip(rates).map(likelihood).product();
            total += weight;
            for (stay, rate) in stays.iter_mut().zip(rates) {
                *stay += weight * mean_stay(rate);
            }
        }
        let posterior = Posterior::new(&observations, None);
        for (likelihood, stay) in posterior.moves.iter().zip(stays) {
            let found = mean_stay(posterior.marginal(likelihood).representative());
            assert_close(MATCHED_STAY - found, MATCHED_STAY - stay / total, 0.02);
        }
    }

    /// With n moves the posterior tends to a gamma law of mean n/t and relative deviation 1/√n.
    #[test]
    fn a_busy_log_speaks_for_itself() {
        let posterior = Posterior::new(&departures(&[(400.0, 4.0)]), None);
        let marginal = posterior.marginal(&posterior.moves[0]);
        assert_close(marginal.representative() * YEAR, 100.0, 0.01);
        assert_close(marginal.quantile(0.05) * YEAR, 100.0 - 1.645 * 5.0, 0.03);
        assert_close(marginal.quantile(0.95) * YEAR, 100.0 + 1.645 * 5.0, 0.03);
    }

    #[test]
    fn the_draws_and_the_stated_rate_have_the_same_mean_stay() {
        let posterior = Posterior::new(&departures(&[(3.0, 4.0), (0.0, 4.0)]), None);
        let mut random = Random::seed_from_u64(2);
        let draws = (0..20_000).map(|_| posterior.draw(&mut random)).collect_vec();
        for (position, likelihood) in posterior.moves.iter().enumerate() {
            let drawn = draws.iter().map(|rates| mean_stay(rates[position])).sum::<f64>() / draws.len() as f64;
            assert_close(drawn, mean_stay(posterior.marginal(likelihood).representative()), 0.01);
        }
    }
}
