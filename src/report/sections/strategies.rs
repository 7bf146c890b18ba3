//! Redundancy strategies under the four assumptions about latency.

use itertools::Itertools;

use crate::dependability::strategies::comparison::{LatencySample, StrategyComparison, StrategyRow};
use crate::model::units::{duration, number, rate};
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Axis, Bar, Bars, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme;

const DRAWN_STRATEGIES: usize = 12;

pub fn strategies(id: &str, result: &StrategyComparison) -> Section {
    let mut section = Section::new(
        id,
        format!("Redundancy strategies at {}", rate(result.rate_per_h)),
        "A fault stays hidden for a while, so two can surface together and outvote the healthy units. Each figure is the probability that the mission \
         fails, or for the two duplexes that an output is unsafe: with faults that show at once, at the worst moment, after an exponential latency, \
         or after a latency of any law (a first-order bound).",
    );
    section.notes = result.notes.clone();
    let latency = if result.worst_latency { "its worst latency" } else { "the given latency" };
    if let Some(best) = result.strategies.iter().min_by(|a, b| a.distributed.total_cmp(&b.distributed)) {
        let (mission, unit) = (duration(result.mission_h), rate(result.rate_per_h));
        section.say(format!(
            "Over {mission} with units that fail at {unit}, {} has the lowest bound at {latency}: {}.",
            best.name,
            number(best.distributed)
        ));
    }
    section.say(result.assumptions);
    let row = |own: &StrategyRow| {
        let chances = [Some(own.zero), Some(own.pessimistic), own.exponential, Some(own.distributed)]
            .map(|value| optional(Cell::Probability, value));
        [
            &[text(&own.name)],
            &chances[..],
            &[own.exponential_latency_h, own.distributed_latency_h].map(|value| optional(Cell::Duration, value)),
        ]
        .concat()
    };
    let columns = [
        "Strategy",
        "Zero",
        "Pessimistic",
        "Exponential",
        "Distributed",
        "Latency, exponential",
        "Latency, distributed",
    ];
    section.table(
        "",
        &format!("Probability of failure, each strategy at {latency}"),
        &columns,
        result.strategies.iter().map(row),
    );
    let fleet = &result.fleet;
    let rates = [
        ("Pessimistic", Some(fleet.pessimistic)),
        ("Exponential", Some(fleet.exponential)),
        ("Distributed", fleet.distributed),
        ("From the coverage", fleet.coverage),
    ];
    section.summary(
        "fleet",
        "Unsafe rate of a duplex in continuous service",
        rates.map(|(name, value)| (name, optional(Cell::Rate, value))),
    );
    let samples = result.strategies.iter().flat_map(|own| own.curve.iter().map(move |sample| (own, sample)));
    let rows = samples.map(|(own, sample)| {
        vec![
            text(&own.name),
            Cell::Duration(sample.latency_h),
            optional(Cell::Probability, sample.exponential),
            Cell::Probability(sample.distributed),
        ]
    });
    section.data(
        "latency",
        "Failure against latency",
        &["Strategy", "Mean latency", "Exponential", "Distributed"],
        rows,
    );

    let failure = || Axis::new("Probability of failure").logarithmic(true);
    let bars = result.strategies.iter().enumerate().map(|(index, own)| {
        Bar::new(&own.name, theme::series(index), [own.pessimistic, own.distributed, own.zero].map(Cell::Probability))
    });
    section.figure(
        "",
        "Each strategy under three assumptions",
        Bars::new(failure(), &["pessimistic", "distributed", "zero"], bars)
            .keeping("first strategies", |index, _| -(index as f64)),
    );
    type Model = fn(&LatencySample) -> Option<f64>;
    let models: [(&str, &str, Model); 2] = [
        ("exponential", "an exponential latency", |sample| sample.exponential),
        ("distributed", "a latency of any law (first-order bound)", |sample| Some(sample.distributed)),
    ];
    for (suffix, model, value) in models {
        // Curves often coincide, so every other one is dashed and lets the one below show.
        let series =
            result.strategies.iter().enumerate().take(DRAWN_STRATEGIES).sorted_by_key(|(index, _)| index % 2 == 0).map(
                |(index, own)| {
                    let points = own.curve.iter().filter_map(|sample| Some((sample.latency_h, value(sample)?)));
                    Series::new(
                        &own.name,
                        theme::series(index),
                        if index % 2 == 0 { Stroke::Dashed } else { Stroke::Solid },
                        points,
                    )
                },
            );
        let latency = Axis::time("Mean latency", [result.mission_h]).logarithmic(true);
        section.figure(
            suffix,
            format!("Probability of failure against {model}"),
            Lines::new(latency, failure(), series),
        );
    }
    section
}
