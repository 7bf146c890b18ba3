//! Random models, in a form of their own so that brute force shares no code with the engines.

use std::ops::RangeInclusive;

use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;

use crate::model::application::Application;
use crate::testing;

#[derive(Clone, Debug)]
pub enum Condition {
    AtLeast(usize, u8),
    Equal(usize, u8),
    Not(Box<Self>),
    And(Box<Self>, Box<Self>),
    Or(Box<Self>, Box<Self>),
}

#[derive(Clone, Debug)]
pub struct Mechanism {
    pub requires: Condition,
    /// The highest level of each fault.
    pub tolerates: Vec<u8>,
    pub cost: f64,
}

/// Neighbouring parameters that move together.
#[derive(Clone, Debug)]
pub struct Group {
    pub parameters: Vec<usize>,
    pub matrix: Vec<Vec<f64>>,
}

#[derive(Clone, Debug)]
pub enum Changes {
    Independent(Vec<Group>),
    Uniform,
    Single,
}

#[derive(Clone, Debug)]
pub struct Model {
    pub levels: Vec<u8>,
    pub characteristic_count: usize,
    pub mechanisms: Vec<Mechanism>,
    pub changes: Changes,
    pub initial: Vec<u8>,
}

/// The change probabilities that a model may have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Odds {
    /// None is near zero.
    Mixing,
    /// Many are zero, which makes absorbing, reducible and periodic chains.
    Sparse,
    /// From 0.001 to 0.05, as a release log gives them, and some zero.
    Slow,
    /// Some are as small as 1e-12 too.
    Stiff,
}

pub const INTERVAL: f64 = 720.0;

/// In hours, between positions among the configurations.
pub fn switch_time(from: usize, to: usize) -> f64 {
    match (from, to) {
        _ if from == to => 0.0,
        (0, 1) => 7.0,
        _ => 0.5,
    }
}

impl Condition {
    pub fn holds(&self, profile: &[u8]) -> bool {
        match self {
            Self::AtLeast(parameter, level) => profile[*parameter] >= *level,
            Self::Equal(parameter, level) => profile[*parameter] == *level,
            Self::Not(inner) => !inner.holds(profile),
            Self::And(a, b) => a.holds(profile) && b.holds(profile),
            Self::Or(a, b) => a.holds(profile) || b.holds(profile),
        }
    }

