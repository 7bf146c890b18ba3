//! The figures and the best step of applications, in each of many draws. The decision diagrams are built once.

use itertools::Itertools;

use super::advice::{NODE_WORK, guarantee_step, prospects};
use super::candidates;
use super::draws::{Beliefs, Sampling};
use super::outlook::Outlook;
use super::spread::{Outcome, Uncertainty, summarise};
use super::warnings;
use crate::error::{Result, within_reach};
use crate::logic::Function;
use crate::model::application::Application;
use crate::real::{difference, weighted};
use crate::resilience::change::forecast::curve_times;
use crate::resilience::change::forecast_events;
use crate::resilience::change::measures::SystemMeasures;
use crate::resilience::engine::course::Course;
use crate::resilience::engine::weighting::Weighting;
use crate::resilience::failure::failure_chain::FailureChain;

/// For the candidates of one kind over all the draws, in steps of a few nanoseconds.
const STEP_WORK: usize = 1_000_000_000;
const FEWEST_CANDIDATES: usize = 10;

/// What to evaluate besides the shares of the time.
#[derive(Clone, Copy)]
pub struct Scope {
    pub with_steps: bool,
    /// Profiles × draws for the figures that need a chain to be solved.
    pub chain_work: f64,
    /// With fewer draws than this, those figures are left out.
    pub fewest_chains: u64,
    /// In place of the file's.
    pub mission_time: Option<f64>,
}

impl Scope {
    pub const WHOLE: Self = Self { with_steps: true, chain_work: 5e6, fewest_chains: 40, mission_time: None };
    pub const SHARES: Self = Self { with_steps: false, chain_work: 0.0, ..Self::WHOLE };
}

/// What a step does to each application.
enum Effect {
    /// The profiles that stay unprotected.
    Leaves(Vec<Function>),
    /// In this application, the guarantee at this place of its list.
    Keeps(usize, usize),
}

/// The sets of the applications and of the steps.
struct Weigher<'a> {
    outlooks: Vec<Outlook<'a>>,
    weights: Weighting,
    steps: Vec<(String, Effect)>,
    /// The times of the curve.
    times: Vec<f64>,
}

impl<'a> Weigher<'a> {
    /// `draws` is the number of times that the steps will be weighed; none for no steps.
    fn new(applications: &'a [Application], draws: u64, notes: &mut Vec<String>) -> Result<Self> {
        let changes = applications.iter().all(|own| own.changes.is_some());
        let weights = if changes { Weighting::of_time(applications) } else { Weighting::Uniform };
        let times = if weights == Weighting::Horizon { curve_times(applications[0].horizon()?) } else { Vec::new() };
        let mut weigher =
            Self { outlooks: Outlook::of_each(applications, weights)?, weights, steps: Vec::new(), times };
        if changes && draws > 0 {
            weigher.steps = weigher.all_steps(applications, draws as usize, notes)?;
        }
        Ok(weigher)
    }

