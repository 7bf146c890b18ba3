//! The defaults, and what a command or a report may spend. `work_limits` has the limits that are the same in both.

use super::allowance::Allowance;
use super::work_limits;

/// The seed of every random analysis.
pub const SEED: u64 = 1;
/// Models that are drawn for an interval.
pub const DRAWS: u64 = 1000;
/// A large model gets this many, even at a few times its share of the work.
pub const FEWEST_DRAWS: u64 = 100;
/// With fewer affordable draws than this, a figure has no interval.
pub const FEWEST_FOR_INTERVAL: u64 = 40;
/// Sobol's shares are drawn until each is within this of its true value.
pub const SHARE_ERROR: f64 = 0.01;
/// Lives in which building only when caught is simulated.
pub const REACTIVE_RUNS: u64 = 10_000;
/// However long the horizon, that simulation plays this many.
pub const FEWEST_REACTIVE_RUNS: u64 = 100;
pub const SIMULATED_RUNS: u64 = 1000;
pub const SIMULATED_EVENTS: u64 = 1000;
/// The least warm-up of a run, in events.
pub const WARM_UP: u64 = 200;
pub const MISSION_RUNS: u64 = 100_000;
pub const CUT_SETS: usize = 20;
/// The one limit in time: that of `optimize`, which the user sets.
pub const SEARCH_SECONDS: u64 = 60;
/// The search for a cost front that is one part of a report or a comparison, in steps.
pub const QUICK_SEARCH_WORK: usize = 60_000_000;
/// A report gives the ratio of every subset of up to this many mechanisms.
pub const REPORTED_SUBSET_MECHANISMS: usize = 10;
/// A report compares the redundancy strategies at up to this many unit rates.
pub const REPORTED_STRATEGY_RATES: usize = 4;
/// The points of the sweep through a break-even point in a report.
pub const BREAK_EVEN_POINTS: usize = 17;
/// The rows of a tornado figure.
pub const TORNADO_ROWS: usize = 10;

/// What an analysis may spend. A report runs them all, so it spends less on most.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// Models that are drawn, where no option says how many.
    pub draws: u64,
    /// A report lowers this to the draws of its intervals, so that neither its plan nor its replay of a log takes more.
    pub draws_of_intervals: u64,
    /// For the shares of the time in all the draws. This and the next five are in steps of about a nanosecond.
    pub draw_work: f64,
    /// For those shares under the best and the recommended plan.
    pub plan_draw_work: f64,
    /// For the draws of each figure that needs a chain to be solved.
    pub chain_work: f64,
    /// For the draws of Sobol's shares.
    pub global_work: f64,
    /// For weighing the next steps of one kind in all the draws.
    pub step_work: usize,
    /// For each exact solution.
    pub allowance: Allowance,
    /// For the whole of the plan's search, in steps of a few nanoseconds.
    pub plan_work: usize,
    /// The events of all the lives in which waiting is simulated.
    pub reactive_events: f64,
    /// The events of warm-up in all the runs of a simulation.
    pub warm_up_events: f64,
    /// The search for a cost front, in steps; `None` leaves it to the option's time limit.
    pub search_work: Option<usize>,
    /// Up to this many profiles, the three policies are compared unasked.
    pub compared_profiles: f64,
}

impl Effort {
    /// One command, or one method of the library.
    pub const ALONE: Self = Self {
        draws: DRAWS,
        draws_of_intervals: DRAWS,
        draw_work: 3e9,
        plan_draw_work: 2e9,
        chain_work: 4e9,
        global_work: 2e10,
        step_work: 300_000_000,
        allowance: Allowance::USUAL,
        plan_work: 2_000_000_000,
        reactive_events: 2e7,
        warm_up_events: 2e8,
        search_work: None,
        compared_profiles: 4096.0,
    };

    pub const REPORT: Self = Self {
        draws: DRAWS,
        draws_of_intervals: DRAWS,
        draw_work: 1.5e9,
        plan_draw_work: 1e9,
        chain_work: 4e8,
        global_work: 2e9,
        step_work: 60_000_000,
        allowance: Allowance::IN_REPORT,
        plan_work: 200_000_000,
        reactive_events: 5e5,
        warm_up_events: 2e7,
        search_work: Some(QUICK_SEARCH_WORK),
        // Its reader cannot add --compare.
        compared_profiles: 300_000.0,
    };

    /// With `--full`: every figure in every draw, however long that takes.
    pub const FULL: Self = Self {
        draw_work: f64::INFINITY,
        allowance: Allowance::UNLIMITED,
        reactive_events: f64::INFINITY,
        plan_draw_work: f64::INFINITY,
        chain_work: f64::INFINITY,
        global_work: 10.0 * Self::ALONE.global_work,
        step_work: 10 * Self::ALONE.step_work,
        search_work: Some(100 * QUICK_SEARCH_WORK),
        compared_profiles: f64::INFINITY,
        ..Self::ALONE
    };

    /// A report that is written again at every save.
    pub const QUICK_REPORT: Self = Self { draws: 200, chain_work: 0.0, global_work: 2e8, ..Self::REPORT };

    /// The draws, as far as some work affords them.
    pub fn draws_within(self, work: f64) -> DrawBudget {
        DrawBudget { wanted: self.draws, most: self.draws, fewest: FEWEST_DRAWS, work }
    }
}

/// How many models to draw: as many as the work affords, within two bounds.
#[derive(Clone, Copy, Debug, Default)]
pub struct DrawBudget {
    /// A result that rests on fewer says so.
    pub wanted: u64,
    pub most: u64,
    pub fewest: u64,
    /// For all the draws.
    pub work: f64,
}

impl DrawBudget {
    pub fn affordable(self, work_of_one: f64) -> u64 {
        ((self.work / work_of_one) as u64).max(self.fewest).min(self.most)
    }

    /// The same, but past the overdraft fewer than the fewest.
    pub fn within_overdraft(self, work_of_one: f64) -> u64 {
        self.affordable(work_of_one).min((work_limits::DRAW_OVERDRAFT * self.work / work_of_one) as u64)
    }

    /// Whether even the fewest draws take far more than the work.
    pub fn is_out_of_reach(self, work_of_one: f64) -> bool {
        self.fewest.min(self.most) as f64 * work_of_one > work_limits::DRAW_OVERDRAFT * self.work
    }
}
