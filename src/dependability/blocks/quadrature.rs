//! The mean of a lifetime, ∫R(t)dt, over scales from microseconds to millennia.

use rayon::prelude::*;

use crate::error::{Error, Result};

/// The positive nodes of the 15-point Kronrod rule, each with its weight and its weight in the 7-point Gauss rule.
const RULE: [(f64, f64, f64); 8] = [
    (0.991_455_371_120_812_6, 0.022_935_322_010_529_22, 0.0),
    (0.949_107_912_342_758_5, 0.063_092_092_629_978_55, 0.129_484_966_168_869_7),
    (0.864_864_423_359_769_1, 0.104_790_010_322_250_2, 0.0),
    (0.741_531_185_599_394_4, 0.140_653_259_715_525_9, 0.279_705_391_489_276_7),
    (0.586_087_235_467_691_1, 0.169_004_726_639_267_9, 0.0),
    (0.405_845_151_377_397_2, 0.190_350_578_064_785_4, 0.381_830_050_505_118_9),
    (0.207_784_955_007_898_5, 0.204_432_940_075_298_9, 0.0),
    (0.0, 0.209_482_141_084_727_8, 0.417_959_183_673_469_4),
];
/// Relative to the whole integral.
const TOLERANCE: f64 = 1e-9;
/// Each panel spans this factor of time.
const PANEL: f64 = 8.0;

struct Integrand<R>(R);

impl<R: Fn(f64) -> Result<f64> + Sync> Integrand<R> {
    /// The integral between two (time, R) points, taken in the logarithm of time.
    fn panel(&self, from: (f64, f64), to: (f64, f64), tolerance: f64, depth: usize) -> Result<f64> {
        // R never rises, so its ends bound the integral.
        if (from.1 - to.1) * (to.0 - from.0) <= tolerance / 100.0 {
            return Ok((from.1 + to.1) / 2.0 * (to.0 - from.0));
        }
        let (middle, half) = (from.0.sqrt() * to.0.sqrt(), (to.0 / from.0).ln() / 2.0);
        let nodes: Vec<(f64, f64, f64)> =
            RULE.iter().map(|(x, fine, coarse)| (-x, *fine, *coarse)).chain(RULE[..7].iter().rev().copied()).collect();
        let values: Vec<f64> =
            nodes.par_iter().map(|(x, ..)| self.0(middle * (half * x).exp())).collect::<Result<_>>()?;
        let sum = |weight: fn(&(f64, f64, f64)) -> f64| {
            nodes
                .iter()
                .zip(&values)
                .map(|(node, value)| weight(node) * value * middle * (half * node.0).exp() * half)
                .sum::<f64>()
        };
        let (fine, coarse) = (sum(|node| node.1), sum(|node| node.2));
        // A sharp fall can hide between an end and the outermost node.
        let hidden = (from.1 - values[0]).max(values[14] - to.1) > 0.25 * (from.1 - to.1);
        if (fine - coarse).abs() <= tolerance && !hidden || depth == 0 {
            return Ok(fine);
        }
        Ok(self.panel(from, (middle, values[7]), tolerance, depth - 1)?
            + self.panel((middle, values[7]), to, tolerance, depth - 1)?)
    }
}

/// `reliability` must fall to zero.
pub fn mean_lifetime(reliability: impl Fn(f64) -> Result<f64> + Sync) -> Result<f64> {
    let initial = reliability(0.0)?;
    if initial == 0.0 {
        return Ok(0.0);
    }
    let mut points = std::collections::VecDeque::from([(1e3, reliability(1e3)?)]);
    // t·R(t) is a lower bound of the integral at any t.
    let mut scale = 1e3 * points[0].1;
    loop {
        let ((early, high), (late, low)) = (points[0], points[points.len() - 1]);
        let time = match () {
            _ if late * low > TOLERANCE / 1e3 * scale => late * PANEL,
            _ if early * (initial - high) > TOLERANCE / 10.0 * scale => early / PANEL,
            _ => break,
        };
        if !(1e-250..1e250).contains(&time) {
            return Err(Error::out_of_reach(
                "the lifetimes span more than floating-point numbers can",
                "check the laws' parameters",
            ));
        }
        let point = (time, reliability(time)?);
        scale = scale.max(time * point.1);
        if time > late { points.push_back(point) } else { points.push_front(point) }
    }
    let integrand = Integrand(reliability);
    let panels = points
        .make_contiguous()
        .array_windows()
        .map(|[from, to]| integrand.panel(*from, *to, TOLERANCE * scale, 16))
        .sum::<Result<f64>>()?;
    Ok(panels + points[0].0 * (initial + points[0].1) / 2.0)
}
