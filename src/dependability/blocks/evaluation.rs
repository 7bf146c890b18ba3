//! Reliability, MTTF, availability, importance and cut sets of a block diagram or a fault tree.

use std::sync::Arc;

use itertools::Itertools;
use rayon::prelude::*;
use serde::Serialize;

use super::lifetimes::Lifetime;
use super::structure_function::{Chances, Structure};
use super::{cut_sets, quadrature};
use crate::dependability::repair::first_failure::{self, Question, WithRepair};
use crate::dependability::strategies::comparison;
use crate::error::{Error, Result, within_reach};
use crate::limits;
use crate::markov::transient::Survival;
use crate::model::sweep::Sweep;
use crate::model::system::System;
use crate::model::units::counted;
use crate::real::{Real, spaced};
use crate::resilience::decisions::sweep::{self, Swept};

pub(crate) const USUAL_CUT_SETS: usize = 20;
const CURVE_POINTS: usize = 60;
/// Nodes × times above which the curves have fewer points.
const CURVE_WORK: usize = 8_000_000;

/// The dependability of a system. Times are in hours.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SystemReliability {
    /// The mission time.
    pub at_h: Option<f64>,
    /// The probability of working at the mission time, without repair; undefined with no mission time.
    pub reliability: Real,
    /// The probability of having failed by then, with its own digits.
    pub unreliability: Real,
    /// The mean time to failure without repair; undefined if a part has no law of lifetime.
    pub mttf_h: Real,
    /// The first failure while parts are repaired, if some part has a repair time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub with_repair: Option<WithRepair>,
    /// The long-run figures, where every part has a constant rate and a repair time.
    #[serde(flatten)]
    pub repair: Option<Availability>,
    /// How much each part matters at the mission time.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub importance: Vec<Importance>,
    /// The most probable minimal cut sets, if the structure has any.
    #[serde(flatten)]
    pub cut_sets: Option<CutSets>,
    /// Reliability over the system's life, without repair.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub curve: Vec<ReliabilitySample>,
    /// Availability from new, under repair.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub availability_curve: Vec<AvailabilitySample>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
}

/// Long-run figures under independent repair. Times are in hours.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Availability {
    /// The share of the time during which the system works.
    pub availability: Real,
    /// The share of the time during which it does not, with its own digits.
    pub unavailability: Real,
    /// The mean up time.
    pub mut_h: Real,
    /// The mean down time.
    pub mdt_h: Real,
    /// The mean time between failures.
    pub mtbf_h: Real,
}

/// How much one part matters.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Importance {
    /// Its name.
    pub name: String,
    /// Its own probability of having failed.
    pub unreliability: f64,
    /// The system's unreliability with it failed, less that with it working.
    pub birnbaum: Real,
    /// The probability that it has failed and is critical, given that the system has failed.
    pub criticality: Real,
}

/// Minimal cut sets.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CutSets {
    /// The most probable first.
    pub cut_sets: Vec<CutSet>,
    /// Whether these are all the minimal cut sets.
    pub cut_sets_complete: bool,
}

/// Parts whose failure is enough to fail the system.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CutSet {
    /// Their names.
    pub parts: Vec<String>,
    /// The probability that all have failed; NaN, and `null` in JSON, if some event of the tree has none.
    pub probability: f64,
}

/// A system at one time, without repair.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ReliabilitySample {
    /// The time since the start.
    pub at_h: f64,
    /// The probability of working.
    pub reliability: f64,
    /// The probability of having failed, with its own digits.
    pub unreliability: f64,
    /// The density of the time to failure.
    pub density_per_h: Real,
    /// The failure rate of a system that still works.
    pub hazard_per_h: Real,
}

/// A repaired system at one time.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AvailabilitySample {
    /// The time since the start.
    pub at_h: f64,
    /// The probability of working.
    pub availability: f64,
    /// The probability of not working, with its own digits.
    pub unavailability: f64,
}

/// One top of a system, ready to be evaluated at any time.
pub(crate) struct Evaluator<'a> {
    system: &'a System,
    top: usize,
    structure: Arc<Structure>,
    /// One for each of the structure's parts.
    lifetimes: Vec<Lifetime<'a>>,
    mission_time: Option<f64>,
}

fn chances(survivals: &[Survival]) -> Vec<Chances> {
    survivals.iter().map(|survival| [survival.surviving, survival.absorbed]).collect()
}

impl<'a> Evaluator<'a> {
    pub fn new(system: &'a System, top: usize, mission_time: Option<f64>) -> Result<Self> {
        Self::on(Arc::new(Structure::new(system, top)?), system, top, mission_time)
    }

