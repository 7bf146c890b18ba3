//! One application's unprotected profiles and the time spent in them, against which steps are weighed.

use itertools::Itertools;
use rayon::prelude::*;

use super::candidates::StepKind;
use crate::error::Result;
use crate::logic::Function;
use crate::model::application::{Application, importances};
use crate::model::formula::{Formula, level_range};
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::course::Guarantee;
use crate::resilience::engine::distribution::Mixture;
use crate::resilience::engine::weighting::Weighting;

pub struct Outlook<'a> {
    pub application: &'a Application,
    /// Its share of the criticality of all the applications.
    pub importance: f64,
    pub coherence: Coherence,
    pub unprotected: Function,
    pub mixture: Mixture,
    /// The share of the time that is unprotected.
    pub share: f64,
}

impl<'a> Outlook<'a> {
    pub fn of_each(applications: &'a [Application], weights: Weighting) -> Result<Vec<Self>> {
        let outlook = |(application, importance): (&'a Application, f64)| {
            let (mixture, coherence) = (weights.mixture(application)?, Coherence::new(application)?);
            let unprotected = coherence.unprotected()?;
            Ok(Self {
                application,
                importance,
                share: mixture.probability(&unprotected),
                coherence,
                unprotected,
                mixture,
            })
        };
        applications.par_iter().zip(importances(applications)).map(outlook).collect()
    }

    /// "At least" and "at most" each level of each characteristic that matters to the protection.
    pub fn guarantees(&self) -> Vec<Guarantee> {
        let (catalog, matters) = (&self.application.catalog, self.unprotected.support());
        let of_parameter = |parameter: usize| {
            let last = catalog.parameters[parameter].levels - 1;
            (1..=last)
                .flat_map(move |cut| [level_range(cut, last), level_range(0, cut - 1)])
                .map(move |levels| Guarantee { parameter, levels })
        };
        catalog
            .characteristics()
            .filter(|parameter| matters[self.application.locate(*parameter).0])
            .flat_map(of_parameter)
            .collect_vec()
    }

    /// A guarantee as a step, with its sentence.
    pub fn describe(&self, guarantee: Guarantee) -> (StepKind, String) {
        let (catalog, formula) = (&self.application.catalog, Formula::Is(guarantee.parameter, guarantee.levels));
        let (condition, words) = (catalog.spell(&formula), catalog.in_words(&formula));
        let action = match guarantee.holds(self.application.initial[guarantee.parameter]) {
            true => format!("Guarantee {condition} in every release ({words})"),
            false => format!("Bring about {condition} now, and guarantee it in every release ({words})"),
        };
        (StepKind::Guarantee { condition }, catalog.provision(&formula).unwrap_or(action))
    }
}

/// The mean of one figure of each application, by criticality.
pub fn weighted_mean(outlooks: &[Outlook<'_>], figure: impl Fn(usize, &Outlook<'_>) -> Result<f64>) -> Result<f64> {
    let terms = outlooks.iter().enumerate().map(|(index, own)| Ok(own.importance * figure(index, own)?));
    terms.sum::<Result<f64>>().map(|mean| mean.min(1.0))
}
