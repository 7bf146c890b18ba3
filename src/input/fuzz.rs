//! Seeded mutations of valid input: every reader must answer with a model or an error, and never panic.
//!
//! `PROPTEST_CASES=1000000 cargo test fuzz` searches further.

use std::path::Path;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::sheets::history;
use super::{Input, Kind, load, load_application, parameter_formula, profile_argument, quantity, thesis_tool};
use crate::dependability::blocks::evaluation::Evaluator;
use crate::error::Result;
use crate::resilience::change::measures::Measures;
use crate::resilience::change::scenario;
use crate::resilience::decisions::acec;
use crate::resilience::engine::coherence::Coherence;
use crate::testing::{files, seeded};

const CATALOG: &str = include_str!("../../ftm-catalog/three-parameters.toml");
const HISTORY: &str = include_str!("../../profiles/releases.csv");
const FILES: [&str; 8] = [
    CATALOG,
    include_str!("../../ftm-catalog/strict.toml"),
    include_str!("../../profiles/monthly-updates.toml"),
    include_str!("../../tests/format-1/profile.toml"),
    include_str!("../../profiles/systems/bridge.toml"),
    include_str!("../../profiles/systems/air-data-computer.toml"),
    include_str!("../../profiles/systems/sensor-network.toml"),
    include_str!("../../profiles/systems/cooling-loss.xml"),
];

/// Pieces that mean something to one of the readers, separated by `·`.
const PIECES: &str = "0·1·-1·2·17·0.5·1e-99·1e30·1e999·nan·inf·99999999999999999999·,·.·;·:·=·\"·'·`·\n·\t· ·\0·\
    [·]·{·}·(·)·!·&·|·>=·<·/·%·@·-·+·e·h·year·FIT·DT·C·LFR·none·default·true·atleast(·[]·{}·\"\"·é·\u{feff}·İ·２·日·\
    2024-02-29·13/13/13·Jan·12:00·pm·</or>·<not>·&#0;";

fn piece() -> impl Strategy<Value = &'static str> {
    select(PIECES.split('·').collect::<Vec<_>>())
}

fn soup() -> impl Strategy<Value = String> {
    vec(piece(), 0..8).prop_map(|pieces| pieces.concat())
}

/// The text with a few words replaced, removed or copied from elsewhere in it, or lines removed or repeated.
fn mutated(samples: &'static [&'static str]) -> impl Strategy<Value = String> {
    (select(samples), vec((0..6, any::<[usize; 2]>(), piece()), 1..4)).prop_map(|(text, edits)| {
        let text: String = text.split_inclusive('\n').filter(|line| !line.starts_with('#')).collect();
        edits.into_iter().fold(text, |text, (kind, places, piece)| {
            let is_boundary = |character: char| character == '\n' || kind < 4 && !character.is_alphanumeric();
            let mut parts: Vec<&str> = text.split_inclusive(is_boundary).chain([""]).collect();
            let [at, from] = places.map(|place| place % parts.len());
            let ending = parts[at].trim_start_matches(char::is_alphanumeric);
            let replacement = match kind {
                0 | 1 => [piece, ending].concat(),
                2 => [parts[from].trim_end_matches(is_boundary), ending].concat(),
                3 => piece.to_owned(),
                4 => String::new(),
                _ => [parts[at], parts[from]].concat(),
            };
            parts[at] = &replacement;
            parts.concat()
        })
    })
}

/// An error must say how to mend it, and must be printable wherever it points.
fn answered<T>(result: Result<T>) -> Option<T> {
    result.map_err(|error| assert!(error.to_string().contains("  help: "), "{error}")).ok()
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
        let catalog = load_application(Path::new("ftm-catalog/three-parameters.toml")).unwrap().model.catalog;
        answered(profile_argument(&catalog, "profile", &text));
        if let Some(formula) = answered(parameter_formula(&catalog, "formula", &text)) {
            let again = parameter_formula(&catalog, "formula", &catalog.spell(&formula)).unwrap();
            assert!(catalog.enumerate(0..3).all(|profile| formula.holds(&profile) == again.holds(&profile)));
        }
    }

    #[test]
    fn histories(text in mutated(&[HISTORY]), damage in any::<[u16; 2]>()) {
        let catalog = load_application(Path::new("ftm-catalog/three-parameters.toml")).unwrap().model.catalog;
        let mut workbook = include_bytes!("../../tests/format-1/history.xlsx").to_vec();
        let place = usize::from(damage[0]) % workbook.len();
        workbook[place] = damage[1] as u8;
        for bytes in [text.as_bytes(), &workbook] {
            if let Some((history, _)) = answered(history::read(&history::ReleaseLog::new("history"), bytes, &catalog)) {
                assert!(history.releases.len() >= 2 && history.releases.is_sorted_by_key(|release| release.at));
            }
        }
    }

    #[test]
    fn imports(lowest in mutated(&["0 1 0 0"]), mechanisms in mutated(&["1 1 1 0\n0 2 0 1\n"]), characteristics in 0..5_usize) {
        let (folder, _) = files(&[("vmin.txt", &lowest), ("vmax.txt", "1 3 1 1"), ("ftms.txt", &mechanisms)]);
        if let Some(imported) = answered(thesis_tool::load(folder.path(), characteristics, false)) {
            assert!(!imported.catalog.faults().is_empty());
        }
    }

    #[test]
    fn model_files(text in mutated(&FILES)) {
        let text = text.replace("../ftm-catalog/", "");
        let graded = include_str!("../../tests/format-1/catalog.toml");
        let (_folder, path) = files(&[("file", &text), ("three-parameters.toml", CATALOG), ("catalog.toml", graded)]);
        // What a reader lets through must be fit for the analyses.
        match answered(load(&[path], None)) {
            Some(Input::Application(loaded)) => {
                let application = &loaded.model;
                answered(Measures::exact(application, &Coherence::new(application).unwrap(), application.policy, false));
                answered(scenario::scenarios(std::slice::from_ref(application), &[], None));
                answered(acec::acec(application));
            }
            Some(Input::System(loaded)) => {
                answered(Evaluator::of_top(&loaded.model, None).and_then(|evaluator| evaluator.at_mission_time()));
                answered(crate::dependability::mission::availability::simulate(&loaded.model, Some(1e-3), 2, 1));
            }
            None => {}
        }
    }
}