    fn all_steps(
        &self,
        applications: &[Application],
        draws: usize,
        notes: &mut Vec<String>,
    ) -> Result<Vec<(String, Effect)>> {
        let work = |own: &Outlook<'_>| {
            draws * own.mixture.batch().work(&own.unprotected) + NODE_WORK * own.unprotected.node_count()
        };
        let affordable = (STEP_WORK / self.outlooks.iter().map(work).sum::<usize>()).max(FEWEST_CANDIDATES);
        let mut steps = Vec::new();
        for (kind, candidates) in candidates::by_kind(applications) {
            if candidates.len() > affordable {
                notes.push(format!(
                    "Of {} {kind}, only the {affordable} that would apply for the longest compete for the best step.",
                    candidates.len()
                ));
            }
            for prospect in prospects(&self.outlooks, candidates, affordable)? {
                let left = self.outlooks.iter().zip(&prospect.sets).map(|(own, set)| own.unprotected.without(set));
                steps.push((prospect.candidate.action, Effect::Leaves(left.try_collect()?)));
            }
        }
        for (lane, own) in self.outlooks.iter().enumerate() {
            let step = |(place, guarantee)| {
                (guarantee_step(&self.outlooks, lane, guarantee).action, Effect::Keeps(lane, place))
            };
            steps.extend(own.guarantees().into_iter().enumerate().map(step));
        }
        Ok(steps)
    }

    /// The mean by criticality of one value for each application.
    fn mean(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.outlooks.iter().enumerate().map(|(lane, own)| own.importance * value(lane)).sum::<f64>().min(1.0)
    }

    /// The shares of the time and the best steps, of applications that differ from this one's in their changes only.
    fn weigh(&self, applications: &[Application], outcome: &mut Outcome) -> Result<()> {
        let set = |lane: usize| &self.outlooks[lane].unprotected;
        let mut mixtures = Vec::new();
        if self.weights == Weighting::Horizon {
            let courses: Vec<Course> = applications.iter().map(|own| Course::new(own, None)).try_collect()?;
            let by_term = courses.iter().enumerate().map(|(lane, own)| own.probabilities(set(lane))).collect_vec();
            let at = |time: &f64| (*time, self.mean(|lane| weighted(&courses[lane].at(*time), &by_term[lane])));
            outcome.curve = self.times.iter().map(at).collect();
            mixtures = courses.into_iter().map(Course::into_mixture).collect();
            outcome
                .figures
                .push(("horizon_unprotected", Some(self.mean(|lane| mixtures[lane].probability(set(lane))))));
        }
        let long_run: Vec<_> = applications.iter().map(|own| Weighting::LongRun.mixture(own)).try_collect()?;
        outcome.figures.push(("unprotected", Some(self.mean(|lane| long_run[lane].probability(set(lane))))));
        let mixtures = if mixtures.is_empty() { long_run } else { mixtures };

        let shares = (0..applications.len()).map(|lane| mixtures[lane].probability(set(lane))).collect_vec();
        if self.steps.is_empty() {
            return Ok(());
        }
        let guaranteed = |(lane, own): (usize, &Application)| {
            self.weights.shares_under(own, &self.outlooks[lane].guarantees(), set(lane))
        };
        let guaranteed: Vec<Vec<f64>> = applications.iter().enumerate().map(guaranteed).try_collect()?;
        let left_by = |(_, effect): &(String, Effect)| match effect {
            Effect::Leaves(sets) => self.mean(|lane| mixtures[lane].probability(&sets[lane])),
            Effect::Keeps(kept, place) => {
                self.mean(|lane| if lane == *kept { guaranteed[lane][*place] } else { shares[lane] })
            }
        };
        let left = self.steps.iter().map(left_by).collect_vec();
        let least = left.iter().copied().fold(f64::INFINITY, f64::min);
        if difference(self.mean(|lane| shares[lane]), least) > 0.0 {
            let best = left.iter().positions(|own| difference(*own, least) == 0.0);
            outcome.best = best.map(|index| self.steps[index].0.clone()).collect();
        }
        Ok(())
    }

    /// The figures of one application that need a chain to be solved.
    fn solve(&self, application: &Application, mission_time: Option<f64>, outcome: &mut Outcome) -> Result<()> {
        let coherence = &self.outlooks[0].coherence;
        let mut add = |name: &'static str, value: Result<f64>| {
            within_reach(value, name, &mut Vec::new()).map(|own| outcome.figures.push((name, own)))
        };
        if self.weights == Weighting::Horizon {
            add("probability_unprotected", forecast_events::probability_unprotected(application, coherence))?;
        }
        if application.changes.is_some() {
            let system = SystemMeasures::solve(application, coherence);
            add("mtti_h", system.map(|own| own.mtti_h.map_or(f64::NAN, f64::from)))?;
        }
        if let Some(failures) = &application.failures {
            let chain = FailureChain::new(application, coherence);
            let chain = || chain.as_ref().map_err(Clone::clone);
            add("mttf_h", chain().and_then(FailureChain::mttf))?;
            if let Some(at) = mission_time.or(failures.mission_time) {
                add("unreliability", chain().and_then(|own| own.unreliability(at)))?;
            }
        }
        Ok(())
    }

    fn evaluate(&self, applications: &[Application], chains: Option<Scope>, inputs: Vec<f64>) -> Result<Outcome> {
        let mut outcome = Outcome { inputs, ..Outcome::default() };
        if self.weights != Weighting::Uniform {
            self.weigh(applications, &mut outcome)?;
        }
        chains.map(|scope| self.solve(&applications[0], scope.mission_time, &mut outcome)).transpose()?;
        Ok(outcome)
    }
}

/// The number of draws in which the chains are solved. They are for one application only.
fn chain_draws(applications: &[Application], sampling: Sampling, scope: Scope, notes: &mut Vec<String>) -> u64 {
    let ([application], true) = (applications, scope.chain_work > 0.0) else { return 0 };
    let profiles = if application.changes.is_some() { application.catalog.profile_count() } else { 1.0 };
    match (scope.chain_work / profiles) as u64 {
        affordable if affordable >= sampling.draws => sampling.draws,
        affordable if affordable >= scope.fewest_chains => {
            notes.push(format!("The figures that need a chain to be solved rest on the first {affordable} draws."));
            affordable
        }
        _ => {
            notes.push("On a model this large, only the shares of the time get intervals here.".to_owned());
            0
        }
    }
}

pub fn uncertainty(beliefs: &Beliefs<'_>, sampling: Sampling, scope: Scope) -> Result<Uncertainty> {
    beliefs.check()?;
    let (mut notes, weighings) = (Vec::new(), if scope.with_steps { sampling.draws } else { 0 });
    let shared = Weigher::new(beliefs.stated, weighings, &mut notes)?;
    let chains = chain_draws(beliefs.stated, sampling, scope, &mut notes) as usize;
    let stated = shared.evaluate(beliefs.stated, (chains > 0).then_some(scope), Vec::new())?;
    let drawn = sampling.map(|index, random| {
        let mut inputs = Vec::new();
        let applications = beliefs.draw(random, &mut inputs)?;
        let own = match beliefs.have_same_sets(&applications) {
            true => None,
            false => Some(Weigher::new(&applications, weighings, &mut Vec::new())?),
        };
        own.as_ref().unwrap_or(&shared).evaluate(&applications, (index < chains).then_some(scope), inputs)
    });
    let mut result = summarise(sampling, beliefs.keys(), &stated, drawn, notes)?;
    add_caveats(&mut result, beliefs.stated);
    Ok(result)
}

/// Says where the stated values and the draws part ways.
fn add_caveats(result: &mut Uncertainty, applications: &[Application]) {
    for caveat in applications.iter().filter_map(warnings::overruled_estimates).unique() {
        result.add_caveat(caveat);
    }
    if result.leaves_out_a_point() {
        let reason = match applications.iter().any(|own| warnings::permanent_levels(own).is_some()) {
            true => {
                "The stated values take moves that were never seen as impossible, and the draws do not, so rely on the intervals."
            }
            false => "The stated values are not typical of the counts and the ranges.",
        };
        result.add_caveat(format!("Some figures lie outside their own intervals. {reason}"));
    }
}
