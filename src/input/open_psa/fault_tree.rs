//! Reads fault trees in the Open-PSA Model Exchange Format.

use std::collections::HashMap;
use std::sync::Arc;

use itertools::Itertools;
use roxmltree::Document;

use crate::error::{Error, Problem, Result, Source};
use crate::input::nesting;
use crate::input::quantity::{self, Kind, complement};
use crate::input::xml;
use crate::limits;
use crate::model::law::Law;
use crate::model::system::{Gate, Node, Part, System};
use crate::model::units::YEAR;

const EVENTS: [&str; 3] = ["gate", "basic-event", "house-event"];

#[derive(Clone, Copy)]
struct Element<'a> {
    xml: roxmltree::Node<'a, 'a>,
    source: &'a Arc<Source>,
}

impl<'a> Element<'a> {
    fn tag(self) -> &'a str {
        self.xml.tag_name().name()
    }

    /// The child elements that can change a result.
    fn children(self) -> Vec<Self> {
        let children = self.xml.children().filter(roxmltree::Node::is_element).map(|xml| Self { xml, ..self });
        children.filter(|child| !matches!(child.tag(), "label" | "attributes")).collect()
    }

    fn place(self, problem: Problem) -> Problem {
        problem.at(self.source, self.xml.range())
    }

    fn problem(self, message: impl Into<String>, fix: impl Into<String>) -> Problem {
        self.place(Problem::new(message, fix))
    }

    fn unsupported(self, supported: &str) -> Problem {
        self.problem(
            format!("the Open-PSA element `{}` is not supported", self.tag()),
            format!("remove or rewrite it; supported here: {supported}"),
        )
    }

    fn attribute(self, name: &str) -> Result<&'a str, Problem> {
        let value = self.xml.attribute(name).map(str::trim);
        value.ok_or_else(|| self.problem(format!("`{}` has no `{name}`", self.tag()), format!("add {name}=\"…\"")))
    }

    fn only_child(self, what: &str) -> Result<Self, Problem> {
        let name = self.xml.attribute("name").unwrap_or(self.tag());
        self.children()
            .into_iter()
            .exactly_one()
            .map_err(|_| self.problem(format!("`{name}` needs exactly one {what}"), format!("give it one {what}")))
    }

    /// The names of the fault tree and the components around the element, as a dotted path.
    fn scope(self) -> String {
        let containers = self
            .xml
            .ancestors()
            .filter(|node| matches!(node.tag_name().name(), "define-fault-tree" | "define-component"));
        containers.filter_map(|node| node.attribute("name")).collect_vec().into_iter().rev().join(".")
    }
}

/// Definitions by full path, and by bare name unless they are private.
#[derive(Default)]
struct Table<'a> {
    definitions: Vec<Element<'a>>,
    by_name: HashMap<String, usize>,
}

impl<'a> Table<'a> {
    fn define(&mut self, element: Element<'a>) -> Result<(), Problem> {
        let name = element.attribute("name")?;
        let is_private = element.xml.ancestors().find_map(|node| node.attribute("role")) == Some("private");
        let keys = [Some(format!("{}.{name}", element.scope())), (!is_private).then(|| name.to_owned())];
        self.definitions.push(element);
        match keys.into_iter().flatten().all(|key| self.by_name.insert(key, self.definitions.len() - 1).is_none()) {
            true => Ok(()),
            false => {
                Err(element.problem(format!("`{name}` is defined twice"), "keep one of the two, or rename this one"))
            }
        }
    }

    fn find(&self, reference: Element<'a>) -> Result<usize, Problem> {
        let name = reference.attribute("name")?;
        let found = self.by_name.get(&format!("{}.{name}", reference.scope())).or_else(|| self.by_name.get(name));
        found.copied().ok_or_else(|| {
            let known = self.definitions.iter().filter_map(|definition| definition.xml.attribute("name"));
            let fix = "define it, or add the file that does to the command line".to_owned();
            reference.place(Problem { fix, ..Problem::unknown(reference.tag(), name, known) })
        })
    }
}

#[derive(Default)]
struct Builder<'a> {
    events: Table<'a>,
    parameters: Table<'a>,
    /// The node of each event's definition.
    node_of: Vec<usize>,
    nodes: Vec<(Node, Element<'a>)>,
}

