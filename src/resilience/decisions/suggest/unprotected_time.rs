//! One application's unprotected profiles and the time spent in them, against which steps are weighed.

use std::borrow::Cow;
use std::sync::Arc;

use itertools::Itertools;

use super::candidates::{self, Candidate, StepKind};
use crate::basics::error::Result;
use crate::basics::parallel::InParallel;
use crate::logic::Function;
use crate::model::application::{Application, importances};
use crate::model::formula::Formula;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::course::Course;
use crate::resilience::engine::distribution::Mixture;
use crate::resilience::engine::guarantee::Guarantee;
use crate::resilience::engine::weighting::{Era, Weighting};

/// Making one node of a diagram, in steps of a few nanoseconds.
const NODE_WORK: usize = 20;

/// The part of the time during which the same mechanisms are in use.
pub struct UnprotectedEra<'a> {
    /// With those mechanisms in use.
    pub application: Cow<'a, Application>,
    /// Its position among the timeline's lineups.
    pub lineup: usize,
    pub coherence: Arc<Coherence>,
    pub unprotected: Function,
    /// Each profile by its share of the whole time.
    pub mixture: Mixture,
}

impl<'a> UnprotectedEra<'a> {
    pub fn all(application: &'a Application, weights: Weighting) -> Result<Vec<Self>> {
        let with_sets = |Era { application, mixture, lineup }| {
            let coherence = Coherence::of(&application)?;
            Ok(Self { unprotected: coherence.unprotected()?, application, lineup, coherence, mixture })
        };
        weights.eras(application, None)?.into_iter().map(with_sets).collect()
    }
}

/// One set for each era, each in its era's order of variables.
pub type SetsByEra = Vec<Function>;

pub struct UnprotectedTime<'a> {
    pub application: &'a Application,
    pub weights: Weighting,
    /// Its share of the criticality of all the applications.
    pub importance: f64,
    pub eras: Vec<UnprotectedEra<'a>>,
    /// The share of the time that is unprotected.
    pub share: f64,
}

impl<'a> UnprotectedTime<'a> {
    pub fn of_each(applications: &'a [Application], weights: Weighting) -> Result<Vec<Self>> {
        let of_one = |(application, importance): (&'a Application, f64)| {
            let eras = UnprotectedEra::all(application, weights)?;
            let share = eras.iter().map(|era| era.mixture.probability(&era.unprotected)).sum::<f64>().min(1.0);
            Ok(Self { application, weights, importance, eras, share })
        };
        applications.iter().zip(importances(applications)).try_map_in_parallel(of_one)
    }

    /// The unprotected profiles of each lineup of its course. One that takes no time has no era and no weight, so any set
    /// will do for it.
    pub fn by_lineup(&self, course: Option<&Course>) -> Vec<Function> {
        let lineups = course.and_then(|course| course.timeline.phases.last()).map_or(1, |last| last.lineup + 1);
        let era = |lineup: usize| self.eras.iter().find(|era| era.lineup == lineup).unwrap_or(&self.eras[0]);
        (0..lineups).map(|lineup| era(lineup).unprotected.clone()).collect()
    }

    /// The work of making one candidate's sets and weighing them so many times, in steps of a few nanoseconds.
    pub fn candidate_work(&self, weighings: usize) -> usize {
        let work = |era: &UnprotectedEra<'_>| {
            weighings * era.mixture.batch.work(&era.unprotected) + NODE_WORK * era.unprotected.node_count()
        };
        self.eras.iter().map(work).sum()
    }

    /// Where what a step adds or changes would be coherent.
    pub fn sets_of(&self, candidate: &Candidate) -> Result<SetsByEra> {
        self.eras.iter().map(|era| candidate.set(&era.application, &era.coherence)).collect()
    }

    /// The unprotected profiles within the sets.
    pub fn within(&self, sets: &[Function]) -> Result<SetsByEra> {
        self.eras.iter().zip(sets).map(|(era, set)| era.unprotected.and(set)).collect()
    }

    /// The unprotected profiles outside the sets.
    pub fn outside(&self, sets: &[Function]) -> Result<SetsByEra> {
        self.eras.iter().zip(sets).map(|(era, set)| era.unprotected.without(set)).collect()
    }

    /// The share of the time that is spent in the sets.
    pub fn share_of(&self, sets: &[Function]) -> f64 {
        self.eras.iter().zip(sets).map(|(era, set)| era.mixture.probability(set)).sum()
    }

    /// Nearly the same, and quick under any number of planned changes.
    pub fn rough_share_of(&self, sets: &[Function]) -> f64 {
        self.eras.iter().zip(sets).map(|(era, set)| era.mixture.thinned().probability(set)).sum()
    }

    /// "At least" and "at most" each level of each characteristic that matters to the protection.
    pub fn guarantees(&self) -> Vec<Guarantee> {
        let catalog = &self.application.catalog;
        let supports = self.eras.iter().map(|era| era.unprotected.support()).collect_vec();
        catalog
            .characteristics()
            .filter(|parameter| {
                let (group, _) = self.application.locate(*parameter);
                supports.iter().any(|matters| matters[group])
            })
            .flat_map(|parameter| Guarantee::all_of(self.application, parameter))
            .collect_vec()
    }

    /// A guarantee as a step, with its sentence.
    pub fn describe(&self, guarantee: Guarantee) -> (StepKind, String) {
        let catalog = &self.application.catalog;
        let formula = Formula::Is(guarantee.parameter, guarantee.levels);
        let condition = catalog.spell(&formula);
        let words = catalog.in_words(&formula);
        let action = if guarantee.holds(self.application.initial[guarantee.parameter]) {
            format!("Guarantee {condition} in every release ({words})")
        } else {
            format!("Bring about {condition} now, and guarantee it in every release ({words})")
        };
        let action = catalog.provision(&formula).unwrap_or(action);
        let cancels = if self.weights == Weighting::Horizon {
            guarantee.cancelled(&self.application.roadmap)
        } else {
            Vec::new()
        };
        candidates::guarantee(condition, words, &action, cancels)
    }
}

/// Refuses an analysis that must make and weigh so many sets, if that takes more than the allowance.
pub fn afford_sets(applications: &[Application], weights: Weighting, count: usize, command: &str) -> Result<()> {
    let mut steps = 0.0;
    for application in applications {
        for era in UnprotectedEra::all(application, weights)? {
            steps += count as f64 * era.mixture.weighing_steps(&era.unprotected);
            application.allowance.afford_weighing(steps, command)?;
        }
    }
    Ok(())
}

/// The first application, with every mechanism that any of them uses in any era.
pub fn pooled(unprotected_times: &[UnprotectedTime<'_>]) -> Application {
    let eras = unprotected_times.iter().flat_map(|time| &time.eras);
    unprotected_times[0].application.using(eras.flat_map(|era| era.application.in_use.clone()).unique().collect())
}

/// The mean of one figure of each application, by criticality.
pub fn weighted_mean(
    unprotected_times: &[UnprotectedTime<'_>],
    figure: impl Fn(usize, &UnprotectedTime<'_>) -> Result<f64>,
) -> Result<f64> {
    let terms =
        unprotected_times.iter().enumerate().map(|(position, time)| Ok(time.importance * figure(position, time)?));
    terms.sum::<Result<f64>>().map(|mean| mean.min(1.0))
}
