//! Plays scenarios: the class of each event, RE(s,t) and the time spent unprotected.

use itertools::Itertools;
use serde::Serialize;

use super::policy;
use crate::error::{Error, Result};
use crate::model::application::{Application, Configuration, Event, Policy};
use crate::model::profile::{Profile, apply};
use crate::real::Real;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::configuration_chain::Joint;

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

/// Where one application starts.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ScenarioStart {
    /// Its name.
    pub application: String,
    /// A mechanism, `trivial` or `none`.
    pub configuration: String,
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
    /// RE after this event.
    pub re: f64,
    /// The application's position among the files.
    #[serde(skip)]
    pub(crate) lane: usize,
}

/// One application as it goes through a scenario.
struct Player<'a> {
    application: &'a Application,
    profile: Profile,
    configuration: Configuration,
    /// The optimal rules found so far. A scenario can lead where the change model never would.
    rules: Vec<Joint>,
}

impl<'a> Player<'a> {
    fn new(application: &'a Application, scenario: &str) -> Self {
        let (profile, configuration) =
            application.start_of(application.scenarios.iter().find(|own| own.name == scenario));
        Self { application, profile: profile.clone(), configuration, rules: Vec::new() }
    }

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
        let rule = policy::optimal(&from_here, &Coherence::new(&from_here)?)?.joint;
        let choice = rule.chosen(rule.space.origin);
        self.rules.push(rule);
        Ok(choice)
    }

    /// Applies the event, and returns its class for this application alone and the switch time.
    fn play(&mut self, event: &Event, next_at: Option<f64>) -> Result<(EventClass, f64)> {
        let (application, before) = (self.application, self.configuration);
        self.profile = apply(&event.set, &self.profile);
        if application.policy == Policy::Preferred || !application.holds(before, &self.profile) {
            self.configuration = self.choose()?;
        }
        let switch = application.switch_time(before, self.configuration);
        let class = match self.configuration {
            after if after == application.none() => EventClass::Persistent,
            _ if before == application.none() => EventClass::Recovery,
            after if after == before => EventClass::Harmless,
            _ if next_at.is_some_and(|next| next - event.at < switch - 4.0 * f64::EPSILON * next) => {
                EventClass::Persistent
            }
            _ => EventClass::Transient,
        };
        Ok((class, switch))
    }

    fn is_unprotected(&self) -> bool {
        self.configuration == self.application.none()
    }
}

/// Several applications are one system: their scenarios of the same name are merged by time.
pub fn scenarios(applications: &[Application], until: Option<f64>) -> Result<Scenarios> {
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
    let scenarios = names.into_iter().map(|name| play(applications, name, until)).try_collect()?;
    Ok(Scenarios { scenarios, notes: Vec::new() })
}

fn play(applications: &[Application], name: &str, until: Option<f64>) -> Result<PlayedScenario> {
    let mut queue = Vec::new();
    for (lane, application) in applications.iter().enumerate() {
        let events = application
            .scenarios
            .iter()
            .find(|scenario| scenario.name == name)
            .map_or(&[][..], |scenario| &scenario.events);
        queue.extend(
            events.iter().enumerate().map(|(index, event)| (lane, event, events.get(index + 1).map(|next| next.at))),
        );
    }
    queue.sort_by(|a, b| a.1.at.total_cmp(&b.1.at));
    let until = until.unwrap_or(queue.last().map_or(0.0, |last| last.1.at));
    let mut players = applications.iter().map(|application| Player::new(application, name)).collect_vec();
    let start = |player: &Player<'_>| ScenarioStart {
        application: player.application.name.clone(),
        configuration: player.application.configuration_name(player.configuration).to_owned(),
    };
    let mut played = PlayedScenario {
        name: name.to_owned(),
        re: Real::UNDEFINED,
        until_h: until,
        unprotected_h: 0.0,
        starts: players.iter().map(start).collect(),
        events: Vec::new(),
    };

    // The time of the last event, and how long the switches then under way had left to run.
    let (mut now, mut switching, mut harmless) = (0.0, 0.0_f64, 0);
    let exposure = |players: &[Player<'_>], elapsed: f64, switching: f64| {
        if players.iter().any(Player::is_unprotected) { elapsed } else { switching.min(elapsed) }
    };
    for (lane, event, next_at) in queue.into_iter().take_while(|(_, event, _)| event.at <= until * (1.0 + 1e-12)) {
        played.unprotected_h += exposure(&players, event.at - now, switching);
        let (mut class, switch_h) = players[lane].play(event, next_at)?;
        (switching, now) = ((switching - (event.at - now)).max(switch_h), event.at);
        if class == EventClass::Harmless && players.iter().any(Player::is_unprotected) {
            class = EventClass::Persistent;
        }
        harmless += usize::from(class == EventClass::Harmless);
        let (application, (parameters, levels)): (_, (Vec<usize>, Vec<u8>)) =
            (&applications[lane], event.set.iter().copied().unzip());
        played.re = Real(harmless as f64 / (played.events.len() + 1) as f64);
        played.events.push(EventOutcome {
            at_h: event.at,
            application: application.name.clone(),
            name: event.label.clone(),
            set: application.catalog.describe(parameters, &levels),
            class,
            configuration: application.configuration_name(players[lane].configuration).to_owned(),
            switch_h,
            re: played.re.0,
            lane,
        });
    }
    played.unprotected_h += exposure(&players, (until - now).max(0.0), switching);
    Ok(played)
}
