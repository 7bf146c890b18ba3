//! The arithmetic of a fault tree: numbers, operators and laws, over the time and over deviates.

use std::sync::Arc;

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

fn folded(arguments: &[f64], combine: fn(f64, f64) -> f64) -> f64 {
    arguments[1..].iter().copied().fold(arguments[0], combine)
}

fn failed_after(hazard: f64) -> f64 {
    -(-hazard).exp_m1()
}

/// γ, λ, μ, t: failed on demand with γ, failing at λ and repaired at μ.
fn glm(own: &[f64]) -> f64 {
    let rates = own[1] + own[2];
    own[0] * (-rates * own[3]).exp() + if rates > 0.0 { own[1] / rates * failed_after(rates * own[3]) } else { 0.0 }
}

/// λ, τ, θ, t; or λ, μ, τ, θ, t. A failure at λ stays hidden until a test, at θ and then every τ, and is then repaired
/// at once or at μ. At the instant of a test, it has not taken place yet.
fn periodic_test(own: &[f64]) -> f64 {
    let [rate, period, first, time] = [own[0], own[own.len() - 3], own[own.len() - 2], own[own.len() - 1]];
    if time <= first {
        return failed_after(rate * time);
    }
    let periods = ((time - first) / period).ceil() - 1.0;
    let since = time - first - periods * period;
    let [_, repair, _, _, _] = *own else { return failed_after(rate * since) };
    // Up after a span, for one that starts it under repair; and how much likelier that is for one that starts it up.
    let mended = |span: f64| match rate == repair {
        true => repair * span * (-rate * span).exp(),
        false => repair * ((-rate * span).exp() - (-repair * span).exp()) / (repair - rate),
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
    "neg" 1 1 => |own| -own[0],
    "add" 1 MANY => |own| own.iter().sum(),
    "sub" 1 MANY => |own| folded(own, |a, b| a - b),
    "mul" 1 MANY => |own| own.iter().product(),
    "div" 1 MANY => |own| folded(own, |a, b| a / b),
    "abs" 1 1 => |own| own[0].abs(),
    "acos" 1 1 => |own| own[0].acos(),
    "asin" 1 1 => |own| own[0].asin(),
    "atan" 1 1 => |own| own[0].atan(),
    "cos" 1 1 => |own| own[0].cos(),
    "cosh" 1 1 => |own| own[0].cosh(),
    "exp" 1 1 => |own| own[0].exp(),
    "log" 1 1 => |own| own[0].ln(),
    "log10" 1 1 => |own| own[0].log10(),
    "mod" 2 2 => |own| own[0] % own[1],
    "pow" 2 2 => |own| own[0].powf(own[1]),
    "sin" 1 1 => |own| own[0].sin(),
    "sinh" 1 1 => |own| own[0].sinh(),
    "tan" 1 1 => |own| own[0].tan(),
    "tanh" 1 1 => |own| own[0].tanh(),
    "sqrt" 1 1 => |own| own[0].sqrt(),
    "ceil" 1 1 => |own| own[0].ceil(),
    "floor" 1 1 => |own| own[0].floor(),
    "min" 1 MANY => |own| folded(own, f64::min),
    "max" 1 MANY => |own| folded(own, f64::max),
    "mean" 1 MANY => |own| own.iter().sum::<f64>() / own.len() as f64,
    "not" 1 1 => |own| f64::from(own[0] == 0.0),
    "and" 1 MANY => |own| f64::from(own.iter().all(|own| *own != 0.0)),
    "or" 1 MANY => |own| f64::from(own.iter().any(|own| *own != 0.0)),
    "eq" 2 2 => |own| f64::from(own[0] == own[1]),
    "df" 2 2 => |own| f64::from(own[0] != own[1]),
    "lt" 2 2 => |own| f64::from(own[0] < own[1]),
    "gt" 2 2 => |own| f64::from(own[0] > own[1]),
    "leq" 2 2 => |own| f64::from(own[0] <= own[1]),
    "geq" 2 2 => |own| f64::from(own[0] >= own[1]),
    "ite" 3 3 => |own| if own[0] != 0.0 { own[1] } else { own[2] },
    "switch" 1 MANY => |own| own.chunks_exact(2).find(|case| case[0] != 0.0).map_or(own[own.len() - 1], |case| case[1]),
    "exponential" 2 2 => |own| failed_after(own[0] * own[1]),
    "Weibull" 4 4 => |own| failed_after(((own[3] - own[2]).max(0.0) / own[0]).powf(own[1])),
    "GLM" 4 4 => glm,
    "periodic-test" 4 5 => periodic_test,
}

/// One of a list of terms, in which each comes after its arguments.
#[derive(Clone, Debug)]
pub enum Term {
    Number(f64),
    Time,
    /// By its position among the deviates.
    Deviate(usize),
    Apply(Operator, Vec<usize>),
}

/// A term of a list.
#[derive(Clone, Debug)]
pub struct Expression {
    pub terms: Arc<Vec<Term>>,
    pub root: usize,
}

impl Term {
    /// With the deviates at their values, and as a number if its arguments in `before` are.
    pub fn folded(&self, before: &[Self], deviates: &[f64]) -> Self {
        match self {
            Self::Deviate(index) => Self::Number(deviates[*index]),
            Self::Apply(operator, arguments) => {
                let numbers: Option<Vec<f64>> = arguments.iter().map(|own| before[*own].number()).collect();
                numbers.map_or_else(|| self.clone(), |numbers| Self::Number((operator.apply)(&numbers)))
            }
            _ => self.clone(),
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
        Term::Deviate(_) => f64::NAN,
        Term::Apply(operator, arguments) => {
            (operator.apply)(&arguments.iter().map(|own| value(terms, *own, time)).collect::<Vec<_>>())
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
        match (operator.name, &arguments.iter().map(|own| &self.terms[*own]).collect::<Vec<_>>()[..]) {
            ("exponential", [Term::Number(rate), Term::Time]) => Some(Law::Exponential { rate: rate.max(0.0) }),
            ("Weibull", [Term::Number(scale), Term::Number(shape), Term::Number(0.0), Term::Time])
                if scale.min(*shape) > 0.0 =>
            {
                Some(Law::Weibull { shape: *shape, scale: *scale })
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
        let (rate, repair, step) = (0.01, 0.05, 1e-3);
        let [mut up, mut hidden, mut mending] = [1.0, 0.0, 0.0];
        for index in 0..135_000 {
            if index >= 20_000 && (index - 20_000) % 50_000 == 0 {
                mending += std::mem::take(&mut hidden);
            }
            let (failing, mended) = (rate * step * up, repair * step * mending);
            [up, hidden, mending] = [up - failing + mended, hidden + failing, mending - mended];
        }
        assert_close(periodic_test(&[rate, repair, 50.0, 20.0, 135.0]), 1.0 - up, 1e-4);
        assert_close(periodic_test(&[rate, 50.0, 20.0, 135.0]), failed_after(rate * 15.0), 1e-12);
    }
}
