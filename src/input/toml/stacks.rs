//! Reads `[[stacks]]`: mechanisms that were shown to work side by side.

use itertools::Itertools;

use super::document::{Node, Reader, Value};
use super::lookup::find_mechanism;
use crate::basics::error::Problem;
use crate::basics::limits;
use crate::model::catalog::{Catalog, Mechanism};
use crate::model::stack;

fn member(catalog: &Catalog, name: &str) -> Result<stack::Member, Problem> {
    let place = find_mechanism(catalog, name)?;
    let mechanism = catalog.with_levels(&catalog.mechanisms[place]).ok_or_else(|| {
        Problem::new(
            format!("`{name}` cannot be stacked: no maximum levels can express its `tolerates`"),
            "write it as a list of faults, or declare each composite with its own `tolerates`",
        )
    })?;
    Ok(stack::Member { place, mechanism })
}

fn members(reader: &mut Reader, catalog: &Catalog, list: &Node) -> Vec<stack::Member> {
    let Value::List(names) = &list.value else { return Vec::new() };
    if !(2..=limits::STACK_MEMBERS).contains(&names.len()) {
        let message = format!("a stack has 2 to {} members, and this has {}", limits::STACK_MEMBERS, names.len());
        reader.report(&list.span, message, "name the mechanisms that work side by side; several stacks may overlap");
        return Vec::new();
    }
    reader.distinct("member", names);
    names.iter().filter_map(|name| reader.keep(&name.span, member(catalog, name.text()?))).collect()
}

/// The composites of all the stacks.
pub fn read(reader: &mut Reader, catalog: &Catalog, tables: &Node) -> Vec<Mechanism> {
    let stacks = tables.items().iter().map(|table| members(reader, catalog, table.get("of"))).collect_vec();
    let count: usize = stacks.iter().map(|members| (1 << members.len()) - members.len() - 1).sum();
    if count > limits::MECHANISMS {
        let message = format!("the stacks make {count} composites, past the limit of {}", limits::MECHANISMS);
        reader.report(&tables.span, message, "use fewer or smaller stacks");
        return Vec::new();
    }
    stack::composites(catalog, &stacks)
}
