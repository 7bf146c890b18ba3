//! The words of each note on a system.

use itertools::Itertools;

use super::system_note::{Exposure, MttfObstacle, STRATEGY_ASSUMPTIONS, SystemNote};
use crate::model::units::{counted, number};

/// Unused components and blocks that are named; the rest are counted.
const NAMED_UNUSED: usize = 20;

pub fn system_sentence(note: &SystemNote) -> String {
    match note {
        SystemNote::UnusedByTop { names } => unused_by_top(names),

        SystemNote::UnquantifiedEvents { count, first } => format!("There is no probability for {}, such as {first}, so only the cut sets are given, the smallest first.", counted(*count, "basic event")),
        SystemNote::NoMissionTime => "There is no mission time, so no reliability, importance or cut sets. Give `mission_time` or --at.".into(),
        SystemNote::AtFixedTime { part } => format!("The law of {part} is given a fixed time, so its unavailability at that instant is used for the whole mission. To follow it over the mission, write <system-mission-time/> as its time."),
        SystemNote::NoMttf(obstacle) => format!("There is no MTTF: {}.", mttf_obstacle(obstacle)),
        SystemNote::NoAvailability => "There is no availability: it needs a constant rate and a repair time for every part.".into(),
        SystemNote::CutSetsOutOfReach => "The minimal cut sets are out of reach; ask for fewer with --cut-sets.".into(),
        SystemNote::NoCutSetsIfIncoherent => "There are no minimal cut sets: with `not` or `xor` the tree is not coherent.".into(),
        SystemNote::SimulatedRepair { module, cause } => format!("With repair, {module} is simulated: {}", cause.0.reason()),
        SystemNote::TopGateTooLarge { gate } => format!("{gate} is too large for this table; try it alone with --top {gate}."),
        SystemNote::TopGateUnquantified { gate } => format!("{gate} depends on an event that has no probability; --top {gate} gives its cut sets."),

        SystemNote::StrategyAssumptions => STRATEGY_ASSUMPTIONS.into(),
        SystemNote::LargeExposure(Exposure(exposure)) => format!("λT is {}, which is not small: the first-order bounds are rough.", number(*exposure)),
        SystemNote::ExtendedSelfPurgingBound => "For self-purging with more than five units, the distributed bound extends the source's formulas for four and five.".into(),

        SystemNote::RepairTimeIgnored => "A mission ignores `repair_time`: only [[regenerations]] restore a component.".into(),
    }
}

fn unused_by_top(names: &[String]) -> String {
    let more = match names.len().saturating_sub(NAMED_UNUSED) {
        0 => String::new(),
        rest => format!(" and {rest} more"),
    };
    format!("The top does not depend on {}{more}.", names.iter().take(NAMED_UNUSED).join(", "))
}

fn mttf_obstacle(obstacle: &MttfObstacle) -> String {
    match obstacle {
        MttfObstacle::ConstantProbability { part } => {
            format!("{part} has a constant probability and no law of lifetime")
        }
        MttfObstacle::FirstOrderBound { part } => {
            format!("{part} has a first-order bound, which is no law of lifetime")
        }
        MttfObstacle::Unavailability { part } => format!("{part} has an unavailability, which is no law of lifetime"),
        MttfObstacle::Incoherent => "with `not` or `xor` the top event can clear again".into(),
    }
}
