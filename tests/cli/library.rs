//! The library, as a program outside the crate sees it.

use aftra::options::{FigureOptions, ReleaseLog, ReportOptions, StrategyOptions, UncertaintyOptions};
use aftra::{ErrorKind, JointStudy, Platform, Policy, Study};
use serde_json::{Value, json};

use crate::support::{Folder, MONTHLY, contents};

const CATALOG: &str = "ftm-catalog/three-parameters.toml";

/// What the first release made public, spelt out so that it keeps compiling.
#[test]
fn the_first_release_s_items_keep_their_types() {
    use aftra::{Availability, ConfigurationMeasures, Error, Measures, Ratio, Real, SystemMeasures, SystemReliability};
    fn is_shareable<
        T: Clone + std::fmt::Debug + Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe,
    >(
        _: &T,
    ) {
    }
    let _: fn(Vec<String>) -> std::process::ExitCode = aftra::run;
    let folder = Folder::examples();
    let study: Study = Study::open(folder.path(MONTHLY)).unwrap();
    let platform: Platform = Platform::open(folder.path("profiles/systems/bridge.toml")).unwrap();
    let _: [&str; 2] = [study.name(), platform.name()];
    let [ratio, _]: [Ratio; 2] = [study.ratio(), study.ratio_where("DT")].map(Result::unwrap);
    let _: (&String, &String, Real, [Option<Real>; 2]) =
        (&ratio.profiles, &ratio.covered, ratio.ratio, [ratio.long_run_ratio, ratio.next_change_ratio]);
    let [measures, _]: [Measures; 2] = [study.measures(), study.measures_under(Policy::Optimal)].map(Result::unwrap);
    let (first, all): (&ConfigurationMeasures, &SystemMeasures) = (&measures.configurations[0], &measures.system);
    let _: (Policy, &Vec<String>, &String) = (measures.policy, &measures.notes, &first.name);
    let _: [Real; 7] = [
        first.probability,
        first.mtti_h,
        first.mtri_h,
        first.mtbi_h,
        first.alpha_per_h,
        first.beta_per_h,
        first.gamma_per_h,
    ];
    let _: ([Real; 2], [Option<Real>; 4]) =
        ([all.unprotected, all.mtri_h], [all.mtti_h, all.mtbi_h, all.resilience, all.first_inconsistency_h]);
    let [system, _]: [SystemReliability; 2] =
        [platform.reliability(), platform.reliability_at(1.0)].map(Result::unwrap);
    let _: (Option<f64>, [Real; 3], &Vec<String>) =
        (system.at_h, [system.reliability, system.unreliability, system.mttf_h], &system.notes);
    let repair: &Availability = system.repair.as_ref().unwrap();
    let _: [Real; 5] = [repair.availability, repair.unavailability, repair.mut_h, repair.mdt_h, repair.mtbf_h];
    let error: Error = platform.reliability_at(0.0).unwrap_err();
    is_shareable(&(&study, &platform, &ratio, &measures, &system, &error));
    assert_eq!((error.kind(), ratio.ratio.get()), (ErrorKind::Input, Some(f64::from(ratio.ratio))));
}

macro_rules! as_json {
    ($result:expr) => {
        json!($result.unwrap())
    };
}

