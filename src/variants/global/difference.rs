//! One model's measure less another's, with the same draw of every input that both have.

use itertools::Itertools;

use super::response::{Crossed, Input, Response};
use crate::basics::error::Result;
use crate::basics::ordering::OrderInPlace;
use crate::basics::real::difference;

/// One of the two models.
struct Term<'a> {
    name: &'a str,
    response: &'a dyn Response,
    /// Where each of its coordinates is in a point of the difference.
    coordinates: Vec<usize>,
    /// For each input of the difference, its position among this model's.
    inputs: Vec<Option<usize>>,
}

pub struct Difference<'a> {
    inputs: Vec<Input>,
    terms: [Term<'a>; 2],
}

impl<'a> Term<'a> {
    fn new(name: &'a str, response: &'a dyn Response, joint: &[Input]) -> Self {
        let labelled = |inputs: &[Input]| {
            let of_one =
                |input: &Input| input.coordinates.iter().map(|label| (input.key.clone(), *label)).collect_vec();
            inputs.iter().flat_map(of_one).collect_vec()
        };
        let all = labelled(joint);
        let place_of = |coordinate| all.iter().position(|other| *other == coordinate);
        let position_of = |input: &Input| response.inputs().iter().position(|other| other.key == input.key);
        Self {
            name,
            response,
            coordinates: labelled(response.inputs()).into_iter().filter_map(place_of).collect(),
            inputs: joint.iter().map(position_of).collect(),
        }
    }

    fn point(&self, joint: &[f64]) -> Vec<f64> {
        self.coordinates.iter().map(|place| joint[*place]).collect()
    }

    /// An input that the model lacks leaves its measure as it is.
    fn crossed(&self, points: [&[f64]; 2]) -> Result<Crossed> {
        let [first, second] = points.map(|point| self.point(point));
        let crossed = self.response.crossed([&first, &second])?;
        let swapped = self.inputs.iter().map(|input| input.map_or(crossed.at, |input| crossed.swapped[input]));
        Ok(Crossed { swapped: swapped.collect(), ..crossed })
    }
}

impl<'a> Difference<'a> {
    /// Each model comes after its name.
    pub fn new(models: [(&'a str, &'a dyn Response); 2]) -> Self {
        let mut inputs: Vec<Input> = Vec::new();
        for input in models.iter().flat_map(|(_, response)| response.inputs()) {
            match inputs.iter_mut().find(|known| known.key == input.key) {
                Some(known) => {
                    known.coordinates = known.coordinates.iter().chain(&input.coordinates).copied().unique().collect();
                }
                None => inputs.push(input.clone()),
            }
        }
        inputs.order_by_key(|input| input.position);
        Self { terms: models.map(|(name, response)| Term::new(name, response, &inputs)), inputs }
    }
}

/// Infinite where either is, even if both are.
fn less(first: f64, second: f64) -> f64 {
    if first.is_infinite() { first } else { difference(first, second) }
}

impl Response for Difference<'_> {
    fn inputs(&self) -> &[Input] {
        &self.inputs
    }

    fn crossed(&self, points: [&[f64]; 2]) -> Result<Crossed> {
        let first = self.terms[0].crossed(points)?;
        let second = self.terms[1].crossed(points)?;
        let both = |(first, second): (&[f64; 2], &[f64; 2])| [0, 1].map(|side| less(first[side], second[side]));
        Ok(Crossed {
            at: both((&first.at, &second.at)),
            swapped: first.swapped.iter().zip(&second.swapped).map(both).collect(),
            noise: first.noise + second.noise,
            work: first.work + second.work,
        })
    }

    fn work(&self) -> f64 {
        self.terms.iter().map(|term| term.response.work()).sum()
    }

    fn number_keys(&self) -> Vec<String> {
        let cited = |term: &Term<'_>| {
            term.response.number_keys().into_iter().map(|key| format!("{}: {key}", term.name)).collect_vec()
        };
        self.terms.iter().flat_map(cited).collect()
    }

    fn numbers(&self, point: &[f64]) -> Vec<f64> {
        self.terms.iter().flat_map(|term| term.response.numbers(&term.point(point))).collect()
    }
}
