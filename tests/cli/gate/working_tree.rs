//! The gate on a clone: what it cites, what it cannot see, planned changes that are due, and the ratchet.

use serde_json::{Value, json};

use crate::support::{Folder, column, text, words};

const CATALOG: &str = "[characteristics]\nDT = 'deterministic'\nFS = 'fail-silent'\nSA = 'saved'\n[faults]\nC = 'crash'\nV = 'value'\n\
    [[mechanisms]]\nname = 'LFR'\nrequires = 'DT & FS'\ntolerates = ['C']\n\
    [[mechanisms]]\nname = 'PBR'\nrequires = 'SA'\ntolerates = ['C']\n";
const PROFILE: &str = r#"catalog = "c.toml"
use = ["LFR"]
[initial]
profile = "C"
[changes]
log = "log.csv"
horizon = "2 year"
[source]
repository = "."
files = ["app/**/*.go", "core/*.go", "!*_test.go"]
[source.rules]
DT = { absent = ['time\.Now\('] }
FS = { present = ['selfCheck'] }
SA = { absent = ['mmap'] }
"#;
const LOG: &str = "date,version,DT,FS,SA\n2021-01-01,v1.0,1,1,1\n2021-02-01,v1.1,1,1,1\n";
const CLOCK: &str = "var t = time.Now()\n";
const SINCE: &str = "--source --since HEAD";

#[track_caller]
fn git(clone: &Folder, line: &str) {
    let mut command = clone.command("git");
    command.args(["-c", "user.name=Test", "-c", "user.email=test@example.org"]).args(words(line));
    let output = command.env("GIT_CONFIG_GLOBAL", "").env("GIT_CONFIG_NOSYSTEM", "1").output().unwrap();
    assert!(output.status.success(), "git {line}: {}", text(&output.stderr));
}

fn commit(clone: &Folder) {
    git(clone, "add -A");
    git(clone, "commit -q -m change");
}

fn released() -> Folder {
    let clone = Folder::empty();
    clone.write("c.toml", CATALOG);
    clone.write("p.toml", PROFILE);
    clone.write("log.csv", LOG);
    clone.write("app/a.go", "selfCheck()\n");
    clone.write("core/b.go", "package core\n");
    clone.write("core/b_test.go", CLOCK);
    git(&clone, "init -q");
    commit(&clone);
    git(&clone, "tag v1.1");
    clone
}

#[track_caller]
fn assert_check(clone: &Folder, flags: &str, code: i32, phrase: &str) {
    let output = clone.run(&format!("check p.toml {flags}"));
    let said = words(&text(&[output.stdout, output.stderr].concat()).replace('"', "")).join(" ");
    assert!(output.status.code() == Some(code) && said.contains(phrase), "{:?}: {said}", output.status);
}

fn ratchet(clone: &Folder) -> Value {
    serde_json::from_slice(&clone.run(&format!("check p.toml {SINCE} --json")).stdout).unwrap()
}

#[test]
fn a_line_is_cited_by_its_column_in_any_encoding_and_with_any_line_end() {
    let clone = released();
    let lines = "x // aftra: allow DT\r\té := time.Now()\r\n";
    let marked = format!("\u{feff}{lines}");
    let encodings: [Vec<u8>; 5] = [
        lines.into(),
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.chars().map(u32::from).flat_map(u32::to_le_bytes).collect(),
    ];
    for bytes in encodings {
        clone.write("app/new.go", bytes);
        assert_check(&clone, "--source", 1, "app/new.go:2:7: error:");
    }
    commit(&clone);
    git(&clone, "tag v1.2");
    assert_eq!(clone.json("scan p.toml")["changes"][0]["evidence"][0]["line"], 2);
    assert_check(&clone, SINCE, 0, "no new evidence");
}

