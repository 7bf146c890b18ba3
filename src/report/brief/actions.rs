//! The last two questions of a team: what to do, and what to find out.

use itertools::Itertools;

use super::facts::Facts;
use super::rounding::{how_sure, share};
use super::words::{Detail, Words};
use super::{coverage, switching};
use crate::model::application::Application;
use crate::model::units::{counted, date, listed};
use crate::report::cell::{Cell, text};
use crate::report::costs;
use crate::report::section::{Reply, Table};
use crate::report::sections::plan::notable_sharing;
use crate::report::sections::plan_wording::Wording;
use crate::report::sections::uncertainty::leading_driver;
use crate::resilience::decisions::plan::best_plan::Plan;
use crate::resilience::decisions::suggest::by_time::Advice;
use crate::resilience::decisions::suggest::candidates::StepKind;
use crate::resilience::engine::weighting::Weighting;

/// The plan's table has a row for this many steps, and one for the rest.
const LISTED_STEPS: usize = 4;

fn plan_table(plan: &Plan, wording: Wording<'_>, words: Words<'_>) -> Table {
    let steps = &plan.recommended.steps;
    let most = if words.detail == Detail::Least { 1 } else { LISTED_STEPS };
    let listed = if steps.len() > most + 1 { most } else { steps.len() };
    let row = |name: String, ready_h: f64, cost: f64| vec![text(name), wording.cell(ready_h), Cell::Number(cost)];
    let mut rows =
        steps[..listed].iter().map(|step| row(words.mechanism(&step.mechanism), step.ready_h, step.cost)).collect_vec();
    let rest = &steps[listed..];
    rows.extend(
        rest.last()
            .map(|last| row(format!("{} more", rest.len()), last.ready_h, rest.iter().map(|step| step.cost).sum())),
    );
    let when = if wording.today.is_some() { "By" } else { "Within" };
    let columns = vec!["Build".to_owned(), when.to_owned(), costs::heading("Cost", wording.cost_unit)];
    Table::new("summary", "The recommended plan", columns, rows)
}

/// Names a planned change that the plan never covers, or else the first for which it is late, and counts the others.
fn missed_changes(plan: &Plan, detail: Detail) -> Option<String> {
    let missed = plan
        .planned
        .iter()
        .filter(|event| !event.ready && event.recommended_ready_h.is_none_or(|ready| ready > event.at_h))
        .collect_vec();
    let worst = missed.iter().min_by_key(|event| event.recommended_ready_h.is_some())?;
    if detail == Detail::Least {
        return Some(format!("It misses {}.", counted(missed.len(), "planned change")));
    }
    let verdict = if worst.recommended_ready_h.is_some() { "is late for" } else { "does not cover" };
    let others = (missed.len() > 1).then(|| format!(", and misses {}", counted(missed.len() - 1, "other change")));
    Some(format!("It {verdict} “{}”{}.", worst.name, others.unwrap_or_default()))
}

fn follow_plan(question: &'static str, applications: &[Application], plan: &Plan, words: Words<'_>) -> Reply {
    let wording = Wording::of(&applications[0]);
    let recommended = &plan.recommended;
    let cost = |amount: f64| costs::cost(amount, wording.cost_unit);
    let has_room = words.detail >= Detail::Short;
    let subject = wording
        .today
        .filter(|_| has_room)
        .map_or("This plan".to_owned(), |today| format!("If started {}, this plan", date(today)));
    let left = share(recommended.unprotected, recommended.unprotected_interval);
    let likely = recommended.unprotected_interval.filter(|_| has_room);
    let likely = likely.map_or(String::new(), |interval| how_sure(recommended.unprotected, interval));
    let answer =
        format!("{subject} costs {}, and leaves {left} of the time unprotected{likely}.", cost(recommended.cost));
    let missed = plan
        .target
        .filter(|_| plan.target_met == Some(false))
        .map(|target| format!("That misses the target of {}.", share(target, None)));
    let unproven = (!plan.proven).then(|| "A better plan may exist.".to_owned());
    let sharing = notable_sharing(plan).map(|shared| {
        format!("Sharing mechanisms would leave {}, for {}.", share(shared.unprotected, None), cost(shared.cost))
    });
    Reply {
        table: Some(plan_table(plan, wording, words)),
        ..Reply::new(question, [Some(answer), missed, missed_changes(plan, words.detail), unproven, sharing])
    }
}

/// A step as an order; `None` for dropping a requirement, which is a question for research.
fn order(change: &StepKind, application: Option<&String>, words: Words<'_>) -> Option<String> {
    let quoted = |names: &[String]| {
        listed(&names.iter().map(|name| format!("“{}”", words.mechanism(name))).collect_vec(), "and")
    };
    Some(match change {
        StepKind::Add { mechanism, prerequisites } => {
            format!("Add {}", quoted(&[&prerequisites[..], std::slice::from_ref(mechanism)].concat()))
        }
        StepKind::Compose { parts, .. } => format!("Show that {} work together, and run both", quoted(parts)),
        StepKind::Guarantee { in_words, cancels, .. } => {
            let place = application.map_or(String::new(), |name| format!(" of {name}"));
            let cancelled = cancels.iter().map(|name| format!(", and cancel “{name}”")).join("");
            format!("Make sure that {in_words} in every release{place}{cancelled}")
        }
        StepKind::Drop { .. } => return None,
    })
}

