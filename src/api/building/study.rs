//! A study as a value: built, read back, and written.

use nalgebra::DMatrix;
use serde_json::{Value, json};

use super::catalog::Catalog;
use super::{append, hours, names, number, per_hour, put, with_problems};
use crate::api::study::Study;
use crate::basics::error::Result;
use crate::basics::named::Named;
use crate::basics::real::RELATIVE_ROUNDING;
use crate::input::{self, Keys};
use crate::model::application::Policy;

/// One of the alternatives that a study compares, for [`StudyBuilder::design`].
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Design {
    keys: Keys,
    /// Their units are known only with the rest of the study.
    numbers: Vec<(String, f64)>,
}

impl Design {
    /// One that is the study itself, until it is given something of its own.
    pub fn new(name: impl AsRef<str>) -> Self {
        Self { keys: Keys::from_iter([("name".to_owned(), name.as_ref().into())]), numbers: Vec::new() }
    }

    /// The mechanisms in use, in order of preference.
    pub fn uses(mut self, mechanisms: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        put(&mut self.keys, &["use"], names(mechanisms));
        self
    }

    /// Its own policy.
    pub fn policy(mut self, policy: Policy) -> Self {
        put(&mut self.keys, &["set", "policy"], json!(policy));
        self
    }

    /// Its own number at a [key](crate::keys), as for [`Study::with_value`].
    pub fn value(mut self, key: impl AsRef<str>, value: f64) -> Self {
        self.numbers.push((key.as_ref().to_owned(), value));
        self
    }
}

/// Gathers a [`Study`]. Each method stands for a key of a profile file, and nothing is checked until [`Self::build`].
///
/// A second call for the same key replaces the first. Planned changes and designs add up.
#[derive(Clone, Debug)]
#[must_use]
pub struct StudyBuilder {
    catalog: Catalog,
    keys: Keys,
    designs: Vec<Design>,
    ranges: Vec<(String, [f64; 2])>,
}

impl StudyBuilder {
    fn with(mut self, path: &[&str], value: impl Into<Value>) -> Self {
        put(&mut self.keys, path, value.into());
        self
    }

    /// The title in results.
    pub fn name(self, name: impl AsRef<str>) -> Self {
        self.with(&["name"], name.as_ref())
    }

    /// Today's profile, such as `"DT, STATE=full, C"`. Parameters that are left out are at 0.
    pub fn initial(self, profile: impl AsRef<str>) -> Self {
        self.with(&["initial", "profile"], profile.as_ref())
    }

    /// The mechanisms in use, in order of preference; by default all.
    pub fn uses(self, mechanisms: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.with(&["use"], names(mechanisms))
    }

    /// How a mechanism is chosen after each change.
    pub fn policy(self, policy: Policy) -> Self {
        self.with(&["policy"], json!(policy))
    }

    /// Its weight among several applications.
    pub fn criticality(self, weight: f64) -> Self {
        self.with(&["criticality"], number(weight))
    }

    /// The mean time between releases.
    pub fn interval_h(self, interval_h: f64) -> Self {
        self.with(&["changes", "interval"], hours(interval_h))
    }

    /// How long the application will live.
    pub fn horizon_h(self, horizon_h: f64) -> Self {
        self.with(&["changes", "horizon"], hours(horizon_h))
    }

    /// The probabilities, at each release, that a parameter goes from 0 to 1 and from 1 to 0.
    pub fn moves(self, parameter: impl AsRef<str>, gain: f64, lose: f64) -> Self {
        self.with(&["changes", "parameters", parameter.as_ref()], json!({ "gain": number(gain), "lose": number(lose) }))
    }

    /// The same as rates.
    pub fn moves_per_h(self, parameter: impl AsRef<str>, gain: f64, lose: f64) -> Self {
        self.with(
            &["changes", "parameters", parameter.as_ref()],
            json!({ "gain": per_hour(gain), "lose": per_hour(lose) }),
        )
    }

