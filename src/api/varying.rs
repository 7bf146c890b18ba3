//! What to vary, as numbers. Each is checked as the same in a command would be.

use itertools::Itertools;

use super::joint_study::JointStudy;
use super::platform::Platform;
use super::study::Study;
use super::sweeps::SweepOptions;
use crate::basics::error::{Error, Result};
use crate::dependability::blocks::results::SystemReliability;
use crate::input::Loaded;
use crate::resilience::decisions::sweep::SweptMeasures;
use crate::variants::sweep::Swept;

#[derive(Clone, Debug, PartialEq)]
enum Values {
    Listed(Vec<f64>),
    Spaced { ends: [f64; 2], count: usize, is_logarithmic: bool },
}

/// One [key](crate::keys) of a sweep, with its values. They are in the unit of
/// [`Study::with_value`](crate::Study::with_value): hours for a duration, and per hour for a rate.
#[derive(Clone, Debug, PartialEq)]
pub struct Vary {
    key: String,
    values: Values,
}

/// `LOW:HIGH`, in the key's unit.
fn spelt_ends<M>(loaded: &Loaded<M>, key: &str, [low, high]: [f64; 2]) -> Result<String> {
    Ok(format!("{}:{}", loaded.spell(key, low)?, loaded.spell(key, high)?))
}

fn scale(is_logarithmic: bool) -> &'static str {
    if is_logarithmic { ":log" } else { "" }
}

impl Vary {
    /// These values, in this order.
    pub fn values(key: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        Self { key: key.into(), values: Values::Listed(values.into_iter().collect()) }
    }

    /// `count` evenly spaced values, with both ends.
    pub fn linear(key: impl Into<String>, from: f64, to: f64, count: usize) -> Self {
        Self { key: key.into(), values: Values::Spaced { ends: [from, to], count, is_logarithmic: false } }
    }

    /// `count` values with a constant ratio, with both ends.
    pub fn logarithmic(key: impl Into<String>, from: f64, to: f64, count: usize) -> Self {
        Self { key: key.into(), values: Values::Spaced { ends: [from, to], count, is_logarithmic: true } }
    }

    fn argument<M>(&self, loaded: &Loaded<M>) -> Result<String> {
        let refuse = |message: &str, fix: &str| Err(Error::input(message, fix).during(&self.key));
        let values = match &self.values {
            Values::Listed(values) if values.is_empty() => {
                return refuse("there is no value to try", "give one or more");
            }
            Values::Spaced { count: ..2, .. } => {
                return refuse("a range has its two ends", "give a count of 2 or more, or use `Vary::values`");
            }
            Values::Listed(values) => {
                values.iter().map(|value| loaded.spell(&self.key, *value)).collect::<Result<Vec<_>>>()?.join(";")
            }
            Values::Spaced { ends, count, is_logarithmic } => {
                format!("{}:{count}{}", spelt_ends(loaded, &self.key, *ends)?, scale(*is_logarithmic))
            }
        };
        Ok(format!("{}={values}", self.key))
    }
}

/// The range of one [key](crate::keys) in a global sensitivity analysis, in the unit of [`Vary`].
#[derive(Clone, Debug, PartialEq)]
pub struct InputRange {
    key: String,
    ends: [f64; 2],
    is_logarithmic: bool,
}

impl InputRange {
    /// Every value between the ends is as likely.
    pub fn uniform(key: impl Into<String>, low: f64, high: f64) -> Self {
        Self { key: key.into(), ends: [low, high], is_logarithmic: false }
    }

    /// Every order of magnitude between them is.
    pub fn log_uniform(key: impl Into<String>, low: f64, high: f64) -> Self {
        Self { key: key.into(), ends: [low, high], is_logarithmic: true }
    }

    pub(super) fn argument<M>(&self, loaded: &Loaded<M>) -> Result<String> {
        Ok(format!("{}={}{}", self.key, spelt_ends(loaded, &self.key, self.ends)?, scale(self.is_logarithmic)))
    }
}

/// Runs a sweep on the texts that stand for the axes.
fn with_arguments<T>(arguments: Result<Vec<String>>, sweep: impl FnOnce(&[&str]) -> Result<T>) -> Result<T> {
    sweep(&arguments?.iter().map(String::as_str).collect_vec())
}

/// Sweeps from numbers.
impl Study {
    /// As [`Self::sweep_with`], over one or two keys.
    ///
    /// ```
    /// use aftra::{Study, keys, options::Vary};
    ///
    /// let study = Study::open("profiles/monthly-updates.toml")?;
    /// let swept = study.sweep_over(&[Vary::values(keys::INTERVAL, [24.0, 48.0])], &Default::default())?;
    /// assert_eq!(swept.sweep.axes[0].values, [24.0, 48.0]);
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn sweep_over(&self, axes: &[Vary], options: &SweepOptions) -> Result<Swept<SweptMeasures>> {
        with_arguments(axes.iter().map(|axis| axis.argument(self.loaded())).collect(), |vary| {
            self.sweep_with(vary, options)
        })
    }
}

impl JointStudy {
    /// As [`Self::sweep_with`], over one or two keys. Each takes its unit from the first study that has it.
    pub fn sweep_over(&self, axes: &[Vary], options: &SweepOptions) -> Result<Swept<SweptMeasures>> {
        let studies = self.studies();
        let argument = |axis: &Vary| {
            let taker = studies.iter().find(|study| study.takes(&format!("{}=", axis.key), studies));
            axis.argument(taker.unwrap_or(&studies[0]).loaded())
        };
        with_arguments(axes.iter().map(argument).collect(), |vary| self.sweep_with(vary, options))
    }
}

impl Platform {
    /// As [`Self::sweep_with`], over one or two keys.
    pub fn sweep_over(&self, axes: &[Vary], options: &SweepOptions) -> Result<Swept<SystemReliability>> {
        with_arguments(axes.iter().map(|axis| axis.argument(&self.loaded)).collect(), |vary| {
            self.sweep_with(vary, options)
        })
    }
}
