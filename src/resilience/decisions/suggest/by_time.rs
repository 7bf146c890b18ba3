//! Why time is spent unprotected, and which next step would save the most of it.

use itertools::Itertools;
use serde::Serialize;

use super::candidates::{self, Candidate, StepKind};
use super::planned_causes::{self, PlannedCause};
use super::prospects::{Prospect, by_cost, ranked};
use super::stack_hint::best_stack;
use super::unprotected_time::{UnprotectedEra, UnprotectedTime, afford_sets, pooled, weighted_mean};
use crate::basics::effort::work_limits;
use crate::basics::error::{Cause, Result};
use crate::basics::notes::{Note, distinct, sentences};
use crate::basics::ordering::{OrderInPlace, Ordered};
use crate::basics::parallel::InParallel;
use crate::basics::real::{Real, difference, tidy};
use crate::model::application::Application;
use crate::resilience::decisions::check::warnings;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::conditions::Condition;
use crate::resilience::engine::course::Course;
use crate::resilience::engine::gaps;
use crate::resilience::engine::guarantee::Guarantee;
use crate::resilience::engine::timeline::Timeline;
use crate::resilience::engine::weighting::Weighting;

const GAPS: usize = 6;
/// About how many sets the gaps and the shortest lists of candidates take.
const FEWEST_SETS: usize = 120;
const STEPS_OF_EACH_KIND: usize = 5;

/// The causes of the unprotected time, and what to do about them. With several applications, time is their mean by criticality.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Advice {
    /// Whether time is that of the horizon, or the long run.
    pub weights: Weighting,
    /// The horizon, if it applies.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub horizon_h: Option<f64>,
    /// The unit of the steps' costs, if the catalog names one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost_unit: Option<String>,
    /// How many applications it is about.
    #[serde(skip)]
    pub(crate) application_count: usize,
    /// Whether some switch takes more than a negligible time, which none of these figures counts.
    #[serde(skip)]
    pub(crate) has_slow_switch: bool,
    /// The share of the time that is unprotected, with no step taken.
    pub unprotected: f64,
    /// The heaviest first; each later one adds the most to those before it.
    pub gaps: Vec<Gap>,
    /// The share of the unprotected time that no gap matches.
    pub other_gaps: f64,
    /// Those that save time, the best first.
    pub steps: Vec<TimedStep>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
}

/// A condition under which an application is always unprotected. Its shares are of the unprotected time.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Gap {
    /// With several applications, the one that it is about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub application: Option<String>,
    /// The condition and its shares.
    #[serde(flatten)]
    pub condition: Condition,
    /// If some mechanism fits it before or after a planned change, when none does: `from “New store” on`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub during: Option<String>,
    /// The names of the planned changes that bring it about: without any one, it would take at least 5 % less time.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub planned: Vec<String>,
}

impl Gap {
    /// The condition, with words that also say when it holds and what brings it about.
    pub(crate) fn dated_condition(&self) -> Condition {
        let during = self.during.iter().map(|during| format!(", {during}"));
        let planned = (!self.planned.is_empty()).then(|| format!("; due to “{}”", self.planned.join("” and “")));
        let in_words = self.condition.in_words.clone() + &during.chain(planned).join("");
        Condition { in_words, ..self.condition.clone() }
    }
}

/// One next step, taken alone and in effect from today.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TimedStep {
    /// What it changes.
    #[serde(flatten)]
    pub change: StepKind,
    /// With several applications, the one that a guarantee is about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub application: Option<String>,
    /// The step as a sentence.
    pub action: String,
    /// In the catalog's unit; `None` where the catalog does not tell.
    pub cost: Option<f64>,
    /// How long it takes to build, in hours, where the catalog tells. `unprotected` leaves that wait out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub development_time_h: Option<f64>,
    /// The share of the time that is unprotected once the files are edited so.
    pub unprotected: f64,
}

