//! The best order for each set of candidates, by dynamic programming over the sets.
//!
//! The day on which a set is complete does not depend on its order. So the best way to a set is the best way to one of
//! the sets that lack one member, and the sets can be taken by size.

use std::collections::BTreeMap;

use itertools::Itertools;
use rayon::prelude::*;

use super::roadmap::{Roadmap, Stage};
use crate::error::Result;
use crate::limits;
use crate::progress::Task;
use crate::real::{difference, tidy};
use crate::resilience::engine::coherence::Members;

/// The best order of one set.
#[derive(Clone)]
pub struct Order {
    pub candidates: Vec<usize>,
    pub cost: f64,
    /// The unprotected hours of the whole horizon, if nothing more is built.
    pub hours: f64,
}

struct Reached {
    order: Order,
    stage: Stage,
    ready: f64,
    /// The hours in each term, and the unprotected hours, until the set is complete.
    elapsed: Vec<f64>,
    spent: f64,
}

/// How a set can be reached: from the set at this position in the layer before, by building this candidate.
type Way = (usize, usize);

/// The sets with one more candidate that are ready within the horizon and the budget, with the ways to each.
/// If they would be more than `most`, the later sets of the layer are passed over, and that is told.
fn next_sets(roadmap: &Roadmap, layer: &[Reached], budget: f64, most: usize) -> (Vec<Vec<Way>>, bool) {
    let mut sets = BTreeMap::<Members, Vec<Way>>::new();
    let mut is_whole = true;
    for (position, own) in layer.iter().enumerate() {
        let is_full = sets.len() >= most;
        for (candidate, mechanism) in
            roadmap.candidates.iter().enumerate().filter(|(index, _)| own.stage.built >> index & 1 == 0)
        {
            let fits = own.ready + roadmap.duration(candidate) < roadmap.horizon
                && own.order.cost + mechanism.cost <= budget * (1.0 + 1e-12);
            match own.stage.built | 1 << candidate {
                _ if !fits => {}
                set if is_full && !sets.contains_key(&set) => is_whole = false,
                set => sets.entry(set).or_default().push((position, candidate)),
            }
        }
    }
    (sets.into_values().collect(), is_whole)
}

/// Takes the way that spends the least until the set is complete; among equals, the order nearest the catalog's.
fn reach(roadmap: &Roadmap, layer: &[Reached], ways: &[Way], whole: &[f64]) -> Result<Reached> {
    let ready = tidy(layer[ways[0].0].ready + roadmap.duration(ways[0].1));
    let elapsed = roadmap.hours_until(ready);
    let spent_by = |&(position, candidate): &Way| {
        let before = &layer[position];
        (before.spent + roadmap.hours(&before.stage, &before.elapsed, &elapsed), before, candidate)
    };
    let mut best = spent_by(&ways[0]);
    for other in ways[1..].iter().map(spent_by) {
        if (difference(other.0, best.0), best.2) < (0.0, other.2) {
            best = other;
        }
    }
    let (spent, before, candidate) = best;
    let stage = roadmap.after(&before.stage, candidate)?;
    let order = Order {
        candidates: [&before.order.candidates[..], &[candidate]].concat(),
        cost: tidy(before.order.cost + roadmap.candidates[candidate].cost),
        hours: spent + roadmap.hours(&stage, &elapsed, whole),
    };
    Ok(Reached { order, stage, ready, elapsed, spent })
}

/// The orders that leave less than any cheaper one, by rising cost from building nothing; and whether every set was
/// tried. Past `layer_work` for the sets of one size, only those that extend the best so far are.
pub fn front(roadmap: &Roadmap, budget: f64, layer_work: usize) -> Result<(Vec<Order>, bool)> {
    let task = Task::start("planning", roadmap.candidates.len() as u64);
    let (stage, elapsed, whole) = (roadmap.today()?, roadmap.hours_until(0.0), roadmap.hours_until(roadmap.horizon));
    let order = Order { candidates: Vec::new(), cost: 0.0, hours: roadmap.hours(&stage, &elapsed, &whole) };
    let (mut front, mut is_proven) = (Vec::new(), true);
    let mut layer = vec![Reached { order, stage, ready: 0.0, elapsed, spent: 0.0 }];
    while !layer.is_empty() {
        front.extend(layer.iter().map(|own| own.order.clone()));
        front.sort_by_cached_key(|own| (own.cost.to_bits(), tidy(own.hours).to_bits()));
        front = front
            .into_iter()
            .coalesce(|best, next| if difference(next.hours, best.hours) < 0.0 { Err((best, next)) } else { Ok(best) })
            .collect_vec();

        layer.sort_by(|a, b| a.order.hours.total_cmp(&b.order.hours));
        let work = layer.iter().map(|own| roadmap.work(&own.stage)).sum::<usize>() / layer.len();
        let (sets, is_whole) = next_sets(roadmap, &layer, budget, (layer_work / work).max(1));
        limits::reserve(
            sets.len() * (work / 3 + 16 * whole.len()),
            "the plan",
            "give a --budget, or fewer candidates",
        )?;
        is_proven &= is_whole;
        layer = sets.par_iter().map(|ways| reach(roadmap, &layer, ways, &whole)).collect::<Result<_>>()?;
        task.advance(1);
    }
    Ok((front, is_proven))
}
