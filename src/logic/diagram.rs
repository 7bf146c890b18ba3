//! Reduced ordered decision diagrams whose variables have any number of values (Bryant 1986, for binary ones).
//!
//! OxiDD is not used because its variables are binary, and because it reserves a gigabyte of
//! stack and its whole node capacity at the start, which aborts under a cap on memory.

use itertools::Itertools;

use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::basics::ordering::Ordered;
use crate::basics::stack::with_room_for;
use crate::model::formula::{Formula, Levels};

/// A set of assignments: a node of one [`Diagram`]. Equal sets are the same node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Set(pub(super) u32);

impl Set {
    pub const EMPTY: Self = Self(0);
    pub const ALL: Self = Self(1);
    /// The number of the first node after these two terminals.
    pub(super) const FIRST_INNER: u32 = 2;

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    pub(super) fn is_terminal(self) -> bool {
        self.0 < Self::FIRST_INNER
    }
}

/// A binary node holds its children. A wider one holds their place and number in `Nodes::wide`.
#[derive(Clone, Copy, PartialEq)]
struct Node {
    level: u32,
    edges: [Set; 2],
}

/// Nodes in the order of their creation, so children come before parents.
#[derive(Clone)]
pub(super) struct Nodes {
    nodes: Vec<Node>,
    wide: Vec<Set>,
    /// The variable at each level, from the top.
    pub variables: Vec<usize>,
    /// The number of values at each level.
    pub arities: Vec<usize>,
}

