//! The levels of a parameter, by name or by number.

use itertools::Itertools;

use crate::basics::error::Problem;
use crate::basics::limits;
use crate::model::catalog::Parameter;

/// The fix for a name where the levels have none.
pub const NAME_THEM: &str = "write the level's number, or name the levels where the parameter is declared";

/// The level that is written, among the `count` levels of a parameter. `names` is empty if they only have numbers.
pub fn find(parameter: &str, count: usize, names: &[String], written: &str) -> Result<usize, Problem> {
    let number = written.parse::<usize>().ok();
    let found = names.iter().position(|name| name == written).or(number.filter(|level| *level < count));
    found.ok_or_else(|| {
        let numbers = format!("0 to {}", count - 1);
        let levels = match names {
            [] => format!("its levels are {numbers}"),
            _ => format!("its levels are {}, or {numbers}", names.join(", ")),
        };
        match (number, names) {
            (Some(number), _) => Problem::new(format!("`{parameter}` has no level {number}"), levels),
            (None, []) => Problem::new(
                format!("`{written}` is not a level of `{parameter}`, whose levels have no names"),
                NAME_THEM,
            ),
            (None, _) => {
                let unknown =
                    Problem::unknown(&format!("`{parameter}` level"), written, names.iter().map(String::as_str));
                Problem { fix: levels, ..unknown }
            }
        }
    })
}

pub fn level_of(parameter: &Parameter, written: &str) -> Result<u8, Problem> {
    find(&parameter.name, parameter.levels, &parameter.level_names, written).map(|level| level as u8)
}

/// Refuses names that a formula, a profile or a log could not tell apart, from each other or from numbers.
pub fn check(names: &[String]) -> Result<(), Problem> {
    if !(2..=limits::LEVELS).contains(&names.len()) {
        let message = format!("a parameter has 2 to {} levels, and this names {}", limits::LEVELS, names.len());
        return Err(Problem::new(message, "name every level from 0 up, such as none, partial and full"));
    }
    if let Some(name) = names.iter().duplicates_by(|name| name.to_lowercase()).next() {
        return Err(Problem::new(
            format!("duplicate level `{name}`"),
            "give each level its own name, not only its own case",
        ));
    }
    let is_number = |name: &&String| name.chars().all(|sign| sign.is_ascii_digit() || "+.".contains(sign));
    if let Some(name) = names.iter().find(is_number) {
        let message = format!("the level's name `{name}` could be taken for a level's number");
        return Err(Problem::new(message, format!("add a word or a unit, as in \"{name}x\"")));
    }
    match names.iter().find(|name| name.contains([',', '=', '`']) || *name == "?") {
        Some(name) => Err(Problem::new(
            format!("`{name}` cannot name a level"),
            "leave out `,`, `=` and backquotes; `?` alone stands for an unknown level in a log",
        )),
        None => Ok(()),
    }
}
