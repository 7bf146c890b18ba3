//! What should we change?

use std::time::{Duration, Instant};

use self::results::{Acec, JointSuggestions, Optimization, Plan, Suggestions};
use super::answer::{Answer, Format, Layout};
use super::checked::{checked, checked_count, checked_if_given};
use super::joint_study::JointStudy;
use super::portfolio::Portfolio;
use super::study::Study;
use crate::basics::effort::DrawBudget;
use crate::basics::error::{Error, Result};
use crate::basics::notes::sentence;
use crate::basics::ordering::OrderInPlace;
use crate::basics::{effort, limits};
use crate::input::Kind;
use crate::model::application::Application;
use crate::model::formula::Formula;
use crate::model::planned::PlanSettings;
use crate::report::sections;
use crate::resilience::decisions::acec::ranking;
use crate::resilience::decisions::optimize::cost_front::{self, Goal, Stop};
use crate::resilience::decisions::plan::best_plan::{self, Terms};
use crate::resilience::decisions::plan::schedule;
use crate::resilience::decisions::suggest::{by_ratio, by_time, stack_hint};
use crate::resilience::engine::life::Played;
use crate::resilience::engine::timeline::Timeline;
use crate::resilience::engine::weighting::Weighting;

pub mod options {
    pub use super::{AcecOptions, OptimizeOptions, PlanOptions, SuggestOptions};
}

pub mod results {
    pub use crate::model::risk::RiskClass;
    pub use crate::resilience::decisions::acec::ranking::{Acec, AcecRow};
    pub use crate::resilience::decisions::optimize::cost_front::Optimization;
    pub use crate::resilience::decisions::plan::best_plan::{
        Plan, PlanOption, PlanPoint, PlanStep, RecommendedPlan, SweptPlan,
    };
    pub use crate::resilience::decisions::plan::reactive::Reactive;
    pub use crate::resilience::decisions::plan::readiness::{Preparation, Readiness};
    pub use crate::resilience::decisions::suggest::by_ratio::{JointSuggestions, MainGap, Step, Suggestions};
    pub use crate::resilience::decisions::suggest::by_time::{Advice, Gap, TimedStep};
    pub use crate::resilience::decisions::suggest::candidates::StepKind;
}

/// For [`Study::suggest_with`](crate::Study::suggest_with).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SuggestOptions {
    /// By default the ratio counts profiles, and the advice by time takes the horizon, or else the long run.
    pub weights: Option<Weighting>,
}

/// For [`Study::optimize`](crate::Study::optimize).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OptimizeOptions {
    /// Count only the profiles on which this formula holds (`--where`).
    pub filter: Option<String>,
    /// The most that may be spent.
    pub budget: Option<f64>,
    /// The ratio to reach at the least cost.
    pub target: Option<f64>,
    /// How much each profile counts.
    pub weights: Weighting,
    /// After this long, the best found is returned as unproven.
    pub time_limit: Duration,
    /// Also choose among the mechanisms that are not in use, each with what its `after` still lacks.
    pub all: bool,
}

impl Default for OptimizeOptions {
    fn default() -> Self {
        let time_limit = Duration::from_secs(effort::SEARCH_SECONDS);
        Self { filter: None, budget: None, target: None, weights: Weighting::default(), time_limit, all: false }
    }
}

/// For [`Study::plan`](crate::Study::plan).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PlanOptions {
    /// The most that the plan may cost; by default that of `[plan]` in the file.
    pub budget: Option<f64>,
    /// How many mechanisms can be built at once; by default that of `[plan]`, or else 1.
    pub teams: Option<usize>,
    /// The unprotected share of the horizon that is good enough; by default that of `[plan]`.
    pub target: Option<f64>,
    /// Lives in which to simulate building only when caught. The default is lowered over a long horizon; any other is
    /// obeyed.
    pub runs: u64,
    /// Whether `runs` is obeyed even if it equals the default.
    pub(crate) is_count_chosen: bool,
    /// The same seed gives the same result.
    pub seed: u64,
}

impl Default for PlanOptions {
    fn default() -> Self {
        Self {
            budget: None,
            teams: None,
            target: None,
            runs: effort::REACTIVE_RUNS,
            is_count_chosen: false,
            seed: effort::SEED,
        }
    }
}

/// For [`Study::acec_with`](crate::Study::acec_with).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AcecOptions {
    /// Leave out the rows that are derived from `[changes]`.
    pub no_derived: bool,
}

