//! The parameters and mechanisms of a catalog, by name.

use std::ops::Range;

use crate::error::Problem;
use crate::model::catalog::Catalog;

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
        Problem::unknown("mechanism", name, catalog.mechanisms.iter().map(|mechanism| mechanism.name.as_str()))
    })
}
