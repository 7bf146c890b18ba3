//! Commands for "how often and how long will we be unprotected?".

use std::path::PathBuf;

use clap::Args;

use super::arguments::{Applications, Dates, Overrides, PolicyChoice, Pools, Seed, Selection, choice, count, quantity};
use super::output::{Output, print_their_answers, too_many_profiles};
use super::terminal;
use crate::api::answer::Answer;
use crate::api::files::Kind;
use crate::api::options::{ForecastOptions, MarkovOptions, MeasuresOptions, Method, ScenarioOptions, SimulateOptions};
use crate::api::study::Study;
use crate::basics::error::Result;
use crate::basics::limits;

/// How likely and for how long the application will be unprotected, from today
#[derive(Args)]
#[command(after_help = "Example:\n  aftra forecast profiles/lane-keeping.toml --horizon \"3 year\"")]
pub struct Forecast {
    #[command(flatten)]
    applications: Applications,
    #[command(flatten)]
    policy: PolicyChoice,
    /// The number of models to draw for the interval; 0 leaves it out [default: 1000, or fewer on large models]
    #[arg(long, value_name = "N", value_parser = count(0))]
    draws: Option<u64>,
    #[command(flatten)]
    seed: Seed,
    #[command(flatten)]
    output: Output,
}

impl Forecast {
    pub fn answer(self) -> Result<Answer> {
        let draws = self.draws.unwrap_or(ForecastOptions::default().draws);
        let options = ForecastOptions { seed: self.seed.seed, draws, is_count_chosen: self.draws.is_some() };
        self.applications.open(self.policy)?.answer_forecast(&options)
    }
}

/// Mean times until protection breaks and is back (MTTI, MTRI, MTBI), and the unprotected share
#[derive(Args)]
#[command(after_help = "Example:\n  aftra measures profiles/monthly-updates.toml --policy optimal")]
pub struct Measures {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    policy: PolicyChoice,
    /// `published` draws each profile afresh, as the thesis's table 9 does
    #[arg(long, default_value = "exact", value_parser = choice(["exact", "published"], [Method::Exact, Method::Published]))]
    method: Method,
    /// Compare the three policies on a large model too; up to 4096 profiles they always are
    #[arg(long)]
    compare: bool,
    #[command(flatten)]
    output: Output,
}

impl Measures {
    pub fn answer(self) -> Result<Answer> {
        let options = MeasuresOptions { method: self.method, compare: self.compare };
        self.selection.open_under(self.policy)?.answer_measures(&options)
    }
}

/// The stationary distribution of the profile, its marginals, the transition matrix and its convergence
#[derive(Args)]
#[command(after_help = "Example:\n  aftra markov profiles/monthly-updates.toml --after 6 --matrix")]
pub struct Markov {
    #[command(flatten)]
    selection: Selection,
    /// The distribution after this many events, in place of the stationary one
    #[arg(long, value_name = "N")]
    after: Option<u64>,
    /// List the N likeliest profiles, or stream `all` [default: all up to 4096 profiles, and else 100]
    #[arg(long, value_name = "N|all", value_parser = rows)]
    rows: Option<Rows>,
    /// Also print the transition matrix; with --after N, its Nth power too
    #[arg(long)]
    matrix: bool,
    #[command(flatten)]
    output: Output,
}

#[derive(Clone, Copy)]
enum Rows {
    Likeliest(usize),
    All,
}

fn rows(text: &str) -> Result<Rows, String> {
    if text.trim().eq_ignore_ascii_case("all") {
        return Ok(Rows::All);
    }
    let count = quantity(Kind::Whole(1, limits::RANKED_PROFILES))(text);
    count.map(|count| Rows::Likeliest(count as usize)).map_err(|reason| format!("{reason}, or `all`"))
}

impl Markov {
    fn options(&self) -> MarkovOptions {
        let rows = if let Some(Rows::Likeliest(count)) = self.rows { Some(count) } else { None };
        MarkovOptions { after: self.after, rows, matrix: self.matrix }
    }

    /// `None` if the profiles must be streamed.
    fn whole_answer(&self, study: &Study) -> Result<Option<Answer>> {
        let is_streamed = matches!(self.rows, Some(Rows::All)) && !study.has_few_profiles();
        (!is_streamed).then(|| study.answer_markov(&self.options())).transpose()
    }

    pub fn answer(self) -> Result<Answer> {
        self.whole_answer(&self.selection.open()?)?.ok_or_else(|| too_many_profiles("give --rows a number"))
    }

    pub fn run(self) -> Result<()> {
        let study = self.selection.open()?;
        if let Some(answer) = self.whole_answer(&study)? {
            return self.output.emit(&answer);
        }
        let options = self.options();
        let (notes, write) = study.stream_markov(&options, self.output.streamed_format("give --rows a number")?)?;
        terminal::warn(&notes);
        terminal::stream(write)
    }
}

/// Play the file's scenarios or a release history, event by event
#[derive(Args)]
#[command(after_help = "Example:\n  aftra scenario profiles/monthly-updates.toml --start PBR")]
pub struct Scenario {
    /// Profile files; several are one system, whose scenarios of the same name are merged
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The mechanism to start from
    #[arg(long, value_name = "MECHANISM")]
    start: Option<String>,
    /// A release history, which replaces the file's scenarios and initial state
    #[arg(long, value_name = "FILE")]
    history: Option<PathBuf>,
    #[command(flatten)]
    dates: Dates,
    /// Count the harmless events, RE, only up to this time [default: the last event or build]
    #[arg(long, value_name = "DURATION", value_parser = quantity(Kind::Duration))]
    until: Option<f64>,
    /// Build the missing mechanism whenever none fits, in its development time
    #[arg(long)]
    build: bool,
    #[command(flatten)]
    pools: Pools,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    policy: PolicyChoice,
    #[command(flatten)]
    output: Output,
}

impl Scenario {
    pub fn answer(self) -> Result<Answer> {
        let history = self.history.map(|path| self.dates.of(&path));
        let options = ScenarioOptions {
            start: self.start,
            history,
            until_h: self.until,
            share: self.pools.share,
            build: self.build,
        };
        self.overrides.open_all(&self.files, self.policy)?.answer_scenario(&options)
    }
}

/// The same measures from random scenarios, for any size and several applications
#[derive(Args)]
#[command(after_help = "Example:\n  aftra simulate profiles/monthly-updates.toml --runs 1000 --events 5000 --seed 7")]
pub struct Simulate {
    /// Profile files; several are one system
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Independent runs
    #[arg(long, value_name = "N", default_value_t = SimulateOptions::default().runs, value_parser = count(1))]
    runs: u64,
    /// Change events in each run
    #[arg(long, value_name = "N", default_value_t = SimulateOptions::default().events, value_parser = count(1))]
    events: u64,
    /// More events at the start of each run, left out of the long-run figures [default: enough to forget the start]
    #[arg(long, value_name = "N", value_parser = count(0))]
    warm_up: Option<u64>,
    #[command(flatten)]
    pools: Pools,
    #[command(flatten)]
    seed: Seed,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    policy: PolicyChoice,
    #[command(flatten)]
    output: Output,
}

impl Simulate {
    pub fn answer(self) -> Result<Answer> {
        let options = SimulateOptions {
            runs: self.runs,
            events: self.events,
            warm_up: self.warm_up,
            share: self.pools.share,
            seed: self.seed.seed,
        };
        self.overrides.open_all(&self.files, self.policy)?.answer_simulate(&options)
    }
}

print_their_answers!(Forecast, Measures, Scenario, Simulate);
