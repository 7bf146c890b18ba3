//! The chain of each mechanism with a coverage (thesis figures 28 and 29), and that of the whole system (figure 30).

use itertools::Itertools;

use crate::basics::ordering::Ordered;
use crate::model::application::{Application, Configuration, Failures};
use crate::model::units::{listed, percent, rate};
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Graph, Plot};
use crate::report::section::Section;
use crate::report::theme::{self, NEUTRAL, UNPROTECTED};
use crate::resilience::failure::fault_rates::FaultRates;
use crate::resilience::failure::reliability::{FrozenMttf, Reliability};
use crate::resilience::failure::system_chain::{MOST_MERGED_STATES, SystemChain, SystemState};

/// Of the listed sets of faults that a mechanism tolerates, those that are part of no other.
fn widest_fault_sets<'a>(result: &'a Reliability, name: &str) -> Vec<&'a [String]> {
    let mut widest: Vec<&[String]> = Vec::new();
    // They are listed by rising size.
    for FrozenMttf { faults, .. } in result.configurations.iter().rev().filter(|row| row.name == name) {
        if !widest.iter().any(|wider| faults.iter().all(|fault| wider.contains(fault))) {
            widest.push(faults);
        }
    }
    widest.reverse();
    widest
}

/// The diagram and its rows of data; `None` if the mechanism covers each of these faults in full, or cannot fail.
fn mechanism_chain(
    application: &Application,
    failures: &Failures,
    configuration: Configuration,
    faults: &[String],
) -> Option<(Graph, Vec<Vec<Cell>>)> {
    let catalog = &application.catalog;
    let mechanism = application.mechanism(configuration)?;
    let profile = catalog.parameters.iter().map(|parameter| u8::from(faults.contains(&parameter.name))).collect_vec();
    let coverage = |fault: usize| mechanism.coverage.get(&fault).filter(|coverage| **coverage < 1.0);
    let rates = FaultRates::new(application, failures, configuration, &profile);
    if !rates.can_fail() || catalog.active_faults(&profile).all(|fault| coverage(fault).is_none()) {
        return None;
    }
    let described = catalog.active_faults(&profile).map(|fault| {
        let covered = coverage(fault).map_or(String::new(), |coverage| format!(", {} covered", percent(*coverage)));
        format!("{} ({}{covered})", catalog.parameters[fault].name, rate(failures.rates[fault]))
    });
    let caption = format!("{} under {}", mechanism.name, listed(&described.collect_vec(), "and"));

    let colour = theme::configuration(application, configuration);
    let up = |level: usize| if rates.replicas > 1 { format!("{} live", rates.live(level)) } else { "up".to_owned() };
    let nodes = [(String::new(), NEUTRAL)]
        .into_iter()
        .chain((0..rates.levels()).rev().map(|level| (up(level), colour)))
        .chain([("failed".to_owned(), UNPROTECTED)])
        .map(|(name, colour)| (name, String::new(), colour))
        .collect_vec();
    let (chain, all_live, failed) = rates.frozen(failures.repair_time);
    let place = |state: usize| 1 + if state == failed { failed } else { all_live - state };
    let arcs = (0..=all_live)
        .rev()
        .flat_map(|from| chain.row(from).map(move |(to, per_hour)| (place(from), place(to), per_hour)))
        .collect_vec();
    let edges = arcs.iter().map(|(from, to, per_hour)| (*from, *to, rate(*per_hour))).collect();
    let graph = Graph { caption, nodes, edges, ..Graph::default() };
    let rows = arcs.iter().map(|(from, to, per_hour)| {
        let [from, to] = [from, to].map(|node| text(graph.name(*node)));
        vec![text(&mechanism.name), text(faults.join(", ")), from, to, Cell::Rate(*per_hour)]
    });
    let rows = rows.collect();
    Some((graph, rows))
}

/// The installed mechanism comes first.
pub fn coverage_chains(section: &mut Section, application: &Application, result: &Reliability) {
    let Some(failures) = &application.failures else { return };
    let installed = application.initial_configuration();
    let (graphs, rows): (Vec<_>, Vec<_>) = (0..application.trivial())
        .ordered_by_key(|configuration| *configuration != installed)
        .flat_map(|configuration| {
            widest_fault_sets(result, application.configuration_name(configuration))
                .into_iter()
                .filter_map(move |faults| mechanism_chain(application, failures, configuration, faults))
        })
        .unzip();
    let title = "Chain of each mechanism with a coverage, if the profile never changed";
    section.figure("coverage", title, Plot::Columns(graphs));
    section.data("coverage", title, &["Mechanism", "Active faults", "From", "To", "Rate"], rows.concat());
}

fn state_name(state: &SystemState) -> String {
    state.live.map_or_else(|| state.name.clone(), |live| format!("{}, {live} live", state.name))
}

fn system_graph(application: &Application, chain: &SystemChain) -> Graph {
    let colour = |place: usize| match place {
        0 => NEUTRAL,
        _ if place + 1 == chain.states.len() => UNPROTECTED,
        _ => theme::named(application, &chain.states[place].name),
    };
    let nodes = chain.states.iter().enumerate().map(|(place, state)| {
        (state_name(state) + if place == chain.start { " (start)" } else { "" }, String::new(), colour(place))
    });
    let edges = chain.arcs.iter().map(|arc| {
        (arc.from, arc.to, if arc.rate_per_h.0.is_finite() { rate(arc.rate_per_h.0) } else { percent(arc.share) })
    });
    let is_instant = chain.arcs.iter().any(|arc| arc.rate_per_h.0.is_infinite());
    let caption = match (application.changes.is_some(), is_instant) {
        (false, _) => "",
        (true, false) => "Rates are means over the profiles and the switches.",
        (true, true) => "Rates are means over the profiles. Switches take no time, and end in the shares shown.",
    };
    Graph { caption: caption.to_owned(), nodes: nodes.collect(), edges: edges.collect(), ..Graph::default() }
}

pub fn system_chain(section: &mut Section, application: &Application, result: &Reliability) {
    let Some(chain) = &result.chain else {
        return section.notes.push(format!(
            "There is no figure of the whole chain: with its profiles, it has more than {MOST_MERGED_STATES} states."
        ));
    };
    let title = "Chain of the whole system";
    let rows = chain.arcs.iter().map(|arc| {
        let [from, to] = [arc.from, arc.to].map(|place| text(state_name(&chain.states[place])));
        let time = optional(Cell::Duration, chain.states[arc.from].time_h.get());
        vec![from, to, Cell::Rate(arc.rate_per_h.0), Cell::Probability(arc.share), time]
    });
    section.data("chain", title, &["From", "To", "Rate", "Share of departures", "Time in the first state"], rows);
    let serving = chain.states.len() - 2;
    if serving > Graph::MOST_ROWS {
        return section.notes.push(format!(
            "There is no figure of the whole chain: it has {serving} states in service, and {} can be drawn. The CSV table has its arcs.",
            Graph::MOST_ROWS
        ));
    }
    section.figure("chain", title, Plot::Columns(vec![system_graph(application, chain)]));
}
