//! Resilience analysis of adaptive fault tolerance.
//!
//! A fault-tolerance mechanism works only while its assumptions about the application hold, and updates break them.
//! From a [`Catalog`] of mechanisms and a [`Study`] of how the application changes, aftra computes the share of cases
//! that is covered, and how often and how long the application is unprotected. Times are in hours, and shares are
//! fractions.
//!
//! # Build a model
//!
//! Builders take values, and check them as files are checked. [`Study::open`] reads a file instead.
//!
//! ```
//! use aftra::{Catalog, Mechanism, Study};
//!
//! let catalog = Catalog::builder()
//!     .characteristic("DT", "deterministic")
//!     .fault("C", "crash")
//!     .mechanism(Mechanism::new("LFR").requires("DT").tolerates(["C"]).cost(3.0))
//!     .build()?;
//! let study = Study::builder(catalog.clone())
//!     .initial("DT, C")
//!     .interval_h(720.0)
//!     .moves("DT", 0.1, 0.2) // gain, lose
//!     .build()?;
//!
//! let system = study.measures()?.system;
//! assert!(system.unprotected > 0.66);
//! // MTTI is `None` where it was not computed.
//! assert_eq!(system.mtti_h.map(|hours| format!("{hours:.0} h")).as_deref(), Some("3600 h"));
//!
//! // The same model as the files that the command reads.
//! let [catalog_file, profile_file] = [catalog.to_toml(), study.to_toml("catalog.toml")];
//! assert!(catalog_file.contains("[[mechanisms]]") && profile_file.contains("interval = \"720 h\""));
//! # Ok::<(), aftra::Error>(())
//! ```
//!
//! # Compare designs, and find what decides
//!
//! ```
//! use aftra::options::{FigureFormat, GlobalSensitivityOptions, InputRange, Vary};
//! use aftra::{Analysis, Catalog, Design, Mechanism, Study, keys};
//!
//! let catalog = Catalog::builder()
//!     .characteristic("DT", "deterministic")
//!     .characteristic("SA", "state can be saved")
//!     .fault("C", "crash")
//!     .mechanism(Mechanism::new("LFR").requires("DT").tolerates(["C"]))
//!     .mechanism(Mechanism::new("PBR").requires("SA").tolerates(["C"]))
//!     .build()?;
//! let study = Study::builder(catalog)
//!     .initial("DT, SA, C")
//!     .interval_h(720.0)
//!     .moves("DT", 0.3, 0.02)
//!     .moves("SA", 0.3, 0.05)
//!     .design(Design::new("Follower").uses(["LFR"]))
//!     .design(Design::new("Backup").uses(["PBR"]))
//!     .build()?;
//! let designs = study.each_design()?;
//! assert_eq!(designs.compare()?.best, ["Follower"]);
//!
//! // They break even where both properties are lost as often.
//! let axes = vec![Vary::linear(keys::lose("DT"), 0.0, 0.2, 10)];
//! let ranking = designs.sweep_over(&axes, &Default::default())?.ranking.unwrap();
//! assert!((ranking.crossings.unwrap()[0].at - 0.05).abs() < 1e-6);
//!
//! let mut options = GlobalSensitivityOptions::default();
//! options.ranges = vec![InputRange::log_uniform(keys::lose("DT"), 0.01, 0.2)];
//! assert!(study.global_sensitivity(&options)?.global.inputs[0].first > 0.99);
//!
//! // The figure and the table of that sweep, with no report.
//! let exhibits = designs.exhibits(&Analysis::Sweep(axes, Default::default()))?;
//! let pdf: Vec<u8> = exhibits.figure("sweep-unprotected", FigureFormat::Pdf, &Default::default())?.bytes;
//! let latex: String = exhibits.table("sweep")?.to_latex();
//! # assert!(pdf.starts_with(b"%PDF") && latex.contains("tabular"));
//! # Ok::<(), aftra::Error>(())
//! ```
//!
//! # When something is wrong
//!
//! An [`Error`] prints as the command shows it. [`Error::messages`] gives each message with its place and its fix.
//!
//! ```
//! use aftra::{Catalog, Mechanism};
//!
//! let wrong = Catalog::builder().fault("C", "crash").mechanism(Mechanism::new("LFR").tolerates(["c"])).build();
//! assert!(wrong.unwrap_err().messages()[0].text.contains("did you mean `C`"));
//! ```
//!
//! # Where things are
//!
//! [`Study`] has a method for each analysis of an application, [`JointStudy`] for several together, and [`Platform`]
//! for a system of components. The command calls these same methods: [`options`] stand for its flags, and [`results`]
//! serialize to its JSON.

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

/// Runs the program of the manual's guide as a test.
#[cfg(doctest)]
#[doc = include_str!("../docs/guides/use-the-library.md")]
struct LibraryGuide;

pub use api::building::catalog::{Catalog, CatalogBuilder, DeclaredMechanism, DeclaredParameter};
pub use api::building::mechanism::Mechanism;
pub use api::building::study::{Design, StudyBuilder};
pub use api::exhibits::{Analysis, Exhibits, Figure, Table};
pub use api::fitting::Refit;
pub use api::import::Import;
pub use api::joint_study::JointStudy;
pub use api::platform::Platform;
pub use api::redundancy::{compare_strategies, inject_carl};
pub use api::reports::report::Report;
pub use api::source::{init_from_source, init_from_source_with, scan};
pub use api::study::Study;
pub use api::{keys, options, results};
pub use basics::error::{Error, ErrorKind, ErrorMessage, ErrorPlace};
pub use basics::real::Real;
pub use cli::run;
pub use dependability::blocks::results::{Availability, SystemReliability};
pub use model::application::Policy;
pub use resilience::change::measures::{ConfigurationMeasures, Measures, SystemMeasures};
pub use resilience::coverage::ratio::Ratio;
