//! Which inputs decide a measure: Sobol's shares of its variance.

use itertools::Itertools;

use super::row_labels;
use crate::basics::notes::{NoShares, Note, sentence};
use crate::basics::ordering::Ordered;
use crate::basics::real::Real;
use crate::model::catalog::Catalog;
use crate::model::measure::Dimension;
use crate::model::sweep::Unit;
use crate::model::units::{counted, listed, percent, percent_range, significant};
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Axis, Bar, Bars};
use crate::report::section::Section;
use crate::report::theme::NEUTRAL;
use crate::report::wording::{driver_in_sentence, driver_in_words};
use crate::variants::global::response::Subject;
use crate::variants::global::results::{DrawnSample, GlobalSensitivity, InputShares, InputSource, VarianceShares};
use crate::variants::spread::Driver;

const MEANING: &str = "All the inputs vary together, independently of each other. An input's first share is the part of the \
    variance that knowing it would remove, on average. Its total share adds all its interactions with other inputs, so \
    one with a total near zero need not be known better. The shares depend on the ranges, and are estimated from a \
    scrambled Sobol sequence; their intervals are of that sampling alone.";
/// A smaller share is not worth a sentence, nor an interaction a row.
const NOTABLE_SHARE: f64 = 0.01;
/// With a larger error, the opening gives an interval in place of the shares.
const ROUGH_ERROR: f64 = 0.05;
/// The opening names the inputs that decide most, up to this many.
const MOST_NAMED: usize = 3;

/// An input as a label, or within a sentence.
fn in_words(input: &InputShares, catalog: Option<&Catalog>, is_label: bool) -> String {
    let key = match &input.subject {
        Subject::Moves(members) if members.len() > 1 => {
            return format!("{} of change of {}", if is_label { "Rates" } else { "the rates" }, listed(members, "and"));
        }
        Subject::Moves(members) => format!("changes.parameters.{}", members[0]),
        Subject::Number(_) => input.key.clone(),
    };
    let is_rate = matches!(input.subject, Subject::Number(Unit::PerHour));
    let driver = Driver { key, correlation: Real::UNDEFINED, is_rate };
    if is_label { driver_in_words(&driver, catalog) } else { driver_in_sentence(&driver, catalog) }
}

/// To a tenth of a percent, which is finer than the sampling.
fn rounded(share: f64) -> f64 {
    (share * 1000.0).round() / 1000.0
}

fn shown(share: f64) -> String {
    percent(rounded(share))
}

/// "the MTTI", or "the difference in the MTTI (A less B)".
fn output(shares: &VarianceShares) -> String {
    let measure = shares.measure.in_sentence();
    match &shares.between {
        Some([first, second]) => format!("the difference in the {measure} ({first} less {second})"),
        None => format!("the {measure}"),
    }
}

/// A value of the measure, which may be negative where it is a difference.
fn amount(shares: &VarianceShares, value: f64) -> String {
    let size = match shares.measure.dimension() {
        Dimension::Share if shares.between.is_some() => format!("{} points", significant(100.0 * value.abs(), 3)),
        Dimension::Cost => significant(value.abs(), 3),
        _ => Cell::of_measure(shares.measure, value.abs()).shown(),
    };
    if value < 0.0 { format!("-{size}") } else { size }
}

fn ranked(shares: &VarianceShares) -> Vec<&InputShares> {
    shares.inputs.iter().ordered_by(|a, b| b.total.0.total_cmp(&a.total.0)).collect()
}

fn deciding(shares: &VarianceShares, catalog: Option<&Catalog>) -> String {
    let by_first = shares.inputs.iter().ordered_by(|a, b| b.first.0.total_cmp(&a.first.0));
    let leading = by_first.take(MOST_NAMED).filter(|input| input.first.0 >= NOTABLE_SHARE).collect_vec();
    let Some((first, others)) = leading.split_first() else {
        return format!("No input alone accounts for {} of the variance of {}.", shown(NOTABLE_SHARE), output(shares));
    };
    let with_share = |input: &&InputShares| format!("{} ({})", in_words(input, catalog, false), shown(input.first.0));
    let rest = match others {
        [] => String::new(),
        _ => format!(" Next: {}.", listed(&others.iter().map(with_share).collect_vec(), "and")),
    };
    let leader = in_words(first, catalog, false);
    if shares.error.0 > ROUGH_ERROR {
        let draws = counted(shares.draws as usize, "draw");
        let Some(interval) = first.first_interval.filter(|[low, _]| *low > 0.0) else {
            return format!("{draws} cannot tell which input decides {}.", output(shares));
        };
        let range = percent_range(interval.map(|end| rounded(end.min(1.0))));
        return format!(
            "By a rough estimate from {draws}, knowing {leader} would remove {range} of the variance of {}.",
            output(shares)
        );
    }
    format!("Knowing {leader} would remove {} of the variance of {}.{rest}", shown(first.first.0), output(shares))
}

