//! One application, with a method for each analysis.

use std::path::Path;

use super::options::PlanOptions;
use super::options::USUAL_SEED;
use super::options::UncertaintyOptions;
use super::options::{
    CheckOptions, MarkovOptions, MeasuresOptions, Method, OptimizeOptions, ProfilesOptions, ReliabilityOptions,
    ReportOptions, ScenarioOptions, SensitivityOptions, SimulateOptions, checked_if_given,
};
use super::options::{DiffOptions, SuggestOptions};
use super::options::{ForecastOptions, checked};
use super::priors;
use super::replay;
use super::report::{Choices, Report};
use super::results::Forecast;
use super::results::Plan;
use super::results::Uncertainty;
use super::results::{
    Acec, Check, Difference, Explanation, ListedProfile, Measures, Optimization, ProfileChain, Ratio, Reliability,
    Scenarios, Sensitivity, Simulation, Suggestions, Swept, SweptMeasures,
};
use super::study_report;
use crate::error::{Error, Result};
use crate::export::{graphviz, prism};
use crate::input::{self, Kind, Loaded};
use crate::model::application::{Application, Policy};
use crate::model::formula::Formula;
use crate::resilience::change::forecast;
use crate::resilience::change::{optimal_rule, profile_chain, state_graph};
use crate::resilience::coverage::{diff, explain, ratio, sensitivity};
use crate::resilience::decisions::check::{self};
use crate::resilience::decisions::draws::Sampling;
use crate::resilience::decisions::optimize::{self};
use crate::resilience::decisions::plan;
use crate::resilience::decisions::uncertainty::{self, Scope};
use crate::resilience::decisions::{acec, suggest, sweep};
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::failure::fragility::Window;
use crate::resilience::failure::reliability;

/// One application with its catalog, read from a profile file or from a catalog alone.
///
/// Each analysis returns what its command prints as JSON. It fails with [`ErrorKind::Input`] if an option is wrong
/// or the file lacks what it needs, and with [`ErrorKind::OutOfReach`] past a limit of size or precision.
///
/// [`ErrorKind::Input`]: crate::ErrorKind::Input
/// [`ErrorKind::OutOfReach`]: crate::ErrorKind::OutOfReach
#[derive(Clone, Debug)]
pub struct Study {
    loaded: Loaded<Application>,
    pub(super) choices: Choices,
}

/// Reading a study, and making variants of it.
impl Study {
    pub(crate) fn new(loaded: Loaded<Application>) -> Self {
        Self { loaded, choices: Choices::default() }
    }

    pub(crate) fn application(&self) -> &Application {
        &self.loaded.model
    }

    pub(super) fn loaded(&self) -> &Loaded<Application> {
        &self.loaded
    }

    pub(crate) fn shares_catalog_with(&self, other: &Self) -> bool {
        self.application().catalog == other.application().catalog
    }

    pub(crate) fn is_bare_catalog(&self) -> bool {
        self.loaded.inputs.len() == 1
    }

