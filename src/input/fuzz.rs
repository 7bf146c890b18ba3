//! Seeded mutations of valid input: every reader must answer with a model or an error, and never panic. What a
//! reader lets through must be fit for the analyses.
//!
//! `PROPTEST_CASES=1000000 cargo test fuzz` searches further.

use std::path::Path;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::sheets::history;
use super::{Input, Kind, load, load_application, parameter_formula, profile_argument, quantity, thesis_tool};
use crate::Study;
use crate::basics::error::Result;
use crate::dependability::blocks::evaluation::Evaluator;
use crate::options::{ForecastOptions, LearnedOptions, PlanOptions, UncertaintyOptions};
use crate::resilience::change::measures::Measures;
use crate::resilience::change::scenario;
use crate::resilience::decisions::acec;
use crate::resilience::engine::coherence::Coherence;
use crate::results::{Forecast, LearnedChanges, Plan, Quantiles, Uncertainty};
use crate::testing::{files, seeded, shown};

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

const SERVICES: &str = include_str!("../../ftm-catalog/services.toml");
const TELEMETRY: &str = include_str!("../../profiles/telemetry.toml");
const TELEMETRY_LOG: &str = include_str!("../../profiles/telemetry.csv");
/// For `SERVICES`. Nothing is uncertain, so its plan draws no models and is quick.
const CERTAIN: &str = r#"use = ["Standby", "Rerun"]
[initial]
profile = "DT, SA, AT, CPU=1, C"
[changes]
interval = "2 month"
horizon = "2 year"
[changes.parameters]
DT = { gain = 0.3, lose = 0.1 }
SA = { gain = 0.4, lose = 0.1 }
V = { gain = 0.2, lose = 0.3 }
B = { gain = 0.1, lose = 0.2 }
"#;
/// For `CATALOG`, with both counts and ranges.
const UNCERTAIN: &str = r#"[initial]
profile = "DT, C"
[changes]
interval = "720 h"
horizon = "1 year"
[changes.parameters]
DT = { gain = 0.3, lose = 0.2, counts = [[7, 3], [3, 12]] }
V = { gain = 0.3, lose = 0.3 }
[failures]
rates = { C = "1e-4/h", V = "1e-4/h" }
mission_time = "1 year"
[uncertainty]
"changes.parameters.V.gain" = [0.1, 0.5]
"changes.interval" = ["500 h", "900 h"]
"#;

/// The draws and the runs of each analysis, and the most change events within a horizon. Few keep a case quick.
const DRAWS: u64 = 3;
const RUNS: u64 = 3;
const EVENTS: f64 = 8.0;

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

/// What happens to one word or line of a text.
#[derive(Clone, Copy, Debug)]
enum Edit {
    ReplaceWord,
    CopyWord,
    /// The character that ends the word goes too.
    ReplaceWordAndEnding,
    RemoveLine,
    RepeatLine,
}

/// Replacing a word is listed twice, as it is the likeliest to leave a valid text.
const EDITS: [Edit; 6] = [
    Edit::ReplaceWord,
    Edit::ReplaceWord,
    Edit::CopyWord,
    Edit::ReplaceWordAndEnding,
    Edit::RemoveLine,
    Edit::RepeatLine,
];

impl Edit {
    /// `places` choose the part that is edited, and the one that may be copied.
    fn apply(self, text: &str, places: [usize; 2], piece: &str) -> String {
        let is_on_words = !matches!(self, Self::RemoveLine | Self::RepeatLine);
        let is_boundary = |character: char| character == '\n' || is_on_words && !character.is_alphanumeric();
        let mut parts: Vec<&str> = text.split_inclusive(is_boundary).chain([""]).collect();
        let [at, from] = places.map(|place| place % parts.len());
        let ending = parts[at].trim_start_matches(char::is_alphanumeric);
        let replacement = match self {
            Self::ReplaceWord => [piece, ending].concat(),
            Self::CopyWord => [parts[from].trim_end_matches(is_boundary), ending].concat(),
            Self::ReplaceWordAndEnding => piece.to_owned(),
            Self::RemoveLine => String::new(),
            Self::RepeatLine => [parts[at], parts[from]].concat(),
        };
        parts[at] = &replacement;
        parts.concat()
    }
}

