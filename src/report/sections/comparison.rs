//! Several models in one table and on the same axes.

use itertools::Itertools;

use super::forecast::probability_axis;
use crate::model::units::percent;
use crate::report::cell::{Cell, optional, text};
use crate::report::costs::cost_heading;
use crate::report::figures::plot::{Axis, Bar, Bars, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme;
use crate::resilience::decisions::compare::{ComparedModel, Comparison};

/// Each front runs on to this multiple of the highest cost, so that its last step shows.
const FRONT_END: f64 = 1.05;

/// The unit of the costs, if every model has the same.
fn common_cost_unit(models: &[ComparedModel]) -> Option<&str> {
    models.iter().map(|model| model.cost_unit.as_deref()).all_equal_value().ok().flatten()
}

fn figures(section: &mut Section, models: &[ComparedModel]) {
    let coloured = || models.iter().enumerate().map(|(index, model)| (theme::series(index), model));
    let bars = |axis: &str, share: fn(&ComparedModel) -> Option<f64>| {
        let rows =
            coloured().filter_map(|(colour, model)| Some(Bar::new(&model.name, colour, [Cell::Share(share(model)?)])));
        Bars::new(Axis::percent(axis), &[], rows)
    };
    section.figure(
        "",
        "Share of the profiles that is covered",
        bars("Coherence ratio", |model| model.coverage.ratio.get()),
    );
    let dearest = models.iter().filter_map(|model| model.front.last()).map(|point| point.cost).fold(1.0, f64::max);
    let fronts = coloured().map(|(colour, model)| {
        let end = model.front.last().map(|last| (FRONT_END * dearest, last.ratio.0));
        Series::new(
            &model.name,
            colour,
            Stroke::Steps,
            model.front.iter().map(|point| (point.cost, point.ratio.0)).chain(end),
        )
    });
    section.figure(
        "front",
        "Best coherence ratio for each cost",
        Lines::new(
            Axis::new(cost_heading(common_cost_unit(models))),
            Axis::percent("Coherence ratio").including(&[0.0]),
            fronts,
        ),
    );
    section.figure(
        "unprotected",
        "Time unprotected in the long run",
        bars("Time unprotected in the long run", |model| model.system.as_ref()?.unprotected.get()),
    );
    let curves = coloured().filter_map(|(colour, model)| {
        Some(Series::new(
            &model.name,
            colour,
            Stroke::Solid,
            model.forecast.as_ref()?.curve.iter().map(|point| (point.at_h, point.unprotected)),
        ))
    });
    let longest = models
        .iter()
        .filter_map(|model| model.forecast.as_ref())
        .map(|forecast| forecast.horizon_h)
        .fold(0.0, f64::max);
    section.figure(
        "forecast",
        "Probability of being unprotected",
        Lines::new(Axis::calendar(longest), probability_axis(), curves),
    );
}

/// The lowest and the highest of a share; `None` unless two models have it.
fn range(models: &[ComparedModel], what: &str, share: fn(&ComparedModel) -> Option<f64>) -> Option<String> {
    let shares = models.iter().filter_map(|model| Some((share(model)?, &model.name))).collect_vec();
    let ends = shares.iter().minmax_by(|(a, _), (b, _)| a.total_cmp(b)).into_option();
    let (&(low, low_model), &(high, high_model)) = ends.filter(|_| shares.len() > 1)?;
    Some(if low == high {
        format!("{what} is {} in each.", percent(low))
    } else {
        format!("{what} ranges from {} in {low_model} to {} in {high_model}.", percent(low), percent(high))
    })
}

pub fn comparison(result: &Comparison) -> Section {
    let mut section = Section::new("compare", "Models side by side", "");
    section.notes = result.notes.clone();
    let models = &result.models;
    section.headline.extend(range(models, "The unprotected share of the horizon", |model| {
        Some(model.forecast.as_ref()?.unprotected)
    }));
    section
        .headline
        .extend(range(models, "Counting every profile alike, the coherence ratio", |model| model.coverage.ratio.get()));
    let common_unit = common_cost_unit(models);
    let rows = models.iter().map(|model| {
        let forecast = model.forecast.as_ref();
        let system = model.system.as_ref();
        vec![
            text(&model.name),
            Cell::Whole(model.mechanisms as u64),
            Cell::Number(model.cost),
            model.cost_unit.as_ref().filter(|_| common_unit.is_none()).map_or(Cell::Blank, text),
            Cell::Share(model.coverage.ratio.0),
            optional(Cell::Span, forecast.map(|forecast| forecast.horizon_h)),
            optional(Cell::Share, forecast.map(|forecast| forecast.unprotected)),
            optional(Cell::Share, system.map(|system| system.unprotected)),
            optional(Cell::Duration, system.and_then(|system| system.mtti_h)),
        ]
    });
    section.table(
        "",
        if models.iter().any(|model| model.forecast.is_some()) {
            "Each model: its coherence ratio, and its unprotected share of the horizon and in the long run"
        } else {
            "Each model, with its coherence ratio"
        },
        &[
            "Model",
            "Mechanisms",
            &cost_heading(common_unit),
            "Unit",
            "Ratio",
            "Horizon",
            "Unprotected",
            "In the long run",
            "MTTI",
        ],
        rows,
    );
    figures(&mut section, models);
    section
}
