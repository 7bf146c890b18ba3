//! The five questions of a team: today, what is coming, why, what to do, and what to find out.

use itertools::Itertools;

use super::coverage;
use super::facts::{Facts, Outlook};
use super::rounding::{self, between, share};
use super::words::Words;
use crate::model::application::Application;
use crate::model::units::{date, listed, listed_first, span};
use crate::report::cell::{Cell, text};
use crate::report::costs;
use crate::report::section::{Reply, Table};
use crate::report::sections::plan_wording::Wording;
use crate::report::sections::uncertainty::leading_driver;
use crate::resilience::decisions::plan::best_plan::Plan;
use crate::resilience::decisions::suggest::by_time::{Advice, Gap};
use crate::resilience::decisions::suggest::candidates::StepKind;

/// The plan's table has a row for this many steps, and one for the rest.
const LISTED_STEPS: usize = 4;

fn today(applications: &[Application], facts: &Facts, words: Words<'_>) -> Reply {
    let bare = applications
        .iter()
        .filter(|application| application.initial_configuration() == application.none())
        .collect_vec();
    let answer = match (applications, &bare[..]) {
        ([only], []) => only
            .mechanism(only.initial_configuration())
            .map_or("There is no fault to tolerate.".to_owned(), |mechanism| {
                format!("Yes, by “{}”.", words.mechanism(&mechanism.name))
            }),
        ([only], _) => {
            words.obstacle(only).map_or("No: no mechanism is in use.".to_owned(), |obstacle| format!("No: {obstacle}."))
        }
        (all, []) => format!("Yes, all {} applications are.", all.len()),
        (_, [one]) => format!("All but {}.", one.name),
        (all, bare) => format!(
            "No: {} of {} are not ({}).",
            bare.len(),
            all.len(),
            listed_first(&bare.iter().map(|application| &application.name).collect_vec())
        ),
    };
    let is_assumed = applications.iter().any(|application| application.assumed_built().is_some());
    let assumed =
        is_assumed.then(|| "That counts unbuilt mechanisms, since the file does not list those in use.".to_owned());
    let by_rules = facts
        .has_rules
        .then(|| "That assumes we run what the file lists; rules over the source are no proof.".to_owned());
    Reply::new("Are we protected today?", [Some(answer), assumed, by_rules])
}

fn past(applications: &[Application], outlook: &Outlook, words: Words<'_>) -> Option<String> {
    let misfits =
        outlook.replays.iter().filter(|(_, replay)| replay.fits == Some(false)).map(|(name, _)| name).collect_vec();
    match (applications, &outlook.replays[..]) {
        (_, []) => words.with_remarks.then(|| "There is no release log to compare with.".to_owned()),
        ([_], [(_, replay)]) => {
            let verdict = match replay.fits {
                Some(true) => ", which the model can explain",
                Some(false) => ", which the model cannot explain: trust this forecast less",
                None => "",
            };
            Some(format!(
                "Over the past {} it was {}{verdict}.",
                rounding::time(replay.span_h),
                share(replay.logged, None)
            ))
        }
        _ if misfits.is_empty() => outlook
            .replays
            .iter()
            .all(|(_, replay)| replay.fits.is_some())
            .then(|| "The model can explain each release log.".to_owned()),
        _ => {
            Some(format!("The model cannot explain the past of {}: trust this forecast less.", listed_first(&misfits)))
        }
    }
}

fn coming(applications: &[Application], outlook: &Outlook, words: Words<'_>) -> Reply {
    let Outlook { horizon, unprotected, interval, .. } = *outlook;
    let weighed = if applications.len() > 1 { ", weighed by criticality" } else { "" };
    let expected =
        format!("Expect to be unprotected for {} of the next {}{weighed}", share(unprotected, interval), span(horizon));
    let is_outside = interval
        .is_some_and(|[low, high]| share(unprotected.clamp(low, high), interval) != share(unprotected, interval));
    let answer = match interval.and_then(between) {
        Some(range) if is_outside => format!("{expected} by the file's own numbers, but the evidence says {range}."),
        Some(range) => format!("{expected}, probably {range}."),
        None if interval.is_some() => format!("{expected}."),
        None => format!("{expected}, if the file's numbers are right."),
    };
    Reply::new("What is coming?", [Some(answer), past(applications, outlook, words)])
}

/// The release with which the condition last began to hold, or that there was none.
fn release_behind(application: &Application, gap: &Gap) -> Option<String> {
    let history = &application.log()?.history;
    let holds = |release: &&_| gap.condition.formula.holds(&history.completed(release, &application.initial));
    if !history.releases.iter().any(|release| holds(&release)) {
        return Some("The log never shows this.".to_owned());
    }
    let (_, began) =
        history.releases.iter().tuple_windows().filter(|(before, release)| !holds(before) && holds(release)).last()?;
    let day = date(history.first_date + began.at);
    let release =
        if began.label == day { format!("the release of {day}") } else { format!("release {} ({day})", began.label) };
    Some(if holds(&history.latest()) {
        format!("It began with {release}.")
    } else {
        format!("It last happened with {release}.")
    })
}

