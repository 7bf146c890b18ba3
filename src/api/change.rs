//! How often and how long will we be unprotected?

use std::io::{self, Write};

use self::options::Method;
use self::results::{Forecast, JointForecast, Measures, ProfileChain};
use super::answer::{Answer, Format};
use super::checked::{checked_if_given, checked_sampling};
use super::joint_study::JointStudy;
use super::portfolio::Portfolio;
use super::study::Study;
use super::uncertainty::UncertaintyOptions;
use crate::basics::error::{Error, Result};
use crate::basics::notes::{Note, sentence, sentences};
use crate::basics::{effort, limits};
use crate::input::Kind;
use crate::model::application::Policy;
use crate::report::formats::json::tree;
use crate::report::{printing, sections};
use crate::resilience::change::joint_forecast::joint_forecast;
use crate::resilience::change::profile_distribution::ProfileDistribution;
use crate::resilience::change::{forecast, learned_changes, profile_chain};
use crate::resilience::engine::coherence::Coherence;
use crate::variants::draws::Sampling;
use crate::variants::spread::Uncertainty;

/// Writes rows as they are made, so that they are never all in memory.
pub(crate) trait Streaming: FnOnce(&mut dyn Write) -> io::Result<()> {}

impl<F: FnOnce(&mut dyn Write) -> io::Result<()>> Streaming for F {}

pub mod options {
    pub use super::{ForecastOptions, MarkovOptions, MeasuresOptions};
    pub use crate::resilience::change::measures::Method;
}

pub mod results {
    pub use crate::resilience::change::forecast::{Forecast, ForecastPoint, PlannedEvent};
    pub use crate::resilience::change::forecast_runs::SimulatedForecast;
    pub use crate::resilience::change::joint_forecast::{JointForecast, JointForecastPoint};
    pub use crate::resilience::change::measures::{
        ConfigurationMeasures, Measures, PolicyMeasures, Switch, SystemMeasures,
    };
    pub use crate::resilience::change::optimal_rule::RuleException;
    pub use crate::resilience::change::profile_chain::{PowerDistance, ProfileChain};
    pub use crate::resilience::change::profile_distribution::{Marginal, ProfileProbability};
    pub use crate::resilience::change::replay::Replay;
}

/// For [`Study::forecast`](crate::Study::forecast).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ForecastOptions {
    /// For the band of an uncertain model, and for the figures that must be simulated on a very large one.
    pub seed: u64,
    /// The number of models to draw for that band; 0 leaves it out. The default is lowered on a large model, with a
    /// note; any other is obeyed.
    pub draws: u64,
    /// Whether `draws` is obeyed even if it equals the default.
    pub(crate) is_count_chosen: bool,
}

impl Default for ForecastOptions {
    fn default() -> Self {
        Self { seed: effort::SEED, draws: effort::DRAWS, is_count_chosen: false }
    }
}

/// For [`Study::measures_with`](crate::Study::measures_with).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MeasuresOptions {
    /// Exact, or as published.
    pub method: Method,
    /// Also solve the other two policies on a large model; up to 4096 profiles they always are.
    pub compare: bool,
}

/// For [`Study::markov`](crate::Study::markov).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MarkovOptions {
    /// The distribution after this many events, in place of the stationary one.
    pub after: Option<u64>,
    /// List this many profiles, the likeliest first. By default all are listed if there are at most 4096, and else 100.
    /// [`Study::distribution`](crate::Study::distribution) gives every one.
    pub rows: Option<usize>,
    /// Also give the transition matrix and, with `after`, its power.
    pub matrix: bool,
}

impl ForecastOptions {
    fn sampling(&self) -> Result<Sampling> {
        checked_sampling(self.draws, 0, self.seed)
    }

    fn of_band(&self) -> UncertaintyOptions {
        let Self { seed, draws, is_count_chosen } = *self;
        UncertaintyOptions { seed, draws, is_count_chosen, ..UncertaintyOptions::default() }
    }
}

