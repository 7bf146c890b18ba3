//! The parameters and mechanisms of a catalog, by name.

use std::ops::Range;

use itertools::Itertools;

use super::document::{Node, Reader};
use crate::basics::error::Problem;
use crate::model::catalog::{Catalog, Mechanism};
use crate::model::units::listed;

/// The index of a parameter that must lie in the range.
pub fn find_parameter(catalog: &Catalog, range: &Range<usize>, name: &str) -> Result<usize, Problem> {
    let names = catalog.parameters[range.clone()].iter().map(|parameter| parameter.name.as_str());
    match catalog.parameter(name) {
        Some(index) if range.contains(&index) => Ok(index),
        Some(index) if catalog.faults().contains(&index) => Err(Problem::new(
            format!("`{name}` is a fault, and only characteristics can stand here"),
            "name faults in `tolerates`",
        )),
        Some(_) => Err(Problem::new(
            format!("`{name}` is a characteristic, and only faults can stand here"),
            "name characteristics in `requires`",
        )),
        None => Err(Problem::unknown("parameter", name, names)),
    }
}

pub fn find_mechanism(catalog: &Catalog, name: &str) -> Result<usize, Problem> {
    catalog.mechanism(name).ok_or_else(|| {
        // The composites of a stack may be hundreds, so they are listed only for a name that looks like one.
        let listed = catalog.mechanisms.iter().filter(|mechanism| !mechanism.is_stacked || name.contains('+'));
        let problem = Problem::unknown("mechanism", name, listed.map(|mechanism| mechanism.name.as_str()));
        let is_short_for = |mechanism: &&Mechanism| {
            mechanism.label.as_deref() == Some(name) || mechanism.name.starts_with(&format!("{name} "))
        };
        match catalog.declared().iter().filter(is_short_for).exactly_one() {
            Ok(meant) => {
                Problem { message: format!("unknown mechanism `{name}`; did you mean `{}`?", meant.name), ..problem }
            }
            Err(_) => problem,
        }
    })
}

/// Refuses a composite of a stack where mechanisms are chosen.
pub fn declared(catalog: &Catalog, index: usize) -> Result<usize, Problem> {
    let mechanism = &catalog.mechanisms[index];
    let parts = mechanism.inherits_from.iter().map(|part| &catalog.mechanisms[*part].name).collect::<Vec<_>>();
    if mechanism.is_stacked {
        Err(Problem::new(
            format!("`{}` comes from a stack, and is in use whenever its parts are", mechanism.name),
            format!("name {} instead", listed(&parts, "and")),
        ))
    } else {
        Ok(index)
    }
}

/// The places of the declared mechanisms that a list names. What is wrong is reported.
pub fn declared_places(reader: &mut Reader, catalog: &Catalog, list: &Node) -> Vec<usize> {
    reader.distinct("mechanism", list.items());
    let find = |name: &str| find_mechanism(catalog, name).and_then(|index| declared(catalog, index));
    list.items().iter().filter_map(|name| reader.keep(&name.span, find(name.text()?))).collect()
}
