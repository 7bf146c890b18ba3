//! The distribution of the profile at each time from today to the horizon.
//!
//! After k events each group has its own distribution, and k is Poisson, so the profile is a mixture of products.
//! Under `single` the groups are independent at each *time* instead, and the terms are those at chosen times.
//! Each phase between planned events has its own terms, and they lie end to end.

use std::cell::LazyCell;
use std::sync::Arc;

use itertools::Itertools;
use nalgebra::DMatrix;

use super::after_planned::{Drawn, FEWEST_LIVES, LaterPhases, Moves};
use super::count_nodes::{CountNodes, Interpolation};
use super::count_weights::{CountWeights, NEGLIGIBLE};
use super::distribution::Mixture;
use super::guarantee::Guarantee;
use super::products::{LAST_DIGITS, NEARLY_SETTLED, after_each_event, after_time, until_settled, with_levels};
use super::stretch::{Stretch, TermWeights};
use super::timeline::Timeline;
use crate::basics::error::Result;
use crate::basics::limits;
use crate::basics::real::weighted;
use crate::basics::statistics::{Estimate, Quotient};
use crate::logic::{Batch, Function, Weights};
use crate::markov::Panels;
use crate::model::application::Application;
use crate::model::changes::ChangeModel;

/// The memory of a product, for each value of a group and for each group.
const VALUE_BYTES: usize = 24;
const GROUP_BYTES: usize = 80;

pub struct Course {
    pub timeline: Timeline,
    /// No more than this many events are likely enough to count.
    events: usize,
    /// One for each phase.
    stretches: Vec<Stretch>,
    drawn: Option<Drawn>,
    /// Where the groups change independently.
    by_count: Option<ByCount>,
}

/// How the groups depend on the number of events since today.
struct ByCount {
    counts: Arc<CountWeights>,
    /// How many counts are told apart. The last stands for all later ones.
    length: usize,
    /// The groups that depend on more than that number, since changes are planned.
    tied: Vec<usize>,
}

/// Under `single`, the profile is one product at each time, and a planned event turns it into another.
fn under_single(
    application: &Application,
    timeline: &Timeline,
    factors: &[DMatrix<f64>],
    mut start: Weights,
) -> Vec<Stretch> {
    let between_moves = timeline.interval * factors.len() as f64;
    let mut stretches = Vec::new();
    for phase in &timeline.phases {
        start = with_levels(application, &phase.set, start);
        let at = |time: f64| -> Weights {
            factors.iter().zip(&start).map(|(factor, start)| after_time(factor, start, time / between_moves)).collect()
        };
        let length = phase.to - phase.from;
        let panels = Panels::new(timeline.interval / 2.0, if length > 0.0 { length } else { timeline.interval });
        let products = [0.0].into_iter().chain(panels.times()).map(at).collect();
        stretches.push(Stretch::new(application, phase, products, None, TermWeights::Continuous(panels)));
        start = at(length);
    }
    stretches
}

