//! Whether a model describes its own log: the unprotected share that the log shows, beside the model's.

use serde::Serialize;

use super::forecast_course::UnprotectedCourse;
use crate::basics::error::Result;
use crate::basics::notes::{Note, if_within_reach};
use crate::basics::ordering::OrderInPlace;
use crate::basics::statistics::quantile;
use crate::model::application::{Application, Configuration, Policy};
use crate::model::learned::Log;
use crate::model::planned::Roadmap;
use crate::model::profile::Profile;

/// With fewer lives, the 1 % and 99 % points are only the extremes.
const FEWEST_LIVES_FOR_VERDICT: usize = 100;

/// The log's own unprotected share beside the model's, from the oldest release that is wholly known until today.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Replay {
    /// The length of that stretch.
    pub span_h: f64,
    /// The share of it that was unprotected, under the mechanisms in use today.
    pub logged: f64,
    /// The model's mean share from the same start; `None` if the log is too long to compute it.
    pub expected: Option<f64>,
    /// The 5 % point of the share in single lives, each under a drawn model; `None` with no draws.
    pub low: Option<f64>,
    /// Their 95 % point.
    pub high: Option<f64>,
    /// Whether `logged` lies within their 1 % and 99 % points; `None` with fewer than 100 draws.
    pub fits: Option<bool>,
    /// Those two points.
    #[serde(skip)]
    plausible: Option<[f64; 2]>,
    #[serde(skip)]
    pub(crate) start: Profile,
    #[serde(skip)]
    pub(crate) spells: Vec<Spell>,
}

/// A stretch of the log under one configuration. Times are from today, and so negative.
#[derive(Clone, Debug)]
pub struct Spell {
    pub from: f64,
    pub to: f64,
    pub configuration: Configuration,
}

/// What was installed from the release at `first` until today. Under `optimal` it is shown as under `sticky`, which is
/// unprotected at the same times.
fn spells(application: &Application, log: &Log, first: usize) -> Vec<Spell> {
    let mut spells: Vec<Spell> = Vec::new();
    let mut before = None;
    for release in &log.history.releases[first..] {
        if before.replace(&release.profile) == Some(&release.profile) {
            continue;
        }
        let profile = log.history.completed(release, &application.initial);
        let installed = spells.last().map(|spell| spell.configuration);
        let kept = installed
            .filter(|installed| application.policy != Policy::Preferred && application.holds(*installed, &profile));
        let configuration = kept.unwrap_or_else(|| application.first_choice(&profile));
        if installed != Some(configuration) {
            let from = release.at - log.age;
            if let Some(previous) = spells.last_mut() {
                previous.to = from;
            }
            spells.push(Spell { from, to: 0.0, configuration });
        }
    }
    spells
}

impl Replay {
    /// With no lives yet. `None` if there is no log, or no time since a release that knows every level which matters.
    pub(crate) fn new(application: &Application) -> Result<Option<Self>> {
        let Some(log) = application.log() else { return Ok(None) };
        let history = &log.history;
        let mut relevant = application.relevant_parameters();
        relevant.retain(|parameter| history.logged[*parameter]);
        let first = history.releases.iter().position(|release| release.knows(&relevant));
        let Some(first) = first.filter(|first| history.releases[*first].at < log.age) else { return Ok(None) };
        let span_h = log.age - history.releases[first].at;

        let spells = spells(application, log, first);
        let unprotected = spells.iter().filter(|spell| spell.configuration == application.none());
        let logged = (unprotected.fold(0.0, |hours, spell| hours + spell.to - spell.from) / span_h).min(1.0);

        let start = history.completed(&history.releases[first], &application.initial);
        let from_start = Application {
            initial: start.clone(),
            chosen_horizon: Some(span_h),
            roadmap: Roadmap::default(),
            ..application.clone()
        };
        let course = UnprotectedCourse::new(&from_start);
        let expected = if_within_reach(course)?.map(|course| course.share());
        Ok(Some(Self { span_h, logged, expected, low: None, high: None, fits: None, plausible: None, start, spells }))
    }

    /// Adds what the unprotected shares of simulated lives say.
    pub(crate) fn compare_with(&mut self, mut shares: Vec<f64>) {
        /// A log and a life that are both unprotected throughout add up their times differently.
        const ROUNDING: f64 = 1e-9;
        shares.order_by(f64::total_cmp);
        [self.low, self.high] = [0.05, 0.95].map(|level| quantile(&shares, level));
        if shares.len() >= FEWEST_LIVES_FOR_VERDICT {
            self.plausible = quantile(&shares, 0.01).zip(quantile(&shares, 0.99)).map(Into::into);
            self.fits = self.plausible.map(|[low, high]| (low - ROUNDING..=high + ROUNDING).contains(&self.logged));
        }
    }

    pub(crate) fn misfit(&self) -> Option<Note> {
        let plausible = self.plausible.filter(|_| self.fits == Some(false))?;
        Some(Note::Misfit { logged: self.logged, plausible })
    }
}
