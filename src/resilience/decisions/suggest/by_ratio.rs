//! What is left uncovered, and which next step would cover the most.

use itertools::Itertools;
use serde::Serialize;

use super::by_time::{self, Advice, Gap};
use super::candidates::{self, Candidate, StepKind};
use super::unprotected_time::{SetsByEra, UnprotectedEra, UnprotectedTime, pooled};
use crate::basics::effort::work_limits;
use crate::basics::error::Result;
use crate::basics::notes::{Note, sentences};
use crate::basics::ordering::OrderInPlace;
use crate::basics::parallel::InParallel;
use crate::basics::progress::Task;
use crate::basics::real::{Real, difference, tidy};
use crate::logic::Function;
use crate::model::application::Application;
use crate::model::formula::Formula;
use crate::resilience::coverage::sensitivity::ratios_by_level;
use crate::resilience::decisions::ROUNDING;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::conditions::{self, Condition, Description};
use crate::resilience::engine::counted::Counted;
use crate::resilience::engine::distribution::Mixture;
use crate::resilience::engine::guarantee::Guarantee;
use crate::resilience::engine::timeline::Timeline;
use crate::resilience::engine::weighting::{Era, Weighting};

const GAPS: usize = 6;
const STEPS_OF_EACH_KIND: usize = 5;
/// Weighing a set under this many terms of a mixture counts as much as making it.
const TERMS_PER_WORK: usize = 100;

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

/// The position of the step with the largest long-run gain, if any has one; the first among equals.
fn best_in_the_long_run(steps: &[Step]) -> Option<usize> {
    let gains = steps.iter().enumerate().filter_map(|(position, step)| Some((position, step.long_run_gain?.get()?)));
    gains
        .filter(|(_, gain)| *gain > ROUNDING)
        .min_by(|(_, a), (_, b)| tidy(*b).total_cmp(&tidy(*a)))
        .map(|(position, _)| position)
}

/// Of the steps of one kind, the few with the largest gains, and the one that gains most in the long run.
fn shortlist(mut steps: Vec<Step>) -> impl Iterator<Item = Step> {
    steps.order_by(|a, b| tidy(b.gain).total_cmp(&tidy(a.gain)));
    let lasting = best_in_the_long_run(&steps);
    let is_kept = move |rank: usize, step: &Step| rank < STEPS_OF_EACH_KIND && step.gain > 0.0 || Some(rank) == lasting;
    steps.into_iter().enumerate().filter(move |(rank, step)| is_kept(*rank, step)).map(|(_, step)| step)
}

/// What every step is weighed against.
struct Baseline<'a> {
    application: &'a Application,
    /// With today's mechanisms, as are `counted` and `uncovered`.
    coherence: &'a Coherence,
    counted: Counted,
    uncovered: Function,
    weights: Weighting,
    /// The uncovered profiles of each era, with their weights.
    time: &'a UnprotectedTime<'a>,
    /// Whether the weights follow planned changes.
    is_planned: bool,
    ratio: Real,
    /// Needs `[changes]`.
    long_run: Option<Mixture>,
}

