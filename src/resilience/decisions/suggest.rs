//! What is left uncovered, and which next step would cover the most.

use itertools::Itertools;
use rayon::prelude::*;
use serde::Serialize;

use super::advice::{self, Advice};
use super::candidates::{self, Candidate, StepKind};
use crate::error::Result;
use crate::logic::Function;
use crate::model::application::Application;
use crate::model::formula::Formula;
use crate::progress::Task;
use crate::real::difference;
use crate::real::{Real, tidy};
use crate::resilience::coverage::sensitivity::ratios_by_level;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::conditions::Description;
use crate::resilience::engine::conditions::{self, Condition};
use crate::resilience::engine::counted::Counted;
use crate::resilience::engine::course::Guarantee;
use crate::resilience::engine::distribution::Mixture;
use crate::resilience::engine::weighting::Weighting;

const GAPS: usize = 6;
const STEPS_OF_EACH_KIND: usize = 5;
/// Candidates of one kind × nodes of the uncovered set.
const MOST_WORK: usize = 60_000_000;

/// What is left uncovered, and what to do about it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Suggestions {
    /// The gaps and the steps by the unprotected time. Needs `[changes]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub by_time: Option<Advice>,
    /// How the profiles were weighed for the other fields.
    pub weights: Weighting,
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

/// What to do about the unprotected time of several applications.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct JointSuggestions {
    /// The gaps and the steps, by the mean of their unprotected times.
    pub by_time: Advice,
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
fn best_in_the_long_run(steps: &[Step]) -> Option<(usize, f64)> {
    let gains = steps.iter().enumerate().filter_map(|(index, step)| Some((index, step.long_run_gain?.get()?)));
    gains.filter(|(_, gain)| *gain > 1e-12).min_by(|a, b| tidy(b.1).total_cmp(&tidy(a.1)))
}

/// Of the steps of one kind, the few with the largest gains, and the one that gains most in the long run.
fn shortlist(mut steps: Vec<Step>) -> impl Iterator<Item = Step> {
    steps.sort_by(|a, b| tidy(b.gain).total_cmp(&tidy(a.gain)));
    let lasting = best_in_the_long_run(&steps).map(|(index, _)| index);
    let is_kept = move |rank: usize, step: &Step| rank < STEPS_OF_EACH_KIND && step.gain > 0.0 || Some(rank) == lasting;
    steps.into_iter().enumerate().filter(move |(rank, step)| is_kept(*rank, step)).map(|(_, step)| step)
}

