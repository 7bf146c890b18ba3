//! Reads a profile file against its catalog.

use std::sync::Arc;

use super::document::{Entry, Node, Reader, Value};
use super::learning::Knowledge;
use super::lookup::{declared_places, find_parameter};
use super::{changes, initial, levels, planned, risk};
use crate::basics::error::Problem;
use crate::model::application::{Application, Failures, Policy};
use crate::model::catalog::Catalog;
use crate::model::learned::Log;
use crate::model::planned::PlanSettings;
use crate::model::profile::apply;
use crate::model::scenario::{Event, Scenario};

/// One time that is written in two units may differ from itself by this share.
const TIME_ROUNDING: f64 = 1e-12;

pub fn read(
    reader: &mut Reader,
    root: &Node,
    catalog: Arc<Catalog>,
    default_name: &str,
    knowledge: &Knowledge,
) -> Application {
    let mut application = Application::of_catalog(catalog.clone());
    application.name = root.get("name").text().unwrap_or(default_name).to_owned();
    application.policy = Policy::ALL[root.get("policy").choice(&Policy::NAMES).unwrap_or(0)];
    application.criticality = root.get("criticality").number().unwrap_or(1.0);
    let plan = root.get("plan");
    application.plan_settings = PlanSettings {
        teams: plan.get("teams").number().map_or(1, |teams| teams as usize),
        budget: plan.get("budget").number(),
        target: plan.get("target").number(),
    };
    if let Value::List(_) = root.get("use").value {
        application = application.using(declared_places(reader, &catalog, root.get("use")));
        application.states_use = true;
    }
    let mut notes = initial::read(reader, root, &mut application, knowledge.log.as_deref());
    changes::read(reader, root.get("changes"), &mut application, knowledge);
    notes.extend(planned::read(reader, root, &mut application, knowledge.log.as_deref()));
    if let Some(changes) = &mut application.changes {
        changes.notes.extend_from_slice(&notes);
    }
    for entry in root.get("switch_time").entries() {
        switch_times(reader, entry, &mut application);
    }
    let scenarios = root.get("scenarios").items();
    reader.distinct("scenario", scenarios.iter().map(|table| table.get("name")));
    application.scenarios = scenarios.iter().map(|table| scenario(reader, &catalog, table)).collect();
    if let Some(log) = &knowledge.log {
        application.scenarios.insert(0, logged_scenario(log, &application));
    }
    application.failures = root.get("failures").is_given().then(|| failures(reader, &catalog, root.get("failures")));
    application.scales = risk::scales(reader, root);
    application.feared_changes =
        root.get("acec").items().iter().map(|table| risk::feared_change(reader, &application, table)).collect();
    application
}

fn logged_scenario(log: &Log, application: &Application) -> Scenario {
    let history = &log.history;
    let is_taken = application.scenarios.iter().any(|scenario| scenario.name == history.name);
    Scenario {
        name: if is_taken { format!("{} (the log)", history.name) } else { history.name.clone() },
        from: Some(history.completed(&history.releases[0], &application.initial)),
        mechanism: None,
        date: Some(history.first_date),
        events: log.events.clone(),
    }
}

fn switch_times(reader: &mut Reader, entry: &Entry, application: &mut Application) {
    let catalog = &application.catalog;
    let times = &mut application.switch_times;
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
        // The value was refused already.
        ("default" | "negligible", _) => {}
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
        if at < before * (1.0 - TIME_ROUNDING) {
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
    Scenario {
        name: table.get("name").string().unwrap_or_default(),
        from,
        mechanism: None,
        date: None,
        events: events.into(),
    }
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
