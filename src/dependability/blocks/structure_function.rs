//! The structure function of a block diagram or fault tree, as one decision diagram for each module.
//!
//! A module is a gate whose parts appear nowhere else. It is solved alone, and is one variable above.

use std::cmp::Reverse;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::simplification;
use crate::basics::error::Result;
use crate::basics::limits;
use crate::basics::ordering::{OrderInPlace, Ordered};
use crate::basics::parallel::InParallel;
use crate::basics::progress::Task;
use crate::basics::stack::{with_room_for, with_room_for_a_level};
use crate::logic::{Diagram, Function, Set, Weights};
use crate::model::system::{Gate, Link, System, distances};

pub struct Module {
    pub node: usize,
    /// The part or module that each variable stands for.
    pub variables: Vec<usize>,
    /// Where it has failed; a variable is 1 when failed.
    pub failed: Function,
}

pub struct Structure {
    /// Each after the modules in it; the top is the last.
    pub modules: Vec<Module>,
    /// The parts on which the top is built, rising.
    pub parts: Vec<usize>,
    /// Whether no failure can ever mend the system.
    pub is_coherent: bool,
    /// Of the simplified gates, which the modules' nodes and variables number.
    pub node_count: usize,
}

/// The probabilities of working and of having failed. Each keeps its own digits.
pub type Chances = [f64; 2];

/// The limit on nodes in the first round of the race of orders.
const FIRST_NODE_LIMIT: usize = 20_000;

/// How the inputs of each gate are arranged in a depth-first walk that orders the variables.
#[derive(Clone, Copy, PartialEq)]
enum Heuristic {
    HeavyFirst,
    SharedGatesFirst,
    LightFirst,
    AsWritten,
    InterleavedHeavyFirst,
    InterleavedLightFirst,
}

impl Heuristic {
    /// A tie goes to the earlier.
    const ALL: [Self; 6] = [
        Self::HeavyFirst,
        Self::SharedGatesFirst,
        Self::LightFirst,
        Self::AsWritten,
        Self::InterleavedHeavyFirst,
        Self::InterleavedLightFirst,
    ];

    /// Whether a new variable goes right after the last one that was met, new or not (Fujii, Ootomo and Hori, 1993).
    /// So what a second train has of its own lies beside the hazards that it shares with the first.
    fn interleaves(self) -> bool {
        matches!(self, Self::InterleavedHeavyFirst | Self::InterleavedLightFirst)
    }
}

/// How many orders stay in the race after a round with this limit on nodes: fewer as the stakes rise.
fn orders_kept(limit: usize) -> usize {
    match limit {
        ..60_000 => Heuristic::ALL.len(),
        60_000..300_000 => 4,
        300_000..8_000_000 => 2,
        _ => 1,
    }
}

/// The times at which a depth-first walk is at a node; zero until then.
#[derive(Clone, Copy, Default)]
struct Visits {
    first_arrival: usize,
    /// After the first arrival, with all its inputs walked.
    departure: usize,
    last_arrival: usize,
}

struct Graph<'a> {
    gates: &'a [Gate],
    inputs: Vec<Vec<usize>>,
    visits: Vec<Visits>,
    /// Reached nodes, each after its inputs.
    finished: Vec<usize>,
    parents: Vec<usize>,
    /// The number of leaves below each node, were it written out as a tree.
    weights: Vec<f64>,
    is_module: Vec<bool>,
}

impl<'a> Graph<'a> {
    /// Finds the modules in linear time (Dutuit and Rauzy, 1996): a gate is one if every visit to a node below it falls
    /// between the first arrival at the gate and the departure from it.
    fn new(gates: &'a [Gate], top: usize) -> Self {
        let count = gates.len();
        let inputs = gates.iter().map(in_order).collect();
        let mut graph = Self {
            gates,
            inputs,
            visits: vec![Visits::default(); count],
            finished: Vec::new(),
            parents: vec![0; count],
            weights: vec![1.0; count],
            is_module: vec![false; count],
        };
        graph.walk(top, &mut 0);
        // Of the visits to the nodes below each node.
        let mut earliest = vec![usize::MAX; count];
        let mut latest = vec![0; count];
        for &node in graph.finished.iter().filter(|node| !graph.inputs[**node].is_empty()) {
            for &input in &graph.inputs[node] {
                earliest[node] = earliest[node].min(earliest[input]).min(graph.visits[input].first_arrival);
                latest[node] = latest[node].max(latest[input]).max(graph.visits[input].last_arrival);
            }
            let visits = graph.visits[node];
            graph.is_module[node] = earliest[node] > visits.first_arrival && latest[node] < visits.departure;
            if !graph.is_module[node] {
                graph.weights[node] = graph.inputs[node].iter().map(|input| graph.weights[*input]).sum();
            }
        }
        graph.is_module[top] = true;
        graph
    }

    fn walk(&mut self, node: usize, clock: &mut usize) {
        *clock += 1;
        self.parents[node] += 1;
        if self.visits[node].first_arrival == 0 {
            self.visits[node].first_arrival = *clock;
            for position in 0..self.inputs[node].len() {
                self.walk(self.inputs[node][position], clock);
            }
            *clock += 1;
            self.visits[node].departure = *clock;
            self.finished.push(node);
        }
        self.visits[node].last_arrival = *clock;
    }

