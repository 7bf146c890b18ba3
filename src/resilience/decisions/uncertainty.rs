//! The figures and the best step of applications, in each of many draws. The decision diagrams are built once.

use std::cmp::Ordering;
use std::sync::Arc;

use itertools::Itertools;

use super::check::warnings;
use super::draw_work::ChainFigure;
use super::drawn_chains::{Precedent, Wanted};
use super::suggest::by_time::guarantee_step;
use super::suggest::candidates;
use super::suggest::prospects::prospects;
use super::suggest::unprotected_time::{SetsByEra, UnprotectedEra, UnprotectedTime, pooled};
use crate::basics::error::Result;
use crate::basics::notes::{Note, distinct};
use crate::basics::ordering::OrderInPlace;
use crate::basics::real::difference;
use crate::logic::Function;
use crate::markov::projection::Precision;
use crate::model::application::Application;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::count_nodes::Interpolation;
use crate::resilience::engine::course::Course;
use crate::resilience::engine::distribution::Mixture;
use crate::resilience::engine::guarantee::Guarantee;
use crate::resilience::engine::timeline::Timeline;
use crate::resilience::engine::uncertain::UncertainApplications;
use crate::resilience::engine::weighting::Weighting;
use crate::variants::draws::{Draw, Sampling};
use crate::variants::spread::{Outcome, Uncertainty, summarise};

const FEWEST_CANDIDATES: usize = 10;

/// What to evaluate besides the shares of the time.
#[derive(Clone, Copy)]
pub struct Scope {
    /// For the candidates of one kind over all the draws; 0 to weigh no step.
    pub step_work: usize,
    /// For all the draws of each figure that needs a chain to be solved.
    pub chain_work: f64,
    /// With fewer draws than this, such a figure gets no interval.
    pub fewest_chains: u64,
    /// In place of the file's.
    pub mission_time: Option<f64>,
}

/// What a step does to each application.
enum Effect {
    /// The profiles that stay unprotected.
    Leaves(Vec<SetsByEra>),
    /// One application keeps one of its guarantees. Both are positions in their lists.
    Keeps { application: usize, guarantee: usize },
}

struct Step {
    action: String,
    effect: Effect,
    burden: Burden,
}

/// What a step asks of the team. Of steps that save the same, the one that asks the least is the thriftiest.
#[derive(PartialEq, PartialOrd)]
enum Burden {
    Cost(f64),
    /// A composition, or a requirement to drop.
    Unpriced,
    Promise {
        cancelled_entries: usize,
        is_false_today: bool,
        forbidden_levels: u32,
    },
}

impl Burden {
    fn of_promise(application: &Application, guarantee: Guarantee) -> Self {
        let levels = application.catalog.parameters[guarantee.parameter].all_levels();
        Self::Promise {
            cancelled_entries: guarantee.cancelled(&application.roadmap).len(),
            is_false_today: !guarantee.holds(application.initial[guarantee.parameter]),
            forbidden_levels: (levels & !guarantee.levels).count_ones(),
        }
    }
}

/// The sets of the applications and of the steps.
struct Weigher<'a> {
    unprotected_times: Vec<UnprotectedTime<'a>>,
    /// Each application's sets with the mechanisms of today, which are those of the long run.
    todays: Vec<Arc<Coherence>>,
    unprotected_today: Vec<Function>,
    weights: Weighting,
    steps: Vec<Step>,
    curve_times: Vec<f64>,
    precedent: Precedent,
}

impl<'a> Weigher<'a> {
    /// `draws` is the number of times that the steps will be weighed.
    fn new(applications: &'a [Application], draws: u64, step_work: usize, notes: &mut Vec<Note>) -> Result<Self> {
        let has_changes = applications.iter().all(|application| application.changes.is_some());
        let weights = if has_changes { Weighting::of_time(applications) } else { Weighting::Uniform };
        let mut curve_times = Vec::new();
        for application in applications.iter().filter(|_| weights == Weighting::Horizon) {
            curve_times.extend(Timeline::of(application)?.curve_times());
        }
        curve_times.order_by(f64::total_cmp);
        curve_times.dedup();
        let todays: Vec<Arc<Coherence>> = applications.iter().map(Coherence::of).try_collect()?;
        let mut weigher = Self {
            unprotected_times: UnprotectedTime::of_each(applications, weights)?,
            unprotected_today: todays.iter().map(|coherence| coherence.unprotected()).try_collect()?,
            todays,
            weights,
            steps: Vec::new(),
            curve_times,
            precedent: Precedent::default(),
        };
        if has_changes && step_work > 0 {
            weigher.steps = weigher.all_steps(applications, draws as usize, step_work, notes)?;
        }
        Ok(weigher)
    }

