//! What `init --source` writes: its rules, its choice of files, and the draft.

use itertools::Itertools;
use serde_json::json;

use crate::support::{Folder, column, text, words};

const CLOCK: &str = "var now = time.Now()\n";

/// Lines in each language. Those that start with `+` count against DT, and the others must not.
const LINES: [(&str, &str); 4] = [
    (
        "go",
        r#"// time.Now()
/* time.Now() */ // time.Now()
/* A comment
   time.Now()
   time.Now() */
/* Another
+   comment */ n := time.Now()
+/* seed */ n := time.Now().Unix()
+/* a */ n := time.Now() /* b */
+	* time.Now().Unix()
	log.Printf("at %v :)", time.Now().Unix()) // a remark
	s.logger.Info("took", zap.Duration("d", time.Since(start)))
	log.WithField("at", time.Now()).Info("a")
+	log.Printf("a"); keep("b", time.Now())
+	s.log.Append(Entry{At: time.Now()})
+	log.Append(time.Now())
+	metrics.Store(time.Now())
+	assert.True(time.Now().After(end))
+	conn.SetDeadline(time.Now().Add(limit))
	start := time.Now()
+	start := time.Now().Unix()
+	leaseStart := time.Now()
+	StartTime: time.Now(),
+	if time.Since(last).Seconds() > 5 {
+	left := time.Until(end)
+	now: time.Now,
+	n := rand.Intn(3)
	kind := operand.Kind()
+	if ready { go work() }"#,
    ),
    (
        "c",
        r#"+#define NOW time(NULL)
+# define NOW time(NULL)
+time(&now);
+* out = time(0);
+long n = std::time(nullptr) + 1;
+auto end = Clock::now();
+int n = rand_r(&seed);
+assert(time(NULL) < end);
+log.append(time(NULL));
+log_append(time(NULL));
+LOG_INFO("a"); keep(time(NULL));
LOG_INFO("at %ld", time(NULL));
LOG(INFO) << time(NULL);
+LOG(INFO) << 1; keep(time(NULL));
auto start = std::chrono::steady_clock::now();
+auto lease_start = std::chrono::steady_clock::now();
long n = uptime(NULL) + entry->time(0);"#,
    ),
    (
        "py",
        r#"# time.time()
#time.time()
self._logger.info("at %s", time.time())  # a remark
+self.log.append(time.time())
+log.info("a"); keep(time.time())
+assert time.time() < end
start = time.perf_counter()
+start = time.time() // 60
+self.start = time.time()
+if time.monotonic() - last > 5:
+    * time.time()
+at = time()
+at = field(default_factory=datetime.now)
+n = randint(1, 6)
+n = random.expovariate(2)
+class Worker(threading.Thread):
n = entry.time() + uptime()"#,
    ),
    (
        "rs",
        r#"/// Instant::now()
+#[allow(unused)] let at = Instant::now();
tracing::info!("took {:?}", start.elapsed());
+info!("a"); keep(Instant::now());
+debug_assert!(Instant::now() < end);
+self.log.push(SystemTime::now());
let start = std::time::Instant::now();
+let lease_start = Instant::now();
+if last.elapsed() > limit {
+at.unwrap_or_else(Instant::now)
+let n = rng.gen_range(0..3);
+scope.spawn(|| work());
mod tests {
    let at = Instant::now();
}
+let at = Utc::now();"#,
    ),
];

/// A repository `service` with two releases of these files.
fn released(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::empty();
    for (path, content) in files {
        folder.write(&format!("service/{path}"), content);
    }
    for line in ["init -q", "add -A", "commit -qm a", "tag v1.0.0", "commit -qm b --allow-empty", "tag v1.1.0"] {
        let day = if line.contains("empty") { "2024-03-10T12:00:00Z" } else { "2024-01-10T12:00:00Z" };
        let mut git = folder.command("git");
        git.args(["-C", "service", "-c", "user.name=Test", "-c", "user.email=test@example.org"]).args(words(line));
        git.env("GIT_CONFIG_GLOBAL", "").env("GIT_AUTHOR_DATE", day).env("GIT_COMMITTER_DATE", day);
        assert!(git.output().unwrap().status.success(), "git {line}");
    }
    folder
}

#[test]
fn a_line_is_skipped_only_if_all_of_it_is_harmless_whatever_other_languages_there_are() {
    for (extension, lines) in LINES {
        let name = format!("a.{extension}");
        let code = lines.lines().map(|line| line.trim_start_matches('+')).join("\n");
        let expected = lines.lines().positions(|line| line.starts_with('+')).map(|place| place + 1).collect_vec();
        for others in [&[][..], &[("b.c", "\n"), ("b.go", "\n"), ("b.py", "\n"), ("b.rs", "\n")]] {
            let folder = released(&[others, &[(&name, &code)]].concat());
            folder.output("init study --source service");
            let scan = folder.json("scan study/profile.toml");
            assert_eq!(column(&scan["obstacles"][0]["evidence"], "line"), json!(expected), "{name} with {others:?}");
        }
    }
}

#[test]
fn a_file_is_a_draft_unless_both_the_mechanisms_and_the_files_are_stated() {
    let folder = released(&[("app/a.go", "\n")]);
    let cases = [
        ("a", "", true),
        ("b", "--use LFR", true),
        ("c", "--files app", true),
        ("d", "--use TMR,PBR --files app", false),
    ];
    for (name, flags, is_draft) in cases {
        assert_eq!(folder.output(format!("init {name} --source service {flags}").trim()).contains("draft"), is_draft);
        for command in ["scan", "check", "ratio"] {
            let output = folder.run(&format!("{command} {name}/profile.toml"));
            assert!(output.status.success(), "{command}: {}", text(&output.stderr));
            assert_eq!(text(&output.stderr).contains("is a draft"), is_draft, "{command} after {flags}");
        }
    }
    let mut options = aftra::options::StarterOptions::default();
    options.mechanisms = vec!["TMR".to_owned(), "PBR".to_owned()];
    options.files = vec!["app".to_owned()];
    assert!(!aftra::init_from_source_with(folder.path("e"), folder.path("service"), &options).unwrap().draft);
    assert_eq!(folder.read("e/profile.toml"), folder.read("d/profile.toml"));
    assert!(folder.read("d/profile.toml").contains("use = [\"TMR\", \"PBR\"]\n"));

    assert!(folder.output("init f --source service --use Checkpoint").contains("also assumes SLACK"));
    folder.refuses("init g --source service --use LRF", &["unknown mechanism `LRF`"]);
    folder.refuses("init g --source service --files ap/", &["`ap/` matches no file"]);
    assert!(!folder.run("init g --use LFR").status.success() && !folder.path("g").exists());
}

#[test]
fn the_chosen_files_are_read_without_their_tests_and_a_language_that_no_rule_reads_is_named() {
    let names =
        ["tools/agent/a.go", "tools/agent/a_test.go", "tools/agent/README.md", "tools/agent/A.java", "b.go", "c.py"];
    let folder = released(&names.map(|name| (name, CLOCK)));
    let unread = "No rule reads Python (1 file) or Java (1 file), of 5 source files";
    assert!(folder.output("init study --source service --files tools/agent/").contains(unread));
    let scan = folder.json("scan study/profile.toml");
    assert_eq!(column(&scan["obstacles"][0]["evidence"], "file"), json!(["tools/agent/a.go"]));
    assert!(scan["notes"].to_string().contains(unread));
}

#[test]
fn a_language_is_named_from_a_twentieth_of_the_files() {
    for (count, is_named) in [(19, true), (20, false)] {
        let names = (0..count).map(|number| format!("a{number}.go")).chain(["A.kt".to_owned()]).collect_vec();
        let folder = released(&names.iter().map(|name| (name.as_str(), "\n")).collect_vec());
        assert_eq!(folder.output("init study --source service").contains("Kotlin"), is_named);
    }
}

#[test]
fn the_summary_of_a_draft_has_no_verdict_and_its_results_stay() {
    let folder = released(&[("a.go", CLOCK)]);
    folder.output("init study --source service");
    folder.output("scan study/profile.toml");
    let results = folder.json("report study/profile.toml --out out --figures svg");
    let questions = json!(["What does the repository show?", "What is left to fill in?"]);
    assert_eq!(column(&results["summary"], "question"), questions);
    assert!(results["findings"][0].to_string().contains("The rule for “deterministic” fails in every release."));
    assert!(results["forecast"].is_object() && results["plan"].is_object());
    let page = folder.read("out/index.html");
    let summary = page.split("<section id=\"summary\">").nth(1).unwrap().split("class=\"files\"").next().unwrap();
    assert!(["<img", "<li", "%", "protected"].iter().all(|part| !summary.contains(part)), "{summary}");
}
