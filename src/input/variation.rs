//! Variants of a loaded model: with settings, at the points of a sweep, or at drawn values.

use std::borrow::Cow;
use std::sync::Arc;

use itertools::Itertools;

use super::loaded::Loaded;
use super::overrides::{Choices, overlap};
use super::rebuilding::{CATALOG_FILE, Edited, Rebuild};
use super::toml::document::{TomlFile, Value, missing};
use super::toml::places::{self, Place};
use super::toml::settings::{self, Setting};
use super::toml::{editing, sweep_keys};
use super::{load, text};
use crate::basics::error::{Error, Problem, Result};
use crate::basics::ordering::Ordered;
use crate::model::application::Application;
use crate::model::evidence::{Deviate, Uncertain};
use crate::model::sweep::{Sweep, SweepAxis, Unit};

/// How a model's files have a key. Among several models, a setting applies to those that have it most.
#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
pub enum Presence {
    Unknown,
    Allowed,
    /// Written, or learned from a log.
    Stated,
}

impl<M: Rebuild> Loaded<M> {
    fn is_stated(&self, place: &Place) -> bool {
        let is_learned = ["changes.parameters.", "changes.interval", "changes.typical"]
            .iter()
            .any(|start| place.key.starts_with(start));
        place.is_written || self.log.is_some() && is_learned
    }

    /// The keys of the numbers that the files write, or that a log stands in for.
    pub fn number_keys(&self) -> Vec<String> {
        let numbers =
            places::all(&self.files).into_iter().filter(|place| !place.kinds.is_empty() && self.is_stated(place));
        numbers.ordered_by_key(|place| !place.is_written).map(|place| place.key).collect()
    }

    /// Every key that a setting or a sweep can take.
    pub fn all_keys(&self) -> Vec<String> {
        places::all(&self.files).into_iter().map(|place| place.key).collect()
    }

    /// Of the key of a `KEY=VALUE`. Every profile file has a policy, written or not.
    pub fn presence_of(&self, setting: &str) -> Presence {
        match setting.match_indices('=').find_map(|(at, _)| places::look_up(&self.files, &setting[..at])) {
            None => Presence::Unknown,
            Some(place) if self.is_stated(&place) || place.key == SweepAxis::POLICY => Presence::Stated,
            Some(_) => Presence::Allowed,
        }
    }

    /// The values that one `--vary` argument describes.
    pub fn axis(&self, argument: &str) -> Result<SweepAxis> {
        text::argument("--vary", argument, |text| sweep_keys::parse_axis(text, &self.files))
    }

    /// The sweep that `--vary` arguments describe; with none, the file's only saved sweep.
    pub fn sweep(&self, arguments: &[&str]) -> Result<Sweep> {
        if arguments.is_empty() {
            let fix = "add --vary KEY=FROM:TO:COUNT; --keys lists the keys, and `aftra report` runs every saved sweep";
            return self
                .sweeps
                .iter()
                .cloned()
                .exactly_one()
                .map_err(|_| Error::input("there is nothing to vary", fix));
        }
        sweep_of(arguments.iter().map(|argument| self.axis(argument)).try_collect()?)
    }

    fn unedited(&self) -> Edited<'_> {
        Edited {
            files: self.files.iter().map(Cow::Borrowed).collect(),
            inputs: Cow::Borrowed(&self.inputs),
            log: self.log.clone(),
            keys: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// The files, with the catalog that one of the settings names in place of the file's.
    pub(super) fn with_catalog_of(&self, settings: &[&Setting]) -> Result<Edited<'_>> {
        let mut edited = self.unedited();
        if let Some(Setting { value: Value::Text(path), .. }) =
            settings.iter().find(|setting| setting.place.key == "catalog")
        {
            let mut catalog = load::load_catalog(&self.path_of(path)?)?;
            edited.files[CATALOG_FILE] = Cow::Owned(catalog.files.remove(0));
            edited.inputs.to_mut()[CATALOG_FILE] = catalog.inputs.remove(0);
            edited.warnings = catalog.warnings;
        }
        Ok(edited)
    }

    /// The model with some settings, and its files then. They apply together, so only the outcome need be valid, and
    /// they replace the choices for their keys.
    fn rebuilt(&self, settings: &[&Setting], choices: &Choices) -> Result<(M, Edited<'_>)> {
        let mut edited = self.with_catalog_of(settings)?;
        if settings.iter().any(|setting| setting.place.key == "catalog") {
            // What was set in the old catalog is set in the new one, where its keys lie elsewhere.
            let earlier = self.overrides.all_settings().filter(|setting| setting.place.file == CATALOG_FILE);
            let all = moved_to(&edited.files, earlier.chain(settings.iter().copied()))?;
            apply(&mut edited, &all.iter().collect_vec())?;
        } else {
            apply(&mut edited, settings)?;
        }
        let choices = choices.unless_set(&edited.keys);
        Ok((M::rebuild(self, &mut edited, &choices)?, edited))
    }

