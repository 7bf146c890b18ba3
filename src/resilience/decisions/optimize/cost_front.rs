//! The cheapest set of mechanisms for each ratio.

use std::borrow::Cow;
use std::sync::Arc;

use itertools::Itertools;
use serde::Serialize;

pub use super::branch_and_bound::Stop;
use super::branch_and_bound::{Front, Point, Search};
use crate::basics::error::{Error, Result};
use crate::basics::notes::{Note, noting_reach, sentences};
use crate::basics::progress::Task;
use crate::basics::real::Real;
use crate::logic::{Diagram, Function, Set};
use crate::model::application::{Application, Configuration, importances, planned_left_out};
use crate::model::catalog::{Catalog, Mechanism};
use crate::model::formula::Formula;
use crate::resilience::coverage::sensitivity::Subset;
use crate::resilience::decisions::ROUNDING;
use crate::resilience::engine::coherence::{Class, Coherence, Members};
use crate::resilience::engine::distribution::Mixture;
use crate::resilience::engine::weighting::{Era, Weighting};

#[derive(Clone, Copy)]
pub struct Goal {
    pub budget: Option<f64>,
    pub target: Option<f64>,
    pub weights: Weighting,
    pub stop: Stop,
    /// Whether the mechanisms that are not in use may be chosen too.
    pub takes_all: bool,
}

/// The cheapest set of mechanisms for each ratio.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Optimization {
    /// How the profiles were weighed.
    pub weights: Weighting,
    /// By rising cost from 0.
    pub front: Vec<Subset>,
    /// The unit of the costs, if the catalog states one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost_unit: Option<String>,
    /// False if the search was cut short.
    pub proven: bool,
    /// With a budget or a target, the point that meets it; `null` if none does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub best: Option<Option<Subset>>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
    /// The one among the notes that names the mechanisms which are not in use, and so were left out.
    #[serde(skip)]
    pub(crate) left_out: Option<String>,
}

/// One era of one application, with every mechanism among which the choice is made.
struct WeighedApplication {
    application: Application,
    coherence: Arc<Coherence>,
    mixture: Mixture,
    /// By configuration: false for what is retired by then, or has yet to be added.
    is_available: Vec<bool>,
    /// Its share of the criticality.
    importance: f64,
}

/// The covering problem: which declared mechanisms to keep, for the profiles that count in all the applications.
struct Covering<'a> {
    applications: Vec<WeighedApplication>,
    filter: &'a Formula,
    costs: Vec<f64>,
    /// For each declared mechanism, those that choosing it takes: itself, and what must be built before it.
    takes: Vec<Vec<Configuration>>,
    /// The places in the catalog of the declared mechanisms that no application uses at a time that is weighed.
    unused: Vec<usize>,
    budget: f64,
    /// The weight of the profiles that count.
    total: f64,
}

/// A mechanism in use or a composite of a stack, with the weight that it would add.
#[derive(Clone)]
struct Gain {
    configuration: Configuration,
    ingredients: Vec<usize>,
    weight: f64,
}

/// A mechanism with all that must be built before it, as places in the catalog. What is built waits for nothing.
fn with_prerequisites(catalog: &Catalog, place: usize, is_built: impl Fn(usize) -> bool) -> Vec<usize> {
    let mut needed = vec![place];
    let mut waiting = if is_built(place) { Vec::new() } else { vec![place] };
    while let Some(next) = waiting.pop() {
        for &earlier in &catalog.mechanisms[next].after {
            if !is_built(earlier) && !needed.contains(&earlier) {
                needed.push(earlier);
                waiting.push(earlier);
            }
        }
    }
    needed
}

/// With no `use` all is built, so a subset need not have what its members wait for.
fn uncounted_prerequisites(application: &Application) -> Option<Note> {
    let is_waiting = |mechanism: &&Mechanism| !mechanism.after.is_empty() && mechanism.development_time.is_some();
    let waiting = application.declared().filter(is_waiting).map(|mechanism| mechanism.name.clone()).collect_vec();
    (!application.states_use && !waiting.is_empty()).then_some(Note::UncountedPrerequisites { waiting })
}

