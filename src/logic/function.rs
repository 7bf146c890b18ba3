//! One set, copied out of its diagram so that a pass over it is a plain loop.

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use super::diagram::{Diagram, Nodes, Set};
use crate::basics::stack::with_room_for;

/// A product distribution: for each variable, the probability of each value.
pub type Weights = Vec<Vec<f64>>;

#[derive(Clone)]
pub struct Function {
    pub(super) nodes: Nodes,
    pub(super) root: Set,
}

/// A set laid out for testing one assignment after another: each node is its variable, then its children's places.
pub struct Membership {
    words: Vec<u32>,
    root: usize,
}

impl Membership {
    #[inline(always)]
    pub fn contains(&self, values: &[usize]) -> bool {
        self.contains_with(|variable| values[variable])
    }

    #[inline(always)]
    pub fn contains_with(&self, value_of: impl Fn(usize) -> usize) -> bool {
        let mut place = self.root;
        while place > Set::ALL.index() {
            place = self.words[place + 1 + value_of(self.words[place] as usize)] as usize;
        }
        place == Set::ALL.index()
    }
}

/// Smaller probabilities count as 0, since a product with one would soon be subnormal.
const LEAST_PROBABILITY: f64 = 1e-290;

/// Processors take a hundred times longer on subnormal numbers.
#[inline]
pub(super) fn flushed(probability: f64) -> f64 {
    if probability < LEAST_PROBABILITY { 0.0 } else { probability }
}

impl Diagram {
    pub fn function(&self, set: Set) -> Function {
        // Marked with `ALL` from the top down, then renumbered from the bottom up.
        let mut copies = vec![Set::EMPTY; set.index().max(1) + 1];
        copies[set.index()] = Set::ALL;
        for node in (Set::FIRST_INNER..=set.0).rev().map(Set) {
            if copies[node.index()] == Set::ALL {
                for child in self.nodes.children(node) {
                    copies[child.index()] = Set::ALL;
                }
            }
        }
        for terminal in [Set::EMPTY, Set::ALL] {
            copies[terminal.index()] = terminal;
        }
        let mut nodes = Nodes::new(self.nodes.variables.clone(), self.nodes.arities.clone());
        let mut children = Vec::new();
        for node in (Set::FIRST_INNER..=set.0).map(Set) {
            if copies[node.index()] == Set::ALL {
                children.clear();
                children.extend(self.nodes.children(node).iter().map(|child| copies[child.index()]));
                copies[node.index()] = nodes.push(self.nodes.level(node), &children);
            }
        }
        Function { nodes, root: copies[set.index()] }
    }
}

impl Function {
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn complement(&self) -> Self {
        let swapped = |set: Set| if set.is_terminal() { Set(1 - set.0) } else { set };
        let mut nodes = Nodes::new(self.nodes.variables.clone(), self.nodes.arities.clone());
        let mut children = Vec::new();
        for node in self.inner_nodes() {
            children.clear();
            children.extend(self.nodes.children(node).iter().copied().map(swapped));
            nodes.push(self.nodes.level(node), &children);
        }
        Self { nodes, root: swapped(self.root) }
    }

    pub(super) fn inner_nodes(&self) -> impl DoubleEndedIterator<Item = Set> + use<> {
        (Set::FIRST_INNER..self.nodes.len() as u32).map(Set)
    }

    pub(super) fn variable(&self, node: Set) -> usize {
        self.nodes.variables[self.nodes.level(node)]
    }

    pub fn membership(&self) -> Membership {
        let mut places = vec![0, 1];
        let mut words = vec![0; 2];
        for node in self.inner_nodes() {
            places.push(words.len() as u32);
            words.push(self.variable(node) as u32);
            words.extend(self.nodes.children(node).iter().map(|child| places[child.index()]));
        }
        Membership { root: places[self.root.index()] as usize, words }
    }

    /// Whether the set holds an assignment whose every (variable, value) is allowed. Each variable must have an allowed
    /// value.
    pub fn meets(&self, is_allowed: impl Fn(usize, usize) -> bool) -> bool {
        self.witness(is_allowed).is_some()
    }

    /// Allowed values of some variables that put an assignment in the set, whatever the others are.
    pub fn witness(&self, is_allowed: impl Fn(usize, usize) -> bool) -> Option<Vec<(usize, usize)>> {
        let mut path = Vec::new();
        self.descend(self.root, &is_allowed, &mut FxHashSet::default(), &mut path).then_some(path)
    }

