//! What the files say of their own uncertainty, in the form from which models are drawn.

use crate::input::{Loaded, Rebuild};
use crate::model::application::Application;
use crate::resilience::decisions::draws::{Beliefs, Prior};

pub fn prior<M: Rebuild>(loaded: &Loaded<M>) -> Prior<'_, M> {
    Prior { uncertain: &loaded.uncertain, build: Box::new(loaded.drawn()) }
}

/// `stated` are the applications of the files, perhaps under one horizon.
pub fn beliefs<'a>(stated: &'a [Application], files: &[&'a Loaded<Application>]) -> Beliefs<'a> {
    Beliefs { stated, priors: files.iter().map(|own| prior(own)).collect() }
}

pub fn beliefs_of(loaded: &Loaded<Application>) -> Beliefs<'_> {
    beliefs(std::slice::from_ref(&loaded.model), &[loaded])
}
