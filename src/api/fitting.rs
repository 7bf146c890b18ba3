//! From a release log to a profile file, new or brought up to date.

use super::options::{FitOptions, ReleaseLog, checked_if_given};
use super::study::Study;
use crate::error::{Error, Result};
use crate::export::{fitted_file, refitted_file};
use crate::input::{self, Kind};
use crate::resilience::change::fit::{self, Fit};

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
    /// The change probabilities that a release log shows, for the parameters of this study's catalog.
    pub fn fit(&self, log: &ReleaseLog) -> Result<Fit> {
        let mut result = self.fit_noting(log, "it is taken as 0 throughout")?;
        result.warnings.extend(self.application().assumed_built());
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
        let (mut fit, horizon_h) = (
            self.fit_noting(log, "the file keeps what it says of it")?,
            checked_if_given("horizon_h", horizon_h, Kind::Period)?,
        );
        let (text, notes) = refitted_file::refitted(self.loaded().text(), self.application(), &fit, horizon_h)?;
        self.loaded().check_text(&text).map_err(|error| error.during("after fitting, the file would not be valid"))?;
        fit.notes.extend(notes);
        Ok(Refit { fit, text })
    }
}

impl Fit {
    /// The text of a profile file with these probabilities, which names its catalog by `catalog_path`.
    pub fn profile_file(&self, catalog_path: &str, options: &FitOptions) -> Result<String> {
        checked_if_given("horizon_h", options.horizon_h, Kind::Period)?;
        Ok(fitted_file::fitted(self, catalog_path, options))
    }
}
