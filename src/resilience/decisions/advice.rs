//! Why time is spent unprotected, and which next step would save the most of it.

use itertools::Itertools;
use rayon::prelude::*;
use serde::Serialize;

use super::candidates::{self, Candidate, StepKind};
use super::outlook::{Outlook, weighted_mean};
use crate::error::Result;
use crate::logic::Function;
use crate::model::application::Application;
use crate::real::{Real, difference, tidy};
use crate::resilience::engine::conditions::Condition;
use crate::resilience::engine::course::Guarantee;
use crate::resilience::engine::gaps;
use crate::resilience::engine::weighting::Weighting;

const GAPS: usize = 6;
const STEPS_OF_EACH_KIND: usize = 5;
/// For the candidates of one kind, in steps of a few nanoseconds.
const MOST_WORK: usize = 1_500_000_000;
/// Making one node of a diagram, in the same steps.
pub const NODE_WORK: usize = 20;

/// The causes of the unprotected time, and what to do about them. With several applications, time is their mean by criticality.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Advice {
    /// Whether time is that of the horizon, or the long run.
    pub weights: Weighting,
    /// The horizon, if it applies.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub horizon_h: Option<f64>,
    /// How many applications it is about.
    #[serde(skip)]
    pub(crate) application_count: usize,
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

/// A candidate, with its set for each application.
pub struct Prospect {
    pub candidate: Candidate,
    pub sets: Vec<Function>,
}

