//! What was chosen in place of the files' own values. A report records it, since the hashes of its inputs cannot.

use itertools::Itertools;
use serde_json::{Map, Value, json};

use crate::input::Overrides;
use crate::model::deviate_form::HistogramReading;
use crate::named::Named;

/// The options that are not overrides of a key.
#[derive(Clone, Debug, Default)]
pub(super) struct Recorded {
    pub at_h: Option<f64>,
    pub top: Option<String>,
    pub histograms: Option<HistogramReading>,
}

impl Recorded {
    /// With the overrides of each file, whose choices are the same in all.
    pub fn with(self, overrides: &[&Overrides]) -> Map<String, Value> {
        let settings = overrides.iter().flat_map(|of_file| of_file.settings_in_force());
        let settings = settings.map(|setting| setting.recorded()).unique_by(|(key, _)| key.clone()).collect_vec();
        let design = overrides.iter().find_map(|of_file| of_file.design.as_ref());
        let choices = &overrides[0].choices;
        let all = [
            ("design", json!(design.map(|design| &design.name))),
            ("policy", json!(choices.policy)),
            ("only", json!(choices.only)),
            ("set", json!((!settings.is_empty()).then_some(Named(settings)))),
            ("at_h", json!(self.at_h)),
            ("horizon_h", json!(choices.horizon_h)),
            ("top", json!(self.top)),
            ("histograms", json!(self.histograms)),
        ];
        all.into_iter().filter(|(_, value)| !value.is_null()).map(|(name, value)| (name.to_owned(), value)).collect()
    }
}