    /// The thriftiest first.
    fn all_steps(
        &self,
        applications: &[Application],
        draws: usize,
        step_work: usize,
        notes: &mut Vec<Note>,
    ) -> Result<Vec<Step>> {
        let work: usize = self.unprotected_times.iter().map(|time| time.candidate_work(draws)).sum();
        let affordable = (step_work / work).max(FEWEST_CANDIDATES);
        let mut steps = Vec::new();
        for (kind, candidates) in candidates::by_kind(applications, &pooled(&self.unprotected_times)) {
            if candidates.len() > affordable {
                notes.push(Note::ShortlistedForDraws { kind, candidates: candidates.len(), weighed: affordable });
            }
            for prospect in prospects(&self.unprotected_times, candidates, affordable)? {
                let left = self.unprotected_times.iter().zip(&prospect.sets).map(|(time, sets)| time.outside(sets));
                steps.push(Step {
                    action: prospect.candidate.action,
                    effect: Effect::Leaves(left.try_collect()?),
                    burden: prospect.candidate.cost.map_or(Burden::Unpriced, Burden::Cost),
                });
            }
        }
        for (position, time) in self.unprotected_times.iter().enumerate() {
            for (place, guarantee) in time.guarantees().into_iter().enumerate() {
                steps.push(Step {
                    action: guarantee_step(&self.unprotected_times, position, guarantee).action,
                    effect: Effect::Keeps { application: position, guarantee: place },
                    burden: Burden::of_promise(time.application, guarantee),
                });
            }
        }
        steps.order_by(|a, b| a.burden.partial_cmp(&b.burden).unwrap_or(Ordering::Equal));
        Ok(steps)
    }

    /// The mean by criticality of one value for each application.
    fn mean(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.unprotected_times
            .iter()
            .enumerate()
            .map(|(position, time)| time.importance * value(position))
            .sum::<f64>()
            .clamp(0.0, 1.0)
    }

