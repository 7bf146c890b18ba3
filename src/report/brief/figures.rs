//! The summary's two figures.

use super::facts::Facts;
use super::words::Words;
use crate::model::application::Application;
use crate::report::figures::names;
use crate::report::figures::plot::{Figure, Lines, Plot, Series, Stroke};
use crate::report::section::Section;
use crate::report::sections::plan_wording::Wording;
use crate::report::theme::{self, NEUTRAL};
use crate::resilience::decisions::plan::best_plan::{Plan, PlanPoint};

/// The place in the palette of the curve with the plan.
const PLAN_COLOUR: usize = 2;

fn find<'a>(sections: &'a [Section], id: &str) -> Option<&'a Figure> {
    sections.iter().flat_map(|section| &section.figures).find(|figure| figure.id == id)
}

fn lines<'a>(sections: &'a [Section], id: &str) -> Option<&'a Lines> {
    if let Plot::Lines(lines) = &find(sections, id)?.plot { Some(lines) } else { None }
}

fn figure(id: &str, title: &str, plot: Plot) -> Figure {
    Figure { id: id.to_owned(), title: title.to_owned(), plot, names: Vec::new(), notes: Vec::new() }
}

/// The forecast's figure, with the plan in place of its other curves. The log's lane and its past share stay.
fn past_and_future(forecast: &Lines, plan: Option<&Plan>, is_joint: bool, is_simulated: bool) -> Figure {
    let mut lines = forecast.clone();
    let is_past = |series: &Series| series.points.iter().all(|(time, _)| *time <= 0.0);
    let curve = |plan: &Plan, value: fn(&PlanPoint) -> f64| {
        plan.recommended.curve.iter().map(|point| (point.at_h, value(point))).collect::<Vec<_>>()
    };
    if plan.is_some() || !is_joint {
        let (past, future): (Vec<_>, Vec<_>) = lines.series.into_iter().partition(is_past);
        let baseline = plan
            .map(|plan| curve(plan, |point| point.baseline))
            .or(future.into_iter().next().map(|series| series.points));
        let baseline = Series::new("if we do nothing", NEUTRAL, Stroke::Solid, baseline.unwrap_or_default());
        let planned = plan.map(|plan| {
            Series::new(
                "with the plan",
                theme::series(PLAN_COLOUR),
                Stroke::Solid,
                curve(plan, |point| point.unprotected),
            )
        });
        let past = past.into_iter().map(|series| Series { name: "our past, on average".to_owned(), ..series });
        lines.series = [baseline].into_iter().chain(planned).chain(past).collect();
    }
    if let Some(band) = &mut lines.band {
        band.name = "its likely range".to_owned();
    }
    lines.y.label = format!("{} of being unprotected (%)", if is_simulated { "Simulated chance" } else { "Chance" });
    figure(
        "summary-outlook",
        if lines.lanes.is_empty() { "The future" } else { "The past and the future" },
        Plot::Lines(lines),
    )
}

/// The plan's lanes alone, until its last step or the last planned change that follows soon after.
fn schedule(with_curves: &Lines, plan: &Plan, wording: Wording<'_>) -> Figure {
    /// The axis runs on to this multiple of the last time that it shows.
    const AXIS_END: f64 = 1.1;
    /// A planned change is shown up to this multiple of the time that the plan takes.
    const SOON_AFTER: f64 = 4.0;
    let finished = plan.recommended.steps.iter().map(|step| step.ready_h).fold(0.0, f64::max);
    let events: Vec<_> =
        with_curves.events.iter().filter(|(time, _)| *time <= SOON_AFTER * finished).cloned().collect();
    let end = AXIS_END * events.iter().map(|(time, _)| *time).fold(finished, f64::max);
    let lanes = Lines { x: wording.axis(end), lanes: with_curves.lanes.clone(), events, ..Lines::default() };
    figure("summary-schedule", "The schedule", Plot::Lines(lanes))
}

/// The sections' figures must still have the catalog's names.
pub fn figures(applications: &[Application], facts: &Facts, sections: &[Section], words: Words<'_>) -> Vec<Figure> {
    let plan = facts.plan.as_ref().filter(|plan| !plan.recommended.steps.is_empty());
    let mut figures: Vec<Figure> = if let Some(comparison) = &facts.comparison {
        let first_of = |ids: &[&str]| ids.iter().find_map(|id| find(sections, id).cloned());
        let change = format!("compare-sweep-{}", comparison.measure);
        let chosen =
            [first_of(&["compare-best", "compare"]), first_of(&[&change, "compare-forecast", "compare-front"])];
        chosen.into_iter().flatten().collect()
    } else if let Some(leading) = facts.leading_forecast(applications) {
        let outlook = lines(sections, "forecast")
            .map(|forecast| past_and_future(forecast, plan, applications.len() > 1, leading.is_simulated));
        outlook
            .into_iter()
            .chain(
                lines(sections, "plan")
                    .zip(plan)
                    .map(|(lines, plan)| schedule(lines, plan, Wording::of(&applications[0]))),
            )
            .collect()
    } else {
        ["sensitivity-parameters", "optimize"].into_iter().filter_map(|id| find(sections, id).cloned()).collect()
    };
    for figure in &mut figures {
        names::apply_labels(figure, &words.all_names());
    }
    figures
}
