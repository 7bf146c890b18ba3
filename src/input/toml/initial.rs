//! Reads `[initial]`: today's profile, and the mechanism that is installed.

use itertools::Itertools;

use super::document::{Node, Reader};
use super::levels;
use super::lookup::find_mechanism;
use crate::model::application::Application;
use crate::model::learned::Log;
use crate::model::profile::apply;

/// The profile is the log's latest release, or else all zeros, with the levels that the file states.
/// Returns notes on where the file and the log differ.
pub fn read(reader: &mut Reader, root: &Node, application: &mut Application, log: Option<&Log>) -> Vec<String> {
    let table = root.get("initial");
    let names_log = root.get("changes").get("log").is_given();
    application.has_initial = table.is_given() || names_log;
    if !names_log {
        require_profile(reader, root);
    }

    let problems_before = reader.problems.len();
    let latest = log.map_or(&application.initial, |log| &log.history.latest().profile);
    application.initial = apply(&levels::read(reader, &application.catalog, table.get("profile")), latest);
    let is_profile_known = problems_before == reader.problems.len() && names_log == log.is_some();

    let mut notes = Vec::from_iter(log.and_then(|log| overruled_levels(application, log)));
    let node = table.get("mechanism");
    let Some(mechanism) = mechanism_in_use(reader, node, application) else { return notes };
    let name = &application.catalog.mechanisms[mechanism].name;
    let first_choice = application.configuration_name(application.first_choice(&application.initial));
    match unmet_conditions(application, mechanism).filter(|_| is_profile_known) {
        None => application.initial_mechanism = Some(mechanism),
        // A new release must reach the gate, and not stop at a wrong file.
        Some(unmet) if names_log => notes.push(format!(
            "`mechanism` under [initial] is {name}, which needs {unmet} and no longer fits, so today's configuration is {first_choice}."
        )),
        Some(unmet) => reader.report(
            &node.span,
            format!("`{name}` is not coherent with the initial profile: it needs {unmet}"),
            format!("change the profile, or remove this line to start from `{first_choice}`"),
        ),
    }
    notes
}

/// Reports a missing profile, in a file with no log that needs one.
fn require_profile(reader: &mut Reader, root: &Node) {
    let table = root.get("initial");
    reader.require(table, "profile", "add `profile`: the levels, such as \"DT, C\"; those left out are 0");
    let derived = root.get("acec").items().iter().map(|row| row.get("set"));
    let tables = ["changes", "scenarios", "failures"].map(|key| root.get(key));
    if let Some(node) = tables.into_iter().chain(derived).find(|node| node.is_given() && !table.is_given()) {
        reader.report(
            &node.span,
            "this needs an initial profile, and `[initial]` is missing",
            "add [initial] with a line such as profile = \"DT, C\", or name a `log` under [changes]",
        );
    }
}

fn overruled_levels(application: &Application, log: &Log) -> Option<String> {
    let catalog = &application.catalog;
    let latest = log.history.latest();
    let differs = |parameter: &usize| {
        log.history.logged[*parameter] && latest.profile[*parameter] != application.initial[*parameter]
    };
    let differing = (0..latest.profile.len()).filter(differs).collect_vec();
    (!differing.is_empty()).then(|| {
        format!(
            "`profile` under [initial] says {}, where the latest release, {}, has {}. The analyses start from the file's levels.",
            catalog.show(differing.iter().copied(), &application.initial),
            latest.label,
            catalog.show(differing.iter().copied(), &latest.profile)
        )
    })
}

/// The place in the catalog of the mechanism that the node names, if it names one.
fn mechanism_in_use(reader: &mut Reader, node: &Node, application: &Application) -> Option<usize> {
    let name = node.text()?;
    let first_choice = application.configuration_name(application.first_choice(&application.initial));
    if matches!(name, "trivial" | "none") && name == first_choice {
        return None;
    }
    let mechanism = reader.keep(&node.span, find_mechanism(&application.catalog, name))?;
    if !application.in_use.contains(&mechanism) {
        let fix = "add it or its parts to `use`, or choose another mechanism";
        reader.report(&node.span, format!("`{name}` is not in use"), fix);
        return None;
    }
    Some(mechanism)
}

/// What a mechanism needs that the initial profile lacks.
fn unmet_conditions(application: &Application, mechanism: usize) -> Option<String> {
    let coherence = application.catalog.mechanisms[mechanism].coherence();
    let unmet = coherence.conjuncts().into_iter().filter(|term| !term.holds(&application.initial));
    Some(unmet.map(|term| application.catalog.spell(term)).join(" and ")).filter(|text| !text.is_empty())
}
