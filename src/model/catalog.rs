//! Parameters, and the mechanisms that make assumptions about them.

use std::collections::BTreeMap;
use std::ops::Range;

use itertools::Itertools;

use super::formula::{Formula, Levels, level_range, quoted};
use super::profile::Profile;
use super::risk::Effect;
use super::spelling::{key, string};
use super::units::{listed, significant};
use crate::basics::named::Named;
use crate::basics::notes::Note;
use crate::basics::real::{RELATIVE_ROUNDING, difference};

#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    pub name: String,
    /// A short name, for figures and narrow tables.
    pub label: Option<String>,
    pub description: String,
    pub levels: usize,
    /// The name of each level; empty if they only have numbers.
    pub level_names: Vec<String>,
    /// For a resource, what each level provides; otherwise empty.
    pub amounts: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Mechanism {
    pub name: String,
    /// A short name, for figures and narrow tables.
    pub label: Option<String>,
    pub description: String,
    pub requires: Formula,
    /// The parts from which `requires` is inherited, as places in the catalog.
    pub inherits_from: Vec<usize>,
    /// The amount of each resource that it takes.
    pub needs: BTreeMap<usize, f64>,
    /// Where the resources provide that much.
    pub affordable: Formula,
    pub tolerates: Formula,
    /// The highest tolerated level of each fault, unless `tolerates` was written as a formula.
    pub highest_levels: Option<Vec<usize>>,
    pub cost: f64,
    /// Whether it is a declared composite that states no cost.
    pub is_unpriced: bool,
    /// What the parts of a composite cost together; otherwise 0.
    pub parts_cost: f64,
    /// Whether a stack made it, from the parts in `inherits_from`.
    pub is_stacked: bool,
    /// The hours that it takes to build.
    pub development_time: Option<f64>,
    /// The mechanisms that must be in use before work on it starts, as places in the catalog.
    pub after: Vec<usize>,
    /// The replicated fault and the number of replicas.
    pub replicas: Option<(usize, usize)>,
    /// The fewest live replicas that give the service, if that is stated.
    pub quorum: Option<usize>,
    /// Coverage by fault; 1 for a fault that is absent here.
    pub coverage: BTreeMap<usize, f64>,
    pub on_incompatible: Effect,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Catalog {
    pub name: String,
    /// The unit of the mechanisms' costs, such as "k€".
    pub cost_unit: Option<String>,
    /// Characteristics, then faults.
    pub parameters: Vec<Parameter>,
    pub characteristic_count: usize,
    /// The declared ones, then the composites of the stacks in order of preference.
    pub mechanisms: Vec<Mechanism>,
}

/// Whether an amount meets a need; 0.3 meets 0.1 + 0.2.
pub fn suffices(amount: f64, need: f64) -> bool {
    need <= amount * (1.0 + RELATIVE_ROUNDING)
}

impl Parameter {
    pub fn new(name: impl Into<String>, levels: usize) -> Self {
        Self {
            name: name.into(),
            label: None,
            description: String::new(),
            levels,
            level_names: Vec::new(),
            amounts: Vec::new(),
        }
    }

    pub fn all_levels(&self) -> Levels {
        level_range(0, self.levels - 1)
    }

    /// The name of a level, or else its number.
    pub fn level_name(&self, level: usize) -> String {
        self.level_names.get(level).cloned().unwrap_or_else(|| level.to_string())
    }

    /// Whether it is only absent or present, so that its own name says its level.
    pub fn is_boolean(&self) -> bool {
        self.levels == 2 && self.level_names.is_empty()
    }

    /// The level as a profile spells it: `DT`, `!DT`, `DET=2` or `STATE=full`.
    pub fn at_level(&self, level: u8) -> String {
        match (self.is_boolean(), level) {
            (true, 0) => format!("!{}", self.name),
            (true, _) => self.name.clone(),
            (false, _) => format!("{}={}", self.name, self.level_name(level.into())),
        }
    }

    /// The same for people, with the amount of a resource: `CPU=1 (60)`.
    pub fn shown_at(&self, level: u8) -> String {
        match self.amounts.get(usize::from(level)) {
            Some(amount) => format!("{}={} ({})", self.name, self.level_name(level.into()), significant(*amount, 9)),
            None => self.at_level(level),
        }
    }

    /// What a resource provides at some levels: "at least 60".
    fn provides(&self, set: Levels) -> String {
        let levels = (0..self.levels).filter(|level| set >> level & 1 == 1).collect_vec();
        let amounts = levels.iter().map(|level| significant(self.amounts[*level], 9)).collect_vec();
        match levels[..] {
            [low, .., _] if set & self.all_levels() == level_range(low, self.levels - 1) => {
                format!("at least {}", amounts[0])
            }
            [.., high] if set & self.all_levels() == level_range(0, high) => format!("at most {}", amounts[high]),
            _ => listed(&amounts, "or"),
        }
    }

    /// The set of levels as a formula spells it.
    fn among(&self, set: Levels) -> String {
        let name = quoted(&self.name);
        let all = self.all_levels();
        let set = set & all;
        let low = set.trailing_zeros() as usize;
        let high = set.checked_ilog2().unwrap_or(0) as usize;
        let compared = |sign: &str, level: usize| format!("{name} {sign} {}", quoted(&self.level_name(level)));
        let is_named = !self.level_names.is_empty();
        match set {
            0 => "false".to_owned(),
            _ if set == all => "true".to_owned(),
            _ if is_named && low == high => compared("==", low),
            1 => format!("!{name}"),
            _ if !is_named && set == all - 1 => name,
            _ if set == level_range(low, self.levels - 1) => compared(">=", low),
            _ if set == level_range(0, high) => compared("<=", high),
            _ if low == high => compared("==", low),
            _ => (0..self.levels).filter(|level| set >> level & 1 == 0).map(|level| compared("!=", level)).join(" & "),
        }
    }
}

impl Mechanism {
    /// How many replicas must be live, and how many there are.
    pub fn redundancy(&self) -> Option<(usize, usize)> {
        self.replicas.map(|(_, count)| (self.quorum.unwrap_or(1), count))
    }

    /// A warning if there are enough replicas to vote, and nothing says whether they do.
    pub fn unstated_quorum(&self) -> Option<Note> {
        let (_, replicas) =
            self.replicas.filter(|(_, count)| *count > 2 && self.quorum.is_none() && !self.is_stacked)?;
        Some(Note::UnstatedQuorum { mechanism: self.name.clone(), replicas })
    }

    /// A warning if it is a composite whose cost is 1 only for want of one, or is less than that of its parts.
    pub fn doubtful_cost(&self) -> Option<Note> {
        let composite = self.name.clone();
        if self.is_unpriced {
            return Some(Note::UnstatedCost { composite });
        }
        let is_cheaper = !self.is_stacked && difference(self.parts_cost, self.cost) > 0.0;
        is_cheaper.then_some(Note::CheaperThanParts { composite, cost: self.cost, parts_cost: self.parts_cost })
    }

    /// Where running it fails the service, if anywhere.
    pub fn fatal(&self) -> Option<Formula> {
        (self.on_incompatible == Effect::Failure).then(|| self.compatibility().negated())
    }

    pub fn coherence(&self) -> Formula {
        Formula::all([self.compatibility(), self.tolerates.clone()])
    }

    /// Its requirements and its needs.
    pub fn compatibility(&self) -> Formula {
        Formula::all([self.requires.clone(), self.affordable.clone()])
    }

    pub fn is_compatible(&self, profile: &[u8]) -> bool {
        self.requires.holds(profile) && self.affordable.holds(profile)
    }

    /// Whether the mechanism would be adequate if this were the profile's only fault.
    pub fn tolerates_alone(&self, profile: &[u8], fault: usize) -> bool {
        let mut alone = vec![0; profile.len()];
        alone[fault] = profile[fault];
        self.tolerates.holds(&alone)
    }

    pub fn is_coherent(&self, profile: &[u8]) -> bool {
        self.tolerates.holds(profile) && self.is_compatible(profile)
    }
}

impl Catalog {
    pub fn characteristics(&self) -> Range<usize> {
        0..self.characteristic_count
    }

    pub fn faults(&self) -> Range<usize> {
        self.characteristic_count..self.parameters.len()
    }

    pub fn parameter(&self, name: &str) -> Option<usize> {
        self.parameters.iter().position(|parameter| parameter.name == name)
    }

    pub fn mechanism(&self, name: &str) -> Option<usize> {
        self.mechanisms.iter().position(|mechanism| mechanism.name == name)
    }

    /// The name of every parameter and mechanism, with its label or else with itself.
    pub fn shown_names(&self) -> Vec<(String, String)> {
        let parameters = self.parameters.iter().map(|parameter| (&parameter.name, &parameter.label));
        let mechanisms = self.mechanisms.iter().map(|mechanism| (&mechanism.name, &mechanism.label));
        let shown = |(name, label): (&String, &Option<String>)| (name.clone(), label.as_ref().unwrap_or(name).clone());
        parameters.chain(mechanisms).map(shown).collect()
    }

    pub fn declared(&self) -> &[Mechanism] {
        &self.mechanisms[..self.mechanisms.partition_point(|mechanism| !mechanism.is_stacked)]
    }

    /// Whether a mechanism is worth naming for a profile. Of a stack's composites, those are that tolerate its faults
    /// and that would not without any one part.
    pub fn is_relevant(&self, mechanism: &Mechanism, profile: &[u8]) -> bool {
        let tolerates = |part: &usize, fault: usize| self.mechanisms[*part].tolerates_alone(profile, fault);
        let parts = &mechanism.inherits_from;
        let is_needed = |part: &usize| {
            self.active_faults(profile).any(|fault| parts.iter().all(|other| other == part || !tolerates(other, fault)))
        };
        !mechanism.is_stacked || mechanism.tolerates.holds(profile) && parts.iter().all(is_needed)
    }

    /// The mechanism with its tolerance as highest levels, if its formula amounts to that.
    pub fn with_levels(&self, mechanism: &Mechanism) -> Option<Mechanism> {
        let mut corner = vec![0; self.parameters.len()];
        for fault in self.faults() {
            let is_tolerated = |level: &u8| mechanism.tolerates_alone(&vec![*level; corner.len()], fault);
            corner[fault] = (0..self.parameters[fault].levels as u8).rfind(is_tolerated)?;
        }
        let highest_levels = Some(corner[self.faults()].iter().map(|level| usize::from(*level)).collect());
        mechanism.tolerates.holds(&corner).then(|| Mechanism { highest_levels, ..mechanism.clone() })
    }

    pub fn is_trivial(&self, profile: &[u8]) -> bool {
        profile[self.faults()].iter().all(|level| *level == 0)
    }

    pub fn active_faults<'a>(&self, profile: &'a [u8]) -> impl Iterator<Item = usize> + use<'a> {
        self.faults().filter(|fault| profile[*fault] > 0)
    }

    pub fn trivial(&self) -> Formula {
        Formula::all(self.faults().map(|fault| Formula::Is(fault, 1)))
    }

    /// The number of combinations of levels; exact up to 2^53.
    pub fn combinations(&self, parameters: Range<usize>) -> f64 {
        self.parameters[parameters].iter().map(|parameter| parameter.levels as f64).product()
    }

    pub fn profile_count(&self) -> f64 {
        self.combinations(0..self.parameters.len())
    }

    /// Every combination of levels, the first parameter being the most significant digit.
    pub fn enumerate(&self, parameters: Range<usize>) -> impl Iterator<Item = Profile> + use<> {
        let ranges = self.parameters[parameters].iter().map(|parameter| 0..parameter.levels as u8).collect_vec();
        ranges.into_iter().multi_cartesian_product()
    }

    /// Adequacy for faults up to the given level each.
    pub fn up_to(&self, highest_levels: &[usize]) -> Formula {
        let limited =
            self.faults().zip(highest_levels).filter(|(fault, level)| **level + 1 < self.parameters[*fault].levels);
        Formula::all(limited.map(|(fault, level)| Formula::Is(fault, level_range(0, *level))))
    }

    /// The profiles whose resources meet the needs.
    pub fn affording(&self, needs: &BTreeMap<usize, f64>) -> Formula {
        let enough = |(resource, need): (&usize, &f64)| {
            let amounts = &self.parameters[*resource].amounts;
            let lowest = amounts.partition_point(|amount| !suffices(*amount, *need));
            (lowest > 0).then(|| Formula::Is(*resource, level_range(lowest, amounts.len() - 1)))
        };
        Formula::all(needs.iter().filter_map(enough))
    }

    /// What a composite of the parts inherits. If a part's tolerance is a formula, `highest_levels`
    /// is `None` and the composite tolerates nothing.
    pub fn composite(&self, parts: &[&Mechanism]) -> Mechanism {
        let nothing = vec![0; self.faults().len()];
        let highest_levels = parts.iter().try_fold(nothing.clone(), |all, part| {
            Some(all.iter().zip(part.highest_levels.as_ref()?).map(|(a, b)| *a.max(b)).collect_vec())
        });
        let requires = Formula::all(parts.iter().map(|part| part.requires.clone()));
        let mut needs = BTreeMap::new();
        for (resource, need) in parts.iter().flat_map(|part| &part.needs) {
            *needs.entry(*resource).or_default() += need;
        }
        Mechanism {
            affordable: self.affording(&needs),
            needs,
            name: parts.iter().map(|part| &part.name).join("+"),
            label: parts
                .iter()
                .any(|part| part.label.is_some())
                .then(|| parts.iter().map(|part| part.label.as_ref().unwrap_or(&part.name)).join("+")),
            description: String::new(),
            requires: Formula::all(requires.conjuncts().into_iter().cloned()),
            inherits_from: Vec::new(),
            tolerates: self.up_to(highest_levels.as_ref().unwrap_or(&nothing)),
            highest_levels,
            cost: 1.0,
            is_unpriced: false,
            parts_cost: parts.iter().map(|part| part.cost).sum(),
            is_stacked: false,
            development_time: None,
            after: Vec::new(),
            replicas: parts.iter().find_map(|part| part.replicas),
            quorum: parts.iter().find(|part| part.replicas.is_some()).and_then(|part| part.quorum),
            coverage: parts.iter().flat_map(|part| part.coverage.clone()).collect(),
            on_incompatible: Effect::Failure,
        }
    }

    /// `DT, !C, DET=2`, for the levels of the given parameters.
    pub fn describe(&self, parameters: impl IntoIterator<Item = usize>, levels: &[u8]) -> String {
        parameters.into_iter().zip(levels).map(|(index, level)| self.parameters[index].at_level(*level)).join(", ")
    }

    pub fn named_levels(&self, profile: &[u8]) -> Named<u8> {
        Named(self.parameters.iter().map(|parameter| parameter.name.clone()).zip(profile.iter().copied()).collect())
    }

    pub fn describe_profile(&self, profile: &[u8]) -> String {
        self.describe(0..self.parameters.len(), profile)
    }

    /// The levels of some parameters of a profile, for people.
    pub fn show(&self, parameters: impl IntoIterator<Item = usize>, profile: &[u8]) -> String {
        parameters.into_iter().map(|index| self.parameters[index].shown_at(profile[index])).join(", ")
    }

    /// "Provide at least 60 of CPU in every release", if the formula bounds a resource.
    pub fn provision(&self, formula: &Formula) -> Option<String> {
        let Formula::Is(index, set) = *formula else { return None };
        let resource = Some(&self.parameters[index]).filter(|parameter| !parameter.amounts.is_empty())?;
        Some(format!("Provide {} of {} in every release", resource.provides(set), resource.name))
    }

    /// A level for each parameter of the range as the files write it by name: `{ STATE = "full", DT = 1 }`.
    pub fn spell_levels(&self, parameters: Range<usize>, levels: &[usize]) -> String {
        let stated = self.parameters[parameters].iter().zip(levels).filter(|(_, level)| **level > 0);
        let entries = stated.map(|(parameter, level)| {
            let value = parameter.level_names.get(*level).map_or(level.to_string(), |name| string(name));
            format!("{} = {value}", key(&parameter.name))
        });
        match entries.collect_vec() {
            entries if entries.is_empty() => "{}".to_owned(),
            entries => format!("{{ {} }}", entries.join(", ")),
        }
    }

    /// The formula in the syntax that the files use.
    pub fn spell(&self, formula: &Formula) -> String {
        let operand = |term: &Formula| match (self.spell(term), term) {
            (text, Formula::AtLeast(_, terms)) if terms.len() > 1 => format!("({text})"),
            (text, _) => text,
        };
        match formula {
            Formula::Is(parameter, set) => self.parameters[*parameter].among(*set),
            Formula::Not(inner) => match **inner {
                Formula::Is(parameter, set) => self.parameters[parameter].among(!set),
                _ => format!("!({})", self.spell(inner)),
            },
            Formula::AtLeast(0, _) => "true".to_owned(),
            Formula::AtLeast(_, terms) if terms.is_empty() => "false".to_owned(),
            Formula::AtLeast(needed, terms) if *needed == terms.len() => terms.iter().map(operand).join(" & "),
            Formula::AtLeast(1, terms) => terms.iter().map(operand).join(" | "),
            Formula::AtLeast(needed, terms) => {
                format!("atleast({needed}, {})", terms.iter().map(|term| self.spell(term)).join(", "))
            }
        }
    }

    /// The formula in the users' own words. A description may be any phrase, so it is quoted and never inflected.
    pub fn in_words(&self, formula: &Formula) -> String {
        let words = |term: &Formula| {
            let Formula::Is(index, set) = *term else { return self.spell(term) };
            let parameter = &self.parameters[index];
            if !parameter.amounts.is_empty() {
                return format!("there is {} of {}", parameter.provides(set), parameter.name);
            }
            let subject = match parameter.description.as_str() {
                "" if parameter.name.contains(' ') => format!("“{}”", parameter.name),
                "" => parameter.name.clone(),
                description => format!("“{description}”"),
            };
            let (subject, absent, present) = if self.faults().contains(&index) {
                (format!("the fault {subject}"), "is absent", "is present")
            } else {
                (subject, "does not hold", "holds")
            };
            let levels = (0..parameter.levels).filter(|level| set >> level & 1 == 1).collect_vec();
            let names = levels.iter().map(|level| parameter.level_name(*level)).collect_vec();
            match levels[..] {
                [0] if parameter.is_boolean() => format!("{subject} {absent}"),
                [1] if parameter.is_boolean() => format!("{subject} {present}"),
                _ => format!("{subject} is at level {}", listed(&names, "or")),
            }
        };
        match formula.conjuncts().into_iter().map(words).collect_vec() {
            terms if terms.is_empty() => "always".to_owned(),
            terms => listed(&terms, "and"),
        }
    }
}
