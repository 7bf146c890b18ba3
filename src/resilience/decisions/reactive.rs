//! The alternative to a plan: build a mechanism only when caught without one.

use itertools::Itertools;
use serde::Serialize;

use super::roadmap::{Lane, Roadmap};
use crate::error::Result;
use crate::logic::Membership;
use crate::progress::Task;
use crate::resilience::engine::coherence::Members;
use crate::resilience::engine::random_walk::Walker;
use crate::statistics::{Estimate, Quotient, Random, exponential, run_batches};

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
}

struct Player<'a> {
    lane: &'a Lane,
    walker: Walker<'a>,
    interval: f64,
    sets: Vec<Membership>,
}

impl Player<'_> {
    fn is_protected(&self, values: &[usize], built: Members) -> bool {
        self.lane.awaits.iter().zip(&self.sets).any(|(awaited, set)| awaited & !built == 0 && set.contains(values))
    }

    fn wait(&self, random: &mut Random) -> f64 {
        self.interval * exponential(random)
    }
}

struct Team<'a> {
    roadmap: &'a Roadmap,
    /// The most critical first.
    players: Vec<Player<'a>>,
    /// The candidates, the quickest first.
    quickest: Vec<usize>,
}

impl Team<'_> {
    /// One life: its unprotected share, and the cost of what was started.
    fn play(&self, random: &mut Random) -> [f64; 2] {
        let mut values =
            self.players.iter().map(|own| own.lane.application.values(&own.lane.application.initial)).collect_vec();
        let mut next_changes = self.players.iter().map(|own| own.wait(random)).collect_vec();
        let (mut now, mut hours, mut cost, mut built) = (0.0, 0.0, 0.0, 0);
        // The candidate under way, and when it will be ready.
        let mut task: Option<(usize, f64)> = None;
        while now < self.roadmap.horizon {
            let mut exposure = 0.0;
            for (player, values) in
                self.players.iter().zip(&values).filter(|(own, values)| !own.is_protected(values, built))
            {
                exposure += player.lane.importance;
                if task.is_none()
                    && let Some(&own) = self.quickest.iter().find(|own| player.is_protected(values, built | 1 << **own))
                {
                    task = Some((own, now + self.roadmap.duration(own)));
                    cost += self.roadmap.candidates[own].cost;
                }
            }
            let lane = next_changes.iter().position_min_by(|a, b| a.total_cmp(b)).unwrap_or(0);
            let next = task.map_or(f64::INFINITY, |(_, ready)| ready).min(next_changes[lane]).min(self.roadmap.horizon);
            hours += exposure * (next - std::mem::replace(&mut now, next));
            match task.take_if(|(_, ready)| *ready <= now) {
                Some((own, _)) => built |= 1 << own,
                None => {
                    self.players[lane].walker.change(&mut values[lane], random);
                    next_changes[lane] += self.players[lane].wait(random);
                }
            }
        }
        [(hours / self.roadmap.horizon).min(1.0), cost]
    }
}

/// Whenever an application is unprotected and the team is idle, it starts the quickest candidate that would end that.
pub fn reactive(roadmap: &Roadmap, runs: u64, seed: u64) -> Result<Reactive> {
    let mut players = Vec::new();
    for lane in roadmap.lanes.iter().sorted_by(|a, b| b.importance.total_cmp(&a.importance)) {
        let (walker, interval) =
            (Walker::new(&lane.application, &lane.coherence, None)?, lane.application.changes()?.interval);
        players.push(Player {
            lane,
            walker,
            interval,
            sets: lane.coherence.functions.iter().map(|set| set.membership()).collect(),
        });
    }
    let quickest =
        (0..roadmap.candidates.len()).sorted_by(|a, b| roadmap.duration(*a).total_cmp(&roadmap.duration(*b))).collect();
    let (team, task) = (Team { roadmap, players, quickest }, Task::start("simulating", runs));
    let batch = |runs: u64, random: &mut Random| {
        let mut totals = [Quotient::default(); 2];
        for _ in 0..runs {
            totals.iter_mut().zip(team.play(random)).for_each(|(total, value)| total.add(value, 1.0));
            task.advance(1);
        }
        Ok(totals)
    };
    let [unprotected, cost] = run_batches(runs, seed, batch, |totals, part| {
        totals.iter_mut().zip(part).for_each(|(total, own)| total.merge(own))
    })?;
    Ok(Reactive { runs, seed, unprotected: unprotected.share(), cost: cost.estimate() })
}
