//! Plays scenarios: the class of each event, RE(s,t) and the time spent unprotected.

use std::collections::VecDeque;

use itertools::Itertools;
use serde::Serialize;

use super::policy;
use super::pool::{ApplicationNumber, Claimants, Pool, Shared};
use crate::basics::error::{Error, Result};
use crate::basics::ordering::OrderInPlace;
use crate::basics::real::{RELATIVE_ROUNDING, Real};
use crate::model::application::{Application, Configuration, Policy};
use crate::model::profile::{Profile, apply};
use crate::model::scenario::{Event, Scenario};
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
    /// The builds started by `until_h`, by rising `ready_h`; `None` unless the team was asked to build.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub builds: Option<Vec<ScenarioBuild>>,
    /// One for each application that ends in `none`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub remedies: Vec<ScenarioRemedy>,
    /// Each application at `until_h`.
    #[serde(skip)]
    pub(crate) ends: Vec<Standing>,
}

/// A mechanism that is built during a scenario. It is no event, and does not count for RE.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ScenarioBuild {
    /// Its name.
    pub mechanism: String,
    /// Who builds it, from 1.
    pub team: usize,
    /// When the work starts, since the start of the scenario.
    pub start_h: f64,
    /// When it comes into use.
    pub ready_h: f64,
    /// The applications that it takes out of `none`.
    pub restored: Vec<ScenarioStart>,
    /// How many events were played before it was ready.
    #[serde(skip)]
    pub(crate) events_before: usize,
}

/// What would mend an application that ends a scenario in `none`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ScenarioRemedy {
    /// Its name.
    pub application: String,
    /// What a team would build, prerequisites first; else a mechanism that fits but cannot be built; else nothing.
    pub mechanisms: Vec<String>,
    /// How long the building takes, if a team can do it.
    pub development_time_h: Option<f64>,
    /// Whether a mechanism in use fits, but the others leave it too little of a shared resource.
    pub lacks_resources: bool,
}

/// One application at one time.
#[derive(Clone, Debug)]
pub struct Standing {
    pub profile: Profile,
    /// The place in the catalog of what is installed.
    pub place: usize,
    pub in_use: Vec<usize>,
    pub is_unprotected: bool,
}

/// A build that was decided on. Times are hours since the start.
pub struct Order {
    /// In the catalog.
    pub place: usize,
    /// From 0.
    pub team: usize,
    pub start: f64,
    pub ready: f64,
}

/// Those who build for the applications that are left in `none`.
pub trait Builders {
    /// Forgets the scenario before.
    fn start_afresh(&mut self);

    /// The builds that they decide on now.
    fn attend(&mut self, standings: &[Standing], now: f64) -> Vec<Order>;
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

    /// The same moment, with applications that have more mechanisms in use.
    fn recast<'b>(self, applications: &'b [Application], pool: &'b Pool<'b>) -> Stage<'b> {
        let standings = self.standings().into_iter().zip(applications);
        let recast = |(standing, application): (Standing, &'b Application)| {
            let installed = application.configuration_at(standing.place);
            (Player { application, profile: standing.profile, rules: Vec::new() }, installed)
        };
        let (players, installed) = standings.map(recast).unzip();
        Stage { players, pool, installed, now: self.now, switching: self.switching }
    }

    fn standings(&self) -> Vec<Standing> {
        let standing = |(player, installed): (&Player<'_>, &Configuration)| Standing {
            profile: player.profile.clone(),
            place: player.application.place_of(*installed),
            in_use: player.application.in_use.clone(),
            is_unprotected: *installed == player.application.none(),
        };
        self.players.iter().zip(&self.installed).map(standing).collect()
    }

    /// Starts the switches of those that have just left `none`.
    fn switch_back(&mut self, restored: Vec<ApplicationNumber>) -> Vec<ScenarioStart> {
        let recovery = |number: &ApplicationNumber| {
            let application = self.players[*number].application;
            application.switch_time(application.none(), self.installed[*number])
        };
        self.switching = restored.iter().map(recovery).fold(self.switching, f64::max);
        restored.into_iter().map(|number| self.state_of(number)).collect()
    }

    fn is_unprotected(&self) -> bool {
        self.players.iter().zip(&self.installed).any(|(player, installed)| *installed == player.application.none())
    }

    /// Lets time pass, and returns how much of it is exposed.
    fn wait_until(&mut self, time: f64) -> f64 {
        let elapsed = (time - self.now).max(0.0);
        let exposed = if self.is_unprotected() { elapsed } else { self.switching.min(elapsed) };
        self.now = time;
        self.switching = (self.switching - elapsed).max(0.0);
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
        self.switching = self.switching.max(switch_h);
        let restored = self.switch_back(restored);
        let (parameters, levels): (Vec<usize>, Vec<u8>) = event.set.iter().copied().unzip();
        Ok(EventOutcome {
            at_h: event.at,
            application: application.name.clone(),
            name: event.label.clone(),
            set: application.catalog.describe(parameters, &levels),
            class,
            configuration: application.configuration_name(self.installed[number]).to_owned(),
            switch_h,
            restored,
            re: f64::NAN,
            application_number: number,
        })
    }
}

/// Several applications are one system: their scenarios of the same name are merged by time.
pub fn scenarios(applications: &[Application], shared: &[Shared], until: Option<f64>) -> Result<Scenarios> {
    scenarios_with(applications, shared, until, None)
}

