//! Models that a program builds from values, and writes as files.

use aftra::options::{FigureFormat, FigureOptions, GlobalSensitivityOptions, InputRange, Vary};
use aftra::{Analysis, Catalog, Design, Mechanism, Policy, Real, Study, keys};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

use crate::support::{Folder, MONTHLY, assert_matches, contents};

/// Names that TOML must quote or escape.
const NAMES: [&str; 4] = ["DT", "état", "state_2", "x-ray"];

/// For each mechanism, the characteristics that it requires, by bit, and its cost.
fn catalog(description: &str, mechanisms: &[(u8, f64)]) -> Catalog {
    let mut builder = Catalog::builder().fault("C", description).graded_fault("V", "", ["none", "some", "many"]);
    for name in NAMES {
        builder = builder.characteristic(name, description);
    }
    for (number, (bits, cost)) in mechanisms.iter().enumerate() {
        let required = NAMES.into_iter().enumerate().map(|(bit, name)| (name, usize::from(bits >> bit & 1)));
        let mechanism = Mechanism::new(format!("M \"{number}\"")).requires_levels(required).cost(*cost);
        builder = builder.mechanism(mechanism.tolerates_levels([("C", 1), ("V", number % 3)]));
    }
    builder.build().unwrap()
}

fn figures(study: &Study) -> Value {
    json!([study.name(), study.ratio().unwrap(), study.measures().ok(), study.optimize(&Default::default()).unwrap()])
}

fn read_back(study: &Study) -> Study {
    Study::from_text(&study.to_toml("catalog.toml"), &study.catalog().to_toml()).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn what_is_built_is_written_and_read_back_the_same(
        description in "[ -~é]{0,12}",
        mechanisms in prop::collection::vec((0..16_u8, 0.0..1e3), 1..5),
        moves in prop::array::uniform4((0.001..1.0, 0.001..1.0)),
        interval_h in 1e-3..1e5,
    ) {
        let catalog = catalog(&description, &mechanisms);
        prop_assert_eq!(&Catalog::from_toml(&catalog.to_toml()).unwrap(), &catalog);
        prop_assert_eq!(&catalog.faults()[0].description, &description);
        prop_assert!(catalog.mechanisms().iter().map(|read| read.cost).eq(mechanisms.iter().map(|(_, cost)| *cost)));

        let mut builder = Study::builder(catalog).initial("DT, C").interval_h(interval_h).switch_time_h(interval_h / 7e3);
        for (name, (gain, lose)) in NAMES.into_iter().zip(moves) {
            builder = builder.moves(name, gain, lose);
        }
        let study = builder.build().unwrap();
        let again = read_back(&study);
        prop_assert_eq!((again.interval_h(), again.moves("état").unwrap()[1][0]), (Some(interval_h), moves[1].1));
        prop_assert_eq!(again.to_toml("other.toml"), study.to_toml("other.toml"));
        prop_assert_eq!(figures(&again), figures(&study));
    }
}

#[test]
fn every_example_is_written_back_with_the_same_figures() {
    let folder = Folder::examples();
    let is_system = |name: &str| name.contains("systems/") || name.ends_with("hardware.toml");
    let is_model = |name: &String| name.ends_with(".toml") && !name.contains(".paper.") && !is_system(name);
    for name in contents(&folder.path("")).into_keys().filter(is_model) {
        let study = Study::open(folder.path(&name)).unwrap();
        // Beside the original, where the path of its log leads.
        let (place, _) = name.rsplit_once('/').unwrap();
        folder.write(&format!("{place}/written.catalog"), study.catalog().to_toml());
        folder.write(&format!("{place}/written"), study.to_toml("written.catalog"));
        let again =
            Study::open(folder.path(&format!("{place}/written"))).unwrap_or_else(|error| panic!("{name}\n{error}"));
        assert_eq!((figures(&again), again.designs()), (figures(&study), study.designs()), "{name}");
    }
}

#[test]
fn what_was_set_or_chosen_is_written_too() {
    let folder = Folder::examples();
    let robot = Study::open(folder.path("profiles/delivery-robot.toml")).unwrap().with_design("Recovery").unwrap();
    let monthly =
        Study::open(folder.path(MONTHLY)).unwrap().with_only("PBR,TR").unwrap().with_policy(Policy::Preferred);
    let monthly = monthly.with_value(&keys::cost("TR"), 0.5).unwrap().with_value(keys::INTERVAL, 100.0).unwrap();
    for study in [robot, monthly.with_horizon(5000.0).unwrap()] {
        let again = read_back(&study);
        assert_eq!((figures(&again), again.horizon_h()), (figures(&study), study.horizon_h()));
    }
}

