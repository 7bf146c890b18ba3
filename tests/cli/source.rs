//! `init --source`, `scan` and `check --source`, on repositories that the tests build. They need the `git` program, as the product does.

use serde_json::{Value, json};

use crate::support::{Folder, assert_matches, column, contents, text, words};

const CATALOG: &str = "[characteristics]\nDT = 'deterministic'\nFS = 'fail-silent'\nSTATE = { levels = ['none', 'partial', 'full'] }\n\
    [faults]\nC = 'crash'\n\
    [[mechanisms]]\nname = 'LFR'\nrequires = 'DT & FS'\ntolerates = ['C']\n\
    [[mechanisms]]\nname = 'PBR'\nrequires = 'FS & STATE >= full'\ntolerates = ['C']\n";

const PROFILE: &str = r#"catalog = "c.toml"
[initial]
profile = "C"
[changes]
log = "log.csv"
horizon = "2 year"
[source]
repository = "service"
files = ["**/*.go", "!**/*_test.go"]
[source.rules]
DT = { absent = ['"math/rand"', 'time\.Now\('] }
FS = { present = ['livenessProbe:'], files = ["deploy/*.yaml"] }
"#;

const CLEAN: &str = "package cache\n\nfunc Get() {}\n";
const CLOCK: &str = "package cache\n\nfunc Get() {\n\tstart := time.Now()\n}\n";
const LOG: &str = "date,version,DT,FS\n2024-01-10,v1.0.0,1,?\n2024-03-10,v1.1.0,1,1\n2024-05-10,v1.2.0,0,1\n";

struct Project(Folder);

impl Project {
    #[track_caller]
    fn git_on(&self, day: &str, line: &str) {
        let moment = format!("{day}T23:30:00-05:00");
        let mut command = self.0.command("git");
        command.args(["-C", "service", "-c", "user.name=Test", "-c", "user.email=test@example.org"]).args(words(line));
        command
            .env("GIT_CONFIG_GLOBAL", "")
            .env("GIT_CONFIG_NOSYSTEM", "1")
            .env("GIT_AUTHOR_DATE", &moment)
            .env("GIT_COMMITTER_DATE", &moment);
        let output = command.output().expect("these tests need git");
        assert!(output.status.success(), "git {line}: {}", text(&output.stderr));
    }

    #[track_caller]
    fn git(&self, line: &str) {
        self.git_on("2024-01-01", line);
    }

    fn release(&self, day: &str, tag: &str, files: &[(&str, &str)]) {
        for (path, content) in files {
            self.0.write(&format!("service/{path}"), content);
        }
        self.git("add -A");
        self.git_on(day, "commit -q --allow-empty -m release");
        self.git(&format!("update-ref refs/tags/{tag} HEAD"));
    }

    /// Three releases. The probe comes with the second, and the clock with the third.
    fn new() -> Self {
        let project = Self(Folder::empty());
        project.0.write("c.toml", CATALOG);
        project.0.write("p.toml", PROFILE);
        project.0.write("service/.gitignore", "build/\n");
        project.git("init -q");
        project.release(
            "2024-01-10",
            "v1.0.0",
            &[("cache/get.go", CLEAN), ("cache/get_test.go", CLOCK), ("cache/blob.go", "\0time.Now(")],
        );
        project.release("2024-03-10", "v1.1.0", &[("deploy/pod.yaml", "livenessProbe:\n")]);
        project.release("2024-05-10", "v1.2.0", &[("cache/get.go", CLOCK)]);
        project
    }

    fn scan(&self) -> Value {
        self.0.json("scan p.toml")
    }

    fn check(&self) -> (i32, String) {
        let output = self.0.run("check p.toml --source");
        (output.status.code().unwrap(), text(&output.stdout))
    }
}

#[test]
fn a_scan_writes_a_row_for_each_release_and_cites_each_change() {
    let project = Project::new();
    project.release("2024-06-01", "v1.3.0-rc1", &[]);
    project.release("2024-06-02", "v1.3.0", &[("cache/get.go", &CLOCK.replace("()\n}", "() // aftra: allow DT\n}"))]);
    project.git_on("2024-06-20", "tag -f -a v1.3.0 -m annotated");
    let before = contents(&project.0.path("service"));
    let expected = json!([
        {"version": "v1.2.0", "parameter": "DT", "from": 1, "to": 0, "evidence": [{"file": "cache/get.go", "line": 4}]},
        {"version": "v1.3.0", "from": 0, "to": 1, "evidence": [{"file": "cache/get.go", "line": 4}], "evidence_version": "v1.2.0"},
    ]);
    assert_matches(&project.scan()["changes"], expected, 0.0);
    assert_eq!(project.0.read("log.csv"), format!("{LOG}2024-06-20,v1.3.0,1,1\n"));
    assert_eq!(contents(&project.0.path("service")), before);
    assert_eq!(project.0.json("fit p.toml")["releases"], 4);

    let again = project.0.json(&format!("scan {}", project.0.path("p.toml").display()));
    assert_eq!(again["written"], false);
    assert_eq!(again, json!(aftra::scan(project.0.path("p.toml"), &Default::default()).unwrap()));
}

