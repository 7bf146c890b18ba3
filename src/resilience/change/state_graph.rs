//! The chain on (profile, configuration) as a graph that is small enough to draw.

use itertools::Itertools;

use super::measures::exact_flows;
use super::policy;
use crate::basics::error::Result;
use crate::basics::ordering::{OrderInPlace, Ordered};
use crate::model::application::{Application, Configuration};
use crate::model::units::number;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::configuration_chain::{ConfigurationChain, Flows};

/// The states themselves are drawn up to this many, and the configurations beyond.
const DRAWN_STATES: usize = 64;
/// Graphviz lays this many labelled edges out in about a second, and ten times as many not in a minute.
const DRAWN_MOVES: usize = 150;

pub struct StateGraph {
    pub states: Vec<State>,
    pub start: usize,
    /// (from, to, probability at one event), by the states' numbers.
    pub moves: Vec<(usize, usize, f64)>,
    /// The number of rare moves that are left out.
    pub omitted: usize,
}

pub struct State {
    pub number: usize,
    pub configuration: Configuration,
    /// Its profile, or else its long-run probability.
    pub detail: String,
}

fn of_states(application: &Application, chain: &ConfigurationChain) -> Result<StateGraph> {
    let states = chain.states(&chain.installed())?;
    let start = states.number(chain.space.origin, chain.start);
    let parameters = chain.space.parameters(application);
    let mut graph = StateGraph { states: Vec::new(), start, moves: Vec::new(), omitted: 0 };
    let (transitions, _) = chain.chain(&states)?;
    for number in transitions.reachable(start) {
        let (profile_number, configuration) = states.pairs[number];
        let profile = chain.space.profile(application, profile_number);
        let levels = parameters.iter().map(|parameter| profile[*parameter]).collect_vec();
        graph.states.push(State {
            number,
            configuration,
            detail: application.catalog.describe(parameters.clone(), &levels),
        });
        let row = chain.space.row(profile_number).into_iter();
        let moves =
            row.map(|(next, probability)| (number, states.number(next, chain.next(configuration, next)), probability));
        graph.moves.extend(moves.ordered_by_key(|(_, to, _)| *to));
    }
    Ok(graph)
}

fn of_configurations(application: &Application, flows: &Flows) -> StateGraph {
    let mut graph =
        StateGraph { states: Vec::new(), start: application.initial_configuration(), moves: Vec::new(), omitted: 0 };
    for (from, row) in flows.row_iter().enumerate().filter(|(_, row)| row.sum() > 0.0) {
        graph.states.push(State {
            number: from,
            configuration: from,
            detail: format!("long run {}", number(row.sum())),
        });
        graph.moves.extend(row.iter().positions(|flow| *flow > 0.0).map(|to| (from, to, row[to] / row.sum())));
    }
    graph.omitted = graph.moves.len().saturating_sub(DRAWN_MOVES);
    if graph.omitted > 0 {
        let flow = |&(from, to, _): &(usize, usize, f64)| flows[(from, to)];
        graph.moves.order_by(|a, b| flow(b).total_cmp(&flow(a)));
        graph.moves.truncate(DRAWN_MOVES);
    }
    graph
}

pub fn state_graph(application: &Application) -> Result<StateGraph> {
    application.changes()?;
    let coherence = Coherence::of(application)?;
    if let Ok(chain) = policy::configuration_chain(application, &coherence, application.policy)
        && chain.state_count(&chain.installed()) <= DRAWN_STATES
    {
        let graph = of_states(application, &chain)?;
        if graph.moves.len() <= DRAWN_MOVES {
            return Ok(graph);
        }
    }
    let (flows, _) = exact_flows(application, &coherence, application.policy)?;
    Ok(of_configurations(application, &flows))
}
