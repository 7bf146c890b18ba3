//! The sentences, tables and figures of one analysis, for a program.

use std::fmt;

use itertools::Itertools;

use super::answer::{Answer, Format, Layout};
use super::joint_study::JointStudy;
use super::options::{
    AcecOptions, CompareOptions, FigureFormat, FigureOptions, FmecaOptions, ForecastOptions, GlobalSensitivityOptions,
    MarkovOptions, MeasuresOptions, MissionOptions, OptimizeOptions, PlanOptions, ReliabilityOptions, ScenarioOptions,
    SensitivityOptions, SimulateOptions, SuggestOptions, SweepOptions, SystemReliabilityOptions, UncertaintyOptions,
    Vary,
};
use super::platform::Platform;
use super::study::Study;
use super::sweeps::sweep_answer;
use crate::basics::error::{Error, Problem, Result};
use crate::report::figures::misprints;
use crate::report::{rendering, section};

/// An analysis with its options, for [`Study::exhibits`]. Each stands for the method of the same name.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Analysis {
    /// Of one application.
    Ratio,
    /// Of one application.
    Sensitivity(SensitivityOptions),
    /// Of one application or a system; or of the difference between two studies.
    GlobalSensitivity(GlobalSensitivityOptions),
    /// Of one application or several.
    Forecast(ForecastOptions),
    /// Of one application.
    Measures(MeasuresOptions),
    /// Of one application.
    Markov(MarkovOptions),
    /// Of one application or several.
    Scenarios(ScenarioOptions),
    /// Of one application or several.
    Simulate(SimulateOptions),
    /// Of one application or several.
    Suggest(SuggestOptions),
    /// Of one application or several.
    Plan(PlanOptions),
    /// Of one application or several.
    Optimize(OptimizeOptions),
    /// Of one application or several.
    Acec(AcecOptions),
    /// Of any model.
    Uncertainty(UncertaintyOptions),
    /// Of any model, over one or two keys.
    Sweep(Vec<Vary>, SweepOptions),
    /// Of several studies, such as the designs of one.
    Compare(CompareOptions),
    /// Of one application.
    Reliability(ReliabilityOptions),
    /// Of a system.
    SystemReliability(SystemReliabilityOptions),
    /// Of a system.
    Fmeca(FmecaOptions),
    /// Of a system.
    Mission(MissionOptions),
}

/// What the command of an analysis prints, and writes with `--out`.
pub struct Exhibits(Answer);

/// One figure, as the content of its file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Figure {
    /// An SVG, PNG or PDF file.
    pub bytes: Vec<u8>,
    /// What its caption must say, such as the rows that it leaves out, and what the file does not show as asked.
    pub notes: Vec<String>,
}

/// One table of an analysis.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    answer: &'a Answer,
    table: &'a section::Table,
}

fn layout(format: Format, table: Option<String>) -> Layout {
    Layout { format, table, columns: Vec::new(), width: None }
}

impl Exhibits {
    fn sections(&self) -> &[section::Section] {
        self.0.analysis().sections
    }

    /// The result in sentences.
    pub fn sentences(&self) -> Vec<&str> {
        self.sections().iter().flat_map(|section| &section.headline).map(String::as_str).collect()
    }

    /// What was left out or is less certain.
    pub fn notes(&self) -> Vec<String> {
        self.0.notes().unique().collect()
    }

    /// The result, as `--json` prints it.
    pub fn to_json(&self) -> String {
        (self.0.analysis().json)()
    }

    /// The main table comes first.
    pub fn tables(&self) -> Vec<Table<'_>> {
        self.sections()
            .iter()
            .flat_map(|section| &section.tables)
            .map(|table| Table { answer: &self.0, table })
            .collect()
    }

    /// The table of this name, or an error that lists the names.
    pub fn table(&self, name: &str) -> Result<Table<'_>> {
        let tables = self.tables();
        let unknown = || Problem::unknown("table", name, tables.iter().map(Table::name)).into();
        tables.iter().find(|table| table.name() == name).copied().ok_or_else(unknown)
    }

    /// A figure that would show nothing is not among them.
    pub fn figure_names(&self) -> Vec<&str> {
        self.sections().iter().flat_map(|section| &section.figures).map(|figure| figure.id.as_str()).collect()
    }

    /// Draws one figure. `format` stands in place of `options.formats`.
    ///
    /// # Errors
    /// Fails if there is no figure of that name, or if a size is out of range.
    pub fn figure(&self, name: &str, format: FigureFormat, options: &FigureOptions) -> Result<Figure> {
        let figure = self.sections().iter().flat_map(|section| &section.figures).find(|figure| figure.id == name);
        let figure = figure.ok_or_else(|| Problem::unknown("figure", name, self.figure_names()))?;
        let drawn = rendering::figure(figure, &FigureOptions { formats: vec![format], ..options.clone() })?;
        let bytes = drawn.files.into_iter().flat_map(|(_, bytes)| bytes).collect();
        Ok(Figure { bytes, notes: [drawn.remarks, misprints::warnings(&drawn.misprints)].concat() })
    }
}

impl<'a> Table<'a> {
    fn printed(&self, format: Format) -> String {
        let printed = self.answer.print(&layout(format, Some(self.table.id.clone())));
        printed.map(|printed| printed.text).unwrap_or_default()
    }

