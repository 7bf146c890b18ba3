//! What a release log shows: learned at every run, or counted into a profile file.

use self::options::FitOptions;
use self::results::{Fit, LearnedChanges};
use super::answer::{Analysed, Answer};
use super::checked::{checked_if_given, checked_sampling};
use super::study::Study;
use crate::basics::effort;
use crate::basics::error::{Error, Result};
use crate::basics::notes::sentence;
use crate::export::{fitted_file, refitted_file};
use crate::input::history::ReleaseLog;
use crate::input::{self, Kind};
use crate::model::presentation::FigureSettings;
use crate::report::sections;
use crate::resilience::change::{fit, learned_changes};

pub mod options {
    pub use super::LearnedOptions;
    pub use crate::export::fitted_file::{FitOptions, StartingRelease};
}

pub mod results {
    pub use crate::resilience::change::fit::{Fit, FittedParameter, Transition};
    pub use crate::resilience::change::learned_changes::{LearnedChanges, LearnedRate};
}

/// For [`Study::learned`](crate::Study::learned).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LearnedOptions {
    /// The number of lives with which the log is compared, each under a drawn model; 0 leaves them out.
    pub draws: u64,
    /// The same seed gives the same result.
    pub seed: u64,
}

impl Default for LearnedOptions {
    fn default() -> Self {
        Self { draws: effort::DRAWS, seed: effort::SEED }
    }
}

/// A profile file that was fitted again, and is not yet written anywhere.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Refit {
    /// The new estimates. Their notes also say what had to change in the file.
    pub fit: Fit,
    /// The new text of the file.
    pub text: String,
}

/// How does the application change?
impl Study {
    /// What was learned from the `log` that the profile file names, and whether that describes the log.
    ///
    /// ```
    /// let catalog = "[characteristics]\nDT = 'deterministic'\n[faults]\nC = 'crash'\n\
    ///                [[mechanisms]]\nname = 'LFR'\nrequires = 'DT'\ntolerates = ['C']";
    /// let log = "date,DT,C\n2024-01-01,1,1\n2024-01-31,0,1\n2024-02-10,1,1";
    /// let study = aftra::Study::from_text_with_log("changes.log = 'releases.csv'", catalog, log)?;
    /// let learned = study.learned(&Default::default())?;
    /// assert_eq!((learned.releases, learned.replay.map(|replay| replay.logged)), (3, Some(0.25)));
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn learned(&self, options: &LearnedOptions) -> Result<LearnedChanges> {
        let sampling = checked_sampling(options.draws, 0, options.seed)?;
        learned_changes::learned_changes(self.portfolio().uncertain().of_one(0), sampling)
    }

    pub(crate) fn answer_learned(&self, options: &LearnedOptions) -> Result<Answer> {
        let result = self.learned(options)?;
        Ok(Answer::new("fit", self, [sections::learned::learned(&result)], result))
    }

    /// The change probabilities that a release log shows, for the parameters of this study's catalog.
    pub fn fit(&self, log: &ReleaseLog) -> Result<Fit> {
        let mut result = self.fit_noting(log, "it is taken as 0 throughout")?;
        result.warnings.extend(self.application().assumed_built().as_ref().map(sentence));
        if result.releases > fitted_file::LONGEST_SCENARIO {
            result.notes.push(format!(
                "Past {} releases the profile file gets no scenario of the log. `aftra scenario FILE --history LOG` plays it, and so does a profile file that names it as its `log`.",
                fitted_file::LONGEST_SCENARIO
            ));
        }
        Ok(result)
    }

    /// `absent` says what becomes of a parameter that has no column.
    fn fit_noting(&self, log: &ReleaseLog, absent: &str) -> Result<Fit> {
        let catalog = &self.application().catalog;
        let (history, mut notes) = input::history::load(log, catalog)?;
        notes.extend(history.absences(catalog, absent));
        let mut result = fit::fit(catalog, history)?;
        result.notes.splice(..0, notes);
        Ok(result)
    }

    /// This study's profile file, starting from the log's latest release and with the probabilities that the log shows.
    /// All else is kept with its comments, as is the horizon unless another is given in hours.
    pub fn refit(&self, log: &ReleaseLog, horizon_h: Option<f64>) -> Result<Refit> {
        if self.is_bare_catalog() {
            return Err(Error::input(
                format!("`{}` is a catalog, which has nothing to fit", self.name()),
                "give a profile file",
            ));
        }
        if self.application().log().is_some() {
            return Err(Error::input(
                format!("`{}` learns from its `log` at every run, so there is nothing to update", self.name()),
                "leave this step out; `aftra fit` on the profile file alone shows what is learned",
            ));
        }
        let mut fit = self.fit_noting(log, "the file keeps what it says of it")?;
        let horizon_h = checked_if_given("horizon_h", horizon_h, Kind::Period)?;
        let (text, notes) =
            refitted_file::refitted(self.loaded().text_to_rewrite()?, self.application(), &fit, horizon_h)?;
        self.loaded().check_text(&text).map_err(|error| error.during("after fitting, the file would not be valid"))?;
        fit.notes.extend(notes);
        Ok(Refit { fit, text })
    }
}

impl Analysed for Fit {
    fn title(&self) -> String {
        self.history.name.clone()
    }

    fn shown_names(&self) -> Vec<(String, String)> {
        self.catalog.shown_names()
    }

    fn figure_settings(&self) -> &[FigureSettings] {
        &[]
    }
}

impl Fit {
    pub(crate) fn answer(&self) -> Answer {
        Answer::new("fit", self, [sections::fit::fit(&self.catalog, self)], self.clone())
    }

    /// Whether the oldest release and the latest have different profiles.
    pub(crate) fn has_drifted(&self) -> bool {
        self.history.releases[0].profile != self.history.latest().profile
    }

    /// The text of a profile file with these probabilities, which names its catalog by `catalog_path`.
    pub fn profile_file(&self, catalog_path: &str, options: &FitOptions) -> Result<String> {
        checked_if_given("horizon_h", options.horizon_h, Kind::Period)?;
        Ok(fitted_file::fitted(self, catalog_path, options))
    }
}
