//! Reads `[[planned]]`, and takes the rows of the log that are later than today as entries too.

use itertools::Itertools;

use super::document::{Node, Reader};
use super::levels;
use super::lookup::declared_places;
use crate::basics::ordering::Ordered;
use crate::model::application::Application;
use crate::model::catalog::Catalog;
use crate::model::changes::{ChangeModel, Changes};
use crate::model::learned::Log;
use crate::model::planned::{PlannedChange, Roadmap, When};
use crate::model::profile::{Assignment, apply};
use crate::model::units::{YEAR, date, listed, percent, span};

const EFFECTS: [&str; 4] = ["set", "hold", "add", "retire"];

/// Gives the application its roadmap, and what the entries of the past have done. Returns notes on the entries.
pub fn read(reader: &mut Reader, root: &Node, application: &mut Application, log: Option<&Log>) -> Vec<String> {
    let today = log.map(Log::today).or(root.get("initial").get("date").date());
    let tables = root.get("planned").items();
    let is_dated = root.get("initial").get("date").is_given() || root.get("changes").get("log").is_given();
    let catalog = application.catalog.clone();
    let written =
        tables.iter().filter_map(|table| Some((entry(reader, &catalog, table, is_dated)?, table))).collect_vec();
    if let Some(table) = tables.first().filter(|_| !root.get("changes").is_given()) {
        let fix =
            "add [changes] with `interval` and `horizon`; a parameter that it does not list changes only as planned";
        reader.report(&table.span, "planned changes need [changes]", fix);
    }
    let logged = log.into_iter().flat_map(|log| log.ahead.iter().cloned());
    let entries = logged.chain(written.iter().map(|(entry, _)| entry.clone())).collect();
    // Until it is given a date for today, no entry is past.
    application.roadmap = Roadmap { today: None, entries };
    let as_of_today = application.as_of(today);
    let stated = std::mem::replace(application, as_of_today);
    refuse_contradictions(reader, &application.roadmap, &catalog, &written);

    let mut notes = past_notes(&stated, application);
    notes.extend(idle_notes(application));
    notes.extend(fleeting_notes(application));
    notes
}

fn entry(reader: &mut Reader, catalog: &Catalog, table: &Node, is_dated: bool) -> Option<PlannedChange> {
    let set = levels::read(reader, catalog, table.get("set"));
    let hold = levels::read(reader, catalog, table.get("hold"));
    let add = declared_places(reader, catalog, table.get("add"));
    let retire = declared_places(reader, catalog, table.get("retire"));
    if !table.entries().is_empty() && EFFECTS.iter().all(|key| !table.get(key).is_given()) {
        reader.report(&table.span, "this planned change changes nothing", "give it `set`, `hold`, `add` or `retire`");
    }
    let when = match reader.one_of(table, &["on", "at"])? {
        "on" if !is_dated => {
            let fix =
                "add a line such as date = 2027-01-04 under [initial], or give the time from today: at = \"6 month\"";
            reader.report(
                &table.get("on").span,
                "this entry has a date, but the file does not say which day is today",
                fix,
            );
            return None;
        }
        "on" => When::On(table.get("on").date()?),
        _ => When::After(table.get("at").number()?),
    };
    let mut entry =
        PlannedChange { name: String::new(), is_named: table.get("name").is_given(), when, set, hold, add, retire };
    entry.name = table.get("name").string().unwrap_or_else(|| described(catalog, &entry));
    Some(entry)
}

fn shown(catalog: &Catalog, levels: impl IntoIterator<Item = (usize, u8)>) -> String {
    levels.into_iter().map(|(parameter, level)| catalog.parameters[parameter].at_level(level)).join(", ")
}

/// "!DT, retire PBR".
fn described(catalog: &Catalog, entry: &PlannedChange) -> String {
    let of_mechanism = |verb: &'static str| move |place: &usize| format!("{verb} {}", catalog.mechanisms[*place].name);
    let levels = Some(shown(catalog, entry.levels())).filter(|levels| !levels.is_empty());
    levels
        .into_iter()
        .chain(entry.add.iter().map(of_mechanism("add")))
        .chain(entry.retire.iter().map(of_mechanism("retire")))
        .join(", ")
}

/// Entries of the same time are one event, which cannot give a parameter two levels, or add and retire a mechanism.
fn refuse_contradictions(
    reader: &mut Reader,
    roadmap: &Roadmap,
    catalog: &Catalog,
    written: &[(PlannedChange, &Node)],
) {
    let by_time = written.iter().into_group_map_by(|(entry, _)| roadmap.time_of(entry).to_bits());
    for (_, event) in by_time.into_iter().ordered_by_key(|(time, _)| *time) {
        let entries = || event.iter().map(|(entry, _)| entry);
        let set = entries().flat_map(|entry| &entry.set).unique();
        let held = entries().flat_map(|entry| &entry.hold).unique();
        let parameters = set.chain(held).map(|(parameter, _)| *parameter).duplicates();
        let mechanisms =
            entries().flat_map(|entry| &entry.add).filter(|place| entries().any(|entry| entry.retire.contains(place)));
        let messages =
            parameters
                .map(|parameter| {
                    format!(
                        "`{}` is given two levels, or is both set and held, at the same time",
                        catalog.parameters[parameter].name
                    )
                })
                .chain(mechanisms.map(|place| {
                    format!("`{}` is added and retired at the same time", catalog.mechanisms[*place].name)
                }));
        let (_, last_table) = event[event.len() - 1];
        for message in messages {
            reader.report(&last_table.span, message, "keep one of the two, or give them different times");
        }
    }
}

