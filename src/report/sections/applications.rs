//! Several applications side by side: their forecast, their long run and their failures.

use itertools::Itertools;

use super::forecast::TITLE;
use super::measures::{self, system_cells};
use super::outlook::{add_curves, forecast_axis, if_simulated};
use crate::basics::named::Named;
use crate::basics::ordering::Ordered;
use crate::model::application::Application;
use crate::model::units::{chance, listed, percent, span};
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Axis, Bar, Bars, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::{self, INK, NEUTRAL};
use crate::resilience::change::forecast::Forecast;
use crate::resilience::change::joint_forecast::JointForecast;
use crate::resilience::change::measures::SystemMeasures;
use crate::resilience::failure::reliability::Reliability;

const DRAWN_APPLICATIONS: usize = 8;

/// Which applications are unprotected today.
pub fn today(applications: &[Application]) -> String {
    let bare = applications
        .iter()
        .filter(|application| application.initial_configuration() == application.none())
        .map(|application| &application.name)
        .collect_vec();
    match bare.len() {
        0 => format!("Today, none of the {} applications is unprotected.", applications.len()),
        1 => format!("Today, {} is unprotected.", bare[0]),
        _ => format!("Today, {} are unprotected.", listed(&bare, "and")),
    }
}

pub fn outlook(result: &JointForecast) -> String {
    let horizon = span(result.horizon_h);
    let forecasts = result.applications.iter().collect_vec();
    let Some(worst) =
        forecasts.iter().min_by(|a, b| b.unprotected.total_cmp(&a.unprotected)).filter(|worst| worst.unprotected > 0.0)
    else {
        return format!("Within {horizon}, none of the changes in the models leaves one unprotected.");
    };
    let shares = format!(
        "Within {horizon}, they are unprotected for {} of the time{}, weighed by criticality{}, and at least one is unprotected for {} of it.",
        percent(result.unprotected),
        if_simulated(&forecasts),
        super::uncertainty::share_bracket(result.unprotected, result.unprotected_interval),
        percent(result.any_unprotected),
    );
    let [least_of_worst, _] = worst.sampling_interval();
    let could_be_worse = |other: &&Forecast| other.name != worst.name && other.sampling_interval()[1] > least_of_worst;
    if forecasts.iter().any(could_be_worse) {
        return shares;
    }
    format!("{shares} {} fares worst, at {}.", worst.name, percent(worst.unprotected))
}

fn curves(section: &mut Section, result: &JointForecast) {
    let names = result.applications.iter().map(|forecast| forecast.name.as_str());
    let columns = ["Time", "Mean by criticality", "At least one"].into_iter().chain(names).collect_vec();
    let rows = result.curve.iter().enumerate().map(|(index, point)| {
        let each = result.applications.iter().map(|forecast| forecast.curve[index].unprotected);
        let shares = [point.unprotected, point.any_unprotected].into_iter().chain(each).map(Cell::Share);
        [Cell::Span(point.at_h)].into_iter().chain(shares).collect()
    });
    section.data("curve", "Probability of being unprotected at each time", &columns, rows);
    let any = Series::new(
        "at least one",
        INK,
        Stroke::Dashed,
        result.curve.iter().map(|point| (point.at_h, point.any_unprotected)),
    );
    let worst =
        result.applications.iter().enumerate().ordered_by(|(_, a), (_, b)| b.unprotected.total_cmp(&a.unprotected));
    let each = worst.take(DRAWN_APPLICATIONS).map(|(index, forecast)| {
        Series::new(
            &forecast.name,
            theme::series(index),
            Stroke::Solid,
            forecast.curve.iter().map(|point| (point.at_h, point.unprotected)),
        )
    });
    let forecasts = result.applications.iter().collect_vec();
    let lines = Lines::new(Axis::calendar(result.horizon_h), forecast_axis(&forecasts), [any].into_iter().chain(each));
    let planned = result.applications.iter().flat_map(|forecast| &forecast.planned);
    let events = planned.map(|event| (event.at_h, event.names.join("; "))).ordered_by(|(a, _), (b, _)| a.total_cmp(b));
    let lines = Lines { events: events.dedup().collect(), ..lines };
    add_curves(section, "", "Probability of being unprotected", &forecasts, lines);
}