#[test]
fn the_users_columns_corrections_and_form_last() {
    let project = Project::new();
    let edited = "# Our log\r\nversion;date;DT;C;Remarque\r\n1.2;2024-05-10;1;oui;\"déjà vu; harmless\"\r\n1.1;2024-03-10;1;non;\r\n";
    let latin = |text: &str| text.chars().map(|character| character as u8).collect::<Vec<u8>>();
    project.0.write("log.csv", latin(edited));
    project.git("checkout -q --detach v1.1.0");
    project.release("2024-06-01", "v1.1.1", &[("cache/get.go", CLEAN)]);
    project.release("2024-07-01", "v1.3.0", &[("cache/get.go", CLOCK)]);
    assert_eq!(column(&project.scan()["changes"], "version"), json!(["v1.2.0"]));
    let expected = "# Our log\r\nversion;date;DT;C;Remarque;FS\r\nv1.3.0;2024-07-01;1;oui;;1\r\nv1.1.1;2024-06-01;1;oui;;1\r\n\
        1.2;2024-05-10;1;oui;\"déjà vu; harmless\";1\r\n1.1;2024-03-10;1;non;;1\r\n";
    assert_eq!(std::fs::read(project.0.path("log.csv")).unwrap(), latin(expected));
    project.0.output("scan p.toml --force");
    let forced = expected.replace("-01;1;oui;;1\r\nv1.1.1", "-01;0;oui;;1\r\nv1.1.1").replace("05-10;1", "05-10;0");
    assert_eq!(std::fs::read(project.0.path("log.csv")).unwrap(), latin(&forced));
}

#[test]
fn a_log_that_the_rules_no_longer_give_is_warned_of_until_it_is_forced() {
    let project = Project::new();
    let warns = |line: &str| project.0.json(line)["notes"].to_string().contains("DT = 0 where the rule gives 1");
    assert!(!warns("scan p.toml"));
    project.0.edit("p.toml", "time\\.Now", "time\\.Sleep");
    assert!(warns("scan p.toml") && !warns("scan p.toml --force"));
}

#[test]
fn a_newer_version_is_added_though_it_is_dated_before_a_fix_to_an_older_branch() {
    let project = Project::new();
    project.release("2024-06-05", "v1.2.1", &[]);
    project.scan();
    project.release("2024-06-01", "v1.3.0", &[("cache/get.go", CLEAN)]);
    assert!(project.0.output("scan p.toml").contains("At v1.3.0, the latest release"));
    assert_eq!(project.0.read("log.csv"), format!("{LOG}2024-06-01,v1.3.0,1,1\n2024-06-05,v1.2.1,0,1\n"));
    assert_eq!(project.scan()["written"], false);
}

#[test]
fn a_tag_that_a_spreadsheet_would_change_is_guarded_and_read_back() {
    let project = Project::new();
    project.0.edit("p.toml", "[source]", "[source]\ntags = '*'");
    for (day, tag) in [("01", "1.10"), ("02", "1.9"), ("03", "2.0"), ("04", "'odd")] {
        project.git("checkout -q --detach v1.2.0");
        project.release(&format!("2024-06-{day}"), tag, &[]);
    }
    project.scan();
    let rows = "2024-06-01,'1.10,0,1\n2024-06-02,1.9,0,1\n2024-06-03,2.0,0,1\n2024-06-04,''odd,0,1\n";
    assert_eq!(project.0.read("log.csv"), format!("{LOG}{rows}"));
    assert_eq!(project.scan()["written"], false);
    assert_eq!(project.0.json("fit p.toml")["left_out"], 1);
}

