//! The forecast: today's protection, the unprotected time to expect, and its curve.

use super::learned;
use super::outlook::{add_curves, forecast_axis, if_simulated, planned_marks};
use super::simulate::interval;
use super::uncertainty::{band, bracket, share_bracket};
use crate::basics::real::Real;
use crate::basics::statistics::Estimate;
use crate::model::application::Application;
use crate::model::units::{chance, counted, date, percent, percent_range, significant, span};
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Axis, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::{self, NEUTRAL};
use crate::resilience::change::forecast::{Forecast, PlannedEvent};
use crate::resilience::change::forecast_runs::SimulatedForecast;
use crate::resilience::coverage::explain::{MechanismVerdict, relevant_verdicts};
use crate::variants::spread::Uncertainty;

pub const TITLE: &str = "Forecast";
/// A profile that takes more characters is left out of the sentence.
const LONGEST_PROFILE: usize = 80;
/// The place in the palette of the curve "at some point by then".
const BY_THEN_COLOUR: usize = 5;

/// Whether the initial profile is protected, and if not, which mechanism comes nearest.
pub fn today(application: &Application) -> String {
    let catalog = &application.catalog;
    let configuration = application.initial_configuration();
    let present = (0..catalog.parameters.len())
        .filter(|parameter| application.initial[*parameter] > 0 || !catalog.parameters[*parameter].amounts.is_empty());
    let moment = match application.log() {
        Some(log) if application.released_profile() == application.initial => {
            let today = date(log.today());
            let label = &log.history.latest().label;
            format!(
                "On {today}, at the latest release{}",
                if *label == today { String::new() } else { format!(", {label}") }
            )
        }
        Some(log) => format!("On {}, at the initial profile", date(log.today())),
        None => "Today, at the initial profile".to_owned(),
    };
    let profile = match catalog.show(present, &application.initial) {
        listed if listed.is_empty() || listed.chars().count() > LONGEST_PROFILE => format!("{moment},"),
        listed => format!("{moment} ({listed}),"),
    };
    if configuration < application.trivial() {
        return format!("{profile} the application is protected by {}.", application.configuration_name(configuration));
    }
    if configuration == application.trivial() {
        return format!("{profile} there is no fault to tolerate, so no mechanism is needed.");
    }
    let verdicts = relevant_verdicts(application, &application.initial);
    match verdicts.into_iter().min_by_key(MechanismVerdict::distance) {
        Some(nearest) => format!(
            "{profile} the application is unprotected: the nearest mechanism, {}, {}.",
            nearest.name,
            nearest.reason()
        ),
        None => format!("{profile} the application is unprotected: no mechanism is in use."),
    }
}

/// How likely and for how long the application will be unprotected.
pub fn outlook(result: &Forecast, uncertainty: Option<&Uncertainty>) -> String {
    let horizon = span(result.horizon_h);
    let interval = result.unprotected_interval.map(percent_range);
    if result.unprotected == 0.0 {
        let switching_h = result.switching_h.or(result.simulated.as_ref().map(|runs| runs.switching_h.mean.0));
        return match interval.filter(|_| result.unprotected_interval.is_some_and(|[_, high]| high > 0.0)) {
            Some(interval) => format!(
                "Within {horizon}, no change that the file states leaves it unprotected, but the evidence allows {interval} of the time (90 % interval)."
            ),
            None if switching_h.is_some_and(|hours| hours > 0.0) => {
                format!(
                    "Within {horizon}, none of the changes in the model leaves it unprotected, except during switches."
                )
            }
            None => format!("Within {horizon}, none of the changes in the model leaves it unprotected."),
        };
    }
    let interval = share_bracket(result.unprotected, result.unprotected_interval);
    let mean_time = span(result.unprotected_h) + if_simulated(&[result]);
    let time = format!("{mean_time} on average, {} of the time{interval}", percent(result.unprotected));
    let simulated = result.simulated.as_ref().map(|runs| match runs.probability_unprotected {
        Estimate { mean: Real(0.0), high, .. } => {
            format!("probably under {} (it happened in none of {} simulated lives)", percent(high.0), runs.runs)
        }
        estimate => format!("{} (simulated)", chance(estimate.mean.0)),
    });
    match result.probability_unprotected.map(chance).or(simulated).filter(|_| result.configuration != "none") {
        Some(chance) => format!(
            "Within {horizon}, the probability of being unprotected at some point is {chance}{}. It is unprotected for {time}.",
            bracket(uncertainty, "probability_unprotected")
        ),
        None => format!("Within {horizon}, it is unprotected for {time}."),
    }
}

