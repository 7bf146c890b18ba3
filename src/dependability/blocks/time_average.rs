//! The mean of an unavailability over a mission: ∫U(t)dt / T.
//!
//! The mission is cut at each jump, such as a periodic test. Each panel is then halved until the 4-point Lobatto rule
//! agrees with its 7-point Kronrod extension (Gander and Gautschi, BIT 40, 2000). These rules take the ends of a panel,
//! so they see a quick repair just after a test, which would fall before the first node of a Gauss rule.

use itertools::Itertools;

use crate::basics::effort::work_limits;
use crate::basics::error::{Error, Result};
use crate::basics::ordering::OrderInPlace;
use crate::basics::parallel::InParallel;
use crate::model::expression::Expression;

/// A place in [−1, 1], its weight in the Kronrod rule, and that in the Lobatto rule. The inner places are √(2/3) and 1/√5.
const RULE: [[f64; 3]; 7] = [
    [-1.0, 11.0 / 210.0, 1.0 / 6.0],
    [-0.816_496_580_927_726, 72.0 / 245.0, 0.0],
    [-0.447_213_595_499_958, 125.0 / 294.0, 5.0 / 6.0],
    [0.0, 16.0 / 35.0, 0.0],
    [0.447_213_595_499_958, 125.0 / 294.0, 5.0 / 6.0],
    [0.816_496_580_927_726, 72.0 / 245.0, 0.0],
    [1.0, 11.0 / 210.0, 1.0 / 6.0],
];
/// The relative error allowed in the coarser rule. The finer one, which is used, is far closer.
const TOLERANCE: f64 = 1e-6;
/// The share of the mission within which a jump is placed. So much is left out at the start, where 0/0 may stand.
const RESOLUTION: f64 = 1e-12;
const MOST_PANELS: usize = 500_000;

pub struct Average {
    pub mean: f64,
    /// (time, unavailability) wherever it was taken, which is on both sides of each jump.
    pub samples: Vec<(f64, f64)>,
}

struct Panel {
    span: [f64; 2],
    samples: [(f64, f64); RULE.len()],
    integral: f64,
    error: f64,
}

impl Panel {
    fn new(span @ [from, to]: [f64; 2], unavailability: &impl Fn(f64) -> Result<f64>) -> Result<Self> {
        let half_width = (to - from) / 2.0;
        let mut samples = [(0.0, 0.0); RULE.len()];
        let mut kronrod = 0.0;
        let mut lobatto = 0.0;
        for (sample, [place, fine, coarse]) in samples.iter_mut().zip(RULE) {
            let time = (from + half_width * (1.0 + place)).min(to);
            let value = unavailability(time)?;
            *sample = (time, value);
            kronrod += fine * value * half_width;
            lobatto += coarse * value * half_width;
        }
        Ok(Self { span, samples, integral: kronrod, error: (kronrod - lobatto).abs() })
    }

    fn halves(&self) -> [[f64; 2]; 2] {
        let [from, to] = self.span;
        let middle = (from + to) / 2.0;
        [[from, middle], [middle, to]]
    }
}

/// The spans in which no expression jumps; `None` if there are more than `most`.
fn smooth_spans(expressions: &[&Expression], mission: f64, most: usize) -> Option<Vec<[f64; 2]>> {
    let resolution = RESOLUTION * mission;
    let mut jumps = Vec::new();
    for expression in expressions {
        jumps.extend(expression.jumps([resolution, mission], resolution, most)?);
        jumps.order_by(|[first, _], [second, _]| first.total_cmp(second));
        jumps.dedup();
        if jumps.len() > most {
            return None;
        }
    }
    let ends = [resolution].into_iter().chain(jumps.into_iter().flatten()).chain([mission]);
    Some(ends.tuples().filter(|(from, to)| from < to).map(|(from, to)| [from, to]).collect())
}

/// `expressions` are those of the parts, and `work` is what one evaluation of `unavailability` takes.
pub fn average(
    unavailability: impl Fn(f64) -> Result<f64> + Sync,
    expressions: &[&Expression],
    mission: f64,
    work: usize,
) -> Result<Average> {
    let out_of_reach =
        || Error::out_of_reach("the unavailability changes too often within the mission", "give a shorter --at");
    let mut panels_left = MOST_PANELS.min(work_limits::TIME_AVERAGE / work.max(1));
    let mut open = smooth_spans(expressions, mission, panels_left).ok_or_else(out_of_reach)?;
    let mut panels = Vec::new();
    loop {
        panels_left = panels_left.checked_sub(open.len()).ok_or_else(out_of_reach)?;
        panels.extend(open.iter().try_map_in_parallel(|span| Panel::new(*span, &unavailability))?);
        let integral: f64 = panels.iter().map(|panel| panel.integral).sum();
        let error: f64 = panels.iter().map(|panel| panel.error).sum();
        let fair_share = TOLERANCE * integral / panels.len() as f64;
        if error <= TOLERANCE * integral || !panels.iter().any(|panel| panel.error > fair_share) {
            let width: f64 = panels.iter().map(|Panel { span: [from, to], .. }| to - from).sum();
            let samples = panels.iter().flat_map(|panel| panel.samples).collect();
            return Ok(Average { mean: (integral / width).clamp(0.0, 1.0), samples });
        }
        open = panels.extract_if(.., |panel| panel.error > fair_share).flat_map(|panel| panel.halves()).collect();
    }
}
