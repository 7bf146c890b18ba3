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
    /// The calls that write to a log, up to their arguments.
    pub log_call: &'static str,
    /// The statement that starts a stopwatch. Reading it counts against DT.
    pub stopwatch: &'static str,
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

/// What a folder that the user chose may hold besides code.
pub const PROSE: [&str; 3] = ["!*.md", "!*.rst", "!*.txt"];

/// Languages with no starting rules, each with its files. They are known only so that they can be named.
pub const OTHER_LANGUAGES: [(&str, &[&str]); 32] = [
    ("Ada", &["*.adb", "*.ads"]),
    ("Assembly", &["*.s", "*.S", "*.asm"]),
    ("C#", &["*.cs"]),
    ("Clojure", &["*.clj", "*.cljc", "*.cljs"]),
    ("COBOL", &["*.cob", "*.cbl"]),
    ("CUDA", &["*.cu", "*.cuh"]),
    ("Dart", &["*.dart"]),
    ("Elixir", &["*.ex", "*.exs"]),
    ("Erlang", &["*.erl", "*.hrl"]),
    ("F#", &["*.fs"]),
    ("Fortran", &["*.f", "*.f90", "*.F90", "*.f95"]),
    ("Groovy", &["*.groovy"]),
    ("Haskell", &["*.hs"]),
    ("Java", &["*.java"]),
    ("JavaScript", &["*.js", "*.jsx", "*.mjs", "*.cjs"]),
    ("Julia", &["*.jl"]),
    ("Kotlin", &["*.kt", "*.kts"]),
    ("Lua", &["*.lua"]),
    ("Objective-C or MATLAB", &["*.m", "*.mm"]),
    ("OCaml", &["*.ml", "*.mli"]),
    ("Pascal", &["*.pas"]),
    ("Perl", &["*.pl", "*.pm"]),
    ("PHP", &["*.php"]),
    ("R", &["*.r", "*.R"]),
    ("Ruby", &["*.rb"]),
    ("Scala", &["*.scala"]),
    ("Shell", &["*.sh", "*.bash"]),
    ("Swift", &["*.swift"]),
    ("Tcl", &["*.tcl"]),
    ("TypeScript", &["*.ts", "*.tsx", "*.mts"]),
    ("Visual Basic", &["*.vb"]),
    ("Zig", &["*.zig"]),
];

