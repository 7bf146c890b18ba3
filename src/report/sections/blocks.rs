//! Block diagrams and fault trees: the figures, the diagram, importance and cut sets.

use itertools::Itertools;

use super::reliability::survival_figures;
use super::repair;
use crate::dependability::blocks::evaluation::{Availability, Importance, SystemReliability};
use crate::dependability::blocks::top_gates::TopGates;
use crate::model::system::{Gate, Link, System, distances};
use crate::model::units::{duration, probability};
use crate::real::{Real, spaced};
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Axis, Bar, Bars, Block, Graph, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::{self, NEUTRAL};

const DRAWN_DEPTH: usize = 5;
/// Blocks copied for the diagram; a shared block is drawn wherever it is used.
const DRAWN_BLOCKS: usize = 2000;
const DRAWN_CURVES: usize = 8;
/// The tables and figures that leave repair out.
const UNREPAIRED: [&str; 6] = ["importance", "cut-sets", "survival", "hazard", "density", "curve"];

pub fn cells(result: &SystemReliability) -> Vec<(&'static str, Cell)> {
    let repair =
        |kind: fn(f64) -> Cell, field: fn(&Availability) -> Real| optional(kind, result.repair.as_ref().map(field));
    vec![
        ("Reliability", optional(Cell::Probability, result.reliability.get())),
        ("Unreliability", optional(Cell::Probability, result.unreliability.get())),
        ("MTTF", optional(Cell::Duration, result.mttf_h.get())),
        ("Availability", repair(Cell::Probability, |own| own.availability)),
        ("Unavailability", repair(Cell::Probability, |own| own.unavailability)),
        ("MUT", repair(Cell::Duration, |own| own.mut_h)),
        ("MDT", repair(Cell::Duration, |own| own.mdt_h)),
        ("MTBF", repair(Cell::Duration, |own| own.mtbf_h)),
        (
            "Unreliability with repair",
            optional(Cell::Probability, result.with_repair.as_ref().and_then(|own| own.unreliability.get())),
        ),
        ("MTTF with repair", optional(Cell::Duration, result.with_repair.as_ref().and_then(|own| own.mttf_h.get()))),
    ]
}

fn diagram(system: &System, node: usize, depth: usize, room: usize) -> Block {
    let mut block = Block {
        name: system.nodes[node].name.clone(),
        members: Vec::new(),
        is_series: false,
        rule: String::new(),
        is_part: false,
    };
    match &system.nodes[node].gate {
        Gate::Part(part) => {
            block.is_part = true;
            block.rule = system.parts[*part]
                .redundancy
                .as_ref()
                .map_or(String::new(), |redundancy| redundancy.strategy.to_string());
        }
        Gate::AtLeast(failures, inputs) if !inputs.is_empty() => {
            block.is_series = *failures == 1;
            if *failures > 1 && *failures < inputs.len() {
                block.rule = format!("{} of {}", inputs.len() + 1 - failures, inputs.len());
            }
            if depth > 0 && (inputs.len() <= room || depth == DRAWN_DEPTH) {
                block.members =
                    inputs.iter().map(|input| diagram(system, *input, depth - 1, room / inputs.len())).collect();
            }
        }
        Gate::AtLeast(failures, _) => {
            (block.is_part, block.rule) = (true, if *failures == 0 { "set" } else { "not set" }.to_owned())
        }
        Gate::Network { .. } => block.rule = "network".to_owned(),
        _ => {}
    }
    block
}

fn network(system: &System, name: &str, junctions: &[String], links: &[Link]) -> Option<Graph> {
    let distances = distances(junctions.len(), links, |_| true);
    let order = (0..junctions.len()).sorted_by_key(|junction| (*junction == 1, distances[*junction])).collect_vec();
    let place = |junction: usize| order.iter().position(|other| *other == junction).unwrap_or(0);
    let ends = |link: &&Link| link.ends.map(place).into_iter().minmax().into_option().unwrap_or_default();
    let edges =
        links.iter().into_group_map_by(ends).into_iter().filter(|((a, b), _)| a != b).sorted_by_key(|entry| entry.0);
    (junctions.len() <= Graph::MOST_NODES).then(|| Graph {
        caption: name.to_owned(),
        nodes: order.iter().map(|junction| (junctions[*junction].clone(), String::new(), NEUTRAL)).collect(),
        edges: edges
            .map(|((a, b), links)| (a, b, links.iter().map(|link| &system.nodes[link.node].name).join(" or ")))
            .collect(),
        is_undirected: true,
    })
}

