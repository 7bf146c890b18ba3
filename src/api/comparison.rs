//! Several models side by side.

use self::results::Comparison;
use super::answer::Answer;
use super::effort;
use super::joint_study::JointStudy;
use crate::error::Result;
use crate::report::sections;
use crate::report::worded::Worded;
use crate::resilience::decisions::compare;
use crate::resilience::decisions::optimize::cost_front::Stop;

pub mod results {
    pub use crate::resilience::decisions::compare::{ComparedModel, Comparison};
}

impl JointStudy {
    /// Each study by itself, side by side. They need not share a catalog.
    pub fn compare(&self) -> Result<Comparison> {
        compare::compare(&self.applications(), Stop::After(effort::QUICK_SEARCH_WORK), effort::SEED).map(Worded::worded)
    }

    pub(crate) fn answer_compare(&self) -> Result<Answer> {
        let result = self.compare()?;
        Ok(Answer::new("compare", self, [sections::comparison::comparison(&result)], result))
    }
}
