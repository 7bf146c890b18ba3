//! Failures under change: MTTF, R(t), the hazard rate and fragility.

use itertools::Itertools;

use super::simulate::interval;
use super::uncertainty::bracket;
use crate::model::application::Application;
use crate::model::units::{chance, duration, number, percent, rate, span};
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Axis, Bar, Bars, Graph, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::{self, NEUTRAL, UNPROTECTED};
use crate::resilience::decisions::spread::Uncertainty;
use crate::resilience::failure::failure_runs::SimulatedReliability;
use crate::resilience::failure::fault_rates::FaultRates;
use crate::resilience::failure::fragility::Fragility;
use crate::resilience::failure::reliability::Reliability;
use crate::statistics::Estimate;

pub fn hazard_axis() -> Axis {
    Axis::new("Hazard rate (1/h)")
}

/// R(t) and the hazard rate, from (time, reliability, unreliability, hazard rate).
pub fn survival_figures(section: &mut Section, curve: &[(f64, f64, f64, f64)], mission: Option<f64>) {
    let marked = |lines: Lines| Lines {
        marker: mission
            .filter(|at| lines.points().any(|point| point.0 > *at))
            .map(|at| (at, format!("mission: {}", span(at)))),
        ..lines
    };
    let reliability = Series::new("", NEUTRAL, Stroke::Solid, curve.iter().map(|point| (point.0, point.1)));
    // Near 1 throughout, the curve would be a flat line; the complement shows what happens.
    if curve.iter().all(|point| point.1 > 0.99) {
        let failed = Series { points: curve.iter().map(|point| (point.0, point.2)).collect(), ..reliability };
        section.figure(
            "survival",
            "Probability of having failed",
            marked(Lines::over_time(Axis::new("1 − R(t)").including(&[0.0]), [failed])),
        );
    } else {
        section.figure(
            "survival",
            "Reliability",
            marked(Lines::over_time(Axis::new("R(t)").including(&[0.0, 1.0]), [reliability])),
        );
    }
    let hazard = Series::new("", NEUTRAL, Stroke::Solid, curve.iter().map(|point| (point.0, point.3)));
    let mut lines = Lines::over_time(hazard_axis().including(&[0.0]), [hazard]);
    // The hazard moves most at first, which a life of many missions would squeeze against the axis.
    if lines.points().any(|point| point.0 > 8.0 * mission.unwrap_or(0.0)) {
        lines.x = lines.x.including(&[]).logarithmic(true);
    }
    section.figure("hazard", "Hazard rate", marked(lines));
}

/// The replicas of the initial configuration, while the profile stays as it is.
fn replica_diagram(application: &Application) -> Option<Graph> {
    let (failures, configuration) = (application.failures.as_ref()?, application.initial_configuration());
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
    let edges =
        moves.into_iter().sorted_by_key(|entry| entry.0).map(|((from, to), value)| (from, to, rate(value))).collect();
    (3..=Graph::MOST_NODES).contains(&nodes.len()).then_some(Graph { nodes, edges, ..Graph::default() })
}

