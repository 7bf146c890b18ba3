//! The plan: what to build by when, beside building nothing and building only when caught.

use itertools::Itertools;

use super::forecast::probability_axis;
use crate::model::application::Application;
use crate::model::units::{listed, number, percent, percent_range, significant, span};
use crate::report::cell::{Cell, text};
use crate::report::figures::plot::{Axis, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::{self, INK, NEUTRAL};
use crate::resilience::decisions::plan::{Plan, PlanOption, PlanStep};

pub const TITLE: &str = "What to build by when";

fn headline(plan: &Plan) -> String {
    let (horizon, baseline) = (span(plan.horizon_h), percent(plan.baseline));
    if plan.baseline == 0.0 {
        return format!(
            "With the stated probabilities no time is unprotected within {horizon}, so there is nothing to build."
        );
    }
    if plan.steps.is_empty() {
        let paid = plan.budget.map_or(String::new(), |budget| format!(" and a budget of {}", number(budget)));
        return format!(
            "Nothing that can be built within {horizon}{paid} lowers the unprotected time from {baseline}."
        );
    }
    let step = |(index, own): (usize, &PlanStep)| {
        format!("{} ({}{})", own.mechanism, if index == 0 { "ready in " } else { "" }, span(own.ready_h))
    };
    format!(
        "Build {}: unprotected time falls from {baseline} to {}, for a cost of {}{}.",
        plan.steps.iter().enumerate().map(step).join(", then "),
        percent(plan.unprotected),
        number(plan.cost),
        if plan.proven { "" } else { " (unproven)" }
    )
}

fn waiting(plan: &Plan) -> String {
    let (share, cost) = (plan.reactive.unprotected, plan.reactive.cost.mean.0);
    // Half as wide again as the 95 % interval, so that chance seldom makes one look better.
    let is_alike = (share.mean.0 - plan.unprotected).abs() <= 0.75 * (share.high.0 - share.low.0);
    let three_digits = format!("{cost:.2e}").parse().unwrap_or(cost);
    format!(
        "Waiting until each is needed gives {}{}, for a mean cost of {}{}.",
        percent(share.mean.0),
        if is_alike { ", the same but for sampling" } else { "" },
        significant(three_digits, 3),
        plan.budget.map_or(String::new(), |budget| format!("; it ignores the budget of {}", number(budget)))
    )
}

fn sharing(best: &PlanOption) -> String {
    let built = if best.mechanisms.is_empty() { "nothing".to_owned() } else { best.mechanisms.join(", then ") };
    format!(
        "If each application also used what the others have already, building {built} would give {}, for a cost of {}.",
        percent(best.unprotected),
        number(best.cost)
    )
}

fn marginal(plan: &Plan) -> Option<String> {
    let steps = plan.steps.iter().filter(|own| own.marginal).collect_vec();
    let without = listed(&steps.iter().map(|own| percent(own.unprotected_without)).dedup().collect_vec(), "or");
    let effect = if without == percent(plan.unprotected) { format!("still {without}") } else { without };
    let costs = listed(&steps.iter().map(|own| number(own.cost)).collect_vec(), "and");
    let names = listed(&steps.iter().map(|own| &own.mechanism).collect_vec(), "and");
    match steps.len() {
        0 => None,
        1 => Some(format!(
            "Beside the other steps, {names} buys almost nothing for its cost of {costs}: without it, the plan gives {effect}."
        )),
        _ => Some(format!(
            "Beside the other steps, each of {names} buys almost nothing for its cost ({costs}): without one, the plan gives {effect}."
        )),
    }
}

fn curve(section: &mut Section, application: &Application, plan: &Plan) {
    let rows = plan
        .curve
        .iter()
        .map(|own| vec![Cell::Span(own.at_h), Cell::Share(own.unprotected), Cell::Share(own.baseline)]);
    section.data("curve", "Probability of being unprotected", &["Time", "With the plan", "Building nothing"], rows);
    let series = [
        Series::new("with the plan", NEUTRAL, Stroke::Solid, plan.curve.iter().map(|own| (own.at_h, own.unprotected))),
        Series::new("building nothing", INK, Stroke::Dashed, plan.curve.iter().map(|own| (own.at_h, own.baseline))),
    ];
    let starts = [0.0].into_iter().chain(plan.steps.iter().map(|own| own.ready_h));
    let task = |(own, from): (&PlanStep, f64)| {
        (from, own.ready_h, own.mechanism.clone(), theme::named(application, &own.mechanism))
    };
    let lines = Lines::new(Axis::calendar(plan.horizon_h), probability_axis(), series);
    let schedule = plan.steps.iter().zip(starts).map(task).collect();
    section.figure("", "Probability of being unprotected, and the schedule", Lines { schedule, ..lines });
}

/// `application` is any of those for which the plan is made.
pub fn plan(application: &Application, plan: &Plan) -> Section {
    let mut section = Section::new(
        "plan",
        TITLE,
        "The candidates are the mechanisms that have a development time and are not in use. One team builds one at a time, from today, and \
         each is in use from the day that it is ready. The plan has the least unprotected time within the horizon, and among equals the \
         least cost. To wait is to start, whenever no mechanism fits and the team is idle, the quickest candidate that would; that is simulated.",
    );
    section.notes = plan.notes.clone();
    section.say(headline(plan));
    section.headline.extend((plan.baseline > 0.0).then(|| waiting(plan)));
    section
        .headline
        .extend(plan.unprotected_interval.map(|own| format!("The plan's 90 % interval is {}.", percent_range(own))));
    let is_notable = |own: &&PlanOption| own.unprotected < 0.9 * plan.unprotected || own.cost < plan.cost;
    section.headline.extend(plan.if_shared.as_ref().filter(is_notable).map(sharing));
    section.headline.extend(marginal(plan));
    let rows = plan.steps.iter().map(|own| {
        vec![
            text(&own.mechanism),
            Cell::Span(own.ready_h),
            Cell::Number(own.cost),
            Cell::Share(own.unprotected_without),
        ]
    });
    section.table("", "The plan", &["Build", "Ready in", "Cost", "Unprotected without it"], rows);
    let rows = plan.front.iter().map(|own| {
        let names = if own.mechanisms.is_empty() { "nothing".to_owned() } else { own.mechanisms.join(", ") };
        vec![Cell::Number(own.cost), Cell::Share(own.unprotected), text(names)]
    });
    section.table("front", "The best plan for each cost", &["Cost", "Unprotected", "Build, in this order"], rows);
    if !plan.steps.is_empty() {
        curve(&mut section, application, plan);
    }
    section
}