    fn is_variable(&self, node: usize, root: usize) -> bool {
        matches!(self.gates[node], Gate::Part(_)) || self.is_module[node] && node != root
    }

    /// A gate's inputs in the order in which to walk them.
    fn arranged(&self, node: usize, root: usize, heuristic: Heuristic, seen: &FxHashSet<usize>) -> Vec<usize> {
        let mut inputs = self.inputs[node].clone();
        let weight = |input: &usize| self.weights[*input].to_bits();
        let whole_weight = |input: &usize| self.weights[*input] as i64;
        let is_placed = |input: &usize| self.is_variable(*input, root) && seen.contains(input);
        match heuristic {
            _ if matches!(self.gates[node], Gate::Network { .. }) => {}
            Heuristic::HeavyFirst => inputs.order_by_key(|input| Reverse(weight(input))),
            Heuristic::SharedGatesFirst => {
                inputs.order_by_key(|input| (self.is_variable(*input, root), Reverse(self.parents[*input])))
            }
            Heuristic::LightFirst => inputs.order_by_key(weight),
            Heuristic::AsWritten => {}
            Heuristic::InterleavedHeavyFirst => inputs.order_by_key(|input| (!is_placed(input), -whole_weight(input))),
            Heuristic::InterleavedLightFirst => inputs.order_by_key(|input| (!is_placed(input), whole_weight(input))),
        }
        inputs
    }

    /// The variables of a module, as a depth-first walk meets them.
    fn order(&self, root: usize, heuristic: Heuristic) -> Vec<usize> {
        let mut variables = Vec::new();
        let mut next_place = 0;
        let mut seen = FxHashSet::default();
        let mut open = vec![root];
        while let Some(node) = open.pop() {
            let is_new = seen.insert(node);
            let is_variable = self.is_variable(node, root);
            if is_new && is_variable {
                variables.insert(next_place, node);
                next_place += 1;
            } else if is_new {
                open.extend(self.arranged(node, root, heuristic, &seen).into_iter().rev());
            } else if is_variable && heuristic.interleaves() {
                next_place = 1 + variables.iter().position(|placed| *placed == node).unwrap_or(0);
            }
        }
        variables
    }

    /// No heuristic is best on every tree, and a bad order costs a hundred times more than a good one.
    /// So the orders race, each resuming under a rising limit on its nodes.
    fn module(&self, root: usize, most_nodes: usize) -> Result<Module> {
        let orders = Heuristic::ALL.into_iter().map(|heuristic| self.order(root, heuristic)).unique();
        let mut attempts = orders.map(|variables| Attempt::new(self, root, variables)).collect_vec();
        let mut limit = if attempts.len() == 1 { most_nodes } else { FIRST_NODE_LIMIT };
        loop {
            let outcomes: Vec<Result<Set>> =
                attempts.iter_mut().map_in_parallel(|attempt| attempt.run(limit.min(most_nodes)));
            if let Some(winner) = outcomes.iter().position(Result::is_ok).or((limit >= most_nodes).then_some(0)) {
                let Attempt { diagram, variables, .. } = attempts.swap_remove(winner);
                drop(attempts);
                return outcomes[winner].clone().map(|set| Module {
                    node: root,
                    variables,
                    failed: diagram.function(set),
                });
            }
            // The orders that have built the most gates go on.
            attempts.order_by_key(|attempt| Reverse(attempt.sets.len()));
            attempts.truncate(orders_kept(limit));
            limit = limit * 3 / 2;
        }
    }
}

/// A gate's inputs; a network's links go from the source outwards, which keeps its diagram narrow.
fn in_order(gate: &Gate) -> Vec<usize> {
    let Gate::Network { junctions, links } = gate else { return gate.inputs() };
    outward(junctions.len(), links).iter().map(|link| link.node).collect()
}

fn outward(junction_count: usize, links: &[Link]) -> Vec<Link> {
    let distances = distances(junction_count, links, |_| true);
    let key = |link: &Link| {
        let [a, b] = link.ends.map(|end| (distances[end], end));
        (a.min(b), a.max(b))
    };
    links.iter().copied().ordered_by_key(key).collect()
}

/// A module being built under one order of its variables.
struct Attempt<'a> {
    graph: &'a Graph<'a>,
    root: usize,
    variables: Vec<usize>,
    positions: FxHashMap<usize, usize>,
    diagram: Diagram,
    sets: FxHashMap<usize, Set>,
}

impl<'a> Attempt<'a> {
    fn new(graph: &'a Graph<'a>, root: usize, variables: Vec<usize>) -> Self {
        let diagram = Diagram::new(&vec![2; variables.len()], (0..variables.len()).collect());
        Self {
            graph,
            root,
            positions: variables.iter().copied().zip(0..).collect(),
            variables,
            diagram,
            sets: FxHashMap::default(),
        }
    }

