//! Rewrites the gates under a top into equivalent ones whose decision diagrams are smaller.
//!
//! Constants are folded, like gates are merged, an input that several terms share is factored out, and inputs that
//! share parts are put together, which brings new modules to light.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::basics::ordering::Ordered;
use crate::model::system::Gate;

/// With more inputs than this, comparing them in pairs costs more than it saves.
const MOST_GROUPED: usize = 600;

/// New gates, each after its inputs. Parts keep their numbers.
struct Gates {
    gates: Vec<Gate>,
    /// Threshold gates, by their threshold and their sorted inputs.
    known: FxHashMap<(usize, Vec<usize>), usize>,
    /// For each gate, the parts below it, by bit.
    supports: Vec<Vec<u64>>,
}

impl Gates {
    fn new(parts: usize) -> Self {
        let mut gates = Self { gates: Vec::new(), known: FxHashMap::default(), supports: Vec::new() };
        for part in 0..parts {
            gates.push(Gate::Part(part));
        }
        gates
    }

    fn push(&mut self, gate: Gate) -> usize {
        let mut support = Vec::new();
        if let Gate::Part(part) = gate {
            support.resize(part / 64, 0);
            support.push(1 << (part % 64));
        }
        for input in gate.inputs() {
            unite(&mut support, &self.supports[input]);
        }
        self.supports.push(support);
        self.gates.push(gate);
        self.gates.len() - 1
    }

    fn constant(&self, node: usize) -> Option<bool> {
        if let Gate::AtLeast(needed, inputs) = &self.gates[node] {
            inputs.is_empty().then_some(*needed == 0)
        } else {
            None
        }
    }

    /// The inputs of a node if it is an `and`, or else if it is an `or`.
    fn inputs_if(&self, node: usize, is_and: bool) -> Option<&[usize]> {
        let Gate::AtLeast(needed, inputs) = &self.gates[node] else { return None };
        (inputs.len() > 1 && *needed == if is_and { inputs.len() } else { 1 }).then_some(inputs)
    }

    /// The gate without its constants and idle repeats; the same node for the same gate.
    fn at_least(&mut self, needed: usize, mut inputs: Vec<usize>) -> usize {
        let mut needed =
            needed.saturating_sub(inputs.iter().filter(|input| self.constant(**input) == Some(true)).count());
        inputs.retain(|input| self.constant(*input).is_none());
        if needed == 0 || needed > inputs.len() {
            needed = needed.min(1);
            inputs.clear();
        } else if needed == 1 || needed == inputs.len() {
            inputs = inputs.into_iter().unique().collect();
            needed = needed.min(inputs.len());
        }
        if let [only] = inputs[..] {
            return only;
        }
        let key = (needed, inputs.iter().copied().ordered().collect_vec());
        self.known.get(&key).copied().unwrap_or_else(|| {
            let node = self.push(Gate::AtLeast(needed, inputs));
            self.known.insert(key, node);
            node
        })
    }

    fn junction(&mut self, is_and: bool, inputs: Vec<usize>) -> usize {
        self.at_least(if is_and { inputs.len() } else { 1 }, inputs)
    }

    fn not(&mut self, input: usize) -> usize {
        match (self.constant(input), &self.gates[input]) {
            (Some(value), _) => self.at_least(usize::from(value), Vec::new()),
            (_, Gate::Not(inner)) => *inner,
            _ => self.push(Gate::Not(input)),
        }
    }

    /// x·a + x·b = x·(a + b), and the same with `and` and `or` exchanged, starting from the most shared x.
    fn factored(&mut self, is_and: bool, mut inputs: Vec<usize>, depth: usize) -> Vec<usize> {
        const MOST_DEPTH: usize = 20;
        let factors = |gates: &Self, node: usize| gates.inputs_if(node, !is_and).map_or(vec![node], <[usize]>::to_vec);
        while inputs.len() <= MOST_GROUPED && depth < MOST_DEPTH {
            let counts = inputs.iter().flat_map(|input| factors(self, *input)).counts();
            let Some((shared, _)) =
                counts.into_iter().filter(|(_, count)| *count > 1).max_by_key(|(node, count)| (*count, *node))
            else {
                break;
            };
            let first = inputs.iter().position(|input| factors(self, *input).contains(&shared)).unwrap_or(0);
            let terms = inputs.extract_if(.., |input| factors(self, *input).contains(&shared)).collect_vec();
            let mut rests = Vec::new();
            for term in terms {
                let others = factors(self, term).into_iter().filter(|factor| *factor != shared).collect();
                let rest = self.junction(!is_and, others);
                rests.extend(self.inputs_if(rest, is_and).map_or(vec![rest], <[usize]>::to_vec));
            }
            let rests = self.factored(is_and, rests.into_iter().unique().collect(), depth + 1);
            let inner = self.junction(is_and, rests);
            inputs.insert(first, self.junction(!is_and, vec![shared, inner]));
        }
        inputs
    }

