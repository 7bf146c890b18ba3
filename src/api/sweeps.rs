//! Sweeps of one model or of several, and where their answer changes.

use itertools::Itertools;
use serde::Serialize;

use super::answer::{Analysed, Answer};
use super::checked::checked_if_given;
use super::joint_study::JointStudy;
use super::platform::Platform;
use super::study::Study;
use crate::basics::error::{Error, Result};
use crate::basics::notes::{Note, distinct, sentences};
use crate::dependability::blocks::evaluation;
use crate::dependability::blocks::results::SystemReliability;
use crate::input::{self, Kind};
use crate::model::application::Application;
use crate::model::measure::{Dimension, Measure};
use crate::model::sweep::Sweep;
use crate::report::sections::sweep::Measured;
pub use crate::report::sections::sweep::Plotting;
use crate::report::sections::sweep::section::{self, Drawing};
use crate::resilience::decisions::measure_value::measure_value;
use crate::resilience::decisions::sweep::{self, SweptMeasures};
use crate::variants::ranking::contest::sole_numeric_axis;
use crate::variants::sweep::Swept;

/// Where none is named, a system is judged on the first of these that it has.
const SYSTEM_MEASURES: [Measure; 3] = [Measure::RepairedUnreliability, Measure::Unreliability, Measure::Unavailability];

/// For [`Study::sweep_with`](crate::Study::sweep_with).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SweepOptions {
    /// Whether to give the MTTF even if no key under `[failures]`, `coverage`, `replicas` or `quorum` varies.
    pub mttf: bool,
    /// Whether to give the plan even if no key under `[plan]`, or of a mechanism that it could build, varies.
    pub plan: bool,
    /// What the models are ranked on: by default the forecast if there is a horizon, else the unprotected share if
    /// the application changes, else the ratio. A large sweep then leaves the costly others out, with a note.
    pub measure: Option<Measure>,
    /// Finds where that measure passes this value, in hours or as a fraction. It needs exactly one numeric key.
    pub threshold: Option<f64>,
}

/// The kind of a threshold. Every measure that is taken by default is a fraction.
fn threshold_kind(measure: Option<Measure>) -> Kind {
    match measure.map(Measure::dimension) {
        Some(Dimension::Hours) => Kind::Duration,
        Some(Dimension::Cost) => Kind::NonNegative,
        Some(Dimension::Share | Dimension::Probability) | None => Kind::Probability,
    }
}

impl SweepOptions {
    fn check<F: Measured>(&self, grid: &Sweep) -> Result<()> {
        self.measure.map(|measure| measure.checked_among(F::MEASURES)).transpose()?;
        checked_if_given("threshold", self.threshold, threshold_kind(self.measure))?;
        if self.threshold.is_some() && sole_numeric_axis(grid).is_none() {
            let fix = "vary one key over numbers, and fix any other number with --set";
            return Err(Error::input("a threshold is sought along exactly one numeric key", fix));
        }
        Ok(())
    }
}

/// What the command line says of a sweep, besides its keys.
pub struct SweepFlags {
    pub plotting: Option<Plotting>,
    pub measure: Option<String>,
    pub threshold: Option<String>,
}

impl SweepFlags {
    fn options<F: Measured>(&self) -> Result<SweepOptions> {
        let measure = self.measure.as_ref().map(|written| Measure::among(F::MEASURES, written)).transpose()?;
        let parsed = |written: &String| {
            let context = measure
                .map_or("--threshold, which is a share unless --measure names another".to_owned(), |measure| {
                    format!("--threshold for the measure `{measure}`")
                });
            input::quantity(written, threshold_kind(measure)).map_err(|problem| Error::from(problem).during(&context))
        };
        let threshold = self.threshold.as_ref().map(parsed).transpose()?;
        Ok(SweepOptions { measure, threshold, ..SweepOptions::default() })
    }

    fn answer<F: Serialize + Measured + Send + Sync + 'static>(
        &self,
        analysed: &impl Analysed,
        sweep_with: impl FnOnce(&SweepOptions) -> Result<Swept<F>>,
    ) -> Result<Answer> {
        let options = self.options::<F>()?;
        let result = sweep_with(&options)?;
        if self.plotting == Some(Plotting::Map) && result.sweep.axes.len() < 2 {
            return Err(Error::input(
                "a map needs exactly two keys, or several models and a key",
                "give another --vary, or leave out --plot",
            ));
        }
        sweep_answer(analysed, result, &options, self.plotting)
    }
}

pub(super) fn sweep_answer<F: Serialize + Measured + Send + Sync + 'static>(
    analysed: &impl Analysed,
    result: Swept<F>,
    options: &SweepOptions,
    plotting: Option<Plotting>,
) -> Result<Answer> {
    let section = section::drawn("sweep", &result, Drawing { plotting, measure: options.measure })?;
    Ok(Answer::new("sweep", analysed, [section], result))
}

/// One of the studies of a sweep.
struct Entrant<'a> {
    study: &'a Study,
    grid: Sweep,
    /// The positions of the keys that stay as in its files.
    held: Vec<usize>,
}

