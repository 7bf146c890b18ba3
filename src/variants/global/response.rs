//! A measure as a function of independent inputs, each of which is some coordinates of the unit cube.

use std::ops::Range;

use crate::basics::error::Result;
use crate::model::sweep::Unit;
use crate::model::varied::VariedNumber;

/// What gets one share of the variance: a number, or all the moves of a group.
#[derive(Clone, Debug)]
pub struct Input {
    pub key: String,
    /// Inputs are listed by this.
    pub position: usize,
    /// A label for each of its coordinates. Two models share the coordinates that have the same key and label.
    pub coordinates: Vec<usize>,
    pub subject: Subject,
}

#[derive(Clone, Debug)]
pub enum Subject {
    Number(Unit),
    /// With the names of the parameters that move.
    Moves(Vec<String>),
}

impl Input {
    pub fn of_number(number: &VariedNumber) -> Self {
        let subject = Subject::Number(number.unit);
        Self { key: number.key.clone(), position: number.position, coordinates: vec![0], subject }
    }
}

/// A measure at two points, and at each of them with one input taken from the other.
pub struct Crossed {
    pub at: [f64; 2],
    /// By input, then by the point that gives all the other inputs.
    pub swapped: Vec<[f64; 2]>,
    /// Values that differ by no more than this differ only by the error of their computation.
    pub noise: f64,
    /// What they took, in steps of about a nanosecond.
    pub work: f64,
}

/// A point has the coordinates of each input, end to end.
pub trait Response: Sync {
    fn inputs(&self) -> &[Input];

    /// Fails if some of the models are not valid, or out of reach.
    fn crossed(&self, points: [&[f64]; 2]) -> Result<Crossed>;

    /// An estimate of the work of [`Self::crossed`].
    fn work(&self) -> f64;

    /// The key of each number that a point sets.
    fn number_keys(&self) -> Vec<String>;

    /// Their values.
    fn numbers(&self, point: &[f64]) -> Vec<f64>;
}

/// Where each of some runs lies, when they are end to end.
pub fn end_to_end(lengths: impl IntoIterator<Item = usize>) -> Vec<Range<usize>> {
    let mut end = 0;
    let next = |length: usize| {
        end += length;
        end - length..end
    };
    lengths.into_iter().map(next).collect()
}

/// The numbers of one side, with those in one slot from the other.
pub fn swapped(numbers: [&[f64]; 2], side: usize, slot: &Range<usize>) -> Vec<f64> {
    let mut mixed = numbers[side].to_vec();
    mixed[slot.clone()].copy_from_slice(&numbers[1 - side][slot.clone()]);
    mixed
}

/// A measure that is computed afresh for each model.
#[derive(Clone, Copy)]
pub struct Evaluation {
    /// For one model, in steps of about a nanosecond.
    pub work: f64,
    /// The relative error of a value.
    pub resolution: f64,
}

impl Evaluation {
    /// With up to two inputs, some of the mixed points are the same.
    pub fn work_of_crossing(self, inputs: usize) -> f64 {
        self.work * if inputs <= 2 { 2 * inputs.max(1) } else { 2 * inputs + 2 } as f64
    }

    /// `slots` says where each input's numbers are.
    pub fn crossed(
        self,
        numbers: [&[f64]; 2],
        slots: &[Range<usize>],
        value: impl Fn(&[f64]) -> Result<f64>,
    ) -> Result<Crossed> {
        let at = [value(numbers[0])?, value(numbers[1])?];
        let both = |slot| Ok([value(&swapped(numbers, 0, slot))?, value(&swapped(numbers, 1, slot))?]);
        let swapped = match slots {
            [_] => vec![[at[1], at[0]]],
            [slot, _] => both(slot).map(|[first, second]| vec![[first, second], [second, first]])?,
            _ => slots.iter().map(both).collect::<Result<_>>()?,
        };
        let noise = self.resolution * at[0].abs().max(at[1].abs());
        Ok(Crossed { at, swapped, noise, work: self.work_of_crossing(slots.len()) })
    }
}
