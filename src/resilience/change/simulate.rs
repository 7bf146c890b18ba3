//! Random scenarios, for systems of several applications and for chains too large to solve.

use itertools::Itertools;
use serde::Serialize;

use super::pool::{ApplicationNumber, Claimants, Pool, Shared};
use super::{memory, policy};
use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::basics::notes::{Note, sentences};
use crate::basics::progress::Task;
use crate::basics::real::Real;
use crate::basics::statistics::{Estimate, Histogram, HistogramClass, Quotient, Random, run_batches};
use crate::model::application::{Application, Configuration};
use crate::model::changes::harmless_releases;
use crate::model::units::number;
use crate::resilience::engine::random_walk::Walker;
use crate::resilience::engine::timeline::MergedEvents;

/// After this many times the longest memory, e⁻¹⁰ of the start is left.
const MEMORIES: f64 = 10.0;
/// With fewer, the normal law behind the intervals of the times is rough.
const FEW_INCONSISTENCIES: f64 = 30.0;
/// −ln(0.025): with no inconsistency seen, up to this many could have been expected.
const MOST_EXPECTED_IF_NONE: f64 = 3.69;
/// Events between two reports of progress.
const PROGRESS_EVENTS: u64 = 65_536;

/// The size and the seed of a simulation.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct SimulationPlan {
    /// Independent runs.
    pub runs: u64,
    /// Change events in each run.
    pub events: u64,
    /// Events played before those that count towards the long-run figures, to forget the start.
    pub warm_up: u64,
    /// The seed of the random numbers.
    pub seed: u64,
}

/// The measures, from random scenarios.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Simulation {
    /// What was run.
    #[serde(flatten)]
    pub plan: SimulationPlan,
    /// The long-run measures.
    pub system: SimulatedMeasures,
    /// RE over the first `events` events of each run.
    pub re: Spread,
    /// With several applications, the share of events after which each is protected or trivial.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub all_protected: Option<Estimate>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
}

/// The measures of the whole application, each with its 95 % interval. Times are in hours.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SimulatedMeasures {
    /// The share of the time with no mechanism.
    pub unprotected: Estimate,
    /// The mean protected time between two inconsistencies.
    pub mtti_h: Estimate,
    /// The mean time until protection is back.
    pub mtri_h: Estimate,
    /// The mean time from one inconsistency to the next.
    pub mtbi_h: Estimate,
    /// The share of harmless events.
    pub resilience: Estimate,
    /// The mean time to the first change of configuration.
    pub first_inconsistency_h: Estimate,
}

/// How a share differs from run to run.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Spread {
    /// Its mean.
    #[serde(flatten)]
    pub estimate: Estimate,
    /// Its standard deviation.
    pub deviation: Real,
    /// Its 5 % point.
    pub p05: f64,
    /// Its median.
    pub median: f64,
    /// Its 95 % point.
    pub p95: f64,
    /// The classes that occur.
    pub histogram: Vec<HistogramClass>,
}

impl Spread {
    /// Of a share of `events` events in each run.
    fn new(shares: &Quotient, histogram: &Histogram, events: u64) -> Self {
        let classes = histogram.classes(class_width(histogram, events));
        Self {
            estimate: shares.share(),
            deviation: Real(shares.deviation()),
            p05: histogram.quantile(0.05),
            median: histogram.quantile(0.5),
            p95: histogram.quantile(0.95),
            histogram: classes.into_iter().filter(|class| class.share > 0.0).collect(),
        }
    }
}

/// The least round width, in thousandths, that puts nearly all the runs in 50 classes and is no finer than one event.
fn class_width(histogram: &Histogram, events: u64) -> usize {
    const THOUSANDTHS: f64 = 1e3;
    const MOST_CLASSES: f64 = 50.0;
    let range = histogram.quantile(0.999) - histogram.quantile(0.001);
    let least = (THOUSANDTHS / MOST_CLASSES * range).max(THOUSANDTHS / events as f64);
    [2, 5, 10, 20, 50].into_iter().find(|width| *width as f64 >= least).unwrap_or(100)
}