pub fn read(sources: &[Arc<Source>], top: Option<&str>) -> Result<System> {
    let documents: Vec<Document<'_>> = sources.iter().map(xml::parse).try_collect()?;
    let mut builder = Builder::default();
    let mut problems = Vec::new();
    let mut name = None;
    for (document, source) in documents.iter().zip(sources) {
        let root = Element { xml: document.root_element(), source };
        if root.tag() != "opsa-mef" {
            return Err(root
                .problem(format!("`{}` is not the root of an Open-PSA file", root.tag()), "the root is <opsa-mef>")
                .into());
        }
        name = name.or(root
            .children()
            .iter()
            .find(|child| child.tag() == "define-fault-tree")
            .and_then(|tree| tree.xml.attribute("name")));
        builder.collect(root, &mut problems);
    }
    Error::unless_empty(problems)?;
    let mut system = builder.build()?;
    system.name = name.unwrap_or("fault tree").to_owned();
    system.top = Some(builder.top(&system, top)?);
    Ok(system)
}

impl<'a> Builder<'a> {
    fn collect(&mut self, container: Element<'a>, problems: &mut Vec<Problem>) {
        for element in container.children() {
            let outcome = match element.tag() {
                "define-fault-tree" | "define-component" | "model-data" => {
                    self.collect(element, problems);
                    Ok(())
                }
                "define-gate" | "define-basic-event" | "define-house-event" => self.events.define(element),
                "define-parameter" => self.parameters.define(element),
                _ => Err(element.unsupported("fault trees, gates, basic events, house events and parameters")),
            };
            problems.extend(outcome.err());
        }
    }

    fn build(&mut self) -> Result<System> {
        let definitions = self.events.definitions.clone();
        if let Some(excess) = definitions.get(limits::PARTS) {
            return Err(excess
                .problem(format!("the tree passes the limit of {} gates and events", limits::PARTS), "split it")
                .into());
        }
        let is_basic = |index: &usize| definitions[*index].tag() == "define-basic-event";
        let order = (0..definitions.len()).sorted_by_key(|index| !is_basic(index)).collect_vec();
        self.node_of = vec![0; order.len()];
        for (node, index) in order.iter().enumerate() {
            self.node_of[*index] = node;
            let name = definitions[*index].attribute("name")?.to_owned();
            self.nodes.push((Node { name, gate: Gate::Part(node) }, definitions[*index]));
        }
        let mut system = System { is_fault_tree: true, mission_time: Some(YEAR), ..System::default() };
        let mut problems = Vec::new();
        for (node, element) in order.iter().map(|index| definitions[*index]).enumerate() {
            let outcome = match element.tag() {
                "define-basic-event" => self.part(element).map(|part| system.parts.push(part)),
                "define-house-event" if element.children().is_empty() => {
                    self.nodes[node].0.gate = Gate::AtLeast(1, Vec::new());
                    Ok(())
                }
                _ => element
                    .only_child("formula")
                    .and_then(|formula| self.gate(formula, node))
                    .map(|gate| self.nodes[node].0.gate = gate),
            };
            problems.extend(outcome.err());
            if problems.len() > 100 {
                break;
            }
        }
        Error::unless_empty(problems)?;
        system.nodes = self.nodes.iter().map(|(node, _)| node.clone()).collect();
        nesting::check(&system.nodes).map_err(|(node, problem)| self.nodes[node].1.place(problem))?;
        Ok(system)
    }

    fn top(&self, system: &System, chosen: Option<&str>) -> Result<usize> {
        let mut is_top = self.nodes.iter().map(|(_, element)| element.tag() == "define-gate").collect_vec();
        let name = |node: usize| system.nodes[node].name.as_str();
        let gates = is_top.iter().positions(|is_gate| *is_gate).collect_vec();
        if let Some(chosen) = chosen {
            let found = gates.iter().copied().find(|node| name(*node) == chosen);
            return found.ok_or_else(|| Problem::unknown("gate", chosen, gates.iter().map(|node| name(*node))).into());
        }
        system.nodes.iter().flat_map(|node| node.gate.inputs()).for_each(|input| is_top[input] = false);
        match is_top.iter().positions(|is_top| *is_top).collect_vec()[..] {
            [top] => Ok(top),
            [] => Err(Error::input("the files define no gate", "add the file that holds <define-fault-tree>")),
            ref tops => {
                let message = format!(
                    "the tree has several top gates: {}",
                    tops.iter().take(20).map(|node| name(*node)).join(", ")
                );
                Err(self.nodes[tops[1]].1.problem(message, "choose one with --top NAME").into())
            }
        }
    }

