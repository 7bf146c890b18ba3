//! A paper file: runs each analysis once, makes each exhibit, and keeps both until an edit reaches them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;
use serde_json::Value;

use super::answer::Answer;
use crate::basics::error::{Error, Result};
use crate::basics::fingerprint::Fingerprint;
use crate::basics::ordering::Ordered;
use crate::basics::parallel::InParallel;
use crate::input::{self, Reads};
pub use crate::model::paper::PaperLayout;
use crate::model::paper::{Content, Exhibit, Paper};
use crate::report::folder;
use crate::report::paper::exhibit::{Made, Maker, Shown};
use crate::report::paper::folder as files;
use crate::report::paper::page::Listed;
use crate::report::remaking::command_line;
use crate::report::rendering::FigureOptions;

/// What the command line does for a paper file.
pub trait Commands {
    /// The answer of an analysis and its arguments, whose paths count from `folder`, with the warnings that it gave.
    fn answer(&self, folder: &Path, words: &[String]) -> Result<(Answer, Vec<String>)>;
    fn figure_options(&self, layout: &PaperLayout) -> FigureOptions;
}

/// One analysis, with what has been made of it.
struct Run {
    answer: Answer,
    /// Its warnings and its notes.
    notes: Vec<String>,
    reads: Reads,
    /// By all that they were made from besides.
    made: BTreeMap<String, Arc<Made>>,
}

/// Makes a paper again and again.
pub struct PaperMaker {
    path: PathBuf,
    /// Of the flags, which go over the file's.
    layout: PaperLayout,
    runs: BTreeMap<Vec<String>, Run>,
    /// Of the last attempt, whether or not it succeeded.
    reads: Reads,
}

/// What was written.
pub struct MadePaper {
    pub title: String,
    /// Each exhibit, with its value as text if it is one.
    pub exhibits: Vec<(String, Option<String>)>,
    /// The names of those that had to be made again.
    pub remade: Vec<String>,
    pub warnings: Vec<String>,
    pub results: Value,
}

pub fn is_paper(path: &Path) -> bool {
    input::is_paper(path)
}

/// Without the places in the file, which move with every edit.
fn recipe(exhibit: &Exhibit, layout: &PaperLayout) -> String {
    let content = match &exhibit.content {
        Content::Figure { settings, rows } => format!("{settings:?} {:?}", rows.as_ref().map(|rows| rows.value)),
        Content::Table { caption, columns, rows, digits } => {
            format!("{caption:?} {:?} {rows:?} {digits:?}", columns.iter().map(|column| &column.value).collect_vec())
        }
        Content::Value { digits, notation } => format!("{digits} {:?}", notation.value),
    };
    format!("{:?} {:?} {content} {layout:?}", exhibit.name.value, exhibit.part.value)
}

/// The problems of all, each once.
fn all_or_errors<T>(outcomes: Vec<Result<T>>) -> Result<Vec<T>> {
    let (values, errors): (Vec<T>, Vec<Error>) = outcomes.into_iter().partition_result();
    let problems = errors.into_iter().flat_map(Error::into_problems).unique_by(|problem| problem.message.clone());
    Error::unless_empty(problems.collect()).map(|()| values)
}

