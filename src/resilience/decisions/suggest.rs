//! What is left uncovered, and which next step would cover the most.

use itertools::Itertools;
use rayon::prelude::*;
use serde::Serialize;

use crate::error::Result;
use crate::logic::Function;
use crate::model::application::Application;
use crate::model::catalog::{Catalog, Mechanism};
use crate::model::formula::Formula;
use crate::progress::Task;
use crate::real::{Real, tidy};
use crate::resilience::coverage::sensitivity::ratios_by_level;
use crate::resilience::engine::coherence::{Coherence, set_of};
use crate::resilience::engine::conditions::{self, Condition};
use crate::resilience::engine::counted::Counted;
use crate::resilience::engine::distribution::{Mixture, uniform_weights};

const GAPS: usize = 6;
const STEPS_OF_EACH_KIND: usize = 5;
/// Candidates of one kind × nodes of the uncovered set.
const MOST_WORK: usize = 60_000_000;

/// What is left uncovered, and what to do about it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Suggestions {
    /// The ratio as it is.
    pub ratio: Real,
    /// The level of a characteristic on which the ratio is lowest.
    pub main_gap: Option<MainGap>,
    /// Conditions that match no covered profile, the largest first.
    pub gaps: Vec<Condition>,
    /// The share of the uncovered profiles that no gap matches.
    pub other_gaps: f64,
    /// By falling gain.
    pub steps: Vec<Step>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
}

/// The level of a characteristic on which the ratio is lowest.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MainGap {
    /// In the syntax of a formula.
    pub condition: String,
    /// With the catalog's descriptions.
    pub in_words: String,
    /// The ratio at that level.
    pub ratio: Real,
    /// Its share of the uncovered profiles.
    pub share: Real,
}

/// What a step changes.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StepKind {
    /// Put a mechanism of the catalog in use.
    #[non_exhaustive]
    Add {
        /// Its name.
        mechanism: String,
    },
    /// Declare a composite of two mechanisms.
    #[non_exhaustive]
    Compose {
        /// Their names.
        parts: Vec<String>,
        /// The highest level of each fault that it would tolerate.
        tolerates: Vec<usize>,
        /// Whether the parts are known to work together.
        verified: bool,
    },
    /// Make a mechanism work without one requirement.
    #[non_exhaustive]
    Drop {
        /// Its name.
        mechanism: String,
        /// What it would no longer require.
        requirement: String,
        /// What it would still require.
        requires: String,
    },
    /// Keep a characteristic at one level in every release.
    #[non_exhaustive]
    Guarantee {
        /// In the syntax of a formula.
        condition: String,
    },
}

/// One next step, taken alone.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// What it changes.
    #[serde(flatten)]
    pub change: StepKind,
    /// The same as a sentence.
    pub action: String,
    /// What it adds to the ratio.
    pub gain: f64,
    /// The ratio after the step.
    pub ratio: Real,
    /// What it adds to the long-run ratio. Needs `[changes]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub long_run_gain: Option<Real>,
}

/// A step, with the profiles on which it would make some mechanism coherent.
struct Candidate {
    change: StepKind,
    action: String,
    coherent: Formula,
}

fn additions(application: &Application) -> Vec<Candidate> {
    let unused =
        application.catalog.mechanisms.iter().enumerate().filter(|(index, _)| !application.in_use.contains(index));
    let candidate = |(_, mechanism): (usize, &Mechanism)| Candidate {
        change: StepKind::Add { mechanism: mechanism.name.clone() },
        action: format!("Add {}, which is in the catalog but not in use", mechanism.name),
        coherent: mechanism.coherence(),
    };
    unused.map(candidate).collect()
}

/// The mechanism with its tolerance as highest levels, if its formula amounts to that.
fn with_levels(catalog: &Catalog, mechanism: &Mechanism) -> Option<Mechanism> {
    let mut corner = vec![0; catalog.parameters.len()];
    for fault in catalog.faults() {
        let is_tolerated = |level: &u8| mechanism.tolerates_alone(&vec![*level; corner.len()], fault);
        corner[fault] = (0..catalog.parameters[fault].levels as u8).rfind(is_tolerated)?;
    }
    let highest_levels = Some(corner[catalog.faults()].iter().map(|level| usize::from(*level)).collect());
    mechanism.tolerates.holds(&corner).then(|| Mechanism { highest_levels, ..mechanism.clone() })
}

