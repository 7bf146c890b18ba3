//! Sobol's shares from pairs of points, by the estimators of Azzini, Mara and Rosati, "Comparison of two sets of Monte
//! Carlo estimators of Sobol' indices" (2021).
//!
//! Let a and b be the measure at two independent points, and aᵢ and bᵢ the same with input i taken from the other
//! point. Both Δᵢ = aᵢ − a and Δ′ᵢ = b − bᵢ are the effect of one move of that input. With V the variance,
//!
//! - E[(a − b)² + (aᵢ − bᵢ)²] = 4V;
//! - E[2ΔᵢΔ′ᵢ] = 4V × the first share, and E[Δᵢ² + Δ′ᵢ²] = 4V × the total share;
//! - E[−2(ΔᵢΔ′ⱼ + ΔⱼΔ′ᵢ)] = 4V × the second share of i and j.
//!
//! Only differences enter, so an input with no effect gets exactly 0, and no first share passes its total. The points of
//! one sequence are not independent, so the errors come from several scramblings of it, by the jackknife.

use itertools::Itertools;
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::response::Crossed;
use crate::basics::real::difference;

/// The probability that an interval holds its share. It is high, since there are many shares.
pub const CONFIDENCE: f64 = 0.99;

/// The sums of those terms over the draws of one scrambling.
pub struct Sums {
    variance: Vec<f64>,
    first: Vec<f64>,
    total: Vec<f64>,
    /// In the order of [`pairs`].
    second: Vec<f64>,
}

pub fn pairs(inputs: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..inputs).flat_map(move |one| (one + 1..inputs).map(move |other| (one, other)))
}

impl Sums {
    pub fn new(inputs: usize) -> Self {
        let zeros = vec![0.0; inputs];
        Self { variance: zeros.clone(), first: zeros.clone(), total: zeros, second: vec![0.0; pairs(inputs).count()] }
    }

    pub fn add(&mut self, crossed: &Crossed) {
        let [a, b] = crossed.at;
        let mut effects = Vec::with_capacity(crossed.swapped.len());
        for (input, [mixed_a, mixed_b]) in crossed.swapped.iter().enumerate() {
            let [at_a, at_b] = [difference(*mixed_a, a), difference(b, *mixed_b)];
            self.variance[input] += (a - b).powi(2) + (mixed_a - mixed_b).powi(2);
            self.first[input] += 2.0 * at_a * at_b;
            self.total[input] += at_a * at_a + at_b * at_b;
            effects.push([at_a, at_b]);
        }
        let mut sums = self.second.iter_mut();
        for (input, [at_a, at_b]) in effects.iter().enumerate() {
            for ([other_at_a, other_at_b], sum) in effects[input + 1..].iter().zip(&mut sums) {
                *sum -= 2.0 * (at_a * other_at_b + other_at_a * at_b);
            }
        }
    }
}

/// An estimate, with half the width of its interval.
#[derive(Clone, Copy)]
pub struct Share {
    pub value: f64,
    pub margin: f64,
}

impl Share {
    pub fn interval(self) -> [f64; 2] {
        [(self.value - self.margin).max(0.0), (self.value + self.margin).min(1.0)]
    }
}

pub struct Estimates {
    pub first: Vec<Share>,
    pub total: Vec<Share>,
    /// In the order of [`pairs`].
    pub second: Vec<Share>,
}

/// Two or more independent scramblings.
struct Jackknife<'a> {
    scramblings: &'a [&'a Sums],
    /// The margin in standard errors.
    quantile: f64,
}

impl Jackknife<'_> {
    /// A quotient of two sums. Its error follows from how it moves as each scrambling is left out.
    fn share(&self, part: impl Fn(&Sums) -> f64, whole: impl Fn(&Sums) -> f64) -> Share {
        let count = self.scramblings.len() as f64;
        let all_parts: f64 = self.scramblings.iter().map(|sums| part(sums)).sum();
        let all_wholes: f64 = self.scramblings.iter().map(|sums| whole(sums)).sum();
        let value = all_parts / all_wholes;
        let moved = |sums: &&Sums| ((all_parts - part(sums)) / (all_wholes - whole(sums)) - value).powi(2);
        let variance = self.scramblings.iter().map(moved).sum::<f64>() * (count - 1.0) / count;
        // Where a single scrambling saw the measure move, the margin is NaN, and `min` makes it 1.
        let value = if value.is_nan() { 0.0 } else { value.clamp(0.0, 1.0) };
        Share { value, margin: (self.quantile * variance.sqrt()).min(1.0) }
    }
}

impl Estimates {
    pub fn new(scramblings: &[&Sums]) -> Self {
        let inputs = scramblings[0].first.len();
        let student = StudentsT::new(0.0, 1.0, (scramblings.len() - 1) as f64);
        let quantile = student.map_or(f64::NAN, |law| law.inverse_cdf((1.0 + CONFIDENCE) / 2.0));
        let jackknife = Jackknife { scramblings, quantile };
        let of_each = |part: fn(&Sums, usize) -> f64| {
            (0..inputs)
                .map(|input| jackknife.share(|sums| part(sums, input), |sums| sums.variance[input]))
                .collect_vec()
        };

        // All the interactions of an input are known far better than each one. They bound it, and with two inputs they are it.
        let interactions = of_each(|sums, input| sums.total[input] - sums.first[input]);
        let second = |(pair, (one, other)): (usize, (usize, usize))| {
            let bound = interactions[if interactions[one].value <= interactions[other].value { one } else { other }];
            if inputs == 2 {
                return bound;
            }
            let whole = |sums: &Sums| (sums.variance[one] + sums.variance[other]) / 2.0;
            let Share { value, margin } = jackknife.share(|sums| sums.second[pair], whole);
            Share { value: value.min(bound.value), margin: margin.min(bound.value + bound.margin) }
        };
        Self {
            first: of_each(|sums, input| sums.first[input]),
            total: of_each(|sums, input| sums.total[input]),
            second: pairs(inputs).enumerate().map(second).collect(),
        }
    }

    /// The largest margin.
    pub fn error(&self) -> f64 {
        self.first.iter().chain(&self.total).chain(&self.second).map(|share| share.margin).fold(0.0, f64::max)
    }
}
