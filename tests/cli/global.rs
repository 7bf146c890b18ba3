//! `sensitivity --global`: Sobol's shares.

use aftra::Study;
use aftra::options::{GlobalSensitivityOptions, Measure};
use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::{Folder, MONTHLY, assert_matches, column, text};

const SATELLITE: &str = "profiles/satellite.toml";
const LOSE: &str = "changes.parameters.DT.lose";
const GAIN: &str = "changes.parameters.V.gain";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// The mean and the mean square of a function of a uniform number, by the midpoint rule.
fn moments(function: impl Fn(f64) -> f64) -> [f64; 2] {
    let values = (0..10_000).map(|step| function((f64::from(step) + 0.5) / 1e4)).collect_vec();
    [1, 2].map(|power| values.iter().map(|value| value.powi(power)).sum::<f64>() / 1e4)
}

/// Checks the shares of a product of independent factors. With cᵢ the variance of a factor over its squared mean, a
/// set of factors accounts for Π cᵢ of Π (1 + cᵢ) − 1.
#[track_caller]
fn assert_shares_of_product(global: &Value, factors: &[[f64; 2]]) {
    let spreads = factors.iter().map(|[mean, square]| square / (mean * mean) - 1.0).collect_vec();
    let whole: f64 = spreads.iter().map(|spread| 1.0 + spread).product();
    let inputs = global["inputs"].as_array().unwrap();
    assert_eq!(inputs.len(), factors.len());
    for (input, spread) in inputs.iter().zip(&spreads) {
        for (field, part) in [("first", *spread), ("total", spread * whole / (1.0 + spread))] {
            let exact = part / (whole - 1.0);
            let interval = &input[format!("{field}_interval")];
            assert!((number(&input[field]) - exact).abs() < 0.01, "{input}: {field} is {exact}");
            assert!(number(&interval[0]) <= exact && exact <= number(&interval[1]), "{input}: {field} is {exact}");
        }
    }
    for pair in global["interactions"].as_array().unwrap() {
        let spread = |side: usize| spreads[inputs.iter().position(|input| input["key"] == pair["keys"][side]).unwrap()];
        assert!((number(&pair["second"]) - spread(0) * spread(1) / (whole - 1.0)).abs() < 0.01, "{pair}");
    }
    let mean: f64 = factors.iter().map(|[mean, _]| mean).product();
    assert_matches(global, json!({ "mean": mean, "deviation": mean * (whole - 1.0).sqrt() }), 0.02);
    assert!(number(&global["error"]) <= 0.01);
}

/// The example is unprotected while it is not deterministic and has value faults.
#[test]
fn the_shares_of_an_application_match_the_closed_form() {
    let ranges = format!("--vary {LOSE}=0.001:0.5:log --vary {GAIN}=0:0.4");
    let result = Folder::examples().json(&format!("sensitivity {MONTHLY} --global --measure unprotected {ranges}"));
    let lost = moments(|level| 1.0 / (1.0 + 0.1 / (0.001 * 500_f64.powf(level))));
    assert_shares_of_product(&result["global"], &[lost, moments(|level| 0.4 * level / (0.4 * level + 0.3))]);
}

#[test]
fn by_default_each_move_goes_from_half_to_twice_its_value() {
    let result = Folder::examples().json(&format!("sensitivity {MONTHLY} --global --measure unprotected"));
    // The ratio of two such factors has a triangular logarithm.
    let with_odds = |odds: f64| {
        let quantile =
            |level: f64| if level < 0.5 { (2.0 * level).sqrt() - 1.0 } else { 1.0 - (2.0 - 2.0 * level).sqrt() };
        moments(|level| 1.0 / (1.0 + 4_f64.powf(quantile(level)) / odds))
    };
    assert_shares_of_product(&result["global"], &[with_odds(2.0), [1.0, 1.0], with_odds(1.0)]);
    let keys = ["DT", "C", "V"].map(|name| format!("changes.parameters.{name}"));
    assert_eq!(column(&result["global"]["inputs"], "key"), json!(keys));
}

#[test]
fn the_shares_of_a_series_system_match_the_closed_form() {
    let folder = Folder::empty();
    let parts = ["a", "b", "c"].map(|name| format!("{name} = {{ rate = '1e-3/h' }}")).join("\n");
    let system =
        format!("mission_time = '1000 h'\ntop = 'all'\n[components]\n{parts}\n[blocks.all]\nseries = ['a', 'b', 'c']");
    folder.write("series.toml", system);
    let ranges =
        [("c", 1), ("a", 3), ("b", 2)].map(|(name, most)| format!("--vary components.{name}.rate=0/h:{most}e-3/h"));
    let result = folder.json(&format!("sensitivity series.toml --global --measure reliability {}", ranges.join(" ")));
    assert_shares_of_product(&result["global"], &[1.0, 3.0, 2.0].map(|most| moments(|level| (-most * level).exp())));
}