#[test]
fn a_builder_refuses_what_a_file_would_with_the_same_words() {
    let built = || Study::builder(catalog("", &[(1, 1.0)])).initial("DT, C").interval_h(1.0);
    let first = |result: Result<Study, aftra::Error>| result.unwrap_err().messages().remove(0);
    let folder = Folder::examples();
    let line = folder.edit(MONTHLY, "lose = 0.2", "lose = 1.5");
    let of_file = first(Study::open(folder.path(MONTHLY)));
    assert_eq!(of_file.place.as_ref().map(|place| place.line), Some(line));
    let of_builder = first(built().moves("DT", 0.1, 1.5).build());
    assert_eq!((of_builder.text, of_builder.fix), (of_file.text, of_file.fix));

    assert!(built().moves("DT", f64::NAN, 0.1).build().is_err() && built().interval_h(f64::INFINITY).build().is_err());
    assert!(first(built().design(Design::new("A").uses(["M9"])).build()).text.contains("unknown mechanism"));
    assert!(Catalog::builder().fault("C", "").fault("C", "").build().is_err() && Catalog::builder().build().is_err());
}

#[test]
fn numbers_give_what_the_command_gives_for_texts() {
    let folder = Folder::examples();
    let study = Study::open(folder.path(MONTHLY)).unwrap();
    let axes =
        vec![Vary::logarithmic(keys::fault_rate("C"), 1e-6, 1e-4, 3), Vary::values(keys::INTERVAL, [24.0, 1.125])];
    let line = format!("sweep {MONTHLY} --vary failures.rates.C=1e-6/h:1e-4/h:3:log --vary changes.interval=1d,1.125h");
    assert_eq!(json!(study.sweep_over(&axes, &Default::default()).unwrap()), folder.json(&line));

    let exhibits = study.exhibits(&Analysis::Sweep(axes, Default::default())).unwrap();
    folder.output(&format!("{line} --out out --figures png"));
    let files = contents(&folder.path("out"));
    let name = exhibits.figure_names()[0];
    let figure = exhibits.figure(name, FigureFormat::Png, &FigureOptions::default()).unwrap();
    assert!(figure.bytes == files[&format!("figures/{name}.png")]);
    let table = exhibits.table("sweep").unwrap();
    assert_eq!((table.to_csv(), table.numbers()[1][1]), (folder.read("out/tables/sweep.csv"), Some(1.125)));
    assert!(exhibits.table("swep").unwrap_err().to_string().contains("did you mean `sweep`"));

    let mut options = GlobalSensitivityOptions::default();
    options.ranges =
        vec![InputRange::uniform(keys::INTERVAL, 24.0, 720.0), InputRange::log_uniform(keys::lose("DT"), 0.01, 0.3)];
    let line = format!(
        "sensitivity {MONTHLY} --global --vary changes.interval=1d:30d --vary changes.parameters.DT.lose=0.01:0.3:log"
    );
    assert_eq!(json!(study.global_sensitivity(&options).unwrap()), folder.json(&line));
}

#[test]
fn a_figure_prints_and_compares_as_a_number() {
    let catalog = catalog("", &[(1, 1.0)]);
    let ratio =
        |filter| -> Real { Study::builder(catalog.clone()).build().unwrap().ratio_where(filter).unwrap().ratio };
    let [all, some, undefined] = ["DT & V=0", "V=0", "!C & V=0"].map(ratio);
    assert_eq!(format!("{all:.1} {some:5} {undefined:.1}"), "1.0   0.5 undefined");
    assert!(some < all && some == 0.5 && undefined.partial_cmp(&all).is_none());
}

fn one_mechanism() -> aftra::StudyBuilder {
    Study::builder(catalog("", &[(1, 1.0)])).initial("DT, C").interval_h(720.0).moves("DT", 0.1, 0.2)
}

#[test]
fn moves_are_read_back_as_probabilities_only_where_they_are_some() {
    let fast = one_mechanism().moves_per_h("DT", 0.002, 0.001).build().unwrap();
    assert_eq!(fast.moves("DT"), None);
    assert_matches(&json!(fast.moves_per_h("DT")), json!([[0.0, 0.002], [0.001, 0.0]]), 1e-12);
    let slow = one_mechanism().moves_per_h("DT", 0.001, 0.0005).build().unwrap();
    assert_matches(&json!(slow.moves("DT")), json!([[0.28, 0.72], [0.36, 0.64]]), 1e-12);
}