fn fragility(section: &mut Section, application: &Application, fragility: &Fragility) {
    let (start, length, colour) =
        (fragility.window_start_h, fragility.window_h, theme::named(application, &fragility.configuration));
    let window = format!(
        "an unprotected window of {} after {} under {}",
        duration(length),
        duration(start),
        fragility.configuration
    );
    section.say(match fragility.added_probability.0 {
        added if added < 0.0 => format!(
            "If nothing were repaired, {window} would lower the probability of failure by {}: unrepaired replicas that need a quorum come to fail sooner than one unit.",
            number(-added)
        ),
        added => format!("If nothing were repaired, {window} would add {} to the probability of failure.", number(added)),
    });
    let curve = &fragility.curve;
    let lived = curve.iter().flat_map(|sample| {
        let [protected, bare] =
            [sample.protected_per_h.0, sample.unprotected_per_h].map(|hazard| (sample.at_h, hazard));
        match sample.at_h {
            time if time == start => vec![protected, bare],
            time if time == start + length => vec![bare, protected],
            time => vec![if time > start && time < start + length { bare } else { protected }],
        }
    });
    let bare = Series::new(
        "with no mechanism",
        UNPROTECTED,
        Stroke::Dashed,
        curve.iter().map(|sample| (sample.at_h, sample.unprotected_per_h)),
    );
    let lived = Series::new(
        format!("under {}, with one unprotected window", fragility.configuration),
        colour,
        Stroke::Solid,
        lived,
    );
    section.figure(
        "fragility",
        format!("Fragility: an unprotected window of {}, without repair", duration(length)),
        Lines::over_time(hazard_axis().including(&[0.0]), [lived, bare]),
    );
    let added =
        Series::new("", colour, Stroke::Solid, curve.iter().map(|sample| (sample.at_h, sample.added_probability.0)));
    let lines = Lines::over_time(Axis::new("Added probability of failure").including(&[0.0]), [added]);
    section.figure("window", format!("What a window of {} costs, by when it opens", duration(length)), lines);
    let rows = curve.iter().map(|own| {
        vec![
            Cell::Duration(own.at_h),
            Cell::Rate(own.protected_per_h.0),
            Cell::Rate(own.unprotected_per_h),
            Cell::Probability(own.added_probability.0),
        ]
    });
    section.data("fragility", "Fragility", &["Time", "Protected", "Unprotected", "Added probability"], rows);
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

pub fn reliability(application: &Application, result: &Reliability) -> Section {
    let mut section = Section::new(
        "reliability",
        "Failures under change",
        "One chain follows change events, switches, faults and repairs together, all with exponential times. With no mechanism and during a switch, \
         any active fault fails the service. The fragility figures leave out repair.",
    );
    section.notes = result.notes.clone();
    let mttf = result.mttf_h.0;
    section.say(headline(result, None));
    if let Some(share) = application.failures.as_ref().map(|own| own.unchecked).filter(|share| *share > 0.0) {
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
    let simulated = result.simulated.iter().flat_map(|own| {
        ["Unreliability, simulated", "Its low end", "Its high end"]
            .into_iter()
            .zip(interval(Cell::Probability, own.unreliability))
    });
    section.summary("", "From the initial state", rows.into_iter().chain(simulated));
    let replicas = |name: &str| {
        application.mechanisms().find(|own| own.name == name).map_or(Cell::Blank, super::coverage::replicas)
    };
    let rows = result.configurations.iter().map(|own| {
        vec![text(&own.name), replicas(&own.name), text(own.faults.join(", ")), Cell::Duration(own.mttf_h.0)]
    });
    section.table(
        "configurations",
        "MTTF if the profile never changed",
        &["Configuration", "Replicas", "Active faults", "MTTF"],
        rows,
    );
    let rows = result.curve.iter().map(|own| {
        vec![
            Cell::Duration(own.at_h),
            Cell::Probability(own.reliability),
            Cell::Probability(own.unreliability),
            Cell::Rate(own.hazard_per_h.0),
        ]
    });
    section.data("curve", "R(t) and the hazard rate", &["Time", "Reliability", "Unreliability", "Hazard rate"], rows);

    survival_figures(
        &mut section,
        &result
            .curve
            .iter()
            .map(|own| (own.at_h, own.reliability, own.unreliability, own.hazard_per_h.0))
            .collect_vec(),
        result.mission.map(|own| own.at_h),
    );
    let bars = result.configurations.iter().map(|own| {
        Bar::new(
            format!("{}: {}", own.name, own.faults.join(", ")),
            theme::named(application, &own.name),
            [Cell::Duration(own.mttf_h.0)],
        )
    });
    let bars = Bars::new(Axis::default(), &[], bars)
        .keeping("rows with the fewest faults", |index, _| -(result.configurations[index].faults.len() as f64));
    let bars = Bars {
        axis: Axis::time("MTTF", bars.values()).logarithmic(true),
        reference: Some((mttf, format!("true MTTF under change: {}", duration(mttf)))),
        ..bars
    };
    section.figure(
        "configurations",
        "MTTF of each configuration and set of faults, if the profile never changed",
        bars,
    );
    let installed = application.configuration_name(application.initial_configuration());
    let title = format!("Replicas of {installed} on the initial profile; {} must be live", replicas(installed).shown());
    section.figure("replicas", title, Vec::from_iter(replica_diagram(application)));
    result.fragility.iter().for_each(|own| fragility(&mut section, application, own));
    section
}
