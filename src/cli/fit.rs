//! The command that turns a release log into a profile file.

use std::path::{Path, PathBuf};

use clap::Args;

use super::arguments::{Dates, choice, quantity};
use super::files::FORCE;
use super::output::{Drawing, Format, Printing};
use super::terminal;
use crate::api::options::{FitOptions, StartingRelease};
use crate::api::results;
use crate::api::study::Study;
use crate::error::{Error, Result};
use crate::input::Kind;
use crate::report::{folder, sections};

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

/// A profile file from a release history
#[derive(Args)]
#[command(
    after_help = "Example:\n  aftra fit profiles/releases.csv --catalog ftm-catalog/three-parameters.toml --start latest --horizon \"5 year\" --out fitted.toml"
)]
pub struct Fit {
    /// A CSV file or a workbook with a row for each release: date, optional version, a column for each parameter
    history: PathBuf,
    /// The catalog whose parameters the history gives
    #[arg(long, value_name = "FILE", required_unless_present = "update")]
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
    /// The .toml file to write, or a folder for it and its figure [default: print the file]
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

/// The text with the byte-order mark and the line ends that the file had.
fn saved_like(before: &[u8], text: &str) -> String {
    let mark = if before.starts_with("\u{feff}".as_bytes()) { "\u{feff}" } else { "" };
    let has_returns = before.array_windows().any(|pair| pair == b"\r\n");
    format!("{mark}{}", if has_returns { text.replace('\n', "\r\n") } else { text.to_owned() })
}

impl Fit {
    pub fn run(self) -> Result<()> {
        match (&self.update, &self.catalog) {
            (Some(_), _) if self.start == Some(StartingRelease::Oldest) => {
                Err(Error::input("--update starts from the latest release", "leave out --start"))
            }
            (Some(path), catalog) if path.exists() || catalog.is_none() => self.update(path),
            (_, catalog) => self.create(catalog.as_deref().unwrap_or(Path::new(""))),
        }
    }

    fn show(&self, result: &results::Fit) -> Result<()> {
        self.printing.print(&result.history.name, result, &[sections::fit::fit(&result.catalog, result)])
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
        if folder::is_read_only(path) {
            return Err(Error::input(
                format!("{} is read-only", path.display()),
                "make it writable, or fit to a new file with --out",
            ));
        }
        let refit = study.refit(&self.dates.of(&self.history), self.horizon)?;
        let before = std::fs::read(path).map_err(|cause| Error::file("read", path, &cause))?;
        folder::create(&[(path.to_owned(), saved_like(&before, &refit.text))], true, FORCE)?;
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
            let releases = &result.history.releases;
            if start.is_none() && releases[0].profile != releases[releases.len() - 1].profile {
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
        let path = if is_file { out.clone() } else { out.join(format!("{}.toml", result.history.name)) };
        if [catalog, &self.history].iter().any(|input| input.canonicalize().ok() == path.canonicalize().ok()) {
            return Err(Error::input(format!("{} is one of the inputs", path.display()), "choose another --out"));
        }
        let fix = "use --update in place of --out to keep what you added to it, or add --force to replace it";
        let name = path.file_stem().map(|stem| stem.to_string_lossy().into_owned());
        folder::create(&[(path.clone(), file_in(path.parent().unwrap_or(Path::new("")), name)?)], self.force, fix)?;
        (!is_file)
            .then(|| self.drawing.write(out, "fit", &[sections::fit::fit(&result.catalog, &result)]))
            .transpose()?;
        self.show(&result).map(|()| terminal::complain(&format!("Wrote {}.", path.display())))
    }
}