    /// The same structure with the parts of a variant of the system.
    pub fn varied<'b>(&self, system: &'b System, at: Option<f64>) -> Result<Evaluator<'b>> {
        Evaluator::on(self.structure.clone(), system, self.top, at.or(system.mission_time))
    }

    pub fn on(structure: Arc<Structure>, system: &'a System, top: usize, mission_time: Option<f64>) -> Result<Self> {
        let lifetime = |part: &usize| {
            Lifetime::new(&system.parts[*part], mission_time)
                .map_err(|error| error.during(&format!("in `{}`", system.nodes[*part].name)))
        };
        Ok(Self {
            lifetimes: structure.parts.iter().map(lifetime).try_collect()?,
            system,
            top,
            structure,
            mission_time,
        })
    }

    pub fn of_top(system: &'a System, at: Option<f64>) -> Result<Self> {
        let top = system.top.ok_or_else(|| {
            if !system.tops.is_empty() {
                let names = system.tops.iter().take(20).map(|node| &system.nodes[*node].name).join(", ");
                return Error::input(format!("the tree has several top gates: {names}"), "choose one with --top NAME");
            }
            Error::input(
                format!("`{}` has no `top`", system.name),
                "add top = \"…\" above the first table, naming the block that stands for the system",
            )
        })?;
        Self::new(system, top, at.or(system.mission_time))
    }

    /// The names of the parts that have no probability.
    fn unquantified(&self) -> Vec<&str> {
        let parts = self.structure.parts.iter().filter(|part| self.system.parts[**part].is_unquantified);
        parts.map(|part| self.system.nodes[*part].name.as_str()).collect()
    }

    fn survivals(&self, time: f64) -> Result<Vec<Survival>> {
        self.lifetimes.iter().map(|lifetime| lifetime.at(time)).collect()
    }

    /// The mission time, or any time if none matters.
    fn time(&self) -> Option<f64> {
        self.mission_time.or(self.lifetimes.iter().all(Lifetime::is_constant).then_some(0.0))
    }

    pub fn at_mission_time(&self) -> Result<Option<Chances>> {
        self.time()
            .filter(|_| self.unquantified().is_empty())
            .map(|time| Ok(self.structure.chances(&chances(&self.survivals(time)?))))
            .transpose()
    }

    pub fn mttf(&self, notes: &mut Vec<String>) -> Result<Real> {
        let named = |test: fn(&Lifetime<'a>) -> bool| {
            self.lifetimes
                .iter()
                .positions(test)
                .map(|index| &self.system.nodes[self.structure.parts[index]].name)
                .min()
        };
        let obstacle = match (named(Lifetime::is_constant), named(Lifetime::is_bound)) {
            (Some(name), _) => format!("{name} has a constant probability and no law of lifetime"),
            (_, Some(name)) => format!("{name} has a first-order bound, which is no law of lifetime"),
            _ if let Some(name) = named(|own| own.part.unavailability.is_some()) => {
                format!("{name} has an unavailability, which is no law of lifetime")
            }
            _ if !self.structure.is_coherent => "with `not` or `xor` the top event can clear again".to_owned(),
            _ => {
                let in_the_end = self
                    .lifetimes
                    .iter()
                    .map(|lifetime| if lifetime.always_fails() { [0.0, 1.0] } else { [1.0, 0.0] })
                    .collect_vec();
                if self.structure.reliability(&in_the_end) > 0.0 {
                    return Ok(Real(f64::INFINITY));
                }
                let mean =
                    quadrature::mean_lifetime(|time| Ok(self.structure.reliability(&chances(&self.survivals(time)?))));
                return Ok(within_reach(mean, "The MTTF", notes)?.map_or(Real::UNDEFINED, Real));
            }
        };
        notes.push(format!("There is no MTTF: {obstacle}."));
        Ok(Real::UNDEFINED)
    }

    /// (failure rate, repair time) of each part, if every part has both.
    fn repairable(&self) -> Option<Vec<(f64, f64)>> {
        self.lifetimes.iter().map(|lifetime| lifetime.part.constant_rate().zip(lifetime.part.repair_time)).collect()
    }

    /// The parts' chances at a time from new, under repair.
    fn repaired(parts: &[(f64, f64)], time: f64) -> Vec<Chances> {
        let part = |(rate, repair_time): &(f64, f64)| {
            let (odds, decay) = (rate * repair_time, -(rate + 1.0 / repair_time) * time);
            [(1.0 + odds * decay.exp()) / (1.0 + odds), -odds * decay.exp_m1() / (1.0 + odds)]
        };
        parts.iter().map(part).collect()
    }

    fn availability(&self) -> Option<Availability> {
        let parts = self.repairable()?;
        let long_run = Self::repaired(&parts, f64::INFINITY);
        let ([up, down], birnbaum) = self.structure.importance(&long_run);
        let frequency: f64 = itertools::izip!(birnbaum, long_run, parts)
            .map(|(birnbaum, [available, _], (rate, _))| birnbaum * available * rate)
            .sum();
        Some(Availability {
            availability: Real(up),
            unavailability: Real(down),
            mut_h: Real(up / frequency),
            mdt_h: Real(down / frequency),
            mtbf_h: Real(1.0 / frequency),
        })
    }

    /// The figures that are single numbers.
    pub fn headline(&self) -> Result<SystemReliability> {
        let mut notes = Vec::new();
        let unquantified = self.unquantified();
        notes.extend(unquantified.first().map(|name| {
            format!(
                "There is no probability for {}, such as {name}, so only the cut sets are given, the smallest first.",
                counted(unquantified.len(), "basic event")
            )
        }));
        let [reliability, unreliability] =
            self.at_mission_time()?.map_or([Real::UNDEFINED; 2], |chances| chances.map(Real));
        if self.time().is_none() {
            notes.push(
                "There is no mission time, so no reliability, importance or cut sets. Give `mission_time` or --at."
                    .to_owned(),
            );
        }
        let repair = self.availability();
        if repair.is_none() && self.lifetimes.iter().any(|lifetime| lifetime.part.repair_time.is_some()) {
            notes.push(
                "There is no availability: it needs a constant rate and a repair time for every part.".to_owned(),
            );
        }
        let redundancies = self.lifetimes.iter().filter_map(|lifetime| lifetime.part.redundancy.as_ref());
        notes.extend(
            redundancies.flat_map(|redundancy| comparison::block_notes(redundancy, self.mission_time)).unique(),
        );
        Ok(SystemReliability {
            at_h: self.mission_time,
            reliability,
            unreliability,
            mttf_h: if unquantified.is_empty() { self.mttf(&mut notes)? } else { Real::UNDEFINED },
            with_repair: None,
            repair,
            importance: Vec::new(),
            cut_sets: None,
            curve: Vec::new(),
            availability_curve: Vec::new(),
            notes,
        })
    }

    /// Adds the figures with repair to the others. With no seed, only those that are exact and quick are given.
    pub fn add_repair(&self, mut result: SystemReliability, seed: Option<u64>) -> Result<SystemReliability> {
        const QUICK_PARTS: usize = 12;
        if self.structure.is_coherent && self.lifetimes.iter().any(|lifetime| lifetime.part.repair_time.is_some()) {
            let most_parts = if seed.is_some() { limits::REPAIRED_PARTS } else { QUICK_PARTS };
            let question =
                Question { mission_time: self.mission_time, unrepaired_mttf: result.mttf_h.0, most_parts, seed };
            let lifetime = |part: usize| &self.lifetimes[self.structure.parts.partition_point(|own| *own < part)];
            let found = first_failure::with_repair(self.system, self.top, lifetime, question, &mut result.notes);
            let found = found.map_err(|error| error.with_fix("`aftra reliability` simulates it"));
            result.with_repair = within_reach(found, "The reliability with repair", &mut result.notes)?;
        }
        Ok(result)
    }

    fn sample(&self, at_h: f64) -> Result<ReliabilitySample> {
        let survivals = self.survivals(at_h)?;
        let ([reliability, unreliability], birnbaum) = self.structure.importance(&chances(&survivals));
        let density: f64 = birnbaum.iter().zip(survivals).map(|(birnbaum, survival)| birnbaum * survival.density).sum();
        Ok(ReliabilitySample {
            at_h,
            reliability,
            unreliability,
            density_per_h: Real(density),
            hazard_per_h: Real(density / reliability),
        })
    }

    /// Times that show the system's whole life, or else its mission.
    fn curve_times(&self, mttf: Real, count: usize) -> Result<Vec<f64>> {
        let Some(mttf) = mttf.get().filter(|mttf| mttf.is_finite() && *mttf > 0.0) else {
            let horizon = self
                .mission_time
                .filter(|_| !self.lifetimes.iter().all(Lifetime::is_constant) && self.unquantified().is_empty());
            return Ok(horizon.map_or(Vec::new(), |horizon| spaced(horizon / count as f64, horizon, count, false)));
        };
        let mut horizon = 3.0 * mttf;
        for shorter in [2.0 * mttf, 1.5 * mttf, 1.2 * mttf] {
            if self.structure.reliability(&chances(&self.survivals(shorter)?)) < 1e-3 {
                horizon = shorter;
            }
        }
        let early = [1e-3, 3e-3, 7e-3].map(|share| share * horizon);
        Ok(early.into_iter().chain(spaced(horizon / count as f64, horizon, count, false)).collect())
    }

    pub fn reliability(&self, cut_set_limit: usize, seed: u64) -> Result<SystemReliability> {
        let mut result = self.add_repair(self.headline()?, Some(seed))?;
        let nodes: usize = self.structure.modules.iter().map(|module| module.failed.node_count()).sum();
        let count = (CURVE_WORK / nodes).clamp(10, CURVE_POINTS);
        let curve = self
            .curve_times(result.mttf_h, count)
            .and_then(|times| times.into_par_iter().map(|time| self.sample(time)).collect());
        result.curve = within_reach(curve, "R(t)", &mut result.notes)?.unwrap_or_default();
        if let Some(parts) = self.repairable() {
            let sample = |at_h: f64| {
                let [availability, unavailability] = self.structure.chances(&Self::repaired(&parts, at_h));
                AvailabilitySample { at_h, availability, unavailability }
            };
            let slowest = parts.iter().map(|(rate, repair_time)| 1.0 / (rate + 1.0 / repair_time)).fold(0.0, f64::max);
            result.availability_curve =
                spaced(0.0, 6.0 * slowest, count + 1, false).into_par_iter().map(sample).collect();
        }
        let Some(time) = self.time() else { return Ok(result) };
        let is_quantified = self.unquantified().is_empty();
        let parts = if is_quantified { chances(&self.survivals(time)?) } else { vec![[0.5; 2]; self.lifetimes.len()] };
        let unreliabilities = parts.iter().map(|[_, down]| *down).collect_vec();
        let name = |part: &usize| self.system.nodes[*part].name.clone();
        let wants_cut_sets = self.structure.is_coherent && cut_set_limit > 0;
        let (birnbaum, found) = rayon::join(
            || self.structure.importance(&parts).1,
            || wants_cut_sets.then(|| cut_sets::most_probable(&self.structure, &unreliabilities, cut_set_limit + 1)),
        );
        result.importance = itertools::izip!(&self.structure.parts, &unreliabilities, birnbaum)
            .filter(|_| is_quantified)
            .map(|(part, own, birnbaum)| Importance {
                name: name(part),
                unreliability: *own,
                birnbaum: Real(birnbaum),
                criticality: Real(birnbaum * own / result.unreliability.0),
            })
            .collect();
        match found {
            Some(Some(sets)) => {
                let probability =
                    |part: &usize| self.structure.parts.binary_search(part).map_or(0.0, |index| unreliabilities[index]);
                let listed = sets.iter().take(cut_set_limit).map(|(_, parts)| CutSet {
                    parts: parts.iter().sorted().map(name).collect(),
                    probability: if is_quantified { parts.iter().map(probability).product() } else { f64::NAN },
                });
                result.cut_sets =
                    Some(CutSets { cut_sets: listed.collect(), cut_sets_complete: sets.len() <= cut_set_limit });
            }
            Some(None) => {
                result.notes.push("The minimal cut sets are out of reach; ask for fewer with --cut-sets.".to_owned())
            }
            None if cut_set_limit > 0 => result
                .notes
                .push("There are no minimal cut sets: with `not` or `xor` the tree is not coherent.".to_owned()),
            None => {}
        }
        Ok(result)
    }
}

