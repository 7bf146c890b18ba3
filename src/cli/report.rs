//! The command that writes the report folder.

use std::path::{Path, PathBuf};

use clap::Args;

use super::arguments::{MissionTime, Overrides, PolicyChoice, Seed, SystemReading};
use super::output::{Drawing, Printing};
use super::paper::PaperReport;
use super::terminal;
use super::watch::Snapshot;
use crate::api::answer::{Format, LivePage};
use crate::api::options::{FigureFormat, ReportOptions};
use crate::api::paper::is_paper;
use crate::api::subject::Subject;
use crate::basics::effort;
use crate::basics::error::{Error, Result};

/// Every analysis that the file has data for, as a page with tables and figures; or the exhibits of a paper file
#[derive(Args)]
#[command(after_help = "Example:\n  aftra report profiles/monthly-updates.toml --out my-report")]
pub struct Report {
    /// A file of any kind or a paper file, several profile files of one catalog, or the files of one fault tree
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The folder to write [default: reports/<the file's name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Write only these sections beneath the summary, such as forecast,plan [default: all]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    sections: Vec<String>,
    #[command(flatten)]
    reading: SystemReading,
    /// Write the report again whenever a file is saved; the open page reloads itself. Figures are SVG by default
    #[arg(long, conflicts_with_all = ["json", "format", "full"])]
    watch: bool,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    policy: PolicyChoice,
    #[command(flatten)]
    time: MissionTime,
    #[command(flatten)]
    seed: Seed,
    #[command(flatten)]
    printing: Printing,
    #[command(flatten)]
    drawing: Drawing,
}

impl Report {
    fn stem(&self) -> String {
        // A file named `...toml` would otherwise choose the folder above.
        let stem =
            self.files[0].file_stem().map(|stem| stem.to_string_lossy()).filter(|stem| !matches!(&**stem, "." | ".."));
        stem.map_or("report".to_owned(), String::from)
    }

    fn folder(&self, name: &str) -> PathBuf {
        self.out.clone().unwrap_or_else(|| Path::new("reports").join(name))
    }

    fn run_paper(self) -> Result<()> {
        let layout = self.printing.layout();
        let of_analyses = [
            ("a second file", self.files.len() > 1),
            ("--design, --set, --only or --horizon", self.overrides.are_given()),
            ("--policy", self.policy.policy.is_some()),
            ("--at", self.time.at.is_some()),
            ("--seed", self.seed.seed != effort::SEED),
            ("--top or --histograms", self.reading.is_given()),
            ("--sections or --full", !self.sections.is_empty() || self.overrides.full),
            ("--table or --columns", layout.table.is_some() || !layout.columns.is_empty()),
            ("this --format", !matches!(layout.format, Format::Text | Format::Json)),
        ];
        if let Some((flag, _)) = of_analyses.into_iter().find(|(_, is_given)| *is_given) {
            return Err(Error::input(
                format!("{flag} does not apply to a paper file"),
                "leave it out; each exhibit's `run` has its own arguments",
            ));
        }
        let paper = PaperReport::new(&self.files[0], self.folder(&self.stem()), &self.drawing);
        if self.watch { paper.keep_writing() } else { paper.run(layout.format) }
    }

    /// The report, and the name of its usual folder.
    fn gather(&self) -> Result<(crate::Report, String)> {
        let options = ReportOptions {
            at_h: self.time.at,
            seed: self.seed.seed,
            quick: self.watch,
            full: self.overrides.full,
            sections: self.sections.clone(),
        };
        let stem = self.stem();
        if !self.reading.is_given()
            && let Some(joint) = self.overrides.open_several(&self.files, self.policy)?
        {
            return Ok((joint.report(&options)?, format!("{stem}-and-{}-more", self.files.len() - 1)));
        }
        if !self.reading.is_given()
            && let Some((study, designs)) = self.overrides.open_with_designs(&self.files, self.policy)?
        {
            return Ok((study.report_beside(Some(&designs), &options)?, stem));
        }
        let report = match self.overrides.open_any(&self.files, self.reading.options(), self.policy)? {
            Subject::Study(study) => study.report(&options)?,
            Subject::Platform(platform) => platform.report(&options)?,
        };
        Ok((report, stem))
    }

    /// Writes the report, and returns it with the path of its page.
    fn write(&self) -> Result<(crate::Report, PathBuf)> {
        let (report, stem) = self.gather()?;
        let mut figures = self.drawing.options();
        let out = self.folder(&stem);
        if self.watch && self.drawing.figures.is_empty() {
            figures.formats = vec![FigureFormat::Svg];
        }
        terminal::warn(&report.write_page(&out, &figures, self.watch)?);
        Ok((report, out.join("index.html")))
    }

    fn print_findings(report: &crate::Report, page: &Path) -> Result<()> {
        let findings = report.summary_text();
        terminal::print(&format!("{}\n\n{findings}\nWrote {}\n", report.title(), page.display()))
    }

    /// Runs until it is interrupted. A wrong edit shows its error, and leaves the last good report.
    fn keep_writing(&self) -> Result<()> {
        let mut shown: Option<(crate::Report, LivePage)> = None;
        loop {
            terminal::forget_warnings();
            let snapshot = Snapshot::new(&self.files);
            match (self.write(), &mut shown) {
                (Ok((report, page)), None) => {
                    Self::print_findings(&report, &page)?;
                    terminal::print(
                        "Watching for saves; Ctrl-C stops. Run without --watch for every interval and kind of figure.\n",
                    )?;
                    let live = LivePage::new(page.with_file_name(""));
                    live.mark_current();
                    shown = Some((report, live));
                }
                (Ok((report, page)), Some((before, live))) => {
                    live.mark_current();
                    terminal::print(&format!("Wrote {}\n{}", page.display(), report.moved_since(before)))?;
                    *before = report;
                }
                (Err(error), None) if !self.files.iter().all(|path| path.is_file()) => return Err(error),
                (Err(error), shown) => {
                    let error = error.to_string();
                    if let Some((_, live)) = shown {
                        live.mark_stale(&error);
                    }
                    terminal::complain(&format!(
                        "{}\nThe report stays as it was, until the next save.",
                        error.trim_end()
                    ));
                }
            }
            snapshot.wait_for_save();
        }
    }

    pub fn run(self) -> Result<()> {
        if is_paper(&self.files[0]) {
            return self.run_paper();
        }
        if self.watch {
            return self.keep_writing();
        }
        let (report, page) = self.write()?;
        match self.printing.format() {
            Format::Text => Self::print_findings(&report, &page),
            _ => self.printing.print(&report.into_answer(), &self.drawing),
        }
    }
}
