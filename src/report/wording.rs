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

/// The application and its own key, for a key such as `Gateway: changes.interval`. A name within a key may hold a colon.
pub fn application_of_key(key: &str) -> Option<(&str, &str)> {
    const TABLES_OF_NAMES: [&str; 8] =
        ["changes", "planned", "mechanisms", "failures", "switch_time", "initial", "components", "blocks"];
    let starts_in_table = key.split_once('.').is_some_and(|(table, _)| TABLES_OF_NAMES.contains(&table));
    key.split_once(": ").filter(|_| !starts_in_table)
}

/// The steps of a dotted key. A name may hold dots itself, as `Voter v2.1` does.
///
/// A name of the catalog is taken whole. That of a planned change, a component or a block goes on up to the next step
/// that could be a field.
pub fn key_steps<'a>(key: &'a str, catalog: Option<&Catalog>) -> Vec<&'a str> {
    let is_name =
        |text: &str| catalog.is_some_and(|catalog| catalog.parameter(text).or(catalog.mechanism(text)).is_some());
    let starts_with_field = |text: &str| {
        text.split('.').next().is_some_and(|step| step.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_'))
    };
    let mut steps = Vec::new();
    let mut rest = key;
    while !rest.is_empty() {
        let mut ends = rest.match_indices('.').map(|(dot, _)| dot).chain([rest.len()]);
        let first_end = ends.clone().next().unwrap_or(rest.len());
        let end = match steps[..] {
            ["planned"] => rest.rfind('.'),
            ["components" | "blocks"] => ends.find(|end| rest.get(end + 1..).is_none_or(starts_with_field)),
            _ => ends.rfind(|end| is_name(&rest[..*end])),
        };
        let end = end.unwrap_or(first_end);
        steps.push(&rest[..end]);
        rest = rest.get(end + 1..).unwrap_or_default();
    }
    steps
}

/// "Probability of losing “deterministic”" for `changes.parameters.DT.lose`. A key of no known form stays as it is.
pub fn key_in_words(key: &str, catalog: Option<&Catalog>) -> String {
    if let Some((application, key)) = application_of_key(key) {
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
    match key_steps(key, catalog)[..] {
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
    if words.starts_with(application_of_key(&driver.key).map_or(&*driver.key, |(_, key)| key)) {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    #[test]
    fn a_name_in_a_key_may_hold_dots_and_colons() {
        let catalog = "characteristics.'IEEE 802.1Q' = ''\nfaults.C = ''\n\
                       mechanisms = [{ name = 'Voter v2', tolerates = ['C'] }, { name = 'Voter v2.js', tolerates = ['C'] }]";
        let catalog = testing::application(catalog, "initial.profile = 'C'").catalog;
        for (key, words) in [
            ("mechanisms.Voter v2.js.cost", "Cost of Voter v2.js"),
            ("mechanisms.Voter v2.cost", "Cost of Voter v2"),
            ("changes.parameters.IEEE 802.1Q.lose", "Probability of losing “IEEE 802.1Q”"),
            ("planned.Release 2.0: cloud.at", "Time until “Release 2.0: cloud”"),
            ("App 1.2: planned.Release 2.0: cloud.at", "Time until “Release 2.0: cloud”, in App 1.2"),
            ("components.Pump 1.2.rate", "Failure rate of Pump 1.2"),
            ("components.Pump 1.2.life.shape", "Life shape of Pump 1.2"),
        ] {
            assert_eq!(key_in_words(key, Some(&catalog)), words);
        }
    }
}