impl Portfolio<'_> {
    fn optimize(&self, filter: &Formula, options: &OptimizeOptions) -> Result<Optimization> {
        const LONGEST_SEARCH: Duration = Duration::from_hours(365 * 24);
        let deadline = || Stop::At(Instant::now() + options.time_limit.min(LONGEST_SEARCH));
        let goal = Goal {
            budget: checked_if_given("budget", options.budget, Kind::NonNegative)?,
            target: checked_if_given("target", options.target, Kind::Probability)?,
            weights: options.weights,
            stop: self.effort.search_work.map_or_else(deadline, Stop::After),
            takes_all: options.all,
        };
        cost_front::optimize(&self.applications, filter, goal)
    }

    /// Whether there is a horizon, and something to build.
    pub(super) fn can_plan(&self) -> bool {
        self.applications[0].horizon().is_ok() && !schedule::candidates(&self.applications).is_empty()
    }

    pub(super) fn plan(&self, options: &PlanOptions) -> Result<Plan> {
        let events_of = |application: &Application| {
            let (_, events) = Played::cheaper(application, &Timeline::of(application).ok()?);
            Some(events)
        };
        let events: f64 = self.applications.iter().filter_map(events_of).sum();
        let affordable = ((self.effort.reactive_events / events) as u64).max(effort::FEWEST_REACTIVE_RUNS);
        let stated = self.applications[0].plan_settings;
        let teams = options.teams.unwrap_or(stated.teams);
        checked("teams", teams as f64, Kind::Whole(1, limits::TEAMS))?;
        let settings = PlanSettings {
            teams,
            budget: checked_if_given("budget", options.budget, Kind::NonNegative)?.or(stated.budget),
            target: checked_if_given("target", options.target, Kind::Probability)?.or(stated.target),
        };
        let runs = checked_count("runs", options.runs, 1)?;
        let is_chosen = options.is_count_chosen || runs != effort::REACTIVE_RUNS;
        let terms = Terms {
            settings,
            runs: if is_chosen { runs } else { runs.min(affordable) },
            seed: options.seed,
            plan_work: self.effort.plan_work,
        };
        let budget = self.effort.draws_within(self.effort.plan_draw_work);
        let budget = DrawBudget { most: budget.most.min(self.effort.draws_of_intervals), ..budget };
        best_plan::plan(&self.uncertain(), terms, budget).map_err(|error| self.with_stack_hint(error))
    }

    /// With no candidate there is no plan, but the error can still show a way out.
    fn with_stack_hint(&self, error: Error) -> Error {
        let looks_ahead = self.applications[0].horizon().is_ok()
            && self.applications.iter().all(|application| application.changes.is_some());
        if !looks_ahead || self.can_plan() {
            return error;
        }
        let Ok(Some(hint)) = stack_hint(&self.applications) else { return error };
        error.with_problems(|mut problem| {
            problem.fix = format!("{}. {}", problem.fix, sentence(&hint));
            problem
        })
    }
}

/// What should we change?
impl Study {
    /// The largest gaps, and the next steps ranked by gain; with `[changes]`, by time too.
    ///
    /// ```
    /// let study = aftra::Study::open("profiles/telemetry.toml")?;
    /// let advice = study.suggest()?.by_time.unwrap();
    /// assert!(advice.steps[0].unprotected < advice.unprotected);
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn suggest(&self) -> Result<Suggestions> {
        self.suggest_with(&SuggestOptions::default())
    }

    /// The same under chosen weights.
    pub fn suggest_with(&self, options: &SuggestOptions) -> Result<Suggestions> {
        by_ratio::suggest(self.application(), options.weights)
    }

    /// People get one answer. Programs get every table, that of the ratio first.
    fn answer_suggest(&self, options: &SuggestOptions, layout: &Layout) -> Result<Answer> {
        let result = self.suggest_with(options)?;
        let by_time = result.by_time.as_ref().map(|advice| sections::advice::advice("suggest-time", advice));
        let by_ratio = sections::suggest::suggestions(&result);
        let is_for_programs = layout.format == Format::Csv || layout.table.is_some();
        Ok(match by_time {
            Some(by_time) if is_for_programs => Answer::new("suggest", self, [by_ratio, by_time], result),
            Some(by_time) if options.weights != Some(Weighting::Uniform) => {
                Answer::new("suggest", self, [by_time, by_ratio], result).printing_first()
            }
            _ => Answer::new("suggest", self, [by_ratio], result),
        })
    }