    fn descend(
        &self,
        node: Set,
        is_allowed: &impl Fn(usize, usize) -> bool,
        seen: &mut FxHashSet<Set>,
        path: &mut Vec<(usize, usize)>,
    ) -> bool {
        if node.is_terminal() || !seen.insert(node) {
            return node == Set::ALL;
        }
        let variable = self.variable(node);
        let mut children = self.nodes.children(node).iter().enumerate();
        let found = children
            .find(|(value, child)| is_allowed(variable, *value) && self.descend(**child, is_allowed, seen, path));
        path.extend(found.map(|(value, _)| (variable, value)));
        found.is_some()
    }

    pub fn is_empty(&self) -> bool {
        self.root == Set::EMPTY
    }

    /// Whether the set depends on each variable.
    pub fn support(&self) -> Vec<bool> {
        let mut support = vec![false; self.nodes.variables.len()];
        for node in self.inner_nodes() {
            support[self.variable(node)] = true;
        }
        support
    }

    /// The exact number of assignments.
    pub fn count(&self) -> BigUint {
        let total: BigUint = self.nodes.arities.iter().map(|arity| BigUint::from(*arity)).product();
        // Each node counts over all the variables, so a node is the mean of its children.
        let mut counts = vec![BigUint::ZERO, total];
        for node in self.inner_nodes() {
            let children = self.nodes.children(node);
            counts.push(children.iter().map(|child| &counts[child.index()]).sum::<BigUint>() / children.len() as u32);
        }
        counts.swap_remove(self.root.index())
    }

    /// For each node, the probability of reaching the terminal `inside` or the other one.
    pub(super) fn backward(&self, weights: &Weights, inside: bool) -> Vec<f64> {
        let by_level: Vec<&[f64]> = self.nodes.variables.iter().map(|variable| &weights[*variable][..]).collect();
        let mut values = Vec::with_capacity(self.nodes.len());
        values.extend([f64::from(!inside), f64::from(inside)]);
        for node in self.inner_nodes() {
            let value = match (self.nodes.children(node), by_level[self.nodes.level(node)]) {
                ([low, high], [p, q]) => p * values[low.index()] + q * values[high.index()],
                (children, weights) => {
                    children.iter().zip(weights).map(|(child, weight)| weight * values[child.index()]).sum()
                }
            };
            values.push(flushed(value));
        }
        values
    }

    /// For each node, the probability of passing through it.
    fn forward(&self, weights: &Weights) -> Vec<f64> {
        let mut values = vec![0.0; self.nodes.len()];
        values[self.root.index()] = 1.0;
        for node in self.inner_nodes().rev() {
            let mass = flushed(values[node.index()]);
            for (child, weight) in self.nodes.children(node).iter().zip(&weights[self.variable(node)]) {
                values[child.index()] += mass * weight;
            }
        }
        values
    }

    pub fn probability(&self, weights: &Weights) -> f64 {
        self.backward(weights, true)[self.root.index()]
    }

    /// The probability of the complement, with its own digits.
    pub fn probability_outside(&self, weights: &Weights) -> f64 {
        self.backward(weights, false)[self.root.index()]
    }

    /// The probabilities of the complement and of the set.
    pub fn chances(&self, weights: &Weights) -> [f64; 2] {
        // Up to a half, the complement loses nothing by subtraction.
        match self.probability(weights) {
            inside if inside <= 0.5 => [1.0 - inside, inside],
            inside => [self.probability_outside(weights), inside.min(1.0)],
        }
    }

    /// A function that gives the probability of the intersection with another set of the same diagram.
    pub fn overlaps<'a>(&'a self, weights: &'a Weights) -> impl Fn(&Self) -> f64 + Sync + 'a {
        let below = self.backward(weights, true);
        move |other| self.overlap(other, [self.root, other.root], weights, &below, &mut FxHashMap::default())
    }

