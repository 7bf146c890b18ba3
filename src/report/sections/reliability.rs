//! Failures under change: MTTF, R(t), the hazard rate and fragility.

mod chains;
mod fragility;

use itertools::Itertools;

use super::simulate::interval;
use super::uncertainty::bracket;
use crate::basics::ordering::Ordered;
use crate::basics::statistics::Estimate;
use crate::model::application::Application;
use crate::model::units::{chance, percent, rate, span};
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Axis, Bar, Bars, Graph, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::{self, NEUTRAL, UNPROTECTED};
use crate::resilience::failure::failure_runs::SimulatedReliability;
use crate::resilience::failure::fault_rates::FaultRates;
use crate::resilience::failure::reliability::Reliability;
use crate::variants::spread::Uncertainty;

/// Above this throughout, R(t) would be a flat line; its complement shows what happens.
const FLAT_RELIABILITY: f64 = 0.99;
/// The hazard moves most at first, which a life of more missions than this would squeeze against a linear axis.
const LINEAR_MISSIONS: f64 = 8.0;
/// A replica diagram with fewer states only goes from live to failed.
const FEWEST_STATES: usize = 3;

pub fn hazard_axis() -> Axis {
    Axis::new("Hazard rate (1/h)")
}

/// R(t) and the hazard rate, from (time, reliability, unreliability, hazard rate).
pub fn survival_figures(section: &mut Section, curve: &[(f64, f64, f64, f64)], mission: Option<f64>) {
    let marked = |lines: Lines| Lines {
        marker: mission
            .filter(|at| lines.points().any(|(time, _)| time > *at))
            .map(|at| (at, format!("mission: {}", span(at)))),
        ..lines
    };
    let reliability =
        Series::new("", NEUTRAL, Stroke::Solid, curve.iter().map(|&(time, reliability, ..)| (time, reliability)));
    if curve.iter().all(|&(_, reliability, ..)| reliability > FLAT_RELIABILITY) {
        let failed = Series {
            points: curve.iter().map(|&(time, _, unreliability, _)| (time, unreliability)).collect(),
            ..reliability
        };
        section.figure(
            "survival",
            "Probability of having failed",
            marked(Lines::over_time(Axis::new("Probability of having failed, 1 − R(t)").including(&[0.0]), [failed])),
        );
    } else {
        section.figure(
            "survival",
            "Reliability",
            marked(Lines::over_time(Axis::new("Reliability, R(t)").including(&[0.0, 1.0]), [reliability])),
        );
    }
    let hazard = Series::new("", NEUTRAL, Stroke::Solid, curve.iter().map(|&(time, .., hazard)| (time, hazard)));
    let mut lines = Lines::over_time(hazard_axis().including(&[0.0]), [hazard]);
    if lines.points().any(|(time, _)| time > LINEAR_MISSIONS * mission.unwrap_or(0.0)) {
        lines.x = lines.x.including(&[]).logarithmic(true);
    }
    section.figure("hazard", "Hazard rate", marked(lines));
}

/// The replicas of the initial configuration, while the profile stays as it is.
fn replica_diagram(application: &Application) -> Option<Graph> {
    let failures = application.failures.as_ref()?;
    let configuration = application.initial_configuration();
    let rates = FaultRates::new(application, failures, configuration, &application.initial);
    let (chain, first, failed) = rates.frozen(failures.repair_time);
    let colour = theme::configuration(application, configuration);
    let nodes = (0..=first)
        .rev()
        .map(|level| (format!("{} live", rates.live(level)), String::new(), colour))
        .chain([("failed".to_owned(), String::new(), UNPROTECTED)])
        .collect_vec();
    let place = |state: usize| if state == failed { failed } else { first - state };
    let moves = (0..=first)
        .flat_map(|from| chain.row(from).map(move |(to, rate)| ((place(from), place(to)), rate)))
        .into_grouping_map()
        .sum();
    let edges = moves
        .into_iter()
        .ordered_by_key(|(ends, _)| *ends)
        .map(|((from, to), per_hour)| (from, to, rate(per_hour)))
        .collect();
    (FEWEST_STATES..=Graph::MOST_NODES).contains(&nodes.len()).then_some(Graph { nodes, edges, ..Graph::default() })
}

/// How likely a failure is, with the intervals that the draws give.
pub fn headline(result: &Reliability, drawn: Option<&Uncertainty>) -> String {
    let mttf = span(result.mttf_h.0) + &bracket(drawn, "mttf_h");
    match (result.mission, &result.simulated) {
        (_, Some(SimulatedReliability { at_h, unreliability: Estimate { mean, low, high }, .. })) => format!(
            "By simulation, the probability that the service fails within the mission time of {} is {} (95 % interval of sampling: {} to {}).",
            span(*at_h),
            percent(mean.0),
            percent(low.0),
            percent(high.0)
        ),
        (Some(moment), _) => format!(
            "The probability that the service fails within the mission time of {} is {}{}; the MTTF is {mttf}.",
            span(moment.at_h),
            chance(moment.unreliability),
            bracket(drawn, "unreliability")
        ),
        (None, _) => format!(
            "The MTTF of the service is {mttf}. For the probability of a failure, add `mission_time` under [failures]."
        ),
    }
}

