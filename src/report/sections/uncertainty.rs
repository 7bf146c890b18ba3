//! How sure the figures are, what drives them, and how often each step is the best.

use itertools::Itertools;

use super::suggest::short;
use crate::model::catalog::Catalog;
use crate::model::units::{chance, counted, significant};
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Axis, Band, Bar, Bars, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::NEUTRAL;
use crate::report::wording::{key_in_sentence, key_in_words};
use crate::resilience::decisions::spread::{Driver, Quantiles, StepChance, Uncertainty};

pub const TITLE: &str = "How sure we are";
const DRAWN_ROWS: usize = 8;

/// A figure's name for people, and how it is shown.
pub fn figure(name: &str) -> (&'static str, fn(f64) -> Cell) {
    match name {
        "horizon_unprotected" => ("unprotected share of the horizon", Cell::Share),
        "unprotected" => ("long-run unprotected share", Cell::Share),
        "probability_unprotected" => ("probability of being unprotected at some point", Cell::Chance),
        "mtti_h" => ("MTTI", Cell::Duration),
        "mttf_h" => ("MTTF", Cell::Span),
        "mttf_with_repair_h" => ("MTTF with repair", Cell::Span),
        "unreliability" => ("probability of a failure within the mission", Cell::Chance),
        "unreliability_with_repair" => ("probability of a failure within the mission, with repair", Cell::Chance),
        _ => ("unavailability", Cell::Probability),
    }
}

/// "7 % to 60 %", if the figure has an interval that is more than a point.
pub fn interval(result: Option<&Uncertainty>, name: &str) -> Option<String> {
    let own = result?.figures.get(name)?;
    let [low, high] = [own.low.get()?, own.high.get()?].map(|end| figure(name).1(end).shown());
    (low != high).then(|| format!("{low} to {high}"))
}

/// " (90 % interval: 7 % to 60 %)", or nothing.
pub fn bracket(result: Option<&Uncertainty>, name: &str) -> String {
    interval(result, name).map_or(String::new(), |own| format!(" (90 % interval: {own})"))
}

/// From (time, low, high).
pub fn band(points: impl Iterator<Item = (f64, f64, f64)>) -> Option<Band> {
    let points: Vec<_> = points.collect();
    points.iter().any(|(_, low, high)| high > low).then(|| Band {
        name: "its 90 % interval".to_owned(),
        colour: NEUTRAL.lightened(0.78),
        points,
    })
}

/// "the best in 80 %", or "the best, or tied for it, in 80 %".
fn how_often(step: Option<&StepChance>, qualifier: &str) -> String {
    let (shared, unbeaten) = step.map_or((0.0, 0.0), |own| (own.probability_best, own.probability_unbeaten));
    let ties = if chance(shared) == chance(unbeaten) { "" } else { ", or tied for it," };
    format!("the best{ties} in {qualifier}{}", chance(unbeaten))
}

/// How often the step that is best with the stated values is so in the draws. A tie counts for each step in it.
pub fn confidence(result: &Uncertainty, recommended: Option<&str>) -> Option<String> {
    let first = result.steps.iter().min_by(|a, b| b.probability_unbeaten.total_cmp(&a.probability_unbeaten))?;
    let draws = counted(result.draws as usize, "draw");
    let rival = format!("{}, which is {}", short(&first.action), how_often(Some(first), ""));
    let Some(action) = recommended else {
        return Some(format!("The surest step: {rival} of {draws}."));
    };
    Some(match result.steps.iter().find(|own| own.action == action) {
        Some(own) if own.probability_unbeaten >= first.probability_unbeaten => {
            format!("That step is {} of {draws}.", how_often(Some(own), ""))
        }
        own => format!("That step is {} of {draws}. The surest: {rival}.", how_often(own, "only ")),
    })
}

/// What to find out next, if something stands out from the noise of the draws.
pub fn driver(result: &Uncertainty, catalog: Option<&Catalog>) -> Option<String> {
    let (first, driven) = (result.drivers.first()?, result.driven.as_ref()?);
    let draws = result.figures.get(driven)?.draws as f64;
    (first.correlation.0.abs() > 3.0 / draws.sqrt()).then(|| {
        format!(
            "To narrow the {}, first find out more about {} (rank correlation {}).",
            figure(driven).0,
            key_in_sentence(&first.key, catalog),
            significant(first.correlation.0, 2)
        )
    })
}