#[test]
fn a_pattern_that_lost_its_files_stops_the_gate() {
    let clone = released();
    clone.edit("p.toml", "\"core/*.go\"", "\"core/*.go\", \"cahce/\", \"!gone/\"");
    assert_check(&clone, "--source", 0, "read by `cahce/`, now or at v1.1");
    // The test that stays behind is left out, and an empty file shows nothing, so neither keeps the pattern alive.
    git(&clone, "mv core/b.go b.go");
    clone.write("core/empty.go", "\n");
    assert_check(&clone, "--source", 2, "p.toml:10:25: `core/*.go` matched core/b.go at v1.1");
    assert_check(&clone, SINCE, 2, "`core/*.go` matched core/b.go at HEAD");
    git(&clone, "tag -d v1.1");
    assert_check(&clone, "--source", 0, "The clone has no tag v1.1");
}

#[test]
fn submodules_and_staged_text_are_warned_of() {
    let clone = released();
    for path in ["app/deep/library", "core/library", "docs/theme"] {
        git(&clone, &format!("update-index --add --cacheinfo 160000,{},{path}", "1".repeat(40)));
    }
    assert_check(&clone, "--source", 0, "reaches into app/deep/library. Give");
    clone.write("core/b.go", CLOCK);
    git(&clone, "add core/b.go");
    assert!(!text(&clone.run("check p.toml --source").stdout).contains("staged"));
    clone.write("core/b.go", "package core\n");
    assert_check(&clone, "--source", 0, "What is staged of core/b.go differs");
    assert_check(&clone, SINCE, 0, "What is staged of core/b.go differs");
}

#[test]
fn a_planned_change_is_done_once_the_clock_has_passed_its_day() {
    let clone = released();
    let cases = [
        ("on = 2022-01-01\nretire = ['LFR']", 1, "takes it as done"),
        ("at = '1 month'\nretire = ['LFR']", 1, "takes it as done"),
        ("on = 2999-01-01\nretire = ['LFR']", 0, "passes"),
        ("on = 2022-01-01\nretire = ['LFR']\nadd = ['PBR']", 0, "PBR"),
        ("on = 2021-01-15\nhold = '!DT'", 1, "“Threads” was due on 2021-01-15 and holds !DT"),
        ("on = 2022-01-01\nhold = '!DT'", 1, "Both profiles must be protected"),
        ("on = 2022-01-01\nhold = '!SA'", 0, "Both profiles must be protected"),
        ("on = 2022-01-01\nhold = '!DT'\n[[planned]]\non = 2023-01-01\nhold = 'DT'", 0, "passes"),
        ("on = 2022-01-01\nset = '!DT'", 0, "passes over that `set`"),
        ("on = 2022-01-01\nset = 'V'", 1, "sets V, but today's profile has"),
    ];
    for (entry, code, phrase) in cases {
        clone.write("p.toml", format!("{PROFILE}[[planned]]\nname = 'Threads'\n{entry}\n"));
        assert_check(&clone, "--protected", code, phrase);
        assert_check(&clone, "--source", code, phrase);
    }
    clone.write("p.toml", format!("{PROFILE}[[planned]]\non = 2021-01-15\nhold = 'FS'\n").replace("FS = {", "# {"));
    clone.edit("log.csv", "v1.1,1,1", "v1.1,1,0");
    assert_check(&clone, "--protected", 1, "but the log has !FS");
    assert_check(&clone, "--source", 1, "but the log has !FS");
}

