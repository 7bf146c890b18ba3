//! A fault tree whose top event can clear: its figures are unavailabilities, and no probability of a failure within a time.

use itertools::Itertools;

use crate::basics::ordering::Ordered;
use crate::basics::real::difference;
use crate::dependability::blocks::results::{FailureOnDemand, SystemReliability};
use crate::model::units::{duration, probability};
use crate::report::cell::{Cell, optional};
use crate::report::figures::plot::{Axis, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::NEUTRAL;

/// A longer curve keeps the lowest and the highest point of this many stretches.
const DRAWN_STRETCHES: usize = 1000;

pub fn section() -> Section {
    Section::new(
        "reliability",
        "Unavailability of the system",
        "The unavailability is the probability that the top event holds at one instant. Here that event can end again, so a failure at some time \
         within the mission may be far likelier. PFDavg, of IEC 61508, is its mean over whole intervals of the rarest periodic test. Events are independent. Birnbaum's importance is how much \
         the system's unavailability moves with the part's; criticality is the share of it that a perfect part would remove. A minimal cut set is a \
         least set of parts whose failure fails the system.",
    )
}

/// " at 8760 h".
pub fn instant(result: &SystemReliability) -> String {
    result.at_h.map_or(String::new(), |time| format!(" at {}", duration(time)))
}

pub fn headline(section: &mut Section, result: &SystemReliability) {
    let mission = result.at_h.map_or("the mission".to_owned(), duration);
    let is_of_mission =
        |figures: &FailureOnDemand| result.at_h.is_some_and(|end| difference(end, figures.pfd_span_h) == 0.0);
    if let Some(figures) = result.on_demand.filter(|figures| !is_of_mission(figures)) {
        section.say(format!(
            "PFDavg is {}: the mean unavailability over {}, which completes the interval of the rarest test.",
            probability(figures.pfd_avg.0),
            duration(figures.pfd_span_h)
        ));
    }
    if let Some(mean) = result.mean_unavailability {
        let name = if result.on_demand.as_ref().is_some_and(is_of_mission) { " (PFDavg)" } else { "" };
        section.say(format!("The mean unavailability over {mission}{name} is {}.", probability(mean.0)));
    }
    section.say(format!(
        "The unavailability{} is {}. That is for one instant, and is not the probability of a failure within the mission.",
        instant(result),
        probability(result.unreliability.0)
    ));
}

pub fn cells(result: &SystemReliability) -> Vec<(&'static str, Cell)> {
    vec![
        ("Mean unavailability", optional(Cell::Probability, result.mean_unavailability.and_then(|mean| mean.get()))),
        ("Unavailability at the end", optional(Cell::Probability, result.unreliability.get())),
        ("Availability at the end", optional(Cell::Probability, result.reliability.get())),
        ("PFDavg", optional(Cell::Probability, result.on_demand.map(|figures| figures.pfd_avg))),
    ]
}

/// In the order of time, with the peaks kept.
fn drawn_points(result: &SystemReliability) -> Vec<(f64, f64)> {
    let by_time = |(first, _): &(f64, f64), (second, _): &(f64, f64)| first.total_cmp(second);
    let even = result.curve.iter().map(|point| (point.at_h, point.unreliability));
    let points = even.chain(result.unavailability_samples.iter().copied()).ordered_by(by_time).collect_vec();
    let extremes = |stretch: &[(f64, f64)]| {
        let found = stretch.iter().copied().minmax_by(|(_, first), (_, second)| first.total_cmp(second));
        found.into_option().into_iter().flat_map(<[_; 2]>::from).ordered_by(by_time)
    };
    points.chunks(points.len().div_ceil(DRAWN_STRETCHES).max(1)).flat_map(extremes).dedup().collect()
}

pub fn curve(section: &mut Section, result: &SystemReliability) {
    let points = drawn_points(result);
    let rows = points.iter().map(|(time, down)| vec![Cell::Duration(*time), Cell::Probability(*down)]);
    section.data("curve", "Unavailability at each instant", &["Time", "Unavailability"], rows);
    // With no mean, the jumps were not found, and a line through even times would be made up.
    let stroke = if result.mean_unavailability.is_some() { Stroke::Solid } else { Stroke::Marks(0) };
    let mean = result.mean_unavailability.zip(result.at_h).map(|(mean, end)| {
        let name = format!("mean over the mission, {}", probability(mean.0));
        Series::new(name, crate::report::theme::series(1), Stroke::Dashed, [(0.0, mean.0), (end, mean.0)])
    });
    let series = [Series::new("at each instant", NEUTRAL, stroke, points)].into_iter().chain(mean);
    section.figure(
        "unavailability",
        "Unavailability over the mission",
        Lines::over_time(Axis::new("Unavailability, U(t)").including(&[0.0]), series),
    );
}
