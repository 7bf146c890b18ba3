//! The arithmetic of a fault tree: numbers, operators and laws, over the time and over deviates.

use std::sync::Arc;

use super::deviate_form::DeviateForm;
use super::law::Law;

/// An operator or a law, by its name in the Open-PSA format.
#[derive(Clone, Copy, Debug)]
pub struct Operator {
    pub name: &'static str,
    /// The fewest and the most arguments.
    pub arity: (usize, usize),
    apply: fn(&[f64]) -> f64,
}

const MANY: usize = usize::MAX;
const HELD: Operator = Operator { name: "held", arity: (1, 1), apply: |operands| operands[0].clamp(0.0, 1.0) };

fn folded(arguments: &[f64], combine: fn(f64, f64) -> f64) -> f64 {
    arguments[1..].iter().copied().fold(arguments[0], combine)
}

fn failed_after(hazard: f64) -> f64 {
    -(-hazard).exp_m1()
}

/// The arguments of an operator that takes a fixed number. The reader has checked that number against its arity.
fn exactly<const N: usize>(arguments: &[f64]) -> [f64; N] {
    std::array::from_fn(|position| arguments[position])
}

/// The same for a law. A drawn rate or time that is negative is held at 0.
fn non_negative<const N: usize>(arguments: &[f64]) -> [f64; N] {
    exactly(arguments).map(|argument| argument.clamp(0.0, f64::INFINITY))
}

/// Condition, value, condition, value, …, default: the value of the first condition that holds.
fn switch(arguments: &[f64]) -> f64 {
    let default = arguments[arguments.len() - 1];
    let mut cases = arguments.chunks_exact(2).map(exactly);
    cases.find(|[condition, _]| *condition != 0.0).map_or(default, |[_, value]| value)
}

fn if_then_else(arguments: &[f64]) -> f64 {
    let [condition, then, otherwise] = exactly(arguments);
    if condition != 0.0 { then } else { otherwise }
}

/// λ, t: 1 − exp(−λt).
fn exponential(arguments: &[f64]) -> f64 {
    let [rate, time] = non_negative(arguments);
    failed_after(rate * time)
}

/// α, β, t₀, t: 1 − exp(−((t − t₀)/α)^β), and 0 before t₀.
fn weibull(arguments: &[f64]) -> f64 {
    let [scale, shape, start, time] = non_negative(arguments);
    if time <= start { 0.0 } else { failed_after(((time - start) / scale).powf(shape)) }
}

/// γ, λ, μ, t: failed on demand with γ, failing at λ and repaired at μ.
fn glm(arguments: &[f64]) -> f64 {
    let [on_demand, failure_rate, repair_rate, time] = non_negative(arguments);
    let rates = failure_rate + repair_rate;
    let failed_since = if rates > 0.0 { failure_rate / rates * failed_after(rates * time) } else { 0.0 };
    on_demand.min(1.0) * (-rates * time).exp() + failed_since
}

/// λ, τ, θ, t; or λ, μ, τ, θ, t. A failure at λ stays hidden until a test, at θ and then every τ, and is then repaired
/// at once or at μ. At the instant of a test, it has not taken place yet.
fn periodic_test(arguments: &[f64]) -> f64 {
    let [rate, repair] = non_negative(arguments);
    let [period, first, time] = non_negative(&arguments[arguments.len() - 3..]);
    if time <= first {
        return failed_after(rate * time);
    }
    let periods = ((time - first) / period).ceil() - 1.0;
    let since = time - first - periods * period;
    if arguments.len() == 4 {
        return failed_after(rate * since);
    }
    // Up after a span, for one that starts it under repair; and how much likelier that is for one that starts it up.
    let mended = |span: f64| {
        if rate == repair {
            repair * span * (-rate * span).exp()
        } else {
            repair * ((-rate * span).exp() - (-repair * span).exp()) / (repair - rate)
        }
    };
    let lead = |span: f64| (-rate * span).exp() - mended(span);
    // The probability q of being down at a test goes to F(τ) + lead(τ)·q at the next.
    let settled = if rate > 0.0 { failed_after(rate * period) / (1.0 - lead(period)) } else { 0.0 };
    let down = settled + (failed_after(rate * first) - settled) * lead(period).powf(periods);
    failed_after(rate * since) + lead(since) * down
}

