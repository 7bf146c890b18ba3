//! Reliability and MTTF with repair: exact for each module of the series that allows it, and simulated for the rest.

use itertools::Itertools;
use serde::Serialize;

use super::chain::RepairChain;
use super::runs::{Simulator, Tabulated};
use super::series::{self, Module};
use crate::basics::error::{Cause, ErrorKind, Result};
use crate::basics::notes::{Note, SystemNote, noting_reach};
use crate::basics::ordering::OrderInPlace;
use crate::basics::parallel::InParallel;
use crate::basics::real::Real;
use crate::basics::statistics::{Estimate, Quotient};
use crate::dependability::blocks::lifetimes::{Lifetime, competing};
use crate::dependability::blocks::quadrature;
use crate::markov::projection::times_until;
use crate::markov::transient::{Survival, Transient};
use crate::model::system::System;

/// No affordable number of missions would show a failure that is less likely than this.
const UNSEEN: f64 = 1e-8;
/// Where no failure is seen, the exact modules still give the answer if the rest can add no more than this share.
const HIDDEN_SHARE: f64 = 1e-3;
/// Simulated modules that get a note each.
const NOTED_MODULES: usize = 3;
/// A life is typical where R(t) has fallen to about 1/e.
const TYPICAL_RELIABILITY: f64 = 0.3;
/// Ends the search for a typical life, in hours, if no module has a finite MTTF.
const LONGEST_LIFE: f64 = 1e200;

/// The first failure of a system whose parts are repaired independently. Times are in hours.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct WithRepair {
    /// The mean time to the first failure.
    pub mttf_h: Real,
    /// The probability of no failure within the mission time. It is undefined with no mission time, and where a
    /// simulation saw no failure, so that only the bound under `simulated` is known.
    pub reliability: Real,
    /// The probability of a failure by then, with its own digits.
    pub unreliability: Real,
    /// The independent parts and blocks that are in series, the likeliest to fail within the mission time first.
    pub modules: Vec<ModuleRisk>,
    /// Over the mission, or with no mission time to three times the MTTF.
    pub curve: Vec<RepairedSample>,
    /// The intervals, if some module had to be simulated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub simulated: Option<SimulatedRepair>,
}

/// One member of the series.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ModuleRisk {
    /// Its name; several are joined by "or" if they share parts or were simulated together.
    pub name: String,
    /// The probability that it fails within the mission time.
    pub unreliability: f64,
}

/// A repaired system at one time.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct RepairedSample {
    /// The time since the start.
    pub at_h: f64,
    /// The probability of no failure so far.
    pub reliability: f64,
    /// The probability of one, with its own digits.
    pub unreliability: f64,
}

/// The figures with repair, each with its 95 % interval of sampling.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SimulatedRepair {
    /// The seed of the random numbers.
    pub seed: u64,
    /// The number of missions that were played.
    pub runs: u64,
    /// The probability of a failure within the mission time.
    pub unreliability: Estimate,
    /// The mean time to the first failure.
    pub mttf_h: Estimate,
}

/// What is asked of a system.
#[derive(Clone, Copy)]
pub struct Question {
    pub mission_time: Option<f64>,
    /// The MTTF without repair. With repair it is no shorter, and is infinite or undefined where this is.
    pub unrepaired_mttf: f64,
    /// The most parts of a module whose whole chain is solved.
    pub most_parts: usize,
    /// `None` to refuse what would have to be simulated.
    pub seed: Option<u64>,
}

/// A module that is solved exactly, with its chain if repair matters to it.
struct Exact<'a> {
    module: &'a Module<'a>,
    chain: Option<RepairChain>,
}

/// Exact modules, ready for a range of times.
struct Prepared<'a>(Vec<(&'a Module<'a>, Option<Repaired>)>);

struct Repaired {
    transient: Transient,
    /// No state is better than the first, so in the end the hazard rate is at least 1/MTTF.
    mttf: f64,
}