    /// The model with some settings over all its overrides.
    fn varied(&self, settings: &[&Setting]) -> Result<(M, Edited<'_>)> {
        self.rebuilt(settings, &self.overrides.choices).map_err(|error| with_context(error, settings))
    }

    /// A function from the index of a point to the model there. The keys at the positions `held` stay as in the files.
    pub fn variants<'a>(
        &'a self,
        sweep: &'a Sweep,
        held: &[usize],
    ) -> Result<impl Fn(usize) -> Result<M> + Sync + use<'a, M>> {
        let mut varying = Vec::new();
        for (position, axis) in sweep.axes.iter().enumerate().filter(|(position, _)| !held.contains(position)) {
            varying.push((position, axis, places::find(&self.files, &axis.key)?));
        }
        Ok(move |index| {
            let values = sweep.point(index);
            let setting = |(position, axis, place): &(usize, &SweepAxis, Place)| match axis.label(values[*position]) {
                Some(text) => Setting::of_text(place, text),
                None => number_setting(place, values[*position], Some(axis.unit)),
            };
            let settings: Vec<Setting> = varying.iter().map(setting).try_collect()?;
            Ok(self.varied(&settings.iter().collect_vec())?.0)
        })
    }

    /// A function from a value for each uncertain number to the model that has them.
    pub fn drawn(&self) -> impl Fn(&[f64]) -> Result<M> + Sync + '_ {
        let place_of = |number: &Uncertain| {
            let place = places::look_up(&self.files, &number.key)?;
            let unit = if matches!(number.law, Deviate::LogitNormal(..)) { Unit::Plain } else { Unit::PerHour };
            let unit = place.kinds.first()?.in_unit(unit).unit();
            Some((place, unit))
        };
        self.with_values_at(self.uncertain.iter().filter_map(place_of).collect())
    }

    /// The same for any places, which are looked up once for all draws. With none, the values are those of deviates.
    pub(super) fn with_values_at(&self, places: Vec<(Place, Unit)>) -> impl Fn(&[f64]) -> Result<M> + Sync + '_ {
        move |values| {
            if places.is_empty() {
                return Ok(self.model.at_deviates(values));
            }
            let setting = |((place, unit), value): (&(Place, Unit), &f64)| number_setting(place, *value, Some(*unit));
            let settings: Vec<Setting> = places.iter().zip(values).map(setting).try_collect()?;
            Ok(self.varied(&settings.iter().collect_vec())?.0)
        }
    }

    /// The same files with another number at one key: hours for a duration, per hour for a rate.
    pub fn with_value(&self, key: &str, value: f64) -> Result<Self> {
        let place = places::find(&self.files, key)?;
        let setting = number_setting(&place, value, None).map_err(|problem| Error::from(problem).during(&place.key))?;
        self.with_all(vec![setting])
    }

    /// The same files with each `KEY=VALUE` of `--set`.
    pub fn with_settings(&self, texts: &[&str]) -> Result<Self> {
        // The keys of the others are those of the catalog that one of them may name.
        let naming_catalog =
            texts.iter().filter(|text| text.split('=').next().is_some_and(|key| key.trim() == "catalog"));
        let catalogs: Vec<Setting> = naming_catalog.map(|text| parse_setting(text, &self.files)).try_collect()?;
        let files = self.with_catalog_of(&catalogs.iter().collect_vec())?.files;
        let settings: Vec<Setting> = texts.iter().map(|text| parse_setting(text, &files)).try_collect()?;
        if let Some(key) = settings.iter().map(|setting| &setting.place.key).duplicates().next() {
            return Err(Error::input(format!("{key} is set twice"), "keep one --set for each key"));
        }
        self.with_all(settings)
    }

    /// The same settings at their places in these files, or in the catalog that one of them names.
    pub(super) fn relocated(&self, settings: &[Setting]) -> Result<Vec<Setting>> {
        moved_to(&self.with_catalog_of(&settings.iter().collect_vec())?.files, settings)
    }

    /// The same with more settings, which are recorded.
    pub(super) fn with_all(&self, settings: Vec<Setting>) -> Result<Self> {
        if settings.is_empty() {
            return Ok(self.clone());
        }
        let mut loaded = self
            .with_files_set(&settings, &self.overrides.choices)
            .map_err(|error| with_context(error, &settings.iter().collect_vec()))?;
        loaded.overrides.add_settings(settings);
        Ok(loaded)
    }

    /// The files with the settings in them, and all that follows from those. The caller records the settings.
    pub(super) fn with_files_set(&self, settings: &[Setting], choices: &Choices) -> Result<Self> {
        let (model, edited) = self.rebuilt(&settings.iter().collect_vec(), choices)?;
        let files = edited.files.into_iter().map(Cow::into_owned).collect_vec();
        let inputs = edited.inputs.into_owned();
        let mut loaded = Self { model, files, inputs, log: edited.log, ..self.overridable() };
        // A number that is set is no longer uncertain, nor is one that another catalog lacks.
        let is_set = |key: &str| settings.iter().any(|setting| overlap(key, &setting.place.key));
        let is_written = |key: &str| places::look_up(&loaded.files, key).is_some_and(|place| place.is_written);
        loaded.uncertain.retain(|uncertain| !is_set(&uncertain.key) && is_written(&uncertain.key));
        loaded.warnings.retain(|warning| !self.model.notes().contains(warning) && !edited.warnings.contains(warning));
        loaded.warnings.extend(edited.warnings);
        loaded.warnings.extend_from_slice(loaded.model.notes());
        Ok(loaded)
    }

    /// A copy that remembers the files as written.
    fn overridable(&self) -> Self {
        Self { written: self.written.clone().or_else(|| Some(Arc::new(self.clone()))), ..self.clone() }
    }
}

