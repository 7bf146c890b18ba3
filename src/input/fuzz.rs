//! Quantities and formulas from random pieces: a value or an error, and never a panic. `tests/properties/fuzz.rs` has
//! whole files.

use proptest::collection::vec;
use proptest::prelude::*;

use super::{Kind, parameter_formula, profile_argument, quantity};
use crate::testing::mutation::{answered, mutated, piece};
use crate::testing::{application, seeded};

const CATALOG: &str = include_str!("../../ftm-catalog/three-parameters.toml");

fn soup() -> impl Strategy<Value = String> {
    vec(piece(), 0..8).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn quantities(text in soup()) {
        for kind in [Kind::Probability, Kind::Duration, Kind::Period, Kind::Rate, Kind::SCORE] {
            if let Ok(value) = quantity(&text, kind) {
                assert!(value.is_finite() && value >= 0.0);
            }
        }
    }

    #[test]
    fn formulas(text in prop_oneof![soup(), mutated(&["DT & (C | !V)", "not (DT == 1 or C < 1) and atleast(2, DT, C, `V`)"])]) {
        let catalog = application(CATALOG, "initial.profile = 'DT'").catalog;
        answered(profile_argument(&catalog, "profile", &text));
        if let Some(formula) = answered(parameter_formula(&catalog, "formula", &text)) {
            let again = parameter_formula(&catalog, "formula", &catalog.spell(&formula)).unwrap();
            assert!(catalog.enumerate(0..3).all(|profile| formula.holds(&profile) == again.holds(&profile)));
        }
    }
}
