//! A profile file with the keys of one of its designs replaced.

use std::ops::Range;

use itertools::Itertools;

use super::loaded::Loaded;
use super::overrides::{AppliedDesign, Choices, Overrides};
use super::text;
use super::toml::designs::{Design, WrittenValue};
use super::toml::document::TomlFile;
use super::toml::places;
use super::toml::settings::Setting;
use crate::basics::error::{Error, Problem, Result};
use crate::model::application::Application;

impl Loaded<Application> {
    /// The position of a design, by its name or else its label.
    pub fn find_design(&self, name: &str) -> Result<usize> {
        text::argument("--design", name, |name| {
            let by_name = self.designs.iter().position(|design| design.name == name.trim());
            let by_label = || self.designs.iter().position(|design| design.label.as_deref() == Some(name.trim()));
            by_name.or_else(by_label).ok_or_else(|| {
                let mut problem = Problem::unknown("design", name, self.designs.iter().map(|design| &*design.name));
                if self.designs.is_empty() {
                    problem.fix = format!("{} has no [[designs]]; add them, or leave out --design", self.file_name());
                }
                (0..name.len(), problem)
            })
        })
    }

    /// The file as written, with a design and then with all the other overrides so far.
    pub fn with_design(&self, position: usize) -> Result<Self> {
        let written = self.as_written();
        let design = &written.designs[position];
        let in_design = |error: Error| error.during(&format!("in the design `{}`", design.name));
        let settings = written.settings_of(design).map_err(in_design)?;
        let mut designed = written
            .with_files_set(&settings, &Choices::default())
            .map_err(|error| in_design(written.blamed(error, design, &settings)))?;

        let applied = AppliedDesign { name: design.name.clone(), label: design.label.clone(), settings };
        designed.overrides = Overrides { design: Some(applied), ..Overrides::default() };
        designed.model.model_position = Some(position);
        // Designs seldom share their sets, and many would crowd each other out of one memo.
        designed.model.memo = Default::default();
        let choices = Choices { name: None, ..self.overrides.choices.clone() };
        designed.with_all(designed.relocated(&self.overrides.settings)?)?.with_choices(choices)
    }

    fn file_name(&self) -> &str {
        &self.files[0].source.name
    }

    fn located(&self, problem: Problem, span: &Range<usize>) -> Problem {
        problem.at(&self.files[0].source, span.clone())
    }

    fn setting_of(&self, value: &WrittenValue, files: &[impl AsRef<TomlFile>]) -> Result<Setting, Problem> {
        let place = places::find(files, &value.key).map_err(|problem| self.located(problem, &value.key_span))?;
        Setting::of_text(&place, &value.text).map_err(|problem| self.located(problem, &value.span))
    }

    /// One for each of the design's values, whose keys are those of the catalog that one of them may name.
    fn settings_of(&self, design: &Design) -> Result<Vec<Setting>> {
        let catalog = design.values.iter().find(|value| value.key == "catalog");
        let catalog = catalog.map(|value| self.setting_of(value, &self.files)).transpose()?;
        let files = self
            .with_catalog_of(&catalog.iter().collect_vec())
            .map_err(|error| error.with_problems(|problem| self.unless_located(problem, &design.span)))?
            .files;
        let (settings, mut problems): (Vec<_>, Vec<_>) =
            design.values.iter().map(|value| self.setting_of(value, &files)).partition_result();
        if problems.is_empty() {
            let repeated = settings.iter().zip(&design.values).duplicates_by(|(setting, _)| &setting.place.key);
            problems.extend(repeated.map(|(setting, value)| {
                self.located(Problem::new(format!("{} is set twice", setting.place.key), "keep one"), &value.key_span)
            }));
        }
        Error::unless_empty(problems).map(|()| settings)
    }

    fn unless_located(&self, problem: Problem, span: &Range<usize>) -> Problem {
        if problem.place.is_some() { problem } else { self.located(problem, span) }
    }

    /// The problems of a design's model lie where its values were put, and those lines do not show them. So each is
    /// moved to the value that causes it alone, or else to the design's name.
    fn blamed(&self, error: Error, design: &Design, settings: &[Setting]) -> Error {
        let messages_of = |setting: &Setting| {
            let failure = self.with_files_set(std::slice::from_ref(setting), &Choices::default()).err();
            failure.into_iter().flat_map(Error::into_problems).map(|problem| problem.message).collect_vec()
        };
        let alone = settings.iter().map(messages_of).collect_vec();
        error.with_problems(|problem| {
            let cause = alone.iter().position(|messages| messages.contains(&problem.message));
            self.located(problem, cause.map_or(&design.span, |value| &design.values[value].span))
        })
    }
}
