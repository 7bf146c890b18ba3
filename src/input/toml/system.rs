//! Reads a system file: components, blocks and failure modes.

use std::ops::Range;

use itertools::Itertools;

use super::block_names::Names;
use super::document::{Entry, Node, Reader, Value};
use super::laws::{lognormal, weibull};
use super::{common_causes, mission, risk};
use crate::basics::error::Problem;
use crate::basics::limits;
use crate::input::nesting;
use crate::input::quantity::{self, Kind, complement};
use crate::input::text::{self, Located};
use crate::model::application::Application;
use crate::model::law::Law;
use crate::model::strategy::{Assumption, Latencies, Redundancy, Strategy};
use crate::model::system::{self, Gate, Link, Part, System};

/// `applications` has the loaded profile file, if any, of each component.
pub fn read(
    reader: &mut Reader,
    root: &Node,
    applications: Vec<Option<Box<Application>>>,
    default_name: &str,
) -> System {
    let mut system = System {
        name: root.get("name").text().unwrap_or(default_name).to_owned(),
        mission_time: root.get("mission_time").number(),
        risk_matrix: risk::matrix(reader, root.get("risk_matrix")),
        ..System::default()
    };
    let components = root.get("components").entries();
    let (strategies, blocks): (Vec<&Entry>, Vec<&Entry>) =
        root.get("blocks").entries().iter().partition(|entry| entry.node.get("strategy").is_given());
    let entries = components.iter().chain(strategies.clone()).chain(blocks.clone()).collect_vec();
    if let Some(excess) = entries.get(limits::PARTS) {
        reader.report(
            &excess.span,
            format!("the system passes the limit of {} components and blocks", limits::PARTS),
            "split it",
        );
        return system;
    }
    let names = Names::new(reader, entries);
    system.parts =
        components.iter().zip(applications).map(|(entry, application)| component(reader, entry, application)).collect();
    system
        .parts
        .extend(strategies.iter().map(|entry| Part { redundancy: redundancy(reader, &entry.node), ..Part::default() }));
    let gates = (0..system.parts.len())
        .map(Gate::Part)
        .chain(blocks.iter().map(|entry| block(reader, &names, entry).unwrap_or(Gate::Xor(Vec::new()))));
    system.nodes = names
        .entries
        .iter()
        .zip(gates)
        .map(|(entry, gate)| system::Node { name: entry.key.to_string(), gate })
        .collect();
    if let Err((node, problem)) = nesting::check(&system.nodes) {
        reader.add(&names.entries[node].span, problem);
    }
    system.top = names.find(reader, root.get("top"));
    for table in root.get("failure_modes").items() {
        let block = names.find(reader, table.get("block"));
        system.failure_modes.push(risk::failure_mode(reader, table, block));
    }
    system.mission = mission::read(reader, root, &names, &system);
    common_causes::read(reader, root.get("common_causes"), &names, &mut system);
    system
}

fn component(reader: &mut Reader, entry: &Entry, application: Option<Box<Application>>) -> Part {
    const LAWS: [&str; 6] = ["rate", "weibull", "lognormal", "reliability", "unreliability", "profile"];
    let table = &entry.node;
    if matches!(table.value, Value::Table(_))
        && LAWS.iter().all(|key| table.get(key).items().is_empty() && !matches!(table.get(key).value, Value::Invalid))
    {
        reader.report(
            &entry.span,
            format!("`{}` has no law of failure", entry.key),
            format!("give one or more of: {}", LAWS.join(", ")),
        );
    }
    let reliability = table.get("reliability").number();
    let unreliability = table.get("unreliability").number();
    if reliability.is_some() && unreliability.is_some() {
        reader.one_of(table, &["reliability", "unreliability"]);
    }
    if application.as_ref().is_some_and(|application| application.failures.is_none()) {
        reader.report(
            &table.get("profile").span,
            "this profile file has no [failures]",
            "add [failures] with the rate of each fault to it",
        );
    }
    let laws = (table.get("rate").number().map(|rate| Law::Exponential { rate }).into_iter())
        .chain(table.get("weibull").items().iter().filter_map(weibull))
        .chain(table.get("lognormal").items().iter().filter_map(lognormal));
    Part {
        unavailability: None,
        is_at_fixed_time: false,
        is_unquantified: false,
        laws: laws.collect(),
        constant: reliability.map(|up| (up, complement(up))).or(unreliability.map(|down| (complement(down), down))),
        application,
        redundancy: None,
        repair_time: table.get("repair_time").number(),
    }
}

fn block(reader: &mut Reader, names: &Names<'_>, entry: &Entry) -> Option<Gate> {
    let table = &entry.node;
    let kind = reader.one_of(table, &["series", "parallel", "of", "links", "strategy"])?;
    let needed: &[&str] = match kind {
        "of" => &["k"],
        "links" => &["from", "to"],
        _ => &[],
    };
    reader.companions(table, kind, needed, &[]);
    let Value::List(items) = &table.get(kind).value else { return None };
    if items.is_empty() {
        reader.report(&table.get(kind).span, format!("the block `{}` is empty", entry.key), "list its members");
        return None;
    }
    if kind == "links" {
        return network(reader, names, table);
    }
    let members = items.iter().filter_map(|item| names.find(reader, item)).collect_vec();
    let working = match kind {
        "series" => items.len(),
        "parallel" => 1,
        _ => table.get("k").whole()?,
    };
    if working > items.len() {
        let message = format!("`{}` needs k = {working} of only {} members", entry.key, items.len());
        reader.report(&table.get("k").span, message, format!("use a k from 1 to {}", items.len()));
        return None;
    }
    Some(Gate::AtLeast(items.len() - working + 1, members))
}

