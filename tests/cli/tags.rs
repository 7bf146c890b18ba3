//! Which tags are releases, in what order and of which day.

use itertools::Itertools;

use crate::support::{Folder, text, words};

const CATALOG: &str = "[characteristics]\nDT = 'deterministic'\n[faults]\nC = 'crash'\n\
    [[mechanisms]]\nname = 'LFR'\nrequires = 'DT'\ntolerates = ['C']\n";
const PROFILE: &str = "catalog = 'c.toml'\n[initial]\nprofile = 'C'\n[changes]\nlog = 'log.csv'\nhorizon = '2 year'\n\
    [source]\nrepository = 'service'\nfiles = ['*.go']\n[source.rules]\nDT = { absent = ['Now'] }\n";

#[track_caller]
fn git(folder: &Folder, day: &str, line: &str) {
    let moment = format!("2024-{day}T12:00:00Z");
    let mut command = folder.command("git");
    command.args(["-C", "service", "-c", "user.name=Test", "-c", "user.email=test@example.org"]).args(words(line));
    command.env("GIT_CONFIG_GLOBAL", "").env("GIT_CONFIG_NOSYSTEM", "1");
    let output = command.env("GIT_AUTHOR_DATE", &moment).env("GIT_COMMITTER_DATE", &moment).output().unwrap();
    assert!(output.status.success(), "git {line}: {}", text(&output.stderr));
}

/// Tags joined by `=` share a commit, and `^TAG` names its parent.
fn commit(folder: &Folder, day: &str, word: &str) {
    let (tags, parent) = word.split_once('^').unwrap_or((word, ""));
    if !parent.is_empty() {
        git(folder, day, &format!("checkout -q --detach {parent}"));
    }
    folder.write("service/notes.txt", word);
    git(folder, day, "add -A");
    git(folder, day, "commit -q -m release");
    for tag in tags.split('=') {
        git(folder, day, &format!("tag {tag}"));
    }
}

/// With a commit for each word, on the days from 1 January.
fn repository(history: &str) -> Folder {
    let folder = Folder::empty();
    folder.write("c.toml", CATALOG);
    folder.write("p.toml", PROFILE);
    folder.write("service/a.go", "package a\n");
    git(&folder, "01-01", "init -q");
    for (word, day) in history.split(' ').zip(1..) {
        commit(&folder, &format!("01-{day:02}"), word);
    }
    folder
}

/// The version of each row after a scan, with its lineage if it has one.
fn scanned(folder: &Folder) -> String {
    folder.output("scan p.toml");
    let log = folder.read("log.csv");
    let described = |row: &str| row.split(',').skip(1).step_by(2).filter(|cell| !cell.is_empty()).join(":");
    log.lines().skip(1).map(described).join(" ")
}

#[test]
fn the_releases_are_the_main_series_with_one_tag_for_each_commit() {
    for (history, releases) in [
        ("1.0.0 v1.1.0=v1=v1.1 client/v0.1.0 20240104 7 v1.2.0", "1.0.0 v1.1.0 v1.2.0"),
        ("old-1.0 new-1.1 new-1.2 new-1.3 client/v7.0", "old-1.0 new-1.1 new-1.2 new-1.3"),
        ("v1 v1.1 build-1 build-2 build-3 build-4 build-5 v2", "v1 v1.1 v2"),
        ("s3-v1.0b s3-v1.0 s3-v1.0a s3-v1.0.post1 s3-v1.1.M1 s3-v1.1-nightly", "s3-v1.0 s3-v1.0a s3-v1.0.post1"),
        ("v1.0 v1.1 v1.2 2024.1 2024.2", "v1.0 v1.1 v1.2 2024.1 2024.2"),
    ] {
        assert_eq!(scanned(&repository(history)), releases);
    }
}

#[test]
fn ancestry_beats_numbers() {
    for (history, releases, left_out) in [
        ("v1.0 v2.0 v1.0.1^v1.0 v1.0.2", "v1.0 v2.0 v1.0.1 v1.0.2", 2),
        ("v1.0 v11.1 v1.2 v1.0.1^v1.0 v1.3^v1.2", "v1.0 v11.1 v1.2:main v1.0.1 v1.3", 1),
        ("v1.0 v11.1 v1.2^v1.0 v1.3", "v1.0 v11.1:older v1.2 v1.3", 1),
    ] {
        let folder = repository(history);
        assert_eq!(scanned(&folder), releases);
        assert_eq!(folder.json("fit p.toml")["left_out"], left_out);
        assert_eq!(folder.json("scan p.toml")["written"], false);
    }
}

#[test]
fn a_stray_tag_hides_no_release_of_its_own_day() {
    let folder = repository("v1.0 v11.1");
    scanned(&folder);
    folder.write("service/a.go", "Now()\n");
    commit(&folder, "01-02", "v1.2");
    assert_eq!(scanned(&folder), "v1.0 v11.1:main v1.2:main");
    assert_eq!(folder.run("check p.toml --protected").status.code(), Some(1));
    folder.edit("log.csv", "main", "mian");
    folder.refuses("fit p.toml", &["log.csv:3:", "main or older"]);
    folder.write("log.csv", "date,version,DT,lineage\n2024-01-01,1.0,1,older\n2024-01-02,1.1,1,older\n");
    folder.refuses("fit p.toml", &["every release"]);
}

#[test]
fn a_late_tag_has_the_date_of_its_commit() {
    let folder = repository("v1.0 v1.1 v1.2");
    for (day, tag) in [("01-20", "v1.0"), ("01-10", "v1.1"), ("01-15", "v1.2")] {
        git(&folder, day, &format!("tag -f -m late {tag} {tag}"));
    }
    commit(&folder, "02-01", "v1.3");
    git(&folder, "03-03", "tag -f -m late v1.3");
    scanned(&folder);
    let rows = "2024-01-01,v1.0,1\n2024-01-10,v1.1,1\n2024-01-15,v1.2,1\n2024-02-01,v1.3,1\n";
    assert_eq!(folder.read("log.csv"), format!("date,version,DT\n{rows}"));
}

#[test]
fn a_partial_clone_is_read_if_it_holds_what_is_needed() {
    let folder = repository("v1.0 v1.1");
    git(&folder, "01-01", "config uploadpack.allowFilter true");
    let url = format!("file://{}", folder.path("service").display());
    git(&folder, "01-01", &format!("clone -q --filter=blob:none {url} ../blobless"));
    git(&folder, "01-01", &format!("clone -q --filter=tree:0 {url} ../treeless"));
    folder.edit("p.toml", "'service'", "'treeless'");
    folder.refuses("scan p.toml", &["partial clone"]);
    folder.edit("p.toml", "'treeless'", "'blobless'");
    assert_eq!(scanned(&folder), "v1.0 v1.1");
}

#[test]
fn a_build_number_is_read_and_a_release_in_a_comment_is_quoted() {
    let folder = repository("v1.0");
    folder.write("log.csv", "build,date,DT\n42,2024-01-01,1\n# a remark\n#44,2024-03-01,0\n# 45,2024-04-01,1\n");
    let output = folder.run("check p.toml --protected");
    let said = text(&output.stderr) + &text(&output.stdout);
    assert_eq!(output.status.code(), Some(1));
    assert!(said.contains("`# 45,2024-04-01,1`") && !said.contains("remark"), "{said}");
}
