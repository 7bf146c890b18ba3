//! How an expression goes with the time: whether it can fall, and where it jumps.

use super::expression::{Expression, Term, value};

#[derive(Clone, Copy, PartialEq)]
enum Trend {
    Level,
    Rising,
    Falling,
    Unknown,
}

impl Trend {
    fn reversed(self) -> Self {
        match self {
            Self::Rising => Self::Falling,
            Self::Falling => Self::Rising,
            other => other,
        }
    }

    /// That of a sum.
    fn with(self, other: Self) -> Self {
        match (self, other) {
            (Self::Level, trend) | (trend, Self::Level) => trend,
            _ if self == other => self,
            _ => Self::Unknown,
        }
    }
}

fn trend(terms: &[Term], term: usize) -> Trend {
    let (name, arguments) = match &terms[term] {
        Term::Number(_) => return Trend::Level,
        Term::Apply(operator, arguments) => (operator.name, arguments),
        _ => return Trend::Rising,
    };
    let trends: Vec<Trend> = arguments.iter().map(|argument| trend(terms, *argument)).collect();
    let together = |trends: &[Trend]| trends.iter().copied().fold(Trend::Level, Trend::with);
    let at_start = |position: usize| value(terms, arguments[position], 0.0);
    let last = trends.len() - 1;
    let moving: Vec<usize> = (0..=last).filter(|position| trends[*position] != Trend::Level).collect();
    let rise_from_zero =
        || moving.iter().all(|position| trends[*position] == Trend::Rising && at_start(*position) >= 0.0);
    let scaled = || {
        let constants = (0..=last).filter(|position| !moving.contains(position));
        let is_negative = constants.map(at_start).product::<f64>() < 0.0;
        if is_negative { together(&trends).reversed() } else { together(&trends) }
    };
    match name {
        "add" | "min" | "max" | "mean" | "exp" | "log" | "log10" | "sqrt" | "held" | "exponential" => together(&trends),
        "neg" => trends[0].reversed(),
        "sub" => trends[0].with(together(&trends[1..]).reversed()),
        "mul" if moving.len() == 1 || rise_from_zero() => scaled(),
        "div" if moving == [0] => scaled(),
        "pow" if moving == [0] && rise_from_zero() && at_start(1) > 0.0 => Trend::Rising,
        "Weibull" if moving == [last] => trends[last],
        // Only with no repair.
        "GLM" if moving == [last] && at_start(2) == 0.0 => trends[last],
        _ => Trend::Unknown,
    }
}

/// Appends the outcome of each discrete choice in a term, such as how many tests have passed.
fn choices(terms: &[Term], term: usize, time: f64, outcomes: &mut Vec<u64>) {
    let Term::Apply(operator, arguments) = &terms[term] else { return };
    let from_end = |place: usize| value(terms, arguments[arguments.len() - place], time);
    let outcome = match operator.name {
        "periodic-test" => Some(((from_end(1) - from_end(2)) / from_end(3)).ceil().max(0.0)),
        "Weibull" => Some(f64::from(from_end(1) > from_end(2))),
        "mod" => Some((from_end(2) / from_end(1)).trunc()),
        "floor" | "ceil" | "lt" | "gt" | "leq" | "geq" => Some(value(terms, term, time)),
        _ => None,
    };
    // Adding 0 turns −0 into 0.
    outcomes.extend(outcome.map(|outcome| (outcome + 0.0).to_bits()));
    for argument in arguments {
        choices(terms, *argument, time, outcomes);
    }
}

fn longest_test_interval(terms: &[Term], term: usize) -> Option<f64> {
    let Term::Apply(operator, arguments) = &terms[term] else { return None };
    // Its last three arguments are the interval, the time of the first test, and the time.
    let interval = (operator.name == "periodic-test").then(|| value(terms, arguments[arguments.len() - 3], 0.0));
    let within = arguments.iter().filter_map(|argument| longest_test_interval(terms, *argument));
    within.chain(interval).reduce(f64::max)
}

impl Expression {
    /// The interval of its rarest periodic test, in hours.
    pub fn longest_test_interval(&self) -> Option<f64> {
        longest_test_interval(&self.terms, self.root)
    }

    /// False only where its form shows that it never falls, as the probability of having failed never does.
    pub fn may_fall(&self) -> bool {
        matches!(trend(&self.terms, self.root), Trend::Falling | Trend::Unknown)
    }

    fn choices_at(&self, time: f64) -> Vec<u64> {
        let mut outcomes = Vec::new();
        choices(&self.terms, self.root, time, &mut outcomes);
        outcomes
    }

    /// A span no longer than `resolution` around each change of a discrete choice, found by bisection. `None` if there
    /// are more than `most`.
    pub fn jumps(&self, [start, end]: [f64; 2], resolution: f64, most: usize) -> Option<Vec<[f64; 2]>> {
        let mut found = Vec::new();
        let mut open = vec![(start, self.choices_at(start), end, self.choices_at(end))];
        while let Some((from, before, to, after)) = open.pop() {
            if before == after {
                continue;
            }
            if to - from > resolution {
                let middle = (from + to) / 2.0;
                let there = self.choices_at(middle);
                open.extend([(middle, there.clone(), to, after), (from, before, middle, there)]);
            } else if found.len() < most {
                found.push([from, to]);
            } else {
                return None;
            }
        }
        Some(found)
    }
}
