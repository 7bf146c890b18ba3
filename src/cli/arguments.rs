//! Arguments that several commands share, so that they mean the same everywhere.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use itertools::Itertools;

use super::terminal;
use crate::api::joint_study::JointStudy;
use crate::api::options::UncertaintyOptions;
use crate::api::options::Weighting;
use crate::api::options::{ReleaseLog, USUAL_SEED};
use crate::api::platform::Platform;
use crate::api::study::Study;
use crate::error::{Problem, Result};
use crate::input::Input;
use crate::input::{self, DateOrder, Kind};
use crate::model::application::Policy;

fn explained(problem: Problem) -> String {
    format!("{}; {}", problem.message, problem.fix)
}

pub fn quantity(kind: Kind) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| input::quantity(text, kind).map_err(explained)
}

/// A count, which may be written as 1e6.
pub fn count(least: usize) -> impl Fn(&str) -> Result<u64, String> + Clone {
    move |text| quantity(Kind::Whole(least, u32::MAX as usize))(text).map(|count| count as u64)
}

/// One of a few names, as the value at the same position.
pub fn choice<T: Copy + Send + Sync + 'static, const N: usize>(
    names: [&'static str; N],
    values: [T; N],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(names).map(move |name| values[names.iter().position(|other| *other == name).unwrap_or(0)])
}

#[derive(Args)]
pub struct Settings {
    /// Another value for a number of the file or its catalog, by its key as for `sweep`; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl Settings {
    fn all(&self) -> Vec<&str> {
        self.set.iter().map(String::as_str).collect()
    }

    fn apply(&self, platform: &Platform) -> Result<Platform> {
        terminal::warn(platform.warnings());
        platform.with_settings(&self.all())
    }

    pub fn open(&self, path: &Path) -> Result<Platform> {
        self.apply(&Platform::open(path)?)
    }
}

/// What stands in place of the files' own.
#[derive(Args)]
pub struct Overrides {
    /// The mechanisms in use, in place of the file's
    #[arg(long, value_name = "A,B")]
    only: Option<String>,
    /// How long the application will live, in place of the file's horizon
    #[arg(long, value_name = "DURATION", value_parser = quantity(Kind::Period))]
    horizon: Option<f64>,
    #[command(flatten)]
    settings: Settings,
}

/// What a file of any kind describes.
pub enum Subject {
    Study(Box<Study>),
    Platform(Box<Platform>),
}

impl Overrides {
    /// A setting applies to each study that has its key; one that none has is an error.
    fn apply(&self, studies: &[Study], policy: PolicyChoice) -> Result<Vec<Study>> {
        terminal::warn(studies.iter().flat_map(Study::warnings).unique());
        let changed = |study: &Study| {
            let mut settings = self.settings.all();
            settings
                .retain(|setting| study.has_key_of(setting) || !studies.iter().any(|other| other.has_key_of(setting)));
            let study = study.with_settings(&settings)?;
            let study = self.only.as_ref().map(|names| study.with_only(names)).unwrap_or(Ok(study))?;
            let study = self.horizon.map(|hours| study.with_horizon(hours)).unwrap_or(Ok(study))?;
            Ok(policy.policy.map(|policy| study.with_policy(policy)).unwrap_or(study))
        };
        studies.iter().map(changed).collect()
    }

    pub fn open_each(&self, paths: &[PathBuf], policy: PolicyChoice) -> Result<Vec<Study>> {
        self.apply(&paths.iter().map(Study::open).collect::<Result<Vec<_>>>()?, policy)
    }

    pub fn open_all(&self, paths: &[PathBuf], policy: PolicyChoice) -> Result<JointStudy> {
        JointStudy::new(self.open_each(paths, policy)?)
    }

    /// Files that are to be shown side by side, under names that tell them apart.
    pub fn open_apart(&self, paths: &[PathBuf], policy: PolicyChoice) -> Result<JointStudy> {
        let studies = self.open_each(paths, policy)?;
        let names = distinct_names(&studies, paths);
        JointStudy::new(studies.into_iter().zip(names).map(|(study, name)| study.renamed(name)))
    }

    /// The applications that several profile files describe; `None` for one file, or for those of a fault tree.
    pub fn open_several(&self, paths: &[PathBuf], policy: PolicyChoice) -> Result<Option<JointStudy>> {
        if paths.len() == 1 || input::is_xml(&paths[0])? {
            return Ok(None);
        }
        self.open_all(paths, policy).inspect(|joint| terminal::warn(&joint.warnings())).map(Some)
    }

