//! How sure the figures are, what drives them, and how often each step is the best.

use super::outlook::{joint_planned_marks, probability_axis};
use super::row_labels;
use super::suggest::short;
use crate::model::application::Application;
use crate::model::catalog::Catalog;
use crate::model::units::{chance, counted, percent, percent_range, significant};
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Axis, Band, Bar, Bars, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::NEUTRAL;
use crate::report::wording::driver_in_sentence;
use crate::variants::spread::{Driver, Quantiles, StepChance, Uncertainty, is_outside};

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
        "pfd_avg" => ("PFDavg", Cell::Probability),
        "mean_unavailability" => ("mean unavailability over the mission", Cell::Probability),
        _ => ("unavailability", Cell::Probability),
    }
}

/// The same among the figures of one result.
fn figure_in(result: &Uncertainty, name: &str) -> (&'static str, fn(f64) -> Cell) {
    if result.can_clear && name == "unreliability" {
        ("unavailability at the end of the mission", Cell::Probability)
    } else {
        figure(name)
    }
}

fn figure_words(result: &Uncertainty, name: &str) -> &'static str {
    let (words, _) = figure_in(result, name);
    words
}

/// "7 % to 60 %" or "3 years or more", if the figure has an interval that is more than a point.
pub fn interval(result: Option<&Uncertainty>, name: &str) -> Option<String> {
    let quantiles = result?.figures.get(name)?;
    let (_, kind) = figure_in(result?, name);
    let [low, high] = [quantiles.low.get()?, quantiles.high.get()?].map(|end| kind(end).shown());
    (low != high)
        .then(|| if quantiles.high.0.is_finite() { format!("{low} to {high}") } else { format!("{low} or more") })
}

/// " (90 % interval: 7 % to 60 %)", which also says if the figure itself is outside.
fn bracketed(range: &str, is_outside: bool) -> String {
    format!(" (90 % interval: {range}{})", if is_outside { ", which leaves this figure out" } else { "" })
}

/// That for a figure of the draws, or nothing.
pub fn bracket(result: Option<&Uncertainty>, name: &str) -> String {
    let figure = result.and_then(|result| result.figures.get(name));
    let is_outside = figure.is_some_and(|figure| is_outside(figure.point.0, [figure.low.0, figure.high.0]));
    interval(result, name).map_or(String::new(), |range| bracketed(&range, is_outside))
}

