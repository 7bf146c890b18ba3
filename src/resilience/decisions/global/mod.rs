//! Which inputs decide a measure of an application: what `variants::global` needs to know of one.

pub mod inputs;
mod moves;
pub mod response;
mod reweighing;
