//! Redundancy strategies, and assumptions about how long a fault stays hidden.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// Two units, compared outside them.
    Duplex,
    /// Two units that compare in their own software.
    InternalDuplex,
    /// Majority vote among n units.
    Modular(usize),
    /// TMR with n − 3 spares.
    Hybrid(usize),
    /// Majority vote that drops dissenters.
    SelfPurging(usize),
    /// Two internal duplexes that back each other.
    Carl,
}

impl Strategy {
    /// The strategies of the source's comparison.
    pub const USUAL: [Self; 9] = [
        Self::Duplex,
        Self::Modular(3),
        Self::Modular(5),
        Self::Hybrid(4),
        Self::Hybrid(5),
        Self::SelfPurging(4),
        Self::SelfPurging(5),
        Self::InternalDuplex,
        Self::Carl,
    ];
}

impl fmt::Display for Strategy {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Duplex => write!(out, "duplex"),
            Self::InternalDuplex => write!(out, "duplex-internal"),
            Self::Modular(3) => write!(out, "TMR"),
            Self::Modular(units) => write!(out, "{units}MR"),
            Self::Hybrid(units) => write!(out, "{units}H"),
            Self::SelfPurging(units) => write!(out, "{units}MRSP"),
            Self::Carl => write!(out, "CARL"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Assumption {
    Zero,
    Pessimistic,
    Exponential,
    Distributed,
}

impl Assumption {
    pub const ALL: [Self; 4] = [Self::Zero, Self::Pessimistic, Self::Exponential, Self::Distributed];
    pub const NAMES: [&str; 4] = ["zero", "pessimistic", "exponential", "distributed"];
}

/// Mean latencies in hours, each with its weight; the weights sum to 1.
pub type Latencies = Vec<(f64, f64)>;

/// A strategy as a block of a system.
#[derive(Clone, Debug)]
pub struct Redundancy {
    pub strategy: Strategy,
    pub rate: f64,
    pub assumption: Assumption,
    /// `None` takes the worst latency.
    pub latencies: Option<Latencies>,
}