    /// One gate for each set of inputs that are linked by shared parts, and one for those that are `private`.
    fn grouped(&mut self, is_and: bool, inputs: Vec<usize>, is_private: impl Fn(usize) -> bool) -> Vec<usize> {
        if !(3..=MOST_GROUPED).contains(&inputs.len()) {
            return inputs;
        }
        let (private, shared): (Vec<usize>, Vec<usize>) = inputs.into_iter().partition(|input| is_private(*input));
        let mut groups: Vec<(Vec<usize>, Vec<u64>)> = Vec::new();
        for input in shared {
            let mut members = Vec::new();
            let mut support = self.supports[input].clone();
            let meets = |parts: &[u64]| parts.iter().zip(&self.supports[input]).any(|(a, b)| a & b != 0);
            let place = groups.iter().position(|(_, parts)| meets(parts)).unwrap_or(groups.len());
            for (others, parts) in groups.extract_if(.., |(_, parts)| meets(parts)) {
                members.extend(others);
                unite(&mut support, &parts);
            }
            members.push(input);
            groups.insert(place, (members, support));
        }
        groups
            .into_iter()
            .map(|(members, _)| members)
            .chain([private])
            .map(|members| self.junction(is_and, members))
            .collect()
    }
}

fn unite(bits: &mut Vec<u64>, more: &[u64]) {
    bits.resize(bits.len().max(more.len()), 0);
    for (word, other) in bits.iter_mut().zip(more) {
        *word |= other;
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Pass {
    Merge,
    Factor,
    Group,
}

/// The nodes under a top, each after its inputs.
pub fn below(gates: &[Gate], top: usize) -> Vec<usize> {
    let mut order = Vec::new();
    let mut is_seen = vec![false; gates.len()];
    let mut open = vec![(top, false)];
    while let Some((node, is_expanded)) = open.pop() {
        if is_expanded {
            order.push(node);
        } else if !std::mem::replace(&mut is_seen[node], true) {
            open.push((node, true));
            open.extend(gates[node].inputs().into_iter().rev().map(|input| (input, false)));
        }
    }
    order
}

/// Copies the gates from the bottom up. A gate that only one of its own kind uses is merged into that one.
fn rewrite(old: &[Gate], top: usize, parts: usize, pass: Pass) -> (Vec<Gate>, usize) {
    let order = below(old, top);
    let uses = order.iter().flat_map(|node| old[*node].inputs()).counts();
    let mut new = Gates::new(parts);
    let mut copies = vec![0; old.len()];
    for node in order {
        copies[node] = match old[node].renumbered(|input| if input < parts { input } else { copies[input] }) {
            Gate::Part(part) => part,
            Gate::Not(input) => new.not(input),
            Gate::AtLeast(needed, inputs) if inputs.len() > 1 && (needed == 1 || needed == inputs.len()) => {
                let is_and = needed > 1;
                let opened = |(input, before): (&usize, usize)| {
                    let is_merged = pass != Pass::Group && uses[&before] == 1;
                    new.inputs_if(*input, is_and)
                        .filter(|inner| is_merged && inner.len() <= MOST_GROUPED)
                        .map_or(vec![*input], <[usize]>::to_vec)
                };
                let inputs = inputs.iter().zip(old[node].inputs()).flat_map(opened).unique().collect_vec();
                let inputs = match pass {
                    Pass::Merge => inputs,
                    Pass::Factor => new.factored(is_and, inputs, 0),
                    Pass::Group => new.grouped(is_and, inputs, |input| input < parts && uses.get(&input) == Some(&1)),
                };
                new.junction(is_and, inputs)
            }
            Gate::AtLeast(needed, inputs) => new.at_least(needed, inputs),
            other => new.push(other),
        };
    }
    // The top is a gate even if one part decides it.
    let top = if copies[top] < parts { new.push(Gate::AtLeast(1, vec![copies[top]])) } else { copies[top] };
    (new.gates, top)
}

/// The new gates and the new top. The first `parts` gates are the parts.
pub fn simplified(gates: &[Gate], top: usize, parts: usize) -> (Vec<Gate>, usize) {
    let passes = [Pass::Merge, Pass::Factor, Pass::Merge, Pass::Group].into_iter();
    passes.fold((gates.to_vec(), top), |(gates, top), pass| rewrite(&gates, top, parts, pass))
}