/// "on 2027-06-01", or with no date for today "in 6 months".
pub fn moment(application: &Application, hours: f64) -> String {
    match application.roadmap.today {
        Some(today) => format!("on {}", date(today + hours)),
        None if hours == 0.0 => "today".to_owned(),
        None => format!("in {}", span(hours)),
    }
}

/// The planned event that raises the probability of being unprotected most, if any shows a rise.
fn worst_planned(application: &Application, result: &Forecast) -> Option<String> {
    let rise = |event: &&PlannedEvent| event.unprotected_after - event.unprotected_before;
    let worst = result.planned.iter().max_by(|a, b| rise(a).total_cmp(&rise(b)))?;
    let [before, after] = [worst.unprotected_before, worst.unprotected_after].map(percent);
    let count = counted(result.planned.iter().map(|event| event.names.len()).sum(), "planned change");
    Some(if rise(&worst) > 0.0 && before != after {
        format!(
            "That includes {count}. With “{}” {}, the probability of being unprotected jumps from {before} to {after}.",
            worst.names.join("” and “"),
            moment(application, worst.at_h)
        )
    } else {
        format!("That includes {count}; the probability of being unprotected does not rise on the day of any.")
    })
}

fn planned_table(section: &mut Section, application: &Application, result: &Forecast) {
    let when = |hours: f64| application.roadmap.today.map_or(Cell::Span(hours), |today| text(date(today + hours)));
    let row = |event: &PlannedEvent| {
        vec![
            text(event.names.join("; ")),
            when(event.at_h),
            Cell::Share(event.unprotected_before),
            Cell::Share(event.unprotected_after),
        ]
    };
    if !result.planned.is_empty() {
        let title = "Probability of being unprotected around each planned change";
        section.table(
            "planned",
            title,
            &["Planned change", "When", "Just before", "Just after"],
            result.planned.iter().map(row),
        );
    }
}

fn simulated_table(section: &mut Section, simulated: &SimulatedForecast) {
    let rows = [
        ("Probability of being unprotected at some point", interval(Cell::Chance, simulated.probability_unprotected)),
        ("Probability of an inconsistency", interval(Cell::Chance, simulated.probability_inconsistency)),
        ("Inconsistencies", interval(Cell::Factor, simulated.inconsistencies)),
        ("Harmless events", interval(Cell::Share, simulated.resilience)),
        ("Time switching", interval(Cell::Duration, simulated.switching_h)),
    ];
    let rows = rows.map(|(name, cells)| [&[text(name)], &cells[..]].concat());
    section.table("simulated", "Simulated, with 95 % intervals of sampling", &["Measure", "Mean", "Low", "High"], rows);
}

