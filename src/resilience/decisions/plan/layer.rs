//! One step of the dynamic programme: from the best orders of one length to those with one more build.
//!
//! Until the first team is free, nothing that is added to an order can change the unprotected time. What comes after
//! depends only on the *position*: the set, that time, and the builds that are still under way. So the best transition to a
//! position is the best transition to one that lacks one member, and the positions can be taken by size. With one team that
//! never waits, each set has one position.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::schedule::{Build, Schedule};
use super::shortlist::Shortlisted;
use super::stages::{BuildStages, Stage};
use crate::basics::error::Result;
use crate::basics::limits;
use crate::basics::ordering::Ordered;
use crate::basics::parallel::InParallel;
use crate::basics::real::{difference, tidy};
use crate::resilience::decisions::ROUNDING;
use crate::resilience::engine::coherence::Members;

/// The diagrams of a stage take about a byte for this many steps of the work of making them.
const WORK_PER_BYTE: usize = 2;
/// A stage keeps a probability for each term, and a time the hours spent in each.
const BYTES_PER_TERM: usize = 8;
/// A position with its schedule and the transitions to it.
const POSITION_BYTES: usize = 1500;
/// The work on a position besides that on its stages and transitions, in steps of a few nanoseconds; and for each term.
const POSITION_WORK: usize = 3000;
const POSITION_WORK_PER_TERM: usize = 5;
/// The work on a transition for each of its stages, besides one step for each term.
const TRANSITION_WORK: usize = 500;

/// The best order of one set.
#[derive(Clone)]
pub struct Order {
    pub candidates: Vec<usize>,
    pub cost: f64,
    /// The unprotected hours of the whole horizon, if nothing more is built.
    pub hours: f64,
}

/// All that the future of an order depends on. Times are rounded, and kept as bits so that they can be ordered.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Position {
    members: Members,
    first_free: u64,
    /// Each candidate that is still under way then, after the time at which it is ready.
    under_way: Vec<(u64, usize)>,
}

impl Position {
    fn of(schedule: &Schedule) -> Self {
        let first_free = schedule.first_free();
        let under_way = schedule.after(first_free).iter().map(|build| (tidy(build.ready).to_bits(), build.candidate));
        Self {
            members: schedule.members,
            first_free: tidy(first_free).to_bits(),
            under_way: under_way.ordered().collect(),
        }
    }
}

/// What is built when the first team is free, and after each build that is still under way then.
fn coming_sets(schedule: &Schedule) -> Vec<Members> {
    let under_way = schedule.after(schedule.first_free());
    let still_missing = |done: usize| under_way[done..].iter().map(|build| 1 << build.candidate).sum::<Members>();
    (0..=under_way.len()).map(|done| schedule.members & !still_missing(done)).collect()
}

pub struct PartialPlan {
    pub order: Order,
    pub schedule: Schedule,
    /// Those of its coming sets.
    stages: Vec<Arc<Stage>>,
    /// The unprotected hours until the first team is free.
    pub spent: f64,
    /// Whether its last build protects nothing that the others leave.
    pub is_last_build_idle: bool,
}

/// The hours spent in each term until each of some times, by the bits of the time.
type Elapsed = FxHashMap<u64, Vec<f64>>;

impl PartialPlan {
    /// With nothing built.
    pub fn today(build_stages: &BuildStages, stage: Stage) -> Self {
        let hours =
            build_stages.hours(&stage, &build_stages.hours_until(0.0), &build_stages.hours_until(build_stages.horizon));
        Self {
            order: Order { candidates: Vec::new(), cost: 0.0, hours },
            schedule: build_stages.workshop.idle(),
            stages: vec![Arc::new(stage)],
            spent: 0.0,
            is_last_build_idle: false,
        }
    }

