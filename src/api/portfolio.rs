//! One application or several of one catalog, for the analyses that take either.

use std::borrow::Cow;

use crate::basics::effort::Effort;
use crate::input::{Loaded, Rebuild};
use crate::model::application::Application;
use crate::resilience::engine::uncertain::UncertainApplications;
use crate::variants::draws::Prior;

pub struct Portfolio<'a> {
    /// Those of the files, under one horizon.
    pub applications: Cow<'a, [Application]>,
    pub files: Vec<&'a Loaded<Application>>,
    pub effort: Effort,
}

/// What a file says of its own uncertainty, in the form from which models are drawn.
pub fn prior<M: Rebuild>(loaded: &Loaded<M>) -> Prior<'_, M> {
    Prior { uncertain: &loaded.uncertain, build: Box::new(loaded.drawn()) }
}

impl<'a> Portfolio<'a> {
    pub fn new(applications: Cow<'a, [Application]>, files: Vec<&'a Loaded<Application>>, effort: Effort) -> Self {
        Self { applications, files, effort }
    }

    pub fn uncertain(&self) -> UncertainApplications<'_> {
        UncertainApplications {
            stated: &self.applications,
            priors: self.files.iter().map(|file| prior(file)).collect(),
        }
    }
}
