//! Reads a profile file against its catalog.

use std::sync::Arc;

use itertools::Itertools;

use super::document::{Entry, Node, Reader, Value};
use super::lookup::{declared, find_mechanism, find_parameter};
use super::{changes, levels, risk};
use crate::error::Problem;
use crate::model::application::{Application, Event, Failures, Policy, Scenario};
use crate::model::catalog::Catalog;
use crate::model::profile::apply;

pub fn read(reader: &mut Reader, root: &Node, catalog: Arc<Catalog>, default_name: &str) -> Application {
    let mut application = Application::of_catalog(catalog.clone());
    application.name = root.get("name").text().unwrap_or(default_name).to_owned();
    application.policy = Policy::ALL[root.get("policy").choice(&Policy::NAMES).unwrap_or(0)];
    application.criticality = root.get("criticality").number().unwrap_or(1.0);
    if let Value::List(names) = &root.get("use").value {
        reader.distinct("mechanism", names);
        let find = |name: &str| find_mechanism(&catalog, name).and_then(|index| declared(&catalog, index));
        application =
            application.using(names.iter().filter_map(|name| reader.keep(&name.span, find(name.text()?))).collect());
    }
    initial(reader, root, &mut application);
    changes::read(reader, root.get("changes"), &mut application);
    root.get("switch_time").entries().iter().for_each(|entry| switch_times(reader, entry, &mut application));
    let scenarios = root.get("scenarios").items();
    reader.distinct("scenario", scenarios.iter().map(|table| table.get("name")));
    application.scenarios = scenarios.iter().map(|table| scenario(reader, &catalog, table)).collect();
    application.failures = root.get("failures").is_given().then(|| failures(reader, &catalog, root.get("failures")));
    application.scales = risk::scales(reader, root);
    application.feared_changes =
        root.get("acec").items().iter().map(|table| risk::feared_change(reader, &application, table)).collect();
    application
}

fn initial(reader: &mut Reader, root: &Node, application: &mut Application) {
    let table = root.get("initial");
    application.has_initial = table.is_given();
    let derived = root.get("acec").items().iter().map(|row| row.get("set"));
    let dependent = ["changes", "scenarios", "failures"]
        .map(|key| root.get(key))
        .into_iter()
        .chain(derived)
        .find(|node| node.is_given());
    if let Some(node) = dependent.filter(|_| !table.is_given()) {
        reader.report(
            &node.span,
            "this needs an initial profile, and `[initial]` is missing",
            "add [initial] with a line such as profile = \"DT, C\"",
        );
    }
    let (catalog, problems_before) = (application.catalog.clone(), reader.problems.len());
    application.initial = apply(&levels::read(reader, &catalog, table.get("profile")), &application.initial);
    let node = table.get("mechanism");
    let Some(name) = node.text() else { return };
    let first_choice = application.configuration_name(application.first_choice(&application.initial));
    if matches!(name, "trivial" | "none") && name == first_choice {
        return;
    }
    let Some(index) = reader.keep(&node.span, find_mechanism(&catalog, name)) else { return };
    if !application.in_use.contains(&index) {
        reader.report(
            &node.span,
            format!("`{name}` is not in use"),
            "add it or its parts to `use`, or choose another mechanism",
        );
    } else if problems_before == reader.problems.len() && !catalog.mechanisms[index].is_coherent(&application.initial) {
        let mechanism = &catalog.mechanisms[index];
        let coherence = mechanism.coherence();
        let unmet = coherence
            .conjuncts()
            .into_iter()
            .filter(|term| !term.holds(&application.initial))
            .map(|term| catalog.spell(term))
            .join(" and ");
        let fix = format!("change the profile, or remove this line to start from `{first_choice}`");
        reader.report(&node.span, format!("`{name}` is not coherent with the initial profile: it needs {unmet}"), fix);
    }
    application.initial_mechanism = Some(index);
}

fn switch_times(reader: &mut Reader, entry: &Entry, application: &mut Application) {
    let (catalog, times) = (&application.catalog, &mut application.switch_times);
    let names = || catalog.mechanisms.iter().map(|mechanism| mechanism.name.as_str()).chain(["trivial", "none"]);
    let place = |name: &str| {
        names()
            .position(|other| other == name)
            .ok_or_else(|| Problem::unknown("configuration", name, names().chain(["default", "negligible"])))
    };
    match (&*entry.key, &entry.node.value) {
        ("default", Value::Number(time, _)) => times.default = *time,
        ("negligible", Value::Number(time, _)) => times.negligible = *time,
        ("default" | "negligible", Value::Table(_)) => {
            reader.report(&entry.node.span, format!("`{}` is one duration", entry.key), "write it as \"100 ms\"")
        }
        (name, value) => {
            let Some(from) = reader.keep(&entry.span, place(name)) else { return };
            if matches!(value, Value::Number(..)) {
                reader.report(
                    &entry.node.span,
                    "a switch time needs a destination",
                    format!("write {name} = {{ none = \"5 ms\" }}"),
                );
            }
            for target in entry.node.entries() {
                match (reader.keep(&target.span, place(&target.key)), target.node.number()) {
                    (Some(to), Some(time)) if to == from && time > 0.0 => {
                        reader.report(&target.span, format!("`{name}` never switches to itself"), "remove this entry")
                    }
                    (Some(to), Some(time)) => drop(times.listed.insert((from, to), time)),
                    _ => {}
                }
            }
        }
    }
}

fn scenario(reader: &mut Reader, catalog: &Catalog, table: &Node) -> Scenario {
    let mut events: Vec<Event> = Vec::new();
    for item in table.get("events").items() {
        let before = events.last().map_or(0.0, |event| event.at);
        let at = item.get("at").number().unwrap_or(before);
        if at < before * (1.0 - 1e-12) {
            reader.report(
                &item.get("at").span,
                "this event comes before the one above it",
                "`at` is the time since the start; list the events in order of time",
            );
        }
        events.push(Event {
            at: at.max(before),
            set: levels::read(reader, catalog, item.get("set")),
            label: item.get("name").string(),
        });
    }
    let from = table
        .get("from")
        .is_given()
        .then(|| apply(&levels::read(reader, catalog, table.get("from")), &vec![0; catalog.parameters.len()]));
    Scenario { name: table.get("name").string().unwrap_or_default(), from, mechanism: None, events }
}

fn failures(reader: &mut Reader, catalog: &Catalog, table: &Node) -> Failures {
    let mut rates = vec![0.0; catalog.parameters.len()];
    for entry in table.get("rates").entries() {
        if let Some(fault) = reader.keep(&entry.span, find_parameter(catalog, &catalog.faults(), &entry.key)) {
            rates[fault] = entry.node.number().unwrap_or(0.0);
        }
    }
    let bathtub = table
        .get("bathtub")
        .items()
        .iter()
        .filter_map(|term| term.get("shape").number().zip(term.get("scale").number()))
        .collect();
    Failures {
        rates,
        repair_time: table.get("repair_time").number(),
        mission_time: table.get("mission_time").number(),
        unchecked: table.get("unchecked").number().unwrap_or(0.0),
        bathtub,
    }
}
