//! What an analysis left out or is less sure of, as values. `wording` words them.

use super::system_note::SystemNote;
use crate::basics::error::{Cause, ErrorKind, Result};

/// Shares are fractions, and times are hours.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Note {
    /// One that is in words already: by the reader of a file, or in another result.
    Worded(String),
    /// A note that holds for these applications or models only.
    About {
        names: Vec<String>,
        note: Box<Note>,
    },
    UnderPolicy {
        policy: &'static str,
        note: Box<Note>,
    },
    OutOfReach {
        what: String,
        cause: Cause,
    },
    System(SystemNote),

    // The files
    /// Of several models, this one does not write the key of a sweep.
    KeyHeld {
        key: String,
    },
    /// A sweep varies a mechanism that is never in use.
    SweptUnused {
        mechanism: String,
    },
    ChosenButAwaited {
        mechanisms: Vec<String>,
    },
    /// The key of a sweep stays as the design sets it.
    KeptByDesign {
        key: String,
    },
    /// The key of a sweep has a value from a flag too.
    VariedOverFlag {
        key: String,
    },
    /// A flag gives another value to a key that a design sets.
    ReplacedInDesign {
        design: String,
        key: String,
    },
    /// A large sweep solves only this measure, and those that cost next to nothing.
    SweptOnly {
        measure: String,
    },
    /// A model passes another, or else the threshold, between two values of a key, but has no value somewhere there.
    UnsolvedCrossing {
        model: String,
        other: Option<String>,
        between: [f64; 2],
    },
    UnrankedPoints {
        measure: String,
        count: usize,
    },
    AssumedBuilt {
        timed: Vec<String>,
    },
    UnstatedQuorum {
        mechanism: String,
        replicas: usize,
    },
    UnstatedCost {
        composite: String,
    },
    CheaperThanParts {
        composite: String,
        cost: f64,
        parts_cost: f64,
    },
    /// A formula in `tolerates` leaves `faults` out. If levels can say what it means, `by_name` has them as it
    /// reads, and then without those faults if any other is left.
    UnnamedFaults {
        mechanism: String,
        faults: Vec<String>,
        by_name: Option<(String, Option<String>)>,
    },
    NeverCoherent {
        mechanism: String,
    },
    AddsNothing {
        mechanism: String,
    },
    UnusedCharacteristic {
        name: String,
    },
    UntoleratedFault {
        name: String,
    },
    FaultWithoutRate {
        name: String,
    },
    SlowSwitch {
        from: String,
        to: String,
        time: f64,
        interval: f64,
    },
    InitiallyUnprotected,
    /// Scenarios that start from today, in a file that plans nothing.
    ScenariosNotPlanned {
        names: Vec<String>,
    },

    // Counts and logs
    UnobservedLevel {
        parameter: String,
        level: String,
        stand_in: f64,
    },
    /// Each level, with the number of releases that stayed there.
    PermanentLevels(Vec<(String, u64)>),
    OverruledEstimates {
        keys: Vec<String>,
    },
    NewestRowLeftOut {
        newest: String,
        judged: String,
    },
    NoFaultNamed,
    /// `plausible` has the 1 % and 99 % points of the simulated lives.
    Misfit {
        logged: f64,
        plausible: [f64; 2],
    },

    // Coverage
    TooManyProbabilities {
        most: usize,
    },
    SampledContributions {
        draws: usize,
    },
    UnmatchedParameter {
        name: String,
    },
    DifferentParametersInDiff,
    UnweighedParameters,
    TodaysMechanismsInDiff,

    // Change
    /// Several files were played as the applications of one system.
    OneSystem {
        applications: usize,
    },
    MissionTimeAsHorizon,
    SampledPlanned {
        interval: [f64; 2],
    },
    SimulatedShare {
        interval: [f64; 2],
    },
    SampledPoints,
    StickyOncePlanned,
    /// The names of the planned changes that an analysis of chance alone does not follow.
    LeavesOutPlanned {
        names: Vec<String>,
    },
    SimulatedForecast {
        runs: u64,
    },
    SimulatedUnprotected {
        runs: u64,
        interval: [f64; 2],
        is_all_simulated: bool,
    },
    DoubtfulRule {
        doubt: f64,
    },
    PoliciesNotCompared,
    LikeliestProfilesOnly {
        profiles: f64,
        listed: usize,
    },
    UnconvergedPowers {
        events: usize,
    },
    FewInconsistencies {
        count: usize,
    },
    CensoredRuns {
        runs: usize,
        least_wait: f64,
    },
    ShortWarmUp {
        needed: f64,
        played: u64,
    },
    SingleRun,

    // Failures
    SmallestFaultSetsOnly {
        listed: usize,
    },
    InfiniteMttf,
    FewDigitsOfReliability,
    SimulatedInstead {
        cause: Cause,
    },
    NoTypicalWindow,
    NoFragileMechanism,

    // Decisions
    ShortlistedByProfiles {
        kind: &'static str,
        candidates: usize,
        weighed: usize,
    },
    ShortlistedByTime {
        kind: &'static str,
        candidates: usize,
        weighed: usize,
    },
    ShortlistedForDraws {
        kind: &'static str,
        candidates: usize,
        weighed: usize,
    },
    UnprovenGap,
    /// The unprotected share without a stack, and with it and the `unused` mechanisms in use from today.
    StackWouldHelp {
        members: Vec<String>,
        unused: Vec<String>,
        before: f64,
        after: f64,
    },
    LongRunAsHorizon {
        cause: Cause,
    },
    UnprovenFront,
    LeftOutOfFront {
        mechanisms: Vec<String>,
    },
    FrontAsIfBuilt {
        has_prerequisites: bool,
    },
    UncountedPrerequisites {
        waiting: Vec<String>,
    },
    TargetMissed {
        target: f64,
        best: f64,
    },
    UnprovenPlan {
        candidates: usize,
    },
    /// Candidates whose prerequisites are never in use.
    BlockedCandidates {
        blocked: Vec<String>,
        /// The prerequisites that are never in use and have no development time.
        missing: Vec<String>,
    },
    /// The plan's figures rest on draws of the number of events between planned changes.
    SampledPlan,
    SampledAdvice,
    DifferentParametersInComparison,
    DifferentHorizons,
    DifferentCostUnits,

    // The gate
    /// `exposed` is `None` if it is out of reach.
    SwitchesLeftOut {
        exposed: Option<f64>,
    },
    HiddenByMean {
        flag: &'static str,
        application: String,
        shown: String,
    },
    FaultlessProfile {
        todays_faults: String,
    },

    // Draws
    FailedDraws {
        failed: usize,
        draws: u64,
        first: Cause,
    },
    FigureMissed {
        figure: &'static str,
        draws: usize,
    },
    FewerDraws {
        draws: u64,
    },
    FewerPlanDraws {
        draws: u64,
    },
    FewerComparisonDraws {
        draws: u64,
    },
    NoComparisonDraws,
    NoBreakEvens,
    /// At an end of their ranges, some design is no valid model or is out of reach.
    UntriedEnds {
        keys: Vec<String>,
    },
    NoPlanDraws,
    NoStepDraws,
    FewerChains {
        figure: &'static str,
        draws: u64,
    },
    NoChains {
        figures: Vec<&'static str>,
    },
    OutsideIntervals {
        has_permanent_levels: bool,
    },

    // Sobol's shares
    NoShares(NoShares),
    SharesBudgetEnded {
        draws: usize,
        error: f64,
    },
    /// So many draws had a point that gave no model.
    SharesLeaveOut {
        count: usize,
        cause: Cause,
    },
    FirstDrawsKept {
        kept: usize,
    },
}

