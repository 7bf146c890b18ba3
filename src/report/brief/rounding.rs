//! Shares with no more digits than their interval supports, and round times.

use crate::model::units::{percent, significant, span};

/// A figure is given to about this share of the width of its interval, or coarser.
const RESOLVED_SHARE: f64 = 0.4;
/// In percent: what would round to 100.
const NEARLY_ALL: f64 = 99.5;
/// The low end of an interval is not said if it is less than this share of the high end.
const NEGLIGIBLE_END: f64 = 0.02;

/// To one step of the last place, with one or two digits. What is neither none nor all is never rounded to either.
fn to_step(share: f64, step: f64) -> String {
    let value = 100.0 * share;
    let digits = (value / step).log10().floor().clamp(0.0, 1.0) as usize + 1;
    match share {
        _ if share <= 0.0 || share >= 1.0 => percent(share),
        _ if value >= NEARLY_ALL => "over 99 %".to_owned(),
        _ => format!("{} %", significant(format!("{value:.0$e}", digits - 1).parse().unwrap_or(value), 2)),
    }
}

/// The power of ten, in percent, that the interval can tell apart.
fn step(interval: Option<[f64; 2]>) -> f64 {
    let width = interval.map_or(0.0, |[low, high]| 100.0 * (high - low));
    if width > 0.0 { 10_f64.powf((RESOLVED_SHARE * width).log10().floor()).min(1.0) } else { f64::MIN_POSITIVE }
}

pub fn share(value: f64, interval: Option<[f64; 2]>) -> String {
    to_step(value, step(interval))
}

/// "between 17 % and 42 %", or one end alone if the other is as good as none or all. `None` if both ends read alike.
fn range(interval @ [least, most]: [f64; 2]) -> Option<String> {
    let [low, high] = interval.map(|end| share(end, Some(interval)));
    let is_nearly_all = |share: f64| 100.0 * share >= NEARLY_ALL;
    match (least < NEGLIGIBLE_END * most, is_nearly_all(most)) {
        _ if low == high || is_nearly_all(least) => None,
        (true, false) => Some(format!("at most {high}")),
        (false, true) => Some(format!("at least {low}")),
        (true, true) => Some("anywhere from 0 % to 100 %".to_owned()),
        (false, false) => Some(format!("between {low} and {high}")),
    }
}

/// How sure a share is, as the end of its sentence: ", probably between 17 % and 42 %". Empty if the range says nothing.
pub fn how_sure(value: f64, interval @ [low, high]: [f64; 2]) -> String {
    let is_outside = share(value.clamp(low, high), Some(interval)) != share(value, Some(interval));
    match range(interval) {
        Some(range) if is_outside => format!(", by the file's own numbers; the evidence says {range}"),
        Some(range) => format!(", probably {range}"),
        None => String::new(),
    }
}

/// A long time with two digits: "3.8 years".
pub fn time(hours: f64) -> String {
    let exact = span(hours);
    let rounded = exact.split_once(' ').and_then(|(number, unit)| {
        let number: f64 = format!("{:.1e}", number.parse::<f64>().ok()?).parse().ok()?;
        (number > 1.0).then(|| format!("{number} {unit}"))
    });
    rounded.unwrap_or(exact)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_share_has_the_digits_that_its_interval_supports() {
        let cases = [
            (0.254, Some([0.17, 0.42]), "25 %"),
            (0.089, Some([0.0232, 0.412]), "9 %"),
            (0.0418, Some([0.040, 0.044]), "4.2 %"),
            (0.00037, Some([0.0, 0.2]), "0.04 %"),
            (0.997, Some([0.9, 1.0]), "over 99 %"),
            (0.0418, None, "4.2 %"),
            (0.0, None, "0 %"),
        ];
        for (value, interval, expected) in cases {
            assert_eq!(share(value, interval), expected);
        }
        assert_eq!(range([0.0232, 0.412]).unwrap(), "between 2 % and 41 %");
        assert_eq!(range([3e-8, 0.005]).unwrap(), "at most 0.5 %");
        assert_eq!(range([0.66, 0.999]).unwrap(), "at least 66 %");
        assert_eq!(how_sure(0.025, [0.02, 0.034]), ", probably between 2 % and 3.4 %");
        assert!(how_sure(0.018, [0.02, 0.034]).ends_with("own numbers; the evidence says between 2 % and 3.4 %"));
        assert_eq!(range([0.997, 1.0]), None);
        assert_eq!(time(3.84 * 8760.0), "3.8 years");
    }
}
