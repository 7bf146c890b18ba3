//! The figures of each model, and which is the best on one measure.

use std::sync::Arc;

use itertools::Itertools;
use serde::Serialize;

use super::break_even::{BreakEven, Rivals};
use super::chances;
use crate::basics::effort::DrawBudget;
use crate::basics::error::Result;
use crate::basics::notes::{Note, noting_reach, sentences};
use crate::basics::ordering::Ordered;
use crate::basics::parallel::InParallel;
use crate::basics::real::Real;
use crate::model::application::Application;
use crate::model::catalog::Catalog;
use crate::model::evidence::PlausibleRange;
use crate::model::formula::Formula;
use crate::model::measure::Measure;
use crate::resilience::change::forecast::{self, Forecast};
use crate::resilience::change::measures::{Measures, SystemMeasures};
use crate::resilience::change::scenario::{self, PlayedScenario};
use crate::resilience::coverage::ratio::{self, Ratio};
use crate::resilience::coverage::sensitivity::Subset;
use crate::resilience::decisions::draw_work;
use crate::resilience::decisions::measure_value::measure_value;
use crate::resilience::decisions::optimize::cost_front::{self, Goal, Stop};
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::counted::CountedEras;
use crate::resilience::engine::uncertain::UncertainApplications;
use crate::resilience::engine::weighting::Weighting;
use crate::variants::draws::Sampling;

/// Models side by side.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// In the order of the files, or of the designs.
    pub models: Vec<ComparedModel>,
    /// How the profiles were weighed, for `ratio` and `front`.
    pub weights: Weighting,
    /// That by which the models are ranked.
    pub measure: Measure,
    /// The best model with the stated values, and those that tie with it. Empty if some model's measure is out of reach,
    /// or if it is simulated too roughly to tell the best from another.
    pub best: Vec<String>,
    /// In that last case, the models that may each be the best, from the lowest simulated share up.
    #[serde(skip)]
    pub(crate) undecided: Vec<String>,
    /// The number of draws, if something is uncertain.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub draws: Option<u64>,
    /// The seed of the random numbers.
    pub seed: u64,
    /// Among designs with one best: where another becomes the best as one number alone moves to either end of its
    /// range, the nearest first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub break_evens: Option<Vec<BreakEven>>,
    /// The ranges along which those were sought.
    #[serde(skip)]
    pub(crate) ranges: Vec<PlausibleRange>,
    #[serde(skip)]
    pub(crate) is_uncertain: bool,
    /// For the words of the keys.
    #[serde(skip)]
    pub(crate) catalog: Arc<Catalog>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
}

/// One of the models.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ComparedModel {
    /// Its name.
    pub name: String,
    /// The number of mechanisms in use.
    pub mechanisms: usize,
    /// The sum of their costs.
    pub cost: f64,
    /// The unit of its costs, if its catalog states one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost_unit: Option<String>,
    /// Its coherence ratio under the weights, with the counts of profiles.
    #[serde(flatten)]
    pub coverage: Ratio,
    /// The best coherence ratio for each cost.
    pub front: Vec<Subset>,
    /// The long-run measures. Needs `[changes]`.
    pub system: Option<SystemMeasures>,
    /// Needs a horizon too.
    pub forecast: Option<Forecast>,
    /// Each of its scenarios, as it plays them.
    pub scenarios: Vec<PlayedScenario>,
    /// The comparison's measure, with the stated values; `None` if it is out of reach.
    pub value: Option<Real>,
    /// The 5 % and 95 % points of that measure, if something is uncertain.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interval: Option<[Real; 2]>,
    /// The share of the draws in which it is the best. All the models get the same draws, and ties share one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub probability_best: Option<f64>,
    /// Its place in the palette.
    #[serde(skip)]
    pub(crate) position: usize,
}

/// How the models are compared, and with how much work.
#[derive(Clone, Copy)]
pub struct Terms {
    pub weights: Weighting,
    pub measure: Measure,
    pub seed: u64,
    pub draws: DrawBudget,
    /// For the break-even points.
    pub search: DrawBudget,
    /// Of the search for a cost front.
    pub stop: Stop,
    pub plan_work: usize,
}

impl Terms {
    /// Of the measure of every model, once.
    fn work_of_all(self, applications: &[Application]) -> Result<f64> {
        applications.iter().map(|application| draw_work::of_measure(self.measure, application)).sum()
    }

    fn value_of(self, application: &Application) -> Result<f64> {
        if self.measure == Measure::Ratio {
            return weighted_ratio(application, self.weights).map(f64::from);
        }
        measure_value(self.measure, application, self.plan_work)
    }
}

