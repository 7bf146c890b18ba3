//! The measures by which models are swept, compared and ranked: their names, and which way is better.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use itertools::Itertools;
use serde::{Serialize, Serializer};

use super::application::Application;
use crate::basics::error::{Error, Problem, Result};
use crate::basics::notes::Note;
use crate::basics::real::difference;

/// One number that says how good a model is. It parses from, shows as and serializes to its name for `--measure`.
///
/// ```
/// use aftra::options::Measure;
///
/// assert_eq!("mtti".parse::<Measure>()?, Measure::Mtti);
/// assert!(Measure::Mtti.is_better_higher() && !Measure::Unprotected.is_better_higher());
/// # Ok::<(), aftra::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// The unprotected share of the horizon with the best plan.
    Plan,
    /// The cost of the best plan.
    PlanCost,
    /// The unprotected share of the horizon with the recommended plan.
    Recommended,
    /// The cost of the recommended plan.
    RecommendedCost,
    /// The unprotected share of the horizon.
    Forecast,
    /// The mean time to an inconsistency.
    Mtti,
    /// The unprotected share in the long run.
    Unprotected,
    /// The mean exposed time of one inconsistency.
    Mtri,
    /// The long-run share of harmless events, RE.
    Resilience,
    /// The mean time to failure, of an application or of a system without repair.
    Mttf,
    /// The coherence ratio, weighted by long-run time.
    LongRunRatio,
    /// The coherence ratio.
    Ratio,
    /// The mean time between inconsistencies.
    Mtbi,
    /// The mean time from today to the first inconsistency.
    FirstInconsistency,
    /// The long-run share of the time with no mechanism or in a switch.
    Exposed,
    /// A system's probability of having failed by the mission time, while its parts are repaired.
    RepairedUnreliability,
    /// A system's mean time to failure, while its parts are repaired.
    RepairedMttf,
    /// A system's probability of having failed by the mission time.
    Unreliability,
    /// The long-run share of the time during which a system does not work.
    Unavailability,
    /// A system's probability of working at the mission time.
    Reliability,
    /// The long-run share of the time during which a system works.
    Availability,
    /// A system's mean up time.
    Mut,
    /// A system's mean down time.
    Mdt,
    /// A system's mean time between failures.
    Mtbf,
}

/// What kind of number a measure is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    Share,
    Probability,
    Hours,
    Cost,
}

struct Definition {
    /// For `--measure`, and the end of a figure's name.
    name: &'static str,
    /// Its field in JSON, which `--measure` takes too.
    field: &'static str,
    /// The heading of its column.
    heading: &'static str,
    /// What it is, on an axis and at the start of a sentence.
    words: &'static str,
    dimension: Dimension,
    is_better_higher: bool,
}

impl Measure {
    /// In the order of a sweep's figures.
    pub(crate) const OF_APPLICATIONS: [Self; 15] = [
        Self::Plan,
        Self::PlanCost,
        Self::Recommended,
        Self::RecommendedCost,
        Self::Forecast,
        Self::Mtti,
        Self::Unprotected,
        Self::Mtri,
        Self::Resilience,
        Self::Mttf,
        Self::LongRunRatio,
        Self::Ratio,
        Self::Mtbi,
        Self::FirstInconsistency,
        Self::Exposed,
    ];

    /// In the order of a sweep's figures.
    pub(crate) const OF_SYSTEMS: [Self; 10] = [
        Self::RepairedUnreliability,
        Self::RepairedMttf,
        Self::Unreliability,
        Self::Mttf,
        Self::Unavailability,
        Self::Reliability,
        Self::Availability,
        Self::Mut,
        Self::Mdt,
        Self::Mtbf,
    ];

