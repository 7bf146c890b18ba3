//! Written and random scenarios, which one application and several have in common.

use super::options::{ScenarioOptions, SimulateOptions, checked_count, checked_if_given};
use crate::error::{Error, Problem, Result};
use crate::input::{self, Kind};
use crate::model::application::Application;
use crate::resilience::change::scenario::{self, Scenarios};
use crate::resilience::change::simulate::{self, Simulation, SimulationPlan};
use crate::resilience::coverage::explain::MechanismVerdict;

fn start_from(application: &mut Application, name: &str) -> Result<()> {
    let names = || application.mechanisms().map(|mechanism| mechanism.name.as_str());
    let position =
        names().position(|other| other == name).ok_or_else(|| Problem::unknown("mechanism in use", name, names()))?;
    let (catalog, index) = (&application.catalog, application.in_use[position]);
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
    application.scenarios.iter_mut().for_each(|scenario| scenario.mechanism = Some(index));
    Ok(())
}

pub fn scenarios(mut applications: Vec<Application>, options: &ScenarioOptions) -> Result<Scenarios> {
    let mut notes = Vec::new();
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
    Ok(Scenarios {
        notes,
        ..scenario::scenarios(&applications, &input::shared_resources(&applications, &options.share)?, until)?
    })
}

pub fn simulate(applications: &[Application], options: &SimulateOptions) -> Result<Simulation> {
    let plan = SimulationPlan {
        runs: checked_count("runs", options.runs, 1)?,
        events: checked_count("events", options.events, 1)?,
        warm_up: checked_count("warm_up", options.warm_up.unwrap_or(SimulationPlan::USUAL.warm_up), 0)?,
        seed: options.seed,
    };
    let plan = if options.warm_up.is_some() { plan } else { plan.warmed_up(applications, simulate::WARM_UP_EVENTS)? };
    simulate::simulate(applications, &input::shared_resources(applications, &options.share)?, plan)
}