fn spread(shares: &VarianceShares) -> String {
    let how = match shares.source {
        InputSource::Ranges => "Over the given ranges",
        InputSource::Uncertainty => "Over what is uncertain in the file",
        InputSource::Moves => "With each move from half to twice its value",
    };
    let what = if shares.between.is_some() { "the difference" } else { "the measure" };
    let [mean, deviation] = [shares.mean, shares.deviation].map(|value| amount(shares, value.0));
    format!("{how}, {what} has a mean of {mean} and a standard deviation of {deviation}.")
}

/// The pairs whose share stands out from the error of sampling, each with its inputs.
fn notable_pairs(shares: &VarianceShares) -> Vec<([&InputShares; 2], f64)> {
    let input = |key: &String| shares.inputs.iter().find(|input| input.key == *key);
    let notable = shares.interactions.iter().filter(|pair| pair.second.0 >= NOTABLE_SHARE.max(shares.error.0));
    notable.filter_map(|pair| Some(([input(&pair.keys[0])?, input(&pair.keys[1])?], pair.second.0))).collect()
}

fn interacting(shares: &VarianceShares, catalog: Option<&Catalog>) -> Option<String> {
    let (inputs, second) = *notable_pairs(shares).first()?;
    let [one, other] = inputs.map(|input| in_words(input, catalog, false));
    Some(format!("The strongest interaction, between {one} and {other}, accounts for {}.", shown(second)))
}

fn without_shares(shares: &VarianceShares, obstacle: NoShares) -> String {
    let finding = match obstacle {
        NoShares::Constant => {
            format!("is {} in all {}", amount(shares, shares.mean.0), counted(shares.draws as usize, "draw"))
        }
        NoShares::Infinite if shares.between.is_some() => "has an infinite term in some draws".to_owned(),
        NoShares::Infinite => "is infinite in some draws".to_owned(),
        NoShares::Undefined => "is undefined in some draws".to_owned(),
    };
    let advice =
        if obstacle == NoShares::Constant { "it does not vary with these inputs" } else { "it has no variance" };
    format!("No input has a share: {} {finding}, so {advice}.", output(shares))
}

fn main_table(section: &mut Section, shares: &VarianceShares, catalog: Option<&Catalog>) {
    let row = |input: &InputShares| {
        let [first, total] = [input.first, input.total].map(|share| Cell::Estimate(share.0));
        vec![text(in_words(input, catalog, true)), first, total, text(&input.key)]
    };
    let draws = counted(shares.draws as usize, "draw");
    let title = format!("Shares of the variance of {}, over {draws} with seed {}", output(shares), shares.seed);
    section.table("", &title, &["Input", "First", "Total", "Key"], ranked(shares).into_iter().map(row));
}

/// The error of sampling, rounded up.
fn precision(shares: &VarianceShares) -> String {
    if shares.error.0 >= 1.0 {
        return "The draws are too few to bound the error of the shares; give more --draws.".to_owned();
    }
    let points = significant((shares.error.0 * 1000.0).ceil().max(1.0) / 10.0, 3);
    let unit = if points == "1" { "point" } else { "points" };
    format!("Each share is within {points} {unit} of its true value, with 99 % confidence.")
}

