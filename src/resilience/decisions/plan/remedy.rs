//! What a team builds when it is caught without a mechanism.

use super::schedule::{Schedule, Workshop};
use crate::resilience::engine::coherence::Members;

/// One way to end a gap.
pub struct Remedy {
    pub ready: f64,
    cost: f64,
    /// What it adds to the schedule.
    pub chain: Vec<usize>,
}

/// Whether a cover awaits at most one candidate that is not on the schedule. The team considers no other.
pub fn is_within_reach(awaits: Members, schedule: &Schedule) -> bool {
    (awaits & !schedule.members).count_ones() <= 1
}

/// The quickest end to a gap, and among equals the cheapest: what is under way already, or one more candidate with its
/// prerequisites, on which work can start now. `awaited` has what each cover that is within reach awaits.
pub fn quickest(
    workshop: &Workshop,
    awaited: impl Iterator<Item = Members>,
    schedule: &Schedule,
    now: f64,
) -> Option<Remedy> {
    let remedy = |awaits: Members| {
        let chain = workshop.chain(awaits, schedule.members);
        let can_start = |first: &usize| workshop.next(schedule, *first, now).is_some_and(|build| build.start <= now);
        let ready = workshop.extended(schedule.clone(), &chain, now).completes(awaits)?;
        chain.first().is_none_or(can_start).then(|| Remedy { ready, cost: workshop.cost(&chain), chain })
    };
    let remedies = awaited.filter_map(remedy);
    remedies.min_by(|a, b| a.ready.total_cmp(&b.ready).then(a.cost.total_cmp(&b.cost)).then(a.chain.cmp(&b.chain)))
}
