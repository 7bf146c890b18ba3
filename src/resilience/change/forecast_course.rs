//! The probability of being unprotected at each time, which is a weighted count, or past the budget a simulation.

use super::forecast_runs::Lives;
use super::unprotected_spells::UnprotectedSpells;
use crate::basics::error::{ErrorKind, Result};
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
    method: Method,
    /// The share with its interval, if any of it had to be simulated.
    pub sampled: Option<Estimate>,
}

enum Method {
    /// With the probability of being unprotected under each term of the course.
    Weighed(Course, Vec<f64>),
    Played(UnprotectedSpells),
}

/// The unprotected profiles under each of the timeline's lineups.
pub fn unprotected_by_lineup(application: &Application, timeline: &Timeline) -> Result<Vec<Function>> {
    timeline.lineups(application).iter().map(|lineup| Coherence::of(lineup)?.unprotected()).collect()
}

/// Of the largest of the sets, under one product.
pub fn weighing_steps(sets: &[Function]) -> f64 {
    PRODUCT_STEPS * sets.iter().map(Function::node_count).max().unwrap_or(0) as f64
}

impl UnprotectedCourse {
    pub fn new(application: &Application) -> Result<Self> {
        let sets = unprotected_by_lineup(application, &Timeline::of(application)?)?;
        // Large sets leave room for fewer products.
        let of_product = weighing_steps(&sets);
        let allowance = application.allowance.weighed_at(SPARE * of_product / application.groups.len() as f64);
        let course = Course::new(&Application { allowance, ..application.clone() }, None)?;
        allowance.afford_weighing_of_one(of_product * course.product_count() as f64, "forecast")?;
        let by_term = course.probabilities(&sets);
        Ok(Self { sampled: course.sampled_share(&sets), method: Method::Weighed(course, by_term) })
    }

    /// The same, or from simulated lives where that is out of reach.
    pub fn weighed_or_played(application: &Application, seed: u64) -> Result<Self> {
        match Self::new(application) {
            Err(refusal) if refusal.kind() == ErrorKind::OutOfReach => {
                let context =
                    format!("no simulated life of `{}` was ever unprotected, which tells too little", application.name);
                let spells = UnprotectedSpells::simulate(application, seed)?.ok_or_else(|| refusal.during(&context))?;
                Ok(Self { sampled: Some(spells.share), method: Method::Played(spells) })
            }
            weighed => weighed,
        }
    }

    /// The number of lives, if it all comes from them.
    pub fn runs(&self) -> Option<u64> {
        match &self.method {
            Method::Weighed(..) => None,
            Method::Played(spells) => Some(spells.runs),
        }
    }

    /// Those lives, which need not be played again.
    pub fn lives(&self) -> Option<&Lives> {
        match &self.method {
            Method::Weighed(..) => None,
            Method::Played(spells) => Some(&spells.lives),
        }
    }

    pub fn timeline(&self) -> &Timeline {
        match &self.method {
            Method::Weighed(course, _) => &course.timeline,
            Method::Played(spells) => &spells.timeline,
        }
    }

    pub fn at(&self, time: f64) -> f64 {
        match &self.method {
            Method::Weighed(course, by_term) => course.mean_at(time, by_term).clamp(0.0, 1.0),
            Method::Played(spells) => spells.at(time),
        }
    }

    /// Just before and just after the planned event that starts the phase at this position.
    pub fn around(&self, phase: usize) -> [f64; 2] {
        let time = self.timeline().phases[phase].from;
        match &self.method {
            Method::Weighed(course, by_term) => {
                [phase - 1, phase].map(|phase| course.mean_in_phase(phase, time, by_term).clamp(0.0, 1.0))
            }
            Method::Played(spells) => [spells.just_before(time), spells.at(time)],
        }
    }

    /// The expected share of the horizon.
    pub fn share(&self) -> f64 {
        match &self.method {
            Method::Weighed(course, by_term) => course.mean_over_horizon(by_term).clamp(0.0, 1.0),
            Method::Played(spells) => spells.share.mean.0,
        }
    }
}
