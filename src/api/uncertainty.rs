//! How sure are we?

use self::results::Uncertainty;
use super::answer::Answer;
use super::checked::{checked_mission_time, checked_sampling};
use super::joint_study::JointStudy;
use super::platform::Platform;
use super::portfolio::{Portfolio, prior};
use super::study::Study;
use crate::basics::effort;
use crate::basics::effort::Effort;
use crate::basics::error::{Error, Result};
use crate::basics::notes::{Note, noting_reach, sentences};
use crate::dependability;
use crate::report::sections;
use crate::report::sections::draws::with_draws;
use crate::resilience::decisions::draw_work;
use crate::resilience::decisions::uncertainty::{self, Scope};
use crate::variants::draws::Sampling;

pub mod options {
    pub use super::UncertaintyOptions;
}

pub mod results {
    pub use crate::basics::statistics::{Estimate, HistogramClass};
    pub use crate::variants::spread::{Driver, Quantiles, StepChance, TimedQuantiles, Uncertainty};
}

/// For [`Study::uncertainty`](crate::Study::uncertainty) and [`Platform::uncertainty`](crate::Platform::uncertainty).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct UncertaintyOptions {
    /// The number of models to draw. The default is lowered on a large model, with a note; any other is obeyed.
    pub draws: u64,
    /// The same seed gives the same result.
    pub seed: u64,
    /// The mission time in hours, in place of the file's.
    pub at_h: Option<f64>,
    /// Take every draw and solve every chain in each, however large the model.
    pub full: bool,
    /// Whether `draws` is obeyed even if it equals the default.
    pub(crate) is_count_chosen: bool,
}

impl Default for UncertaintyOptions {
    fn default() -> Self {
        Self { draws: effort::DRAWS, seed: effort::SEED, at_h: None, full: false, is_count_chosen: false }
    }
}

impl UncertaintyOptions {
    pub(super) fn sampling(&self) -> Result<Sampling> {
        checked_sampling(self.draws, 1, self.seed)
    }
}

/// The draws that an effort affords on some applications.
struct Afforded {
    /// 0 if there would be too few for an interval.
    draws: u64,
    weighs_steps: bool,
}

impl Portfolio<'_> {
    /// The usual number of draws, or as many as the budget affords. Where even the fewest would overdraw it, the steps
    /// are left out first, and then more draws.
    fn afford_draws(&self, wants_steps: bool) -> Afforded {
        let budget = self.effort.draws_within(self.effort.draw_work);
        let work = draw_work::of_shares(&self.applications);
        if wants_steps && !budget.is_out_of_reach(work.figures + work.steps) {
            return Afforded { draws: budget.affordable(work.figures + work.steps), weighs_steps: true };
        }
        let draws = budget.within_overdraft(work.figures);
        // `uncertainty` has no other answer than its intervals, so it may spend as much as any answer.
        let fewest = effort::FEWEST_FOR_INTERVAL;
        let is_worth_waiting =
            wants_steps && self.effort.allowance.afford_weighing(fewest as f64 * work.figures, "uncertainty").is_ok();
        Afforded { draws: if draws >= fewest || is_worth_waiting { draws.max(fewest) } else { 0 }, weighs_steps: false }
    }

    /// The effort of a report, whose other analyses draw no more than its intervals do.
    pub(super) fn within_budget(&self) -> Effort {
        let draws_of_intervals = self.afford_draws(true).draws.max(effort::FEWEST_DRAWS);
        Effort { draws_of_intervals, ..self.effort }
    }

    /// The draws that were chosen, or else those that the effort affords, with notes of what that leaves out.
    fn draw(&self, options: &UncertaintyOptions, scope: Scope) -> Result<Uncertainty> {
        let uncertain = self.uncertain();
        let sampling = options.sampling()?;
        if options.is_count_chosen || options.draws != effort::DRAWS {
            return uncertainty::uncertainty(&uncertain, sampling, scope);
        }
        uncertain.check()?;
        let wants_steps = scope.step_work > 0;
        let Afforded { draws, weighs_steps } = self.afford_draws(wants_steps);
        if draws == 0 {
            let message =
                format!("even {} draws would take more than their share of the work", effort::FEWEST_FOR_INTERVAL);
            return Err(Error::out_of_reach(message, "run `aftra uncertainty --draws 100`, which may take minutes"));
        }
        let scope = Scope { step_work: if weighs_steps { scope.step_work } else { 0 }, ..scope };
        let mut drawn = uncertainty::uncertainty(&uncertain, Sampling { draws, ..sampling }, scope)?;
        if draws < self.effort.draws {
            drawn.add_caveat(Note::FewerDraws { draws });
        }
        drawn.notes.extend(sentences((wants_steps && !weighs_steps).then_some(Note::NoStepDraws)));
        Ok(drawn)
    }

    pub(super) fn uncertainty(&self, options: &UncertaintyOptions) -> Result<Uncertainty> {
        let effort = self.effort;
        let scope = Scope {
            step_work: effort.step_work,
            chain_work: effort.chain_work,
            fewest_chains: effort::FEWEST_FOR_INTERVAL,
            mission_time: checked_mission_time(options.at_h)?,
        };
        self.draw(options, scope)
    }

    /// Of the shares of the time alone; `None` if there is nothing to draw, or with a note if that is out of reach.
    pub(super) fn drawn_shares(
        &self,
        options: &UncertaintyOptions,
        notes: &mut Vec<Note>,
    ) -> Result<Option<Uncertainty>> {
        if options.draws == 0 || self.uncertain().is_certain() {
            return Ok(None);
        }
        let scope = Scope { step_work: 0, chain_work: 0.0, fewest_chains: 0, mission_time: None };
        noting_reach(self.draw(options, scope), "The interval", notes)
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
        let study = if options.full { &self.with_full_effort() } else { self };
        study.portfolio().uncertainty(options)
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
        let joint = if options.full { &self.with_effort(Effort::FULL) } else { self };
        let portfolio = joint.portfolio()?;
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
