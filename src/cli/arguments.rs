//! Arguments that several commands share, so that they mean the same everywhere.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::error::{Problem, Result};
use crate::input::{self, DateOrder, Kind, Loaded};
use crate::model::application::{Application, Policy};
use crate::model::formula::Formula;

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
    pub fn load(&self) -> Result<Application> {
        let application = input::load_application(&self.file)?.model;
        let only = self
            .only
            .as_ref()
            .map(|names| input::mechanism_names(&application.catalog, "--only", names))
            .transpose()?;
        Ok(only.map_or_else(|| application.clone(), |in_use| application.using(in_use)))
    }
}

#[derive(Args)]
pub struct Filter {
    /// Count only the profiles on which this formula holds
    #[arg(long = "where", value_name = "FORMULA")]
    text: Option<String>,
}

impl Filter {
    pub fn formula(&self, application: &Application) -> Result<Formula> {
        self.text
            .as_ref()
            .map_or(Ok(Formula::TRUE), |text| input::parameter_formula(&application.catalog, "--where", text))
    }

    pub fn text(&self) -> Option<&str> {
        self.text.as_deref()
    }
}

#[derive(Args, Clone, Copy)]
pub struct PolicyChoice {
    /// How the configuration is set after each event [default: the file's]
    #[arg(long, value_parser = choice(Policy::NAMES, Policy::ALL))]
    pub policy: Option<Policy>,
}

impl PolicyChoice {
    pub fn apply(self, application: &mut Application) {
        application.policy = self.policy.unwrap_or(application.policy);
    }

    pub fn load(self, path: &Path) -> Result<Loaded<Application>> {
        let mut loaded = input::load_application(path)?;
        self.apply(&mut loaded.model);
        Ok(loaded)
    }

    pub fn load_all(self, paths: &[PathBuf]) -> Result<Vec<Application>> {
        paths.iter().map(|path| Ok(self.load(path)?.model)).collect()
    }

    /// Loads a file of any kind; a system has no policy to set.
    pub fn load_any(self, paths: &[PathBuf], top: Option<&str>) -> Result<input::Input> {
        let mut loaded = input::load(paths, top)?;
        match &mut loaded {
            input::Input::Application(loaded) => self.apply(&mut loaded.model),
            input::Input::System(_) => not_for_systems([("--policy", self.policy.is_some())])?,
        }
        Ok(loaded)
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
    pub dates: Option<DateOrder>,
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
    #[arg(long, default_value_t = 1)]
    pub seed: u64,
}
