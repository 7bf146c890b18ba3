//! A loaded model as the keys of files that state it.

use itertools::Itertools;
use serde_json::{Value, json};

use super::loaded::Loaded;
use super::overrides::{holds, overlap};
use super::rebuilding::CATALOG_FILE;
use super::toml::designs::{Design, WrittenValue};
use super::toml::settings::Setting;
use super::toml::writing::{Keys, keys_of, plain_number};
use super::toml::{keys, places};
use crate::basics::error::{Error, Problem, Result};
use crate::model::application::Application;
use crate::model::sweep::Unit;

/// The keys that every file starts with, then the others. The name is written, since by default it is the file's.
fn headed(name: &str, others: Keys) -> Keys {
    let head = [("format".to_owned(), json!(keys::FORMAT)), ("name".to_owned(), json!(name))];
    head.into_iter().chain(others.into_iter().filter(|(key, _)| key != "name")).collect()
}

impl<M> Loaded<M> {
    /// A number as text that a key takes, with its unit: hours for a duration, per hour for a rate. A move is a rate
    /// if the file writes it as one.
    pub fn spell(&self, key: &str, number: f64) -> Result<String> {
        let place = places::find(&self.files, key)?;
        let no_number = || Problem::new("this key takes no number", "give it texts");
        let checked =
            place.kinds.first().ok_or_else(no_number).and_then(|kind| Ok(kind.unit().spell(kind.check(number)?)));
        checked.map_err(|problem| Error::from(problem).during(&place.key))
    }
}

impl Loaded<Application> {
    /// With every setting in its place.
    pub fn catalog_keys(&self) -> Keys {
        headed(&self.model.catalog.name, keys_of(&self.files[self.files.len() - 1].root))
    }

    /// With every setting and choice in its place. A design stands as the file, and has no designs.
    pub fn profile_keys(&self, catalog_path: &str) -> Keys {
        let written = if self.files.len() > 1 { keys_of(&self.files[0].root) } else { Keys::new() };
        let mut file = headed(&self.model.name, written);
        file.insert("catalog".to_owned(), catalog_path.into());
        let choices = &self.overrides.choices;
        file.extend(choices.only.as_ref().map(|names| ("use".to_owned(), json!(names))));
        file.extend(choices.policy.map(|policy| ("policy".to_owned(), json!(policy))));
        if let Some((hours, Value::Object(changes))) = choices.horizon_h.zip(file.get_mut("changes")) {
            changes.insert("horizon".to_owned(), plain_number(hours, Unit::Hours));
        }
        if let Some(Value::Object(initial)) = file.get_mut("initial") {
            let is_in_use = |name: &Value| self.model.mechanisms().any(|mechanism| *name == mechanism.name);
            initial.retain(|key, value| key != "mechanism" || is_in_use(value));
        }
        if let Some(Value::Object(ranges)) = file.get_mut("uncertainty") {
            let is_set = |key: &str| self.overrides.all_settings().any(|setting| overlap(key, &setting.place.key));
            ranges.retain(|key, _| !is_set(key));
        }
        file.retain(|key, _| key != "designs" || self.overrides.design.is_none());
        if let Some(Value::Array(tables)) = file.get_mut("designs") {
            for (table, design) in tables.iter_mut().filter_map(Value::as_object_mut).zip(self.designs.iter()) {
                self.keep_overrides_on_top(table, design);
            }
        }
        file
    }

    /// Settings and choices go over a design, but a file's values lie under it. So a design loses the values that they
    /// replace, and repeats each setting that one of its other values would hide.
    fn keep_overrides_on_top(&self, table: &mut Keys, design: &Design) {
        let overrides = &self.overrides;
        let full_key = |value: &WrittenValue| {
            places::look_up(&self.files, &value.key).map_or(value.key.clone(), |place| place.key)
        };
        let is_replaced = |key: &str| {
            overrides.is_chosen(key) || overrides.settings_in_force().any(|setting| holds(&setting.place.key, key))
        };
        let mut kept: Keys = design.values.iter().map(|value| (full_key(value), json!(value.text))).collect();
        kept.retain(|key, _| !is_replaced(key));
        let is_hidden = |setting: &&Setting| {
            let hides =
                |key: &String| holds(key, &setting.place.key) || key == "catalog" && setting.place.file == CATALOG_FILE;
            kept.keys().any(hides)
        };
        let hidden = overrides.settings_in_force().filter(is_hidden).collect_vec();
        if hidden.is_empty() && kept.len() == design.values.len() {
            return;
        }
        kept.extend(hidden.iter().map(|setting| (setting.place.key.clone(), json!(setting.value_as_text()))));
        table.retain(|key, _| key != "use" && key != "set");
        table.extend((!kept.is_empty()).then(|| ("set".to_owned(), kept.into())));
    }
}