impl Portfolio<'_> {
    /// The forecast of them all, with the interval of draws that were made already.
    pub(super) fn forecast_with(&self, drawn: Option<&Uncertainty>, sampling: Sampling) -> Result<JointForecast> {
        let uncertain = self.uncertain();
        let mut result = joint_forecast(&self.applications, sampling.seed)?;
        result.unprotected_interval = drawn.and_then(Uncertainty::horizon_interval);
        result.notes.extend(sentences(drawn.into_iter().flat_map(|drawn| drawn.caveats.clone())));
        for (position, forecast) in result.applications.iter_mut().enumerate() {
            forecast.add_replay(learned_changes::replay(uncertain.of_one(position), sampling)?);
        }
        Ok(result)
    }
}

/// How often and how long will we be unprotected? These need `[changes]`.
impl Study {
    /// What to expect from the initial profile until the horizon.
    ///
    /// ```
    /// let study = aftra::Study::open("profiles/monthly-updates.toml")?.with_horizon(8760.0)?;
    /// let forecast = study.forecast(&Default::default())?;
    /// assert!(forecast.curve[0].unprotected == 0.0 && forecast.unprotected < 1.0 / 3.0);
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn forecast(&self, options: &ForecastOptions) -> Result<Forecast> {
        let sampling = options.sampling()?;
        self.application().horizon()?;
        let mut notes = Vec::new();
        let drawn = self.portfolio().drawn_shares(&options.of_band(), &mut notes)?;
        let mut result = self.forecast_with(drawn.as_ref(), sampling)?;
        result.notes.extend(sentences(notes));
        Ok(result)
    }

    /// The same with the intervals of draws that were made already.
    pub(super) fn forecast_with(&self, drawn: Option<&Uncertainty>, sampling: Sampling) -> Result<Forecast> {
        let mut result = forecast::forecast(self.application(), sampling.seed)?;
        if let Some(drawn) = drawn {
            result.add_band(drawn);
        }
        result.add_replay(learned_changes::replay(self.portfolio().uncertain().of_one(0), sampling)?);
        Ok(result)
    }

    /// The exact long-run measures under the file's policy.
    ///
    /// ```
    /// let study = aftra::Study::open("profiles/monthly-updates.toml")?;
    /// let system = study.measures()?.system;
    /// assert!((f64::from(system.unprotected) - 1.0 / 3.0).abs() < 1e-9);
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn measures(&self) -> Result<Measures> {
        self.measures_with(&MeasuresOptions::default())
    }

    /// The exact long-run measures under another policy.
    pub fn measures_under(&self, policy: Policy) -> Result<Measures> {
        self.with_policy(policy).measures()
    }

    /// The long-run measures by either method, perhaps with the policies side by side.
    pub fn measures_with(&self, options: &MeasuresOptions) -> Result<Measures> {
        let application = self.application();
        application.changes()?;
        let coherence = Coherence::of(application)?;
        if options.method == Method::Published {
            if options.compare
                || self.loaded().overrides.choices.policy.is_some_and(|policy| policy != Policy::Preferred)
            {
                return Err(Error::input(
                    "--method published is defined under the preferred policy only",
                    "leave out --policy and --compare, or use --method exact",
                ));
            }
            return Measures::published(application, &coherence).map(|measures| self.noting_planned(measures));
        }
        let mut measures = Measures::exact(application, &coherence, application.policy, true)?;
        if options.compare || application.catalog.profile_count() <= self.effort.compared_profiles {
            measures.compare(application, &coherence)?;
        }
        Ok(self.noting_planned(measures))
    }

    fn noting_planned(&self, mut measures: Measures) -> Measures {
        measures.notes.extend(sentences(self.application().leaves_out_planned()));
        measures
    }

    /// Under its policy, with neither the others nor the optimal rule.
    pub(super) fn plain_measures(&self) -> Result<Measures> {
        let application = self.application();
        Measures::exact(application, &*Coherence::of(application)?, application.policy, false)
            .map(|measures| self.noting_planned(measures))
    }

