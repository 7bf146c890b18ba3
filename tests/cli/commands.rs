//! What commands share, and behaviour that no expected result covers.

use std::process::Stdio;

use serde_json::json;

use crate::support::{BINARY, Folder, MONTHLY, assert_matches, column, contents, text};

const ANALYSES: &[&str] = &[
    "forecast FILE",
    "ratio FILE",
    "profiles FILE",
    "explain FILE C",
    "sensitivity FILE --subsets --where DT",
    "measures FILE",
    "measures FILE --method published",
    "markov FILE --matrix",
    "scenario FILE",
    "simulate FILE --runs 50",
    "suggest FILE",
    "plan profiles/lane-keeping.toml --runs 50",
    "uncertainty profiles/lane-keeping.toml --draws 4",
    "optimize FILE",
    "sweep FILE",
    "diff ftm-catalog/strict.toml ftm-catalog/relaxed.toml",
    "compare FILE ftm-catalog/relaxed.toml",
    "sweep FILE profiles/lane-keeping.toml --vary policy=sticky,preferred --vary changes.parameters.DT.lose=0.1,0.2",
    "acec FILE",
    "forecast profiles/payments/ledger.toml profiles/payments/gateway.toml",
    "suggest profiles/payments/ledger.toml profiles/payments/gateway.toml",
    "reliability profiles/payments/hardware.toml",
    "inject CARL",
    "check FILE --min-ratio 0.5",
    "reliability FILE",
    "reliability profiles/systems/bridge.toml",
    "fmeca profiles/systems/file-service.toml",
    "strategies --rate 1e-5/h --mission 10h --only TMR,4H",
    "mission profiles/systems/sensor-network.toml --runs 500",
];

#[test]
fn every_analysis_has_every_format_and_writes_its_own_files() {
    let folder = Folder::examples();
    for (index, line) in ANALYSES.iter().map(|line| line.replace("FILE", MONTHLY)).enumerate() {
        for (format, mark) in [("text", "──"), ("json", "{"), ("markdown", "|---"), ("latex", "\\begin{tabular}")] {
            let output = folder.output(&format!("{line} --format {format}"));
            assert!(output.contains(mark) && !output.contains("NaN"), "{line} --format {format}\n{output}");
        }
        let table = folder.output(&format!("{line} --format csv --out out-{index} --figures svg"));
        let rows: Result<Vec<_>, _> = csv::Reader::from_reader(table.as_bytes()).records().collect();
        assert!(!rows.unwrap().is_empty(), "{line}");
        let files = contents(&folder.path(&format!("out-{index}")));
        assert!(
            files.values().any(|bytes| bytes == table.as_bytes()) && !files.keys().any(|name| name.ends_with(".png")),
            "{line}"
        );
    }
}

#[test]
fn threads_change_no_result() {
    let examples = Folder::examples();
    let models = Folder::copy_of("benches/models");
    for (folder, line) in [
        (&examples, "mission profiles/systems/sensor-network.toml --runs 5000"),
        (&examples, "simulate profiles/monthly-updates.toml profiles/lane-keeping.toml --runs 300"),
        (&models, "simulate wide-64.toml --runs 20 --events 200"),
        (&models, "measures chain-16.toml --policy optimal"),
    ] {
        let [one, three] = [1, 3].map(|threads| folder.output(&format!("{line} --json --threads {threads}")));
        assert_eq!(one, three, "{line}");
    }
    assert_ne!(
        examples.json(&format!("simulate {MONTHLY} --seed 2"))["system"],
        examples.json(&format!("simulate {MONTHLY}"))["system"]
    );
}

#[test]
fn a_gate_exits_with_1_when_a_condition_fails() {
    let folder = Folder::examples();
    for (flag, passing, failing) in [
        ("--min-ratio", "0.66", "0.67"),
        ("--min-mtti", "1000h", "1year"),
        ("--max-unprotected", "34%", "33%"),
        ("--max-exposed", "34%", "33%"),
        ("--max-forecast", "33%", "25%"),
        ("--coherent", "DT,V", "V"),
    ] {
        let codes =
            [passing, failing].map(|bound| folder.run(&format!("check {MONTHLY} {flag} {bound}")).status.code());
        assert_eq!(codes, [Some(0), Some(1)], "{flag}");
    }
}

#[test]
fn check_warns_of_what_is_valid_but_doubtful() {
    let folder = Folder::examples();
    folder.edit("ftm-catalog/three-parameters.toml", "DT = \"deterministic\"", "DT = ''\nSPARE = ''");
    folder.edit("ftm-catalog/three-parameters.toml", "tolerates = [\"V\"]", "tolerates = []");
    folder.edit(MONTHLY, "\"120 ms\"", "\"1 week\"");
    let warnings = folder.json(&format!("check {MONTHLY}"))["warnings"].to_string();
    for phrase in ["TR is never coherent", "LFR adds nothing", "SPARE is unused", "near the interval"] {
        assert!(warnings.contains(phrase), "{warnings}");
    }
}