impl Loaded<Application> {
    /// The same with other choices. The files are read again, since mechanisms that were left out may come back.
    pub fn with_choices(&self, choices: Choices) -> Result<Self> {
        let mut loaded = self.with_files_set(&[], &choices)?;
        loaded.overrides.choices = choices;
        Ok(loaded)
    }

    /// The same with another policy, horizon or name, for which the files need not be read again.
    pub fn with_chosen_value(&self, choose: impl FnOnce(&mut Choices)) -> Self {
        let mut loaded = self.overridable();
        choose(&mut loaded.overrides.choices);
        loaded.overrides.choices.apply_values(&mut loaded.model);
        loaded
    }
}

fn with_context(error: Error, settings: &[&Setting]) -> Error {
    error.during(&format!("with {:?}", settings.iter().format(", ")))
}

/// The settings at the places of their keys in other files.
fn moved_to<'a>(
    files: &[impl AsRef<TomlFile>],
    settings: impl IntoIterator<Item = &'a Setting>,
) -> Result<Vec<Setting>> {
    settings.into_iter().map(|setting| Ok(setting.at(places::find(files, &setting.place.key)?))).collect()
}

pub fn sweep_of(axes: Vec<SweepAxis>) -> Result<Sweep> {
    sweep_keys::assemble(None, axes).map_err(Error::from)
}

fn parse_setting(text: &str, files: &[impl AsRef<TomlFile>]) -> Result<Setting> {
    text::argument("--set", text, |text| settings::parse(text, files))
}

/// With no unit, the number is of the kind that the file writes.
fn number_setting(place: &Place, number: f64, unit: Option<Unit>) -> Result<Setting, Problem> {
    let kind = unit.map_or(place.kinds.first().copied(), |unit| place.kind_in(unit));
    let kind = kind.ok_or_else(|| Problem::new("this key takes no such number", "give it as text, as KEY=VALUE"))?;
    Ok(Setting::of_number(place, kind.check(number)?, kind))
}

/// Puts the settings into the files' trees.
fn apply(edited: &mut Edited<'_>, settings: &[&Setting]) -> Result<()> {
    // A table comes before the keys in it, and a probability of staying after those that it would make up for.
    let turn =
        |setting: &&&Setting| (setting.place.path.len(), editing::is_staying(&setting.place.path, &setting.value));
    for Setting { place, value, .. } in settings.iter().ordered_by_key(turn) {
        editing::set(&mut edited.files[place.file].to_mut().root, &place.path, value);
        edited.keys.push(place.key.clone());
    }
    for Setting { place, .. } in settings.iter().filter(|setting| !setting.place.is_written) {
        editing::complete_moves(&mut edited.files[place.file].to_mut().root, &place.path);
        let roots = edited.files.iter().map(|file| &file.root).collect_vec();
        let shape = places::shape_of_file(&roots, place.file);
        if let Some((key, description)) = editing::missing_on(roots[place.file], shape, &place.path) {
            let message = format!("{} beside {}", missing(key), place.key);
            return Err(Error::input(message, format!("set it too, or write it in the file: {description}")));
        }
    }
    Ok(())
}
