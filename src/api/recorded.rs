//! What was chosen in place of the files' own values. A report records it, since the hashes of its inputs cannot.

use itertools::Itertools;
use serde_json::{Map, Value, json};

use crate::basics::effort;
use crate::basics::named::Named;
use crate::input::{Loaded, Overrides};
use crate::model::deviate_form::HistogramReading;
use crate::report::section::Arguments;

/// The options that are not overrides of a key.
#[derive(Clone, Debug, Default)]
pub(super) struct Recorded {
    pub at_h: Option<f64>,
    pub top: Option<String>,
    pub histograms: Option<HistogramReading>,
    pub is_full: bool,
}

impl Recorded {
    /// The same as a command line, with the seed if anything was drawn.
    pub fn arguments<M>(&self, files: &[&Loaded<M>], seed: Option<u64>) -> Arguments {
        let Overrides { design, choices, .. } = &files[0].overrides;
        let word = |value: Value| value.as_str().map(str::to_owned);
        let hours = |hours: f64| format!("{hours}h");
        let settings =
            files.iter().flat_map(|file| file.overrides.settings_in_force()).map(|setting| setting.as_argument());
        let of_any_command = [
            ("--design", design.as_ref().map(|design| design.name.clone())),
            ("--only", choices.only.as_ref().map(|names| names.join(","))),
            ("--horizon", choices.horizon_h.map(hours)),
        ];
        let of_some_commands = [
            ("--policy", word(json!(choices.policy))),
            ("--at", self.at_h.map(hours)),
            ("--top", self.top.clone()),
            ("--histograms", word(json!(self.histograms))),
            ("--seed", seed.filter(|seed| *seed != effort::SEED).map(|seed| seed.to_string())),
        ];
        let suit_every_command =
            files.len() == 1 && !self.is_full && of_some_commands.iter().all(|(_, value)| value.is_none());
        let valued =
            settings.unique().map(|setting| ("--set", Some(setting))).chain(of_any_command).chain(of_some_commands);
        let flags = valued.filter_map(|(flag, value)| Some([flag.to_owned(), value?])).flatten();
        Arguments {
            files: files.iter().flat_map(|file| file.named_on_command_line()).map(|input| input.name.clone()).collect(),
            flags: flags.chain(self.is_full.then(|| "--full".to_owned())).collect(),
            suit_every_command,
        }
    }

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