fn compositions(application: &Application) -> Vec<Candidate> {
    const MOST_PARTS: usize = 150;
    let catalog = &application.catalog;
    let parts =
        application.mechanisms().filter_map(|mechanism| with_levels(catalog, mechanism)).take(MOST_PARTS).collect_vec();
    let candidate = |[a, b]: [&Mechanism; 2]| {
        let composite = catalog.composite(&[a, b]);
        let tolerates = composite
            .highest_levels
            .clone()
            .filter(|levels| [a, b].iter().all(|part| part.highest_levels.as_ref() != Some(levels)))?;
        Some(Candidate {
            change: StepKind::Compose { parts: vec![a.name.clone(), b.name.clone()], tolerates, verified: false },
            action: format!("Compose {} with {} (unverified: first show that the two work together)", a.name, b.name),
            coherent: composite.coherence(),
        })
    };
    parts.iter().array_combinations().filter_map(candidate).collect()
}

/// What a mechanism requires once `changed` requires `relaxed`; `None` if it does not inherit from it.
fn inherited(
    catalog: &Catalog,
    index: usize,
    changed: usize,
    relaxed: &Formula,
    known: &mut Vec<Option<Option<Formula>>>,
) -> Option<Formula> {
    if known[index].is_none() {
        let parts = &catalog.mechanisms[index].inherits_from;
        let updated = parts.iter().map(|part| inherited(catalog, *part, changed, relaxed, known)).collect_vec();
        let requires = parts
            .iter()
            .zip(&updated)
            .map(|(part, updated)| updated.clone().unwrap_or_else(|| catalog.mechanisms[*part].requires.clone()));
        let all = Formula::all(requires);
        let own = updated.iter().any(Option::is_some).then(|| Formula::all(all.conjuncts().into_iter().cloned()));
        known[index] = Some(if index == changed { Some(relaxed.clone()) } else { own });
    }
    known[index].clone().flatten()
}

fn relaxations(application: &Application) -> Vec<Candidate> {
    let catalog = &application.catalog;
    let mut candidates = Vec::new();
    for (changed, mechanism) in
        catalog.mechanisms.iter().enumerate().filter(|(_, mechanism)| mechanism.inherits_from.is_empty())
    {
        let terms = mechanism.requires.conjuncts();
        for dropped in &terms {
            let relaxed = Formula::all(terms.iter().filter(|term| *term != dropped).map(|term| (*term).clone()));
            let mut known = vec![None; catalog.mechanisms.len()];
            let affected = application
                .in_use
                .iter()
                .filter_map(|index| {
                    Some((&catalog.mechanisms[*index], inherited(catalog, *index, changed, &relaxed, &mut known)?))
                })
                .collect_vec();
            let heirs = affected.iter().map(|(heir, _)| &heir.name).filter(|name| **name != mechanism.name).join(", ");
            let requirement = catalog.spell(dropped);
            candidates.push(Candidate {
                action: format!(
                    "Make {} work without {requirement}{}",
                    mechanism.name,
                    if heirs.is_empty() { heirs } else { format!(", and with it {heirs}") }
                ),
                change: StepKind::Drop {
                    mechanism: mechanism.name.clone(),
                    requirement,
                    requires: catalog.spell(&relaxed),
                },
                coherent: Formula::any(
                    affected.into_iter().map(|(heir, requires)| Formula::all([requires, heir.tolerates.clone()])),
                ),
            });
        }
    }
    candidates
}

/// The step with the largest long-run gain, if any has one; the first among equals.
pub fn best_in_the_long_run(steps: &[Step]) -> Option<(usize, f64)> {
    let gains = steps.iter().enumerate().filter_map(|(index, step)| Some((index, step.long_run_gain?.get()?)));
    gains.filter(|(_, gain)| *gain > 1e-12).min_by(|a, b| tidy(b.1).total_cmp(&tidy(a.1)))
}

/// Of the steps of one kind, the few with the largest gains, and the one that gains most in the long run.
fn shortlist(mut steps: Vec<Step>) -> impl Iterator<Item = Step> {
    steps.sort_by(|a, b| tidy(b.gain).total_cmp(&tidy(a.gain)));
    let lasting = best_in_the_long_run(&steps).map(|(index, _)| index);
    // Only a guarantee's gain is a difference, in which rounding may be left.
    let noise =
        |step: &Step| if matches!(step.change, StepKind::Guarantee { .. }) { 1e-12 * step.ratio.0 } else { 0.0 };
    let is_kept =
        move |rank: usize, step: &Step| rank < STEPS_OF_EACH_KIND && step.gain > noise(step) || Some(rank) == lasting;
    steps.into_iter().enumerate().filter(move |(rank, step)| is_kept(*rank, step)).map(|(_, step)| step)
}

