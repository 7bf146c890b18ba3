//! The figures that need a chain to be solved, in each of many drawn models.
//!
//! A draw changes numbers and not structure. So one model is solved first, and the others take its states and start
//! from its long run. They all start from that one, and not each from the last, so threads do not change the results.
//! The times to failure start from 0: another draw's are so far off that they slow the iteration down.

use super::draw_work::ChainFigure;
use crate::basics::error::Result;
use crate::basics::notes::if_within_reach;
use crate::markov::projection::Precision;
use crate::model::application::{Application, Policy};
use crate::model::changes::ChangeModel;
use crate::resilience::change::forecast_events::probability_unprotected;
use crate::resilience::change::measures::SystemMeasures;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::configuration_chain::ConfigurationChain;
use crate::resilience::engine::flows;
use crate::resilience::engine::iteration::{Aim, SolvedShares};
use crate::resilience::engine::regions::TOLERANCE;
use crate::resilience::failure::failure_chain::FailureChain;

/// What one model leaves for others that have the same sets. By default there is nothing, and each starts afresh.
#[derive(Default)]
pub struct Precedent {
    sticky: Option<ConfigurationChain>,
    shares: Vec<SolvedShares>,
    failure: Option<FailureChain>,
}

/// What to solve for, and how well.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub figures: &'a [ChainFigure],
    /// In place of the file's.
    pub mission_time: Option<f64>,
    pub precision: Precision,
}

/// Whether MTTI comes from the chain of the sticky policy. The other cases have shorter ways, or another rule.
fn is_iterated(application: &Application) -> bool {
    let is_uniform = application.changes.as_ref().is_none_or(|changes| matches!(changes.model, ChangeModel::Uniform));
    application.policy == Policy::Sticky && !is_uniform
}

impl Wanted<'_> {
    fn has(self, figure: ChainFigure) -> bool {
        self.figures.contains(&figure)
    }

    fn aim(self, guesses: &[SolvedShares]) -> Aim<'_> {
        Aim { tolerance: self.precision.settled().max(TOLERANCE), guesses }
    }
}

impl Precedent {
    /// What cannot be solved is left out, and each model then meets that refusal itself.
    pub fn new(application: &Application, coherence: &Coherence, wanted: Wanted<'_>) -> Self {
        let needs_shares = wanted.has(ChainFigure::Mtti) && is_iterated(application);
        let needs_chain = needs_shares || wanted.has(ChainFigure::ProbabilityUnprotected);
        let sticky = needs_chain.then(|| ConfigurationChain::sticky(application, coherence)).and_then(Result::ok);
        let solve = |chain| flows::solution(application, chain, wanted.aim(&[])).ok();
        let solution = sticky.as_ref().filter(|_| needs_shares).and_then(solve);
        let failure = wanted.has(ChainFigure::Failures).then(|| FailureChain::new(application, coherence));
        Self {
            shares: solution.map(|solution| solution.shares).unwrap_or_default(),
            failure: failure.and_then(Result::ok),
            sticky,
        }
    }

    fn sticky(&self, application: &Application, coherence: &Coherence) -> Result<ConfigurationChain> {
        let reused = self.sticky.as_ref().and_then(|chain| chain.of_variant(application));
        reused.map_or_else(|| ConfigurationChain::sticky(application, coherence), Ok)
    }

    fn mtti(&self, application: &Application, coherence: &Coherence, wanted: Wanted<'_>) -> Result<f64> {
        let system = if is_iterated(application) {
            let solution =
                flows::solution(application, &self.sticky(application, coherence)?, wanted.aim(&self.shares))?;
            SystemMeasures::exact(application, &solution.flows)?
        } else {
            SystemMeasures::solve(application, coherence)?
        };
        Ok(system.mtti_h.map_or(f64::NAN, f64::from))
    }

    /// Each figure of a model with the same sets, by its key; `None` if it is out of reach.
    pub fn figures(
        &self,
        application: &Application,
        coherence: &Coherence,
        wanted: Wanted<'_>,
    ) -> Result<Vec<(&'static str, Option<f64>)>> {
        let mut figures = Vec::new();
        let mut add =
            |key: &'static str, value: Result<f64>| if_within_reach(value).map(|figure| figures.push((key, figure)));
        if wanted.has(ChainFigure::ProbabilityUnprotected) {
            add(
                "probability_unprotected",
                probability_unprotected(application, || self.sticky(application, coherence)),
            )?;
        }
        if wanted.has(ChainFigure::Mtti) {
            add("mtti_h", self.mtti(application, coherence, wanted))?;
        }
        if let Some(failures) = application.failures.as_ref().filter(|_| wanted.has(ChainFigure::Failures)) {
            let chain = match &self.failure {
                Some(precedent) => precedent.of_variant(application, coherence),
                None => FailureChain::new(application, coherence),
            };
            let chain = || chain.as_ref().map_err(Clone::clone);
            add("mttf_h", chain().and_then(|chain| chain.mttf(wanted.precision)))?;
            if let Some(at) = wanted.mission_time.or(failures.mission_time) {
                add("unreliability", chain().and_then(|chain| chain.unreliability(at, wanted.precision)))?;
            }
        }
        Ok(figures)
    }
}
