//! The summary of a report: five questions, in few and plain words.

use std::sync::LazyLock;

use itertools::Itertools;
use serde_json::Value;

use crate::support::{Folder, column};

const PAYMENTS: &str = "profiles/payments/gateway.toml profiles/payments/ledger.toml profiles/payments/scoring.toml";

/// The results, and the summary as the terminal shows it.
fn report(files: &str) -> (Value, String) {
    let folder = Folder::examples();
    let shown = folder.output(&format!("report {files} --out out --figures svg"));
    let summary = shown.lines().filter(|line| !line.starts_with("Wrote ")).join("\n");
    (serde_json::from_str(&folder.read("out/results.json")).unwrap(), summary)
}

static TELEMETRY: LazyLock<(Value, String)> = LazyLock::new(|| report("profiles/telemetry.toml"));

#[test]
fn a_team_gets_five_answers_in_150_words_with_no_formula_and_no_statistics() {
    for (results, summary) in [&*TELEMETRY, &report(PAYMENTS)] {
        let questions =
            ["Are we protected today?", "What is coming?", "Why?", "What do we do?", "What should we find out first?"];
        assert_eq!(column(&results["summary"], "question"), serde_json::json!(questions));
        let words = summary.split_whitespace().filter(|word| word.chars().any(char::is_alphanumeric));
        assert!(words.count() <= 150, "{summary}");
        for jargon in ["!", "&", "=", "SLACK", "TV", "correlation", "interval", "without requiring"] {
            assert!(!summary.contains(jargon), "{jargon} is in: {summary}");
        }
    }
}

#[test]
fn the_forecast_is_rounded_to_what_its_interval_supports() {
    let (results, summary) = &*TELEMETRY;
    let percent = 100.0 * results["forecast"]["unprotected"].as_f64().unwrap();
    assert!(summary.contains(&format!("unprotected for {percent:.0} % of the next")), "{summary}");
}

#[test]
fn a_catalog_alone_leads_with_its_coherence_ratio() {
    let (results, _) = report("ftm-catalog/strict.toml");
    assert!(results["findings"][0].as_str().unwrap().contains("30.4 %"), "{}", results["findings"]);
}

#[test]
fn a_cause_that_the_log_never_shows_is_marked_as_such() {
    let folder = Folder::empty();
    let catalog = "[characteristics]\nDT = \"deterministic\"\n[faults]\nC = \"crash\"\n\
                   [[mechanisms]]\nname = \"Follower\"\nrequires = \"DT\"\ntolerates = [\"C\"]\n";
    folder.write("catalog.toml", catalog);
    folder.write("profile.toml", "catalog = \"catalog.toml\"\n[changes]\nlog = \"log.csv\"\nhorizon = \"2 year\"\n");
    for (middle, expected) in [(1, "The log never shows this."), (0, "It last happened with release 1.1 (2023-06-01).")]
    {
        let log = format!("date,version,DT,C\n2023-01-01,1.0,1,1\n2023-06-01,1.1,{middle},1\n2024-01-01,1.2,1,1\n");
        folder.write("log.csv", log);
        let summary = folder.output("report profile.toml --out out --figures svg");
        assert!(summary.contains(expected) && !summary.contains("by the file"), "{summary}");
    }
    folder.edit("log.csv", "1.2,1", "1.2,0");
    let summary = folder.output("report profile.toml --out out --figures svg --set initial.profile.DT=1");
    assert!(summary.contains("That is by the file; by its log, release 1.2 is unprotected."), "{summary}");
}

fn summary_of(catalog_end: &str, profile: &str) -> String {
    let (_, summary) = reported(catalog_end, profile);
    summary
}

/// The folder and the summary of a profile file on a small catalog, in which two faults need two mechanisms side by side.
fn reported(catalog_end: &str, profile: &str) -> (Folder, String) {
    let folder = Folder::empty();
    let catalog = "characteristics = { DT = 'deterministic', ID = 'idempotent', SA = 'restorable' }\n\
        faults = { C = 'crash', T = 'timeout', R = 'region outage' }\n\
        mechanisms = [\n{ name = 'Follower', requires = 'DT', tolerates = ['C'] },\n\
        { name = 'Retry', requires = 'ID', tolerates = ['T'] },\n\
        { name = 'Second region', requires = 'SA', tolerates = ['C', 'R'], cost = 9, development_time = '2 month' },\n]\n";
    folder.write("catalog.toml", format!("{catalog}{catalog_end}"));
    folder.write("profile.toml", format!("catalog = 'catalog.toml'\nuse = ['Follower', 'Retry']\n{profile}"));
    let summary = folder.output("report profile.toml --out out --figures svg");
    (folder, summary)
}