    fn run(&mut self, limit: usize) -> Result<Set> {
        self.diagram.limit_nodes(limit);
        // Twice the room, so that the operations inside do not each need a new stack.
        with_room_for(2 * self.variables.len(), || self.failed(self.root))
    }

    fn failed(&mut self, node: usize) -> Result<Set> {
        if let Some(set) = self.sets.get(&node) {
            return Ok(*set);
        }
        if let Some(position) = self.positions.get(&node) {
            return self.diagram.literal(*position, |value| value == 1);
        }
        let graph = self.graph;
        let of_input = |input: &usize| with_room_for_a_level(|| self.failed(*input));
        let inputs: Vec<Set> = graph.inputs[node].iter().map(of_input).try_collect()?;
        let set = match &graph.gates[node] {
            Gate::AtLeast(needed, _) => self.diagram.at_least(*needed, &inputs)?,
            Gate::Not(_) => self.diagram.not(inputs[0])?,
            Gate::Xor(_) | Gate::Part(_) => {
                inputs.into_iter().try_fold(Set::EMPTY, |odd, input| self.diagram.xor(odd, input))?
            }
            Gate::Network { junctions, links } => {
                self.disconnected(junctions.len(), &outward(junctions.len(), links), &inputs)?
            }
        };
        self.sets.insert(node, set);
        Ok(set)
    }

    /// Spreads, for each junction, the set on which it reaches the target, until nothing changes.
    fn disconnected(&mut self, junction_count: usize, links: &[Link], failed: &[Set]) -> Result<Set> {
        let mut reaches = vec![Set::EMPTY; junction_count];
        reaches[1] = Set::ALL;
        loop {
            let before = reaches.clone();
            for (Link { ends: [a, b], .. }, failed) in links.iter().zip(failed).rev() {
                // No path needs to pass through the source.
                for (from, to) in [(*a, *b), (*b, *a)].into_iter().filter(|(_, to)| *to != 0) {
                    let through = self.diagram.without(reaches[to], *failed)?;
                    reaches[from] = self.diagram.or(reaches[from], through)?;
                }
            }
            if reaches == before {
                return self.diagram.not(reaches[0]);
            }
        }
    }
}

impl Module {
    fn weights(&self, chances: &[Chances]) -> Weights {
        self.variables.iter().map(|node| chances[*node].to_vec()).collect()
    }
}

impl Structure {
    pub fn new(system: &System, top: usize) -> Result<Self> {
        Self::within(system, top, limits::DIAGRAM_NODES)
    }

    /// Gives up if a module's diagram needs more than this many nodes.
    pub fn within(system: &System, top: usize, most_nodes: usize) -> Result<Self> {
        let _task = Task::start("building the decision diagram", 0);
        let written = system.nodes.iter().map(|node| node.gate.clone()).collect_vec();
        let (gates, root) = simplification::simplified(&written, top, system.parts.len());
        let graph = Graph::new(&gates, root);
        let modules = graph.finished.iter().filter(|node| graph.is_module[**node]);
        Ok(Self {
            modules: modules.map(|node| graph.module(*node, most_nodes)).try_collect()?,
            parts: simplification::below(&written, top)
                .into_iter()
                .filter(|node| *node < system.parts.len())
                .ordered()
                .collect(),
            is_coherent: !graph.finished.iter().any(|node| matches!(gates[*node], Gate::Not(_) | Gate::Xor(_))),
            node_count: gates.len(),
        })
    }

    /// The node of the top module.
    pub fn top(&self) -> usize {
        self.modules[self.modules.len() - 1].node
    }

    /// The chances of every part and inner module, given those of `self.parts`.
    fn below_top(&self, parts: &[Chances]) -> (Vec<Chances>, &Module) {
        debug_assert_eq!(parts.len(), self.parts.len());
        let mut chances = vec![[1.0, 0.0]; self.node_count];
        for (part, given) in self.parts.iter().zip(parts) {
            chances[*part] = *given;
        }
        let (inner, top) = self.modules.split_at(self.modules.len() - 1);
        for module in inner {
            chances[module.node] = module.failed.chances(&module.weights(&chances));
        }
        (chances, &top[0])
    }

    pub fn reliability(&self, parts: &[Chances]) -> f64 {
        let (chances, top) = self.below_top(parts);
        top.failed.probability_outside(&top.weights(&chances))
    }

    pub fn chances(&self, parts: &[Chances]) -> Chances {
        let (chances, top) = self.below_top(parts);
        top.failed.chances(&top.weights(&chances))
    }

    /// The system's chances, and Birnbaum's importance of each of `self.parts`, by the chain rule through the modules.
    pub fn importance(&self, parts: &[Chances]) -> (Chances, Vec<f64>) {
        let (chances, top) = self.below_top(parts);
        let system = top.failed.chances(&top.weights(&chances));
        let mut slopes = vec![0.0; self.node_count];
        slopes[top.node] = 1.0;
        for module in self.modules.iter().rev() {
            let outer = slopes[module.node];
            for (node, slope) in module.variables.iter().zip(module.failed.slopes(&module.weights(&chances))) {
                slopes[*node] = outer * slope;
            }
        }
        (system, self.parts.iter().map(|part| slopes[*part]).collect())
    }
}