#[test]
fn what_was_set_stays_over_the_designs_in_the_written_file() {
    let folder = Folder::examples();
    folder.write("ftm-catalog/other.toml", folder.read("ftm-catalog/three-parameters.toml"));
    let designs = "[[designs]]\nname = 'A'\nuse = ['PBR']\nset.changes.parameters.DT = { gain = 0.5, lose = 0.9 }\n\
                   [[designs]]\nname = 'B'\nset = { catalog = 'other.toml', 'changes.interval' = '1 day', policy = 'preferred' }\n\
                   [[designs]]\nname = 'C'\nuse = ['LFR']\nset.changes.parameters.DT.lose = 0.7";
    let head = "catalog = 'three-parameters.toml'\ninitial.profile = 'DT, C'\n\
                changes = { interval = '1 month', parameters.DT = { gain = 0.1, lose = 0.2 } }";
    folder.write("ftm-catalog/p.toml", format!("{head}\n{designs}"));
    let study = Study::open(folder.path("ftm-catalog/p.toml")).unwrap().with_policy(Policy::Sticky);
    let study = study.with_value(&keys::lose("DT"), 0.1).unwrap().with_value(&keys::cost("LFR"), 9.0).unwrap();
    let study = study.with_value(keys::INTERVAL, 48.0).unwrap();
    folder.write("ftm-catalog/written.catalog", study.catalog().to_toml());
    folder.write("ftm-catalog/written.toml", study.to_toml("written.catalog"));
    let again = Study::open(folder.path("ftm-catalog/written.toml")).unwrap();
    for name in study.designs() {
        let [before, after] = [&study, &again].map(|study| study.with_design(name).unwrap());
        assert_eq!((figures(&after), after.moves("DT")), (figures(&before), before.moves("DT")), "{name}");
    }
}

#[test]
fn a_mechanism_is_read_back_with_all_that_it_was_given() {
    let part = |name| Mechanism::new(name).tolerates(["C"]);
    let catalog = Catalog::builder()
        .resource("l'état \"CPU\"", "", [1.0, 2.0])
        .fault("C", "")
        .mechanism(part("A").needs("l'état \"CPU\"", 1.5).replicas("C", 3, 2).coverage("C", 0.9))
        .mechanism(part("B").label("b").development_time_h(1.0).after(["A"]))
        .mechanism(part("Both").composes(["A", "B"]).requires("true"));
    let [a, b, both] = &catalog.build().unwrap().mechanisms()[..] else { panic!() };
    assert_eq!(
        json!([a.needs, a.replicas, a.quorum, a.coverage]),
        json!([{"l'état \"CPU\"": 1.5}, {"C": 3}, 2, {"C": 0.9}])
    );
    assert_eq!(json!([b.label, b.after, b.composes, both.composes]), json!(["b", ["A"], [], ["A", "B"]]));
    assert_eq!(both.needs, a.needs);
}

#[test]
fn a_held_change_stays_where_one_that_is_set_is_undone() {
    let share = |study: aftra::StudyBuilder| {
        study.horizon_h(1e5).build().unwrap().forecast(&Default::default()).unwrap().unprotected
    };
    let steady = || one_mechanism().moves("DT", 1.0, 0.0);
    assert_matches(&json!(share(steady().planned_hold(25_000.0, "!DT"))), json!(0.75), 1e-9);
    assert_matches(&json!(share(steady().planned(25_000.0, "!DT"))), json!(720.0 / 1e5), 1e-9);
}

#[test]
fn a_builder_gives_each_true_problem_and_no_other() {
    let texts = |error: aftra::Error| error.messages().into_iter().map(|message| message.text).collect::<Vec<_>>();
    let wrong_designs =
        one_mechanism().design(Design::new("a").value(keys::lose("DT"), 7.0)).design(Design::new("b").uses(["Z"]));
    let [first, second] = &texts(wrong_designs.build().unwrap_err())[..] else { panic!() };
    assert!(first.starts_with("in the design `a`") && second.starts_with("in the design `b`"), "{first}, {second}");

    let with = |mechanism: Mechanism| {
        Catalog::builder().characteristic("état sûr", "").fault("C", "").mechanism(mechanism.tolerates(["C"]))
    };
    assert_eq!(texts(with(Mechanism::new("M").cost(-1.0)).fault("C", "").build().unwrap_err()).len(), 2);
    let unquoted = with(Mechanism::new("M").requires("état sûr")).build().unwrap_err();
    assert!(unquoted.to_string().contains("write `état sûr`"), "{unquoted}");
    assert_eq!(texts(one_mechanism().switch_time_h(-1.0).build().unwrap_err()).len(), 1);

    let study = one_mechanism().build().unwrap();
    for (axis, phrase) in
        [(Vary::values(keys::INTERVAL, []), "no value"), (Vary::linear(keys::INTERVAL, 1.0, 2.0, 1), "two ends")]
    {
        assert!(texts(study.sweep_over(&[axis], &Default::default()).unwrap_err())[0].contains(phrase));
    }
}
