//! First failures by simulation, for modules whose laws are not exponential or whose chain is too large.
//!
//! A repair takes an exponential time, and leaves the part as good as new.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;

use super::series::Module;
use crate::basics::effort::work_limits;
use crate::basics::error::{Error, Result};
use crate::basics::progress::Task;
use crate::basics::statistics::{Random, exponential, pilot_stream, run_batches};
use crate::dependability::blocks::lifetimes::Lifetime;
use crate::markov::transient::Survival;
use crate::model::law::Law;
use crate::model::system::Part;
use crate::model::units::YEAR;

/// One event, besides a step for each part of its module.
const EVENT_WORK: usize = 25;
const PILOT_RUNS: usize = 16;
const FEWEST_RUNS: usize = 100;
const MOST_RUNS: usize = 1_000_000;

/// Points of a table for each doubling of time.
const POINTS_PER_DOUBLING: f64 = 4.0;
const MOST_POINTS: usize = 800;
/// Of those, before a year.
const MOST_EARLY_POINTS: usize = MOST_POINTS / 4;
/// A table starts where the hazard has risen by no more than this, and is linear before.
const FIRST_HAZARD: f64 = 1e-5;
/// It ends at this hazard, which 3 lives in 10 million pass.
const LAST_HAZARD: f64 = 15.0;
/// Stands for an infinite hazard: e⁻⁷⁰⁰ is near the smallest number.
const CERTAIN_HAZARD: f64 = 700.0;

#[derive(Clone, Copy)]
struct Point {
    time: f64,
    /// The cumulative hazard, −ln R(t).
    hazard: f64,
}

/// A law that is known only by its survival, at times in a geometric series.
pub struct Tabulated {
    points: Vec<Point>,
}

impl Tabulated {
    pub fn new(survival: impl Fn(f64) -> Result<Survival>) -> Result<Self> {
        let point = |time: f64| -> Result<Point> {
            let Survival { surviving, absorbed, .. } = survival(time)?;
            Ok(Point { time, hazard: (absorbed / surviving).ln_1p().min(CERTAIN_HAZARD) })
        };
        let step = 2_f64.powf(1.0 / POINTS_PER_DOUBLING);
        let start = point(0.0)?;
        let mut points = vec![point(YEAR)?];
        while points.len() < MOST_EARLY_POINTS && points[0].hazard - start.hazard > FIRST_HAZARD {
            points.insert(0, point(points[0].time / step)?);
        }
        while points.len() < MOST_POINTS && points[points.len() - 1].hazard < LAST_HAZARD {
            points.push(point(points[points.len() - 1].time * step)?);
        }
        points.insert(0, start);
        Ok(Self { points })
    }

    /// By inversion: the time at which the hazard reaches an exponential value. Between two points it is taken as a
    /// power of time.
    fn draw(&self, random: &mut Random) -> f64 {
        let hazard = exponential(random);
        let above = self.points.partition_point(|point| point.hazard < hazard);
        if above == 0 {
            return 0.0;
        }
        let early = self.points[above - 1];
        let Some(late) = self.points.get(above) else {
            return if early.hazard < LAST_HAZARD { f64::INFINITY } else { early.time };
        };
        if early.time > 0.0 && early.hazard > 0.0 {
            early.time * (late.time / early.time).powf((hazard / early.hazard).ln() / (late.hazard / early.hazard).ln())
        } else {
            early.time + (late.time - early.time) * (hazard - early.hazard) / (late.hazard - early.hazard)
        }
    }
}

/// One part of one module.
struct Unit<'a> {
    module: usize,
    part: usize,
    laws: &'a [Law],
    /// In place of the laws, for a part that fails in other ways too.
    table: Option<Tabulated>,
    repair_time: Option<f64>,
}

impl<'a> Unit<'a> {
    fn new(module: usize, part: usize, lifetime: &'a Lifetime<'a>) -> Result<Self> {
        let Part { laws, constant, application, redundancy, repair_time, .. } = lifetime.part;
        let has_only_laws = constant.is_none() && application.is_none() && redundancy.is_none();
        let table = (!has_only_laws).then(|| Tabulated::new(|time| lifetime.at(time))).transpose()?;
        Ok(Self { module, part, laws, table, repair_time: *repair_time })
    }