    /// The candidates that it lacks and can still pay for.
    pub fn open<'a>(
        &'a self,
        build_stages: &'a BuildStages,
        shortlist: &'a [Shortlisted],
        budget: f64,
    ) -> impl Iterator<Item = usize> + 'a {
        shortlist.iter().map(|listed| listed.candidate).filter(move |candidate| {
            self.schedule.members >> candidate & 1 == 0
                && self.order.cost + build_stages.workshop.candidates[*candidate].cost <= budget * (1.0 + ROUNDING)
        })
    }

    /// The time at which each of its stages starts.
    fn edges(&self) -> impl Iterator<Item = f64> {
        let first_free = self.schedule.first_free();
        [first_free].into_iter().chain(self.schedule.after(first_free).iter().map(|build| build.ready))
    }

    /// The unprotected hours from today until a time at which some team is free.
    fn hours_until(&self, build_stages: &BuildStages, elapsed: &Elapsed, time: f64) -> f64 {
        let edges = self.edges().take_while(|edge| *edge < time).chain([time]).map(|edge| &elapsed[&edge.to_bits()]);
        let by_stage = edges.tuple_windows().zip(&self.stages);
        self.spent + by_stage.map(|((from, to), stage)| build_stages.hours(stage, from, to)).sum::<f64>()
    }
}

/// How a position can be reached: by one more build after a position of the layer before.
#[derive(Clone, Copy)]
struct Transition<'a> {
    before: &'a PartialPlan,
    build: Build,
    /// When the first team is free after it.
    first_free: f64,
}

/// What a layer takes, or may take.
#[derive(Clone, Copy)]
pub struct Size {
    /// In steps of a few nanoseconds.
    pub work: usize,
    pub bytes: usize,
}

/// The positions with one more candidate, before any of them is weighed.
pub struct Outline<'a> {
    /// For each position, the transitions to it.
    transitions: Vec<Vec<Transition<'a>>>,
    pub size: Size,
    /// How many positions of the layer before were extended. There was no room for the others.
    pub extended: usize,
}

/// The positions that are ready within the horizon and the budget. Those of the layer, which is not empty, are extended
/// in turn until the room is full; the first always is.
pub fn outline<'a>(
    build_stages: &BuildStages,
    shortlist: &[Shortlisted],
    layer: &'a [PartialPlan],
    budget: f64,
    room: Size,
) -> Outline<'a> {
    let workshop = &build_stages.workshop;
    let terms = layer[0].stages[0].term_count();
    let stage_work = mean(layer, |stage| build_stages.work(stage));
    let stage_bytes = mean(layer, Stage::diagram_work) / WORK_PER_BYTE + BYTES_PER_TERM * terms;
    let mut positions = BTreeMap::<Position, Vec<Transition<'a>>>::new();
    let mut sets = FxHashSet::default();
    let mut transition_count = 0;
    let mut size = Size { work: 0, bytes: 0 };
    let mut extended = 0;
    while let Some(before) = layer.get(extended).filter(|_| size.work <= room.work && size.bytes <= room.bytes) {
        let open = before.open(build_stages, shortlist, budget);
        let builds = open.filter_map(|candidate| workshop.next(&before.schedule, candidate, 0.0));
        for build in builds.filter(|build| build.ready < build_stages.horizon) {
            let schedule = before.schedule.with(build);
            let transitions = positions.entry(Position::of(&schedule)).or_insert_with(|| {
                sets.extend(coming_sets(&schedule));
                Vec::new()
            });
            transitions.push(Transition { before, build, first_free: schedule.first_free() });
            transition_count += 1;
        }
        extended += 1;
        size = Size {
            work: sets.len() * stage_work
                + positions.len() * (POSITION_WORK + POSITION_WORK_PER_TERM * terms)
                + transition_count * (TRANSITION_WORK + terms) * before.stages.len(),
            bytes: sets.len() * stage_bytes + positions.len() * POSITION_BYTES,
        };
    }
    Outline { transitions: positions.into_values().collect(), size, extended }
}