    /// Reads and checks a profile file or a catalog.
    ///
    /// # Errors
    /// Reports every independent problem in the files, each with its line and fix.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        input::load_application(path.as_ref()).map(Self::new)
    }

    /// Reads the text of a catalog, with all its mechanisms in use.
    pub fn from_catalog_text(catalog: &str) -> Result<Self> {
        input::application_from_text(catalog, None).map(Self::new)
    }

    /// Reads the text of a profile file with that of its catalog. No file is opened, so the profile needs no
    /// `catalog` key, and one that it has is not followed.
    ///
    /// ```
    /// let catalog = "[characteristics]\nDT = 'deterministic'\n[faults]\nC = 'crash'\n\
    ///                [[mechanisms]]\nname = 'LFR'\nrequires = 'DT'\ntolerates = ['C']";
    /// let profile = "[initial]\nprofile = 'DT, C'\n[changes]\ninterval = '1 month'\n\
    ///                parameters.DT = { gain = 0.3, lose = 0.1 }";
    /// let unprotected = aftra::Study::from_text(profile, catalog)?.measures()?.system.unprotected;
    /// assert!((f64::from(unprotected) - 0.25).abs() < 1e-12);
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn from_text(profile: &str, catalog: &str) -> Result<Self> {
        input::application_from_text(catalog, Some(profile)).map(Self::new)
    }

    /// The `name` in the file, or else the file's own.
    pub fn name(&self) -> &str {
        &self.application().name
    }

    /// The dotted key of every number in the file and its catalog.
    pub fn keys(&self) -> Vec<String> {
        self.loaded.keys()
    }

    /// The study with another number at one of its [keys](Self::keys): hours for a duration, per hour for a rate.
    ///
    /// ```
    /// let study = aftra::Study::open("profiles/monthly-updates.toml")?;
    /// let steady = study.with_value("changes.parameters.DT.lose", 0.0)?;
    /// assert_eq!(steady.measures()?.system.unprotected.get(), Some(0.0));
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn with_value(&self, key: &str, value: f64) -> Result<Self> {
        Ok(Self { loaded: self.loaded.with_value(key, value)?, choices: self.choices.clone() })
    }

    /// The study with each `KEY=VALUE`, written as for `--set`: `"changes.interval=2 week"`.
    pub fn with_settings(&self, settings: &[&str]) -> Result<Self> {
        Ok(Self { loaded: self.loaded.with_settings(settings)?, choices: self.choices.clone() })
    }

    /// What was assumed or passed over in reading the files, in sentences.
    pub fn warnings(&self) -> &[String] {
        &self.loaded.warnings
    }

    pub(crate) fn has_key_of(&self, setting: &str) -> bool {
        self.loaded.has_key_of(setting)
    }

    pub(crate) fn renamed(mut self, name: String) -> Self {
        self.loaded.model.name = name;
        self
    }

    /// The study under another policy.
    #[must_use]
    pub fn with_policy(&self, policy: Policy) -> Self {
        let mut study = self.clone();
        (study.loaded.model.policy, study.choices.policy) = (policy, Some(policy));
        study
    }

    /// The study with another horizon, in hours.
    pub fn with_horizon(&self, hours: f64) -> Result<Self> {
        let (mut study, hours) = (self.clone(), Some(checked("horizon", hours, Kind::Period)?));
        (study.loaded.model.chosen_horizon, study.choices.horizon_h) = (hours, hours);
        Ok(study)
    }

    /// The study with these mechanisms in use, in order of preference: `"LFR,PBR"`, as for `--only`.
    pub fn with_only(&self, mechanisms: &str) -> Result<Self> {
        let in_use = input::mechanism_names(&self.application().catalog, "--only", mechanisms)?;
        let mut study = self.clone();
        study.loaded.model = self.application().using(in_use);
        study.choices.only = Some(study.application().declared().map(|mechanism| mechanism.name.clone()).collect());
        Ok(study)
    }

    pub(super) fn formula(&self, filter: Option<&str>) -> Result<Formula> {
        filter.map_or(Ok(Formula::TRUE), |text| input::parameter_formula(&self.application().catalog, "--where", text))
    }
}

/// What share of cases do we cover?
impl Study {
    /// The coherence ratio: covered profiles over profiles that have a fault.
    pub fn ratio(&self) -> Result<Ratio> {
        ratio::ratio(self.application(), &Formula::TRUE)
    }

    /// The ratio among the profiles on which a formula holds.
    ///
    /// ```
    /// let ratio = aftra::Study::open("ftm-catalog/strict.toml")?.ratio_where("!DT")?;
    /// assert_eq!(ratio.ratio.get(), Some(3.0 / 56.0));
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn ratio_where(&self, formula: &str) -> Result<Ratio> {
        ratio::ratio(self.application(), &self.formula(Some(formula))?)
    }

    /// The profiles that have a fault, one by one, each with its coherent mechanisms.
    pub fn profiles(&self, options: &ProfilesOptions) -> Result<impl Iterator<Item = ListedProfile> + use<'_>> {
        explain::list(self.application(), &self.formula(options.filter.as_deref())?, options.uncovered)
    }

    /// Why each mechanism fits a profile such as `"DT, C"`, or does not.
    pub fn explain(&self, profile: &str) -> Result<Explanation> {
        let profile = input::profile_argument(&self.application().catalog, "PROFILE", profile)?;
        Ok(explain::explain(self.application(), &profile))
    }

    /// Which parameters, mechanisms and change probabilities matter most.
    pub fn sensitivity(&self, options: &SensitivityOptions) -> Result<Sensitivity> {
        sensitivity::sensitivity(
            self.application(),
            &self.formula(options.filter.as_deref())?,
            options.subsets,
            options.weights,
        )
    }

    /// What `new` gains and loses against this study.
    pub fn diff(&self, new: &Self) -> Result<Difference> {
        self.diff_with(new, &DiffOptions::default())
    }

    /// The same under chosen weights.
    pub fn diff_with(&self, new: &Self, options: &DiffOptions) -> Result<Difference> {
        diff::diff(self.application(), new.application(), options.weights)
    }
}