macro_rules! operators {
    ($($name:literal $least:literal $most:tt => $apply:expr,)*) => {
        pub const OPERATORS: &[Operator] = &[$(Operator { name: $name, arity: ($least, $most), apply: $apply }),*];
    };
}

operators! {
    "pi" 0 0 => |_| std::f64::consts::PI,
    "neg" 1 1 => |operands| -operands[0],
    "add" 1 MANY => |operands| operands.iter().sum(),
    "sub" 1 MANY => |operands| folded(operands, |a, b| a - b),
    "mul" 1 MANY => |operands| operands.iter().product(),
    "div" 1 MANY => |operands| folded(operands, |a, b| a / b),
    "abs" 1 1 => |operands| operands[0].abs(),
    "acos" 1 1 => |operands| operands[0].acos(),
    "asin" 1 1 => |operands| operands[0].asin(),
    "atan" 1 1 => |operands| operands[0].atan(),
    "cos" 1 1 => |operands| operands[0].cos(),
    "cosh" 1 1 => |operands| operands[0].cosh(),
    "exp" 1 1 => |operands| operands[0].exp(),
    "log" 1 1 => |operands| operands[0].ln(),
    "log10" 1 1 => |operands| operands[0].log10(),
    "mod" 2 2 => |operands| operands[0] % operands[1],
    "pow" 2 2 => |operands| operands[0].powf(operands[1]),
    "sin" 1 1 => |operands| operands[0].sin(),
    "sinh" 1 1 => |operands| operands[0].sinh(),
    "tan" 1 1 => |operands| operands[0].tan(),
    "tanh" 1 1 => |operands| operands[0].tanh(),
    "sqrt" 1 1 => |operands| operands[0].sqrt(),
    "ceil" 1 1 => |operands| operands[0].ceil(),
    "floor" 1 1 => |operands| operands[0].floor(),
    "min" 1 MANY => |operands| folded(operands, f64::min),
    "max" 1 MANY => |operands| folded(operands, f64::max),
    "mean" 1 MANY => |operands| operands.iter().sum::<f64>() / operands.len() as f64,
    "not" 1 1 => |operands| f64::from(operands[0] == 0.0),
    "and" 1 MANY => |operands| f64::from(operands.iter().all(|operand| *operand != 0.0)),
    "or" 1 MANY => |operands| f64::from(operands.iter().any(|operand| *operand != 0.0)),
    "eq" 2 2 => |operands| f64::from(operands[0] == operands[1]),
    "df" 2 2 => |operands| f64::from(operands[0] != operands[1]),
    "lt" 2 2 => |operands| f64::from(operands[0] < operands[1]),
    "gt" 2 2 => |operands| f64::from(operands[0] > operands[1]),
    "leq" 2 2 => |operands| f64::from(operands[0] <= operands[1]),
    "geq" 2 2 => |operands| f64::from(operands[0] >= operands[1]),
    "ite" 3 3 => if_then_else,
    "switch" 1 MANY => switch,
    "exponential" 2 2 => exponential,
    "Weibull" 4 4 => weibull,
    "GLM" 4 4 => glm,
    "periodic-test" 4 5 => periodic_test,
}

/// One of a list of terms, in which each comes after its arguments.
#[derive(Clone, Debug)]
pub enum Term {
    Number(f64),
    Time,
    /// Its value is drawn, at this position among the draws.
    Deviate {
        position: usize,
        mean: f64,
    },
    /// A deviate with a deviate among its arguments. What is drawn is the level of its quantile, from 0 to 1.
    NestedDeviate {
        position: usize,
        form: DeviateForm,
        arguments: Vec<usize>,
    },
    /// Another term, which in a draw is held within 0 and 1.
    Probability(usize),
    Apply(Operator, Vec<usize>),
}

/// A term of a list.
#[derive(Clone, Debug)]
pub struct Expression {
    pub terms: Arc<Vec<Term>>,
    pub root: usize,
}

