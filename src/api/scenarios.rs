//! Written and random scenarios, for one application or several.

use self::options::ReleaseLog;
use self::results::{Scenarios, Simulation, SimulationPlan};
use super::answer::Answer;
use super::checked::{checked_count, checked_if_given};
use super::joint_study::JointStudy;
use super::study::Study;
use crate::basics::effort::{self, Effort};
use crate::basics::error::{Error, Problem, Result};
use crate::basics::notes::{Note, sentence, sentences};
use crate::input::{self, Kind};
use crate::model::application::{Application, planned_left_out};
use crate::report::sections;
use crate::resilience::change::simulate::{self, WarmUp};
use crate::resilience::coverage::explain::MechanismVerdict;
use crate::resilience::decisions::plan::mending;

pub mod options {
    pub use super::{ScenarioOptions, SimulateOptions};
    pub use crate::input::DateOrder;
    pub use crate::input::history::ReleaseLog;
}

pub mod results {
    pub use crate::resilience::change::scenario::{
        EventClass, EventOutcome, PlayedScenario, ScenarioBuild, ScenarioRemedy, ScenarioStart, Scenarios,
    };
    pub use crate::resilience::change::simulate::{SimulatedMeasures, Simulation, SimulationPlan, Spread};
}

/// For [`Study::scenarios`](crate::Study::scenarios).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ScenarioOptions {
    /// The mechanism to start from.
    pub start: Option<String>,
    /// Replaces the file's scenarios and initial state.
    pub history: Option<ReleaseLog>,
    /// The time t of RE(s,t), in hours; by default that of the last event or build.
    pub until_h: Option<f64>,
    /// Pools common to all the applications, each written as `"CPU=100"`.
    pub share: Vec<String>,
    /// Whether an application that is left in `none` is mended, as by the reactive team of a plan.
    pub build: bool,
}

/// For [`Study::simulate`](crate::Study::simulate).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SimulateOptions {
    /// Independent runs.
    pub runs: u64,
    /// Change events in each run.
    pub events: u64,
    /// More events at the start of each run, left out of the long-run figures; by default enough to forget the start.
    pub warm_up: Option<u64>,
    /// Pools common to all the applications, each written as `"CPU=100"`.
    pub share: Vec<String>,
    /// The same seed gives the same result.
    pub seed: u64,
}

impl Default for SimulateOptions {
    fn default() -> Self {
        Self {
            runs: effort::SIMULATED_RUNS,
            events: effort::SIMULATED_EVENTS,
            warm_up: None,
            share: Vec::new(),
            seed: effort::SEED,
        }
    }
}

fn start_from(application: &mut Application, name: &str) -> Result<()> {
    let names = || application.mechanisms().map(|mechanism| mechanism.name.as_str());
    let position =
        names().position(|other| other == name).ok_or_else(|| Problem::unknown("mechanism in use", name, names()))?;
    let catalog = &application.catalog;
    let index = application.in_use[position];
    for scenario in &application.scenarios {
        let verdict =
            MechanismVerdict::new(catalog, &catalog.mechanisms[index], application.start_of(Some(scenario)).0);
        if !verdict.coherent {
            let message = format!(
                "--start {name} is not coherent with the initial profile of `{}`: it {}",
                scenario.name,
                verdict.reason()
            );
            return Err(Error::input(message, "choose a coherent mechanism; `aftra explain` lists them"));
        }
    }
    application.initial_mechanism = catalog.mechanisms[index].is_coherent(&application.initial).then_some(index);
    for scenario in &mut application.scenarios {
        scenario.mechanism = Some(index);
    }
    Ok(())
}

/// Whoever gives several files may have meant to compare them.
fn one_system(applications: &[Application]) -> Option<Note> {
    (applications.len() > 1).then_some(Note::OneSystem { applications: applications.len() })
}

fn play(mut applications: Vec<Application>, options: &ScenarioOptions) -> Result<Scenarios> {
    let mut notes = Vec::from_iter(one_system(&applications).as_ref().map(sentence));
    if let Some(log) = &options.history {
        let [application] = &mut applications[..] else {
            return Err(Error::input(
                "a history describes one application",
                "give one file with --history; `aftra fit` turns each history into a file with a scenario",
            ));
        };
        let history;
        (history, notes) = input::history::load(log, &application.catalog)?;

        notes.extend(history.absences(&application.catalog, "it is taken as 0 throughout"));
        application.scenarios = vec![history.scenario()];
    }
    if let Some(name) = &options.start {
        applications.iter_mut().try_for_each(|application| start_from(application, name))?;
    }
    let until = checked_if_given("until_h", options.until_h, Kind::Duration)?;
    let shared = input::shared_resources(&applications, &options.share)?;
    Ok(Scenarios { notes, ..mending::scenarios(&applications, &shared, until, options.build)? })
}

fn simulate(applications: &[Application], options: &SimulateOptions, effort: Effort) -> Result<Simulation> {
    let plan = SimulationPlan {
        runs: checked_count("runs", options.runs, 1)?,
        events: checked_count("events", options.events, 1)?,
        warm_up: checked_count("warm_up", options.warm_up.unwrap_or(effort::WARM_UP), 0)?,
        seed: options.seed,
    };
    let warm_up = options.warm_up.map_or(WarmUp::AsNeeded { affordable: effort.warm_up_events }, |_| WarmUp::Planned);
    let shared = input::shared_resources(applications, &options.share)?;
    let mut result = simulate::simulate(applications, &shared, plan, warm_up)?;
    result.notes.splice(..0, sentences(one_system(applications)));
    result.notes.extend(sentences(planned_left_out(applications)));
    Ok(result)
}

/// Written and random scenarios.
impl Study {
    /// Plays the file's scenarios or a release history, event by event.
    ///
    /// ```
    /// let study = aftra::Study::open("profiles/telemetry.toml")?;
    /// let log = &study.scenarios(&Default::default())?.scenarios[0];
    /// assert_eq!((&*log.name, log.events.len()), ("telemetry", 29));
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn scenarios(&self, options: &ScenarioOptions) -> Result<Scenarios> {
        play(vec![self.application().clone()], options)
    }

    /// The long-run measures from random scenarios, for a model of any size.
    ///
    /// ```
    /// let study = aftra::Study::open("profiles/monthly-updates.toml")?;
    /// let unprotected = study.simulate(&Default::default())?.system.unprotected;
    /// assert!((f64::from(unprotected.mean) - 1.0 / 3.0).abs() < 0.01);
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn simulate(&self, options: &SimulateOptions) -> Result<Simulation> {
        simulate(std::slice::from_ref(self.application()), options, self.effort)
    }
}

impl JointStudy {
    /// Plays the applications' scenarios, merging those of the same name by time.
    pub fn scenarios(&self, options: &ScenarioOptions) -> Result<Scenarios> {
        play(self.applications(), options)
    }

    pub(crate) fn answer_scenario(&self, options: &ScenarioOptions) -> Result<Answer> {
        let result = self.scenarios(options)?;
        let mut section = sections::scenario::scenarios(&self.applications(), &result);
        section.notes.splice(..0, result.notes.clone());
        Ok(Answer::new("scenario", self, [section], result))
    }

    /// The long-run measures of the system, from random scenarios.
    pub fn simulate(&self, options: &SimulateOptions) -> Result<Simulation> {
        simulate(&self.applications(), options, self.studies()[0].effort)
    }

    pub(crate) fn answer_simulate(&self, options: &SimulateOptions) -> Result<Answer> {
        let result = self.simulate(options)?;
        Ok(Answer::new("simulate", self, [sections::simulate::simulation(&result)], result))
    }
}
