//! Dotted keys in words, for the labels of figures.

use itertools::Itertools;

use crate::model::catalog::Catalog;

/// "Probability of losing “deterministic”" for `changes.parameters.DT.lose`. A key of no known form stays as it is.
pub fn key_in_words(key: &str, catalog: Option<&Catalog>) -> String {
    if let Some((application, key)) = key.split_once(": ") {
        return format!("{}, in {application}", key_in_words(key, catalog));
    }
    let parameter = |name: &str| catalog.and_then(|own| Some(&own.parameters[own.parameter(name)?]));
    let is_fault =
        |name: &str| catalog.is_some_and(|own| own.parameter(name).is_some_and(|index| own.faults().contains(&index)));
    let described = |name: &str| match parameter(name).filter(|own| (1..=28).contains(&own.description.chars().count()))
    {
        Some(own) => format!("“{}”", own.description),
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
            format!("Probability that {} goes from level {from} to {to}", described(name))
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
        ["components" | "blocks", name, "rate"] => format!("Failure rate of {name}"),
        ["mechanisms" | "components" | "blocks", name, ref rest @ ..] if !rest.is_empty() => {
            let words = rest.join(" ").replace('_', " ");
            let (first, others) = words.split_at(words.ceil_char_boundary(1));
            format!("{}{others} of {name}", first.to_uppercase())
        }
        ["policy"] => "Policy".to_owned(),
        _ => key.to_owned(),
    }
}

/// "the probability of losing “deterministic”", or the key itself if it has no words.
pub fn key_in_sentence(key: &str, catalog: Option<&Catalog>) -> String {
    let words = key_in_words(key, catalog);
    if words.starts_with(key.rsplit(": ").next().unwrap_or(key)) {
        return words;
    }
    let (first, others) = words.split_at(words.ceil_char_boundary(1));
    format!("the {}{others}", first.to_lowercase())
}