impl<'a> Prepared<'a> {
    fn new(exact: &[Exact<'a>], from: f64, to: f64) -> Result<Self> {
        let repaired =
            |chain: &RepairChain| chain.transient(from, to).map(|transient| Repaired { transient, mttf: chain.mttf });
        let prepare = |solved: &Exact<'a>| Ok((solved.module, solved.chain.as_ref().map(repaired).transpose()?));
        exact.iter().try_map_in_parallel(prepare).map(Self)
    }

    /// For an integral over all times: those that carry it lie around the shortest life among the modules.
    fn for_life(exact: &[Exact<'a>], shortest: f64) -> Result<Self> {
        let plain =
            Self(exact.iter().filter(|solved| solved.chain.is_none()).map(|solved| (solved.module, None)).collect());
        let longest = exact
            .iter()
            .filter_map(|solved| solved.chain.as_ref())
            .map(|chain| chain.mttf)
            .fold(LONGEST_LIFE, f64::min);
        let mut typical = shortest;
        while typical < longest && plain.at(typical)?.surviving > TYPICAL_RELIABILITY {
            typical *= 2.0;
        }
        Self::new(exact, typical.min(longest) / 1000.0, 10.0 * typical.min(longest))
    }

    fn each_at(&self, time: f64) -> Result<Vec<Survival>> {
        self.0
            .iter()
            .map(|(module, repaired)| match repaired {
                Some(Repaired { transient, mttf }) => transient.extrapolated(time, 1.0 / mttf),
                None => module.unrepaired(time),
            })
            .collect()
    }

    fn at(&self, time: f64) -> Result<Survival> {
        Ok(self.each_at(time)?.into_iter().fold(Survival::INTACT, competing))
    }
}

fn sample(at_h: f64, survival: Survival) -> RepairedSample {
    RepairedSample { at_h, reliability: survival.surviving, unreliability: survival.absorbed }
}

/// The share of simulated times that are before a time.
fn observed(times: &[f64], time: f64) -> f64 {
    times.iter().filter(|failure| **failure < time).count() as f64 / times.len().max(1) as f64
}

fn with_risk(absorbed: f64) -> Survival {
    Survival { surviving: 1.0 - absorbed, absorbed, density: 0.0 }
}

struct Solver<'a> {
    exact: Vec<Exact<'a>>,
    hard: Vec<&'a Module<'a>>,
    question: Question,
    result: WithRepair,
}

impl<'a> Solver<'a> {
    fn new(modules: &'a [Module<'a>], question: Question, notes: &mut Vec<Note>) -> Result<Self> {
        let solve = |module: &Module<'_>| {
            module.gains_by_repair().then(|| RepairChain::new(module, question.most_parts)).transpose()
        };
        let mut exact = Vec::new();
        let mut hard = Vec::new();
        for (module, chain) in modules.iter().zip(modules.iter().map_in_parallel(solve)) {
            match chain {
                Ok(chain) => exact.push(Exact { module, chain }),
                Err(error) if error.kind() == ErrorKind::OutOfReach && question.seed.is_some() => {
                    if hard.len() < NOTED_MODULES {
                        notes.push(
                            SystemNote::SimulatedRepair { module: module.name.clone(), cause: Cause(error) }.into(),
                        );
                    }
                    hard.push(module);
                }
                Err(error) => return Err(error),
            }
        }
        let unrepaired = question.unrepaired_mttf;
        let undefined = Estimate::UNDEFINED;
        let simulated = question.seed.filter(|_| !hard.is_empty());
        let result = WithRepair {
            mttf_h: if unrepaired.is_finite() && unrepaired > 0.0 { Real::UNDEFINED } else { Real(unrepaired) },
            reliability: Real::UNDEFINED,
            unreliability: Real::UNDEFINED,
            modules: Vec::new(),
            curve: Vec::new(),
            simulated: simulated.map(|seed| SimulatedRepair {
                seed,
                runs: 0,
                unreliability: undefined,
                mttf_h: undefined,
            }),
        };
        Ok(Self { exact, hard, question, result })
    }

    /// The probability that a simulated module fails by a time if nothing is repaired, which repair can only lower.
    fn ceiling(&self, time: f64) -> Result<f64> {
        let each: Vec<Survival> = self.hard.iter().map(|module| module.unrepaired(time)).try_collect()?;
        Ok(each.into_iter().fold(Survival::INTACT, competing).absorbed)
    }

    /// The curve up to a time. Returns the exact modules then, and the simulated times of the others.
    fn follow(&mut self, end: f64) -> Result<(Vec<Survival>, Vec<f64>)> {
        let prepared = Prepared::new(&self.exact, end / 10.0, end)?;
        let times = match &self.result.simulated {
            Some(simulated) if self.ceiling(end)? > UNSEEN => {
                Simulator::new(&self.hard)?.missions(end, simulated.seed)?
            }
            _ => Vec::new(),
        };
        let point = |at_h: f64| {
            let seen = observed(&times, at_h);
            let risk = if seen > 0.0 { seen.min(self.ceiling(at_h)?) } else { 0.0 };
            Ok(sample(at_h, competing(prepared.at(at_h)?, with_risk(risk))))
        };
        let curve = times_until(end).into_iter().map(point).collect::<Result<_>>()?;
        self.result.curve = curve;
        Ok((prepared.each_at(end)?, times))
    }

    fn mission(&mut self, length: f64) -> Result<()> {
        let (each, times) = self.follow(length)?;
        let last = self.result.curve[self.result.curve.len() - 1];
        self.result.reliability = Real(last.reliability);
        self.result.unreliability = Real(last.unreliability);
        let risk = |name: String, survival: &Survival| ModuleRisk { name, unreliability: survival.absorbed };
        self.result.modules =
            self.exact.iter().zip(&each).map(|(solved, survival)| risk(solved.module.name.clone(), survival)).collect();
        let ceiling = self.ceiling(length)?;
        if let Some(simulated) = &mut self.result.simulated {
            let seen = Estimate::proportion(
                times.iter().filter(|failure| **failure < length).count() as u64,
                times.len().max(1) as u64,
            );
            let failed = [seen.mean, seen.low, seen.high].map(|share| with_risk(share.0.min(ceiling)));
            let others = each.into_iter().fold(Survival::INTACT, competing);
            let [mean, low, high] = failed.map(|hard| competing(others, hard).absorbed);
            simulated.runs = times.len() as u64;
            simulated.unreliability = Estimate::new(mean, low, high);
            let [at_mean, ..] = failed;
            if at_mean.absorbed > 0.0 || ceiling == 0.0 {
                self.result.modules.push(risk(self.hard.iter().map(|module| &module.name).join(" or "), &at_mean));
            } else if high - low >= HIDDEN_SHARE * low {
                simulated.unreliability.mean = Real::UNDEFINED;
                self.result.reliability = Real::UNDEFINED;
                self.result.unreliability = Real::UNDEFINED;
                self.result.modules.clear();
                self.result.curve.clear();
            }
        }
        self.result.modules.order_by(|a, b| b.unreliability.total_cmp(&a.unreliability).then(a.name.cmp(&b.name)));
        Ok(())
    }

    fn life(&mut self) -> Result<()> {
        if let ([Exact { chain: Some(only), .. }], []) = (&self.exact[..], &self.hard[..]) {
            self.result.mttf_h = Real(only.mttf);
            return Ok(());
        }
        let prepared = Prepared::for_life(&self.exact, self.question.unrepaired_mttf)?;
        self.result.mttf_h = match &mut self.result.simulated {
            None => Real(quadrature::mean_lifetime(|time| Ok(prepared.at(time)?.surviving))?),
            Some(simulated) => {
                let lives =
                    Simulator::new(&self.hard)?.lives(&Tabulated::new(|time| prepared.at(time))?, simulated.seed)?;
                simulated.mttf_h = Quotient::of(lives).estimate();
                simulated.mttf_h.mean
            }
        };
        Ok(())
    }
}

/// `lifetime` gives that of a part by its node. The structure must be coherent, and work while no part is down.
pub fn with_repair<'a>(
    system: &System,
    top: usize,
    lifetime: impl Fn(usize) -> &'a Lifetime<'a>,
    question: Question,
    notes: &mut Vec<Note>,
) -> Result<WithRepair> {
    let modules = series::modules(system, top, lifetime)?;
    let mut solver = Solver::new(&modules, question, notes)?;
    if question.unrepaired_mttf.is_finite() && question.unrepaired_mttf > 0.0 {
        noting_reach(solver.life(), "The MTTF with repair", notes)?;
    }
    match (question.mission_time, solver.result.mttf_h.0) {
        (Some(length), _) => drop(noting_reach(solver.mission(length), "The reliability with repair", notes)?),
        (None, mttf) if mttf.is_normal() => drop(noting_reach(solver.follow(3.0 * mttf), "R(t) with repair", notes)?),
        _ => {}
    }
    Ok(solver.result)
}
