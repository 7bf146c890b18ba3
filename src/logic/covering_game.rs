//! Shapley values (Shapley 1953) of the game in which a coalition is worth the weight of the assignments that it covers.
//!
//! Each of several sets takes some players, and a coalition covers the sets whose players it has. The value is linear
//! in the game, so each assignment is a game of its own, in which the players who cover it alone are alike. The sets
//! are therefore walked side by side, level by level, and such players are only counted. Paths that leave the same
//! count and the same open questions merge. One pass each way then gives every player's value.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::bundles::{Bundle, add, flushed, product};
use super::diagram::{Diagram, Nodes, Set};
use super::function::Weights;
use super::pivots::{Pivots, pivots};
use crate::basics::limits;

/// Terms of a mixture that are weighed together.
const WIDTH: usize = 8;
/// What looking up a state takes besides reading it, in steps.
const LOOKUP_STEPS: usize = 24;
/// The most memory for the states and the edges.
const MOST_BYTES: usize = 300 << 20;
/// A state's slot in its table, with room to grow, and its allocation.
const STATE_BYTES: usize = 96;
/// An edge, its flow, and its part of the passes' bundles.
const EDGE_BYTES: usize = 32;

pub struct CoveringGame<'a> {
    pub diagram: &'a Diagram,
    /// Only these assignments count.
    pub scope: Set,
    pub sets: &'a [Set],
    /// For each set, the players that it takes. No two sets take the same ones.
    pub takes: &'a [Vec<usize>],
    pub player_count: usize,
}

/// What the values of the variables above a level have settled.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct State {
    scope: Set,
    /// How many players are known to cover alone.
    alone: u32,
    /// By position, what is left of each set that may still matter. One of several players stays here once it holds.
    open: Vec<(u32, Set)>,
}

/// From a state, by one value of its level's variable.
struct Edge {
    target: u32,
    /// How many players are found to cover alone on the way.
    found: u32,
}

/// The edges from one level to the next, by state × arity + value.
#[derive(Default)]
struct Layer {
    edges: Vec<Edge>,
    /// The players that the edges find, end to end.
    found: Vec<u32>,
    target_count: usize,
}

impl State {
    fn bytes(&self) -> usize {
        STATE_BYTES + size_of_val(&self.open[..])
    }
}

/// Makes the layers, within a limit of work.
struct Walk<'a> {
    nodes: &'a Nodes,
    takes: &'a [Vec<usize>],
    /// For each set, whether each other one takes its players and more. Empty if none does.
    is_within: Vec<Vec<bool>>,
    steps_left: usize,
    bytes: usize,
    /// The sets that the present edge finds to hold.
    held: Vec<usize>,
}

impl<'a> Walk<'a> {
    fn new(game: &CoveringGame<'a>, steps: usize) -> Self {
        let larger = |few: &Vec<usize>| {
            let has_more = |many: &Vec<usize>| many.len() > few.len() && few.iter().all(|player| many.contains(player));
            Some(game.takes.iter().map(has_more).collect_vec()).filter(|row| row.contains(&true)).unwrap_or_default()
        };
        let is_within = game.takes.iter().map(larger).collect();
        Self { nodes: &game.diagram.nodes, takes: game.takes, is_within, steps_left: steps, bytes: 0, held: Vec::new() }
    }

    /// Writes the state after a value, and adds the players who are then found to cover alone.
    fn follow(&mut self, state: &State, level: usize, value: usize, next: &mut State, found: &mut Vec<u32>) {
        next.open.clear();
        next.scope = self.nodes.given(state.scope, level, value);
        next.alone = 0;
        if next.scope == Set::EMPTY {
            return;
        }
        next.alone = state.alone;
        self.held.clear();
        for &(position, set) in &state.open {
            match self.nodes.given(set, level, value) {
                Set::EMPTY => {}
                Set::ALL => {
                    // A set that holds everywhere is first met at the top.
                    if set != Set::ALL || level == 0 {
                        self.held.push(position as usize);
                    }
                    if let [player] = self.takes[position as usize][..] {
                        next.alone += 1;
                        found.push(player as u32);
                    } else {
                        next.open.push((position, Set::ALL));
                    }
                }
                rest => next.open.push((position, rest)),
            }
        }
        // Where some players suffice, a set that takes them and more changes nothing.
        for is_needless in self.held.iter().map(|position| &self.is_within[*position]).filter(|row| !row.is_empty()) {
            next.open.retain(|(position, _)| !is_needless[*position as usize]);
        }
    }

    /// The edges from the states of a level, and the states that they lead to. `None` past a limit.
    fn descend(&mut self, states: Vec<State>, level: usize) -> Option<(Layer, Vec<State>)> {
        let arity = self.nodes.arities[level];
        let steps: usize = states.iter().map(|state| arity * (state.open.len() + LOOKUP_STEPS)).sum();
        self.steps_left = self.steps_left.checked_sub(steps)?;
        let growth = arity * states.iter().map(|state| state.bytes() + EDGE_BYTES).sum::<usize>();
        limits::reserve(growth.min(MOST_BYTES), "sharing out the profiles", "use fewer mechanisms").ok()?;

        let mut layer = Layer::default();
        let mut numbers: FxHashMap<State, u32> = FxHashMap::default();
        let mut next = State::default();
        for state in states {
            for value in 0..arity {
                let found_before = layer.found.len();
                self.follow(&state, level, value, &mut next, &mut layer.found);
                let target = numbers.get(&next).copied().unwrap_or_else(|| {
                    let number = numbers.len() as u32;
                    self.bytes += next.bytes();
                    numbers.insert(next.clone(), number);
                    number
                });
                let found = layer.found.len() - found_before;
                layer.edges.push(Edge { target, found: found as u32 });
                self.bytes += EDGE_BYTES + found * size_of::<u32>();
            }
            self.bytes -= state.bytes();
            if self.bytes > MOST_BYTES {
                return None;
            }
        }
        layer.target_count = numbers.len();
        let mut targets = vec![State::default(); numbers.len()];
        for (state, number) in numbers {
            targets[number as usize] = state;
        }
        Some((layer, targets))
    }