fn structure_figures(section: &mut Section, system: &System) {
    let Some(top) = system.top else { return };
    let block = diagram(system, top, DRAWN_DEPTH, DRAWN_BLOCKS);
    if !block.members.is_empty() {
        section.figure(
            "diagram",
            if system.is_fault_tree { "The fault tree as a block diagram" } else { "Block diagram" },
            block,
        );
    }
    let networks = system.nodes.iter().filter_map(|node| {
        if let Gate::Network { junctions, links } = &node.gate {
            network(system, &node.name, junctions, links)
        } else {
            None
        }
    });
    section.figure(
        "networks",
        "Networks, from the source on the left to the target on the right",
        networks.take(4).collect_vec(),
    );
}

fn curves(section: &mut Section, system: &System, result: &SystemReliability) {
    let curve = &result.curve;
    survival_figures(
        section,
        &curve.iter().map(|own| (own.at_h, own.reliability, own.unreliability, own.hazard_per_h.0)).collect_vec(),
        result.at_h,
    );
    let density = Series::new("", NEUTRAL, Stroke::Solid, curve.iter().map(|own| (own.at_h, own.density_per_h.0)));
    section.figure(
        "density",
        "Failure density",
        Lines::over_time(Axis::new("f(t) (1/h)").including(&[0.0]), [density]),
    );
    let rows = curve.iter().map(|own| {
        vec![
            Cell::Duration(own.at_h),
            Cell::Probability(own.reliability),
            Cell::Probability(own.unreliability),
            Cell::Rate(own.density_per_h.0),
            Cell::Rate(own.hazard_per_h.0),
        ]
    });
    section.data(
        "curve",
        "R(t), density and hazard rate",
        &["Time", "Reliability", "Unreliability", "Density", "Hazard rate"],
        rows,
    );

    let repaired = &result.availability_curve;
    let is_high = repaired.iter().all(|own| own.unavailability < 0.01);
    let series = Series::new(
        "",
        NEUTRAL,
        Stroke::Solid,
        repaired.iter().map(|own| (own.at_h, if is_high { own.unavailability } else { own.availability })),
    );
    section.figure(
        "availability",
        "Availability from new, under repair",
        Lines::over_time(Axis::new(if is_high { "Unavailability, 1 − A(t)" } else { "A(t)" }), [series]),
    );
    let rows = repaired.iter().map(|own| {
        vec![Cell::Duration(own.at_h), Cell::Probability(own.availability), Cell::Probability(own.unavailability)]
    });
    section.data("availability", "A(t)", &["Time", "Availability", "Unavailability"], rows);

    let by_time = system
        .parts
        .iter()
        .zip(&system.nodes)
        .filter_map(|(part, node)| Some((part.repair_time?.to_bits(), &node.name)))
        .into_group_map();
    let slowest = by_time
        .iter()
        .sorted_by_key(|entry| std::cmp::Reverse(*entry.0))
        .take(DRAWN_CURVES)
        .map(|(bits, names)| (f64::from_bits(*bits), names))
        .collect_vec();
    let series = slowest.iter().enumerate().map(|(index, (time, names))| {
        let parts = if names.len() > 3 {
            format!("{} and {} more", names[0], names.len() - 1)
        } else {
            names.iter().join(", ")
        };
        let points = spaced(0.0, 4.0 * slowest[0].0, 200, false).into_iter().map(|at| (at, -(-at / time).exp_m1()));
        Series::new(format!("{parts} ({})", duration(*time)), theme::series(index), Stroke::Solid, points)
    });
    let which = if by_time.len() > DRAWN_CURVES { "the slowest parts" } else { "the repairable parts" };
    section.figure(
        "maintainability",
        format!("Maintainability of {which}"),
        Lines::over_time(Axis::new("M(t): probability of being repaired").including(&[0.0, 1.0]), series),
    );
}

fn unrepaired_headline(section: &mut Section, result: &SystemReliability, most_critical: Option<&Importance>) {
    if let Some(unreliability) = result.unreliability.get() {
        let when = result.at_h.map_or(String::new(), |time| format!(" within {}", duration(time)));
        section.say(format!("The probability of failure{when} is {}.", probability(unreliability)));
    }
    if let Some(mttf) = result.mttf_h.get() {
        section.say(format!("Without repair, the MTTF is {}.", duration(mttf)));
    }
    if let Some(first) = most_critical.filter(|first| first.criticality.0 > 0.0) {
        section.say(format!(
            "The most critical part is {}, with a criticality of {}.",
            first.name,
            probability(first.criticality.0)
        ));
    }
}

