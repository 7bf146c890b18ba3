//! Operations on two sets that were copied out of the same diagram. They share nothing, so they can run in parallel.

use rustc_hash::FxHashMap;

use super::diagram::{Diagram, Set};
use super::function::Function;
use crate::error::Result;

struct Intersection<'a> {
    sides: [&'a Function; 2],
    /// The terminal of the second set at which an assignment is dropped.
    excluded: Set,
    result: Diagram,
    known: FxHashMap<[Set; 2], Set>,
}

impl Intersection<'_> {
    fn of(&mut self, pair: [Set; 2]) -> Result<Set> {
        let [left, right] = pair;
        if left == Set::EMPTY || right == self.excluded {
            return Ok(Set::EMPTY);
        }
        if left.is_terminal() && right.is_terminal() {
            return Ok(Set::ALL);
        }
        if let Some(set) = self.known.get(&pair) {
            return Ok(*set);
        }
        let [left_nodes, right_nodes] = self.sides.map(|side| &side.nodes);
        let level = left_nodes.level(left).min(right_nodes.level(right));
        let mut given =
            |value: usize| self.of([left_nodes.given(left, level, value), right_nodes.given(right, level, value)]);
        let set = match left_nodes.arities[level] {
            2 => {
                let children = [given(0)?, given(1)?];
                self.result.branch(left_nodes.variables[level], &children)?
            }
            arity => {
                let children = (0..arity).map(given).collect::<Result<Vec<_>>>()?;
                self.result.branch(left_nodes.variables[level], &children)?
            }
        };
        self.known.insert(pair, set);
        Ok(set)
    }
}

impl Function {
    pub fn and(&self, other: &Self) -> Result<Self> {
        self.intersection(other, Set::EMPTY)
    }

    pub fn without(&self, other: &Self) -> Result<Self> {
        self.intersection(other, Set::ALL)
    }

    fn intersection(&self, other: &Self, excluded: Set) -> Result<Self> {
        let mut arities = vec![0; self.nodes.variables.len()];
        for (variable, arity) in self.nodes.variables.iter().zip(&self.nodes.arities) {
            arities[*variable] = *arity;
        }
        let result = Diagram::new(&arities, self.nodes.variables.clone());
        let mut intersection = Intersection { sides: [self, other], excluded, result, known: FxHashMap::default() };
        let root = intersection.of([self.root, other.root])?;
        Ok(Self { nodes: intersection.result.nodes, root })
    }
}
