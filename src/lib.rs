//! Resilience analysis of adaptive fault tolerance.
//!
//! A fault-tolerance mechanism works only while its assumptions about the application hold, and
//! updates break them. From a catalog of mechanisms and a model of change, aftra computes the share
//! of cases that is covered, and how often and how long the application is unprotected.
//!
//! ```
//! use aftra::{Policy, Study};
//!
//! let study = Study::open("profiles/monthly-updates.toml")?;
//! assert_eq!(study.ratio()?.covered, "4");
//!
//! let measures = study.measures_under(Policy::Preferred)?;
//! let leader_follower = &measures.configurations[0];
//! assert_eq!(leader_follower.name, "LFR");
//! assert_eq!(leader_follower.mtti_h.get().map(f64::round), Some(1538.0));
//! # Ok::<(), aftra::Error>(())
//! ```
//!
//! [`Study`] has a method for each analysis of an application, [`JointStudy`] for several together, and
//! [`Platform`] for a system. The command calls these same methods: [`options`] stand for its flags, and
//! [`results`] serialize to its JSON.

mod api;
mod basics;
mod cli;
mod dependability;
mod export;
mod input;
mod learning;
mod logic;
mod markov;
mod model;
mod report;
mod resilience;
#[cfg(test)]
mod testing;
mod variants;

pub use api::fitting::Refit;
pub use api::import::Import;
pub use api::joint_study::JointStudy;
pub use api::platform::Platform;
pub use api::redundancy::{compare_strategies, inject_carl};
pub use api::reports::report::Report;
pub use api::source::{init_from_source, init_from_source_with, scan};
pub use api::study::Study;
pub use api::{options, results};
pub use basics::error::{Error, ErrorKind};
pub use basics::real::Real;
pub use cli::run;
pub use dependability::blocks::results::{Availability, SystemReliability};
pub use model::application::Policy;
pub use resilience::change::measures::{ConfigurationMeasures, Measures, SystemMeasures};
pub use resilience::coverage::ratio::Ratio;