pub fn reliability(system: &System, result: &SystemReliability) -> Section {
    let mut section = Section::new(
        "reliability",
        "Reliability of the system",
        "Parts fail independently, and a name used twice is the same part. A figure is without repair unless it says otherwise. With repair, each \
         part has its own repairer, and comes back as good as new after an exponential time. Birnbaum's importance is how much the system's unreliability moves with the part's; criticality is the share of \
         the system's unreliability that a perfect part would remove. A minimal cut set is a least set of parts whose failure fails the system.",
    );
    section.notes = result.notes.clone();
    let size = |value: Real| value.get().unwrap_or(f64::MIN);
    let ranked =
        result.importance.iter().sorted_by(|a, b| size(b.criticality).total_cmp(&size(a.criticality))).collect_vec();
    match &result.with_repair {
        Some(repaired) => repair::headline(&mut section, result, repaired),
        None => unrepaired_headline(&mut section, result, ranked.first().copied()),
    }
    if let Some(repair) = &result.repair {
        section.say(format!(
            "With repair, the availability is {}; an outage comes every {} and lasts {}.",
            probability(repair.availability.0),
            duration(repair.mtbf_h.0),
            duration(repair.mdt_h.0)
        ));
    }
    let title = if result.with_repair.is_some() {
        "The system; its first failure is without repair unless stated"
    } else {
        "The system"
    };
    section.summary("", title, cells(result));
    result.with_repair.iter().for_each(|own| repair::details(&mut section, own));
    let (first_table, first_figure) = (section.tables.len(), section.figures.len());
    let rows = ranked.iter().map(|own| {
        vec![
            text(&own.name),
            Cell::Probability(own.unreliability),
            Cell::Probability(own.birnbaum.0),
            Cell::Probability(own.criticality.0),
        ]
    });
    section.table("importance", "Importance of each part", &["Part", "Unreliability", "Birnbaum", "Criticality"], rows);
    if let Some(found) = &result.cut_sets {
        let parts = |parts: &[String]| {
            if parts.len() > 12 {
                format!("{} and {} more", parts[..10].join(", "), parts.len() - 10)
            } else {
                parts.join(", ")
            }
        };
        let rows = found.cut_sets.iter().map(|own| {
            vec![
                text(parts(&own.parts)),
                Cell::Whole(own.parts.len() as u64),
                optional(Cell::Probability, Real(own.probability).get()),
            ]
        });
        let title = if found.cut_sets_complete {
            "Every minimal cut set"
        } else if result.unreliability.get().is_none() {
            "The smallest minimal cut sets"
        } else {
            "The most probable minimal cut sets"
        };
        section.table("cut-sets", title, &["Parts", "Order", "Probability"], rows);
    }
    structure_figures(&mut section, system);
    curves(&mut section, system, result);
    let bars = ranked.iter().map(|own| {
        Bar::new(&own.name, NEUTRAL, [own.criticality, own.birnbaum].map(|value| Cell::Probability(value.0)))
    });
    let bars = Bars::new(Axis::new("Importance"), &["criticality", "Birnbaum"], bars)
        .keeping("most critical parts", |index, _| -(index as f64));
    section.figure("importance", "Importance of each part", bars.with_suited_axis());
    if result.with_repair.is_some() {
        let ignores_repair = |id: &str| UNREPAIRED.iter().any(|suffix| id.ends_with(suffix));
        let tables = section.tables[first_table..].iter_mut().map(|own| (&own.id, &mut own.title));
        let figures = section.figures[first_figure..].iter_mut().map(|own| (&own.id, &mut own.title));
        tables
            .chain(figures)
            .filter(|(id, _)| ignores_repair(id))
            .for_each(|(_, title)| *title += ", if nothing were repaired");
    }
    section
}

pub fn top_gates(result: &TopGates) -> Section {
    let mut section =
        Section::new("reliability", "Top gates", "Each gate that no other uses is solved exactly, by itself.");
    section.notes = result.notes.clone();
    let when = result.at_h.map_or(String::new(), |time| format!(" at {}", duration(time)));
    section.say(format!("The tree has {} top gates; --top NAME gives one in full.", result.tops.len()));
    let solved = result.tops.iter().filter(|own| own.unreliability.get().is_some());
    if let Some(first) = solved.min_by(|a, b| b.unreliability.0.total_cmp(&a.unreliability.0)) {
        section.say(format!(
            "Of those that were solved, the likeliest{when} is {}, with a probability of {}.",
            first.name,
            probability(first.unreliability.0)
        ));
    }
    let rows =
        result.tops.iter().map(|own| vec![text(&own.name), optional(Cell::Probability, own.unreliability.get())]);
    section.table("", &format!("Each top gate{when}"), &["Gate", "Probability"], rows);
    section
}
