//! Several applications as one system.

use itertools::Itertools;

use super::options::PlanOptions;
use super::options::USUAL_SEED;
use super::options::UncertaintyOptions;
use super::options::{
    CheckOptions, ForecastOptions, OptimizeOptions, ReportOptions, ScenarioOptions, SimulateOptions, SuggestOptions,
    Weighting, checked_if_given,
};
use super::priors;
use super::report::{Choices, Report};
use super::results::Plan;
use super::results::Uncertainty;
use super::results::{Check, JointForecast, JointSuggestions, Optimization, Scenarios, Simulation};
use super::results::{Comparison, Swept, SweptMeasures};
use super::study::Study;
use super::{joint_report, replay};
use crate::error::{Error, Result};
use crate::input::{Kind, Loaded};
use crate::model::application::Application;
use crate::model::units::{listed, span};
use crate::resilience::change::joint_forecast::joint_forecast;
use crate::resilience::decisions::comparison;
use crate::resilience::decisions::draws::Sampling;
use crate::resilience::decisions::plan;
use crate::resilience::decisions::uncertainty;
use crate::resilience::decisions::{advice, check, optimize};

/// Several applications that change independently, and make one system.
///
/// But for scenarios, simulations, comparisons and sweeps, they must share a catalog. Each counts by its `criticality`, the horizon is
/// the first one's, and a mechanism that is built once serves all.
#[derive(Clone, Debug)]
pub struct JointStudy(Vec<Study>);

impl JointStudy {
    /// Joins the studies, in this order.
    ///
    /// # Errors
    /// Fails if there is none.
    pub fn new(studies: impl IntoIterator<Item = Study>) -> Result<Self> {
        let studies: Vec<Study> = studies.into_iter().collect();
        match studies.is_empty() {
            true => Err(Error::input("there is no application", "give at least one study")),
            false => Ok(Self(studies)),
        }
    }

    /// The applications, in the order given.
    pub fn studies(&self) -> &[Study] {
        &self.0
    }

    pub(crate) fn applications(&self) -> Vec<Application> {
        self.0.iter().map(|study| study.application().clone()).collect()
    }

    /// Their names, or their number if those are long.
    pub fn name(&self) -> String {
        let names = listed(&self.0.iter().map(Study::name).collect_vec(), "and");
        if names.chars().count() <= 70 || self.0.len() == 1 { names } else { format!("{} applications", self.0.len()) }
    }

    /// What is passed over in taking the files together, in sentences.
    pub fn warnings(&self) -> Vec<String> {
        let Some(horizon) = self.0[0].application().stated_horizon() else { return Vec::new() };
        let others = self.0.iter().filter(|own| own.application().stated_horizon().is_some_and(|own| own != horizon));
        others
            .map(|own| format!("The horizon is the first file's, {}, and not that of {}.", span(horizon), own.name()))
            .collect()
    }

    /// The applications under the first one's horizon, if they share a catalog and can be told apart.
    pub(crate) fn aligned(&self) -> Result<Vec<Application>> {
        let first = &self.0[0];
        if let Some(other) = self.0.iter().find(|own| !own.shares_catalog_with(first)) {
            return Err(Error::input(
                format!("`{}` and `{}` have different catalogs", first.name(), other.name()),
                "name the same `catalog` in every file, or analyse them one at a time",
            ));
        }
        if let Some(name) = self.0.iter().map(Study::name).duplicates().next() {
            return Err(Error::input(
                format!("two applications are called `{name}`"),
                "give each file once, with a `name` of its own",
            ));
        }
        let chosen_horizon = first.application().stated_horizon();
        Ok(self.0.iter().map(|own| Application { chosen_horizon, ..own.application().clone() }).collect())
    }

    fn files(&self) -> Vec<&Loaded<Application>> {
        self.0.iter().map(Study::loaded).collect()
    }

    /// What to build and in which order, among the mechanisms that have a `development_time` and that none uses.
    pub fn plan(&self, options: &PlanOptions) -> Result<Plan> {
        plan::plan(&priors::beliefs(&self.aligned()?, &self.files()), options.terms()?, Sampling::USUAL_DRAWS)
    }

    /// Each study by itself, side by side. They need not share a catalog.
    pub fn compare(&self) -> Result<Comparison> {
        comparison::compare(&self.applications(), USUAL_SEED)
    }

    /// The same sweep of each study, as one with a first key `model`. They need not share a catalog.
    pub fn sweep(&self, vary: &[&str]) -> Result<Swept<SweptMeasures>> {
        let each = self.0.iter().map(|own| Ok((own.name().to_owned(), own.sweep(vary)?)));
        Swept::joined(each.collect::<Result<_>>()?)
    }

    /// How sure their mean shares and the best step are. Some file needs `counts` or `[uncertainty]`.
    pub fn uncertainty(&self, options: &UncertaintyOptions) -> Result<Uncertainty> {
        let applications = self.aligned()?;
        applications.iter().try_for_each(|own| own.changes().map(drop))?;
        uncertainty::uncertainty(&priors::beliefs(&applications, &self.files()), options.sampling()?, options.scope()?)
    }

    /// What to expect of each application until the horizon, and of all together.
    pub fn forecast(&self, options: &ForecastOptions) -> Result<JointForecast> {
        joint_forecast(&self.aligned()?, options.seed)
    }

    /// The causes of their unprotected time, and the next steps. Each application needs `[changes]`.
    pub fn suggest(&self, options: &SuggestOptions) -> Result<JointSuggestions> {
        if options.weights == Some(Weighting::Uniform) {
            return Err(Error::input(
                "several applications are weighed by time",
                "leave out --weights, or give one file",
            ));
        }
        advice::advise(&self.aligned()?, options.weights).map(|by_time| JointSuggestions { by_time })
    }

    /// The cheapest set for each ratio, among the mechanisms that any of them uses. The ratio is their covered weight
    /// over their weight that has a fault, each summed by criticality.
    pub fn optimize(&self, options: &OptimizeOptions) -> Result<Optimization> {
        optimize::optimize(&self.aligned()?, &self.0[0].formula(options.filter.as_deref())?, options.goal()?)
    }

    /// The conditions of a release, on the mean of each share by criticality and on the shortest MTTI.
    pub fn check(&self, options: &CheckOptions) -> Result<Check> {
        check::check(
            &priors::beliefs(&self.aligned()?, &self.files()),
            &options.gate(&self.0[0].application().catalog)?,
        )
    }

    /// The analyses of all the applications together.
    pub fn report(&self, options: &ReportOptions) -> Result<Report> {
        let at_h = checked_if_given("at_h", options.at_h, Kind::Period)?;
        let mut builder = joint_report::gather(&priors::beliefs(&self.aligned()?, &self.files()), options)?;
        builder.findings.extend(self.warnings());
        Ok(builder.finish(&self.name(), &self.files(), Choices { at_h, ..self.0[0].choices.clone() }))
    }

    /// Plays the applications' scenarios, merging those of the same name by time.
    pub fn scenarios(&self, options: &ScenarioOptions) -> Result<Scenarios> {
        replay::scenarios(self.applications(), options)
    }

    /// The long-run measures of the system, from random scenarios.
    pub fn simulate(&self, options: &SimulateOptions) -> Result<Simulation> {
        replay::simulate(&self.applications(), options)
    }
}