#[test]
fn the_ratchet_cites_only_the_new_copy_and_needs_no_log() {
    let clone = released();
    clone.write("app/old.go", format!("func a() {{\n{CLOCK}}}\n"));
    commit(&clone);
    git(&clone, "tag -d v1.1");
    std::fs::remove_file(clone.path("log.csv")).unwrap();
    assert_check(&clone, SINCE, 0, "no new evidence");
    clone.write("app/old.go", format!("func b() {{\n{CLOCK}b()\n}}\nfunc a() {{\n{CLOCK}}}\n"));
    let found = ratchet(&clone);
    assert_eq!(column(&found["since"][0]["parameters"][0]["new_lines"], "line"), json!([2]));
    assert_eq!(found["passed"], false);
    let of_library = json!(aftra::Study::check_since(clone.path("p.toml"), "HEAD").unwrap());
    assert_eq!(of_library["conditions"], found["conditions"]);
    git(&clone, "update-index --assume-unchanged app/old.go");
    assert_check(&clone, SINCE, 1, "app/old.go:2:9: error: new evidence against DT, on which LFR depends");
    assert_check(&clone, &format!("{SINCE} --only PBR"), 0, "against DT, on which no mechanism in use depends");
    let entries = "[[planned]]\non = 2022-01-01\nretire = ['LFR']\n[[planned]]\non = 2999-01-01\nadd = ['LFR']\n";
    clone.write("p.toml", format!("{PROFILE}{entries}"));
    assert_check(&clone, SINCE, 0, "no mechanism in use depends");
    assert_check(&clone, &format!("{SINCE} --protected"), 2, "aftra scan");
}

#[test]
fn the_ratchet_fails_on_the_loss_of_the_last_wanted_line() {
    let clone = released();
    clone.write("core/b.go", "selfCheck(b)\n");
    commit(&clone);
    clone.write("app/a.go", "package app\n");
    assert_check(&clone, SINCE, 0, "no new evidence");
    clone.write("core/b.go", "package core\n");
    assert_check(&clone, SINCE, 1, "p.toml:13: error: new evidence against FS");
}

#[test]
fn the_ratchet_counts_as_a_comparison_of_all_lines_does() {
    use rand::{RngExt, SeedableRng};
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let lines = ["a = time.Now()", "\ta=time.Now() ", "b = time.Now()", "other"];
    let clone = released();
    let mut files: [Vec<usize>; 3] = Default::default();
    let counts = |files: &[Vec<usize>]| {
        [0..2, 2..3].map(|equal| files.iter().flatten().filter(|line| equal.contains(*line)).count())
    };
    for round in 0..12 {
        let before = counts(&files);
        for _ in 0..2 {
            let file = random.random_range(0..3);
            files[file] = (0..random.random_range(0..4)).map(|_| random.random_range(0..4)).collect();
            let content: String = files[file].iter().flat_map(|line| [lines[*line], "\n"]).collect();
            clone.write(&format!("app/{file}.go"), format!("// {round}\n{content}"));
        }
        let expected: usize = counts(&files).iter().zip(before).map(|(now, before)| now.saturating_sub(before)).sum();
        assert_eq!(ratchet(&clone)["since"][0]["parameters"][0]["new_lines"].as_array().map_or(0, Vec::len), expected);
        commit(&clone);
    }
}

#[test]
fn a_revision_is_one_commit_and_starts_no_filter() {
    let clone = released();
    for revision in ["gone", "--all", "--output=written", "^HEAD", "HEAD..HEAD", "HEAD:app", ""] {
        assert_check(&clone, &format!("--source --since={revision}"), 2, "names no commit");
    }
    assert_check(&clone, "--since HEAD", 2, "--source");
    clone.write(".git/info/attributes", "*.go filter=marking\n");
    clone.write(".git/config", clone.read(".git/config") + "[filter \"marking\"]\nclean = touch written\nrequired\n");
    // With an index no later than its files, git compares their content.
    let index = std::fs::File::options().write(true).open(clone.path(".git/index")).unwrap();
    index.set_modified(std::time::UNIX_EPOCH + std::time::Duration::from_secs(1)).unwrap();
    assert_check(&clone, SINCE, 0, "no new evidence");
    assert!(!clone.path("written").exists());
}

#[test]
fn a_confidence_judges_the_stated_values_of_a_log_that_leaves_nothing_uncertain() {
    let clone = released();
    clone.write("log.csv", "date,DT,FS,SA,C,V\n2021-01-01,0,0,0,1,1\n2021-02-01,0,0,0,1,1\n");
    assert_check(&clone, "--max-forecast 50% --confidence 0.9", 1, "as stated");
    assert_check(&clone, "--max-forecast 100% --confidence 0.9", 0, "as stated");
}