/// Under `uniform` an event draws the profile afresh, and the faults are then never all absent, which makes one
/// product for each first fault. Only a guaranteed characteristic remembers anything, and its own law is enough for that.
fn under_uniform(
    application: &Application,
    timeline: &Timeline,
    factors: &[DMatrix<f64>],
    start: Weights,
) -> Vec<Stretch> {
    let first_fault = application.catalog.characteristic_count;
    let drawn = Mixture::non_trivial(application);
    let counts = CountWeights::shared(&application.memo, timeline.interval, None);
    let with_faults = |characteristics: &Weights| {
        let term = |(share, faults): &(f64, Weights)| {
            (*share, [&characteristics[..first_fault], &faults[first_fault..]].concat())
        };
        drawn.terms().iter().map(term).collect_vec()
    };
    let marginals = |terms: Vec<(f64, Weights)>| {
        let mixture = Mixture::new(terms);
        (0..factors.len()).map(|group| mixture.marginal(group)).collect_vec()
    };
    let mut starts = vec![(1.0, start)];
    let mut stretches = Vec::new();
    for phase in &timeline.phases {
        starts =
            starts.into_iter().map(|(share, weights)| (share, with_levels(application, &phase.set, weights))).collect();
        let law = timeline.events_by(phase.to - phase.from, NEGLIGIBLE);
        let steps =
            after_each_event(factors, marginals(starts.clone()), law.end().max(2)).distributions().collect_vec();
        let by_count = [starts.clone()].into_iter().chain(steps[1..].iter().map(with_faults)).enumerate();
        let counted = by_count
            .flat_map(|(events, terms)| terms.into_iter().map(move |(share, weights)| ((events, share), weights)));
        let (terms, products): (_, Vec<Weights>) = counted.unzip();
        stretches.push(Stretch::new(
            application,
            phase,
            products.into_iter().collect(),
            None,
            TermWeights::SplitCounts { terms, counts: counts.clone() },
        ));

        // What the phase started with is left if it had no event.
        let any_event = -(-(phase.to - phase.from) / timeline.interval).exp_m1();
        if any_event > 0.0 {
            let moved = (law.first..).zip(&law.weights).filter(|(events, _)| *events > 0);
            let moved = moved.map(|(events, weight)| (weight / any_event, steps[events.min(steps.len() - 1)].clone()));
            let fresh = with_faults(&marginals(moved.collect()))
                .into_iter()
                .map(|(share, weights)| (share * any_event, weights));
            starts =
                starts.into_iter().map(|(share, weights)| (share * (1.0 - any_event), weights)).chain(fresh).collect();
        }
    }
    stretches
}

/// The distribution of independent groups after each of the counts, for a horizon of so many events.
fn after_each_count(
    timeline: &Timeline,
    counts: &CountWeights,
    factors: &[DMatrix<f64>],
    start: Weights,
    events: usize,
) -> Batch {
    match &counts.nodes {
        Some(nodes) => nodes.products(factors, start),
        None => {
            until_settled(factors, start, events, if timeline.phases.len() > 1 { NEARLY_SETTLED } else { LAST_DIGITS })
        }
    }
}

impl Course {
    /// With a guarantee, the application must have no planned change that breaks it.
    pub fn new(application: &Application, guarantee: Option<Guarantee>) -> Result<Self> {
        Self::with_interpolation(application, guarantee, Interpolation::Rarely)
    }

    pub fn with_interpolation(
        application: &Application,
        guarantee: Option<Guarantee>,
        interpolation: Interpolation,
    ) -> Result<Self> {
        let changes = application.changes()?;
        let timeline = Timeline::of(application)?;
        let groups = application.groups.iter().enumerate();
        let mut factors = groups.map(|(number, group)| changes.model.factor(number, group.size())).collect_vec();
        let start = Mixture::certain(
            application,
            &guarantee.map_or_else(|| application.initial.clone(), |guarantee| guarantee.start(application)),
        );
        if let Some(guarantee) = guarantee {
            guarantee.restrain(application, &mut factors[guarantee.group(application)]);
        }
        let events = timeline.events_by(timeline.horizon, NEGLIGIBLE).end();
        let bytes_per_product: usize = start.iter().map(|values| VALUE_BYTES * values.len() + GROUP_BYTES).sum();
        // Planned changes are followed exactly event by event, so their counts are interpolated only where even the
        // fewest lives could not keep a product for each.
        let is_too_long = (FEWEST_LIVES * events * factors.len()) as f64 > application.allowance.course_size();
        let is_interpolated = matches!(changes.model, ChangeModel::Independent(_))
            && (timeline.phases.len() == 1 || is_too_long || events as f64 > limits::HORIZON_CHANGES)
            && CountNodes::are_of_use(interpolation, events, &factors);
        if !is_interpolated {
            limits::reserve(events * bytes_per_product, "the forecast", "shorten the horizon")?;
        }
        let stretches = match changes.model {
            ChangeModel::Single => under_single(application, &timeline, &factors, start),
            ChangeModel::Uniform => under_uniform(application, &timeline, &factors, start),
            ChangeModel::Independent(_) => {
                let counts =
                    CountWeights::shared(&application.memo, timeline.interval, is_interpolated.then_some(events));
                let steps = after_each_count(&timeline, &counts, &factors, start, events);
                let moves = Moves {
                    application,
                    timeline: &timeline,
                    factors: &factors,
                    steps: &steps,
                    counts: &counts,
                    bytes_per_product,
                };
                let later = if timeline.phases.len() > 1 { moves.later_phases()? } else { LaterPhases::default() };
                return Ok(Self::of_independent(application, timeline, events, steps, counts, later));
            }
        };
        Ok(Self { timeline, events, stretches, drawn: None, by_count: None })
    }

