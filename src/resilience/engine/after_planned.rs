//! The distribution of the profile after planned changes, where the groups change independently.
//!
//! A group that no entry has set depends on the number n of events since today alone. One that was set does not, so
//! the values v of those groups are followed jointly with n. Given (n, v), the profile is a product. Where it is
//! cheaper, every group that changes is followed by its value, and n is dropped. Past a limit, the numbers of events
//! in the earlier phases are drawn.

use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;
use nalgebra::DMatrix;
use rand::RngExt;

use super::count_weights::CountWeights;
use super::products::{after_each_event, after_events, with_levels};
use super::stretch::{Blend, ProductCounts, Stretch, TermWeights};
use super::timeline::{Phase, Timeline};
use crate::basics::error::Result;
use crate::basics::limits;
use crate::basics::statistics::{Random, streams};
use crate::logic::{Batch, Weights};
use crate::markov::{Composition, Operator, Poisson};
use crate::model::application::Application;

/// Counts of events that are this much less likely than the likeliest are left out.
const UNLIKELY: f64 = 1e-12;
/// The most pairs (n, v) in one phase, and the most weights of them over all its terms.
const MOST_PRODUCTS: f64 = 140_000.0;
const MOST_WEIGHTS: f64 = 3e7;
/// The weights that a course may have, for each unit of its allowed size.
const WEIGHTS_PER_SIZE: f64 = 4.0;
/// Of the allowed size: what the exact phases may take if the last will be drawn anyway, and what the drawn ones take.
const EXACT_BEFORE_DRAWN: f64 = 0.05;
const DRAWN_SHARE: f64 = 0.15;
/// The draws of the earlier phases give at most about this many products in a phase, and are within these bounds.
const DRAWN_PRODUCTS: usize = 20_000;
pub const FEWEST_LIVES: usize = 8;
const MOST_LIVES: usize = 512;
/// The same input gives the same figures, whatever seed the command has.
const SEED: u64 = 1;

/// What every phase is worked out from.
pub struct Moves<'a> {
    pub application: &'a Application,
    pub timeline: &'a Timeline,
    /// By group.
    pub factors: &'a [DMatrix<f64>],
    /// After 0, 1, 2… events from today, with nothing planned. The last stands for all later ones.
    pub steps: &'a Batch,
    pub counts: &'a Arc<CountWeights>,
    pub bytes_per_product: usize,
}

/// What the exact phases may still take.
struct Room {
    products: f64,
    weights: f64,
}

/// The joint law of n and v.
#[derive(Clone)]
struct JointLaw {
    /// The groups of v; the last is its least significant digit.
    followed: Vec<usize>,
    /// The number of values of v.
    values: usize,
    /// The least n that is kept, and the one that stands for all later ones.
    first: usize,
    last: usize,
    /// By n, then by v.
    masses: Vec<f64>,
}

impl JointLaw {
    fn counts(&self) -> usize {
        self.masses.len() / self.values
    }

    /// Adds a group to v. Given n, it is independent of the others.
    fn follow(&mut self, group: usize, steps: &Batch) {
        let size = steps.marginal(0, group).count();
        let mut widened = vec![0.0; self.masses.len() * size];
        let by_count = self.masses.chunks_exact(self.values).zip(widened.chunks_exact_mut(self.values * size));
        for (count, (masses, widened)) in (self.first..).zip(by_count) {
            for (value, weight) in steps.marginal(count, group).enumerate() {
                for (mass, by_value) in masses.iter().zip(widened.chunks_exact_mut(size)) {
                    by_value[value] = mass * weight;
                }
            }
        }
        self.masses = widened;
        self.values *= size;
        self.followed.push(group);
    }

    /// Puts the masses of every n past `last` on that one.
    fn fold_counts(&mut self) {
        let kept = self.last.saturating_sub(self.first) + 1;
        while self.counts() > kept {
            let top = self.masses.split_off(self.masses.len() - self.values);
            for (mass, more) in self.masses.iter_mut().rev().zip(top.iter().rev()) {
                *mass += more;
            }
        }
        self.first = self.first.min(self.last);
    }

