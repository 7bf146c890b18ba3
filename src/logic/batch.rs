//! Many product distributions side by side, so that one pass over a set weighs it under several.

use std::ops::Range;

use fearless_simd::{Level, dispatch};
use itertools::{Itertools, izip};

use super::bundles::{self, Bundle, product};
use super::function::{Function, Weights};

/// Distributions that are weighed together, by vector instructions.
const BUNDLE_WIDTH: usize = 8;

/// The distributions are all over the same variables.
#[derive(Clone, Default)]
pub struct Batch {
    /// Where each variable's values start in a chunk, and where the last one's end.
    offsets: Vec<usize>,
    /// End to end, a *chunk* for each `BUNDLE_WIDTH` distributions: the probability of each value of each variable.
    bundles: Vec<Bundle<BUNDLE_WIDTH>>,
    count: usize,
}

impl FromIterator<Weights> for Batch {
    fn from_iter<I: IntoIterator<Item = Weights>>(distributions: I) -> Self {
        let mut batch = Self::default();
        for weights in distributions {
            batch.push(&weights);
        }
        batch
    }
}

impl Batch {
    pub fn len(&self) -> usize {
        self.count
    }

    fn chunk_length(&self) -> usize {
        self.offsets.last().copied().unwrap_or(0)
    }

    fn chunks(&self) -> impl Iterator<Item = &[Bundle<BUNDLE_WIDTH>]> {
        let length = self.chunk_length();
        (0..self.count.div_ceil(BUNDLE_WIDTH)).map(move |chunk| &self.bundles[chunk * length..][..length])
    }

    /// Where a variable's values are in a chunk.
    fn slots(&self, variable: usize) -> Range<usize> {
        self.offsets[variable]..self.offsets[variable + 1]
    }

    /// The chunk of the distribution at a position, and its place in each bundle there.
    fn place(&self, position: usize) -> (&[Bundle<BUNDLE_WIDTH>], usize) {
        debug_assert!(position < self.count);
        let length = self.chunk_length();
        (&self.bundles[position / BUNDLE_WIDTH * length..][..length], position % BUNDLE_WIDTH)
    }

    /// The same for one more distribution, which is all 0.
    fn add_place(&mut self) -> (&mut [Bundle<BUNDLE_WIDTH>], usize) {
        let first = self.count / BUNDLE_WIDTH * self.chunk_length();
        let member = self.count % BUNDLE_WIDTH;
        self.bundles.resize(first + self.chunk_length(), [0.0; BUNDLE_WIDTH]);
        self.count += 1;
        (&mut self.bundles[first..], member)
    }

    pub fn push(&mut self, weights: &Weights) {
        if self.count == 0 {
            self.offsets = bundles::offsets(weights);
        }
        let (mut chunk, member) = self.add_place();
        for values in weights {
            for (slot, weight) in chunk.split_off_mut(..values.len()).into_iter().flatten().zip(values) {
                slot[member] = *weight;
            }
        }
    }

    /// From the *course* of each variable: its distribution in each of `count` products, end to end.
    pub fn of_courses(courses: &[Vec<f64>], count: usize) -> Self {
        let first = courses.iter().map(|course| course[..course.len() / count].to_vec()).collect();
        let mut batch = Self { offsets: bundles::offsets(&first), bundles: Vec::new(), count };
        let length = batch.chunk_length();
        batch.bundles.resize(count.div_ceil(BUNDLE_WIDTH) * length, [0.0; BUNDLE_WIDTH]);
        for (variable, course) in courses.iter().enumerate() {
            let slots = batch.slots(variable);
            for (position, weights) in course.chunks_exact(slots.len()).enumerate() {
                let chunk = &mut batch.bundles[position / BUNDLE_WIDTH * length..];
                for (slot, weight) in chunk[slots.clone()].iter_mut().zip(weights) {
                    slot[position % BUNDLE_WIDTH] = *weight;
                }
            }
        }
        batch
    }

    /// The course of one variable, with each distribution times its scale.
    pub fn course(&self, variable: usize, scales: &[f64]) -> Vec<f64> {
        let mut course = Vec::with_capacity(self.count * self.slots(variable).len());
        for (position, scale) in scales.iter().enumerate() {
            course.extend(self.marginal(position, variable).map(|weight| scale * weight));
        }
        course
    }

    /// Adds the distribution at a position of another batch.
    pub fn push_from(&mut self, other: &Self, position: usize) {
        if self.count == 0 {
            self.offsets.clone_from(&other.offsets);
        }
        let (source, source_member) = other.place(position);
        let (chunk, member) = self.add_place();
        for (slot, weights) in chunk.iter_mut().zip(source) {
            slot[member] = weights[source_member];
        }
    }

    /// In every distribution, puts the probability of each value of a variable on that value's target.
    pub fn move_values(&mut self, variable: usize, target: impl Fn(usize) -> usize) {
        let slots = self.slots(variable);
        let length = self.chunk_length();
        let mut before = Vec::new();
        for chunk in self.bundles.chunks_exact_mut(length) {
            let values = &mut chunk[slots.clone()];
            values.clone_into(&mut before);
            values.fill([0.0; BUNDLE_WIDTH]);
            for (value, bundle) in before.iter().enumerate() {
                bundles::add(&mut values[target(value)], *bundle);
            }
        }
    }

