//! Where one function passes another, between points at which both are known.
//!
//! The bracket is narrowed by false position with the Illinois rule (Dowell and Jarratt, 1971). It is halved instead
//! where a value is infinite or progress is slow, so a jump is found as surely as a root.

use crate::basics::real::difference;

/// The width of the last bracket, as a share of its upper end. Results promise 1e-6.
const TOLERANCE: f64 = 1e-9;
/// A bracket that starts at zero and has shrunk to this share of its width is taken to be zero.
const VANISHING: f64 = 1e-15;
/// If the gap still moves by this share of the values within the last bracket, it jumps there.
const JUMP: f64 = 1e-4;
/// The bracket must halve within this many steps of false position.
const PATIENCE: usize = 3;
/// A bracket whose ends differ by more than this factor is halved on a logarithmic scale.
const WIDE: f64 = 16.0;

/// Two functions at one value of a key, which is not negative.
#[derive(Clone, Copy)]
pub struct Sample {
    pub at: f64,
    pub values: [f64; 2],
}

impl Sample {
    /// The first less the second: zero within rounding, and NaN if either is undefined.
    pub fn gap(self) -> f64 {
        difference(self.values[0], self.values[1])
    }
}

/// Where the order of the two functions is reversed.
pub struct Passage {
    pub at: f64,
    /// The first function there, or just past a jump.
    pub value: f64,
    /// Whether the first is the greater from here on.
    pub is_rising: bool,
    /// Whether they pass each other without meeting.
    pub is_jump: bool,
}

/// Two neighbouring samples. The new order holds at `past`, and not at `before`.
#[derive(Clone, Copy)]
pub struct Bracket {
    pub before: Sample,
    pub past: Sample,
    /// Whether the functions are equal at `before` and at the sample before it.
    has_coincided: bool,
}

/// One for each reversal of the order among rising samples. To touch or to coincide is none, and no order is carried
/// across an undefined value.
pub fn brackets(samples: &[Sample]) -> Vec<Bracket> {
    let mut found = Vec::new();
    let mut last_unequal: Option<usize> = None;
    for (position, sample) in samples.iter().enumerate().filter(|(_, sample)| sample.gap() != 0.0) {
        if let Some(last) = last_unequal
            && samples[last].gap().signum() == -sample.gap().signum()
        {
            found.push(Bracket { before: samples[position - 1], past: *sample, has_coincided: position - last > 2 });
        }
        last_unequal = Some(position);
    }
    found
}

impl Bracket {
    fn is_past(&self, sample: Sample) -> bool {
        sample.gap() != 0.0 && sample.gap().signum() == self.past.gap().signum()
    }

    fn width(&self) -> f64 {
        self.past.at - self.before.at
    }

    fn middle(&self) -> f64 {
        let [low, high] = [self.before.at, self.past.at];
        match low {
            0.0 => high / WIDE,
            _ if high > WIDE * low => (low * high).sqrt(),
            _ => f64::midpoint(low, high),
        }
    }

    fn passage(&self, sample: Sample, is_jump: bool) -> Passage {
        Passage { at: sample.at, value: sample.values[0], is_rising: self.past.gap() > 0.0, is_jump }
    }

    /// The first whole number at which the new order holds; `None` if a value on the way is undefined.
    pub fn solve_whole(mut self, values_at: impl Fn(f64) -> [f64; 2]) -> Option<Passage> {
        while self.width() > 1.0 {
            let at = f64::midpoint(self.before.at, self.past.at).floor();
            let sample = Some(Sample { at, values: values_at(at) }).filter(|sample| !sample.gap().is_nan())?;
            *(if self.is_past(sample) { &mut self.past } else { &mut self.before }) = sample;
        }
        Some(self.passage(self.past, true))
    }

    /// Where the new order starts; `None` if a value on the way is undefined.
    pub fn solve(mut self, values_at: impl Fn(f64) -> [f64; 2]) -> Option<Passage> {
        if self.before.gap() == 0.0 && !self.has_coincided {
            return Some(self.passage(self.before, false));
        }
        let vanishing = VANISHING * self.width();
        let mut weights = [self.before.gap().abs(), self.past.gap().abs()];
        let mut last_moved = None;
        let mut halved_width = self.width();
        let mut slow_steps = 0;
        while self.width() > TOLERANCE * self.past.at && (self.before.at > 0.0 || self.past.at > vanishing) {
            let guess = self.before.at + self.width() * weights[0] / (weights[0] + weights[1]);
            let is_useful = slow_steps < PATIENCE && self.before.at < guess && guess < self.past.at;
            let at = if is_useful { guess } else { self.middle() };
            let sample = Some(Sample { at, values: values_at(at) }).filter(|sample| !sample.gap().is_nan())?;
            if sample.gap() == 0.0 && !self.has_coincided {
                return Some(self.passage(sample, false));
            }

            let moved = usize::from(self.is_past(sample));
            *[&mut self.before, &mut self.past][moved] = sample;
            weights[moved] = sample.gap().abs();
            if last_moved.replace(moved) == Some(moved) {
                weights[1 - moved] /= 2.0;
            }
            slow_steps += 1;
            if self.width() <= halved_width / 2.0 {
                (halved_width, slow_steps) = (self.width(), 0);
            }
        }
        let at = if self.before.at == 0.0 { 0.0 } else { self.past.at };
        Some(self.passage(Sample { at, ..self.past }, self.jumps()))
    }

    fn jumps(&self) -> bool {
        let step = (self.past.gap() - self.before.gap()).abs();
        step.is_infinite() || step > JUMP * self.past.values[0].abs().max(self.past.values[1].abs())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Where a function passes 1.
    fn passages(points: &[f64], function: impl Fn(f64) -> f64) -> Vec<(f64, bool)> {
        let values_at = |at: f64| [function(at), 1.0];
        let samples: Vec<Sample> = points.iter().map(|at| Sample { at: *at, values: values_at(*at) }).collect();
        let solved = brackets(&samples).into_iter().filter_map(|bracket| bracket.solve(values_at));
        solved.map(|passage| (passage.at, passage.is_jump)).collect()
    }

    fn assert_one(found: &[(f64, bool)], expected: f64, is_jump: bool) {
        assert!(
            matches!(found, [(at, jumps)] if (at - expected).abs() <= 1e-8 * expected && *jumps == is_jump),
            "{found:?}"
        );
    }

    #[test]
    fn roots_and_jumps_are_found_at_any_scale() {
        assert_one(&passages(&[0.0, 10.0], |x| x.powi(9) / 512.0), 2.0, false);
        assert_one(&passages(&[0.0, 1.0], |x| 1e-11 / x), 1e-11, false);
        assert_one(&passages(&[0.0, 1.0], |x| if x < 0.3 { 0.5 } else { 7.0 }), 0.3, true);
        assert_one(&passages(&[0.0, 1.0], |x| if x > 0.0 { 0.5 } else { f64::INFINITY }), 0.0, true);
    }

    #[test]
    fn only_a_reversal_is_a_passage() {
        let points = [0.0, 1.0, 2.0, 3.0, 4.0];
        assert_eq!(passages(&points, |x| 1.0 + (x - 2.0).powi(2)), []);
        assert_eq!(passages(&points, |x| 1.0 + 1e-14 * (x - 2.5)), []);
        assert_eq!(passages(&points, |x| if x == 2.0 { f64::NAN } else { x / 2.0 }), []);
        assert_one(&passages(&points, |x| x / 2.0), 2.0, false);
        assert_one(&passages(&points, |x| x.min(1.0) + (x - 2.5).max(0.0)), 2.5, false);
    }
}
