//! Redundancy strategies under the four assumptions about latency.

use itertools::Itertools;

use crate::basics::ordering::Ordered;
use crate::dependability::strategies::comparison::{LatencySample, StrategyComparison, StrategyRow};
use crate::model::units::{duration, number, rate};
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Axis, Bar, Bars, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme;

const DRAWN_STRATEGIES: usize = 12;
const LOSS: &str = "losing the mission";
const UNSAFE_OUTPUT: &str = "an unsafe output";

fn lowest(result: &StrategyComparison, figure: fn(&StrategyRow) -> Option<f64>) -> Option<(&StrategyRow, f64)> {
    result
        .strategies
        .iter()
        .filter_map(|strategy| Some((strategy, figure(strategy)?)))
        .min_by(|(_, a), (_, b)| a.total_cmp(b))
}

fn headline(section: &mut Section, result: &StrategyComparison, latency: &str) {
    let mission = duration(result.mission_h);
    let unit = rate(result.rate_per_h);
    if let Some((best, loss)) = lowest(result, |strategy| Some(strategy.mission_loss)) {
        section.say(format!("Over {mission} with units that fail at {unit}, {} has the lowest bound on losing the mission at {latency}: {}.", best.name, number(loss)));
    }
    if let Some((duplex, bound)) = lowest(result, |strategy| strategy.unsafe_output) {
        section.say(format!("A duplex stops at its first fault, so it loses the mission with a probability of {}; the bound on an unsafe output is {} for {}.", number(duplex.mission_loss), number(bound), duplex.name));
    }
    section.say(result.assumptions);
}

/// Under the zero, pessimistic, exponential and distributed assumptions.
fn by_assumption(row: &StrategyRow) -> [Option<f64>; 4] {
    [Some(row.zero), Some(row.pessimistic), row.exponential, Some(row.distributed)]
}

fn losses(row: &StrategyRow) -> [Option<f64>; 4] {
    if row.unsafe_output.is_some() { [Some(row.mission_loss); 4] } else { by_assumption(row) }
}

/// One table for each quantity, so that no column mixes the two.
fn probabilities(section: &mut Section, result: &StrategyComparison, latency: &str) {
    let columns = [
        "Strategy",
        "Zero",
        "Pessimistic",
        "Exponential",
        "Distributed",
        "Latency, exponential",
        "Latency, distributed",
    ];
    let row = |strategy: &StrategyRow, figures: [Option<f64>; 4]| {
        let latencies = [strategy.exponential_latency_h, strategy.distributed_latency_h]
            .map(|hours| optional(Cell::Duration, hours.filter(|_| figures == by_assumption(strategy))));
        [&[text(&strategy.name)], &figures.map(|value| optional(Cell::Probability, value))[..], &latencies].concat()
    };
    let rows = result.strategies.iter().map(|strategy| row(strategy, losses(strategy)));
    section.table("", &format!("Probability of losing the mission, each strategy at {latency}"), &columns, rows);
    let rows = result
        .strategies
        .iter()
        .filter(|strategy| strategy.unsafe_output.is_some())
        .map(|strategy| row(strategy, by_assumption(strategy)));
    section.table("unsafe", &format!("Probability of an unsafe output, each duplex at {latency}"), &columns, rows);
}

fn probability_axis(what: &str) -> Axis {
    Axis::new(format!("Probability of {what}")).logarithmic(true)
}

fn loss_bars(section: &mut Section, result: &StrategyComparison) {
    let bars = result.strategies.iter().enumerate().map(|(index, strategy)| {
        let [zero, pessimistic, _, distributed] = losses(strategy).map(|value| optional(Cell::Probability, value));
        Bar::new(&strategy.name, theme::series(index), [pessimistic, distributed, zero])
    });
    section.figure(
        "",
        "Each strategy under three assumptions",
        Bars::new(probability_axis(LOSS), &["pessimistic", "distributed", "zero"], bars)
            .keeping("first strategies", |row, _| -(row as f64))
            .smallest_first(),
    );
}

/// One figure for each law of the latency and each quantity: the loss of the mission, or a duplex's unsafe output.
fn latency_curves(section: &mut Section, result: &StrategyComparison) {
    type Model = fn(&LatencySample) -> Option<f64>;
    let models: [(&str, &str, Model); 2] = [
        ("exponential", "an exponential latency", |sample| sample.exponential),
        ("distributed", "a latency of any law (first-order bound)", |sample| Some(sample.distributed)),
    ];
    for ((suffix, model, value), is_unsafe) in models.into_iter().cartesian_product([false, true]) {
        let alike =
            result.strategies.iter().enumerate().filter(|(_, strategy)| strategy.unsafe_output.is_some() == is_unsafe);
        // Curves often coincide, so every other one is dashed and lets the one below show.
        let series = alike.take(DRAWN_STRATEGIES).enumerate().ordered_by_key(|(rank, _)| rank % 2).map(
            |(rank, (index, strategy))| {
                let points = strategy.curve.iter().filter_map(|sample| Some((sample.latency_h, value(sample)?)));
                Series::new(
                    &strategy.name,
                    theme::series(index),
                    if rank % 2 == 1 { Stroke::Dashed } else { Stroke::Solid },
                    points,
                )
            },
        );
        let (suffix, what) =
            if is_unsafe { (format!("unsafe-{suffix}"), UNSAFE_OUTPUT) } else { (suffix.to_owned(), LOSS) };
        let latency = Axis::time("Mean latency", [result.mission_h]).logarithmic(true);
        section.figure(
            &suffix,
            format!("Probability of {what} against {model}"),
            Lines::new(latency, probability_axis(what), series),
        );
    }
}

pub fn strategies(id: &str, result: &StrategyComparison) -> Section {
    let mut section = Section::new(
        id,
        format!("Redundancy strategies at {}", rate(result.rate_per_h)),
        "A fault stays hidden for a while, so two can surface together and outvote the healthy units. A mission is lost by a stop or by an unsafe \
         output; only the duplexes tell the two apart. Each probability is given with faults that show at once, at the worst moment, after an exponential latency, \
         or after a latency of any law (a first-order bound).",
    );
    section.notes = result.notes.clone();
    let latency = if result.worst_latency { "its worst latency" } else { "the given latency" };
    headline(&mut section, result, latency);
    probabilities(&mut section, result, latency);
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
    let samples =
        result.strategies.iter().flat_map(|strategy| strategy.curve.iter().map(move |sample| (strategy, sample)));
    let rows = samples.map(|(strategy, sample)| {
        vec![
            text(&strategy.name),
            Cell::Duration(sample.latency_h),
            optional(Cell::Probability, sample.exponential),
            Cell::Probability(sample.distributed),
            text(if strategy.unsafe_output.is_some() { "unsafe output" } else { "mission loss" }),
        ]
    });
    section.data(
        "latency",
        "Failure against latency",
        &["Strategy", "Mean latency", "Exponential", "Distributed", "Quantity"],
        rows,
    );

    loss_bars(&mut section, result);
    latency_curves(&mut section, result);
    section
}