/// One of the texts without its lines of comment, and with a few edits.
fn mutated(samples: &'static [&'static str]) -> impl Strategy<Value = String> {
    let edit = (0..EDITS.len() as i32).prop_map(|position| EDITS[position as usize]);
    (select(samples), vec((edit, any::<[usize; 2]>(), piece()), 1..4)).prop_map(|(text, edits)| {
        let text: String = text.split_inclusive('\n').filter(|line| !line.starts_with('#')).collect();
        edits.into_iter().fold(text, |text, (edit, places, piece)| edit.apply(&text, places, piece))
    })
}

/// An error must say how to mend it, and must be printable wherever it points.
fn answered<T>(result: Result<T>) -> Option<T> {
    result.map_err(|error| assert!(error.to_string().contains("  help: "), "{error}")).ok()
}

/// The texts from which a study is read.
#[derive(Clone, Debug)]
struct Texts {
    profile: String,
    catalog: String,
    log: Option<String>,
}

impl Texts {
    fn new(profile: &str, catalog: &str, log: Option<&str>) -> Self {
        Self { profile: profile.to_owned(), catalog: catalog.to_owned(), log: log.map(str::to_owned) }
    }

    /// The study, with its horizon cut to `EVENTS` change events.
    fn study(&self) -> Result<Study> {
        let study = match &self.log {
            Some(log) => Study::from_text_with_log(&self.profile, &self.catalog, log)?,
            None => Study::from_text(&self.profile, &self.catalog)?,
        };
        let longest = EVENTS * study.application().changes()?.interval;
        let is_too_long = study.application().stated_horizon().is_some_and(|horizon| horizon > longest);
        if is_too_long { study.with_horizon(longest) } else { Ok(study) }
    }
}

/// A profile that states its changes, and its catalog. One of the two is mutated.
fn stated_texts() -> impl Strategy<Value = Texts> {
    prop_oneof![
        mutated(&[CERTAIN]).prop_map(|profile| Texts::new(&profile, SERVICES, None)),
        mutated(&[SERVICES]).prop_map(|catalog| Texts::new(CERTAIN, &catalog, None)),
        mutated(&[UNCERTAIN]).prop_map(|profile| Texts::new(&profile, CATALOG, None)),
        mutated(&[CATALOG]).prop_map(|catalog| Texts::new(UNCERTAIN, &catalog, None)),
    ]
}

/// A profile that learns its changes, its catalog and its log. One of the three is mutated.
fn logged_texts() -> impl Strategy<Value = Texts> {
    prop_oneof![
        mutated(&[TELEMETRY]).prop_map(|profile| Texts::new(&profile, SERVICES, Some(TELEMETRY_LOG))),
        mutated(&[SERVICES]).prop_map(|catalog| Texts::new(TELEMETRY, &catalog, Some(TELEMETRY_LOG))),
        mutated(&[TELEMETRY_LOG]).prop_map(|log| Texts::new(TELEMETRY, SERVICES, Some(&log))),
    ]
}

/// NaN is within no range, so it fails too.
#[track_caller]
fn assert_shares(shares: impl IntoIterator<Item = f64>) {
    for share in shares {
        assert!((0.0..=1.0).contains(&share), "{share} is no share");
    }
}

/// Quantiles are undefined if every draw was out of reach.
#[track_caller]
fn assert_drawn_shares(quantiles: &Quantiles) {
    if quantiles.draws > 0 {
        assert_shares([quantiles.low, quantiles.median, quantiles.high].map(f64::from));
    }
}

fn checked_forecast(study: &Study) -> Result<Forecast> {
    let forecast = study.forecast(&ForecastOptions { draws: DRAWS, ..ForecastOptions::default() })?;
    assert_shares([forecast.unprotected]);
    assert_shares(forecast.unprotected_interval.into_iter().flatten());
    assert_shares(
        [forecast.probability_unprotected, forecast.probability_inconsistency, forecast.resilience]
            .into_iter()
            .flatten(),
    );
    for point in &forecast.curve {
        assert_shares([point.unprotected].into_iter().chain(point.probability_unprotected));
        assert_shares(point.unprotected_interval.into_iter().flatten());
    }
    Ok(forecast)
}

fn checked_plan(study: &Study) -> Result<Plan> {
    let plan = study.plan(&PlanOptions { runs: RUNS, ..PlanOptions::default() })?;
    assert_shares([plan.unprotected, plan.baseline, plan.reactive.unprotected.mean.0]);
    assert_shares(plan.unprotected_interval.into_iter().flatten());
    assert_shares(plan.steps.iter().map(|step| step.unprotected_without));
    assert_shares(plan.front.iter().map(|option| option.unprotected));
    assert_shares(plan.curve.iter().flat_map(|point| [point.unprotected, point.baseline]));
    Ok(plan)
}

