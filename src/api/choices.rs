//! What was chosen in place of the files' own. A report records it, since the hashes of its inputs cannot.

use serde_json::{Map, Value, json};

use crate::model::application::Policy;
use crate::model::deviate_form::HistogramReading;
use crate::named::Named;

#[derive(Clone, Debug, Default)]
pub(super) struct Choices {
    pub policy: Option<Policy>,
    pub only: Option<Vec<String>>,
    pub at_h: Option<f64>,
    pub horizon_h: Option<f64>,
    pub top: Option<String>,
    pub histograms: Option<HistogramReading>,
}

impl Choices {
    pub fn recorded(self, settings: &[(String, Value)]) -> Map<String, Value> {
        let set = (!settings.is_empty()).then(|| Named(settings.to_vec()));
        let all = [
            ("policy", json!(self.policy)),
            ("only", json!(self.only)),
            ("set", json!(set)),
            ("at_h", json!(self.at_h)),
            ("horizon_h", json!(self.horizon_h)),
            ("top", json!(self.top)),
            ("histograms", json!(self.histograms)),
        ];
        all.into_iter().filter(|(_, value)| !value.is_null()).map(|(name, value)| (name.to_owned(), value)).collect()
    }
}
