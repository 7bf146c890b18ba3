//! Arguments that several commands share, so that they mean the same everywhere.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use itertools::Itertools;

use super::terminal;
use crate::api::files::{self, Kind, Policy};
use crate::api::joint_study::JointStudy;
use crate::api::options::{DateOrder, HistogramReading, PlatformOptions, ReleaseLog, UncertaintyOptions, Weighting};
use crate::api::platform::Platform;
use crate::api::study::Study;
use crate::api::subject::{self, Subject};
use crate::basics::effort;
use crate::basics::error::{Problem, Result};

fn explained(problem: Problem) -> String {
    format!("{}; {}", problem.message, problem.fix)
}

pub fn quantity(kind: Kind) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| files::quantity(text, kind).map_err(explained)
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
    /// Another value for a key of the model, in the file or its catalog; may be repeated. `aftra sweep FILE --keys` lists the keys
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
    /// One of the file's [[designs]], in place of the file as written; `compare`, `sweep` and `report` take several [default for those: all]
    #[arg(long, value_name = "NAME")]
    design: Vec<String>,
    /// The mechanisms in use, in place of the file's
    #[arg(long, value_name = "A,B")]
    only: Option<String>,
    /// How long the application will live, in place of the file's horizon
    #[arg(long, value_name = "DURATION", value_parser = quantity(Kind::Period))]
    horizon: Option<f64>,
    /// Lift the budget of work: on a large model, solve exactly and take every draw, however long that takes
    #[arg(long)]
    pub full: bool,
    #[command(flatten)]
    settings: Settings,
}

/// The warnings of the studies, each after the name of its study unless all have it.
fn warnings_of(studies: &[Study]) -> Vec<String> {
    let cited = |study: &Study, warning: &String| {
        let is_common = studies.iter().all(|other| other.warnings().contains(warning));
        if is_common { warning.clone() } else { format!("{}: {warning}", study.name()) }
    };
    studies.iter().flat_map(|study| study.warnings().iter().map(|warning| cited(study, warning))).unique().collect()
}

/// Says that the designs of a file are not what is analysed.
pub fn note_designs_left_out(study: &Study) {
    if study.design().is_none() && !study.designs().is_empty() {
        terminal::note(&format!(
            "This is “{}” as written, and none of its designs ({}); --design NAME takes one.",
            study.name(),
            study.designs().iter().map(|name| format!("“{name}”")).join(", ")
        ));
    }
}

impl Overrides {
    pub fn are_given(&self) -> bool {
        !self.design.is_empty() || self.only.is_some() || self.horizon.is_some() || !self.settings.set.is_empty()
    }

    fn designs(&self) -> Vec<&str> {
        self.design.iter().map(String::as_str).collect()
    }

    /// Each file as the one design that is named, if it has designs. If none has, the name is refused.
    fn as_one_design(&self, studies: Vec<Study>) -> Result<Vec<Study>> {
        let has_designs = |study: &Study| !study.designs().is_empty();
        let studies = match self.designs()[..] {
            [] => studies,
            [name] => {
                let is_meant = |study: &Study| has_designs(study) || !studies.iter().any(has_designs);
                let designed =
                    |study: &Study| if is_meant(study) { study.with_design(name) } else { Ok(study.clone()) };
                studies.iter().map(designed).try_collect()?
            }
            _ => {
                let fix = "give one; `compare`, `sweep` and `report` put several designs of one file side by side";
                return Err(Problem::new("--design is given more than once", fix).into());
            }
        };
        Ok(studies)
    }

    /// All but the design.
    fn apply(&self, studies: &[Study], policy: PolicyChoice) -> Result<Vec<Study>> {
        let changed = |study: &Study| {
            let mut settings = self.settings.all();
            settings.retain(|setting| study.takes(setting, studies));
            let study = study.with_settings(&settings)?;
            let study = if self.full { study.with_full_effort() } else { study };
            let study = self.only.as_ref().map(|names| study.with_only(names)).unwrap_or(Ok(study))?;
            let study = self.horizon.map(|hours| study.with_horizon(hours)).unwrap_or(Ok(study))?;
            Ok(policy.policy.map(|policy| study.with_policy(policy)).unwrap_or(study))
        };
        let studies = studies.iter().map(changed).collect::<Result<Vec<Study>>>()?;
        terminal::warn(&warnings_of(&studies));
        Ok(studies)
    }

    /// Each file as one model: as written, or as the design that is named.
    pub fn apply_all(&self, studies: Vec<Study>, policy: PolicyChoice) -> Result<Vec<Study>> {
        let studies = self.apply(&self.as_one_design(studies)?, policy)?;
        for study in &studies {
            note_designs_left_out(study);
        }
        Ok(studies)
    }

    /// The designs of one file that are named, or else all of them, under their own names.
    fn apply_to_designs(&self, study: &Study, policy: PolicyChoice) -> Result<Vec<Study>> {
        let names = if self.design.is_empty() { study.designs() } else { self.designs() };
        self.apply(&study.with_designs(&names)?.iter().map(Study::named_as_design).collect_vec(), policy)
    }