fn curve(section: &mut Section, application: &Application, result: &Forecast) {
    let by_then = |index: usize| {
        result.curve[index].probability_unprotected.or(result.simulated.as_ref().map(|runs| runs.curve[index].mean.0))
    };
    let rows = result.curve.iter().enumerate().map(|(index, point)| {
        let [low, high] = point.unprotected_interval.map_or([Cell::Blank, Cell::Blank], |ends| ends.map(Cell::Share));
        vec![Cell::Span(point.at_h), Cell::Share(point.unprotected), optional(Cell::Chance, by_then(index)), low, high]
    });
    section.data(
        "curve",
        "The forecast over time",
        &["Time", "Unprotected then", "Unprotected by then", "Then, 5 % point", "Then, 95 % point"],
        rows,
    );
    let band = band(
        result.curve.iter().filter_map(|point| point.unprotected_interval.map(|[low, high]| (point.at_h, low, high))),
    );
    let mut series = vec![Series::new(
        "unprotected at that time",
        NEUTRAL,
        Stroke::Solid,
        result.curve.iter().map(|point| (point.at_h, point.unprotected)),
    )];
    // From a few lives this curve can come out below the other, where it never truly is.
    if result.configuration != "none"
        && !result.simulated.as_ref().is_some_and(SimulatedForecast::has_few_unprotected_lives)
    {
        let mark = if result.simulated.is_some() && !result.is_simulated() { " (simulated)" } else { "" };
        let points = result.curve.iter().enumerate().filter_map(|(index, point)| Some((point.at_h, by_then(index)?)));
        series.push(Series::new(
            format!("unprotected at some point by then{mark}"),
            theme::series(BY_THEN_COLOUR),
            Stroke::Dashed,
            points,
        ));
    }
    let events = planned_marks(application, result.horizon_h);
    let lines =
        Lines { band, events, ..Lines::new(Axis::calendar(result.horizon_h), forecast_axis(&[result]), series) };
    let (title, lines) = match &result.replay {
        Some(replay) => ("The log, and the forecast", learned::with_past(lines, application, replay)),
        None => ("Probability of being unprotected", lines),
    };
    add_curves(section, "", title, &[result], lines);
}

pub fn forecast(application: &Application, result: &Forecast) -> Section {
    let mut section = Section::new(
        "forecast",
        TITLE,
        "Change events come at random, at the mean interval, from the initial profile until the horizon. Unprotected means that no \
         mechanism in use fits; switches are counted apart. Times are means over all possible futures, those with no unprotected time \
         included, so one future can be far better or worse. An inconsistency is an event that ends the installed configuration.",
    );
    section.notes = result.notes.clone();
    section.say(today(application));
    section.open_with(outlook(result, None));
    match result.simulated_unprotected.filter(|_| result.is_rough()) {
        Some(share) => section.say(format!(
            "That share is only a rough simulation: its 95 % interval of sampling is {}.",
            percent_range([share.low.0, share.high.0])
        )),
        None => section.headline.extend(worst_planned(application, result)),
    }
    section.headline.extend(result.replay.as_ref().map(learned::replay_sentence));
    if let Some((count, switching)) =
        result.inconsistencies.zip(result.switching_h).filter(|(_, switching)| *switching > 0.0)
    {
        section.say(format!(
            "Expect {} inconsistencies, and {} more of exposure during switches.",
            significant(count, 3),
            span(switching)
        ));
    }
    let rows = [
        ("Horizon", Cell::Span(result.horizon_h)),
        ("Time unprotected", Cell::Span(result.unprotected_h)),
        ("Share of the time unprotected", Cell::Share(result.unprotected)),
        (
            "Probability of being unprotected at some point",
            optional(
                if result.configuration == "none" { Cell::Share } else { Cell::Chance },
                result.probability_unprotected,
            ),
        ),
        (
            "Probability of an inconsistency",
            optional(Cell::Chance, result.probability_inconsistency.filter(|_| result.configuration != "none")),
        ),
        ("Inconsistencies", optional(Cell::Factor, result.inconsistencies)),
        ("Harmless events", optional(Cell::Share, result.resilience)),
        ("Time switching", optional(Cell::Duration, result.switching_h)),
    ];
    section.summary("", &format!("Expected within the horizon{}", if_simulated(&[result])), rows);
    planned_table(&mut section, application, result);
    if let Some(simulated) = &result.simulated {
        simulated_table(&mut section, simulated);
    }
    curve(&mut section, application, result);
    section
}
