//! Variants of a model side by side: the points of a sweep, and two versions of a file.

use self::results::Difference;
use super::answer::{Analysed, Answer};
use super::joint_study::JointStudy;
use super::study::Study;
pub use super::sweeps::SweepOptions;
use crate::basics::error::Result;
use crate::report::sections;
use crate::resilience::coverage::diff;
use crate::resilience::engine::weighting::Weighting;

pub mod options {
    pub use super::{DiffOptions, SweepOptions};
    pub use crate::model::measure::Measure;
}

pub mod results {
    pub use crate::basics::named::Named;
    pub use crate::model::sweep::{Sweep, SweepAxis, Unit};
    pub use crate::resilience::coverage::diff::{Difference, MeasureChange, ProfileSet};
    pub use crate::resilience::decisions::sweep::SweptMeasures;
    pub use crate::variants::ranking::best::{BestModel, BestRange};
    pub use crate::variants::ranking::crossings::{Crossing, ThresholdCrossing};
    pub use crate::variants::ranking::ranked::Ranking;
    pub use crate::variants::sweep::{SweepPoint, Swept};
}

/// For [`Study::diff_with`](crate::Study::diff_with).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DiffOptions {
    /// How much each profile counts.
    pub weights: Weighting,
}

/// Two versions of a study.
impl Study {
    /// What `new` gains and loses against this study.
    ///
    /// ```
    /// let study = aftra::Study::open("ftm-catalog/strict.toml")?;
    /// let relaxed = aftra::Study::open("ftm-catalog/relaxed.toml")?;
    /// assert_eq!(study.diff(&relaxed)?.gained.unwrap().profiles, "28");
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn diff(&self, new: &Self) -> Result<Difference> {
        self.diff_with(new, &DiffOptions::default())
    }

    /// The same under chosen weights.
    pub fn diff_with(&self, new: &Self, options: &DiffOptions) -> Result<Difference> {
        diff::diff(self.application(), new.application(), options.weights)
    }
}

impl JointStudy {
    /// Of the second study against the first.
    pub(crate) fn answer_diff(&self, options: &DiffOptions) -> Result<Answer> {
        let studies = self.studies();
        let result = studies[0].diff_with(&studies[1], options)?;
        let names: Vec<String> = studies.iter().map(Analysed::title).collect();
        Ok(Answer::new("diff", self, [sections::diff::difference(&result, &names)], result))
    }
}
