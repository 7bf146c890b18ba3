//! Reads fault trees in the Open-PSA Model Exchange Format.

use std::collections::HashMap;
use std::sync::Arc;

use itertools::Itertools;
use roxmltree::Document;

use super::arithmetic::Arithmetic;
use super::element::{Element, Table};
use super::{attributes, common_cause};
use crate::basics::error::{Error, Problem, Result, Source};
use crate::basics::limits;
use crate::basics::ordering::Ordered;
use crate::input::quantity::{self, Kind, complement};
use crate::input::{nesting, xml};
use crate::model::deviate_form::HistogramReading;
use crate::model::evidence::Uncertain;
use crate::model::system::{Gate, Node, System};
use crate::model::units::{YEAR, counted, listed};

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

/// One mistake can recur in every gate of a large tree.
const MOST_PROBLEMS: usize = 100;
/// Undeclared events that a warning names.
const NAMED_UNDECLARED: usize = 5;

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
    /// The node of each basic event that is used and never defined.
    undeclared: HashMap<&'a str, usize>,
    nodes: Vec<Node>,
    /// The element that each node was read from.
    origins: Vec<Element<'a>>,
    /// The term of each part.
    probabilities: Vec<Option<usize>>,
    problems: Vec<Problem>,
}

pub fn read(sources: &[Arc<Source>], top: Option<&str>, histograms: HistogramReading) -> Result<FaultTree> {
    let documents: Vec<Document<'_>> = sources.iter().map(xml::parse).try_collect()?;
    let mut builder = Builder::default();
    builder.arithmetic.histograms = histograms;
    let mut name = None;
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
        builder.problems.extend(attributes::problems(root));
        builder.problems.truncate(MOST_PROBLEMS);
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
        builder.undeclared_note(),
        builder.arithmetic.has_histogram.then(|| histogram_note(histograms)),
        (!builder.arithmetic.deviates.is_empty())
            .then(|| "The stated figures put each deviate at its mean, the inner ones first. Only the intervals of `aftra uncertainty` draw them.".to_owned()),
    ];
    Ok(FaultTree { system, deviates: builder.arithmetic.deviates, notes: notes.into_iter().flatten().collect() })
}

fn histogram_note(reading: HistogramReading) -> String {
    match reading {
        HistogramReading::Scram => "Each histogram is read as SCRAM does: a bin gives the upper end of a range of values, then its weight. In the Open-PSA specification, the width of the range is the weight and the second number is the value; for that reading, add --histograms specification.",
        HistogramReading::Specification => "Each histogram is read as the Open-PSA specification says: the width of a bin is its weight, and its second number is the value. For SCRAM's opposite reading, give --histograms scram.",
    }
    .to_owned()
}

fn may_be_basic_event(reference: Element<'_>) -> bool {
    match reference.tag() {
        "event" => reference.xml.attribute("type").is_none_or(|kind| kind.trim() == "basic-event"),
        tag => tag == "basic-event",
    }
}

impl<'a> Builder<'a> {
    fn keep<T>(&mut self, outcome: Result<T, Problem>) -> Option<T> {
        match outcome {
            Ok(value) => return Some(value),
            Err(problem) if self.problems.len() < MOST_PROBLEMS => self.problems.push(problem),
            Err(_) => {}
        }
        None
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
        self.nodes.push(Node { name, gate });
        self.origins.push(element);
        self.nodes.len() - 1
    }

    fn add_part(&mut self, name: String, probability: Option<usize>, element: Element<'a>) -> usize {
        self.probabilities.push(probability);
        self.add_node(name, Gate::Part(self.nodes.len()), element)
    }