    /// Whether in each variant the same mechanisms are in use, in the same succession, as in the application here.
    fn has_same_eras(&self, variants: &[Application]) -> Result<bool> {
        let succession = |application: &Application| {
            let phases = Timeline::of(application)?.phases.into_iter().filter(|phase| phase.to > phase.from);
            Ok(phases.map(|phase| (phase.lineup, phase.in_use)).dedup().collect_vec())
        };
        let is_alike = |(time, variant): (&UnprotectedTime<'_>, &Application)| -> Result<bool> {
            let [stated, drawn]: [Result<_>; 2] = [time.application, variant].map(succession);
            // Later eras use mechanisms that today's sets do not show.
            let has_same_sets = |era: &UnprotectedEra<'_>| {
                era.application.has_same_sets(&variant.using(era.application.in_use.clone()))
            };
            Ok(stated? == drawn? && time.eras.iter().all(has_same_sets))
        };
        let planned =
            self.unprotected_times.iter().zip(variants).filter(|(_, variant)| !variant.roadmap.entries.is_empty());
        planned
            .filter(|_| self.weights == Weighting::Horizon)
            .map(is_alike)
            .fold_ok(true, |all, is_alike| all && is_alike)
    }

    /// The share of the time that the application at this position spends in one set for each of its eras.
    fn share_of<'s>(
        &self,
        position: usize,
        by_lineup: &[Mixture],
        sets: impl IntoIterator<Item = &'s Function>,
    ) -> f64 {
        let eras = &self.unprotected_times[position].eras;
        eras.iter().zip(sets).map(|(era, set)| by_lineup[era.lineup].probability(set)).sum()
    }

    /// The share of the time that the application at this position is unprotected.
    fn share(&self, position: usize, by_lineup: &[Mixture]) -> f64 {
        self.share_of(position, by_lineup, self.unprotected_times[position].eras.iter().map(|era| &era.unprotected))
    }

    /// The probability of being unprotected at each time of the curve, and the share of the horizon.
    fn curve_and_share(&self, courses: &[Course]) -> (Vec<(f64, f64)>, f64) {
        let of_course =
            |(course, time): (&Course, &UnprotectedTime<'_>)| course.probabilities(&time.by_lineup(Some(course)));
        let by_term = courses.iter().zip(&self.unprotected_times).map(of_course).collect_vec();
        let at = |time: f64| self.mean(|position| courses[position].mean_at(time, &by_term[position]));
        let share = self.mean(|position| courses[position].mean_over_horizon(&by_term[position]));
        (self.curve_times.iter().map(|&time| (time, at(time))).collect(), share)
    }

    /// The steps that tie for leaving the least unprotected time, if they save any. `courses` is empty in the long run.
    fn best_steps(
        &self,
        applications: &[Application],
        courses: &[Course],
        mixtures: &[Vec<Mixture>],
    ) -> Result<Vec<String>> {
        let mut shares = Vec::new();
        let mut guaranteed = Vec::new();
        for (position, (application, time)) in applications.iter().zip(&self.unprotected_times).enumerate() {
            shares.push(self.share(position, &mixtures[position]));
            guaranteed.push(self.weights.shares_under(
                application,
                courses.get(position),
                &time.guarantees(),
                &time.by_lineup(courses.get(position)),
            )?);
        }
        let left_by =
            |step: &Step| match &step.effect {
                Effect::Leaves(sets) => {
                    self.mean(|position| self.share_of(position, &mixtures[position], &sets[position]))
                }
                Effect::Keeps { application, guarantee } => self.mean(|position| {
                    if position == *application { guaranteed[position][*guarantee] } else { shares[position] }
                }),
            };
        let left = self.steps.iter().map(left_by).collect_vec();
        let least = left.iter().copied().fold(f64::INFINITY, f64::min);
        let saves_time = difference(self.mean(|position| shares[position]), least) > 0.0;
        let best = self.steps.iter().zip(left).filter(|(_, share)| saves_time && difference(*share, least) == 0.0);
        Ok(best.map(|(step, _)| step.action.clone()).collect())
    }

    /// The shares of the time and the best steps, of applications that differ from this one's in their changes only.
    fn weigh(&self, applications: &[Application], interpolation: Interpolation, outcome: &mut Outcome) -> Result<()> {
        let mut courses = Vec::new();
        if self.weights == Weighting::Horizon {
            courses = applications
                .iter()
                .map(|application| Course::with_interpolation(application, None, interpolation))
                .try_collect()?;
            let share;
            (outcome.curve, share) = self.curve_and_share(&courses);
            outcome.figures.push(("horizon_unprotected", Some(share)));
        }
        let long_run: Vec<Mixture> =
            applications.iter().map(|application| Weighting::LongRun.mixture(application)).try_collect()?;
        let in_the_long_run = self.mean(|position| long_run[position].probability(&self.unprotected_today[position]));
        outcome.figures.push(("unprotected", Some(in_the_long_run)));
        if !self.steps.is_empty() {
            let mixtures = if courses.is_empty() {
                long_run.into_iter().map(|mixture| vec![mixture]).collect_vec()
            } else {
                courses.iter().map(Course::mixtures).collect()
            };
            outcome.best = self.best_steps(applications, &courses, &mixtures)?;
        }
        Ok(())
    }

    /// `inputs` are the values of the uncertain numbers; `None` for the model as it is stated.
    fn evaluate(&self, applications: &[Application], wanted: Wanted<'_>, inputs: Option<Vec<f64>>) -> Result<Outcome> {
        let interpolation = if inputs.is_some() { Interpolation::Readily } else { Interpolation::Rarely };
        let mut outcome = Outcome { inputs: inputs.unwrap_or_default(), ..Outcome::default() };
        if self.weights != Weighting::Uniform {
            self.weigh(applications, interpolation, &mut outcome)?;
        }
        outcome.figures.extend(self.precedent.figures(&applications[0], &self.todays[0], wanted)?);
        Ok(outcome)
    }
}

