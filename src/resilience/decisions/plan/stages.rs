//! The unprotected time of applications while mechanisms are built for them.

use std::borrow::Cow;
use std::sync::Arc;

use itertools::Itertools;

use super::schedule::{Period, Schedule, Workshop};
use crate::basics::error::Result;
use crate::basics::real::weighted;
use crate::logic::Function;
use crate::model::application::{Application, importances};
use crate::resilience::engine::coherence::{Coherence, Members};
use crate::resilience::engine::count_nodes::Interpolation;
use crate::resilience::engine::course::Course;
use crate::resilience::engine::timeline::Timeline;

/// The work on a set besides that on its nodes, in nodes.
const SET_OVERHEAD: usize = 30;
/// Making one node, in steps of a few nanoseconds.
const NODE_WORK: usize = 40;
/// A node is weighed under this many terms in one such step.
const TERMS_PER_STEP: usize = 8;
/// This many shares of products are blended into terms in one.
const SHARES_PER_STEP: usize = 4;
/// An allowance counts in steps of about one nanosecond.
const ALLOWANCE_STEPS_PER_STEP: f64 = 4.0;

/// One application with every candidate in use, and every mechanism that it uses at some time.
pub struct PlannedApplication {
    pub application: Application,
    pub importance: f64,
    pub coherence: Arc<Coherence>,
    /// For each lineup, the sets that can count while it lasts.
    pub covers: Vec<Vec<Cover>>,
    course: Course,
}

/// One of the coherence's sets, with the candidates that must be built before it counts.
#[derive(Clone, Copy)]
pub struct Cover {
    pub configuration: usize,
    pub awaits: Members,
}

/// What is left unprotected once some candidates are built.
#[derive(Clone)]
pub struct Stage {
    pub built: Members,
    /// By application, then by lineup.
    sets: Vec<Vec<Function>>,
    /// The probability of those sets under each term of each course, end to end, times the importance.
    by_term: Vec<f64>,
}

pub struct BuildStages {
    pub applications: Vec<PlannedApplication>,
    pub workshop: Workshop,
    pub horizon: f64,
}

/// A schedule with today's stage and that after each of its builds.
pub struct Staged {
    pub schedule: Schedule,
    pub stages: Vec<Stage>,
}

/// The hours spent in each term between two times, from those until each.
fn between(from: &[f64], to: &[f64]) -> Vec<f64> {
    to.iter().zip(from).map(|(to, from)| to - from).collect()
}

/// The mechanisms in use in each lineup.
fn lineups(timeline: &Timeline) -> impl Iterator<Item = &Vec<usize>> {
    timeline.phases.iter().map(|phase| &phase.in_use).dedup()
}

impl Cover {
    /// Those of an application that has every candidate in use, while only the places `in_use` are there besides.
    pub fn all(application: &Application, candidates: &[usize], in_use: &[usize]) -> Vec<Self> {
        let bit = |ingredient: &usize| {
            let place = application.in_use[*ingredient];
            let candidate = candidates.iter().position(|other| *other == place);
            candidate.map(|candidate| 1 << candidate).or(in_use.contains(&place).then_some(0))
        };
        let cover = |(configuration, ingredients): (usize, Vec<usize>)| {
            Some(Self { configuration, awaits: ingredients.iter().map(bit).sum::<Option<Members>>()? })
        };
        // `trivial` comes last, and takes nothing.
        application.ingredients().into_iter().chain([Vec::new()]).enumerate().filter_map(cover).collect()
    }
}

impl Stage {
    /// The size of its sets.
    pub fn node_count(&self) -> usize {
        self.sets.iter().flatten().map(|set| set.node_count() + SET_OVERHEAD).sum()
    }

    /// The work of making its sets, in a few nanoseconds.
    pub fn diagram_work(&self) -> usize {
        self.node_count() * NODE_WORK
    }
}

impl PlannedApplication {
    pub fn product_count(&self) -> usize {
        self.course.product_count()
    }

    pub fn timeline(&self) -> &Timeline {
        &self.course.timeline
    }

    fn new(today: &Application, importance: f64, candidates: &[usize]) -> Result<Self> {
        let course = Course::with_interpolation(today, None, Interpolation::Readily)?;
        let application = today.using([&course.timeline.with_all_lineups(today).in_use[..], candidates].concat());
        let covers_of = |in_use: &Vec<usize>| Cover::all(&application, candidates, in_use);
        let covers = lineups(&course.timeline).map(covers_of).collect();
        Ok(Self { coherence: Coherence::of(&application)?, course, covers, application, importance })
    }

