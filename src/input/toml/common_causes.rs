//! Reads `[[common_causes]]`, and puts each in series with its members.

use itertools::Itertools;

use super::block_names::Names;
use super::document::{Node, Reader};
use crate::model::law::Law;
use crate::model::system::{self, Gate, Part, System};

struct Cause {
    name: String,
    members: Vec<usize>,
    beta: f64,
}

/// The part with only a share of its failures, if it has a constant rate or a constant probability and nothing else.
fn scaled(part: &Part, share: f64) -> Option<Part> {
    let is_plain = part.laws.is_empty() && part.application.is_none() && part.redundancy.is_none();
    match part.constant.filter(|_| is_plain) {
        Some((_, failed)) => Some(Part { constant: Some((1.0 - share * failed, share * failed)), ..part.clone() }),
        None => Some(Part { laws: vec![Law::Exponential { rate: share * part.constant_rate()? }], ..part.clone() }),
    }
}

fn cause(reader: &mut Reader, names: &Names<'_>, system: &System, table: &Node) -> Option<Cause> {
    let list = table.get("of");
    let members = list.items().iter().map(|name| names.find(reader, name)).collect::<Option<Vec<usize>>>()?;
    let law = |node: &usize| scaled(system.parts.get(*node)?, 1.0).map(|part| (part.laws, part.constant));
    if members.len() < 2 || !members.iter().map(law).all_equal() || law(&members[0]).is_none() {
        let message =
            "a common cause needs two or more components with the same constant rate, or the same probability";
        reader.report(&list.span, message, "for others, add a component for the cause, and put it in series with each");
        return None;
    }
    Some(Cause { name: table.get("name").string()?, members, beta: table.get("beta").number()? })
}

/// Each member keeps 1 − β of its failures. The rest is one new part, which is repaired as the slowest member is.
fn add(system: &mut System, cause: &Cause) {
    let common = system.parts.len();
    let first_gate = system.nodes.len() + 1;
    let repair_times: Option<Vec<f64>> = cause.members.iter().map(|member| system.parts[*member].repair_time).collect();
    let repair_time = repair_times.and_then(|all| all.into_iter().reduce(f64::max));
    system.parts.push(Part { repair_time, ..scaled(&system.parts[cause.members[0]], cause.beta).unwrap_or_default() });
    // The new part goes in front of the gates, and what used a member now uses the gate "alone or in common".
    let number = |node: usize| {
        cause
            .members
            .iter()
            .position(|member| *member == node)
            .map_or(node + usize::from(node >= common), |index| first_gate + index)
    };
    for node in &mut system.nodes[common..] {
        node.gate = node.gate.renumbered(number);
    }
    for mode in &mut system.failure_modes {
        mode.block = mode.block.map(number);
    }
    system.top = system.top.map(number);
    system.nodes.insert(common, system::Node { name: cause.name.clone(), gate: Gate::Part(common) });
    for &member in &cause.members {
        system.parts[member] = scaled(&system.parts[member], 1.0 - cause.beta).unwrap_or_default();
        let name = system.nodes[member].name.clone();
        system.nodes[member].name = format!("{name} alone");
        system.nodes.push(system::Node { name, gate: Gate::AtLeast(1, vec![member, common]) });
    }
}

pub fn read(reader: &mut Reader, tables: &Node, names: &Names<'_>, system: &mut System) {
    reader.distinct("member of a common cause", tables.items().iter().flat_map(|table| table.get("of").items()));
    reader.distinct("common cause", tables.items().iter().map(|table| table.get("name")));
    if let Some(table) = tables.items().first().filter(|_| system.mission.is_some()) {
        reader.report(
            &table.span,
            "a mission does not take common causes",
            "describe it as a shock that hits each member",
        );
    }
    let causes = tables.items().iter().filter_map(|table| cause(reader, names, system, table)).collect_vec();
    if reader.problems.is_empty() {
        for cause in &causes {
            add(system, cause);
        }
    }
}