/// The transition that spends the least until the first team is free, with those hours; among equals, the order nearest the
/// catalog's. The new build is not ready before then.
fn best_transition<'a>(
    build_stages: &BuildStages,
    elapsed: &Elapsed,
    transitions: &[Transition<'a>],
) -> (Transition<'a>, f64) {
    let with_hours = |transition: &Transition<'a>| {
        (*transition, transition.before.hours_until(build_stages, elapsed, transition.first_free))
    };
    transitions[1..].iter().map(with_hours).fold(with_hours(&transitions[0]), |(best, least), (transition, spent)| {
        let excess = difference(spent, least);
        let is_better = excess < 0.0 || excess == 0.0 && transition.build.candidate > best.build.candidate;
        if is_better { (transition, spent) } else { (best, least) }
    })
}

/// The stage of each coming set of these transitions. Each is one of the layer before, or that with the new build.
fn stages_of(
    build_stages: &BuildStages,
    transitions: &[(Transition<'_>, f64)],
) -> Result<FxHashMap<Members, Arc<Stage>>> {
    let mut sources = BTreeMap::<Members, (&Arc<Stage>, usize)>::new();
    for (Transition { before, build, .. }, _) in transitions {
        for set in coming_sets(&before.schedule.with(*build)) {
            let source = before.stages.iter().find(|stage| stage.built == set & !(1 << build.candidate));
            sources.extend(source.map(|stage| (set, (stage, build.candidate))));
        }
    }
    let made = |(set, (source, candidate)): (Members, (&Arc<Stage>, usize))| {
        let stage = if source.built == set { source.clone() } else { Arc::new(build_stages.after(source, candidate)?) };
        Ok((set, stage))
    };
    sources.into_iter().try_map_in_parallel(made).map(FxHashMap::from_iter)
}

/// The next layer. Its size is known, and checked against the memory, before anything is weighed.
pub fn weigh(build_stages: &BuildStages, layer: &[PartialPlan], outline: &Outline<'_>) -> Result<Vec<PartialPlan>> {
    let arrivals = outline.transitions.iter().flatten().map(|transition| transition.build.ready);
    let times: FxHashSet<u64> = layer[..outline.extended]
        .iter()
        .flat_map(PartialPlan::edges)
        .chain(arrivals)
        .chain([build_stages.horizon])
        .map(f64::to_bits)
        .collect();
    let term_bytes = BYTES_PER_TERM * layer[0].stages[0].term_count();
    limits::reserve(outline.size.bytes + times.len() * term_bytes, "the plan", "give a --budget, or fewer candidates")?;

    let elapsed: Elapsed = times
        .into_iter()
        .map_in_parallel(|time| (time, build_stages.hours_until(f64::from_bits(time))))
        .into_iter()
        .collect();
    let best: Vec<_> =
        outline.transitions.iter().map_in_parallel(|transitions| best_transition(build_stages, &elapsed, transitions));
    let stages = stages_of(build_stages, &best)?;
    let reach = |&(Transition { before, build, .. }, spent): &(Transition<'_>, f64)| {
        let schedule = before.schedule.with(build);
        let order = Order {
            candidates: [&before.order.candidates[..], &[build.candidate]].concat(),
            cost: tidy(before.order.cost + build_stages.workshop.candidates[build.candidate].cost),
            hours: 0.0,
        };
        let stages = coming_sets(&schedule).iter().map(|set| stages[set].clone()).collect();
        let mut partial = PartialPlan { order, schedule, stages, spent, is_last_build_idle: false };
        partial.order.hours = partial.hours_until(build_stages, &elapsed, build_stages.horizon);
        partial.is_last_build_idle = difference(partial.order.hours, before.order.hours) == 0.0;
        partial
    };
    Ok(best.iter().map_in_parallel(reach))
}

/// The mean of a measure over the first stage of each position.
fn mean(layer: &[PartialPlan], measure: impl Fn(&Stage) -> usize) -> usize {
    layer.iter().map(|partial| measure(&partial.stages[0])).sum::<usize>() / layer.len()
}
