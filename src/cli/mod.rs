//! The command line: arguments in, one analysis, a document out.

mod arguments;
mod change;
mod compare;
mod coverage;
mod decisions;
mod files;
mod fit;
mod help;
mod init;
mod output;
mod paper;
mod plan;
mod platform;
mod report;
mod safe_text;
mod scan;
mod terminal;
mod variants;
mod watch;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{FromArgMatches, Parser, Subcommand};
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use crate::api::answer::{Answer, questions};
use crate::basics::error::Result;
use crate::basics::limits;

/// Enough for the deepest diagram, which would otherwise take a new stack for each operation.
const STACK_BYTES: usize = 16 << 20;

/// Resilience analysis of adaptive fault tolerance
#[derive(Parser)]
#[command(name = "aftra", bin_name = "aftra", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Threads to use; no result depends on it [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), display_order = 900)]
    threads: Option<u16>,
}

/// Lists the commands, under the questions of `aftra --help`. The five that most users need come first.
macro_rules! commands {
    ($($question:ident { $($name:ident: $arguments:ty,)* })*) => {
        const QUESTIONS: &[(&str, &[&str])] = &[$((questions::$question, &[$(stringify!($name)),*])),*];

        #[derive(Subcommand)]
        enum Command {
            $($($name($arguments),)*)*
        }

        impl Command {
            /// Whether every condition of the command held.
            fn run(self) -> Result<bool> {
                match self {
                    $($(Self::$name(arguments) => arguments.run().map(Outcome::passed),)*)*
                }
            }
        }
    };
}

commands! {
    START {
        Init: init::Init,
        Report: report::Report,
        Forecast: change::Forecast,
        Plan: plan::Plan,
        Check: decisions::Check,
    }
    COVERAGE {
        Ratio: coverage::Ratio,
        Profiles: coverage::Profiles,
        Explain: coverage::Explain,
        Sensitivity: coverage::Sensitivity,
    }
    EXPOSURE {
        Measures: change::Measures,
        Markov: change::Markov,
        Scenario: change::Scenario,
        Simulate: change::Simulate,
    }
    DECISIONS {
        Suggest: decisions::Suggest,
        Uncertainty: plan::Uncertainty,
        Optimize: decisions::Optimize,
        Sweep: variants::Sweep,
        Diff: variants::Diff,
        Compare: compare::Compare,
        Acec: decisions::Acec,
    }
    FAILURE {
        Reliability: platform::Reliability,
        Fmeca: platform::Fmeca,
        Strategies: platform::Strategies,
        Mission: platform::Mission,
        Inject: platform::Inject,
    }
    DATA {
        Scan: scan::Scan,
        Fit: fit::Fit,
        Import: files::Import,
        Export: files::Export,
    }
    SETUP {
        Completions: help::Completions,
        Man: help::Man,
        Schema: help::Schema,
    }
}

/// The commands that only analyse, whose answer a paper file can take.
macro_rules! analyses {
    ($($name:ident),*) => {
        impl Command {
            fn into_analysis(self) -> Option<Box<dyn FnOnce() -> Result<Answer>>> {
                match self {
                    $(Self::$name(arguments) => Some(Box::new(move || arguments.answer())),)*
                    _ => None,
                }
            }
        }
    };
}

analyses! {
    Forecast, Plan, Check, Ratio, Profiles, Explain, Sensitivity, Measures, Markov, Scenario, Simulate, Suggest, Uncertainty,
    Optimize, Sweep, Diff, Compare, Acec, Reliability, Fmeca, Strategies, Mission, Inject, Fit
}

/// What a command returns: nothing, or whether its conditions held.
trait Outcome {
    fn passed(self) -> bool;
}

impl Outcome for () {
    fn passed(self) -> bool {
        true
    }
}

impl Outcome for bool {
    fn passed(self) -> bool {
        self
    }
}

/// Where there is no room for other threads, as under a tight cap on memory, this one does the work.
fn thread_pool(asked: Option<u16>) -> Result<ThreadPool, ThreadPoolBuildError> {
    let alone = || ThreadPoolBuilder::new().num_threads(1).use_current_thread().build();
    let wanted = asked.map_or_else(|| std::thread::available_parallelism().map_or(1, usize::from), usize::from);
    match limits::affordable_threads().unwrap_or(usize::MAX) {
        0 => alone(),
        most => {
            ThreadPoolBuilder::new().num_threads(wanted.min(most)).stack_size(STACK_BYTES).build().or_else(|_| alone())
        }
    }
}

/// Runs the `aftra` command with these arguments, the first being the program's name.
///
/// The exit code is 0 when done, 1 when a condition of `check` fails, and 2 for bad input or usage.
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> ExitCode {
    let cli = match help::command().try_get_matches_from(arguments).and_then(|matches| Cli::from_arg_matches(&matches))
    {
        Ok(cli) => cli,
        // It may quote an argument.
        Err(usage) if usage.use_stderr() => {
            terminal::complain(&usage.render().to_string());
            return ExitCode::from(2);
        }
        Err(help) => {
            help.print().ok();
            return ExitCode::SUCCESS;
        }
    };
    terminal::watch_progress();
    let outcome = match thread_pool(cli.threads) {
        Ok(pool) => pool.install(|| cli.command.run()),
        Err(_) => cli.command.run(),
    };
    match outcome {
        Ok(passed) => ExitCode::from(u8::from(!passed)),
        Err(error) => {
            terminal::complain(&error.to_string());
            ExitCode::from(2)
        }
    }
}