    /// `steps` are the distributions after each of the counts, with nothing planned.
    fn of_independent(
        application: &Application,
        timeline: Timeline,
        events: usize,
        mut steps: Batch,
        counts: Arc<CountWeights>,
        later: LaterPhases,
    ) -> Self {
        let LaterPhases { mut stretches, drawn, followed } = later;
        let held = timeline.phases.iter().flat_map(|phase| &phase.held);
        let held_groups = held.map(|(parameter, _)| application.locate(*parameter)).map(|(group, _)| group);
        let by_count =
            ByCount { counts: counts.clone(), length: steps.len(), tied: held_groups.chain(followed).collect() };
        let first_phase = &timeline.phases[0];
        if timeline.phases.len() > 1 {
            let events = timeline.events_by(first_phase.to, NEGLIGIBLE).end();
            steps.truncate(counts.nodes.as_ref().map_or(events, |nodes| nodes.count_for(events)));
        }
        stretches.insert(0, Stretch::new(application, first_phase, steps, None, TermWeights::Counts(counts)));
        Self { timeline, events, stretches, drawn, by_count: Some(by_count) }
    }

    pub fn term_count(&self) -> usize {
        self.stretches.iter().map(Stretch::term_count).sum()
    }

    /// The number of products that one call of [`Self::probabilities`] weighs.
    pub fn product_count(&self) -> usize {
        self.stretches.iter().map(|stretch| stretch.products.len()).sum()
    }

    /// The number of shares by which products are blended into terms.
    pub fn blend_size(&self) -> usize {
        let blends = self.stretches.iter().flat_map(|stretch| &stretch.blends).flatten();
        blends.map(|blend| blend.shares.len()).sum()
    }

    /// Whether some phases are means over draws.
    pub fn is_sampled(&self) -> bool {
        self.drawn.is_some()
    }

    /// The same for this course, or for that of a guarantee which needs its own and has less room.
    pub fn is_sampled_with(&self, application: &Application, guarantees: &[Guarantee]) -> bool {
        let unpinned = guarantees.iter().filter(|guarantee| guarantee.pinned_value(application).is_none()).count();
        let smaller = Application { allowance: application.allowance.of_variants(unpinned), ..application.clone() };
        let has_variants = unpinned > 0 && self.timeline.phases.len() > 1;
        self.is_sampled() || (has_variants && Self::new(&smaller, None).is_ok_and(|course| course.is_sampled()))
    }

    /// Under each term, the probability of the set of its lineup. The methods below give the terms' weights.
    pub fn probabilities(&self, by_lineup: &[Function]) -> Vec<f64> {
        self.stretches.iter().flat_map(|stretch| stretch.probabilities(&by_lineup[stretch.lineup])).collect()
    }

    /// The mean at one time of a figure that has a value for each term.
    pub fn mean_at(&self, time: f64, by_term: &[f64]) -> f64 {
        self.mean_in_phase(self.timeline.phase_at(time), time, by_term)
    }

    /// The same in the phase at a position, which tells the two sides of a planned event apart.
    pub fn mean_in_phase(&self, phase: usize, time: f64, by_term: &[f64]) -> f64 {
        let first: usize = self.stretches[..phase].iter().map(Stretch::term_count).sum();
        weighted(&self.stretches[phase].at(time), &by_term[first..])
    }

    /// The same over the whole horizon.
    pub fn mean_over_horizon(&self, by_term: &[f64]) -> f64 {
        weighted(&self.hours_until(self.timeline.horizon), by_term) / self.timeline.horizon
    }

    /// The hours spent in each term up to a time.
    pub fn hours_until(&self, time: f64) -> Vec<f64> {
        self.stretches.iter().flat_map(|stretch| stretch.hours_until(time)).collect()
    }

