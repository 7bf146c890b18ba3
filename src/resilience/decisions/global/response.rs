//! One measure of an application as a function of its inputs.

use std::sync::Arc;

use itertools::Itertools;
use nalgebra::DMatrix;

use super::inputs::VariedApplication;
use super::reweighing::{Reweighing, Weighed};
use crate::basics::error::Result;
use crate::basics::real::RELATIVE_ROUNDING;
use crate::model::changes::events_for;
use crate::model::measure::Measure;
use crate::resilience::decisions::draw_work;
use crate::resilience::decisions::measure_value::measure_value;
use crate::variants::global::response::{Crossed, Evaluation, Input, Response, swapped};

/// An iteration solves a chain to better than this relative error, but not to the last digit.
const CHAIN_RESOLUTION: f64 = 1e-8;

pub struct ApplicationResponse<'a> {
    varied: VariedApplication<'a>,
    measure: Measure,
    /// Bounds each search for a plan.
    plan_work: usize,
    evaluation: Evaluation,
    /// Where the measure and the inputs allow it.
    reweighing: Option<Reweighing>,
    /// Of each number, if it has an effect.
    keys: Vec<Option<String>>,
}

/// One of the two points of a draw.
struct Side {
    /// Each group's moves in one release.
    matrices: Vec<DMatrix<f64>>,
    /// The events into which each group would cut a release.
    events: Vec<f64>,
    weighed: Weighed,
}

impl Side {
    /// The events of a release, once one group would cut it into so many.
    fn events_with(&self, group: usize, events: f64) -> f64 {
        let others = self.events.iter().enumerate().filter(|(other, _)| *other != group);
        others.map(|(_, events)| *events).fold(events, f64::max)
    }
}

impl<'a> ApplicationResponse<'a> {
    pub fn new(varied: VariedApplication<'a>, measure: Measure, plan_work: usize) -> Result<Self> {
        let is_counted =
            matches!(measure, Measure::Unprotected | Measure::Forecast | Measure::Ratio | Measure::LongRunRatio);
        let resolution = if is_counted || measure.is_of_plan() { RELATIVE_ROUNDING } else { CHAIN_RESOLUTION };

        // The ranges may give what the file lacks, such as a horizon, so the work is that of the middle point.
        let middle = vec![0.5; varied.inputs.iter().map(|input| input.coordinates.len()).sum()];
        let typical = varied.at(&varied.numbers(&middle));
        let work = draw_work::of_measure(measure, typical.as_ref().unwrap_or(varied.stated))? + varied.building_work();
        let reweighing = if varied.varies_only_moves() { Reweighing::new(varied.stated, measure)? } else { None };
        let keys = varied.number_keys();
        Ok(Self { varied, measure, plan_work, evaluation: Evaluation { work, resolution }, reweighing, keys })
    }

    fn value(&self, numbers: &[f64]) -> Result<f64> {
        measure_value(self.measure, &self.varied.at(numbers)?, self.plan_work)
    }

    fn side(&self, reweighing: &Reweighing, numbers: &[f64]) -> Result<Option<Side>> {
        let groups = 0..self.varied.stated.groups.len();
        let matrices: Vec<_> = groups.map(|group| self.varied.moves_of(group, numbers)).try_collect()?;
        let events = matrices.iter().map(|matrix| events_for([matrix])).collect();
        Ok(reweighing.weigh(&matrices).map(|weighed| Side { matrices, events, weighed }))
    }

    /// The share of one side with other moves for one group; `None` if they call for other terms.
    fn share_with(reweighing: &Reweighing, side: &Side, group: usize, matrix: &DMatrix<f64>) -> Option<f64> {
        let terms =
            Some(&side.weighed.terms).filter(|terms| terms.suit(side.events_with(group, events_for([matrix]))))?;
        Some(side.weighed.share_with(group, &reweighing.course(terms, group, matrix)?))
    }

    /// From one pass over the diagram for each point. A mixed point that this does not serve is computed afresh.
    fn reweighed(&self, reweighing: &Reweighing, numbers: [&[f64]; 2]) -> Result<Option<Crossed>> {
        let (Some(first), Some(second)) = (self.side(reweighing, numbers[0])?, self.side(reweighing, numbers[1])?)
        else {
            return Ok(None);
        };
        let sides = [first, second];
        let at = sides.each_ref().map(|side| side.weighed.share());
        let mut work: f64 = sides.iter().map(|side| reweighing.work(Some(&side.weighed.terms))).sum();
        let has_usual_terms = Arc::ptr_eq(&sides[0].weighed.terms, &sides[1].weighed.terms);
        let mut values = vec![[0.0; 2]; self.varied.inputs.len()];
        for group in 0..self.varied.stated.groups.len() {
            let inputs = self.varied.inputs_of(group);
            for (input, turn) in inputs.iter().cartesian_product(0..2) {
                let [side, other] = [&sides[turn], &sides[1 - turn]];
                let mixed = || swapped(numbers, turn, &self.varied.slots[*input]);
                let share = if inputs.len() > 1 {
                    Self::share_with(reweighing, side, group, &self.varied.moves_of(group, &mixed())?)
                } else if has_usual_terms && side.events[group] == other.events[group] {
                    Some(side.weighed.share_with(group, &other.weighed.courses[group]))
                } else {
                    Self::share_with(reweighing, side, group, &other.matrices[group])
                };
                work += if share.is_none() { self.evaluation.work } else { 0.0 };
                values[*input][turn] = share.map_or_else(|| self.value(&mixed()), Ok)?;
            }
        }
        Ok(Some(Crossed { at, swapped: values, noise: RELATIVE_ROUNDING * at[0].max(at[1]), work }))
    }
}

impl Response for ApplicationResponse<'_> {
    fn inputs(&self) -> &[Input] {
        &self.varied.inputs
    }

    fn crossed(&self, points: [&[f64]; 2]) -> Result<Crossed> {
        let [first, second] = points.map(|point| self.varied.numbers(point));
        let numbers = [&first[..], &second[..]];
        let reweighed = self.reweighing.as_ref().map_or(Ok(None), |reweighing| self.reweighed(reweighing, numbers))?;
        let afresh = || self.evaluation.crossed(numbers, &self.varied.slots, |numbers| self.value(numbers));
        let crossed = reweighed.map_or_else(afresh, Ok)?;
        Ok(Crossed { work: crossed.work + 2.0 * self.varied.drawing_work(), ..crossed })
    }

    fn work(&self) -> f64 {
        let afresh = self.evaluation.work_of_crossing(self.varied.inputs.len());
        2.0 * self.varied.drawing_work()
            + self.reweighing.as_ref().map_or(afresh, |reweighing| 2.0 * reweighing.work(None))
    }

    fn number_keys(&self) -> Vec<String> {
        self.keys.iter().flatten().cloned().collect()
    }

    fn numbers(&self, point: &[f64]) -> Vec<f64> {
        self.varied
            .numbers(point)
            .into_iter()
            .zip(&self.keys)
            .filter(|(_, key)| key.is_some())
            .map(|(number, _)| number)
            .collect()
    }
}