/// How often and how long will we be unprotected? These need `[changes]`, but for the scenarios.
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
        let (mut result, beliefs) =
            (forecast::forecast(self.application(), options.seed)?, priors::beliefs_of(&self.loaded));
        if !beliefs.is_certain() {
            let sampling = Sampling { draws: Sampling::USUAL_DRAWS, seed: options.seed };
            uncertainty::uncertainty(&beliefs, sampling, Scope::SHARES)?.put_band_on(&mut result);
        }
        Ok(result)
    }

    /// The exact long-run measures under the file's policy.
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
        let coherence = Coherence::new(application)?;
        if options.method == Method::Published {
            if options.compare || self.choices.policy.is_some_and(|policy| policy != Policy::Preferred) {
                return Err(Error::input(
                    "--method published is defined under the preferred policy only",
                    "leave out --policy and --compare, or use --method exact",
                ));
            }
            return Measures::published(application, &coherence);
        }
        let mut measures = Measures::exact(application, &coherence, application.policy, true)?;
        if options.compare {
            measures.compare(application, &coherence)?;
        }
        Ok(measures)
    }

    /// The probability of each profile, and how fast it settles.
    pub fn markov(&self, options: &MarkovOptions) -> Result<ProfileChain> {
        profile_chain::profile_chain(self.application(), options.after, options.matrix)
    }

    /// Plays the file's scenarios or a release history, event by event.
    pub fn scenarios(&self, options: &ScenarioOptions) -> Result<Scenarios> {
        replay::scenarios(vec![self.application().clone()], options)
    }

    /// The long-run measures from random scenarios, for a model of any size.
    pub fn simulate(&self, options: &SimulateOptions) -> Result<Simulation> {
        replay::simulate(std::slice::from_ref(self.application()), options)
    }
}

/// What should we change?
impl Study {
    /// The largest gaps, and the next steps ranked by gain; with `[changes]`, by time too.
    pub fn suggest(&self) -> Result<Suggestions> {
        self.suggest_with(&SuggestOptions::default())
    }

    /// The same under chosen weights.
    pub fn suggest_with(&self, options: &SuggestOptions) -> Result<Suggestions> {
        suggest::suggest(self.application(), options.weights)
    }

    /// The cheapest set of mechanisms for each ratio.
    pub fn optimize(&self, options: &OptimizeOptions) -> Result<Optimization> {
        optimize::optimize(
            std::slice::from_ref(self.application()),
            &self.formula(options.filter.as_deref())?,
            options.goal()?,
        )
    }

    /// The ratio and the measures as one or two keys vary, each written as for `--vary`:
    /// `"changes.parameters.DT.lose=0:0.5:26"`. With none, the file's only saved sweep is run.
    pub fn sweep(&self, vary: &[&str]) -> Result<Swept<SweptMeasures>> {
        let plan = self.loaded.sweep(vary)?;
        sweep::sweep(self.application(), &plan, self.loaded.variants(&plan))
    }

    /// What to build and in which order, among the mechanisms that have a `development_time` and are not in use.
    pub fn plan(&self, options: &PlanOptions) -> Result<Plan> {
        plan::plan(&priors::beliefs_of(&self.loaded), options.terms()?, Sampling::USUAL_DRAWS)
    }

    /// How sure the figures and the best step are. Needs `counts` or `[uncertainty]`.
    pub fn uncertainty(&self, options: &UncertaintyOptions) -> Result<Uncertainty> {
        uncertainty::uncertainty(&priors::beliefs_of(&self.loaded), options.sampling()?, options.scope()?)
    }

    /// Feared changes ranked by frequency, effect and detectability.
    pub fn acec(&self) -> Result<Acec> {
        acec::acec(self.application())
    }

    /// Warnings about the file, and whether the conditions of a release hold. One that fails is no error.
    pub fn check(&self, options: &CheckOptions) -> Result<Check> {
        check::check(&priors::beliefs_of(&self.loaded), &options.gate(&self.application().catalog)?)
    }
}

/// Failures, the report, and models for other tools.
impl Study {
    /// The MTTF and R(t) of the service as the application changes. Needs `[failures]`.
    pub fn reliability(&self, options: &ReliabilityOptions) -> Result<Reliability> {
        let window = Window {
            start: checked_if_given("window_at_h", options.window_at_h, Kind::Period)?,
            length: checked_if_given("window_h", options.window_h, Kind::Period)?,
        };
        reliability::reliability(
            self.application(),
            checked_if_given("at_h", options.at_h, Kind::Period)?,
            window,
            options.seed.unwrap_or(USUAL_SEED),
        )
    }

    /// Every analysis that the file has data for. One that is out of reach is named in the report, and is no error.
    pub fn report(&self, options: &ReportOptions) -> Result<Report> {
        let at_h = checked_if_given("at_h", options.at_h, Kind::Period)?;
        let builder = study_report::gather(&self.loaded, options)?;
        Ok(builder.finish(self.name(), &[&self.loaded], Choices { at_h, ..self.choices.clone() }))
    }

    /// The chain on profile and configuration in the language of PRISM and Storm, with its properties in comments.
    pub fn to_prism(&self) -> Result<String> {
        prism::prism(self.application(), optimal_rule::in_full(self.application())?)
    }

    /// The same chain for Graphviz; when it is large, the switches between configurations.
    pub fn to_graphviz(&self) -> Result<String> {
        Ok(graphviz::dot(self.application(), &state_graph::state_graph(self.application())?))
    }
}
