//! What the arguments of each law stand for, and the values that they can have.

use crate::basics::error::Problem;
use crate::model::units::significant;

#[derive(Clone, Copy)]
enum Range {
    NonNegative,
    Positive,
    Probability,
}

fn arguments(law: &str, count: usize) -> Vec<(&'static str, Range)> {
    let rate = ("failure rate", Range::NonNegative);
    let repair = ("repair rate", Range::NonNegative);
    let time = ("time", Range::NonNegative);
    let interval = ("interval between tests", Range::Positive);
    let first_test = ("time of the first test", Range::NonNegative);
    match (law, count) {
        ("exponential", _) => vec![rate, time],
        ("Weibull", _) => {
            vec![("scale", Range::Positive), ("shape", Range::Positive), ("time shift", Range::NonNegative), time]
        }
        ("GLM", _) => vec![("probability of failure on demand", Range::Probability), rate, repair, time],
        ("periodic-test", 4) => vec![rate, interval, first_test, time],
        ("periodic-test", _) => vec![rate, repair, interval, first_test, time],
        _ => Vec::new(),
    }
}

/// An operator that is no law takes any values.
pub fn check(law: &str, values: &[f64]) -> Result<(), Problem> {
    let arguments = arguments(law, values.len());
    for ((name, range), value) in arguments.iter().zip(values) {
        let (fits, wanted) = match range {
            Range::NonNegative => (*value >= 0.0, "of 0 or more"),
            Range::Positive => (*value > 0.0, "above 0"),
            Range::Probability => ((0.0..=1.0).contains(value), "from 0 to 1"),
        };
        if !fits || !value.is_finite() {
            let order: Vec<&str> = arguments.iter().map(|(name, _)| *name).collect();
            let shown = if value.is_finite() { significant(*value, 10) } else { "infinite or undefined".to_owned() };
            return Err(Problem::new(
                format!("the {name} of `{law}` cannot be {shown}"),
                format!("give a number {wanted}; the arguments are, in order: {}", order.join(", ")),
            ));
        }
    }
    Ok(())
}
