//! Reliability, MTTF, availability, importance and cut sets of a block diagram or a fault tree.

use std::sync::Arc;

use itertools::Itertools;

use super::lifetimes::Lifetime;
use super::results::{
    Availability, AvailabilitySample, CutSet, CutSets, FailureOnDemand, Importance, ReliabilitySample,
    SystemReliability,
};
use super::structure_function::{Chances, Structure};
use super::time_average::{self, Average};
use super::{cut_sets, quadrature};
use crate::basics::effort::work_limits;
use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::basics::notes::{MttfObstacle, Note, SystemNote, distinct, noting_reach, sentences};
use crate::basics::ordering::Ordered;
use crate::basics::parallel::{self, InParallel};
use crate::basics::real::{Real, difference, spaced, tidy};
use crate::dependability::repair::first_failure::{self, Question};
use crate::dependability::strategies::comparison;
use crate::markov::transient::Survival;
use crate::model::expression::Expression;
use crate::model::sweep::Sweep;
use crate::model::system::System;
use crate::variants::sweep::{self, Swept};

const CURVE_POINTS: usize = 60;
const FEWEST_CURVE_POINTS: usize = 10;
/// A curve may end where R(t) is below this, which a plot cannot tell from zero.
const UNSEEN_RELIABILITY: f64 = 1e-3;
/// Time constants of the slowest part, 1/(λ + μ), after which availability is level.
const SETTLING_TIMES: f64 = 6.0;

/// One top of a system, ready to be evaluated at any time.
pub(crate) struct Evaluator<'a> {
    system: &'a System,
    top: usize,
    structure: Arc<Structure>,
    /// One for each of the structure's parts.
    lifetimes: Vec<Lifetime<'a>>,
    mission_time: Option<f64>,
}

/// A part with a constant rate of failure and an exponential time of repair.
struct Repairable {
    failure_rate: f64,
    repair_time: f64,
}

impl Repairable {
    /// λ + μ, the rate at which it forgets that it was new.
    fn settling_rate(&self) -> f64 {
        self.failure_rate + 1.0 / self.repair_time
    }

    /// A(t) = (μ + λe^(−(λ + μ)t)) / (λ + μ), from new, and its complement.
    fn chances(&self, time: f64) -> Chances {
        let odds = self.failure_rate * self.repair_time;
        let decay = -self.settling_rate() * time;
        [(1.0 + odds * decay.exp()) / (1.0 + odds), -odds * decay.exp_m1() / (1.0 + odds)]
    }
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

    fn expressions(&self) -> impl Iterator<Item = &Expression> {
        self.lifetimes.iter().filter_map(|lifetime| lifetime.part.unavailability.as_ref())
    }

    /// Whether the top event can end, so that its probability at a time is not that of a failure within the time.
    pub fn can_clear(&self) -> bool {
        let is_timed = !self.lifetimes.iter().all(Lifetime::is_constant);
        let may_fall = is_timed && (!self.structure.is_coherent || self.expressions().any(Expression::may_fall));
        self.unquantified().is_empty() && (may_fall || self.first_at_fixed_time().is_some())
    }

