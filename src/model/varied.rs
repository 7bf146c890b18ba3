//! The inputs of a global sensitivity analysis, as a file or a `--vary` describes them.

use super::evidence::Deviate;
use super::sweep::Unit;

/// One number of a model that varies.
#[derive(Clone, Debug)]
pub struct VariedNumber {
    pub key: String,
    pub unit: Unit,
    pub law: NumberLaw,
    /// Inputs are listed by this: where it stands in its file, or among the ranges that were given.
    pub position: usize,
}

#[derive(Clone, Debug)]
pub enum NumberLaw {
    /// As the file's uncertainty has it.
    Uncertain(Deviate),
    Between(Bounds),
}

/// A uniform law, or a log-uniform one. Both ends are included.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub low: f64,
    pub high: f64,
    pub logarithmic: bool,
    pub is_whole: bool,
}

/// How a file names the moves of one group of parameters.
#[derive(Clone, Debug)]
pub struct MovesName {
    /// `changes.parameters.NAME` or `changes.groups.N`.
    pub key: String,
    /// Where they stand in the file.
    pub position: usize,
}

impl VariedNumber {
    pub fn bounds(&self) -> Option<Bounds> {
        match self.law {
            NumberLaw::Between(bounds) => Some(bounds),
            NumberLaw::Uncertain(_) => None,
        }
    }
}