pub fn suggest(application: &Application) -> Result<Suggestions> {
    let _task = Task::start("weighing the next steps", 0);
    let (catalog, coherence) = (&application.catalog, Coherence::new(application)?);
    let mut coverage = coherence.coverage(application, &Formula::TRUE)?;
    let counted = Counted::of(&coverage);
    let (ratio, uncovered, weights) =
        (counted.uniform_ratio(), counted.safe.complement(), uniform_weights(application));
    let long_run = application.changes.is_some().then(|| Mixture::long_run(application)).transpose()?;
    let (scope, overlap) = (counted.scope.probability(&weights), uncovered.overlaps(&weights));
    let (mut steps, mut notes) = (Vec::new(), Vec::new());
    let terms = long_run.as_ref().map_or(&[][..], |mixture| &mixture.0);
    let long_run_scope = long_run.as_ref().map(|mixture| mixture.probability(&counted.scope));

    for (kind, candidates) in [
        ("additions", additions(application)),
        ("compositions", compositions(application)),
        ("requirements", relaxations(application)),
    ] {
        let build = |candidate: Candidate| {
            let mut diagram = coherence.diagram.clone();
            let set = set_of(&mut diagram, application, &candidate.coherent)?;
            Ok((candidate, diagram.function(set)))
        };
        let mut built: Vec<(Candidate, Function)> = candidates.into_par_iter().map(build).collect::<Result<_>>()?;
        let affordable = (MOST_WORK / uncovered.node_count() / terms.len().max(1)).max(STEPS_OF_EACH_KIND);
        if built.len() > affordable {
            notes.push(format!(
                "Of {} {kind}, only the {affordable} that apply to the most profiles were weighed.",
                built.len()
            ));
            built.sort_by_cached_key(|(_, set)| std::cmp::Reverse(set.probability(&weights).to_bits()));
            built.truncate(affordable);
        }
        let mut lasting = vec![0.0; built.len()];
        for (share, weights) in terms {
            let overlap = uncovered.overlaps(weights);
            lasting.par_iter_mut().zip(&built).for_each(|(sum, (_, set))| *sum += share * overlap(set));
        }
        let step = |((candidate, set), lasting): ((Candidate, Function), f64)| {
            let gain = overlap(&set) / scope;
            Step {
                change: candidate.change,
                action: candidate.action,
                gain,
                ratio: Real::share(ratio.0 + gain, 1.0),
                long_run_gain: long_run_scope.map(|scope| Real::share(lasting, scope)),
            }
        };
        steps.extend(shortlist(built.into_par_iter().zip(lasting).map(step).collect()));
    }

    let uniform = Mixture::uniform(application);
    let ratios = ratios_by_level(application, &counted, &uniform);
    let long_run = long_run.map(|mixture| {
        (
            ratios_by_level(application, &counted, &mixture),
            mixture.probability(&counted.covered) / mixture.probability(&counted.scope),
        )
    });
    let levels = catalog.characteristics().flat_map(|index| (0..ratios[index].len()).map(move |level| (index, level)));
    let ranked = levels.sorted_by(|a, b| tidy(ratios[b.0][b.1].0).total_cmp(&tidy(ratios[a.0][a.1].0))).collect_vec();
    let guarantee = |(index, level): (usize, usize)| {
        let formula = Formula::Is(index, 1 << level);
        Step {
            action: format!("Guarantee {} in every release ({})", catalog.spell(&formula), catalog.in_words(&formula)),
            change: StepKind::Guarantee { condition: catalog.spell(&formula) },
            gain: ratios[index][level].0 - ratio.0,
            ratio: ratios[index][level],
            long_run_gain: long_run.as_ref().map(|(ratios, before)| Real(ratios[index][level].0 - before)),
        }
    };
    steps.extend(shortlist(ranked.iter().copied().unique_by(|(index, _)| *index).map(guarantee).collect()));
    steps.sort_by(|a, b| tidy(b.gain).total_cmp(&tidy(a.gain)));

    let lowest = ranked.iter().copied().min_by(|a, b| tidy(ratios[a.0][a.1].0).total_cmp(&tidy(ratios[b.0][b.1].0)));
    let main_gap =
        lowest.filter(|(index, level)| ratio.0 > ratios[*index][*level].0 * (1.0 + 1e-12)).map(|(index, level)| {
            let formula = Formula::Is(index, 1 << level);
            let share =
                Real::share(uniform.by_level(application, &uncovered)[index][level], uncovered.probability(&weights));
            MainGap {
                condition: catalog.spell(&formula),
                in_words: catalog.in_words(&formula),
                ratio: ratios[index][level],
                share,
            }
        });
    let wanted = coverage.diagram.not(coverage.safe)?;
    let gaps = conditions::describe(&mut coverage.diagram, application, wanted, coverage.covered, GAPS)?;
    Ok(Suggestions { ratio, main_gap, gaps: gaps.conditions, other_gaps: gaps.rest, steps, notes })
}
