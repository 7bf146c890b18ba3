//! Commands for "how often and how long will we be unprotected?".

use std::path::PathBuf;

use clap::Args;

use super::arguments::{Dates, PolicyChoice, Seed, Selection, choice, count, quantity};
use super::output::Output;
use super::terminal;
use crate::error::{Error, Problem, Result};
use crate::input;
use crate::input::Kind;
use crate::limits;
use crate::model::application::{Application, Policy};
use crate::report::sections;
use crate::resilience::change::measures::{self, Method};
use crate::resilience::change::simulate::{self, SimulationPlan};
use crate::resilience::change::{profile_chain, scenario};
use crate::resilience::coverage::explain::MechanismVerdict;
use crate::resilience::engine::coherence::Coherence;

/// MTTI, MTRI, MTBI and the unprotected share, exactly
#[derive(Args)]
#[command(after_help = "Example:\n  aftra measures profiles/monthly-updates.toml --policy optimal")]
pub struct Measures {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    policy: PolicyChoice,
    /// `published` draws each profile afresh, as the thesis's table 9 does
    #[arg(long, default_value = "exact", value_parser = choice(["exact", "published"], [Method::Exact, Method::Published]))]
    method: Method,
    /// Compare the three policies on a large model too; up to 4096 profiles they always are
    #[arg(long)]
    compare: bool,
    #[command(flatten)]
    output: Output,
}

impl Measures {
    pub fn run(self) -> Result<()> {
        let mut application = self.selection.load()?;
        self.policy.apply(&mut application);
        application.changes()?;
        let coherence = Coherence::new(&application)?;
        if self.method == Method::Published {
            if self.compare || self.policy.policy.is_some_and(|policy| policy != Policy::Preferred) {
                return Err(Error::input(
                    "--method published is defined under the preferred policy only",
                    "leave out --policy and --compare, or use --method exact",
                ));
            }
            let result = measures::Measures::published(&application, &coherence)?;
            return self.output.emit(
                "measures",
                &result,
                &[sections::measures::published(&application, &result, None)],
            );
        }
        let mut result = measures::Measures::exact(&application, &coherence, application.policy, true)?;
        if self.compare || application.catalog.profile_count() <= limits::LISTED_PROFILES as f64 {
            result.compare(&application, &coherence)?;
        }
        let shown: Vec<_> = [sections::measures::exact(&application, &result)]
            .into_iter()
            .chain(sections::measures::policies(&result))
            .collect();
        self.output.emit("measures", &result, &shown)
    }
}

/// The probability of each profile, the transition matrix and its convergence
#[derive(Args)]
#[command(after_help = "Example:\n  aftra markov profiles/monthly-updates.toml --after 6 --matrix")]
pub struct Markov {
    #[command(flatten)]
    selection: Selection,
    /// The distribution after this many events, in place of the long run
    #[arg(long, value_name = "N")]
    after: Option<u64>,
    /// Also print the transition matrix
    #[arg(long)]
    matrix: bool,
    #[command(flatten)]
    output: Output,
}

impl Markov {
    pub fn run(self) -> Result<()> {
        let application = self.selection.load()?;
        let result = profile_chain::profile_chain(&application, self.after, self.matrix)?;
        self.output.emit("markov", &result, &[sections::profile_chain::markov(&application, &result)])
    }
}

/// Play the file's scenarios or a release history, event by event
#[derive(Args)]
#[command(after_help = "Example:\n  aftra scenario profiles/monthly-updates.toml --start PBR")]
pub struct Scenario {
    /// Profile files; several are one system, whose scenarios of the same name are merged
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The mechanism to start from
    #[arg(long, value_name = "MECHANISM")]
    start: Option<String>,
    /// A CSV or xlsx history, which replaces the file's scenarios and initial state
    #[arg(long, value_name = "FILE")]
    history: Option<PathBuf>,
    #[command(flatten)]
    dates: Dates,
    /// The time t of RE(s,t) [default: the last event]
    #[arg(long, value_name = "DURATION", value_parser = quantity(Kind::Duration))]
    until: Option<f64>,
    #[command(flatten)]
    policy: PolicyChoice,
    #[command(flatten)]
    output: Output,
}

fn start_from(application: &mut Application, name: &str) -> Result<()> {
    let names = || application.mechanisms().map(|mechanism| mechanism.name.as_str());
    let position =
        names().position(|other| other == name).ok_or_else(|| Problem::unknown("mechanism in use", name, names()))?;
    let (catalog, index) = (&application.catalog, application.in_use[position]);
    let verdict = MechanismVerdict::new(catalog, &catalog.mechanisms[index], &application.initial);
    if !verdict.coherent {
        let message = format!(
            "--start {name} is not coherent with the initial profile of `{}`: it {}",
            application.name,
            verdict.reason()
        );
        return Err(Error::input(message, "choose a coherent mechanism; `aftra explain` lists them"));
    }
    application.initial_mechanism = Some(index);
    Ok(())
}

impl Scenario {
    pub fn run(self) -> Result<()> {
        let (mut applications, mut warnings) = (self.policy.load_all(&self.files)?, Vec::new());
        if let Some(path) = &self.history {
            let [application] = &mut applications[..] else {
                return Err(Error::input(
                    "a history describes one application",
                    "give one file with --history; `aftra fit` turns each history into a file with a scenario",
                ));
            };
            let history;
            (history, warnings) = input::history::load(path, &application.catalog, self.dates.dates)?;
            (application.initial, application.initial_mechanism) = (history.releases[0].profile.clone(), None);
            application.scenarios = vec![history.scenario()];
        }
        if let Some(name) = &self.start {
            applications.iter_mut().try_for_each(|application| start_from(application, name))?;
        }
        let result = scenario::scenarios(&applications, self.until)?;
        terminal::warn(&warnings);
        self.output.emit("scenario", &result, &[sections::scenario::scenarios(&applications, &result)])
    }
}

/// The same measures from random scenarios, for any size and several applications
#[derive(Args)]
#[command(after_help = "Example:\n  aftra simulate profiles/monthly-updates.toml --runs 1000 --events 5000 --seed 7")]
pub struct Simulate {
    /// Profile files; several are one system
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Independent runs
    #[arg(long, value_name = "N", default_value_t = SimulationPlan::USUAL.runs, value_parser = count(1))]
    runs: u64,
    /// Change events in each run
    #[arg(long, value_name = "N", default_value_t = SimulationPlan::USUAL.events, value_parser = count(1))]
    events: u64,
    /// More events at the start of each run, left out of the long-run figures
    #[arg(long, value_name = "N", default_value_t = SimulationPlan::USUAL.warm_up, value_parser = count(0))]
    warm_up: u64,
    #[command(flatten)]
    seed: Seed,
    #[command(flatten)]
    policy: PolicyChoice,
    #[command(flatten)]
    output: Output,
}

impl Simulate {
    pub fn run(self) -> Result<()> {
        let plan = SimulationPlan { runs: self.runs, events: self.events, warm_up: self.warm_up, seed: self.seed.seed };
        let result = simulate::simulate(&self.policy.load_all(&self.files)?, plan)?;
        self.output.emit("simulate", &result, &[sections::simulate::simulation(&result)])
    }
}
