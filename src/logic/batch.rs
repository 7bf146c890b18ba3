//! Many product distributions side by side, so that one pass over a set weighs it under several.

use super::function::{Function, Weights, flushed};

const LANES: usize = 8;
type Lanes = [f64; LANES];

#[derive(Clone)]
pub struct Batch {
    /// Where each variable's values start in a chunk, and where the last one's end.
    offsets: Vec<usize>,
    /// For each run of `LANES` distributions, the probability of each value of each variable.
    chunks: Vec<Vec<Lanes>>,
    count: usize,
}

impl Batch {
    /// There must be at least one distribution.
    pub fn new(distributions: &[&Weights]) -> Self {
        let mut offsets = vec![0];
        distributions[0].iter().for_each(|values| offsets.push(offsets[offsets.len() - 1] + values.len()));
        let mut chunks = vec![vec![[0.0; LANES]; offsets[offsets.len() - 1]]; distributions.len().div_ceil(LANES)];
        for (index, weights) in distributions.iter().enumerate() {
            for (slot, weight) in chunks[index / LANES].iter_mut().zip(weights.iter().flatten()) {
                slot[index % LANES] = *weight;
            }
        }
        Self { offsets, chunks, count: distributions.len() }
    }

    /// The cost of weighing a set, in steps of a few nanoseconds.
    pub fn work(&self, set: &Function) -> usize {
        self.chunks.len() * (set.node_count() + self.chunks[0].len())
    }

    /// The probability of the set under each distribution.
    pub fn probabilities(&self, set: &Function) -> Vec<f64> {
        let mut values = Vec::with_capacity(set.node_count());
        self.chunks.iter().flat_map(|chunk| self.pass(set, chunk, &mut values)).take(self.count).collect()
    }

    /// The same for the part of the set in which some variables are held to their allowed values: the probability
    /// of those values, times that of the set given them.
    pub fn probabilities_within(&self, set: &Function, allowed: &[(usize, Vec<bool>)]) -> Vec<f64> {
        let (mut values, mut given) = (Vec::with_capacity(set.node_count()), Vec::new());
        let weigh = |chunk: &Vec<Lanes>| {
            given.clone_from(chunk);
            let mut scale = [1.0; LANES];
            for (variable, is_allowed) in allowed {
                let mass = condition(&mut given[self.offsets[*variable]..self.offsets[variable + 1]], is_allowed);
                scale = std::array::from_fn(|lane| flushed(scale[lane] * mass[lane]));
            }
            let inside = self.pass(set, &given, &mut values);
            std::array::from_fn::<f64, LANES, _>(|lane| scale[lane] * inside[lane])
        };
        self.chunks.iter().flat_map(weigh).take(self.count).collect()
    }

    /// The same once one variable has another distribution in each.
    pub fn probabilities_with<'a>(
        &self,
        set: &Function,
        variable: usize,
        replaced: impl Fn(usize) -> &'a [f64],
    ) -> Vec<f64> {
        let (mut values, mut edited) = (Vec::with_capacity(set.node_count()), Vec::new());
        let weigh = |(index, chunk): (usize, &Vec<Lanes>)| {
            edited.clone_from(chunk);
            for (value, slot) in edited[self.offsets[variable]..self.offsets[variable + 1]].iter_mut().enumerate() {
                *slot = std::array::from_fn(|lane| replaced(index * LANES + lane)[value]);
            }
            self.pass(set, &edited, &mut values)
        };
        self.chunks.iter().enumerate().flat_map(weigh).take(self.count).collect()
    }

    fn pass(&self, set: &Function, chunk: &[Lanes], values: &mut Vec<Lanes>) -> Lanes {
        values.clear();
        values.extend([[0.0; LANES], [1.0; LANES]]);
        for node in set.inner_nodes() {
            let mut sum = [0.0; LANES];
            for (child, weight) in set.nodes.children(node).iter().zip(&chunk[self.offsets[set.variable(node)]..]) {
                let below = &values[child.index()];
                for lane in 0..LANES {
                    sum[lane] += weight[lane] * below[lane];
                }
            }
            values.push(sum.map(flushed));
        }
        values[set.root.index()]
    }
}

/// Conditions one variable on its allowed values, and returns their probability.
fn condition(slots: &mut [Lanes], is_allowed: &[bool]) -> Lanes {
    let mut mass = [0.0; LANES];
    for (slot, is_allowed) in slots.iter_mut().zip(is_allowed) {
        *slot = if *is_allowed { *slot } else { [0.0; LANES] };
        mass = std::array::from_fn(|lane| mass[lane] + slot[lane]);
    }
    for slot in slots {
        *slot = std::array::from_fn(|lane| if mass[lane] > 0.0 { slot[lane] / mass[lane] } else { 0.0 });
    }
    mass
}
