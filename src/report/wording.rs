//! Dotted keys in words, for the labels of figures.

use itertools::Itertools;

use crate::model::catalog::{Catalog, Parameter};
use crate::model::sweep::{SweepAxis, Unit};
use crate::variants::spread::Driver;

/// In characters: about what one line holds beside the bars, in a column of a paper.
const LONGEST_DESCRIPTION: usize = 28;

/// The description, unless it would crowd a label.
pub fn short_description(parameter: &Parameter) -> Option<&str> {
    (1..=LONGEST_DESCRIPTION).contains(&parameter.description.chars().count()).then_some(&parameter.description)
}

/// "Probability of losing “deterministic”" for `changes.parameters.DT.lose`. A key of no known form stays as it is.
pub fn key_in_words(key: &str, catalog: Option<&Catalog>) -> String {
    if let Some((application, key)) = key.split_once(": ") {
        return format!("{}, in {application}", key_in_words(key, catalog));
    }
    let parameter = |name: &str| catalog.and_then(|catalog| Some(&catalog.parameters[catalog.parameter(name)?]));
    let is_fault = |name: &str| {
        catalog.is_some_and(|catalog| catalog.parameter(name).is_some_and(|index| catalog.faults().contains(&index)))
    };
    let words = |parameter: &Parameter| parameter.label.as_deref().or(short_description(parameter)).map(str::to_owned);
    let described = |name: &str| match parameter(name).and_then(words) {
        Some(words) => format!("“{words}”"),
        None if name.contains(' ') => format!("“{name}”"),
        None => name.to_owned(),
    };
    match key.split('.').collect_vec()[..] {
        ["changes", "parameters", name, "gain"] if is_fault(name) => {
            format!("Probability that the fault {} appears", described(name))
        }
        ["changes", "parameters", name, "lose"] if is_fault(name) => {
            format!("Probability that the fault {} goes", described(name))
        }
        ["changes", "parameters", name, "gain"] => format!("Probability of gaining {}", described(name)),
        ["changes", "parameters", name, "lose"] => format!("Probability of losing {}", described(name)),
        ["changes", "parameters", name, "matrix", from, to] => {
            let named = |level: &str| Some(parameter(name)?.level_name(level.parse().ok()?));
            let [from, to] = [from, to].map(|level| named(level).unwrap_or(level.to_owned()));
            format!("Probability that {} goes from level {from} to {to}", described(name))
        }
        ["changes", "parameters", name] if is_fault(name) => {
            format!("Rates of change of the fault {}", described(name))
        }
        ["changes", "parameters", name] => format!("Rates of change of {}", described(name)),
        ["changes", "groups", group, "matrix", from, to] => {
            format!("Probability that group {group} goes from joint level {from} to {to}")
        }
        ["changes", "interval"] => "Mean time between changes".to_owned(),
        ["changes", "horizon"] => "Horizon".to_owned(),
        ["failures", "rates", name] => format!("Rate of the fault {}", described(name)),
        ["failures", "repair_time"] => "Mean time to repair a replica".to_owned(),
        ["failures", "unchecked"] => "Share of the changes that go unchecked".to_owned(),
        ["failures", "mission_time"] | ["mission_time"] => "Mission time".to_owned(),
        ["switch_time", "default"] => "Switch time".to_owned(),
        ["switch_time", from, to] => format!("Switch time from {from} to {to}"),
        ["mechanisms", name, "coverage", fault] => format!("Coverage of {} by {name}", described(fault)),
        ["mechanisms", name, "needs", resource] => format!("Need of {name} for {resource}"),
        ["mechanisms", name, "requires"] => format!("Requirement of {name}"),
        ["mechanisms", name, "tolerates"] => format!("Faults tolerated by {name}"),
        ["mechanisms", name, "requires", needed] => format!("Level of {} that {name} requires", described(needed)),
        ["mechanisms", name, "tolerates", fault] => format!("Level of {} that {name} tolerates", described(fault)),
        ["components" | "blocks", name, "rate"] => format!("Failure rate of {name}"),
        ["mechanisms" | "components" | "blocks", name, ref rest @ ..] if !rest.is_empty() => {
            let words = rest.join(" ").replace('_', " ");
            let (first, others) = words.split_at(words.ceil_char_boundary(1));
            format!("{}{others} of {name}", first.to_uppercase())
        }
        ["changes", "typical"] => "Typical rate of change".to_owned(),
        _ if key.contains(" → ") => format!("Rate of the change {key}"),
        ["planned", name, "at"] => format!("Time until “{name}”"),
        ["plan", "budget"] => "Budget".to_owned(),
        ["plan", "teams"] => "Number of teams".to_owned(),
        ["plan", "target"] => "Target for the unprotected share".to_owned(),
        ["policy"] => "Policy".to_owned(),
        ["use"] => "Mechanisms in use".to_owned(),
        ["catalog"] => "Catalog".to_owned(),
        ["initial", "profile", name] => format!("Today's level of {}", described(name)),
        _ => key.to_owned(),
    }
}

