//! One continuous-time chain of changes, switches, faults and repairs, solved in the way that suits its size.

use std::sync::Arc;

use super::explicit_chain::ExplicitChain;
use super::failure_operator::FailureOperator;
use super::hazards::Hazards;
use crate::basics::error::{ErrorKind, Result};
use crate::markov::projection::{Precision, Projection};
use crate::markov::transient::{SQUARING_STATES, Transient};
use crate::model::application::{Application, Configuration};
use crate::resilience::engine::closed_classes::{Moves, StateSet};
use crate::resilience::engine::coherence::Coherence;

/// Whether the service fails in the end.
#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Never,
    Perhaps,
    Surely,
}

pub struct FailureChain {
    pub hazards: Arc<Hazards>,
    large: Option<Large>,
}

/// A chain that is too large to build.
struct Large {
    operator: Arc<FailureOperator>,
    fate: Fate,
    /// The states that events lead to.
    reachable: Arc<StateSet>,
}

impl Large {
    /// `like` is that of a model in which the same moves are possible.
    fn new(hazards: &Arc<Hazards>, like: Option<&Self>) -> Result<Self> {
        let moves = Moves::new(&hazards.chain)?;
        let reachable = like.map_or_else(|| Arc::new(moves.reachable()), |like| like.reachable.clone());
        let operator = Arc::new(FailureOperator::new(hazards.clone(), &reachable)?);
        Ok(Self { operator, fate: fate(hazards, &moves, &reachable), reachable })
    }

    fn mttf(&self, precision: Precision) -> Result<f64> {
        if self.fate == Fate::Surely { self.operator.mttf(precision) } else { Ok(f64::INFINITY) }
    }
}

/// The states from which the next event can fail the service, or start a switch that a fault may strike.
fn may_fail_on_leaving(hazards: &Hazards, from: Configuration) -> Vec<f64> {
    let chain = &hazards.chain;
    let times = hazards.application.switch_times_from(from);
    chain.space.mean_after(|profile| {
        f64::from(
            !chain.keeps[from][profile]
                && times[chain.chosen(profile)] * hazards.bare(profile) + hazards.breaking(from, profile) > 0.0,
        )
    })
}

/// The service surely fails if every reachable state leads to one in which it can.
fn fate(hazards: &Hazards, moves: &Moves<'_>, reachable: &StateSet) -> Fate {
    let chain = &hazards.chain;
    let mut safe = moves
        .avoiding(reachable, &reachable.filter(|configuration, profile| hazards.at(configuration, profile).can_fail()));
    for configuration in safe.configurations() {
        let leaving = may_fail_on_leaving(hazards, configuration);
        safe = moves.avoiding(&safe, &safe.filter(|other, profile| other == configuration && leaving[profile] > 0.0));
    }
    let can_fail_at_once = || {
        hazards.at(chain.start, chain.space.origin).can_fail()
            || may_fail_on_leaving(hazards, chain.start)[chain.space.origin] > 0.0
    };
    if safe.is_empty() {
        Fate::Surely
    } else if reachable.without(&safe).is_empty() && !can_fail_at_once() {
        Fate::Never
    } else {
        Fate::Perhaps
    }
}

impl FailureChain {
    pub fn new(application: &Application, coherence: &Coherence) -> Result<Self> {
        Self::with_threshold(application, coherence, SQUARING_STATES)
    }

    /// The chain is built if it has at most this many states.
    pub fn with_threshold(application: &Application, coherence: &Coherence, states: usize) -> Result<Self> {
        let hazards = Arc::new(Hazards::new(application, coherence)?);
        let large = (hazards.state_count() > states).then(|| Large::new(&hazards, None)).transpose()?;
        Ok(Self { hazards, large })
    }

    /// The chain of a variant that has the same sets, on these states if they serve it.
    pub fn of_variant(&self, variant: &Application, coherence: &Coherence) -> Result<Self> {
        let Some(hazards) = self.hazards.of_variant(variant, coherence)?.map(Arc::new) else {
            return Self::new(variant, coherence);
        };
        let large = self.large.as_ref().map(|like| Large::new(&hazards, Some(like))).transpose()?;
        Ok(Self { hazards, large })
    }

    /// An iteration's outcome; or, if there is none or it did not converge, that of the built chain if it fits.
    fn or_explicit<T>(
        &self,
        iterated: Option<Result<T>>,
        explicit: impl FnOnce(ExplicitChain) -> Result<T>,
    ) -> Result<T> {
        let fits = self.hazards.chain.check_dense(self.hazards.state_count()).is_ok();
        match iterated {
            Some(Err(error)) if error.kind() == ErrorKind::OutOfReach && fits => {
                explicit(ExplicitChain::new(&self.hazards)?)
            }
            Some(outcome) => outcome,
            None => explicit(ExplicitChain::new(&self.hazards)?),
        }
    }

    pub fn mttf(&self, precision: Precision) -> Result<f64> {
        let iterated = self.large.as_ref().map(|large| large.mttf(precision));
        self.or_explicit(iterated, |built| built.chain.mean_time(built.start, built.failed))
    }

    pub fn unreliability(&self, time: f64, precision: Precision) -> Result<f64> {
        let projected = |Large { operator, fate, .. }: &Large| {
            if *fate == Fate::Never || time == 0.0 {
                return Ok(0.0);
            }
            Ok(Projection::new(&**operator, time, time, precision)?.at(time).absorbed)
        };
        self.or_explicit(self.large.as_ref().map(projected), |built| {
            let mut transient = Transient::new(built.chain, built.start, built.failed);
            transient.announce(time, time)?;
            Ok(transient.at(time)?.absorbed)
        })
    }

    /// R(t) at any time; `from` to `to` are the times that will be asked for most.
    pub fn transient(&self, from: f64, to: f64) -> Result<Transient> {
        let prepared = |mut transient: Transient| transient.announce(from, to).map(|()| transient);
        let iterated = self.large.as_ref().map(|Large { operator, fate, .. }| match fate {
            Fate::Never => Ok(Transient::never()),
            _ => prepared(Transient::projected(operator.clone(), operator.initial_rate())),
        });
        self.or_explicit(iterated, |built| prepared(Transient::new(built.chain, built.start, built.failed)))
    }
}
