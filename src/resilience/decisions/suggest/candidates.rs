//! The next steps that a catalog leaves open: add a mechanism, compose two, or drop a requirement.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::Serialize;

use super::prerequisites::{Prerequisites, exists, is_decided};
use crate::basics::error::Result;
use crate::basics::ordering::Ordered;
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
        /// Those that its `after` asks for and that are not in use, in an order in which to build them. The step's
        /// effect, cost and time include them.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        prerequisites: Vec<String>,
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
        /// The same with the catalog's descriptions.
        in_words: String,
        /// The names of the planned changes that would break it, which the step removes.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        cancels: Vec<String>,
    },
}

/// What a step does to the catalog or to `use`.
#[derive(Clone)]
enum Edit {
    /// The mechanisms at these places in the catalog come into use, with the composites that they complete.
    Use(Vec<usize>),
    /// A new composite, which is coherent where the formula holds. It is out of use while a planned change keeps
    /// one of its parts so.
    Declare { parts: [usize; 2], coherence: Formula },
    /// A new stack of two mechanisms, which are coherent together where the formula holds. `added` come into use.
    Stack { parts: [usize; 2], coherence: Formula, added: Vec<usize> },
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

/// Where mechanisms that come into use would be coherent, with the composites that they complete.
fn newly_coherent(application: &Application, added: &[usize]) -> Formula {
    if added.is_empty() {
        return Formula::any([]);
    }
    let after = application.using(application.in_use.iter().chain(added).copied().unique().collect()).in_use;
    let new = after.iter().filter(|place| !application.in_use.contains(place));
    Formula::any(new.map(|place| application.catalog.mechanisms[*place].coherence()))
}

impl Candidate {
    /// The mechanisms that a stack brings into use, as places in the catalog.
    pub fn stacked_additions(&self) -> &[usize] {
        if let Edit::Stack { added, .. } = &self.edit { added } else { &[] }
    }

    /// The same with those in use, but not stacked.
    pub fn without_stack(&self) -> Self {
        Self { edit: Edit::Use(self.stacked_additions().to_vec()), ..self.clone() }
    }

    /// Where the mechanisms that the step adds or changes would be coherent.
    pub fn coherent(&self, application: &Application) -> Formula {
        let mechanisms = &application.catalog.mechanisms;
        match &self.edit {
            Edit::Use(added) => newly_coherent(application, added),
            Edit::Stack { parts, coherence, added } => {
                let has_both = parts.iter().all(|part| added.contains(part) || application.in_use.contains(part));
                Formula::any(
                    [newly_coherent(application, added)].into_iter().chain(has_both.then(|| coherence.clone())),
                )
            }
            Edit::Declare { parts, coherence } => {
                let is_out = |part: &usize| application.roadmap.decides(*part) && !application.in_use.contains(part);
                Formula::any((!parts.iter().any(is_out)).then(|| coherence.clone()))
            }
            Edit::Relax(requirements) => Formula::any(application.in_use.iter().filter_map(|place| {
                Some(Mechanism { requires: requirements.get(place)?.clone(), ..mechanisms[*place].clone() }.coherence())
            })),
        }
    }

