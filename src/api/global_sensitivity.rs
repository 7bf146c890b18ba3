//! Which inputs decide?

use itertools::Itertools;

use self::results::{GlobalSensitivity, InputSource};
use super::answer::{Analysed, Answer};
use super::checked::checked_sampling;
use super::platform::Platform;
use super::study::Study;
use super::varying::InputRange;
use crate::basics::effort::{self, Effort};
use crate::basics::error::{Error, Result};
use crate::basics::notes::{distinct, sentences};
use crate::dependability::global::{self, SystemResponse};
use crate::input::{Loaded, Rebuild};
use crate::model::catalog::Catalog;
use crate::model::measure::Measure;
use crate::model::varied::VariedNumber;
use crate::report::sections;
use crate::resilience::decisions::global::inputs::{VariedApplication, has_uncertain_moves};
use crate::resilience::decisions::global::response::ApplicationResponse;
use crate::variants::global::difference::Difference;
use crate::variants::global::response::Response;
use crate::variants::global::shares::{Request, Stop, shares};

pub mod options {
    pub use super::GlobalSensitivityOptions;
}

pub mod results {
    pub use crate::variants::global::results::{
        DrawnSample, GlobalSensitivity, InputShares, InputSource, Interaction, VarianceShares,
    };
}

/// For [`Study::global_sensitivity`](crate::Study::global_sensitivity) and
/// [`Platform::global_sensitivity`](crate::Platform::global_sensitivity).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GlobalSensitivityOptions {
    /// By default the forecast, or else the long-run unprotected share, or else the ratio. For a system, the
    /// unreliability, or else the MTTF.
    pub measure: Option<Measure>,
    /// The inputs, each as `KEY=LOW:HIGH` or `KEY=LOW:HIGH:log`. With none, they are the file's uncertain numbers, or
    /// else the moves of each parameter or group, from half to twice their values.
    pub vary: Vec<String>,
    /// More such inputs, as numbers.
    pub ranges: Vec<InputRange>,
    /// By default, as many as bring every share within 0.01, up to a budget of work.
    pub draws: Option<u64>,
    /// The same seed gives the same result.
    pub seed: u64,
    /// Whether the result holds the draws themselves.
    pub keep_draws: bool,
}

impl Default for GlobalSensitivityOptions {
    fn default() -> Self {
        Self { measure: None, vary: Vec::new(), ranges: Vec::new(), draws: None, seed: effort::SEED, keep_draws: false }
    }
}

impl GlobalSensitivityOptions {
    fn request(&self, measure: Measure, source: InputSource, effort: Effort) -> Result<Request> {
        let stop = match self.draws {
            Some(draws) => Stop::After(checked_sampling(draws, 2, self.seed)?.draws),
            None => Stop::Within { error: effort::SHARE_ERROR, work: effort.global_work },
        };
        Ok(Request { measure, source, stop, seed: self.seed, keeps_draws: self.keep_draws })
    }

    fn numbers<M: Rebuild>(&self, loaded: &Loaded<M>) -> Result<Vec<VariedNumber>> {
        if !self.has_ranges() {
            return Ok(loaded.uncertain_numbers());
        }
        let of_numbers: Vec<String> = self.ranges.iter().map(|range| range.argument(loaded)).try_collect()?;
        loaded.given_ranges(&[&self.vary[..], &of_numbers].concat())
    }

    fn has_ranges(&self) -> bool {
        !self.vary.is_empty() || !self.ranges.is_empty()
    }
}

fn nothing_varies(name: &str, example: &str) -> Error {
    let fix = format!("give a range for each input, as in --vary {example}; `aftra sweep FILE --keys` lists the keys");
    Error::input(format!("there is nothing to vary in `{name}`"), fix)
}

