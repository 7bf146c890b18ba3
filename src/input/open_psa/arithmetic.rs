//! Reads expressions: constants, parameters, operators, laws and deviates.

use std::collections::HashMap;

use itertools::Itertools;
use statrs::distribution::{ContinuousCDF, Normal};

use super::element::{Element, Table};
use crate::error::Problem;
use crate::input::quantity::{self, Kind};
use crate::model::evidence::{Deviate, Uncertain};
use crate::model::expression::{self, OPERATORS, Term};
use crate::model::units::{YEAR, significant};

/// These need no conversion. Tools differ on whether to convert the format's others.
const UNITS: [&str; 6] = ["hours", "hours-1", "demands", "float", "int", "bool"];
const MOST_DEPTH: usize = 200;
/// Of an expression of the time, were its parameters written out.
const MOST_SIZE: usize = 10_000;

#[derive(Default)]
pub struct Arithmetic<'a> {
    pub parameters: Table<'a>,
    pub terms: Vec<Term>,
    pub deviates: Vec<Uncertain>,
    pub means: Vec<f64>,
    /// Each term with the deviates at their means, and its size.
    folded: Vec<Term>,
    sizes: Vec<usize>,
    /// By definition; `None` while it is being read.
    known: HashMap<usize, Option<usize>>,
    depth: usize,
}

fn check_unit(element: Element<'_>) -> Result<(), Problem> {
    match element.xml.attribute("unit").map(str::trim).filter(|unit| !UNITS.contains(unit)) {
        Some(unit) => Err(element.problem(
            format!("the unit `{unit}` is not supported: values are not converted"),
            "give the value in hours or hours-1, and write that as its unit",
        )),
        None => Ok(()),
    }
}

/// The law and its mean; `None` if the arguments do not fit it. A lognormal law has the mean and the deviation of its
/// logarithm, or else its own mean, an error factor and the level of that.
fn deviate(tag: &str, arguments: &[f64]) -> Option<(Deviate, f64)> {
    let are_positive = arguments.iter().all(|own| *own > 0.0);
    Some(match (tag, arguments) {
        ("uniform-deviate", &[low, high]) if low <= high => {
            (Deviate::Histogram(vec![[low, high, 1.0]]), (low + high) / 2.0)
        }
        ("normal-deviate", &[mean, deviation]) if deviation >= 0.0 => (Deviate::Normal(mean, deviation), mean),
        ("lognormal-deviate", &[mu, sigma]) if sigma >= 0.0 => {
            (Deviate::Lognormal(mu, sigma), (mu + sigma * sigma / 2.0).exp())
        }
        ("lognormal-deviate", &[mean, factor, level]) if mean > 0.0 && factor >= 1.0 && 0.5 < level && level < 1.0 => {
            let sigma = factor.ln() / Normal::standard().inverse_cdf(level);
            (Deviate::Lognormal(mean.ln() - sigma * sigma / 2.0, sigma), mean)
        }
        ("gamma-deviate", &[shape, scale]) if are_positive => (Deviate::Gamma(shape, scale), shape * scale),
        ("beta-deviate", &[first, second]) if are_positive => (Deviate::Beta(first, second), first / (first + second)),
        ("histogram", &[lowest, ref rest @ ..]) if rest.len().is_multiple_of(2) => {
            let starts = [lowest].into_iter().chain(rest.iter().copied().step_by(2));
            let bins = starts.zip(rest.chunks_exact(2)).map(|(from, bin)| [from, bin[0], bin[1]]).collect_vec();
            let total: f64 = bins.iter().map(|bin| bin[2]).sum();
            let mean = bins.iter().map(|[from, to, weight]| (from + to) / 2.0 * weight / total).sum();
            (total > 0.0 && bins.iter().all(|[from, to, weight]| from < to && *weight >= 0.0))
                .then_some((Deviate::Histogram(bins), mean))?
        }
        _ => return None,
    })
}

impl<'a> Arithmetic<'a> {
    pub fn push(&mut self, term: Term) -> usize {
        let folded = term.folded(&self.folded, &self.means);
        let arguments = if let Term::Apply(_, arguments) = &folded { &arguments[..] } else { &[] };
        self.sizes.push(arguments.iter().fold(1, |size: usize, own| size.saturating_add(self.sizes[*own])));
        self.folded.push(folded);
        self.terms.push(term);
        self.terms.len() - 1
    }

    /// `name` is that of an operator.
    pub fn apply(&mut self, name: &str, arguments: Vec<usize>) -> usize {
        self.push(
            OPERATORS
                .iter()
                .find(|own| own.name == name)
                .map_or(Term::Number(f64::NAN), |own| Term::Apply(*own, arguments)),
        )
    }

    /// With the deviates at their means, at the usual mission time.
    pub fn value(&self, term: usize) -> f64 {
        expression::value(&self.folded, term, YEAR)
    }

