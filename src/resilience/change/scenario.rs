//! Plays scenarios: the class of each event, RE(s,t) and the time spent unprotected.

use itertools::Itertools;
use serde::Serialize;

use super::policy;
use super::pool::{ApplicationNumber, Claimants, Pool, Shared};
use crate::error::{Error, Result};
use crate::model::application::{Application, Configuration, Policy};
use crate::model::profile::{Profile, apply};
use crate::model::scenario::{Event, Scenario};
use crate::real::{RELATIVE_ROUNDING, Real};
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::configuration_chain::ConfigurationChain;

/// What an event does to the protection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum EventClass {
    /// The configuration stays.
    Harmless,
    /// A switch restores protection before the next event.
    Transient,
    /// It ends a stay in `none`.
    Recovery,
    /// It ends in `none`, or the next event comes before its switch ends.
    Persistent,
}

impl EventClass {
    pub(crate) const NAMES: [&str; 4] = ["harmless", "transient", "recovery", "persistent"];
}

/// Scenarios, played event by event.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Scenarios {
    /// In the order of the files.
    pub scenarios: Vec<PlayedScenario>,
    /// What was assumed in reading a history, in sentences.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

/// One scenario.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PlayedScenario {
    /// Its name.
    pub name: String,
    /// RE(s,t) at `until_h`.
    pub re: Real,
    /// The time up to which it was played.
    pub until_h: f64,
    /// The time up to `until_h` during which some application is in `none` or switching.
    pub unprotected_h: f64,
    /// One for each application.
    pub starts: Vec<ScenarioStart>,
    /// In order of time.
    pub events: Vec<EventOutcome>,
}

/// What one application starts with, or starts again with.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ScenarioStart {
    /// Its name.
    pub application: String,
    /// A mechanism, `trivial` or `none`.
    pub configuration: String,
    #[serde(skip)]
    pub(crate) application_number: usize,
}

/// One event of a scenario.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct EventOutcome {
    /// The time since the start.
    pub at_h: f64,
    /// The application that changes.
    pub application: String,
    /// The event's label.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The levels that it sets.
    pub set: String,
    /// What it does to the protection.
    pub class: EventClass,
    /// What is installed afterwards.
    pub configuration: String,
    /// How long the switch takes.
    pub switch_h: f64,
    /// The other applications that it takes out of `none`, by freeing a shared resource.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub restored: Vec<ScenarioStart>,
    /// RE after this event.
    pub re: f64,
    /// The application's position among the files.
    #[serde(skip)]
    pub(crate) application_number: usize,
}

/// One application as it goes through a scenario.
struct Player<'a> {
    application: &'a Application,
    profile: Profile,
    /// The optimal rules found so far. A scenario can lead where the change model never would.
    rules: Vec<ConfigurationChain>,
}

impl<'a> Player<'a> {
    fn choose(&mut self) -> Result<Configuration> {
        let application = self.application;
        if application.policy != Policy::Optimal {
            return Ok(application.first_choice(&self.profile));
        }
        let values = application.values(&self.profile);
        if let Some(choice) = self.rules.iter().find_map(|rule| Some(rule.chosen(rule.space.index(&values)?))) {
            return Ok(choice);
        }
        let from_here = Application { initial: self.profile.clone(), initial_mechanism: None, ..application.clone() };
        let rule = policy::optimal(&from_here, &*Coherence::of(&from_here)?)?.chain;
        let choice = rule.chosen(rule.space.origin);
        self.rules.push(rule);
        Ok(choice)
    }
}

impl Claimants for Vec<Player<'_>> {
    fn wanted(&mut self, claimant: ApplicationNumber, installed: Configuration) -> Result<Configuration> {
        let player = &mut self[claimant];
        let is_kept =
            player.application.policy != Policy::Preferred && player.application.holds(installed, &player.profile);
        if is_kept { Ok(installed) } else { player.choose() }
    }

    fn profile(&self, claimant: ApplicationNumber) -> Profile {
        self[claimant].profile.clone()
    }
}

/// All the applications as they go through a scenario.
struct Stage<'a> {
    players: Vec<Player<'a>>,
    pool: &'a Pool<'a>,
    installed: Vec<Configuration>,
    /// The time of the last event.
    now: f64,
    /// How long the switches then under way had left to run.
    switching: f64,
}

