//! What a profile file learned from its log, and whether that describes the log.

use itertools::Itertools;
use serde::Serialize;

use super::replay::Replay;
use crate::basics::error::{Error, Result};
use crate::basics::notes::sentences;
use crate::basics::ordering::Ordered;
use crate::basics::real::difference;
use crate::basics::statistics::quantile;
use crate::learning::evidence::Evidence;
use crate::model::application::Application;
use crate::model::learned::Learning;
use crate::model::units::date;
use crate::resilience::engine::sparse_walk;
use crate::resilience::engine::timeline::Timeline;
use crate::resilience::engine::uncertain::UncertainApplication;
use crate::variants::draws::{Draw, Sampling};

/// The changes of an application, as its log and its profile file give them.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LearnedChanges {
    /// The number of releases that count: those of the main line, up to today.
    pub releases: usize,
    /// The number of rows that were left out as older branches.
    pub left_out: usize,
    /// The day that stands for today, as `2024-01-15`.
    pub today: String,
    /// The time from the first release to that day.
    pub span_h: f64,
    /// T, the mean time between releases: the file's, or else the log's, weighted by age.
    pub interval_h: f64,
    /// Every move that is possible, was seen or is stated.
    pub moves: Vec<LearnedRate>,
    /// The logged parameters that stay where they are, since no change of theirs could break a mechanism.
    pub unchanging: Vec<String>,
    /// `None` if no time has passed since a release that knows every logged level.
    pub replay: Option<Replay>,
    /// What was assumed, left out or is in doubt, in sentences.
    pub notes: Vec<String>,
}

/// One move of a parameter, or of a group of them.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LearnedRate {
    /// The parameter, or those of the group.
    pub parameters: Vec<String>,
    /// The level before. In a group's joint level, the first parameter is the most significant digit.
    pub from: usize,
    /// The level after.
    pub to: usize,
    /// The same in words: `DT → !DT`.
    pub change: String,
    /// The number of times that the log made it.
    pub count: u64,
    /// The time that the log spent at `from`.
    pub time_h: f64,
    /// Its rate in the model.
    pub rate_per_h: f64,
    /// The 5 % point of that rate.
    pub low: f64,
    /// Its 95 % point.
    pub high: f64,
    /// Whether the file states it, or a move that it includes, in place of what the log shows.
    pub stated: bool,
}

/// The replay of one application's log, with one life under each drawn model.
pub fn replay(uncertain: UncertainApplication<'_>, sampling: Sampling) -> Result<Option<Replay>> {
    let Some(mut replay) = Replay::new(uncertain.stated)? else { return Ok(None) };
    let timeline = Timeline::until(uncertain.stated, replay.span_h)?;
    let lives = sampling.evaluate(&uncertain, |mut draw| {
        Ok(sparse_walk::unprotected_share(&draw.model, &replay.start, &timeline, &mut draw.random))
    });
    replay.compare_with(lives.values);
    Ok(Some(replay))
}

/// A move as (group, from, to), with what is known of it.
type Row = ((usize, usize, usize), LearnedRate);

/// A stated move has no interval yet.
fn rows(application: &Application, learning: &Learning) -> Result<Vec<Row>> {
    let changes = application.changes()?;
    let learned = &learning.learned;
    let mut rows = Vec::new();
    for ((position, group), matrix) in application.groups.iter().enumerate().zip(changes.moves_per_release()) {
        let evidence = Evidence::new(&learned.log, group, &application.initial);
        let is_whole = learned.premises.stated_groups.contains(group);
        let names =
            group.parameters.iter().map(|member| application.catalog.parameters[*member].name.clone()).collect_vec();
        for (from, to) in (0..group.size()).cartesian_product(0..group.size()).filter(|(from, to)| from != to) {
            let rate_per_h = matrix[(from, to)] / changes.release_interval;
            let count = evidence.count(from, to).plain as u64;
            let stated = is_whole || learning.states(group, from, to);
            if rate_per_h == 0.0 && count == 0 && !(stated && group.size() == 2) {
                continue;
            }
            let posterior =
                learned.moves.iter().find(|other| (other.group, other.from, other.to) == (position, from, to));
            let [low, high] = posterior.filter(|_| !stated).map_or([rate_per_h; 2], |posterior| posterior.interval);
            let change = group.describe_move(&application.catalog, from, to);
            let time_h = evidence.hours[from].plain;
            let rate = LearnedRate {
                parameters: names.clone(),
                from,
                to,
                change,
                count,
                time_h,
                rate_per_h,
                low,
                high,
                stated,
            };
            rows.push(((position, from, to), rate));
        }
    }
    Ok(rows)
}

/// A stated move varies if it has a range or counts, or is part of a learned group, so its interval is drawn.
fn draw_stated_intervals(uncertain: UncertainApplication<'_>, sampling: Sampling, rows: &mut [Row]) {
    let mut stated = rows.iter_mut().filter(|(_, rate)| rate.stated).collect_vec();
    if stated.is_empty() {
        return;
    }
    let rates_in_draw = |Draw { model: drawn, .. }: Draw<Application>| {
        let Some(changes) = drawn.changes.filter(|_| drawn.groups == uncertain.stated.groups) else { return Ok(None) };
        let matrices = changes.moves_per_release();
        let rate = |&(group, from, to): &(usize, usize, usize)| matrices[group][(from, to)] / changes.release_interval;
        Ok(Some(stated.iter().map(|(place, _)| rate(place)).collect_vec()))
    };
    let draws = sampling.evaluate(&uncertain, rates_in_draw).values.into_iter().flatten().collect_vec();
    for (position, (_, rate)) in stated.iter_mut().enumerate() {
        let sorted = draws.iter().map(|rates| rates[position]).ordered_by(f64::total_cmp).collect_vec();
        let point = |level| quantile(&sorted, level).filter(|value| difference(*value, rate.rate_per_h) != 0.0);
        [rate.low, rate.high] = [0.05, 0.95].map(|level| point(level).unwrap_or(rate.rate_per_h));
    }
}

pub fn learned_changes(uncertain: UncertainApplication<'_>, sampling: Sampling) -> Result<LearnedChanges> {
    let application = uncertain.stated;
    let Some(learning) = application.learning() else {
        return Err(Error::input(
            format!("`{}` names no log to learn from", application.name),
            "add a line such as log = \"releases.csv\" under [changes] of a profile file",
        ));
    };
    let changes = application.changes()?;
    let log = &learning.learned.log;
    let mut rows = rows(application, learning)?;
    draw_stated_intervals(uncertain, sampling, &mut rows);
    let replay = replay(uncertain, sampling)?;

    let is_stated = |parameter: &&usize| learning.stated.iter().any(|stated| stated.parameter == **parameter);
    let unchanging = learning.learned.harmless.iter().filter(|parameter| !is_stated(parameter));
    Ok(LearnedChanges {
        releases: log.history.releases.len(),
        left_out: log.left_out,
        today: date(log.today()),
        span_h: log.age,
        interval_h: changes.release_interval,
        moves: rows.into_iter().map(|(_, rate)| rate).collect(),
        unchanging: unchanging.map(|parameter| application.catalog.parameters[*parameter].name.clone()).collect(),
        notes: sentences(changes.reading_notes().into_iter().chain(replay.as_ref().and_then(Replay::misfit))),
        replay,
    })
}