/// The best step that a team can take. A plan has weighed whatever takes time to build, with its budget and its dates.
fn best_step(advice: &Advice, plan: Option<&Plan>, words: Words<'_>) -> Option<String> {
    let mut steps = advice.steps.iter().filter(|step| plan.is_none() || step.development_time_h.is_none());
    let (step, order) = steps.find_map(|step| Some((step, order(&step.change, step.application.as_ref(), words)?)))?;
    let cost = step.cost.map(|cost| format!(", for a cost of {}", costs::cost(cost, advice.cost_unit.as_deref())));
    let when = if advice.weights == Weighting::Horizon { "From today" } else { "In the long run" };
    let left = share(step.unprotected, None);
    Some(format!("{order}{}. {when}, that would leave {left} of the time unprotected.", cost.unwrap_or_default()))
}

pub fn what_to_do(applications: &[Application], facts: &Facts, words: Words<'_>) -> Reply {
    let question = "What do we do?";
    let switch = switching::advice(facts, words);
    let has_slow_switch = facts.advice.as_ref().is_some_and(|advice| advice.has_slow_switch);
    let no_gap = if switch.is_some() || has_slow_switch { "No mechanism is missing." } else { "Nothing is needed." };
    let no_step = || "No single step from this catalog helps; it takes a new mechanism.".to_owned();
    let answer = match (&facts.plan, &facts.advice) {
        (Some(plan), _) if !plan.recommended.steps.is_empty() => {
            let mut reply = follow_plan(question, applications, plan, words);
            reply.answer.extend(switch.map(|switch| format!(" {switch}")));
            return reply;
        }
        (_, Some(advice)) if advice.unprotected == 0.0 => no_gap.to_owned(),
        (Some(Plan { target: Some(target), target_met: Some(true), .. }), _) => {
            format!("Build nothing: we meet the target of {}.", share(*target, None))
        }
        (Some(plan @ Plan { budget: Some(budget), .. }), Some(advice)) if plan.steps.is_empty() => {
            let budget = costs::cost(*budget, advice.cost_unit.as_deref());
            let step = best_step(advice, Some(plan), words).map(|step| format!(" {step}"));
            format!("Nothing that can be built within the budget of {budget} helps.{}", step.unwrap_or_default())
        }
        (plan, Some(advice)) => best_step(advice, plan.as_ref(), words).unwrap_or_else(no_step),
        _ if facts.ratio.as_ref().is_some_and(|ratio| ratio.ratio.0 == 1.0) => no_gap.to_owned(),
        _ => {
            let best = facts.steps_by_ratio.iter().find_map(|step| Some((step, order(&step.change, None, words)?)));
            best.map_or_else(no_step, |(step, order)| {
                format!("{order}. The coherence ratio would then be {}.", share(step.ratio.0, None))
            })
        }
    };
    let leaves_out_planned = facts.leading_forecast(applications).is_none()
        && applications.iter().any(|application| application.leaves_out_planned().is_some());
    let left_out = "This summary leaves out the planned changes; give the file a horizon to see their effect.";
    Reply::new(question, [Some(answer), switch, leaves_out_planned.then(|| left_out.to_owned())])
}

pub fn what_to_find_out(facts: &Facts, words: Words<'_>) -> Reply {
    // Once the plan is followed, what it leaves is the risk that counts.
    let of_plan = facts.plan.as_ref().and_then(|plan| plan.recommended.driver.as_ref());
    let answer = match (of_plan, &facts.drawn) {
        (Some(key), _) if words.detail < Detail::Plain => format!("Find out {}.", words.unknown(key)),
        (Some(key), _) => format!("Find out {}: the plan depends on it most.", words.unknown(key)),
        (_, Some(drawn)) => leading_driver(drawn).map_or("No single number stands out.".to_owned(), |driver| {
            format!("Find out {}.", words.unknown(&driver.key))
        }),
        (_, None) => {
            let elasticities =
                facts.sensitivity.iter().flat_map(|sensitivity| sensitivity.elasticities.iter().flatten());
            let strongest = coverage::strongest(elasticities, |elasticity| elasticity.horizon_unprotected);
            strongest.map_or("How sure the file's numbers are; it does not say.".to_owned(), |elasticity| {
                format!("Check {}: the forecast depends on it most.", words.unknown(&elasticity.key))
            })
        }
    };
    Reply::new("What should we find out first?", [Some(answer)])
}
