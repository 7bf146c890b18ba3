//! May this release go out?

use std::path::Path;

use itertools::Itertools;

use self::results::Check;
use super::answer::{Analysed, Answer};
use super::checked::checked_if_given;
use super::joint_study::JointStudy;
use super::platform::Platform;
use super::portfolio::Portfolio;
use super::study::Study;
use super::uncertainty::UncertaintyOptions;
use crate::basics::error::{Error, Result};
use crate::basics::notes::Note;
use crate::dependability::blocks::evaluation;
use crate::input::{self, Kind, Loaded};
use crate::model::catalog::Catalog;
use crate::model::profile::Profile;
use crate::report::sections;
use crate::resilience::decisions::check::due::Due;
use crate::resilience::decisions::check::gate::{self, Gate};
use crate::resilience::decisions::check::{ratchet, working_tree};

pub mod options {
    pub use super::CheckOptions;
}

pub mod results {
    pub use crate::resilience::decisions::check::gate::{Check, GateVerdict};
    pub use crate::resilience::decisions::check::ratchet::{NewEvidence, Ratchet};
    pub use crate::resilience::decisions::check::working_tree::{WorkingTree, WorkingTreeChange};
}

/// The conditions of a release gate, for [`Study::check`](crate::Study::check).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// The least coherence ratio.
    pub min_ratio: Option<f64>,
    /// The least MTTI, in hours.
    pub min_mtti_h: Option<f64>,
    /// The largest long-run share of time with no mechanism.
    pub max_unprotected: Option<f64>,
    /// The largest long-run share of time with no mechanism or in a switch.
    pub max_exposed: Option<f64>,
    /// The largest share of the horizon with no mechanism.
    pub max_forecast: Option<f64>,
    /// The highest index that any row of the ACEC may have. An application with no row is an error.
    pub max_acec: Option<u32>,
    /// Profiles such as `"DT, C"` that must be covered or trivial.
    pub coherent: Vec<String>,
    /// Today's profile must be covered or trivial; with a log, by the logged levels. This and `source` take a planned
    /// change as done once the computer's clock has passed its day.
    pub protected: bool,
    /// The working tree must be protected, by the rules under `[source]`. This runs the `git` program.
    pub source: bool,
    /// With `source`, a git revision: the working tree must have no new evidence against what a mechanism in use looks
    /// at, and need not be protected. [`Study::check_since`] does that for a file whose log is missing.
    pub since: Option<String>,
    /// The share of the draws in which each bound must hold; by default the stated values are taken as certain.
    pub confidence: Option<f64>,
    /// The draws for `confidence`.
    pub draws: UncertaintyOptions,
}

/// An empty text is most often a file or a variable that a pipeline failed to fill, and would pass as trivial.
fn coherent_profile(catalog: &Catalog, text: &str) -> Result<Profile> {
    if text
        .trim_matches(|character: char| character.is_whitespace() || matches!(character, ',' | '\u{feff}'))
        .is_empty()
    {
        return Err(Error::input(
            "--coherent was given an empty profile",
            "give the release's levels, such as \"DT, C\"; --protected judges today's profile",
        ));
    }
    input::profile_argument(catalog, "--coherent", text)
}

impl CheckOptions {
    /// Whether `since` is the only condition, so that the log is not needed.
    pub(crate) fn is_ratchet_alone(&self) -> bool {
        let bounds = [self.min_ratio, self.min_mtti_h, self.max_unprotected, self.max_exposed, self.max_forecast];
        let has_bound = bounds.iter().any(Option::is_some) || self.max_acec.is_some() || self.confidence.is_some();
        self.since.is_some() && !has_bound && !self.protected && self.coherent.is_empty()
    }

    fn gate(&self, catalog: &Catalog, clock: f64) -> Result<Gate> {
        let share = |name: &str, value: Option<f64>| checked_if_given(name, value, Kind::Probability);
        Ok(Gate {
            confidence: share("confidence", self.confidence)?.zip(Some(self.draws.sampling()?)),
            min_ratio: share("min_ratio", self.min_ratio)?,
            min_mtti: checked_if_given("min_mtti_h", self.min_mtti_h, Kind::Duration)?,
            max_unprotected: share("max_unprotected", self.max_unprotected)?,
            max_exposed: share("max_exposed", self.max_exposed)?,
            max_forecast: share("max_forecast", self.max_forecast)?,
            max_acec: self.max_acec,
            coherent: self.coherent.iter().map(|text| coherent_profile(catalog, text)).collect::<Result<_>>()?,
            protected: self.protected,
            clock,
            replays: self.draws.sampling()?,
        })
    }
}

/// The answer of `check`, and whether every condition holds.
pub struct Verdict {
    pub answer: Answer,
    pub passed: bool,
}

