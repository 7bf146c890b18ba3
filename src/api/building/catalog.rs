//! A catalog as a value: built, read back, and written.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use serde_json::{Value, json};

use super::mechanism::Mechanism;
use super::{append, names, number, put, with_problems};
use crate::basics::error::{Problem, Result};
use crate::basics::named::Named;
use crate::input::{self, Keys, Loaded};
use crate::model::application::Application;
use crate::model::catalog;

/// The parameters of an application, and the mechanisms that may protect it. It is valid, by the checks of a file.
///
/// ```
/// use aftra::{Catalog, Mechanism};
///
/// let catalog = Catalog::builder()
///     .characteristic("DT", "deterministic")
///     .fault("C", "crash")
///     .mechanism(Mechanism::new("LFR").requires("DT").tolerates(["C"]).cost(3.0))
///     .build()?;
/// assert_eq!(catalog.mechanisms()[0].requires, "DT");
/// assert_eq!(Catalog::from_toml(&catalog.to_toml())?, catalog);
/// # Ok::<(), aftra::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Catalog {
    model: Arc<catalog::Catalog>,
    keys: Keys,
}

/// A characteristic or a fault, as a [`Catalog`] has it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DeclaredParameter {
    /// Its name in formulas.
    pub name: String,
    /// What it is, in words.
    pub description: String,
    /// The number of its levels.
    pub levels: usize,
    /// Their names from 0 up; empty if they only have numbers.
    pub level_names: Vec<String>,
    /// For a resource, what each level provides; otherwise empty.
    pub amounts: Vec<f64>,
}

/// A mechanism, as a [`Catalog`] has it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DeclaredMechanism {
    /// Its name.
    pub name: String,
    /// What it is, in words.
    pub description: String,
    /// Its short name for figures, if it has one.
    pub label: Option<String>,
    /// The mechanisms that it composes; empty unless it is a composite.
    pub composes: Vec<String>,
    /// A formula over the characteristics, with what it inherits from its parts. It needs its resources besides.
    pub requires: String,
    /// The amount that it takes of each resource.
    pub needs: Named<f64>,
    /// A formula over the faults, which holds where it is adequate.
    pub tolerates_when: String,
    /// In the catalog's unit.
    pub cost: f64,
    /// The hours that it takes to build, if the catalog tells.
    pub development_time_h: Option<f64>,
    /// The mechanisms that must be in use before work on it starts.
    pub after: Vec<String>,
    /// The number of its replicas, by the fault that they are against.
    pub replicas: Named<usize>,
    /// The fewest live replicas that give the service, if the catalog tells.
    pub quorum: Option<usize>,
    /// The probability that it survives one occurrence of a fault; 1 for a fault that is not here.
    pub coverage: Named<f64>,
}

impl Catalog {
    pub(in crate::api) fn of(loaded: &Loaded<Application>) -> Self {
        Self { model: loaded.model.catalog.clone(), keys: loaded.catalog_keys() }
    }

    /// Starts an empty catalog.
    pub fn builder() -> CatalogBuilder {
        let tables = ["characteristics", "faults"].map(|table| (table.to_owned(), json!({})));
        CatalogBuilder { keys: tables.into_iter().collect(), problems: Vec::new() }
    }

    /// Starts a catalog with all that this one has.
    pub fn to_builder(&self) -> CatalogBuilder {
        CatalogBuilder { keys: self.keys.clone(), problems: Vec::new() }
    }

    /// Reads and checks a catalog file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self::of(&input::load_catalog(path.as_ref())?))
    }

    /// Reads and checks the text of a catalog file.
    pub fn from_toml(text: &str) -> Result<Self> {
        Ok(Self::of(&input::application_from_text(text, None, None)?))
    }

    /// The text of a file that reads as this catalog. Comments are not kept.
    pub fn to_toml(&self) -> String {
        input::text_of(&self.keys)
    }

    /// Its `name`; by default that of its file, or `catalog`.
    pub fn name(&self) -> &str {
        &self.model.name
    }

    /// What a mechanism may require of the application, in their order.
    pub fn characteristics(&self) -> Vec<DeclaredParameter> {
        self.model.parameters[self.model.characteristics()].iter().map(declared).collect()
    }

    /// In their order.
    pub fn faults(&self) -> Vec<DeclaredParameter> {
        self.model.parameters[self.model.faults()].iter().map(declared).collect()
    }

    /// In their order, without the composites that stacks make.
    pub fn mechanisms(&self) -> Vec<DeclaredMechanism> {
        let parameter = |place: usize| self.model.parameters[place].name.clone();
        let by_parameter = |amounts: &BTreeMap<usize, f64>| {
            Named(amounts.iter().map(|(place, amount)| (parameter(*place), *amount)).collect())
        };
        let named = |places: &[usize]| places.iter().map(|place| self.model.mechanisms[*place].name.clone()).collect();
        // The model keeps only the parts from which a requirement is inherited.
        let written_parts = |place: usize| {
            let parts = self
                .keys
                .get("mechanisms")
                .and_then(|tables| tables[place]["composes"].as_array())
                .into_iter()
                .flatten();
            parts.filter_map(Value::as_str).map(str::to_owned).collect()
        };
        let declared = |(place, mechanism): (usize, &catalog::Mechanism)| DeclaredMechanism {
            name: mechanism.name.clone(),
            description: mechanism.description.clone(),
            label: mechanism.label.clone(),
            composes: written_parts(place),
            requires: self.model.spell(&mechanism.requires),
            needs: by_parameter(&mechanism.needs),
            tolerates_when: self.model.spell(&mechanism.tolerates),
            cost: mechanism.cost,
            development_time_h: mechanism.development_time,
            after: named(&mechanism.after),
            replicas: Named(Vec::from_iter(mechanism.replicas.map(|(fault, count)| (parameter(fault), count)))),
            quorum: mechanism.quorum,
            coverage: by_parameter(&mechanism.coverage),
        };
        self.model.declared().iter().enumerate().map(declared).collect()
    }
}

