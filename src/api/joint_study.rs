//! Several applications as one system.

use itertools::Itertools;

use super::answer::Analysed;
use super::portfolio::Portfolio;
use super::study::Study;
use crate::basics::effort::Effort;
use crate::basics::error::{Error, Result};
use crate::model::application::Application;
use crate::model::presentation::FigureSettings;
use crate::model::units::{listed, span};

/// Past this many characters, the names of the applications make no title.
const LONGEST_TITLE: usize = 70;

/// Several applications that change independently, and make one system.
///
/// But for scenarios, simulations, comparisons, sweeps and the ACEC, they must share a catalog. Each counts by its `criticality`, the horizon is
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
        if studies.is_empty() {
            Err(Error::input("there is no application", "give at least one study"))
        } else {
            Ok(Self(studies))
        }
    }

    /// The applications, in the order given.
    pub fn studies(&self) -> &[Study] {
        &self.0
    }

    pub(super) fn with_effort(&self, effort: Effort) -> Self {
        Self(self.0.iter().map(|study| study.with_effort(effort)).collect())
    }

    /// Each under its own horizon.
    pub(super) fn applications(&self) -> Vec<Application> {
        self.0.iter().map(|study| study.application().clone()).collect()
    }

    /// Their names, or their number if those are long.
    pub fn name(&self) -> String {
        let names = self.title();
        let fits = names.chars().count() <= LONGEST_TITLE || self.0.len() == 1;
        if fits { names } else { format!("{} applications", self.0.len()) }
    }

    /// What is passed over in taking the files together, in sentences.
    pub fn warnings(&self) -> Vec<String> {
        let Some(horizon) = self.0[0].application().stated_horizon() else { return Vec::new() };
        let has_another = |study: &&Study| study.application().stated_horizon().is_some_and(|other| other != horizon);
        let warning = |study: &Study| {
            format!("The horizon is the first file's, {}, and not that of {}.", span(horizon), study.name())
        };
        self.0.iter().filter(has_another).map(warning).collect()
    }

    /// The aligned applications, if they share a catalog.
    pub(super) fn portfolio(&self) -> Result<Portfolio<'_>> {
        let first = &self.0[0];
        if let Some(other) = self.0.iter().find(|study| !study.shares_catalog_with(first)) {
            return Err(Error::input(
                format!("`{}` and `{}` have different catalogs", first.name(), other.name()),
                "name the same `catalog` in every file, or analyse them one at a time",
            ));
        }
        let mut applications = self.aligned()?;
        for position in 0..applications.len() {
            let (earlier, [application, ..]) = applications.split_at_mut(position) else { break };
            application.allowance = application.allowance.among(self.0.len());
            // Those that use the same mechanisms build their diagrams once.
            let interval = |application: &Application| application.changes.as_ref().map(|changes| changes.interval);
            let is_twin =
                |other: &&Application| other.has_same_sets(application) && interval(other) == interval(application);
            if let Some(twin) = earlier.iter().find(is_twin) {
                application.memo = twin.memo.clone();
            }
        }
        Ok(Portfolio::new(applications.into(), self.0.iter().map(Study::loaded).collect(), first.effort))
    }

    /// The applications under the first one's horizon and the latest of their dates, if they can be told apart.
    pub(super) fn aligned(&self) -> Result<Vec<Application>> {
        if let Some(name) = self.0.iter().map(Study::name).duplicates().next() {
            return Err(Error::input(
                format!("two applications are called `{name}`"),
                "give each file once, with a `name` of its own",
            ));
        }
        let chosen_horizon = self.0[0].application().stated_horizon();
        let today = self.0.iter().filter_map(|study| study.application().roadmap.today).reduce(f64::max);
        let aligned = self.0.iter().map(|study| Application { chosen_horizon, ..study.application().as_of(today) });
        Ok(aligned.collect())
    }
}

impl Analysed for JointStudy {
    fn title(&self) -> String {
        listed(&self.0.iter().map(Study::name).collect_vec(), "and")
    }

    fn shown_names(&self) -> Vec<(String, String)> {
        self.0.iter().flat_map(Study::shown_names).unique().collect()
    }

    fn figure_settings(&self) -> &[FigureSettings] {
        self.0[0].figure_settings()
    }
}
