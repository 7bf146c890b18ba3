//! For each planned change, whether the application is ready, and the last day on which work can start.

use super::plan_wording::Wording;
use crate::model::application::Application;
use crate::model::units::{DAY, date, listed, percent, span};
use crate::report::cell::{Cell, text};
use crate::report::section::Section;
use crate::resilience::decisions::plan::best_plan::Plan;
use crate::resilience::decisions::plan::readiness::{Preparation, Readiness};

/// A profile that is protected as planned may well not be the one on the day. From this probability on, that is said.
const NOTABLE_RISK: f64 = 0.05;

fn deadline(event: &Readiness, remedy: &Preparation, wording: Wording<'_>) -> String {
    let work = listed(&remedy.mechanisms, "and");
    match (remedy.latest_start_h, wording.today) {
        (Some(start), Some(today)) => format!("the last chance is to start {work} by {}", date(today + start)),
        (Some(start), None) if start < DAY => format!("the last chance is to start {work} today"),
        (Some(start), None) => format!("the last chance is to start {work} within {}", span(start)),
        (None, _) => format!(
            "it is already too late, since {work} would be ready {} at the earliest, {} after it",
            wording.when(remedy.earliest_ready_h),
            span(remedy.earliest_ready_h - event.at_h)
        ),
    }
}

fn verdict(event: &Readiness, plan: &Plan, wording: Wording<'_>) -> String {
    if event.ready && event.baseline < NOTABLE_RISK {
        return "ready".to_owned();
    }
    if event.ready {
        let risk = percent(event.baseline);
        let with_plan = percent(event.unprotected);
        let lowered = if with_plan == risk {
            String::new()
        } else {
            format!(" with nothing built, and {with_plan} with the recommended plan")
        };
        return format!(
            "ready if nothing else changes; with chance changes, the risk of being unprotected then is {risk}{lowered}"
        );
    }
    let Some(remedy) = &event.remedy else {
        return "not ready, and nothing that can be built would protect it".to_owned();
    };
    let is_recommended = |name: &String| plan.recommended.steps.iter().any(|step| step.mechanism == *name);
    let means = if remedy.mechanisms.iter().all(is_recommended) { "" } else { ", with other work" };
    let with_plan = match event.recommended_ready_h {
        Some(ready) if ready <= event.at_h => format!("The recommended plan is in time{means}"),
        Some(ready) => format!("The recommended plan is {} late{means}", span(ready - event.at_h)),
        None => "The recommended plan does not cover it".to_owned(),
    };
    format!("not ready with today's mechanisms; {}. {with_plan}", deadline(event, remedy, wording))
}

fn name(applications: &[Application], event: &Readiness) -> String {
    if applications.len() > 1 { format!("{}: {}", event.application, event.name) } else { event.name.clone() }
}

pub fn sentence(applications: &[Application], plan: &Plan, event: &Readiness) -> String {
    let wording = Wording::of(&applications[0]);
    format!("“{}” {}: {}.", name(applications, event), wording.when(event.at_h), verdict(event, plan, wording))
}

pub fn add(section: &mut Section, applications: &[Application], plan: &Plan) {
    if plan.planned.is_empty() {
        return;
    }
    section.headline.extend(plan.planned.iter().map(|event| sentence(applications, plan, event)));
    let wording = Wording::of(&applications[0]);
    let row = |event: &Readiness| {
        vec![
            text(name(applications, event)),
            wording.cell(event.at_h),
            Cell::Share(event.baseline),
            Cell::Share(event.unprotected),
        ]
    };
    section.table(
        "planned",
        "The probability of being unprotected just after each planned change",
        &["Planned change", "When", "Building nothing", "With the recommended plan"],
        plan.planned.iter().map(row),
    );
}
