//! A loaded model as the keys of files that state it.

use serde_json::{Value, json};

use super::loaded::Loaded;
use super::overrides::overlap;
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
        file
    }
}
