//! A system as a series of modules that share no part. Its first failure is the first of theirs.

use std::collections::HashMap;

use itertools::Itertools;

use crate::basics::error::Result;
use crate::basics::ordering::Ordered;
use crate::dependability::blocks::lifetimes::Lifetime;
use crate::dependability::blocks::structure_function::Structure;
use crate::logic::Membership;
use crate::markov::transient::Survival;
use crate::model::system::{Gate, Node, Part, System};

pub struct Module<'a> {
    pub name: String,
    /// One for each part.
    pub lifetimes: Vec<&'a Lifetime<'a>>,
    /// One for each part.
    pub roles: Vec<Option<Role>>,
    structure: Structure,
    /// Where each of the structure's own modules has failed.
    failed: Vec<Membership>,
}

/// The nodes whose failure is that of the top, with nested series opened up.
fn members(system: &System, top: usize) -> Vec<usize> {
    let mut members = Vec::new();
    let mut is_seen = vec![false; system.nodes.len()];
    let mut open = vec![top];
    while let Some(node) = open.pop() {
        match &system.nodes[node].gate {
            _ if std::mem::replace(&mut is_seen[node], true) => {}
            Gate::AtLeast(1, inputs) => open.extend(inputs.iter().rev()),
            _ => members.push(node),
        }
    }
    members
}

/// Members of the series that share nodes, and all the nodes below them.
#[derive(Default)]
struct Group {
    members: Vec<usize>,
    nodes: Vec<usize>,
}

/// Walks down from each member in turn, and takes over any group that it meets.
fn groups(system: &System, top: usize) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    let mut owners: Vec<Option<usize>> = vec![None; system.nodes.len()];
    for (number, member) in members(system, top).into_iter().enumerate() {
        let mut group = Group::default();
        let mut open = vec![member];
        while let Some(node) = open.pop() {
            match owners[node].replace(number) {
                None => {
                    group.nodes.push(node);
                    open.extend(system.nodes[node].gate.inputs());
                }
                Some(owner) => {
                    let met = groups.get_mut(owner).map(std::mem::take).unwrap_or_default();
                    for node in &met.nodes {
                        owners[*node] = Some(number);
                    }
                    group.members.extend(met.members);
                    group.nodes.extend(met.nodes);
                }
            }
        }
        group.members.push(member);
        groups.push(group);
    }
    groups.retain(|group| !group.members.is_empty());
    groups
}

/// The place of a part in its module. Swapping two parts that have the same one changes nothing.
#[derive(PartialEq, Eq, Hash)]
pub enum Role {
    /// It is an input of these gates.
    CountedBy(Vec<usize>),
    /// It alone sets its gate apart from others, as a member of a common cause does in "alone or in common".
    InGate { failures: usize, shared_inputs: Vec<usize>, counted_by: Vec<usize> },
}

/// For each node, the gates of which it is an input, once for each time. A gate that only counts its failed inputs
/// treats them alike. Any other does not, so it stands as `None`.
fn counting_gates(system: &System) -> Vec<Vec<Option<usize>>> {
    let mut gates = vec![Vec::new(); system.nodes.len()];
    for (number, node) in system.nodes.iter().enumerate() {
        for input in node.gate.inputs() {
            gates[input].push(matches!(node.gate, Gate::AtLeast(..)).then_some(number));
        }
    }
    gates
}

/// For each part; `None` for one that no other can stand in for.
fn roles(system: &System) -> Vec<Option<Role>> {
    let gates = counting_gates(system);
    let counted_by = |node: usize| gates[node].iter().copied().collect::<Option<Vec<usize>>>();
    let in_gate = |part: usize| {
        let [Some(gate)] = gates[part][..] else { return None };
        let Gate::AtLeast(failures, inputs) = &system.nodes[gate].gate else { return None };
        let others = || inputs.iter().copied().filter(|input| *input != part);
        if others().any(|input| gates[input].len() == 1) {
            return None;
        }
        Some(Role::InGate {
            failures: *failures,
            shared_inputs: others().ordered().collect(),
            counted_by: counted_by(gate)?,
        })
    };
    (0..system.parts.len()).map(|part| in_gate(part).or_else(|| counted_by(part).map(Role::CountedBy))).collect()
}

impl<'a> Module<'a> {
    /// The group as a system of its own. Parts have the lowest numbers there too, in the order of the walk, so that
    /// seeded runs do not depend on the order of the file's keys.
    fn new(system: &System, group: Group, lifetime: &impl Fn(usize) -> &'a Lifetime<'a>) -> Result<Self> {
        let (parts, gates): (Vec<usize>, Vec<usize>) = group.nodes.iter().partition(|node| **node < system.parts.len());
        let old = parts.iter().copied().chain(gates.into_iter().ordered()).collect_vec();
        let numbers: HashMap<usize, usize> = old.iter().copied().zip(0..).collect();
        let number = |node: usize| numbers[&node];
        let node = |gate: Gate| Node { name: String::new(), gate };
        let top = Gate::AtLeast(1, group.members.iter().map(|member| number(*member)).collect());
        let nodes =
            old.iter().map(|original| system.nodes[*original].gate.renumbered(number)).chain([top]).map(node).collect();
        let alone = System { parts: vec![Part::default(); parts.len()], nodes, ..System::default() };
        let structure = Structure::new(&alone, old.len())?;
        Ok(Self {
            name: group.members.iter().map(|member| &system.nodes[*member].name).join(" or "),
            roles: roles(&alone),
            lifetimes: parts.iter().map(|part| lifetime(*part)).collect(),
            failed: structure.modules.iter().map(|module| module.failed.membership()).collect(),
            structure,
        })
    }

    /// A part alone fails the system before its repair can help.
    pub fn gains_by_repair(&self) -> bool {
        self.lifetimes.len() > 1 && self.lifetimes.iter().any(|lifetime| lifetime.part.repair_time.is_some())
    }

    /// The module at a time, if nothing is repaired. The density is left out.
    pub fn unrepaired(&self, time: f64) -> Result<Survival> {
        let chances: Vec<_> = self
            .lifetimes
            .iter()
            .map(|lifetime| lifetime.at(time).map(|part| [part.surviving, part.absorbed]))
            .try_collect()?;
        let [surviving, absorbed] = self.structure.chances(&chances);
        Ok(Survival { surviving, absorbed, density: 0.0 })
    }

    /// Whether each part is down, with none yet; and after the parts, room for `has_failed` to work in.
    pub fn all_up(&self) -> Vec<bool> {
        vec![false; self.structure.node_count]
    }

    pub fn has_failed(&self, is_down: &mut [bool]) -> bool {
        for (module, failed) in self.structure.modules.iter().zip(&self.failed) {
            is_down[module.node] = failed.contains_with(|variable| usize::from(is_down[module.variables[variable]]));
        }
        is_down[self.structure.top()]
    }
}

/// `lifetime` gives that of a part by its node.
pub fn modules<'a>(
    system: &System,
    top: usize,
    lifetime: impl Fn(usize) -> &'a Lifetime<'a>,
) -> Result<Vec<Module<'a>>> {
    groups(system, top).into_iter().map(|group| Module::new(system, group, &lifetime)).collect()
}