    /// As `--table` takes it.
    pub fn name(&self) -> &'a str {
        &self.table.id
    }

    /// What it shows.
    pub fn title(&self) -> &'a str {
        &self.table.title
    }

    /// As its CSV file has them.
    pub fn headings(&self) -> &'a [String] {
        &self.table.columns
    }

    /// Row by row, as people read them: rounded, and with units.
    pub fn texts(&self) -> Vec<Vec<String>> {
        self.table.shown(&self.table.rows)
    }

    /// Row by row in full precision, in hours and as fractions; `None` for a cell that holds no number.
    pub fn numbers(&self) -> Vec<Vec<Option<f64>>> {
        let number = |cell: &crate::report::cell::Cell| cell.value().filter(|value| !value.is_nan());
        self.table.rows.iter().map(|row| row.iter().map(number).collect()).collect()
    }

    /// In full precision.
    pub fn to_csv(&self) -> String {
        self.printed(Format::Csv)
    }

    /// A pipe table.
    pub fn to_markdown(&self) -> String {
        self.printed(Format::Markdown)
    }

    /// A `table` with its caption, which needs no package.
    pub fn to_latex(&self) -> String {
        self.printed(Format::Latex)
    }
}

impl fmt::Debug for Exhibits {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Exhibits").field("tables", &self.tables()).field("figures", &self.figure_names()).finish()
    }
}

impl fmt::Debug for Table<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Table").field(&self.name()).finish()
    }
}

fn not_of(model: &str) -> Error {
    Error::input(format!("this analysis is not of {model}"), "the documentation of `Analysis` says what each is of")
}

/// Tables and figures.
impl Study {
    /// Runs an analysis, and gives its sentences, tables and figures.
    ///
    /// ```
    /// use aftra::options::FigureFormat;
    /// use aftra::{Analysis, Study};
    ///
    /// let exhibits = Study::open("profiles/monthly-updates.toml")?.exhibits(&Analysis::Measures(Default::default()))?;
    /// assert!(exhibits.table("measures")?.to_latex().starts_with("\\begin{table}"));
    /// let figure = exhibits.figure("measures-mtti", FigureFormat::Pdf, &Default::default())?;
    /// assert!(figure.bytes.starts_with(b"%PDF"));
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn exhibits(&self, analysis: &Analysis) -> Result<Exhibits> {
        let answer = match analysis {
            Analysis::Ratio => self.answer_ratio(None),
            Analysis::Sensitivity(options) => self.answer_sensitivity(options),
            Analysis::GlobalSensitivity(options) => self.answer_global_sensitivity(None, options, None),
            Analysis::Measures(options) => self.answer_measures(options),
            Analysis::Markov(options) => self.answer_markov(options),
            Analysis::Uncertainty(options) => self.answer_uncertainty(options),
            Analysis::Reliability(options) => self.answer_reliability(options),
            Analysis::Sweep(axes, options) => sweep_answer(self, self.sweep_over(axes, options)?, options, None),
            Analysis::Compare(_) => return self.each_design()?.exhibits(analysis),
            Analysis::SystemReliability(_) | Analysis::Fmeca(_) | Analysis::Mission(_) => Err(not_of("an application")),
            _ => return JointStudy::new([self.clone()])?.exhibits(analysis),
        };
        answer.map(Exhibits)
    }
}

impl JointStudy {
    /// As [`Study::exhibits`].
    pub fn exhibits(&self, analysis: &Analysis) -> Result<Exhibits> {
        let for_people = &layout(Format::Text, None);
        let answer = match (analysis, self.studies()) {
            (Analysis::Forecast(options), _) => self.answer_forecast(options),
            (Analysis::Scenarios(options), _) => self.answer_scenario(options),
            (Analysis::Simulate(options), _) => self.answer_simulate(options),
            (Analysis::Suggest(options), _) => self.answer_suggest(options, for_people),
            (Analysis::Plan(options), _) => self.answer_plan(options, for_people),
            (Analysis::Optimize(options), _) => self.answer_optimize(options),
            (Analysis::Acec(options), _) => self.answer_acec(options, for_people),
            (Analysis::Uncertainty(options), _) => self.answer_uncertainty(options),
            (Analysis::Compare(options), _) => self.answer_compare(options),
            (Analysis::Sweep(axes, options), _) => sweep_answer(self, self.sweep_over(axes, options)?, options, None),
            (Analysis::GlobalSensitivity(options), [first, second]) => {
                first.answer_global_sensitivity(Some(second), options, None)
            }
            _ => Err(not_of("these applications together")),
        };
        answer.map(Exhibits)
    }
}

impl Platform {
    /// As [`Study::exhibits`].
    pub fn exhibits(&self, analysis: &Analysis) -> Result<Exhibits> {
        let answer = match analysis {
            Analysis::SystemReliability(options) => self.answer_reliability(options),
            Analysis::Fmeca(options) => self.answer_fmeca(options),
            Analysis::Mission(options) => self.answer_mission(options),
            Analysis::Uncertainty(options) => self.answer_uncertainty(options),
            Analysis::GlobalSensitivity(options) => self.answer_global_sensitivity(options, None),
            Analysis::Sweep(axes, options) => sweep_answer(self, self.sweep_over(axes, options)?, options, None),
            _ => Err(not_of("a system")),
        };
        answer.map(Exhibits)
    }
}
