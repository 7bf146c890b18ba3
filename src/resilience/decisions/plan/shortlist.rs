//! The candidates that can be in the best plan for some cost.
//!
//! Taking a build out of an order, or putting a quicker one in its place, makes no other build later. So a candidate
//! that no other comes after can be dropped if it protects nothing new, or if a cheaper one is as quick, needs no more,
//! and protects alone all that it could in any stack. One of the same cost is kept, since their plans may tie.

use super::stages::{BuildStages, Stage};
use crate::basics::error::Result;
use crate::basics::parallel::InParallel;
use crate::basics::real::difference;
use crate::resilience::decisions::ROUNDING;

pub struct Shortlisted {
    pub candidate: usize,
    /// Today's stage less the most that it can take away.
    pub at_best: Stage,
    /// Whether it can serve a later build, as a prerequisite or in a stack.
    pub serves_others: bool,
}

/// In the catalog's order. Pairs are compared for at most `work` steps.
pub fn shortlist(build_stages: &BuildStages, today: &Stage, budget: f64, work: usize) -> Result<Vec<Shortlisted>> {
    let workshop = &build_stages.workshop;
    let mechanisms = &workshop.candidates;
    let needed = workshop.needed();
    let covers = build_stages.applications.iter().flat_map(|planned| planned.covers.iter().flatten());
    let stacked = covers.filter(|cover| cover.awaits.count_ones() > 1).fold(0, |stacked, cover| stacked | cover.awaits);
    let can_replace = |rival: usize, candidate: usize| {
        difference(mechanisms[rival].cost, mechanisms[candidate].cost) < 0.0
            && workshop.duration(rival) <= workshop.duration(candidate)
            && mechanisms[rival].after.iter().all(|place| mechanisms[candidate].after.contains(place))
    };
    let alone = (0..mechanisms.len()).try_map_in_parallel(|candidate| build_stages.after(today, candidate))?;
    let mut comparisons_left = work / today.diagram_work();
    let mut is_dominated = |candidate: usize, at_best: &Stage| {
        let mut rivals = (0..mechanisms.len()).filter(|rival| can_replace(*rival, candidate)).take(comparisons_left);
        rivals.any(|rival| {
            comparisons_left -= 1;
            alone[rival].is_within(at_best)
        })
    };

    let mut kept = Vec::new();
    for (candidate, mechanism) in mechanisms.iter().enumerate() {
        if mechanism.cost > budget * (1.0 + ROUNDING) || workshop.duration(candidate) >= build_stages.horizon {
            continue;
        }
        let is_needed = needed >> candidate & 1 == 1;
        let is_stacked = stacked >> candidate & 1 == 1;
        let at_best = if is_stacked { build_stages.after_at_best(today, candidate)? } else { alone[candidate].clone() };
        if is_needed || !(today.is_within(&at_best) || is_dominated(candidate, &at_best)) {
            kept.push(Shortlisted { candidate, at_best, serves_others: is_needed || is_stacked });
        }
    }
    Ok(kept)
}
