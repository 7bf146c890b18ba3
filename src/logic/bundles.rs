//! Passes over a set under several product distributions at once.
//!
//! `weights` has a bundle for each value of each variable, and `offsets` says where each variable's values start in it.
//! No fused multiply-add is used, so every processor gives the same bits.

use super::diagram::Set;
use super::function::{self, Function, Weights};

/// A number for each of the distributions.
pub type Bundle<const WIDTH: usize> = [f64; WIDTH];

/// Where each variable's values start when all lie end to end, and where the last one's end.
pub fn offsets(weights: &Weights) -> Vec<usize> {
    let mut offsets = vec![0];
    for values in weights {
        offsets.push(offsets[offsets.len() - 1] + values.len());
    }
    offsets
}

#[inline(always)]
pub fn product<const WIDTH: usize>(mut bundle: Bundle<WIDTH>, factors: Bundle<WIDTH>) -> Bundle<WIDTH> {
    for member in 0..WIDTH {
        bundle[member] *= factors[member];
    }
    bundle
}

#[inline(always)]
pub fn add<const WIDTH: usize>(sums: &mut Bundle<WIDTH>, more: Bundle<WIDTH>) {
    for member in 0..WIDTH {
        sums[member] += more[member];
    }
}

#[inline(always)]
pub fn flushed<const WIDTH: usize>(mut bundle: Bundle<WIDTH>) -> Bundle<WIDTH> {
    for probability in &mut bundle {
        *probability = function::flushed(*probability);
    }
    bundle
}

/// Writes for each node the probability of ending in the set.
#[inline(always)]
pub fn backward<const WIDTH: usize>(
    set: &Function,
    offsets: &[usize],
    weights: &[Bundle<WIDTH>],
    below: &mut [Bundle<WIDTH>],
) {
    below[Set::ALL.index()] = [1.0; WIDTH];
    let of_variable = |variable: &usize| &weights[offsets[*variable]..offsets[variable + 1]];
    let by_level: Vec<_> = set.nodes.variables.iter().map(of_variable).collect();
    for (node, level, edges) in set.nodes.inner() {
        let mut sum = [0.0; WIDTH];
        if let [of_low, of_high] = by_level[level] {
            sum = product(*of_low, below[edges[0].index()]);
            add(&mut sum, product(*of_high, below[edges[1].index()]));
        } else {
            for (child, weight) in set.nodes.children(node).iter().zip(by_level[level]) {
                add(&mut sum, product(*weight, below[child.index()]));
            }
        }
        below[node.index()] = flushed(sum);
    }
}

/// P(set | variable = value), laid out as `weights` is, from one pass each way.
///
/// The paths that test a variable add to the value that they take, and those that skip it add to all its values. No
/// term is subtracted, so an impossible case is exactly zero.
#[inline(always)]
pub fn conditionals<const WIDTH: usize>(
    set: &Function,
    offsets: &[usize],
    weights: &[Bundle<WIDTH>],
) -> Vec<Bundle<WIDTH>> {
    let zeros = |count: usize| vec![[0.0; WIDTH]; count];
    let mut below = zeros(set.node_count());
    backward(set, offsets, weights, &mut below);

    // The probability of passing through each node.
    let mut above = zeros(set.node_count());
    above[set.root.index()] = [1.0; WIDTH];
    // That of the paths into the set that skip the levels from one up to another, by the first and then the second.
    let levels = set.nodes.variables.len() + 1;
    let mut skips = zeros(levels * levels);
    skips[set.nodes.level(set.root)] = below[set.root.index()];
    let mut conditionals = zeros(weights.len());
    for node in set.inner_nodes().rev() {
        let mass = flushed(above[node.index()]);
        let skips_from_here = &mut skips[(set.nodes.level(node) + 1) * levels..];
        for (child, slot) in set.nodes.children(node).iter().zip(offsets[set.variable(node)]..) {
            let through = product(mass, below[child.index()]);
            add(&mut above[child.index()], product(mass, weights[slot]));
            add(&mut conditionals[slot], through);
            add(&mut skips_from_here[set.nodes.level(*child)], product(through, weights[slot]));
        }
    }

    // The skips that have begun, by the level at which they end.
    let mut open = zeros(levels);
    for (level, variable) in set.nodes.variables.iter().enumerate() {
        let mut skipped = [0.0; WIDTH];
        for end in level + 1..levels {
            add(&mut open[end], skips[level * levels + end]);
            add(&mut skipped, open[end]);
        }
        for conditional in &mut conditionals[offsets[*variable]..offsets[variable + 1]] {
            add(conditional, skipped);
        }
    }
    conditionals
}

/// Adds each node's mass to those of its targets in the next layer, by the weight of the value that leads to each.
#[inline(always)]
pub fn pass_on<const WIDTH: usize>(
    steps: &[u32],
    weights: &[Bundle<WIDTH>],
    masses: &[Bundle<WIDTH>],
    next: &mut [Bundle<WIDTH>],
) {
    for (targets, mass) in steps.chunks_exact(weights.len()).zip(masses) {
        let mass = flushed(*mass);
        for (target, weight) in targets.iter().zip(weights) {
            add(&mut next[*target as usize], product(mass, *weight));
        }
    }
}

impl Function {
    /// P(set | variable = value) for every variable and value. An impossible case is exactly zero.
    pub fn conditionals(&self, weights: &Weights) -> Weights {
        let offsets = offsets(weights);
        let end_to_end = conditionals::<1>(self, &offsets, weights.concat().as_chunks().0);
        offsets.array_windows().map(|&[from, to]| end_to_end[from..to].as_flattened().to_vec()).collect()
    }
}
