//! A model read again from its files, after some of their keys were set.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::Arc;

use itertools::Itertools;

use super::load::{self, Loaded, LogFile};
use super::toml::document::{Entry, Reader, TomlFile};
use super::toml::learning::Knowledge;
use super::toml::lookup::{declared, find_mechanism};
use super::toml::{application, catalog, system};
use super::{named_log, text};
use crate::error::{Error, Result};
use crate::fingerprint::Fingerprint;
use crate::model::application::Application;
use crate::model::catalog::Catalog;
use crate::model::system::System;

/// The position of a profile file's catalog among its files and its inputs. Its log comes next among the inputs.
pub const CATALOG_FILE: usize = 1;

/// A model's files with some keys set. One that is borrowed is as it was.
pub struct Edited<'a> {
    pub files: Vec<Cow<'a, TomlFile>>,
    pub inputs: Cow<'a, [Fingerprint]>,
    pub log: Option<Arc<LogFile>>,
    /// The keys that were set.
    pub keys: Vec<String>,
    /// Those of the files that stand in for others.
    pub warnings: Vec<String>,
}

/// Whether one dotted key is the other, or lies within it.
pub fn overlap(key: &str, other: &str) -> bool {
    key.split('.').zip(other.split('.')).all(|(name, other_name)| name == other_name)
}

impl Edited<'_> {
    /// Whether the key, a part of it or a table that holds it was set.
    fn touches(&self, key: &str) -> bool {
        self.keys.iter().any(|set| overlap(set, key))
    }
}

impl<M> Loaded<M> {
    /// Where a path that was set leads: from the file, as it would there, or else from the current folder.
    pub(super) fn path_of(&self, written: &str) -> Result<PathBuf> {
        let file = self.path.as_ref().ok_or_else(|| {
            Error::input("a profile that is given as text opens no file", "use `Study::open`, or give the other text")
        })?;
        let beside = text::beside(file, written);
        Ok(if !beside.exists() && PathBuf::from(written).exists() { written.into() } else { beside })
    }
}

/// A model that can be read again from changed files.
pub trait Rebuild: Clone + Sync {
    /// What was assumed in building the model, in sentences.
    fn notes(&self) -> &[String] {
        &[]
    }

    fn rebuild(loaded: &Loaded<Self>, edited: &mut Edited<'_>) -> Result<Self>;

    /// The model at other values of its deviates, which only a fault tree has.
    fn at_deviates(&self, _values: &[f64]) -> Self {
        self.clone()
    }
}

impl Rebuild for Application {
    fn notes(&self) -> &[String] {
        self.changes.as_ref().map_or(&[], |changes| &changes.notes)
    }

    fn rebuild(loaded: &Loaded<Self>, edited: &mut Edited<'_>) -> Result<Self> {
        let before = &loaded.model;
        let catalog = catalog_of(before, edited)?;
        let mut model = Self::of_catalog(catalog.clone());
        if edited.files.len() > 1 {
            let mut reader = Reader::new(&edited.files[0].source);
            let knowledge = knowledge_of(loaded, edited, &catalog, &mut reader)?;
            let read = application::read(&mut reader, &edited.files[0].root, catalog, &before.name, &knowledge);
            model = reader.finish(read)?;
        }

        // The mechanisms in use, the policy and the horizon may have been chosen in place of the file's.
        // They stay so, unless their own key is set.
        if !edited.touches("use") && before.in_use != before.in_use_as_read {
            let place =
                |name: &str| find_mechanism(&model.catalog, name).and_then(|place| declared(&model.catalog, place));
            model =
                model.using(before.declared().map(|mechanism| place(&mechanism.name)).try_collect()?).without_awaited();
        }
        model.states_use |= before.states_use;
        model.allowance = before.allowance;
        if !edited.touches("policy") {
            model.policy = before.policy;
        }
        model.chosen_horizon = before.chosen_horizon.filter(|_| !edited.touches("changes.horizon"));
        if !edited.touches("catalog") {
            model.memo = before.memo.clone();
        }
        Ok(model)
    }
}

fn catalog_of(before: &Application, edited: &Edited<'_>) -> Result<Arc<Catalog>> {
    let Some(Cow::Owned(file)) = edited.files.last() else { return Ok(before.catalog.clone()) };
    let name =
        if edited.touches("catalog") { text::stem(file.source.name.as_ref()) } else { before.catalog.name.clone() };
    let mut reader = Reader::new(&file.source);
    let catalog = catalog::read(&mut reader, &file.root, &name);
    reader.finish(Arc::new(catalog))
}

/// The log as it was read before, unless a key was set that its reading depends on.
fn knowledge_of(
    loaded: &Loaded<Application>,
    edited: &mut Edited<'_>,
    catalog: &Catalog,
    reader: &mut Reader,
) -> Result<Knowledge> {
    let has_other_parameters = catalog.parameters != loaded.model.catalog.parameters;
    if !has_other_parameters && !["catalog", "changes.log", "initial.date"].iter().any(|key| edited.touches(key)) {
        return Ok(Knowledge::of(&loaded.model));
    }
    let root = &edited.files[0].root;
    let written = named_log::path_node(root).text();
    if written != named_log::path_node(&loaded.files[0].root).text() {
        edited.log = written.map(|written| LogFile::read(&loaded.path_of(written)?).map(Arc::new)).transpose()?;
        let inputs = edited.inputs.to_mut();
        inputs.truncate(CATALOG_FILE + 1);
        inputs.extend(edited.log.iter().map(|log| Fingerprint::new(&log.path, &log.bytes)));
    }
    let log = edited.log.as_ref().and_then(|log| named_log::read(reader, root, catalog, &log.path, &log.bytes));
    Ok(Knowledge { log: log.map(Arc::new), learned: None })
}

impl Rebuild for System {
    fn at_deviates(&self, values: &[f64]) -> Self {
        self.with_deviates(Some(values), |probability| 1.0 - probability)
    }

    fn rebuild(loaded: &Loaded<Self>, edited: &mut Edited<'_>) -> Result<Self> {
        let before = &loaded.model;
        let file = &edited.files[0];
        let mut applications = Vec::new();
        for component in file.root.get("components").entries() {
            let path = component.node.get("profile").text();
            let written = loaded.files[0].root.get("components").entries();
            let is_same = |earlier: &Entry| earlier.key == component.key && earlier.node.get("profile").text() == path;
            applications.push(match (path, written.iter().position(is_same)) {
                (None, _) => None,
                (Some(_), Some(part)) => before.parts[part].application.clone(),
                (Some(path), _) => {
                    let profile = load::load_application(&loaded.path_of(path)?)?;
                    edited.inputs.to_mut().extend(profile.inputs);
                    edited.warnings.extend(profile.warnings);
                    Some(Box::new(profile.model))
                }
            });
        }
        let mut reader = Reader::new(&file.source);
        let mut model = system::read(&mut reader, &file.root, applications, &before.name);
        // The top may have been chosen in place of the file's.
        if let Some(top) = before.top.filter(|_| !edited.touches("top")) {
            model.top = model.nodes.iter().position(|node| node.name == before.nodes[top].name).or(model.top);
        }
        reader.finish(model)
    }
}