    fn overlap(
        &self,
        other: &Self,
        [a, b]: [Set; 2],
        weights: &Weights,
        below: &[f64],
        known: &mut FxHashMap<[Set; 2], f64>,
    ) -> f64 {
        if a == Set::EMPTY || b.is_terminal() {
            return if b == Set::EMPTY { 0.0 } else { below[a.index()] };
        }
        if let Some(value) = known.get(&[a, b]) {
            return *value;
        }
        let level = self.nodes.level(a).min(other.nodes.level(b));
        let given = |value: usize| [self.nodes.given(a, level, value), other.nodes.given(b, level, value)];
        let terms = weights[self.nodes.variables[level]].iter().enumerate();
        let value =
            terms.map(|(value, weight)| weight * self.overlap(other, given(value), weights, below, known)).sum();
        known.insert([a, b], value);
        value
    }

    /// For binary variables, P(set | 1) − P(set | 0): Birnbaum's importance.
    pub fn slopes(&self, weights: &Weights) -> Vec<f64> {
        let sides = [self.backward(weights, false), self.backward(weights, true)];
        let above = self.forward(weights);
        let mut known = FxHashMap::default();
        let mut slopes = vec![0.0; weights.len()];
        // Around the loop, since a new stack costs far more than a node does.
        with_room_for(self.nodes.arities.len(), || {
            for node in self.inner_nodes().filter(|node| above[node.index()] > 0.0) {
                let children = self.nodes.children(node);
                let difference = self.difference([children[0], children[1]], weights, &sides, &mut known);
                slopes[self.variable(node)] += above[node.index()] * difference;
            }
        });
        slopes
    }

    /// P(high) − P(low). Where subtracting would cancel most digits, it descends to where the two differ.
    fn difference(
        &self,
        pair: [Set; 2],
        weights: &Weights,
        sides: &[Vec<f64>; 2],
        known: &mut FxHashMap<[Set; 2], f64>,
    ) -> f64 {
        /// Bounds the memory. Past it, the plain difference has to do.
        const MOST_PAIRS: usize = 2_000_000;
        /// A difference of at least this share of its terms keeps ten digits.
        const SAFE_DIFFERENCE: f64 = 1e-6;
        let [low, high] = pair;
        let [[low_outside, high_outside], [low_inside, high_inside]] =
            sides.each_ref().map(|side| pair.map(|node| side[node.index()]));
        // The complements differ by as much, so the smaller two are subtracted.
        let [less, more] =
            if high_inside < low_outside { [low_inside, high_inside] } else { [high_outside, low_outside] };
        if low == high || (more - less).abs() >= SAFE_DIFFERENCE * more || known.len() > MOST_PAIRS {
            return more - less;
        }
        if let Some(value) = known.get(&pair) {
            return *value;
        }
        let level = self.nodes.level(low).min(self.nodes.level(high));
        let terms = weights[self.nodes.variables[level]].iter().enumerate();
        let value = terms
            .map(|(value, weight)| {
                weight * self.difference(pair.map(|node| self.nodes.given(node, level, value)), weights, sides, known)
            })
            .sum();
        known.insert(pair, value);
        value
    }

    /// Membership of each assignment of the allowed values, which are given by variable.
    /// The top variable is the most significant digit.
    pub fn table(&self, allowed: &[Vec<usize>]) -> Vec<bool> {
        let mut table = vec![false; allowed.iter().map(Vec::len).product()];
        self.fill(self.root, 0, allowed, &mut table);
        table
    }

    fn fill(&self, node: Set, level: usize, allowed: &[Vec<usize>], table: &mut [bool]) {
        if node.is_terminal() {
            return table.fill(node == Set::ALL);
        }
        let values = &allowed[self.nodes.variables[level]];
        let length = table.len() / values.len();
        for (position, value) in values.iter().enumerate() {
            if position > 0 && self.nodes.level(node) > level {
                table.copy_within(..length, position * length);
            } else {
                self.fill(
                    self.nodes.given(node, level, *value),
                    level + 1,
                    allowed,
                    &mut table[position * length..][..length],
                );
            }
        }
    }

    /// The nodes as (variable, children) by index, where 0 is the empty set and 1 the full one, and the root's index.
    pub fn binary_nodes(&self) -> (Vec<(usize, [usize; 2])>, usize) {
        let inner = self
            .inner_nodes()
            .map(|node| (self.variable(node), [0, 1].map(|value| self.nodes.children(node)[value].index())));
        ([(0, [0; 2]), (0, [1; 2])].into_iter().chain(inner).collect(), self.root.index())
    }
}
