//! Several models in one table and on the same axes.

use itertools::Itertools;

use super::forecast::probability_axis;
use crate::model::units::percent;
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Axis, Bar, Bars, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme;
use crate::resilience::decisions::comparison::{ComparedModel, Comparison};

fn figures(section: &mut Section, models: &[ComparedModel]) {
    let coloured = || models.iter().enumerate().map(|(index, own)| (theme::series(index), own));
    let bars = |axis: &str, share: fn(&ComparedModel) -> Option<f64>| {
        let rows = coloured().filter_map(|(colour, own)| Some(Bar::new(&own.name, colour, [Cell::Share(share(own)?)])));
        Bars::new(Axis::percent(axis), &[], rows)
    };
    section.figure(
        "",
        "Share of the profiles that is covered",
        bars("Coherence ratio", |own| own.coverage.ratio.get()),
    );
    let dearest = models.iter().filter_map(|own| own.front.last()).map(|own| own.cost).fold(1.0, f64::max);
    let fronts = coloured().map(|(colour, own)| {
        let end = own.front.last().map(|last| (1.05 * dearest, last.ratio.0));
        Series::new(
            &own.name,
            colour,
            Stroke::Steps,
            own.front.iter().map(|point| (point.cost, point.ratio.0)).chain(end),
        )
    });
    section.figure(
        "front",
        "Best ratio for each cost",
        Lines::new(Axis::new("Cost"), Axis::percent("Coherence ratio").including(&[0.0]), fronts),
    );
    section.figure(
        "unprotected",
        "Time unprotected in the long run",
        bars("Share of the time", |own| own.system.as_ref()?.unprotected.get()),
    );
    let curves = coloured().filter_map(|(colour, own)| {
        Some(Series::new(
            &own.name,
            colour,
            Stroke::Solid,
            own.forecast.as_ref()?.curve.iter().map(|point| (point.at_h, point.unprotected)),
        ))
    });
    let longest = models.iter().filter_map(|own| own.forecast.as_ref()).map(|own| own.horizon_h).fold(0.0, f64::max);
    section.figure(
        "forecast",
        "Probability of being unprotected",
        Lines::new(Axis::calendar(longest), probability_axis(), curves),
    );
}

pub fn comparison(result: &Comparison) -> Section {
    let mut section = Section::new("compare", "Models side by side", "");
    section.notes = result.notes.clone();
    let mut range = |what: &str, share: fn(&ComparedModel) -> Option<f64>| {
        let shares = result.models.iter().filter_map(|own| Some((share(own)?, &own.name))).collect_vec();
        section.headline.extend(
            match shares.iter().minmax_by(|a, b| a.0.total_cmp(&b.0)).into_option().filter(|_| shares.len() > 1) {
                Some((low, high)) if low.0 == high.0 => Some(format!("{what} is {} in each.", percent(low.0))),
                ends => ends.map(|(low, high)| {
                    format!("{what} ranges from {} in {} to {} in {}.", percent(low.0), low.1, percent(high.0), high.1)
                }),
            },
        );
    };
    range("The unprotected share of the horizon", |own| Some(own.forecast.as_ref()?.unprotected));
    range("Counting every profile alike, the coherence ratio", |own| own.coverage.ratio.get());
    let rows = result.models.iter().map(|own| {
        let (forecast, system) = (own.forecast.as_ref(), own.system.as_ref());
        vec![
            text(&own.name),
            Cell::Whole(own.mechanisms as u64),
            Cell::Number(own.cost),
            Cell::Share(own.coverage.ratio.0),
            optional(Cell::Span, forecast.map(|own| own.horizon_h)),
            optional(Cell::Share, forecast.map(|own| own.unprotected)),
            optional(Cell::Share, system.map(|own| own.unprotected)),
            optional(Cell::Duration, system.and_then(|own| own.mtti_h)),
        ]
    });
    section.table(
        "",
        "Each model",
        &["Model", "Mechanisms", "Cost", "Ratio", "Horizon", "Unprotected", "In the long run", "MTTI"],
        rows,
    );
    figures(&mut section, &result.models);
    section
}
