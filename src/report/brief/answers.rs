//! The five questions of a team, and the answers to the first three: today, what is coming, and why.

use itertools::Itertools;

use super::actions::{what_to_do, what_to_find_out};
use super::facts::{Facts, ForecastFacts};
use super::rounding::{self, how_sure, share};
use super::words::{Detail, Words};
use super::{coverage, switching};
use crate::model::application::Application;
use crate::model::units::{date, listed_first, span};
use crate::report::section::Reply;
use crate::resilience::decisions::suggest::by_time::{Advice, Gap};

/// A cause with this much of the heaviest one's share is as large, for all that the rates can tell.
const AS_LARGE: f64 = 0.9;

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
    let overruled = applications.iter().find_map(|application| {
        let is_protected = application.initial_configuration() != application.none();
        let log = application
            .log()
            .filter(|_| is_protected && application.is_unprotected(&application.released_profile()))?;
        Some(format!("That is by the file; by its log, release {} is unprotected.", log.history.latest().label))
    });
    let is_assumed = applications.iter().any(|application| application.assumed_built().is_some());
    let assumed =
        is_assumed.then(|| "That counts unbuilt mechanisms, since the file does not list those in use.".to_owned());
    let by_rules = facts
        .has_rules
        .then(|| "That assumes we run what the file lists; rules over the source are no proof.".to_owned());
    Reply::new("Are we protected today?", [Some(answer), overruled, assumed, by_rules])
}

fn past(applications: &[Application], forecast: &ForecastFacts, words: Words<'_>) -> Option<String> {
    let misfits =
        forecast.replays.iter().filter(|(_, replay)| replay.fits == Some(false)).map(|(name, _)| name).collect_vec();
    match (applications, &forecast.replays[..]) {
        (_, []) => (words.detail == Detail::Full).then(|| "There is no release log to compare with.".to_owned()),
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
        (_, replays) if misfits.is_empty() => {
            let is_said = words.detail >= Detail::Short && replays.iter().all(|(_, replay)| replay.fits.is_some());
            is_said.then(|| "The model can explain each release log.".to_owned())
        }
        _ => {
            Some(format!("The model cannot explain the past of {}: trust this forecast less.", listed_first(&misfits)))
        }
    }
}

fn coming(applications: &[Application], facts: &Facts, forecast: &ForecastFacts, words: Words<'_>) -> Reply {
    let ForecastFacts { horizon, unprotected, interval, .. } = *forecast;
    let weighed = if applications.len() > 1 { ", weighed by criticality" } else { "" };
    let expected =
        format!("Expect to be unprotected for {} of the next {}{weighed}", share(unprotected, interval), span(horizon));
    let ending =
        interval.map_or(", if the file's numbers are right".to_owned(), |interval| how_sure(unprotected, interval));
    let answer = format!("{expected}{ending}.");
    Reply::new(
        "What is coming?",
        [
            Some(answer),
            forecast.is_rough.then(|| "That rests on a rough simulation, and may be far off.".to_owned()),
            switching::exposure_ahead(facts, forecast, applications.len() > 1),
            past(applications, forecast, words),
        ],
    )
}

/// The release with which the condition last began to hold, or that there was none.
fn release_behind(application: &Application, gap: &Gap, detail: Detail) -> Option<String> {
    let history = &application.log()?.history;
    let holds = |release: &&_| gap.condition.formula.holds(&history.completed(release, &application.initial));
    if !history.releases.iter().any(|release| holds(&release)) {
        return Some("The log never shows this.".to_owned());
    }
    let (_, began) =
        history.releases.iter().tuple_windows().filter(|(before, release)| !holds(before) && holds(release)).last()?;
    let day = date(history.first_date + began.at);
    let release = match &began.label {
        label if *label == day => format!("the release of {day}"),
        label if detail < Detail::Short => format!("release {label}"),
        label => format!("release {label} ({day})"),
    };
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
    let has_equal = advice.gaps[1..].iter().any(|other| other.condition.share.0 >= AS_LARGE * gap.condition.share.0);
    let part = match share(gap.condition.share.0, None) {
        all if all == "100 %" || all.starts_with("over") => "Because".to_owned(),
        _ if words.detail < Detail::Plain => {
            if gap.condition.share.0 > 0.5 && !has_equal { "Mainly because" } else { "Partly because" }.to_owned()
        }
        part if has_equal => format!("One of the main causes, with {part} of the forecast:"),
        part => format!("The main cause, with {part} of the forecast:"),
    };
    let behind = match &gap.planned[..] {
        [] => release_behind(application, gap, words.detail),
        // The period names it already.
        [only] if place.contains(only.as_str()) => None,
        [first, ..] => Some(format!("The planned change “{first}” brings that about.")),
    };
    Reply::new(question, [Some(format!("{part} {cause}.")), behind])
}

pub fn replies(applications: &[Application], facts: &Facts, words: Words<'_>) -> Vec<Reply> {
    let today =
        applications.iter().all(|application| application.has_initial).then(|| today(applications, facts, words));
    let Some(forecast) = facts.leading_forecast(applications) else {
        let can_advise = facts.advice.is_some() || applications.len() == 1;
        let to_do = can_advise.then(|| what_to_do(applications, facts, words));
        return coverage::replies(facts, words).into_iter().chain(today).chain(to_do).collect();
    };
    let why = facts.advice.as_ref().map(|advice| why(applications, advice, words));
    let to_do = (facts.advice.is_some() || facts.plan.is_some()).then(|| what_to_do(applications, facts, words));
    [today, Some(coming(applications, facts, forecast, words)), why, to_do, Some(what_to_find_out(facts, words))]
        .into_iter()
        .flatten()
        .collect()
}