fn sentence(name: &str, own: &Quantiles) -> String {
    let (words, kind) = figure(name);
    let [point, low, median, high] = [own.point, own.low, own.median, own.high].map(|value| kind(value.0).shown());
    match low == high && low == point {
        true => format!("The {words} is {point}, whatever the uncertain numbers are."),
        false => format!(
            "The {words} is {point} as stated; nine draws in ten put it between {low} and {high}, with a median of {median}."
        ),
    }
}

fn drivers(section: &mut Section, result: &Uncertainty, catalog: Option<&Catalog>) {
    let Some(driven) = result.driven.as_ref().map(|name| figure(name).0) else { return };
    let varying = || result.drivers.iter().filter(|own| own.correlation.get().is_some());
    let title = format!("What drives the {driven}");
    section.table(
        "drivers",
        &title,
        &["Key", "Rank correlation"],
        varying().map(|own| vec![text(&own.key), Cell::Factor(own.correlation.0)]),
    );
    let bar = |own: &Driver| {
        Bar::new(key_in_words(&own.key, catalog), NEUTRAL, [Cell::Factor((own.correlation.0 * 100.0).round() / 100.0)])
    };
    if varying().count() > 1 {
        section.figure(
            "drivers",
            title,
            Bars::new(Axis::new("Rank correlation"), &[], varying().take(DRAWN_ROWS).map(bar)),
        );
    }
}

fn steps(section: &mut Section, result: &Uncertainty) {
    let title = "How often each step is the best";
    let ranked = result.steps.iter().sorted_by(|a, b| b.probability_unbeaten.total_cmp(&a.probability_unbeaten));
    let rows = ranked
        .clone()
        .map(|own| vec![text(&own.action), Cell::Share(own.probability_unbeaten), Cell::Share(own.probability_best)]);
    section.table("steps", title, &["Step", "Best or tied", "With ties shared"], rows);
    if result.steps.len() > 1 {
        let bars = ranked
            .take(DRAWN_ROWS)
            .map(|own| Bar::new(short(&own.action), NEUTRAL, [Cell::Share(own.probability_unbeaten)]));
        section.figure(
            "steps",
            format!("{title}, or tied for it"),
            Bars::new(Axis::percent("Share of the draws"), &[], bars),
        );
    }
}

/// `with_curve` is false where the forecast shows the band.
pub fn uncertainty(result: &Uncertainty, catalog: Option<&Catalog>, with_curve: bool) -> Section {
    let mut section = Section::new(
        "uncertainty",
        TITLE,
        "Each draw is a whole model. A row of counts gives a Dirichlet law with ½ added to each count, so a move that was never seen is still \
         possible, and the stated value can lie outside its interval. A range gives a logit-normal law for a probability, and otherwise a \
         lognormal one. The intervals cover these numbers only: the catalog and the independence of the changes are taken as true.",
    );
    section.notes = result.notes.clone();
    let leading =
        result.figures.iter().enumerate().filter(|(index, (name, _))| *index == 0 || *name == "unreliability");
    section.headline.extend(leading.map(|(_, (name, own))| sentence(name, own)));
    section.headline.extend(confidence(result, None).into_iter().chain(driver(result, catalog)));
    let rows = result.figures.iter().map(|(name, own)| {
        let (words, kind) = figure(name);
        let cells = [own.point, own.low, own.median, own.high].map(|value| optional(kind, value.get()));
        [&[text(words[..1].to_uppercase() + &words[1..])], &cells[..]].concat()
    });
    let title = format!("Over {} with seed {}", counted(result.draws as usize, "draw"), result.seed);
    section.table("", &title, &["Figure", "As stated", "5 %", "Median", "95 %"], rows);
    drivers(&mut section, result, catalog);
    steps(&mut section, result);
    if let Some(last) = result.curve.last().filter(|_| with_curve) {
        let stated = Series::new(
            "as stated",
            NEUTRAL,
            Stroke::Solid,
            result.curve.iter().map(|own| (own.at_h, own.quantiles.point.0)),
        );
        let band = band(result.curve.iter().map(|own| (own.at_h, own.quantiles.low.0, own.quantiles.high.0)));
        let lines = Lines::new(Axis::calendar(last.at_h), Axis::percent("Probability").including(&[0.0]), [stated]);
        section.figure("", "Probability of being unprotected", Lines { band, ..lines });
    }
    section
}