impl Entrant<'_> {
    /// At any values of the keys.
    fn application_at(&self, values: &[f64]) -> Result<Application> {
        self.study.loaded().variants(&self.grid.only_at(values), &self.held)?(0)
    }

    fn solve(&self, measure: Measure, values: &[f64]) -> Result<f64> {
        measure_value(measure, &self.application_at(values)?, self.study.effort.plan_work)
    }

    /// What the varied keys replace of the design and of the flags.
    fn replacements(&self) -> Vec<Note> {
        let mut notes = Vec::new();
        for (_, axis) in self.grid.axes.iter().enumerate().filter(|(position, _)| !self.held.contains(position)) {
            notes.extend(self.study.replaced_in_design(&axis.key));
            if self.study.loaded().overrides.is_chosen(&axis.key) {
                notes.push(Note::VariedOverFlag { key: axis.key.clone() });
            }
        }
        notes
    }

    fn sweep(&self, extras: sweep::Extras) -> Result<Swept<SweptMeasures>> {
        let Self { study, grid, held } = self;
        let model_at = study.loaded().variants(grid, held)?;
        let mut swept = sweep::sweep(study.application(), grid, model_at, extras, study.effort.plan_work)?;
        for key in held.iter().map(|axis| grid.axes[*axis].key.clone()) {
            swept.notes.push(
                if study.is_set_by_design(&key) { Note::KeptByDesign { key } } else { Note::KeyHeld { key } }.into(),
            );
        }
        swept.model_positions.extend(study.application().model_position);
        Ok(swept)
    }
}

