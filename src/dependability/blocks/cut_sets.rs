//! The most probable minimal cut sets of a coherent structure, without listing the others.
//!
//! Each minimal cut set is one path of the decision diagram, so paths are taken best first and
//! those that are not minimal are passed over. Weights are −ln(probability), which cannot underflow.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;

use super::structure_function::{Module, Structure};
use crate::basics::effort::work_limits;
use crate::basics::ordering::Ordered;

/// A step that queues a path costs about this many plain ones.
const QUEUE_WORK: usize = 40;
/// Stands for a probability of zero, whose weight would be infinite.
const LEAST_PROBABILITY: f64 = 1e-300;
/// The terminals among a diagram's nodes.
const WORKS: usize = 0;
const FAILS: usize = 1;

pub struct CutSet {
    weight: f64,
    pub parts: Vec<usize>,
}

/// One of the two branches of a node.
struct Branch {
    /// The least weight from here to `FAILS`.
    weight: f64,
    node: usize,
    /// The entry in the trail of the last variable that failed.
    last: Option<usize>,
}

/// Up to `limit` sets, given the unreliability of each of the structure's parts; `None` if they take too long.
pub fn most_probable(structure: &Structure, unreliabilities: &[f64], limit: usize) -> Option<Vec<CutSet>> {
    debug_assert_eq!(unreliabilities.len(), structure.parts.len());
    let alone = |(part, unreliability): (&usize, &f64)| {
        (*part, vec![CutSet { weight: unreliability.max(LEAST_PROBABILITY).ln().abs(), parts: vec![*part] }])
    };
    let mut known: std::collections::HashMap<usize, Vec<CutSet>> =
        structure.parts.iter().zip(unreliabilities).map(alone).collect();
    let mut work = 0;
    for module in &structure.modules {
        let choices = module.variables.iter().map(|node| known.remove(node).unwrap_or_default()).collect_vec();
        let weights = choices.iter().map(|sets| sets.first().map_or(f64::INFINITY, |best| best.weight)).collect_vec();
        let sets = minimal_paths(module, &weights, limit, &mut work)?;
        known
            .insert(module.node, lightest(sets.iter().flat_map(|variables| expand(variables, &choices, limit)), limit));
    }
    known.remove(&structure.top())
}

fn lightest(sets: impl Iterator<Item = CutSet>, limit: usize) -> Vec<CutSet> {
    sets.ordered_by(|a, b| a.weight.total_cmp(&b.weight)).take(limit).collect()
}

/// The best ways of replacing each variable by one of its own cut sets.
fn expand(variables: &[usize], choices: &[Vec<CutSet>], limit: usize) -> Vec<CutSet> {
    let mut sets = vec![CutSet { weight: 0.0, parts: Vec::new() }];
    for options in variables.iter().map(|variable| &choices[*variable]) {
        if let [CutSet { weight, parts }] = &options[..] {
            for set in &mut sets {
                set.weight += weight;
                set.parts.extend(parts);
            }
        } else {
            // The i-th best of one list with the j-th best of the other has i·j − 1 pairs ahead of it.
            let pairs = sets.iter().zip(1..).flat_map(|(set, rank)| {
                options.iter().take(limit / rank).map(move |option| CutSet {
                    weight: set.weight + option.weight,
                    parts: [&set.parts[..], &option.parts].concat(),
                })
            });
            sets = lightest(pairs, limit);
        }
    }
    sets
}

/// The lightest minimal sets of failed variables.
fn minimal_paths(module: &Module, weights: &[f64], limit: usize, work: &mut usize) -> Option<Vec<Vec<usize>>> {
    let (nodes, root) = module.failed.binary_nodes();
    // The least weight from each node to `FAILS`.
    let mut rest = vec![f64::INFINITY, 0.0];
    for (variable, [low, high]) in &nodes[FAILS + 1..] {
        rest.push(rest[*low].min(weights[*variable] + rest[*high]));
    }
    // The failed variables of all paths so far, each with the entry before it.
    let mut trail: Vec<(usize, Option<usize>)> = Vec::new();
    let mut open = BinaryHeap::from([Reverse((rest[root].to_bits(), root, None))]);
    let mut found = Vec::new();
    let mut is_failed = vec![false; weights.len()];
    while let Some(Reverse((total, mut node, mut last))) =
        open.pop().filter(|Reverse((total, ..))| found.len() < limit && f64::from_bits(*total).is_finite())
    {
        while node > FAILS {
            let (variable, [low, high]) = nodes[node];
            trail.push((variable, last));
            let working = Branch { weight: rest[low], node: low, last };
            let failing = Branch { weight: weights[variable] + rest[high], node: high, last: Some(trail.len() - 1) };
            let (taken, queued) = if failing.weight < working.weight { (failing, working) } else { (working, failing) };
            let queued_total = f64::from_bits(total) + (queued.weight - taken.weight);
            open.push(Reverse((queued_total.to_bits(), queued.node, queued.last)));
            node = taken.node;
            last = taken.last;
            *work += QUEUE_WORK;
        }
        let mut variables = Vec::new();
        while let Some((variable, before)) = last.map(|entry| trail[entry]) {
            variables.push(variable);
            last = before;
        }
        for variable in &variables {
            is_failed[*variable] = true;
        }
        let is_minimal = variables.iter().all(|spared| {
            let mut node = root;
            while node > FAILS {
                let (variable, children) = nodes[node];
                node = children[usize::from(is_failed[variable] && variable != *spared)];
                *work += 1;
            }
            node == WORKS
        });
        for variable in &variables {
            is_failed[*variable] = false;
        }
        found.extend(is_minimal.then_some(variables));
        if *work > work_limits::CUT_SETS {
            return None;
        }
    }
    Some(found)
}