/// The best few of one kind.
fn best_of_kind(
    unprotected_times: &[UnprotectedTime<'_>],
    kind: &'static str,
    candidates: Vec<Candidate>,
    notes: &mut Vec<Note>,
) -> Result<Vec<TimedStep>> {
    let step = |prospect: Prospect| {
        let unprotected = prospect.leaves(unprotected_times)?;
        let candidate = prospect.candidate;
        Ok(TimedStep {
            change: candidate.change,
            application: None,
            action: candidate.action,
            cost: candidate.cost,
            development_time_h: candidate.development_time,
            unprotected,
        })
    };
    ranked(unprotected_times, kind, candidates, notes)?.into_iter().take(STEPS_OF_EACH_KIND).try_map_in_parallel(step)
}

/// A guarantee in one of the applications, as a step that is not yet weighed.
pub fn guarantee_step(unprotected_times: &[UnprotectedTime<'_>], position: usize, guarantee: Guarantee) -> TimedStep {
    let (change, action) = unprotected_times[position].describe(guarantee);
    let application = (unprotected_times.len() > 1).then(|| unprotected_times[position].application.name.clone());
    let action = application.as_ref().map_or(action.clone(), |name| format!("{action}, for {name}"));
    TimedStep { change, application, action, cost: None, development_time_h: None, unprotected: f64::NAN }
}

/// The best guarantee of each characteristic of each application, and of those the best few.
fn best_guarantees(
    unprotected_times: &[UnprotectedTime<'_>],
    weights: Weighting,
    notes: &mut Vec<Note>,
) -> Result<Vec<TimedStep>> {
    let mut weighed = Vec::new();
    for (position, time) in unprotected_times.iter().enumerate() {
        let guarantees = time.guarantees();
        let course = (weights == Weighting::Horizon).then(|| Course::new(time.application, None)).transpose()?;
        if course.as_ref().is_some_and(|course| course.is_sampled_with(time.application, &guarantees)) {
            notes.push(Note::SampledAdvice);
        }
        let shares =
            weights.shares_under(time.application, course.as_ref(), &guarantees, &time.by_lineup(course.as_ref()))?;
        for (guarantee, share) in guarantees.into_iter().zip(shares) {
            let unprotected = weighted_mean(unprotected_times, |place, other| {
                Ok(if place == position { share } else { other.share })
            })?;
            let step = TimedStep { unprotected, ..guarantee_step(unprotected_times, position, guarantee) };
            weighed.push(((position, guarantee.parameter), step));
        }
    }
    let ranked = weighed.into_iter().ordered_by(|(_, a), (_, b)| tidy(a.unprotected).total_cmp(&tidy(b.unprotected)));
    Ok(ranked.unique_by(|(subject, _)| *subject).map(|(_, step)| step).take(STEPS_OF_EACH_KIND).collect())
}

/// One application's gaps, with shares of its own unprotected time.
struct Causes {
    causes: Vec<PlannedCause>,
    rest: f64,
    /// Whether no search for the heaviest was cut short.
    is_proven: bool,
}

/// `work` is for the search in each era.
fn causes(time: &UnprotectedTime<'_>, work: usize) -> Result<Causes> {
    let search = |era: &UnprotectedEra<'_>| {
        let Coherence { diagram, functions, .. } = &*era.coherence;
        gaps::heaviest(diagram.clone(), &era.application, &era.mixture, &era.unprotected, functions, GAPS, work)
    };
    let by_era: Vec<_> = time.eras.iter().try_map_in_parallel(search)?;
    let is_proven = by_era.iter().all(|(_, is_proven)| *is_proven);
    let rest = by_era.first().map_or(0.0, |(description, _)| description.rest);
    let found = by_era.into_iter().flat_map(|(description, _)| description.conditions);
    if time.weights == Weighting::Horizon && time.share > 0.0 && Timeline::of(time.application)?.is_planned() {
        let (causes, rest) = planned_causes::heaviest(time, found.collect(), GAPS)?;
        return Ok(Causes { causes, rest, is_proven });
    }
    let by_chance = |condition| PlannedCause { condition, during: None, planned: Vec::new() };
    Ok(Causes { causes: found.map(by_chance).collect(), rest, is_proven })
}

/// Each application's gaps, with their shares of the whole unprotected time; and the share that they leave.
fn heaviest_gaps(
    unprotected_times: &[UnprotectedTime<'_>],
    total: f64,
    notes: &mut Vec<Note>,
) -> Result<(Vec<Gap>, f64)> {
    let work = work_limits::HEAVIEST_GAP / unprotected_times.iter().map(|time| time.eras.len()).sum::<usize>().max(1);
    let found: Vec<Causes> = unprotected_times.iter().try_map_in_parallel(|time| causes(time, work))?;
    if found.iter().any(|causes| !causes.is_proven) {
        notes.push(Note::UnprovenGap);
    }
    let mut lists = Vec::new();
    let mut rest = 0.0;
    for (time, found) in unprotected_times.iter().zip(found).filter(|(time, _)| time.share > 0.0) {
        let scale = (time.importance * time.share / total).min(1.0);
        let gap = move |PlannedCause { condition, during, planned }| Gap {
            application: (unprotected_times.len() > 1).then(|| time.application.name.clone()),
            condition: Condition {
                share: Real(scale * condition.share.0),
                new_share: Real(scale * condition.new_share.0),
                ..condition
            },
            during,
            planned,
        };
        lists.push(found.causes.into_iter().map(gap));
        rest += scale * found.rest;
    }
    let mut gaps = lists.into_iter().kmerge_by(|a, b| a.condition.new_share.0 > b.condition.new_share.0).collect_vec();
    rest += gaps.drain(gaps.len().min(GAPS)..).map(|gap| gap.condition.new_share.0).sum::<f64>();
    Ok((gaps, rest.min(1.0)))
}

/// The applications share a catalog and a horizon. Without `weights`, time is that of the horizon if there is one.
pub fn advise(applications: &[Application], weights: Option<Weighting>) -> Result<Advice> {
    let weights = weights.unwrap_or_else(|| Weighting::of_time(applications));
    afford_sets(applications, weights, FEWEST_SETS, "suggest")?;
    let unprotected_times = UnprotectedTime::of_each(applications, weights)?;
    let mut notes = Vec::new();
    let too_long = applications
        .iter()
        .filter(|application| application.stated_horizon().is_some())
        .find_map(|application| application.horizon().err());
    notes.extend(too_long.map(|error| Note::LongRunAsHorizon { cause: Cause(error) }));
    if weights != Weighting::Horizon {
        notes.extend(distinct(applications.iter().filter_map(Application::leaves_out_planned)));
    }
    let unprotected = weighted_mean(&unprotected_times, |_, time| Ok(time.share))?;
    if unprotected == 0.0 {
        notes.extend(distinct(applications.iter().filter_map(warnings::permanent_levels)));
    }
    let (gaps, other_gaps) = heaviest_gaps(&unprotected_times, unprotected, &mut notes)?;

    let mut steps = Vec::new();
    if unprotected > 0.0 {
        for (kind, candidates) in candidates::by_kind(applications, &pooled(&unprotected_times)) {
            steps.extend(best_of_kind(&unprotected_times, kind, candidates, &mut notes)?);
        }
        steps.extend(best_guarantees(&unprotected_times, weights, &mut notes)?);
    }
    steps.retain(|step| difference(unprotected, step.unprotected) > 0.0);
    steps.order_by(|a, b| tidy(a.unprotected).total_cmp(&tidy(b.unprotected)).then(by_cost(a.cost, b.cost)));
    if !steps.iter().any(|step| matches!(step.change, StepKind::Add { .. })) {
        notes.extend(best_stack(applications, &unprotected_times)?);
    }
    let horizon_h = applications[0].stated_horizon().filter(|_| weights == Weighting::Horizon);
    Ok(Advice {
        application_count: applications.len(),
        has_slow_switch: applications
            .iter()
            .any(|application| application.longest_switch().0 > application.switch_times.negligible),
        cost_unit: applications[0].catalog.cost_unit.clone(),
        weights,
        horizon_h,
        unprotected,
        gaps,
        other_gaps,
        steps,
        notes: sentences(distinct(notes)),
    })
}
