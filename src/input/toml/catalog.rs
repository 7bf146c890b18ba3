//! Reads a catalog: parameters, mechanisms and composites.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::document::{Node, Reader, Value};
use super::lookup::{declared, find_mechanism, find_parameter};
use super::{assumptions, composites, prerequisites, resources, stacks};
use crate::basics::error::{Problem, Result};
use crate::basics::limits;
use crate::input::{level_names, text};
use crate::model::catalog::{Catalog, Mechanism, Parameter};
use crate::model::formula::Formula;
use crate::model::risk::Effect;

pub const RESERVED: [&str; 4] = ["trivial", "none", "default", "negligible"];

/// A formula on any parameter, given on the command line.
pub fn parameter_formula(catalog: &Catalog, flag: &str, text: &str) -> Result<Formula> {
    text::argument(flag, text, |text| assumptions::parse_formula(catalog, &(0..catalog.parameters.len()), text))
}

/// A list of mechanisms given on the command line, as places in the catalog.
pub fn mechanism_names(catalog: &Catalog, flag: &str, text: &str) -> Result<Vec<usize>> {
    text::argument(flag, text, |text| {
        let pieces = text.split(',').collect_vec();
        let mut found = Vec::new();
        let mut next = 0;
        while next < pieces.len() {
            // A name may itself hold commas.
            let joined = (next + 1..=pieces.len())
                .rev()
                .find_map(|end| Some((end, catalog.mechanism(pieces[next..end].join(",").trim())?)));
            let locate = |problem| (text::span_of(text, pieces[next]), problem);
            let (end, index) = joined.map_or_else(
                || find_mechanism(catalog, pieces[next].trim()).map(|index| (next + 1, index)).map_err(locate),
                Ok,
            )?;
            declared(catalog, index).map_err(locate)?;
            if found.contains(&index) {
                return Err(locate(Problem::new(
                    format!("duplicate mechanism `{}`", pieces[next].trim()),
                    "name it once",
                )));
            }
            found.push(index);
            next = end;
        }
        Ok(found)
    })
}

pub fn read(reader: &mut Reader, root: &Node, default_name: &str) -> Catalog {
    let mut catalog = Catalog {
        name: root.get("name").text().unwrap_or(default_name).to_owned(),
        cost_unit: root.get("cost_unit").string(),
        ..Catalog::default()
    };
    let mut are_levels_known = true;
    for key in ["characteristics", "faults"] {
        catalog.characteristic_count = catalog.parameters.len();
        for entry in root.get(key).entries() {
            if catalog.parameters.len() == limits::PARAMETERS {
                reader.report(
                    &entry.span,
                    format!("the catalog passes the limit of {} parameters", limits::PARAMETERS),
                    "split it",
                );
                return catalog;
            }
            if catalog.parameter(&entry.key).is_some() {
                reader.report(
                    &entry.span,
                    format!("duplicate parameter `{}`", entry.key),
                    "a name is a characteristic or a fault, not both",
                );
            } else if entry.key.contains([',', '`']) || entry.key.starts_with('!') {
                reader.report(
                    &entry.span,
                    "a parameter's name cannot hold `,` or a backquote, or start with `!`",
                    "rename it",
                );
            }
            let description =
                entry.node.string().or_else(|| entry.node.get("description").string()).unwrap_or_default();
            let amounts = resources::amounts(reader, &entry.node, key == "faults");
            let level_names = named_levels(reader, entry.node.get("levels"));
            are_levels_known &= !matches!(entry.node.get("levels").value, Value::Invalid);
            let unstated = amounts.len().max(level_names.len()).max(2);
            catalog.parameters.push(Parameter {
                name: entry.key.to_string(),
                label: entry.node.get("label").string(),
                description,
                levels: entry.node.get("levels").whole().unwrap_or(unstated),
                level_names,
                amounts,
            });
        }
    }
    if catalog.faults().is_empty() {
        if matches!(root.get("faults").value, Value::Table(_)) {
            reader.report(&root.get("faults").span, "the catalog has no fault", "add one, such as C = \"crash\"");
        }
        return catalog;
    }
    // Against a guess of the levels, each right use of them would be an error.
    if !are_levels_known {
        return catalog;
    }
    let tables = root.get("mechanisms").items();
    if let Some(excess) = tables.get(limits::MECHANISMS) {
        reader.report(
            &excess.span,
            format!("the catalog passes the limit of {} mechanisms", limits::MECHANISMS),
            "split it",
        );
        return catalog;
    }
    reader.distinct("mechanism", tables.iter().map(|table| table.get("name")));
    catalog.mechanisms = tables.iter().map(|table| stated_mechanism(reader, &catalog, table)).collect();
    let mut catalog = composites::compose(reader, catalog, tables);
    for (mechanism, table) in catalog.mechanisms.iter().zip(tables) {
        check_quorum(reader, mechanism, table);
    }
    let stacked = stacks::read(reader, &catalog, root.get("stacks"));
    catalog.mechanisms.extend(stacked);
    prerequisites::read(reader, &mut catalog, tables);
    catalog
}