    pub fn open_each(&self, paths: &[PathBuf], policy: PolicyChoice) -> Result<Vec<Study>> {
        self.apply_all(paths.iter().map(Study::open).try_collect()?, policy)
    }

    /// One study for each `--design`, or else the file as written.
    pub fn open_designs(&self, path: &Path, policy: PolicyChoice) -> Result<Vec<Study>> {
        let study = Study::open(path)?;
        if self.design.len() > 1 { self.apply_to_designs(&study, policy) } else { self.apply_all(vec![study], policy) }
    }

    /// A file as written, with the designs to compare beside it. `None` if it has none, or one alone is named.
    pub fn open_with_designs(&self, paths: &[PathBuf], policy: PolicyChoice) -> Result<Option<(Study, JointStudy)>> {
        if paths.len() > 1 || self.design.len() == 1 {
            return Ok(None);
        }
        let Subject::Study(study) = Subject::open(paths, PlatformOptions::default())? else { return Ok(None) };
        if study.designs().is_empty() {
            return Ok(None);
        }
        let designs = JointStudy::new(self.apply_to_designs(&study, policy)?)?;
        Ok(Some((self.apply(&[*study], policy)?.remove(0), designs)))
    }

    /// The models to put side by side: several files, or the designs of one. `None` for one file that has no designs.
    pub fn open_models(&self, paths: &[PathBuf], policy: PolicyChoice) -> Result<Option<JointStudy>> {
        if paths.len() > 1 {
            return self.open_apart(paths, policy).map(Some);
        }
        match Subject::open(paths, PlatformOptions::default())? {
            Subject::Study(study) if !study.designs().is_empty() => {
                JointStudy::new(self.apply_to_designs(&study, policy)?).map(Some)
            }
            _ => Ok(None),
        }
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
        if paths.len() == 1 || subject::is_fault_tree(&paths[0])? {
            return Ok(None);
        }
        self.open_all(paths, policy).inspect(|joint| terminal::warn(&joint.warnings())).map(Some)
    }

    /// Opens a file of any kind.
    pub fn open_any(&self, paths: &[PathBuf], options: PlatformOptions, policy: PolicyChoice) -> Result<Subject> {
        match Subject::open(paths, options)? {
            Subject::Study(study) => Ok(Subject::Study(Box::new(self.apply_all(vec![*study], policy)?.remove(0)))),
            Subject::Platform(platform) => {
                not_for_systems([
                    ("--policy", policy.policy.is_some()),
                    ("--design", !self.design.is_empty()),
                    ("--only", self.only.is_some()),
                    ("--horizon", self.horizon.is_some()),
                ])?;
                Ok(Subject::Platform(Box::new(self.settings.apply(&platform)?)))
            }
        }
    }
}

/// How a system file or a fault tree is read.
#[derive(Args)]
pub struct SystemReading {
    /// The block or gate to take as the top
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
    /// Whether the second number in a bin of a fault tree's histogram is a weight (scram) or a value (specification) [default: scram]
    #[arg(long, value_name = "READING", value_parser = choice(["scram", "specification"], [HistogramReading::Scram, HistogramReading::Specification]))]
    histograms: Option<HistogramReading>,
}

impl SystemReading {
    pub fn is_given(&self) -> bool {
        self.top.is_some() || self.histograms.is_some()
    }

    pub fn options(&self) -> PlatformOptions {
        PlatformOptions { top: self.top.clone(), histograms: self.histograms }
    }
}

#[derive(Args)]
pub struct Selection {
    /// A profile file; a catalog alone will do where the question is not about change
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
    /// A profile file, or several of one catalog, which count by their criticality; a catalog alone will do where the question is not about change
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
    #[arg(long, value_name = "ORDER", value_parser = choice(DateOrder::NAMES, DateOrder::ALL))]
    dates: Option<DateOrder>,
    /// The heading of the history's column of dates, if it is not a usual one
    #[arg(long, value_name = "HEADING")]
    date_column: Option<String>,
    /// The sheet of the workbook, if several hold a history
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

impl Dates {
    pub fn are_given(&self) -> bool {
        self.dates.is_some() || self.date_column.is_some() || self.sheet.is_some()
    }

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
    #[arg(long, default_value_t = effort::SEED)]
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
    /// The number of models to draw from the log, the counts and the ranges [default: 1000; `uncertainty` draws fewer on large models]
    #[arg(long, value_name = "N", value_parser = count(1))]
    draws: Option<u64>,
    #[command(flatten)]
    seed: Seed,
}

impl Draws {
    pub fn options(self, at_h: Option<f64>) -> UncertaintyOptions {
        let draws = self.draws.unwrap_or(UncertaintyOptions::default().draws);
        UncertaintyOptions { draws, seed: self.seed.seed, at_h, full: false, is_count_chosen: self.draws.is_some() }
    }
}

/// The names of the studies; or their paths, if that is the only way to tell them apart.
fn distinct_names(studies: &[Study], paths: &[PathBuf]) -> Vec<String> {
    if studies.iter().map(Study::name).all_unique() {
        studies.iter().map(|study| study.name().to_owned()).collect()
    } else {
        paths.iter().map(|path| path.display().to_string()).collect()
    }
}