/// `stated` is the application before the entries of the past were applied.
fn past_notes(stated: &Application, application: &Application) -> Vec<String> {
    let catalog = &application.catalog;
    let passed_over = |entry: &PlannedChange| match entry.when {
        When::On(day) if !entry.set.is_empty() => Some(format!(
            "The planned change “{}” was due on {}, so its `set` ({}) is passed over. If it happened, today's profile must show it; if it is late, move its date.",
            entry.name,
            date(day),
            shown(catalog, entry.set.iter().copied())
        )),
        _ => None,
    };
    let mut notes = application.roadmap.past().into_iter().filter_map(passed_over).collect_vec();
    let mut overruled = application.roadmap.held_today();
    overruled.retain(|(parameter, level)| stated.initial[*parameter] != *level);
    notes.extend((!overruled.is_empty()).then(|| {
        format!("A planned change of the past holds {}, which today's profile lacks. The analyses start from the held level; if the change is late, move its date.", shown(catalog, overruled))
    }));
    notes
}

/// Entries that lie past the horizon, or that retire what is not in use.
fn idle_notes(application: &Application) -> Vec<String> {
    let mut notes = Vec::new();
    let mut in_use = application.in_use.clone();
    let coming = application.roadmap.within(f64::INFINITY);
    for (_, entry) in &coming {
        for place in entry.retire.iter().filter(|place| !in_use.contains(place)) {
            let mechanism = &application.catalog.mechanisms[*place].name;
            notes.push(format!("The planned change “{}” retires {mechanism}, which is not in use then.", entry.name));
        }
        entry.apply_to_use(&mut in_use);
    }
    if let Some(horizon) = application.changes.as_ref().and_then(|changes| changes.horizon) {
        let late = coming
            .iter()
            .filter(|(time, _)| *time >= horizon)
            .map(|(_, entry)| format!("“{}”", entry.name))
            .collect_vec();
        notes.extend((!late.is_empty()).then(|| {
            format!(
                "The file's horizon of {} ends before {}, which only a longer horizon takes into account.",
                span(horizon),
                listed(&late, "and")
            )
        }));
    }
    notes
}

/// Follows the profile that the entries alone would give, and names each level of a `set` that breaks a mechanism in
/// use there and that chance is more likely than not to undo within a year.
fn fleeting_notes(application: &Application) -> Vec<String> {
    let mut notes = Vec::new();
    let mut profile = application.initial.clone();
    let mut in_use = application.in_use.clone();
    for (_, entry) in application.roadmap.within(f64::INFINITY) {
        entry.apply_to_use(&mut in_use);
        let after = apply(&entry.levels().collect::<Assignment>(), &profile);
        for &(parameter, level) in &entry.set {
            let undone = apply(&vec![(parameter, profile[parameter])], &after);
            let breaks = |place: &usize| {
                let mechanism = &application.catalog.mechanisms[*place];
                let alone = apply(&vec![(parameter, level)], &profile);
                mechanism.is_coherent(&undone) && !mechanism.is_coherent(&after)
                    || mechanism.is_coherent(&profile) && !mechanism.is_coherent(&alone)
            };
            let chance =
                if in_use.iter().any(breaks) { chance_of_leaving(application, parameter, &after) } else { 0.0 };
            notes.extend((chance > 0.5).then(|| {
                format!(
                    "The planned change “{}” sets {} only once, and chance undoes that within a year with a probability of {}. If it is meant to stay, write `hold` in place of `set`.",
                    entry.name,
                    shown(&application.catalog, [(parameter, level)]),
                    percent(chance)
                )
            }));
        }
        profile = after;
    }
    notes
}

/// The probability that a parameter leaves the level that it has in a profile within a year. With Q the moves of
/// its group that keep that level, it stays with exp((Q − I) · events), taken as a high power of a short step.
fn chance_of_leaving(application: &Application, parameter: usize, profile: &[u8]) -> f64 {
    /// Short steps to an event; the error is about its inverse.
    const STEPS: f64 = 1e6;
    let Some(Changes { model, interval, .. }) = &application.changes else { return 0.0 };
    let (number, position) = application.locate(parameter);
    let group = &application.groups[number];
    let share_of_events = if matches!(model, ChangeModel::Single) { 1.0 / profile.len() as f64 } else { 1.0 };
    let staying = (0..group.size()).filter(|value| group.level(*value, position) == profile[parameter]).collect_vec();
    let mut step = model.factor(number, group.size()).select_rows(&staying).select_columns(&staying) / STEPS;
    for value in 0..staying.len() {
        step[(value, value)] += 1.0 - 1.0 / STEPS;
    }
    let start = staying.partition_point(|value| *value < group.value(profile));
    let mut stays = nalgebra::DMatrix::identity(staying.len(), staying.len());
    let mut steps_left = (STEPS * share_of_events * YEAR / interval) as u64;
    while steps_left > 0 {
        if steps_left & 1 == 1 {
            stays *= &step;
        }
        step = &step * &step;
        steps_left >>= 1;
    }
    1.0 - stays.row(start).sum()
}
