//! One measure of a system as a function of some of its numbers. Its decision diagram is built once.

use std::ops::Range;

use super::blocks::evaluation::Evaluator;
use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::basics::real::RELATIVE_ROUNDING;
use crate::model::measure::Measure;
use crate::model::system::System;
use crate::model::varied::VariedNumber;
use crate::variants::draws::Builder;
use crate::variants::global::response::{Crossed, Evaluation, Input, Response, end_to_end};

/// Reading one block or component again, in steps of about a nanosecond.
const NODE_READING_STEPS: f64 = 2000.0;
/// The chances of one part at one time.
const PART_STEPS: f64 = 60.0;
/// Weighing one node of a diagram.
const NODE_STEPS: f64 = 10.0;
/// The times at which the integral of the MTTF takes the reliability.
const QUADRATURE_TIMES: f64 = 400.0;
/// A small chain: that of the repairs, or of a component that is an application.
const CHAIN_STEPS: f64 = 1e6;

pub struct SystemResponse<'a> {
    measure: Measure,
    numbers: &'a [VariedNumber],
    inputs: Vec<Input>,
    slots: Vec<Range<usize>>,
    build: Builder<'a, System>,
    top: Evaluator<'a>,
    evaluation: Evaluation,
}

/// The unreliability, or the MTTF if that is all that the system has.
pub fn default_measure(system: &System) -> Result<Measure> {
    let has_chances = Evaluator::of_top(system, None)?.at_mission_time()?.is_some();
    Ok(if has_chances { Measure::Unreliability } else { Measure::Mttf })
}

/// With no more work than the measure needs; `None` if the system does not have it.
fn value(measure: Measure, top: &Evaluator<'_>) -> Result<Option<f64>> {
    Ok(match measure {
        Measure::Reliability => top.at_mission_time()?.map(|[reliability, _]| reliability),
        Measure::Unreliability => top.at_mission_time()?.map(|[_, unreliability]| unreliability),
        Measure::Mttf => top.mttf(&mut Vec::new())?.get(),
        Measure::RepairedUnreliability | Measure::RepairedMttf => {
            top.add_repair(top.headline()?, limits::REPAIRED_PARTS, None)?.value_of(measure)
        }
        _ => top.availability().and_then(|steady| steady.value_of(measure)),
    })
}

fn work(measure: Measure, system: &System, top: &Evaluator<'_>) -> f64 {
    let at_one_time = PART_STEPS * system.parts.len() as f64 + NODE_STEPS * top.node_count() as f64;
    let of_measure = match measure {
        Measure::Mttf => QUADRATURE_TIMES * at_one_time,
        Measure::RepairedUnreliability | Measure::RepairedMttf => QUADRATURE_TIMES * at_one_time + CHAIN_STEPS,
        _ => at_one_time,
    };
    let applications = system.parts.iter().filter(|part| part.application.is_some()).count();
    NODE_READING_STEPS * system.nodes.len() as f64 + CHAIN_STEPS * applications as f64 + of_measure
}

impl<'a> SystemResponse<'a> {
    /// `build` gives the system with a value for each of the numbers.
    pub fn new(
        system: &'a System,
        measure: Measure,
        numbers: &'a [VariedNumber],
        build: Builder<'a, System>,
    ) -> Result<Self> {
        let top = Evaluator::of_top(system, None)?;
        let response = Self {
            measure,
            numbers,
            inputs: numbers.iter().map(Input::of_number).collect(),
            slots: end_to_end(numbers.iter().map(|_| 1)),
            build,
            evaluation: Evaluation { work: work(measure, system, &top), resolution: RELATIVE_ROUNDING },
            top,
        };
        let medians = response.numbers(&vec![0.5; numbers.len()]);
        if response.value(&medians)?.is_nan() {
            let message = format!("the {} of `{}` is not defined", measure.in_sentence(), system.name);
            return Err(Error::input(message, "choose another --measure; `aftra reliability` shows those that it has"));
        }
        Ok(response)
    }

    fn value(&self, values: &[f64]) -> Result<f64> {
        let system = (self.build)(values)?;
        // A whole number, such as the k of a vote, may change the diagram.
        let is_reshaped = self.numbers.iter().filter_map(VariedNumber::bounds).any(|bounds| bounds.is_whole);
        let top = if is_reshaped { Evaluator::of_top(&system, None)? } else { self.top.varied(&system, None)? };
        Ok(value(self.measure, &top)?.unwrap_or(f64::NAN))
    }
}

impl Response for SystemResponse<'_> {
    fn inputs(&self) -> &[Input] {
        &self.inputs
    }

    fn crossed(&self, points: [&[f64]; 2]) -> Result<Crossed> {
        let [first, second] = points.map(|point| self.numbers(point));
        self.evaluation.crossed([&first, &second], &self.slots, |values| self.value(values))
    }

    fn work(&self) -> f64 {
        self.evaluation.work_of_crossing(self.inputs.len())
    }

    fn number_keys(&self) -> Vec<String> {
        self.numbers.iter().map(|number| number.key.clone()).collect()
    }

    fn numbers(&self, point: &[f64]) -> Vec<f64> {
        self.numbers.iter().zip(point).map(|(number, level)| number.law.quantile(*level)).collect()
    }
}
