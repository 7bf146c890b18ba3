//! The causes of the unprotected time under planned changes: when each holds, and which entries bring it about.

use itertools::{Itertools, izip};

use super::unprotected_time::{SetsByEra, UnprotectedTime};
use crate::basics::error::Result;
use crate::basics::ordering::Ordered;
use crate::basics::parallel::InParallel;
use crate::basics::real::{Real, tidy, weighted};
use crate::logic::Function;
use crate::model::application::Application;
use crate::model::formula::Formula;
use crate::resilience::engine::coherence::{Coherence, set_of};
use crate::resilience::engine::conditions::Condition;
use crate::resilience::engine::course::Course;
use crate::resilience::engine::timeline::{Phase, Timeline};

/// An entry is named if a cause would take this much less time without it.
const NOTABLE_PART: f64 = 0.05;
const ABOVE_ANY_SHARE: f64 = 2.0;

/// A condition under which nothing fits during some eras. Its shares are of the application's unprotected time.
pub struct PlannedCause {
    pub condition: Condition,
    /// Those eras in words, unless they are the whole horizon.
    pub during: Option<String>,
    /// The names of the entries that bring it about.
    pub planned: Vec<String>,
}

/// A condition, with the lineups under which no profile that occurs and matches it is protected.
struct Reach {
    condition: Condition,
    lineups: Vec<usize>,
    /// Empty in the other eras.
    sets: SetsByEra,
}

fn matching(application: &Application, coherence: &Coherence, formula: &Formula) -> Result<Function> {
    let mut diagram = coherence.diagram.clone();
    set_of(&mut diagram, application, formula).map(|set| diagram.function(set))
}

impl Reach {
    fn of(time: &UnprotectedTime<'_>, condition: Condition) -> Result<Self> {
        let mut lineups = Vec::new();
        let mut sets = Vec::new();
        for era in &time.eras {
            let set = matching(&era.application, &era.coherence, &condition.formula)?;
            if !era.mixture.reaches(&set.without(&era.unprotected)?) {
                lineups.push(era.lineup);
                sets.push(set);
            } else {
                sets.push(matching(&era.application, &era.coherence, &Formula::any([]))?);
            }
        }
        Ok(Self { condition, lineups, sets })
    }

    fn includes(&self, phase: &Phase) -> bool {
        self.lineups.contains(&phase.lineup)
    }

    /// "until “A”", "from “B” on" or "from “A” until “B”", for each run of its phases.
    fn during(&self, timeline: &Timeline) -> Option<String> {
        let phases = timeline.phases.iter().filter(|phase| phase.to > phase.from).collect_vec();
        let runs = phases.chunk_by(|a, b| self.includes(a) == self.includes(b)).map(|run| run[0]).collect_vec();
        let event = |phase: &Phase| format!("“{}”", phase.names.join("” and “"));
        let words = |(position, first): (usize, &&Phase)| match (position, runs.get(position + 1)) {
            _ if !self.includes(first) => None,
            (0, None) => None,
            (0, Some(next)) => Some(format!("until {}", event(next))),
            (_, None) => Some(format!("from {} on", event(first))),
            (_, Some(next)) => Some(format!("from {} until {}", event(first), event(next))),
        };
        Some(runs.iter().enumerate().filter_map(words).join(" and ")).filter(|words| !words.is_empty())
    }

    /// The share of the horizon, within its phases of `timeline`, that a variant is unprotected and matches it.
    fn share_in(&self, timeline: &Timeline, course: &Course, lineups: &[Lineup]) -> Result<f64> {
        let unprotected = |lineup: &Lineup| {
            matching(&lineup.application, &lineup.coherence, &self.condition.formula)?
                .and(&lineup.coherence.unprotected()?)
        };
        let by_term = course.probabilities(&lineups.iter().map(unprotected).collect::<Result<Vec<_>>>()?);
        let until = |time: f64| weighted(&course.hours_until(time), &by_term);
        let runs = timeline.phases.chunk_by(|a, b| self.includes(a) == self.includes(b));
        let hours =
            runs.filter(|run| self.includes(&run[0])).map(|run| until(run[run.len() - 1].to) - until(run[0].from));
        Ok(hours.sum::<f64>() / timeline.horizon)
    }
}

/// An application with the mechanisms of one era, and its sets.
struct Lineup {
    application: Application,
    coherence: std::sync::Arc<Coherence>,
}

