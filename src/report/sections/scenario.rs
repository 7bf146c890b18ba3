//! Scenarios: the events and the timeline of each.

use itertools::Itertools;

use crate::basics::ordering::Ordered;
use crate::model::application::Application;
use crate::model::units::{DAY, calendar_unit, counted, listed, percent, span};
use crate::report::cell::{Cell, text};
use crate::report::figures::plot::{Axis, Lane, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::{self, Colour, INK, MUTED, NEUTRAL};
use crate::resilience::change::scenario::{
    EventClass, EventOutcome, PlayedScenario, ScenarioBuild, ScenarioRemedy, ScenarioStart, Scenarios,
};

const DRAWN_SCENARIOS: usize = 12;
const DRAWN_APPLICATIONS: usize = 8;
/// With more events than this, their marks would merge into a band.
const MARKED_EVENTS: usize = 120;
/// The most that a timeline runs on past its end, as a share of its length.
const MOST_ROOM: f64 = 0.15;
/// From this length on, a timeline is in calendar units.
const CALENDAR_FROM_H: f64 = 2.0 * DAY;

fn builds(played: &PlayedScenario) -> &[ScenarioBuild] {
    played.builds.as_deref().unwrap_or_default()
}

/// The stays of one application in its configurations. A build, or an event of another application, can restore it too.
fn configuration_spans(
    application: &Application,
    application_index: usize,
    played: &PlayedScenario,
    end: f64,
) -> Vec<(f64, f64, String, Colour)> {
    let is_this = |restoration: &&ScenarioStart| restoration.application_number == application_index;
    let by_builds = builds(played).iter().filter_map(|build| {
        Some((build.events_before, build.ready_h, &build.restored.iter().find(is_this)?.configuration))
    });
    let by_events = played.events.iter().enumerate().filter_map(|(events_before, event)| {
        let restored = event.restored.iter().find(is_this).map(|restoration| &restoration.configuration);
        let changed = (event.application_number == application_index).then_some(&event.configuration);
        Some((events_before, event.at_h, restored.or(changed)?))
    });
    let changes = by_builds.chain(by_events).ordered_by_key(|(events_before, ..)| *events_before);
    let changes = changes.map(|(_, time, configuration)| (time, configuration));
    let starts = [(0.0, &played.starts[application_index].configuration)]
        .into_iter()
        .chain(changes)
        .dedup_by(|(_, before), (_, after)| before == after)
        .collect_vec();
    let ends = starts.iter().skip(1).map(|(from, _)| *from).chain([end]);
    starts
        .iter()
        .zip(ends)
        .map(|((from, name), to)| (*from, to, (*name).clone(), theme::named(application, name)))
        .collect()
}

/// A lane for each team that builds.
fn team_lanes(application: &Application, played: &PlayedScenario, end: f64) -> Vec<Lane> {
    let teams = builds(played).iter().map(|build| build.team).ordered().dedup().collect_vec();
    let work = |build: &ScenarioBuild| {
        (build.start_h, build.ready_h.min(end), build.mechanism.clone(), theme::named(application, &build.mechanism))
    };
    let lane = |team: &usize| Lane {
        label: if teams.len() > 1 { format!("Team {team} builds") } else { "Being built".to_owned() },
        spans: builds(played).iter().filter(|build| build.team == *team).map(work).collect(),
    };
    teams.iter().map(lane).collect()
}

fn timeline(applications: &[Application], played: &PlayedScenario) -> Lines {
    // The last configuration needs some room to be seen.
    let room = (1.0 / played.events.len() as f64).min(MOST_ROOM);
    let end = if played.until_h > 0.0 { played.until_h * (1.0 + room) } else { 1.0 };
    let lane = |(application_index, application): (usize, &Application)| {
        let spans = configuration_spans(application, application_index, played, end);
        Lane {
            label: if applications.len() > 1 { application.name.clone() } else { "Configuration".to_owned() },
            spans,
        }
    };
    let point = |event: &EventOutcome| (event.at_h, event.re);
    let curve = Series::new(
        "",
        NEUTRAL.lightened(0.4),
        Stroke::Steps,
        played.events.iter().map(point).chain([(end, played.re.0)]),
    );
    let marks = EventClass::NAMES.into_iter().enumerate().filter(|_| played.events.len() <= MARKED_EVENTS).map(
        |(shape, name)| {
            let events = played.events.iter().filter(|event| event.class as usize == shape);
            Series::new(
                format!("{name} event"),
                [NEUTRAL, MUTED, MUTED, INK][shape],
                Stroke::Marks(shape),
                events.map(point),
            )
        },
    );
    let lines = Lines::over_time(
        Axis::percent("RE(s,t): harmless events so far").including(&[0.0, 1.0]),
        [curve].into_iter().chain(marks),
    );
    let (unit_name, unit) = calendar_unit(played.until_h);
    let x = Axis { label: format!("Time since the start ({unit_name}s)"), unit, ..lines.x.clone() };
    let lines = if played.until_h >= CALENDAR_FROM_H { Lines { x, ..lines } } else { lines };
    let lanes = applications.iter().enumerate().take(DRAWN_APPLICATIONS).map(lane);
    Lines { lanes: lanes.chain(team_lanes(&applications[0], played, end)).collect(), ..lines }
}

/// What the team built, if it was asked to.
fn built(played: &PlayedScenario) -> Option<String> {
    let ready = |build: &ScenarioBuild| format!("{} (ready at {})", build.mechanism, span(build.ready_h));
    Some(match &played.builds.as_ref()?[..] {
        [] => "Nothing is built.".to_owned(),
        builds => format!("The team builds {}.", listed(&builds.iter().map(ready).collect_vec(), "and")),
    })
}

fn mending(remedy: &ScenarioRemedy, played: &PlayedScenario) -> String {
    let subject = if played.starts.len() > 1 { &remedy.application } else { "It" };
    let names = listed(&remedy.mechanisms, "and");
    let cure = match remedy.development_time_h {
        Some(_) if played.builds.is_some() => ", before the team is done".to_owned(),
        Some(hours) => format!(". Building {names} would mend that in {}; `--build` plays it", span(hours)),
        None if remedy.lacks_resources => {
            ": a mechanism in use fits, but too little of a shared resource is left".to_owned()
        }
        None if remedy.mechanisms.is_empty() => ", and no mechanism of the catalog would mend that".to_owned(),
        None if remedy.mechanisms.len() > 1 => format!(
            ". {names} together would mend that, but a team that is caught starts only what ends the gap by itself; `aftra plan` weighs several"
        ),
        None => format!(". {names} would mend that, but is not in use, and is not one that the team can build"),
    };
    format!("{subject} ends with no mechanism{cure}.")
}

fn builds_table(section: &mut Section, result: &Scenarios) {
    let row = |played: &PlayedScenario, build: &ScenarioBuild| {
        let restored = build.restored.iter().map(|restoration| &restoration.application).join(", ");
        vec![
            if result.scenarios.len() > 1 { text(&played.name) } else { Cell::Blank },
            text(&build.mechanism),
            Cell::Whole(build.team as u64),
            Cell::Span(build.start_h),
            Cell::Span(build.ready_h),
            if restored.is_empty() { Cell::Blank } else { text(restored) },
        ]
    };
    let rows = result.scenarios.iter().flat_map(|played| builds(played).iter().map(move |build| row(played, build)));
    let columns = ["Scenario", "Mechanism", "Team", "Start", "Ready", "Restores"];
    section.table("builds", "Builds, which do not count for RE", &columns, rows);
}

pub fn scenarios(applications: &[Application], result: &Scenarios) -> Section {
    let mut section = Section::new(
        "scenario",
        "Scenarios",
        "A scenario is a given sequence of change events. An event is harmless if the configuration stays, transient if a switch restores protection, \
         persistent if none can or the next event comes first, and a recovery if it ends a spell with no mechanism. RE(s,t) is the share of harmless \
         events up to time t. The time exposed counts spells with no mechanism and switches.",
    );
    for (played, number) in result.scenarios.iter().zip(1..=DRAWN_SCENARIOS) {
        let events = counted(played.events.len(), "event");
        let exposed = span(played.unprotected_h);
        let length = span(played.until_h);
        let remedies = played.remedies.iter().map(|remedy| mending(remedy, played));
        let sequel = built(played).into_iter().chain(remedies).collect_vec();
        if played.events.is_empty() {
            section.say(format!(
                "{}: no event is played, so there is no RE; {exposed} are exposed out of {length}.",
                played.name
            ));
            section.headline.extend(sequel);
            continue;
        }
        section.say(format!(
            "{}: the share of harmless changes (RE) is {} over {events}, with {exposed} exposed out of {length}.",
            played.name,
            percent(played.re.0)
        ));
        section.headline.extend(sequel);
        section.figure(&number.to_string(), format!("Scenario: {}", played.name), timeline(applications, played));
    }
    if result.scenarios.len() > DRAWN_SCENARIOS || applications.len() > DRAWN_APPLICATIONS {
        section.notes.push(format!("Timelines show the first {DRAWN_SCENARIOS} scenarios and {DRAWN_APPLICATIONS} applications; the tables have the rest."));
    }
    let shown_if = |is_shown: bool, name: &str| if is_shown { text(name) } else { Cell::Blank };
    let rows = result.scenarios.iter().flat_map(|played| played.events.iter().map(move |event| (played, event))).map(
        |(played, event)| {
            vec![
                shown_if(result.scenarios.len() > 1, &played.name),
                Cell::Span(event.at_h),
                event.name.as_ref().map_or(Cell::Blank, text),
                shown_if(applications.len() > 1, &event.application),
                text(if event.set.is_empty() { "no change" } else { &event.set }),
                text(EventClass::NAMES[event.class as usize]),
                text(&event.configuration),
                shown_if(
                    !event.restored.is_empty(),
                    &event
                        .restored
                        .iter()
                        .map(|restoration| format!("{} to {}", restoration.configuration, restoration.application))
                        .join(", "),
                ),
                Cell::Duration(event.switch_h),
                Cell::Share(event.re),
            ]
        },
    );
    section.table(
        "",
        "Events",
        &[
            "Scenario",
            "Time",
            "Event",
            "Application",
            "Change",
            "Class",
            "Configuration",
            "Also restores",
            "Switch",
            "RE",
        ],
        rows,
    );
    if result.scenarios.len() > 1 {
        let rows = result.scenarios.iter().map(|played| {
            vec![
                text(&played.name),
                Cell::Share(played.re.0),
                Cell::Duration(played.unprotected_h),
                Cell::Duration(played.until_h),
            ]
        });
        section.table("totals", "Each scenario", &["Scenario", "RE", "Exposed", "Length"], rows);
    }
    builds_table(&mut section, result);
    section
}
