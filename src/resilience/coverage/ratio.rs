//! The coherence ratio: the share of the non-trivial profiles that some mechanism covers.

use num_bigint::BigUint;
use num_traits::ToPrimitive;
use serde::Serialize;

use crate::error::Result;
use crate::logic::Function;
use crate::model::application::Application;
use crate::model::formula::Formula;
use crate::real::Real;
use crate::resilience::engine::coherence::{Coherence, Coverage};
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

/// The sets behind the ratio, counted, and ready to be weighed many times.
pub(crate) struct Counted {
    pub scope: Function,
    pub covered: Function,
    pub safe: Function,
    pub scope_count: BigUint,
    pub covered_count: BigUint,
}

pub(crate) fn quotient(part: &BigUint, whole: &BigUint) -> Real {
    Real::share(part.to_f64().unwrap_or(f64::NAN), whole.to_f64().unwrap_or(f64::NAN))
}

impl Counted {
    pub fn new(application: &Application, coherence: &Coherence, filter: &Formula) -> Result<Self> {
        Ok(Self::of(&coherence.coverage(application, filter)?))
    }

    pub fn of(coverage: &Coverage) -> Self {
        let [scope, covered, safe] =
            [coverage.scope, coverage.covered, coverage.safe].map(|set| coverage.diagram.function(set));
        Self { scope_count: scope.count(), covered_count: covered.count(), scope, covered, safe }
    }

    pub fn uniform_ratio(&self) -> Real {
        quotient(&self.covered_count, &self.scope_count)
    }

    pub fn ratio(&self, application: &Application) -> Result<Ratio> {
        let (mut long_run_ratio, mut next_change_ratio) = (None, None);
        if application.changes.is_some() {
            let long_run = Mixture::long_run(application)?;
            long_run_ratio = Some(Real::share(long_run.probability(&self.covered), long_run.probability(&self.scope)));
            next_change_ratio = Some(Real(Mixture::next(application, &application.initial)?.probability(&self.safe)));
        }
        Ok(Ratio {
            profiles: self.scope_count.to_string(),
            covered: self.covered_count.to_string(),
            ratio: self.uniform_ratio(),
            long_run_ratio,
            next_change_ratio,
        })
    }

    /// The long-run probability of `none`, which no policy changes.
    pub fn unprotected(&self, application: &Application) -> Result<f64> {
        Ok(Mixture::long_run(application)?.mean(|weights| self.safe.probability_outside(weights)))
    }
}

pub(crate) fn ratio(application: &Application, filter: &Formula) -> Result<Ratio> {
    Counted::new(application, &Coherence::new(application)?, filter)?.ratio(application)
}
