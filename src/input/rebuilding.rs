//! A model read again from its files, after some of their keys were set.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::Arc;

use super::loaded::{Loaded, LogFile};
use super::overrides::{Choices, overlap};
use super::toml::document::{Entry, Node, Reader, TomlFile, Value};
use super::toml::learning::Knowledge;
use super::toml::places::Step;
use super::toml::{application, catalog, editing, system};
use super::{load, named_log, text};
use crate::basics::error::{Error, Result};
use crate::basics::fingerprint::Fingerprint;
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

impl Edited<'_> {
    /// Whether the key, a part of it or a table that holds it was set.
    fn touches(&self, key: &str) -> bool {
        self.keys.iter().any(|set| overlap(set, key))
    }
}

impl<M> Loaded<M> {
    /// The files with no override.
    pub(super) fn as_written(&self) -> &Self {
        self.written.as_deref().unwrap_or(self)
    }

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
pub trait Rebuild: Clone + Send + Sync {
    /// What was assumed in building the model, in sentences.
    fn notes(&self) -> &[String] {
        &[]
    }

    /// Only an application has choices.
    fn rebuild(loaded: &Loaded<Self>, edited: &mut Edited<'_>, choices: &Choices) -> Result<Self>;

    /// The model at other values of its deviates, which only a fault tree has.
    fn at_deviates(&self, _values: &[f64]) -> Self {
        self.clone()
    }
}

impl Rebuild for Application {
    fn notes(&self) -> &[String] {
        self.changes.as_ref().map_or(&[], |changes| &changes.notes)
    }

    fn rebuild(loaded: &Loaded<Self>, edited: &mut Edited<'_>, choices: &Choices) -> Result<Self> {
        let before = &loaded.model;
        let catalog = catalog_of(before, edited)?;
        let earlier_keys = loaded.overrides.all_settings().map(|setting| &setting.place.key);
        let set_keys: Vec<String> = earlier_keys.chain(&edited.keys).cloned().collect();
        let mut model = Self::of_catalog(catalog.clone());
        if edited.files.len() > 1 {
            let mut reader = Reader::new(&edited.files[0].source);
            let knowledge = knowledge_of(loaded, edited, &catalog, &mut reader)?;
            let root = without_unused_start(&edited.files[0].root, &catalog, &set_keys);
            let read = application::read(&mut reader, &root, catalog, &loaded.as_written().model.name, &knowledge);
            model = reader.finish(read)?;
        }
        make_set_moves_certain(&mut model, &set_keys);
        model.allowance = before.allowance;
        model.model_position = before.model_position;
        if !edited.touches("catalog") {
            model.memo = before.memo.clone();
        }
        choices.apply(model)
    }
}

/// Where `use` is set and leaves out the file's initial mechanism, the application starts from its first choice.
fn without_unused_start<'a>(root: &'a Node, catalog: &Catalog, set_keys: &[String]) -> Cow<'a, Node> {
    let is_set = |key: &str| set_keys.iter().any(|set| overlap(set, key));
    let is_listed = |place: &usize| {
        root.get("use").items().iter().any(|name| name.text() == Some(&catalog.mechanisms[*place].name))
    };
    let is_used = |place: usize| {
        let mechanism = &catalog.mechanisms[place];
        if mechanism.is_stacked { mechanism.inherits_from.iter().all(is_listed) } else { is_listed(&place) }
    };
    let start = root.get("initial").get("mechanism").text().and_then(|name| catalog.mechanism(name));
    if !is_set("use") || is_set("initial.mechanism") || start.is_none_or(is_used) {
        return Cow::Borrowed(root);
    }
    let mut root = root.clone();
    editing::set(&mut root, &[Step::Key("initial".into()), Step::Key("mechanism".into())], &Value::Absent);
    Cow::Owned(root)
}

/// The counts of a level are not drawn from, once a move out of that level is set.
fn make_set_moves_certain(application: &mut Application, set_keys: &[String]) {
    for counts in application.changes.iter_mut().flat_map(|changes| &mut changes.counts) {
        let is_set = |level: &usize| {
            let by_name = ["gain", "lose"].get(*level).map(|name| format!("{}.{name}", counts.key));
            let row = format!("{}.matrix.{level}", counts.key);
            // A setting of the whole table has brought its own counts.
            let within = set_keys.iter().filter(|set| set.len() > counts.key.len());
            within.into_iter().any(|set| overlap(set, &row) || Some(set) == by_name.as_ref())
        };
        counts.certain_levels = (0..counts.moves.nrows()).filter(is_set).collect();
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

    fn rebuild(loaded: &Loaded<Self>, edited: &mut Edited<'_>, _: &Choices) -> Result<Self> {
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