    /// By name, so that the order of the file does not matter.
    fn first_part(&self, test: fn(&Lifetime<'a>) -> bool) -> Option<String> {
        let places = self.lifetimes.iter().positions(test);
        places.map(|place| &self.system.nodes[self.structure.parts[place]].name).min().cloned()
    }

    fn first_at_fixed_time(&self) -> Option<String> {
        self.first_part(|lifetime| lifetime.part.is_at_fixed_time)
    }

    pub fn node_count(&self) -> usize {
        self.structure.modules.iter().map(|module| module.failed.node_count()).sum()
    }

    /// The mean unavailability of a fault tree, given that at the mission time; `None` where it has none, or out of reach.
    pub fn average(&self, at_end: Real, notes: &mut Vec<Note>) -> Result<Option<Average>> {
        let (Some(mission), Some(at_end), true) = (self.mission_time, at_end.get(), self.system.is_fault_tree) else {
            return Ok(None);
        };
        if mission == 0.0 || self.lifetimes.iter().all(Lifetime::is_constant) {
            return Ok(Some(Average { mean: at_end, samples: Vec::new() }));
        }
        noting_reach(self.average_until(mission), "The mean unavailability", notes)
    }

    /// PFDavg: the mean unavailability over the fewest whole intervals of the rarest periodic test that cover the
    /// mission. A shorter span would leave out the end of an interval, where the unavailability is highest.
    pub fn on_demand(&self, mean: f64, notes: &mut Vec<Note>) -> Result<Option<FailureOnDemand>> {
        let interval = self.expressions().filter_map(Expression::longest_test_interval).reduce(f64::max);
        let Some((interval, mission)) = interval.filter(|interval| interval.is_normal()).zip(self.mission_time) else {
            return Ok(None);
        };
        let span = interval * tidy(mission / interval).ceil().max(1.0);
        let over_span = if difference(span, mission) == 0.0 {
            Ok(mean)
        } else {
            self.average_until(span).map(|average| average.mean)
        };
        Ok(noting_reach(over_span, "PFDavg", notes)?
            .map(|mean| FailureOnDemand { pfd_avg: Real(mean), pfd_span_h: span }))
    }

    fn average_until(&self, end: f64) -> Result<Average> {
        let unavailability = |time: f64| {
            let survivals = self.survivals(time).map_err(|_| {
                let message = format!("the expression of a basic event is no probability at {time:.3e} h");
                Error::out_of_reach(message, "keep it within 0 and 1 over the whole mission")
            });
            let [_, down] = self.structure.chances(&chances(&survivals?));
            Ok(down)
        };
        let work = self.node_count() + self.lifetimes.len();
        time_average::average(unavailability, &self.expressions().collect_vec(), end, work)
    }

    pub fn add_average(&self, mut result: SystemReliability) -> Result<SystemReliability> {
        let mut notes = Vec::new();
        if let Some(Average { mean, samples }) = self.average(result.unreliability, &mut notes)? {
            result.mean_unavailability = Some(Real(mean));
            result.unavailability_samples = samples;
            result.on_demand = self.on_demand(mean, &mut notes)?;
        }
        result.notes.extend(sentences(notes));
        Ok(result)
    }

    fn mttf_obstacle(&self) -> Option<MttfObstacle> {
        if let Some(part) = self.first_part(Lifetime::is_constant) {
            Some(MttfObstacle::ConstantProbability { part })
        } else if let Some(part) = self.first_part(Lifetime::is_bound) {
            Some(MttfObstacle::FirstOrderBound { part })
        } else if let Some(part) = self.first_part(|lifetime| lifetime.part.unavailability.is_some()) {
            Some(MttfObstacle::Unavailability { part })
        } else {
            (!self.structure.is_coherent).then_some(MttfObstacle::Incoherent)
        }
    }

    pub fn mttf(&self, notes: &mut Vec<Note>) -> Result<Real> {
        if let Some(obstacle) = self.mttf_obstacle() {
            notes.push(SystemNote::NoMttf(obstacle).into());
            return Ok(Real::UNDEFINED);
        }
        let in_the_end = self
            .lifetimes
            .iter()
            .map(|lifetime| if lifetime.always_fails() { [0.0, 1.0] } else { [1.0, 0.0] })
            .collect_vec();
        if self.structure.reliability(&in_the_end) > 0.0 {
            return Ok(Real(f64::INFINITY));
        }
        let mean = quadrature::mean_lifetime(|time| Ok(self.structure.reliability(&chances(&self.survivals(time)?))));
        Ok(noting_reach(mean, "The MTTF", notes)?.map_or(Real::UNDEFINED, Real))
    }

    /// Every part, if all are repairable.
    fn repairable(&self) -> Option<Vec<Repairable>> {
        let repairable = |Lifetime { part, .. }: &Lifetime<'_>| {
            Some(Repairable { failure_rate: part.constant_rate()?, repair_time: part.repair_time? })
        };
        self.lifetimes.iter().map(repairable).collect()
    }