impl<'a> Covering<'a> {
    fn new(applications: &[Application], filter: &'a Formula, goal: Goal) -> Result<Self> {
        let catalog = &applications[0].catalog;
        let lineups = |stated| goal.weights.with_all_lineups(stated).map(Cow::into_owned);
        let used = Application::pooled(&applications.iter().map(lineups).collect::<Result<Vec<_>>>()?);
        let unused = (0..catalog.declared().len()).filter(|place| !used.in_use.contains(place)).collect_vec();
        let pooled = if goal.takes_all { used.using([&used.in_use[..], &unused].concat()) } else { used };
        let mut weighed = Vec::new();
        let mut total = 0.0;
        for (stated, importance) in applications.iter().zip(importances(applications)) {
            let application = stated.using(pooled.in_use.clone());
            let coherence = Coherence::of(&application)?;
            let (diagram, scope) = coherence.scope(&application, filter)?;
            let today =
                if goal.weights == Weighting::Horizon { application.without_awaited() } else { application.clone() };
            for Era { application: then, mixture, .. } in goal.weights.eras(&today, None)? {
                total += importance * mixture.probability(&diagram.function(scope));
                weighed.push(WeighedApplication {
                    application: application.clone(),
                    coherence: coherence.clone(),
                    mixture,
                    is_available: application.in_use.iter().map(|place| then.in_use.contains(place)).collect(),
                    importance,
                });
            }
        }
        let costs = pooled.declared().map(|mechanism| mechanism.cost).collect_vec();
        let is_built =
            |place: usize| !unused.contains(&place) || applications.iter().any(|stated| stated.roadmap.awaits(place));
        let taken_by = |place: &usize| {
            let needed = with_prerequisites(catalog, *place, is_built);
            pooled.in_use.iter().positions(|other| needed.contains(other)).collect()
        };
        let takes = pooled.in_use[..costs.len()].iter().map(taken_by).collect();
        let budget = goal.budget.unwrap_or(f64::INFINITY);
        Ok(Self { applications: weighed, filter, costs, takes, unused, budget, total })
    }

    /// What became of the mechanisms that are not in use, if there are any.
    fn note_on_unused(&self, takes_all: bool) -> Option<Note> {
        let catalog = &self.applications[0].application.catalog;
        let mechanisms = self.unused.iter().map(|place| catalog.mechanisms[*place].name.clone()).collect_vec();
        let has_prerequisites = self.takes.iter().any(|taken| taken.len() > 1);
        (!mechanisms.is_empty()).then_some(if takes_all {
            Note::FrontAsIfBuilt { has_prerequisites }
        } else {
            Note::LeftOutOfFront { mechanisms }
        })
    }

    fn subset(&self, weight: f64, is_member: impl Fn(usize) -> bool) -> Subset {
        Subset::new(&self.applications[0].application, is_member, Real::share(weight, self.total))
    }

    /// The front by branch and bound, and whether the search came to its end.
    fn exact(&self, stop: Stop) -> Result<(Vec<Subset>, bool)> {
        if self.costs.len() > Members::BITS as usize {
            let message = format!("more than {} mechanisms are in use", Members::BITS);
            return Err(Error::out_of_reach(message, "choose some with --only"));
        }
        let mut classes = Vec::new();
        for weighed in &self.applications {
            let of_application = weighed.coherence.classes(&weighed.application, self.filter, &weighed.mixture)?;
            let as_bits =
                |taken: &Vec<Configuration>| taken.iter().fold(0, |bits: Members, position| bits | 1 << position);
            let if_available = |(taken, is_available): (_, &bool)| is_available.then(|| as_bits(taken));
            let takes = self.takes.iter().zip(&weighed.is_available).map(if_available).collect_vec();
            let weigh = |class: &Class| Class { weight: weighed.importance * class.weight, ..class.given(&takes) };
            classes.extend(of_application.iter().map(weigh));
        }
        let search = Search::run(&self.costs, &classes, self.budget, stop);
        let subset =
            |point: &Point<Members>| self.subset(point.weight, |mechanism| point.members >> mechanism & 1 == 1);
        Ok((search.front.0.iter().map(subset).collect(), search.is_complete))
    }

    /// The cost of the ingredients that are not chosen yet.
    fn price(&self, gain: &Gain, chosen: &[usize]) -> f64 {
        gain.ingredients
            .iter()
            .filter(|ingredient| !chosen.contains(ingredient))
            .map(|ingredient| self.costs[*ingredient])
            .sum()
    }

    /// Adds the mechanism with the best gain for its cost, again and again, on the decision diagrams.
    fn greedy(&self, mut stop: Stop) -> Result<Vec<Subset>> {
        let scope = |weighed: &WeighedApplication| weighed.coherence.scope(&weighed.application, self.filter);
        let mut uncovered: Vec<(Diagram, Set)> = self.applications.iter().map(scope).try_collect()?;
        let mut point = Point { cost: 0.0, weight: 0.0, members: Vec::new() };
        let mut front = Front(vec![point.clone()]);
        let all = self.applications[0].application.ingredients().into_iter().enumerate();
        let taken = |parts: Vec<usize>| parts.iter().flat_map(|part| &self.takes[*part]).copied().unique().collect();
        let mut gains = all
            .map(|(configuration, parts)| Gain { configuration, ingredients: taken(parts), weight: f64::INFINITY })
            .collect_vec();
        loop {
            let left = uncovered.iter().map(|(diagram, set)| diagram.function(*set)).collect_vec();
            gains.retain(|gain| point.cost + self.price(gain, &point.members) <= self.budget * (1.0 + ROUNDING));
            let Some((best, refreshed)) = self.take_best(&mut gains, &point.members, &left)? else { break };
            point.cost += self.price(&best, &point.members);
            point.weight += best.weight;
            point.members.extend(best.ingredients);
            // The point is not whole until the composites that come with it for nothing are counted.
            let is_whole =
                !gains.iter().any(|gain| gain.ingredients.iter().all(|ingredient| point.members.contains(ingredient)));
            front.offer(point.clone());
            let cover = |((diagram, set), weighed): (&mut (Diagram, Set), &WeighedApplication)| {
                diagram.without(*set, weighed.coherence.holds[best.configuration]).map(|rest| *set = rest)
            };
            let eras = uncovered.iter_mut().zip(&self.applications);
            let covered = eras.filter(|(_, weighed)| weighed.is_available[best.configuration]).try_for_each(cover);
            let work = self.applications.iter().zip(&left).map(|(weighed, left)| weighed.mixture.batch.work(left));
            if is_whole && (covered.is_err() || stop.is_due(refreshed * work.sum::<usize>())) {
                break;
            }
            covered?;
        }
        Ok(front
            .0
            .iter()
            .map(|point| self.subset(point.weight, |mechanism| point.members.contains(&mechanism)))
            .collect())
    }