/// The same for the key of a sweep, where a move may be a rate.
pub fn axis_in_words(axis: &SweepAxis, catalog: Option<&Catalog>) -> String {
    let words = key_in_words(&axis.key, catalog);
    if axis.unit == Unit::PerHour { as_rate(&words) } else { words }
}

/// "the probability of losing “deterministic”", or the key itself if it has no words.
pub fn axis_in_sentence(axis: &SweepAxis, catalog: Option<&Catalog>) -> String {
    let words = axis_in_words(axis, catalog);
    let (first, others) = words.split_at(words.ceil_char_boundary(1));
    if words == axis.key { words } else { format!("the {}{others}", first.to_lowercase()) }
}

/// A value of a key that takes text: "DT and not SA" for `DT & !SA`, and "PBR, TR" for `["PBR","TR"]`. With a catalog,
/// labels stand for names. A figure needs none, since all its names get their labels later.
pub fn value_in_words(key: &str, value: &str, catalog: Option<&Catalog>) -> String {
    let field = key.rsplit(['.', ' ']).next().unwrap_or(key);
    if !["requires", "tolerates", "use"].contains(&field) {
        return value.split(',').map(str::trim).join(", ");
    }
    let shown_names = catalog.map(Catalog::shown_names).unwrap_or_default();
    let label = |name: &str| shown_names.iter().find(|(other, _)| other == name).map(|(_, label)| label.clone());
    let bare =
        value.replace(['[', ']', '{', '}', '"', '\''], "").replace("!=", "≠").replace(">=", "≥").replace("<=", "≤");
    let signs = if field == "use" { "," } else { ",&|!()=≠≥≤<>" };
    let tokens = bare.chars().chunk_by(|character| signs.contains(*character).then_some(*character));
    let in_words = |(sign, run): (Option<char>, String)| match sign {
        None => label(run.trim()).unwrap_or(run.trim().to_owned()),
        Some('&') => " and ".to_owned(),
        Some('|') => " or ".to_owned(),
        Some('!') => "not ".repeat(run.len()),
        Some(',') => ", ".to_owned(),
        Some('(' | ')') => run,
        Some(sign) => format!(" {sign} "),
    };
    let words = tokens.into_iter().map(|(sign, run)| in_words((sign, run.collect()))).join("");
    if words.is_empty() { "nothing".to_owned() } else { words }
}

/// The key of a number that is drawn, in words.
pub fn driver_in_words(driver: &Driver, catalog: Option<&Catalog>) -> String {
    let words = key_in_words(&driver.key, catalog);
    if driver.is_rate { as_rate(&words) } else { words }
}

fn as_rate(words: &str) -> String {
    words.replacen("Probability of", "Rate of", 1).replacen("Probability that", "Rate at which", 1)
}

/// "the probability of losing “deterministic”", or the key itself if it has no words.
pub fn driver_in_sentence(driver: &Driver, catalog: Option<&Catalog>) -> String {
    let words = driver_in_words(driver, catalog);
    if words.starts_with(driver.key.rsplit(": ").next().unwrap_or(&driver.key)) {
        return words;
    }
    let (first, others) = words.split_at(words.ceil_char_boundary(1));
    format!("the {}{others}", first.to_lowercase())
}

/// The pieces of a sentence, each with whether it lies between backquotes. With an odd number of those, none does.
pub fn code_spans(text: &str) -> impl Iterator<Item = (bool, &str)> {
    let are_paired = text.matches('`').count().is_multiple_of(2);
    let pieces = text.splitn(if are_paired { usize::MAX } else { 1 }, '`').enumerate();
    pieces.map(|(place, piece)| (place % 2 == 1, piece)).filter(|(_, piece)| !piece.is_empty())
}
