//! The limits on work that are the same in a command and in a report. `budgets` has those that differ.

/// `suggest`: weighing the candidates of one kind by time, in steps of a few nanoseconds.
pub const STEPS_BY_TIME: usize = 1_500_000_000;
/// `suggest`: candidates of one kind × nodes of the uncovered set.
pub const STEPS_BY_RATIO: usize = 60_000_000;
/// Exact contributions of the mechanisms, in steps of a few nanoseconds. Past it they are sampled.
pub const CONTRIBUTIONS: usize = 10_000_000;
/// The same on few parameters: enough for any 40 mechanisms on 20 parameters of two levels.
pub const CONTRIBUTIONS_ON_FEW_PARAMETERS: usize = 140_000_000;
/// The same for few mechanisms, whose stacks may make hundreds of composites.
pub const CONTRIBUTIONS_OF_FEW_MECHANISMS: usize = 1_000_000_000;
/// The search for the heaviest causes of all the applications and their eras, in steps of a few nanoseconds.
pub const HEAVIEST_GAP: usize = 400_000_000;
/// Weighing the classes of profiles for a cost front: steps between them × products, each about half a nanosecond.
pub const CLASSES: f64 = 1e10;
/// Describing a set by conditions: the conjunctions tried for each × the nodes of the sets.
pub const CONDITIONS: usize = 300_000;
/// `plan`: what the search may take past its share, with one order in each layer. It is a few seconds, and a third of that in a report.
pub const PLAN_OVERDRAFT: usize = 1_000_000_000;
/// The fewest draws may take up to this many times the work that is given for all.
pub const DRAW_OVERDRAFT: f64 = 4.0;
/// One solution by iteration: products × their length, which the time is proportional to.
pub const ITERATION: usize = 20_000_000_000;
/// Elasticities: profiles × probabilities up to which the chain is solved again for each.
pub const ELASTICITY_SOLUTIONS: f64 = 3e5;
/// An exact forecast: events × entries of the vectors, which is about half a minute.
pub const FORECAST_ENTRIES: f64 = 1e10;
/// A simulated forecast: the most lives.
pub const FORECAST_RUNS: f64 = 10_000.0;
/// Over a long horizon there are fewer, down to a hundredth, so as to play about this many events.
pub const FORECAST_EVENTS: f64 = 2e7;
/// Simulated failures under change: the most runs.
pub const FAILURE_RUNS: f64 = 100_000.0;
/// Over a long mission there are fewer, so as to play about this many events.
pub const FAILURE_EVENTS: f64 = 2e6;
/// Simulated repairs: the runs behind one figure, in steps of a few nanoseconds.
pub const REPAIR_RUNS: usize = 150_000_000;
/// Cut sets: steps through nodes, over all modules, after which the search gives up.
pub const CUT_SETS: usize = 100_000_000;
/// A mean unavailability: panels × the nodes and parts that one time takes, which is some tens of seconds.
pub const TIME_AVERAGE: usize = 500_000_000;
/// A system's curves: nodes × times above which they have fewer points.
pub const SYSTEM_CURVES: usize = 8_000_000;