    /// For each lineup, what it leaves unprotected.
    fn unprotected(&self) -> Result<Vec<Function>> {
        let of_lineup = |covers: &Vec<Cover>| {
            let mut diagram = self.coherence.diagram.clone();
            let present = covers.iter().filter(|cover| cover.awaits == 0);
            let sets = present.map(|cover| self.coherence.holds[cover.configuration]).collect_vec();
            diagram.union(&sets).map(|safe| diagram.function(safe).complement())
        };
        self.covers.iter().map(of_lineup).collect()
    }
}

impl BuildStages {
    /// The applications share a catalog and a horizon.
    pub fn new(applications: &[Application], teams: usize) -> Result<Self> {
        let workshop = Workshop::new(applications, teams)?;
        let planned = |(application, importance)| PlannedApplication::new(application, importance, &workshop.places);
        Ok(Self {
            horizon: applications[0].horizon()?,
            applications: applications.iter().zip(importances(applications)).map(planned).try_collect()?,
            workshop,
        })
    }

    /// Whether some planned changes are followed by sampling, so that the figures are not exact.
    pub fn is_sampled(&self) -> bool {
        self.applications.iter().any(|planned| planned.course.is_sampled())
    }

    fn stage(&self, built: Members, sets: Vec<Vec<Function>>) -> Stage {
        let of_application = |(planned, sets): (&PlannedApplication, &Vec<Function>)| {
            let importance = planned.importance;
            planned.course.probabilities(sets).into_iter().map(move |probability| probability * importance)
        };
        Stage { built, by_term: self.applications.iter().zip(&sets).flat_map(of_application).collect(), sets }
    }

    pub fn today(&self) -> Result<Stage> {
        Ok(self.stage(0, self.applications.iter().map(PlannedApplication::unprotected).try_collect()?))
    }

    /// Takes away what the candidate covers, alone and in the stacks that it completes.
    pub fn after(&self, before: &Stage, candidate: usize) -> Result<Stage> {
        let built = before.built | 1 << candidate;
        let left = |(planned, sets): (&PlannedApplication, &Vec<Function>)| {
            let of_lineup = |(covers, set): (&Vec<Cover>, &Function)| {
                let mut new =
                    covers.iter().filter(|cover| cover.awaits >> candidate & 1 == 1 && cover.awaits & !built == 0);
                new.try_fold(set.clone(), |set, cover| set.without(&planned.coherence.functions[cover.configuration]))
            };
            planned.covers.iter().zip(sets).map(of_lineup).collect::<Result<Vec<_>>>()
        };
        Ok(self.stage(built, self.applications.iter().zip(&before.sets).map(left).try_collect()?))
    }

    /// The most that a candidate can take away: as if every stack that it is in lacked nothing else.
    pub fn after_at_best(&self, before: &Stage, candidate: usize) -> Result<Stage> {
        self.after(&Stage { built: Members::MAX, ..before.clone() }, candidate)
    }

    /// Under how many products each of a stage's sets is weighed, on average.
    pub fn products_per_set(&self, stage: &Stage) -> usize {
        let products: usize = self.applications.iter().map(PlannedApplication::product_count).sum();
        products / stage.sets.iter().flatten().count()
    }

    /// The work of one more stage, in a few nanoseconds: making the sets, weighing them, and blending the products.
    pub fn work(&self, stage: &Stage) -> usize {
        let blended_shares: usize = self.applications.iter().map(|planned| planned.course.blend_size()).sum();
        stage.node_count() * (self.products_per_set(stage) / TERMS_PER_STEP + NODE_WORK)
            + blended_shares / SHARES_PER_STEP
    }

    /// Whether the allowance affords so many stages like this one.
    pub fn affords(&self, count: usize, stage: &Stage) -> bool {
        let steps = count as f64 * self.work(stage) as f64 * ALLOWANCE_STEPS_PER_STEP;
        self.applications[0].application.allowance.afford_weighing(steps, "plan").is_ok()
    }

    /// The hours spent in each term up to a time.
    pub fn hours_until(&self, time: f64) -> Vec<f64> {
        self.applications.iter().flat_map(|planned| planned.course.hours_until(time)).collect()
    }

    /// The unprotected hours of a stage between two such times.
    pub fn hours(&self, stage: &Stage, from: &[f64], to: &[f64]) -> f64 {
        let by_term = from.iter().zip(to).zip(&stage.by_term);
        by_term.map(|((from, to), probability)| (to - from) * probability).sum::<f64>().max(0.0) + 0.0
    }