#[test]
fn every_command_prints_what_its_method_gives_with_default_options() {
    const TELEMETRY: &str = "profiles/telemetry.toml";
    const BRIDGE: &str = "profiles/systems/bridge.toml";
    const SERVICE: &str = "profiles/systems/file-service.toml";
    const OTHER: &str = "profiles/payments/ledger.toml";
    let folder = Folder::examples();
    let open = |path: &str| Study::open(folder.path(path)).unwrap();
    let [study, telemetry, ledger] = [MONTHLY, TELEMETRY, OTHER].map(open);
    let [service, bridge] = [SERVICE, BRIDGE].map(|path| Platform::open(folder.path(path)).unwrap());
    let both = JointStudy::new([telemetry.clone(), ledger.clone()]).unwrap();
    let vary = "changes.interval=1 d,2 d";
    let mut few_draws = UncertaintyOptions::default();
    few_draws.draws = 20;
    let log = ReleaseLog::new(folder.path("profiles/releases.csv"));
    let listed = study.profiles(&Default::default()).unwrap().collect::<Vec<_>>();
    let report = open(CATALOG).report(&Default::default()).unwrap().to_json();

    let results = [
        (format!("ratio {MONTHLY}"), as_json!(study.ratio())),
        (format!("profiles {MONTHLY}"), json!({ "profiles": listed })),
        (format!("explain {MONTHLY} C"), as_json!(study.explain("C"))),
        (format!("sensitivity {MONTHLY}"), as_json!(study.sensitivity(&Default::default()))),
        (format!("forecast {TELEMETRY}"), as_json!(telemetry.forecast(&Default::default()))),
        (format!("forecast {TELEMETRY} {OTHER}"), as_json!(both.forecast(&Default::default()))),
        (format!("measures {MONTHLY}"), as_json!(study.measures())),
        (format!("markov {MONTHLY}"), as_json!(study.markov(&Default::default()))),
        (format!("scenario {MONTHLY}"), as_json!(study.scenarios(&Default::default()))),
        (format!("simulate {TELEMETRY} {OTHER}"), as_json!(both.simulate(&Default::default()))),
        (format!("suggest {MONTHLY} --only PBR,TR"), as_json!(study.with_only("PBR,TR").unwrap().suggest())),
        (format!("plan {TELEMETRY}"), as_json!(telemetry.plan(&Default::default()))),
        (format!("uncertainty {TELEMETRY} --draws 20"), as_json!(telemetry.uncertainty(&few_draws))),
        (format!("optimize {MONTHLY}"), as_json!(study.optimize(&Default::default()))),
        (format!("sweep {MONTHLY} --vary \"{vary}\""), as_json!(study.sweep(&[vary]))),
        (format!("diff {TELEMETRY} {OTHER}"), as_json!(telemetry.diff(&ledger))),
        (format!("compare {TELEMETRY} {OTHER}"), as_json!(both.compare())),
        (format!("acec {MONTHLY}"), as_json!(study.acec())),
        (format!("check {MONTHLY}"), as_json!(study.check(&Default::default()))),
        (format!("reliability {MONTHLY}"), as_json!(study.reliability(&Default::default()))),
        (format!("reliability {BRIDGE}"), as_json!(bridge.reliability_with(&Default::default()))),
        (format!("fit {TELEMETRY}"), as_json!(telemetry.learned(&Default::default()))),
        (format!("fit profiles/releases.csv --catalog {CATALOG}"), as_json!(study.fit(&log))),
        (format!("fmeca {SERVICE}"), as_json!(service.fmeca(&Default::default()))),
        (format!("mission {BRIDGE}"), as_json!(bridge.mission(&Default::default()))),
        (
            "strategies --rate 1e-5/h --mission 10h".into(),
            as_json!(aftra::compare_strategies(&StrategyOptions::new(1e-5, 10.0))),
        ),
        ("inject CARL".into(), json!(aftra::inject_carl(&Default::default()))),
        (format!("report {CATALOG} --figures svg"), serde_json::from_str(&report).unwrap()),
    ];
    for (line, result) in &results {
        assert_eq!(folder.json(line), *result, "{line}");
    }

    assert_eq!(folder.output(&format!("export {MONTHLY} --to prism")), study.to_prism().unwrap());
    folder.output("import ftm-catalog/mechanisms.csv --out imported");
    let imported = aftra::Import::mechanisms(folder.path("ftm-catalog/mechanisms.csv"), None).unwrap();
    assert_eq!(Some(&folder.read("imported/catalog.toml")), imported.files.get("catalog.toml"));

    // The last four describe the program itself, and have no method. `scan` is compared in `source.rs`.
    let others = ["aftra", "scan", "export", "import", "init", "completions", "man", "schema"];
    let help = folder.output("--help");
    let commands = help.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    for command in commands.filter(|word| word.starts_with(char::is_lowercase) && !others.contains(word)) {
        assert!(results.iter().any(|(line, _)| line.starts_with(&format!("{command} "))), "{command} is not compared");
    }
}

#[test]
fn a_number_that_is_set_acts_as_if_the_file_were_edited() {
    let folder = Folder::examples();
    let study = Study::from_text(&folder.read(MONTHLY), &folder.read(CATALOG)).unwrap().with_only("PBR,LFR").unwrap();
    assert!(study.keys().contains(&"changes.parameters.DT.lose".to_owned()));
    let varied =
        study.with_value("changes.parameters.DT.lose", 0.5).unwrap().with_value("changes.interval", 24.0).unwrap();
    folder.edit(MONTHLY, "lose = 0.2", "lose = 0.5");
    folder.edit(MONTHLY, "interval = \"720 h\"", "interval = \"1 d\"");
    assert_eq!(
        json!(varied.measures().unwrap().system),
        folder.json(&format!("measures {MONTHLY} --only PBR,LFR"))["system"]
    );
    let refusal = |key: &str, value: f64| study.with_value(key, value).unwrap_err().to_string();
    assert!(refusal("changes.parameters.DT.lose", 1.5).contains("out of range"));
    assert!(refusal("changes.parameters.DT.lose", f64::NAN).contains("finite"));
    assert!(refusal("changes.intervall", 1.0).contains("did you mean `changes.interval`"));
}

#[test]
fn text_is_checked_like_a_file() {
    let error = Study::from_text("[initial]\nprofile = 'X'", "[faults]\nC = 'crash'").unwrap_err().to_string();
    assert!(error.starts_with("error: profile:2:12: unknown parameter `X`") && !error.contains("missing"), "{error}");
    let pair = Platform::from_text("top = 'a'\nmission_time = '1 h'\ncomponents.a.rate = '2/h'").unwrap();
    let mttf = pair.with_value("components.a.rate", 0.25).unwrap().reliability().unwrap().mttf_h;
    assert!((f64::from(mttf) - 4.0).abs() < 1e-8);
    assert!(Platform::from_text("[faults]\nC = ''").is_err() && Study::from_catalog_text("top = 'a'").is_err());
}

#[test]
fn a_report_is_that_of_the_command_and_records_what_was_set() {
    let folder = Folder::examples();
    let study = Study::open(folder.path("profiles/four-profiles.toml")).unwrap();
    study.report(&ReportOptions::default()).unwrap().write(folder.path("library"), &FigureOptions::default()).unwrap();
    folder.output("report profiles/four-profiles.toml --out command");
    assert!(contents(&folder.path("library")) == contents(&folder.path("command")));
    let report = study.with_value("changes.interval", 5.0).unwrap().report(&ReportOptions::default()).unwrap();
    let results: Value = serde_json::from_str(&report.to_json()).unwrap();
    assert_eq!(results["options"], json!({ "set": { "changes.interval": 5.0 } }));
}
