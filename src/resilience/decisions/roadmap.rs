//! The unprotected time of applications while mechanisms are built for them, one after another.

use itertools::Itertools;

use crate::error::{Error, Result};
use crate::logic::Function;
use crate::model::application::{Application, importances};
use crate::model::catalog::Mechanism;
use crate::real::weighted;
use crate::resilience::engine::coherence::{Coherence, Members};
use crate::resilience::engine::course::Course;

/// One application with every candidate in use.
pub struct Lane {
    pub application: Application,
    pub importance: f64,
    pub coherence: Coherence,
    /// For each of the coherence's sets, the candidates that must be built before it counts.
    pub awaits: Vec<Members>,
    course: Course,
}

/// What is left unprotected once some candidates are built.
#[derive(Clone)]
pub struct Stage {
    pub built: Members,
    /// By application.
    sets: Vec<Function>,
    /// The probability of those sets under each term of each course, end to end, times the importance.
    by_term: Vec<f64>,
}

pub struct Roadmap {
    pub lanes: Vec<Lane>,
    /// In the catalog's order.
    pub candidates: Vec<Mechanism>,
    pub horizon: f64,
}

/// The places in the catalog of the mechanisms that have a development time and that no application uses.
pub fn candidates(applications: &[Application]) -> Vec<usize> {
    let is_new = |place: &usize| applications.iter().all(|own| !own.in_use.contains(place));
    applications[0].catalog.declared().iter().positions(|own| own.development_time.is_some()).filter(is_new).collect()
}

/// The hours spent in each term between two times, from those until each.
fn between(from: &[f64], to: &[f64]) -> Vec<f64> {
    to.iter().zip(from).map(|(to, from)| to - from).collect()
}

impl Lane {
    fn new(own: &Application, importance: f64, candidates: &[usize]) -> Result<Self> {
        let application = own.using([&own.in_use[..], candidates].concat());
        let bit = |own: &usize| {
            candidates.iter().position(|place| *place == application.in_use[*own]).map_or(0, |index| 1 << index)
        };
        let awaits = application.ingredients().into_iter().map(|own| own.iter().map(bit).sum()).chain([0]).collect();
        Ok(Self {
            coherence: Coherence::new(&application)?,
            course: Course::new(own, None)?,
            awaits,
            application,
            importance,
        })
    }
}

impl Roadmap {
    /// The applications share a catalog and a horizon.
    pub fn new(applications: &[Application]) -> Result<Self> {
        let (places, catalog) = (candidates(applications), &applications[0].catalog);
        if places.is_empty() {
            let fix = match catalog.declared().iter().any(|own| own.development_time.is_some()) {
                true => {
                    "those with a `development_time` are in use already; list in `use` only the mechanisms that exist today"
                }
                false => {
                    "in the catalog, add a line such as development_time = \"3 month\" to each mechanism that could be built, and leave it out of `use`"
                }
            };
            return Err(Error::input("there is no candidate to plan for", fix));
        }
        if places.len() > Members::BITS as usize {
            return Err(Error::out_of_reach(
                format!("there are more than {} candidates", Members::BITS),
                "remove some `development_time`",
            ));
        }
        let lane = |(own, importance)| Lane::new(own, importance, &places);
        Ok(Self {
            horizon: applications[0].horizon()?,
            lanes: applications.iter().zip(importances(applications)).map(lane).try_collect()?,
            candidates: places.iter().map(|place| catalog.mechanisms[*place].clone()).collect(),
        })
    }

    pub fn duration(&self, candidate: usize) -> f64 {
        self.candidates[candidate].development_time.unwrap_or(0.0)
    }

    fn stage(&self, built: Members, sets: Vec<Function>) -> Stage {
        let of_lane = |(lane, set): (&Lane, &Function)| {
            let importance = lane.importance;
            lane.course.probabilities(set).into_iter().map(move |own| own * importance)
        };
        Stage { built, by_term: self.lanes.iter().zip(&sets).flat_map(of_lane).collect(), sets }
    }