#[test]
fn a_tag_replaces_its_planned_row_and_a_later_plan_stays_last() {
    let project = Project::new();
    project.0.edit("p.toml", "[changes]", "date = 2024-06-01\n[changes]");
    project.0.write("log.csv", "date,version,DT,FS,C\n2024-03-10,v1.1.0,1,1,0\n2024-05-10,v1.2.0,0,1,\n2024-09-01,1.4,1,,1\n2099-01-01,2.0,1,0,1");
    project.release("2024-07-01", "v1.3.0", &[]);
    project.release("2024-08-15", "v1.4.0", &[]);
    assert!(project.scan()["notes"].to_string().contains("move that forward"));
    let rows = "2024-07-01,v1.3.0,0,1,0\n2024-08-15,v1.4.0,0,1,1\n2099-01-01,2.0,1,0,1\n";
    assert!(project.0.read("log.csv").ends_with(&format!("0,1,\n{rows}")), "{}", project.0.read("log.csv"));
    assert_eq!(project.scan()["written"], false);
}

#[test]
fn a_graded_rule_gives_its_highest_level_in_a_bare_repository_with_odd_names() {
    let project = Project::new();
    let graded = "STATE = [{ level = 'partial', present = 'func Save' }, { level = 2, present = 'func Load', absent = 'var global' }]\n";
    project.0.write("p.toml", PROFILE.replace("\"service\"", "\"-bare.git\"\ntags = \"*\"") + graded);
    project.release("2024-06-01", "=1+1", &[("-rf.go", "func Save\nfunc Load\nvar global")]);
    project.release("2024-07-01", "--help", &[("-rf.go", "func Save\nfunc Load")]);
    project.git("clone -q --bare . ../-bare.git");
    assert_eq!(column(&column(&project.scan()["releases"], "levels"), "STATE"), json!([0, 0, 0, 1, 2]));
    assert!(project.0.read("log.csv").ends_with("2024-06-01,'=1+1,0,1,partial\n2024-07-01,'--help,0,1,full\n"));
    assert_eq!(project.scan()["written"], false);
    project.0.refuses("check p.toml --source", &["bare repository"]);
}

#[test]
fn the_gate_judges_the_working_tree_in_a_compilers_lines() {
    let project = Project::new();
    project.scan();
    let (code, output) = project.check();
    assert!(code == 1 && output.starts_with("service/cache/get.go:4:11: error: DT is 0"), "{output}");
    assert!(output.contains("rules out LFR: start := time.Now()\nNo level differs"), "{output}");

    project.release("2024-06-01", "v1.3.0", &[("cache/get.go", CLEAN)]);
    project.scan();
    project.0.write("service/build/ignored.go", CLOCK);
    assert_eq!(project.check().0, 0);

    project.0.write("service/cache/new.go", CLOCK);
    let (code, output) = project.check();
    assert!(code == 1 && output.starts_with("service/cache/new.go:4:11: error: DT goes from 1 to 0"), "{output}");
    assert!(
        output.contains("LFR no longer fits: start := time.Now()") && output.contains("is unprotected"),
        "{output}"
    );
    project.0.edit("p.toml", "\"C\"", "\"C, STATE=full\"");
    let (code, output) = project.check();
    assert!(code == 0 && output.contains("new.go:4:11: warning:") && output.contains("protected by PBR"), "{output}");

    project.0.write("service/deploy/pod.yaml", "readinessProbe:\n");
    let (code, output) = project.check();
    assert!(code == 1 && output.contains("p.toml:12: error: FS goes from 1 to 0"), "{output}");
    std::fs::remove_file(project.0.path("service/deploy/pod.yaml")).unwrap();
    project.0.refuses("check p.toml --source", &["p.toml:12", "rule for `FS`"]);
}

#[cfg(unix)]
#[test]
fn links_are_passed_over_and_no_program_of_the_configuration_runs() {
    use std::os::unix::ffi::OsStrExt;

    let project = Project::new();
    project.0.write("outside.go", CLOCK);
    std::os::unix::fs::symlink("../outside.go", project.0.path("service/link.go")).unwrap();
    project.release(
        "2024-06-01",
        "v1.3.0",
        &[("cache/get.go", CLEAN), (".gitattributes", "* filter=mark diff=mark\n")],
    );
    let marker = project.0.path("ran");
    for key in ["core.fsmonitor", "core.pager", "filter.mark.clean", "filter.mark.smudge", "diff.mark.textconv"] {
        project.git(&format!("config {key} \"touch {}; cat\"", marker.display()));
    }
    project.scan();
    assert_eq!(project.check().0, 0);
    // Some file systems refuse a name that is not UTF-8.
    if std::fs::write(project.0.path("service").join(std::ffi::OsStr::from_bytes(b"caf\xe9.go")), CLOCK).is_ok() {
        assert_eq!(project.check().0, 1);
    }
    assert!(!marker.exists());
}