    /// The parts' chances at a time from new, under repair.
    fn repaired(parts: &[Repairable], time: f64) -> Vec<Chances> {
        parts.iter().map(|part| part.chances(time)).collect()
    }

    /// The system fails as often as a part fails while it is critical: Σ Birnbaum × A × λ.
    pub fn availability(&self) -> Option<Availability> {
        let parts = self.repairable()?;
        let long_run = Self::repaired(&parts, f64::INFINITY);
        let ([up, down], birnbaum) = self.structure.importance(&long_run);
        let frequency: f64 = itertools::izip!(birnbaum, long_run, parts)
            .map(|(birnbaum, [available, _], part)| birnbaum * available * part.failure_rate)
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
        if let Some(first) = unquantified.first() {
            notes.push(SystemNote::UnquantifiedEvents { count: unquantified.len(), first: (*first).to_owned() }.into());
        }
        let [reliability, unreliability] =
            self.at_mission_time()?.map_or([Real::UNDEFINED; 2], |chances| chances.map(Real));
        if self.time().is_none() {
            notes.push(SystemNote::NoMissionTime.into());
        }
        notes.extend(self.first_at_fixed_time().map(|part| SystemNote::AtFixedTime { part }.into()));
        let repair = self.availability();
        if repair.is_none() && self.lifetimes.iter().any(|lifetime| lifetime.part.repair_time.is_some()) {
            notes.push(SystemNote::NoAvailability.into());
        }
        let redundancies = self.lifetimes.iter().filter_map(|lifetime| lifetime.part.redundancy.as_ref());
        notes.extend(distinct(
            redundancies.flat_map(|redundancy| comparison::block_notes(redundancy, self.mission_time)),
        ));
        Ok(SystemReliability {
            at_h: self.mission_time,
            reliability,
            unreliability,
            can_clear: self.can_clear(),
            mean_unavailability: None,
            on_demand: None,
            unavailability_samples: Vec::new(),
            mttf_h: if unquantified.is_empty() { self.mttf(&mut notes)? } else { Real::UNDEFINED },
            with_repair: None,
            repair,
            importance: Vec::new(),
            cut_sets: None,
            curve: Vec::new(),
            availability_curve: Vec::new(),
            notes: sentences(notes),
        })
    }

    /// Adds the figures with repair to the others. Modules of up to `most_parts` are solved exactly. With no seed, none is simulated.
    pub fn add_repair(
        &self,
        mut result: SystemReliability,
        most_parts: usize,
        seed: Option<u64>,
    ) -> Result<SystemReliability> {
        if self.structure.is_coherent && self.lifetimes.iter().any(|lifetime| lifetime.part.repair_time.is_some()) {
            let question =
                Question { mission_time: self.mission_time, unrepaired_mttf: result.mttf_h.0, most_parts, seed };
            let lifetime =
                |part: usize| &self.lifetimes[self.structure.parts.partition_point(|earlier| *earlier < part)];
            let mut notes = Vec::new();
            let found = first_failure::with_repair(self.system, self.top, lifetime, question, &mut notes);
            result.notes.extend(sentences(notes));
            let found = found.map_err(|error| error.with_fix("`aftra reliability` simulates it"));
            result.with_repair = noting_reach(found, "The reliability with repair", &mut result.notes)?;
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
            if self.structure.reliability(&chances(&self.survivals(shorter)?)) < UNSEEN_RELIABILITY {
                horizon = shorter;
            }
        }
        let early = [1e-3, 3e-3, 7e-3].map(|share| share * horizon);
        Ok(early.into_iter().chain(spaced(horizon / count as f64, horizon, count, false)).collect())
    }