    fn life(&self, random: &mut Random) -> f64 {
        match &self.table {
            Some(table) => table.draw(random),
            None => self.laws.iter().map(|law| law.time_of(exponential(random))).fold(f64::INFINITY, f64::min),
        }
    }
}

pub struct Simulator<'a> {
    modules: &'a [&'a Module<'a>],
    units: Vec<Unit<'a>>,
}

impl<'a> Simulator<'a> {
    pub fn new(modules: &'a [&'a Module<'a>]) -> Result<Self> {
        let of_module = |(place, module): (usize, &&'a Module<'a>)| {
            module.lifetimes.iter().enumerate().map(move |(part, lifetime)| Unit::new(place, part, lifetime))
        };
        Ok(Self { modules, units: modules.iter().enumerate().flat_map(of_module).try_collect()? })
    }

    /// The time at which a module first fails, or `end` if none does by then; `None` if that takes more work than is left.
    fn run(&self, end: f64, work_left: &mut usize, random: &mut Random) -> Option<f64> {
        *work_left = work_left.checked_sub(EVENT_WORK * self.units.len())?;
        let mut is_down = self.modules.iter().map(|module| module.all_up()).collect_vec();
        // The bits of times are in the order of the times.
        let first = |(index, unit): (usize, &Unit<'_>)| Reverse((unit.life(random).to_bits(), index));
        let mut events: BinaryHeap<_> = self.units.iter().enumerate().map(first).collect();
        while let Some(mut next) = events.peek_mut() {
            let Reverse((time_bits, place)) = *next;
            let now = f64::from_bits(time_bits);
            let is_in_time = now < end;
            if !is_in_time {
                break;
            }
            let unit = &self.units[place];
            let module = self.modules[unit.module];
            let is_down = &mut is_down[unit.module];
            *work_left = work_left.checked_sub(EVENT_WORK + module.lifetimes.len())?;
            is_down[unit.part] ^= true;
            if is_down[unit.part] && module.has_failed(is_down) {
                return Some(now);
            }
            let wait = if is_down[unit.part] {
                unit.repair_time.map_or(f64::INFINITY, |mean| mean * exponential(random))
            } else {
                unit.life(random)
            };
            *next = Reverse(((now + wait).to_bits(), place));
        }
        Some(end)
    }

    /// As many runs as the work allows, which a few trial runs tell. Each ends at a time that `end` draws.
    fn runs(&self, seed: u64, end: impl Fn(&mut Random) -> f64 + Sync) -> Result<Vec<f64>> {
        let too_long = || Error::out_of_reach("a run holds too many failures and repairs to simulate", "");
        let play = |count: usize, work_left: &mut usize, random: &mut Random| {
            (0..count)
                .map(|_| self.run(end(random), work_left, random))
                .collect::<Option<Vec<f64>>>()
                .ok_or_else(too_long)
        };
        let allowed = work_limits::REPAIR_RUNS / FEWEST_RUNS * PILOT_RUNS * 2;
        let mut left = allowed;
        play(PILOT_RUNS, &mut left, &mut pilot_stream(seed))?;
        let runs =
            (work_limits::REPAIR_RUNS / (allowed - left).div_ceil(PILOT_RUNS)).clamp(FEWEST_RUNS, MOST_RUNS) as u64;
        let task = Task::start("simulating repairs", runs);
        let batch = |count: u64, random: &mut Random| {
            play(count as usize, &mut (2 * work_limits::REPAIR_RUNS), random).inspect(|_| task.advance(count))
        };
        run_batches(runs, seed, batch, Vec::append)
    }

    /// For each mission, the time of the first failure, or else its length.
    pub fn missions(&self, length: f64, seed: u64) -> Result<Vec<f64>> {
        self.runs(seed, |_| length)
    }

    /// Times to the first failure of these modules or of the `others`.
    pub fn lives(&self, others: &Tabulated, seed: u64) -> Result<Vec<f64>> {
        self.runs(seed, |random| others.draw(random))
    }
}