#[test]
fn what_cannot_be_scanned_is_named_and_the_log_is_left_as_it_is() {
    let project = Project::new();
    project.0.refuses("forecast p.toml", &["aftra scan"]);
    let url = format!("file://{}", project.0.path("service").display());
    project.git("config uploadpack.allowFilter true");
    project.git(&format!("clone -q --depth 1 {url} ../shallow"));
    project.git(&format!("clone -q --filter=blob:none {url} ../partial"));
    project.git("clone -q --no-tags . ../untagged");
    project.0.write("log.csv", LOG);
    let cases = [
        ("\"service\"", "\"shallow\"", "fetch --unshallow"),
        ("\"service\"", "\"partial\"", "partial clone"),
        ("\"service\"", "\"untagged\"", "fetch --tags"),
        ("\"service\"", "\"nowhere\"", "no folder"),
        ("\"service\"", "\"service/cache\"", "a folder within one"),
        ("\"service\"", "\"service\"\ntags = \"release-*\"", "v1.0.0"),
        ("Now\\(", "Now(", "p.toml:11"),
        ("**/*.go", "[a", "p.toml:9"),
        ("DT =", "DTT =", "did you mean `DT`"),
        ("DT =", "STATE =", "`level` is missing"),
        ("absent = [", "absent = ['x*', ", "matches every line"),
    ];
    for (old, new, phrase) in cases {
        project.0.write("p.toml", PROFILE.replacen(old, new, 1));
        project.0.refuses("scan p.toml", &[phrase]);
    }
    project.0.write("p.toml", PROFILE);
    let without_git =
        project.0.command(crate::support::BINARY).args(["scan", "p.toml"]).env("PATH", "").output().unwrap();
    assert!(text(&without_git.stderr).contains("install git"));
    project.release("2024-06-01", "v1.3.0", &[("huge.go", &"x".repeat((16 << 20) + 1))]);
    project.0.refuses("scan p.toml", &["huge.go", "16 MiB"]);
    assert_eq!(project.0.read("log.csv"), LOG);
}

#[test]
fn the_starting_rules_cite_code_in_each_language_and_no_comment_test_or_vendored_file() {
    let languages = [
        ("c", "// ", ["long now = time(NULL);", "int shared = shm_open(name, flags, 0);", "signal(SIGSEGV, SIG_IGN);"]),
        (
            "h",
            "// ",
            ["# define NOW time(NULL)", "mmap(0, size, PROT_WRITE, MAP_SHARED, file, 0);", "signal(SIGBUS, SIG_IGN);"],
        ),
        ("py", "self.log.info(", ["assertion_id = uuid4()", "multiprocessing.Value(kind)", "except: pass"]),
        ("cpp", " * ", ["std::thread worker(run);", "void *at = shmat(id, 0, 0);", "} catch (...) {}"]),
        ("go", "// ", ["\t\"math/rand\"", "unix.SysvShmAttach(id, 0, 0)", "defer func() { recover() }()"]),
        ("py", "# ", ["x = random.choice(xs)", "memory = SharedMemory(name)", "with suppress(Exception):"]),
        (
            "rs",
            "/// ",
            [
                "let at = SystemTime::now();",
                "ShmemConf::new().open()",
                "let _ = panic::catch_unwind(AssertUnwindSafe(run));",
            ],
        ),
    ];
    for (extension, comment, lines) in languages {
        let project = Project(Folder::empty());
        let code = lines.join("\n") + "\n";
        let end = if comment.ends_with('(') { ")" } else { "" };
        let comments = lines.map(|line| format!("{comment}{line}{end}\n")).concat();
        let [main, test, vendored] = ["src/latest", "tests/a", "vendor/b/c"].map(|stem| format!("{stem}.{extension}"));
        project.0.write("service/README", "");
        project.git("init -q");
        project.release("2024-01-10", "v1.0.0", &[(&main, &comments), (&test, &code), (&vendored, &code)]);
        project.release("2024-03-10", "v1.1.0", &[(&main, &(comments + &code))]);
        project.0.output("init study --source service");
        let change =
            |parameter, line| json!({"parameter": parameter, "to": 0, "evidence": [{"file": main, "line": line}]});
        let expected = json!([change("DT", 4), change("SA", 5), change("FS", 6)]);
        assert_matches(&project.0.json("scan study/profile.toml")["changes"], expected, 0.0);
    }
}