    pub fn text(&self) -> String {
        match self {
            Self::AtLeast(parameter, 1) => format!("P{parameter}"),
            Self::AtLeast(parameter, level) => format!("P{parameter} >= {level}"),
            Self::Equal(parameter, level) => format!("P{parameter} == {level}"),
            Self::Not(inner) => format!("!({})", inner.text()),
            Self::And(a, b) => format!("{} & {}", a.text(), b.text()),
            Self::Or(a, b) => format!("({} or {})", a.text(), b.text()),
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Leaf {
    Equal,
    AtLeast,
}

#[derive(Clone, Copy, Debug)]
enum Connective {
    Not,
    And,
    Or,
}

/// How a probability of a matrix stands out, under the odds that allow for it.
#[derive(Clone, Copy, Debug)]
enum Rarity {
    Impossible,
    Rarest,
    Rare,
    Common,
}

// In these lists, a case is repeated to make it likelier.
const LEAVES: [Leaf; 4] = [Leaf::Equal, Leaf::AtLeast, Leaf::AtLeast, Leaf::AtLeast];
const CONNECTIVES: [Connective; 5] =
    [Connective::Not, Connective::And, Connective::And, Connective::Or, Connective::Or];
const RARITIES: [Rarity; 6] =
    [Rarity::Impossible, Rarity::Rarest, Rarity::Rare, Rarity::Common, Rarity::Common, Rarity::Common];

fn one_of<T: Copy + std::fmt::Debug>(cases: &'static [T]) -> impl Strategy<Value = T> {
    (0..cases.len() as i32).prop_map(|position| cases[position as usize])
}

/// A condition on the first parameters, which have these numbers of levels.
pub fn condition(levels: Vec<u8>) -> impl Strategy<Value = Condition> {
    let leaf = (0..levels.len(), 0..6_u8, one_of(&LEAVES)).prop_map(move |(parameter, level, kind)| match kind {
        Leaf::Equal => Condition::Equal(parameter, level % levels[parameter]),
        Leaf::AtLeast => Condition::AtLeast(parameter, 1 + level % (levels[parameter] - 1)),
    });
    leaf.prop_recursive(3, 8, 2, |inner| {
        (inner.clone(), inner, one_of(&CONNECTIVES)).prop_map(|(a, b, kind)| match kind {
            Connective::Not => Condition::Not(a.into()),
            Connective::And => Condition::And(a.into(), b.into()),
            Connective::Or => Condition::Or(a.into(), b.into()),
        })
    })
}

fn matrix(size: usize, odds: Odds) -> impl Strategy<Value = Vec<Vec<f64>>> {
    let weight = (one_of(&RARITIES), 0.1..1.0_f64).prop_map(move |(rarity, weight)| match (odds, rarity) {
        (Odds::Sparse | Odds::Slow | Odds::Stiff, Rarity::Impossible) | (Odds::Sparse, Rarity::Rarest) => 0.0,
        (Odds::Slow, _) => 0.05 * weight * weight,
        (Odds::Stiff, Rarity::Rarest | Rarity::Rare) => weight * 1e-11,
        _ => weight,
    });
    let normalised = |(from, mut row): (usize, Vec<f64>)| {
        row[from] += f64::from(row.iter().all(|weight| *weight < 0.1));
        let total: f64 = row.iter().sum();
        row.into_iter().map(|weight| weight / total).collect()
    };
    vec(vec(weight, size), size).prop_map(move |rows| rows.into_iter().enumerate().map(normalised).collect())
}

fn changes(levels: &[u8], pair: usize, odds: Odds) -> impl Strategy<Value = Changes> + use<> {
    // `pair` moves with the parameter before it, if there are both.
    let runs = (0..levels.len()).chunk_by(|parameter| parameter - usize::from(*parameter == pair));
    let groups = runs.into_iter().map(|(_, run)| {
        let parameters = run.collect_vec();
        let size = parameters.iter().map(|parameter| usize::from(levels[*parameter])).product();
        matrix(size, odds).prop_map(move |matrix| Group { parameters: parameters.clone(), matrix })
    });
    prop_oneof![
        8 => groups.collect_vec().prop_map(Changes::Independent),
        1 => Just(Changes::Uniform),
        1 => Just(Changes::Single),
    ]
}

pub fn models(
    characteristics: RangeInclusive<usize>,
    faults: RangeInclusive<usize>,
    mechanisms: RangeInclusive<usize>,
    odds: Odds,
) -> impl Strategy<Value = Model> {
    let levels = |count| vec(prop_oneof![5 => Just(2_u8), 1 => Just(3)], count);
    (levels(characteristics), levels(faults), 1..10_usize).prop_flat_map(move |(characteristics, faults, pair)| {
        let characteristic_count = characteristics.len();
        let levels = [&characteristics[..], &faults].concat();
        let tolerated = faults.iter().map(|&count| (0..=count).prop_map(move |level| level.min(count - 1)));
        let mechanism = (condition(characteristics), tolerated.collect_vec(), 0..20)
            .prop_map(|(requires, tolerates, cost)| Mechanism { requires, tolerates, cost: f64::from(cost) / 2.0 });
        let initial = levels.iter().map(|count| 0..*count).collect_vec();
        (vec(mechanism, mechanisms.clone()), changes(&levels, pair, odds), initial).prop_map(
            move |(mechanisms, changes, initial)| Model {
                levels: levels.clone(),
                characteristic_count,
                mechanisms,
                changes,
                initial,
            },
        )
    })
}

impl Model {
    pub fn catalog_text(&self) -> String {
        let parameter = |(index, levels): (usize, &u8)| {
            let heading = if index == self.characteristic_count { "[faults]\n" } else { "" };
            format!("{heading}P{index} = {{ levels = {levels} }}\n")
        };
        let mechanism = |(index, Mechanism { requires, tolerates, cost }): (usize, &Mechanism)| {
            let requires = requires.text();
            format!(
                "[[mechanisms]]\nname = 'M{index}'\nrequires = '{requires}'\ntolerates = {tolerates:?}\ncost = {cost}\n"
            )
        };
        let parameters = self.levels.iter().enumerate().map(parameter).join("");
        format!("[characteristics]\n{parameters}{}", self.mechanisms.iter().enumerate().map(mechanism).join(""))
    }

    pub fn profile_text(&self) -> String {
        let initial = self.initial.iter().enumerate().map(|(index, level)| format!("P{index}={level}")).join(", ");
        let group = |Group { parameters, matrix }: &Group| match parameters[..] {
            [only] => format!("[changes.parameters.P{only}]\nmatrix = {matrix:?}\n"),
            _ => {
                let names = parameters.iter().map(|index| format!("P{index}")).collect_vec();
                format!("[[changes.groups]]\nparameters = {names:?}\nmatrix = {matrix:?}\n")
            }
        };
        let changes = match &self.changes {
            Changes::Independent(groups) => groups.iter().map(group).join(""),
            Changes::Uniform => "model = 'uniform'\n".to_owned(),
            Changes::Single => "model = 'single'\n".to_owned(),
        };
        let second = if self.mechanisms.len() > 1 { "M1" } else { "trivial" };
        format!(
            "[initial]\nprofile = '{initial}'\n[switch_time]\ndefault = '30 min'\nM0 = {{ {second} = '7 h' }}\n\
             [changes]\ninterval = '{INTERVAL} h'\n{changes}"
        )
    }

    pub fn application(&self) -> Application {
        testing::application(&self.catalog_text(), &self.profile_text())
    }
}
