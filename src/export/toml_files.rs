//! Catalogs and profile files that aftra writes for the user to edit.

use itertools::Itertools;

use crate::model::catalog::{Catalog, Mechanism, Parameter};
pub(super) use crate::model::spelling::{key, string};
use crate::model::units::UNITS;

fn heading(comment: &str, name: &str) -> String {
    format!("{}\nformat = 1\nname = {}\n", comment.lines().map(|line| format!("# {line}")).join("\n"), string(name))
}

pub fn catalog(catalog: &Catalog, comment: &str) -> String {
    let mut text = heading(comment, &catalog.name);
    text.extend(catalog.cost_unit.as_ref().map(|unit| format!("cost_unit = {}\n", string(unit))));
    for (table, range) in [("characteristics", catalog.characteristics()), ("faults", catalog.faults())] {
        text += &format!("\n[{table}]\n");
        for parameter in &catalog.parameters[range] {
            let name = key(&parameter.name);
            let description = string(&parameter.description);
            text += &match parameter.levels {
                _ if !parameter.level_names.is_empty() => {
                    let names = parameter.level_names.iter().map(|name| string(name)).join(", ");
                    format!("{name} = {{ description = {description}, levels = [{names}] }}\n")
                }
                2 => format!("{name} = {description}\n"),
                levels => format!("{name} = {{ description = {description}, levels = {levels} }}\n"),
            };
        }
    }
    text + &catalog.mechanisms.iter().map(|listed| mechanism(catalog, listed)).join("")
}

/// The names of the mechanisms at these places, as a list.
pub fn names(catalog: &Catalog, places: &[usize]) -> String {
    format!("[{}]", places.iter().map(|place| string(&catalog.mechanisms[*place].name)).join(", "))
}

pub fn stack(catalog: &Catalog, members: &[usize]) -> String {
    format!("\n[[stacks]]\nof = {}\n", names(catalog, members))
}

/// A duration in the largest unit of which it is a whole number, or else in hours.
pub(super) fn duration(hours: f64) -> String {
    let is_whole = |length: f64| length >= 1.0 && hours > 0.0 && (hours / length).fract() == 0.0;
    let largest = UNITS.into_iter().rfind(|(_, length, _)| is_whole(*length));
    let (symbol, length) = largest.map_or(("h", 1.0), |(symbol, length, _)| (symbol, length));
    format!("{} {symbol}", hours / length)
}

fn mechanism(catalog: &Catalog, mechanism: &Mechanism) -> String {
    let faults = &catalog.parameters[catalog.faults()];
    let tolerates = match &mechanism.highest_levels {
        None => string(&catalog.spell(&mechanism.tolerates)),
        Some(levels) if !faults.iter().all(Parameter::is_boolean) => catalog.spell_levels(catalog.faults(), levels),
        Some(levels) => format!(
            "[{}]",
            levels.iter().positions(|level| *level > 0).map(|fault| string(&faults[fault].name)).join(", ")
        ),
    };
    let parts = mechanism.inherits_from.iter().map(|part| string(&catalog.mechanisms[*part].name)).join(", ");
    let lines = [
        ("name", Some(string(&mechanism.name))),
        ("description", (!mechanism.description.is_empty()).then(|| string(&mechanism.description))),
        ("composes", (!parts.is_empty()).then(|| format!("[{parts}]"))),
        ("requires", parts.is_empty().then(|| string(&catalog.spell(&mechanism.requires)))),
        ("tolerates", Some(tolerates)),
        ("cost", Some(format!("{:?}", mechanism.cost).trim_end_matches(".0").to_owned())),
        ("development_time", mechanism.development_time.map(|hours| string(&duration(hours)))),
        ("after", (!mechanism.after.is_empty()).then(|| names(catalog, &mechanism.after))),
    ];
    format!(
        "\n[[mechanisms]]\n{}",
        lines.into_iter().filter_map(|(key, value)| Some(format!("{key} = {}\n", value?))).join("")
    )
}

/// A profile file up to its initial profile.
pub fn profile(catalog: &Catalog, comment: &str, name: &str, catalog_path: &str, initial: &[u8]) -> String {
    format!(
        "{}catalog = {}\n\n[initial]\nprofile = {}\n",
        heading(comment, name),
        string(catalog_path),
        string(&catalog.describe_profile(initial))
    )
}
