//! Commands for "what share of cases do we cover?".

use std::path::PathBuf;

use clap::Args;

use super::arguments::{Filter, Overrides, PolicyChoice, Selection, SystemReading, Weights, count};
use super::output::{Output, print_their_answers, too_many_profiles};
use super::terminal;
use crate::api::answer::Answer;
use crate::api::options::{GlobalSensitivityOptions, Measure, ProfilesOptions, SensitivityOptions, TornadoMeasure};
use crate::api::subject::Subject;
use crate::basics::effort;
use crate::basics::error::{Error, Result};

/// The share of the profiles that some mechanism covers
#[derive(Args)]
#[command(after_help = "Example:\n  aftra ratio ftm-catalog/strict.toml --only LFR,PBR --where DT")]
pub struct Ratio {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    filter: Filter,
    #[command(flatten)]
    output: Output,
}

impl Ratio {
    pub fn answer(self) -> Result<Answer> {
        self.selection.open()?.answer_ratio(self.filter.formula.as_deref())
    }
}

/// Every profile with its coherent mechanisms, as a grid or as rows
#[derive(Args)]
#[command(after_help = "Example:\n  aftra profiles ftm-catalog/strict.toml --uncovered --where DT")]
pub struct Profiles {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    filter: Filter,
    /// Only the profiles that no mechanism covers
    #[arg(long)]
    uncovered: bool,
    #[command(flatten)]
    output: Output,
}

impl Profiles {
    pub fn answer(self) -> Result<Answer> {
        let options = ProfilesOptions { filter: self.filter.formula, uncovered: self.uncovered };
        self.selection.open()?.answer_profiles(&options)?.ok_or_else(|| too_many_profiles("narrow them with --where"))
    }

    pub fn run(self) -> Result<()> {
        let study = self.selection.open()?;
        let options = ProfilesOptions { filter: self.filter.formula, uncovered: self.uncovered };
        if let Some(answer) = study.answer_profiles(&options)? {
            return self.output.emit(&answer);
        }
        let format = self.output.streamed_format("narrow them with --where")?;
        terminal::stream(study.stream_profiles(&options, format)?)
    }
}

/// Why each mechanism fits one profile, or does not
#[derive(Args)]
#[command(after_help = "Example:\n  aftra explain ftm-catalog/strict.toml \"SA, FS, C, V\"")]
pub struct Explain {
    #[command(flatten)]
    selection: Selection,
    /// Levels such as "DT, DET=2, C"; parameters left out are 0
    profile: String,
    #[command(flatten)]
    output: Output,
}

impl Explain {
    pub fn answer(self) -> Result<Answer> {
        self.selection.open()?.answer_explain(&self.profile)
    }
}

/// Which parameters, mechanisms and change probabilities matter most
#[derive(Args)]
#[command(
    after_help = "Example:\n  aftra sensitivity ftm-catalog/extended.toml --subsets --where DT\n\nAll the inputs together:\n  aftra sensitivity profiles/monthly-updates.toml --global"
)]
pub struct Sensitivity {
    /// A profile file or a catalog; with --global, also a system file or a fault tree
    file: PathBuf,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    filter: Filter,
    /// Also give the ratio of every subset of the mechanisms
    #[arg(long)]
    subsets: bool,
    #[command(flatten)]
    weights: Weights,
    /// The most rows of each tornado figure, or of that of --global [default: 10]
    #[arg(long, value_name = "N", value_parser = count(1))]
    rows: Option<u64>,
    /// The measure of the tornado of change probabilities: `forecast`, the unprotected share of the horizon, or the long run's `unprotected` or `mtti` [default:
    /// forecast with --weights horizon, or else unprotected]. With --global, any measure of `aftra sweep` [default: forecast, or else unprotected, or else ratio]
    #[arg(long, value_name = "NAME")]
    measure: Option<String>,
    #[command(flatten)]
    global: Global,
    #[command(flatten)]
    output: Output,
}

#[derive(Args)]
#[command(next_help_heading = "All inputs together")]
struct Global {
    /// Give Sobol's shares of the variance of the measure; with two --design, of the first's measure less the second's
    #[arg(long, conflicts_with_all = ["formula", "subsets", "weights"])]
    global: bool,
    /// An input with its range, uniform or with `:log`; may be repeated [default: the file's uncertain numbers, or else each move from half to twice its value]
    #[arg(long, value_name = "KEY=LOW:HIGH", requires = "global")]
    vary: Vec<String>,
    /// The number of draws [default: until every share is within 0.01, or the budget of work ends]
    #[arg(long, value_name = "N", value_parser = count(2), requires = "global")]
    draws: Option<u64>,
    /// The seed of the random numbers; the same seed gives the same output
    #[arg(long, default_value_t = effort::SEED, requires = "global")]
    seed: u64,
    #[command(flatten)]
    reading: SystemReading,
}

fn tornado_measure(written: &str) -> Result<TornadoMeasure> {
    match written.parse()? {
        Measure::Forecast => Ok(TornadoMeasure::HorizonUnprotected),
        Measure::Unprotected => Ok(TornadoMeasure::Unprotected),
        Measure::Mtti => Ok(TornadoMeasure::Mtti),
        other => Err(Error::input(
            format!("the tornado has no measure `{other}`"),
            "choose forecast, unprotected or mtti, or add --global",
        )),
    }
}

impl Sensitivity {
    pub fn answer(self) -> Result<Answer> {
        let rows = self.rows.map(|rows| rows as usize);
        Ok(if self.global.global { self.of_all_together(rows)? } else { self.of_each_alone(rows)? })
    }

    fn of_each_alone(&self, rows: Option<usize>) -> Result<Answer> {
        if self.global.reading.is_given() {
            return Err(Error::input("--top and --histograms are for a system", "add --global, or leave them out"));
        }
        let options = SensitivityOptions {
            filter: self.filter.formula.clone(),
            subsets: self.subsets,
            weights: self.weights.weights.unwrap_or_default(),
            rows,
            measure: self.measure.as_deref().map(tornado_measure).transpose()?,
        };
        self.overrides.open_each(std::slice::from_ref(&self.file), PolicyChoice::default())?[0]
            .answer_sensitivity(&options)
    }

    fn of_all_together(&self, rows: Option<usize>) -> Result<Answer> {
        let options = GlobalSensitivityOptions {
            measure: self.measure.as_deref().map(str::parse).transpose()?,
            vary: self.global.vary.clone(),
            ranges: Vec::new(),
            draws: self.global.draws,
            seed: self.global.seed,
            keep_draws: self.output.out.is_some() || self.output.printing.layout().table.is_some(),
        };
        let files = std::slice::from_ref(&self.file);
        let reading = || self.global.reading.options();
        if matches!(Subject::open(files, reading())?, Subject::Platform(_))
            && let Subject::Platform(platform) = self.overrides.open_any(files, reading(), PolicyChoice::default())?
        {
            return platform.answer_global_sensitivity(&options, rows);
        }
        match &self.overrides.open_designs(&self.file, PolicyChoice::default())?[..] {
            [study] => study.answer_global_sensitivity(None, &options, rows),
            [first, second] => first.answer_global_sensitivity(Some(second), &options, rows),
            _ => {
                Err(Error::input("--global takes one design, or the difference of two", "give --design at most twice"))
            }
        }
    }
}

print_their_answers!(Ratio, Explain, Sensitivity);
