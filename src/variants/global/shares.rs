//! Draws in rounds, each as large as all before it, until the shares are known well enough.

use itertools::Itertools;

use super::estimator::{Estimates, Share, Sums, pairs};
use super::response::{Crossed, Input, Response};
use super::results::{DrawnSample, GlobalSensitivity, InputShares, InputSource, Interaction, VarianceShares};
use super::sequence::Sequence;
use crate::basics::effort::work_limits;
use crate::basics::error::{Cause, Error, Result};
use crate::basics::limits;
use crate::basics::notes::{NoShares, Note, sentences};
use crate::basics::ordering::Ordered;
use crate::basics::parallel::{self, InParallel};
use crate::basics::progress::Task;
use crate::basics::real::Real;
use crate::basics::statistics::{Quotient, streams};
use crate::model::measure::Measure;

/// Independent scramblings of the sequence, which share the draws. The results for a seed depend on this number.
const SCRAMBLINGS: usize = 16;
/// However costly the measure, there are this many draws.
const FEWEST_DRAWS: usize = 2 * SCRAMBLINGS;
/// With fewer draws, the estimate of the error is too unsure to stop on.
const FIRST_ROUND: usize = 16 * SCRAMBLINGS;
/// With more than this share of the draws left out, the rest no longer stand for the inputs' laws.
const MOST_LEFT_OUT: f64 = 0.25;
/// A pair of inputs has a sum in each scrambling, and a line with both keys in the result.
const PAIR_BYTES: usize = 8 * SCRAMBLINGS + 400;
/// For one coordinate of both points, from the sequence to its number.
const COORDINATE_STEPS: f64 = 100.0;

/// When to stop drawing.
#[derive(Clone, Copy)]
pub enum Stop {
    After(u64),
    /// Once every share is within `error`, or before the work passes so many steps of about a nanosecond.
    Within {
        error: f64,
        work: f64,
    },
}

pub struct Request {
    pub measure: Measure,
    pub source: InputSource,
    pub stop: Stop,
    pub seed: u64,
    pub keeps_draws: bool,
}

/// One scrambling, with what its draws have given so far.
struct Run {
    sequence: Sequence,
    sums: Sums,
    /// At the first point of each draw; `None` for a draw that is left out.
    results: Vec<Option<f64>>,
    /// Of the measure at both points.
    moments: Quotient,
    /// The least and the greatest value at any point.
    extremes: [f64; 2],
    is_undefined: bool,
    noise: f64,
    work: f64,
    first_error: Option<Error>,
}

impl Run {
    fn new(sequence: Sequence, inputs: usize) -> Self {
        Self {
            sequence,
            sums: Sums::new(inputs),
            results: Vec::new(),
            moments: Quotient::default(),
            extremes: [f64::INFINITY, f64::NEG_INFINITY],
            is_undefined: false,
            noise: 0.0,
            work: 0.0,
            first_error: None,
        }
    }

    fn record(&mut self, crossed: &Crossed) {
        self.sums.add(crossed);
        for value in crossed.at {
            self.moments.add(value, 1.0);
        }
        for value in crossed.swapped.as_flattened().iter().chain(&crossed.at) {
            self.extremes = [self.extremes[0].min(*value), self.extremes[1].max(*value)];
            self.is_undefined |= value.is_nan();
        }
        self.noise = self.noise.max(crossed.noise);
        self.work += crossed.work;
    }

    fn draw(&mut self, response: &dyn Response) {
        let [first, second] = self.sequence.pair(self.results.len());
        let crossed = response.crossed([&first, &second]);
        self.results.push(crossed.as_ref().ok().map(|crossed| crossed.at[0]));
        match crossed {
            Ok(crossed) => self.record(&crossed),
            Err(error) => {
                self.work += response.work();
                self.first_error.get_or_insert(error);
            }
        }
    }
}

/// The draws go to the scramblings in turn.
struct Experiment<'a> {
    response: &'a dyn Response,
    runs: Vec<Run>,
    draws: usize,
    /// The work of a draw besides that of the response.
    overhead: f64,
}

