//! Past a limit, the refusal names the limit or the alternative.

use itertools::Itertools;

use crate::support::Folder;

#[test]
fn sizes_of_input() {
    let folder = Folder::empty();
    let repeated = |count: usize, item: fn(usize) -> String| (0..count).map(item).join("\n");
    for (content, phrase) in [
        ("#".repeat((16 << 20) + 1), "limit of 16 MiB"),
        (format!("[faults]\n{}", repeated(201, |index| format!("F{index} = ''"))), "limit of 200 parameters"),
        ("[faults]\nF = { levels = 17 }".to_owned(), "from 2 to 16"),
        (format!("[faults]\n{} = ''", "F".repeat(201)), "limit of 200 characters"),
        (
            format!(
                "[faults]\nF = ''\n{}",
                repeated(1001, |index| format!("[[mechanisms]]\nname = 'M{index}'\ntolerates = []"))
            ),
            "limit of 1000 mechanisms",
        ),
        (
            format!("[components]\n{}", repeated(20_001, |index| format!("c{index} = {{ rate = '1/h' }}"))),
            "limit of 20000",
        ),
        (
            format!(
                "[components]\nb2001 = {{ rate = '1/h' }}\n[blocks]\n{}",
                repeated(2001, |index| format!("b{index} = {{ series = ['b{}'] }}", index + 1))
            ),
            "limit of 2000",
        ),
        (format!("<opsa-mef>{}", "<and>".repeat(100_000)), "limit of 200"),
        (format!("faults = {}", "[".repeat(100_000)), "not valid TOML"),
    ] {
        folder.write("model", content);
        folder.refuses("check model", &[phrase]);
    }
}

#[test]
fn sizes_of_work() {
    let folder = Folder::copy_of("benches/models");
    folder.refuses("measures wide-64.toml", &["past the limit", "aftra simulate"]);
    folder.refuses("markov chain-12.toml --matrix", &["at most 256 profiles", "aftra export"]);
    folder.refuses("simulate chain-12.toml --runs 1e9 --events 1e9", &["past the limit"]);
}

#[test]
fn a_stiff_chain_too_large_for_elimination_says_that_it_did_not_converge() {
    let folder = Folder::copy_of("benches/models");
    folder.write("stiff.toml", folder.read("chain-16.toml").replace(", lose", "e-10, lose").replace(" }", "e-10 }"));
    folder.refuses("measures stiff.toml", &["did not converge", "aftra simulate"]);
    // The preferred policy needs no iteration, and the share of `none` is the same under every policy and speed.
    let [slow, usual] =
        ["stiff.toml --policy preferred", "chain-16.toml"].map(|line| folder.json(&format!("measures {line}")));
    crate::support::assert_matches(&slow["system"]["unprotected"], usual["system"]["unprotected"].clone(), 1e-9);
}

#[cfg(target_os = "linux")]
#[test]
fn a_cap_on_memory_gives_a_refusal_and_no_crash() {
    let folder = Folder::copy_of("benches/models");
    let capped = |megabytes: u32, line: &str| {
        let script = format!("ulimit -v {megabytes}000 && exec \"$0\" {line} --threads 64");
        let output = folder.command("sh").args(["-c", &script, crate::support::BINARY]).output().unwrap();
        (output.status.code(), crate::support::text(&output.stderr))
    };
    assert_eq!(capped(150, "measures chain-16.toml"), (Some(0), String::new()));
    for megabytes in [60, 100, 200, 400] {
        let (code, message) = capped(megabytes, "measures chain-24.toml");
        assert_eq!(code, Some(2), "{message}");
        assert!(message.contains("MB of memory") && message.contains("aftra simulate"), "{message}");
    }
}

#[test]
fn past_its_budget_a_report_simulates_and_says_which_command_is_exact() {
    let names: Vec<String> = (0..23).map(|number| format!("A{number}")).collect();
    let each = |rest: &str| names.iter().map(|name| format!("{name} = {rest}\n")).collect::<String>();
    let folder = Folder::empty();
    folder.write("c.toml", format!("[characteristics]\n{}[faults]\nC = ''\n[[mechanisms]]\nname = 'M'\nrequires = {names:?}\ntolerates = ['C']", each("''")));
    let changes = format!(
        "[changes]\ninterval = '1 month'\nhorizon = '1 year'\n[changes.parameters]\nC = {{ gain = 0.5, lose = 0.1 }}\n{}",
        each("{ gain = 0.5, lose = 0.01 }")
    );
    folder.write("p.toml", format!("catalog = 'c.toml'\n[initial]\nprofile = '{}, C'\n{changes}", names.join(", ")));
    let report = folder.json("report p.toml --figures svg");
    assert!(report["forecast"]["simulated"]["runs"].is_u64() && report["forecast"]["unprotected"].is_f64());
    assert!(report.to_string().contains("run `aftra measures --full` on the file"));
}