fn network(reader: &mut Reader, names: &Names<'_>, table: &Node) -> Option<Gate> {
    // The two ends of the network are its first junctions.
    const FROM: usize = 0;
    const TO: usize = 1;
    let mut junctions = vec![table.get("from").string()?, table.get("to").string()?];
    if junctions[FROM] == junctions[TO] {
        reader.report(&table.get("to").span, "`from` and `to` are the same node", "name the two ends of the network");
        return None;
    }
    let mut links = Vec::new();
    for item in table.get("links").items() {
        let [one_end, other_end, part] = item.items() else {
            reader.report(&item.span, "a link is two nodes and a part", "write it as [\"S\", \"a\", \"switch\"]");
            return None;
        };
        let ends = [one_end.text()?, other_end.text()?].map(|name| {
            junctions.iter().position(|other| other == name).unwrap_or_else(|| {
                junctions.push(name.to_owned());
                junctions.len() - 1
            })
        });
        links.push(Link { ends, node: names.find(reader, part)? });
    }
    if system::distances(junctions.len(), &links, |_| true)[TO].is_none() {
        reader.report(
            &table.get("links").span,
            format!("no path of links joins `{}` to `{}`", junctions[FROM], junctions[TO]),
            "check the names of the nodes",
        );
    }
    Some(Gate::Network { junctions, links })
}

fn redundancy(reader: &mut Reader, table: &Node) -> Option<Redundancy> {
    reader.companions(table, "strategy", &["rate", "latency"], &["mean_latency"]);
    let strategy = reader.parse(table.get("strategy"), |text| parse_strategy(text).map_err(|problem| (0..0, problem)));
    let latencies = reader.parse(table.get("mean_latency"), latencies);
    let assumption = Assumption::ALL[table.get("latency").choice(&Assumption::NAMES)?];
    if latencies.is_some() && matches!(assumption, Assumption::Zero | Assumption::Pessimistic) {
        reader.report(
            &table.get("mean_latency").span,
            "this assumption takes no mean latency",
            "remove it, or use \"exponential\" or \"distributed\"",
        );
    }
    if strategy == Some(Strategy::Carl) && assumption == Assumption::Exponential {
        reader.report(
            &table.get("latency").span,
            "CARL has no model with an exponential latency",
            "use \"zero\", \"pessimistic\" or \"distributed\"",
        );
    }
    Some(Redundancy { strategy: strategy?, rate: table.get("rate").number()?, assumption, latencies })
}

pub fn parse_strategy(text: &str) -> Result<Strategy, Problem> {
    let name = text.trim().to_uppercase();
    let family = name.trim_start_matches(|character: char| character.is_ascii_digit());
    let units = name[..name.len() - family.len()].parse::<usize>().ok();
    let (strategy, units, fewest) = match (family, units) {
        ("DUPLEX" | "DUPLEX-EXTERNAL", None) => return Ok(Strategy::Duplex),
        ("DUPLEX-INTERNAL", None) => return Ok(Strategy::InternalDuplex),
        ("CARL", None) => return Ok(Strategy::Carl),
        ("TMR", None) => return Ok(Strategy::Modular(3)),
        ("MR", Some(units)) => (Strategy::Modular(units), units, 3),
        ("H", Some(units)) => (Strategy::Hybrid(units), units, 3),
        ("MRSP", Some(units)) => (Strategy::SelfPurging(units), units, 3),
        _ => {
            let usual = Strategy::USUAL.map(|strategy| strategy.to_string());
            return Err(Problem::unknown("strategy", text.trim(), usual.iter().map(String::as_str)));
        }
    };
    if (fewest..=limits::STRATEGY_UNITS).contains(&units) {
        Ok(strategy)
    } else {
        Err(Problem::new(
            format!("`{}` has an impossible number of units", text.trim()),
            format!(
                "a vote needs at least {fewest} units, and the limit is {}; two units are a `duplex`",
                limits::STRATEGY_UNITS
            ),
        ))
    }
}

fn latencies(text: &str) -> Result<Latencies, Located> {
    let entry = |(span, entry): (Range<usize>, &str)| {
        let (duration, weight) = entry.split_once('@').unwrap_or((entry, "1"));
        let parsed = quantity::parse(duration, Kind::Duration)
            .and_then(|duration| Ok((duration, quantity::parse(weight, Kind::NonNegative)?)));
        parsed.map_err(|problem| (span, problem))
    };
    let entries: Latencies = text::parts(text, |character| character == ';').map(entry).try_collect()?;
    let total: f64 = entries.iter().map(|(_, weight)| weight).sum();
    if total == 0.0 {
        return Err((
            0..text.len(),
            Problem::new(
                "no latency has any weight",
                "write a duration, or weighted ones such as \"1 h@0.9; 5 h@0.1\"",
            ),
        ));
    }
    Ok(entries.into_iter().map(|(duration, weight)| (duration, weight / total)).collect())
}

/// The `--latency` argument.
pub fn parse_latencies(text: &str) -> crate::basics::error::Result<Latencies> {
    text::argument("--latency", text, latencies)
}
