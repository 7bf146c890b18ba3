//! From a release log to the rates at which a profile changes. `docs/reference/release-logs.md` states the method.

pub mod evidence;
mod harm;
mod links;
mod posterior;
pub mod rates;
pub mod stated;
