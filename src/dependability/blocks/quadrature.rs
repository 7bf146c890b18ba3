//! The mean of a lifetime, ∫R(t)dt, over scales from microseconds to millennia.
//!
//! Panels of equal width in ln t cover the times that matter. Each is halved until the 15-point Kronrod rule agrees with
//! the 7-point Gauss rule within it (Piessens et al., QUADPACK, 1983, routine QK15).

use std::collections::VecDeque;

use itertools::Itertools;

use crate::basics::error::{Error, Result};
use crate::basics::parallel::InParallel;

/// A place in [−1, 1], with its weight in each rule.
#[derive(Clone, Copy)]
struct Node {
    place: f64,
    kronrod: f64,
    gauss: f64,
}

/// From the end to the centre. The other half is its mirror image.
const HALF_RULE: [Node; 8] = [
    Node { place: 0.991_455_371_120_812_6, kronrod: 0.022_935_322_010_529_22, gauss: 0.0 },
    Node { place: 0.949_107_912_342_758_5, kronrod: 0.063_092_092_629_978_55, gauss: 0.129_484_966_168_869_7 },
    Node { place: 0.864_864_423_359_769_1, kronrod: 0.104_790_010_322_250_2, gauss: 0.0 },
    Node { place: 0.741_531_185_599_394_4, kronrod: 0.140_653_259_715_525_9, gauss: 0.279_705_391_489_276_7 },
    Node { place: 0.586_087_235_467_691_1, kronrod: 0.169_004_726_639_267_9, gauss: 0.0 },
    Node { place: 0.405_845_151_377_397_2, kronrod: 0.190_350_578_064_785_4, gauss: 0.381_830_050_505_118_9 },
    Node { place: 0.207_784_955_007_898_5, kronrod: 0.204_432_940_075_298_9, gauss: 0.0 },
    Node { place: 0.0, kronrod: 0.209_482_141_084_727_8, gauss: 0.417_959_183_673_469_4 },
];
const CENTRE: usize = HALF_RULE.len() - 1;

/// The error allowed in one panel, relative to the whole integral.
const TOLERANCE: f64 = 1e-9;
/// t·R(t) at the last time, relative to the integral. A heavy tail holds many times that.
const TAIL_TOLERANCE: f64 = TOLERANCE / 1e3;
/// The bound on the error before the first time, relative to the integral.
const HEAD_TOLERANCE: f64 = TOLERANCE / 10.0;
/// A panel needs no rule if its ends fix it this many times more closely than the tolerance.
const FLAT_MARGIN: f64 = 100.0;
/// A sharp fall may hide between an end and the outermost node, if more than this share of the panel's fall is there.
const HIDDEN_FALL: f64 = 0.25;
/// A smooth R(t) has settled by then. What has not is a step, at which the two rules need never agree.
const SMOOTH_HALVINGS: usize = 16;
/// Enough to confine a step to 2e-12 of its time.
const MOST_HALVINGS: usize = 40;
/// Each panel spans this factor of time.
const PANEL: f64 = 8.0;
/// The panels spread from here, in hours.
const FIRST_TIME: f64 = 1e3;
/// Times at which the laws can still be computed, in hours.
const TIMES: std::ops::Range<f64> = 1e-250..1e250;

#[derive(Clone, Copy)]
struct Point {
    time: f64,
    reliability: f64,
}

struct Integral<R> {
    reliability: R,
    /// For one panel, in hours.
    tolerance: f64,
    most_halvings: usize,
}

