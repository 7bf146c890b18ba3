//! Reads fault trees in the Open-PSA Model Exchange Format.

use std::sync::Arc;

use itertools::Itertools;
use roxmltree::Document;

use super::arithmetic::Arithmetic;
use super::common_cause;
use super::element::{Element, Table};
use crate::error::{Error, Problem, Result, Source};
use crate::input::quantity::{self, Kind, complement};
use crate::input::{nesting, xml};
use crate::limits;
use crate::model::evidence::Uncertain;
use crate::model::system::{Gate, Node, System};
use crate::model::units::{YEAR, listed};

const REFERENCES: [&str; 4] = ["event", "gate", "basic-event", "house-event"];
/// What stands beside the fault trees, and does not change them as they are defined.
const PASSED_OVER: [&str; 9] = [
    "define-event-tree",
    "define-initiating-event",
    "define-initiating-event-group",
    "define-consequence",
    "define-consequence-group",
    "define-rule",
    "define-alignment",
    "define-extern-library",
    "define-extern-function",
];

pub struct FaultTree {
    pub system: System,
    pub deviates: Vec<Uncertain>,
    pub notes: Vec<String>,
}

#[derive(Default)]
struct Builder<'a> {
    /// A member of a common-cause group is defined by its mention there.
    events: Table<'a>,
    arithmetic: Arithmetic<'a>,
    /// Each common-cause group, with the first of its members among the events.
    groups: Vec<(Element<'a>, usize)>,
    passed_over: Vec<&'a str>,
    /// The node of each event's definition.
    node_of: Vec<usize>,
    nodes: Vec<(Node, Element<'a>)>,
    /// The term of each part.
    probabilities: Vec<Option<usize>>,
    problems: Vec<Problem>,
}

pub fn read(sources: &[Arc<Source>], top: Option<&str>) -> Result<FaultTree> {
    let documents: Vec<Document<'_>> = sources.iter().map(xml::parse).try_collect()?;
    let (mut builder, mut name) = (Builder::default(), None);
    for (document, source) in documents.iter().zip(sources) {
        let root = Element { xml: document.root_element(), source };
        if !matches!(root.tag(), "opsa-mef" | "open-psa") {
            return Err(root
                .problem(format!("`{}` is not the root of an Open-PSA file", root.tag()), "the root is <opsa-mef>")
                .into());
        }
        name = name.or(root
            .children()
            .iter()
            .find(|child| child.tag() == "define-fault-tree")
            .and_then(|tree| tree.attribute("name").ok()));
        builder.collect(root);
    }
    let mut system = System { name: name.unwrap_or("fault tree").to_owned(), ..builder.build()? };
    match builder.tops(top)?[..] {
        [only] => system.top = Some(only),
        ref several => system.tops = several.to_vec(),
    }
    let passed_over = builder.passed_over.iter().unique().map(|tag| format!("`{tag}`")).collect_vec();
    let notes = [
        (!passed_over.is_empty()).then(|| {
            format!("Passed over: {}. The fault trees are solved as they are defined.", listed(&passed_over, "and"))
        }),
        (!builder.arithmetic.deviates.is_empty())
            .then(|| "Each deviate is taken at its mean; `aftra uncertainty` draws them.".to_owned()),
    ];
    Ok(FaultTree { system, deviates: builder.arithmetic.deviates, notes: notes.into_iter().flatten().collect() })
}

impl<'a> Builder<'a> {
    fn keep<T>(&mut self, outcome: Result<T, Problem>) -> Option<T> {
        outcome.map_err(|problem| self.problems.extend((self.problems.len() < 100).then_some(problem))).ok()
    }

    fn collect(&mut self, container: Element<'a>) {
        for element in container.children() {
            let outcome = match element.tag() {
                "define-fault-tree" | "define-component" | "model-data" => {
                    self.collect(element);
                    Ok(())
                }
                "define-gate" | "define-basic-event" | "define-house-event" => self.events.define(element),
                "define-parameter" => self.arithmetic.parameters.define(element),
                "define-CCF-group" => common_cause::members(element).and_then(|members| {
                    self.groups.push((element, self.events.definitions.len()));
                    members.into_iter().try_for_each(|member| self.events.define(member))
                }),
                tag if PASSED_OVER.contains(&tag) => {
                    self.passed_over.push(tag);
                    Ok(())
                }
                "define-substitution" => Err(element.problem(
                    "substitutions are not supported",
                    "they rewrite cut sets; write what they state into the gates, or remove them",
                )),
                "include" => Err(element.problem(
                    "XInclude and `include` are not supported",
                    "remove the element, and give the included file on the command line",
                )),
                _ => Err(element
                    .unsupported("fault trees, gates, basic events, house events, parameters and common-cause groups")),
            };
            self.keep(outcome);
        }
    }

    fn add_node(&mut self, name: String, gate: Gate, element: Element<'a>) -> usize {
        self.nodes.push((Node { name, gate }, element));
        self.nodes.len() - 1
    }

    fn add_part(&mut self, name: String, probability: Option<usize>, element: Element<'a>) -> usize {
        self.probabilities.push(probability);
        self.add_node(name, Gate::Part(self.nodes.len()), element)
    }

    /// Adds the basic events and those of the common-cause groups. Returns, by definition, the parts that fail each member.
    fn add_parts(&mut self, definitions: &[Element<'a>]) -> Vec<Vec<usize>> {
        for (index, own) in definitions.iter().enumerate().filter(|(_, own)| own.tag() == "define-basic-event") {
            let read =
                (!own.children().is_empty()).then(|| self.arithmetic.probability(own.only_child("probability")?));
            let probability = self.keep(read.transpose()).flatten();
            self.node_of[index] = self.add_part(own.shown_name(), probability, *own);
        }
        let mut causes = vec![Vec::new(); definitions.len()];
        for (group, first) in self.groups.clone() {
            let events = common_cause::events(&mut self.arithmetic, group);
            for event in self.keep(events).unwrap_or_default() {
                let name =
                    format!("[{}]", event.members.iter().map(|own| definitions[first + own].shown_name()).join(" "));
                let part = self.add_part(name, Some(event.probability), group);
                event.members.iter().for_each(|own| causes[first + own].push(part));
            }
        }
        causes
    }

    fn build(&mut self) -> Result<System> {
        Error::unless_empty(std::mem::take(&mut self.problems))?;
        let definitions = self.events.definitions.clone();
        self.node_of = vec![0; definitions.len()];
        let causes = self.add_parts(&definitions);
        let others = definitions.iter().positions(|own| own.tag() != "define-basic-event").collect_vec();
        // A house event with no value is false, which is also what this gate is with no cause.
        for &index in &others {
            self.node_of[index] = self.add_node(
                definitions[index].shown_name(),
                Gate::AtLeast(1, causes[index].clone()),
                definitions[index],
            );
        }
        if let Some((_, excess)) = self.nodes.get(limits::PARTS) {
            return Err(excess
                .problem(format!("the tree passes the limit of {} gates and events", limits::PARTS), "split it")
                .into());
        }
        for (own, node) in others.iter().map(|index| (definitions[*index], self.node_of[*index])).collect_vec() {
            if own.tag() == "define-gate" || own.tag() == "define-house-event" && !own.children().is_empty() {
                let gate = own.only_child("formula").and_then(|formula| self.gate(formula, node));
                self.keep(gate).into_iter().for_each(|gate| self.nodes[node].0.gate = gate);
            }
        }
        Error::unless_empty(std::mem::take(&mut self.problems))?;
        let nodes = self.nodes.iter().map(|(node, _)| node.clone()).collect_vec();
        nesting::check(&nodes).map_err(|(node, problem)| self.nodes[node].1.place(problem))?;
        let terms = Arc::new((self.arithmetic.terms.clone(), self.probabilities.clone()));
        let system = System { is_fault_tree: true, mission_time: Some(YEAR), nodes, terms, ..System::default() };
        Ok(system.with_deviates(&self.arithmetic.means, complement))
    }

    /// The gate that is chosen, by its public name, its path, or an end of its path that no other has; or else every
    /// gate that no other uses.
    fn tops(&self, chosen: Option<&str>) -> Result<Vec<usize>> {
        let mut gates = self.nodes.iter().positions(|(_, element)| element.tag() == "define-gate").collect_vec();
        let (name, path) =
            (|node: &usize| self.nodes[*node].0.name.as_str(), |node: &usize| self.nodes[*node].1.path());
        let Some(chosen) = chosen else {
            let used: std::collections::HashSet<usize> =
                self.nodes.iter().flat_map(|(node, _)| node.gate.inputs()).collect();
            gates.retain(|gate| !used.contains(gate));
            return if gates.is_empty() {
                Err(Error::input("the files define no gate", "add the file that holds <define-fault-tree>"))
            } else {
                Ok(gates)
            };
        };
        let exact = gates.iter().copied().find(|node| name(node) == chosen || path(node) == chosen);
        match exact.map_or_else(
            || gates.iter().copied().filter(|node| path(node).ends_with(&format!(".{chosen}"))).collect_vec(),
            |node| vec![node],
        )[..]
        {
            [] => Err(Problem::unknown("gate", chosen, gates.iter().map(name)).into()),
            [only] => Ok(vec![only]),
            ref several => Err(Error::input(
                format!("`{chosen}` is the name of {} private gates", several.len()),
                format!("give --top one of their paths: {}", several.iter().take(20).map(path).join(", ")),
            )),
        }
    }

    fn reference(&self, element: Element<'a>) -> Result<usize, Problem> {
        let index = self.events.find(element)?;
        let defined = self.events.definitions[index].tag().trim_start_matches("define-");
        let wanted =
            if element.tag() == "event" { element.attribute("type").unwrap_or(defined) } else { element.tag() };
        match wanted == defined {
            true => Ok(self.node_of[index]),
            false => Err(element.problem(
                format!("`{}` is a {defined}, not a {wanted}", element.attribute("name")?),
                format!("write <{defined}>"),
            )),
        }
    }

    /// The gate of a formula within the definition of `owner`.
    fn gate(&mut self, formula: Element<'a>, owner: usize) -> Result<Gate, Problem> {
        match formula.tag() {
            tag if REFERENCES.contains(&tag) => return Ok(Gate::AtLeast(1, vec![self.reference(formula)?])),
            "constant" | "bool" => return Ok(Gate::AtLeast(usize::from(!formula.boolean()?), Vec::new())),
            "and" | "or" | "atleast" | "not" | "xor" | "nand" | "nor" | "iff" | "imply" | "cardinality" => {}
            _ => return Err(formula.unsupported(
                "and, or, atleast, not, xor, nand, nor, iff, imply, cardinality, constant, and references to events",
            )),
        }
        let (name, mut inputs) = (self.nodes[owner].0.name.clone(), Vec::new());
        for child in formula.children() {
            inputs.push(match REFERENCES.contains(&child.tag()) {
                true => self.reference(child)?,
                false => self.gate(child, owner).map(|gate| self.add_node(name.clone(), gate, child))?,
            });
        }
        self.connective(formula, name, inputs)
    }

    fn connective(&mut self, formula: Element<'a>, name: String, inputs: Vec<usize>) -> Result<Gate, Problem> {
        let (tag, count) = (formula.tag(), inputs.len());
        let bound = |attribute: &str, least: usize| {
            let parsed = quantity::parse(formula.attribute(attribute)?, Kind::Whole(least, count));
            parsed.map(|own| own as usize).map_err(|own| {
                formula.problem(format!("`{attribute}` of `{tag}` in `{name}` is wrong: {}", own.message), own.fix)
            })
        };
        let mut inner = |gate: Gate| self.add_node(name.clone(), gate, formula);
        Ok(match (tag, &inputs[..]) {
            (_, []) => return Err(formula.problem(format!("`{tag}` in `{name}` is empty"), "list its arguments")),
            ("and", _) => Gate::AtLeast(count, inputs),
            ("or", _) => Gate::AtLeast(1, inputs),
            ("xor", _) => Gate::Xor(inputs),
            ("atleast", _) => Gate::AtLeast(bound("min", 1)?, inputs),
            ("nand", _) => Gate::Not(inner(Gate::AtLeast(count, inputs))),
            ("nor", _) => Gate::Not(inner(Gate::AtLeast(1, inputs))),
            ("not", [only]) => Gate::Not(*only),
            ("iff", [_, _]) => Gate::Not(inner(Gate::Xor(inputs))),
            ("imply", [condition, consequence]) => Gate::AtLeast(1, vec![inner(Gate::Not(*condition)), *consequence]),
            ("cardinality", _) => {
                let least = bound("min", 0)?;
                let too_many = inner(Gate::AtLeast(bound("max", least)? + 1, inputs.clone()));
                Gate::AtLeast(2, vec![inner(Gate::AtLeast(least, inputs)), inner(Gate::Not(too_many))])
            }
            _ => {
                let wanted = if tag == "not" { "one argument" } else { "two arguments" };
                return Err(
                    formula.problem(format!("`{tag}` in `{name}` needs exactly {wanted}"), format!("give it {wanted}"))
                );
            }
        })
    }
}