#[test]
fn a_sweep_equals_editing_the_file() {
    let folder = Folder::examples();
    let found = folder.json(&format!(
        "sweep {MONTHLY} --vary changes.parameters.DT.lose=0:0.5:3 --vary mechanisms.TR.coverage.V=0.9,0.999"
    ));
    let point = &found["points"][3];
    assert_eq!(point["at"], json!({ "changes.parameters.DT.lose": 0.25, "mechanisms.TR.coverage.V": 0.999 }));
    folder.edit(MONTHLY, "lose = 0.2 ", "lose = 0.25 ");
    folder.edit("ftm-catalog/three-parameters.toml", "V = 0.99 ", "V = 0.999 ");
    assert_eq!(point["system"], folder.json(&format!("measures {MONTHLY}"))["system"]);
    assert_eq!(point["mttf_h"], folder.json(&format!("reliability {MONTHLY}"))["mttf_h"]);

    let found = folder.json("sweep profiles/systems/bridge.toml --vary \"mission_time=10 h:1000 h:3:log\"");
    assert_eq!(
        found["points"][1]["unreliability"],
        folder.json("reliability profiles/systems/bridge.toml --at 100h")["unreliability"]
    );
}

#[test]
fn an_event_is_harmless_only_while_no_other_application_is_unprotected() {
    let folder = Folder::copy_of("tests/cases");
    let application = |events: &str| {
        format!(
            "catalog = 'small.catalog.toml'\n[initial]\nprofile = 'DT, C'\n[switch_time]\ndefault = '2 h'\n\
             [[scenarios]]\nname = 'shared'\nevents = [{events}]"
        )
    };
    folder.write("a.toml", application("{ at = '10 h', set = '!DT, V' }, { at = '30 h', set = 'DT' }"));
    folder.write("b.toml", application("{ at = '5 h', set = 'C' }, { at = '20 h', set = 'C' }, { at = '40 h', set = '!DT' }, { at = '41 h', set = 'C' }"));
    let found = &folder.json("scenario a.toml b.toml")["scenarios"][0];
    // The switch at 40 h is overtaken by the event at 41 h.
    assert_eq!(
        column(&found["events"], "class"),
        json!(["harmless", "persistent", "persistent", "recovery", "persistent", "harmless"])
    );
    assert_matches(found, json!({ "re": 2.0 / 6.0, "unprotected_h": 20 + 2 + 1 }), 1e-12);
}

#[test]
fn infinite_and_undefined_figures_have_their_spellings() {
    let folder = Folder::examples();
    folder.write(
        "still.toml",
        "catalog = 'ftm-catalog/two-parameters.toml'\n[initial]\nprofile = 'DT, C'\n[changes]\ninterval = '1 d'",
    );
    assert_matches(
        &folder.json("measures still.toml")["system"],
        json!({ "mtti_h": "inf", "mtri_h": null, "resilience": 1 }),
        0.0,
    );
    assert_eq!(folder.json("ratio still.toml --where false")["ratio"], json!(null));
    folder.output("report still.toml --figures svg");
    for (name, bytes) in contents(&folder.path("reports/still"))
        .into_iter()
        .filter(|(name, _)| name != "index.html" && name != "summary.pdf")
    {
        assert!(!text(&bytes).contains("NaN"), "{name}");
    }
}

#[test]
fn a_closed_pipe_ends_an_endless_list_quietly() {
    let folder = Folder::copy_of("benches/models");
    let mut child = folder
        .command(BINARY)
        .args(["profiles", "wide-40.toml"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), text(&output.stderr)), (Some(0), String::new()));
}

#[test]
fn no_color_holds() {
    let folder = Folder::empty();
    let has_colour = |variables: &[&str]| {
        let mut command = folder.command(BINARY);
        command.args(["ratio", "absent.toml"]).envs(variables.iter().map(|name| (name, "1")));
        command.output().unwrap().stderr.contains(&0x1b)
    };
    assert_eq!([&[][..], &["CLICOLOR_FORCE"], &["CLICOLOR_FORCE", "NO_COLOR"]].map(has_colour), [false, true, false]);
}

#[test]
fn completions_the_man_page_and_the_schemas_describe_the_product() {
    let folder = Folder::empty();
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(folder.output(&format!("completions {shell}")).contains("min-mtti"));
    }
    folder.output("man --out pages");
    assert!(folder.output("man").contains(".TH aftra") && folder.read("pages/aftra-sweep.1").contains("vary"));
    let schema: serde_json::Value = serde_json::from_str(&folder.output("schema profile")).unwrap();
    let expected = json!({ "required": ["catalog"], "additionalProperties": false, "properties": { "policy": { "enum": ["sticky", "preferred", "optimal"] } } });
    assert_matches(&schema, expected, 0.0);
}

