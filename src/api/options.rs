//! What the analyses can be told. Most fields stand for the flag of the same name, and default as that does.
//!
//! Start from `default()` and set fields, so that later releases can add more:
//!
//! ```
//! let mut options = aftra::options::OptimizeOptions::default();
//! options.budget = Some(5.0);
//! let front = aftra::Study::open("ftm-catalog/patterns.toml")?.optimize(&options)?.front;
//! assert!(front.iter().all(|point| point.cost <= 5.0));
//! # Ok::<(), aftra::Error>(())
//! ```

pub use super::change::options::*;
pub use super::comparison::options::*;
pub use super::coverage::options::*;
pub use super::decisions::options::*;
pub use super::failure::options::*;
pub use super::fitting::options::*;
pub use super::gate::options::*;
pub use super::global_sensitivity::options::*;
pub use super::platform::options::*;
pub use super::redundancy::options::*;
pub use super::reports::report::options::*;
pub use super::scenarios::options::*;
pub use super::source::options::*;
pub use super::uncertainty::options::*;
pub use super::variants::options::*;
pub use super::varying::{InputRange, Vary};
