//! What an analysis of a system left out or is less sure of. `system_wording` words it.

use crate::basics::error::Cause;

pub const STRATEGY_ASSUMPTIONS: &str = "Every strategy assumes permanent, independent faults at a constant rate; common causes, transient faults and a faulty voter are not counted.";

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum SystemNote {
    // The file
    UnusedByTop { names: Vec<String> },

    // Block diagrams and fault trees
    UnquantifiedEvents { count: usize, first: String },
    NoMissionTime,
    AtFixedTime { part: String },
    NoMttf(MttfObstacle),
    NoAvailability,
    CutSetsOutOfReach,
    NoCutSetsIfIncoherent,
    SimulatedRepair { module: String, cause: Cause },
    TopGateTooLarge { gate: String },
    TopGateUnquantified { gate: String },

    // Strategies
    StrategyAssumptions,
    LargeExposure(Exposure),
    ExtendedSelfPurgingBound,

    // Missions
    RepairTimeIgnored,
}

/// Why a system has no lifetime to take the mean of.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum MttfObstacle {
    ConstantProbability { part: String },
    FirstOrderBound { part: String },
    Unavailability { part: String },
    Incoherent,
}

/// λT. Two that are shown alike are equal, so that no sentence is repeated.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exposure(pub f64);

impl PartialEq for Exposure {
    fn eq(&self, other: &Self) -> bool {
        // Four significant digits, as they are shown.
        format!("{:.3e}", self.0) == format!("{:.3e}", other.0)
    }
}
