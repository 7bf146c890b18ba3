//! A platform: parts, and the blocks or gates that say when it fails.

use std::sync::Arc;

use super::application::Application;
use super::expression::{Expression, Term};
use super::law::Law;
use super::mission::Mission;
use super::risk::{FailureMode, RiskMatrix};
use super::strategy::Redundancy;
use crate::basics::ordering::OrderInPlace;

/// Something that fails independently of every other part.
#[derive(Clone, Debug, Default)]
pub struct Part {
    /// Competing risks: the first to strike fails the part.
    pub laws: Vec<Law>,
    /// (reliability, unreliability) that time does not change. Both are kept for their digits.
    pub constant: Option<(f64, f64)>,
    /// Its probability of being down at each time, where that is no law of a lifetime.
    pub unavailability: Option<Expression>,
    /// Whether its constant probability is an unavailability: that of a law of repair or of tests, at a fixed time.
    pub is_at_fixed_time: bool,
    /// Whether the file gives it no probability.
    pub is_unquantified: bool,
    pub application: Option<Box<Application>>,
    pub redundancy: Option<Redundancy>,
    pub repair_time: Option<f64>,
}

/// A two-way link between two junctions, which works while its node of the system does.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub ends: [usize; 2],
    pub node: usize,
}

/// When a node has failed, in terms of other nodes having failed.
#[derive(Clone, Debug)]
pub enum Gate {
    Part(usize),
    /// At least this many inputs have failed: 1 for a series, all for a parallel block.
    AtLeast(usize, Vec<usize>),
    Not(usize),
    /// An odd number of inputs have failed.
    Xor(Vec<usize>),
    /// No path of working links joins junctions 0 and 1.
    Network {
        junctions: Vec<String>,
        links: Vec<Link>,
    },
}

#[derive(Clone, Debug)]
pub struct Node {
    pub name: String,
    pub gate: Gate,
}

#[derive(Clone, Debug, Default)]
pub struct System {
    pub name: String,
    pub is_fault_tree: bool,
    pub mission_time: Option<f64>,
    pub parts: Vec<Part>,
    /// Free of cycles. Node `i` is part `i`, for each part.
    pub nodes: Vec<Node>,
    pub top: Option<usize>,
    /// The gates of a fault tree that no other uses, if there are several and none was chosen.
    pub tops: Vec<usize>,
    /// A fault tree's terms, and the one that is each part's probability, if it has one.
    pub terms: Arc<(Vec<Term>, Vec<Option<usize>>)>,
    pub failure_modes: Vec<FailureMode>,
    pub risk_matrix: RiskMatrix,
    pub mission: Option<Mission>,
}

impl System {
    /// A fault tree with its parts worked out for these draws of its deviates, or else for their means.
    pub fn with_deviates(&self, draws: Option<&[f64]>, complement: fn(f64) -> f64) -> Self {
        let (stated, roots) = &*self.terms;
        let mut folded = Vec::new();
        let mut has_renewal = Vec::new();
        for term in stated {
            has_renewal.push(term.has_renewal(&folded, &has_renewal));
            folded.push(term.folded(&folded, draws));
        }
        let terms = Arc::new(folded);
        let part = |root: &Option<usize>| {
            let Some(root) = *root else {
                return Part { is_unquantified: true, constant: Some((0.5, 0.5)), ..Part::default() };
            };
            let expression = Expression { terms: terms.clone(), root };
            match (terms[root].number().map(|number| number.clamp(0.0, 1.0)), expression.law()) {
                (Some(probability), _) => Part {
                    constant: Some((complement(probability), probability)),
                    is_at_fixed_time: has_renewal[root],
                    ..Part::default()
                },
                (_, Some(law)) => Part { laws: vec![law], ..Part::default() },
                _ => Part { unavailability: Some(expression), ..Part::default() },
            }
        };
        Self { parts: roots.iter().map(part).collect(), ..self.clone() }
    }

    /// The first `count` nodes, sorted by name.
    pub fn in_name_order(&self, count: usize) -> Vec<usize> {
        let mut nodes: Vec<usize> = (0..count).collect();
        nodes.order_by_key(|node| &self.nodes[*node].name);
        nodes
    }
}

impl Gate {
    /// The same gate among nodes that have other numbers.
    pub fn renumbered(&self, number: impl Fn(usize) -> usize) -> Self {
        let all = |inputs: &[usize]| inputs.iter().map(|input| number(*input)).collect();
        match self {
            Self::Part(part) => Self::Part(number(*part)),
            Self::AtLeast(needed, inputs) => Self::AtLeast(*needed, all(inputs)),
            Self::Not(input) => Self::Not(number(*input)),
            Self::Xor(inputs) => Self::Xor(all(inputs)),
            Self::Network { junctions, links } => Self::Network {
                junctions: junctions.clone(),
                links: links.iter().map(|link| Link { node: number(link.node), ..*link }).collect(),
            },
        }
    }

    pub fn inputs(&self) -> Vec<usize> {
        match self {
            Self::Part(_) => Vec::new(),
            Self::AtLeast(_, inputs) | Self::Xor(inputs) => inputs.clone(),
            Self::Not(input) => vec![*input],
            Self::Network { links, .. } => links.iter().map(|link| link.node).collect(),
        }
    }
}

impl Part {
    /// The failure rate, if it is constant and the only way in which the part fails.
    pub fn constant_rate(&self) -> Option<f64> {
        let is_plain = self.constant.is_none()
            && self.unavailability.is_none()
            && self.application.is_none()
            && self.redundancy.is_none();
        let rate = |law: &Law| if let Law::Exponential { rate } = law { Some(*rate) } else { None };
        self.laws.iter().map(rate).sum::<Option<f64>>().filter(|_| is_plain)
    }
}

/// The number of working links between junction 0 and each junction; `None` where no path leads.
pub fn distances(junction_count: usize, links: &[Link], works: impl Fn(usize) -> bool) -> Vec<Option<usize>> {
    let mut neighbours = vec![Vec::new(); junction_count];
    for Link { ends: [a, b], .. } in links.iter().filter(|link| works(link.node)) {
        neighbours[*a].push(*b);
        neighbours[*b].push(*a);
    }
    let mut distances = vec![None; junction_count];
    let mut queue = std::collections::VecDeque::from([(0, 0)]);
    while let Some((junction, distance)) = queue.pop_front() {
        if distances[junction].is_none() {
            distances[junction] = Some(distance);
            queue.extend(neighbours[junction].iter().map(|next| (*next, distance + 1)));
        }
    }
    distances
}
