//! The probability of being unprotected at each time, which is a weighted count.

use std::borrow::Cow;

use crate::basics::error::Result;
use crate::basics::statistics::Estimate;
use crate::model::application::Application;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::course::Course;
use crate::resilience::engine::timeline::Timeline;

/// The probability of being unprotected, at any time within the horizon.
pub struct UnprotectedCourse {
    course: Course,
    by_term: Vec<f64>,
    /// The share with its interval, if so much is planned that it had to be simulated.
    pub sampled: Option<Estimate>,
}

impl UnprotectedCourse {
    pub fn new(application: &Application) -> Result<Self> {
        let course = Course::new(application, None)?;
        let of_lineup = |lineup: &Cow<'_, Application>| Coherence::of(lineup)?.unprotected();
        let sets = course.timeline.lineups(application).iter().map(of_lineup).collect::<Result<Vec<_>>>()?;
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