    /// The same as a set, in the order of variables of the application's own sets.
    pub fn set(&self, application: &Application, coherence: &Coherence) -> Result<Function> {
        let mut diagram = coherence.diagram.clone();
        set_of(&mut diagram, application, &self.coherent(application)).map(|set| diagram.function(set))
    }
}

/// The candidates of each kind, with the name of the kind. The applications share a catalog, and `pooled` has every
/// mechanism that they use during the time that is weighed.
pub fn by_kind(applications: &[Application], pooled: &Application) -> [(&'static str, Vec<Candidate>); 3] {
    [
        ("additions", additions(applications)),
        ("compositions", compositions(applications, pooled)),
        ("requirements", relaxations(pooled)),
    ]
}

/// A guarantee as a step, with a sentence that names the planned changes that it removes.
pub fn guarantee(condition: String, in_words: String, action: &str, cancels: Vec<String>) -> (StepKind, String) {
    let names = listed(&cancels.iter().map(|name| format!("“{name}”")).collect_vec(), "and");
    let action = match cancels.len() {
        0 => action.to_owned(),
        1 => format!("{action}, and cancel the planned change {names}"),
        _ => format!("{action}, and cancel the planned changes {names}"),
    };
    (StepKind::Guarantee { condition, in_words, cancels }, action)
}

/// A mechanism that one application uses exists already, and costs the others nothing. One that does not exist
/// comes with its missing prerequisites, built one after another.
fn additions(applications: &[Application]) -> Vec<Candidate> {
    let declared = applications[0].catalog.declared();
    let names = |places: &[usize]| places.iter().map(|place| declared[*place].name.clone()).collect_vec();
    let candidate = |place: usize| {
        let name = &declared[place].name;
        let (users, others): (Vec<_>, Vec<_>) =
            applications.iter().partition(|application| application.in_use.contains(&place));
        let Prerequisites { missing, awaited } = Prerequisites::of(applications, &[place])?;
        let mut action = match (users.first(), others.iter().map(|application| &application.name).collect_vec()) {
            (_, others) if others.is_empty() => return None,
            (Some(user), others) => format!("Add {name} to {}; {} has it already", listed(&others, "and"), user.name),
            (None, _) if !missing.is_empty() => format!("Add {name}, and first {}", listed(&names(&missing), "and")),
            (None, _) if !awaited.is_empty() => format!("Add {name}"),
            (None, _) => format!("Add {name}, which is in the catalog but not in use"),
        };
        if !awaited.is_empty() {
            action += &format!(" (work must wait for the planned {})", listed(&names(&awaited), "and"));
        }
        let added = [&missing[..], &[place]].concat();
        let built =
            added.iter().filter(|place| !exists(applications, **place)).map(|place| &declared[*place]).collect_vec();
        Some(Candidate {
            change: StepKind::Add { mechanism: name.clone(), prerequisites: names(&missing) },
            action,
            cost: Some(built.iter().fold(0.0, |total, mechanism| total + mechanism.cost)),
            development_time: built.iter().filter_map(|mechanism| mechanism.development_time).sum1(),
            edit: Edit::Use(added),
        })
    };
    (0..declared.len()).filter(|place| !is_decided(applications, *place)).filter_map(candidate).collect()
}

fn compositions(applications: &[Application], pooled: &Application) -> Vec<Candidate> {
    /// Every pair is a candidate, so this keeps them to about ten thousand.
    const MOST_PARTS: usize = 150;
    let catalog = &pooled.catalog;
    let with_levels = |place: &usize| Some((*place, catalog.with_levels(catalog.declared().get(*place)?)?));
    let parts = pooled.in_use.iter().filter_map(with_levels).take(MOST_PARTS).collect_vec();
    let candidate = |[(a_place, a), (b_place, b)]: [&(usize, Mechanism); 2]| {
        let parts = [*a_place, *b_place];
        let composite = catalog.composite(&[a, b]);
        // One that the catalog declares is an addition, and one of a stack is in use already.
        let is_declared = |declared: &Mechanism| {
            declared
                .inherits_from
                .iter()
                .map(|part| &catalog.mechanisms[*part].name)
                .ordered()
                .eq([&a.name, &b.name].into_iter().ordered())
        };
        if catalog.mechanisms.iter().any(|declared| declared.tolerates == composite.tolerates && is_declared(declared))
        {
            return None;
        }
        let tolerates = composite
            .highest_levels
            .clone()
            .filter(|levels| [a, b].iter().all(|part| part.highest_levels.as_ref() != Some(levels)))?;
        let is_passing = parts.iter().any(|part| is_decided(applications, *part));
        let period = if is_passing { " while both are in use" } else { "" };
        Some(Candidate {
            change: StepKind::Compose { parts: vec![a.name.clone(), b.name.clone()], tolerates, verified: false },
            action: format!(
                "Compose {} with {}{period} (unverified: first show that the two work together)",
                a.name, b.name
            ),
            cost: None,
            development_time: None,
            edit: Edit::Declare { parts, coherence: composite.coherence() },
        })
    };
    parts.iter().array_combinations().filter_map(candidate).collect()
}

/// Each stack of two that the catalog lacks. A member that some application does not use comes into use, with its
/// missing prerequisites, unless a planned change decides on it. The cost is that of what must be built.
pub fn stacks(applications: &[Application], pooled: &Application) -> Vec<Candidate> {
    let catalog = &pooled.catalog;
    let is_open = |place: &usize| !is_decided(applications, *place);
    let members = pooled.in_use.iter().copied().chain((0..catalog.declared().len()).filter(is_open)).unique();
    let as_stack = |composition: Candidate| {
        let Edit::Declare { parts, coherence } = composition.edit else { return None };
        let [a, b] = parts.map(|part| &catalog.mechanisms[part].name);
        // A stack makes no composite whose name is taken.
        if catalog.mechanism(&format!("{a}+{b}")).is_some() {
            return None;
        }
        let is_lacking = |part: &usize| applications.iter().any(|application| !application.in_use.contains(part));
        let lacking = parts.into_iter().filter(is_open).filter(is_lacking).collect_vec();
        let added =
            Prerequisites::of(applications, &lacking)?.missing.into_iter().chain(lacking).unique().collect_vec();
        let built = added.iter().filter(|place| !exists(applications, **place));
        let cost = Some(built.map(|place| catalog.mechanisms[*place].cost).sum());
        Some(Candidate { cost, edit: Edit::Stack { parts, coherence, added }, ..composition })
    };
    compositions(applications, &pooled.using(members.collect())).into_iter().filter_map(as_stack).collect()
}

/// The new requirements, by place in the catalog, of `changed` and of every composite that inherits from it.
///
/// A composite requires all that its parts do. So pass over the catalog, update each composite that has an updated
/// part, and repeat until nothing moves; a composite may be declared before its parts.
fn inherited(catalog: &Catalog, changed: usize, relaxed: &Formula) -> BTreeMap<usize, Formula> {
    let mut updated = BTreeMap::new();
    updated.insert(changed, relaxed.clone());
    loop {
        let mut has_moved = false;
        for (place, composite) in catalog.mechanisms.iter().enumerate() {
            if composite.inherits_from.iter().any(|part| updated.contains_key(part)) {
                let of_part = |part: &usize| updated.get(part).unwrap_or(&catalog.mechanisms[*part].requires).clone();
                let all = Formula::all(composite.inherits_from.iter().map(of_part));
                let requires = Formula::all(all.conjuncts().into_iter().cloned());
                has_moved |= updated.insert(place, requires.clone()) != Some(requires);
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
    let is_heir =
        |place: &usize| *place != changed && requirements.contains_key(place) && !catalog.mechanisms[*place].is_stacked;
    let heirs =
        application.in_use.iter().copied().filter(is_heir).map(|place| &catalog.mechanisms[place].name).join(", ");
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
    for (place, mechanism) in application.catalog.mechanisms.iter().enumerate() {
        if mechanism.inherits_from.is_empty() {
            candidates
                .extend(mechanism.requires.conjuncts().into_iter().map(|term| relaxation(application, place, term)));
        }
    }
    candidates
}