/// Why a measure has no variance to share among its inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum NoShares {
    Constant,
    Infinite,
    Undefined,
}

impl From<SystemNote> for Note {
    fn from(note: SystemNote) -> Self {
        Self::System(note)
    }
}

impl Note {
    pub fn about(self, name: &str) -> Self {
        Self::About { names: vec![name.to_owned()], note: Box::new(self) }
    }
}

/// The notes in their order, each once.
pub fn distinct(notes: impl IntoIterator<Item = Note>) -> Vec<Note> {
    let mut kept = Vec::new();
    for note in notes {
        if !kept.contains(&note) {
            kept.push(note);
        }
    }
    kept
}

/// Turns "out of reach" into `None` and a note, so that the rest of a result survives.
pub fn noting_reach<T>(result: Result<T>, what: &str, notes: &mut Vec<impl From<Note>>) -> Result<Option<T>> {
    match result {
        Err(error) if error.kind() == ErrorKind::OutOfReach => {
            notes.push(Note::OutOfReach { what: what.to_owned(), cause: Cause(error) }.into());
            Ok(None)
        }
        other => other.map(Some),
    }
}

/// The same with no note, where something else stands in.
pub fn if_within_reach<T>(result: Result<T>) -> Result<Option<T>> {
    noting_reach(result, "", &mut Vec::<Note>::new())
}
