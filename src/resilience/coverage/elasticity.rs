//! Elasticities: by how many percent a measure moves when one change probability rises by 1 %.

use itertools::Itertools;
use nalgebra::DMatrix;
use serde::Serialize;

use crate::basics::effort::work_limits;
use crate::basics::error::Result;
use crate::basics::notes::{Note, noting_reach};
use crate::basics::parallel::InParallel;
use crate::basics::progress::Task;
use crate::basics::real::{RELATIVE_ROUNDING, Real};
use crate::model::application::Application;
use crate::model::changes::{ChangeModel, Changes};
use crate::resilience::change::measures::SystemMeasures;
use crate::resilience::change::policy;
use crate::resilience::engine::adjoint;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::configuration_chain::{ConfigurationChain, inconsistencies};
use crate::resilience::engine::counted::CountedEras;
use crate::resilience::engine::distribution::Mixture;
use crate::resilience::engine::iteration::LongRun;
use crate::resilience::engine::weighting::{Era, Weighting};

/// The relative step of the central differences, whose error is of the order of its square.
const STEP: f64 = 1e-3;
/// With a smaller step, rounding would swamp the difference.
const LEAST_STEP: f64 = 1e-7;
/// An elasticity by the adjoint that is below this is the error of the iteration.
const ADJOINT_NOISE: f64 = 1e-6;
/// Profiles × probabilities above which the adjoint is tried first.
const ADJOINT_WORK: f64 = 1e4;
const MOST_PROBABILITIES: usize = 2000;

/// By how many percent each measure moves when one change probability rises by 1 %.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Elasticity {
    /// The move, such as `DT lose`.
    pub name: String,
    #[serde(skip)]
    pub(crate) key: String,
    /// The position of the group that moves.
    #[serde(skip)]
    pub(crate) group: usize,
    /// The group's value before the move, and after it.
    #[serde(skip)]
    pub(crate) values: [usize; 2],
    /// Its probability at one event.
    pub probability: f64,
    /// The elasticity of MTTI; absent when it is out of reach.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mtti: Option<Real>,
    /// The elasticity of the long-run unprotected share.
    pub unprotected: Real,
    /// Under the weights of the horizon, the elasticity of its unprotected share.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub horizon_unprotected: Option<Real>,
}

/// Working out one group of one product, in the steps of an allowance.
const MOVING_STEPS: f64 = 30.0;

/// One entry off the diagonal of a group's matrix.
struct Move {
    group: usize,
    from: usize,
    to: usize,
    probability: f64,
    staying: f64,
}

impl Move {
    fn name(&self, application: &Application) -> String {
        let group = &application.groups[self.group];
        let catalog = &application.catalog;
        match group.size() {
            2 => format!(
                "{} {}",
                catalog.parameters[group.parameters[0]].name,
                if self.to == 1 { "gain" } else { "lose" }
            ),
            _ => format!("{} → {}", group.describe(catalog, self.from), group.describe(catalog, self.to)),
        }
    }

    /// The probability of staying makes up the difference, so a move with none cannot rise.
    /// The step shrinks with it, as the measures vary on that scale too.
    fn step(&self) -> Option<f64> {
        Some(STEP * (self.staying / self.probability).min(1.0)).filter(|step| *step > LEAST_STEP)
    }

    /// d ln(measure) / d ln(probability).
    fn elasticity(&self, application: &Application, measure: impl Fn(&Application) -> Result<f64>) -> Result<Real> {
        let Some(step) = self.step() else { return Ok(Real::UNDEFINED) };
        let at = |sign: f64| {
            let mut varied = application.clone();
            if let Some(Changes { model: ChangeModel::Independent(matrices), .. }) = &mut varied.changes {
                matrices[self.group][(self.from, self.to)] += sign * step * self.probability;
                matrices[self.group][(self.from, self.from)] -= sign * step * self.probability;
            }
            measure(&varied)
        };
        let value = (at(1.0)? / at(-1.0)?).ln() / ((1.0 + step) / (1.0 - step)).ln();
        Ok(Real(if value.abs() * step < RELATIVE_ROUNDING { 0.0 } else { value }))
    }
}

fn possible_moves(matrices: &[DMatrix<f64>]) -> impl Iterator<Item = Move> {
    matrices.iter().enumerate().flat_map(|(group, matrix)| {
        let pairs = (0..matrix.nrows()).cartesian_product(0..matrix.nrows());
        let possible = pairs.filter(|(from, to)| from != to && matrix[(*from, *to)] > 0.0);
        possible.map(move |(from, to)| Move {
            group,
            from,
            to,
            probability: matrix[(from, to)],
            staying: matrix[(from, from)],
        })
    })
}

