//! What the unit and property tests share.
//!
//! The crate is compiled once more for its unit tests, as far as they reach. So a test that needs only public items
//! goes into `tests/properties`, which links the library as it is.

mod checks;
pub mod mutation;

pub use checks::{Sampled, assert_close, seeded, shown};

use crate::basics::statistics::Estimate;
pub use crate::input::testing::application;