/// A last input that is no move leaves the others' draws as they are, but has each model read and forecast afresh.
#[test]
fn weighing_the_diagram_again_gives_what_each_whole_model_does() {
    let folder = Folder::examples();
    let probabilities = format!("--vary {LOSE}=0.01:0.9 --vary changes.parameters.DT.gain=0.1:1 --vary {GAIN}=0:0.4");
    let rates =
        format!("--vary {LOSE}=1/year:40/year --vary changes.parameters.C.lose=0:1 --vary {GAIN}=1/year:30/year");
    let measures = ["--measure unprotected", "--measure forecast", "--horizon 20year"];
    for (ranges, measure) in [probabilities, rates].iter().cartesian_product(measures) {
        let line = format!("sensitivity {MONTHLY} --global --draws 16 {measure} {ranges}");
        let [quick, afresh] = ["", "--vary failures.repair_time=1h:2h"]
            .map(|more| folder.json(&format!("{line} {more}"))["global"].clone());
        assert_matches(&quick["mean"], afresh["mean"].clone(), 1e-7);
        for (input, field) in (0..3).cartesian_product(["first", "total"]) {
            let [found, expected] = [&quick, &afresh].map(|global| number(&global["inputs"][input][field]));
            assert!((found - expected).abs() < 1e-6, "{line}: {field} of {input} is {found}, not {expected}");
        }
    }
}

#[test]
fn each_draw_is_the_model_that_has_its_numbers() {
    let folder = Folder::examples();
    for (file, measure) in [(SATELLITE, Measure::Unprotected), (SATELLITE, Measure::Forecast), (MONTHLY, Measure::Mtti)]
    {
        let study = Study::open(folder.path(file)).unwrap();
        let mut options = GlobalSensitivityOptions::default();
        (options.measure, options.draws, options.keep_draws) = (Some(measure), Some(3), true);
        let result = study.global_sensitivity(&options).unwrap();
        let line = format!("sensitivity {file} --global --measure {measure} --draws 3 --threads 1");
        assert_eq!(serde_json::to_value(&result).unwrap(), folder.json(&line));
        let sample = result.global.sample.unwrap();
        assert_eq!(sample.results.len(), 3);
        for (values, found) in sample.values.iter().zip(sample.results) {
            let sets = sample.keys.iter().zip(values).map(|(key, value)| format!("--set {key}={value}")).join(" ");
            // An input with no effect on the measure leaves that of the file with these settings.
            let inert = "--draws 2 --vary switch_time.negligible=1s:1s";
            let expected = folder.json(&format!("sensitivity {file} --global --measure {measure} {inert} {sets}"));
            assert_matches(&json!(found), expected["global"]["mean"].clone(), 1e-7);
        }
    }
}

#[test]
fn counts_and_ranges_are_drawn_from_their_laws_in_the_order_of_the_file() {
    let folder = Folder::examples();
    folder.edit(MONTHLY, "lose = 0.2 }", "lose = 0.2, counts = [[9, 1], [2, 8]] }");
    let ranges = format!("[uncertainty]\n'{GAIN}' = [0.2, 0.8]\n'changes.parameters.C.gain' = [0.1, 0.5]\n[failures]");
    folder.edit(MONTHLY, "[failures]", &ranges);
    let result = folder.json(&format!("sensitivity {MONTHLY} --global --draws 500 --out out --figures svg --rows 1"));
    let keys = json!(["changes.parameters.DT", GAIN, "changes.parameters.C.gain"]);
    assert_eq!(column(&result["global"]["inputs"], "key"), keys);

    let table = folder.read("out/tables/sensitivity-global-draws.csv");
    assert!(table.starts_with(&format!("changes.parameters.DT.gain,{LOSE},{GAIN},")));
    let drawn = |column: usize| {
        table.lines().skip(1).map(move |row| row.split(',').nth(column).unwrap().parse::<f64>().unwrap())
    };
    assert_eq!(drawn(0).count(), 500);
    assert_matches(
        &json!([0, 1].map(|column| drawn(column).sum::<f64>() / 500.0)),
        json!([1.5 / 11.0, 2.5 / 11.0]),
        0.02,
    );
    assert!((20..=30).contains(&drawn(2).filter(|gain| *gain > 0.8).count()));
    let figure = folder.read("out/figures/sensitivity-global.svg");
    assert!(figure.contains("Changes of") && !figure.contains("value: appears"));
}

#[test]
fn a_log_gives_an_input_for_each_parameter_about_the_median_of_uncertainty() {
    let folder = Folder::examples();
    let line = "sensitivity profiles/telemetry.toml --global --measure unprotected --draws 400";
    let table = folder.output(&format!("{line} --format csv --table sensitivity-global-draws"));
    let results = table.lines().skip(1).map(|row| row.rsplit(',').next().unwrap().parse::<f64>().unwrap());
    let figures = folder.json("uncertainty profiles/telemetry.toml --draws 400");
    let median = number(&figures["figures"]["unprotected"]["median"]);
    assert!((150..250).contains(&results.filter(|result| *result < median).count()));
    let is_in_words_with_its_key = |row: &str| row.contains("“restorable”") && row.ends_with("changes.parameters.SA");
    assert!(folder.output(line).lines().any(is_in_words_with_its_key));
}