    /// Opens a file of any kind.
    pub fn open_any(&self, paths: &[PathBuf], top: Option<&str>, policy: PolicyChoice) -> Result<Subject> {
        match input::load(paths, top)? {
            Input::Application(loaded) => {
                Ok(Subject::Study(Box::new(self.apply(&[Study::new(*loaded)], policy)?.remove(0))))
            }
            Input::System(loaded) => {
                not_for_systems([
                    ("--policy", policy.policy.is_some()),
                    ("--only", self.only.is_some()),
                    ("--horizon", self.horizon.is_some()),
                ])?;
                Ok(Subject::Platform(Box::new(self.settings.apply(&Platform::new(*loaded, top))?)))
            }
        }
    }
}

#[derive(Args)]
pub struct Selection {
    /// A catalog or a profile file
    pub file: PathBuf,
    #[command(flatten)]
    overrides: Overrides,
}

impl Selection {
    pub fn open(&self) -> Result<Study> {
        self.open_under(PolicyChoice::default())
    }

    pub fn open_under(&self, policy: PolicyChoice) -> Result<Study> {
        Ok(self.overrides.open_each(std::slice::from_ref(&self.file), policy)?.remove(0))
    }
}

#[derive(Args)]
pub struct Applications {
    /// A catalog or a profile file; or several profile files of one catalog, which count by their criticality
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
}

impl Applications {
    pub fn open(&self, policy: PolicyChoice) -> Result<JointStudy> {
        self.overrides.open_all(&self.files, policy).inspect(|joint| terminal::warn(&joint.warnings()))
    }
}

#[derive(Args, Clone, Copy)]
pub struct Weights {
    /// Count every profile alike, or by the time spent in it in the long run or within the horizon
    #[arg(long, value_parser = choice(["uniform", "long-run", "horizon"], [Weighting::Uniform, Weighting::LongRun, Weighting::Horizon]))]
    pub weights: Option<Weighting>,
}

#[derive(Args)]
pub struct Filter {
    /// Count only the profiles on which this formula holds
    #[arg(long = "where", value_name = "FORMULA")]
    pub formula: Option<String>,
}

#[derive(Args, Clone, Copy, Default)]
pub struct PolicyChoice {
    /// How the configuration is set after each event [default: the file's]
    #[arg(long, value_parser = choice(Policy::NAMES, Policy::ALL))]
    pub policy: Option<Policy>,
}

/// Refuses the flags that were given and that only a catalog or a profile file can use.
pub fn not_for_systems<const N: usize>(flags: [(&str, bool); N]) -> Result<()> {
    match flags.into_iter().find(|(_, is_given)| *is_given) {
        Some((flag, _)) => {
            Err(Problem::new(format!("{flag} does not apply to a system file or a fault tree"), "leave it out").into())
        }
        None => Ok(()),
    }
}

#[derive(Args)]
pub struct Dates {
    /// How to read a date such as 01/02/2024, where the history does not show it
    #[arg(long, value_name = "ORDER", value_parser = choice(["day-first", "month-first"], [DateOrder::DayFirst, DateOrder::MonthFirst]))]
    dates: Option<DateOrder>,
    /// The heading of the history's column of dates, if it is not a usual one
    #[arg(long, value_name = "HEADING")]
    date_column: Option<String>,
    /// The sheet of the workbook, if several hold a history
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

impl Dates {
    pub fn of(&self, path: &Path) -> ReleaseLog {
        ReleaseLog {
            dates: self.dates,
            date_column: self.date_column.clone(),
            sheet: self.sheet.clone(),
            ..ReleaseLog::new(path)
        }
    }
}

#[derive(Args, Clone, Copy)]
pub struct MissionTime {
    /// The mission time, in place of the file's
    #[arg(long, value_name = "DURATION", value_parser = quantity(Kind::Period))]
    pub at: Option<f64>,
}

#[derive(Args, Clone, Copy)]
pub struct Seed {
    /// The seed of the random numbers; the same seed gives the same output
    #[arg(long, default_value_t = USUAL_SEED)]
    pub seed: u64,
}

#[derive(Args)]
pub struct Pools {
    /// A pool of a resource, from which all the applications' mechanisms take their needs; may be repeated
    #[arg(long, value_name = "RESOURCE=AMOUNT")]
    pub share: Vec<String>,
}

#[derive(Args, Clone, Copy)]
pub struct Draws {
    /// The number of models to draw from the counts and the ranges
    #[arg(long, value_name = "N", default_value_t = UncertaintyOptions::default().draws, value_parser = count(1))]
    draws: u64,
    #[command(flatten)]
    seed: Seed,
}

impl Draws {
    pub fn options(self, at_h: Option<f64>) -> UncertaintyOptions {
        UncertaintyOptions { draws: self.draws, seed: self.seed.seed, at_h }
    }
}

/// The names of the studies; or their paths, if that is the only way to tell them apart.
pub fn distinct_names(studies: &[Study], paths: &[PathBuf]) -> Vec<String> {
    match studies.iter().map(Study::name).all_unique() {
        true => studies.iter().map(|own| own.name().to_owned()).collect(),
        false => paths.iter().map(|path| path.display().to_string()).collect(),
    }
}
