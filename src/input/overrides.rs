//! The one record of what stands in place of a file's own values.
//!
//! A design comes first, then the settings, then the choices. Of a setting and a choice for one key, the later replaces
//! the earlier, so the record never holds both.

use itertools::Itertools;

use super::toml::lookup::{declared, find_mechanism};
use super::toml::settings::Setting;
use crate::basics::error::Result;
use crate::model::application::{Application, Policy};

const USE: &str = "use";
const POLICY: &str = "policy";
const HORIZON: &str = "changes.horizon";

/// Whether one dotted key is the other, or lies within it.
pub fn overlap(key: &str, other: &str) -> bool {
    key.split('.').zip(other.split('.')).all(|(name, other_name)| name == other_name)
}

/// Whether a dotted key is the other, or a table that holds it.
pub fn holds(table: &str, key: &str) -> bool {
    overlap(table, key) && table.len() <= key.len()
}

#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub design: Option<AppliedDesign>,
    /// `--set`.
    pub settings: Vec<Setting>,
    pub choices: Choices,
}

#[derive(Clone, Debug)]
pub struct AppliedDesign {
    pub name: String,
    pub label: Option<String>,
    pub settings: Vec<Setting>,
}

/// What is chosen for an application once its files are read.
#[derive(Clone, Debug, Default)]
pub struct Choices {
    /// `--only`.
    pub only: Option<Vec<String>>,
    pub policy: Option<Policy>,
    pub horizon_h: Option<f64>,
    /// What tells the model from others beside it.
    pub name: Option<String>,
}

impl Choices {
    /// The keys of the file that they stand for.
    fn keys(&self) -> impl Iterator<Item = &'static str> {
        let all = [(USE, self.only.is_some()), (POLICY, self.policy.is_some()), (HORIZON, self.horizon_h.is_some())];
        all.into_iter().filter_map(|(key, is_chosen)| is_chosen.then_some(key))
    }

    /// Those that none of these keys replaces.
    pub fn unless_set(&self, keys: &[String]) -> Self {
        let stays = |chosen: &str| !keys.iter().any(|key| overlap(key, chosen));
        Self {
            only: self.only.clone().filter(|_| stays(USE)),
            policy: self.policy.filter(|_| stays(POLICY)),
            horizon_h: self.horizon_h.filter(|_| stays(HORIZON)),
            name: self.name.clone(),
        }
    }

    /// Fails if the application's catalog lacks a chosen mechanism.
    pub fn apply(&self, mut application: Application) -> Result<Application> {
        if let Some(names) = &self.only {
            let catalog = &application.catalog;
            let place = |name: &String| find_mechanism(catalog, name).and_then(|place| declared(catalog, place));
            let in_use = names.iter().map(place).try_collect()?;
            application = Application { states_use: true, ..application.using(in_use).without_awaited() };
        }
        self.apply_values(&mut application);
        Ok(application)
    }

    /// All but the mechanisms in use: what only replaces one value of the application.
    pub fn apply_values(&self, application: &mut Application) {
        application.policy = self.policy.unwrap_or(application.policy);
        application.chosen_horizon = self.horizon_h;
        if let Some(name) = &self.name {
            application.name.clone_from(name);
        }
    }
}

impl Overrides {
    /// The design's, then the others: all that was put into the files.
    pub fn all_settings(&self) -> impl Iterator<Item = &Setting> {
        self.design.iter().flat_map(|design| &design.settings).chain(&self.settings)
    }

    /// Records settings, in place of the earlier ones and of the choices that they replace.
    pub fn add_settings(&mut self, settings: Vec<Setting>) {
        let keys = settings.iter().map(|setting| setting.place.key.clone()).collect_vec();
        self.choices = self.choices.unless_set(&keys);
        self.settings.retain(|earlier| !keys.iter().any(|key| holds(key, &earlier.place.key)));
        self.settings.extend(settings);
    }

    /// The settings that no choice replaces.
    pub fn settings_in_force(&self) -> impl Iterator<Item = &Setting> {
        self.settings.iter().filter(|setting| self.choices.keys().all(|key| key != setting.place.key))
    }

    /// Whether a choice stands for this very key.
    pub fn is_chosen(&self, key: &str) -> bool {
        self.choices.keys().any(|chosen| chosen == key)
    }

    /// The design's name, if the key replaces one of its values.
    pub fn design_that_sets(&self, key: &str) -> Option<&str> {
        let design = self.design.as_ref()?;
        design.settings.iter().any(|setting| overlap(&setting.place.key, key)).then_some(&design.name)
    }

    /// The keys of the settings and the choices that replace a value of the design.
    pub fn keys_replaced_in_design(&self) -> Vec<&str> {
        let mut keys = self.settings.iter().map(|setting| setting.place.key.as_str()).collect_vec();
        for key in self.choices.keys() {
            keys.push(key);
        }
        keys.into_iter().unique().filter(|key| self.design_that_sets(key).is_some()).collect()
    }
}
