//! Catalogs and profile files that aftra writes for the user to edit.

use itertools::Itertools;

use crate::model::catalog::Catalog;
use crate::model::catalog::Mechanism;
use crate::model::history::History;
use crate::model::units::UNITS;
use crate::model::units::{counted, significant};
use crate::real::Real;
use crate::resilience::change::fit::{Fit, FittedParameter, UNOBSERVED};

/// A longer history would make the file unwieldy; `scenario --history` still plays it.
const LONGEST_SCENARIO: usize = 500;

fn string(text: &str) -> String {
    toml::Value::from(text).to_string()
}

fn key(name: &str) -> String {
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

fn fitted_parameter(parameter: &FittedParameter) -> String {
    let mut text = String::new();
    for transition in &parameter.transitions {
        let [low, high] = [transition.estimate.low, transition.estimate.high].map(|bound| significant(bound.0, 3));
        let evidence = match transition.out_of {
            0 => format!(
                "never observed, so leaving level {} is set to {UNOBSERVED}; replace it with your own estimate",
                transition.from
            ),
            out_of => format!("{} of {out_of}, 95 % interval {low} to {high}", transition.count),
        };
        text += &format!("# {} → {}: {evidence}\n", transition.from, transition.to);
    }
    let written = |value: Option<Real>, otherwise: f64| format!("{:?}", value.and_then(Real::get).unwrap_or(otherwise));
    let body = match &parameter.matrix {
        None => {
            format!("gain = {}, lose = {}", written(parameter.gain, UNOBSERVED), written(parameter.lose, UNOBSERVED))
        }
        Some(rows) => {
            let unknown = |from: usize, to: usize| {
                if from == to { 1.0 - UNOBSERVED } else { UNOBSERVED / (rows.len() - 1) as f64 }
            };
            let row = |(from, row): (usize, &Vec<Real>)| {
                format!(
                    "[{}]",
                    row.iter().enumerate().map(|(to, value)| written(Some(*value), unknown(from, to))).join(", ")
                )
            };
            format!("matrix = [{}]", rows.iter().enumerate().map(row).join(", "))
        }
    };
    format!("{text}{} = {{ {body} }}\n", key(&parameter.name))
}

pub fn fitted(catalog: &Catalog, catalog_path: &str, history: &History, fit: &Fit) -> String {
    let comment = format!(
        "Fitted by `aftra fit` to {}. Parameters are taken to change independently.\nThe initial profile is the first release.",
        counted(fit.releases, "release")
    );
    let mut text = profile(catalog, &comment, &history.name, catalog_path, &history.releases[0].profile);
    text += &format!("\n[changes]\ninterval = \"{} h\"\n\n[changes.parameters]\n", fit.interval_h);
    text += &fit.parameters.iter().map(fitted_parameter).join("");
    if fit.releases <= LONGEST_SCENARIO {
        text += "\n[[scenarios]]\nname = \"Release history\"\nevents = [\n";
        for event in history.scenario().events {
            let (parameters, levels): (Vec<usize>, Vec<u8>) = event.set.into_iter().unzip();
            let name: String = event.label.unwrap_or_default().chars().take(80).collect();
            text += &format!(
                "  {{ at = \"{} h\", set = {}, name = {} }},\n",
                event.at,
                string(&catalog.describe(parameters, &levels)),
                string(&name)
            );
        }
        text += "]\n";
    }
    text
}