impl Nodes {
    pub fn new(variables: Vec<usize>, arities: Vec<usize>) -> Self {
        let terminal = Node { level: variables.len() as u32, edges: [Set::EMPTY; 2] };
        Self { nodes: vec![terminal; 2], wide: Vec::new(), variables, arities }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Terminals are one level below the last variable.
    #[inline]
    pub fn level(&self, set: Set) -> usize {
        self.nodes[set.index()].level as usize
    }

    #[inline]
    pub fn children(&self, set: Set) -> &[Set] {
        let node = &self.nodes[set.index()];
        match self.arities[node.level as usize] {
            2 => &node.edges,
            arity => &self.wide[node.edges[0].index()..][..arity],
        }
    }

    /// Each node but the terminals, children first, with its level and its edges. A binary node's are its children.
    #[inline]
    pub fn inner(&self) -> impl Iterator<Item = (Set, usize, [Set; 2])> {
        let numbered = self.nodes[Set::FIRST_INNER as usize..].iter().zip(Set::FIRST_INNER..);
        numbered.map(|(node, number)| (Set(number), node.level as usize, node.edges))
    }

    /// The set once the variable at `level`, which is not below it, has the value.
    #[inline]
    pub fn given(&self, set: Set, level: usize, value: usize) -> Set {
        if self.level(set) == level { self.children(set)[value] } else { set }
    }

    pub fn push(&mut self, level: usize, children: &[Set]) -> Set {
        let edges = match *children {
            [low, high] => [low, high],
            _ => {
                self.wide.extend_from_slice(children);
                [Set((self.wide.len() - children.len()) as u32), Set::EMPTY]
            }
        };
        self.nodes.push(Node { level: level as u32, edges });
        Set(self.nodes.len() as u32 - 1)
    }
}

#[derive(Clone, Copy)]
enum Operation {
    And,
    Or,
    Without,
}

/// The result of an operation on two sets.
#[derive(Clone, Copy, Default)]
struct Cached {
    /// The first operand, with the operation in its top bits.
    key: u32,
    second: Set,
    result: Set,
}

/// Running out of nodes, kept small because every step of the recursion returns it.
struct Full;

#[derive(Clone)]
pub struct Diagram {
    pub(super) nodes: Nodes,
    /// The level of each variable.
    levels: Vec<usize>,
    /// Open addressing on (level, children); `EMPTY` marks a free slot.
    unique: Vec<Set>,
    /// Direct-mapped: a new result replaces the one in its slot.
    cache: Vec<Cached>,
    node_limit: usize,
    refusal: Option<Error>,
}

const FEWER: &str = "use fewer mechanisms or parts, or, on a profile file, `aftra simulate`";

/// The first lengths of the two tables, which are powers of two.
const FIRST_UNIQUE_SLOTS: usize = 256;
const FIRST_CACHE_SLOTS: usize = 128;
/// Once they have grown, the unique table has this many slots for each of the cache.
const SLOTS_PER_CACHED: usize = 4;
/// For each slot of the unique table: itself, a quarter of a cache entry, half a node, and the passes over a result.
const SLOT_BYTES: usize = 24;
/// This many children of wide nodes count as one more node.
const CHILDREN_PER_NODE: usize = 4;
/// No node's number reaches this bit, so an operation fits above it.
const OPERATION_SHIFT: u32 = 30;
const _: () = assert!(limits::DIAGRAM_NODES <= 1 << OPERATION_SHIFT);

/// Multiplicative hashing by 2⁶⁴ over the golden ratio, which mixes the high bits best.
#[inline]
fn mix(state: u64, value: u32) -> u64 {
    (state.rotate_left(26) ^ u64::from(value)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// The slot of a hash in a table whose length is a power of two.
#[inline]
fn slot(hash: u64, length: usize) -> usize {
    debug_assert!(length.is_power_of_two());
    (hash >> 32) as usize & (length - 1)
}

#[inline]
fn operation_hash(key: u32, second: Set) -> u64 {
    mix(mix(0, key), second.0)
}

#[inline]
fn node_hash(level: usize, children: &[Set]) -> u64 {
    children.iter().fold(mix(0, level as u32), |state, child| mix(state, child.0))
}

impl Diagram {
    /// `arities` gives each variable's number of values, and `order` the variables from the top.
    pub fn new(arities: &[usize], order: Vec<usize>) -> Self {
        let mut levels = vec![0; order.len()];
        for (level, variable) in order.iter().enumerate() {
            levels[*variable] = level;
        }
        let by_level = order.iter().map(|variable| arities[*variable]).collect();
        Self {
            nodes: Nodes::new(order, by_level),
            levels,
            unique: vec![Set::EMPTY; FIRST_UNIQUE_SLOTS],
            cache: vec![Cached::default(); FIRST_CACHE_SLOTS],
            node_limit: limits::DIAGRAM_NODES,
            refusal: None,
        }
    }

    /// Spares a new diagram the growth of its table up to so many nodes.
    pub(super) fn with_room_for(mut self, nodes: usize) -> Self {
        debug_assert_eq!(self.nodes.len(), Set::FIRST_INNER as usize);
        self.unique = vec![Set::EMPTY; (2 * nodes).next_power_of_two().max(FIRST_UNIQUE_SLOTS)];
        self.nodes.nodes.reserve(nodes);
        self
    }

    /// Makes operations give up early, to try an order of variables cheaply.
    pub fn limit_nodes(&mut self, limit: usize) {
        self.node_limit = limit.min(limits::DIAGRAM_NODES);
    }

    /// The variables from the top.
    pub fn order(&self) -> &[usize] {
        &self.nodes.variables
    }

    /// The assignments in which the variable has an accepted value.
    pub fn literal(&mut self, variable: usize, accepts: impl Fn(usize) -> bool) -> Result<Set> {
        let arity = self.nodes.arities[self.levels[variable]];
        let children = (0..arity).map(|value| Set(u32::from(accepts(value)))).collect_vec();
        self.branch(variable, &children)
    }

    /// One set for each value of a variable that lies above all of them.
    pub fn branch(&mut self, variable: usize, children: &[Set]) -> Result<Set> {
        self.make(self.levels[variable], children).map_err(|full| self.refuse(full))
    }

    fn combine(&mut self, operation: Operation, a: Set, b: Set) -> Result<Set> {
        with_room_for(self.nodes.arities.len(), || self.apply(operation, a, b)).map_err(|full| self.refuse(full))
    }

    pub fn and(&mut self, a: Set, b: Set) -> Result<Set> {
        self.combine(Operation::And, a, b)
    }

    pub fn or(&mut self, a: Set, b: Set) -> Result<Set> {
        self.combine(Operation::Or, a, b)
    }

    pub fn without(&mut self, a: Set, b: Set) -> Result<Set> {
        self.combine(Operation::Without, a, b)
    }

    pub fn not(&mut self, set: Set) -> Result<Set> {
        self.without(Set::ALL, set)
    }

    pub fn xor(&mut self, a: Set, b: Set) -> Result<Set> {
        let left = self.without(a, b)?;
        let right = self.without(b, a)?;
        self.or(left, right)
    }

    /// The assignments in at least `needed` of the sets.
    pub fn at_least(&mut self, needed: usize, sets: &[Set]) -> Result<Set> {
        // Lowest first: each step then adds nodes on top and rebuilds little.
        let sorted = sets.iter().copied().ordered_by_key(|set| std::cmp::Reverse(self.nodes.level(*set)));
        let mut reached = vec![Set::EMPTY; needed + 1];
        reached[0] = Set::ALL;
        for (done, set) in sorted.enumerate() {
            // Counts that the remaining sets cannot raise to `needed` are of no use.
            let lowest = needed.saturating_sub(sets.len() - done - 1).max(1);
            for count in (lowest..=needed.min(done + 1)).rev() {
                let with = self.and(set, reached[count - 1])?;
                reached[count] = self.or(reached[count], with)?;
            }
        }
        Ok(reached[needed])
    }

    /// The set where the formula holds, given the set of each test of a variable's level.
    pub fn formula(
        &mut self,
        formula: &Formula,
        test: &impl Fn(&mut Self, usize, Levels) -> Result<Set>,
    ) -> Result<Set> {
        match formula {
            Formula::Is(variable, levels) => test(self, *variable, *levels),
            Formula::Not(inner) => self.formula(inner, test).and_then(|set| self.not(set)),
            Formula::AtLeast(needed, terms) => {
                let sets: Vec<Set> = terms.iter().map(|term| self.formula(term, test)).try_collect()?;
                self.at_least(*needed, &sets)
            }
        }
    }

    pub fn union(&mut self, sets: &[Set]) -> Result<Set> {
        self.merged(Operation::Or, sets, Set::EMPTY)
    }

    pub fn intersection(&mut self, sets: &[Set]) -> Result<Set> {
        self.merged(Operation::And, sets, Set::ALL)
    }

    /// In pairs, so that few intermediate diagrams are large.
    fn merged(&mut self, operation: Operation, sets: &[Set], of_none: Set) -> Result<Set> {
        match sets {
            [] => Ok(of_none),
            [only] => Ok(*only),
            _ => {
                let (left, right) = sets.split_at(sets.len() / 2);
                let left = self.merged(operation, left, of_none)?;
                let right = self.merged(operation, right, of_none)?;
                self.combine(operation, left, right)
            }
        }
    }

    fn refuse(&mut self, _: Full) -> Error {
        let too_many = || {
            Error::out_of_reach(format!("the decision diagram passes the limit of {} nodes", self.node_limit), FEWER)
        };
        self.refusal.take().unwrap_or_else(too_many)
    }

    fn apply(&mut self, operation: Operation, a: Set, b: Set) -> Result<Set, Full> {
        let low = a.min(b);
        let high = a.max(b);
        let (a, b) = match operation {
            Operation::And if low == Set::EMPTY => return Ok(low),
            Operation::And if low == Set::ALL || a == b => return Ok(high),
            Operation::Or if low == Set::ALL => return Ok(low),
            Operation::Or if low == Set::EMPTY || a == b => return Ok(high),
            Operation::Without if a == Set::EMPTY || b == Set::ALL || a == b => return Ok(Set::EMPTY),
            Operation::Without if b == Set::EMPTY => return Ok(a),
            Operation::Without => (a, b),
            _ => (low, high),
        };
        let key = a.0 | (operation as u32) << OPERATION_SHIFT;
        let hash = operation_hash(key, b);
        let cached = self.cache[slot(hash, self.cache.len())];
        if cached.key == key && cached.second == b {
            return Ok(cached.result);
        }
        let left = self.nodes.nodes[a.index()];
        let right = self.nodes.nodes[b.index()];
        let top = left.level.min(right.level);
        let level = top as usize;
        let result = if self.nodes.arities[level] == 2 {
            let left = if left.level == top { left.edges } else { [a; 2] };
            let right = if right.level == top { right.edges } else { [b; 2] };
            let children = [self.apply(operation, left[0], right[0])?, self.apply(operation, left[1], right[1])?];
            self.make(level, &children)?
        } else {
            let children: Vec<Set> = (0..self.nodes.arities[level])
                .map(|value| {
                    self.apply(operation, self.nodes.given(a, level, value), self.nodes.given(b, level, value))
                })
                .collect::<Result<_, _>>()?;
            self.make(level, &children)?
        };
        let place = slot(hash, self.cache.len());
        self.cache[place] = Cached { key, second: b, result };
        Ok(result)
    }

    #[inline(always)]
    fn make(&mut self, level: usize, children: &[Set]) -> Result<Set, Full> {
        if children.iter().all(|child| *child == children[0]) {
            return Ok(children[0]);
        }
        let load = self.nodes.len() + self.nodes.wide.len() / CHILDREN_PER_NODE;
        if load >= self.node_limit {
            return Err(Full);
        }
        // At most half full, so that probes stay short.
        if load * 2 > self.unique.len() {
            self.grow()?;
        }
        let mut place = slot(node_hash(level, children), self.unique.len());
        loop {
            let found = self.unique[place];
            if found == Set::EMPTY {
                self.unique[place] = self.nodes.push(level, children);
                return Ok(self.unique[place]);
            }
            let is_same = match *children {
                // A node is younger than its children. Knowing that spares most reads of a node, which miss the cache.
                [low, high] if found <= low.max(high) => false,
                [low, high] => self.nodes.nodes[found.index()] == Node { level: level as u32, edges: [low, high] },
                _ => self.nodes.level(found) == level && self.nodes.children(found) == children,
            };
            if is_same {
                return Ok(found);
            }
            place = (place + 1) & (self.unique.len() - 1);
        }
    }

    #[cold]
    fn grow(&mut self) -> Result<(), Full> {
        let length = self.unique.len() * 2;
        if let Err(error) = limits::reserve(length * SLOT_BYTES, "the decision diagram", FEWER) {
            self.refusal = Some(error);
            return Err(Full);
        }
        self.unique = vec![Set::EMPTY; length];
        for set in (Set::FIRST_INNER..self.nodes.len() as u32).map(Set) {
            let mut place = slot(node_hash(self.nodes.level(set), self.nodes.children(set)), length);
            while self.unique[place] != Set::EMPTY {
                place = (place + 1) & (length - 1);
            }
            self.unique[place] = set;
        }
        let cache_length = length / SLOTS_PER_CACHED;
        for cached in std::mem::replace(&mut self.cache, vec![Cached::default(); cache_length]) {
            self.cache[slot(operation_hash(cached.key, cached.second), cache_length)] = cached;
        }
        Ok(())
    }
}
