//! The next steps that a catalog leaves open: add a mechanism, compose two, or drop a requirement.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::Serialize;

use crate::model::application::Application;
use crate::model::catalog::{Catalog, Mechanism};
use crate::model::formula::Formula;

/// What a step changes.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StepKind {
    /// Put a mechanism of the catalog in use.
    #[non_exhaustive]
    Add {
        /// Its name.
        mechanism: String,
    },
    /// Declare a composite of two mechanisms.
    #[non_exhaustive]
    Compose {
        /// Their names.
        parts: Vec<String>,
        /// The highest level of each fault that it would tolerate.
        tolerates: Vec<usize>,
        /// Whether the parts are known to work together.
        verified: bool,
    },
    /// Make a mechanism work without one requirement.
    #[non_exhaustive]
    Drop {
        /// Its name.
        mechanism: String,
        /// What it would no longer require.
        requirement: String,
        /// What it would still require.
        requires: String,
    },
    /// Keep a characteristic at one level in every release.
    #[non_exhaustive]
    Guarantee {
        /// In the syntax of a formula.
        condition: String,
    },
}

/// A step, with the profiles on which it would make some mechanism coherent.
pub struct Candidate {
    pub change: StepKind,
    pub action: String,
    pub coherent: Formula,
}

pub fn additions(application: &Application) -> Vec<Candidate> {
    let unused =
        application.catalog.mechanisms.iter().enumerate().filter(|(index, _)| !application.in_use.contains(index));
    let candidate = |(_, mechanism): (usize, &Mechanism)| Candidate {
        change: StepKind::Add { mechanism: mechanism.name.clone() },
        action: format!("Add {}, which is in the catalog but not in use", mechanism.name),
        coherent: mechanism.coherence(),
    };
    unused.map(candidate).collect()
}

/// The mechanism with its tolerance as highest levels, if its formula amounts to that.
fn with_levels(catalog: &Catalog, mechanism: &Mechanism) -> Option<Mechanism> {
    let mut corner = vec![0; catalog.parameters.len()];
    for fault in catalog.faults() {
        let is_tolerated = |level: &u8| mechanism.tolerates_alone(&vec![*level; corner.len()], fault);
        corner[fault] = (0..catalog.parameters[fault].levels as u8).rfind(is_tolerated)?;
    }
    let highest_levels = Some(corner[catalog.faults()].iter().map(|level| usize::from(*level)).collect());
    mechanism.tolerates.holds(&corner).then(|| Mechanism { highest_levels, ..mechanism.clone() })
}

pub fn compositions(application: &Application) -> Vec<Candidate> {
    const MOST_PARTS: usize = 150;
    let catalog = &application.catalog;
    let parts =
        application.mechanisms().filter_map(|mechanism| with_levels(catalog, mechanism)).take(MOST_PARTS).collect_vec();
    let candidate = |[a, b]: [&Mechanism; 2]| {
        let composite = catalog.composite(&[a, b]);
        let tolerates = composite
            .highest_levels
            .clone()
            .filter(|levels| [a, b].iter().all(|part| part.highest_levels.as_ref() != Some(levels)))?;
        Some(Candidate {
            change: StepKind::Compose { parts: vec![a.name.clone(), b.name.clone()], tolerates, verified: false },
            action: format!("Compose {} with {} (unverified: first show that the two work together)", a.name, b.name),
            coherent: composite.coherence(),
        })
    };
    parts.iter().array_combinations().filter_map(candidate).collect()
}

/// The new requirements, by place in the catalog, of `changed` and of every composite that inherits from it.
///
/// A composite requires all that its parts do. So pass over the catalog, update each composite that has an updated
/// part, and repeat until nothing moves; a composite may be declared before its parts.
fn inherited(catalog: &Catalog, changed: usize, relaxed: &Formula) -> BTreeMap<usize, Formula> {
    let mut updated = BTreeMap::from([(changed, relaxed.clone())]);
    loop {
        let mut has_moved = false;
        for (index, composite) in catalog.mechanisms.iter().enumerate() {
            if composite.inherits_from.iter().any(|part| updated.contains_key(part)) {
                let of_part = |part: &usize| updated.get(part).unwrap_or(&catalog.mechanisms[*part].requires).clone();
                let all = Formula::all(composite.inherits_from.iter().map(of_part));
                let requires = Formula::all(all.conjuncts().into_iter().cloned());
                has_moved |= updated.insert(index, requires.clone()) != Some(requires);
            }
        }
        if !has_moved {
            return updated;
        }
    }
}

/// The step that makes one mechanism work without one of its requirements.
fn relaxation(application: &Application, changed: usize, dropped: &Formula) -> Candidate {
    let catalog = &application.catalog;
    let mechanism = &catalog.mechanisms[changed];
    let relaxed = Formula::all(mechanism.requires.conjuncts().into_iter().filter(|term| *term != dropped).cloned());
    let requirements = inherited(catalog, changed, &relaxed);
    let affected = application.in_use.iter().filter(|index| requirements.contains_key(index)).collect_vec();

    let heirs =
        affected.iter().filter(|index| ***index != changed).map(|index| &catalog.mechanisms[**index].name).join(", ");
    let with_heirs = if heirs.is_empty() { heirs } else { format!(", and with it {heirs}") };
    let coherent =
        |index: &usize| Formula::all([requirements[index].clone(), catalog.mechanisms[*index].tolerates.clone()]);
    let requirement = catalog.spell(dropped);
    Candidate {
        action: format!("Make {} work without {requirement}{with_heirs}", mechanism.name),
        change: StepKind::Drop { mechanism: mechanism.name.clone(), requirement, requires: catalog.spell(&relaxed) },
        coherent: Formula::any(affected.into_iter().map(coherent)),
    }
}

pub fn relaxations(application: &Application) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for (index, mechanism) in application.catalog.mechanisms.iter().enumerate() {
        if mechanism.inherits_from.is_empty() {
            candidates
                .extend(mechanism.requires.conjuncts().into_iter().map(|term| relaxation(application, index, term)));
        }
    }
    candidates
}
