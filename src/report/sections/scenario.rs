//! Scenarios: the events and the timeline of each.

use itertools::Itertools;

use crate::model::application::Application;
use crate::model::units::{calendar_unit, counted, percent, span};
use crate::report::cell::{Cell, text};
use crate::report::figures::plot::{Axis, Lane, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::{self, INK, MUTED, NEUTRAL};
use crate::resilience::change::scenario::{EventClass, EventOutcome, PlayedScenario, Scenarios};

const DRAWN_SCENARIOS: usize = 12;
const DRAWN_APPLICATIONS: usize = 8;
/// With more events than this, their marks would merge into a band.
const MARKED_EVENTS: usize = 120;

fn timeline(applications: &[Application], played: &PlayedScenario) -> Lines {
    // The last configuration needs some room to be seen.
    let end = if played.until_h > 0.0 { played.until_h * 1.15 } else { 1.0 };
    let lane = |(index, application): (usize, &Application)| {
        let changes = played.events.iter().filter_map(|event| {
            let restored = event.restored.iter().find(|own| own.lane == index).map(|own| &own.configuration);
            Some((event.at_h, restored.or((event.lane == index).then_some(&event.configuration))?))
        });
        let starts = [(0.0, &played.starts[index].configuration)]
            .into_iter()
            .chain(changes)
            .dedup_by(|a, b| a.1 == b.1)
            .collect_vec();
        let ends = starts.iter().skip(1).map(|start| start.0).chain([end]);
        let spans = starts
            .iter()
            .zip(ends)
            .map(|((from, name), to)| (*from, to, (*name).clone(), theme::named(application, name)))
            .collect();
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
    let lines = if played.until_h >= 48.0 { Lines { x, ..lines } } else { lines };
    Lines { lanes: applications.iter().enumerate().take(DRAWN_APPLICATIONS).map(lane).collect(), ..lines }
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
        let (events, exposed, length) =
            (counted(played.events.len(), "event"), span(played.unprotected_h), span(played.until_h));
        section.say(format!(
            "{}: RE is {} over {events}, with {exposed} exposed out of {length}.",
            played.name,
            percent(played.re.0)
        ));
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
                        .map(|own| format!("{} to {}", own.configuration, own.application))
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
    section
}