    fn reference(&self, element: Element<'a>) -> Result<usize, Problem> {
        let index = self.events.find(element)?;
        let defined = self.events.definitions[index].tag().trim_start_matches("define-");
        let wanted =
            if element.tag() == "event" { element.xml.attribute("type").unwrap_or(defined) } else { element.tag() };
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
        let is_reference = |element: Element<'_>| element.tag() == "event" || EVENTS.contains(&element.tag());
        match formula.tag() {
            _ if is_reference(formula) => return Ok(Gate::AtLeast(1, vec![self.reference(formula)?])),
            "constant" | "bool" => {
                return match formula.attribute("value")? {
                    "true" | "1" => Ok(Gate::AtLeast(0, Vec::new())),
                    "false" | "0" => Ok(Gate::AtLeast(1, Vec::new())),
                    other => Err(formula.problem(format!("`{other}` is not a Boolean value"), "write true or false")),
                };
            }
            "and" | "or" | "atleast" | "not" | "xor" => {}
            _ => return Err(formula.unsupported("and, or, atleast, not, xor, constant, and references to events")),
        }
        let mut inputs = Vec::new();
        for child in formula.children() {
            if is_reference(child) {
                inputs.push(self.reference(child)?);
            } else {
                let node = Node { gate: self.gate(child, owner)?, name: self.nodes[owner].0.name.clone() };
                inputs.push(self.nodes.len());
                self.nodes.push((node, child));
            }
        }
        let name = &self.nodes[owner].0.name;
        match formula.tag() {
            tag if inputs.is_empty() => {
                Err(formula.problem(format!("`{tag}` in `{name}` is empty"), "list its arguments"))
            }
            "and" => Ok(Gate::AtLeast(inputs.len(), inputs)),
            "or" => Ok(Gate::AtLeast(1, inputs)),
            "xor" => Ok(Gate::Xor(inputs)),
            "not" => formula.only_child("argument").map(|_| Gate::Not(inputs[0])),
            _ => match quantity::parse(formula.attribute("min")?, Kind::Whole(1, inputs.len())) {
                Ok(needed) => Ok(Gate::AtLeast(needed as usize, inputs)),
                Err(problem) => Err(formula
                    .problem(format!("`min` of `atleast` in `{name}` is wrong: {}", problem.message), problem.fix)),
            },
        }
    }

    /// Follows parameters to the expression that they stand for.
    fn resolved(&self, mut expression: Element<'a>) -> Result<Element<'a>, Problem> {
        for _ in 0..=self.parameters.definitions.len() {
            if let Some(unit) =
                expression.xml.attribute("unit").or(expression.xml.parent().and_then(|parent| parent.attribute("unit")))
                && matches!(unit, "years" | "years-1" | "fit")
            {
                return Err(expression.problem(
                    format!("the unit `{unit}` is not supported: tools differ on whether to convert it"),
                    "give the value in hours or hours-1",
                ));
            }
            if expression.tag() != "parameter" {
                return Ok(expression);
            }
            expression = self.parameters.definitions[self.parameters.find(expression)?].only_child("expression")?;
        }
        Err(expression.problem(
            format!("there is a cycle through the parameter `{}`", expression.attribute("name")?),
            "a parameter cannot depend on itself",
        ))
    }

    fn number(&self, expression: Element<'a>, kind: Kind) -> Result<f64, Problem> {
        match self.resolved(expression)? {
            value if matches!(value.tag(), "float" | "int") => {
                quantity::parse(value.attribute("value")?, kind).map_err(|problem| value.place(problem))
            }
            other => Err(other.unsupported("float, int, parameter, and exponential with a rate and a time")),
        }
    }

    fn part(&self, definition: Element<'a>) -> Result<Part, Problem> {
        let expression = self.resolved(definition.only_child("probability")?)?;
        if expression.tag() != "exponential" {
            let probability = self.number(expression, Kind::Probability)?;
            return Ok(Part { constant: Some((complement(probability), probability)), ..Part::default() });
        }
        let [rate, time] = expression.children()[..] else {
            return Err(expression.problem(
                "`exponential` takes a rate and a time",
                "give both; the time is usually <system-mission-time/>",
            ));
        };
        let rate = self.number(rate, Kind::NonNegative)?;
        if matches!(self.resolved(time)?.tag(), "system-mission-time" | "mission-time") {
            return Ok(Part { laws: vec![Law::Exponential { rate }], ..Part::default() });
        }
        let exposure = rate * self.number(time, Kind::NonNegative)?;
        Ok(Part { constant: Some(((-exposure).exp(), -(-exposure).exp_m1())), ..Part::default() })
    }
}
