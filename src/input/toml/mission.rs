//! Reads the part of a system file that describes a mission.

use itertools::Itertools;

use super::block_names::Names;
use super::document::{Entry, Node, Reader, Value};
use super::laws::lognormal;
use crate::basics::error::Problem;
use crate::basics::ordering::Ordered;
use crate::input::formula::{self, Term};
use crate::model::formula::Formula;
use crate::model::law::Law;
use crate::model::mission::{
    Arrival, FUNCTION_LEVELS, Function, Mission, Regeneration, Remedy, Shock, State, Vulnerability,
};
use crate::model::system::System;
use crate::model::units::significant;

/// Two decimals that sum to 1 may pass it by this much as floats.
const SUM_ROUNDING: f64 = 1e-9;

struct Scope<'a> {
    names: &'a Names<'a>,
    system: &'a System,
    component_count: usize,
}

/// `None` when the file has no table about missions.
pub fn read(reader: &mut Reader, root: &Node, names: &Names<'_>, system: &System) -> Option<Mission> {
    let entries = root.get("components").entries();
    let scope = Scope { names, system, component_count: entries.len() };
    let vulnerability = |entry: &Entry| Vulnerability {
        deteriorated_factor: entry.node.get("deteriorated_factor").number().unwrap_or(1.0),
        propagates: scope.by_component(reader, entry.node.get("propagates")),
    };
    let components = entries.iter().map(vulnerability).collect();
    let first = ["mission", "functions", "shocks", "regenerations"]
        .map(|key| root.get(key))
        .into_iter()
        .find(|node| node.is_given())?;

    let function_entries = root.get("functions").entries();
    let function = |entry: &Entry| {
        if names.get(&entry.key).is_some() {
            reader.report(
                &entry.span,
                format!("duplicate name `{}`", entry.key),
                "a function cannot share its name with a component or a block",
            );
        }
        let levels = [1, 2, 3]
            .map(|level| scope.formula(reader, entry.node.get(FUNCTION_LEVELS[level]), &[]).unwrap_or(Formula::FALSE));
        Function { name: entry.key.to_string(), levels }
    };
    let functions = function_entries.iter().map(function).collect_vec();
    let up = root.get("mission").get("up");
    if !up.is_given() && !root.get("top").is_given() && functions.is_empty() {
        reader.report(
            &first.span,
            "nothing says when the system is up",
            "give `up` under [mission], or `top`, or [functions]",
        );
    }
    let every_function =
        || Formula::all((0..functions.len()).map(|index| Formula::Is(system.nodes.len() + index, 0b1110)));
    let up = scope
        .formula(reader, up, function_entries)
        .or(system.top.map(|top| Formula::Is(top, State::WORKING)))
        .unwrap_or_else(every_function);
    Some(Mission {
        components,
        by_name: system.in_name_order(entries.len()),
        shocks: root.get("shocks").items().iter().filter_map(|table| scope.shock(reader, table)).collect(),
        regenerations: root
            .get("regenerations")
            .items()
            .iter()
            .filter_map(|table| scope.regeneration(reader, table))
            .collect(),
        functions,
        up,
        required: root.get("mission").get("required").number().unwrap_or(1.0),
    })
}

