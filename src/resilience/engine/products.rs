//! How a product distribution of the profile moves: by events, by time, and by planned levels.

use itertools::izip;
use nalgebra::{DMatrix, DVector};

use crate::basics::real::weighted;
use crate::logic::{Batch, Weights};
use crate::model::application::Application;
use crate::model::profile::Assignment;

/// A probability that changes by no more than this share, about two units in its last place, has settled.
pub const LAST_DIGITS: f64 = 4e-16;
/// The same where changes are planned, and each count costs many products. Even 50,000 more events add only 5e-8.
pub const NEARLY_SETTLED: f64 = 1e-12;
/// So has one that is below this and falling, which would otherwise go on until it underflows.
const VANISHED: f64 = 1e-25;

/// Whether one more event changes a distribution only by rounding, or by shrinking what is already nothing.
fn has_settled(before: &Weights, after: &Weights, tolerance: f64) -> bool {
    before
        .iter()
        .flatten()
        .zip(after.iter().flatten())
        .all(|(old, new)| (new - old).abs() <= tolerance * old || new < old && *old < VANISHED)
}

/// Writes the distribution of each group after one event.
fn move_once(factors: &[DMatrix<f64>], now: &Weights, next: &mut Weights) {
    for (factor, now, next) in izip!(factors, now, next) {
        move_group(factor, now, next);
    }
}

/// The same for one group.
#[inline]
pub fn move_group(factor: &DMatrix<f64>, now: &[f64], next: &mut [f64]) {
    // Most groups are one parameter with two levels, where starting a loop costs more than its arithmetic.
    if let ([stay_low, lose, gain, stay_high], [low, high]) = (factor.as_slice(), now) {
        next[0] = (stay_low * low + lose * high).max(0.0);
        next[1] = (gain * low + stay_high * high).max(0.0);
        return;
    }
    for (next, into) in next.iter_mut().zip(factor.as_slice().chunks_exact(now.len())) {
        *next = weighted(into, now);
    }
}

/// The distribution of each group after 0, 1, 2… events, until it settles or `count` is reached.
pub fn after_each_event(factors: &[DMatrix<f64>], start: Weights, count: usize) -> Batch {
    until_settled(factors, start, count, LAST_DIGITS)
}

/// The same, where a probability that changes by no more than the share `tolerance` has settled.
pub fn until_settled(factors: &[DMatrix<f64>], start: Weights, count: usize, tolerance: f64) -> Batch {
    let mut steps = Batch::default();
    steps.push(&start);
    let mut before = start.clone();
    let mut now = start;
    while steps.len() < count && !(steps.len() > 1 && has_settled(&before, &now, tolerance)) {
        std::mem::swap(&mut before, &mut now);
        move_once(factors, &before, &mut now);
        steps.push(&now);
    }
    steps
}

/// P, P², P⁴…
pub fn doubling_powers(factor: &DMatrix<f64>) -> impl Iterator<Item = DMatrix<f64>> {
    std::iter::successors(Some(factor.clone()), |power| {
        let mut square = power * power;
        // Rounding in the sum of a row would otherwise double with each squaring.
        for mut row in square.row_iter_mut() {
            row /= row.sum();
        }
        Some(square)
    })
}

/// The distribution of each group after one number of events, by the powers that add up to it.
pub fn after_events(factors: &[DMatrix<f64>], mut weights: Weights, events: usize) -> Weights {
    let bits = (usize::BITS - events.leading_zeros()) as usize;
    for (factor, now) in factors.iter().zip(&mut weights) {
        for (_, power) in doubling_powers(factor).take(bits).enumerate().filter(|(bit, _)| events >> bit & 1 == 1) {
            move_group(&power, &now.clone(), now);
        }
    }
    weights
}

/// Under `single`, where a parameter is when it has been chosen `mean` times on average. Each time it goes to any
/// other allowed level with the same probability, so it nears an even spread over them at one rate.
pub fn after_time(factor: &DMatrix<f64>, start: &[f64], mean: f64) -> Vec<f64> {
    let moves = factor.tr_mul(&DVector::from_column_slice(start));
    let is_allowed = |level: usize| start[level] > 0.0 || moves[level] > 0.0;
    let count = (0..start.len()).filter(|level| is_allowed(*level)).count() as f64;
    let mixed = -(-mean * count / (start.len() - 1) as f64).exp_m1();
    (0..start.len()).map(|level| start[level] * (1.0 - mixed) + f64::from(is_allowed(level)) * mixed / count).collect()
}

/// The distribution once some parameters are put at given levels. The rest of their groups stays as it is.
pub fn with_levels(application: &Application, levels: &Assignment, mut weights: Weights) -> Weights {
    for (parameter, level) in levels {
        let (number, position) = application.locate(*parameter);
        let group = &application.groups[number];
        let before = std::mem::replace(&mut weights[number], vec![0.0; group.size()]);
        for (value, mass) in before.into_iter().enumerate() {
            weights[number][group.with_level(value, position, usize::from(*level))] += mass;
        }
    }
    weights
}