    pub(crate) fn answer_measures(&self, options: &MeasuresOptions) -> Result<Answer> {
        let result = self.measures_with(options)?;
        let main = match options.method {
            Method::Exact => sections::measures::exact(self.application(), &result),
            Method::Published => sections::measures::published(self.application(), &result, None),
        };
        Ok(Answer::new("measures", self, [main].into_iter().chain(sections::measures::policies(&result)), result))
    }

    /// The probability of each profile, and how fast it settles.
    pub fn markov(&self, options: &MarkovOptions) -> Result<ProfileChain> {
        checked_if_given("rows", options.rows.map(|rows| rows as f64), Kind::Whole(1, limits::RANKED_PROFILES))?;
        let mut result = profile_chain::profile_chain(self.application(), options.after, options.rows, options.matrix)?;
        result.notes.extend(sentences(self.application().leaves_out_planned()));
        Ok(result)
    }

    /// Every profile in the catalog's order, in constant memory, with its probability in the stationary distribution
    /// or after some events.
    ///
    /// ```
    /// let study = aftra::Study::open("profiles/monthly-updates.toml")?;
    /// let total: f64 = study.distribution(None)?.map(|profile| profile.probability).sum();
    /// assert!((total - 1.0).abs() < 1e-12);
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn distribution(
        &self,
        after: Option<u64>,
    ) -> Result<impl Iterator<Item = results::ProfileProbability> + use<'_>> {
        Ok(ProfileDistribution::new(self.application(), after)?.into_stream())
    }

    pub(crate) fn has_few_profiles(&self) -> bool {
        self.application().catalog.profile_count() <= limits::LISTED_PROFILES as f64
    }

    /// The notes, and what writes every profile row by row.
    pub(crate) fn stream_markov(
        &self,
        options: &MarkovOptions,
        format: Format,
    ) -> Result<(Vec<String>, impl Streaming + use<'_>)> {
        let mut head = self.markov(&MarkovOptions { rows: Some(1), ..options.clone() })?;
        let profiles = self.application().catalog.profile_count();
        head.notes.retain(|note| *note != sentence(&Note::LikeliestProfilesOnly { profiles, listed: 1 }));
        let head = ProfileChain { complete: true, ..head };
        let profiles = self.distribution(options.after)?;
        let cells = |profile: &_| sections::profile_chain::streamed_row(self.application(), profile);
        let list = ("profiles", &sections::profile_chain::COLUMNS[..]);
        Ok((head.notes.clone(), move |out: &mut dyn Write| {
            printing::stream(out, format, &tree(&head), list, profiles, cells)
        }))
    }

    pub(crate) fn answer_markov(&self, options: &MarkovOptions) -> Result<Answer> {
        let result = self.markov(options)?;
        Ok(Answer::new("markov", self, [sections::profile_chain::markov(self.application(), &result)], result))
    }
}

impl JointStudy {
    /// What to expect of each application until the horizon, and of all together.
    pub fn forecast(&self, options: &ForecastOptions) -> Result<JointForecast> {
        let portfolio = self.portfolio()?;
        let sampling = options.sampling()?;
        for application in portfolio.applications.iter() {
            application.horizon()?;
        }
        let mut notes = Vec::new();
        let drawn = portfolio.drawn_shares(&options.of_band(), &mut notes)?;
        let mut result = portfolio.forecast_with(drawn.as_ref(), sampling)?;
        result.notes.extend(sentences(notes));
        Ok(result)
    }

    /// Of a lone application, its own forecast.
    pub(crate) fn answer_forecast(&self, options: &ForecastOptions) -> Result<Answer> {
        if let [study] = self.studies() {
            let result = study.forecast(options)?;
            return Ok(Answer::new(
                "forecast",
                self,
                [sections::forecast::forecast(study.application(), &result)],
                result,
            ));
        }
        let result = self.forecast(options)?;
        Ok(Answer::new("forecast", self, [sections::applications::forecast(&self.applications(), &result)], result))
    }
}