/// That for a share, or nothing.
pub fn share_bracket(share: f64, interval: Option<[f64; 2]>) -> String {
    let defined = interval.filter(|ends| ends.iter().all(|end| end.is_finite()));
    defined.map_or(String::new(), |interval| bracketed(&percent_range(interval), is_outside(share, interval)))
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

/// "the best in 80 % of 1000 draws", or "the best, or tied for it, in all 3 draws".
fn how_often(step: Option<&StepChance>, qualifier: &str, draws: u64) -> String {
    let (shared, unbeaten) = step.map_or((0.0, 0.0), |step| (step.probability_best, step.probability_unbeaten));
    let ties = if chance(shared) == chance(unbeaten) { "" } else { ", or tied for it," };
    let all = counted(draws as usize, "draw");
    let part = match unbeaten {
        1.0 if draws == 1 => "the only draw".to_owned(),
        1.0 => format!("all {all}"),
        _ => format!("{qualifier}{} of {all}", percent(unbeaten)),
    };
    format!("the best{ties} in {part}")
}

/// How often the step that is best with the stated values is so in the draws. A tie counts for each step in it.
pub fn confidence(result: &Uncertainty, recommended: Option<&str>) -> Option<String> {
    let first = *result.surest_first().first()?;
    let draws = result.draws;
    let rival = format!("{}, which is {}", short(&first.action), how_often(Some(first), "", draws));
    let Some(action) = recommended else {
        return Some(format!("The surest step: {rival}."));
    };
    Some(match result.steps.iter().find(|step| step.action == action) {
        Some(step) if step.probability_unbeaten >= first.probability_unbeaten => {
            format!("That step is {}.", how_often(Some(step), "", draws))
        }
        step => format!("That step is {}. The surest: {rival}.", how_often(step, "only ", draws)),
    })
}

/// The number that moves the result most, unless its correlation could be noise.
pub fn leading_driver(result: &Uncertainty) -> Option<&Driver> {
    let draws = result.figures.get(result.driven.as_ref()?)?.draws;
    result.drivers.first().filter(|first| first.stands_out(draws))
}

/// What to find out next, if something stands out from the noise of the draws.
pub fn driver(result: &Uncertainty, catalog: Option<&Catalog>) -> Option<String> {
    leading_driver(result).zip(result.driven.as_ref()).map(|(first, driven)| {
        format!(
            "To narrow the {}, first find out more about {} (rank correlation {}).",
            figure_words(result, driven),
            driver_in_sentence(first, catalog),
            significant(first.correlation.0, 2)
        )
    })
}

/// What the draws say of a figure, as a clause. `None` if no draw has it.
fn spread(quantiles: &Quantiles, kind: fn(f64) -> Cell) -> Option<String> {
    let points = [quantiles.low.get()?, quantiles.median.get()?, quantiles.high.get()?];
    let [low, median, high] = points.map(|value| kind(value).shown());
    Some(match points.map(f64::is_finite) {
        [false, ..] => "it is infinite in at least 19 draws in 20".to_owned(),
        [_, false, _] => format!("19 draws in 20 put it at {low} or more, and in at least half it is infinite"),
        [.., false] => format!(
            "19 draws in 20 put it at {low} or more, with a median of {median}, and in at least one in 20 it is infinite"
        ),
        _ if low == high => format!("nine draws in ten put it at {low}"),
        _ => format!("nine draws in ten put it between {low} and {high}, with a median of {median}"),
    })
}

fn sentence(result: &Uncertainty, name: &str, quantiles: &Quantiles) -> String {
    let (words, kind) = figure_in(result, name);
    let [point, low, high] = [quantiles.point, quantiles.low, quantiles.high].map(|value| kind(value.0).shown());
    let outside = if is_outside(quantiles.point.0, [quantiles.low.0, quantiles.high.0]) {
        ", which is outside its own interval"
    } else {
        ""
    };
    match (quantiles.point.get(), spread(quantiles, kind)) {
        (None, None) => format!("The {words} could not be worked out."),
        (None, Some(spread)) => format!("The {words} could not be worked out as stated; {spread}."),
        (Some(_), None) => format!("The {words} is {point} as stated; it has no interval, since no draw gave it."),
        (Some(stated), _) if stated.is_finite() && low == high && low == point => {
            format!("The {words} is {point}, whatever the uncertain numbers are.")
        }
        (_, Some(spread)) => format!("The {words} is {point} as stated{outside}; {spread}."),
    }
}

fn drivers(section: &mut Section, result: &Uncertainty, catalog: Option<&Catalog>) {
    let Some(driven) = result.driven.as_ref().map(|name| figure_words(result, name)) else { return };
    let varying = || result.drivers.iter().filter(|driver| driver.correlation.get().is_some());
    let title = format!("What drives the {driven}");
    section.table(
        "drivers",
        &title,
        &["Key", "Rank correlation"],
        varying().map(|driver| vec![text(&driver.key), Cell::Factor(driver.correlation.0)]),
    );
    let bar = |driver: &Driver| {
        Bar::new(
            row_labels::driver(driver, catalog),
            NEUTRAL,
            [Cell::Factor((driver.correlation.0 * 100.0).round() / 100.0)],
        )
    };
    if varying().count() > 1 {
        section.figure(
            "drivers",
            title,
            Bars::new(Axis::new(format!("Rank correlation with the {driven}")), &[], varying().map(bar))
                .showing(DRAWN_ROWS),
        );
    }
}

fn steps(section: &mut Section, result: &Uncertainty) {
    let title = "How often each step is the best";
    let ranked = result.surest_first().into_iter();
    let rows = ranked.clone().map(|step| {
        vec![text(&step.action), Cell::Share(step.probability_unbeaten), Cell::Share(step.probability_best)]
    });
    section.table("steps", title, &["Step", "Best or tied", "With ties shared"], rows);
    if result.steps.len() > 1 {
        let bars = ranked.map(|step| Bar::new(short(&step.action), NEUTRAL, [Cell::Share(step.probability_unbeaten)]));
        section.figure(
            "steps",
            format!("{title}, or tied for it"),
            Bars::new(Axis::percent("Share of the draws in which the step is best, or tied"), &[], bars)
                .largest_first()
                .showing(DRAWN_ROWS),
        );
    }
}

/// The curve marks the planned changes of `curve_of`. That is empty, for no curve, where the forecast shows the band.
pub fn uncertainty(result: &Uncertainty, catalog: Option<&Catalog>, curve_of: &[Application]) -> Section {
    let mut section = Section::new(
        "uncertainty",
        TITLE,
        "Each draw is a whole model. Rates that were learned from a log are drawn from their posterior. A row of counts gives a Dirichlet law with ½ added to each count, so a move that was never seen is still \
         possible, and the stated value can lie outside its interval. A range gives a logit-normal law for a probability, and otherwise a \
         lognormal one. The intervals cover these numbers only: the catalog and the independence of the changes are taken as true.",
    );
    section.notes = result.notes.clone();
    let leading =
        result.figures.iter().enumerate().filter(|(index, (name, _))| *index == 0 || *name == "unreliability");
    section.headline.extend(leading.map(|(_, (name, quantiles))| sentence(result, name, quantiles)));
    section.headline.extend(confidence(result, None).into_iter().chain(driver(result, catalog)));
    let rows = result.figures.iter().map(|(name, quantiles)| {
        let (words, kind) = figure_in(result, name);
        let cells =
            [quantiles.point, quantiles.low, quantiles.median, quantiles.high].map(|value| optional(kind, value.get()));
        [&[text(words[..1].to_uppercase() + &words[1..])], &cells[..]].concat()
    });
    let title = format!("Over {} with seed {}", counted(result.draws as usize, "draw"), result.seed);
    section.table("", &title, &["Figure", "As stated", "5 %", "Median", "95 %"], rows);
    drivers(&mut section, result, catalog);
    steps(&mut section, result);
    if let Some(last) = result.curve.last().filter(|_| !curve_of.is_empty()) {
        let stated = Series::new(
            "as stated",
            NEUTRAL,
            Stroke::Solid,
            result.curve.iter().map(|moment| (moment.at_h, moment.quantiles.point.0)),
        );
        let band =
            band(result.curve.iter().map(|moment| (moment.at_h, moment.quantiles.low.0, moment.quantiles.high.0)));
        let lines = Lines::new(Axis::calendar(last.at_h), probability_axis(), [stated]);
        let events = joint_planned_marks(curve_of, last.at_h);
        section.figure("", "Probability of being unprotected", Lines { band, events, ..lines });
    }
    section
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_range_has_an_undefined_or_infinite_end() {
        let of = |draws: &[f64]| spread(&Quantiles::new(None, draws.iter().copied()), Cell::Duration);
        let never = f64::INFINITY;
        assert_eq!(of(&[]), None);
        assert_eq!(of(&[never]).unwrap(), "it is infinite in at least 19 draws in 20");
        assert_eq!(
            of(&[2.0, never, never]).unwrap(),
            "19 draws in 20 put it at 2 h or more, and in at least half it is infinite"
        );
        assert!(of(&[2.0, 3.0, never]).unwrap().ends_with("a median of 3 h, and in at least one in 20 it is infinite"));
        assert_eq!(of(&[2.0, 3.0, 4.0]).unwrap(), "nine draws in ten put it between 2 h and 4 h, with a median of 3 h");
    }
}