impl Verdict {
    fn new(analysed: &impl Analysed, subject: &str, result: Check, of_reading: &[String]) -> Self {
        Self {
            passed: result.passed,
            answer: Answer::new("check", analysed, [sections::check::check(subject, &result, of_reading)], result),
        }
    }
}

impl Portfolio<'_> {
    fn check(&self, options: &CheckOptions) -> Result<Check> {
        if options.since.is_some() && !options.source {
            return Err(Error::input("--since compares the source files, so it needs --source", "add --source"));
        }
        let clock = self.files[0].clock();
        let mut check = if options.is_ratchet_alone() {
            Check::of_warnings(Vec::new())
        } else {
            gate::gate(&self.uncertain(), &options.gate(&self.applications[0].catalog, clock)?)?
        };
        let mut warnings = Vec::new();
        for (application, files) in self.applications.iter().zip(&self.files).filter(|_| options.source) {
            let due = Due::new(application, clock);
            if let Some(revision) = &options.since {
                let found = files.regressions_since(revision)?;
                check.add_ratchet(ratchet::judge(&due.application, revision, &found));
                warnings.push(found.warnings.into_iter().map(Note::Worded).collect());
            } else {
                let (tree, mut notes) = working_tree::judge(&due, &files.findings()?);
                check.add_working_tree(application, tree);
                notes.extend(files.blind_spots()?.into_iter().map(Note::Worded));
                warnings.push(notes);
            }
        }
        check.add_warnings(&self.applications, &warnings);
        Ok(check)
    }

    /// The warnings alone, for a report, which compares each log with its model elsewhere.
    pub(super) fn warnings(&self) -> Result<Check> {
        gate::check(&self.uncertain(), &Gate::default())
    }
}

/// May this release go out?
impl Study {
    /// Warnings about the file, and whether the conditions of a release hold. One that fails is no error, but
    /// a wrong design is.
    ///
    /// ```
    /// let study = aftra::Study::open("profiles/telemetry.toml")?;
    /// let mut options = aftra::options::CheckOptions::default();
    /// options.protected = true;
    /// assert!(study.check(&options)?.passed);
    /// options.max_forecast = Some(0.1);
    /// assert!(!study.check(&options)?.passed);
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn check(&self, options: &CheckOptions) -> Result<Check> {
        if !options.is_ratchet_alone() {
            self.with_designs(&self.designs())?;
        }
        self.portfolio().check(options)
    }

    /// The ratchet of [`CheckOptions::since`] alone, on a profile file. Its log is not read, and need not exist.
    ///
    /// # Errors
    /// Fails if the file is wrong, if the clone lacks the revision, or if the rules have lost sight of their files.
    pub fn check_since(profile_file: impl AsRef<Path>, revision: &str) -> Result<Check> {
        let options = CheckOptions { source: true, since: Some(revision.to_owned()), ..CheckOptions::default() };
        Self::open_for_ratchet(profile_file.as_ref())?.check(&options)
    }

    /// With its log unread, the study serves no other analysis.
    pub(crate) fn open_for_ratchet(path: &Path) -> Result<Self> {
        Loaded::without_log(path).map(Self::new)
    }

    pub(crate) fn answer_check(&self, options: &CheckOptions) -> Result<Verdict> {
        let result = self.check(options)?;
        let mut section = sections::check::check(&format!("“{}”", self.name()), &result, self.warnings());
        sections::assumptions::matrix(&mut section, self.application());
        Ok(Verdict { passed: result.passed, answer: Answer::new("check", self, [section], result) })
    }
}

impl JointStudy {
    /// The conditions of a release, on the mean of each share by criticality, the shortest MTTI and the highest
    /// ACEC index.
    pub fn check(&self, options: &CheckOptions) -> Result<Check> {
        for study in self.studies().iter().filter(|_| !options.is_ratchet_alone()) {
            study.with_designs(&study.designs())?;
        }
        self.portfolio()?.check(options)
    }

    pub(crate) fn answer_check(&self, options: &CheckOptions) -> Result<Verdict> {
        let of_each = self.studies().iter().flat_map(Study::warnings).unique().cloned();
        let of_reading = of_each.chain(self.warnings()).collect_vec();
        Ok(Verdict::new(
            self,
            &format!("The set of {} applications", self.studies().len()),
            self.check(options)?,
            &of_reading,
        ))
    }
}

impl Platform {
    /// Warnings about the file.
    pub fn check(&self) -> Check {
        Check::of_warnings(evaluation::warnings(self.system()))
    }

    pub(crate) fn answer_check(&self) -> Verdict {
        Verdict::new(self, &format!("“{}”", self.name()), self.check(), self.warnings())
    }
}
