//! Mechanisms, conditions and changes as the catalog describes them, with no formula and no code name.

use itertools::Itertools;

use crate::model::application::Application;
use crate::model::catalog::{Catalog, Mechanism, Parameter};
use crate::model::formula::Formula;
use crate::model::units::listed;
use crate::report::wording::{application_of_key, key_in_words, key_steps};

/// A name this short, or one with no small letter, is a code such as PBR.
const LONGEST_CODE: usize = 3;

#[derive(Clone, Copy)]
pub struct Words<'a> {
    pub catalog: &'a Catalog,
    /// In words.
    pub longest_description: usize,
    pub detail: Detail,
}

/// How much there is room for. Each keeps all that the one before has.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Detail {
    /// The plan's first step, with the others and the planned changes that it misses counted.
    Least,
    /// Those by their names.
    Bare,
    /// The plan's start and range, the day of a release, and that several logs fit.
    Short,
    /// The main cause's share, and why to find a number out.
    Plain,
    /// That there is no log.
    Full,
}

fn is_code(name: &str) -> bool {
    let is_word = |part: &str| {
        part.chars().count() > LONGEST_CODE
            && part.chars().any(|letter| !letter.is_uppercase() && letter.is_alphabetic())
    };
    name.contains('_') || !name.split([' ', '+']).any(is_word)
}

