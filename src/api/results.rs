//! What the analyses return. Each type serializes to the JSON of its command.
//!
//! Times are in hours (`_h`), rates per hour (`_per_h`), and shares are fractions.

pub use super::change::results::*;
pub use super::comparison::results::*;
pub use super::coverage::results::*;
pub use super::decisions::results::*;
pub use super::failure::results::*;
pub use super::fitting::results::*;
pub use super::gate::results::*;
pub use super::global_sensitivity::results::*;
pub use super::redundancy::results::*;
pub use super::scenarios::results::*;
pub use super::source::results::*;
pub use super::uncertainty::results::*;
pub use super::variants::results::*;