impl<'a> Stage<'a> {
    fn new(applications: &'a [Application], pool: &'a Pool<'a>, name: &str) -> Self {
        let start = |application: &'a Application| {
            let (profile, wanted) =
                application.start_of(application.scenarios.iter().find(|scenario| scenario.name == name));
            (Player { application, profile: profile.clone(), rules: Vec::new() }, wanted)
        };
        let (players, wanted): (Vec<_>, Vec<_>) = applications.iter().map(start).unzip();
        Self { installed: pool.start(&wanted, &players), players, pool, now: 0.0, switching: 0.0 }
    }

    fn state_of(&self, number: ApplicationNumber) -> ScenarioStart {
        let application = self.players[number].application;
        let configuration = application.configuration_name(self.installed[number]).to_owned();
        ScenarioStart { application: application.name.clone(), configuration, application_number: number }
    }

    fn is_unprotected(&self) -> bool {
        self.players.iter().zip(&self.installed).any(|(player, installed)| *installed == player.application.none())
    }

    /// Lets time pass, and returns how much of it is exposed.
    fn wait_until(&mut self, time: f64) -> f64 {
        let elapsed = (time - self.now).max(0.0);
        let exposed = if self.is_unprotected() { elapsed } else { self.switching.min(elapsed) };
        self.now = time;
        self.switching -= elapsed;
        exposed
    }

    /// Applies an event of one application, whose next one comes at `next_at`. RE is left to fill in.
    fn play(&mut self, number: ApplicationNumber, event: &Event, next_at: Option<f64>) -> Result<EventOutcome> {
        let application = self.players[number].application;
        let before = self.installed[number];
        self.players[number].profile = apply(&event.set, &self.players[number].profile);
        let restored = self.pool.respond(&mut self.installed, number, &mut self.players)?;
        let switch_h = application.switch_time(before, self.installed[number]);
        // An event that comes just as the switch ends, but for the rounding of the times, does not interrupt it.
        let interrupts_switch = |next: f64| next - event.at < switch_h - 4.0 * f64::EPSILON * next;
        let class = match self.installed[number] {
            after if after == application.none() => EventClass::Persistent,
            _ if before == application.none() => EventClass::Recovery,
            after if after == before && self.is_unprotected() => EventClass::Persistent,
            after if after == before => EventClass::Harmless,
            _ if next_at.is_some_and(interrupts_switch) => EventClass::Persistent,
            _ => EventClass::Transient,
        };
        let recovery = |other: &ApplicationNumber| {
            let application = self.players[*other].application;
            application.switch_time(application.none(), self.installed[*other])
        };
        self.switching = restored.iter().map(recovery).fold(self.switching.max(switch_h), f64::max);
        let (parameters, levels): (Vec<usize>, Vec<u8>) = event.set.iter().copied().unzip();
        Ok(EventOutcome {
            at_h: event.at,
            application: application.name.clone(),
            name: event.label.clone(),
            set: application.catalog.describe(parameters, &levels),
            class,
            configuration: application.configuration_name(self.installed[number]).to_owned(),
            switch_h,
            restored: restored.into_iter().map(|other| self.state_of(other)).collect(),
            re: f64::NAN,
            application_number: number,
        })
    }
}

/// Several applications are one system: their scenarios of the same name are merged by time.
pub fn scenarios(applications: &[Application], shared: &[Shared], until: Option<f64>) -> Result<Scenarios> {
    let names = applications
        .iter()
        .flat_map(|application| &application.scenarios)
        .map(|scenario| &scenario.name)
        .unique()
        .collect_vec();
    if names.is_empty() {
        return Err(Error::input(
            format!("`{}` has no scenario", applications[0].name),
            "add [[scenarios]] to the profile file, or give --history",
        ));
    }
    let pool = Pool::new(applications, shared);
    let scenarios = names.into_iter().map(|name| play(applications, &pool, name, until)).try_collect()?;
    Ok(Scenarios { scenarios, notes: Vec::new() })
}

/// An event that waits to be played.
struct Queued {
    /// Of the application that changes.
    number: ApplicationNumber,
    event: Event,
    /// The time of that application's next event.
    next_at: Option<f64>,
}

/// The events of all the scenarios of this name in order of time. Logs go by their dates, counted from the oldest.
fn merged_events(applications: &[Application], name: &str) -> Vec<Queued> {
    let named = |(number, application): (ApplicationNumber, &Application)| {
        Some((number, application.scenarios.iter().find(|scenario| scenario.name == name)?.clone()))
    };
    let scenarios: Vec<(ApplicationNumber, Scenario)> = applications.iter().enumerate().filter_map(named).collect();
    let oldest = scenarios.iter().filter_map(|(_, scenario)| scenario.date).fold(f64::INFINITY, f64::min);
    let mut queue = Vec::new();
    for (number, scenario) in scenarios {
        let delay = scenario.date.map_or(0.0, |date| date - oldest);
        for (position, event) in scenario.events.iter().enumerate() {
            let next_at = scenario.events.get(position + 1).map(|next| delay + next.at);
            queue.push(Queued { number, event: Event { at: delay + event.at, ..event.clone() }, next_at });
        }
    }
    queue.sort_by(|earlier, later| earlier.event.at.total_cmp(&later.event.at));
    queue
}

fn play(applications: &[Application], pool: &Pool<'_>, name: &str, until: Option<f64>) -> Result<PlayedScenario> {
    let queue = merged_events(applications, name);
    let until = until.unwrap_or(queue.last().map_or(0.0, |queued| queued.event.at));
    let mut stage = Stage::new(applications, pool, name);
    let mut played = PlayedScenario {
        name: name.to_owned(),
        re: Real::UNDEFINED,
        until_h: until,
        unprotected_h: 0.0,
        starts: (0..applications.len()).map(|number| stage.state_of(number)).collect(),
        events: Vec::new(),
    };
    let mut harmless = 0;
    for Queued { number, event, next_at } in
        queue.into_iter().take_while(|queued| queued.event.at <= until * (1.0 + RELATIVE_ROUNDING))
    {
        played.unprotected_h += stage.wait_until(event.at);
        let outcome = stage.play(number, &event, next_at)?;
        harmless += usize::from(outcome.class == EventClass::Harmless);
        played.re = Real(harmless as f64 / (played.events.len() + 1) as f64);
        played.events.push(EventOutcome { re: played.re.0, ..outcome });
    }
    played.unprotected_h += stage.wait_until(until);
    Ok(played)
}
