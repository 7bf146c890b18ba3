//! The distribution of mission availability: with failures only, with shocks, and with regeneration.

use itertools::Itertools;
use serde::Serialize;

use super::formula_counters::Circuit;
use super::single_run::{Run, Setting};
use crate::basics::error::{Error, Result};
use crate::basics::notes::{SystemNote, sentences};
use crate::basics::progress::Task;
use crate::basics::statistics::{Estimate, Histogram, HistogramClass, Quotient, Random, run_batches};
use crate::model::formula::Formula;
use crate::model::mission::{Mission, State, Vulnerability};
use crate::model::system::System;

/// A mission that is short of the required share by this much still succeeds.
const ROUNDING: f64 = 1e-12;
const HISTOGRAM_CLASSES: usize = 25;

/// Simulated missions.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Missions {
    /// Missions in each case.
    pub runs: u64,
    /// The seed of the random numbers.
    pub seed: u64,
    /// The length of one.
    pub mission_h: f64,
    /// The share of the mission for which the system must be up.
    pub required: f64,
    /// With failures only, with shocks, and with regeneration.
    pub cases: Vec<MissionCase>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
}

/// The missions under one set of assumptions.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MissionCase {
    /// Such as `with shocks`.
    pub name: &'static str,
    /// The mean share of the mission during which the system is up.
    pub availability: Estimate,
    /// The probability of reaching the required share.
    pub success: Estimate,
    /// The 5 % point of the share of the mission that is up.
    pub p05: f64,
    /// The median of that share.
    pub median: f64,
    /// The distribution of that share.
    pub distribution: Vec<UpTime>,
    /// In the order of the file.
    pub functions: Vec<FunctionShares>,
}

/// One class of the share of the mission that is up.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct UpTime {
    /// Its ends, and its share of the runs.
    #[serde(flatten)]
    pub class: HistogramClass,
    /// The probability of being up for at least `from` of the mission.
    pub at_least: Estimate,
}

/// The mean share of the mission that one function spends at each level.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FunctionShares {
    /// Its name.
    pub name: String,
    /// At full service.
    pub nominal: f64,
    /// At degraded service.
    pub degraded: f64,
    /// At backup service.
    pub backup: f64,
    /// With no service.
    pub down: f64,
}

#[derive(Default)]
struct Tally {
    availability: Quotient,
    successes: u64,
    histogram: Histogram,
    /// By function × 4 + level.
    levels: Vec<f64>,
}

fn case(name: &'static str, setting: &Setting<'_>, runs: u64, seed: u64, task: &Task) -> Result<MissionCase> {
    let circuit = setting.circuit;
    let mission = setting.mission;
    let batch = |runs: u64, random: &mut Random| {
        let mut run = Run::new(setting, random);
        let mut tally = Tally { levels: vec![0.0; 4 * circuit.functions.len()], ..Tally::default() };
        for _ in 0..runs {
            run.run()?;
            let up = run.readings[circuit.up].share(setting.length);
            tally.availability.add(up, 1.0);
            tally.successes += u64::from(up >= mission.required - ROUNDING);
            tally.histogram.add(up);
            for (sum, cell) in tally.levels.iter_mut().zip(circuit.functions.as_flattened()) {
                *sum += run.readings[*cell].share(setting.length);
            }
        }
        task.advance(runs);
        Ok(tally)
    };
    let tally = run_batches(runs, seed, batch, |total: &mut Tally, part| {
        total.availability.merge(&part.availability);
        total.successes += part.successes;
        total.histogram.merge(&part.histogram);
        for (sum, more) in total.levels.iter_mut().zip(&part.levels) {
            *sum += more;
        }
    })?;
    let mut left = runs;
    let up_time = |class: HistogramClass| {
        let at_least = Estimate::proportion(left, runs);
        left = left.saturating_sub((class.share * runs as f64).round() as u64);
        UpTime { class, at_least }
    };
    let shares = mission.functions.iter().zip(tally.levels.as_chunks::<4>().0).map(|(function, sums)| {
        let [down, backup, degraded, nominal] = sums.map(|sum| sum / runs as f64);
        FunctionShares { name: function.name.clone(), nominal, degraded, backup, down }
    });
    Ok(MissionCase {
        name,
        availability: tally.availability.share(),
        success: Estimate::proportion(tally.successes, runs),
        p05: tally.histogram.quantile(0.05),
        median: tally.histogram.quantile(0.5),
        distribution: tally.histogram.classes(HISTOGRAM_CLASSES).into_iter().map(up_time).collect(),
        functions: shares.collect(),
    })
}

/// A plain block diagram as a mission: no damage, and up while `top` works.
fn of_diagram(system: &System, top: usize) -> Mission {
    let count = system.parts.iter().take_while(|part| part.redundancy.is_none()).count();
    let components = vec![Vulnerability { deteriorated_factor: 1.0, propagates: Vec::new() }; count];
    Mission {
        components,
        by_name: system.in_name_order(count),
        shocks: Vec::new(),
        regenerations: Vec::new(),
        functions: Vec::new(),
        up: Formula::Is(top, State::WORKING),
        required: 1.0,
    }
}

pub fn simulate(system: &System, at: Option<f64>, runs: u64, seed: u64) -> Result<Missions> {
    let refuse = |lack: &str, fix: &str| Error::input(format!("`{}` {lack}", system.name), fix);
    let mission =
        system.mission.clone().or(system.top.filter(|_| !system.is_fault_tree).map(|top| of_diagram(system, top)));
    let mission = mission
        .ok_or_else(|| refuse("describes no mission", "give a system file with [mission], [functions] or `top`"))?;
    let length =
        at.or(system.mission_time).ok_or_else(|| refuse("has no mission time", "give `mission_time` or --at"))?;
    let parts = &system.parts[..mission.components.len()];
    if let Some(index) = parts.iter().position(|part| part.application.is_some()) {
        return Err(refuse(
            &format!("has the adaptive application `{}`, which a mission cannot simulate", system.nodes[index].name),
            "give that component a rate instead",
        ));
    }
    let circuit = Circuit::new(system, &mission)?;
    let task = Task::start("simulating missions", runs.saturating_mul(3));
    let shocks = &mission.shocks[..];
    let regenerations = &mission.regenerations[..];
    let variants = [
        ("failures only", &shocks[..0], &regenerations[..0]),
        ("with shocks", shocks, &regenerations[..0]),
        ("with regeneration", shocks, regenerations),
    ];
    let cases = variants.into_iter().map(|(name, shocks, regenerations)| {
        case(
            name,
            &Setting { mission: &mission, parts, circuit: &circuit, length, shocks, regenerations },
            runs,
            seed,
            &task,
        )
    });
    let has_repair = parts.iter().any(|part| part.repair_time.is_some());
    let notes = Vec::from_iter(has_repair.then_some(SystemNote::RepairTimeIgnored.into()));
    Ok(Missions {
        runs,
        seed,
        mission_h: length,
        required: mission.required,
        cases: cases.try_collect()?,
        notes: sentences(notes),
    })
}
