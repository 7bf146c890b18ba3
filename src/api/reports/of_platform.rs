//! The analyses in a system's report.

use itertools::Itertools;

use super::builder::ReportBuilder;
use super::decisions;
use super::report::{Report, ReportOptions};
use crate::api::checked::checked_mission_time;
use crate::api::options::{FmecaOptions, MissionOptions, SystemReliabilityOptions, UncertaintyOptions};
use crate::api::platform::Platform;
use crate::api::recorded::Recorded;
use crate::api::redundancy::compare_at_worst_latency;
use crate::api::results::{SystemReliability, Uncertainty};
use crate::basics::effort;
use crate::basics::error::Result;
use crate::model::strategy::Strategy;
use crate::model::system::System;
use crate::model::units::{probability, span};
use crate::report::sections;

/// Every sentence of the diagram's headline is a finding, and there are no more than this.
const DIAGRAM_FINDINGS: usize = 5;

/// For each unit rate among the system's redundant blocks, the usual strategies and those of the blocks.
fn strategies(report: &mut ReportBuilder, system: &System, mission: f64) -> Result<()> {
    let blocks = system.parts.iter().filter_map(|part| part.redundancy.as_ref()).collect_vec();
    let strategies = Strategy::USUAL.into_iter().chain(blocks.iter().map(|block| block.strategy));
    let strategies = strategies.unique_by(Strategy::to_string).collect_vec();
    let rates = blocks.iter().map(|block| block.rate).unique_by(|rate| rate.to_bits());
    let compare =
        |rate: f64| ("Redundancy strategies".to_owned(), compare_at_worst_latency(strategies.clone(), rate, mission));
    let results = rates.take(effort::REPORTED_STRATEGY_RATES).map(compare).collect();
    report.add_each("strategies", "strategies", results, sections::strategies::strategies)
}

fn feature_unavailability(report: &mut ReportBuilder, result: &SystemReliability, drawn: Option<&Uncertainty>) {
    let mission = result.at_h.map_or("the mission".to_owned(), span);
    let figures = [
        ("PFDavg".to_owned(), result.on_demand.map(|figures| figures.pfd_avg), "pfd_avg"),
        (format!("mean unavailability over {mission}"), result.mean_unavailability, "mean_unavailability"),
        (format!("unavailability at the end of {mission}"), Some(result.unreliability), "unreliability"),
    ];
    for (label, figure, name) in figures {
        if let Some(value) = figure {
            report.feature(label, probability(value.0), sections::uncertainty::interval(drawn, name));
        }
    }
}

fn feature(report: &mut ReportBuilder, result: &SystemReliability, drawn: Option<&Uncertainty>) {
    if result.can_clear {
        return feature_unavailability(report, result, drawn);
    }
    let (figures, names, suffix) = match &result.with_repair {
        Some(repaired) => (
            [repaired.unreliability, repaired.mttf_h],
            ["unreliability_with_repair", "mttf_with_repair_h"],
            ", with repair",
        ),
        None => ([result.unreliability, result.mttf_h], ["unreliability", "mttf_h"], ""),
    };
    let within = result.at_h.map_or(String::new(), |time| format!(" within {}", span(time)));
    let labels = [format!("chance of a failure{within}{suffix}"), format!("mean time to the first failure{suffix}")];
    for ((figure, name), label) in figures.into_iter().zip(names).zip(labels) {
        if let Some(value) = figure.get() {
            let (_, cell) = sections::uncertainty::figure(name);
            report.feature(label, cell(value).shown(), sections::uncertainty::interval(drawn, name));
        }
    }
    if let Some(repair) = &result.repair {
        report.feature("availability", probability(repair.availability.0), None);
    }
}

fn diagram(report: &mut ReportBuilder, platform: &Platform, options: &SystemReliabilityOptions) -> Result<()> {
    let SystemReliabilityOptions { at_h, seed, .. } = *options;
    let result = platform.reliability_with(options);
    if result.iter().flat_map(|result| &result.with_repair).any(|repaired| repaired.simulated.is_some()) {
        report.record_seed("reliability", seed);
    }
    let section = |result: &SystemReliability| sections::blocks::reliability(platform.system(), result);
    let found = report.find("reliability", "Reliability of the system", DIAGRAM_FINDINGS, result, section)?;

    let draws = UncertaintyOptions { at_h, seed, ..UncertaintyOptions::default() };
    let drawn = (!platform.loaded.uncertain.is_empty()).then(|| platform.uncertainty(&draws));
    if let Some(result) = &found {
        feature(report, result, drawn.as_ref().and_then(|drawn| drawn.as_ref().ok()));
    }
    decisions::uncertainty(report, drawn, None, &[])
}

/// Runs every analysis that the file has data for.
fn gather(platform: &Platform, at_h: Option<f64>, seed: u64) -> Result<ReportBuilder> {
    let system = platform.system();
    let mut report = ReportBuilder::default();
    let options = SystemReliabilityOptions { at_h, seed, ..SystemReliabilityOptions::default() };
    if !system.tops.is_empty() {
        report.find("reliability", "Top gates", 2, platform.top_gates(&options), sections::blocks::top_gates)?;
    } else if system.top.is_some() || system.mission.is_none() && system.failure_modes.is_empty() {
        diagram(&mut report, platform, &options)?;
    }
    if let Some(mission) = at_h.or(system.mission_time) {
        strategies(&mut report, system, mission)?;
    }
    if system.mission.is_some() {
        report.record_seed("mission", seed);
        let result = platform.mission(&MissionOptions { at_h, seed, ..MissionOptions::default() });
        report.find("mission", "Mission availability", 2, result, sections::mission::missions)?;
    }
    if !system.failure_modes.is_empty() {
        let result = platform.fmeca(&FmecaOptions { at_h });
        report
            .find("fmeca", "Failure modes", 2, result, |result| sections::risk::fmeca(result, &system.risk_matrix))?;
    }
    report.sweeps(&platform.loaded.sweeps, |grid| platform.run_sweep(grid, at_h))?;
    report.warnings(&format!("“{}”", system.name), platform.check())?;
    Ok(report)
}

impl Platform {
    /// Every analysis that the file has data for. One that is out of reach is named in the report, and is no error.
    pub fn report(&self, options: &ReportOptions) -> Result<Report> {
        let at_h = checked_mission_time(options.at_h)?;
        let builder = gather(self, at_h, options.seed)?;
        builder
            .finish(self.name(), &[&self.loaded], Recorded { at_h, ..self.recorded.clone() })
            .with_sections(&options.sections)
    }
}