fn checked_uncertainty(study: &Study) -> Result<Uncertainty> {
    let uncertainty = study.uncertainty(&UncertaintyOptions { draws: DRAWS, ..UncertaintyOptions::default() })?;
    for (name, quantiles) in uncertainty.figures.iter() {
        match name {
            "horizon_unprotected" | "unprotected" => assert_shares([quantiles.point.0]),
            // These need a chain to be solved, and are undefined if that is out of reach.
            "probability_unprotected" | "unreliability" => assert_shares(quantiles.point.get()),
            _ => continue,
        }
        assert_drawn_shares(quantiles);
    }
    for point in &uncertainty.curve {
        assert_shares([point.quantiles.point.0]);
        assert_drawn_shares(&point.quantiles);
    }
    assert_shares(uncertainty.steps.iter().flat_map(|step| [step.probability_best, step.probability_unbeaten]));
    Ok(uncertainty)
}

fn checked_learned(study: &Study) -> Result<LearnedChanges> {
    let learned = study.learned(&LearnedOptions { draws: DRAWS, ..LearnedOptions::default() })?;
    if let Some(replay) = &learned.replay {
        assert_shares([Some(replay.logged), replay.expected, replay.low, replay.high].into_iter().flatten());
    }
    for rate in &learned.moves {
        assert!(rate.rate_per_h >= 0.0 && rate.low >= 0.0 && rate.high >= 0.0, "{rate:?}");
    }
    Ok(learned)
}

/// An error passes for an answer, so the mutations would test nothing if their originals were refused.
#[test]
fn unmutated_texts_reach_every_analysis() {
    let certain = shown(Texts::new(CERTAIN, SERVICES, None).study());
    assert!(shown(checked_forecast(&certain)).unprotected > 0.0);
    assert!(!shown(checked_plan(&certain)).steps.is_empty());

    let uncertain = shown(Texts::new(UNCERTAIN, CATALOG, None).study());
    assert!(shown(checked_forecast(&uncertain)).unprotected_interval.is_some());
    assert!(shown(checked_uncertainty(&uncertain)).figures.get("horizon_unprotected").is_some());

    let logged = shown(Texts::new(TELEMETRY, SERVICES, Some(TELEMETRY_LOG)).study());
    assert!(shown(checked_forecast(&logged)).unprotected_interval.is_some());
    assert!(shown(checked_plan(&logged)).unprotected_interval.is_some());
    assert!(!shown(checked_uncertainty(&logged)).steps.is_empty());
    assert!(shown(checked_learned(&logged)).replay.is_some());
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn studies_of_stated_changes(texts in stated_texts()) {
        if let Some(study) = answered(texts.study()) {
            answered(checked_forecast(&study));
            answered(checked_plan(&study));
            answered(checked_uncertainty(&study));
        }
    }

    #[test]
    fn studies_of_a_log(texts in logged_texts()) {
        if let Some(study) = answered(texts.study()) {
            answered(checked_forecast(&study));
            answered(checked_uncertainty(&study));
            answered(checked_learned(&study));
        }
    }
}

proptest! {
    // The interval of a plan always takes the default number of draws, so there are few cases, and each is readable.
    #![proptest_config(seeded(4))]

    #[test]
    fn plans_from_a_log(texts in logged_texts().prop_filter("must be readable", |texts| texts.study().is_ok())) {
        answered(checked_plan(&shown(texts.study())));
    }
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
    fn histories(text in mutated(&[HISTORY]), [place, byte] in any::<[u16; 2]>()) {
        let catalog = load_application(Path::new("ftm-catalog/three-parameters.toml")).unwrap().model.catalog;
        let mut workbook = include_bytes!("../../tests/format-1/history.xlsx").to_vec();
        let place = usize::from(place) % workbook.len();
        workbook[place] = byte as u8;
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
        match answered(load(&[path], None, None)) {
            Some(Input::Application(loaded)) => {
                let application = &loaded.model;
                answered(Measures::exact(application, &Coherence::of(application).unwrap(), application.policy, false));
                answered(scenario::scenarios(std::slice::from_ref(application), &[], None));
                answered(acec::ranking::acec(std::slice::from_ref(application), true));
            }
            Some(Input::System(loaded)) => {
                answered(Evaluator::of_top(&loaded.model, None).and_then(|evaluator| evaluator.at_mission_time()));
                answered(crate::dependability::mission::availability::simulate(&loaded.model, Some(1e-3), 2, 1));
            }
            None => {}
        }
    }
}
