//! What to expect from today's release until the horizon.

use itertools::Itertools;
use serde::Serialize;

use super::event_figures::{EventMeans, Figure};
use super::forecast_course::UnprotectedCourse;
use super::forecast_runs::{self, SimulatedForecast};
use super::replay::Replay;
use crate::basics::error::Result;
use crate::basics::notes::{Note, if_within_reach, noting_reach, sentences};
use crate::basics::statistics::Estimate;
use crate::model::application::{Application, Policy};
use crate::model::changes::harmless_releases;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::timeline::Timeline;
use crate::variants::spread::Uncertainty;

/// What to expect of one application within its horizon. Times are in hours.
///
/// The optional figures are `None` on a chain too large to step through; `simulated` then has them.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Forecast {
    /// The application's name.
    pub name: String,
    /// What is installed today: a mechanism, `trivial` or `none`.
    pub configuration: String,
    /// How long the application will live.
    pub horizon_h: f64,
    /// The expected time with no mechanism that fits.
    pub unprotected_h: f64,
    /// The same as a share of the horizon.
    pub unprotected: f64,
    /// The 5 % and 95 % points of that share, if the file has a log, `counts` or `[uncertainty]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unprotected_interval: Option<[f64; 2]>,
    /// The probability of being unprotected at some time.
    pub probability_unprotected: Option<f64>,
    /// The probability that the configuration changes; 1 if it starts unprotected.
    pub probability_inconsistency: Option<f64>,
    /// The expected number of events that change a configuration other than `none`.
    pub inconsistencies: Option<f64>,
    /// The expected number of harmless releases, over that of all releases.
    pub resilience: Option<f64>,
    /// The expected sum of the times of the switches begun.
    pub switching_h: Option<f64>,
    /// From today to the horizon.
    pub curve: Vec<ForecastPoint>,
    /// The optional figures, if they had to be simulated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub simulated: Option<SimulatedForecast>,
    /// `unprotected` with its 95 % interval of sampling, if so much is planned, or the model is so large, that it had to be simulated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub simulated_unprotected: Option<Estimate>,
    /// The planned events within the horizon, in order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub planned: Vec<PlannedEvent>,
    /// Whether the model describes its own log, if the file names one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub replay: Option<Replay>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
}

/// The planned changes of one time.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PlannedEvent {
    /// Those of its entries.
    pub names: Vec<String>,
    /// The time from today.
    pub at_h: f64,
    /// The probability of being unprotected just before it.
    pub unprotected_before: f64,
    /// The same just after it.
    pub unprotected_after: f64,
}

/// The forecast at one time.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct ForecastPoint {
    /// The time from today.
    pub at_h: f64,
    /// The probability of being unprotected then.
    pub unprotected: f64,
    /// Its 5 % and 95 % points, if the file has a log, `counts` or `[uncertainty]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unprotected_interval: Option<[f64; 2]>,
    /// The probability of having been unprotected by then.
    pub probability_unprotected: Option<f64>,
}

impl Forecast {
    /// The time in switches if some change is planned, since the long run then does not show it; otherwise 0.
    pub(crate) fn planned_switching_h(&self) -> f64 {
        let simulated = self.simulated.as_ref().map(|runs| runs.switching_h.mean.0);
        self.switching_h.or(simulated).filter(|_| !self.planned.is_empty()).unwrap_or(0.0)
    }

    /// Whether the unprotected time and its curve come from a simulation.
    pub(crate) fn is_simulated(&self) -> bool {
        self.simulated_unprotected.is_some()
    }

    /// Whether the unprotected time was simulated so roughly that even its first digit is in doubt.
    pub(crate) fn is_rough(&self) -> bool {
        const WIDEST_SHARE_OF_MEAN: f64 = 0.5;
        self.simulated_unprotected.is_some_and(|share| share.high.0 - share.low.0 > WIDEST_SHARE_OF_MEAN * share.mean.0)
    }

    /// The 95 % interval of sampling of `unprotected`; that share twice if it is exact.
    pub(crate) fn sampling_interval(&self) -> [f64; 2] {
        self.simulated_unprotected.map_or([self.unprotected; 2], |share| [share.low.0, share.high.0])
    }

    /// Takes its intervals from the draws of the same application.
    pub(crate) fn add_band(&mut self, drawn: &Uncertainty) {
        self.unprotected_interval = drawn.horizon_interval();
        for (point, at_time) in self.curve.iter_mut().zip(&drawn.curve) {
            point.unprotected_interval = Some([at_time.quantiles.low.0, at_time.quantiles.high.0]);
        }
        self.notes.extend(sentences(drawn.caveats.iter().cloned()));
    }