#[test]
fn what_leaves_us_unprotected_today_is_the_assumption_that_fails_or_the_lack_of_a_stack() {
    let stack = "stacks = [{ of = ['Follower', 'Retry'] }]";
    let summary = summary_of(stack, "initial.profile = 'DT, C, T'");
    assert!(summary.contains("No: “idempotent” does not hold."), "{summary}");
    let summary = summary_of("", "initial.profile = 'DT, ID, C, T'");
    assert!(summary.contains("No: nothing tolerates “crash” and “timeout” together."), "{summary}");
}

const CHANGING: &str = "initial = { profile = 'DT, SA, C', date = 2024-03-01 }\n\
    planned = [{ name = 'New contract', at = '3 month', hold = 'R' }]\n\
    uncertainty = { 'changes.parameters.DT.lose' = [0.01, 0.2], 'changes.parameters.SA.lose' = [0.002, 0.05] }\n\
    [changes]\ninterval = '1 month'\nparameters = { DT = { gain = 0.2, lose = 0.05 }, SA = { gain = 0.1, lose = 0.01 } }\n";

#[test]
fn a_plan_comes_with_its_start_its_range_and_the_number_that_it_depends_on() {
    // With nothing built, only DT matters. Once the second region is the only protection, SA does.
    let summary = summary_of("", &format!("{CHANGING}horizon = '3 year'"));
    for phrase in
        ["If started 2024-03-01, this plan costs 9", "unprotected, probably between", "how often “restorable” is lost"]
    {
        assert!(summary.contains(phrase), "{summary}");
    }
}

#[test]
fn a_summary_with_much_to_say_in_long_names_still_has_at_most_150_words() {
    let folder = Folder::empty();
    let kinds = ["crash", "timeout", "outage", "overload", "corruption"];
    let mechanism = |kind| {
        format!(
            "[[mechanisms]]\nname = 'Recovery from any {kind} of the main store'\nrequires = 'DT'\ntolerates = ['{kind}']\ndevelopment_time = '3 month'\n"
        )
    };
    let faults = kinds.map(|kind| format!("{kind} = ''\n")).concat();
    let mechanisms = kinds.map(mechanism).concat();
    folder.write(
        "c.toml",
        format!(
            "cost_unit = 'k€'\ncharacteristics.DT = 'it repeats its outputs exactly'\n[faults]\n{faults}{mechanisms}"
        ),
    );
    folder.write("log.csv", "date,version,DT\n2023-01-01,1.0,1\n2023-06-01,1.1,0\n2024-01-01,1.2,1\n");
    let entry = |(months, [before, kind]): (usize, &[&str; 2])| {
        format!(
            "[[planned]]\nname = 'The new contract demands that we survive {kind}'\nat = '{} month'\nhold = '!{before}, {kind}'\n",
            2 + 5 * months
        )
    };
    let planned = kinds.array_windows().enumerate().map(entry).join("");
    let head = "name = 'The order service of the European shop'\ncatalog = 'c.toml'\nuse = ['Recovery from any crash of the main store']\n\
        initial.profile = 'crash'\nplan.target = '1 %'\nchanges = { log = 'log.csv', horizon = '2 year' }\n";
    folder.write("p.toml", format!("{head}{planned}"));
    let shown = folder.output("report p.toml --out out --figures svg");
    let summary = shown.lines().filter(|line| !line.starts_with("Wrote ") && !line.contains('─')).join("\n");
    assert!(summary.split_whitespace().filter(|word| *word != "-").count() <= 150, "{summary}");
    assert!(summary.contains("misses the target") && summary.contains(" more "), "{summary}");
}

#[test]
fn a_budget_that_buys_nothing_and_planned_changes_that_are_left_out_are_said() {
    let summary = summary_of("", &format!("{CHANGING}horizon = '3 year'\n[plan]\nbudget = 5"));
    assert!(summary.contains("Nothing that can be built within the budget of 5 helps."), "{summary}");
    let summary = summary_of("", CHANGING);
    assert!(
        summary.contains("In the long run, that would") && summary.contains("leaves out the planned changes"),
        "{summary}"
    );
}

#[test]
fn a_section_says_in_its_opening_what_its_figure_leaves_out() {
    let (folder, _) = reported("", &format!("{CHANGING}horizon = '3 year'"));
    let page = folder.read("out/report.md");
    for opening in ["Without the planned changes, in the long run", "Among the mechanisms in use, the highest"] {
        assert!(page.contains(opening), "{opening}");
    }
}