/// Counts over the events of one stretch of a run.
#[derive(Clone, Copy, Default)]
struct Counts {
    harmless: u64,
    unprotected: u64,
    inconsistencies: u64,
    switching: f64,
}

impl Counts {
    /// The harmless releases, scaled to the number of events.
    fn harmless_releases(self, events_per_release: f64) -> f64 {
        harmless_releases(self.harmless as f64, self.inconsistencies as f64, events_per_release)
    }

    fn plus(self, other: Self) -> Self {
        Self {
            harmless: self.harmless + other.harmless,
            unprotected: self.unprotected + other.unprotected,
            inconsistencies: self.inconsistencies + other.inconsistencies,
            switching: self.switching + other.switching,
        }
    }
}

/// One run of the system.
struct Run<'a> {
    walkers: &'a [Walker<'a>],
    events: &'a MergedEvents,
    pool: &'a Pool<'a>,
    applications: &'a [Application],
    /// For each application, the value of each group.
    values: Vec<Vec<usize>>,
    installed: Vec<Configuration>,
    /// The number of applications in `none`.
    exposed: usize,
    played: u64,
    first_inconsistency: Option<u64>,
}

/// A run as the pool sees it.
struct Claims<'a> {
    applications: &'a [Application],
    walkers: &'a [Walker<'a>],
    values: &'a [Vec<usize>],
}

impl Claimants for Claims<'_> {
    fn wanted(&mut self, claimant: ApplicationNumber, installed: Configuration) -> Result<Configuration> {
        Ok(self.walkers[claimant].respond(&self.values[claimant], installed))
    }

    fn profile(&self, claimant: ApplicationNumber) -> Vec<u8> {
        self.applications[claimant].profile(&self.values[claimant])
    }
}

impl Run<'_> {
    /// Responds to an event within the pool, and counts the recoveries of the other applications.
    #[inline(never)]
    fn share(&mut self, changed: ApplicationNumber, counts: &mut Counts) {
        let mut claims = Claims { applications: self.applications, walkers: self.walkers, values: &self.values };
        for other in self.pool.respond(&mut self.installed, changed, &mut claims).unwrap_or_default() {
            self.exposed -= 1;
            counts.switching += self.walkers[other].switch_time(self.walkers[other].none(), self.installed[other]);
        }
    }

    fn play(&mut self, events: u64, stream: &mut Random, task: &Task) -> Counts {
        let mut counts = Counts::default();
        // A local generator stays in registers.
        let mut generator = stream.clone();
        let random = &mut generator;
        for done in 1..=events {
            let changed = self.events.next_turn(random);
            let walker = &self.walkers[changed];
            let before = self.installed[changed];
            let was_protected = self.exposed == 0;
            walker.change(&mut self.values[changed], random);
            if self.pool.is_empty() {
                self.installed[changed] = walker.respond(&self.values[changed], before);
            } else {
                self.share(changed, &mut counts);
            }
            let after = self.installed[changed];
            let none = walker.none();
            self.exposed = self.exposed + usize::from(after == none) - usize::from(before == none);
            counts.harmless += u64::from(was_protected & (after == before));
            counts.inconsistencies += u64::from(was_protected & (after != before));
            counts.unprotected += u64::from(self.exposed > 0);
            counts.switching += walker.switch_time(before, after);
            if self.first_inconsistency.is_none() && after != before {
                self.first_inconsistency = Some(self.played + done);
            }
            if done % PROGRESS_EVENTS == 0 {
                task.advance(PROGRESS_EVENTS);
            }
        }
        task.advance(events % PROGRESS_EVENTS);
        self.played += events;
        *stream = generator;
        counts
    }
}

