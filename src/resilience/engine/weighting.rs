//! How much each profile counts: all alike, or by the time spent in it.

use rayon::prelude::*;
use serde::Serialize;

use super::course::{Course, Guarantee};
use super::distribution::Mixture;
use crate::error::Result;
use crate::logic::Function;
use crate::markov::Chain;
use crate::model::application::{Application, ChangeModel, Changes};
use crate::real::weighted;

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

impl Weighting {
    /// The weights of advice: those of the horizon, or of the long run if some application has no usable horizon.
    pub(crate) fn of_time(applications: &[Application]) -> Self {
        if applications.iter().all(|own| own.horizon().is_ok()) { Self::Horizon } else { Self::LongRun }
    }

    pub(crate) fn mixture(self, application: &Application) -> Result<Mixture> {
        match self {
            Self::Uniform => Ok(Mixture::uniform(application)),
            Self::LongRun => application.changes().and_then(|_| Mixture::long_run(application)),
            Self::Horizon => Ok(Course::new(application, None)?.into_mixture()),
        }
    }

    /// The share of the time in a set, once each of the guarantees is kept on its own.
    pub(crate) fn shares_under(
        self,
        application: &Application,
        guarantees: &[Guarantee],
        set: &Function,
    ) -> Result<Vec<f64>> {
        let course = (self == Self::Horizon).then(|| Course::new(application, None)).transpose()?;
        let shares = course.as_ref().map_or(Vec::new(), Course::shares);
        let under = |guarantee: &Guarantee| match course
            .as_ref()
            .and_then(|own| own.probabilities_under(application, *guarantee, set))
        {
            Some(by_term) => Ok(weighted(&shares, &by_term).min(1.0)),
            None => Ok(self.mixture_under(application, *guarantee)?.probability(set)),
        };
        guarantees.par_iter().map(under).collect()
    }

    /// The shares of the time once a guarantee is kept.
    pub(crate) fn mixture_under(self, application: &Application, guarantee: Guarantee) -> Result<Mixture> {
        if self == Self::Horizon {
            return Ok(Course::new(application, Some(guarantee))?.into_mixture());
        }
        let group = application.locate(guarantee.parameter).0;
        let mut factor = application.changes()?.model.factor(group, application.groups[group].size());
        guarantee.restrain(application, &mut factor);
        let mut edited = Application { initial: guarantee.start(application), ..application.clone() };
        if let Some(Changes { model: ChangeModel::Independent(matrices), .. }) = &mut edited.changes {
            matrices[group] = factor;
            return Mixture::long_run(&edited);
        }
        // Under the other models a characteristic is a group of its own, and independent of the rest in the long run.
        let own = Chain::from_matrix(&factor).long_run(usize::from(edited.initial[guarantee.parameter]))?;
        let mut terms = Mixture::long_run(application)?.terms;
        terms.iter_mut().for_each(|(_, weights)| weights[group].clone_from(&own));
        Ok(Mixture::new(terms))
    }
}