/// Sweeps each study, and ranks the models. With `has_model_key`, the studies are the values of a first key `model`.
fn sweep_all(entrants: &[Entrant<'_>], has_model_key: bool, options: &SweepOptions) -> Result<Swept<SweptMeasures>> {
    let first = &entrants[0];
    options.check::<SweptMeasures>(&first.grid)?;
    // A key may give a model what its files lack, such as a horizon.
    let varied: Vec<Application> =
        entrants.iter().map(|entrant| entrant.application_at(&entrant.grid.point(0))).try_collect()?;
    let measure = options.measure.unwrap_or_else(|| Measure::default_for(&varied));
    let extras = sweep::Extras {
        mttf: options.mttf || measure == Measure::Mttf,
        plan: options.plan || measure.is_of_plan(),
        only: sweep::is_too_large(&varied, &first.grid, options.measure.is_some())
            .then_some(measure)
            .filter(|_| !options.mttf && !options.plan),
    };

    let named = |entrant: &Entrant<'_>| Ok((entrant.study.title(), entrant.sweep(extras)?));
    let mut swept = if has_model_key {
        Swept::joined(entrants.iter().map(named).collect::<Result<_>>()?)?
    } else {
        first.sweep(extras)?
    };
    swept.notes.extend(sentences(distinct(entrants.iter().flat_map(Entrant::replacements))));
    swept.notes.extend(sentences(measure.differing_horizons(&varied)));
    swept.notes.extend(sentences(extras.only.map(|only| Note::SweptOnly { measure: only.in_sentence() })));

    let solve = |values: &[f64]| match values {
        [model, keys @ ..] if has_model_key => entrants[*model as usize].solve(measure, keys),
        keys => first.solve(measure, keys),
    };
    let value_of = |figures: &SweptMeasures| figures.value_of(measure);
    swept.ranked(first.study.name(), (measure, options.threshold), value_of, &solve)
}

/// Sweeps.
impl Study {
    /// The ratio and the measures as one or two keys vary, each written as for `--vary`:
    /// `"changes.parameters.DT.lose=0:0.5:26"`. With none, the file's only saved sweep is run.
    /// The values of a sole key of texts are ranked as models.
    ///
    /// ```
    /// let study = aftra::Study::open("profiles/monthly-updates.toml")?;
    /// let points = study.sweep(&["changes.parameters.DT.lose=0:0.2:3"])?.points;
    /// let unprotected = |point: usize| points[point].figures.system.as_ref().map(|system| f64::from(system.unprotected));
    /// assert!(unprotected(0) == Some(0.0) && unprotected(1) < unprotected(2));
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn sweep(&self, vary: &[&str]) -> Result<Swept<SweptMeasures>> {
        self.sweep_with(vary, &SweepOptions::default())
    }

    /// The same with options.
    ///
    /// ```
    /// let mut options = aftra::options::SweepOptions::default();
    /// (options.measure, options.threshold) = (Some(aftra::options::Measure::Unprotected), Some(0.01));
    /// let study = aftra::Study::open("profiles/monthly-updates.toml")?;
    /// let swept = study.sweep_with(&["changes.parameters.DT.lose=0:0.5:3"], &options)?;
    /// let passages = swept.ranking.and_then(|ranking| ranking.thresholds).unwrap_or_default();
    /// assert!(passages[0].is_rising && passages[0].at < 0.25);
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn sweep_with(&self, vary: &[&str], options: &SweepOptions) -> Result<Swept<SweptMeasures>> {
        self.run_sweep(&self.loaded().sweep(vary)?, &[], options)
    }

    /// The keys at the positions `held` stay as in the files.
    pub(super) fn run_sweep(
        &self,
        grid: &Sweep,
        held: &[usize],
        options: &SweepOptions,
    ) -> Result<Swept<SweptMeasures>> {
        sweep_all(&[Entrant { study: self, grid: grid.clone(), held: held.to_vec() }], false, options)
    }

    pub(crate) fn answer_sweep(&self, vary: &[&str], flags: &SweepFlags) -> Result<Answer> {
        flags.answer(self, |options| self.sweep_with(vary, options))
    }
}

impl JointStudy {
    /// The same sweep of each study, as one with a first key `model`, and their ranking. They need not share a catalog.
    /// A key that some of them write varies in those alone, unless they are designs: it then varies in all.
    pub fn sweep(&self, vary: &[&str]) -> Result<Swept<SweptMeasures>> {
        self.sweep_with(vary, &SweepOptions::default())
    }

    /// The same with options.
    pub fn sweep_with(&self, vary: &[&str], options: &SweepOptions) -> Result<Swept<SweptMeasures>> {
        let studies = self.studies();
        let designs: Option<Vec<&str>> = studies.iter().map(Study::design).collect();
        let are_designs = designs.is_some_and(|designs| designs.iter().all_unique());
        let takes = |study: &Study, argument: &str| are_designs || study.takes(argument, studies);
        let axis = |argument: &&str| {
            let taker = studies.iter().find(|study| takes(study, argument)).unwrap_or(&studies[0]);
            taker.loaded().axis(argument)
        };
        let common = (!vary.is_empty()).then(|| input::sweep_of(vary.iter().map(axis).try_collect()?)).transpose()?;
        let mut entrants = Vec::new();
        for study in studies {
            let held = vary.iter().positions(|argument| !takes(study, argument)).collect();
            let grid = common.clone().map_or_else(|| study.loaded().sweep(&[]), Ok)?;
            entrants.push(Entrant { study, grid, held });
        }
        sweep_all(&entrants, true, options)
    }

    /// Every key varies in every study, or with `keeps_designs` in those whose design does not set it.
    pub(super) fn run_sweep(
        &self,
        grid: &Sweep,
        keeps_designs: bool,
        options: &SweepOptions,
    ) -> Result<Swept<SweptMeasures>> {
        let held = |study: &Study| {
            grid.axes.iter().positions(|axis| keeps_designs && study.is_set_by_design(&axis.key)).collect()
        };
        let entrants = self.studies().iter().map(|study| Entrant { study, grid: grid.clone(), held: held(study) });
        sweep_all(&entrants.collect_vec(), true, options)
    }

    pub(crate) fn answer_sweep(&self, vary: &[&str], flags: &SweepFlags) -> Result<Answer> {
        flags.answer(self, |options| self.sweep_with(vary, options))
    }
}

impl Platform {
    /// The figures of [`Self::reliability`] as one or two keys vary, as for [`Study::sweep`](crate::Study::sweep).
    pub fn sweep(&self, vary: &[&str]) -> Result<Swept<SystemReliability>> {
        self.sweep_with(vary, &SweepOptions::default())
    }

    /// The same with a measure or a threshold. By default the measure is the unreliability, with repair if parts are
    /// repaired, or else the unavailability.
    pub fn sweep_with(&self, vary: &[&str], options: &SweepOptions) -> Result<Swept<SystemReliability>> {
        self.ranked_sweep(&self.loaded.sweep(vary)?, None, options)
    }

    pub(super) fn run_sweep(&self, grid: &Sweep, at_h: Option<f64>) -> Result<Swept<SystemReliability>> {
        self.ranked_sweep(grid, at_h, &SweepOptions::default())
    }

    fn ranked_sweep(
        &self,
        grid: &Sweep,
        at_h: Option<f64>,
        options: &SweepOptions,
    ) -> Result<Swept<SystemReliability>> {
        options.check::<SystemReliability>(grid)?;
        let run = |grid: &Sweep| evaluation::sweep(grid, at_h, self.loaded.variants(grid, &[])?);
        let swept = run(grid)?;
        let has_value = |measure: &Measure| swept.points.iter().any(|point| point.figures.value_of(*measure).is_some());
        let measure =
            options.measure.or_else(|| SYSTEM_MEASURES.into_iter().find(has_value)).unwrap_or(Measure::Unreliability);
        let value_of = |figures: &SystemReliability| figures.value_of(measure);
        let solve = |values: &[f64]| Ok(value_of(&run(&grid.only_at(values))?.points[0].figures).unwrap_or(f64::NAN));
        swept.ranked(&self.system().name, (measure, options.threshold), value_of, &solve)
    }

    pub(crate) fn answer_sweep(&self, vary: &[&str], flags: &SweepFlags) -> Result<Answer> {
        flags.answer(self, |options| self.sweep_with(vary, options))
    }
}
