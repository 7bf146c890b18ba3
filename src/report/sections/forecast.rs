//! The forecast: today's protection, the unprotected time to expect, and its curve.

use super::simulate::interval;
use crate::model::application::Application;
use crate::model::units::{chance, percent, percent_range, significant, span};
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Axis, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::{self, NEUTRAL};
use crate::resilience::change::forecast::Forecast;
use crate::resilience::change::forecast_events::SimulatedForecast;
use crate::resilience::coverage::explain::{MechanismVerdict, relevant_verdicts};
use crate::resilience::decisions::spread::Uncertainty;

pub const TITLE: &str = "Forecast";

/// Whether the initial profile is protected, and if not, which mechanism comes nearest.
pub fn today(application: &Application) -> String {
    let (catalog, configuration) = (&application.catalog, application.initial_configuration());
    let present = (0..catalog.parameters.len())
        .filter(|index| application.initial[*index] > 0 || !catalog.parameters[*index].amounts.is_empty());
    let profile = match catalog.show(present, &application.initial) {
        listed if listed.is_empty() || listed.chars().count() > 80 => "Today, at the initial profile,".to_owned(),
        listed => format!("Today, at the initial profile ({listed}),"),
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
        return match interval.filter(|_| result.unprotected_interval.is_some_and(|[_, high]| high > 0.0)) {
            Some(interval) => format!(
                "Within {horizon}, no change that the file states leaves it unprotected, but the evidence allows {interval} of the time (90 % interval)."
            ),
            None => format!("Within {horizon}, none of the changes in the model leaves it unprotected."),
        };
    }
    let interval = interval.map_or(String::new(), |interval| format!(" (90 % interval: {interval})"));
    let time =
        format!("{} on average, {} of the time{interval}", span(result.unprotected_h), percent(result.unprotected));
    let simulated =
        result.simulated.as_ref().map(|own| format!("{} (simulated)", chance(own.probability_unprotected.mean.0)));
    match result.probability_unprotected.map(chance).or(simulated).filter(|_| result.configuration != "none") {
        Some(chance) => format!(
            "Within {horizon}, the probability of being unprotected at some point is {chance}{}. It is unprotected for {time}.",
            super::uncertainty::bracket(uncertainty, "probability_unprotected")
        ),
        None => format!("Within {horizon}, it is unprotected for {time}."),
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

pub fn probability_axis() -> Axis {
    Axis::percent("Probability").including(&[0.0])
}

fn curve(section: &mut Section, result: &Forecast) {
    let by_then = |index: usize| {
        result.curve[index].probability_unprotected.or(result.simulated.as_ref().map(|own| own.curve[index].mean.0))
    };
    let rows = result.curve.iter().enumerate().map(|(index, own)| {
        let [low, high] = [0, 1].map(|end| optional(Cell::Share, own.unprotected_interval.map(|ends| ends[end])));
        vec![Cell::Span(own.at_h), Cell::Share(own.unprotected), optional(Cell::Chance, by_then(index)), low, high]
    });
    section.data(
        "curve",
        "The forecast over time",
        &["Time", "Unprotected then", "Unprotected by then", "Then, 5 % point", "Then, 95 % point"],
        rows,
    );
    let band = super::uncertainty::band(
        result.curve.iter().filter_map(|own| own.unprotected_interval.map(|[low, high]| (own.at_h, low, high))),
    );
    let mut series = vec![Series::new(
        "unprotected at that time",
        NEUTRAL,
        Stroke::Solid,
        result.curve.iter().map(|own| (own.at_h, own.unprotected)),
    )];
    if result.configuration != "none" {
        let points = result.curve.iter().enumerate().filter_map(|(index, own)| Some((own.at_h, by_then(index)?)));
        series.push(Series::new("unprotected at some point by then", theme::series(5), Stroke::Dashed, points));
    }
    section.figure(
        "",
        "Probability of being unprotected",
        Lines { band, ..Lines::new(Axis::calendar(result.horizon_h), probability_axis(), series) },
    );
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
    section.say(outlook(result, None));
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
        ("Probability of being unprotected at some point", optional(Cell::Chance, result.probability_unprotected)),
        (
            "Probability of an inconsistency",
            optional(Cell::Chance, result.probability_inconsistency.filter(|_| result.configuration != "none")),
        ),
        ("Inconsistencies", optional(Cell::Factor, result.inconsistencies)),
        ("Harmless events", optional(Cell::Share, result.resilience)),
        ("Time switching", optional(Cell::Duration, result.switching_h)),
    ];
    section.summary("", "Expected within the horizon", rows);
    result.simulated.iter().for_each(|own| simulated_table(&mut section, own));
    curve(&mut section, result);
    section
}
