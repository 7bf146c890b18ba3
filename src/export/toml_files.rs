//! Catalogs and profile files that aftra writes for the user to edit.

use itertools::Itertools;

use crate::model::catalog::Catalog;
use crate::model::catalog::Mechanism;
use crate::model::units::UNITS;

pub(super) fn string(text: &str) -> String {
    toml::Value::from(text).to_string()
}

pub(super) fn key(name: &str) -> String {
    if name.chars().all(|character| character.is_ascii_alphanumeric() || "_-".contains(character)) {
        name.to_owned()
    } else {
        string(name)
    }
}

fn heading(comment: &str, name: &str) -> String {
    format!("{}\nformat = 1\nname = {}\n", comment.lines().map(|line| format!("# {line}")).join("\n"), string(name))
}

pub fn catalog(catalog: &Catalog, comment: &str) -> String {
    let mut text = heading(comment, &catalog.name);
    for (table, range) in [("characteristics", catalog.characteristics()), ("faults", catalog.faults())] {
        text += &format!("\n[{table}]\n");
        for parameter in &catalog.parameters[range] {
            let (name, description) = (key(&parameter.name), string(&parameter.description));
            text += &match parameter.levels {
                2 => format!("{name} = {description}\n"),
                levels => format!("{name} = {{ description = {description}, levels = {levels} }}\n"),
            };
        }
    }
    text + &catalog.mechanisms.iter().map(|own| mechanism(catalog, own)).join("")
}

/// A duration in the largest unit of which it is a whole number, or else in hours.
pub(super) fn duration(hours: f64) -> String {
    let whole = UNITS[4..].iter().rfind(|unit| hours > 0.0 && (hours / unit.1).fract() == 0.0).unwrap_or(&UNITS[4]);
    format!("{} {}", hours / whole.1, whole.0)
}

fn mechanism(catalog: &Catalog, mechanism: &Mechanism) -> String {
    let faults = &catalog.parameters[catalog.faults()];
    let tolerates = match &mechanism.highest_levels {
        None => string(&catalog.spell(&mechanism.tolerates)),
        Some(levels) if faults.iter().any(|fault| fault.levels > 2) => format!("{levels:?}"),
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