    /// Adds the basic events and those of the common-cause groups. Returns, by definition, the parts that fail each member.
    fn add_parts(&mut self, definitions: &[Element<'a>]) -> Vec<Vec<usize>> {
        for (index, event) in definitions.iter().enumerate().filter(|(_, event)| event.tag() == "define-basic-event") {
            let read =
                (!event.children().is_empty()).then(|| self.arithmetic.probability(event.only_child("probability")?));
            let probability = self.keep(read.transpose()).flatten();
            self.node_of[index] = self.add_part(event.shown_name(), probability, *event);
        }
        let mut causes = vec![Vec::new(); definitions.len()];
        for (group, first) in self.groups.clone() {
            let events = common_cause::events(&mut self.arithmetic, group);
            for event in self.keep(events).unwrap_or_default() {
                let name = format!(
                    "[{}]",
                    event.members.iter().map(|member| definitions[first + member].shown_name()).join(" ")
                );
                let part = self.add_part(name, Some(event.probability), group);
                for member in &event.members {
                    causes[first + member].push(part);
                }
            }
        }
        causes
    }

    /// The format lets a basic event go without a definition. It then has no probability.
    fn add_undeclared(&mut self, definitions: &[Element<'a>]) {
        for gate in definitions.iter().filter(|definition| definition.tag() == "define-gate") {
            for reference in gate.xml.descendants().map(|xml| Element { xml, ..*gate }) {
                if may_be_basic_event(reference)
                    && let Ok(name) = reference.attribute("name")
                    && !self.undeclared.contains_key(name)
                    && !self.events.knows(reference)
                {
                    let part = self.add_part(name.to_owned(), None, reference);
                    self.undeclared.insert(name, part);
                }
            }
        }
    }

    fn undeclared_note(&self) -> Option<String> {
        let names = self.undeclared.keys().ordered().take(NAMED_UNDECLARED).map(|name| format!("`{name}`")).join(", ");
        let more = if self.undeclared.len() > NAMED_UNDECLARED { "…" } else { "." };
        (!names.is_empty()).then(|| {
            format!(
                "Used but not defined, and so taken as {} with no probability: {names}{more} If that is not meant, check the spelling, or add the file with the definitions.",
                counted(self.undeclared.len(), "basic event")
            )
        })
    }

    fn build(&mut self) -> Result<System> {
        Error::unless_empty(std::mem::take(&mut self.problems))?;
        let definitions = self.events.definitions.clone();
        self.node_of = vec![0; definitions.len()];
        let causes = self.add_parts(&definitions);
        self.add_undeclared(&definitions);
        let others = definitions.iter().positions(|definition| definition.tag() != "define-basic-event").collect_vec();
        // A house event with no value is false, which is also what this gate is with no cause.
        for &index in &others {
            self.node_of[index] = self.add_node(
                definitions[index].shown_name(),
                Gate::AtLeast(1, causes[index].clone()),
                definitions[index],
            );
        }
        if let Some(excess) = self.origins.get(limits::PARTS) {
            return Err(excess
                .problem(format!("the tree passes the limit of {} gates and events", limits::PARTS), "split it")
                .into());
        }
        for (definition, node) in others.iter().map(|index| (definitions[*index], self.node_of[*index])).collect_vec() {
            if definition.tag() == "define-gate"
                || definition.tag() == "define-house-event" && !definition.children().is_empty()
            {
                let gate = definition.only_child("formula").and_then(|formula| self.gate(formula, node));
                if let Some(gate) = self.keep(gate) {
                    self.nodes[node].gate = gate;
                }
            }
        }
        Error::unless_empty(std::mem::take(&mut self.problems))?;
        let nodes = self.nodes.clone();
        nesting::check(&nodes).map_err(|(node, problem)| self.origins[node].place(problem))?;
        let terms = Arc::new((self.arithmetic.terms.clone(), self.probabilities.clone()));
        let system = System { is_fault_tree: true, mission_time: Some(YEAR), nodes, terms, ..System::default() };
        Ok(system.with_deviates(None, complement))
    }

    /// The gate that is chosen, by its public name, its path, or an end of its path that no other has; or else every
    /// gate that no other uses.
    fn tops(&self, chosen: Option<&str>) -> Result<Vec<usize>> {
        let mut gates = self.origins.iter().positions(|element| element.tag() == "define-gate").collect_vec();
        let name = |node: &usize| self.nodes[*node].name.as_str();
        let path = |node: &usize| self.origins[*node].path();
        let Some(chosen) = chosen else {
            let used: std::collections::HashSet<usize> =
                self.nodes.iter().flat_map(|node| node.gate.inputs()).collect();
            gates.retain(|gate| !used.contains(gate));
            return if gates.is_empty() {
                Err(Error::input("the files define no gate", "add the file that holds <define-fault-tree>"))
            } else {
                Ok(gates)
            };
        };
        let exact = gates.iter().copied().find(|node| name(node) == chosen || path(node) == chosen);
        let matching = match exact {
            Some(node) => vec![node],
            None => gates.iter().copied().filter(|node| path(node).ends_with(&format!(".{chosen}"))).collect_vec(),
        };
        match matching[..] {
            [] => Err(Problem::unknown("gate", chosen, gates.iter().map(name)).into()),
            [only] => Ok(vec![only]),
            ref several => Err(Error::input(
                format!("`{chosen}` is the name of {} private gates", several.len()),
                format!("give --top one of their paths: {}", several.iter().take(20).map(path).join(", ")),
            )),
        }
    }

    fn reference(&self, element: Element<'a>) -> Result<usize, Problem> {
        if let Some(part) = self.undeclared.get(element.attribute("name")?).filter(|_| may_be_basic_event(element)) {
            return Ok(*part);
        }
        let index = self.events.find(element)?;
        let defined = self.events.definitions[index].tag().trim_start_matches("define-");
        let wanted =
            if element.tag() == "event" { element.attribute("type").unwrap_or(defined) } else { element.tag() };
        if wanted == defined {
            Ok(self.node_of[index])
        } else {
            Err(element.problem(
                format!("`{}` is a {defined}, not a {wanted}", element.attribute("name")?),
                format!("write <{defined}>"),
            ))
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
        let name = self.nodes[owner].name.clone();
        let mut inputs = Vec::new();
        for child in formula.children() {
            inputs.push(if REFERENCES.contains(&child.tag()) {
                self.reference(child)?
            } else {
                self.gate(child, owner).map(|gate| self.add_node(name.clone(), gate, child))?
            });
        }
        self.connective(formula, name, inputs)
    }

    fn connective(&mut self, formula: Element<'a>, name: String, inputs: Vec<usize>) -> Result<Gate, Problem> {
        let tag = formula.tag();
        let count = inputs.len();
        let bound = |attribute: &str, least: usize, most: usize| {
            let parsed = quantity::parse(formula.attribute(attribute)?, Kind::Whole(least, most));
            parsed.map(|bound| bound as usize).map_err(|problem| {
                formula
                    .problem(format!("`{attribute}` of `{tag}` in `{name}` is wrong: {}", problem.message), problem.fix)
            })
        };
        let mut inner = |gate: Gate| self.add_node(name.clone(), gate, formula);
        Ok(match (tag, &inputs[..]) {
            (_, []) => return Err(formula.problem(format!("`{tag}` in `{name}` is empty"), "list its arguments")),
            ("and", _) => Gate::AtLeast(count, inputs),
            ("or", _) => Gate::AtLeast(1, inputs),
            ("xor", _) => Gate::Xor(inputs),
            ("atleast", _) => Gate::AtLeast(bound("min", 1, count)?, inputs),
            ("nand", _) => Gate::Not(inner(Gate::AtLeast(count, inputs))),
            ("nor", _) => Gate::Not(inner(Gate::AtLeast(1, inputs))),
            ("not", [only]) => Gate::Not(*only),
            // It is associative: true when an even number of its arguments are false.
            ("iff", _) if count.is_multiple_of(2) => Gate::Not(inner(Gate::Xor(inputs))),
            ("iff", _) => Gate::Xor(inputs),
            ("imply", [condition, consequence]) => Gate::AtLeast(1, vec![inner(Gate::Not(*condition)), *consequence]),
            ("cardinality", _) => {
                let least = bound("min", 0, count)?;
                let most = bound("max", least, u32::MAX as usize)?;
                if most >= count {
                    return Ok(Gate::AtLeast(least, inputs));
                }
                let too_many = inner(Gate::AtLeast(most + 1, inputs.clone()));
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
