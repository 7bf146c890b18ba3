//! The alternative to a plan: build a mechanism only when caught without one.

use serde::Serialize;

use super::remedy::{self, Remedy};
use super::schedule::Schedule;
use super::stages::{BuildStages, Cover, PlannedApplication};
use super::turns::Turns;
use crate::basics::error::Result;
use crate::basics::ordering::Ordered;
use crate::basics::progress::Task;
use crate::basics::statistics::{Estimate, Quotient, Random, run_batches};
use crate::logic::Membership;
use crate::resilience::engine::coherence::Members;
use crate::resilience::engine::life::{Event, Life, Played};
use crate::resilience::engine::random_walk::Walker;

/// Building only when caught, by simulation. Each figure has its 95 % interval of sampling.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Reactive {
    /// The number of lives that were played.
    pub runs: u64,
    /// The seed of the random numbers.
    pub seed: u64,
    /// The share of the horizon that is unprotected.
    pub unprotected: Estimate,
    /// The cost of the builds that were started.
    pub cost: Estimate,
    /// The mean length in hours of an unprotected spell of one application: the MTRI of such a team, without the
    /// switches. A spell that is open at the horizon counts until then. Undefined if none occurred.
    pub spell_h: Estimate,
}

struct Player<'a> {
    planned: &'a PlannedApplication,
    walker: Walker<'a>,
    played: Played,
    sets: Vec<Membership>,
}

impl Player<'_> {
    /// What would protect the application as it stands, among the covers whose awaited candidates are admitted.
    fn covers(&self, life: &Life<'_>, is_admitted: impl Fn(Members) -> bool) -> impl Iterator<Item = &Cover> {
        let lineup = self.planned.timeline().phases[life.phase].lineup;
        let covers = self.planned.covers[lineup].iter();
        covers.filter(move |cover| is_admitted(cover.awaits) && self.sets[cover.configuration].contains(life.values()))
    }
}

/// One application during one life.
struct Watch<'a> {
    player: &'a Player<'a>,
    life: Life<'a>,
    /// The values on which it was last judged.
    judged: Vec<usize>,
    /// When its present gap began, if it is in one.
    gap_from: Option<f64>,
    /// Of the gaps that have ended.
    unprotected_hours: f64,
    /// How many of those took any time.
    spells: u32,
}

impl Watch<'_> {
    fn end_gap(&mut self, now: f64) {
        let hours = self.gap_from.take().map_or(0.0, |from| now - from);
        self.unprotected_hours += hours;
        self.spells += u32::from(hours > 0.0);
    }

    /// Opens or ends its gap, and tells whether it is in one.
    fn judge(&mut self, built: Members, now: f64) -> bool {
        self.life.values().clone_into(&mut self.judged);
        if self.player.covers(&self.life, |awaits| awaits & !built == 0).next().is_some() {
            self.end_gap(now);
        } else {
            self.gap_from.get_or_insert(now);
        }
        self.gap_from.is_some()
    }
}

struct Teams<'a> {
    build_stages: &'a BuildStages,
    /// The most critical first.
    players: Vec<Player<'a>>,
}

/// What comes of one life.
struct Outcome {
    /// As a share of the horizon.
    unprotected: f64,
    /// Of the builds that were started.
    cost: f64,
    /// The unprotected spells of all the applications.
    spells: u32,
    /// Their lengths, summed.
    spell_hours: f64,
}

#[derive(Default)]
struct Totals {
    unprotected: Quotient,
    cost: Quotient,
    spell: Quotient,
}

