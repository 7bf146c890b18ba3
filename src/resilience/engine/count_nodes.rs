//! A few numbers of events that stand for all, over a horizon that has many.
//!
//! The probability of a set after k events is a sum of powers λᵏ. Where no λ turns fast about the origin, that is so
//! smooth on each range from k to 2k that a polynomial through eighteen of its values is right to 1e-10 or better
//! (Trefethen, Approximation Theory and Approximation Practice, chapters 5 and 8). So the number of terms grows with the
//! logarithm of the number of releases. Some of their weights are negative.

use std::ops::Range;

use itertools::{Itertools, izip};
use nalgebra::DMatrix;

use super::products::{doubling_powers, move_group};
use crate::logic::{Batch, Weights};

/// Each number up to this one has a term of its own. By then the quick modes have died out.
const FIRST_EDGE: usize = 32;
const NODES_OF_A_RANGE: usize = 18;
/// A cycle through more values than this has modes that turn too fast.
const LONGEST_CYCLE: usize = 4;

/// How readily the numbers of events are interpolated.
#[derive(Clone, Copy, PartialEq)]
pub enum Interpolation {
    /// Only over a very long horizon, so that no weight is negative and a figure has no error but rounding.
    Rarely,
    /// Wherever that spares terms: for work that weighs very many sets, or very many models.
    Readily,
}

impl Interpolation {
    /// With no more events than this, each number has a term of its own.
    fn most_events(self) -> usize {
        match self {
            Self::Rarely => 400,
            Self::Readily => 2 * FIRST_EDGE,
        }
    }
}

pub struct CountNodes {
    /// Rising from 0.
    pub counts: Vec<usize>,
    /// Each range, as positions among the counts, with the barycentric weight of each.
    ranges: Vec<(Range<usize>, Vec<f64>)>,
}

/// A group that mostly stays has its modes in the right half plane. They are real if it moves only between
/// neighbouring values, and within 45° of real if it has few values.
fn is_smooth(factor: &DMatrix<f64>) -> bool {
    let size = factor.nrows();
    let stays = if size == 2 { factor.trace() >= 1.0 } else { factor.diagonal().min() >= 0.5 };
    let mut entries = (0..size).cartesian_product(0..size);
    stays && (size <= LONGEST_CYCLE || entries.all(|(from, to)| from.abs_diff(to) <= 1 || factor[(from, to)] == 0.0))
}

impl CountNodes {
    pub fn are_of_use(interpolation: Interpolation, events: usize, factors: &[DMatrix<f64>]) -> bool {
        events > interpolation.most_events() && factors.iter().all(is_smooth)
    }

    /// The last count for so many events.
    pub fn last_for(events: usize) -> usize {
        events.next_power_of_two().max(FIRST_EDGE)
    }

    /// Chebyshev's points on each range, rounded to whole numbers.
    pub fn new(events: usize) -> Self {
        let mut counts = (0..=FIRST_EDGE).collect_vec();
        let mut ranges = Vec::new();
        while let Some(low) = counts.last().copied().filter(|low| *low < Self::last_for(events)) {
            let angle = |node: usize| std::f64::consts::PI * node as f64 / (NODES_OF_A_RANGE - 1) as f64;
            let nodes = (0..NODES_OF_A_RANGE)
                .map(|node| (low as f64 * (1.5 - 0.5 * libm::cos(angle(node)))).round() as usize)
                .dedup()
                .collect_vec();
            let barycentric = |node: &usize| {
                nodes
                    .iter()
                    .filter(|other| *other != node)
                    .map(|other| low as f64 / (*node as f64 - *other as f64))
                    .product()
            };
            ranges.push((counts.len() - 1..counts.len() - 1 + nodes.len(), nodes.iter().map(barycentric).collect()));
            counts.extend(&nodes[1..]);
        }
        Self { counts, ranges }
    }

    /// How many of the counts, from the first, stand for every number up to this one.
    pub fn count_for(&self, events: usize) -> usize {
        let last = if events <= FIRST_EDGE { events } else { Self::last_for(events) };
        self.counts.partition_point(|count| *count <= last)
    }

    /// The distribution of each group after each of the counts.
    pub fn products(&self, factors: &[DMatrix<f64>], start: Weights) -> Batch {
        self.first_products(factors, start, self.counts.len())
    }

    /// The same for so many of them. A gap is crossed by the powers P, P², P⁴… that add up to it.
    pub fn first_products(&self, factors: &[DMatrix<f64>], start: Weights, length: usize) -> Batch {
        let counts = &self.counts[..length];
        let doublings = counts[length - 1].max(2).ilog2() as usize;
        let powers = factors.iter().map(|factor| doubling_powers(factor).take(doublings).collect_vec()).collect_vec();
        let mut products = Batch::default();
        products.push(&start);
        let mut spare = start.clone();
        let mut now = start;
        for gap in counts.array_windows().map(|[from, to]| to - from) {
            for (powers, now, spare) in izip!(&powers, &mut now, &mut spare) {
                for (_, power) in powers.iter().enumerate().filter(|(bit, _)| gap >> bit & 1 == 1) {
                    move_group(power, now, spare);
                    std::mem::swap(now, spare);
                }
            }
            products.push(&now);
        }
        products
    }

    /// Spreads a weight for each number of events over the counts, by the barycentric formula.
    pub fn spread(&self, by_events: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut weights = vec![0.0; self.counts.len()];
        let mut shares = Vec::new();
        for (events, weight) in by_events {
            let events = events.min(self.counts[self.counts.len() - 1]);
            if let Ok(node) = self.counts.binary_search(&events) {
                weights[node] += weight;
                continue;
            }
            let (nodes, barycentric) = &self.ranges[(events / FIRST_EDGE).ilog2() as usize];
            shares.clear();
            shares.extend(
                self.counts[nodes.clone()]
                    .iter()
                    .zip(barycentric)
                    .map(|(count, factor)| factor / (events as f64 - *count as f64)),
            );
            let scale = weight / shares.iter().sum::<f64>();
            for (sum, share) in weights[nodes.clone()].iter_mut().zip(&shares) {
                *sum += scale * share;
            }
        }
        weights
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn powers_that_decay_at_any_rate_are_interpolated_at_every_count() {
        let nodes = CountNodes::new(100_000);
        assert!(nodes.counts.len() < 240);
        for (rate, events) in [1e-9, 1e-5, 3e-4, 0.01, 0.04, 0.1, 0.2, 0.3, 0.5]
            .into_iter()
            .cartesian_product((0..100_000).step_by(97).chain(30..300))
        {
            // A mode that turns at 45°, the most that is allowed.
            let mode = |count: usize| (-rate * count as f64).exp() * (rate * count as f64).cos();
            let found: f64 = nodes
                .spread([(events, 1.0)].into_iter())
                .iter()
                .zip(&nodes.counts)
                .map(|(weight, count)| weight * mode(*count))
                .sum();
            assert!((found - mode(events)).abs() < 1e-10, "{rate} {events}: {}", found - mode(events));
        }
    }
}