impl Term {
    /// With the deviates as drawn, or else at their means; and as a number if its arguments in `before` are.
    pub fn folded(&self, before: &[Self], draws: Option<&[f64]>) -> Self {
        let numbers = |arguments: &[usize]| -> Option<Vec<f64>> {
            arguments.iter().map(|argument| before[*argument].number()).collect()
        };
        match self {
            Self::Deviate { position, mean } => Self::Number(draws.map_or(*mean, |draws| draws[*position])),
            Self::NestedDeviate { position, form, arguments } => {
                let value = numbers(arguments).and_then(|numbers| match draws {
                    Some(draws) => form.quantile(&numbers, draws[*position]),
                    None => form.law(&numbers).map(|(_, mean)| mean),
                });
                Self::Number(value.unwrap_or(f64::NAN))
            }
            Self::Probability(term) => match &before[*term] {
                // These are never out of range, and must still be seen as laws of a lifetime.
                law @ Self::Apply(Operator { name: "exponential" | "Weibull", .. }, _) => law.clone(),
                _ if draws.is_some() => Self::Apply(HELD, vec![*term]).folded(before, draws),
                stated => stated.clone(),
            },
            Self::Apply(operator, arguments) => {
                numbers(arguments).map_or_else(|| self.clone(), |numbers| Self::Number((operator.apply)(&numbers)))
            }
            Self::Number(_) | Self::Time => self.clone(),
        }
    }

    /// Whether a law of repair or of tests is in it. The earlier terms are given as `folded`, and with their answers.
    pub fn has_renewal(&self, folded: &[Self], answers: &[bool]) -> bool {
        match self {
            Self::Apply(Operator { name: "periodic-test", .. }, _) => true,
            Self::Apply(Operator { name: "GLM", .. }, arguments) => {
                matches!(arguments[..], [_, _, repair_rate, _] if folded[repair_rate].number() != Some(0.0))
            }
            Self::Apply(_, arguments) => arguments.iter().any(|argument| answers[*argument]),
            Self::Probability(inner) => answers[*inner],
            _ => false,
        }
    }

    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }
}

/// The value of a folded term.
pub fn value(terms: &[Term], term: usize, time: f64) -> f64 {
    match &terms[term] {
        Term::Number(number) => *number,
        Term::Time => time,
        Term::Deviate { .. } | Term::NestedDeviate { .. } | Term::Probability(_) => f64::NAN,
        Term::Apply(operator, arguments) => {
            (operator.apply)(&arguments.iter().map(|argument| value(terms, *argument, time)).collect::<Vec<_>>())
        }
    }
}

impl Expression {
    pub fn at(&self, time: f64) -> f64 {
        value(&self.terms, self.root, time)
    }

    /// The law of a lifetime, if the folded expression is one.
    pub fn law(&self) -> Option<Law> {
        let Term::Apply(operator, arguments) = &self.terms[self.root] else { return None };
        match (operator.name, &arguments.iter().map(|argument| &self.terms[*argument]).collect::<Vec<_>>()[..]) {
            ("exponential", [Term::Number(rate), Term::Time]) => Some(Law::Exponential { rate: rate.max(0.0) }),
            ("Weibull", [Term::Number(scale), Term::Number(shape), Term::Number(0.0), Term::Time]) if *shape > 0.0 => {
                // A drawn scale is held at 0, which is a part that fails at once.
                Some(if *scale > 0.0 {
                    Law::Weibull { shape: *shape, scale: *scale }
                } else {
                    Law::Fixed { duration: 0.0 }
                })
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn a_periodic_test_with_repair_equals_small_steps_of_its_three_states() {
        let rate = 0.01;
        let repair = 0.05;
        let step = 1e-3;
        let [mut up, mut hidden, mut mending] = [1.0, 0.0, 0.0];
        for tick in 0..135_000 {
            if tick >= 20_000 && (tick - 20_000) % 50_000 == 0 {
                mending += std::mem::take(&mut hidden);
            }
            let failing = rate * step * up;
            let mended = repair * step * mending;
            [up, hidden, mending] = [up - failing + mended, hidden + failing, mending - mended];
        }
        assert_close(periodic_test(&[rate, repair, 50.0, 20.0, 135.0]), 1.0 - up, 1e-4);
        assert_close(periodic_test(&[rate, 50.0, 20.0, 135.0]), failed_after(rate * 15.0), 1e-12);
    }
}
