//! FMECA: failure modes ranked by frequency × severity × detectability.

use itertools::Itertools;
use serde::Serialize;

use super::blocks::evaluation::Evaluator;
use crate::basics::error::{Error, Result};
use crate::basics::ordering::Ordered;
use crate::basics::real::Real;
use crate::model::risk::{FailureMode, RiskClass, band};
use crate::model::system::System;

/// The classes of EN 50126, each with its lowest rate per hour.
pub const RATE_CLASSES: [(&str, f64); 6] =
    [("A", 1e-5), ("B", 1e-6), ("C", 1e-7), ("D", 1e-8), ("E", 1e-9), ("F", 0.0)];

/// A computed rate that is short of a class by this share still belongs to it.
const ROUNDING: f64 = 1e-9;

/// Failure modes, their effects and their criticality.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Fmeca {
    /// By falling priority.
    pub failure_modes: Vec<FmecaRow>,
}

/// One failure mode.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FmecaRow {
    /// What fails.
    pub name: String,
    /// A score from 1 to 10.
    pub frequency: u32,
    /// A score from 1 to 10.
    pub severity: u32,
    /// A score from 1 to 10.
    pub detectability: u32,
    /// The product of the three scores.
    pub priority: u32,
    /// From frequency and severity.
    pub class: RiskClass,
    /// As stated, or computed from its block.
    pub rate_per_h: Option<Real>,
    /// The class of that rate, A to F.
    pub rate_class: Option<&'static str>,
    /// From the user's `rate_classes`.
    pub rate_risk: Option<RiskClass>,
    /// What is to be done about it.
    pub remedy: Option<String>,
}

/// The mean hazard rate over the mission, or else 1 / MTTF.
fn block_rate(system: &System, block: usize, mission_time: Option<f64>) -> Result<f64> {
    let evaluator = Evaluator::new(system, block, mission_time)?;
    Ok(match mission_time.zip(evaluator.at_mission_time()?) {
        Some((time, [up, down])) => (down / up).ln_1p() / time,
        None => 1.0 / evaluator.mttf(&mut Vec::new())?.0,
    })
}

pub fn fmeca(system: &System, at: Option<f64>) -> Result<Fmeca> {
    if system.failure_modes.is_empty() {
        return Err(Error::input(format!("`{}` has no failure modes", system.name), "add [[failure_modes]] rows"));
    }
    let matrix = &system.risk_matrix;
    let row = |mode: &FailureMode| -> Result<FmecaRow> {
        let rate =
            mode.block.map(|block| block_rate(system, block, at.or(system.mission_time))).transpose()?.or(mode.rate);
        let class = rate.and_then(|rate| RATE_CLASSES.iter().position(|(_, lowest)| rate >= lowest * (1.0 - ROUNDING)));
        Ok(FmecaRow {
            name: mode.name.clone(),
            frequency: mode.frequency,
            severity: mode.severity,
            detectability: mode.detectability,
            priority: mode.frequency * mode.severity * mode.detectability,
            class: matrix.class(mode.frequency, mode.severity),
            rate_per_h: rate.map(Real),
            rate_class: class.map(|class| RATE_CLASSES[class].0),
            rate_risk: class
                .zip(matrix.rate_classes.as_ref())
                .map(|(class, cells)| cells[class][band(&matrix.severity_from, mode.severity)]),
            remedy: mode.remedy.clone(),
        })
    };
    let rows: Vec<FmecaRow> = system.failure_modes.iter().map(row).try_collect()?;
    Ok(Fmeca { failure_modes: rows.into_iter().ordered_by_key(|row| std::cmp::Reverse(row.priority)).collect() })
}