    pub fn reliability(&self, cut_set_limit: usize, seed: u64) -> Result<SystemReliability> {
        let mut result = self.add_repair(self.add_average(self.headline()?)?, limits::REPAIRED_PARTS, Some(seed))?;
        let count = (work_limits::SYSTEM_CURVES / self.node_count()).clamp(FEWEST_CURVE_POINTS, CURVE_POINTS);
        let curve = self
            .curve_times(result.mttf_h, count)
            .and_then(|times| times.into_iter().try_map_in_parallel(|time| self.sample(time)));
        result.curve = noting_reach(curve, "R(t)", &mut result.notes)?.unwrap_or_default();
        if let Some(parts) = self.repairable() {
            let sample = |at_h: f64| {
                let [availability, unavailability] = self.structure.chances(&Self::repaired(&parts, at_h));
                AvailabilitySample { at_h, availability, unavailability }
            };
            let slowest = parts.iter().map(|part| 1.0 / part.settling_rate()).fold(0.0, f64::max);
            result.availability_curve =
                spaced(0.0, SETTLING_TIMES * slowest, count + 1, false).into_iter().map_in_parallel(sample);
        }
        let Some(time) = self.time() else { return Ok(result) };
        let is_quantified = self.unquantified().is_empty();
        let parts = if is_quantified { chances(&self.survivals(time)?) } else { vec![[0.5; 2]; self.lifetimes.len()] };
        let unreliabilities = parts.iter().map(|[_, down]| *down).collect_vec();
        let name = |part: &usize| self.system.nodes[*part].name.clone();
        let wants_cut_sets = self.structure.is_coherent && cut_set_limit > 0;
        let (birnbaum, found) = parallel::join(
            || self.structure.importance(&parts).1,
            || wants_cut_sets.then(|| cut_sets::most_probable(&self.structure, &unreliabilities, cut_set_limit + 1)),
        );
        result.importance = itertools::izip!(&self.structure.parts, &unreliabilities, birnbaum)
            .filter(|_| is_quantified)
            .map(|(part, unreliability, birnbaum)| Importance {
                name: name(part),
                unreliability: *unreliability,
                birnbaum: Real(birnbaum),
                criticality: Real(birnbaum * unreliability / result.unreliability.0),
            })
            .collect();
        match found {
            Some(Some(sets)) => {
                let probability =
                    |part: &usize| self.structure.parts.binary_search(part).map_or(0.0, |index| unreliabilities[index]);
                let listed = sets.iter().take(cut_set_limit).map(|cut_sets::CutSet { parts, .. }| CutSet {
                    parts: parts.iter().ordered().map(name).collect(),
                    probability: if is_quantified { parts.iter().map(probability).product() } else { f64::NAN },
                });
                result.cut_sets =
                    Some(CutSets { cut_sets: listed.collect(), cut_sets_complete: sets.len() <= cut_set_limit });
            }
            Some(None) => result.notes.push(Note::from(SystemNote::CutSetsOutOfReach).into()),
            None if cut_set_limit > 0 => result.notes.push(Note::from(SystemNote::NoCutSetsIfIncoherent).into()),
            None => {}
        }
        Ok(result)
    }
}

/// The headline figures at each point of a sweep.
pub(crate) fn sweep(
    grid: &Sweep,
    at: Option<f64>,
    system_at: impl Fn(usize) -> Result<System> + Sync,
) -> Result<Swept<SystemReliability>> {
    sweep::run(grid, system_at, |_, system, notes| {
        let top = Evaluator::of_top(system, at)?;
        let mut result = top.add_repair(top.headline()?, limits::REPAIRED_PARTS, None)?;
        notes.extend(result.notes.drain(..).map(Note::Worded));
        Ok(result)
    })
}

/// Components and blocks on which `top` does not depend, in a file that has no other use for them.
pub(crate) fn warnings(system: &System) -> Vec<Note> {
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
        .cloned()
        .collect_vec();
    if unused.is_empty() { Vec::new() } else { vec![SystemNote::UnusedByTop { names: unused }.into()] }
}