impl Scope<'_> {
    fn component(&self, reader: &mut Reader, node: &Node) -> Option<usize> {
        reader.keep(&node.span, self.names.among(self.component_count, "component", node.text()?))
    }

    fn by_component(&self, reader: &mut Reader, table: &Node) -> Vec<(usize, f64)> {
        let entry = |entry: &Entry| {
            reader
                .keep(&entry.span, self.names.among(self.component_count, "component", &entry.key))
                .zip(entry.node.number())
        };
        table.entries().iter().ordered_by_key(|entry| &entry.key).filter_map(entry).collect()
    }

    /// A name is a component or a block that works, a function that is not down, or `name.state`.
    fn formula(&self, reader: &mut Reader, node: &Node, functions: &[Entry]) -> Option<Formula> {
        let whole = |name: &str| match functions.iter().position(|entry| *entry.key == *name) {
            Some(index) => Some(Term::numbered(self.system.nodes.len() + index, 4, 0b1110)),
            None => self.names.get(name).map(|variable| Term::numbered(variable, 0, State::WORKING)),
        };
        let resolve = |name: &str| {
            let (owner, state) = name.rsplit_once('.').unwrap_or((name, ""));
            match (whole(name), whole(owner)) {
                (Some(term), _) => Ok(term),
                (None, Some(term)) if term.levels > 0 || term.variable < self.component_count => {
                    let states = if term.levels > 0 { &FUNCTION_LEVELS[..] } else { &State::NAMES };
                    let level = states
                        .iter()
                        .position(|other| *other == state)
                        .ok_or_else(|| Problem::unknown("state", state, states.iter().copied()))?;
                    Ok(Term { levels: 0, bare: 1 << level, ..term })
                }
                (None, Some(_)) => {
                    Err(Problem::new(format!("the block `{owner}` has no states"), "write its name alone"))
                }
                (None, None) => {
                    let known = self
                        .system
                        .nodes
                        .iter()
                        .map(|node| node.name.as_str())
                        .chain(functions.iter().map(|entry| &*entry.key));
                    Err(Problem::unknown("name", owner, known))
                }
            }
        };
        reader.parse(node, |text| formula::parse(text, resolve))
    }

    fn shock(&self, reader: &mut Reader, table: &Node) -> Option<Shock> {
        let hits = self.by_component(reader, table.get("hits"));
        let independent = table.get("independent").is_true();
        let total: f64 = hits.iter().map(|(_, probability)| probability).sum();
        let is_complete = matches!(&table.get("hits").value, Value::Table(entries) if entries.len() == hits.len());
        if !independent && is_complete && (total - 1.0).abs() > super::moves::ROW_TOLERANCE {
            let fix = "exactly one component is hit, so make them sum to 1; or add independent = true";
            reader.report(
                &table.get("hits").span,
                format!("the hit probabilities sum to {}", significant(total, 9)),
                fix,
            );
        }
        let [destroys, deteriorates] = ["destroys", "deteriorates"].map(|key| table.get(key).number().unwrap_or(0.0));
        if destroys + deteriorates > 1.0 + SUM_ROUNDING {
            reader.report(
                &table.get("deteriorates").span,
                "`destroys` and `deteriorates` sum to more than 1",
                "lower one; what is left of 1 is the probability that a hit simply fails the component",
            );
        }
        let key = reader.one_of(table, &["probability", "rate"])?;
        let arrival = table.get(key).number().map(if key == "rate" { Arrival::Rate } else { Arrival::Once })?;
        Some(Shock { arrival, independent, hits, destroys, deteriorates })
    }

    fn regeneration(&self, reader: &mut Reader, table: &Node) -> Option<Regeneration> {
        let kind = reader.one_of(table, &["replace", "patch", "reconfigure"])?;
        reader.distinct("component", table.get(kind).items());
        let parts = table.get(kind).items().iter().filter_map(|name| self.component(reader, name)).collect_vec();
        let factor = |key: &str| table.get(key).number().unwrap_or(1.0);
        let remedy = match kind {
            "replace" => {
                reader.companions(table, kind, &[], &["time", "spares"]);
                Remedy::Replace { spares: table.get("spares").number().map(|count| count as u64) }
            }
            "patch" => {
                reader.companions(table, kind, &[], &["time", "lasts"]);
                Remedy::Patch { lasts: table.get("lasts").number() }
            }
            _ => {
                reader.companions(table, kind, &["using"], &["time", "keeps_own", "rate_factor", "exposure_factor"]);
                let donor = self.component(reader, table.get("using"))?;
                if parts.contains(&donor) {
                    reader.report(
                        &table.get("using").span,
                        "a component cannot take over from itself",
                        "name another component",
                    );
                }
                Remedy::Reconfigure {
                    donor,
                    keeps_own: table.get("keeps_own").is_true(),
                    rate_factor: factor("rate_factor"),
                    exposure_factor: factor("exposure_factor"),
                }
            }
        };
        let node = table.get("time");
        let time = match node.value {
            Value::Table(_) if reader.one_of(node, &["exponential", "lognormal"])? == "lognormal" => {
                lognormal(node.get("lognormal"))?
            }
            Value::Table(_) => Law::Exponential { rate: 1.0 / node.get("exponential").number()? },
            _ => Law::Fixed { duration: node.number()? },
        };
        Some(Regeneration { remedy, parts, time })
    }
}
