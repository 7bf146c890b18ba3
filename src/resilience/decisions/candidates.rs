//! The next steps that a catalog leaves open: add a mechanism, compose two, or drop a requirement.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::Serialize;

use crate::error::Result;
use crate::logic::Function;
use crate::model::application::Application;
use crate::model::catalog::{Catalog, Mechanism};
use crate::model::formula::Formula;
use crate::model::units::listed;
use crate::resilience::engine::coherence::{Coherence, set_of};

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

/// What a step does to the catalog or to `use`.
#[derive(Clone)]
enum Edit {
    /// The mechanism at this place in the catalog comes into use, with the composites that it completes.
    Use(usize),
    /// A new mechanism, which is coherent where the formula holds.
    Declare(Formula),
    /// Other requirements, by place in the catalog.
    Relax(BTreeMap<usize, Formula>),
}

#[derive(Clone)]
pub struct Candidate {
    pub change: StepKind,
    pub action: String,
    /// In the catalog's unit, where the catalog tells.
    pub cost: Option<f64>,
    pub development_time: Option<f64>,
    edit: Edit,
}

impl Candidate {
    /// Where the mechanisms that the step adds or changes would be coherent.
    pub fn coherent(&self, application: &Application) -> Formula {
        let mechanisms = &application.catalog.mechanisms;
        match &self.edit {
            Edit::Use(added) => {
                let after = application.using([&application.in_use[..], &[*added]].concat()).in_use;
                Formula::any(
                    after
                        .iter()
                        .filter(|own| !application.in_use.contains(own))
                        .map(|own| mechanisms[*own].coherence()),
                )
            }
            Edit::Declare(coherence) => coherence.clone(),
            Edit::Relax(requirements) => Formula::any(application.in_use.iter().filter_map(|index| {
                Some(Mechanism { requires: requirements.get(index)?.clone(), ..mechanisms[*index].clone() }.coherence())
            })),
        }
    }

    /// The same as a set, in the order of variables of the application's own sets.
    pub fn set(&self, application: &Application, coherence: &Coherence) -> Result<Function> {
        let mut diagram = coherence.diagram.clone();
        set_of(&mut diagram, application, &self.coherent(application)).map(|set| diagram.function(set))
    }
}

/// The candidates of each kind, with the name of the kind. The applications share a catalog.
pub fn by_kind(applications: &[Application]) -> [(&'static str, Vec<Candidate>); 3] {
    let pooled = Application::pooled(applications);
    [
        ("additions", additions(applications)),
        ("compositions", compositions(&pooled)),
        ("requirements", relaxations(&pooled)),
    ]
}

/// A mechanism that one application uses exists already, and costs the others nothing.
fn additions(applications: &[Application]) -> Vec<Candidate> {
    let candidate = |(index, mechanism): (usize, &Mechanism)| {
        let (users, others): (Vec<_>, Vec<_>) = applications.iter().partition(|own| own.in_use.contains(&index));
        let action = match (users.first(), others.iter().map(|own| &own.name).collect_vec()) {
            (_, others) if others.is_empty() => return None,
            (Some(user), others) => {
                format!("Add {} to {}; {} has it already", mechanism.name, listed(&others, "and"), user.name)
            }
            (None, _) => format!("Add {}, which is in the catalog but not in use", mechanism.name),
        };
        let cost = Some(if users.is_empty() { mechanism.cost } else { 0.0 });
        Some(Candidate {
            change: StepKind::Add { mechanism: mechanism.name.clone() },
            action,
            cost,
            development_time: mechanism.development_time.filter(|_| users.is_empty()),
            edit: Edit::Use(index),
        })
    };
    applications[0].catalog.declared().iter().enumerate().filter_map(candidate).collect()
}

fn compositions(application: &Application) -> Vec<Candidate> {
    const MOST_PARTS: usize = 150;
    let catalog = &application.catalog;
    let parts =
        application.declared().filter_map(|mechanism| catalog.with_levels(mechanism)).take(MOST_PARTS).collect_vec();
    let candidate = |[a, b]: [&Mechanism; 2]| {
        let composite = catalog.composite(&[a, b]);
        // One that the catalog declares is an addition, and one of a stack is in use already.
        let is_declared = |own: &Mechanism| {
            own.inherits_from
                .iter()
                .map(|part| &catalog.mechanisms[*part].name)
                .sorted()
                .eq([&a.name, &b.name].into_iter().sorted())
        };
        if catalog.mechanisms.iter().any(|own| own.tolerates == composite.tolerates && is_declared(own)) {
            return None;
        }
        let tolerates = composite
            .highest_levels
            .clone()
            .filter(|levels| [a, b].iter().all(|part| part.highest_levels.as_ref() != Some(levels)))?;
        Some(Candidate {
            change: StepKind::Compose { parts: vec![a.name.clone(), b.name.clone()], tolerates, verified: false },
            action: format!("Compose {} with {} (unverified: first show that the two work together)", a.name, b.name),
            cost: None,
            development_time: None,
            edit: Edit::Declare(composite.coherence()),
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

    let heirs = affected
        .iter()
        .filter(|index| ***index != changed && !catalog.mechanisms[***index].is_stacked)
        .map(|index| &catalog.mechanisms[**index].name)
        .join(", ");
    let with_heirs = if heirs.is_empty() { heirs } else { format!(", and with it {heirs}") };

    let requirement = catalog.spell(dropped);
    Candidate {
        action: format!("Make {} work without requiring {requirement}{with_heirs}", mechanism.name),
        change: StepKind::Drop { mechanism: mechanism.name.clone(), requirement, requires: catalog.spell(&relaxed) },
        cost: None,
        development_time: None,
        edit: Edit::Relax(requirements),
    }
}

fn relaxations(application: &Application) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for (index, mechanism) in application.catalog.mechanisms.iter().enumerate() {
        if mechanism.inherits_from.is_empty() {
            candidates
                .extend(mechanism.requires.conjuncts().into_iter().map(|term| relaxation(application, index, term)));
        }
    }
    candidates
}
