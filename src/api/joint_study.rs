//! Several applications as one system.

use super::options::{ScenarioOptions, SimulateOptions};
use super::replay;
use super::results::{Scenarios, Simulation};
use super::study::Study;
use crate::error::{Error, Result};
use crate::model::application::Application;

/// Several applications that change independently, and make one system.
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

    /// Plays the applications' scenarios, merging those of the same name by time.
    pub fn scenarios(&self, options: &ScenarioOptions) -> Result<Scenarios> {
        replay::scenarios(self.applications(), options)
    }

    /// The long-run measures of the system, from random scenarios.
    pub fn simulate(&self, options: &SimulateOptions) -> Result<Simulation> {
        replay::simulate(&self.applications(), options)
    }
}