    /// Who decides on the assignments that end in a state.
    fn outcome(&mut self, last: &State) -> Option<Pivots> {
        let together = last.open.iter().map(|(position, _)| &self.takes[*position as usize][..]).collect_vec();
        pivots(last.alone as usize, &together, &mut self.steps_left)
    }
}

/// Sums over the terms of a mixture.
struct Flows {
    /// By level and edge: the weight that passes, times the value that it has for a player who covers it alone.
    along_edges: Vec<Vec<f64>>,
    /// The weight that ends in each of the last states.
    into_outcomes: Vec<f64>,
}

impl Flows {
    /// Adds up to `WIDTH` terms, by one pass down and one up.
    fn add_terms(&mut self, terms: &[(f64, Weights)], nodes: &Nodes, layers: &[Layer], outcomes: &[Pivots]) {
        let bundle = |of_term: &dyn Fn(&(f64, Weights)) -> f64| -> Bundle<WIDTH> {
            std::array::from_fn(|member| terms.get(member).map_or(0.0, of_term))
        };
        let of_level = |(variable, arity): (&usize, &usize)| {
            (0..*arity).map(|value| bundle(&|(_, weights)| weights[*variable][value])).collect_vec()
        };
        let weights = nodes.variables.iter().zip(&nodes.arities).map(of_level).collect_vec();
        let shares = bundle(&|(share, _)| *share);
        let total = |masses: Bundle<WIDTH>| product(masses, shares).iter().sum::<f64>();

        let mut reached = vec![vec![[1.0; WIDTH]]];
        for (level, layer) in layers.iter().enumerate() {
            let mut next = vec![[0.0; WIDTH]; layer.target_count];
            for (edges, mass) in layer.edges.chunks(weights[level].len()).zip(&reached[level]) {
                let mass = flushed(*mass);
                for (edge, weight) in edges.iter().zip(&weights[level]) {
                    add(&mut next[edge.target as usize], product(mass, *weight));
                }
            }
            reached.push(next);
        }
        for (sum, mass) in self.into_outcomes.iter_mut().zip(&reached[layers.len()]) {
            *sum += total(*mass);
        }

        // On the way up, each state's mass gives way to the mean value of covering alone from there on.
        let mut below = outcomes.iter().map(|outcome| [outcome.of_each_alone; WIDTH]).collect_vec();
        for (level, layer) in layers.iter().enumerate().rev() {
            let arity = weights[level].len();
            let mut states = std::mem::take(&mut reached[level]);
            let by_state = layer.edges.chunks(arity).zip(self.along_edges[level].chunks_mut(arity));
            for (mass, (edges, flows)) in states.iter_mut().zip(by_state) {
                let mut mean = [0.0; WIDTH];
                for ((edge, flow), weight) in edges.iter().zip(flows).zip(&weights[level]) {
                    let through = product(*weight, below[edge.target as usize]);
                    add(&mut mean, through);
                    if edge.found > 0 {
                        *flow += total(product(*mass, through));
                    }
                }
                *mass = flushed(mean);
            }
            below = states;
        }
    }
}

impl CoveringGame<'_> {
    /// Each player's value under a mixture of products. They add up to the weight that all cover together.
    /// `None` if walking the sets, or weighing the walk, would take more than `steps` of a few nanoseconds.
    pub fn shapley_values(&self, mixture: &[(f64, Weights)], steps: usize) -> Option<Vec<f64>> {
        let nodes = &self.diagram.nodes;
        let mut walk = Walk::new(self, steps);
        let first = State { scope: self.scope, alone: 0, open: (0..).zip(self.sets.iter().copied()).collect() };
        walk.bytes = first.bytes();
        let mut states = vec![first];
        let mut layers = Vec::new();
        for level in 0..nodes.arities.len() {
            let layer;
            (layer, states) = walk.descend(states, level)?;
            layers.push(layer);
        }
        let outcomes: Vec<Pivots> = states.iter().map(|last| walk.outcome(last)).collect::<Option<_>>()?;

        let edge_count: usize = layers.iter().map(|layer| layer.edges.len()).sum();
        if edge_count * mixture.len().div_ceil(WIDTH) > steps {
            return None;
        }
        let mut flows = Flows {
            along_edges: layers.iter().map(|layer| vec![0.0; layer.edges.len()]).collect(),
            into_outcomes: vec![0.0; outcomes.len()],
        };
        for terms in mixture.chunks(WIDTH) {
            flows.add_terms(terms, nodes, &layers, &outcomes);
        }
        Some(self.share_out(&flows, &layers, &outcomes))
    }

    fn share_out(&self, flows: &Flows, layers: &[Layer], outcomes: &[Pivots]) -> Vec<f64> {
        let mut values = vec![0.0; self.player_count];
        for (layer, along_edges) in layers.iter().zip(&flows.along_edges) {
            let mut found = layer.found.iter();
            for (edge, flow) in layer.edges.iter().zip(along_edges) {
                for player in found.by_ref().take(edge.found as usize) {
                    values[*player as usize] += flow;
                }
            }
        }
        for (outcome, weight) in outcomes.iter().zip(&flows.into_outcomes) {
            for (player, chance) in &outcome.of_partners {
                values[*player] += weight * chance;
            }
        }
        values
    }
}
