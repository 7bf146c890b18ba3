//! The library from outside, against closed forms, truth tables and mutated input.

#![expect(clippy::disallowed_methods, reason = "the crate's own sorts are private")]

#[path = "../../src/testing/checks.rs"]
mod checks;
mod diagrams;
mod fuzz;
mod lifetimes;
mod missions;
#[path = "../../src/testing/mutation.rs"]
mod mutation;
mod open_psa;
mod plans;
mod repairs;
mod support;
mod uncertainty;

use aftra::results::Estimate;
