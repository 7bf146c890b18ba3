//! What the source claims of CARL, each checked under every fault that it is about.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use itertools::Itertools;
use serde::Serialize;

use super::exploration::{Exploration, Trace};
use super::protocol::{Fault, Faults, Protocol, State, UNITS};
use crate::basics::parallel::InParallel;

/// The outcome of injecting every single and double fault into CARL's protocol.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Injection {
    /// Whether a primary emits only on agreement.
    pub gated: bool,
    /// Whether the read-back port keeps its last value.
    pub stale: bool,
    /// The states that were explored, over all the faults.
    pub states: usize,
    /// The source's claims.
    pub claims: Vec<Claim>,
    /// The number of double faults: each pair of units, each of type 1 or solid type 2.
    pub double_faults: usize,
    /// The number after which a task can have no right output for ever.
    pub fatal: usize,
    /// Those, in words.
    pub fatal_faults: Vec<String>,
}

/// One claim, and whether it holds.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Claim {
    /// In words.
    pub claim: &'static str,
    /// Its section in the source.
    pub source: &'static str,
    /// Whether it holds.
    pub holds: bool,
    /// If it fails, a shortest run that shows it: what happens in each cycle.
    pub trace: Vec<String>,
    /// The position in the trace from which the cycles repeat for ever, if they do.
    pub repeats_from: Option<usize>,
}

impl Claim {
    fn unless(claim: &'static str, source: &'static str, failure: Option<Trace>) -> Self {
        let holds = failure.is_none();
        let Trace { cycles, repeats_from } = failure.unwrap_or(Trace { cycles: Vec::new(), repeats_from: None });
        Self { claim, source, holds, trace: cycles, repeats_from }
    }
}

fn placed(faults: &[(usize, Fault)]) -> Faults {
    std::array::from_fn(|unit| faults.iter().find(|(faulty, _)| *faulty == unit).map(|(_, fault)| *fault))
}

/// Within a pair, a solid primary with any faulty monitor; across pairs, any two of which one is solid.
fn is_fatal_in_the_source([(first, one), (second, other)]: [(usize, Fault); 2]) -> bool {
    one == Fault::Solid || first / 2 != second / 2 && other == Fault::Solid
}

pub fn inject(protocol: Protocol) -> Injection {
    let states = AtomicUsize::new(0);
    let explore = |faults: &[(usize, Fault)]| {
        let found = Exploration::new(protocol, placed(faults));
        states.fetch_add(found.states.len(), Relaxed);
        found
    };
    let singly = |units: &[usize], kinds: &[Fault], failure: &dyn Fn(&Exploration) -> Option<Trace>| {
        let faults = units.iter().copied().cartesian_product(kinds.iter().copied());
        faults.filter_map(|fault| failure(&explore(&[fault]))).min_by_key(|trace| trace.cycles.len())
    };
    let is_alarmed = |state: &State| state.is_dropped.contains(&true);
    let spoils = |cycles: u8| move |state: &State| state.spoilt.iter().any(|spoilt| *spoilt >= cycles);
    let all = [0, 1, 2, 3];
    let permanent = [Fault::Type1, Fault::Solid];

    let pairs =
        all.into_iter().array_combinations().cartesian_product(permanent.into_iter().cartesian_product(permanent));
    let doubles = pairs.map(|([first, second], (one, other))| [(first, one), (second, other)]).collect_vec();
    let outcomes: Vec<Option<Trace>> = doubles.iter().map_in_parallel(|faults| explore(faults).fatal());
    let words = |(unit, fault): (usize, Fault)| {
        format!("{} of type {}", UNITS[unit], if fault == Fault::Solid { 2 } else { 1 })
    };
    let fatal_faults =
        outcomes.iter().positions(Option::is_some).map(|index| doubles[index].map(words).join(" and ")).collect_vec();
    let unforeseen =
        doubles.iter().zip(outcomes).filter(|(faults, outcome)| is_fatal_in_the_source(**faults) != outcome.is_some());
    let unforeseen = unforeseen
        .map(|(_, trace)| trace.unwrap_or(Trace { cycles: Vec::new(), repeats_from: None }))
        .min_by_key(|trace| trace.cycles.len());
    let condemned = explore(&[(0, Fault::Transient), (1, Fault::Transient)]).reaching(is_alarmed);

    let claims = vec![
        Claim::unless("With no fault there is no alarm", "VIII.2", explore(&[]).reaching(is_alarmed)),
        Claim::unless(
            "An isolated transient raises no alarm and spoils at most one cycle",
            "VIII.3",
            singly(&all, &[Fault::Transient], &|explored| {
                explored.reaching(|state| is_alarmed(state) || spoils(2)(state))
            }),
        ),
        Claim {
            holds: condemned.is_some(),
            ..Claim::unless("Consecutive transients may condemn a pair", "VIII.3", None)
        },
        Claim::unless(
            "Every first fault of type 1 or solid type 2 is survived, with at most two cycles spoilt",
            "III.2.4",
            singly(&all, &permanent, &|explored| explored.reaching(spoils(3))),
        ),
        Claim::unless(
            "A permanent fault that is taken for transient is merely latent",
            "VIII.3",
            singly(&all, &[Fault::Intermittent], &|explored| explored.repeating(|state| !is_alarmed(state), spoils(1))),
        ),
        Claim::unless("The fatal double faults are the 16 that the source lists", "VI.3, VII.4", unforeseen),
        Claim::unless(
            "Read-back verifies emission",
            "VIII.4",
            singly(&[0, 2], &[Fault::Emission], &|explored| explored.reaching(spoils(3))),
        ),
    ];
    Injection {
        gated: protocol.is_gated,
        stale: protocol.is_stale,
        states: states.into_inner(),
        claims,
        double_faults: doubles.len(),
        fatal: fatal_faults.len(),
        fatal_faults,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CARL: Protocol =
        Protocol { is_gated: false, is_stale: false, reads_back: true, filters_transients: true, reconfigures: true };

    fn failing(protocol: Protocol) -> (Vec<usize>, usize) {
        let found = inject(protocol);
        (found.claims.iter().positions(|claim| !claim.holds).collect(), found.fatal)
    }

    #[test]
    fn each_reading_of_the_source_has_its_failures() {
        assert_eq!(failing(CARL), (vec![4], 16));
        assert_eq!(failing(Protocol { is_gated: true, ..CARL }), (vec![4, 5], 18));
        assert!(failing(Protocol { is_stale: true, ..CARL }).0.contains(&6));
    }

    #[test]
    fn every_part_of_the_protocol_is_needed_by_some_claim() {
        assert!(failing(Protocol { reads_back: false, ..CARL }).0.contains(&6));
        assert!(failing(Protocol { filters_transients: false, ..CARL }).0.contains(&1));
        assert!(failing(Protocol { reconfigures: false, ..CARL }).0.contains(&3));
    }
}