fn declared(parameter: &catalog::Parameter) -> DeclaredParameter {
    let catalog::Parameter { name, description, levels, level_names, amounts, .. } = parameter.clone();
    DeclaredParameter { name, description, levels, level_names, amounts }
}

/// Gathers a [`Catalog`]. Nothing is checked until [`Self::build`].
#[derive(Clone, Debug)]
#[must_use]
pub struct CatalogBuilder {
    keys: Keys,
    /// Those that the keys cannot show.
    problems: Vec<Problem>,
}

impl CatalogBuilder {
    fn parameter(mut self, table: &str, name: &str, declaration: Value) -> Self {
        if self.keys.get(table).is_some_and(|declared| declared.get(name).is_some()) {
            self.problems.push(Problem::new(format!("duplicate parameter `{name}`"), "declare each once"));
        }
        put(&mut self.keys, &[table, name], declaration);
        self
    }

    /// The title in results.
    pub fn name(mut self, name: impl AsRef<str>) -> Self {
        put(&mut self.keys, &["name"], name.as_ref().into());
        self
    }

    /// The unit of the costs, such as `k€`.
    pub fn cost_unit(mut self, unit: impl AsRef<str>) -> Self {
        put(&mut self.keys, &["cost_unit"], unit.as_ref().into());
        self
    }

    /// A characteristic that holds or does not.
    pub fn characteristic(self, name: impl AsRef<str>, description: impl AsRef<str>) -> Self {
        self.parameter("characteristics", name.as_ref(), description.as_ref().into())
    }

    /// One with named levels, from the lowest up.
    pub fn graded_characteristic(
        self,
        name: impl AsRef<str>,
        description: impl AsRef<str>,
        levels: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Self {
        self.parameter(
            "characteristics",
            name.as_ref(),
            json!({ "description": description.as_ref(), "levels": names(levels) }),
        )
    }

    /// One whose levels provide these rising amounts.
    pub fn resource(
        self,
        name: impl AsRef<str>,
        description: impl AsRef<str>,
        amounts: impl IntoIterator<Item = f64>,
    ) -> Self {
        let amounts: Value = amounts.into_iter().map(number).collect();
        self.parameter(
            "characteristics",
            name.as_ref(),
            json!({ "description": description.as_ref(), "amounts": amounts }),
        )
    }

    /// A fault that is present or absent.
    pub fn fault(self, name: impl AsRef<str>, description: impl AsRef<str>) -> Self {
        self.parameter("faults", name.as_ref(), description.as_ref().into())
    }

    /// One with named levels, of which the first is its absence.
    pub fn graded_fault(
        self,
        name: impl AsRef<str>,
        description: impl AsRef<str>,
        levels: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Self {
        self.parameter("faults", name.as_ref(), json!({ "description": description.as_ref(), "levels": names(levels) }))
    }

    /// Adds a mechanism, after the others.
    pub fn mechanism(mut self, mechanism: Mechanism) -> Self {
        append(&mut self.keys, "mechanisms", mechanism.0.into());
        self
    }

    /// Declares that these mechanisms work side by side, which makes a composite of each set of them.
    pub fn stack(mut self, members: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        append(&mut self.keys, "stacks", json!({ "of": names(members) }));
        self
    }

    /// Checks it as a file is checked.
    ///
    /// # Errors
    /// Reports the problems together. One that a file could have quotes the line that the catalog's file would have.
    pub fn build(self) -> Result<Catalog> {
        with_problems(self.problems, Catalog::from_toml(&input::text_of(&self.keys)))
    }
}