impl Teams<'_> {
    fn remedy(&self, player: &Player<'_>, life: &Life<'_>, schedule: &Schedule, now: f64) -> Option<Remedy> {
        let covers = player.covers(life, |awaits| remedy::is_within_reach(awaits, schedule));
        remedy::quickest(&self.build_stages.workshop, covers.map(|cover| cover.awaits), schedule, now)
    }

    /// Judges these applications, and starts work for those in a gap. Tells whether any was started.
    fn attend(&self, watches: &mut [Watch<'_>], schedule: &mut Schedule, built: Members, now: f64) -> bool {
        let members_before = schedule.members;
        for watch in watches {
            if watch.judge(built, now)
                && schedule.first_free() <= now
                && let Some(remedy) = self.remedy(watch.player, &watch.life, schedule, now)
            {
                *schedule = self.build_stages.workshop.extended(schedule.clone(), &remedy.chain, now);
            }
        }
        schedule.members != members_before
    }

    /// Goes from one event to the next: a change in an application, or the end of a build. A change by chance concerns
    /// that application alone, and none if it moves nothing. All are judged again only after the start or the end of
    /// a build, or a planned change, since those alter what can be started.
    fn play(&self, random: &mut Random) -> Outcome {
        let BuildStages { workshop, horizon, .. } = self.build_stages;
        let mut watches = Vec::new();
        for player in &self.players {
            let life = Life::start(&player.planned.application, player.planned.timeline(), player.played, random);
            watches.push(Watch { player, life, judged: Vec::new(), gap_from: None, unprotected_hours: 0.0, spells: 0 });
        }
        let mut turns = Turns::new(watches.iter().map(|watch| watch.life.next_time()));
        let mut now = 0.0;
        let mut built: Members = 0;
        let mut arrivals = 0;
        let mut schedule = workshop.idle();
        let everyone = 0..watches.len();
        let mut concerned = everyone.clone();
        while now < *horizon {
            let has_started = !concerned.is_empty() && self.attend(&mut watches[concerned], &mut schedule, built, now);
            let (changing, time) = turns.first();
            now = time.min(*horizon);
            concerned = if let Some(build) = schedule.builds.get(arrivals).filter(|build| build.ready <= now) {
                now = build.ready;
                built |= 1 << build.candidate;
                arrivals += 1;
                everyone.clone()
            } else {
                let watch = &mut watches[changing];
                let event = watch.life.advance(&watch.player.walker, random);
                turns.set(changing, watch.life.next_time());
                if has_started || event == Event::Planned {
                    everyone.clone()
                } else {
                    changing..changing + usize::from(watch.life.values() != watch.judged)
                }
            };
        }
        let mut hours = 0.0;
        for watch in &mut watches {
            watch.end_gap(*horizon);
            hours += watch.player.planned.importance * watch.unprotected_hours;
        }
        let started = schedule.builds.iter().filter(|build| build.start < *horizon);
        let cost = started.fold(0.0, |cost, build| cost + workshop.candidates[build.candidate].cost);
        Outcome {
            unprotected: (hours / horizon).min(1.0),
            cost,
            spells: watches.iter().map(|watch| watch.spells).sum(),
            spell_hours: watches.iter().map(|watch| watch.unprotected_hours).sum(),
        }
    }
}

/// Whenever an application is unprotected and a team is idle, it starts the quickest chain that would end that, and
/// finishes it whatever happens.
pub fn reactive(build_stages: &BuildStages, runs: u64, seed: u64) -> Result<Reactive> {
    let mut players = Vec::new();
    for planned in build_stages.applications.iter().ordered_by(|a, b| b.importance.total_cmp(&a.importance)) {
        let walker = Walker::new(&planned.application, &planned.coherence, None)?;
        let (played, _) = Played::cheaper(&planned.application, planned.timeline());
        players.push(Player {
            planned,
            walker,
            played,
            sets: planned.coherence.functions.iter().map(|set| set.membership()).collect(),
        });
    }
    let teams = Teams { build_stages, players };
    let task = Task::start("simulating the team that waits", runs);
    let batch = |runs: u64, random: &mut Random| {
        let mut totals = Totals::default();
        for _ in 0..runs {
            let outcome = teams.play(random);
            totals.unprotected.add(outcome.unprotected, 1.0);
            totals.cost.add(outcome.cost, 1.0);
            totals.spell.add(outcome.spell_hours, f64::from(outcome.spells));
            task.advance(1);
        }
        Ok(totals)
    };
    let Totals { unprotected, cost, spell } = run_batches(runs, seed, batch, |totals, part| {
        totals.unprotected.merge(&part.unprotected);
        totals.cost.merge(&part.cost);
        totals.spell.merge(&part.spell);
    })?;
    Ok(Reactive { runs, seed, unprotected: unprotected.share(), cost: cost.estimate(), spell_h: spell.estimate() })
}
