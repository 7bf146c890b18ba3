//! The coherence ratio: the share of the non-trivial profiles that some mechanism covers.

use serde::Serialize;

use crate::basics::error::Result;
use crate::basics::real::Real;
use crate::model::application::Application;
use crate::model::formula::Formula;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::counted::Counted;
use crate::resilience::engine::distribution::Mixture;

/// The share of the profiles that is covered.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Ratio {
    /// The number of non-trivial profiles, in decimal: it can pass any integer type.
    pub profiles: String,
    /// The number of covered profiles, in decimal.
    pub covered: String,
    /// Covered over non-trivial profiles.
    pub ratio: Real,
    /// The long-run probability of being covered, given a non-trivial profile. Needs `[changes]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub long_run_ratio: Option<Real>,
    /// The probability that the profile after the initial one is covered or trivial. Needs `[changes]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub next_change_ratio: Option<Real>,
}

impl Ratio {
    pub(crate) fn new(application: &Application, counted: &Counted) -> Result<Self> {
        let mut long_run_ratio = None;
        let mut next_change_ratio = None;
        if application.changes.is_some() {
            let long_run = Mixture::long_run(application)?;
            long_run_ratio =
                Some(Real::share(long_run.probability(&counted.covered), long_run.probability(&counted.scope)));
            next_change_ratio =
                Some(Real(Mixture::next_release(application, &application.initial)?.probability(&counted.safe)));
        }
        Ok(Self {
            profiles: counted.scope_count.to_string(),
            covered: counted.covered_count.to_string(),
            ratio: counted.uniform_ratio(),
            long_run_ratio,
            next_change_ratio,
        })
    }
}

pub(crate) fn ratio(application: &Application, filter: &Formula) -> Result<Ratio> {
    Ratio::new(application, &Counted::new(application, &*Coherence::of(application)?, filter)?)
}