/// The runs so far. Each figure is a quotient of two totals.
#[derive(Default)]
struct Tally {
    unprotected: Quotient,
    mtti: Quotient,
    mtri: Quotient,
    mtbi: Quotient,
    resilience: Quotient,
    first_inconsistency: Quotient,
    re: Quotient,
    re_histogram: Histogram,
}

impl Tally {
    /// `interval` is the mean time between the events of all the applications.
    fn add_long_run(&mut self, counts: Counts, events: f64, interval: f64) {
        let unprotected = counts.unprotected as f64;
        let inconsistencies = counts.inconsistencies as f64;
        self.unprotected.add(unprotected, events);
        self.mtti.add(interval * (events - unprotected), inconsistencies);
        self.mtri.add(interval * unprotected + counts.switching, inconsistencies);
        self.mtbi.add(interval * events + counts.switching, inconsistencies);
    }

    fn merge(&mut self, other: &Self) {
        self.unprotected.merge(&other.unprotected);
        self.mtti.merge(&other.mtti);
        self.mtri.merge(&other.mtri);
        self.mtbi.merge(&other.mtbi);
        self.resilience.merge(&other.resilience);
        self.first_inconsistency.merge(&other.first_inconsistency);
        self.re.merge(&other.re);
        self.re_histogram.merge(&other.re_histogram);
    }
}

/// The applications, ready to be run many times. Their events are one Poisson process, in which each has its share.
struct System<'a> {
    applications: &'a [Application],
    walkers: Vec<Walker<'a>>,
    pool: Pool<'a>,
    events: MergedEvents,
}

impl<'a> System<'a> {
    fn new(applications: &'a [Application], shared: &[Shared]) -> Result<Self> {
        let walkers = applications.iter().map(policy::walker).try_collect()?;
        Ok(Self {
            applications,
            walkers,
            pool: Pool::new(applications, shared),
            events: MergedEvents::new(applications)?,
        })
    }

    fn start(&self) -> Run<'_> {
        let values = self.applications.iter().map(|application| application.values(&application.initial)).collect_vec();
        let wanted = self.applications.iter().map(Application::initial_configuration).collect_vec();
        let installed = self
            .pool
            .start(&wanted, &Claims { applications: self.applications, walkers: &self.walkers, values: &values });
        let exposed = self
            .applications
            .iter()
            .zip(&installed)
            .filter(|(application, installed)| **installed == application.none())
            .count();
        Run {
            walkers: &self.walkers,
            events: &self.events,
            pool: &self.pool,
            applications: self.applications,
            values,
            installed,
            exposed,
            played: 0,
            first_inconsistency: (exposed > 0).then_some(0),
        }
    }

    /// Plays `warm_up + events` events. RE covers the first `events` of them, and the long-run figures the last as
    /// many, so the run has three stretches, of which the middle one belongs to both or to neither.
    fn run(&self, plan: SimulationPlan, random: &mut Random, task: &Task, tally: &mut Tally) {
        let mut run = self.start();
        let shorter = plan.events.min(plan.warm_up);
        let longer = plan.events.max(plan.warm_up);
        let [first, middle, last] = [shorter, longer - shorter, shorter].map(|events| run.play(events, random, task));
        let shared = if plan.events > plan.warm_up { middle } else { Counts::default() };

        let events = plan.events as f64;
        let harmless = first.plus(shared).harmless_releases(self.events.events_per_release);
        tally.resilience.add(shared.plus(last).harmless_releases(self.events.events_per_release), events);
        tally.add_long_run(shared.plus(last), events, self.events.interval);
        tally.re.add(harmless, events);
        tally.re_histogram.add(harmless / events);
        let waited = self.events.interval * run.first_inconsistency.unwrap_or(run.played) as f64;
        tally.first_inconsistency.add(waited, f64::from(run.first_inconsistency.is_some()));
    }
}