    /// The share of the horizon in the sets with its interval of sampling, if some phases are means over draws.
    pub fn sampled_share(&self, by_lineup: &[Function]) -> Option<Estimate> {
        let Drawn { first_phase, draws } = self.drawn?;
        let mut hours = vec![0.0; draws];
        for (position, stretch) in self.stretches.iter().enumerate() {
            let set = &by_lineup[stretch.lineup];
            let by_term = stretch.hours_until(stretch.to);
            let (probabilities, stride) = if position < first_phase {
                (stretch.probabilities(set), 1)
            } else {
                (stretch.products.probabilities(set), draws)
            };
            for (draw, hours) in hours.iter_mut().enumerate() {
                *hours +=
                    weighted(&by_term, &probabilities[draw % stride..].iter().copied().step_by(stride).collect_vec());
            }
        }
        Some(Quotient::of(hours.into_iter().map(|hours| hours / self.timeline.horizon)).share())
    }

    /// The share of the horizon in each lineup's set, once each of the guarantees is kept on its own.
    ///
    /// A guarantee moves one group only, and the share is linear in that group's distribution. So the probability of the
    /// set given each value serves them all. A share is `None` where it does not: the guarantee leaves the group several
    /// values, and they depend on more than the number of events, or the counts end before they settle.
    pub fn shares_under(
        &self,
        application: &Application,
        guarantees: &[Guarantee],
        by_lineup: &[Function],
    ) -> Vec<Option<f64>> {
        let model = application.changes.as_ref().map(|changes| &changes.model);
        let (Some(ChangeModel::Independent(matrices)), Some(by_count)) = (model, &self.by_count) else {
            return vec![None; guarantees.len()];
        };
        let of_stretch = |stretch: &Stretch| {
            let conditionals = stretch.products.conditionals(&by_lineup[stretch.lineup]);
            (stretch.product_counts, stretch.shares(self.timeline.horizon), conditionals)
        };
        let stretches = LazyCell::new(|| self.stretches.iter().map(of_stretch).collect_vec());
        let under = |guarantee: &Guarantee| {
            if let Some(value) = guarantee.pinned_value(application).filter(|_| self.timeline.is_planned()) {
                let group = guarantee.group(application);
                let of_stretch = |(_, shares, conditionals): &(_, Vec<f64>, Batch)| -> f64 {
                    let given = |product: usize| conditionals.marginal(product, group).nth(value).unwrap_or(0.0);
                    shares.iter().enumerate().map(|(product, share)| share * given(product)).sum()
                };
                return Some(stretches.iter().map(of_stretch).sum::<f64>().clamp(0.0, 1.0));
            }
            let group = Some(guarantee.group(application)).filter(|group| !by_count.tied.contains(group))?;
            let mut factor = matrices[group].clone();
            guarantee.restrain(application, &mut factor);
            let first = application.groups[group].value(&guarantee.start(application));
            let start = (0..factor.nrows()).map(|value| f64::from(value == first)).collect();
            let steps = after_each_count(&self.timeline, &by_count.counts, &[factor], vec![start], self.events);
            if steps.len() > by_count.length {
                return None;
            }
            let mut total = 0.0;
            for (counts, shares, conditionals) in stretches.iter() {
                for (product, share) in shares.iter().enumerate() {
                    let weights = steps.marginal(counts.of(product).min(steps.len() - 1), 0);
                    let by_value = weights.zip(conditionals.marginal(product, group));
                    total += share * by_value.map(|(weight, conditional)| weight * conditional).sum::<f64>();
                }
            }
            Some(total.clamp(0.0, 1.0))
        };
        guarantees.iter().map(under).collect()
    }

    fn mixture_of(&self, stretches: &[Stretch]) -> Mixture {
        Mixture::of_batches(stretches.iter().map(|stretch| (stretch.shares(self.timeline.horizon), &stretch.products)))
    }

    /// For each lineup, each profile by its share of the horizon. Together they add up to 1. One that takes no time
    /// has no term.
    pub fn mixtures(&self) -> Vec<Mixture> {
        self.stretches.chunk_by(|a, b| a.lineup == b.lineup).map(|stretches| self.mixture_of(stretches)).collect()
    }

    /// Each profile by its share of the horizon, whatever is in use.
    pub fn mixture(&self) -> Mixture {
        self.mixture_of(&self.stretches)
    }
}
