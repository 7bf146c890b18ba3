//! Reads a catalog: parameters, mechanisms in their three notations, and composites.

use std::collections::BTreeMap;
use std::ops::Range;

use itertools::Itertools;

use super::composites;
use super::document::{Node, Reader, Value};
use super::lookup::{declared, find_mechanism, find_parameter};
use super::resources;
use super::stacks;
use crate::error::{Problem, Result};
use crate::input::formula::{self, Term};
use crate::input::text::{self, Located};
use crate::limits;
use crate::logic::{Diagram, Set};
use crate::model::catalog::{Catalog, Mechanism, Parameter};
use crate::model::formula::{Formula, level_range};
use crate::model::risk::Effect;

pub const RESERVED: [&str; 4] = ["trivial", "none", "default", "negligible"];

fn parse_formula(catalog: &Catalog, range: &Range<usize>, text: &str) -> Result<Formula, Located> {
    formula::parse(text, |name| {
        let variable = find_parameter(catalog, range, name)?;
        let parameter = &catalog.parameters[variable];
        Ok(Term { variable, levels: parameter.levels, bare: parameter.all_levels() - 1 })
    })
}

/// A formula on any parameter, given on the command line.
pub fn parameter_formula(catalog: &Catalog, flag: &str, text: &str) -> Result<Formula> {
    text::argument(flag, text, |text| parse_formula(catalog, &(0..catalog.parameters.len()), text))
}