/// The candidates with their sets. If there are more than `affordable`, those that apply for the longest are kept.
pub fn prospects(outlooks: &[Outlook<'_>], candidates: Vec<Candidate>, affordable: usize) -> Result<Vec<Prospect>> {
    let build = |candidate: Candidate| {
        let sets = outlooks.iter().map(|own| candidate.set(own.application, &own.coherence)).try_collect()?;
        Ok(Prospect { candidate, sets })
    };
    let mut built: Vec<Prospect> = candidates.into_par_iter().map(build).collect::<Result<_>>()?;
    if built.len() > affordable {
        let applies = |prospect: &Prospect| {
            outlooks
                .iter()
                .zip(&prospect.sets)
                .map(|(own, set)| own.importance * own.mixture.probability(set))
                .sum::<f64>()
        };
        built.sort_by_cached_key(|prospect| std::cmp::Reverse(applies(prospect).to_bits()));
        built.truncate(affordable);
    }
    Ok(built)
}

/// The best few of one kind. They are ranked by the time that they save, and the time that is left is then counted
/// by itself, so that none left is exactly zero.
fn best_of_kind(
    outlooks: &[Outlook<'_>],
    kind: &str,
    candidates: Vec<Candidate>,
    notes: &mut Vec<String>,
) -> Result<Vec<TimedStep>> {
    let work: usize = outlooks
        .iter()
        .map(|own| own.mixture.batch().work(&own.unprotected) + NODE_WORK * own.unprotected.node_count())
        .sum();
    let (count, affordable) = (candidates.len(), (MOST_WORK / work).max(4 * STEPS_OF_EACH_KIND));
    notes.extend(
        (count > affordable).then(|| {
            format!("Of {count} {kind}, only the {affordable} that would apply for the longest were weighed.")
        }),
    );
    let weigh = |prospect: Prospect| {
        let saved = weighted_mean(outlooks, |index, own| {
            Ok(own.mixture.probability(&own.unprotected.and(&prospect.sets[index])?))
        })?;
        Ok((tidy(saved), prospect))
    };
    let mut weighed: Vec<(f64, Prospect)> =
        prospects(outlooks, candidates, affordable)?.into_par_iter().map(weigh).collect::<Result<_>>()?;
    weighed.retain(|(saved, _)| *saved > 0.0);
    weighed.sort_by(|a, b| b.0.total_cmp(&a.0).then(by_cost(a.1.candidate.cost, b.1.candidate.cost)));
    let step = |(_, Prospect { candidate, sets }): (f64, Prospect)| {
        let unprotected =
            weighted_mean(outlooks, |index, own| Ok(own.mixture.probability(&own.unprotected.without(&sets[index])?)))?;
        Ok(TimedStep {
            change: candidate.change,
            application: None,
            action: candidate.action,
            cost: candidate.cost,
            development_time_h: candidate.development_time,
            unprotected,
        })
    };
    weighed.into_par_iter().take(STEPS_OF_EACH_KIND).map(step).collect()
}

/// A known cost comes before an unknown one.
fn by_cost(a: Option<f64>, b: Option<f64>) -> std::cmp::Ordering {
    a.unwrap_or(f64::INFINITY).total_cmp(&b.unwrap_or(f64::INFINITY))
}

/// A guarantee in one of the applications, as a step that is not yet weighed.
pub fn guarantee_step(outlooks: &[Outlook<'_>], lane: usize, guarantee: Guarantee) -> TimedStep {
    let (change, action) = outlooks[lane].describe(guarantee);
    let application = (outlooks.len() > 1).then(|| outlooks[lane].application.name.clone());
    let action = application.as_ref().map_or(action.clone(), |name| format!("{action}, for {name}"));
    TimedStep { change, application, action, cost: None, development_time_h: None, unprotected: f64::NAN }
}

/// The best guarantee of each characteristic of each application, and of those the best few.
fn best_guarantees(outlooks: &[Outlook<'_>], weights: Weighting) -> Result<Vec<TimedStep>> {
    let mut weighed = Vec::new();
    for (lane, outlook) in outlooks.iter().enumerate() {
        let guarantees = outlook.guarantees();
        let shares = weights.shares_under(outlook.application, &guarantees, &outlook.unprotected)?;
        for (guarantee, share) in guarantees.into_iter().zip(shares) {
            let unprotected = weighted_mean(outlooks, |index, own| Ok(if index == lane { share } else { own.share }))?;
            let step = TimedStep { unprotected, ..guarantee_step(outlooks, lane, guarantee) };
            weighed.push(((lane, guarantee.parameter), step));
        }
    }
    let ranked = weighed.into_iter().sorted_by(|a, b| tidy(a.1.unprotected).total_cmp(&tidy(b.1.unprotected)));
    Ok(ranked.unique_by(|(subject, _)| *subject).map(|(_, step)| step).take(STEPS_OF_EACH_KIND).collect())
}

/// Each application's gaps, with their shares of the whole unprotected time; and the share that they leave.
fn heaviest_gaps(outlooks: &[Outlook<'_>], total: f64, notes: &mut Vec<String>) -> Result<(Vec<Gap>, f64)> {
    let search = |own: &Outlook<'_>| {
        gaps::heaviest(
            own.coherence.diagram.clone(),
            own.application,
            &own.mixture,
            &own.unprotected,
            &own.coherence.functions,
            GAPS,
        )
    };
    let found: Vec<_> = outlooks.par_iter().map(search).collect::<Result<_>>()?;
    if found.iter().any(|(_, is_proven)| !is_proven) {
        notes.push(
            "The search for the heaviest gap was cut short. Each share is exact, but a heavier gap may exist."
                .to_owned(),
        );
    }
    let (mut lists, mut rest) = (Vec::new(), 0.0);
    for (own, (description, _)) in outlooks.iter().zip(found).filter(|(own, _)| own.share > 0.0) {
        let scale = own.importance * own.share / total;
        let gap = move |condition: Condition| Gap {
            application: (outlooks.len() > 1).then(|| own.application.name.clone()),
            condition: Condition {
                share: Real(scale * condition.share.0),
                new_share: Real(scale * condition.new_share.0),
                ..condition
            },
        };
        lists.push(description.conditions.into_iter().map(gap));
        rest += scale * description.rest;
    }
    let mut gaps = lists.into_iter().kmerge_by(|a, b| a.condition.new_share.0 > b.condition.new_share.0).collect_vec();
    rest += gaps.drain(gaps.len().min(GAPS)..).map(|gap| gap.condition.new_share.0).sum::<f64>();
    Ok((gaps, rest))
}

/// The applications share a catalog and a horizon. Without `weights`, time is that of the horizon if there is one.
pub fn advise(applications: &[Application], weights: Option<Weighting>) -> Result<Advice> {
    let weights = weights.unwrap_or_else(|| Weighting::of_time(applications));
    let (outlooks, mut notes) = (Outlook::of_each(applications, weights)?, Vec::new());
    let too_long = applications.iter().filter(|own| own.stated_horizon().is_some()).find_map(|own| own.horizon().err());
    notes.extend(too_long.map(|error| format!("The long run stands in for the horizon: {}", error.reason())));
    let unprotected = weighted_mean(&outlooks, |_, own| Ok(own.share))?;
    if unprotected == 0.0 {
        notes.extend(applications.iter().filter_map(super::warnings::permanent_levels).unique());
    }
    let (gaps, other_gaps) = heaviest_gaps(&outlooks, unprotected, &mut notes)?;

    let mut steps = Vec::new();
    if unprotected > 0.0 {
        for (kind, candidates) in candidates::by_kind(applications) {
            steps.extend(best_of_kind(&outlooks, kind, candidates, &mut notes)?);
        }
        steps.extend(best_guarantees(&outlooks, weights)?);
    }
    steps.retain(|step| difference(unprotected, step.unprotected) > 0.0);
    steps.sort_by(|a, b| tidy(a.unprotected).total_cmp(&tidy(b.unprotected)).then(by_cost(a.cost, b.cost)));
    let horizon_h = applications[0].stated_horizon().filter(|_| weights == Weighting::Horizon);
    Ok(Advice {
        application_count: applications.len(),
        weights,
        horizon_h,
        unprotected,
        gaps,
        other_gaps,
        steps,
        notes,
    })
}