    #[rustfmt::skip]
    fn definition(self) -> Definition {
        use Dimension::{Cost, Hours, Probability, Share};
        const HIGHER: bool = true;
        const LOWER: bool = false;
        let (name, field, heading, words, dimension, is_better_higher) = match self {
            Self::Plan => ("plan", "plan.unprotected", "Unprotected with the best plan", "Unprotected share with the best plan", Share, LOWER),
            Self::PlanCost => ("plan-cost", "plan.cost", "Cost of the best plan", "Cost of the best plan", Cost, LOWER),
            Self::Recommended => ("recommended", "plan.recommended_unprotected", "Unprotected with the recommended plan", "Unprotected share with the recommended plan", Share, LOWER),
            Self::RecommendedCost => ("recommended-cost", "plan.recommended_cost", "Cost of the recommended plan", "Cost of the recommended plan", Cost, LOWER),
            Self::Forecast => ("forecast", "horizon_unprotected", "Unprotected within the horizon", "Unprotected share of the horizon", Share, LOWER),
            Self::Mtti => ("mtti", "mtti_h", "MTTI", "MTTI", Hours, HIGHER),
            Self::Unprotected => ("unprotected", "unprotected", "Unprotected share", "Unprotected share in the long run", Share, LOWER),
            Self::Mtri => ("mtri", "mtri_h", "MTRI", "MTRI", Hours, LOWER),
            Self::Resilience => ("resilience", "resilience", "Resilience", "Resilience", Share, HIGHER),
            Self::Mttf => ("mttf", "mttf_h", "MTTF", "MTTF", Hours, HIGHER),
            Self::LongRunRatio => ("long-run-ratio", "long_run_ratio", "Long-run ratio", "Coherence ratio by long-run time", Share, HIGHER),
            Self::Ratio => ("ratio", "ratio", "Coherence ratio", "Coherence ratio by count of profiles", Share, HIGHER),
            Self::Mtbi => ("mtbi", "mtbi_h", "MTBI", "MTBI", Hours, HIGHER),
            Self::FirstInconsistency => ("first-inconsistency", "first_inconsistency_h", "First inconsistency", "Mean time to the first inconsistency", Hours, HIGHER),
            Self::Exposed => ("exposed", "exposed", "Exposed share", "Exposed share in the long run", Share, LOWER),
            Self::RepairedUnreliability => ("repaired-unreliability", "with_repair.unreliability", "Unreliability with repair", "Unreliability with repair", Probability, LOWER),
            Self::RepairedMttf => ("repaired-mttf", "with_repair.mttf_h", "MTTF with repair", "MTTF with repair", Hours, HIGHER),
            Self::Unreliability => ("unreliability", "unreliability", "Unreliability", "Unreliability", Probability, LOWER),
            Self::Unavailability => ("unavailability", "unavailability", "Unavailability", "Unavailability", Probability, LOWER),
            Self::Reliability => ("reliability", "reliability", "Reliability", "Reliability", Probability, HIGHER),
            Self::Availability => ("availability", "availability", "Availability", "Availability", Probability, HIGHER),
            Self::Mut => ("mut", "mut_h", "MUT", "Mean up time", Hours, HIGHER),
            Self::Mdt => ("mdt", "mdt_h", "MDT", "Mean down time", Hours, LOWER),
            Self::Mtbf => ("mtbf", "mtbf_h", "MTBF", "MTBF", Hours, HIGHER),
        };
        Definition { name, field, heading, words, dimension, is_better_higher }
    }