/// The same with builders at work, if there are any. The applications then have one catalog.
pub fn scenarios_with(
    applications: &[Application],
    shared: &[Shared],
    until: Option<f64>,
    mut builders: Option<&mut dyn Builders>,
) -> Result<Scenarios> {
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
    let mut scenarios = Vec::new();
    for name in names {
        let stage = Stage::new(applications, &pool, name);
        let builders = builders.as_mut().map(|builders| &mut **builders as &mut dyn Builders);
        scenarios
            .push(Script::new(&stage, merged_events(applications, name), name, until, builders).play(stage, shared)?);
    }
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
    queue.order_by(|earlier, later| earlier.event.at.total_cmp(&later.event.at));
    queue
}

/// What is still to come in one scenario, and the record of what has been played.
struct Script<'a> {
    events: VecDeque<Queued>,
    until: Option<f64>,
    builders: Option<&'a mut dyn Builders>,
    /// The builds that are not ready yet, by rising `ready`.
    orders: VecDeque<Order>,
    harmless: usize,
    played: PlayedScenario,
}

impl<'a> Script<'a> {
    fn new(
        stage: &Stage<'_>,
        events: Vec<Queued>,
        name: &str,
        until: Option<f64>,
        mut builders: Option<&'a mut dyn Builders>,
    ) -> Self {
        if let Some(builders) = &mut builders {
            builders.start_afresh();
        }
        let played = PlayedScenario {
            name: name.to_owned(),
            re: Real::UNDEFINED,
            until_h: 0.0,
            unprotected_h: 0.0,
            starts: (0..stage.players.len()).map(|number| stage.state_of(number)).collect(),
            events: Vec::new(),
            builds: builders.is_some().then(Vec::new),
            remedies: Vec::new(),
            ends: Vec::new(),
        };
        Self { events: events.into(), until, builders, orders: VecDeque::new(), harmless: 0, played }
    }

    fn is_played(&self, time: f64) -> bool {
        self.until.is_none_or(|until| time <= until * (1.0 + RELATIVE_ROUNDING))
    }

    fn record(&mut self, stage: &Stage<'_>, order: &Order, restored: Vec<ScenarioStart>) {
        self.played.builds.get_or_insert_default().push(ScenarioBuild {
            mechanism: stage.players[0].application.catalog.mechanisms[order.place].name.clone(),
            team: order.team + 1,
            start_h: order.start,
            ready_h: order.ready,
            restored,
            events_before: self.played.events.len(),
        });
    }

    /// Goes from one event or end of a build to the next. The builders look only once all the events of an instant are
    /// played, and a build that is ready just as an event comes is in time for it.
    fn play(mut self, mut stage: Stage<'_>, shared: &[Shared]) -> Result<PlayedScenario> {
        loop {
            let next_at = self.events.front().map_or(f64::INFINITY, |queued| queued.event.at);
            if let Some(builders) = self.builders.as_mut().filter(|_| next_at > stage.now && stage.is_unprotected()) {
                self.orders.extend(builders.attend(&stage.standings(), stage.now));
                self.orders.make_contiguous().order_by(|a, b| a.ready.total_cmp(&b.ready));
            }
            let is_due =
                |order: &Order| order.ready <= next_at * (1.0 + RELATIVE_ROUNDING) && self.is_played(order.ready);
            if self.orders.front().is_some_and(is_due)
                && let Some(order) = self.orders.pop_front()
            {
                self.played.unprotected_h += stage.wait_until(order.ready.min(next_at));
                return self.play_with_built(stage, &order, shared);
            }
            let Some(queued) = self.events.pop_front().filter(|_| self.is_played(next_at)) else {
                return Ok(self.ended(stage));
            };
            self.played.unprotected_h += stage.wait_until(next_at);
            let outcome = stage.play(queued.number, &queued.event, queued.next_at)?;
            self.harmless += usize::from(outcome.class == EventClass::Harmless);
            self.played.re = Real(self.harmless as f64 / (self.played.events.len() + 1) as f64);
            self.played.events.push(EventOutcome { re: self.played.re.0, ..outcome });
        }
    }

    /// Plays on with one more mechanism in use, last in each order of preference. Those in `none` try again.
    fn play_with_built(mut self, stage: Stage<'_>, order: &Order, shared: &[Shared]) -> Result<PlayedScenario> {
        let with_built =
            |player: &Player<'_>| player.application.using([&player.application.in_use[..], &[order.place]].concat());
        let applications = stage.players.iter().map(with_built).collect_vec();
        let pool = Pool::new(&applications, shared);
        let mut stage = stage.recast(&applications, &pool);
        let restored = pool.restore(&mut stage.installed, None, &mut stage.players)?;
        let restored = stage.switch_back(restored);
        self.record(&stage, order, restored);
        self.play(stage, shared)
    }

    fn ended(mut self, mut stage: Stage<'_>) -> PlayedScenario {
        let until = self.until.unwrap_or(stage.now);
        self.played.unprotected_h += stage.wait_until(until);
        for order in std::mem::take(&mut self.orders).into_iter().filter(|order| order.start <= until) {
            self.record(&stage, &order, Vec::new());
        }
        PlayedScenario { until_h: until, ends: stage.standings(), ..self.played }
    }
}
