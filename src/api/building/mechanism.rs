//! A mechanism to put in a catalog.

use serde_json::Value;

use super::{hours, names, number, put};
use crate::input::Keys;

/// A fault-tolerance mechanism, for [`CatalogBuilder::mechanism`](crate::CatalogBuilder::mechanism). Each method stands
/// for a key of `[[mechanisms]]`, and has its default.
///
/// A second call for the same key replaces the first: `.requires("DT").requires("SA")` requires only `SA`. Give all the
/// requirements in one formula, and all the faults in one list.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Mechanism(pub(super) Keys);

fn levels(levels: impl IntoIterator<Item = (impl AsRef<str>, usize)>) -> Value {
    levels.into_iter().map(|(name, level)| (name.as_ref().to_owned(), level)).collect()
}

impl Mechanism {
    fn with(mut self, path: &[&str], value: impl Into<Value>) -> Self {
        put(&mut self.0, path, value.into());
        self
    }

    /// One that requires nothing, and costs 1.
    pub fn new(name: impl AsRef<str>) -> Self {
        Self(Keys::new()).with(&["name"], name.as_ref())
    }

    /// What it is, in words.
    pub fn description(self, text: impl AsRef<str>) -> Self {
        self.with(&["description"], text.as_ref())
    }

    /// A short name, for figures.
    pub fn label(self, label: impl AsRef<str>) -> Self {
        self.with(&["label"], label.as_ref())
    }

    /// A formula over the characteristics, such as `"DT & (SA | FS)"`. A name with spaces goes between backquotes.
    pub fn requires(self, formula: impl AsRef<str>) -> Self {
        self.with(&["requires"], formula.as_ref())
    }

    /// The least level of each of some characteristics, in place of a formula.
    pub fn requires_levels(self, least: impl IntoIterator<Item = (impl AsRef<str>, usize)>) -> Self {
        self.with(&["requires"], levels(least))
    }

    /// The faults that it tolerates. It tolerates no other.
    pub fn tolerates(self, faults: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.with(&["tolerates"], names(faults))
    }

    /// The highest level that it tolerates of each of some faults, in place of a list.
    pub fn tolerates_levels(self, highest: impl IntoIterator<Item = (impl AsRef<str>, usize)>) -> Self {
        self.with(&["tolerates"], levels(highest))
    }

    /// A formula over the faults that holds where it is adequate, such as `"!(C & V)"`, in place of a list.
    pub fn tolerates_when(self, formula: impl AsRef<str>) -> Self {
        self.with(&["tolerates"], formula.as_ref())
    }

    /// The amount that it takes of a resource.
    pub fn needs(self, resource: impl AsRef<str>, amount: f64) -> Self {
        self.with(&["needs", resource.as_ref()], number(amount))
    }

    /// Makes it a composite of these mechanisms.
    pub fn composes(self, parts: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.with(&["composes"], names(parts))
    }

    /// In the catalog's unit.
    pub fn cost(self, cost: f64) -> Self {
        self.with(&["cost"], number(cost))
    }

    /// The hours that it takes to build, which makes it a candidate for a plan.
    pub fn development_time_h(self, time_h: f64) -> Self {
        self.with(&["development_time"], hours(time_h))
    }

    /// The mechanisms that must be in use before work on it starts.
    pub fn after(self, prerequisites: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.with(&["after"], names(prerequisites))
    }

    /// Its replicas against one fault, of which `quorum` must be live.
    pub fn replicas(self, fault: impl AsRef<str>, count: usize, quorum: usize) -> Self {
        self.with(&["replicas", fault.as_ref()], count).with(&["quorum"], quorum)
    }

    /// The probability that it survives one occurrence of a fault. If it has replicas against that fault, it also loses
    /// one, and fails all the same once it is short of its quorum.
    pub fn coverage(self, fault: impl AsRef<str>, probability: f64) -> Self {
        self.with(&["coverage", fault.as_ref()], number(probability))
    }
}
