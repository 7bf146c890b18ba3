//! A graph of states in the language of Graphviz.

use itertools::Itertools;

use crate::model::application::Application;
use crate::model::units::number;
use crate::report::theme;
use crate::resilience::change::state_graph::{State, StateGraph};

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n"))
}

pub fn dot(application: &Application, graph: &StateGraph) -> String {
    let node = |state: &State| {
        format!(
            "  s{} [label={}, fillcolor=\"#{:06x}\", penwidth={}];\n",
            state.number,
            quoted(&format!("{}\n{}", application.configuration_name(state.configuration), state.detail)),
            theme::configuration(application, state.configuration).lightened(0.75).0,
            if state.number == graph.start { 3 } else { 1 }
        )
    };
    let edges = graph
        .moves
        .iter()
        .map(|(from, to, probability)| format!("  s{from} -> s{to} [label=\"{}\"];\n", number(*probability)));
    format!(
        "digraph chain {{\n  label={};\n  rankdir=LR;\n  node [shape=box, style=\"rounded,filled\"];\n{}{}}}\n",
        quoted(&match graph.omitted {
            0 => application.name.clone(),
            count => format!("{} (the {count} rarest switches are left out)", application.name),
        }),
        graph.states.iter().map(node).join(""),
        edges.format("")
    )
}