#[test]
fn strategies_are_ranked_on_losing_the_mission() {
    let folder = Folder::empty();
    let line = "strategies --rate 1e-5/h --mission 10h --only duplex,TMR";
    assert!(folder.output(line).contains("TMR has the lowest bound on losing the mission"));
    let duplex = json!({ "quantity": "unsafe-output", "mission_loss": -(-2e-4_f64).exp_m1(), "unsafe_output": 5e-9 });
    assert_matches(&folder.json(line)["strategies"][0], duplex, 1e-9);
}

#[test]
fn set_and_only_equal_editing_the_file_in_every_analysis() {
    let given = Folder::examples();
    let edited = Folder::examples();
    edited.edit(MONTHLY, "lose = 0.2 ", "lose = 0.25 ");
    edited.edit(MONTHLY, "\"720 h\"  #", "\"2 week\" #");
    edited.edit(MONTHLY, ", \"LFR+TR\"]", "]");
    let flags = "--set changes.parameters.DT.lose=25% --set changes.interval=2week --only LFR,PBR,TR";
    let of_one_file = |line: &&&str| line.contains("FILE") && !line.contains(".toml");
    for line in ANALYSES.iter().filter(of_one_file).map(|line| line.replace("FILE", MONTHLY)) {
        assert_eq!(given.json(&format!("{line} {flags}")), edited.json(&line), "{line}");
    }
    let bridge = "reliability profiles/systems/bridge.toml";
    assert_eq!(given.json(&format!("{bridge} --set mission_time=9h")), given.json(&format!("{bridge} --at 9h")));
    given.refuses(&format!("ratio {MONTHLY} --set changes.interval=3"), &["--set:1:18:", "has no unit"]);
    given.refuses(&format!("ratio {MONTHLY} --set changes.intervals=3h"), &["did you mean `changes.interval`"]);
}

#[test]
fn slow_switches_are_exposed_time_and_have_their_own_gate() {
    let folder = Folder::examples();
    let changes = "[changes]\ninterval = '1 d'\nparameters.DT = { gain = 0.5, lose = 0.5 }";
    let text = format!(
        "catalog = 'ftm-catalog/three-parameters.toml'\nuse = ['LFR']\ninitial.profile = 'DT, C'\nswitch_time.default = '1 d'\n{changes}"
    );
    folder.write("slow.toml", text);
    // Half of the events bring a switch of one interval: (1/2 + 1/2) / (1 + 1/2).
    assert_matches(
        &folder.json("measures slow.toml")["system"],
        json!({ "unprotected": 0.5, "exposed": 2.0 / 3.0 }),
        1e-12,
    );
    let warns = |bound: &str| {
        folder.json(&format!("check slow.toml --max-unprotected {bound}"))["warnings"]
            .to_string()
            .contains("--max-exposed")
    };
    assert_eq!(["60%", "70%"].map(warns), [true, false]);
    assert_eq!(folder.run("check slow.toml --max-exposed 60%").status.code(), Some(1));
    for line in ["forecast slow.toml", "check slow.toml --max-forecast 5%", "optimize slow.toml --weights horizon"] {
        folder.refuses(line, &["how long", "--horizon"]);
        folder.refuses(
            &format!("{line} --horizon 1000year"),
            &["past the limit of 100000", "--horizon at most 274 years"],
        );
    }
}

#[test]
fn compared_and_swept_files_have_the_figures_that_each_has_alone() {
    let folder = Folder::examples();
    let other_file = "profiles/lane-keeping.toml";
    let compared = folder.json(&format!("compare {MONTHLY} {other_file}"));
    assert_eq!(compared["models"][1]["ratio"], folder.json(&format!("ratio {other_file}"))["ratio"]);

    let swept = folder.json(&format!(
        "sweep {MONTHLY} {other_file} --vary changes.parameters.DT.lose=0.2,0.1 --vary policy=sticky,preferred"
    ));
    let last = &swept["points"][7];
    assert_eq!((&last["at"]["policy"], &last["at"]["model"]), (&"preferred".into(), &compared["models"][1]["name"]));
    assert_eq!(
        last["system"]["mtti_h"],
        folder.json(&format!("measures {other_file} --policy preferred"))["system"]["mtti_h"]
    );
}

#[test]
fn each_kind_of_advice_starts_with_its_question_and_the_help_with_five_commands() {
    let folder = Folder::examples();
    for command in ["suggest", "plan --runs 10", "optimize", "uncertainty --draws 4"] {
        let first_line = |flags: &str| {
            folder.output(&format!("{command} profiles/telemetry.toml {flags}")).lines().next().unwrap().to_owned()
        };
        assert!(first_line("").ends_with('?') && !first_line("--format csv").contains('?'), "{command}");
    }
    let help = folder.output("--help");
    let first_group = help.split("\n\n").nth(2).unwrap().lines().skip(1);
    let commands: Vec<_> = first_group.filter_map(|line| line.split_whitespace().next()).collect();
    assert_eq!(commands, ["init", "report", "forecast", "plan", "check"]);
}
