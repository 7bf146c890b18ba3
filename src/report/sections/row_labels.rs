//! Short labels for the rows of a figure. Names stay in them, so that their labels can take their place.

use crate::model::catalog::{Catalog, Parameter};
use crate::report::wording::{driver_in_words, key_steps, short_description};
use crate::variants::spread::Driver;

/// The description where it is short and no label will stand for the name.
pub fn parameter(parameter: &Parameter) -> &str {
    short_description(parameter).filter(|_| parameter.label.is_none()).unwrap_or(&parameter.name)
}

/// What is said of a parameter of two levels when it falls, and when it rises.
pub fn move_words(catalog: &Catalog, parameter: usize) -> [&'static str; 2] {
    if catalog.faults().contains(&parameter) { ["goes", "appears"] } else { ["lost", "gained"] }
}

/// "deterministic: lost" for `changes.parameters.DT.lose`.
pub fn driver(driver: &Driver, catalog: Option<&Catalog>) -> String {
    let of_move = || {
        let catalog = catalog?;
        let steps = key_steps(&driver.key, Some(catalog));
        let ["changes", "parameters", name, ref of_move @ ..] = steps[..] else { return None };
        let index = catalog.parameter(name)?;
        let moved = &catalog.parameters[index];
        let [falls, rises] = move_words(catalog, index);
        let level = |level: &str| Some(moved.level_name(level.parse().ok()?));
        let how = match *of_move {
            ["lose"] => falls.to_owned(),
            ["gain"] => rises.to_owned(),
            ["matrix", from, to] => format!("{} → {}", level(from)?, level(to)?),
            _ => return None,
        };
        Some(format!("{}: {how}", parameter(moved)))
    };
    of_move().unwrap_or_else(|| driver_in_words(driver, catalog))
}

/// "not DT and TR ≥ 2" for `!DT & TR >= 2`.
pub fn condition(formula: &str) -> String {
    const WORDS: [(&str, &str); 6] =
        [("!=", "≠"), (">=", "≥"), ("<=", "≤"), ("!", "not "), (" & ", " and "), (" | ", " or ")];
    WORDS.iter().fold(formula.to_owned(), |text, (sign, word)| text.replace(sign, word))
}
