//! The covered and the uncovered profiles, ready to be counted and weighed.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::coherence::{Coherence, Coverage};
use super::distribution::Mixture;
use super::weighting::{Era, Weighting};
use crate::basics::error::Result;
use crate::basics::real::Real;
use crate::logic::Function;
use crate::model::application::Application;
use crate::model::formula::Formula;

/// The sets behind the ratio, counted, and ready to be weighed many times.
pub struct Counted {
    pub scope: Function,
    pub covered: Function,
    pub safe: Function,
    pub scope_count: BigUint,
    pub covered_count: BigUint,
}

pub fn quotient(part: &BigUint, whole: &BigUint) -> Real {
    Real::share(part.to_f64().unwrap_or(f64::NAN), whole.to_f64().unwrap_or(f64::NAN))
}

impl Counted {
    pub fn new(application: &Application, coherence: &Coherence, filter: &Formula) -> Result<Self> {
        coherence.coverage(application, filter).map(|coverage| Self::of(&coverage))
    }

    pub fn of(coverage: &Coverage) -> Self {
        let [scope, covered, safe] =
            [coverage.scope, coverage.covered, coverage.safe].map(|set| coverage.diagram.function(set));
        Self { scope_count: scope.count(), covered_count: covered.count(), scope, covered, safe }
    }

    pub fn uniform_ratio(&self) -> Real {
        quotient(&self.covered_count, &self.scope_count)
    }

    /// P(covered | counted).
    pub fn weighted_ratio(&self, mixture: &Mixture) -> Real {
        Real::share(mixture.probability(&self.covered), mixture.probability(&self.scope))
    }

    /// `mixture` is that of the weights. Uniform ones are counted exactly.
    pub fn ratio(&self, weights: Weighting, mixture: &Mixture) -> Real {
        if weights == Weighting::Uniform { self.uniform_ratio() } else { self.weighted_ratio(mixture) }
    }
}

/// The sets of each era, with its weights.
pub struct CountedEras<'a>(pub Vec<(Era<'a>, Counted)>);

impl<'a> CountedEras<'a> {
    pub fn new(application: &'a Application, filter: &Formula, weights: Weighting) -> Result<Self> {
        let count = |era: Era<'a>| {
            let counted = Counted::new(&era.application, &*Coherence::of(&era.application)?, filter)?;
            Ok((era, counted))
        };
        weights.eras(application, None)?.into_iter().map(count).collect::<Result<_>>().map(Self)
    }

    /// The weight of one of the sets, over all the eras.
    pub fn weight(&self, set: fn(&Counted) -> &Function) -> f64 {
        self.0.iter().map(|(era, counted)| era.mixture.probability(set(counted))).sum()
    }

    /// P(covered | counted), each profile with the mechanisms of its time.
    pub fn ratio(&self, weights: Weighting) -> Real {
        match &self.0[..] {
            [(era, counted)] => counted.ratio(weights, &era.mixture),
            _ => Real::share(self.weight(|counted| &counted.covered), self.weight(|counted| &counted.scope)),
        }
    }
}