    /// The probability of being unprotected in a stage, at one time.
    pub fn at(&self, stage: &Stage, time: f64) -> f64 {
        let mut first = 0;
        let of_application = |planned: &PlannedApplication| {
            let share = planned.course.mean_at(time, &stage.by_term[first..]);
            first += planned.course.term_count();
            share
        };
        self.applications.iter().map(of_application).sum::<f64>().clamp(0.0, 1.0)
    }

    /// The probability that one application is unprotected in a stage, at one time.
    pub fn of_one_at(&self, position: usize, stage: &Stage, time: f64) -> f64 {
        let first: usize = self.applications[..position].iter().map(|planned| planned.course.term_count()).sum();
        let planned = &self.applications[position];
        (planned.course.mean_at(time, &stage.by_term[first..]) / planned.importance).clamp(0.0, 1.0)
    }

    pub fn staged(&self, order: &[usize]) -> Result<Staged> {
        let schedule = self.workshop.schedule(order);
        let mut stages = vec![self.today()?];
        for build in &schedule.builds {
            stages.push(self.after(&stages[stages.len() - 1], build.candidate)?);
        }
        Ok(Staged { schedule, stages })
    }

    /// The unprotected share of the horizon when the candidates are built in this order.
    pub fn share(&self, order: &[usize]) -> Result<f64> {
        self.share_beside(order, &[self.today()?])
    }

    /// The same where some stages are known, today's first. Only the others are made.
    pub fn share_beside(&self, order: &[usize], known: &[Stage]) -> Result<f64> {
        let schedule = self.workshop.schedule(order);
        let mut stage = Cow::Borrowed(&known[0]);
        let mut builds = schedule.builds.iter();
        let mut hours = 0.0;
        for Period { from, to } in schedule.periods(self.horizon) {
            hours += self.hours(&stage, &self.hours_until(from), &self.hours_until(to));
            let Some(build) = builds.next() else { break };
            stage = match known.iter().find(|known| known.built == stage.built | 1 << build.candidate) {
                Some(known) => Cow::Borrowed(known),
                None => Cow::Owned(self.after(&stage, build.candidate)?),
            };
        }
        Ok((hours / self.horizon).min(1.0))
    }

    /// The same for each order, in applications that differ from these in their numbers only. The stages keep their
    /// sets, unless the numbers change which comes first among the builds or the planned changes.
    pub fn shares_of_drawn(&self, orders: &[(&[usize], &Staged)], drawn: &[Application]) -> Result<Vec<f64>> {
        let workshop = Workshop::new(drawn, self.workshop.teams)?;
        let courses: Vec<_> = drawn
            .iter()
            .map(|application| Course::with_interpolation(application, None, Interpolation::Readily))
            .try_collect()?;
        let horizon = courses[0].timeline.horizon;
        let has_same_lineups = (self.applications.iter().zip(&courses))
            .all(|(planned, course)| lineups(planned.timeline()).eq(lineups(&course.timeline)));
        let arrivals = |schedule: &Schedule| schedule.builds.iter().map(|build| build.candidate).collect_vec();
        let share = |(order, stated): &(&[usize], &Staged)| {
            let schedule = workshop.schedule(order);
            if !has_same_lineups || arrivals(&schedule) != arrivals(&stated.schedule) {
                return Self::new(drawn, workshop.teams)?.share(order);
            }
            let mut hours = 0.0;
            for (position, (course, importance)) in courses.iter().zip(importances(drawn)).enumerate() {
                for (stage, period) in stated.stages.iter().zip(schedule.periods(horizon)) {
                    let by_term = between(&course.hours_until(period.from), &course.hours_until(period.to));
                    hours += importance * weighted(&by_term, &course.probabilities(&stage.sets[position]));
                }
            }
            Ok((hours / horizon).clamp(0.0, 1.0))
        };
        orders.iter().map(share).collect()
    }
}

impl Stage {
    /// Whether the other stage leaves unprotected all that this one does.
    pub fn is_within(&self, other: &Self) -> bool {
        self.sets.iter().flatten().zip(other.sets.iter().flatten()).all(|(set, other_set)| set.is_within(other_set))
    }

    pub fn term_count(&self) -> usize {
        self.by_term.len()
    }
}

impl Staged {
    /// The stage at a time. A build that is ready just then counts.
    pub fn at(&self, time: f64) -> &Stage {
        &self.stages[self.schedule.builds.len() - self.schedule.after(time).len()]
    }
}
