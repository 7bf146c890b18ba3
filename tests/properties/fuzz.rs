//! Seeded mutations of valid input: every reader must answer with a model or an error, and never panic. What a
//! reader lets through must be fit for the analyses.
//!
//! `PROPTEST_CASES=1000000 cargo test fuzz` searches further.

use aftra::options::{
    ForecastOptions, LearnedOptions, MissionOptions, PlanOptions, ReleaseLog, ScenarioOptions, UncertaintyOptions,
};
use aftra::results::{Forecast, LearnedChanges, Plan, Quantiles, Uncertainty};
use aftra::{Catalog, Error, Import, Platform, Study};
use proptest::prelude::*;

use crate::checks::{seeded, shown};
use crate::mutation::{answered, mutated};
use crate::support::{AsNumber, files, options};

type Result<T> = std::result::Result<T, Error>;

const CATALOG: &str = include_str!("../../ftm-catalog/three-parameters.toml");
const HISTORY: &str = include_str!("../../profiles/releases.csv");
const WORKBOOK: &[u8] = include_bytes!("../format-1/history.xlsx");
const FILES: [&str; 8] = [
    CATALOG,
    include_str!("../../ftm-catalog/strict.toml"),
    include_str!("../../profiles/monthly-updates.toml"),
    include_str!("../format-1/profile.toml"),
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
/// So that a mutated rate gives few events to simulate.
const BRIEF_MISSION_H: f64 = 1e-3;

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
        let longest = study.interval_h().map(|interval| EVENTS * interval);
        match longest.filter(|longest| study.horizon_h().is_some_and(|horizon| horizon > *longest)) {
            Some(longest) => study.with_horizon(longest),
            None => Ok(study),
        }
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
    let forecast = study.forecast(&options!(ForecastOptions { draws: DRAWS }))?;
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
    let plan = study.plan(&options!(PlanOptions { runs: RUNS }))?;
    assert_shares([plan.unprotected, plan.baseline, plan.reactive.unprotected.mean.number()]);
    assert_shares(plan.unprotected_interval.into_iter().flatten());
    assert_shares(plan.steps.iter().map(|step| step.unprotected_without));
    assert_shares(plan.front.iter().map(|option| option.unprotected));
    assert_shares(plan.curve.iter().flat_map(|point| [point.unprotected, point.baseline]));
    Ok(plan)
}

fn checked_uncertainty(study: &Study) -> Result<Uncertainty> {
    let uncertainty = study.uncertainty(&options!(UncertaintyOptions { draws: DRAWS }))?;
    for (name, quantiles) in uncertainty.figures.iter() {
        match name {
            "horizon_unprotected" | "unprotected" => assert_shares([quantiles.point.number()]),
            // These need a chain to be solved, and are undefined if that is out of reach.
            "probability_unprotected" | "unreliability" => assert_shares(quantiles.point.get()),
            _ => continue,
        }
        assert_drawn_shares(quantiles);
    }
    for point in &uncertainty.curve {
        assert_shares([point.quantiles.point.number()]);
        assert_drawn_shares(&point.quantiles);
    }
    assert_shares(uncertainty.steps.iter().flat_map(|step| [step.probability_best, step.probability_unbeaten]));
    Ok(uncertainty)
}

fn checked_learned(study: &Study) -> Result<LearnedChanges> {
    let learned = study.learned(&options!(LearnedOptions { draws: DRAWS }))?;
    if let Some(replay) = &learned.replay {
        assert_shares([Some(replay.logged), replay.expected, replay.low, replay.high].into_iter().flatten());
    }
    for rate in &learned.moves {
        assert!(rate.rate_per_h >= 0.0 && rate.low >= 0.0 && rate.high >= 0.0, "{rate:?}");
    }
    Ok(learned)
}

fn checked_history(bytes: &[u8]) -> Result<()> {
    let study = Study::from_catalog_text(CATALOG)?;
    let (_folder, path) = files(&[("history", bytes)]);
    let log = ReleaseLog::new(path);
    assert!(study.fit(&log)?.releases >= 2);
    let played = study.scenarios(&options!(ScenarioOptions { history: Some(log) }))?;
    assert!(played.scenarios[0].events.is_sorted_by_key(|event| event.at_h));
    Ok(())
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

    shown(checked_history(HISTORY.as_bytes()));
    shown(checked_history(WORKBOOK));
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
    fn histories(text in mutated(&[HISTORY]), [place, byte] in any::<[u16; 2]>()) {
        let mut workbook = WORKBOOK.to_vec();
        let place = usize::from(place) % workbook.len();
        workbook[place] = byte as u8;
        for bytes in [text.as_bytes(), &workbook] {
            answered(checked_history(bytes));
        }
    }

    #[test]
    fn imports(lowest in mutated(&["0 1 0 0"]), mechanisms in mutated(&["1 1 1 0\n0 2 0 1\n"]), characteristics in 0..5_usize) {
        let (folder, _) = files(&[("vmin.txt", &lowest[..]), ("vmax.txt", "1 3 1 1"), ("ftms.txt", &mechanisms)]);
        if let Some(imported) = answered(Import::thesis_tool(folder.path(), characteristics, false)) {
            assert!(!shown(Catalog::from_toml(imported.files.get("catalog.toml").unwrap())).faults().is_empty());
        }
    }

    #[test]
    fn model_files(text in mutated(&FILES)) {
        let text = text.replace("../ftm-catalog/", "");
        let graded = include_str!("../format-1/catalog.toml");
        let (_folder, path) = files(&[("file", &text[..]), ("three-parameters.toml", CATALOG), ("catalog.toml", graded)]);
        if let Some(study) = answered(Study::open(&path)) {
            answered(study.measures());
            answered(study.scenarios(&Default::default()));
            answered(study.acec());
        }
        if let Some(platform) = answered(Platform::open(&path)) {
            answered(platform.reliability_at(BRIEF_MISSION_H));
            answered(platform.mission(&options!(MissionOptions { runs: 2, at_h: Some(BRIEF_MISSION_H) })));
        }
    }
}