impl<R: Fn(f64) -> Result<f64> + Sync> Integral<R> {
    /// The integral between two points, taken in the logarithm of time.
    fn panel(&self, from: Point, to: Point, halvings: usize) -> Result<f64> {
        debug_assert!(0.0 < from.time && from.time < to.time);
        let fall = from.reliability - to.reliability;
        // R never rises, so its ends bound the error of any rule.
        let error_bound = fall * (to.time - from.time);
        if error_bound <= self.tolerance / FLAT_MARGIN {
            return Ok((from.reliability + to.reliability) / 2.0 * (to.time - from.time));
        }
        let middle = from.time.sqrt() * to.time.sqrt();
        let half_width = (to.time / from.time).ln() / 2.0;
        let mirrored = HALF_RULE.iter().map(|node| Node { place: -node.place, ..*node });
        let nodes = mirrored.chain(HALF_RULE[..CENTRE].iter().rev().copied()).collect_vec();
        let stretch = |node: &Node| (half_width * node.place).exp();
        let values: Vec<f64> = nodes.iter().try_map_in_parallel(|node| (self.reliability)(middle * stretch(node)))?;
        let sum = |weight: fn(&Node) -> f64| -> f64 {
            nodes
                .iter()
                .zip(&values)
                .map(|(node, value)| weight(node) * value * middle * stretch(node) * half_width)
                .sum()
        };
        let kronrod = sum(|node| node.kronrod);
        let gauss = sum(|node| node.gauss);
        let outer_fall = (from.reliability - values[0]).max(values[2 * CENTRE] - to.reliability);
        let rules_agree = (kronrod - gauss).abs() <= self.tolerance && outer_fall <= HIDDEN_FALL * fall;
        let is_confined_step = halvings >= SMOOTH_HALVINGS && error_bound <= self.tolerance;
        if rules_agree || is_confined_step {
            return Ok(kronrod);
        }
        if halvings == self.most_halvings {
            let message = format!("the integral of R(t) does not converge near {middle:.3e} h");
            return Err(Error::out_of_reach(message, "check the laws' parameters"));
        }
        let centre = Point { time: middle, reliability: values[CENTRE] };
        Ok(self.panel(from, centre, halvings + 1)? + self.panel(centre, to, halvings + 1)?)
    }
}

/// The ends of panels outside which little is left, and a lower bound of the integral: the largest t·R(t).
fn panel_ends(reliability: &impl Fn(f64) -> Result<f64>, initial: f64) -> Result<(Vec<Point>, f64)> {
    let mut points = VecDeque::from([Point { time: FIRST_TIME, reliability: reliability(FIRST_TIME)? }]);
    let mut scale = FIRST_TIME * points[0].reliability;
    loop {
        let first = points[0];
        let last = points[points.len() - 1];
        let time = if last.time * last.reliability > TAIL_TOLERANCE * scale {
            last.time * PANEL
        } else if first.time * (initial - first.reliability) > HEAD_TOLERANCE * scale {
            first.time / PANEL
        } else {
            return Ok((points.into(), scale));
        };
        if !TIMES.contains(&time) {
            return Err(Error::out_of_reach(
                "the lifetimes span more than floating-point numbers can",
                "check the laws' parameters",
            ));
        }
        let point = Point { time, reliability: reliability(time)? };
        scale = scale.max(time * point.reliability);
        if time > last.time { points.push_back(point) } else { points.push_front(point) }
    }
}

/// `reliability` must fall to zero, and never rise. An integral that does not converge is out of reach.
pub fn mean_lifetime(reliability: impl Fn(f64) -> Result<f64> + Sync) -> Result<f64> {
    integrate(reliability, MOST_HALVINGS)
}

fn integrate(reliability: impl Fn(f64) -> Result<f64> + Sync, most_halvings: usize) -> Result<f64> {
    let initial = reliability(0.0)?;
    if initial == 0.0 {
        return Ok(0.0);
    }
    let (ends, scale) = panel_ends(&reliability, initial)?;
    let integral = Integral { reliability, tolerance: TOLERANCE * scale, most_halvings };
    let panels = ends.array_windows().map(|[from, to]| integral.panel(*from, *to, 0)).sum::<Result<f64>>()?;
    let head = ends[0].time * (initial + ends[0].reliability) / 2.0;
    Ok(panels + head)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basics::error::ErrorKind;
    use crate::testing::assert_close;

    fn step_at(end: f64) -> impl Fn(f64) -> Result<f64> + Sync {
        move |time| Ok(f64::from(time < end))
    }

    #[test]
    fn steps_and_kinks_converge() {
        for end in [0.37, 1000.0, 1234.5, 7999.0, 3e7] {
            assert_close(mean_lifetime(step_at(end)).unwrap(), end, 1e-8);
            assert_close(mean_lifetime(|time| Ok((1.0 - time / end).max(0.0))).unwrap(), end / 2.0, 1e-6);
        }
    }

    #[test]
    fn what_has_not_converged_is_out_of_reach() {
        assert_eq!(integrate(step_at(1234.5), SMOOTH_HALVINGS).unwrap_err().kind(), ErrorKind::OutOfReach);
        let with_gap = |time: f64| Ok(if (2e3..4e3).contains(&time) { f64::NAN } else { (-time / 1e3).exp() });
        assert_eq!(mean_lifetime(with_gap).unwrap_err().kind(), ErrorKind::OutOfReach);
    }
}