pub fn published_estimate([weighted, mttf]: [f64; 2]) -> String {
    format!(
        "The published estimate of the MTTF is {}, where the MTTF is {}. It averages the MTTFs of configurations that never change, so a rare strong one can hide a common unprotected one.",
        span(weighted),
        span(mttf)
    )
}

fn survival_curves(section: &mut Section, result: &Reliability) {
    let rows = result.curve.iter().map(|point| {
        vec![
            Cell::Duration(point.at_h),
            Cell::Probability(point.reliability),
            Cell::Probability(point.unreliability),
            Cell::Rate(point.hazard_per_h.0),
        ]
    });
    section.data("curve", "R(t) and the hazard rate", &["Time", "Reliability", "Unreliability", "Hazard rate"], rows);

    survival_figures(
        section,
        &result
            .curve
            .iter()
            .map(|point| (point.at_h, point.reliability, point.unreliability, point.hazard_per_h.0))
            .collect_vec(),
        result.mission.map(|moment| moment.at_h),
    );
}

fn mttf_bars(section: &mut Section, result: &Reliability) {
    let mttf = result.mttf_h.0;
    let bars = result.configurations.iter().map(|configuration| {
        Bar::new(
            format!("{}: {}", configuration.name, configuration.faults.join(", ")),
            NEUTRAL,
            [Cell::Duration(configuration.mttf_h.0)],
        )
    });
    let bars = Bars::new(Axis::default(), &[], bars)
        .keeping("rows with the fewest faults", |row, _| -(result.configurations[row].faults.len() as f64))
        .largest_first();
    let axis = Axis::time("MTTF", bars.values()).logarithmic(true);
    let reference = Some((mttf, format!("true MTTF under change: {}", axis.shown(&Cell::Duration(mttf)))));
    let bars = Bars { axis, reference, ..bars };
    section.figure(
        "configurations",
        "MTTF of each configuration and set of faults, if the profile never changed",
        bars,
    );
}

pub fn reliability(application: &Application, result: &Reliability) -> Section {
    let mut section = Section::new(
        "reliability",
        "Failures under change",
        "One chain follows change events, switches, faults and repairs together, all with exponential times. With no mechanism and during a switch, \
         any active fault fails the service. The fragility figures keep the initial profile, and only they count `bathtub`.",
    );
    section.notes = result.notes.clone();
    section.say(headline(result, None));
    if let Some(share) = application.failures.as_ref().map(|failures| failures.unchecked).filter(|share| *share > 0.0) {
        section.say(format!(
            "That counts {} of the changes as unchecked: one that breaks a requirement of the installed mechanism fails the service, if its `on_incompatible` is failure.",
            percent(share)
        ));
    }
    let rows = [
        ("MTTF", optional(Cell::Duration, result.mttf_h.get())),
        ("Mission time", optional(Cell::Duration, result.mission.map(|moment| moment.at_h))),
        ("Reliability", optional(Cell::Probability, result.mission.map(|moment| moment.reliability))),
        ("Unreliability", optional(Cell::Probability, result.mission.map(|moment| moment.unreliability))),
        ("Hazard rate", optional(Cell::Rate, result.mission.map(|moment| moment.hazard_per_h))),
    ];
    let simulated = result.simulated.iter().flat_map(|runs| {
        ["Unreliability, simulated", "Its low end", "Its high end"]
            .into_iter()
            .zip(interval(Cell::Probability, runs.unreliability))
    });
    section.summary("", "From the initial state", rows.into_iter().chain(simulated));
    let replicas = |name: &str| {
        application.mechanisms().find(|mechanism| mechanism.name == name).map_or(Cell::Blank, super::coverage::replicas)
    };
    let rows = result.configurations.iter().map(|configuration| {
        vec![
            text(&configuration.name),
            replicas(&configuration.name),
            text(configuration.faults.join(", ")),
            Cell::Duration(configuration.mttf_h.0),
        ]
    });
    section.table(
        "configurations",
        "MTTF if the profile never changed",
        &["Configuration", "Replicas", "Active faults", "MTTF"],
        rows,
    );
    survival_curves(&mut section, result);
    mttf_bars(&mut section, result);
    let installed = application.configuration_name(application.initial_configuration());
    let title = format!("Replicas of {installed} on the initial profile; {} must be live", replicas(installed).shown());
    section.figure("replicas", title, Vec::from_iter(replica_diagram(application)));
    if let Some(window) = &result.fragility {
        fragility::fragility(&mut section, application, window);
    }
    chains::coverage_chains(&mut section, application, result);
    chains::system_chain(&mut section, application, result);
    section
}
