//! Candidate steps with their sets, ranked by the unprotected time that they save.

use itertools::Itertools;

use super::candidates::Candidate;
use super::unprotected_time::{SetsByEra, UnprotectedTime, weighted_mean};
use crate::basics::effort::work_limits;
use crate::basics::error::Result;
use crate::basics::notes::Note;
use crate::basics::ordering::OrderInPlace;
use crate::basics::parallel::InParallel;
use crate::basics::real::tidy;

/// However large the diagrams, this many candidates of one kind are weighed.
const FEWEST_CANDIDATES: usize = 20;

/// A candidate, with its sets for each application.
pub struct Prospect {
    pub candidate: Candidate,
    pub sets: Vec<SetsByEra>,
}

/// The candidates with their sets. If there are more than `affordable`, those that apply for the longest are kept,
/// by a rough weighing.
pub fn prospects(
    unprotected_times: &[UnprotectedTime<'_>],
    candidates: Vec<Candidate>,
    affordable: usize,
) -> Result<Vec<Prospect>> {
    let build = |candidate: Candidate| {
        let sets = unprotected_times.iter().map(|time| time.sets_of(&candidate)).try_collect()?;
        Ok(Prospect { candidate, sets })
    };
    let mut built: Vec<Prospect> = candidates.into_iter().try_map_in_parallel(build)?;
    if built.len() > affordable {
        let applies = |prospect: &Prospect| {
            unprotected_times
                .iter()
                .zip(&prospect.sets)
                .map(|(time, sets)| time.importance * time.rough_share_of(sets))
                .sum::<f64>()
        };
        built.order_by_key(|prospect| std::cmp::Reverse(applies(prospect).to_bits()));
        built.truncate(affordable);
    }
    Ok(built)
}

/// The candidates of one kind that save time, those that save the most first, and among equals the cheapest.
pub fn ranked(
    unprotected_times: &[UnprotectedTime<'_>],
    kind: &'static str,
    candidates: Vec<Candidate>,
    notes: &mut Vec<Note>,
) -> Result<Vec<Prospect>> {
    let work: usize = unprotected_times.iter().map(|time| time.candidate_work(1)).sum();
    let count = candidates.len();
    let affordable = (work_limits::STEPS_BY_TIME / work).max(FEWEST_CANDIDATES);
    if count > affordable {
        notes.push(Note::ShortlistedByTime { kind, candidates: count, weighed: affordable });
    }
    let weigh = |prospect: Prospect| {
        let saved = weighted_mean(unprotected_times, |position, time| {
            Ok(time.share_of(&time.within(&prospect.sets[position])?))
        })?;
        Ok((tidy(saved), prospect))
    };
    let mut weighed: Vec<(f64, Prospect)> =
        prospects(unprotected_times, candidates, affordable)?.into_iter().try_map_in_parallel(weigh)?;
    weighed.retain(|(saved, _)| *saved > 0.0);
    weighed.order_by(|(a_saved, a), (b_saved, b)| {
        b_saved.total_cmp(a_saved).then(by_cost(a.candidate.cost, b.candidate.cost))
    });
    Ok(weighed.into_iter().map(|(_, prospect)| prospect).collect())
}

impl Prospect {
    /// The share of the time that it leaves unprotected. That is counted by itself, so that none left is exactly zero.
    pub fn leaves(&self, unprotected_times: &[UnprotectedTime<'_>]) -> Result<f64> {
        weighted_mean(unprotected_times, |position, time| Ok(time.share_of(&time.outside(&self.sets[position])?)))
    }
}

/// A known cost comes before an unknown one.
pub fn by_cost(a: Option<f64>, b: Option<f64>) -> std::cmp::Ordering {
    a.unwrap_or(f64::INFINITY).total_cmp(&b.unwrap_or(f64::INFINITY))
}