    /// The probabilities of a graded parameter's moves at each release; row: from, column: to.
    pub fn matrix(self, parameter: impl AsRef<str>, rows: impl IntoIterator<Item = impl AsRef<[f64]>>) -> Self {
        let rows: Value =
            rows.into_iter().map(|row| row.as_ref().iter().copied().map(number).collect::<Value>()).collect();
        self.with(&["changes", "parameters", parameter.as_ref()], json!({ "matrix": rows }))
    }

    /// A change that is decided: after `at_h`, these levels are set once, and chance may undo that.
    pub fn planned(mut self, at_h: f64, levels: impl AsRef<str>) -> Self {
        append(&mut self.keys, "planned", json!({ "at": hours(at_h), "set": levels.as_ref() }));
        self
    }

    /// The same for levels that then stay, whatever chance would do.
    pub fn planned_hold(mut self, at_h: f64, levels: impl AsRef<str>) -> Self {
        append(&mut self.keys, "planned", json!({ "at": hours(at_h), "hold": levels.as_ref() }));
        self
    }

    /// The time of any switch between mechanisms.
    pub fn switch_time_h(self, time_h: f64) -> Self {
        self.with(&["switch_time", "default"], hours(time_h))
    }

    /// How often a fault strikes while it is in the profile.
    pub fn fault_rate_per_h(self, fault: impl AsRef<str>, rate: f64) -> Self {
        self.with(&["failures", "rates", fault.as_ref()], per_hour(rate))
    }

    /// The mean time to repair one replica.
    pub fn repair_time_h(self, time_h: f64) -> Self {
        self.with(&["failures", "repair_time"], hours(time_h))
    }

    /// The time at which the reliability is given.
    pub fn mission_time_h(self, time_h: f64) -> Self {
        self.with(&["failures", "mission_time"], hours(time_h))
    }

    /// The 5 % and 95 % points of the number at a [key](crate::keys).
    pub fn uncertain(mut self, key: impl AsRef<str>, low: f64, high: f64) -> Self {
        self.ranges.push((key.as_ref().to_owned(), [low, high]));
        self
    }

    /// Adds a design, which [`Study::each_design`] gives to be compared or swept.
    pub fn design(mut self, design: Design) -> Self {
        self.designs.push(design);
        self
    }

    /// Checks it as a file is checked, with each of its designs.
    ///
    /// # Errors
    /// Reports the problems together; those of the ranges and the designs, once the rest is valid. One that a file could
    /// have quotes the line that the study's file would have.
    pub fn build(self) -> Result<Study> {
        let Self { catalog, mut keys, designs, ranges } = self;
        let catalog = catalog.to_toml();
        let study = Study::from_text(&input::text_of(&keys), &catalog)?;
        if designs.is_empty() && ranges.is_empty() {
            return Ok(study);
        }
        // The study so far tells the unit of each key.
        let mut problems = Vec::new();
        let mut spell = |key: &str, value: f64, context: &str| {
            let spelt = study.loaded().spell(key, value);
            spelt.map_err(|error| problems.extend(error.during(context).into_problems())).ok()
        };
        for (key, ends) in ranges {
            let spelt: Option<Vec<String>> =
                ends.into_iter().map(|end| spell(&key, end, "in an uncertain range")).collect();
            if let Some(ends) = spelt {
                put(&mut keys, &["uncertainty", &key], ends.into());
            }
        }
        for mut design in designs {
            let context = format!("in the design `{}`", design.keys["name"].as_str().unwrap_or_default());
            for (key, value) in design.numbers {
                if let Some(spelt) = spell(&key, value, &context) {
                    put(&mut design.keys, &["set", &key], spelt.into());
                }
            }
            append(&mut keys, "designs", design.keys.into());
        }
        let study = Study::from_text(&input::text_of(&keys), &catalog);
        with_problems(problems, study.and_then(|study| study.with_designs(&study.designs()).map(|_| study)))
    }
}