/// P(covered | counted) over all the eras, whose weights add up to 1.
fn ratio_over(eras: &[Era<'_>]) -> Result<Real> {
    let mut covered = 0.0;
    let mut scope = 0.0;
    for era in eras {
        let counted = Counted::new(&era.application, &*Coherence::of(&era.application)?, &Formula::TRUE)?;
        covered += era.mixture.probability(&counted.covered);
        scope += era.mixture.probability(&counted.scope);
    }
    Ok(Real::share(covered, scope))
}

/// One level of one characteristic, with the ratio among the profiles that have it.
#[derive(Clone, Copy)]
struct LevelRatio {
    parameter: usize,
    level: usize,
    ratio: Real,
}

impl LevelRatio {
    fn guarantee(self) -> Guarantee {
        Guarantee { parameter: self.parameter, levels: 1 << self.level }
    }

    fn formula(self) -> Formula {
        Formula::Is(self.parameter, 1 << self.level)
    }
}

/// Leaves out the levels that have no ratio.
fn by_falling_ratio(mut levels: Vec<LevelRatio>) -> Vec<LevelRatio> {
    levels.retain(|level| level.ratio.get().is_some());
    levels.order_by(|a, b| tidy(b.ratio.0).total_cmp(&tidy(a.ratio.0)));
    levels
}

impl Baseline<'_> {
    /// The profiles that count, in each era.
    fn scopes(&self) -> SetsByEra {
        let scope = |era: &UnprotectedEra<'_>| era.coherence.diagram.function(era.coherence.trivial()).complement();
        self.time.eras.iter().map(scope).collect()
    }

    /// The sets of each candidate. If weighing all would take too long, only the largest are kept.
    fn sets(
        &self,
        kind: &'static str,
        candidates: Vec<Candidate>,
        notes: &mut Vec<Note>,
    ) -> Result<Vec<(Candidate, SetsByEra)>> {
        let build = |candidate: Candidate| self.time.sets_of(&candidate).map(|sets| (candidate, sets));
        let mut built: Vec<(Candidate, SetsByEra)> = candidates.into_iter().try_map_in_parallel(build)?;
        let mixtures = self.time.eras.iter().map(|era| &era.mixture).chain(&self.long_run);
        let work_per_node = 1 + mixtures.map(|mixture| mixture.term_count()).sum::<usize>() / TERMS_PER_WORK;
        let affordable =
            (work_limits::STEPS_BY_RATIO / self.uncovered.node_count() / work_per_node).max(STEPS_OF_EACH_KIND);
        if built.len() > affordable {
            notes.push(Note::ShortlistedByProfiles { kind, candidates: built.len(), weighed: affordable });
            built.order_by_key(|(_, sets)| std::cmp::Reverse(self.time.share_of(sets).to_bits()));
            built.truncate(affordable);
        }
        Ok(built)
    }

    /// A candidate adds to a ratio the weight of the uncovered profiles in its sets, over that of the scope.
    fn steps(&self, built: Vec<(Candidate, SetsByEra)>) -> Result<Vec<Step>> {
        let scope = self.time.share_of(&self.scopes());
        let long_run = self.long_run.as_ref().map(|mixture| (mixture, mixture.probability(&self.counted.scope)));
        let step = |(candidate, sets): (Candidate, SetsByEra)| {
            let mut gained = self.time.within(&sets)?;
            let gain = Real::share(self.time.share_of(&gained), scope).get().unwrap_or(0.0);
            let gained_today = if self.is_planned {
                self.uncovered.and(&candidate.set(self.application, self.coherence)?)?
            } else {
                gained.swap_remove(0)
            };
            Ok(Step {
                change: candidate.change,
                action: candidate.action,
                gain,
                ratio: Real::share(self.ratio.0 + gain, 1.0),
                long_run_gain: long_run.map(|(mixture, scope)| Real::share(mixture.probability(&gained_today), scope)),
            })
        };
        built.into_iter().try_map_in_parallel(step)
    }

    /// The ratio under time weights, once the changes are edited to keep a level.
    fn ratio_keeping(&self, weights: Weighting, level: &LevelRatio) -> Result<Real> {
        let guarantee = level.guarantee();
        if self.is_planned && weights == Weighting::Horizon {
            return ratio_over(&weights.eras(&guarantee.cancelling(self.application), Some(guarantee))?);
        }
        Ok(self.counted.weighted_ratio(&weights.mixture_under(self.application, guarantee)?))
    }

    /// P(in its era's set, and parameter = level), for every parameter and level.
    fn by_level(&self, sets: &[Function]) -> Vec<Vec<f64>> {
        let parameters = &self.application.catalog.parameters;
        let mut totals = parameters.iter().map(|parameter| vec![0.0; parameter.levels]).collect_vec();
        for (era, set) in self.time.eras.iter().zip(sets) {
            let weights = era.mixture.by_level(self.application, set);
            for (total, weight) in totals.iter_mut().flatten().zip(weights.into_iter().flatten()) {
                *total += weight;
            }
        }
        totals
    }

    /// Every level of every characteristic, by falling ratio.
    fn ranked_levels(&self) -> Result<Vec<LevelRatio>> {
        let scopes = self.scopes();
        let covered: SetsByEra =
            self.time.eras.iter().zip(&scopes).map(|(era, scope)| scope.without(&era.unprotected)).try_collect()?;
        let [covered, scope] = [covered, scopes].map(|sets| self.by_level(&sets));
        let of_level = |(parameter, level): (usize, usize)| LevelRatio {
            parameter,
            level,
            ratio: Real::share(covered[parameter][level], scope[parameter][level]),
        };
        Ok(by_falling_ratio(self.characteristic_levels().map(of_level).collect()))
    }

    /// Each (parameter, level).
    fn characteristic_levels(&self) -> impl Iterator<Item = (usize, usize)> {
        let catalog = &self.application.catalog;
        let levels = |parameter: usize| (0..catalog.parameters[parameter].levels).map(move |level| (parameter, level));
        catalog.characteristics().flat_map(levels)
    }

    /// The levels that pass the test, each with the ratio that editing the changes brings.
    fn kept_levels(&self, is_wanted: impl Fn(usize, usize) -> bool) -> Result<Vec<LevelRatio>> {
        let kept = |(parameter, level): (usize, usize)| {
            let unweighed = LevelRatio { parameter, level, ratio: Real::UNDEFINED };
            Ok(LevelRatio { ratio: self.ratio_keeping(self.weights, &unweighed)?, ..unweighed })
        };
        self.characteristic_levels().filter(|(parameter, level)| is_wanted(*parameter, *level)).map(kept).collect()
    }

    /// Each level with the ratio that its guarantee gives. That is its ratio among the profiles as they are, unless
    /// it has no weight there, or planned changes tie it to some part of the horizon.
    fn guaranteed_levels(&self, ranked: &[LevelRatio]) -> Result<Vec<LevelRatio>> {
        if self.is_planned {
            let guarantees = self.time.guarantees();
            return self
                .kept_levels(|parameter, _| guarantees.iter().any(|guarantee| guarantee.parameter == parameter));
        }
        let is_absent = |parameter: usize, level: usize| {
            self.weights != Weighting::Uniform
                && !ranked.iter().any(|present| present.parameter == parameter && present.level == level)
        };
        Ok([ranked, &self.kept_levels(is_absent)?].concat())
    }

    /// For each characteristic, the step that keeps it at its best level.
    fn guarantees(&self, ranked: &[LevelRatio]) -> Result<Vec<Step>> {
        let catalog = &self.application.catalog;
        let long_run = self.long_run.as_ref().map(|mixture| {
            (ratios_by_level(self.application, &self.counted, mixture), self.counted.weighted_ratio(mixture))
        });
        let levels = by_falling_ratio(self.guaranteed_levels(ranked)?);
        let guarantee = |best: &LevelRatio| {
            let long_run_gain = long_run.as_ref().map(|(ratios, before)| {
                let after = ratios[best.parameter][best.level]
                    .get()
                    .map_or_else(|| self.ratio_keeping(Weighting::LongRun, best).map(f64::from), Ok);
                after.map(|after| Real(difference(after, before.0)))
            });
            let condition = catalog.spell(&best.formula());
            let action = catalog.provision(&best.formula()).unwrap_or_else(|| {
                format!("Guarantee {condition} in every release ({})", catalog.in_words(&best.formula()))
            });
            let cancels =
                if self.is_planned { best.guarantee().cancelled(&self.application.roadmap) } else { Vec::new() };
            let (change, action) =
                candidates::guarantee(condition, catalog.in_words(&best.formula()), &action, cancels);
            Ok(Step {
                action,
                change,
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
        (self.ratio.0 > lowest.ratio.0 * (1.0 + ROUNDING)).then(|| {
            let catalog = &self.application.catalog;
            let uncovered = self.time.eras.iter().map(|era| era.unprotected.clone()).collect_vec();
            let at_level = self.by_level(&uncovered)[lowest.parameter][lowest.level];
            MainGap {
                condition: catalog.spell(&lowest.formula()),
                in_words: catalog.in_words(&lowest.formula()),
                ratio: lowest.ratio,
                share: Real::share(at_level, self.time.share),
            }
        })
    }
}

/// Weighs each candidate step alone and keeps the best of each kind, then describes what is uncovered.
/// Without `weights`, the ratio counts profiles. The advice by time takes them too, unless they are uniform.
pub fn suggest(application: &Application, weights: Option<Weighting>) -> Result<Suggestions> {
    let _task = Task::start("weighing the next steps", 0);
    let alone = std::slice::from_ref(application);
    let of_time = weights.filter(|weights| *weights != Weighting::Uniform);
    let by_time = application.changes.is_some().then(|| by_time::advise(alone, of_time)).transpose()?;
    let weights = weights.unwrap_or_default();
    let coherence = Coherence::of(application)?;
    let coverage = coherence.coverage(application, &Formula::TRUE)?;
    let counted = Counted::of(&coverage);
    let times = UnprotectedTime::of_each(alone, weights)?;
    let is_planned = weights == Weighting::Horizon && Timeline::of(application)?.is_planned();
    let ratio = if is_planned {
        ratio_over(&weights.eras(application, None)?)?
    } else {
        counted.ratio(weights, &times[0].eras[0].mixture)
    };
    let baseline = Baseline {
        application,
        coherence: &coherence,
        uncovered: counted.safe.complement(),
        weights,
        time: &times[0],
        is_planned,
        ratio,
        long_run: application.changes.is_some().then(|| Mixture::long_run(application)).transpose()?,
        counted,
    };

    let mut steps = Vec::new();
    let mut notes = Vec::from_iter(application.leaves_out_planned());
    for (kind, candidates) in candidates::by_kind(alone, &pooled(&times)) {
        steps.extend(shortlist(baseline.steps(baseline.sets(kind, candidates, &mut notes)?)?));
    }
    let ranked = baseline.ranked_levels()?;
    steps.extend(shortlist(baseline.guarantees(&ranked)?));
    steps.order_by(|a, b| tidy(b.gain).total_cmp(&tidy(a.gain)));

    let gaps = match by_time.as_ref().filter(|_| of_time.is_some()) {
        Some(advice) => {
            Description { conditions: advice.gaps.iter().map(Gap::dated_condition).collect(), rest: advice.other_gaps }
        }
        None => {
            let mut coverage = coverage.into_owned();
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
        notes: sentences(notes),
    })
}