/// None if `levels` is a number. Wrong names are kept as far as they can be, so that their uses raise no more errors.
fn named_levels(reader: &mut Reader, node: &Node) -> Vec<String> {
    let Value::List(items) = &node.value else { return Vec::new() };
    let Some(names) = items.iter().map(Node::string).collect::<Option<Vec<_>>>() else { return Vec::new() };
    reader.keep(&node.span, level_names::check(&names));
    if (2..=limits::LEVELS).contains(&names.len()) { names } else { Vec::new() }
}

/// A mechanism with the keys that it states itself.
fn stated_mechanism(reader: &mut Reader, catalog: &Catalog, table: &Node) -> Mechanism {
    let name = table.get("name").string().unwrap_or_default();
    if RESERVED.contains(&name.as_str()) {
        reader.report(
            &table.get("name").span,
            format!("`{name}` is reserved and cannot name a mechanism"),
            "choose another name",
        );
    }
    if matches!(table.value, Value::Table(_)) && !table.get("tolerates").is_given() && !table.get("composes").is_given()
    {
        reader.report(
            &table.span,
            format!("`tolerates` is missing from `{name}`"),
            format!("add it, as in tolerates = {}", catalog.spell_levels(catalog.faults(), &[1])),
        );
    }
    let requires = assumptions::requires(reader, catalog, table.get("requires"));
    let (tolerates, highest_levels) = assumptions::tolerates(reader, catalog, table.get("tolerates"));
    let mut by_fault = |key: &str| -> BTreeMap<usize, f64> {
        let entries = table.get(key).entries().iter();
        entries
            .filter_map(|entry| {
                Some((
                    reader.keep(&entry.span, find_parameter(catalog, &catalog.faults(), &entry.key))?,
                    entry.node.number()?,
                ))
            })
            .collect()
    };
    let replicas = by_fault("replicas");
    let coverage = by_fault("coverage");
    if replicas.len() > 1 {
        reader.report(
            &table.get("replicas").span,
            "`replicas` names more than one fault",
            "keep the fault that takes a replica away; give the others a `coverage`",
        );
    }
    let needs = resources::needs(reader, catalog, table.get("needs"));
    Mechanism {
        name,
        label: table.get("label").string(),
        affordable: catalog.affording(&needs),
        needs,
        description: table.get("description").string().unwrap_or_default(),
        requires,
        inherits_from: Vec::new(),
        tolerates,
        highest_levels,
        cost: table.get("cost").number().unwrap_or(1.0),
        is_unpriced: table.get("composes").is_given() && !table.get("cost").is_given(),
        parts_cost: 0.0,
        is_stacked: false,
        development_time: table.get("development_time").number(),
        after: Vec::new(),
        replicas: replicas.into_iter().next().map(|(fault, count)| (fault, count as usize)),
        quorum: table.get("quorum").whole(),
        coverage,
        on_incompatible: Effect::ALL[table.get("on_incompatible").choice(&Effect::NAMES).unwrap_or(0)],
    }
}

fn check_quorum(reader: &mut Reader, mechanism: &Mechanism, table: &Node) {
    let span = &table.get("quorum").span;
    let name = &mechanism.name;
    match (table.get("quorum").whole(), mechanism.replicas) {
        (Some(quorum), Some((_, count))) if quorum > count => reader.report(
            span,
            format!("the quorum of {quorum} is above the number of replicas of `{name}`, {count}"),
            "lower it, or raise `replicas`, which counts all the units",
        ),
        (Some(quorum @ 2..), None) if !table.get("replicas").is_given() => reader.report(
            span,
            format!("`{name}` has a quorum of {quorum} but no replicas"),
            format!("add them, as in replicas = {{ C = {} }}", 2 * quorum - 1),
        ),
        _ => {}
    }
}
