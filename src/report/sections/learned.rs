//! What was learned from a log, and the log beside the model.

use itertools::Itertools;

use crate::basics::ordering::Ordered;
use crate::model::application::Application;
use crate::model::units::{YEAR, counted, date, listed, percent, percent_range, span};
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Axis, Bar, Bars, Lane, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::{self, INK, NEUTRAL};
use crate::resilience::change::learned_changes::{LearnedChanges, LearnedRate};
use crate::resilience::change::replay::{Replay, Spell};

pub const TITLE: &str = "What the log shows";

pub fn replay_sentence(replay: &Replay) -> String {
    let logged = format!(
        "Over {} of its log, the mechanisms in use leave it unprotected for {} of the time",
        span(replay.span_h),
        percent(replay.logged)
    );
    let lives = replay.low.zip(replay.high).filter(|_| replay.fits.is_some()).map(|(low, high)| {
        let range = if low == high { percent(low) } else { percent_range([low, high]) };
        format!("{range} in nine simulated lives out of ten")
    });
    match (replay.expected.map(percent), lives) {
        (Some(mean), Some(lives)) => {
            format!("{logged}; from the same start the model gives {mean} on average, and {lives}.")
        }
        (Some(mean), None) => format!("{logged}; from the same start the model gives {mean} on average."),
        (None, Some(lives)) => format!("{logged}; from the same start the model gives {lives}."),
        (None, None) => format!("{logged}."),
    }
}

/// The forecast's figure with the log before today: what was installed when, and the share that was unprotected.
pub fn with_past(mut lines: Lines, application: &Application, replay: &Replay) -> Lines {
    let named = |spell: &Spell| {
        let colour = theme::configuration(application, spell.configuration);
        if spell.configuration == application.none() {
            return (spell.from, spell.to, "unprotected".to_owned(), colour);
        }
        (spell.from, spell.to, application.configuration_name(spell.configuration).to_owned(), colour.lightened(0.5))
    };
    // Unprotected spells are drawn last, so that a short one is not hidden by its neighbours.
    let spells = replay.spells.iter().ordered_by_key(|spell| spell.configuration == application.none());
    lines.lanes.push(Lane { label: "Protection in the log".to_owned(), spans: spells.map(named).collect() });

    let points = [(-replay.span_h, replay.logged), (0.0, replay.logged)];
    lines.series.push(Series::new("unprotected share of the log", INK, Stroke::Solid, points));
    let horizon = lines.points().map(|(at, _)| at).fold(0.0, f64::max);
    lines.x = Axis::calendar(horizon.max(replay.span_h)).including(&[-replay.span_h, horizon]);
    lines.marker = application.log().map(|log| (0.0, date(log.today())));
    lines
}

fn rates_figure(section: &mut Section, moves: &[LearnedRate]) {
    let possible = moves.iter().filter(|change| change.rate_per_h > 0.0).collect_vec();
    let bar = |change: &&LearnedRate| {
        let colour = if change.count > 0 || change.stated { NEUTRAL.lightened(0.3) } else { NEUTRAL.lightened(0.7) };
        let evidence = match change.count {
            _ if change.stated => "stated".to_owned(),
            0 => "never seen".to_owned(),
            1 => "seen once".to_owned(),
            2 => "seen twice".to_owned(),
            count => format!("seen {count} times"),
        };
        let interval = (change.high > change.low).then_some((change.low, change.high));
        Bar { interval, ..Bar::new(format!("{}, {evidence}", change.change), colour, [Cell::Pace(change.rate_per_h)]) }
    };
    let axis = Axis { unit: 1.0 / YEAR, ..Axis::new("Rate while at the first level (1/year)") }.logarithmic(true);
    let bars = Bars::new(axis, &[], possible.iter().map(bar))
        .keeping("changes that were seen or expected most often", |row, _| {
            possible[row].count as f64 + possible[row].rate_per_h * possible[row].time_h
        })
        .largest_first();
    section.figure("", "The rate of each change, with 90 % intervals", bars);
}

pub fn learned(result: &LearnedChanges) -> Section {
    let mut section = Section::new(
        "fit",
        TITLE,
        "The rate of a change is how often it happens while the application is at the level that it leaves. It is learned from \
         the number of such changes and the time spent at that level, with evidence that is three years old counting half. \
         A change that was never seen stays possible: its rate leans on the other parameters, and on public projects.",
    );
    section.notes = result.notes.clone();
    section.say(format!(
        "Up to {}, the log has {} in {}. The mean time between releases is taken as {}.",
        result.today,
        counted(result.releases, "release"),
        span(result.span_h),
        span(result.interval_h)
    ));
    section.say(result.replay.as_ref().map_or_else(
        || {
            "The model cannot be compared with the log, since no time has passed from a release that knows every level."
                .to_owned()
        },
        replay_sentence,
    ));
    if let [first, others @ ..] = &result.unchanging[..] {
        let is_alone = others.is_empty();
        let names = if is_alone { first.clone() } else { listed(&result.unchanging, "and") };
        let (verb, theirs) = if is_alone { ("is", "it") } else { ("are", "them") };
        section.say(format!(
            "{names} {verb} taken never to change, since no move of {theirs} from a logged level could break a mechanism."
        ));
    }

    let row = |change: &LearnedRate| {
        let [low, high] =
            [change.low, change.high].map(|end| optional(Cell::Pace, (change.high > change.low).then_some(end)));
        let source = if change.stated { text("stated") } else { Cell::Blank };
        vec![
            text(&change.change),
            Cell::Whole(change.count),
            Cell::Span(change.time_h),
            Cell::Pace(change.rate_per_h),
            low,
            high,
            source,
        ]
    };
    let columns = ["Change", "Seen", "Time at first level", "Rate", "5 %", "95 %", "Source"];
    section.table("", "The rate of each change", &columns, result.moves.iter().map(row));
    rates_figure(&mut section, &result.moves);
    section
}