fn further_tables(section: &mut Section, shares: &VarianceShares, catalog: Option<&Catalog>) {
    let end = |interval: Option<[f64; 2]>, end: usize| optional(Cell::Share, interval.map(|ends| ends[end]));
    let row = |input: &InputShares| {
        let of_share = |share: Real, interval| [Cell::Share(share.0), end(interval, 0), end(interval, 1)];
        let first = of_share(input.first, input.first_interval);
        [&[text(&input.key)], &first[..], &of_share(input.total, input.total_interval)[..]].concat()
    };
    let columns = ["Input", "First", "First from", "First to", "Total", "Total from", "Total to"];
    section.data("intervals", "The shares with their 99 % intervals", &columns, ranked(shares).into_iter().map(row));

    let pair = |(inputs, second): ([&InputShares; 2], f64)| {
        let [one, other] = inputs.map(|input| text(in_words(input, catalog, true)));
        vec![one, other, Cell::Estimate(second)]
    };
    let title = format!("Interactions of {} or more", shown(NOTABLE_SHARE.max(shares.error.0)));
    section.table("interactions", &title, &["Input", "With", "Share"], notable_pairs(shares).into_iter().map(pair));
}

/// The parameters whose rates of change an input is.
fn moving(input: &InputShares, catalog: Option<&Catalog>) -> Option<String> {
    let Subject::Moves(members) = &input.subject else { return None };
    let shown = |name: &String| {
        let parameter = catalog.and_then(|catalog| Some(&catalog.parameters[catalog.parameter(name)?]));
        parameter.map_or(name.clone(), |parameter| row_labels::parameter(parameter).to_owned())
    };
    Some(members.iter().map(shown).join(", "))
}

fn figure(section: &mut Section, shares: &VarianceShares, catalog: Option<&Catalog>, rows: usize) {
    // What all the labels would begin with is said once, above them.
    let are_all_moves = shares.inputs.iter().all(|input| matches!(input.subject, Subject::Moves(_)));
    let label = |input: &InputShares| match moving(input, catalog) {
        Some(parameters) if are_all_moves => parameters,
        Some(parameters) => format!("Changes of {parameters}"),
        None => {
            let is_rate = matches!(input.subject, Subject::Number(Unit::PerHour));
            row_labels::driver(&Driver { key: input.key.clone(), correlation: Real::UNDEFINED, is_rate }, catalog)
        }
    };
    let ends = |interval: Option<[f64; 2]>| interval.map(|[low, high]| (low, high));
    let bar = |input: &InputShares| Bar {
        interval: ends(input.first_interval),
        second_interval: ends(input.total_interval),
        score: Some(input.total.0),
        ..Bar::new(label(input), NEUTRAL, [input.first, input.total].map(|share| Cell::Estimate(share.0)))
    };
    let axis = Axis::percent(&format!("Share of the variance of {}", output(shares)));
    let bars = Bars::new(axis, &["alone (first)", "with interactions (total)"], ranked(shares).into_iter().map(bar));
    let row_title = if are_all_moves { "Rates of change of" } else { "" }.to_owned();
    let bars = Bars { row_title, is_nested: true, ..bars };
    section.figure("", "Which inputs decide, with 99 % intervals", bars.showing(rows));
}

fn draws(section: &mut Section, shares: &VarianceShares, sample: &DrawnSample) {
    let result = match &shares.between {
        Some([first, second]) => format!("{}, {first} less {second}", shares.measure.heading()),
        None => shares.measure.heading().to_owned(),
    };
    let columns = sample.keys.iter().cloned().chain([result]).collect_vec();
    let row = |(values, result): (&Vec<f64>, &Real)| {
        values.iter().copied().map(Cell::Factor).chain([Cell::of_measure(shares.measure, result.0)]).collect()
    };
    section.data("draws", "The draws with their results", &columns, sample.values.iter().zip(&sample.results).map(row));
}

/// The figure has at most `rows` inputs.
pub fn global_sensitivity(result: &GlobalSensitivity, catalog: Option<&Catalog>, rows: usize) -> Section {
    let shares = &result.global;
    let mut section = Section::new("sensitivity-global", "Which inputs decide", MEANING);
    // The obstacle is the headline.
    let of_obstacle = result.obstacle.map(|obstacle| sentence(&Note::NoShares(obstacle)));
    section.notes = result.notes.iter().filter(|note| Some(*note) != of_obstacle.as_ref()).cloned().collect();
    main_table(&mut section, shares, catalog);
    if let Some(obstacle) = result.obstacle {
        section.say(without_shares(shares, obstacle));
    } else {
        section.say(deciding(shares, catalog));
        section.headline.extend(interacting(shares, catalog));
        section.say(spread(shares));
        section.say(precision(shares));
        further_tables(&mut section, shares, catalog);
        figure(&mut section, shares, catalog, rows);
    }
    if let Some(sample) = &shares.sample {
        draws(&mut section, shares, sample);
    }
    section
}
