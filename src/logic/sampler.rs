//! Random assignments from within a set, however unlikely the set is.

use rand::{Rng, RngExt};

use super::function::{Function, Weights};

/// A product distribution, given that the assignment is in a set.
pub struct Sampler<'a> {
    set: &'a Function,
    weights: &'a Weights,
    /// For each node, the probability of ending in the set.
    below: Vec<f64>,
}

/// A position, with a probability in proportion to its weight. Some weight must be positive.
fn draw_position(weights: impl Iterator<Item = f64> + Clone, random: &mut impl Rng) -> usize {
    let mut left = random.random::<f64>() * weights.clone().sum::<f64>();
    let mut drawn = 0;
    for (position, weight) in weights.enumerate().filter(|(_, weight)| *weight > 0.0) {
        drawn = position;
        left -= weight;
        if left < 0.0 {
            break;
        }
    }
    drawn
}

impl<'a> Sampler<'a> {
    /// The set must have some weight.
    pub fn new(set: &'a Function, weights: &'a Weights) -> Self {
        Self { set, weights, below: set.backward(weights, true) }
    }

    /// The value of each variable.
    pub fn draw(&self, random: &mut impl Rng) -> Vec<usize> {
        let nodes = &self.set.nodes;
        let mut values = vec![0; nodes.variables.len()];
        let mut node = self.set.root;
        for (level, variable) in nodes.variables.iter().enumerate() {
            let within = |(value, weight): (usize, &f64)| weight * self.below[nodes.given(node, level, value).index()];
            values[*variable] = draw_position(self.weights[*variable].iter().enumerate().map(within), random);
            node = nodes.given(node, level, values[*variable]);
        }
        values
    }
}