    fn parameter(&mut self, reference: Element<'a>) -> Result<usize, Problem> {
        let index = self.parameters.find(reference)?;
        let definition = self.parameters.definitions[index];
        if let Some(known) = self.known.get(&index) {
            let message = format!("there is a cycle through the parameter `{}`", definition.shown_name());
            return known.ok_or_else(|| reference.problem(message, "a parameter cannot depend on itself"));
        }
        self.known.insert(index, None);
        let term = check_unit(definition).and_then(|()| self.read(definition.only_child("expression")?));
        match term {
            Ok(term) => self.known.insert(index, Some(term)),
            Err(_) => self.known.remove(&index),
        };
        term
    }

    /// The cases of a `switch` and the bins of a histogram are opened into their two expressions.
    fn arguments(&mut self, element: Element<'a>) -> Result<Vec<usize>, Problem> {
        let mut arguments = Vec::new();
        for child in element.children() {
            match (child.tag(), &child.children()[..]) {
                ("case" | "bin", [first, second]) => arguments.extend([self.read(*first)?, self.read(*second)?]),
                ("case" | "bin", _) => {
                    return Err(child.problem(format!("`{}` takes two expressions", child.tag()), "give both"));
                }
                _ => arguments.push(self.read(child)?),
            }
        }
        Ok(arguments)
    }

    fn deviate(&mut self, element: Element<'a>) -> Result<usize, Problem> {
        let arguments =
            self.arguments(element)?.into_iter().map(|own| self.folded[own].number()).collect::<Option<Vec<f64>>>();
        let (law, mean) = arguments.and_then(|own| deviate(element.tag(), &own)).ok_or_else(|| {
            let fix = "give numbers in the format's order; a lognormal deviate takes a mean, an error factor above 1 and a level such as 0.95";
            element.problem(format!("the arguments do not fit `{}`", element.tag()), fix)
        })?;
        let owner = element
            .xml
            .ancestors()
            .find(|node| node.has_attribute("name"))
            .map_or(element, |xml| Element { xml, ..element });
        let key =
            (1..).map(|count| if count == 1 { owner.shown_name() } else { format!("{} #{count}", owner.shown_name()) });
        let key = key.into_iter().find(|key| self.deviates.iter().all(|own| own.key != *key)).unwrap_or_default();
        self.deviates.push(Uncertain { key, law });
        self.means.push(mean);
        Ok(self.push(Term::Deviate(self.means.len() - 1)))
    }

    fn operation(&mut self, element: Element<'a>) -> Result<usize, Problem> {
        let tag = element.tag();
        let operator = OPERATORS.iter().find(|own| own.name == tag).ok_or_else(|| {
            element
                .unsupported("numbers, parameters, arithmetic, exponential, GLM, Weibull, periodic-test and deviates")
        })?;
        let (arguments, (least, most)) = (self.arguments(element)?, operator.arity);
        if tag == "periodic-test" && arguments.len() == 11 {
            let fix = "use the form with 4 or 5 arguments, or give the event its mean unavailability";
            return Err(element.problem("`periodic-test` with 11 arguments is not supported", fix));
        }
        if !(least..=most).contains(&arguments.len()) || tag == "switch" && arguments.len().is_multiple_of(2) {
            let fix = if least == most {
                format!("give it {least}")
            } else {
                format!("give it at least {least}, in the format's order")
            };
            return Err(element.problem(format!("`{tag}` cannot take {} arguments", arguments.len()), fix));
        }
        let is_law = matches!(tag, "exponential" | "Weibull" | "GLM" | "periodic-test");
        if is_law && arguments.iter().any(|own| self.value(*own) < 0.0) {
            return Err(element.problem(format!("an argument of `{tag}` is negative"), "rates and times are 0 or more"));
        }
        Ok(self.push(Term::Apply(*operator, arguments)))
    }

    pub fn read(&mut self, element: Element<'a>) -> Result<usize, Problem> {
        check_unit(element)?;
        self.depth += 1;
        let term = match element.tag() {
            _ if self.depth > MOST_DEPTH => Err(element
                .problem(format!("expressions are nested deeper than the limit of {MOST_DEPTH}"), "flatten them")),
            "float" | "int" => element
                .attribute("value")
                .and_then(|text| quantity::parse(text, Kind::Between(-1e30, 1e30)).map_err(|own| element.place(own)))
                .map(|own| self.push(Term::Number(own))),
            "bool" | "constant" => element.boolean().map(|own| self.push(Term::Number(f64::from(own)))),
            "system-mission-time" | "mission-time" => Ok(self.push(Term::Time)),
            "parameter" => self.parameter(element),
            tag if tag.ends_with("-deviate") || tag == "histogram" => self.deviate(element),
            _ => self.operation(element),
        };
        self.depth -= 1;
        match term {
            Ok(term) if self.sizes[term] > MOST_SIZE => {
                Err(element.problem("the expression of the time is too large", "simplify it"))
            }
            other => other,
        }
    }

    pub fn probability(&mut self, element: Element<'a>) -> Result<usize, Problem> {
        let term = self.read(element)?;
        match self.value(term) {
            value if (0.0..=1.0).contains(&value) || self.folded[term].number().is_none() && value > 1.0 => Ok(term),
            value => Err(element.problem(
                format!("{} is out of range", significant(value, 10)),
                format!("write {}", Kind::Probability.expected()),
            )),
        }
    }
}