/// Of one study's measure, or of the first's less the second's.
fn of_studies(studies: &[&Study], options: &GlobalSensitivityOptions) -> Result<GlobalSensitivity> {
    let applications = studies.iter().map(|study| study.application());
    let measure = options.measure.unwrap_or_else(|| Measure::default_for(applications.clone()));
    let measure = measure.checked_among(&Measure::OF_APPLICATIONS)?;
    let numbers: Vec<Vec<VariedNumber>> = studies.iter().map(|study| options.numbers(study.loaded())).try_collect()?;
    let source = if options.has_ranges() {
        InputSource::Ranges
    } else if numbers.iter().any(|numbers| !numbers.is_empty()) || applications.clone().any(has_uncertain_moves) {
        InputSource::Uncertainty
    } else {
        InputSource::Moves
    };

    let mut responses = Vec::new();
    for (study, numbers) in studies.iter().zip(&numbers) {
        let build = Box::new(study.loaded().with_numbers(numbers)?);
        let varied =
            VariedApplication::new(study.application(), source, numbers, &study.loaded().names_of_moves(), build);
        responses.push(ApplicationResponse::new(varied, measure, study.effort.plan_work)?);
    }
    if responses.iter().all(|response| response.inputs().is_empty()) {
        return Err(nothing_varies(studies[0].name(), "changes.interval=1week:1month"));
    }

    let request = options.request(measure, source, studies[0].effort)?;
    let mut result = if let [first, second] = &responses[..] {
        let names = [studies[0], studies[1]].map(|study| study.design().unwrap_or(study.name()));
        let mut result = shares(&Difference::new([(names[0], first), (names[1], second)]), &request)?;
        result.global.between = Some(names.map(str::to_owned));
        result
    } else {
        shares(&responses[0], &request)?
    };
    for (study, numbers) in studies.iter().zip(&numbers).filter(|_| source == InputSource::Ranges) {
        result.notes.extend(sentences(numbers.iter().filter_map(|number| study.replaced_in_design(&number.key))));
    }
    result.notes.extend(sentences(measure.differing_horizons(applications.clone())));
    if measure != Measure::Forecast && !measure.is_of_plan() {
        result
            .notes
            .extend(sentences(distinct(applications.filter_map(|application| application.leaves_out_planned()))));
    }
    Ok(result)
}

fn answer(
    analysed: &impl Analysed,
    result: GlobalSensitivity,
    catalog: Option<&Catalog>,
    rows: Option<usize>,
) -> Answer {
    let section = sections::global::global_sensitivity(&result, catalog, rows.unwrap_or(effort::TORNADO_ROWS));
    Answer::new("sensitivity", analysed, [section], result)
}

/// Which inputs decide?
impl Study {
    /// Sobol's shares of the variance of a measure, when all its inputs vary together.
    ///
    /// ```
    /// let study = aftra::Study::open("profiles/monthly-updates.toml")?;
    /// let mut options = aftra::options::GlobalSensitivityOptions::default();
    /// options.vary = vec!["changes.parameters.DT.lose=0.01:0.3:log".into(), "switch_time.default=1s:1min".into()];
    /// options.measure = Some(aftra::options::Measure::Unprotected);
    /// let inputs = study.global_sensitivity(&options)?.global.inputs;
    /// assert!(f64::from(inputs[0].first) > 0.99 && f64::from(inputs[1].total) == 0.0);
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn global_sensitivity(&self, options: &GlobalSensitivityOptions) -> Result<GlobalSensitivity> {
        of_studies(&[self], options)
    }

    /// The same of this study's measure less the other's, which says what the choice between them depends on.
    /// Inputs of the same key get the same draws, and one that only one study has varies in that one alone.
    pub fn global_sensitivity_against(
        &self,
        other: &Self,
        options: &GlobalSensitivityOptions,
    ) -> Result<GlobalSensitivity> {
        of_studies(&[self, other], options)
    }

    pub(crate) fn answer_global_sensitivity(
        &self,
        other: Option<&Self>,
        options: &GlobalSensitivityOptions,
        rows: Option<usize>,
    ) -> Result<Answer> {
        let catalog = Some(&*self.application().catalog);
        let Some(other) = other else { return Ok(answer(self, self.global_sensitivity(options)?, catalog, rows)) };
        // The table's own title names the two, and neither is the subject of its caption.
        Ok(answer(self, self.global_sensitivity_against(other, options)?, catalog, rows).without_subject())
    }
}

impl Platform {
    /// Sobol's shares of the variance of one of the figures of [`Self::reliability`]. Needs ranges in the options,
    /// `[uncertainty]`, or deviates in a fault tree.
    pub fn global_sensitivity(&self, options: &GlobalSensitivityOptions) -> Result<GlobalSensitivity> {
        let measure = options.measure.map_or_else(|| global::default_measure(self.system()), Ok)?;
        let measure = measure.checked_among(&Measure::OF_SYSTEMS)?;
        let numbers = options.numbers(&self.loaded)?;
        if numbers.is_empty() {
            let error = nothing_varies(self.name(), "components.pump.rate=1e-6/h:1e-5/h:log");
            let fix = "give a basic event or a parameter a deviate, such as <lognormal-deviate>";
            return Err(if self.system().is_fault_tree { error.with_fix(fix) } else { error });
        }
        let source = if options.has_ranges() { InputSource::Ranges } else { InputSource::Uncertainty };
        let build = Box::new(self.loaded.with_numbers(&numbers)?);
        let response = SystemResponse::new(self.system(), measure, &numbers, build)?;
        shares(&response, &options.request(measure, source, Effort::ALONE)?)
    }

    pub(crate) fn answer_global_sensitivity(
        &self,
        options: &GlobalSensitivityOptions,
        rows: Option<usize>,
    ) -> Result<Answer> {
        Ok(answer(self, self.global_sensitivity(options)?, None, rows))
    }
}
