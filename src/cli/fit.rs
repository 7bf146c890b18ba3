//! The command that shows what a profile file learns from its log, or turns a log into a file of counts.

use std::path::{Path, PathBuf};

use clap::Args;

use super::arguments::{Dates, Seed, choice, count, note_designs_left_out, quantity};
use super::output::{Drawing, Printing};
use super::terminal;
use crate::api::answer::{Analysed, Answer, Format};
use crate::api::files::{self, Kind};
use crate::api::options::{FitOptions, LearnedOptions, StartingRelease};
use crate::api::study::Study;
use crate::api::{results, subject};
use crate::basics::error::{Error, Result};

/// `target` as seen from `folder`, which need not exist yet, with `/` on every system.
fn relative(target: &Path, folder: &Path) -> Result<String> {
    let resolved = |path: &Path| {
        let absolute = std::path::absolute(path)?;
        // Links are followed as far as the path exists, since `..` goes by where they lead.
        let found = absolute
            .ancestors()
            .find_map(|ancestor| Some(ancestor.canonicalize().ok()?.join(absolute.strip_prefix(ancestor).ok()?)));
        Ok(found.unwrap_or(absolute))
    };
    let [target, folder] = [target, &Path::new(".").join(folder)]
        .map(|path| resolved(path).map_err(|cause: std::io::Error| Error::file("find", path, &cause)));
    let target = target?;
    Ok(pathdiff::diff_paths(&target, folder?).unwrap_or(target).to_string_lossy().replace('\\', "/"))
}

/// What a profile file learns from its log; or a profile file of counts, from a log
#[derive(Args)]
#[command(after_help = "Example:\n  aftra fit profiles/telemetry.toml")]
pub struct Fit {
    /// A profile file that names its `log`. Or a CSV file or a workbook with a row for each release: date, optional
    /// version, a column for each parameter
    #[arg(value_name = "FILE")]
    history: PathBuf,
    /// With a profile file: one of its designs
    #[arg(long, value_name = "NAME", conflicts_with_all = ["catalog", "update"])]
    design: Option<String>,
    /// With a profile file: the mechanisms in use, in place of the file's
    #[arg(long, value_name = "A,B", conflicts_with_all = ["catalog", "update"])]
    only: Option<String>,
    /// With a profile file: another value for one of its numbers, by its key as for `sweep`; may be repeated
    #[arg(long, value_name = "KEY=VALUE", conflicts_with_all = ["catalog", "update"])]
    set: Vec<String>,
    /// With a profile file: the number of simulated lives with which its log is compared
    #[arg(long, value_name = "N", default_value_t = LearnedOptions::default().draws, value_parser = count(0), conflicts_with_all = ["catalog", "update"])]
    draws: u64,
    #[command(flatten)]
    seed: Seed,
    /// With a log: the catalog whose parameters it gives
    #[arg(long, value_name = "FILE")]
    catalog: Option<PathBuf>,
    /// The release that becomes the initial profile; a forecast needs the latest [default: oldest]
    #[arg(long, value_name = "RELEASE", value_parser = choice(["oldest", "latest"], [StartingRelease::Oldest, StartingRelease::Latest]))]
    start: Option<StartingRelease>,
    /// How long the application will live
    #[arg(long, value_name = "DURATION", value_parser = quantity(Kind::Period))]
    horizon: Option<f64>,
    /// Rewrite only what is fitted in this profile file, from the latest release; with --catalog, create it if need be
    #[arg(long, value_name = "FILE", conflicts_with = "out")]
    update: Option<PathBuf>,
    #[command(flatten)]
    dates: Dates,
    /// With a profile file, a folder for the figures. With a log, the .toml file to write, or a folder for it and its
    /// figure [default: print the file]
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    printing: Printing,
    #[command(flatten)]
    drawing: Drawing,
}

impl Fit {
    pub fn run(self) -> Result<()> {
        if subject::is_toml_model(&self.history) {
            return self.show_learned();
        }
        match (&self.update, &self.catalog) {
            (None, None) => {
                // What is wrong with a profile file, or with its path, says more than the advice below.
                if !subject::is_table(&self.history) {
                    Study::open(&self.history)?;
                }
                Err(Error::input(
                    format!("{} is a release log, and `fit` was given no catalog for it", self.history.display()),
                    "give the profile file that names it as its `log`, or add --catalog FILE",
                ))
            }
            (Some(_), _) if self.start == Some(StartingRelease::Oldest) => {
                Err(Error::input("--update starts from the latest release", "leave out --start"))
            }
            (Some(path), catalog) if path.exists() || catalog.is_none() => self.update(path),
            (_, catalog) => self.create(catalog.as_deref().unwrap_or(Path::new(""))),
        }
    }

