//! The way out when nothing that can be built helps alone: two mechanisms side by side.

use super::candidates::{self, StepKind};
use super::prospects::ranked;
use super::unprotected_time::{UnprotectedTime, pooled, weighted_mean};
use crate::basics::error::Result;
use crate::basics::notes::Note;
use crate::basics::real::difference;
use crate::model::application::Application;
use crate::resilience::engine::weighting::Weighting;

/// The stack of two that would leave the least unprotected time, if any saves some. It is for the caller who has
/// found that nothing that can be built helps. Every application needs `[changes]`.
pub fn stack_hint(applications: &[Application]) -> Result<Option<Note>> {
    best_stack(applications, &UnprotectedTime::of_each(applications, Weighting::of_time(applications))?)
}

/// The same where the time has been weighed already.
pub fn best_stack(applications: &[Application], unprotected_times: &[UnprotectedTime<'_>]) -> Result<Option<Note>> {
    let before = weighted_mean(unprotected_times, |_, time| Ok(time.share))?;
    if before == 0.0 {
        return Ok(None);
    }
    let stacks = candidates::stacks(applications, &pooled(unprotected_times));
    // The hint does not claim to be the best, so a shortlist needs no note.
    for prospect in ranked(unprotected_times, "stacks", stacks, &mut Vec::new())? {
        let after = prospect.leaves(unprotected_times)?;
        let candidate = &prospect.candidate;
        let StepKind::Compose { parts, .. } = &candidate.change else { continue };
        // A member that helps alone, but that the caller may not build, must not pass for a stack that helps.
        let alone = weighted_mean(unprotected_times, |_, time| {
            Ok(time.share_of(&time.outside(&time.sets_of(&candidate.without_stack())?)?))
        })?;
        if difference(alone, after) > 0.0 {
            let name = |place: &usize| applications[0].catalog.mechanisms[*place].name.clone();
            let unused = candidate.stacked_additions().iter().map(name).collect();
            return Ok(Some(Note::StackWouldHelp { members: parts.clone(), unused, before, after }));
        }
    }
    Ok(None)
}