    pub fn truncate(&mut self, count: usize) {
        self.count = self.count.min(count);
    }

    /// The probability of each value of one variable, in the distribution at a position.
    pub fn marginal(&self, position: usize, variable: usize) -> impl Iterator<Item = f64> + Clone {
        let (chunk, member) = self.place(position);
        chunk[self.slots(variable)].iter().map(move |bundle| bundle[member])
    }

    /// Writes the distribution at a position over another, which spares its allocations.
    pub fn copy_to(&self, position: usize, weights: &mut Weights) {
        weights.resize(self.offsets.len() - 1, Vec::new());
        for (variable, values) in weights.iter_mut().enumerate() {
            values.clear();
            values.extend(self.marginal(position, variable));
        }
    }

    pub fn distribution(&self, position: usize) -> Weights {
        let mut weights = Weights::new();
        self.copy_to(position, &mut weights);
        weights
    }

    pub fn distributions(&self) -> impl Iterator<Item = Weights> {
        (0..self.count).map(|position| self.distribution(position))
    }

    /// The cost of weighing a set, in steps of a few nanoseconds.
    pub fn work(&self, set: &Function) -> usize {
        self.count.div_ceil(BUNDLE_WIDTH) * (set.node_count() + self.chunk_length())
    }

    /// The probability of the set under each distribution.
    pub fn probabilities(&self, set: &Function) -> Vec<f64> {
        self.probabilities_within(set, &[])
    }

    /// The same for the part of the set in which some variables are held to their allowed values: the probability
    /// of those values, times that of the set given them.
    pub fn probabilities_within(&self, set: &Function, allowed: &[(usize, Vec<bool>)]) -> Vec<f64> {
        let mut probabilities = Vec::with_capacity(self.count.next_multiple_of(BUNDLE_WIDTH));
        let mut below = vec![[0.0; BUNDLE_WIDTH]; set.node_count()];
        let mut given = Vec::new();
        for mut chunk in self.chunks() {
            let mut scale = [1.0; BUNDLE_WIDTH];
            if !allowed.is_empty() {
                chunk.clone_into(&mut given);
                for (variable, is_allowed) in allowed {
                    scale = bundles::flushed(product(scale, condition(&mut given[self.slots(*variable)], is_allowed)));
                }
                chunk = &given;
            }
            dispatch!(Level::new(), _ => bundles::backward(set, &self.offsets, chunk, &mut below));
            probabilities.extend(product(scale, below[set.root.index()]));
        }
        probabilities.truncate(self.count);
        probabilities
    }

    /// The mass that reaches each node of the last layer of a graph, summed over the distributions by their shares.
    /// A layer tests one variable of `order`, and lists where each value takes each of its nodes.
    pub fn masses_through(&self, layers: &[Vec<u32>], order: &[usize], shares: &[f64]) -> Vec<f64> {
        let widths = layers.iter().map(|steps| steps.iter().max().map_or(0, |last| *last as usize + 1)).collect_vec();
        let mut totals = vec![0.0; widths.last().copied().unwrap_or(1)];
        let mut masses = Vec::new();
        let mut next = Vec::new();
        for (chunk, shares) in self.chunks().zip(shares.chunks(BUNDLE_WIDTH)) {
            masses.clear();
            masses.push(std::array::from_fn(|member| shares.get(member).copied().unwrap_or(0.0)));
            for (steps, variable, width) in izip!(layers, order, &widths) {
                let weights = &chunk[self.slots(*variable)];
                next.clear();
                next.resize(*width, [0.0; BUNDLE_WIDTH]);
                dispatch!(Level::new(), _ => bundles::pass_on(steps, weights, &masses, &mut next));
                std::mem::swap(&mut masses, &mut next);
            }
            for (total, mass) in totals.iter_mut().zip(&masses) {
                *total += mass.iter().sum::<f64>();
            }
        }
        totals
    }

    /// In place of each probability of a value, that of the set given the value.
    pub fn conditionals(&self, set: &Function) -> Self {
        let of_chunk = |chunk| dispatch!(Level::new(), _ => bundles::conditionals(set, &self.offsets, chunk));
        Self { offsets: self.offsets.clone(), bundles: self.chunks().map(of_chunk).concat(), count: self.count }
    }
}

/// Conditions one variable on its allowed values, and returns their probability.
fn condition(slots: &mut [Bundle<BUNDLE_WIDTH>], is_allowed: &[bool]) -> Bundle<BUNDLE_WIDTH> {
    let mut mass = [0.0; BUNDLE_WIDTH];
    for (slot, is_allowed) in slots.iter_mut().zip(is_allowed) {
        *slot = if *is_allowed { *slot } else { [0.0; BUNDLE_WIDTH] };
        bundles::add(&mut mass, *slot);
    }
    for slot in slots {
        *slot = std::array::from_fn(|member| if mass[member] > 0.0 { slot[member] / mass[member] } else { 0.0 });
    }
    mass
}