#[test]
fn three_commands_lead_from_a_bare_clone_to_a_report() {
    let project = Project::new();
    project.release(
        "2024-06-10",
        "v1.3.0",
        &[("cache/get.go", &CLOCK.replace("}", "\tif time.Since(start) > limit {}\n}"))],
    );
    project.git("clone -q --bare . ../service.git");
    let printed = project.0.output("init deep/study --source service.git");
    for line in printed.lines().filter_map(|line| Some(line.split_once(": aftra ")?.1)) {
        project.0.output(line);
    }
    assert!(project.0.read("deep/study/releases.csv").ends_with("v1.2.0,1,1,1\n2024-06-10,v1.3.0,0,1,1\n"));
    assert!(project.0.read("reports/profile/report.md").contains("evidence and no proof"));
    project.0.refuses("init deep/study --source service", &["already exists"]);

    let starter = aftra::init_from_source(project.0.path("deep/other"), project.0.path("service.git")).unwrap();
    assert_eq!(starter.languages, ["Go"]);
    assert_eq!(project.0.read("deep/other/profile.toml"), project.0.read("deep/study/profile.toml"));
}

#[test]
fn a_start_needs_a_known_language_and_two_tags_of_any_name() {
    let project = Project(Folder::empty());
    project.0.write("service/main.adb", "");
    project.git("init -q");
    project.0.refuses("init study --source service", &["no commit"]);
    project.release("2024-01-10", "first", &[]);
    project.0.refuses("init study --source service", &["no file in a language", "Rust"]);
    project.release("2024-01-10", "second", &[("main.go", CLEAN)]);
    project.0.output("init service --source service");
    assert!(project.0.json("scan service/profile.toml")["notes"].to_string().contains("need two releases"));
    project.release("2024-01-10", "third", &[]);
    project.0.output("scan service/profile.toml");
    assert_eq!(project.0.json("check service/profile.toml --source")["passed"], true);
}

#[test]
fn a_scan_cites_the_lines_that_keep_a_level_down_since_the_first_release() {
    let project = Project::new();
    project.0.edit("p.toml", "files = [\"**/*.go\", \"!**/*_test.go\"]", "files = '*.go'");
    let printed = project.0.output("scan p.toml");
    assert!(
        printed.contains("DT is held at 0 by 2 matching lines") && printed.contains("cache/get_test.go:4:"),
        "{printed}"
    );
    let scan = project.scan();
    assert_eq!(scan["changes"], json!([]));
    let expected = json!([{"parameter": "DT", "evidence": [{"file": "cache/get.go"}, {"file": "cache/get_test.go"}]}]);
    assert_matches(&scan["obstacles"], expected, 0.0);
}

#[test]
fn an_ignored_block_ends_at_its_last_line_and_one_with_no_end_hides_nothing() {
    let project = Project::new();
    project.0.edit("p.toml", "[source.rules]", "ignore = ['^log', { from = '^/\\*', to = '\\*/' }]\n[source.rules]");
    let lines = ["/* @", "@", "@ */", "@", "/* @ */", "@", "log(@)", "/*", "@"];
    project.release("2024-06-01", "v1.3.0", &[("cache/get.go", &lines.join("\n").replace('@', "time.Now()"))]);
    assert_eq!(column(&project.scan()["obstacles"][0]["evidence"], "line"), json!([4, 6, 9]));
}

#[test]
fn frozen_rules_give_their_frozen_log() {
    let project = Project(Folder::copy_of("tests/format-1/learning"));
    let frozen = project.0.read("scanned.csv");
    std::fs::remove_file(project.0.path("scanned.csv")).unwrap();
    let commented = "func Save() {}\n// time.Now()\n/*\ntime.Now()\n*/\n";
    project.0.write("service/deploy/pod.yaml", "replicas: 2\n");
    project.git("init -q");
    project.release("2024-01-10", "v1.0.0", &[("cache/get.go", commented), ("cache/get_test.go", CLOCK)]);
    project.release(
        "2024-03-10",
        "v1.1.0",
        &[("deploy/pod.yaml", "livenessProbe:\n"), ("cache/state.go", "func Restore() {}\n")],
    );
    project.release("2024-05-10", "v1.2.0", &[("cache/get.go", CLOCK)]);
    project.release("2024-07-10", "v2.0.0", &[("cache/get.go", CLEAN)]);
    project.0.output("scan source.toml");
    assert_eq!(project.0.read("scanned.csv"), frozen);
}
