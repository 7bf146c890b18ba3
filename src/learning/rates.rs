//! The groups of a log, their possible moves, and the rate of each.

use std::sync::Arc;

use itertools::Itertools;

use super::evidence::Evidence;
use super::posterior::Observation;
pub use super::posterior::RATE_RANGE;
use super::{harm, links};
use crate::basics::ordering::OrderInPlace;
use crate::model::group::Group;
use crate::model::learned::{Learned, LearnedMove, Log, Posterior, Premises};

/// The moves that were seen, and the steps of one parameter by one level, as (from, to). None changes a parameter
/// that does not move.
fn possible_moves(group: &Group, evidence: &Evidence, moves: &[bool]) -> Vec<(usize, usize)> {
    let is_possible = |&(from, to): &(usize, usize)| {
        (group.distance(from, to) == 1 || evidence.moves.contains_key(&(from, to)))
            && group.changed(from, to).all(|position| moves[group.parameters[position]])
    };
    (0..group.size()).cartesian_product(0..group.size()).filter(is_possible).collect()
}

/// Finds the parameters that move and those that move together, and learns the rates of all their moves at once,
/// so that a quiet parameter borrows from the others.
pub fn learn(log: Arc<Log>, premises: Premises) -> Learned {
    let Premises { catalog, initial, typical, stated_groups, named_groups } = &premises;
    let history = &log.history;
    let all = || 0..catalog.parameters.len();
    let is_in = |groups: &[Group], parameter: &usize| groups.iter().any(|group| group.parameters.contains(parameter));

    let is_harmful = harm::harmful_parameters(catalog, history, initial);
    let is_learned = |parameter: &usize| history.logged[*parameter] && !is_in(stated_groups, parameter);
    let moves = all().map(|parameter| is_learned(&parameter) && is_harmful[parameter]).collect_vec();
    let harmless = all().filter(|parameter| is_learned(parameter) && !is_harmful[*parameter]).collect();

    let ungrouped = all().filter(|parameter| !is_in(stated_groups, parameter) && !is_in(named_groups, parameter));
    let (moving, still): (Vec<usize>, Vec<usize>) = ungrouped.partition(|parameter| moves[*parameter]);
    let mut groups = links::linked_groups(catalog, history, &moving);
    let linked = groups.iter().filter(|group| group.parameters.len() > 1).cloned().collect();
    groups.extend(still.into_iter().map(|parameter| Group::new(catalog, vec![parameter])));
    groups.extend(stated_groups.iter().chain(named_groups).cloned());
    groups.order_by_key(|group| group.parameters[0]);

    let mut places = Vec::new();
    let mut observations = Vec::new();
    for (position, group) in groups.iter().enumerate().filter(|(_, group)| !stated_groups.contains(group)) {
        let evidence = Evidence::new(&log, group, initial);
        for (from, to) in possible_moves(group, &evidence, &moves) {
            places.push((position, from, to));
            observations.push(Observation {
                class: evidence.class(group, from, to),
                count: evidence.count(from, to).faded,
                hours: evidence.hours[from].faded,
            });
        }
    }

    let posterior = Posterior::new(&observations, *typical);
    let summary = |((group, from, to), likelihood)| {
        let marginal = posterior.marginal(likelihood);
        let interval = [0.05, 0.95].map(|level| marginal.quantile(level));
        LearnedMove { group, from, to, rate: marginal.representative(), interval }
    };
    let moves = places.into_iter().zip(&posterior.moves).map(summary).collect();
    Learned { log, premises, groups, linked, harmless, moves, posterior }
}
