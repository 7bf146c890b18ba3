//! The most probable minimal cut sets of a coherent structure, without listing the others.
//!
//! Each minimal cut set is one path of the decision diagram, so paths are taken best first and
//! those that are not minimal are passed over. Weights are −ln(probability), which cannot underflow.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;

use super::structure_function::{Module, Structure};

/// Steps through nodes, over all modules, after which the search gives up.
const MOST_WORK: usize = 100_000_000;

/// A weight, and the failed parts.
pub type CutSet = (f64, Vec<usize>);

/// Up to `limit` sets, given the unreliability of each of the structure's parts; `None` if they take too long.
pub fn most_probable(structure: &Structure, unreliabilities: &[f64], limit: usize) -> Option<Vec<CutSet>> {
    let alone =
        |(part, unreliability): (&usize, &f64)| (*part, vec![(unreliability.max(1e-300).ln().abs(), vec![*part])]);
    let mut known: std::collections::HashMap<usize, Vec<CutSet>> =
        structure.parts.iter().zip(unreliabilities).map(alone).collect();
    let mut work = 0;
    for module in &structure.modules {
        let choices = module.variables.iter().map(|node| known.remove(node).unwrap_or_default()).collect_vec();
        let weights = choices.iter().map(|sets| sets.first().map_or(f64::INFINITY, |best| best.0)).collect_vec();
        let sets = minimal_paths(module, &weights, limit, &mut work)?;
        known
            .insert(module.node, lightest(sets.iter().flat_map(|variables| expand(variables, &choices, limit)), limit));
    }
    known.remove(&structure.top())
}

fn lightest(sets: impl Iterator<Item = CutSet>, limit: usize) -> Vec<CutSet> {
    sets.sorted_by(|a, b| a.0.total_cmp(&b.0)).take(limit).collect()
}

/// The best ways of replacing each variable by one of its own cut sets.
fn expand(variables: &[usize], choices: &[Vec<CutSet>], limit: usize) -> Vec<CutSet> {
    let mut sets: Vec<CutSet> = vec![(0.0, Vec::new())];
    for options in variables.iter().map(|variable| &choices[*variable]) {
        if let [(weight, parts)] = &options[..] {
            for set in &mut sets {
                set.0 += weight;
                set.1.extend(parts);
            }
        } else {
            // The i-th best of one list with the j-th best of the other has i·j − 1 pairs ahead of it.
            let pairs = sets.iter().zip(1..).flat_map(|(set, rank)| {
                options
                    .iter()
                    .take(limit / rank)
                    .map(move |option| (set.0 + option.0, [&set.1[..], &option.1].concat()))
            });
            sets = lightest(pairs, limit);
        }
    }
    sets
}

/// The lightest minimal sets of failed variables.
fn minimal_paths(module: &Module, weights: &[f64], limit: usize, work: &mut usize) -> Option<Vec<Vec<usize>>> {
    let (nodes, root) = module.failed.binary_nodes();
    let mut rest = vec![f64::INFINITY, 0.0];
    nodes[2..].iter().for_each(|(variable, [low, high])| rest.push(rest[*low].min(weights[*variable] + rest[*high])));
    // The failed variables of all paths so far, each with the entry before it.
    let mut trail: Vec<(usize, Option<usize>)> = Vec::new();
    let mut open = BinaryHeap::from([Reverse((rest[root].to_bits(), root, None))]);
    let (mut found, mut is_failed) = (Vec::new(), vec![false; weights.len()]);
    while let Some(Reverse((total, mut node, mut last))) =
        open.pop().filter(|next| found.len() < limit && f64::from_bits(next.0.0).is_finite())
    {
        while node > 1 {
            let (variable, [low, high]) = nodes[node];
            trail.push((variable, last));
            let mut ways = [(rest[low], low, last), (weights[variable] + rest[high], high, Some(trail.len() - 1))];
            if ways[1].0 < ways[0].0 {
                ways.swap(0, 1);
            }
            open.push(Reverse(((f64::from_bits(total) + (ways[1].0 - ways[0].0)).to_bits(), ways[1].1, ways[1].2)));
            (_, node, last) = ways[0];
            *work += 40;
        }
        let variables = std::iter::successors(last, |entry| trail[*entry].1).map(|entry| trail[entry].0).collect_vec();
        variables.iter().for_each(|variable| is_failed[*variable] = true);
        let is_minimal = variables.iter().all(|spared| {
            let mut node = root;
            while node > 1 {
                let (variable, children) = nodes[node];
                node = children[usize::from(is_failed[variable] && variable != *spared)];
                *work += 1;
            }
            node == 0
        });
        variables.iter().for_each(|variable| is_failed[*variable] = false);
        found.extend(is_minimal.then_some(variables));
        if *work > MOST_WORK {
            return None;
        }
    }
    Some(found)
}