impl<'a> Experiment<'a> {
    fn new(response: &'a dyn Response, seed: u64) -> Result<Self> {
        let inputs = response.inputs().len();
        let pair_count = inputs * inputs / 2;
        limits::reserve(pair_count * PAIR_BYTES, "the table of interactions", "choose fewer inputs with --vary")?;
        let coordinates = response.inputs().iter().map(|input| input.coordinates.len()).sum();
        let run = |mut random| Run::new(Sequence::new(coordinates, &mut random), inputs);
        let overhead = COORDINATE_STEPS * coordinates as f64 + pair_count as f64;
        Ok(Self { response, runs: streams(seed).take(SCRAMBLINGS).map(run).collect(), draws: 0, overhead })
    }

    /// Draws on, up to so many in all. Fails if too many of them give no model.
    fn extend(&mut self, draws: usize, task: &Task) -> Result<()> {
        let response = self.response;
        let are_many = parallel::are_enough_items(SCRAMBLINGS);
        self.runs.iter_mut().enumerate().for_each_in_parallel(|(turn, run)| {
            while run.results.len() * SCRAMBLINGS + turn < draws {
                parallel::alone_if(are_many, || run.draw(response));
                task.advance(1);
            }
        });
        self.draws = draws;
        match self.left_out() {
            Some((count, error)) if count as f64 > MOST_LEFT_OUT * draws as f64 => {
                Err(error.during(&format!("in {count} of {draws} draws")))
            }
            _ => Ok(()),
        }
    }

    /// How many draws gave no model, and why one of them did not.
    fn left_out(&self) -> Option<(usize, Error)> {
        let error = self.runs.iter().find_map(|run| run.first_error.clone())?;
        Some((self.runs.iter().flat_map(|run| &run.results).filter(|result| result.is_none()).count(), error))
    }

    /// The draws that some work affords, by what they have taken so far. Each scrambling gets as many.
    fn affordable(&self, work: f64) -> usize {
        let spent: f64 = self.runs.iter().map(|run| run.work).sum();
        let of_one = self.overhead + if self.draws == 0 { self.response.work() } else { spent / self.draws as f64 };
        ((work / of_one) as usize).min(limits::DRAWS) / SCRAMBLINGS * SCRAMBLINGS
    }

    fn draw_until(&mut self, stop: Stop) -> Result<()> {
        const LABEL: &str = "drawing models for the shares";
        let (error, work) = match stop {
            Stop::After(draws) => return self.extend(draws as usize, &Task::start(LABEL, draws)),
            Stop::Within { error, work } => (error, work),
        };
        if self.affordable(work_limits::DRAW_OVERDRAFT * work) < FEWEST_DRAWS {
            return Err(Error::out_of_reach(
                format!("even {FEWEST_DRAWS} draws of this measure would take far more than the budget of work"),
                "choose fewer inputs with --vary, or a quicker --measure; or give --draws, and wait",
            ));
        }
        let task = Task::start(LABEL, self.affordable(work).max(FEWEST_DRAWS) as u64);
        self.extend(FEWEST_DRAWS, &task)?;
        loop {
            let is_done = match self.estimates() {
                Ok(estimates) => self.draws >= FIRST_ROUND && estimates.error() <= error,
                Err(NoShares::Constant) => self.draws >= FIRST_ROUND,
                Err(_) => true,
            };
            let next = (2 * self.draws).min(self.affordable(work));
            if is_done || next <= self.draws {
                return Ok(());
            }
            self.extend(next, &task)?;
        }
    }

    fn extremes(&self) -> [f64; 2] {
        let wider =
            |[least, greatest]: [f64; 2], run: &Run| [least.min(run.extremes[0]), greatest.max(run.extremes[1])];
        self.runs.iter().fold([f64::INFINITY, f64::NEG_INFINITY], wider)
    }

    fn estimates(&self) -> Result<Estimates, NoShares> {
        let [least, greatest] = self.extremes();
        if least == f64::NEG_INFINITY || greatest == f64::INFINITY {
            Err(NoShares::Infinite)
        } else if self.runs.iter().any(|run| run.is_undefined) {
            Err(NoShares::Undefined)
        } else if greatest - least <= self.runs.iter().map(|run| run.noise).fold(0.0, f64::max) {
            Err(NoShares::Constant)
        } else {
            Ok(Estimates::new(&self.runs.iter().take(self.draws).map(|run| &run.sums).collect_vec()))
        }
    }