/// A list of mechanisms given on the command line, as places in the catalog.
pub fn mechanism_names(catalog: &Catalog, flag: &str, text: &str) -> Result<Vec<usize>> {
    text::argument(flag, text, |text| {
        let pieces = text.split(',').collect_vec();
        let (mut found, mut next) = (Vec::new(), 0);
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
    let mut catalog =
        Catalog { name: root.get("name").text().unwrap_or(default_name).to_owned(), ..Catalog::default() };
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
            catalog.parameters.push(Parameter {
                name: entry.key.to_string(),
                description,
                levels: entry.node.get("levels").whole().unwrap_or(amounts.len().max(2)),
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
    catalog.mechanisms = tables.iter().map(|table| own_keys(reader, &catalog, table)).collect();
    let mut catalog = composites::compose(reader, catalog, tables);
    catalog.mechanisms.iter().zip(tables).for_each(|(mechanism, table)| check_quorum(reader, mechanism, table));
    let stacked = stacks::read(reader, &catalog, root.get("stacks"));
    catalog.mechanisms.extend(stacked);
    catalog
}

/// A mechanism with the keys that it states itself.
fn own_keys(reader: &mut Reader, catalog: &Catalog, table: &Node) -> Mechanism {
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
            format!("add it, as in tolerates = [\"{}\"]", first_fault(catalog)),
        );
    }
    let (requires, tolerates) = (table.get("requires"), table.get("tolerates"));
    let requires =
        reader.parse(requires, |text| parse_formula(catalog, &catalog.characteristics(), text)).unwrap_or_else(|| {
            let lowest =
                listed_levels(reader, catalog, &catalog.characteristics(), requires, |_| 1).into_iter().enumerate();
            Formula::all(
                lowest
                    .filter(|(_, level)| *level > 0)
                    .map(|(index, level)| Formula::Is(index, level_range(level, catalog.parameters[index].levels - 1))),
            )
        });
    let highest_levels = tolerates
        .text()
        .is_none()
        .then(|| listed_levels(reader, catalog, &catalog.faults(), tolerates, |fault| fault.levels - 1));
    let tolerates = match &highest_levels {
        Some(levels) => catalog.up_to(levels),
        None => reader.parse(tolerates, |text| tolerance(catalog, text)).unwrap_or(Formula::TRUE),
    };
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
    let (replicas, coverage) = (by_fault("replicas"), by_fault("coverage"));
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
        affordable: catalog.affording(&needs),
        needs,
        description: table.get("description").string().unwrap_or_default(),
        requires,
        inherits_from: Vec::new(),
        tolerates,
        highest_levels,
        cost: table.get("cost").number().unwrap_or(1.0),
        is_unpriced: table.get("composes").is_given() && !table.get("cost").is_given(),
        is_stacked: false,
        development_time: table.get("development_time").number(),
        replicas: replicas.into_iter().next().map(|(fault, count)| (fault, count as usize)),
        quorum: table.get("quorum").whole(),
        coverage,
        on_incompatible: Effect::ALL[table.get("on_incompatible").choice(&Effect::NAMES).unwrap_or(0)],
    }
}

fn check_quorum(reader: &mut Reader, mechanism: &Mechanism, table: &Node) {
    let (span, name) = (&table.get("quorum").span, &mechanism.name);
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

fn first_fault(catalog: &Catalog) -> &str {
    &catalog.parameters[catalog.characteristic_count].name
}

/// A level for each parameter of the range, from a vector or from a list of names.
fn listed_levels(
    reader: &mut Reader,
    catalog: &Catalog,
    range: &Range<usize>,
    node: &Node,
    named_level: fn(&Parameter) -> usize,
) -> Vec<usize> {
    let parameters = &catalog.parameters[range.clone()];
    let mut levels = vec![0; parameters.len()];
    let Value::List(items) = &node.value else { return levels };
    let is_vector = items.iter().any(|item| item.number().is_some());
    if is_vector && items.iter().any(|item| item.text().is_some()) {
        reader.report(
            &node.span,
            "the list mixes names and levels",
            "write only names, or one level for each parameter",
        );
    } else if is_vector && items.len() != parameters.len() {
        let fix =
            format!("give one level for each of: {}", parameters.iter().map(|parameter| &parameter.name).join(", "));
        reader.report(
            &node.span,
            format!("the vector has {} levels where {} are needed", items.len(), parameters.len()),
            fix,
        );
    } else {
        reader.distinct("parameter", items);
        for (position, item) in items.iter().enumerate() {
            if let Some(level) = item.whole() {
                levels[position] =
                    reader.keep(&item.span, checked_level(&parameters[position], level)).map_or(0, usize::from);
            } else if let Some(index) =
                item.text().and_then(|name| reader.keep(&item.span, find_parameter(catalog, range, name)))
            {
                levels[index - range.start] = named_level(&catalog.parameters[index]);
            }
        }
    }
    levels
}

pub fn checked_level(parameter: &Parameter, level: usize) -> Result<u8, Problem> {
    match level < parameter.levels {
        true => Ok(level as u8),
        false => Err(Problem::new(
            format!("`{}` has no level {level}", parameter.name),
            format!("its levels are 0 to {}", parameter.levels - 1),
        )),
    }
}

/// A formula on the faults that stays true when a fault's level drops.
fn tolerance(catalog: &Catalog, text: &str) -> Result<Formula, Located> {
    let formula = parse_formula(catalog, &catalog.faults(), text)?;
    let named = formula.variables().into_iter().unique().collect_vec();
    let arities = catalog.parameters.iter().map(|parameter| parameter.levels).collect_vec();
    let mut diagram = Diagram::new(&arities, named.iter().copied().chain(0..arities.len()).unique().collect());
    for &fault in &named {
        for level in 1..arities[fault] {
            let lost = |diagram: &mut Diagram| {
                let [lower, higher] = [level - 1, level].map(|level| with_level(diagram, &formula, fault, level));
                diagram.without(higher?, lower?)
            };
            if lost(&mut diagram).map_err(|error| (0..0, error.into_problems().remove(0)))? != Set::EMPTY {
                let list = named.iter().map(|fault| format!("\"{}\"", catalog.parameters[*fault].name)).join(", ");
                let message = format!(
                    "`tolerates` must stay true when a fault's level drops, and this fails when `{}` does",
                    catalog.parameters[fault].name
                );
                return Err((
                    0..0,
                    Problem::new(
                        message,
                        format!(
                            "to tolerate these faults write the list [{list}]; a formula says what is excluded, as in \"!V\""
                        ),
                    ),
                ));
            }
        }
    }
    Ok(formula)
}

/// The set where the formula holds once the fault is at the level.
fn with_level(diagram: &mut Diagram, formula: &Formula, fault: usize, level: usize) -> Result<Set> {
    diagram.formula(formula, &|diagram, variable, set| {
        diagram.literal(variable, |value| set >> if variable == fault { level } else { value } & 1 == 1)
    })
}
