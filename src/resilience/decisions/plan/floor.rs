//! Unprotected hours that no plan can avoid.
//!
//! The horizon is cut into slices, and each has two bounds. No plan does better in it than having every candidate that
//! takes less time than has passed at its end. Nor does a plan save more than the sum of what each of its builds could
//! save at best, and those builds fit in the teams' time and in the budget: a fractional knapsack bounds that sum.

use itertools::Itertools;

use super::shortlist::Shortlisted;
use super::stages::{BuildStages, Stage};
use crate::basics::error::Result;
use crate::basics::ordering::Ordered;

/// More slices give a closer bound.
const SLICES: usize = 120;

pub struct Floor {
    /// The start of each slice, with the bound from then to the horizon.
    from_slice: Vec<(f64, f64)>,
}

/// A candidate in a knapsack.
struct Item {
    saving: f64,
    size: f64,
}

/// The most that fits, if a part of an item saves its share.
fn most_saved(items: impl Iterator<Item = Item>, mut room: f64) -> f64 {
    let useful = items.filter(|item| item.saving > 0.0);
    let mut saved = 0.0;
    for Item { saving, size } in useful.ordered_by(|a, b| (a.size / a.saving).total_cmp(&(b.size / b.saving))) {
        if size > room {
            return saved + saving * room / size;
        }
        saved += saving;
        room -= size;
    }
    saved
}

impl Floor {
    /// The diagrams of the first bound grow with each candidate, so it is given up once it has taken `work` steps.
    pub fn new(
        build_stages: &BuildStages,
        today: &Stage,
        shortlist: &[Shortlisted],
        budget: f64,
        mut work: usize,
    ) -> Result<Self> {
        let workshop = &build_stages.workshop;
        let duration = |listed: &Shortlisted| workshop.duration(listed.candidate);
        let cost = |listed: &Shortlisted| workshop.candidates[listed.candidate].cost;
        let quickest_first = shortlist.iter().ordered_by(|a, b| duration(a).total_cmp(&duration(b))).collect_vec();
        let mut possible = 0;
        let mut with_all_possible = Some(today.clone());
        let mut from_slice = Vec::new();
        let mut until_start = build_stages.hours_until(0.0);
        let edges = (0..=SLICES).map(|slice| build_stages.horizon * slice as f64 / SLICES as f64);
        for (start, end) in edges.tuple_windows() {
            while let Some(listed) = quickest_first.get(possible).filter(|listed| duration(listed) < end) {
                work = work.saturating_sub(with_all_possible.as_ref().map_or(0, |stage| build_stages.work(stage)));
                let affordable = with_all_possible.filter(|_| work > 0);
                with_all_possible = affordable.map(|stage| build_stages.after(&stage, listed.candidate)).transpose()?;
                possible += 1;
            }
            let until_end = build_stages.hours_until(end);
            let hours = |stage: &Stage| build_stages.hours(stage, &until_start, &until_end);
            let baseline = hours(today);
            let savings = quickest_first[..possible]
                .iter()
                .map(|listed| (*listed, baseline - hours(&listed.at_best)))
                .collect_vec();
            let by_time = savings.iter().map(|&(listed, saving)| Item { saving, size: duration(listed) });
            let by_cost = savings.iter().map(|&(listed, saving)| Item { saving, size: cost(listed) });
            let saved = most_saved(by_time, workshop.teams as f64 * end).min(most_saved(by_cost, budget));
            from_slice.push((start, with_all_possible.as_ref().map_or(0.0, hours).max(baseline - saved)));
            until_start = until_end;
        }
        for slice in (1..SLICES).rev() {
            from_slice[slice - 1].1 += from_slice[slice].1;
        }
        Ok(Self { from_slice })
    }

    /// The bound from a time to the horizon.
    pub fn after(&self, time: f64) -> f64 {
        let slice = self.from_slice.partition_point(|(start, _)| *start < time);
        self.from_slice.get(slice).map_or(0.0, |(_, hours)| *hours)
    }
}