    /// The mean and the standard deviation of the measure.
    fn moments(&self, obstacle: Option<NoShares>) -> [f64; 2] {
        let mut moments = Quotient::default();
        for run in &self.runs {
            moments.merge(&run.moments);
        }
        let mean = moments.total_numerator() / moments.total_denominator();
        match obstacle {
            None => [mean, moments.deviation()],
            Some(NoShares::Constant) => [mean, 0.0],
            // The sum of the extremes is the infinity that was met, or undefined if both were.
            Some(NoShares::Infinite) => [self.extremes().iter().sum(), f64::NAN],
            Some(NoShares::Undefined) => [f64::NAN; 2],
        }
    }

    /// The first draws, as many as the limit allows.
    fn sample(&self, notes: &mut Vec<Note>) -> DrawnSample {
        let keys = self.response.number_keys();
        let kept = self.draws.min(limits::DRAWN_NUMBERS / (keys.len() + 1));
        notes.extend((kept < self.draws).then_some(Note::FirstDrawsKept { kept }));
        let row = |draw: usize| {
            let run = &self.runs[draw % SCRAMBLINGS];
            let result = run.results[draw / SCRAMBLINGS]?;
            let [point, _] = run.sequence.pair(draw / SCRAMBLINGS);
            Some((self.response.numbers(&point), Real(result)))
        };
        let (values, results) = (0..kept).filter_map(row).unzip();
        DrawnSample { keys, values, results }
    }
}

fn value_of(share: Option<Share>) -> Real {
    share.map_or(Real::UNDEFINED, |share| Real(share.value))
}

fn input_shares(inputs: &[Input], estimates: Option<&Estimates>) -> Vec<InputShares> {
    let of_one = |(position, input): (usize, &Input)| {
        let first = estimates.map(|estimates| estimates.first[position]);
        let total = estimates.map(|estimates| estimates.total[position]);
        InputShares {
            key: input.key.clone(),
            first: value_of(first),
            total: value_of(total),
            first_interval: first.map(Share::interval),
            total_interval: total.map(Share::interval),
            subject: input.subject.clone(),
        }
    };
    inputs.iter().enumerate().map(of_one).collect()
}

fn interactions(inputs: &[Input], estimates: Option<&Estimates>) -> Vec<Interaction> {
    let of_pair = |(pair, (one, other)): (usize, (usize, usize))| Interaction {
        keys: [one, other].map(|input| inputs[input].key.clone()),
        second: value_of(estimates.map(|estimates| estimates.second[pair])),
    };
    pairs(inputs.len()).enumerate().map(of_pair).ordered_by(|a, b| b.second.0.total_cmp(&a.second.0)).collect()
}

pub fn shares(response: &dyn Response, request: &Request) -> Result<GlobalSensitivity> {
    let mut experiment = Experiment::new(response, request.seed)?;
    experiment.draw_until(request.stop)?;
    let draws = experiment.draws;
    let outcome = experiment.estimates();
    let estimates = outcome.as_ref().ok();
    let obstacle = outcome.as_ref().err().copied();
    let error = estimates.map_or(f64::NAN, Estimates::error);

    let mut notes = Vec::from_iter(obstacle.map(Note::NoShares));
    if matches!(request.stop, Stop::Within { error: wanted, .. } if error > wanted) {
        notes.push(Note::SharesBudgetEnded { draws, error });
    }
    notes.extend(experiment.left_out().map(|(count, error)| Note::SharesLeaveOut { count, cause: Cause(error) }));
    let [mean, deviation] = experiment.moments(obstacle).map(Real);
    let global = VarianceShares {
        measure: request.measure,
        between: None,
        source: request.source,
        draws: draws as u64,
        seed: request.seed,
        error: Real(error),
        mean,
        deviation,
        inputs: input_shares(response.inputs(), estimates),
        interactions: interactions(response.inputs(), estimates),
        sample: request.keeps_draws.then(|| experiment.sample(&mut notes)),
    };
    Ok(GlobalSensitivity { global, obstacle, notes: sentences(notes) })
}
