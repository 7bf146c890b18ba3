//! How much each profile counts: all alike, or by the time spent in it.

use std::borrow::Cow;

use serde::Serialize;

use super::coherence::Coherence;
use super::course::Course;
use super::distribution::Mixture;
use super::guarantee::Guarantee;
use super::timeline::Timeline;
use crate::basics::error::Result;
use crate::basics::parallel::InParallel;
use crate::logic::Function;
use crate::markov::Chain;
use crate::model::application::Application;
use crate::model::changes::{ChangeModel, Changes};

/// How much each profile counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Weighting {
    /// All alike.
    #[default]
    Uniform,
    /// By its long-run share of the time.
    LongRun,
    /// By its share of the time from today to the horizon.
    Horizon,
}

/// The time during which the same mechanisms are in use. Only planned changes make more than one.
pub struct Era<'a> {
    /// With those mechanisms in use.
    pub application: Cow<'a, Application>,
    /// Each profile by its share of the *whole* time, so that the eras' weights add up to 1.
    pub mixture: Mixture,
    /// Its position among the timeline's lineups.
    pub lineup: usize,
}

impl Weighting {
    /// As `--weights` takes it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Uniform => "uniform",
            Self::LongRun => "long-run",
            Self::Horizon => "horizon",
        }
    }

    /// The weights with the mechanisms that they go with. With a guarantee, the application must have no planned
    /// change that breaks it.
    pub(crate) fn eras(self, application: &Application, guarantee: Option<Guarantee>) -> Result<Vec<Era<'_>>> {
        if self != Self::Horizon {
            let mixture = guarantee
                .map_or_else(|| self.mixture(application), |guarantee| self.mixture_under(application, guarantee))?;
            return Ok(vec![Era { application: Cow::Borrowed(application), mixture, lineup: 0 }]);
        }
        let course = Course::new(application, guarantee)?;
        let lineups = course.timeline.lineups(application).into_iter().zip(course.mixtures()).enumerate();
        let eras = lineups.map(|(lineup, (application, mixture))| Era { application, mixture, lineup });
        Ok(eras.filter(|era| era.mixture.term_count() > 0).collect())
    }

    /// The share of the time that is unprotected.
    pub(crate) fn unprotected(self, application: &Application, guarantee: Option<Guarantee>) -> Result<f64> {
        let of_era = |era: &Era<'_>| Ok(era.mixture.probability(&Coherence::of(&era.application)?.unprotected()?));
        Ok(self.eras(application, guarantee)?.iter().map(of_era).sum::<Result<f64>>()?.min(1.0))
    }

    /// The application with every mechanism that is in use at some time that is weighed, today's first.
    pub(crate) fn with_all_lineups(self, application: &Application) -> Result<Cow<'_, Application>> {
        Ok(match self {
            Self::Horizon => Cow::Owned(Timeline::of(application)?.with_all_lineups(application)),
            _ => Cow::Borrowed(application),
        })
    }

    /// The weights of advice: those of the horizon, or of the long run if some application has no usable horizon.
    pub(crate) fn of_time(applications: &[Application]) -> Self {
        if applications.iter().all(|application| application.horizon().is_ok()) { Self::Horizon } else { Self::LongRun }
    }

    pub(crate) fn mixture(self, application: &Application) -> Result<Mixture> {
        match self {
            Self::Uniform => Ok(Mixture::uniform(application)),
            Self::LongRun => application.changes().and_then(|_| Mixture::long_run(application)),
            Self::Horizon => Ok(Course::new(application, None)?.mixture()),
        }
    }

    /// The share of the time that is unprotected, once each of the guarantees is kept on its own and the planned
    /// changes that would break it are removed. `by_lineup` has the unprotected profiles, which spares each draw its own
    /// diagrams. `course` is the application's, under the horizon's weights.
    pub(crate) fn shares_under(
        self,
        application: &Application,
        course: Option<&Course>,
        guarantees: &[Guarantee],
        by_lineup: &[Function],
    ) -> Result<Vec<f64>> {
        debug_assert_eq!(course.is_some(), self == Self::Horizon);
        let is_planned = course.is_some_and(|course| course.timeline.is_planned());
        let known = course
            .map_or(vec![None; guarantees.len()], |course| course.shares_under(application, guarantees, by_lineup));
        let allowance = application.allowance.of_variants(known.iter().filter(|share| share.is_none()).count());
        let under = |(guarantee, known): (&Guarantee, Option<f64>)| match known {
            Some(share) => Ok(share),
            None if is_planned => {
                self.unprotected(&Application { allowance, ..guarantee.cancelling(application) }, Some(*guarantee))
            }
            None => Ok(self.mixture_under(application, *guarantee)?.probability(&by_lineup[0])),
        };
        guarantees.iter().zip(known).try_map_in_parallel(under)
    }

    /// The shares of the time once a guarantee is kept.
    pub(crate) fn mixture_under(self, application: &Application, guarantee: Guarantee) -> Result<Mixture> {
        if self == Self::Horizon {
            return Ok(Course::new(application, Some(guarantee))?.mixture());
        }
        let group = guarantee.group(application);
        let mut factor = application.changes()?.model.factor(group, application.groups[group].size());
        guarantee.restrain(application, &mut factor);
        let mut edited = Application { initial: guarantee.start(application), ..application.clone() };
        if let Some(Changes { model: ChangeModel::Independent(matrices), .. }) = &mut edited.changes {
            matrices[group] = factor;
            return Mixture::long_run(&edited);
        }
        // Under the other models a characteristic is a group of its own, and independent of the rest in the long run.
        let restrained = Chain::from_matrix(&factor).long_run(usize::from(edited.initial[guarantee.parameter]))?;
        let mut terms = Mixture::long_run(application)?.terms().to_vec();
        for (_, weights) in &mut terms {
            weights[group].clone_from(&restrained);
        }
        Ok(Mixture::new(terms))
    }
}