fn why(applications: &[Application], advice: &Advice, words: Words<'_>) -> Reply {
    let question = "Why?";
    let Some(gap) = advice.gaps.first() else {
        return Reply::new(question, [Some("No change in the model leaves us without a mechanism.".to_owned())]);
    };
    let application = applications
        .iter()
        .find(|application| Some(&application.name) == gap.application.as_ref())
        .unwrap_or(&applications[0]);
    let place = gap
        .application
        .iter()
        .map(|name| format!(" in {name}"))
        .chain(gap.during.iter().map(|during| format!(" {during}")))
        .join("");
    let cause = match gap.condition.formula.variables()[..] {
        [] if gap.during.is_some() => format!("no mechanism fits{place}"),
        [] => words.obstacle(application).map_or(format!("no mechanism is in use{place}"), |obstacle| {
            format!("no mechanism ever fits{place}, since {obstacle}")
        }),
        _ => format!("no mechanism fits{place} when {}", words.condition(&gap.condition.formula)),
    };
    let part = match share(gap.condition.share.0, None) {
        all if all == "100 %" || all.starts_with("over") => "Because".to_owned(),
        part => format!("The main cause, with {part} of the forecast:"),
    };
    let behind = match &gap.planned[..] {
        [] => release_behind(application, gap),
        // The period names it already.
        [only] if place.contains(only.as_str()) => None,
        [first, ..] => Some(format!("The planned change “{first}” brings that about.")),
    };
    Reply::new(question, [Some(format!("{part} {cause}.")), behind])
}

fn plan_table(plan: &Plan, wording: Wording<'_>, words: Words<'_>) -> Table {
    let steps = &plan.recommended.steps;
    let listed = if steps.len() > LISTED_STEPS + 1 { LISTED_STEPS } else { steps.len() };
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
    Table { id: "summary".to_owned(), title: "The recommended plan".to_owned(), columns, rows, is_data_only: false }
}

fn follow_plan(question: &'static str, applications: &[Application], plan: &Plan, words: Words<'_>) -> Reply {
    let wording = Wording::of(&applications[0]);
    let recommended = &plan.recommended;
    let cost = costs::cost(recommended.cost, wording.cost_unit);
    let left = share(recommended.unprotected, recommended.unprotected_interval);
    let answer = format!("This plan costs {cost}, and leaves {left} of the time unprotected.");
    let missed = plan
        .target
        .filter(|_| plan.target_met == Some(false))
        .map(|target| format!("That misses the target of {}.", share(target, None)));
    let late = plan
        .planned
        .iter()
        .find(|event| !event.ready && event.recommended_ready_h.is_none_or(|ready| ready > event.at_h));
    let late = late.map(|event| match event.recommended_ready_h {
        Some(_) => format!("It is late for “{}”.", event.name),
        None => format!("It does not cover “{}”.", event.name),
    });
    let unproven = (!plan.proven).then(|| "A better plan may exist.".to_owned());
    Reply {
        table: Some(plan_table(plan, wording, words)),
        ..Reply::new(question, [Some(answer), missed, late, unproven])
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

fn what_to_do(applications: &[Application], facts: &Facts, words: Words<'_>) -> Reply {
    let question = "What do we do?";
    let no_step = || "No single step from this catalog helps; it takes a new mechanism.".to_owned();
    let answer = match (&facts.plan, &facts.advice) {
        (Some(plan), _) if !plan.recommended.steps.is_empty() => {
            return follow_plan(question, applications, plan, words);
        }
        (_, Some(advice)) if advice.unprotected == 0.0 => "Nothing is needed.".to_owned(),
        (Some(Plan { target: Some(target), target_met: Some(true), .. }), _) => {
            format!("Build nothing: we meet the target of {}.", share(*target, None))
        }
        (plan, Some(advice)) => {
            // The plan has weighed whatever takes time to build, with its budget and its dates.
            let mut steps = advice.steps.iter().filter(|step| plan.is_none() || step.development_time_h.is_none());
            let best = steps.find_map(|step| Some((step, order(&step.change, step.application.as_ref(), words)?)));
            best.map_or_else(no_step, |(step, order)| {
                let cost = step.cost.map_or(String::new(), |cost| {
                    format!(", for a cost of {}", costs::cost(cost, advice.cost_unit.as_deref()))
                });
                format!(
                    "{order}{cost}. From today, that would leave {} of the time unprotected.",
                    share(step.unprotected, None)
                )
            })
        }
        _ if facts.ratio.as_ref().is_some_and(|ratio| ratio.ratio.0 == 1.0) => "Nothing is needed.".to_owned(),
        _ => {
            let best = facts.steps_by_ratio.iter().find_map(|step| Some((step, order(&step.change, None, words)?)));
            best.map_or_else(no_step, |(step, order)| {
                format!("{order}. The coherence ratio would then be {}.", share(step.ratio.0, None))
            })
        }
    };
    Reply::new(question, [Some(answer)])
}

fn what_to_find_out(facts: &Facts, words: Words<'_>) -> Reply {
    let answer = match &facts.drawn {
        Some(drawn) => leading_driver(drawn).map_or("No single number stands out.".to_owned(), |driver| {
            format!("Find out {}.", words.unknown(&driver.key))
        }),
        None => {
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

pub fn replies(applications: &[Application], facts: &Facts, words: Words<'_>) -> Vec<Reply> {
    let today =
        applications.iter().all(|application| application.has_initial).then(|| today(applications, facts, words));
    let Some(outlook) = facts.leading_outlook(applications) else {
        let can_advise = facts.advice.is_some() || applications.len() == 1;
        let to_do = can_advise.then(|| what_to_do(applications, facts, words));
        return coverage::replies(facts, words).into_iter().chain(today).chain(to_do).collect();
    };
    let why = facts.advice.as_ref().map(|advice| why(applications, advice, words));
    let to_do = (facts.advice.is_some() || facts.plan.is_some()).then(|| what_to_do(applications, facts, words));
    [today, Some(coming(applications, outlook, words)), why, to_do, Some(what_to_find_out(facts, words))]
        .into_iter()
        .flatten()
        .collect()
}