impl Words<'_> {
    fn fits(self, description: &str) -> bool {
        (1..=self.longest_description).contains(&description.split_whitespace().count())
    }

    /// Its name if that is in words, and otherwise its description. A composite with none goes by its parts.
    fn of_mechanism(self, mechanism: &Mechanism) -> String {
        let part = |place: &usize| self.of_mechanism(&self.catalog.mechanisms[*place]);
        // What follows a colon explains the name before it.
        let description = mechanism.description.split(": ").next().unwrap_or_default().trim_end_matches('.');
        match &mechanism.inherits_from[..] {
            parts @ [_, ..] if mechanism.is_stacked || description.is_empty() && is_code(&mechanism.name) => {
                parts.iter().map(part).join(" plus ")
            }
            _ if is_code(&mechanism.name) && self.fits(description) => description.to_owned(),
            _ if !is_code(&mechanism.name) && (self.fits(&mechanism.name) || mechanism.label.is_none()) => {
                mechanism.name.clone()
            }
            _ => mechanism.label.clone().unwrap_or_else(|| mechanism.name.clone()),
        }
    }

    pub fn mechanism(self, name: &str) -> String {
        self.catalog
            .mechanism(name)
            .map_or_else(|| name.to_owned(), |place| self.of_mechanism(&self.catalog.mechanisms[place]))
    }

    pub fn parameter(self, parameter: &Parameter) -> String {
        let short = || {
            parameter.label.clone().unwrap_or_else(|| {
                let spaced = parameter.name.replace('_', " ");
                // A code that has no label would say nothing, so its description stays even if it is long.
                if is_code(&spaced) && !parameter.description.is_empty() {
                    parameter.description.clone()
                } else {
                    spaced
                }
            })
        };
        if self.fits(&parameter.description) { parameter.description.clone() } else { short() }
    }

    /// Each name of the catalog with what stands for it, for a figure.
    pub fn all_names(self) -> Vec<(String, String)> {
        let parameters =
            self.catalog.parameters.iter().map(|parameter| (parameter.name.clone(), self.parameter(parameter)));
        parameters
            .chain(
                self.catalog.mechanisms.iter().map(|mechanism| (mechanism.name.clone(), self.of_mechanism(mechanism))),
            )
            .collect()
    }

    /// A conjunction of levels.
    pub fn condition(self, formula: &Formula) -> String {
        let described = |parameter: &Parameter| Parameter {
            name: if parameter.amounts.is_empty() {
                parameter.name.clone()
            } else {
                format!("“{}”", self.parameter(parameter))
            },
            description: self.parameter(parameter),
            ..parameter.clone()
        };
        let parameters = self.catalog.parameters.iter().map(described).collect();
        Catalog { parameters, characteristic_count: self.catalog.characteristic_count, ..Catalog::default() }
            .in_words(formula)
    }

    /// Today's faults, if each is tolerated by some mechanism in use and none tolerates them all.
    fn faults_apart(self, application: &Application) -> Option<String> {
        let profile = &application.initial;
        let faults = self.catalog.active_faults(profile).collect_vec();
        let is_tolerated =
            |fault: &usize| application.mechanisms().any(|mechanism| mechanism.tolerates_alone(profile, *fault));
        let are_apart = faults.iter().all(is_tolerated)
            && !application.mechanisms().any(|mechanism| mechanism.tolerates.holds(profile));
        let quoted = |fault: &usize| format!("“{}”", self.parameter(&self.catalog.parameters[*fault]));
        are_apart
            .then(|| format!("nothing tolerates {} together", listed(&faults.iter().map(quoted).collect_vec(), "and")))
    }

    /// The levels of today that keep out the mechanism in use which comes nearest to fitting. One that tolerates
    /// today's faults is nearer than any that does not.
    pub fn obstacle(self, application: &Application) -> Option<String> {
        let profile = &application.initial;
        let unmet = |mechanism: &Mechanism| {
            let coherence = mechanism.coherence();
            coherence
                .conjuncts()
                .into_iter()
                .filter(|term| !term.holds(profile))
                .flat_map(Formula::variables)
                .unique()
                .collect_vec()
        };
        let distance = |parameters: &Vec<usize>| {
            (parameters.iter().any(|parameter| self.catalog.faults().contains(parameter)), parameters.len())
        };
        let nearest =
            application.mechanisms().map(unmet).filter(|parameters| !parameters.is_empty()).min_by_key(distance)?;
        let levels = nearest.into_iter().map(|parameter| Formula::Is(parameter, 1 << profile[parameter]));
        self.faults_apart(application).or_else(|| Some(self.condition(&Formula::all(levels))))
    }

    /// What is uncertain about the number at a dotted key: "how often “restorable” is lost".
    pub fn unknown(self, key: &str) -> String {
        if let Some((application, key)) = application_of_key(key) {
            return format!("{}, in {application}", self.unknown(key));
        }
        let quoted = |parameter: &Parameter| format!("“{}”", self.parameter(parameter));
        let moving = self.catalog.parameters.iter().enumerate().find_map(|(number, parameter)| {
            let rest = key.strip_prefix("changes.parameters.")?.strip_prefix(&parameter.name)?.strip_prefix('.')?;
            Some((self.catalog.faults().contains(&number), parameter, rest))
        });
        match (moving, key_steps(key, Some(self.catalog)).as_slice()) {
            (Some((true, fault, "gain")), _) => format!("how often the fault {} appears", quoted(fault)),
            (Some((true, fault, "lose")), _) => format!("how long the fault {} stays", quoted(fault)),
            (Some((_, parameter, "gain")), _) => format!("how soon {} comes to hold", quoted(parameter)),
            (Some((_, parameter, "lose")), _) => format!("how often {} is lost", quoted(parameter)),
            (Some((_, parameter, _)), _) => format!("how often {} changes level", quoted(parameter)),
            (_, ["changes", "interval"]) => "how often we release".to_owned(),
            (_, ["changes", "groups", ..]) => "how often the properties that change together do so".to_owned(),
            (_, ["planned", name, _]) => format!("when “{name}” comes"),
            _ if key.contains(" → ") => {
                let is_named = |parameter: &&Parameter| {
                    key.split([',', '→'])
                        .any(|level| level.trim().trim_start_matches('!').split('=').next() == Some(&parameter.name))
                };
                format!(
                    "how often {} change",
                    listed(&self.catalog.parameters.iter().filter(is_named).map(quoted).collect_vec(), "and")
                )
            }
            _ => format!("the {}", lowered(&key_in_words(key, Some(self.catalog)))),
        }
    }
}

fn lowered(text: &str) -> String {
    let (first, others) = text.split_at(text.ceil_char_boundary(1));
    first.to_lowercase() + others
}
