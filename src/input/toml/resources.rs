//! The amounts that resources provide, and those that mechanisms need.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::document::{Node, Reader, Value};
use super::levels::stated_level_count;
use crate::basics::error::{Error, Problem, Result};
use crate::basics::limits;
use crate::input::quantity::{self, Kind};
use crate::input::text;
use crate::model::application::Application;
use crate::model::catalog::Catalog;

/// The amounts of one parameter; none if it is no resource, or if they are wrong.
pub fn amounts(reader: &mut Reader, table: &Node, is_fault: bool) -> Vec<f64> {
    let node = table.get("amounts");
    let levels = table.get("levels");
    let Value::List(items) = &node.value else { return Vec::new() };
    let Some(amounts) = items.iter().map(Node::number).collect::<Option<Vec<f64>>>() else { return Vec::new() };
    if is_fault {
        reader.report(&node.span, "a fault cannot be a resource", "move it to [characteristics], or remove `amounts`");
    } else if !(2..=limits::LEVELS).contains(&amounts.len()) {
        let message = format!("a resource has 2 to {} amounts, and this has {}", limits::LEVELS, amounts.len());
        reader.report(&node.span, message, "give what each level provides, as in amounts = [20, 60, 120]");
    } else if let Some(position) = amounts.array_windows().position(|[before, after]| after <= before) {
        reader.report(
            &items[position + 1].span,
            "the amounts do not rise",
            "list them from the least to the most, each once",
        );
    } else if stated_level_count(table).is_some_and(|count| count != amounts.len()) {
        let message = format!("`levels` is not the number of `amounts`, {}", amounts.len());
        reader.report(&levels.span, message, "a resource has one level for each amount: name each, or remove `levels`");
    } else {
        return amounts;
    }
    Vec::new()
}

fn find_resource(catalog: &Catalog, name: &str) -> Result<usize, Problem> {
    let resources = catalog
        .parameters
        .iter()
        .filter(|parameter| !parameter.amounts.is_empty())
        .map(|parameter| parameter.name.as_str())
        .collect_vec();
    match catalog.parameter(name) {
        Some(index) if resources.contains(&name) => Ok(index),
        None if !resources.is_empty() => Err(Problem::unknown("resource", name, resources)),
        _ => Err(Problem::new(
            format!("`{name}` is not a resource"),
            format!("a resource is a characteristic with amounts, as in {name} = {{ amounts = [20, 60, 120] }}"),
        )),
    }
}

pub fn needs(reader: &mut Reader, catalog: &Catalog, table: &Node) -> BTreeMap<usize, f64> {
    let entries = table.entries().iter();
    entries
        .filter_map(|entry| Some((reader.keep(&entry.span, find_resource(catalog, &entry.key))?, entry.node.number()?)))
        .collect()
}

/// Each `RESOURCE=AMOUNT` of `--share`. Some application must have the resource.
pub fn shared_resources(applications: &[Application], arguments: &[String]) -> Result<Vec<(String, f64)>> {
    let parse = |argument: &str| {
        let usage =
            || (0..argument.len(), Problem::new("a pool needs a resource and an amount", "write it as CPU=100"));
        let (name, amount) = argument.rsplit_once('=').ok_or_else(usage)?;
        if let Some(Err(problem)) =
            applications.iter().map(|application| find_resource(&application.catalog, name.trim())).reduce(Result::or)
        {
            return Err((text::span_of(argument, name), problem));
        }
        let amount =
            quantity::parse(amount, Kind::NonNegative).map_err(|problem| (text::span_of(argument, amount), problem))?;
        Ok((name.trim().to_owned(), amount))
    };
    let shared: Vec<_> = arguments.iter().map(|argument| text::argument("--share", argument, parse)).try_collect()?;
    match shared.iter().map(|(name, _)| name).duplicates().next() {
        Some(name) => Err(Error::input(format!("{name} is shared twice"), "keep one --share for each resource")),
        None => Ok(shared),
    }
}