fn weighted_ratio(application: &Application, weights: Weighting) -> Result<Real> {
    Ok(CountedEras::new(application, &Formula::TRUE, weights)?.ratio(weights))
}

fn long_run(application: &Application, notes: &mut Vec<Note>) -> Result<Option<SystemMeasures>> {
    if application.changes.is_none() {
        return Ok(None);
    }
    let solve = || Measures::exact(application, &*Coherence::of(application)?, application.policy, false);
    notes.extend(application.leaves_out_planned());
    Ok(noting_reach(solve(), "MTTI", notes)?.map(|measures| measures.system))
}

fn played(application: &Application, notes: &mut Vec<Note>) -> Result<Vec<PlayedScenario>> {
    if application.scenarios.is_empty() {
        return Ok(Vec::new());
    }
    let result = scenario::scenarios(std::slice::from_ref(application), &[], None);
    Ok(noting_reach(result, "Playing the scenarios", notes)?.map_or(Vec::new(), |played| played.scenarios))
}

impl ComparedModel {
    /// The measure, where it is among the figures that are known already.
    fn known_value(&self, measure: Measure) -> Option<f64> {
        match measure {
            Measure::Forecast => self.forecast.as_ref().map(|forecast| forecast.unprotected),
            _ => self.system.as_ref()?.value_of(measure),
        }
    }
}

fn model(position: usize, application: &Application, terms: Terms) -> Result<(ComparedModel, Vec<Note>)> {
    let goal = Goal { budget: None, target: None, weights: terms.weights, stop: terms.stop, takes_all: false };
    let all = &Formula::TRUE;
    let mut notes = Vec::new();
    let best = cost_front::optimize(std::slice::from_ref(application), all, goal)?;
    let forecast = application.stated_horizon().map(|_| forecast::forecast(application, terms.seed)).transpose();
    let mut model = ComparedModel {
        name: application.name.clone(),
        mechanisms: application.declared().count(),
        cost: crate::basics::real::tidy(application.declared().map(|mechanism| mechanism.cost).sum()),
        cost_unit: best.cost_unit,
        coverage: Ratio { ratio: weighted_ratio(application, terms.weights)?, ..ratio::ratio(application, all)? },
        front: best.front,
        system: long_run(application, &mut notes)?,
        forecast: noting_reach(forecast, "The forecast", &mut notes)?.flatten(),
        scenarios: played(application, &mut notes)?,
        value: None,
        interval: None,
        probability_best: None,
        position: application.model_position.unwrap_or(position),
    };
    let value = model.known_value(terms.measure).map_or_else(|| terms.value_of(application), Ok);
    model.value = noting_reach(value, terms.measure.words(), &mut notes)?.map(Real);
    let simulated = model.forecast.as_ref().filter(|forecast| forecast.is_simulated());
    notes.extend(simulated.map(|forecast| Note::SimulatedShare { interval: forecast.sampling_interval() }));
    // A comparison is of what is in use.
    let of_front = best.notes.into_iter().filter(|note| Some(note) != best.left_out.as_ref()).map(Note::Worded);

    Ok((model, notes.into_iter().chain(of_front).collect()))
}

/// The name and the number of levels of each parameter, by name.
fn shape(application: &Application) -> Vec<(&str, usize)> {
    application
        .catalog
        .parameters
        .iter()
        .map(|parameter| (parameter.name.as_str(), parameter.levels))
        .ordered()
        .collect()
}

/// What makes the models' figures hard to compare.
fn differences(applications: &[Application]) -> Vec<Note> {
    let mut notes = Vec::new();
    if !applications.iter().map(shape).all_equal() {
        notes.push(Note::DifferentParametersInComparison);
    }
    if !applications.iter().filter_map(Application::stated_horizon).all_equal() {
        notes.push(Note::DifferentHorizons);
    }
    if !applications.iter().map(|application| &application.catalog.cost_unit).all_equal() {
        notes.push(Note::DifferentCostUnits);
    }
    notes
}

/// Each model's notes after its name, but once and with no name for one that all the models have.
fn cited(models: &[ComparedModel], notes: &[Vec<Note>]) -> Vec<Note> {
    let mut all = Vec::new();
    for (model, of_model) in models.iter().zip(notes) {
        for note in of_model {
            let is_common = notes.iter().all(|others| others.contains(note));
            all.push(if is_common { note.clone() } else { note.clone().about(&model.name) });
        }
    }
    crate::basics::notes::distinct(all)
}

impl Comparison {
    pub(crate) fn forecasts(&self) -> Vec<&Forecast> {
        self.models.iter().filter_map(|model| model.forecast.as_ref()).collect()
    }

