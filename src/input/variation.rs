//! A model read again with other numbers at some keys of its files.

use std::sync::Arc;

use itertools::Itertools;

use super::load::Loaded;
use super::text::{self};
use super::toml::document::{Node, Reader, TomlFile};
use super::toml::sweep_keys::{self, Place};
use super::toml::{application, catalog, system};
use crate::error::{Error, Result};
use crate::model::application::{Application, Policy};
use crate::model::sweep::Sweep;
use crate::model::system::System;

/// A model that can be read again from changed files; `None` stands for a file that is as it was.
pub trait Rebuild: Clone + Sync {
    fn rebuild(&self, originals: &[TomlFile], changed: &[Option<Node>]) -> Result<Self>;

    /// The model at other values of its deviates, which only a fault tree has.
    fn at_deviates(&self, _values: &[f64]) -> Self {
        self.clone()
    }

    /// The model under the policy of this name, if it has a policy.
    fn under(self, _policy: &str) -> Self {
        self
    }
}

impl Rebuild for Application {
    fn under(self, name: &str) -> Self {
        Self { policy: Policy::ALL.into_iter().find(|own| own.name() == name).unwrap_or(self.policy), ..self }
    }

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
        // The policy, the horizon and the mechanisms in use may have been chosen in place of the file's.
        reader.finish(Self {
            policy: self.policy,
            chosen_horizon: self.chosen_horizon,
            ..model.using(self.in_use.clone())
        })
    }
}

impl Rebuild for System {
    fn at_deviates(&self, values: &[f64]) -> Self {
        self.with_deviates(values, |probability| 1.0 - probability)
    }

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
        // A probability of staying that is set outright comes after those that it would make up for.
        for (place, value) in places.iter().zip(values).sorted_by_key(|(place, _)| place.is_staying()) {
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
        move |index| {
            let point = sweep.axes.iter().zip(sweep.point(index)).collect_vec();
            let numbers =
                point.iter().filter(|(axis, _)| axis.labels.is_empty()).map(|(_, value)| *value).collect_vec();
            Ok(point
                .iter()
                .filter_map(|(axis, value)| axis.label(*value))
                .fold(self.varied(&places, &numbers)?.0, M::under))
        }
    }

    /// A function from a value for each uncertain number to the model that has them.
    pub fn drawn(&self) -> impl Fn(&[f64]) -> Result<M> + Sync + '_ {
        let all = sweep_keys::places(&self.files);
        let places =
            self.uncertain.iter().filter_map(|own| sweep_keys::find(&all, &own.key).ok()).cloned().collect_vec();
        move |values| {
            places.iter().zip(values).try_for_each(|(place, value)| place.kind.check(*value).map(drop))?;
            if places.is_empty() { Ok(self.model.at_deviates(values)) } else { Ok(self.varied(&places, values)?.0) }
        }
    }

    /// The same files with another number at one key: hours for a duration, per hour for a rate.
    pub fn with_value(&self, key: &str, value: f64) -> Result<Self> {
        let place = sweep_keys::find(&sweep_keys::places(&self.files), key)?.clone();
        let value = place.kind.check(value).map_err(|problem| Error::from(problem).during(&place.key))?;
        self.with_values(&[place], &[value])
    }

    /// Whether the key of a `KEY=VALUE` is one of this model's.
    pub fn has_key_of(&self, setting: &str) -> bool {
        sweep_keys::find(&sweep_keys::places(&self.files), setting.rsplit_once('=').map_or(setting, |(key, _)| key))
            .is_ok()
    }

    /// The same files with each `KEY=VALUE` of `--set`. They apply together, so only the outcome need be valid.
    pub fn with_settings(&self, settings: &[&str]) -> Result<Self> {
        let all = sweep_keys::places(&self.files);
        let parse = |setting: &&str| text::argument("--set", setting, |text| sweep_keys::parse_setting(text, &all));
        let (places, values): (Vec<Place>, Vec<f64>) = settings.iter().map(parse).collect::<Result<_>>()?;
        if let Some(key) = places.iter().map(|place| &place.key).duplicates().next() {
            return Err(Error::input(format!("{key} is set twice"), "keep one --set for each key"));
        }
        if places.is_empty() { Ok(self.clone()) } else { self.with_values(&places, &values) }
    }

    fn with_values(&self, places: &[Place], values: &[f64]) -> Result<Self> {
        let (model, changed) = self.varied(places, values)?;
        let mut loaded = Self { model, ..self.clone() };
        for (file, root) in loaded.files.iter_mut().zip(changed) {
            if let Some(root) = root {
                file.root = root;
            }
        }
        // A number that is set is no longer uncertain.
        loaded.uncertain.retain(|own| places.iter().all(|place| place.key != own.key));
        loaded.settings.retain(|(key, _)| places.iter().all(|place| place.key != *key));
        loaded.settings.extend(places.iter().map(|place| place.key.clone()).zip(values.iter().copied()));
        Ok(loaded)
    }
}
