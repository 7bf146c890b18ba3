//! The library's entry points.

pub(crate) mod report;
pub mod results;

use std::path::Path;

use crate::dependability::blocks::evaluation::{Evaluator, SystemReliability};
use crate::error::Error;
use crate::input;
use crate::input::Kind;
use crate::model::application::{Application, Policy};
use crate::model::formula::Formula;
use crate::model::system::System;
use crate::resilience::change::measures::Measures;
use crate::resilience::coverage::ratio::{self, Ratio};
use crate::resilience::engine::coherence::Coherence;

/// One application with its catalog, read from a profile file or from a catalog alone.
#[derive(Clone, Debug)]
pub struct Study(Application);

impl Study {
    /// Reads and checks a profile file or a catalog.
    ///
    /// # Errors
    /// Reports every independent problem in the files, each with its line and fix.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        input::load_application(path.as_ref()).map(|loaded| Self(loaded.model))
    }

    /// The `name` in the file, or else the file's own.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The coherence ratio: covered profiles over profiles that have a fault.
    ///
    /// # Errors
    /// Fails if the decision diagram passes its limit.
    pub fn ratio(&self) -> Result<Ratio, Error> {
        ratio::ratio(&self.0, &Formula::TRUE)
    }

    /// The ratio among the profiles on which a formula holds.
    ///
    /// ```
    /// let ratio = aftra::Study::open("ftm-catalog/strict.toml")?.ratio_where("!DT")?;
    /// assert_eq!(ratio.ratio.get(), Some(3.0 / 56.0));
    /// # Ok::<(), aftra::Error>(())
    /// ```
    ///
    /// # Errors
    /// Fails if the formula is wrong, or as [`Self::ratio`] does.
    pub fn ratio_where(&self, formula: &str) -> Result<Ratio, Error> {
        ratio::ratio(&self.0, &input::parameter_formula(&self.0.catalog, "formula", formula)?)
    }

    /// The exact long-run measures under the file's policy.
    ///
    /// # Errors
    /// Fails if the file has no `[changes]`, or if the chain is out of reach.
    pub fn measures(&self) -> Result<Measures, Error> {
        self.measures_under(self.0.policy)
    }

    /// The exact long-run measures under another policy.
    ///
    /// # Errors
    /// As for [`Self::measures`].
    pub fn measures_under(&self, policy: Policy) -> Result<Measures, Error> {
        self.0.changes()?;
        Measures::exact(&self.0, &Coherence::new(&self.0)?, policy, true)
    }
}

/// A block diagram from a system file, or a fault tree from an Open-PSA file.
#[derive(Clone, Debug)]
pub struct Platform(System);

impl Platform {
    /// Reads and checks a system file or a fault tree.
    ///
    /// # Errors
    /// Reports every independent problem in the files, each with its line and fix.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        input::load_system(path.as_ref()).map(|loaded| Self(loaded.model))
    }

    /// The `name` in the file, or else the file's own.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Reliability at the file's mission time, MTTF and availability.
    ///
    /// ```
    /// let bridge = aftra::Platform::open("profiles/systems/bridge.toml")?.reliability()?;
    /// assert_eq!(bridge.mttf_h.get().map(f64::round), Some(3774.0));
    /// # Ok::<(), aftra::Error>(())
    /// ```
    ///
    /// # Errors
    /// Fails if the file has no `top`, or if the decision diagram passes its limit.
    pub fn reliability(&self) -> Result<SystemReliability, Error> {
        Evaluator::of_top(&self.0, None)?.headline()
    }

    /// The same figures for a mission of this many hours.
    ///
    /// # Errors
    /// Fails if the time is not above zero, or as [`Self::reliability`] does.
    pub fn reliability_at(&self, hours: f64) -> Result<SystemReliability, Error> {
        Evaluator::of_top(&self.0, Some(Kind::Period.check(hours)?))?.headline()
    }
}