    pub fn today(&self) -> Result<Stage> {
        let unprotected = |lane: &Lane| {
            let mut diagram = lane.coherence.diagram.clone();
            let present =
                lane.awaits.iter().positions(|own| *own == 0).map(|own| lane.coherence.holds[own]).collect_vec();
            diagram.union(&present).map(|safe| diagram.function(safe).complement())
        };
        Ok(self.stage(0, self.lanes.iter().map(unprotected).try_collect()?))
    }

    /// Takes away what the candidate covers, alone and in the stacks that it completes.
    pub fn after(&self, before: &Stage, candidate: usize) -> Result<Stage> {
        let built = before.built | 1 << candidate;
        let left = |(lane, set): (&Lane, &Function)| {
            let mut new = lane.awaits.iter().positions(|own| own >> candidate & 1 == 1 && own & !built == 0);
            new.try_fold(set.clone(), |set, own| set.without(&lane.coherence.functions[own]))
        };
        Ok(self.stage(built, self.lanes.iter().zip(&before.sets).map(left).try_collect()?))
    }

    /// The work of one such step, in a few nanoseconds.
    pub fn work(&self, stage: &Stage) -> usize {
        stage.sets.iter().map(|set| (set.node_count() + 30) * (stage.by_term.len() / stage.sets.len() / 8 + 40)).sum()
    }

    /// The hours spent in each term up to a time.
    pub fn hours_until(&self, time: f64) -> Vec<f64> {
        self.lanes.iter().flat_map(|lane| lane.course.hours_until(time)).collect()
    }

    /// The unprotected hours of a stage between two such times.
    pub fn hours(&self, stage: &Stage, from: &[f64], to: &[f64]) -> f64 {
        weighted(&between(from, to), &stage.by_term)
    }

    /// The probability of being unprotected in a stage, at one time.
    pub fn at(&self, stage: &Stage, time: f64) -> f64 {
        let mut first = 0;
        let of_lane = |lane: &Lane| {
            let share = weighted(&lane.course.at(time), &stage.by_term[first..]);
            first += lane.course.term_count();
            share
        };
        self.lanes.iter().map(of_lane).sum::<f64>().min(1.0)
    }

    /// Today's stage and that after each candidate, each with the time at which it starts.
    pub fn stages(&self, order: &[usize]) -> Result<Vec<(f64, Stage)>> {
        let mut stages = vec![(0.0, self.today()?)];
        for &candidate in order {
            let (start, before) = &stages[stages.len() - 1];
            stages.push((start + self.duration(candidate), self.after(before, candidate)?));
        }
        Ok(stages)
    }

    /// The unprotected share of the horizon when the candidates are built in this order.
    pub fn share(&self, order: &[usize]) -> Result<f64> {
        let stages = self.stages(order)?;
        let edges = stages
            .iter()
            .map(|own| own.0)
            .chain([self.horizon])
            .map(|time| self.hours_until(time.min(self.horizon)))
            .collect_vec();
        let hours: f64 =
            stages.iter().zip(edges.array_windows()).map(|((_, stage), [from, to])| self.hours(stage, from, to)).sum();
        Ok((hours / self.horizon).min(1.0))
    }

    /// The same for applications that differ from these in their numbers only, so that the stages keep their sets.
    pub fn share_of_drawn(stages: &[(f64, Stage)], order: &[usize], drawn: &[Application]) -> Result<f64> {
        let (places, horizon) = (candidates(drawn), drawn[0].horizon()?);
        let mut edges = vec![0.0];
        for candidate in order {
            let duration = drawn[0].catalog.mechanisms[places[*candidate]].development_time.unwrap_or(0.0);
            edges.push((edges[edges.len() - 1] + duration).min(horizon));
        }
        edges.push(horizon);
        let mut hours = 0.0;
        for (lane, (application, importance)) in drawn.iter().zip(importances(drawn)).enumerate() {
            let course = Course::new(application, None)?;
            let until = edges.iter().map(|time| course.hours_until(*time)).collect_vec();
            for ((_, stage), [from, to]) in stages.iter().zip(until.array_windows()) {
                hours += importance * weighted(&between(from, to), &course.probabilities(&stage.sets[lane]));
            }
        }
        Ok((hours / horizon).min(1.0))
    }
}
