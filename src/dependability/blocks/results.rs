//! The figures that the evaluation of a block diagram or a fault tree gives.

use serde::Serialize;

use crate::basics::real::Real;
use crate::dependability::repair::first_failure::WithRepair;
use crate::model::measure::Measure;

/// The dependability of a system. Times are in hours.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SystemReliability {
    /// The mission time.
    pub at_h: Option<f64>,
    /// The probability of working at the mission time, without repair; undefined with no mission time.
    pub reliability: Real,
    /// The probability of having failed by then, with its own digits. If `can_clear`, it is the unavailability at that
    /// instant, and `reliability`, the curve, the importance and the cut sets are of an instant too.
    pub unreliability: Real,
    /// Whether the top event of a fault tree can end again: events are repaired or tested, or stand under a negation.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub can_clear: bool,
    /// For a fault tree, the mean over the mission of the probability of its top event.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_unavailability: Option<Real>,
    /// If the tree has periodic tests.
    #[serde(flatten)]
    pub on_demand: Option<FailureOnDemand>,
    /// (time, unavailability), in no order, with both sides of each jump.
    #[serde(skip)]
    pub(crate) unavailability_samples: Vec<(f64, f64)>,
    /// The mean time to failure without repair; undefined if a part has no law of lifetime.
    pub mttf_h: Real,
    /// The first failure while parts are repaired, if some part has a repair time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub with_repair: Option<WithRepair>,
    /// The long-run figures, where every part has a constant rate and a repair time.
    #[serde(flatten)]
    pub repair: Option<Availability>,
    /// How much each part matters at the mission time.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub importance: Vec<Importance>,
    /// The most probable minimal cut sets, if the structure has any.
    #[serde(flatten)]
    pub cut_sets: Option<CutSets>,
    /// Reliability over the system's life, without repair.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub curve: Vec<ReliabilitySample>,
    /// Availability from new, under repair.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub availability_curve: Vec<AvailabilitySample>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
}

impl SystemReliability {
    /// `None` if the measure is not a system's, or the file has no data for it.
    pub(crate) fn value_of(&self, measure: Measure) -> Option<f64> {
        let value = match measure {
            Measure::Reliability => self.reliability,
            Measure::Unreliability => self.unreliability,
            Measure::Mttf => self.mttf_h,
            Measure::RepairedUnreliability => self.with_repair.as_ref()?.unreliability,
            Measure::RepairedMttf => self.with_repair.as_ref()?.mttf_h,
            _ => return self.repair.as_ref()?.value_of(measure),
        };
        value.get()
    }
}

impl Availability {
    /// `None` for another measure, and for one that is undefined.
    pub(crate) fn value_of(&self, measure: Measure) -> Option<f64> {
        let value = match measure {
            Measure::Availability => self.availability,
            Measure::Unavailability => self.unavailability,
            Measure::Mut => self.mut_h,
            Measure::Mdt => self.mdt_h,
            Measure::Mtbf => self.mtbf_h,
            _ => return None,
        };
        value.get()
    }
}

/// The average probability of failure on demand of IEC 61508.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct FailureOnDemand {
    /// The mean unavailability over `pfd_span_h`.
    pub pfd_avg: Real,
    /// The fewest whole intervals of the rarest test that cover the mission, in hours.
    pub pfd_span_h: f64,
}

/// Long-run figures under independent repair. Times are in hours.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Availability {
    /// The share of the time during which the system works.
    pub availability: Real,
    /// The share of the time during which it does not, with its own digits.
    pub unavailability: Real,
    /// The mean up time.
    pub mut_h: Real,
    /// The mean down time.
    pub mdt_h: Real,
    /// The mean time between failures.
    pub mtbf_h: Real,
}

/// How much one part matters.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Importance {
    /// Its name.
    pub name: String,
    /// Its own probability of having failed.
    pub unreliability: f64,
    /// The system's unreliability with it failed, less that with it working.
    pub birnbaum: Real,
    /// The probability that it has failed and is critical, given that the system has failed.
    pub criticality: Real,
}

/// Minimal cut sets.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CutSets {
    /// The most probable first.
    pub cut_sets: Vec<CutSet>,
    /// Whether these are all the minimal cut sets.
    pub cut_sets_complete: bool,
}

/// Parts whose failure is enough to fail the system.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CutSet {
    /// Their names.
    pub parts: Vec<String>,
    /// The probability that all have failed; NaN, and `null` in JSON, if some event of the tree has none.
    pub probability: f64,
}

/// A system at one time, without repair.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ReliabilitySample {
    /// The time since the start.
    pub at_h: f64,
    /// The probability of working.
    pub reliability: f64,
    /// The probability of having failed, with its own digits.
    pub unreliability: f64,
    /// The density of the time to failure.
    pub density_per_h: Real,
    /// The failure rate of a system that still works.
    pub hazard_per_h: Real,
}

/// A repaired system at one time.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AvailabilitySample {
    /// The time since the start.
    pub at_h: f64,
    /// The probability of working.
    pub availability: f64,
    /// The probability of not working, with its own digits.
    pub unavailability: f64,
}
