//! A model read again with other numbers at some keys of its files.

use std::sync::Arc;

use itertools::Itertools;

use super::load::Loaded;
use super::text::{self};
use super::toml::document::{Node, Reader, TomlFile};
use super::toml::sweep_keys::{self, Place};
use super::toml::{application, catalog, system};
use crate::error::{Error, Result};
use crate::model::application::Application;
use crate::model::sweep::Sweep;
use crate::model::system::System;

/// A model that can be read again from changed files; `None` stands for a file that is as it was.
pub trait Rebuild: Sized + Sync {
    fn rebuild(&self, originals: &[TomlFile], changed: &[Option<Node>]) -> Result<Self>;
}

impl Rebuild for Application {
    fn rebuild(&self, originals: &[TomlFile], changed: &[Option<Node>]) -> Result<Self> {
        let last = originals.len() - 1;
        let catalog = match &changed[last] {
            None => self.catalog.clone(),
            Some(root) => {
                let mut reader = Reader::new(&originals[last].source);
                let catalog = catalog::read(&mut reader, root, &self.catalog.name);
                Arc::new(reader.finish(catalog)?)
            }
        };
        if last == 0 {
            return Ok(Self::of_catalog(catalog).using(self.in_use.clone()));
        }
        let mut reader = Reader::new(&originals[0].source);
        let model =
            application::read(&mut reader, changed[0].as_ref().unwrap_or(&originals[0].root), catalog, &self.name);
        // The policy and the mechanisms in use may have been chosen in place of the file's.
        reader.finish(Self { policy: self.policy, ..model.using(self.in_use.clone()) })
    }
}

impl Rebuild for System {
    fn rebuild(&self, originals: &[TomlFile], changed: &[Option<Node>]) -> Result<Self> {
        let mut reader = Reader::new(&originals[0].source);
        let applications = self.parts.iter().map(|part| part.application.clone()).collect();
        let model =
            system::read(&mut reader, changed[0].as_ref().unwrap_or(&originals[0].root), applications, &self.name);
        reader.finish(Self { top: self.top, ..model })
    }
}

impl<M: Rebuild> Loaded<M> {
    /// The keys that a sweep can vary.
    pub fn keys(&self) -> Vec<String> {
        sweep_keys::places(&self.files).into_iter().map(|place| place.key).collect()
    }

    /// The sweep that `--vary` arguments describe; with none, the file's only saved sweep.
    pub fn sweep(&self, arguments: &[impl AsRef<str>]) -> Result<Sweep> {
        if arguments.is_empty() {
            let fix = "add --vary KEY=FROM:TO:COUNT; `aftra report` runs every saved sweep";
            return self
                .sweeps
                .iter()
                .cloned()
                .exactly_one()
                .map_err(|_| Error::input("there is nothing to vary", fix));
        }
        let places = sweep_keys::places(&self.files);
        let parse = |argument: &str| text::argument("--vary", argument, |text| sweep_keys::parse_axis(text, &places));
        let axes = arguments.iter().map(AsRef::as_ref).map(parse).try_collect()?;
        sweep_keys::assemble(None, axes).map_err(Error::from)
    }

    /// The model with other numbers at some places, and the trees of the files that those change.
    fn varied(&self, places: &[Place], values: &[f64]) -> Result<(M, Vec<Option<Node>>)> {
        let mut changed = vec![None; self.files.len()];
        for (place, value) in places.iter().zip(values) {
            place.set(changed[place.file].get_or_insert_with(|| self.files[place.file].root.clone()), *value);
        }
        let model = self.model.rebuild(&self.files, &changed).map_err(|error| {
            let settings =
                places.iter().zip(values).map(|(place, value)| format!("{} = {value}", place.key)).join(", ");
            error.during(&format!("with {settings}"))
        })?;
        Ok((model, changed))
    }

    /// A function from the index of a point to the model there.
    pub fn variants<'a>(&'a self, sweep: &'a Sweep) -> impl Fn(usize) -> Result<M> + Sync + 'a {
        let all = sweep_keys::places(&self.files);
        let places = sweep.axes.iter().filter_map(|axis| sweep_keys::find(&all, &axis.key).ok()).cloned().collect_vec();
        move |index| Ok(self.varied(&places, &sweep.point(index))?.0)
    }

    /// The same files with another number at one key: hours for a duration, per hour for a rate.
    pub fn with_value(&self, key: &str, value: f64) -> Result<Self> {
        let place = sweep_keys::find(&sweep_keys::places(&self.files), key)?.clone();
        let value = place.kind.check(value).map_err(|problem| Error::from(problem).during(&place.key))?;
        let (model, changed) = self.varied(std::slice::from_ref(&place), &[value])?;
        let file = |(file, root): (&TomlFile, Option<Node>)| TomlFile {
            source: file.source.clone(),
            root: root.unwrap_or_else(|| file.root.clone()),
        };
        let mut settings = self.settings.clone();
        settings.retain(|(key, _)| *key != place.key);
        settings.push((place.key, value));
        Ok(Self {
            model,
            sweeps: self.sweeps.clone(),
            inputs: self.inputs.clone(),
            warnings: self.warnings.clone(),
            settings,
            files: self.files.iter().zip(changed).map(file).collect(),
        })
    }
}
