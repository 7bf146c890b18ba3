//! Several applications side by side: their forecast, their long run and their failures.

use itertools::Itertools;

use super::forecast::{TITLE, probability_axis};
use super::measures::{self, system_cells};
use crate::model::application::Application;
use crate::model::units::{chance, listed, percent, span};
use crate::named::Named;
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Axis, Bar, Bars, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::{self, INK, NEUTRAL};
use crate::resilience::change::forecast::Forecast;
use crate::resilience::change::joint_forecast::JointForecast;
use crate::resilience::change::measures::SystemMeasures;
use crate::resilience::decisions::spread::Uncertainty;
use crate::resilience::failure::reliability::Reliability;

const DRAWN_APPLICATIONS: usize = 8;

/// Which applications are unprotected today.
pub fn today(applications: &[Application]) -> String {
    let bare =
        applications.iter().filter(|own| own.initial_configuration() == own.none()).map(|own| &own.name).collect_vec();
    match bare.len() {
        0 => format!("Today, none of the {} applications is unprotected.", applications.len()),
        1 => format!("Today, {} is unprotected.", bare[0]),
        _ => format!("Today, {} are unprotected.", listed(&bare, "and")),
    }
}

pub fn outlook(result: &JointForecast, drawn: Option<&Uncertainty>) -> String {
    let horizon = span(result.horizon_h);
    match result.applications.iter().min_by(|a, b| b.unprotected.total_cmp(&a.unprotected)) {
        Some(worst) if worst.unprotected > 0.0 => format!(
            "Within {horizon}, they are unprotected for {} of the time, weighed by criticality{}, and at least one is unprotected for {} of it. {} fares worst, at {}.",
            percent(result.unprotected),
            super::uncertainty::bracket(drawn, "horizon_unprotected"),
            percent(result.any_unprotected),
            worst.name,
            percent(worst.unprotected)
        ),
        _ => format!("Within {horizon}, none of the changes in the models leaves one unprotected."),
    }
}

fn curves(section: &mut Section, result: &JointForecast) {
    let names = result.applications.iter().map(|own| own.name.as_str());
    let columns = ["Time", "Mean by criticality", "At least one"].into_iter().chain(names).collect_vec();
    let rows = result.curve.iter().enumerate().map(|(index, point)| {
        let each = result.applications.iter().map(|own| own.curve[index].unprotected);
        let shares = [point.unprotected, point.any_unprotected].into_iter().chain(each).map(Cell::Share);
        [Cell::Span(point.at_h)].into_iter().chain(shares).collect()
    });
    section.data("curve", "Probability of being unprotected at each time", &columns, rows);
    let any = Series::new(
        "at least one",
        INK,
        Stroke::Dashed,
        result.curve.iter().map(|own| (own.at_h, own.any_unprotected)),
    );
    let worst = result.applications.iter().enumerate().sorted_by(|a, b| b.1.unprotected.total_cmp(&a.1.unprotected));
    let each = worst.take(DRAWN_APPLICATIONS).map(|(index, own)| {
        Series::new(
            &own.name,
            theme::series(index),
            Stroke::Solid,
            own.curve.iter().map(|point| (point.at_h, point.unprotected)),
        )
    });
    let lines = Lines::new(Axis::calendar(result.horizon_h), probability_axis(), [any].into_iter().chain(each));
    section.figure("", "Probability of being unprotected", lines);
}

pub fn forecast(applications: &[Application], result: &JointForecast) -> Section {
    let mut section = Section::new(
        "forecast",
        TITLE,
        "Each application changes by itself, from its initial profile until the first file's horizon. Unprotected means that no mechanism \
         that it uses fits. Their mean by criticality is what the advice and the plan lower. Each has the resources that its own profile \
         gives it; a common pool is for `aftra scenario` and `aftra simulate`.",
    );
    let cited = |own: &Forecast| own.notes.iter().map(|note| format!("{}: {note}", own.name)).collect_vec();
    section.notes = result.applications.iter().flat_map(cited).collect();
    section.say(today(applications));
    section.say(outlook(result, None));
    let rows = applications.iter().zip(&result.applications).map(|(application, own)| {
        vec![
            text(&own.name),
            Cell::Number(application.criticality),
            text(&own.configuration),
            Cell::Share(own.unprotected),
            optional(
                Cell::Chance,
                own.probability_unprotected.or(own.simulated.as_ref().map(|own| own.probability_unprotected.mean.0)),
            ),
            optional(
                Cell::Factor,
                own.inconsistencies.or(own.simulated.as_ref().map(|own| own.inconsistencies.mean.0)),
            ),
        ]
    });
    let columns = ["Application", "Criticality", "Today", "Time unprotected", "Ever unprotected", "Inconsistencies"];
    section.table("", &format!("Expected within {}", span(result.horizon_h)), &columns, rows);
    curves(&mut section, result);
    section
}

pub fn long_run(results: &Named<SystemMeasures>) -> Section {
    let mut section = Section::new(
        "measures",
        measures::TITLE,
        "Each application alone. MTTI is the mean protected time before an inconsistency, MTRI the mean time until protection is back, and \
         MTBI their sum. Exposed adds the switches to the unprotected time.",
    );
    let Some((_, first)) = results.iter().next() else { return section };
    let columns = ["Application"].into_iter().chain(system_cells(first).map(|cell| cell.0)).collect_vec();
    let rows = results
        .iter()
        .map(|(name, own)| [text(name)].into_iter().chain(system_cells(own).map(|cell| cell.1)).collect());
    section.table("", "Each application in the long run", &columns, rows);
    section
}

/// The mission time and the probability of a failure by then, solved or simulated.
fn risk(result: &Reliability) -> Option<(f64, f64)> {
    let simulated = result.simulated.as_ref().map(|own| (own.at_h, own.unreliability.mean.0));
    result.mission.map(|own| (own.at_h, own.unreliability)).or(simulated)
}

pub fn failures(results: &Named<Reliability>) -> Section {
    let mut section = Section::new(
        "reliability",
        "Failures under change",
        "Each application that has fault rates, alone and over its own mission time. With no mechanism and during a switch, any active fault \
         fails its service.",
    );
    let risks = results.iter().filter_map(|(name, own)| Some((name, risk(own)?))).collect_vec();
    if let Some((name, (at_h, risk))) = risks.iter().min_by(|a, b| b.1.1.total_cmp(&a.1.1)) {
        section.say(format!(
            "The service most likely to fail within its mission time is {name}: {} within {}.",
            chance(*risk),
            span(*at_h)
        ));
    }
    let rows = results.iter().map(|(name, own)| {
        let (at_h, risk) = risk(own).unzip();
        vec![
            text(name),
            optional(Cell::Span, at_h),
            optional(Cell::Chance, risk),
            optional(Cell::Span, own.mttf_h.get()),
        ]
    });
    section.table(
        "",
        "Failure of each service",
        &["Application", "Mission time", "Probability of failure", "MTTF"],
        rows,
    );
    let is_simulated = |(_, own): &(&str, &Reliability)| own.simulated.is_some();
    section
        .notes
        .extend(results.iter().filter(is_simulated).map(|(name, _)| format!("The figure of {name} is simulated.")));
    if risks.len() > 1 {
        let bars = risks
            .iter()
            .map(|(name, (at_h, risk))| Bar::new(format!("{name}, {}", span(*at_h)), NEUTRAL, [Cell::Chance(*risk)]));
        section.figure(
            "",
            "Probability of a failure within the mission time",
            Bars::new(Axis::percent("Probability"), &[], bars),
        );
    }
    section
}