    /// `model_at` gives the model at a position, with one number at another value.
    pub(crate) fn seek_break_evens(
        &mut self,
        applications: &[Application],
        mut ranges: Vec<PlausibleRange>,
        model_at: impl Fn(usize, &PlausibleRange, f64) -> Result<Application> + Sync,
        terms: Terms,
    ) -> Result<()> {
        let is_best = |model: &ComparedModel| self.best == [model.name.as_str()];
        let Some(leader) = self.models.iter().position(is_best).filter(|_| self.models.len() > 1 && !ranges.is_empty())
        else {
            return Ok(());
        };
        // The search solves each model about as often as the fewest draws do.
        if terms.search.is_out_of_reach(terms.work_of_all(applications)?) {
            self.notes.push(Note::NoBreakEvens.into());
            return Ok(());
        }
        let values_at = |range: &PlausibleRange, value: f64| {
            (0..applications.len()).map(|position| terms.value_of(&model_at(position, range, value)?)).collect()
        };
        let names = applications.iter().map(|application| application.name.as_str()).collect();
        let (found, untried) =
            Rivals { measure: terms.measure, names, leader, values_at: &values_at }.break_evens(&ranges);
        ranges.retain(|range| !untried.contains(&range.key));
        self.notes.extend(sentences((!untried.is_empty()).then_some(Note::UntriedEnds { keys: untried })));
        self.break_evens = Some(found);
        self.ranges = ranges;
        Ok(())
    }

    /// Gives each model its interval and its probability of being the best, in as many draws as the budget affords.
    fn draw(&mut self, uncertain: &UncertainApplications<'_>, terms: Terms) -> Result<()> {
        let work_of_one = terms.work_of_all(uncertain.stated)?;
        if terms.draws.is_out_of_reach(work_of_one) {
            self.notes.push(Note::NoComparisonDraws.into());
            return Ok(());
        }
        let draws = terms.draws.affordable(work_of_one);
        self.notes.extend(sentences((draws < terms.draws.wanted).then_some(Note::FewerComparisonDraws { draws })));
        let sampling = Sampling { draws, seed: terms.seed };
        let mut notes = Vec::new();
        let chances = chances::chances(uncertain, terms.measure, |model| terms.value_of(model), sampling, &mut notes)?;
        self.notes.extend(sentences(notes));
        for (model, chance) in self.models.iter_mut().zip(chances) {
            model.interval = Some(chance.interval);
            model.probability_best = Some(chance.probability_best);
        }
        self.draws = Some(draws);
        Ok(())
    }
}

/// The models whose interval of sampling reaches that of the lowest share of the horizon, the lowest first. Empty
/// unless there are several, of which some are simulated.
pub fn undecided_by_sampling(forecasts: &[&Forecast]) -> Vec<String> {
    let ranked = forecasts.iter().ordered_by(|a, b| a.unprotected.total_cmp(&b.unprotected)).collect_vec();
    let Some([_, lowest_high]) = ranked.first().map(|lowest| lowest.sampling_interval()) else { return Vec::new() };
    let rivals = ranked.into_iter().filter(|forecast| forecast.sampling_interval()[0] <= lowest_high).collect_vec();
    let is_undecided = rivals.len() > 1 && rivals.iter().any(|forecast| forecast.is_simulated());
    rivals.into_iter().filter(|_| is_undecided).map(|forecast| forecast.name.clone()).collect()
}

pub fn compare(uncertain: &UncertainApplications<'_>, terms: Terms) -> Result<Comparison> {
    let applications = uncertain.stated;
    let of_one = |(position, application)| model(position, application, terms);
    let (models, notes): (Vec<_>, Vec<_>) =
        applications.iter().enumerate().try_map_in_parallel(of_one)?.into_iter().unzip();
    let values: Option<Vec<f64>> = models.iter().map(|model| model.value.map(f64::from)).collect();
    let best = values.iter().flat_map(|values| terms.measure.best_of(values));
    let mut comparison = Comparison {
        weights: terms.weights,
        measure: terms.measure,
        best: best.map(|position| models[position].name.clone()).collect(),
        undecided: Vec::new(),
        draws: None,
        seed: terms.seed,
        break_evens: None,
        ranges: Vec::new(),
        is_uncertain: !uncertain.is_certain(),
        catalog: applications[0].catalog.clone(),
        notes: sentences([cited(&models, &notes), differences(applications)].concat()),
        models,
    };
    if values.is_some() && terms.measure == Measure::Forecast {
        comparison.undecided = undecided_by_sampling(&comparison.forecasts());
        if !comparison.undecided.is_empty() {
            comparison.best.clear();
        }
    }
    if values.is_some() && terms.draws.most > 0 && comparison.is_uncertain {
        comparison.draw(uncertain, terms)?;
    }
    Ok(comparison)
}