    /// As `--measure` takes it.
    pub fn name(self) -> &'static str {
        self.definition().name
    }

    /// Whether more of it is better.
    pub fn is_better_higher(self) -> bool {
        self.definition().is_better_higher
    }

    /// The heading of its column.
    pub(crate) fn heading(self) -> &'static str {
        self.definition().heading
    }

    /// What it is, on an axis and at the start of a sentence.
    pub(crate) fn words(self) -> &'static str {
        self.definition().words
    }

    /// What it is, after "the" within a sentence. An abbreviation keeps its capitals.
    pub(crate) fn in_sentence(self) -> String {
        let words = self.words();
        let is_abbreviation = words.chars().nth(1).is_some_and(char::is_uppercase);
        if is_abbreviation { words.to_owned() } else { words[..1].to_lowercase() + &words[1..] }
    }

    pub(crate) fn dimension(self) -> Dimension {
        self.definition().dimension
    }

    pub(crate) fn is_of_plan(self) -> bool {
        self.definition().field.starts_with("plan.")
    }

    /// One of `known`, by its name, its field in JSON or its heading.
    pub(crate) fn among(known: &[Self], written: &str) -> Result<Self> {
        let spelt = |text: &str| text.trim().to_lowercase().replace([' ', '_'], "-");
        let is_meant = |measure: &&Self| {
            let Definition { name, field, heading, .. } = measure.definition();
            [name, field, heading].map(spelt).contains(&spelt(written))
        };
        let unknown = || Problem::unknown("measure", written, known.iter().map(|measure| measure.name()));
        Ok(*known.iter().find(is_meant).ok_or_else(unknown)?)
    }

    /// Refuses a measure of the other kind of file.
    pub(crate) fn checked_among(self, known: &[Self]) -> Result<Self> {
        Self::among(known, self.name())
    }

    /// Where none is named: the most telling one that all the applications have.
    pub(crate) fn default_for<'a>(applications: impl IntoIterator<Item = &'a Application> + Clone) -> Self {
        if applications.clone().into_iter().all(|application| application.horizon().is_ok()) {
            Self::Forecast
        } else if applications.into_iter().all(|application| application.changes.is_some()) {
            Self::Unprotected
        } else {
            Self::Ratio
        }
    }

    /// A note, if the measure is of the horizon and the applications have not all the same.
    pub(crate) fn differing_horizons<'a>(
        self,
        applications: impl IntoIterator<Item = &'a Application>,
    ) -> Option<Note> {
        let are_equal = applications.into_iter().filter_map(Application::stated_horizon).all_equal();
        ((self == Self::Forecast || self.is_of_plan()) && !are_equal).then_some(Note::DifferentHorizons)
    }

    /// `Less` if the first value is the better, `Equal` if they differ only by rounding, and `None` if one is undefined.
    pub(crate) fn order(self, first: f64, second: f64) -> Option<Ordering> {
        let order = difference(first, second).partial_cmp(&0.0)?;
        Some(if self.is_better_higher() { order.reverse() } else { order })
    }

    /// The positions of the best value and of those that tie with it. An undefined value is never among them.
    pub(crate) fn best_of(self, values: &[f64]) -> Vec<usize> {
        let defined = values.iter().copied().filter(|value| !value.is_nan());
        let best = defined.reduce(if self.is_better_higher() { f64::max } else { f64::min });
        let ties =
            |position: &usize| best.is_some_and(|best| self.order(values[*position], best) == Some(Ordering::Equal));
        (0..values.len()).filter(ties).collect()
    }
}

impl FromStr for Measure {
    type Err = Error;

    fn from_str(written: &str) -> Result<Self> {
        let of_systems_alone = Self::OF_SYSTEMS.into_iter().filter(|measure| !Self::OF_APPLICATIONS.contains(measure));
        Self::among(&Self::OF_APPLICATIONS.into_iter().chain(of_systems_alone).collect::<Vec<_>>(), written)
    }
}

impl fmt::Display for Measure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

impl Serialize for Measure {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::Measure;

    #[test]
    fn the_best_follows_the_meaning_and_ties_within_rounding() {
        let values = [0.3, 0.1 + 0.2, f64::NAN, 0.5];
        assert_eq!(Measure::Unprotected.best_of(&values), [0, 1]);
        assert_eq!(Measure::Ratio.best_of(&values), [3]);
        assert_eq!(Measure::Mtti.best_of(&[f64::INFINITY, 1e300, f64::INFINITY]), [0, 2]);
        assert_eq!(Measure::Mtti.best_of(&[f64::NAN]), [0; 0]);
    }

    #[test]
    fn every_measure_parses_from_its_name() {
        for measure in Measure::OF_APPLICATIONS.into_iter().chain(Measure::OF_SYSTEMS) {
            assert_eq!(measure.name().parse::<Measure>().unwrap(), measure);
        }
    }
}