/// `None` when the application has no change probabilities.
pub fn elasticities(
    application: &Application,
    eras: &CountedEras<'_>,
    weights: Weighting,
    notes: &mut Vec<Note>,
) -> Result<Option<Vec<Elasticity>>> {
    let Some(Changes { model: ChangeModel::Independent(matrices), .. }) = &application.changes else { return Ok(None) };
    let moves = possible_moves(matrices).take(MOST_PROBABILITIES + 1).collect_vec();
    if moves.len() > MOST_PROBABILITIES {
        notes.push(Note::TooManyProbabilities { most: MOST_PROBABILITIES });
        return Ok(None);
    }
    let _task = Task::start("finding the sensitivity to each change", 0);
    // The unprotected share is linear in each group's distribution, so one pass serves every move.
    let long_run = Mixture::long_run(application)?;
    let coherence = Coherence::of(application)?;
    let unsafe_profiles = coherence.unprotected()?;
    let conditionals = long_run.terms().iter().map(|(_, weights)| unsafe_profiles.conditionals(weights)).collect_vec();
    // A change probability moves the weights of the eras, and not their sets.
    let unsafe_by_era = eras.0.iter().map(|(_, counted)| counted.safe.complement()).collect_vec();
    let within_horizon = |varied: &Application| {
        let varied = Application { allowance: varied.allowance.of_variants(2 * moves.len()), ..varied.clone() };
        let eras = Weighting::Horizon.eras(&varied, None)?;
        Ok(eras.iter().zip(&unsafe_by_era).map(|(era, set)| era.mixture.probability(set)).sum())
    };
    let affordable = || {
        let of_era = |((era, _), set): (&(Era<'_>, _), _)| {
            era.mixture.weighing_steps(set) + MOVING_STEPS * (era.mixture.term_count() * matrices.len()) as f64
        };
        let steps: f64 = eras.0.iter().zip(&unsafe_by_era).map(of_era).sum();
        application.allowance.afford_weighing(2.0 * moves.len() as f64 * steps, "sensitivity")
    };
    let has_horizon = weights == Weighting::Horizon
        && noting_reach(affordable(), "The elasticity within the horizon", notes)?.is_some();
    let row = |change: &Move| {
        let unprotected = |varied: &Application| {
            let varied = Mixture::long_run(varied)?;
            let terms = varied.terms().iter().zip(&conditionals);
            Ok(terms
                .map(|((share, weights), given)| {
                    share
                        * weights[change.group]
                            .iter()
                            .zip(&given[change.group])
                            .map(|(weight, conditional)| weight * conditional)
                            .sum::<f64>()
                })
                .sum())
        };

        Ok(Elasticity {
            name: change.name(application),
            key: application.move_key(change.group, change.from, change.to),
            group: change.group,
            values: [change.from, change.to],
            probability: change.probability,
            mtti: None,
            unprotected: change.elasticity(application, unprotected)?,
            horizon_unprotected: has_horizon.then(|| change.elasticity(application, within_horizon)).transpose()?,
        })
    };
    let mut rows: Vec<Elasticity> = moves.iter().try_map_in_parallel(row)?;
    let mttis = noting_reach(of_mtti(application, &coherence, &moves, &rows), "The elasticity of MTTI", notes)?;
    for (row, mtti) in rows.iter_mut().zip(mttis.into_iter().flatten()) {
        row.mtti = Some(mtti);
    }
    Ok(Some(rows))
}

/// By the adjoint; by solving the chain again for each move if it is small, or if the adjoint does not apply.
fn of_mtti(application: &Application, coherence: &Coherence, moves: &[Move], rows: &[Elasticity]) -> Result<Vec<Real>> {
    let chain = policy::configuration_chain(application, coherence, application.policy)
        .map_err(|error| error.with_fix("vary one probability with `aftra sweep`"))?;
    let work = (chain.space.len() * moves.len()) as f64;
    if work > ADJOINT_WORK {
        let found = by_adjoint(application, &chain, moves, rows);
        if found.is_ok() || work > work_limits::ELASTICITY_SOLUTIONS {
            return found;
        }
    }
    let mtti = |varied: &Application| {
        let system = SystemMeasures::solve(varied, coherence)?;
        Ok(system.mtti_h.map_or(f64::NAN, f64::from))
    };
    moves.iter().try_map_in_parallel(|change| change.elasticity(application, mtti))
}

/// MTTI = T(1 − u)/E, so its elasticity is −u/(1 − u) times that of the unprotected share u, less that of E.
/// An optimal rule may be held fixed: at an optimum, changing it has no effect of the first order.
fn by_adjoint(
    application: &Application,
    chain: &ConfigurationChain,
    moves: &[Move],
    rows: &[Elasticity],
) -> Result<Vec<Real>> {
    application
        .allowance
        .afford_part((chain.space.len() * chain.keeps.len()) as f64 * adjoint::STATE_STEPS, "sensitivity")?;
    let long_run = LongRun::new(chain, &Mixture::long_run(application)?)?;
    let rate = inconsistencies(&long_run.flows);
    let unprotected = long_run.flows.row(chain.none()).sum();
    if rate == 0.0 {
        return Ok(vec![Real::UNDEFINED; moves.len()]);
    }
    let slopes = adjoint::slopes(chain, &long_run)?;
    let elasticity = |(change, row): (&Move, &Elasticity)| {
        let places = chain.space.position(change.group, change.from).zip(chain.space.position(change.group, change.to));
        let slope = places.map_or(0.0, |((axis, from), (_, to))| slopes[axis][(from, to)] - slopes[axis][(from, from)]);
        let value = -unprotected / (1.0 - unprotected) * row.unprotected.get().unwrap_or(0.0)
            - change.probability * slope / rate;
        change.step().map_or(Real::UNDEFINED, |_| Real(if value.abs() < ADJOINT_NOISE { 0.0 } else { value }))
    };
    Ok(moves.iter().zip(rows).map(elasticity).collect())
}