/// That of the first draw. The stated model would not serve, since it may forbid moves that every draw allows.
fn precedent(uncertain: &UncertainApplications<'_>, seed: u64, coherence: &Coherence, wanted: Wanted<'_>) -> Precedent {
    if wanted.figures.is_empty() {
        return Precedent::default();
    }
    let mut first = Sampling { draws: 1, seed }.evaluate(uncertain, |Draw { model, .. }| {
        Ok(uncertain.have_same_sets(&model).then(|| Precedent::new(&model[0], coherence, wanted)))
    });
    first.values.pop().flatten().unwrap_or_default()
}

/// The figures that need a chain, each with the number of draws in which it is solved. One that gets none is still
/// given as stated, if one solution is affordable. They are for one application only.
fn chain_draws(
    applications: &[Application],
    sampling: Sampling,
    scope: Scope,
    notes: &mut Vec<Note>,
) -> Vec<(ChainFigure, usize)> {
    let ([application], true) = (applications, scope.chain_work > 0.0) else { return Vec::new() };
    let mut figures = Vec::new();
    let mut undrawn = Vec::new();
    for (figure, work) in ChainFigure::ALL.into_iter().filter_map(|figure| Some((figure, figure.work(application)?))) {
        let affordable = ((scope.chain_work / work) as u64).min(sampling.draws);
        let draws = if affordable < scope.fewest_chains.min(sampling.draws) { 0 } else { affordable };
        match draws {
            0 => undrawn.push(figure.words()),
            draws if draws < sampling.draws => notes.push(Note::FewerChains { figure: figure.words(), draws }),
            _ => {}
        }
        figures.extend((affordable > 0).then_some((figure, draws as usize)));
    }
    notes.extend((!undrawn.is_empty()).then_some(Note::NoChains { figures: undrawn }));
    figures
}

pub fn uncertainty(uncertain: &UncertainApplications<'_>, sampling: Sampling, scope: Scope) -> Result<Uncertainty> {
    uncertain.check()?;
    let mut notes = distinct(uncertain.stated.iter().filter_map(Application::leaves_out_planned));
    let mut shared = Weigher::new(uncertain.stated, sampling.draws, scope.step_work, &mut notes)?;
    let chains = chain_draws(uncertain.stated, sampling, scope, &mut notes);
    let all_figures = chains.iter().map(|(figure, _)| *figure).collect_vec();
    let as_stated = Wanted { figures: &all_figures, mission_time: scope.mission_time, precision: Precision::FULL };
    let stated = shared.evaluate(uncertain.stated, as_stated, None)?;

    let figures_of =
        |number: usize| chains.iter().filter(|(_, draws)| number < *draws).map(|(figure, _)| *figure).collect_vec();
    let as_drawn = Wanted { precision: Precision::OF_DRAW, ..as_stated };
    shared.precedent =
        precedent(uncertain, sampling.seed, &shared.todays[0], Wanted { figures: &figures_of(0), ..as_drawn });
    let drawn = sampling.evaluate(uncertain, |Draw { number, model: applications, inputs, .. }| {
        let has_other_sets = !uncertain.have_same_sets(&applications) || !shared.has_same_eras(&applications)?;
        let rebuilt = has_other_sets
            .then(|| Weigher::new(&applications, sampling.draws, scope.step_work, &mut Vec::new()))
            .transpose()?;
        // The draws' curves are compared point by point.
        let rebuilt = rebuilt.map(|weigher| Weigher { curve_times: shared.curve_times.clone(), ..weigher });
        let wanted = Wanted { figures: &figures_of(number), ..as_drawn };
        rebuilt.as_ref().unwrap_or(&shared).evaluate(&applications, wanted, Some(inputs))
    });
    let mut result = summarise(sampling, uncertain.keys(), &stated, drawn, notes)?;
    let learned = uncertain.learned_keys();
    for driver in &mut result.drivers {
        driver.is_rate = learned.contains(&driver.key);
    }
    add_caveats(&mut result, uncertain.stated);
    Ok(result)
}

/// Says where the stated values and the draws part ways.
fn add_caveats(result: &mut Uncertainty, applications: &[Application]) {
    for caveat in distinct(applications.iter().filter_map(warnings::overruled_estimates)) {
        result.add_caveat(caveat);
    }
    if result.leaves_out_a_point() {
        let has_permanent_levels =
            applications.iter().any(|application| warnings::permanent_levels(application).is_some());
        result.add_caveat(Note::OutsideIntervals { has_permanent_levels });
    }
}
