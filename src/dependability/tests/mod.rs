//! Each analysis against truth tables and closed forms.

mod diagrams;
mod lifetimes;
mod missions;
mod open_psa;
mod repairs;
mod strategies;

use super::blocks::evaluation::Evaluator;
use super::blocks::results::SystemReliability;
use crate::testing;
use crate::testing::shown;

fn reliability(text: &str) -> SystemReliability {
    shown(Evaluator::of_top(&testing::system(text), None).and_then(|evaluator| evaluator.reliability(10_000, 1)))
}