pub fn forecast(applications: &[Application], result: &JointForecast) -> Section {
    let mut section = Section::new(
        "forecast",
        TITLE,
        "Each application changes by itself, from its initial profile until the first file's horizon. Unprotected means that no mechanism \
         that it uses fits. Their mean by criticality is what the advice and the plan lower. Each has the resources that its own profile \
         gives it; a common pool is for `aftra scenario` and `aftra simulate`.",
    );
    let cited =
        |forecast: &Forecast| forecast.notes.iter().map(|note| format!("{}: {note}", forecast.name)).collect_vec();
    section.notes = result.notes.iter().cloned().chain(result.applications.iter().flat_map(cited)).collect();
    section.say(today(applications));
    section.open_with(outlook(result));
    if result.applications.iter().any(Forecast::is_rough) {
        section.say("Those shares rest on a rough simulation; the notes give each application's interval of sampling.");
    }
    let replay = |forecast: &Forecast| {
        Some(format!("{}: {}", forecast.name, super::learned::replay_sentence(forecast.replay.as_ref()?)))
    };
    section.headline.extend(result.applications.iter().filter_map(replay));
    let rows = applications.iter().zip(&result.applications).map(|(application, forecast)| {
        let simulated = forecast.simulated.as_ref();
        vec![
            text(&forecast.name),
            Cell::Number(application.criticality),
            text(&forecast.configuration),
            Cell::Share(forecast.unprotected),
            optional(
                Cell::Chance,
                forecast.probability_unprotected.or(simulated.map(|runs| runs.probability_unprotected.mean.0)),
            ),
            optional(Cell::Factor, forecast.inconsistencies.or(simulated.map(|runs| runs.inconsistencies.mean.0))),
        ]
    });
    let columns = ["Application", "Criticality", "Today", "Time unprotected", "Ever unprotected", "Inconsistencies"];
    let mark = match if_simulated(&result.applications.iter().collect_vec()) {
        "" if result.applications.iter().any(|forecast| forecast.simulated.is_some()) => {
            " (the last two columns simulated)"
        }
        mark => mark,
    };
    section.table("", &format!("Expected within {}{mark}", span(result.horizon_h)), &columns, rows);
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
    let columns = ["Application"].into_iter().chain(system_cells(first).map(|(measure, _)| measure)).collect_vec();
    let rows = results
        .iter()
        .map(|(name, system)| [text(name)].into_iter().chain(system_cells(system).map(|(_, cell)| cell)).collect());
    section.table("", "Each application in the long run", &columns, rows);
    let by_share = results.iter().max_by(|(_, a), (_, b)| a.unprotected.0.total_cmp(&b.unprotected.0));
    section.headline.extend(by_share.map(|(name, worst)| {
        format!(
            "In the long run, no application is unprotected for longer than {name}: {} of the time.",
            percent(worst.unprotected.0)
        )
    }));
    if results.iter().any(|(_, system)| system.waits_for_luck()) {
        section.say(measures::LUCKY_CHANGE);
    }
    let bars = results.iter().map(|(name, system)| Bar::new(name, NEUTRAL, [Cell::Share(system.unprotected.0)]));
    let bars = Bars::new(Axis::percent("Unprotected share in the long run"), &[], bars)
        .keeping("least protected applications", |_, bar| bar.values[0].value().unwrap_or_default())
        .largest_first();
    section.figure("applications", "The long run of each application", bars);
    section
}

/// The mission time and the probability of a failure by then, solved or simulated.
fn risk(result: &Reliability) -> Option<(f64, f64)> {
    let simulated = result.simulated.as_ref().map(|runs| (runs.at_h, runs.unreliability.mean.0));
    result.mission.map(|moment| (moment.at_h, moment.unreliability)).or(simulated)
}

pub fn failures(results: &Named<Reliability>) -> Section {
    let mut section = Section::new(
        "reliability",
        "Failures under change",
        "Each application that has fault rates, alone and over its own mission time. With no mechanism and during a switch, any active fault \
         fails its service.",
    );
    let risks = results.iter().filter_map(|(name, result)| Some((name, risk(result)?))).collect_vec();
    if let Some((name, (at_h, risk))) = risks.iter().min_by(|(_, (_, a)), (_, (_, b))| b.total_cmp(a)) {
        section.say(format!(
            "The service most likely to fail within its mission time is {name}: {} within {}.",
            chance(*risk),
            span(*at_h)
        ));
    }
    let rows = results.iter().map(|(name, result)| {
        let (at_h, risk) = risk(result).unzip();
        vec![
            text(name),
            optional(Cell::Span, at_h),
            optional(Cell::Chance, risk),
            optional(Cell::Span, result.mttf_h.get()),
        ]
    });
    section.table(
        "",
        "Failure of each service",
        &["Application", "Mission time", "Probability of failure", "MTTF"],
        rows,
    );
    let is_simulated = |(_, result): &(&str, &Reliability)| result.simulated.is_some();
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
            Bars::new(Axis::percent("Probability of a failure within the mission time"), &[], bars).largest_first(),
        );
    }
    section
}
