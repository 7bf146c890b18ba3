//! Arguments that several commands share, so that they mean the same everywhere.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::api::joint_study::JointStudy;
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
pub struct Selection {
    /// A catalog or a profile file
    pub file: PathBuf,
    /// The mechanisms in use, in place of the file's
    #[arg(long, value_name = "A,B")]
    only: Option<String>,
}

impl Selection {
    pub fn open(&self) -> Result<Study> {
        let study = Study::open(&self.file)?;
        match &self.only {
            Some(mechanisms) => study.with_only(mechanisms),
            None => Ok(study),
        }
    }
}

#[derive(Args)]
pub struct Filter {
    /// Count only the profiles on which this formula holds
    #[arg(long = "where", value_name = "FORMULA")]
    pub formula: Option<String>,
}

#[derive(Args, Clone, Copy)]
pub struct PolicyChoice {
    /// How the configuration is set after each event [default: the file's]
    #[arg(long, value_parser = choice(Policy::NAMES, Policy::ALL))]
    pub policy: Option<Policy>,
}

/// What a file of any kind describes.
pub enum Subject {
    Study(Box<Study>),
    Platform(Box<Platform>),
}

impl PolicyChoice {
    pub fn apply(self, study: Study) -> Study {
        match self.policy {
            Some(policy) => study.with_policy(policy),
            None => study,
        }
    }

    pub fn open_all(self, paths: &[PathBuf]) -> Result<JointStudy> {
        JointStudy::new(paths.iter().map(|path| Ok(self.apply(Study::open(path)?))).collect::<Result<Vec<_>>>()?)
    }

    /// Opens a file of any kind; a system has no policy to set.
    pub fn open_any(self, paths: &[PathBuf], top: Option<&str>) -> Result<Subject> {
        match input::load(paths, top)? {
            Input::Application(loaded) => Ok(Subject::Study(Box::new(self.apply(Study::new(*loaded))))),
            Input::System(loaded) => {
                not_for_systems([("--policy", self.policy.is_some())])?;
                Ok(Subject::Platform(Box::new(Platform::new(*loaded, top))))
            }
        }
    }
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
}

impl Dates {
    pub fn of(&self, path: &Path) -> ReleaseLog {
        ReleaseLog { dates: self.dates, ..ReleaseLog::new(path) }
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