/// The warm-up after which the start no longer shows, in events of all the applications together.
fn needed_warm_up(applications: &[Application]) -> Result<f64> {
    let intervals: Vec<f64> =
        applications.iter().map(|application| application.changes().map(|changes| changes.interval)).try_collect()?;
    let memories: Vec<f64> = applications.iter().map(memory::events).try_collect()?;
    let longest = memories.iter().zip(&intervals).map(|(events, interval)| events * interval).fold(0.0, f64::max);
    Ok((MEMORIES * longest * intervals.iter().map(|interval| 1.0 / interval).sum::<f64>()).round())
}

/// How many events to play before the long-run figures are taken.
#[derive(Clone, Copy)]
pub enum WarmUp {
    /// As many as the plan says.
    Planned,
    /// As many as the applications need, as far as this many in all the runs allow, and no fewer than planned.
    AsNeeded { affordable: f64 },
}

/// Plays independent runs from the initial profiles, and gives each measure as a quotient of totals over the runs.
pub fn simulate(
    applications: &[Application],
    shared: &[Shared],
    mut plan: SimulationPlan,
    warm_up: WarmUp,
) -> Result<Simulation> {
    let needed_warm_up = needed_warm_up(applications)?;
    if let WarmUp::AsNeeded { affordable } = warm_up {
        plan.warm_up = plan.warm_up.max(needed_warm_up.min(affordable / plan.runs as f64) as u64);
    }
    let total = plan.runs as f64 * (plan.events as f64 + plan.warm_up as f64);
    if total > limits::SIMULATED_EVENTS {
        return Err(Error::input(
            format!("{} events is past the limit of {:e}", number(total), limits::SIMULATED_EVENTS),
            "lower --runs or --events",
        ));
    }
    let system = System::new(applications, shared)?;
    let task = Task::start("simulating change events", total as u64);
    let batch = |runs: u64, random: &mut Random| {
        let mut tally = Tally::default();
        for _ in 0..runs {
            system.run(plan, random, &task, &mut tally);
        }
        Ok(tally)
    };
    let tally = run_batches(plan.runs, plan.seed, batch, |total: &mut Tally, part| total.merge(part))?;
    Ok(summarise(plan, &tally, applications.len() > 1, needed_warm_up))
}

fn summarise(plan: SimulationPlan, tally: &Tally, is_system: bool, needed_warm_up: f64) -> Simulation {
    let Tally { unprotected, mtti, mtri, mtbi, resilience, first_inconsistency: first, re, re_histogram: histogram } =
        tally;
    let mut notes = Vec::new();
    let inconsistencies = mtti.total_denominator().round();
    let time = |quotient: &Quotient| match quotient.total_numerator() {
        _ if inconsistencies > 0.0 => quotient.estimate(),
        0.0 => Estimate::UNDEFINED,
        total => Estimate::new(f64::INFINITY, total / MOST_EXPECTED_IF_NONE, f64::INFINITY),
    };
    if inconsistencies < FEW_INCONSISTENCIES {
        notes.push(Note::FewInconsistencies { count: inconsistencies as usize });
    }
    let censored = (plan.runs as f64 - first.total_denominator()).round() as usize;
    if censored > 0 {
        notes.push(Note::CensoredRuns { runs: censored, least_wait: first.total_numerator() / plan.runs as f64 });
    }
    if needed_warm_up > 2.0 * plan.warm_up as f64 {
        notes.push(Note::ShortWarmUp { needed: needed_warm_up, played: plan.warm_up });
    }
    if plan.runs == 1 {
        notes.push(Note::SingleRun);
    }
    let share = unprotected.share();
    Simulation {
        plan,
        system: SimulatedMeasures {
            unprotected: share,
            mtti_h: time(mtti),
            mtri_h: time(mtri),
            mtbi_h: time(mtbi),
            resilience: resilience.share(),
            first_inconsistency_h: if censored == 0 { first.estimate() } else { Estimate::UNDEFINED },
        },
        re: Spread::new(re, histogram, plan.events),
        all_protected: is_system.then(|| Estimate::new(1.0 - share.mean.0, 1.0 - share.high.0, 1.0 - share.low.0)),
        notes: sentences(notes),
    }
}