#[test]
fn the_difference_of_two_designs_varies_only_with_what_tells_them_apart() {
    let folder = Folder::examples();
    let designs = format!(
        "[uncertainty]\n'{LOSE}' = [0.05, 0.5]\n'{GAIN}' = [0.1, 0.6]\n[[designs]]\nname = 'Plain'\n\
         [[designs]]\nname = 'Steady'\nset = {{ '{LOSE}' = 0 }}\n[[designs]]\nname = 'Twin'\nset = {{ policy = 'preferred' }}\n[failures]"
    );
    folder.edit(MONTHLY, "[failures]", &designs);
    let global = |designs: &str| {
        folder.json(&format!("sensitivity {MONTHLY} --global --measure unprotected --draws 64 {designs}"))["global"]
            .clone()
    };
    // Steady is never unprotected, so the difference is the other's measure, with either sign.
    let alone = global("--design Plain");
    let difference = global("--design Steady --design Plain");
    assert_matches(&difference, json!({ "between": ["Steady", "Plain"], "mean": -number(&alone["mean"]) }), 1e-9);
    assert_matches(&difference["inputs"], alone["inputs"].clone(), 1e-9);
    assert_eq!(column(&global("--design Twin --design Plain")["inputs"], "first"), json!([null, null]));
    let varied = "--design Steady --design Plain --draws 16 --vary changes.parameters.DT.lose=0.1:0.2";
    let output = folder.run(&format!("sensitivity {MONTHLY} --global {varied} --format latex"));
    let caption = "Which inputs decide. Shares of the variance of the difference in the";
    assert!(text(&output.stdout).contains(caption) && text(&output.stdout).contains("(Steady less Plain)"));
    assert!(text(&output.stderr).contains("replaces what the design Steady sets"), "{}", text(&output.stderr));
    folder.refuses(&format!("sensitivity {MONTHLY} --global --design Plain --design Twin --design Steady"), &["twice"]);
}

#[test]
fn a_measure_that_is_constant_or_infinite_has_no_shares() {
    let folder = Folder::examples();
    let never_broken =
        "--set changes.parameters.V.gain=0 --set changes.parameters.C.lose=0 --set changes.parameters.DT.lose=0";
    for (flags, sentence) in [("", "is 0 % in all 16 draws"), ("--measure mtti", "is infinite in some draws")] {
        let line = format!("sensitivity {MONTHLY} --global --draws 16 {never_broken} {flags}");
        let result = folder.json(&line);
        assert_matches(
            &result["global"]["inputs"][0],
            json!({ "first": null, "total": null, "first_interval": null }),
            0.0,
        );
        assert!(result["notes"][0].as_str().unwrap().starts_with("No input has a share"));
        let output = text(&folder.run(&line).stdout);
        assert!(output.contains(sentence), "{output}");
    }
}

#[test]
fn bad_ranges_are_refused_where_they_are_wrong() {
    let folder = Folder::examples();
    for (flags, phrases) in [
        (format!("--vary {LOSE}s=0:1"), ["--vary:1:1:", "did you mean"]),
        (format!("--vary {LOSE}=0.3:0.1"), ["--vary:1:28:", "reversed"]),
        (format!("--vary {LOSE}=0.3:1.2"), ["--vary:1:32:", "out of range"]),
        (format!("--vary {LOSE}=0:1:log"), ["--vary:1:28:", "cannot include zero"]),
        (format!("--vary {LOSE}=0:1:5"), ["--vary:1:28:", "KEY=LOW:HIGH"]),
        (format!("--vary {LOSE}=0:1 --vary {LOSE}=0:0.5"), ["--vary:1:1:", "two ranges"]),
        ("--vary policy=0:1".to_owned(), ["--vary:1:1:", "no number"]),
        ("--measure availability".to_owned(), ["unknown measure", "availability"]),
    ] {
        folder.refuses(&format!("sensitivity {MONTHLY} --global {flags}"), &phrases);
    }
    let row = "changes.parameters.DIV.matrix.1";
    let line = format!("sensitivity profiles/lane-keeping.toml --global --vary {row}.0=0:0.6 --vary {row}.2=0:0.6");
    folder.refuses(&line, &["lane-keeping.toml:", "sums to 1.2", "narrow the ranges"]);
    folder.refuses("sensitivity profiles/systems/bridge.toml --global", &["nothing to vary", "--vary"]);
    folder.refuses(&format!("sensitivity {MONTHLY} --vary {LOSE}=0:1"), &["--global"]);
    folder.refuses(&format!("sensitivity {MONTHLY} --measure mttf"), &["add --global"]);
}
