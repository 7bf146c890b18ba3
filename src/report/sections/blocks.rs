//! Block diagrams and fault trees: the figures, the diagram, importance and cut sets.

use itertools::Itertools;

use super::reliability::survival_figures;
use super::{repair, unavailability};
use crate::basics::ordering::Ordered;
use crate::basics::real::{Real, spaced};
use crate::dependability::blocks::results::{Availability, Importance, SystemReliability};
use crate::dependability::blocks::top_gates::TopGates;
use crate::model::system::{Gate, Link, System, distances};
use crate::model::units::{duration, probability};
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
const DRAWN_NETWORKS: usize = 4;
/// A network joins junction 0, its source, to this one.
const TARGET_JUNCTION: usize = 1;
/// Below this unavailability A(t) would be a flat line, so its complement is drawn.
const FLAT_UNAVAILABILITY: f64 = 0.01;
/// M(t) is drawn over this many of the longest repair time, by when it is 98 %.
const DRAWN_REPAIR_TIMES: f64 = 4.0;
const MAINTAINABILITY_POINTS: usize = 200;
/// The most parts that a legend names for one curve.
const NAMED_PARTS: usize = 3;
/// A cut set with more parts than this is cut to `SHORTENED_CUT_SET`.
const LONGEST_CUT_SET: usize = 12;
const SHORTENED_CUT_SET: usize = 10;

pub fn cells(result: &SystemReliability) -> Vec<(&'static str, Cell)> {
    if result.can_clear {
        return unavailability::cells(result);
    }
    let repair =
        |kind: fn(f64) -> Cell, field: fn(&Availability) -> Real| optional(kind, result.repair.as_ref().map(field));
    vec![
        ("Reliability", optional(Cell::Probability, result.reliability.get())),
        ("Unreliability", optional(Cell::Probability, result.unreliability.get())),
        ("MTTF", optional(Cell::Duration, result.mttf_h.get())),
        ("Availability", repair(Cell::Probability, |steady| steady.availability)),
        ("Unavailability", repair(Cell::Probability, |steady| steady.unavailability)),
        ("MUT", repair(Cell::Duration, |steady| steady.mut_h)),
        ("MDT", repair(Cell::Duration, |steady| steady.mdt_h)),
        ("MTBF", repair(Cell::Duration, |steady| steady.mtbf_h)),
        (
            "Unreliability with repair",
            optional(Cell::Probability, result.with_repair.as_ref().and_then(|repaired| repaired.unreliability.get())),
        ),
        (
            "MTTF with repair",
            optional(Cell::Duration, result.with_repair.as_ref().and_then(|repaired| repaired.mttf_h.get())),
        ),
    ]
}

/// The block of a node, opened down to `depth` levels and into about `room` blocks.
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
            block.is_part = true;
            block.rule = if *failures == 0 { "set" } else { "not set" }.to_owned();
        }
        Gate::Network { .. } => block.rule = "network".to_owned(),
        _ => {}
    }
    block
}

