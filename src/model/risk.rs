//! Scores and risk classes, shared by ACEC and FMECA.

use serde::Serialize;

use super::profile::Assignment;
use super::units::{MONTH, WEEK, YEAR};

/// What a change does to the application, worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Failure,
    FalseAlarms,
    NoProtection,
    Partial,
    None,
}

impl Effect {
    pub const ALL: [Self; 5] = [Self::Failure, Self::FalseAlarms, Self::NoProtection, Self::Partial, Self::None];
    pub const NAMES: [&str; 5] = ["failure", "false-alarms", "no-protection", "partial", "none"];
}

pub const DETECTABILITIES: [&str; 3] = ["unforeseeable", "foreseeable", "planned"];
pub const UNFORESEEABLE: usize = 0;
pub const PLANNED: usize = 2;

/// A class of the risk matrix, mildest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum RiskClass {
    /// Needs no attention.
    Negligible,
    /// Can be lived with.
    Acceptable,
    /// Should be reduced.
    Undesirable,
    /// Must be reduced.
    Unacceptable,
}

impl RiskClass {
    pub(crate) const ALL: [Self; 4] = [Self::Negligible, Self::Acceptable, Self::Undesirable, Self::Unacceptable];
    pub(crate) const NAMES: [&str; 4] = ["negligible", "acceptable", "undesirable", "unacceptable"];

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

/// A frequency × severity matrix of classes.
#[derive(Clone, Debug)]
pub struct RiskMatrix {
    /// The lowest score of each row, rising from 1.
    pub frequency_from: Vec<u32>,
    /// The lowest score of each column, rising from 1.
    pub severity_from: Vec<u32>,
    pub classes: Vec<Vec<RiskClass>>,
    /// The user's classes for the rate classes A to F, by severity column.
    pub rate_classes: Option<Vec<Vec<RiskClass>>>,
}

impl Default for RiskMatrix {
    /// Table 11 of the thesis.
    fn default() -> Self {
        let rows = [[0, 0, 1], [0, 1, 2], [1, 2, 3], [2, 3, 3]];
        let classes = rows.map(|row| row.map(|class| RiskClass::ALL[class]).to_vec()).to_vec();
        Self { frequency_from: vec![1, 2, 5, 9], severity_from: vec![1, 4, 8], classes, rate_classes: None }
    }
}

/// The band of a score, given the lowest score of each band.
pub fn band(from: &[u32], score: u32) -> usize {
    from.iter().rposition(|lowest| *lowest <= score).unwrap_or(0)
}

impl RiskMatrix {
    pub fn class(&self, frequency: u32, severity: u32) -> RiskClass {
        self.classes[band(&self.frequency_from, frequency)][band(&self.severity_from, severity)]
    }
}

#[derive(Clone, Debug, Default)]
pub struct Scales {
    /// The user's (lowest rate, score) steps, by falling rate.
    pub frequency: Option<Vec<(f64, u32)>>,
    pub effect: [Option<u32>; 5],
    pub detectability: [Option<u32>; 3],
    pub matrix: RiskMatrix,
}

impl Scales {
    pub fn frequency_score(&self, rate: f64) -> u32 {
        // "1/month" must meet the step of one a month whatever the rounding.
        const SLACK: f64 = 1e-9;
        let standard = [((1.0 + 3.0 * SLACK) / WEEK, 10), (1.0 / WEEK, 8), (1.0 / MONTH, 6), (1.0 / YEAR, 4), (0.0, 2)];
        let steps = self.frequency.as_deref().unwrap_or(&standard);
        steps.iter().find(|(from, _)| rate >= from * (1.0 - SLACK)).map_or(1, |(_, score)| *score)
    }

    pub fn effect_score(&self, effect: Effect) -> u32 {
        self.effect[effect as usize].unwrap_or(10 - 2 * effect as u32)
    }

    /// By position in [`DETECTABILITIES`].
    pub fn detectability_score(&self, detectability: usize) -> u32 {
        self.detectability[detectability].unwrap_or([10, 5, 1][detectability])
    }
}

/// A declared row of the ACEC table, scored.
#[derive(Clone, Debug)]
pub struct FearedChange {
    pub change: String,
    pub frequency: u32,
    /// `None` when it is to be derived from `set`.
    pub effect: Option<u32>,
    pub set: Option<Assignment>,
    pub detectability: u32,
    pub remedy: Option<String>,
}

/// A row of the FMECA table.
#[derive(Clone, Debug)]
pub struct FailureMode {
    pub name: String,
    pub frequency: u32,
    pub severity: u32,
    pub detectability: u32,
    pub rate: Option<f64>,
    /// The node of the system whose computed rate stands for this mode's.
    pub block: Option<usize>,
    pub remedy: Option<String>,
}