    /// Takes out the best gain for its cost on the profiles that are `left`, and tells how many were weighed anew.
    /// Gains only fall, so a stale one that still leads after being refreshed is the best.
    fn take_best(&self, gains: &mut Vec<Gain>, chosen: &[usize], left: &[Function]) -> Result<Option<(Gain, usize)>> {
        let overlaps = self.applications.iter().zip(left).map(|(weighed, left)| overlap(&weighed.mixture, left));
        let overlaps = overlaps.collect_vec();
        let price = |gain: &Gain| self.price(gain, chosen) / gain.weight;
        let mut refreshed = Vec::new();
        loop {
            gains.retain(|gain| gain.weight > 0.0);
            let Some(leader) = gains.iter().position_min_by(|a, b| price(a).total_cmp(&price(b))) else {
                return Ok(None);
            };
            let configuration = gains[leader].configuration;
            if refreshed.contains(&configuration) {
                return Ok(Some((gains.remove(leader), refreshed.len())));
            }
            gains[leader].weight = 0.0;
            for (weighed, overlap) in self.applications.iter().zip(&overlaps) {
                if weighed.is_available[configuration] {
                    gains[leader].weight += weighed.importance * overlap(&weighed.coherence.functions[configuration])?;
                }
            }
            refreshed.push(configuration);
        }
    }
}

/// What gives the probability of any set within `left`. Under a few products, each prepares a table that spares
/// building the intersections. Under more, those tables would not fit, and a batch is quicker.
fn overlap<'a>(mixture: &'a Mixture, left: &'a Function) -> impl Fn(&Function) -> Result<f64> {
    const FEW_PRODUCTS: usize = 8;
    let prepare = |(share, weights): &'a (f64, _)| (*share, left.overlaps(weights));
    let prepared = (mixture.term_count() <= FEW_PRODUCTS).then(|| mixture.terms().iter().map(prepare).collect_vec());
    move |set| match &prepared {
        Some(terms) => Ok(terms.iter().map(|(share, overlap)| share * overlap(set)).sum()),
        None => Ok(mixture.probability(&left.and(set)?)),
    }
}

/// Finds the front exactly if that is within reach, else greedily, and picks the point that meets the goal.
/// The applications share a catalog, and a mechanism that is chosen serves them all.
pub fn optimize(applications: &[Application], filter: &Formula, goal: Goal) -> Result<Optimization> {
    let _task = Task::start("searching for the best coverage at each cost", 0);
    let covering = Covering::new(applications, filter, goal)?;
    let mut notes =
        covering.applications[0].application.declared().filter_map(|mechanism| mechanism.doubtful_cost()).collect_vec();
    let on_unused = covering.note_on_unused(goal.takes_all);
    let left_out = on_unused.clone().filter(|_| !goal.takes_all).map(String::from);
    notes.extend(on_unused);
    notes.extend(applications.iter().find_map(uncounted_prerequisites));
    if goal.weights != Weighting::Horizon {
        notes.extend(planned_left_out(applications));
    }
    let (front, proven) = match noting_reach(covering.exact(goal.stop), "The exact search", &mut notes)? {
        Some(found) => found,
        None => (covering.greedy(goal.stop)?, false),
    };
    if !proven {
        notes.push(Note::UnprovenFront);
    }
    let best = match (goal.target, goal.budget) {
        (Some(target), _) => Some(front.iter().find(|point| point.ratio.0 >= target * (1.0 - ROUNDING)).cloned()),
        (None, budget) => budget.map(|_| front.last().cloned()),
    };
    if let (Some(None), Some(target), Some(last)) = (&best, goal.target, front.last()) {
        notes.push(Note::TargetMissed { target, best: last.ratio.0 });
    }
    let cost_unit = applications[0].catalog.cost_unit.clone();
    Ok(Optimization { weights: goal.weights, front, cost_unit, proven, best, left_out, notes: sentences(notes) })
}
