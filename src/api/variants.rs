//! Variants of a model side by side.

use itertools::Itertools;
use serde::Serialize;

use self::results::{Difference, Sweep, Swept, SweptMeasures};
use super::answer::{Analysed, Answer};
use super::joint_study::JointStudy;
use super::platform::Platform;
use super::study::Study;
use crate::dependability::blocks::evaluation;
use crate::dependability::blocks::results::SystemReliability;
use crate::error::{Error, Result};
use crate::input;
use crate::model::measure::Measure;
use crate::note::Note;
use crate::report::sections;
use crate::report::sections::sweep::Measured;
pub use crate::report::sections::sweep::{Drawing, Plotting};
use crate::report::worded::Worded;
use crate::resilience::coverage::diff;
use crate::resilience::decisions::sweep;
use crate::resilience::engine::weighting::Weighting;

pub mod options {
    pub use super::{DiffOptions, SweepOptions};
    pub use crate::model::measure::Measure;
}

pub mod results {
    pub use crate::model::sweep::{Sweep, SweepAxis, Unit};
    pub use crate::named::Named;
    pub use crate::resilience::coverage::diff::{Difference, MeasureChange, ProfileSet};
    pub use crate::resilience::decisions::sweep::SweptMeasures;
    pub use crate::variants::sweep::{SweepPoint, Swept};
}

/// For [`Study::diff_with`](crate::Study::diff_with).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DiffOptions {
    /// How much each profile counts.
    pub weights: Weighting,
}

/// For [`Study::sweep_with`](crate::Study::sweep_with).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SweepOptions {
    /// Whether to give the MTTF even if no key under `[failures]`, `coverage`, `replicas` or `quorum` varies.
    pub mttf: bool,
    /// Whether to give the plan even if no key under `[plan]`, or of a mechanism that it could build, varies.
    pub plan: bool,
}

impl SweepOptions {
    fn for_drawing(drawing: &Drawing) -> Result<Self> {
        let chosen = drawing.chosen::<SweptMeasures>()?;
        Ok(Self { mttf: chosen == Some(Measure::Mttf), plan: chosen.is_some_and(Measure::is_of_plan) })
    }
}

fn sweep_answer<F: Serialize + Measured + 'static>(
    analysed: &impl Analysed,
    result: Swept<F>,
    drawing: &Drawing,
) -> Result<Answer> {
    if drawing.plotting == Some(Plotting::Map) && result.sweep.axes.len() != 2 {
        return Err(Error::input(
            "a map needs exactly two keys, and several files count as one",
            "give another --vary, or leave out --plot",
        ));
    }
    Ok(Answer::new("sweep", analysed, [sections::sweep::drawn("sweep", &result, drawing)?], result))
}

/// Variants side by side.
impl Study {
    /// The ratio and the measures as one or two keys vary, each written as for `--vary`:
    /// `"changes.parameters.DT.lose=0:0.5:26"`. With none, the file's only saved sweep is run.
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
        let model_at = self.loaded().variants(grid, held)?;
        let extras = sweep::Extras { mttf: options.mttf, plan: options.plan };
        let mut swept = sweep::sweep(self.application(), grid, model_at, extras, self.portfolio().effort.plan_work)?;
        swept.noted.extend(held.iter().map(|axis| Note::KeyHeld { key: grid.axes[*axis].key.clone() }));
        Ok(swept.worded())
    }

    pub(crate) fn answer_sweep(&self, vary: &[&str], drawing: &Drawing) -> Result<Answer> {
        sweep_answer(self, self.sweep_with(vary, &SweepOptions::for_drawing(drawing)?)?, drawing)
    }

    /// What `new` gains and loses against this study.
    ///
    /// ```
    /// let study = aftra::Study::open("ftm-catalog/strict.toml")?;
    /// let relaxed = aftra::Study::open("ftm-catalog/relaxed.toml")?;
    /// assert_eq!(study.diff(&relaxed)?.gained.unwrap().profiles, "28");
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn diff(&self, new: &Self) -> Result<Difference> {
        self.diff_with(new, &DiffOptions::default())
    }

    /// The same under chosen weights.
    pub fn diff_with(&self, new: &Self, options: &DiffOptions) -> Result<Difference> {
        diff::diff(self.application(), new.application(), options.weights).map(Worded::worded)
    }
}

impl JointStudy {
    /// Of the second study against the first.
    pub(crate) fn answer_diff(&self, options: &DiffOptions) -> Result<Answer> {
        let studies = self.studies();
        let result = studies[0].diff_with(&studies[1], options)?;
        let names: Vec<String> = studies.iter().map(Analysed::title).collect();
        Ok(Answer::new("diff", self, [sections::diff::difference(&result, &names)], result))
    }

    /// The same sweep of each study, as one with a first key `model`. They need not share a catalog.
    /// A key that some of them write varies in those alone.
    pub fn sweep(&self, vary: &[&str]) -> Result<Swept<SweptMeasures>> {
        self.sweep_with(vary, &SweepOptions::default())
    }

    /// The same with options.
    pub fn sweep_with(&self, vary: &[&str], options: &SweepOptions) -> Result<Swept<SweptMeasures>> {
        let studies = self.studies();
        let axis = |argument: &&str| {
            let taker = studies.iter().find(|study| study.takes(argument, studies)).unwrap_or(&studies[0]);
            taker.loaded().axis(argument)
        };
        let common = (!vary.is_empty()).then(|| input::sweep_of(vary.iter().map(axis).try_collect()?)).transpose()?;
        let swept = |study: &Study| {
            let held = vary.iter().positions(|argument| !study.takes(argument, studies)).collect_vec();
            let grid = common.clone().map_or_else(|| study.loaded().sweep(&[]), Ok)?;
            Ok((study.title(), study.run_sweep(&grid, &held, options)?))
        };
        Swept::joined(studies.iter().map(swept).collect::<Result<_>>()?).map(Worded::worded)
    }

    pub(crate) fn answer_sweep(&self, vary: &[&str], drawing: &Drawing) -> Result<Answer> {
        sweep_answer(self, self.sweep_with(vary, &SweepOptions::for_drawing(drawing)?)?, drawing)
    }
}

impl Platform {
    /// The figures of [`Self::reliability`] as one or two keys vary, as for [`Study::sweep`](crate::Study::sweep).
    pub fn sweep(&self, vary: &[&str]) -> Result<Swept<SystemReliability>> {
        self.run_sweep(&self.loaded.sweep(vary)?, None)
    }

    pub(super) fn run_sweep(&self, grid: &Sweep, at_h: Option<f64>) -> Result<Swept<SystemReliability>> {
        evaluation::sweep(grid, at_h, self.loaded.variants(grid, &[])?).map(Worded::worded)
    }

    pub(crate) fn answer_sweep(&self, vary: &[&str], drawing: &Drawing) -> Result<Answer> {
        drawing.chosen::<SystemReliability>()?;
        sweep_answer(self, self.sweep(vary)?, drawing)
    }
}