/// Junctions go by their distance from the source, with the target last. Parallel links make one edge.
fn network(system: &System, name: &str, junctions: &[String], links: &[Link]) -> Option<Graph> {
    let distances = distances(junctions.len(), links, |_| true);
    let order = (0..junctions.len())
        .ordered_by_key(|junction| (*junction == TARGET_JUNCTION, distances[*junction]))
        .collect_vec();
    let place = |junction: usize| order.iter().position(|other| *other == junction).unwrap_or(0);
    let ends = |link: &&Link| link.ends.map(place).into_iter().minmax().into_option().unwrap_or_default();
    let edges = links
        .iter()
        .into_group_map_by(ends)
        .into_iter()
        .filter(|((from, to), _)| from != to)
        .ordered_by_key(|(ends, _)| *ends);
    (junctions.len() <= Graph::MOST_NODES).then(|| Graph {
        caption: name.to_owned(),
        nodes: order.iter().map(|junction| (junctions[*junction].clone(), String::new(), NEUTRAL)).collect(),
        edges: edges
            .map(|((from, to), links)| (from, to, links.iter().map(|link| &system.nodes[link.node].name).join(" or ")))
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
        networks.take(DRAWN_NETWORKS).collect_vec(),
    );
}

fn survival_curves(section: &mut Section, result: &SystemReliability) {
    let curve = &result.curve;
    survival_figures(
        section,
        &curve
            .iter()
            .map(|point| (point.at_h, point.reliability, point.unreliability, point.hazard_per_h.0))
            .collect_vec(),
        result.at_h,
    );
    let density =
        Series::new("", NEUTRAL, Stroke::Solid, curve.iter().map(|point| (point.at_h, point.density_per_h.0)));
    section.figure(
        "density",
        "Failure density",
        Lines::over_time(Axis::new("Failure density, f(t) (1/h)").including(&[0.0]), [density]),
    );
    let rows = curve.iter().map(|point| {
        vec![
            Cell::Duration(point.at_h),
            Cell::Probability(point.reliability),
            Cell::Probability(point.unreliability),
            Cell::Rate(point.density_per_h.0),
            Cell::Rate(point.hazard_per_h.0),
        ]
    });
    section.data(
        "curve",
        "R(t), density and hazard rate",
        &["Time", "Reliability", "Unreliability", "Density", "Hazard rate"],
        rows,
    );
}

fn availability_curve(section: &mut Section, result: &SystemReliability) {
    let repaired = &result.availability_curve;
    let is_high = repaired.iter().all(|point| point.unavailability < FLAT_UNAVAILABILITY);
    let series = Series::new(
        "",
        NEUTRAL,
        Stroke::Solid,
        repaired.iter().map(|point| (point.at_h, if is_high { point.unavailability } else { point.availability })),
    );
    section.figure(
        "availability",
        "Availability from new, under repair",
        Lines::over_time(Axis::new(if is_high { "Unavailability, 1 − A(t)" } else { "Availability, A(t)" }), [series]),
    );
    let rows = repaired.iter().map(|point| {
        vec![Cell::Duration(point.at_h), Cell::Probability(point.availability), Cell::Probability(point.unavailability)]
    });
    section.data("availability", "A(t)", &["Time", "Availability", "Unavailability"], rows);
}

/// M(t) = 1 − exp(−t / repair time), with one curve for the parts that share a repair time.
fn maintainability_curves(section: &mut Section, system: &System) {
    // The bits of positive floats can be hashed, and sort as the floats do.
    let by_time = system
        .parts
        .iter()
        .zip(&system.nodes)
        .filter_map(|(part, node)| Some((part.repair_time?.to_bits(), &node.name)))
        .into_group_map();
    let slowest = by_time
        .iter()
        .ordered_by_key(|(bits, _)| std::cmp::Reverse(**bits))
        .take(DRAWN_CURVES)
        .map(|(bits, names)| (f64::from_bits(*bits), names))
        .collect_vec();
    let longest = slowest.first().map_or(0.0, |(time, _)| *time);
    let series = slowest.iter().enumerate().map(|(index, (time, names))| {
        let parts = if names.len() > NAMED_PARTS {
            format!("{} and {} more", names[0], names.len() - 1)
        } else {
            names.iter().join(", ")
        };
        let points = spaced(0.0, DRAWN_REPAIR_TIMES * longest, MAINTAINABILITY_POINTS, false)
            .into_iter()
            .map(|at| (at, -(-at / time).exp_m1()));
        Series::new(format!("{parts} ({})", duration(*time)), theme::series(index), Stroke::Solid, points)
    });
    let which = if by_time.len() > DRAWN_CURVES { "the slowest parts" } else { "the repairable parts" };
    section.figure(
        "maintainability",
        format!("Maintainability of {which}"),
        Lines::over_time(Axis::new("M(t): probability of being repaired").including(&[0.0, 1.0]), series),
    );
}

/// " at 8760 h", for a figure that holds only then.
fn instant(result: &SystemReliability) -> String {
    if result.can_clear { unavailability::instant(result) } else { String::new() }
}

fn unrepaired_headline(section: &mut Section, result: &SystemReliability, most_critical: Option<&Importance>) {
    if result.can_clear {
        unavailability::headline(section, result);
    } else if let Some(unreliability) = result.unreliability.get() {
        let when = result.at_h.map_or(String::new(), |time| format!(" within {}", duration(time)));
        section.say(format!("The probability of failure{when} is {}.", probability(unreliability)));
    }
    if let Some(mttf) = result.mttf_h.get() {
        section.say(format!("Without repair, the MTTF is {}.", duration(mttf)));
    }
    if let Some(first) = most_critical.filter(|first| first.criticality.0 > 0.0) {
        section.say(format!(
            "The most critical part{} is {}, with a criticality of {}.",
            instant(result),
            first.name,
            probability(first.criticality.0)
        ));
    }
}

fn cut_set_table(section: &mut Section, result: &SystemReliability) {
    let Some(found) = &result.cut_sets else { return };
    let parts = |parts: &[String]| {
        if parts.len() > LONGEST_CUT_SET {
            format!("{} and {} more", parts[..SHORTENED_CUT_SET].join(", "), parts.len() - SHORTENED_CUT_SET)
        } else {
            parts.join(", ")
        }
    };
    let rows = found.cut_sets.iter().map(|cut_set| {
        vec![
            text(parts(&cut_set.parts)),
            Cell::Whole(cut_set.parts.len() as u64),
            optional(Cell::Probability, Real(cut_set.probability).get()),
        ]
    });
    let title = if found.cut_sets_complete {
        "Every minimal cut set"
    } else if result.unreliability.get().is_none() {
        "The smallest minimal cut sets"
    } else {
        "The most probable minimal cut sets"
    };
    section.table("cut-sets", title, &["Parts", "Order", &format!("Probability{}", instant(result))], rows);
}

fn reliability_section() -> Section {
    Section::new(
        "reliability",
        "Reliability of the system",
        "Parts fail independently, and a name used twice is the same part. A figure is without repair unless it says otherwise. With repair, each \
         part has its own repairer, and comes back as good as new after an exponential time. Birnbaum's importance is how much the system's unreliability moves with the part's; criticality is the share of \
         the system's unreliability that a perfect part would remove. A minimal cut set is a least set of parts whose failure fails the system.",
    )
}

pub fn reliability(system: &System, result: &SystemReliability) -> Section {
    let mut section = if result.can_clear { unavailability::section() } else { reliability_section() };
    section.notes = result.notes.clone();
    let size = |value: Real| value.get().unwrap_or(f64::MIN);
    let ranked =
        result.importance.iter().ordered_by(|a, b| size(b.criticality).total_cmp(&size(a.criticality))).collect_vec();
    match &result.with_repair {
        Some(repaired) => repair::headline(&mut section, result, repaired),
        None => unrepaired_headline(&mut section, result, ranked.first().copied()),
    }
    if let Some(repair) = &result.repair {
        let level = match probability(repair.availability.0) {
            rounded if rounded == "1" => format!("unavailability is {}", probability(repair.unavailability.0)),
            shown => format!("availability is {shown}"),
        };
        section.say(format!(
            "With repair, the {level}; an outage comes every {} and lasts {}.",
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
    if let Some(repaired) = &result.with_repair {
        repair::details(&mut section, repaired);
    }
    let first_table = section.tables.len();
    let first_figure = section.figures.len();
    let rows = ranked.iter().map(|part| {
        vec![
            text(&part.name),
            Cell::Probability(part.unreliability),
            Cell::Probability(part.birnbaum.0),
            Cell::Probability(part.criticality.0),
        ]
    });
    let importance = format!("Importance of each part{}", instant(result));
    let failed = if result.can_clear { "Unavailability" } else { "Unreliability" };
    section.table("importance", &importance, &["Part", failed, "Birnbaum", "Criticality"], rows);
    cut_set_table(&mut section, result);
    structure_figures(&mut section, system);
    if result.can_clear {
        unavailability::curve(&mut section, result);
    } else {
        survival_curves(&mut section, result);
    }
    availability_curve(&mut section, result);
    maintainability_curves(&mut section, system);
    let bars = ranked.iter().map(|part| {
        Bar::new(&part.name, NEUTRAL, [part.criticality, part.birnbaum].map(|value| Cell::Probability(value.0)))
    });
    let bars = Bars::new(Axis::new("Importance"), &["criticality", "Birnbaum"], bars)
        .keeping("most critical parts", |row, _| -(row as f64));
    section.figure("importance", importance, bars.with_suited_axis());
    if result.with_repair.is_some() {
        let ignores_repair = |id: &str| UNREPAIRED.iter().any(|suffix| id.ends_with(suffix));
        let tables = section.tables[first_table..].iter_mut().map(|table| (&table.id, &mut table.title));
        let figures = section.figures[first_figure..].iter_mut().map(|figure| (&figure.id, &mut figure.title));
        for (id, title) in tables.chain(figures) {
            if ignores_repair(id) {
                *title += ", if nothing were repaired";
            }
        }
    }
    section
}

fn unavailable_top_gates(section: &mut Section, result: &TopGates) {
    let mission = result.at_h.map_or("the mission".to_owned(), duration);
    let on_demand = result.tops.iter().filter_map(|gate| Some((&gate.name, gate.on_demand?.pfd_avg.0)));
    if let Some((name, highest)) = on_demand.min_by(|(_, first), (_, second)| second.total_cmp(first)) {
        section.say(format!(
            "Over whole intervals of its rarest test, {name} has the highest PFDavg: {}.",
            probability(highest)
        ));
    }
    let means = result.tops.iter().filter_map(|gate| Some((&gate.name, gate.mean_unavailability?.get()?)));
    if let Some((name, mean)) = means.min_by(|(_, first), (_, second)| second.total_cmp(first)) {
        section.say(format!(
            "Of those that were solved, {name} has the highest mean unavailability over {mission}: {}.",
            probability(mean)
        ));
    }
    let rows = result.tops.iter().map(|gate| {
        let mean = gate.mean_unavailability.and_then(|mean| mean.get());
        vec![
            text(&gate.name),
            optional(Cell::Probability, mean),
            optional(Cell::Probability, gate.unreliability.get()),
            optional(Cell::Probability, gate.on_demand.map(|figures| figures.pfd_avg)),
        ]
    });
    let columns = ["Gate", "Mean unavailability", "Unavailability at the end", "PFDavg"];
    section.table("", &format!("Each top gate over {mission}"), &columns, rows);
}

pub fn top_gates(result: &TopGates) -> Section {
    let mut section =
        Section::new("reliability", "Top gates", "Each gate that no other uses is solved exactly, by itself.");
    section.notes = result.notes.clone();
    let when = result.at_h.map_or(String::new(), |time| format!(" at {}", duration(time)));
    section.say(format!("The tree has {} top gates; --top NAME gives one in full.", result.tops.len()));
    if result.tops.iter().any(|gate| gate.can_clear) {
        unavailable_top_gates(&mut section, result);
        return section;
    }
    let solved = result.tops.iter().filter(|gate| gate.unreliability.get().is_some());
    if let Some(first) = solved.min_by(|a, b| b.unreliability.0.total_cmp(&a.unreliability.0)) {
        section.say(format!(
            "Of those that were solved, the likeliest{when} is {}, with a probability of {}.",
            first.name,
            probability(first.unreliability.0)
        ));
    }
    let rows =
        result.tops.iter().map(|gate| vec![text(&gate.name), optional(Cell::Probability, gate.unreliability.get())]);
    section.table("", &format!("Each top gate{when}"), &["Gate", "Probability"], rows);
    section
}