    /// The cheapest set of mechanisms for each ratio.
    ///
    /// ```
    /// let study = aftra::Study::open("ftm-catalog/strict.toml")?;
    /// let front = study.optimize(&Default::default())?.front;
    /// assert!((f64::from(front.last().unwrap().ratio) - 34.0 / 112.0).abs() < 1e-12);
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn optimize(&self, options: &OptimizeOptions) -> Result<Optimization> {
        self.portfolio().optimize(&self.formula(options.filter.as_deref())?, options)
    }

    /// What to build and in which order, among the mechanisms that have a `development_time` and are not in use.
    ///
    /// ```
    /// let study = aftra::Study::open("profiles/telemetry.toml")?;
    /// let plan = study.plan(&Default::default())?;
    /// assert_eq!(plan.steps[0].mechanism, "Follower");
    /// assert!(plan.unprotected < plan.baseline);
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn plan(&self, options: &PlanOptions) -> Result<Plan> {
        self.portfolio().plan(options)
    }

    /// Feared and planned changes ranked by frequency, effect and detectability.
    pub fn acec(&self) -> Result<Acec> {
        self.acec_with(&AcecOptions::default())
    }

    /// The same, with a choice of rows.
    ///
    /// ```
    /// let study = aftra::Study::open("profiles/lane-keeping.toml")?;
    /// let mut options = aftra::options::AcecOptions::default();
    /// options.no_derived = true;
    /// assert!(study.acec_with(&options)?.rows.iter().all(|row| !row.derived));
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn acec_with(&self, options: &AcecOptions) -> Result<Acec> {
        ranking::acec(std::slice::from_ref(self.application()), !options.no_derived)
    }
}

impl JointStudy {
    /// The feared and planned changes of all, in one ranking. Their catalogs may differ.
    pub fn acec(&self, options: &AcecOptions) -> Result<Acec> {
        ranking::acec(&self.aligned()?, !options.no_derived)
    }

    /// People get their own rows apart from the derived ones. Programs get the one table of all.
    pub(crate) fn answer_acec(&self, options: &AcecOptions, layout: &Layout) -> Result<Answer> {
        let result = self.acec(options)?;
        let mut section = sections::risk::joint_acec(&result, &self.applications());
        if layout.format == Format::Csv {
            for table in &mut section.tables {
                table.is_data_only = table.id != section.id;
            }
        }
        Ok(Answer::new("acec", self, [section], result))
    }

    /// The causes of their unprotected time, and the next steps. Each application needs `[changes]`.
    pub fn suggest(&self, options: &SuggestOptions) -> Result<JointSuggestions> {
        if options.weights == Some(Weighting::Uniform) {
            return Err(Error::input(
                "several applications are weighed by time",
                "leave out --weights, or give one file",
            ));
        }
        let by_time = by_time::advise(&self.portfolio()?.applications, options.weights)?;
        Ok(JointSuggestions { by_time })
    }

    /// Of a lone application, its own suggestions.
    pub(crate) fn answer_suggest(&self, options: &SuggestOptions, layout: &Layout) -> Result<Answer> {
        if let [study] = self.studies() {
            return study.answer_suggest(options, layout);
        }
        let result = self.suggest(options)?;
        Ok(Answer::new("suggest", self, [sections::advice::advice("suggest-time", &result.by_time)], result))
    }

    /// The cheapest set for each ratio, among the mechanisms that any of them uses. The ratio is the weight of their
    /// covered profiles over that of their profiles with a fault, each summed by criticality.
    pub fn optimize(&self, options: &OptimizeOptions) -> Result<Optimization> {
        self.portfolio()?.optimize(&self.studies()[0].formula(options.filter.as_deref())?, options)
    }

    pub(crate) fn answer_optimize(&self, options: &OptimizeOptions) -> Result<Answer> {
        let result = self.optimize(options)?;
        let all_change = self.studies().iter().all(|study| study.application().changes.is_some());
        Ok(Answer::new("optimize", self, [sections::optimize::optimization(&result, all_change)], result))
    }

    /// What to build and in which order, among the mechanisms that have a `development_time` and that none uses.
    pub fn plan(&self, options: &PlanOptions) -> Result<Plan> {
        self.portfolio()?.plan(options)
    }

    pub(crate) fn answer_plan(&self, options: &PlanOptions, layout: &Layout) -> Result<Answer> {
        let result = self.plan(options)?;
        let mut section = sections::plan::plan(&self.portfolio()?.applications, &result);
        if layout.format == Format::Csv {
            // People get the recommended plan first. Programs get the best one, as in `steps`.
            section.tables.order_by_key(|table| table.id != section.id);
        }
        Ok(Answer::new("plan", self, [section], result))
    }
}