/// For each cause, the entries without which it would take notably less time.
fn authors(time: &UnprotectedTime<'_>, timeline: &Timeline, reaches: &[Reach]) -> Result<Vec<Vec<String>>> {
    let roadmap = &time.application.roadmap;
    let positions = (0..roadmap.entries.len()).map(|position| (roadmap.time_of(&roadmap.entries[position]), position));
    let in_order = positions.filter(|(at, _)| *at < timeline.horizon).ordered_by(|(a, _), (b, _)| a.total_cmp(b));
    let group_of = |parameter: usize| time.application.locate(parameter).0;
    let groups_of = |reach: &Reach| reach.condition.formula.variables().into_iter().map(group_of).collect_vec();
    let groups = reaches.iter().map(groups_of).collect_vec();
    // Levels of other groups leave the probability of a condition as it is.
    let can_cause = |position: usize, cause: usize| {
        let entry = &roadmap.entries[position];
        let moves_it = entry.levels().any(|(parameter, _)| groups[cause].contains(&group_of(parameter)));
        moves_it || !entry.add.is_empty() || !entry.retire.is_empty()
    };
    let suspects =
        in_order.filter(|(_, position)| (0..reaches.len()).any(|cause| can_cause(*position, cause))).collect_vec();
    let allowance = time.application.allowance.of_variants(suspects.len());
    let without = |(_, position): (f64, usize)| {
        let mut variant = Application { allowance, ..time.application.clone() };
        let entry = variant.roadmap.entries.remove(position);
        let course = Course::new(&variant, None)?;
        let with_sets = |application: std::borrow::Cow<'_, Application>| {
            Ok(Lineup { coherence: Coherence::of(&application)?, application: application.into_owned() })
        };
        let lineups = course.timeline.lineups(&variant).into_iter().map(with_sets).collect::<Result<Vec<_>>>()?;
        let share = |(cause, reach): (usize, &Reach)| {
            can_cause(position, cause).then(|| reach.share_in(timeline, &course, &lineups)).transpose()
        };
        Ok((entry.name, reaches.iter().enumerate().map(share).collect::<Result<Vec<_>>>()?))
    };
    let variants = suspects.into_iter().try_map_in_parallel(without)?;
    let of_cause = |(cause, reach): (usize, &Reach)| {
        let most = (1.0 - NOTABLE_PART) * time.share_of(&reach.sets);
        variants
            .iter()
            .filter(|(_, shares)| shares[cause].is_some_and(|share| share <= most))
            .map(|(name, _)| name.clone())
            .collect()
    };
    Ok(reaches.iter().enumerate().map(of_cause).collect())
}

/// Of the conditions that were found in any era, takes up to `limit` times the one that adds the most over all the
/// eras in which it holds. Also gives the share of the unprotected time that they leave.
pub fn heaviest(time: &UnprotectedTime<'_>, found: Vec<Condition>, limit: usize) -> Result<(Vec<PlannedCause>, f64)> {
    let distinct = found.into_iter().unique_by(|condition| condition.condition.clone());
    let mut open: Vec<Reach> = distinct.map(|condition| Reach::of(time, condition)).try_collect()?;
    let mut left = time.eras.iter().map(|era| era.unprotected.clone()).collect_vec();
    // What a condition adds only shrinks, so one is weighed again only when its last figure is the highest.
    let mut shares = vec![ABOVE_ANY_SHARE; open.len()];
    let mut chosen = Vec::new();
    while chosen.len() < limit {
        let mut is_current = vec![false; open.len()];
        let highest = |shares: &[f64]| shares.iter().position_min_by(|a, b| tidy(**b).total_cmp(&tidy(**a)));
        while let Some(stale) = highest(&shares).filter(|position| !is_current[*position]) {
            let added: SetsByEra = left.iter().zip(&open[stale].sets).map(|(left, set)| left.and(set)).try_collect()?;
            shares[stale] = time.share_of(&added);
            is_current[stale] = true;
        }
        let Some(best) = highest(&shares).filter(|best| shares[*best] > 0.0) else { break };
        let mut reach = open.remove(best);
        reach.condition.share = Real::share(time.share_of(&reach.sets), time.share);
        reach.condition.new_share = Real::share(shares.remove(best), time.share);
        left = left.iter().zip(&reach.sets).map(|(left, set)| left.without(set)).try_collect()?;
        chosen.push(reach);
    }
    let timeline = Timeline::of(time.application)?;
    let authors = authors(time, &timeline, &chosen)?;
    let cause = |(reach, planned): (Reach, Vec<String>)| PlannedCause {
        during: reach.during(&timeline),
        condition: reach.condition,
        planned,
    };
    Ok((izip!(chosen, authors).map(cause).collect(), time.share_of(&left) / time.share))
}
