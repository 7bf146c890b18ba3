//! Which parameters could break a mechanism by leaving a level at which they were seen.
//!
//! The others are left where they are. Otherwise a long forecast would count on luck: on a fault that every release
//! has going away, or on a characteristic that none had turning up.

use itertools::Itertools;

use crate::basics::error::Result;
use crate::logic::{Diagram, Set};
use crate::model::catalog::Catalog;
use crate::model::formula::{Formula, Levels};
use crate::model::history::History;

/// Whether, for some levels of the other parameters, the formula holds at one of the `seen` levels and not at another.
fn can_break(catalog: &Catalog, formula: &Formula, parameter: usize, seen: Levels) -> Result<bool> {
    let arities = catalog.parameters.iter().map(|parameter| parameter.levels).collect_vec();
    let order = formula.variables().into_iter().chain(0..arities.len()).unique().collect();
    let mut diagram = Diagram::new(&arities, order);
    let mut at_each_level = Vec::new();
    for level in 0..arities[parameter] {
        let test = |diagram: &mut Diagram, variable: usize, accepted: Levels| {
            diagram.literal(variable, |value| accepted >> (if variable == parameter { level } else { value }) & 1 == 1)
        };
        at_each_level.push(diagram.formula(formula, &test)?);
    }
    for (from, to) in (0..at_each_level.len()).cartesian_product(0..at_each_level.len()) {
        if seen >> from & 1 == 1 && diagram.without(at_each_level[from], at_each_level[to])? != Set::EMPTY {
            return Ok(true);
        }
    }
    Ok(false)
}

/// One for each parameter. Today's levels count as seen.
pub fn harmful_parameters(catalog: &Catalog, history: &History, initial: &[u8]) -> Vec<bool> {
    let mut seen: Vec<Levels> = initial.iter().map(|level| 1 << level).collect();
    let mut was_trivial = catalog.is_trivial(initial);
    for release in &history.releases {
        let profile = history.completed(release, initial);
        was_trivial |= catalog.is_trivial(&profile);
        for (levels, level) in seen.iter_mut().zip(profile) {
            *levels |= 1 << level;
        }
    }

    // An application that once needed no mechanism can lose that state too, to a fault that every mechanism tolerates.
    let mechanisms = catalog.mechanisms.iter().map(|mechanism| mechanism.coherence());
    let mut is_harmful = vec![false; seen.len()];
    for formula in mechanisms.chain(was_trivial.then(|| catalog.trivial())) {
        for parameter in formula.variables().into_iter().unique() {
            // A formula too large to decide is taken to be breakable.
            is_harmful[parameter] =
                is_harmful[parameter] || can_break(catalog, &formula, parameter, seen[parameter]).unwrap_or(true);
        }
    }
    is_harmful
}