    fn show_learned(&self) -> Result<()> {
        let answer = self.answer()?;
        if let Some(folder) = &self.out {
            self.drawing.write(folder, &answer)?;
        }
        self.printing.print(&answer, &self.drawing)
    }

    /// What a profile file learns from its log.
    pub fn answer(&self) -> Result<Answer> {
        if subject::is_table(&self.history) {
            let message = format!("{} is a release log, where a profile file is needed", self.history.display());
            return Err(Error::input(message, "give the profile file that names it as its `log`"));
        }
        let for_logs = [
            ("--catalog", self.catalog.is_some()),
            ("--update", self.update.is_some()),
            ("--start", self.start.is_some()),
            ("--horizon", self.horizon.is_some()),
            ("--dates, --date-column or --sheet", self.dates.are_given()),
        ];
        if let Some((flag, _)) = for_logs.into_iter().find(|(_, is_given)| *is_given) {
            return Err(Error::input(
                format!("{flag} applies to a release log, and {} is a TOML file", self.history.display()),
                "leave it out; a profile file says how to read its `log` under [changes]",
            ));
        }
        let study = Study::open(&self.history)?;
        let study = self.design.as_ref().map(|name| study.with_design(name)).unwrap_or(Ok(study))?;
        let study = study.with_settings(&self.set.iter().map(String::as_str).collect::<Vec<_>>())?;
        note_designs_left_out(&study);
        let study = self.only.as_ref().map(|names| study.with_only(names)).unwrap_or(Ok(study))?;
        terminal::warn(study.warnings());
        study.answer_learned(&LearnedOptions { draws: self.draws, seed: self.seed.seed })
    }

    fn show(&self, result: &results::Fit) -> Result<()> {
        self.printing.print(&result.answer(), &self.drawing)
    }

    fn update(&self, path: &Path) -> Result<()> {
        let study = Study::open(path)?;
        terminal::warn(study.warnings());
        if let Some(catalog) = &self.catalog
            && !study.shares_catalog_with(&Study::open(catalog)?)
        {
            return Err(Error::input(
                format!("{} names another catalog than {}", path.display(), catalog.display()),
                "leave out --catalog, or change `catalog` in the file",
            ));
        }
        let refit = study.refit(&self.dates.of(&self.history), self.horizon)?;
        let before = std::fs::read(path).map_err(|cause| Error::file("read", path, &cause))?;
        files::replace(path, &files::encoded_like(path, &before, &refit.text)?)?;
        self.show(&refit.fit).map(|()| terminal::complain(&format!("Updated {}.", path.display())))
    }

    fn create(&self, catalog: &Path) -> Result<()> {
        let study = Study::open(catalog)?;
        terminal::warn(study.warnings());
        if !study.is_bare_catalog() {
            return Err(Error::input(
                format!("{} is a profile file, where --catalog needs a catalog", catalog.display()),
                "give the catalog that it names, or use --update",
            ));
        }
        let result = study.fit(&self.dates.of(&self.history))?;
        let start = self.start.or(self.update.as_ref().map(|_| StartingRelease::Latest));
        let file_in = |folder: &Path, name: Option<String>| {
            let options = FitOptions { start: start.unwrap_or_default(), horizon_h: self.horizon, name };
            if start.is_none() && result.has_drifted() {
                terminal::complain(
                    "warning: The file starts from the oldest release, and the latest has another profile. To forecast from today, add --start latest.",
                );
            }
            result.profile_file(&relative(catalog, folder)?, &options)
        };
        let Some(out) = self.out.as_ref().or(self.update.as_ref()) else {
            return match self.printing.format() {
                Format::Text => terminal::print(&file_in(Path::new(""), None)?)
                    .map(|()| terminal::warn(result.notes.iter().chain(&result.warnings))),
                _ => self.show(&result),
            };
        };
        let is_file = self.update.is_some()
            || out.is_file()
            || out.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"));
        let path = if is_file { out.clone() } else { out.join(format!("{}.toml", result.title())) };
        if [catalog, &self.history].iter().any(|input| input.canonicalize().ok() == path.canonicalize().ok()) {
            return Err(Error::input(format!("{} is one of the inputs", path.display()), "choose another --out"));
        }
        let fix = "use --update in place of --out to keep what you added to it, or add --force to replace it";
        let name = path.file_stem().map(|stem| stem.to_string_lossy().into_owned());
        files::create(&[(path.clone(), file_in(path.parent().unwrap_or(Path::new("")), name)?)], self.force, fix)?;
        if !is_file {
            self.drawing.write(out, &result.answer())?;
        }
        self.show(&result).map(|()| terminal::complain(&format!("Wrote {}.", path.display())))
    }
}
