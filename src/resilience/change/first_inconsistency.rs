//! The mean number of events from the initial state to the first change of configuration.

use itertools::Itertools;

use crate::basics::error::{ErrorKind, Result};
use crate::basics::limits;
use crate::markov::{Chain, Operator, Region, krylov};
use crate::model::application::{Application, Policy};
use crate::model::changes::ChangeModel;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::distribution::Mixture;
use crate::resilience::engine::regions::{ROUNDING, TOLERANCE, budget, not_converged};
use crate::resilience::engine::state_space::{SIMULATE, Space};

/// Members × profiles up to which elimination is also the faster way.
const SMALL: usize = 300_000;
/// The residual that the iteration aims for, well within `TOLERANCE`.
const GOAL: f64 = 1e-10;

pub fn events(application: &Application, coherence: &Coherence, policy: Policy) -> Result<f64> {
    let start = application.initial_configuration();
    if start == application.none() {
        return Ok(0.0);
    }
    let first_chosen = (policy == Policy::Preferred).then(|| coherence.first_chosen(start)).transpose()?;
    let kept = first_chosen.as_ref().unwrap_or(&coherence.functions[start]);

    if matches!(application.changes()?.model, ChangeModel::Uniform) {
        return Ok(1.0 / Mixture::long_run(application)?.probability(&kept.complement()));
    }
    // Only the few parameters that this one configuration depends on are followed.
    let space = Space::new(application, coherence.diagram.order(), &[kept])?;
    let members = space.members(kept);
    let work = members.iter().filter(|member| **member).count() * space.len();
    if work > SMALL {
        match by_iteration(&space, &members) {
            Err(error) if error.kind() == ErrorKind::OutOfReach && work <= limits::DENSE_ENTRIES => {}
            outcome => return outcome,
        }
    }
    by_elimination(&space, &members)
}

pub fn by_elimination(space: &Space, members: &[bool]) -> Result<f64> {
    let profiles = members.iter().positions(|member| *member).collect_vec();
    // The origin has a state of its own, since it need not be a member.
    let start = profiles.len();
    let end = profiles.len() + 1;
    let mut chain = Chain::default();
    for profile in profiles.iter().chain([&space.origin]) {
        chain.try_push_state(
            space
                .row(*profile)
                .into_iter()
                .map(|(next, probability)| (profiles.binary_search(&next).unwrap_or(end), probability)),
        )?;
    }
    chain.push_state([]);
    chain.mean_time(start, end)
}

/// Grows a set with the members from which the operator leads into it.
fn closure(operator: &Operator, members: &[bool], mut set: Vec<bool>) -> Vec<bool> {
    loop {
        let mut vector = set.iter().map(|member| f64::from(*member)).collect_vec();
        operator.apply(&mut vector);
        let grown = set
            .iter()
            .zip(members)
            .zip(vector)
            .map(|((known, member), value)| known | (member & (value > 0.0)))
            .collect_vec();
        if grown == set {
            return set;
        }
        set = grown;
    }
}

/// Solves t = 1 + Pt on the members. A residual of at most r everywhere leaves a relative error of at most r.
pub fn by_iteration(space: &Space, members: &[bool]) -> Result<f64> {
    let operator = &space.operator;
    limits::reserve(
        Region::size_for(operator, members) * size_of::<f64>() * (krylov::WORK_VECTORS + 3)
            + space.len() * 2 * size_of::<f64>(),
        "the iteration",
        SIMULATE,
    )?;
    let origin = (0..space.len()).map(|profile| profile == space.origin).collect();
    let mut visited = closure(&operator.transposed(), members, origin);
    visited[space.origin] = members[space.origin];
    let can_leave = closure(operator, members, members.iter().map(|member| !member).collect());
    if visited.iter().zip(can_leave).any(|(visited, can_leave)| *visited && !can_leave) {
        return Ok(f64::INFINITY);
    }
    let mut times = vec![0.0; space.len()];
    if visited.contains(&true) {
        let region = Region::new(operator, &visited);
        let ones = region.indicator();
        let mut solution = region.indicator();
        let defect = |times: &[f64], out: &mut [f64]| {
            out.copy_from_slice(times);
            region.step(out);
            krylov::update(out, times, |next, now| now - next);
        };
        let residual = krylov::solve(defect, &ones, &mut solution, GOAL, budget(ones.len()));
        if residual + 10.0 * ROUNDING * krylov::largest(&solution) > TOLERANCE {
            return Err(not_converged());
        }
        for (state, time) in region.states.iter().zip(solution) {
            times[*state as usize] = time;
        }
    }
    operator.apply(&mut times);
    Ok(1.0 + times[space.origin])
}