/// Each note once, after the names of the exhibits that have it.
fn warnings(listed: &[Listed<'_>]) -> Vec<String> {
    let with_names = |note: &String| {
        let names = listed.iter().filter(|exhibit| exhibit.notes.contains(note)).map(|exhibit| exhibit.name).join(", ");
        format!("{names}: {note}")
    };
    listed.iter().flat_map(|exhibit| &exhibit.notes).unique().map(with_names).collect()
}

impl PaperMaker {
    pub fn new(path: &Path, layout: PaperLayout) -> Self {
        Self { path: path.to_owned(), layout, runs: BTreeMap::new(), reads: Reads::new() }
    }

    /// The files that the last attempt read, each with its hash then.
    pub fn reads(&self) -> &Reads {
        &self.reads
    }

    /// Runs the exhibit's analysis, unless that was done and its files are as they were.
    fn run(&mut self, paper: &Paper, exhibit: &Exhibit, commands: &dyn Commands) -> Result<()> {
        let words = &exhibit.run.value;
        if let Some(run) = self.runs.get(words) {
            self.reads.extend(run.reads.clone());
            return Ok(());
        }
        let folder = self.path.parent().unwrap_or(Path::new(""));
        let (outcome, reads) = input::recording(|| commands.answer(folder, words));
        self.reads.extend(reads.clone());
        let (answer, warnings) = outcome.map_err(|error| paper.located(&exhibit.run.span, error))?;
        let notes = warnings.into_iter().chain(answer.notes()).unique().collect();
        self.runs.insert(words.clone(), Run { answer, notes, reads, made: BTreeMap::new() });
        Ok(())
    }

    /// Runs what has no current result, and forgets what no exhibit needs.
    fn run_all(&mut self, paper: &Paper, commands: &dyn Commands) -> Result<()> {
        let is_needed = |words: &Vec<String>| paper.exhibits.iter().any(|exhibit| exhibit.run.value == *words);
        self.runs.retain(|words, run| is_needed(words) && input::are_current(&run.reads));
        let distinct = paper.exhibits.iter().unique_by(|exhibit| &exhibit.run.value);
        all_or_errors(distinct.map(|exhibit| self.run(paper, exhibit, commands)).collect()).map(drop)
    }

    /// Each exhibit, and whether it had to be made again.
    fn make_all(&mut self, paper: &Paper, commands: &dyn Commands) -> Result<Vec<(Arc<Made>, bool)>> {
        let prepared = |exhibit: &Exhibit| {
            let layout = exhibit.layout.over(&self.layout.over(&paper.layout));
            (recipe(exhibit, &layout), commands.figure_options(&layout), layout.width)
        };
        let prepared = paper.exhibits.iter().map(prepared).collect_vec();
        let make = |(exhibit, (recipe, options, width)): (&Exhibit, &(String, FigureOptions, Option<u32>))| {
            let run = &self.runs[&exhibit.run.value];
            if let Some(made) = run.made.get(recipe) {
                return Ok((made.clone(), false));
            }
            let made = Maker { paper, exhibit, analysis: run.answer.analysis(), options, width: *width }.make()?;
            Ok((Arc::new(made), true))
        };
        let all = all_or_errors(paper.exhibits.iter().zip(&prepared).map_in_parallel(make))?;

        for run in self.runs.values_mut() {
            run.made.clear();
        }
        for ((exhibit, (recipe, ..)), (made, _)) in paper.exhibits.iter().zip(prepared).zip(&all) {
            self.runs.entry(exhibit.run.value.clone()).and_modify(|run| drop(run.made.insert(recipe, made.clone())));
        }
        Ok(all)
    }

    /// Reads the paper file and writes its folder. On any error, the folder stays as it was.
    pub fn write(&mut self, into: &Path, commands: &dyn Commands, is_live: bool) -> Result<MadePaper> {
        let loaded;
        (loaded, self.reads) = input::recording(|| input::load_paper(&self.path));
        let (paper, guesses) = loaded?;
        self.run_all(&paper, commands)?;
        let all = self.make_all(&paper, commands)?;

        let mut listed = Vec::new();
        for (exhibit, (made, _)) in paper.exhibits.iter().zip(&all) {
            let notes = [&self.runs[&exhibit.run.value].notes[..], &made.notes].concat();
            let command = command_line(&exhibit.run.value);
            listed.push(Listed { name: &exhibit.name.value, command, part: &exhibit.part.value, made, notes });
        }
        let inputs = self.reads.iter().filter_map(|(path, hash)| Some(Fingerprint::of_hash(path, hash.clone()?)));
        let inputs = inputs.ordered_by(|a, b| (&a.name, &a.sha256).cmp(&(&b.name, &b.sha256))).dedup().collect_vec();
        let of_folder = folder::write(into, folder::REPORT, files::files(&paper.name, &inputs, &listed, is_live))?;

        let text_of =
            |made: &Made| if let Shown::Value(_, quoted) = &made.shown { Some(quoted.text.clone()) } else { None };
        let remade = listed.iter().zip(&all).filter(|(_, (_, is_new))| *is_new);
        Ok(MadePaper {
            exhibits: listed.iter().map(|exhibit| (exhibit.name.to_owned(), text_of(exhibit.made))).collect(),
            remade: remade.map(|(exhibit, _)| exhibit.name.to_owned()).collect(),
            warnings: [guesses, warnings(&listed), of_folder].concat(),
            results: files::results(&paper.name, &inputs, &listed),
            title: paper.name.clone(),
        })
    }
}
