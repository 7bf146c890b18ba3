//! First failures by simulation, for modules whose laws are not exponential or whose chain is too large.
//!
//! A repair takes an exponential time, and leaves the part as good as new.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;
use rand::SeedableRng;

use super::series::Module;
use crate::dependability::blocks::lifetimes::Lifetime;
use crate::error::{Error, Result};
use crate::markov::transient::Survival;
use crate::model::law::Law;
use crate::model::units::YEAR;
use crate::progress::Task;
use crate::statistics::{Random, exponential, run_batches};

/// For the runs behind one figure, in steps of a few nanoseconds.
const WORK: usize = 150_000_000;
/// One event, besides a step for each part of its module.
const EVENT_WORK: usize = 25;
const PILOT_RUNS: usize = 16;
const FEWEST_RUNS: usize = 100;
const MOST_RUNS: usize = 1_000_000;

/// A law that is known only by its survival: (time, cumulative hazard) at times a factor of 2^¼ apart.
pub struct Tabulated(Vec<(f64, f64)>);

impl Tabulated {
    pub fn new(survival: impl Fn(f64) -> Result<Survival>) -> Result<Self> {
        const STEPS: usize = 800;
        let point = |time: f64| survival(time).map(|own| (time, (own.absorbed / own.surviving).ln_1p().min(700.0)));
        let (start, mut points) = (point(0.0)?, vec![point(YEAR)?]);
        while points.len() < STEPS / 4 && points[0].1 - start.1 > 1e-5 {
            points.insert(0, point(points[0].0 / 2_f64.powf(0.25))?);
        }
        while points.len() < STEPS && points[points.len() - 1].1 < 15.0 {
            points.push(point(points[points.len() - 1].0 * 2_f64.powf(0.25))?);
        }
        Ok(Self([vec![start], points].concat()))
    }

    /// The time at which the hazard reaches an exponential value. Between two points it is taken as a power of time.
    fn draw(&self, random: &mut Random) -> f64 {
        let hazard = exponential(random);
        let above = self.0.partition_point(|(_, own)| *own < hazard);
        let (Some((early, low)), Some((late, high))) = (self.0.get(above.wrapping_sub(1)), self.0.get(above)) else {
            return if above == 0 {
                0.0
            } else if self.0[above - 1].1 < 15.0 {
                f64::INFINITY
            } else {
                self.0[above - 1].0
            };
        };
        match *early > 0.0 && *low > 0.0 {
            true => early * (late / early).powf((hazard / low).ln() / (high / low).ln()),
            false => early + (late - early) * (hazard - low) / (high - low),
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
        let own = lifetime.part;
        let has_only_laws = own.constant.is_none() && own.application.is_none() && own.redundancy.is_none();
        let table = (!has_only_laws).then(|| Tabulated::new(|time| lifetime.at(time))).transpose()?;
        Ok(Self { module, part, laws: &own.laws, table, repair_time: own.repair_time })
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
        let of_module = |(index, module): (usize, &&'a Module<'a>)| {
            module.lifetimes.iter().enumerate().map(move |(part, own)| Unit::new(index, part, own))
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
        while let Some(mut next) = events.peek_mut().filter(|next| f64::from_bits(next.0.0) < end) {
            let (now, unit) = (f64::from_bits(next.0.0), &self.units[next.0.1]);
            let (module, is_down) = (self.modules[unit.module], &mut is_down[unit.module]);
            *work_left = work_left.checked_sub(EVENT_WORK + module.lifetimes.len())?;
            is_down[unit.part] ^= true;
            if is_down[unit.part] && module.has_failed(is_down) {
                return Some(now);
            }
            let wait = match is_down[unit.part] {
                true => unit.repair_time.map_or(f64::INFINITY, |mean| mean * exponential(random)),
                false => unit.life(random),
            };
            next.0.0 = (now + wait).to_bits();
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
        let allowed = WORK / FEWEST_RUNS * PILOT_RUNS * 2;
        let mut left = allowed;
        play(PILOT_RUNS, &mut left, &mut Random::seed_from_u64(seed))?;
        let runs = (WORK / (allowed - left).div_ceil(PILOT_RUNS)).clamp(FEWEST_RUNS, MOST_RUNS) as u64;
        let task = Task::start("simulating repairs", runs);
        let batch = |count: u64, random: &mut Random| {
            play(count as usize, &mut (2 * WORK), random).inspect(|_| task.advance(count))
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
