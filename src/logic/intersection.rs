//! Operations on two sets that were copied out of the same diagram. They share nothing, so they can run in parallel.

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::diagram::{Diagram, Nodes, Set};
use super::function::Function;
use crate::basics::error::Result;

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

/// Whether the first of two nodes has an assignment that the second lacks. `seen` are the pairs that have none.
fn sticks_out(sides: [&Nodes; 2], pair: [Set; 2], seen: &mut FxHashSet<[Set; 2]>) -> bool {
    let [inner, outer] = pair;
    if inner == Set::EMPTY || outer == Set::ALL {
        return false;
    }
    if inner == Set::ALL || outer == Set::EMPTY {
        return true;
    }
    let [inner_nodes, outer_nodes] = sides;
    let level = inner_nodes.level(inner).min(outer_nodes.level(outer));
    let given = |value: usize| [inner_nodes.given(inner, level, value), outer_nodes.given(outer, level, value)];
    seen.insert(pair) && (0..inner_nodes.arities[level]).any(|value| sticks_out(sides, given(value), seen))
}

impl Function {
    /// Makes no node, and stops at the first assignment that the other set lacks.
    pub fn is_within(&self, other: &Self) -> bool {
        !sticks_out([&self.nodes, &other.nodes], [self.root, other.root], &mut FxHashSet::default())
    }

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
        // The result is seldom much smaller than the larger side.
        let expected = self.node_count().max(other.node_count());
        let result = Diagram::new(&arities, self.nodes.variables.clone()).with_room_for(expected);
        let known = FxHashMap::with_capacity_and_hasher(expected, FxBuildHasher);
        let mut intersection = Intersection { sides: [self, other], excluded, result, known };
        let root = intersection.of([self.root, other.root])?;
        Ok(Self { nodes: intersection.result.nodes, root })
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    #[test]
    fn one_set_is_within_another_if_its_assignments_are() {
        // Every set over a ternary and a binary variable; bit 2a + b stands for the assignment (a, b).
        let mut diagram = Diagram::new(&[3, 2], vec![0, 1]);
        let mut of_bits = |bits: u32| {
            let rows = [0, 2, 4].map(|row| diagram.literal(1, |value| bits >> (row + value) & 1 == 1).unwrap());
            let set = diagram.branch(0, &rows).unwrap();
            (bits, diagram.function(set))
        };
        let sets = (0..64).map(&mut of_bits).collect_vec();
        for ((inner_bits, inner), (outer_bits, outer)) in sets.iter().cartesian_product(&sets) {
            assert_eq!(inner.is_within(outer), inner_bits & !outer_bits == 0);
        }
    }
}
