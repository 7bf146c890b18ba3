//! What is left uncovered, and which next step would cover the most.

use itertools::Itertools;
use rayon::prelude::*;
use serde::Serialize;

use super::candidates::{Candidate, StepKind, additions, compositions, relaxations};
use crate::error::Result;
use crate::logic::Function;
use crate::model::application::Application;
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

/// What every step is weighed against.
struct Baseline<'a> {
    application: &'a Application,
    coherence: &'a Coherence,
    counted: Counted,
    uncovered: Function,
    ratio: Real,
    /// Needs `[changes]`.
    long_run: Option<Mixture>,
}

/// One level of one characteristic, with the ratio among the profiles that have it.
#[derive(Clone, Copy)]
struct LevelRatio {
    parameter: usize,
    level: usize,
    ratio: Real,
}

impl LevelRatio {
    fn formula(self) -> Formula {
        Formula::Is(self.parameter, 1 << self.level)
    }
}

impl Baseline<'_> {
    /// The set of each candidate. If weighing all would take too long, only the largest sets are kept.
    fn sets(
        &self,
        kind: &str,
        candidates: Vec<Candidate>,
        notes: &mut Vec<String>,
    ) -> Result<Vec<(Candidate, Function)>> {
        let build = |candidate: Candidate| {
            let mut diagram = self.coherence.diagram.clone();
            let set = set_of(&mut diagram, self.application, &candidate.coherent)?;
            Ok((candidate, diagram.function(set)))
        };
        let mut built: Vec<(Candidate, Function)> = candidates.into_par_iter().map(build).collect::<Result<_>>()?;
        let terms = self.long_run.as_ref().map_or(1, |mixture| mixture.terms.len());
        let affordable = (MOST_WORK / self.uncovered.node_count() / terms).max(STEPS_OF_EACH_KIND);
        if built.len() > affordable {
            notes.push(format!(
                "Of {} {kind}, only the {affordable} that apply to the most profiles were weighed.",
                built.len()
            ));
            let weights = uniform_weights(self.application);
            built.sort_by_cached_key(|(_, set)| std::cmp::Reverse(set.probability(&weights).to_bits()));
            built.truncate(affordable);
        }
        Ok(built)
    }

    /// What each candidate adds to the ratio: the weight of the uncovered profiles in its set, over that of the scope.
    fn gains(&self, built: &[(Candidate, Function)], mixture: &Mixture) -> Vec<Real> {
        let mut covered = vec![0.0; built.len()];
        for (share, weights) in &mixture.terms {
            let overlap = self.uncovered.overlaps(weights);
            covered.par_iter_mut().zip(built).for_each(|(sum, (_, set))| *sum += share * overlap(set));
        }
        let scope = mixture.probability(&self.counted.scope);
        covered.into_iter().map(|weight| Real::share(weight, scope)).collect()
    }

    fn steps(&self, built: Vec<(Candidate, Function)>) -> Vec<Step> {
        let gains = self.gains(&built, &Mixture::uniform(self.application));
        let lasting = self.long_run.as_ref().map(|mixture| self.gains(&built, mixture));
        let step = |(index, (candidate, _)): (usize, (Candidate, Function))| Step {
            change: candidate.change,
            action: candidate.action,
            gain: gains[index].0,
            ratio: Real::share(self.ratio.0 + gains[index].0, 1.0),
            long_run_gain: lasting.as_ref().map(|gains| gains[index]),
        };
        built.into_iter().enumerate().map(step).collect()
    }

    /// Every level of every characteristic, by falling ratio.
    fn ranked_levels(&self) -> Vec<LevelRatio> {
        let ratios = ratios_by_level(self.application, &self.counted, &Mixture::uniform(self.application));
        let mut levels = Vec::new();
        for parameter in self.application.catalog.characteristics() {
            levels.extend(ratios[parameter].iter().enumerate().map(|(level, ratio)| LevelRatio {
                parameter,
                level,
                ratio: *ratio,
            }));
        }
        levels.sort_by(|a, b| tidy(b.ratio.0).total_cmp(&tidy(a.ratio.0)));
        levels
    }

    /// For each characteristic, the step that keeps it at its best level.
    fn guarantees(&self, ranked: &[LevelRatio]) -> Vec<Step> {
        let catalog = &self.application.catalog;
        let long_run = self.long_run.as_ref().map(|mixture| {
            let before = mixture.probability(&self.counted.covered) / mixture.probability(&self.counted.scope);
            (ratios_by_level(self.application, &self.counted, mixture), before)
        });
        let guarantee = |best: &LevelRatio| {
            let condition = catalog.spell(&best.formula());
            Step {
                action: format!("Guarantee {condition} in every release ({})", catalog.in_words(&best.formula())),
                change: StepKind::Guarantee { condition },
                gain: best.ratio.0 - self.ratio.0,
                ratio: best.ratio,
                long_run_gain: long_run
                    .as_ref()
                    .map(|(ratios, before)| Real(ratios[best.parameter][best.level].0 - before)),
            }
        };
        ranked.iter().unique_by(|level| level.parameter).map(guarantee).collect()
    }

    /// The level with the lowest ratio, if that is below the whole ratio.
    fn main_gap(&self, ranked: &[LevelRatio]) -> Option<MainGap> {
        let lowest = ranked.iter().min_by(|a, b| tidy(a.ratio.0).total_cmp(&tidy(b.ratio.0)))?;
        (self.ratio.0 > lowest.ratio.0 * (1.0 + 1e-12)).then(|| {
            let (catalog, uniform) = (&self.application.catalog, Mixture::uniform(self.application));
            let at_level = uniform.by_level(self.application, &self.uncovered)[lowest.parameter][lowest.level];
            MainGap {
                condition: catalog.spell(&lowest.formula()),
                in_words: catalog.in_words(&lowest.formula()),
                ratio: lowest.ratio,
                share: Real::share(at_level, uniform.probability(&self.uncovered)),
            }
        })
    }
}

/// Weighs each candidate step alone and keeps the best of each kind, then describes what is uncovered.
pub fn suggest(application: &Application) -> Result<Suggestions> {
    let _task = Task::start("weighing the next steps", 0);
    let coherence = Coherence::new(application)?;
    let mut coverage = coherence.coverage(application, &Formula::TRUE)?;
    let counted = Counted::of(&coverage);
    let baseline = Baseline {
        application,
        coherence: &coherence,
        uncovered: counted.safe.complement(),
        ratio: counted.uniform_ratio(),
        long_run: application.changes.is_some().then(|| Mixture::long_run(application)).transpose()?,
        counted,
    };

    let (mut steps, mut notes) = (Vec::new(), Vec::new());
    for (kind, candidates) in [
        ("additions", additions(application)),
        ("compositions", compositions(application)),
        ("requirements", relaxations(application)),
    ] {
        steps.extend(shortlist(baseline.steps(baseline.sets(kind, candidates, &mut notes)?)));
    }
    let ranked = baseline.ranked_levels();
    steps.extend(shortlist(baseline.guarantees(&ranked)));
    steps.sort_by(|a, b| tidy(b.gain).total_cmp(&tidy(a.gain)));

    let main_gap = baseline.main_gap(&ranked);
    let wanted = coverage.diagram.not(coverage.safe)?;
    let gaps = conditions::describe(&mut coverage.diagram, application, wanted, coverage.covered, GAPS)?;
    Ok(Suggestions { ratio: baseline.ratio, main_gap, gaps: gaps.conditions, other_gaps: gaps.rest, steps, notes })
}