pub const LANGUAGES: [Language; 4] = [
    Language {
        name: "C and C++",
        files: &["*.c", "*.h", "*.cc", "*.cpp", "*.cxx", "*.hh", "*.hpp", "*.hxx", "*.inl", "*.ipp"],
        left_out: &["!*.pb.*"],
        log_call: r"(syslog|perror|printk|LOG|(?i:(\w+(\.|->))*(spd)?log(ger)?_?(_|::|\.|->)(trace|debug|info|warn|warning|err|error|fatal)))",
        stopwatch: r"(const )?(auto|time_t|clock_t)( const)? start = ([\w:]+_clock::now\(\)|time\((NULL|nullptr|0)\)|clock\(\));",
        nondeterminism: &[
            r"(gettimeofday|clock_gettime|timespec_get|GetTickCount(64)?|GetSystemTime\w*|QueryPerformanceCounter|rdtscp?) *\(",
            r"(^|[^\w.>])(time\([^()]*\)|time *\( *(NULL|nullptr|0|&|\()|clock *\( *\))|[cC]lock::now",
            r"(^|[^\w.>])(rand|random|[dlm]rand48) *\( *\)|(rand_r|arc4random\w*|getrandom|getentropy|RAND_bytes) *\(",
            r"random_device|mt19937|default_random_engine|/dev/u?random",
            r"(pthread_create|thrd_create|CreateThread) *\(|std::j?thread( +\w+)? *[({>]|std::async *\(",
        ],
        outside_state: &[r#"(shm_open|shmat) *\(|"/dev/mem"|PROT_WRITE.*MAP_SHARED"#],
        swallowed_errors: &[r"catch *\( *\.\.\. *\) *\{ *\}", r"signal *\( *SIG(SEGV|BUS|FPE|ILL), *SIG_IGN"],
    },
    Language {
        name: "Go",
        files: &["*.go"],
        left_out: &["!*.pb.go", "!*.pb.gw.go", "!*[_.]gen.go", "!*generated*.go"],
        log_call: r"(defer )?(\w+\.)*([gks]?log|[lL]ogger|logrus)(\.With\w*\(([^()]|\([^()]*\))*\))*\.(Print|Trace|Debug|Info|Warn|Warning|Error|Fatal|Panic)(f|ln|w|Context)?",
        stopwatch: r"start := time\.Now\(\)",
        nondeterminism: &[
            r"time\.(Now|Since|Until)(\W|$)|time\.(After|AfterFunc|Tick|NewTimer|NewTicker)\(|timestamppb\.Now\(",
            r#""(math/rand|math/rand/v2|crypto/rand)"|(^|\W)(c|m|crypto_?|math_?)?rand\.[A-Z]|uuid\.New(String|Random|UUID|V[1467])?\("#,
            r"(^|[{;:]|\*/)\s*go +(func *\(|[\w.\[\]]+\()|\.Go\(func",
        ],
        outside_state: &[r"SysvShmAttach\(|/dev/shm/|PROT_WRITE.*MAP_SHARED"],
        swallowed_errors: &[r"(^\s*|_ *= *|\{ *)recover\(\)"],
    },
    Language {
        name: "Python",
        files: &["*.py"],
        left_out: &["!*_pb2*.py", "!conftest.py", "!setup.py", "!noxfile.py"],
        log_call: r"(\w+\.)*_*(?i:log|logger|logging)\.(debug|info|warn|warning|error|exception|critical)",
        stopwatch: r"start = (time\.)?(time|monotonic|perf_counter)(_ns)?\(\)",
        nondeterminism: &[
            r"time\.(time|monotonic|perf_counter)(_ns)?(\W|$)|(^|[^\w.>])(time|monotonic|perf_counter)(_ns)?\(\)|(loop\.|local|gm)time\(\)",
            r"(date|datetime|dt|timezone|Timestamp|arrow|pendulum)\.(now|utcnow|today)(\W|$)",
            r"(^|\W)random\.[a-zA-Z_]+\(|^\s*(from random import|import (random|time) as)",
            r"(^|[^\w.>])(random|randint|randrange|getrandbits|choices?|shuffle|uniform|gauss)\(",
            r"urandom\(|uuid[14](\W|$)|secrets\.(token_|choice|rand)|token_(hex|bytes|urlsafe)\(",
            r"(^|[^\w.])Thread[()]|threading\.(Thread|Timer)[()]|multiprocessing\.(Process|Pool)\(|PoolExecutor\(|to_thread\(",
        ],
        outside_state: &[r"SharedMemory\(|multiprocessing\.(Value|Array)\("],
        swallowed_errors: &[r"except( +(Base)?Exception( as \w+)?)? *: *pass", r"suppress\((Base)?Exception\)"],
    },
    Language {
        name: "Rust",
        files: &["*.rs"],
        left_out: &["!build.rs", "!/target/", "!/xtask/"],
        log_call: r"((log|tracing)::)?(trace|debug|info|warn|error|eprintln)!",
        stopwatch: r"let start = (\w+::)*Instant::now\(\);",
        nondeterminism: &[
            r"(SystemTime|Instant|Utc|Local|Timestamp|Zoned)::now|now_(utc|local)\(|\.elapsed\(\)",
            r"(^|\W)(fast)?rand::|thread_rng\(|OsRng|getrandom(::|\()|from_(entropy|os_rng)\(|Uuid::(new_v4|now_v7)",
            r"\.(gen|random)(_range|_bool)?(::<|\()",
            r"(thread|tokio|task|rayon)::(spawn|scope|Builder)|spawn(_blocking)?\((move |async |\|)|par_iter(_mut)?\(",
        ],
        outside_state: &[r"shm_open\(|ShmemConf::new\("],
        swallowed_errors: &[r"_ = [\w:]*catch_unwind\("],
    },
];
