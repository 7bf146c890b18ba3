//! The languages that have starting rules, and the lines that count against each characteristic in them.
//!
//! One rule reads the files of all of a repository's languages, so a pattern must be harmless in the others.

/// Regular expressions, by the characteristic of `patterns.toml` that they count against.
pub struct Language {
    pub name: &'static str,
    /// As in `.gitignore`.
    pub files: &'static [&'static str],
    /// Its generated files and build scripts.
    pub left_out: &'static [&'static str],
    /// Entries of `ignore`, as TOML, beyond those that the languages share: for its comments, tests, timeouts and stopwatches.
    pub ignored: &'static [&'static str],
    /// DT: the clock, random numbers and threads.
    pub nondeterminism: &'static [&'static str],
    /// SA: state in shared memory, which a checkpoint of the process would miss.
    pub outside_state: &'static [&'static str],
    /// FS: going on after any error, without a look at it.
    pub swallowed_errors: &'static [&'static str],
}

/// What is not the application in any language, by kind.
pub const LEFT_OUT: [(&str, &[&str]); 4] = [
    (
        "tests",
        &["!test*", "!*[-_.]test.*", "!*[-_]tests.*", "!*[-_]test/", "!*[-_]tests/", "!mock*", "!harness/", "!fuzz*/"],
    ),
    (
        "benchmarks and examples",
        &["!bench*", "!*[-_]bench.*", "!*[-_]bench/", "!examples/", "!/example/", "!samples/", "!demo/"],
    ),
    ("documents and tools", &["!doc/", "!docs/", "!scripts/", "!/tools/", "!devtools/", "!.*/"]),
    ("other people's code", &["!vendor/", "!_vendor/", "!third[-_]party/", "!/deps/", "!/external/", "!/contrib/"]),
];

pub const LANGUAGES: [Language; 4] = [
    Language {
        name: "C and C++",
        files: &["*.c", "*.h", "*.cc", "*.cpp", "*.cxx", "*.hh", "*.hpp"],
        left_out: &["!*.pb.*"],
        ignored: &[],
        nondeterminism: &[
            r"(gettimeofday|clock_gettime) ?\(|\Wtime ?\((NULL|nullptr|0|&\w+)\)|_clock::now\(",
            r"[^\w.>](rand|random|[dlm]rand48|arc4random) ?\(\)|getrandom\(|random_device",
            r"pthread_create ?\(|std::j?thread( \w+)?[({]|std::async\(",
        ],
        outside_state: &[r#"(shm_open|shmat) ?\(|"/dev/mem"|PROT_WRITE.*MAP_SHARED"#],
        swallowed_errors: &[r"catch ?\(\.\.\.\) ?\{ ?\}", r"signal ?\(SIG(SEGV|BUS|FPE|ILL), ?SIG_IGN"],
    },
    Language {
        name: "Go",
        files: &["*.go"],
        left_out: &["!*.pb.go", "!*.pb.gw.go", "!*[_.]gen.go", "!*generated*.go"],
        ignored: &[r"'Set(Read|Write)?Deadline\('", r"'^\s*\w*[sS]tart(Time)?( :=|:) +time\.Now\(\),?$'"],
        nondeterminism: &[
            r"time\.Now\(|time\.(Since|Until)\([^()]*\) *[<>]",
            r#""(math/rand|math/rand/v2|crypto/rand)"|uuid\.New(String|Random)?\("#,
            r"^\s*go [\w.]+\(",
        ],
        outside_state: &[r"SysvShmAttach\(|/dev/shm/|PROT_WRITE.*MAP_SHARED"],
        swallowed_errors: &[r"(^\s*|_ = |\{ )recover\(\)"],
    },
    Language {
        name: "Python",
        files: &["*.py"],
        left_out: &["!*_pb2*.py", "!conftest.py", "!setup.py", "!noxfile.py"],
        ignored: &[r"'^\s*(#\s|>>>)'"],
        nondeterminism: &[
            r"time\.time(_ns)?\(\)|datetime\.(utc)?now\(|date(time)?\.today\(",
            r"random\.(rand\w*|choices?|shuffle|sample|uniform|gauss|normal\w*)\(|^\s*from random import",
            r"os\.urandom\(|uuid[14]\(|secrets\.token_",
            r"\WThread\(.*target=|threading\.Thread\(|ThreadPoolExecutor\(",
        ],
        outside_state: &[r"SharedMemory\(|multiprocessing\.(Value|Array)\("],
        swallowed_errors: &[r"except( (Base)?Exception)?: *pass", r"suppress\((Base)?Exception\)"],
    },
    Language {
        name: "Rust",
        files: &["*.rs"],
        left_out: &["!build.rs", "!/target/", "!/xtask/"],
        ignored: &[r"{ from = '^(pub(\(crate\))? )?mod (\w+_)?tests? \{$', to = '^\}' }"],
        nondeterminism: &[
            r"(SystemTime|Instant|Utc|Local)::now\(|now_utc\(",
            r"thread_rng\(|rand::(random|rng\()|from_(entropy|os_rng)\(|Uuid::new_v4\(",
            r"(thread|tokio|task)::spawn\(|thread::Builder::new\(",
        ],
        outside_state: &[r"shm_open\(|ShmemConf::new\("],
        swallowed_errors: &[r"let _ = [\w:]*catch_unwind\("],
    },
];
