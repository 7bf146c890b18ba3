//! How sure are we?

use self::results::Uncertainty;
use super::answer::Answer;
use super::checked::{checked_mission_time, checked_sampling};
use super::effort;
use super::effort::Effort;
use super::joint_study::JointStudy;
use super::platform::Platform;
use super::portfolio::{Portfolio, prior};
use super::study::Study;
use crate::dependability;
use crate::error::Result;
use crate::report::sections;
use crate::report::sections::draws::with_draws;
use crate::report::worded::Worded;
use crate::resilience::decisions::draw_work;
use crate::resilience::decisions::uncertainty::{self, Scope};
use crate::variants::draws::Sampling;

pub mod options {
    pub use super::UncertaintyOptions;
}

pub mod results {
    pub use crate::statistics::{Estimate, HistogramClass};
    pub use crate::variants::spread::{Driver, Quantiles, StepChance, TimedQuantiles, Uncertainty};
}

/// For [`Study::uncertainty`](crate::Study::uncertainty) and [`Platform::uncertainty`](crate::Platform::uncertainty).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct UncertaintyOptions {
    /// The number of models to draw.
    pub draws: u64,
    /// The same seed gives the same result.
    pub seed: u64,
    /// The mission time in hours, in place of the file's.
    pub at_h: Option<f64>,
    /// Solve every chain in every draw, however large the model.
    pub full: bool,
}

impl Default for UncertaintyOptions {
    fn default() -> Self {
        Self { draws: effort::DRAWS, seed: effort::SEED, at_h: None, full: false }
    }
}

impl UncertaintyOptions {
    pub(super) fn sampling(&self) -> Result<Sampling> {
        checked_sampling(self.draws, 1, self.seed)
    }
}

impl Portfolio<'_> {
    pub(super) fn uncertainty(&self, options: &UncertaintyOptions) -> Result<Uncertainty> {
        let sampling = options.sampling()?;
        let effort = if options.full { Effort::FULL } else { self.effort };
        let scope = Scope {
            step_work: effort.step_work,
            chain_work: effort.chain_work,
            fewest_chains: effort::FEWEST_CHAINS,
            mission_time: checked_mission_time(options.at_h)?,
        };
        uncertainty::uncertainty(&self.beliefs(), sampling, scope).map(Worded::worded)
    }

    /// The effort with no more draws than its budget affords.
    pub(super) fn within_budget(&self) -> Effort {
        let budget = self.effort.draws_within(self.effort.draw_work);
        let work_of_one = draw_work::of_shares(&self.applications);
        let step_work = if budget.is_out_of_reach(work_of_one) { 0 } else { self.effort.step_work };
        Effort { draws: budget.affordable(work_of_one), step_work, ..self.effort }
    }

    /// Of the shares of the time alone; `None` if there is nothing to draw.
    pub(super) fn drawn_shares(&self, sampling: Sampling) -> Result<Option<Uncertainty>> {
        let beliefs = self.beliefs();
        let scope = Scope { step_work: 0, chain_work: 0.0, fewest_chains: 0, mission_time: None };
        (sampling.draws > 0 && !beliefs.is_certain())
            .then(|| uncertainty::uncertainty(&beliefs, sampling, scope))
            .transpose()
    }
}

/// How sure are we?
impl Study {
    /// How sure the figures and the best step are. Needs a log, `counts` or `[uncertainty]`.
    ///
    /// ```
    /// let study = aftra::Study::open("profiles/telemetry.toml")?;
    /// let mut options = aftra::options::UncertaintyOptions::default();
    /// options.draws = 100;
    /// let figures = study.uncertainty(&options)?.figures;
    /// let share = figures.get("horizon_unprotected").unwrap();
    /// assert!(share.low.get() < share.point.get() && share.point.get() < share.high.get());
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn uncertainty(&self, options: &UncertaintyOptions) -> Result<Uncertainty> {
        self.portfolio().uncertainty(options)
    }

    pub(crate) fn answer_uncertainty(&self, options: &UncertaintyOptions) -> Result<Answer> {
        let result = self.uncertainty(options)?;
        let section = sections::uncertainty::uncertainty(
            &result,
            Some(&self.application().catalog),
            &self.portfolio().applications,
        );
        Ok(Answer::new("uncertainty", self, [with_draws(section, &result)], result))
    }
}

impl JointStudy {
    /// How sure their mean shares and the best step are. Some file needs a log, `counts` or `[uncertainty]`.
    pub fn uncertainty(&self, options: &UncertaintyOptions) -> Result<Uncertainty> {
        let portfolio = self.portfolio()?;
        for application in portfolio.applications.iter() {
            application.changes()?;
        }
        portfolio.uncertainty(options)
    }

    pub(crate) fn answer_uncertainty(&self, options: &UncertaintyOptions) -> Result<Answer> {
        let result = self.uncertainty(options)?;
        let section = sections::uncertainty::uncertainty(
            &result,
            Some(&self.studies()[0].application().catalog),
            &self.portfolio()?.applications,
        );
        Ok(Answer::new("uncertainty", self, [with_draws(section, &result)], result))
    }
}

impl Platform {
    /// How sure the figures of [`Self::reliability`] are. Needs `[uncertainty]`, or deviates in a fault tree.
    pub fn uncertainty(&self, options: &UncertaintyOptions) -> Result<Uncertainty> {
        let at_h = checked_mission_time(options.at_h)?;
        dependability::uncertainty::uncertainty(self.system(), &prior(&self.loaded), at_h, options.sampling()?)
            .map(Worded::worded)
    }

    pub(crate) fn answer_uncertainty(&self, options: &UncertaintyOptions) -> Result<Answer> {
        let result = self.uncertainty(options)?;
        Ok(Answer::new(
            "uncertainty",
            self,
            [with_draws(sections::uncertainty::uncertainty(&result, None, &[]), &result)],
            result,
        ))
    }
}