/// The headline figures at each point of a sweep.
pub(crate) fn sweep(
    plan: &Sweep,
    at: Option<f64>,
    system_at: impl Fn(usize) -> Result<System> + Sync,
) -> Result<Swept<SystemReliability>> {
    sweep::run(plan, system_at, |system, notes| {
        let top = Evaluator::of_top(system, at)?;
        let mut result = top.add_repair(top.headline()?, None)?;
        notes.append(&mut result.notes);
        Ok(result)
    })
}

/// Components and blocks on which `top` does not depend, in a file that has no other use for them.
pub(crate) fn warnings(system: &System) -> Vec<String> {
    let mut is_used = vec![system.top.is_none() || system.mission.is_some(); system.nodes.len()];
    let mut open =
        system.top.into_iter().chain(system.failure_modes.iter().filter_map(|mode| mode.block)).collect_vec();
    while let Some(node) = open.pop() {
        if !std::mem::replace(&mut is_used[node], true) {
            open.extend(system.nodes[node].gate.inputs());
        }
    }
    let unused = system
        .nodes
        .iter()
        .zip(is_used)
        .filter(|(_, is_used)| !is_used)
        .map(|(node, _)| &node.name)
        .unique()
        .collect_vec();
    let more = if unused.len() > 20 { format!(" and {} more", unused.len() - 20) } else { String::new() };
    Vec::from_iter(
        (!unused.is_empty())
            .then(|| format!("The top does not depend on {}{more}.", unused.iter().take(20).join(", "))),
    )
}
