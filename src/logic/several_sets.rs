//! Walks through several sets at once, level by level, without building their products.

use nalgebra::DMatrix;
use rustc_hash::FxHashMap;

use super::batch::Batch;
use super::diagram::{Diagram, Set};
use crate::basics::error::{Error, Result};
use crate::basics::limits;

/// Tuples of nodes held at one level, counted in nodes.
const MOST_TUPLE_NODES: usize = 24_000_000;
/// Pairs of tuples held at one level.
const MOST_PAIRS: usize = 3_000_000;
/// What a tuple takes besides its nodes, counted in nodes: its vector and its slot in the table.
const TUPLE_OVERHEAD: usize = 16;
/// The memory for a node of a tuple and for a pair of tuples, with room for their tables to grow.
const TUPLE_NODE_BYTES: usize = 6;
const PAIR_BYTES: usize = 160;
const FEWER: &str = "use fewer mechanisms";

/// The distinct tuples of nodes at each level, and where each value of the level's variable takes them.
struct Layers {
    /// By level, then by tuple × arity + value.
    steps: Vec<Vec<u32>>,
    /// The tuples of terminals at the bottom.
    last: Vec<Vec<Set>>,
}

impl Diagram {
    /// `simplify` may merge tuples that differ only in ways that do not matter.
    fn layers(&self, sets: &[Set], simplify: impl Fn(&mut [Set])) -> Result<Layers> {
        let mut layers = Layers { steps: Vec::new(), last: vec![sets.to_vec()] };
        for (level, arity) in self.nodes.arities.iter().enumerate() {
            let size = layers.last.len() * (sets.len() + TUPLE_OVERHEAD);
            if size > MOST_TUPLE_NODES / 2 {
                return Err(Error::out_of_reach("the profiles fall into too many classes", FEWER));
            }
            limits::reserve(size * arity * TUPLE_NODE_BYTES, "sorting the profiles into classes", FEWER)?;
            let mut numbers: FxHashMap<Vec<Set>, u32> = FxHashMap::default();
            let mut steps = Vec::with_capacity(layers.last.len() * arity);
            for tuple in &layers.last {
                for value in 0..*arity {
                    let mut next: Vec<Set> = tuple.iter().map(|set| self.nodes.given(*set, level, value)).collect();
                    simplify(&mut next);
                    let number = numbers.len() as u32;
                    steps.push(*numbers.entry(next).or_insert(number));
                }
            }
            layers.last = vec![Vec::new(); numbers.len()];
            for (tuple, number) in numbers {
                layers.last[number as usize] = tuple;
            }
            layers.steps.push(steps);
        }
        Ok(layers)
    }

    /// Sorts the assignments by which of the sets hold them, and weighs each class under a mixture of products.
    /// Refuses if the steps between the classes × the products pass `most_work`.
    pub fn classes(
        &self,
        sets: &[Set],
        products: &Batch,
        shares: &[f64],
        most_work: f64,
    ) -> Result<Vec<(Vec<bool>, f64)>> {
        // The first set is the scope: outside it nothing needs to be told apart.
        let layers = self.layers(sets, |tuple| {
            if tuple[0] == Set::EMPTY {
                tuple.fill(Set::EMPTY);
            }
        })?;
        if (layers.steps.iter().map(Vec::len).sum::<usize>() * shares.len()) as f64 > most_work {
            return Err(Error::out_of_reach("the profiles fall into too many classes", FEWER));
        }
        let totals = products.masses_through(&layers.steps, self.order(), shares);
        let members = layers.last.iter().map(|tuple| tuple.iter().map(|set| *set == Set::ALL).collect());
        Ok(members.zip(totals).collect())
    }

    /// For two assignments whose values have the given joint law for each variable: the probability
    /// that set i is the first to hold one and set j the first to hold the other. The last set must be `ALL`.
    pub fn first_of_pairs(&self, sets: &[Set], laws: &[DMatrix<f64>]) -> Result<DMatrix<f64>> {
        debug_assert_eq!(sets.last(), Some(&Set::ALL));
        let first = |tuple: &[Set]| tuple.iter().position(|set| *set == Set::ALL).unwrap_or(sets.len() - 1);
        let layers = self.layers(sets, |tuple| {
            let decided = first(tuple);
            tuple[decided + 1..].fill(Set::EMPTY);
        })?;
        let layers = merge_equivalent(layers, first);
        let mut pairs = vec![((0, 0), 1.0)];
        for (steps, variable) in layers.iter().zip(self.order()) {
            let law = &laws[*variable];
            limits::reserve(pairs.len() * PAIR_BYTES, "following pairs of profiles", FEWER)?;
            let mut next: FxHashMap<(u32, u32), f64> = FxHashMap::default();
            for ((one, other), mass) in pairs {
                let [from, to] = [one, other].map(|tuple| &steps[tuple as usize * law.nrows()..][..law.nrows()]);
                for (column, target) in law.column_iter().zip(to) {
                    for (weight, source) in column.iter().zip(from).filter(|(weight, _)| **weight > 0.0) {
                        *next.entry((*source, *target)).or_default() += mass * weight;
                    }
                }
                if next.len() > MOST_PAIRS {
                    return Err(Error::out_of_reach(
                        format!("the diagram has more than {MOST_PAIRS} pairs of nodes at one level"),
                        FEWER,
                    ));
                }
            }
            pairs = next.into_iter().collect();
        }
        let mut result = DMatrix::zeros(sets.len(), sets.len());
        for ((one, other), mass) in pairs {
            result[(one as usize, other as usize)] += mass;
        }
        Ok(result)
    }
}

/// Merges, from the bottom up, the tuples that lead to the same outcomes. The last steps give the outcome.
fn merge_equivalent(layers: Layers, outcome: impl Fn(&[Set]) -> usize) -> Vec<Vec<u32>> {
    let mut renamed: Vec<u32> = layers.last.iter().map(|tuple| outcome(tuple) as u32).collect();
    let mut merged = vec![Vec::new(); layers.steps.len()];
    for (level, steps) in layers.steps.iter().enumerate().rev() {
        let tuples = level
            .checked_sub(1)
            .and_then(|above| layers.steps[above].iter().max())
            .map_or(1, |last| *last as usize + 1);
        let mut numbers: FxHashMap<Vec<u32>, u32> = FxHashMap::default();
        renamed = steps
            .chunks(steps.len() / tuples)
            .map(|targets| {
                let number = numbers.len() as u32;
                *numbers.entry(targets.iter().map(|target| renamed[*target as usize]).collect()).or_insert_with_key(
                    |targets| {
                        merged[level].extend_from_slice(targets);
                        number
                    },
                )
            })
            .collect();
    }
    merged
}