    /// What moves v when each of its groups moves by a matrix; row: from, column: to.
    fn operator(&self, matrix_of: impl Fn(usize) -> DMatrix<f64>) -> Operator {
        let forward = self.followed.iter().map(|group| matrix_of(*group).transpose());
        Operator::new(forward.collect(), Composition::Product, 1.0)
    }

    /// One more event, which moves v by the operator.
    fn advance(&mut self, by_chance: &Operator) {
        if self.values > 1 {
            by_chance.apply_to_each(&mut self.masses);
        }
        self.first += 1;
        self.fold_counts();
    }

    /// Starts a phase of this many terms. `None` if it would be too large for the room that is left.
    fn enter(mut self, moves: &Moves<'_>, phase: &Phase, terms: usize, room: &mut Room) -> Option<Self> {
        let application = moves.application;
        let located = phase.set.iter().map(|(parameter, level)| (application.locate(*parameter), *level)).collect_vec();
        let set = located
            .iter()
            .map(|((group, _), _)| *group)
            .unique()
            .filter(|group| !self.followed.contains(group))
            .collect_vec();
        let changes = |group: &usize| {
            !moves.factors[*group].is_identity(0.0) && !self.followed.contains(group) && !set.contains(group)
        };
        let others = (0..moves.factors.len()).filter(changes).collect_vec();

        let size = |groups: &[usize]| groups.iter().map(|group| moves.factors[*group].nrows() as f64).product::<f64>();
        let values = self.values as f64 * size(&set);
        let counts = (self.counts() + terms).min(self.last - self.first + 1) as f64;
        let follows_all = size(&others) <= counts;
        let products = values * size(&others).min(counts);
        let weights = terms as f64 * if follows_all { products } else { values * self.counts() as f64 };
        if products > MOST_PRODUCTS.min(room.products) || weights > MOST_WEIGHTS.min(room.weights) {
            return None;
        }
        room.products -= products;
        room.weights -= weights;
        for group in set.into_iter().chain(others.into_iter().filter(|_| follows_all)) {
            self.follow(group, moves.steps);
        }
        if follows_all {
            self.last = 0;
            self.fold_counts();
        }
        for ((number, position), level) in located {
            let setting = |followed: usize| {
                let group = &application.groups[followed];
                let target =
                    |from| if followed == number { group.with_level(from, position, level.into()) } else { from };
                DMatrix::from_fn(group.size(), group.size(), |from, to| f64::from(to == target(from)))
            };
            self.operator(setting).apply_to_each(&mut self.masses);
        }
        Some(self)
    }

    /// The mixture of the laws after each number of events, by the law of that number.
    fn mixed(after_each: &[Self], law: &Poisson) -> Self {
        let likely = &after_each[law.first..];
        let Self { values, first, .. } = likely[0];
        let mut masses = Vec::new();
        for (joint, weight) in likely.iter().zip(&law.weights) {
            let offset = (joint.first - first) * values;
            masses.resize(masses.len().max(offset + joint.masses.len()), 0.0);
            for (sum, mass) in masses[offset..].iter_mut().zip(&joint.masses) {
                *sum += weight * mass;
            }
        }
        let is_likely = masses.chunks_exact(values).map(|masses| masses.iter().sum::<f64>() > UNLIKELY).collect_vec();
        let start = is_likely.iter().position(|is_likely| *is_likely).unwrap_or(0);
        let end = is_likely.iter().rposition(|is_likely| *is_likely).map_or(is_likely.len(), |last| last + 1);
        Self { first: first + start, masses: masses[start * values..end * values].to_vec(), ..likely[0].clone() }
    }

    /// By n, then by each of some values of v, which rise.
    fn into_masses_of(self, values: &[usize]) -> Vec<f64> {
        if values.len() == self.values {
            return self.masses;
        }
        let mut kept = Vec::with_capacity(self.counts() * values.len());
        for masses in self.masses.chunks_exact(self.values) {
            kept.extend(values.iter().map(|value| masses[*value]));
        }
        kept
    }

