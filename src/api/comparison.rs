//! Several models side by side.

use itertools::Itertools;

use self::results::Comparison;
use super::answer::{Analysed, Answer};
use super::checked::checked_sampling;
use super::joint_study::JointStudy;
use super::portfolio::Portfolio;
use super::study::Study;
use crate::basics::effort;
use crate::basics::effort::DrawBudget;
use crate::basics::error::Result;
use crate::model::evidence::PlausibleRange;
use crate::model::measure::Measure;
use crate::report::sections;
use crate::resilience::decisions::compare::side_by_side::{self, Terms};
use crate::resilience::decisions::optimize::cost_front::Stop;
use crate::resilience::engine::weighting::Weighting;

pub mod options {
    pub use super::CompareOptions;
}

pub mod results {
    pub use crate::resilience::decisions::compare::break_even::BreakEven;
    pub use crate::resilience::decisions::compare::side_by_side::{ComparedModel, Comparison};
}

/// For [`JointStudy::compare_with`](crate::JointStudy::compare_with).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CompareOptions {
    /// How much each profile counts in the ratio and the cost front.
    pub weights: Weighting,
    /// That by which the models are ranked; by default the unprotected share of the horizon, or else that of the long
    /// run, or else the ratio.
    pub measure: Option<Measure>,
    /// The number of draws of what is uncertain; by default 1000, or fewer on large models. With 0 nothing is drawn.
    pub draws: Option<u64>,
    /// The same seed gives the same result.
    pub seed: u64,
}

impl Default for CompareOptions {
    fn default() -> Self {
        Self { weights: Weighting::default(), measure: None, draws: None, seed: effort::SEED }
    }
}

impl JointStudy {
    /// Each study by itself, side by side. They need not share a catalog.
    ///
    /// ```
    /// let designs = aftra::Study::open("profiles/delivery-robot.toml")?.each_design()?;
    /// assert_eq!(designs.compare()?.best, ["Supervision"]);
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn compare(&self) -> Result<Comparison> {
        self.compare_with(&CompareOptions::default())
    }

    /// The same with options.
    pub fn compare_with(&self, options: &CompareOptions) -> Result<Comparison> {
        let effort = self.studies()[0].effort;
        let mut applications = self.applications();
        for (application, study) in applications.iter_mut().zip(self.studies()) {
            application.name = study.title();
        }
        let draws = match options.draws {
            Some(draws) => {
                let draws = checked_sampling(draws, 0, options.seed)?.draws;
                DrawBudget { wanted: draws, most: draws, fewest: draws, work: f64::INFINITY }
            }
            None => effort.draws_within(effort.plan_draw_work),
        };
        let measure = options.measure.unwrap_or_else(|| Measure::default_for(&applications));
        let terms = Terms {
            weights: options.weights,
            measure: measure.checked_among(&Measure::OF_APPLICATIONS)?,
            seed: options.seed,
            draws,
            search: effort.draws_within(effort.plan_draw_work),
            stop: Stop::After(effort::QUICK_SEARCH_WORK),
            plan_work: effort.plan_work,
        };
        let models = Portfolio::new(applications.into(), self.studies().iter().map(Study::loaded).collect(), effort);
        let mut result = side_by_side::compare(&models.uncertain(), terms)?;
        // A key that a design sets is certain in that design.
        let model_at = |position: usize, range: &PlausibleRange, value| {
            let study = &self.studies()[position];
            if study.is_set_by_design(&range.key) {
                Ok(study.application().clone())
            } else {
                study.loaded().within_range(range, value)
            }
        };
        result.seek_break_evens(&models.applications, self.plausible_ranges(), model_at, terms)?;
        Ok(result)
    }

    /// The numbers that may well be otherwise in some design. Our own ranges count only where the file has none.
    fn plausible_ranges(&self) -> Vec<PlausibleRange> {
        if self.studies().iter().any(|study| study.design().is_none()) {
            return Vec::new();
        }
        let of_design = |study: &Study| {
            let ranges = study.loaded().plausible_ranges().into_iter();
            ranges.filter(|range| !study.is_set_by_design(&range.key)).collect_vec()
        };
        let all = self.studies().iter().flat_map(of_design).collect_vec();
        let has_stated_ranges = all.iter().any(|range| range.is_from_file);
        all.into_iter()
            .filter(|range| range.is_from_file == has_stated_ranges)
            .unique_by(|range| range.key.clone())
            .collect()
    }

    pub(crate) fn answer_compare(&self, options: &CompareOptions) -> Result<Answer> {
        let result = self.compare_with(options)?;
        Ok(Answer::new("compare", self, [sections::comparison::comparison(&result)], result))
    }
}
