//! What one unprotected window costs (thesis figures 32 and 33): with the file's repair, if it has one.

use itertools::Itertools;

use super::hazard_axis;
use crate::basics::real::Real;
use crate::model::application::Application;
use crate::model::units::{duration, number, span};
use crate::report::cell::{Cell, optional};
use crate::report::figures::plot::{Axis, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::{self, NEUTRAL, UNPROTECTED};
use crate::resilience::failure::fault_rates::FaultRates;
use crate::resilience::failure::fragility::{Fragility, FragilitySample};

/// Costs within this share of each other are about the same.
const SAME_COST: f64 = 0.01;

/// What repair means to the initial configuration.
#[derive(Clone, Copy)]
enum Repair {
    /// It has no replica to spare.
    Irrelevant,
    Never,
    /// In this mean time.
    Within(f64),
}

impl Repair {
    fn of(application: &Application) -> Self {
        let Some(failures) = &application.failures else { return Self::Irrelevant };
        let rates = FaultRates::new(application, failures, application.initial_configuration(), &application.initial);
        if rates.losing(rates.levels() - 1) == 0.0 {
            return Self::Irrelevant;
        }
        failures.repair_time.map_or(Self::Never, Self::Within)
    }

    fn in_title(self) -> &'static str {
        match self {
            Self::Irrelevant => "",
            Self::Never => ", without repair",
            Self::Within(_) => ", with repair",
        }
    }
}

fn added(sample: &FragilitySample) -> f64 {
    sample.added_with_repair.unwrap_or(sample.added_probability).0
}

fn protected(sample: &FragilitySample) -> f64 {
    sample.protected_with_repair_per_h.unwrap_or(sample.protected_per_h).0
}

/// A window adds little where the service fails anyway, which must not read as a safe age.
fn futility(fragility: &Fragility, age: f64) -> &'static str {
    let is_futile = |sample: &FragilitySample| sample.at_h == age && protected(sample) * fragility.window_h >= 1.0;
    if fragility.curve.iter().any(is_futile) { ", when failures are frequent even with the mechanism" } else { "" }
}

fn cost_sentence(fragility: &Fragility, repair: Repair) -> String {
    let given = match repair {
        Repair::Irrelevant => "Given".to_owned(),
        Repair::Never => "If nothing were repaired, and given".to_owned(),
        Repair::Within(time) => format!("With a replica repaired in {} on average, and given", duration(time)),
    };
    let effect = match fragility.added_with_repair.unwrap_or(fragility.added_probability).0 {
        added if added < 0.0 => format!(
            "lower the probability of failing within that window by {}: at that age, the replicas together fail sooner than one unit",
            number(-added)
        ),
        added => format!(
            "add {} to the probability of failing within that window{}",
            number(added),
            futility(fragility, fragility.window_start_h)
        ),
    };
    let unrepaired = match (repair, fragility.added_probability.0) {
        (Repair::Within(_), added) if added < 0.0 => {
            format!(" Without repair, it would lower it by {}.", number(-added))
        }
        (Repair::Within(_), added) if added.is_finite() => format!(" Without repair, it would add {}.", number(added)),
        _ => String::new(),
    };
    format!(
        "{given} that the service is still up when it opens, an unprotected window of {} after {} under {} would {effect}.{unrepaired}",
        duration(fragility.window_h),
        duration(fragility.window_start_h),
        fragility.configuration
    )
}

/// When a window costs most and least, among the ages of the curve.
fn age_sentence(fragility: &Fragility, repair: Repair) -> Option<String> {
    let known = fragility.curve.iter().filter(|sample| added(sample).is_finite()).collect_vec();
    let (least, most) = known.iter().minmax_by(|a, b| added(a).total_cmp(&added(b))).into_option()?;
    let ages = format!("from {} to {}{}", span(known.first()?.at_h), span(known.last()?.at_h), repair.in_title());
    Some(if added(most) - added(least) <= SAME_COST * added(most).abs() {
        format!("At every age {ages}, such a window costs about the same.")
    } else {
        format!(
            "Of the ages {ages}, such a window adds most if it opens at about {} ({}), and least at about {} ({}){}.",
            span(most.at_h),
            number(added(most)),
            span(least.at_h),
            number(added(least)),
            futility(fragility, least.at_h)
        )
    })
}

fn hazard_lines(application: &Application, fragility: &Fragility) -> Lines {
    let start = fragility.window_start_h;
    let end = start + fragility.window_h;
    // The hazard jumps at each end of the window, which takes two points at one time.
    let lived = fragility.curve.iter().flat_map(|sample| {
        let [protected, bare] = [protected(sample), sample.unprotected_per_h].map(|hazard| (sample.at_h, hazard));
        match sample.at_h {
            time if time == start => vec![protected, bare],
            time if time == end => vec![bare, protected],
            time => vec![if time > start && time < end { bare } else { protected }],
        }
    });
    let name = format!("under {}, with one unprotected window", fragility.configuration);
    let lived = Series::new(name, theme::named(application, &fragility.configuration), Stroke::Solid, lived);
    let bare = fragility.curve.iter().map(|sample| (sample.at_h, sample.unprotected_per_h));
    let bare = Series::new("with no mechanism", UNPROTECTED, Stroke::Dashed, bare);
    Lines::over_time(hazard_axis().including(&[0.0]), [lived, bare])
}

fn cost_lines(application: &Application, fragility: &Fragility, repair: Repair) -> Lines {
    let colour = theme::named(application, &fragility.configuration);
    let costs = fragility.curve.iter().map(|sample| (sample.at_h, added(sample)));
    let series = if matches!(repair, Repair::Within(_)) {
        let unrepaired = fragility.curve.iter().map(|sample| (sample.at_h, sample.added_probability.0));
        vec![
            Series::new("with repair", colour, Stroke::Solid, costs),
            Series::new("if nothing were repaired", NEUTRAL, Stroke::Dashed, unrepaired),
        ]
    } else {
        vec![Series::new("", colour, Stroke::Solid, costs)]
    };
    let axis = Axis::new("Added probability of failing within the window (if up when it opens)");
    Lines::over_time(axis.including(&[0.0]), series)
}

pub fn fragility(section: &mut Section, application: &Application, fragility: &Fragility) {
    let repair = Repair::of(application);
    section.say(cost_sentence(fragility, repair));
    section.headline.extend(age_sentence(fragility, repair));
    let length = duration(fragility.window_h);
    let title = format!("Fragility: an unprotected window of {length}{}", repair.in_title());
    section.figure("fragility", title, hazard_lines(application, fragility));
    let title = format!("What a window of {length} costs, by when it opens");
    section.figure("window", title, cost_lines(application, fragility, repair));
    let rows = fragility.curve.iter().map(|sample| {
        vec![
            Cell::Duration(sample.at_h),
            Cell::Rate(sample.protected_per_h.0),
            Cell::Rate(sample.unprotected_per_h),
            Cell::Probability(sample.added_probability.0),
            optional(Cell::Rate, sample.protected_with_repair_per_h.map(|Real(rate)| rate)),
            optional(Cell::Probability, sample.added_with_repair.map(|Real(added)| added)),
        ]
    });
    section.data(
        "fragility",
        "Fragility: hazard rates, and what a window adds if the service is up when it opens; without repair unless stated",
        &["Time", "Protected", "Unprotected", "Added probability", "Protected with repair", "Added with repair"],
        rows,
    );
}
