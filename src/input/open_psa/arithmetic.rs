//! Reads expressions: constants, parameters, operators, laws and deviates.

use std::collections::HashMap;

use itertools::Itertools;

use super::element::{Element, Table};
use super::laws;
use crate::basics::error::Problem;
use crate::input::quantity::{self, Kind};
use crate::model::deviate_form::{DeviateForm, HistogramReading};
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
    pub histograms: HistogramReading,
    pub has_histogram: bool,
    /// Whether each term has a deviate in it.
    is_random: Vec<bool>,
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

impl<'a> Arithmetic<'a> {
    pub fn push(&mut self, term: Term) -> usize {
        self.is_random.push(match &term {
            Term::Number(_) | Term::Time => false,
            Term::Deviate { .. } | Term::NestedDeviate { .. } => true,
            Term::Probability(inner) => self.is_random[*inner],
            Term::Apply(_, arguments) => arguments.iter().any(|argument| self.is_random[*argument]),
        });
        let folded = term.folded(&self.folded, None);
        let arguments = if let Term::Apply(_, arguments) = &folded { &arguments[..] } else { &[] };
        self.sizes.push(arguments.iter().fold(1, |size: usize, argument| size.saturating_add(self.sizes[*argument])));
        self.folded.push(folded);
        self.terms.push(term);
        self.terms.len() - 1
    }

    /// `name` is that of an operator.
    pub fn apply(&mut self, name: &str, arguments: Vec<usize>) -> usize {
        self.push(
            OPERATORS
                .iter()
                .find(|operator| operator.name == name)
                .map_or(Term::Number(f64::NAN), |operator| Term::Apply(*operator, arguments)),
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
        let tag = element.tag();
        let (form, wanted) = match tag {
            "uniform-deviate" => (DeviateForm::Uniform, "a lower bound, then an upper one"),
            "normal-deviate" => (DeviateForm::Normal, "a mean, and a standard deviation of 0 or more"),
            "lognormal-deviate" => {
                (DeviateForm::Lognormal, "a mean above 0, an error factor of 1 or more, and a level such as 0.95")
            }
            "gamma-deviate" => (DeviateForm::Gamma, "a shape and a scale, both above 0"),
            "beta-deviate" => (DeviateForm::Beta, "two shapes, both above 0"),
            "histogram" => (
                DeviateForm::Histogram(self.histograms),
                "a lower bound, then bins with rising bounds and no negative weight",
            ),
            _ => return Err(element.unsupported("uniform, normal, lognormal, gamma and beta deviates, and histograms")),
        };
        self.has_histogram |= tag == "histogram";
        let arguments = self.arguments(element)?;
        let numbers: Option<Vec<f64>> = arguments.iter().map(|argument| self.folded[*argument].number()).collect();
        let numbers = numbers.ok_or_else(|| {
            element.problem(format!("an argument of `{tag}` depends on the time"), "put the deviate inside the law")
        })?;
        let (law, mean) = form
            .law(&numbers)
            .ok_or_else(|| element.problem(format!("the arguments do not fit `{tag}`"), format!("give {wanted}")))?;
        let owner = element
            .xml
            .ancestors()
            .find(|node| node.has_attribute("name"))
            .map_or(element, |xml| Element { xml, ..element });
        let keys =
            (1..).map(|count| if count == 1 { owner.shown_name() } else { format!("{} #{count}", owner.shown_name()) });
        let key =
            keys.into_iter().find(|key| self.deviates.iter().all(|deviate| deviate.key != *key)).unwrap_or_default();
        let position = self.deviates.len();
        if arguments.iter().any(|argument| self.is_random[*argument]) {
            self.deviates.push(Uncertain { key, law: Deviate::Histogram(vec![[0.0, 1.0, 1.0]]) });
            return Ok(self.push(Term::NestedDeviate { position, form, arguments }));
        }
        self.deviates.push(Uncertain { key, law });
        Ok(self.push(Term::Deviate { position, mean }))
    }

    fn operation(&mut self, element: Element<'a>) -> Result<usize, Problem> {
        let tag = element.tag();
        let operator = OPERATORS.iter().find(|operator| operator.name == tag).ok_or_else(|| {
            element
                .unsupported("numbers, parameters, arithmetic, exponential, GLM, Weibull, periodic-test and deviates")
        })?;
        let arguments = self.arguments(element)?;
        let (least, most) = operator.arity;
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
        let values = arguments.iter().map(|argument| self.value(*argument)).collect_vec();
        laws::check(tag, &values).map_err(|problem| element.place(problem))?;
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
                .and_then(|text| {
                    quantity::parse(text, Kind::Between(-1e30, 1e30)).map_err(|problem| element.place(problem))
                })
                .map(|number| self.push(Term::Number(number))),
            "bool" | "constant" => element.boolean().map(|is_true| self.push(Term::Number(f64::from(is_true)))),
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
            value if (0.0..=1.0).contains(&value) || self.folded[term].number().is_none() && value > 1.0 => {
                Ok(self.push(Term::Probability(term)))
            }
            value if self.has_histogram && self.histograms == HistogramReading::Scram => Err(element.problem(
                format!("{} is out of range", significant(value, 10)),
                format!(
                    "write {}; if it comes from a histogram whose bins end in their values, add --histograms specification",
                    Kind::Probability.expected()
                ),
            )),
            value => Err(element.problem(
                format!("{} is out of range", significant(value, 10)),
                format!("write {}", Kind::Probability.expected()),
            )),
        }
    }
}
