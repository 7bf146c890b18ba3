//! The tables of a comparison.

use super::verdict::{common_cost_unit, key_cells, key_words, measure_title, ratio_words};
use crate::report::cell::{Cell, optional, text};
use crate::report::costs::cost_heading;
use crate::report::section::Section;
use crate::report::sections::outlook::if_simulated;
use crate::resilience::decisions::compare::break_even::BreakEven;
use crate::resilience::decisions::compare::side_by_side::{ComparedModel, Comparison, undecided_by_sampling};

const HIGHER: bool = true;
const LOWER: bool = false;

fn figures_of(model: &ComparedModel, shows_unit: bool) -> Vec<Cell> {
    let forecast = model.forecast.as_ref();
    let system = model.system.as_ref();
    vec![
        text(&model.name),
        Cell::Whole(model.mechanisms as u64),
        Cell::Number(model.cost),
        model.cost_unit.as_ref().filter(|_| shows_unit).map_or(Cell::Blank, text),
        Cell::Share(model.coverage.ratio.0),
        optional(Cell::Span, forecast.map(|forecast| forecast.horizon_h)),
        optional(Cell::Share, forecast.map(|forecast| forecast.unprotected)),
        optional(Cell::Share, system.map(|system| system.unprotected)),
        optional(Cell::Duration, system.and_then(|system| system.mtti_h)),
        optional(Cell::Duration, system.map(|system| system.mtri_h)),
        optional(Cell::Duration, system.and_then(|system| system.mtbi_h)),
        optional(Cell::Share, system.and_then(|system| system.resilience)),
    ]
}

fn each_model(section: &mut Section, result: &Comparison) {
    let models = &result.models;
    let cost = cost_heading(common_cost_unit(models));
    let have_one_unit = models.iter().all(|model| model.cost_unit == models[0].cost_unit);
    let ratio = ratio_words(result.weights).to_lowercase();
    let title = if models.iter().any(|model| model.forecast.is_some()) {
        format!(
            "Each model: its {ratio}, its unprotected share of the horizon{}, and the long run",
            if_simulated(&result.forecasts())
        )
    } else if models.iter().any(|model| model.system.is_some()) {
        format!("Each model: its {ratio}, and its unprotected share and measures in the long run")
    } else {
        format!("Each model, with its {ratio}")
    };
    let columns = [
        ("Model", None),
        ("Mechanisms", None),
        (&cost, have_one_unit.then_some(LOWER)),
        ("Unit", None),
        ("Ratio", Some(HIGHER)),
        ("Horizon", None),
        ("Unprotected", undecided_by_sampling(&result.forecasts()).is_empty().then_some(LOWER)),
        ("In the long run", Some(LOWER)),
        ("MTTI", Some(HIGHER)),
        ("MTRI", Some(LOWER)),
        ("MTBI", Some(HIGHER)),
        ("RE", Some(HIGHER)),
    ];
    let rows = models.iter().map(|model| figures_of(model, !have_one_unit));
    section.table("", &title, &columns.map(|(heading, _)| heading), rows);
    let Some(table) = section.tables.last_mut() else { return };
    for (heading, is_better_higher) in columns {
        if let Some(is_better_higher) = is_better_higher {
            table.mark_best(heading, is_better_higher);
        }
    }
}

/// The measure with its draws. With none, the first table has it already, unless it is one of the rarer ones.
fn ranking(section: &mut Section, result: &Comparison) {
    let cell = |value: crate::basics::real::Real| Cell::of_measure(result.measure, value.0);
    let row = |model: &ComparedModel| {
        let [low, high] = model.interval.map_or([Cell::Blank, Cell::Blank], |ends| ends.map(cell));
        let value = model.value.map_or(Cell::Blank, cell);
        vec![text(&model.name), value, low, high, optional(Cell::Share, model.probability_best)]
    };
    let title = match result.draws {
        Some(draws) => format!("{}, as stated and over {draws} draws", measure_title(result)),
        None => measure_title(result),
    };
    let columns = ["Model", "As stated", "5 % point", "95 % point", "Best in"];
    section.table("best", &title, &columns, result.models.iter().map(row));
    if let Some(table) = section.tables.last_mut() {
        if result.undecided.is_empty() {
            table.mark_best("As stated", result.measure.is_better_higher());
        }
        table.mark_best("Best in", HIGHER);
        table.is_data_only = result.draws.is_none() && super::figures::is_in_main_table(result.measure);
    }
}

fn break_evens(section: &mut Section, result: &Comparison) {
    let row = |point: &BreakEven| {
        let [stated, at] = key_cells(point);
        vec![text(key_words(point, &result.catalog)), stated, at, text(&point.best)]
    };
    let columns = ["Number", "As stated", "Break-even", "Best past it"];
    let rows = result.break_evens.iter().flatten().map(row);
    section.table("break-even", "Where the best changes, as one number moves", &columns, rows);
}

fn scenarios(section: &mut Section, models: &[ComparedModel]) {
    let mut ends = Vec::new();
    let mut events = Vec::new();
    for name in super::figures::scenario_names(models) {
        for model in models {
            let Some(played) = model.scenarios.iter().find(|played| played.name == name) else { continue };
            let row = |cells: [Cell; 2]| [text(name), text(&model.name)].into_iter().chain(cells).collect::<Vec<_>>();
            ends.push(row([Cell::Share(played.re.0), Cell::Duration(played.unprotected_h)]));
            events.extend(played.events.iter().map(|event| row([Cell::Duration(event.at_h), Cell::Share(event.re)])));
        }
    }
    section.table(
        "scenarios",
        "Each scenario, as each model plays it",
        &["Scenario", "Model", "RE", "Exposed for"],
        ends,
    );
    section.data("events", "RE after each event", &["Scenario", "Model", "Time", "RE"], events);
}

pub fn add(section: &mut Section, result: &Comparison) {
    each_model(section, result);
    ranking(section, result);
    break_evens(section, result);
    scenarios(section, &result.models);
}
