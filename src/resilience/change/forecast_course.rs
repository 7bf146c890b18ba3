//! The probability of being unprotected at each time, which is a weighted count.

use std::borrow::Cow;

use crate::basics::error::Result;
use crate::basics::statistics::Estimate;
use crate::logic::Function;
use crate::model::application::Application;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::course::Course;
use crate::resilience::engine::timeline::Timeline;

/// Weighing one node under one product, for the curve and again for the sampling error.
const PRODUCT_STEPS: f64 = 1.0;
/// A course is sized for this part of the allowance, since it may come out larger.
const SPARE: f64 = 2.0;

/// The probability of being unprotected, at any time within the horizon.
pub struct UnprotectedCourse {
    course: Course,
    by_term: Vec<f64>,
    /// The share with its interval, if so much is planned that it had to be simulated.
    pub sampled: Option<Estimate>,
}

impl UnprotectedCourse {
    pub fn new(application: &Application) -> Result<Self> {
        let of_lineup = |lineup: &Cow<'_, Application>| Coherence::of(lineup)?.unprotected();
        let sets = Timeline::of(application)?.lineups(application).iter().map(of_lineup).collect::<Result<Vec<_>>>()?;
        // Large sets leave room for fewer products.
        let of_product = PRODUCT_STEPS * sets.iter().map(Function::node_count).max().unwrap_or(0) as f64;
        let allowance = application.allowance.weighed_at(SPARE * of_product / application.groups.len() as f64);
        let course = Course::new(&Application { allowance, ..application.clone() }, None)?;
        allowance.afford_weighing_of_one(of_product * course.product_count() as f64, "forecast")?;
        Ok(Self { by_term: course.probabilities(&sets), sampled: course.sampled_share(&sets), course })
    }

    pub fn timeline(&self) -> &Timeline {
        &self.course.timeline
    }

    pub fn at(&self, time: f64) -> f64 {
        self.course.mean_at(time, &self.by_term).clamp(0.0, 1.0)
    }

    /// Just before and just after the planned event that starts the phase at this position.
    pub fn around(&self, phase: usize) -> [f64; 2] {
        let time = self.course.timeline.phases[phase].from;
        [phase - 1, phase].map(|phase| self.course.mean_in_phase(phase, time, &self.by_term).clamp(0.0, 1.0))
    }

    /// The expected share of the horizon.
    pub fn share(&self) -> f64 {
        self.course.mean_over_horizon(&self.by_term).clamp(0.0, 1.0)
    }
}