    /// The profile given each n and each v.
    fn products(&self, moves: &Moves<'_>, counts: Range<usize>, values: &[usize]) -> Batch {
        let mut products = Batch::default();
        let mut weights = Weights::new();
        for count in counts {
            moves.steps.copy_to(count, &mut weights);
            for mut value in values.iter().copied() {
                for group in self.followed.iter().rev() {
                    let size = weights[*group].len();
                    weights[*group].fill(0.0);
                    weights[*group][value % size] = 1.0;
                    value /= size;
                }
                products.push(&weights);
            }
        }
        products
    }
}

impl Moves<'_> {
    fn events_in(&self, phase: &Phase) -> Poisson {
        self.timeline.events_by(phase.to - phase.from, UNLIKELY)
    }

    fn reserve(&self, products: usize) -> Result<()> {
        limits::reserve(products * self.bytes_per_product, "the forecast", "shorten the horizon, or plan fewer changes")
    }

    /// The phase from the joint law at its start, and that law at its end. There is one term for each number of events.
    fn exact(&self, phase: &Phase, start: JointLaw) -> Result<(Stretch, JointLaw)> {
        let law = self.events_in(phase);
        let by_chance = start.operator(|group| self.factors[group].clone());
        let next = |joint: &JointLaw| {
            let mut joint = joint.clone();
            joint.advance(&by_chance);
            Some(joint)
        };
        let after_each = std::iter::successors(Some(start), next).take(law.end()).collect_vec();
        let start = &after_each[0];
        let mut occurs = vec![false; start.values];
        for masses in after_each.iter().flat_map(|joint| joint.masses.chunks_exact(start.values)) {
            for (occurs, mass) in occurs.iter_mut().zip(masses) {
                *occurs |= *mass > 0.0;
            }
        }
        let occurring = occurs.iter().positions(|occurs| *occurs).collect_vec();
        let latest = &after_each[after_each.len() - 1];
        let counts = start.first..latest.first + latest.counts();
        self.reserve(counts.len() * occurring.len())?;
        let products = start.products(self, counts, &occurring);
        let product_counts = ProductCounts { first: start.first, repeats: occurring.len() };
        let at_end = JointLaw::mixed(&after_each, &law);
        let blend = |joint: JointLaw| Blend {
            first: (joint.first - product_counts.first) * occurring.len(),
            shares: joint.into_masses_of(&occurring),
        };
        let blends = Some(after_each.into_iter().map(blend).collect());
        let term_weights = TermWeights::Counts(self.counts.clone());
        Ok((
            Stretch { product_counts, ..Stretch::new(self.application, phase, products, blends, term_weights) },
            at_end,
        ))
    }

    /// The products that the course may have.
    fn allowed_products(&self) -> f64 {
        self.application.allowance.course_size() / self.factors.len() as f64
    }

    /// Little, if the last phase is bound to be too large: it has at least one product for each value of the groups
    /// that were set, times the values of the others or the counts that have yet to settle.
    fn room(&self) -> Room {
        let sets = self.timeline.phases.iter().flat_map(|phase| &phase.set);
        let set = sets.map(|(parameter, _)| self.application.locate(*parameter)).map(|(group, _)| group).collect_vec();
        let size_where = |is_set: bool| {
            let moving = |group: &usize| is_set || !self.factors[*group].is_identity(0.0);
            let groups = (0..self.factors.len()).filter(|group| set.contains(group) == is_set).filter(moving);
            groups.map(|group| self.factors[group].nrows() as f64).product::<f64>()
        };
        let last = &self.timeline.phases[self.timeline.phases.len() - 1];
        let unsettled = self.steps.len() as f64 - last.from / self.timeline.interval;
        let counts = unsettled.clamp(1.0, self.events_in(last).end() as f64);
        let fits = size_where(true) * size_where(false).min(counts) <= MOST_PRODUCTS.min(self.allowed_products());
        let share = if fits { 1.0 } else { EXACT_BEFORE_DRAWN };
        let weights = WEIGHTS_PER_SIZE * self.application.allowance.course_size();
        Room { products: share * self.allowed_products(), weights: share * weights }
    }

    /// The terms of a phase: one for each number of events, or for each count that stands for them.
    fn term_count(&self, phase: &Phase) -> usize {
        let events = self.events_in(phase).end();
        self.counts.nodes.as_ref().map_or(events, |nodes| nodes.count_for(events))
    }

    /// One life through a phase: the distribution under each term, and that after a drawn number of events.
    fn live(&self, phase: &Phase, before: Weights, random: &mut Random) -> (Batch, Weights) {
        let law = self.events_in(phase);
        let start = with_levels(self.application, &phase.set, before);
        let events = draw(&law, random);
        if let Some(nodes) = &self.counts.nodes {
            let end = after_events(self.factors, start.clone(), events);
            return (nodes.first_products(self.factors, start, self.term_count(phase)), end);
        }
        let path = after_each_event(self.factors, start, law.end());
        let end = path.distribution(events.min(path.len() - 1));
        (path, end)
    }

    /// The phases from the one at `first` on. Each term is the mean of one product for each draw.
    fn drawn(&self, first: usize) -> Result<LaterPhases> {
        let phases = &self.timeline.phases;
        let term_counts = phases[first..].iter().map(|phase| self.term_count(phase)).collect_vec();
        let all_terms: usize = term_counts.iter().sum();
        let affordable = (DRAWN_SHARE * self.allowed_products() / all_terms as f64) as usize;
        let longest = term_counts.into_iter().max().unwrap_or(1);
        let draws = (DRAWN_PRODUCTS / longest).min(affordable).clamp(FEWEST_LIVES, MOST_LIVES);
        self.reserve(draws * all_terms)?;
        let mut lives = streams(SEED).take(draws).map(|random| (self.steps.distribution(0), random)).collect_vec();
        let mut stretches = Vec::new();
        for (position, phase) in phases.iter().enumerate() {
            let mut paths = Vec::new();
            for (weights, random) in &mut lives {
                let path;
                (path, *weights) = self.live(phase, std::mem::take(weights), random);
                paths.push(path);
            }
            if position >= first {
                let terms = paths.iter().map(Batch::len).max().unwrap_or(1);
                let mut products = Batch::default();
                for (term, path) in (0..terms).cartesian_product(&paths) {
                    products.push_from(path, term.min(path.len() - 1));
                }
                let blends =
                    (0..terms).map(|term| Blend { first: term * draws, shares: vec![1.0 / draws as f64; draws] });
                let term_weights = TermWeights::Counts(self.counts.clone());
                stretches.push(Stretch::new(self.application, phase, products, Some(blends.collect()), term_weights));
            }
        }
        let followed = (0..self.factors.len()).collect();
        Ok(LaterPhases { stretches, drawn: Some(Drawn { first_phase: first, draws }), followed })
    }

    pub fn later_phases(&self) -> Result<LaterPhases> {
        if self.counts.nodes.is_some() {
            return self.drawn(1);
        }
        let mut room = self.room();
        let law = self.events_in(&self.timeline.phases[0]);
        let mut joint = JointLaw {
            followed: Vec::new(),
            values: 1,
            first: law.first,
            last: self.steps.len() - 1,
            masses: law.weights,
        };
        joint.fold_counts();
        let mut stretches = Vec::new();
        for (position, phase) in self.timeline.phases.iter().enumerate().skip(1) {
            let Some(start) = joint.enter(self, phase, self.events_in(phase).end(), &mut room) else {
                let mut later = self.drawn(position)?;
                later.stretches.splice(..0, stretches);
                return Ok(later);
            };
            let stretch;
            (stretch, joint) = self.exact(phase, start)?;
            stretches.push(stretch);
        }
        Ok(LaterPhases { stretches, drawn: None, followed: joint.followed })
    }
}

/// Every phase but the first.
#[derive(Default)]
pub struct LaterPhases {
    pub stretches: Vec<Stretch>,
    pub drawn: Option<Drawn>,
    /// The groups that depend, in some phase, on more than the number of events since today.
    pub followed: Vec<usize>,
}

/// The phases that are means over draws.
#[derive(Clone, Copy)]
pub struct Drawn {
    pub first_phase: usize,
    pub draws: usize,
}

fn draw(law: &Poisson, random: &mut Random) -> usize {
    let mut mark: f64 = random.random();
    let passes = |weight: &f64| {
        mark -= weight;
        mark < 0.0
    };
    law.first + law.weights.iter().position(passes).unwrap_or(law.weights.len() - 1)
}