/// Building a study from values, and reading it back.
impl Study {
    /// Starts a study in which every mechanism of the catalog is in use, and nothing changes.
    ///
    /// ```
    /// let catalog = aftra::Catalog::open("ftm-catalog/three-parameters.toml")?;
    /// let study = aftra::Study::builder(catalog).initial("DT, C").interval_h(720.0).moves("DT", 0.1, 0.2).build()?;
    /// assert_eq!(study.moves("DT"), Some(vec![vec![0.9, 0.1], vec![0.2, 0.8]]));
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn builder(catalog: Catalog) -> StudyBuilder {
        let keys =
            [("name", catalog.name()), ("catalog", "catalog.toml")].map(|(key, text)| (key.to_owned(), text.into()));
        StudyBuilder { keys: keys.into_iter().collect(), catalog, designs: Vec::new(), ranges: Vec::new() }
    }

    /// The text of a profile file that reads as this study, once [`Self::catalog`] is saved at `catalog_path`.
    ///
    /// It has the values that were set or chosen since the study was read, in its designs too. Comments are not kept,
    /// and the path of a log stays as it was written.
    pub fn to_toml(&self, catalog_path: &str) -> String {
        input::text_of(&self.loaded().profile_keys(catalog_path))
    }

    /// With any of its values that were set.
    pub fn catalog(&self) -> Catalog {
        Catalog::of(self.loaded())
    }

    /// The names of the mechanisms in use today, in order of preference.
    pub fn mechanisms_in_use(&self) -> Vec<&str> {
        self.application().declared().map(|mechanism| mechanism.name.as_str()).collect()
    }

    /// Today's level of each parameter.
    pub fn initial(&self) -> Named<u8> {
        self.application().catalog.named_levels(&self.application().initial)
    }

    /// How a mechanism is chosen after each change.
    pub fn policy(&self) -> Policy {
        self.application().policy
    }

    /// The mean time between releases, if the application changes.
    pub fn interval_h(&self) -> Option<f64> {
        self.application().changes.as_ref().map(|changes| changes.release_interval)
    }

    /// How long the application will live, if that is stated; by default the mission time.
    pub fn horizon_h(&self) -> Option<f64> {
        self.application().stated_horizon()
    }

    /// The probabilities of a parameter's moves at each release; row: from, column: to.
    ///
    /// `None` where [`Self::moves_per_h`] is, and where a rate is so high that a level is left more than once a release.
    pub fn moves(&self, parameter: &str) -> Option<Vec<Vec<f64>>> {
        let matrix = self.mean_moves_per_release(parameter).filter(|matrix| matrix.min() >= -RELATIVE_ROUNDING)?;
        Some(rows(&matrix.map(|probability| probability.clamp(0.0, 1.0))))
    }

    /// The same as rates, with 0 on the diagonal. A parameter that never moves has only zeros.
    ///
    /// `None` for an unknown name, and for a parameter with no matrix of its own: one that moves together with others,
    /// or in a study with no changes or with a `model` for all of them.
    pub fn moves_per_h(&self, parameter: &str) -> Option<Vec<Vec<f64>>> {
        let mut rates = self.mean_moves_per_release(parameter)? / self.interval_h()?;
        rates.fill_diagonal(0.0);
        Some(rows(&rates))
    }

    fn mean_moves_per_release(&self, parameter: &str) -> Option<DMatrix<f64>> {
        let application = self.application();
        let (group, _) = application.locate(application.catalog.parameter(parameter)?);
        let matrices = application.changes.as_ref()?.moves_per_release();
        matrices.into_iter().nth(group).filter(|_| application.groups[group].parameters.len() == 1)
    }
}

fn rows(matrix: &DMatrix<f64>) -> Vec<Vec<f64>> {
    matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
}