/// What every step is weighed against.
struct Baseline<'a> {
    application: &'a Application,
    coherence: &'a Coherence,
    counted: Counted,
    uncovered: Function,
    weights: Weighting,
    mixture: Mixture,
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
        let build = |candidate: Candidate| candidate.set(self.application, self.coherence).map(|set| (candidate, set));
        let mut built: Vec<(Candidate, Function)> = candidates.into_par_iter().map(build).collect::<Result<_>>()?;
        let terms =
            1 + (self.mixture.terms.len() + self.long_run.as_ref().map_or(0, |mixture| mixture.terms.len())) / 100;
        let affordable = (MOST_WORK / self.uncovered.node_count() / terms).max(STEPS_OF_EACH_KIND);
        if built.len() > affordable {
            notes.push(format!(
                "Of {} {kind}, only the {affordable} that apply to the most profiles were weighed.",
                built.len()
            ));
            built.sort_by_cached_key(|(_, set)| std::cmp::Reverse(self.mixture.probability(set).to_bits()));
            built.truncate(affordable);
        }
        Ok(built)
    }

    /// A candidate adds to a ratio the weight of the uncovered profiles in its set, over that of the scope.
    fn steps(&self, built: Vec<(Candidate, Function)>) -> Result<Vec<Step>> {
        let scopes = [Some(&self.mixture), self.long_run.as_ref()]
            .map(|own| own.map(|mixture| (mixture, mixture.probability(&self.counted.scope))));
        let step = |(candidate, set): (Candidate, Function)| {
            let gained = self.uncovered.and(&set)?;
            let [gain, long_run_gain] =
                scopes.map(|own| own.map(|(mixture, scope)| Real::share(mixture.probability(&gained), scope)));
            let gain = gain.and_then(Real::get).unwrap_or(0.0);
            Ok(Step {
                change: candidate.change,
                action: candidate.action,
                gain,
                ratio: Real::share(self.ratio.0 + gain, 1.0),
                long_run_gain,
            })
        };
        built.into_par_iter().map(step).collect()
    }

    /// The ratio under time weights, once the changes are edited to keep a level.
    fn ratio_keeping(&self, weights: Weighting, level: &LevelRatio) -> Result<Real> {
        let guarantee = Guarantee { parameter: level.parameter, levels: 1 << level.level };
        Ok(self.counted.weighted_ratio(&weights.mixture_under(self.application, guarantee)?))
    }

    /// Every level of every characteristic, by falling ratio.
    fn ranked_levels(&self) -> Vec<LevelRatio> {
        let ratios = ratios_by_level(self.application, &self.counted, &self.mixture);
        let mut levels = Vec::new();
        for parameter in self.application.catalog.characteristics() {
            levels.extend(ratios[parameter].iter().enumerate().map(|(level, ratio)| LevelRatio {
                parameter,
                level,
                ratio: *ratio,
            }));
        }
        levels.retain(|level| level.ratio.get().is_some());
        levels.sort_by(|a, b| tidy(b.ratio.0).total_cmp(&tidy(a.ratio.0)));
        levels
    }

    /// For each characteristic, the step that keeps it at its best level. A level that has no weight has no ratio among
    /// the profiles as they are, so it is given the one that editing the changes brings.
    fn guarantees(&self, ranked: &[LevelRatio]) -> Result<Vec<Step>> {
        let catalog = &self.application.catalog;
        let long_run = self.long_run.as_ref().map(|mixture| {
            (ratios_by_level(self.application, &self.counted, mixture), self.counted.weighted_ratio(mixture))
        });
        let mut levels = ranked.to_vec();
        for (parameter, level) in catalog
            .characteristics()
            .flat_map(|index| (0..catalog.parameters[index].levels).map(move |level| (index, level)))
        {
            if self.weights != Weighting::Uniform
                && !ranked.iter().any(|own| (own.parameter, own.level) == (parameter, level))
            {
                let absent = LevelRatio { parameter, level, ratio: Real::UNDEFINED };
                levels.push(LevelRatio { ratio: self.ratio_keeping(self.weights, &absent)?, ..absent });
            }
        }
        levels.retain(|level| level.ratio.get().is_some());
        levels.sort_by(|a, b| tidy(b.ratio.0).total_cmp(&tidy(a.ratio.0)));
        let guarantee = |best: &LevelRatio| {
            let long_run_gain = long_run.as_ref().map(|(ratios, before)| {
                let after = ratios[best.parameter][best.level]
                    .get()
                    .map_or_else(|| self.ratio_keeping(Weighting::LongRun, best).map(f64::from), Ok);
                after.map(|after| Real(difference(after, before.0)))
            });
            let condition = catalog.spell(&best.formula());
            Ok(Step {
                action: catalog.provision(&best.formula()).unwrap_or_else(|| {
                    format!("Guarantee {condition} in every release ({})", catalog.in_words(&best.formula()))
                }),
                change: StepKind::Guarantee { condition },
                gain: difference(best.ratio.0, self.ratio.0),
                ratio: best.ratio,
                long_run_gain: long_run_gain.transpose()?,
            })
        };
        levels.iter().unique_by(|level| level.parameter).map(guarantee).collect()
    }

    /// The level with the lowest ratio, if that is below the whole ratio.
    fn main_gap(&self, ranked: &[LevelRatio]) -> Option<MainGap> {
        let lowest = ranked.iter().min_by(|a, b| tidy(a.ratio.0).total_cmp(&tidy(b.ratio.0)))?;
        (self.ratio.0 > lowest.ratio.0 * (1.0 + 1e-12)).then(|| {
            let catalog = &self.application.catalog;
            let at_level = self.mixture.by_level(self.application, &self.uncovered)[lowest.parameter][lowest.level];
            MainGap {
                condition: catalog.spell(&lowest.formula()),
                in_words: catalog.in_words(&lowest.formula()),
                ratio: lowest.ratio,
                share: Real::share(at_level, self.mixture.probability(&self.uncovered)),
            }
        })
    }
}

/// Weighs each candidate step alone and keeps the best of each kind, then describes what is uncovered.
/// Without `weights`, the ratio counts profiles. The advice by time takes them too, unless they are uniform.
pub fn suggest(application: &Application, weights: Option<Weighting>) -> Result<Suggestions> {
    let _task = Task::start("weighing the next steps", 0);
    let (alone, weights, of_time) = (
        std::slice::from_ref(application),
        weights.unwrap_or_default(),
        weights.filter(|own| *own != Weighting::Uniform),
    );
    let coherence = Coherence::new(application)?;
    let mut coverage = coherence.coverage(application, &Formula::TRUE)?;
    let (counted, mixture) = (Counted::of(&coverage), weights.mixture(application)?);
    let baseline = Baseline {
        application,
        coherence: &coherence,
        uncovered: counted.safe.complement(),
        weights,
        ratio: counted.ratio(weights, &mixture),
        mixture,
        long_run: application.changes.is_some().then(|| Mixture::long_run(application)).transpose()?,
        counted,
    };

    let (mut steps, mut notes) = (Vec::new(), Vec::new());
    for (kind, candidates) in candidates::by_kind(alone) {
        steps.extend(shortlist(baseline.steps(baseline.sets(kind, candidates, &mut notes)?)?));
    }
    let ranked = baseline.ranked_levels();
    steps.extend(shortlist(baseline.guarantees(&ranked)?));
    steps.sort_by(|a, b| tidy(b.gain).total_cmp(&tidy(a.gain)));

    let by_time = application.changes.is_some().then(|| advice::advise(alone, of_time)).transpose()?;
    let gaps = match by_time.as_ref().filter(|_| of_time.is_some()) {
        Some(advice) => Description {
            conditions: advice.gaps.iter().map(|gap| gap.condition.clone()).collect(),
            rest: advice.other_gaps,
        },
        None => {
            let wanted = coverage.diagram.not(coverage.safe)?;
            conditions::describe(&mut coverage.diagram, application, wanted, coverage.covered, GAPS)?
        }
    };
    let main_gap = baseline.main_gap(&ranked);
    Ok(Suggestions {
        by_time,
        weights,
        ratio: baseline.ratio,
        main_gap,
        gaps: gaps.conditions,
        other_gaps: gaps.rest,
        steps,
        notes,
    })
}