    pub(crate) fn add_replay(&mut self, replay: Option<Replay>) {
        self.notes.extend(sentences(replay.as_ref().and_then(Replay::misfit)));
        self.replay = replay;
    }
}

/// The unprotected time is a weighted count, on any number of parameters. The other figures follow the events.
pub fn forecast(application: &Application, seed: u64) -> Result<Forecast> {
    forecast_with_course(application, &Timeline::of(application)?.curve_times(), seed).map(|(forecast, _)| forecast)
}

/// Which figures are simulated, and how closely the unprotected time is known.
fn sampling_notes(unprotected: &UnprotectedCourse, simulated: Option<&SimulatedForecast>) -> Vec<Note> {
    let interval = unprotected.sampled.map(|share| [share.low.0, share.high.0]);
    if let Some((runs, interval)) = unprotected.runs().zip(interval) {
        return vec![Note::SimulatedUnprotected { runs, interval, is_all_simulated: simulated.is_some() }];
    }
    let of_chain = simulated.map(|simulated| Note::SimulatedForecast { runs: simulated.runs });
    of_chain.into_iter().chain(interval.map(|interval| Note::SampledPlanned { interval })).collect()
}

/// The same with a curve at given times, and with what gives the probability of being unprotected at any other.
pub fn forecast_with_course(
    application: &Application,
    times: &[f64],
    seed: u64,
) -> Result<(Forecast, UnprotectedCourse)> {
    let timeline = Timeline::of(application)?;
    let horizon = timeline.horizon;
    let coherence = Coherence::of(application)?;
    let unprotected = UnprotectedCourse::weighed_or_played(application, seed)?;

    let mut notes = application.changes()?.reading_notes();
    notes.extend(application.assumed_built());
    if application.chosen_horizon.or(application.changes()?.horizon).is_none() {
        notes.push(Note::MissionTimeAsHorizon);
    }
    let means = if_within_reach(EventMeans::new(application, &coherence, &timeline))?;
    let simulated = match (&means, unprotected.lives()) {
        (Some(_), _) => None,
        (None, Some(lives)) => Some(forecast_runs::figures_of(lives, application, &timeline, times)?),
        (None, None) => noting_reach(
            forecast_runs::simulate(application, &timeline, times, seed),
            "Everything but the unprotected time",
            &mut notes,
        )?,
    };
    notes.extend(sampling_notes(&unprotected, simulated.as_ref()));
    notes.extend((timeline.is_planned() && application.policy == Policy::Optimal).then_some(Note::StickyOncePlanned));

    let starts_unprotected = application.initial_configuration() == application.none();
    let first_by = |figure: Figure, time: f64| {
        means.as_ref().map(|means| if starts_unprotected { 1.0 } else { means.until(figure, time).min(1.0) })
    };
    let total = |figure: Figure| means.as_ref().map(|means| means.until(figure, horizon));
    let point = |at_h: f64| ForecastPoint {
        at_h,
        unprotected: unprotected.at(at_h),
        unprotected_interval: None,
        probability_unprotected: first_by(Figure::FirstUnprotected, at_h),
    };
    let changes = application.changes()?;
    let share_of_events = |count: f64| (count / timeline.expected_events()).min(1.0);
    let resilience = |means: &EventMeans| {
        let [harmless, inconsistent] = [Figure::Harmless, Figure::Inconsistency]
            .map(|figure| share_of_events(means.by_chance_until(figure, horizon)));
        let by_chance = harmless_releases(harmless, inconsistent, changes.events_per_release());
        timeline.with_planned_events(
            by_chance,
            means.planned_until(Figure::Harmless, horizon),
            changes.events_per_release(),
        )
    };
    let planned_event = |position: usize| {
        let [unprotected_before, unprotected_after] = unprotected.around(position);
        let phase = &timeline.phases[position];
        PlannedEvent { names: phase.names.clone(), at_h: phase.from, unprotected_before, unprotected_after }
    };
    let forecast = Forecast {
        name: application.name.clone(),
        configuration: application.configuration_name(application.initial_configuration()).to_owned(),
        horizon_h: horizon,
        unprotected_h: unprotected.share() * horizon,
        unprotected: unprotected.share(),
        unprotected_interval: None,
        probability_unprotected: first_by(Figure::FirstUnprotected, horizon),
        probability_inconsistency: first_by(Figure::FirstInconsistency, horizon),
        inconsistencies: total(Figure::Inconsistency),
        resilience: means.as_ref().map(resilience),
        switching_h: total(Figure::Switching),
        curve: times.iter().copied().map(point).collect_vec(),
        simulated,
        simulated_unprotected: unprotected.sampled,
        planned: (1..timeline.phases.len()).map(planned_event).collect(),
        replay: None,
        notes: sentences(notes),
    };
    Ok((forecast, unprotected))
}
