//! The figures of a comparison. A model has one colour in all of them.

use itertools::Itertools;

use super::verdict::{common_cost_unit, measure_title, ranked, ratio_words, share_of_draws};
use crate::model::measure::{Dimension, Measure};
use crate::model::units::{DAY, calendar_unit};
use crate::report::cell::Cell;
use crate::report::costs::cost_heading;
use crate::report::figures::plot::{Axis, Bar, Bars, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::sections::outlook::{add_curves, forecast_axis};
use crate::report::theme;
use crate::resilience::decisions::compare::side_by_side::{ComparedModel, Comparison};

/// Steps run on to this multiple of their last point, so that the last step shows.
const STEPS_END: f64 = 1.05;
/// The scenarios that get a figure; the table has them all.
const DRAWN_SCENARIOS: usize = 6;

pub fn is_in_main_table(measure: Measure) -> bool {
    use Measure::{Forecast, Mtbi, Mtri, Mtti, Ratio, Resilience, Unprotected};
    [Forecast, Unprotected, Ratio, Mtti, Mtri, Mtbi, Resilience].contains(&measure)
}

/// Of the scenarios of any model, each once.
pub fn scenario_names(models: &[ComparedModel]) -> Vec<&str> {
    models.iter().flat_map(|model| &model.scenarios).map(|played| played.name.as_str()).unique().collect()
}

fn curve(model: &ComparedModel, stroke: Stroke, points: impl IntoIterator<Item = (f64, f64)>) -> Series {
    Series { stroke, ..Series::of_model(&model.name, model.position, points) }
}

fn share_bars(models: &[ComparedModel], axis: &str, share: fn(&ComparedModel) -> Option<f64>) -> Bars {
    let bar = |model: &ComparedModel| {
        Some(Bar::new(&model.name, theme::series(model.position), [Cell::Share(share(model)?)]))
    };
    Bars::new(Axis::percent(axis), &[], models.iter().filter_map(bar))
}

/// The measure, the best model first, with each one's interval and how often it is the best.
fn ranking(result: &Comparison) -> Bars {
    let ranked = ranked(result);
    let words = &measure_title(result);
    let axis = match result.measure.dimension() {
        Dimension::Share => Axis::percent(words),
        Dimension::Hours => Axis::time(words, ranked.iter().map(|(_, value)| *value)),
        Dimension::Probability | Dimension::Cost => Axis::new(words),
    };
    let bar = |(model, value): &(&ComparedModel, f64)| {
        let label = match model.probability_best.filter(|_| result.models.len() > 1) {
            Some(share) => {
                format!("{} ({})", model.name, format!("best in {}", share_of_draws(share)).replace(' ', "\u{a0}"))
            }
            None => model.name.clone(),
        };
        let interval = model.interval.map(|[low, high]| (low.0, high.0));
        let interval = interval.filter(|(low, high)| low.is_finite() && high.is_finite());
        Bar { interval, ..Bar::new(label, theme::series(model.position), [Cell::of_measure(result.measure, *value)]) }
    };
    let footnote =
        result.draws.map(|draws| format!("Bars: as stated. Lines: from the 5 % to the 95 % point of {draws} draws."));
    Bars { footnote, ..Bars::new(axis, &[], ranked.iter().map(bar)) }
}

fn fronts(result: &Comparison) -> Lines {
    let models = &result.models;
    let dearest = models.iter().filter_map(|model| model.front.last()).map(|point| point.cost).fold(1.0, f64::max);
    let front = |model: &ComparedModel| {
        let end = model.front.last().map(|last| (STEPS_END * dearest, last.ratio.0));
        curve(model, Stroke::Steps, model.front.iter().map(|point| (point.cost, point.ratio.0)).chain(end))
    };
    let ratio = Axis::percent(ratio_words(result.weights)).including(&[0.0]);
    Lines::new(Axis::new(cost_heading(common_cost_unit(models))), ratio, models.iter().map(front))
}

fn forecasts(result: &Comparison) -> Lines {
    let forecast = |model: &ComparedModel| {
        let points = model.forecast.as_ref()?.curve.iter().map(|point| (point.at_h, point.unprotected));
        Some(curve(model, Stroke::Solid, points))
    };
    let forecasts = result.forecasts();
    let horizon = forecasts.iter().map(|forecast| forecast.horizon_h).fold(0.0, f64::max);
    Lines::new(Axis::calendar(horizon), forecast_axis(&forecasts), result.models.iter().filter_map(forecast))
}

/// RE(s,t) of every model that has the scenario.
fn scenario(models: &[ComparedModel], name: &str) -> Lines {
    let played =
        models.iter().filter_map(|model| Some((model, model.scenarios.iter().find(|played| played.name == name)?)));
    let played = played.collect_vec();
    let end = STEPS_END * played.iter().map(|(_, played)| played.until_h).fold(0.0, f64::max);
    let curves = played.iter().map(|(model, played)| {
        curve(
            model,
            Stroke::Steps,
            played.events.iter().map(|event| (event.at_h, event.re)).chain([(end, played.re.0)]),
        )
    });
    let lines = Lines::over_time(Axis::percent("RE(s,t): harmless events so far").including(&[0.0, 1.0]), curves);
    let (unit_name, unit) = calendar_unit(end);
    let calendar = Axis { label: format!("Time since the start ({unit_name}s)"), unit, ..lines.x.clone() };
    if end >= 2.0 * DAY { Lines { x: calendar, ..lines } } else { lines }
}

pub fn add(section: &mut Section, result: &Comparison) {
    let models = &result.models;
    if result.measure != Measure::Ratio || result.draws.is_some() {
        let order = if result.undecided.is_empty() { "the best model first" } else { "the lowest first" };
        section.figure("best", format!("{}, {order}", measure_title(result)), ranking(result));
    }
    let ratios = share_bars(models, ratio_words(result.weights), |model| model.coverage.ratio.get());
    section.figure("", "Share of the profiles that is covered", ratios.largest_first());
    section.figure("front", "Best coherence ratio for each cost", fronts(result));
    let long_run = "Time unprotected in the long run";
    section.figure(
        "unprotected",
        long_run,
        share_bars(models, long_run, |model| model.system.as_ref()?.unprotected.get()).smallest_first(),
    );
    add_curves(section, "forecast", "Probability of being unprotected", &result.forecasts(), forecasts(result));

    let names = scenario_names(models);
    for (name, number) in names.iter().zip(1..).take(DRAWN_SCENARIOS) {
        section.figure(&format!("scenario-{number}"), format!("RE(s,t) in “{name}”"), scenario(models, name));
    }
    if names.len() > DRAWN_SCENARIOS {
        section.notes.push(format!(
            "Only the first {DRAWN_SCENARIOS} scenarios have a figure; the tables have all {}.",
            names.len()
        ));
    }
}
