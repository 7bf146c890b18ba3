//! What share of cases do we cover?

use std::io::{self, Write};

use itertools::Itertools;
use serde_json::json;

use self::options::{TornadoMeasure, Weighting};
use self::results::{Explanation, ListedProfile, Ratio, Sensitivity};
use super::answer::{Answer, Format};
use super::study::Study;
use crate::basics::error::Result;
use crate::basics::notes::sentence;
use crate::basics::{effort, limits};
use crate::input;
use crate::report::{printing, sections};
use crate::resilience::coverage::groups::{self, ProfileGroups};
use crate::resilience::coverage::{explain, ratio, sensitivity, tornado};

pub mod options {
    pub use super::{ProfilesOptions, SensitivityOptions};
    pub use crate::resilience::coverage::tornado::TornadoMeasure;
    pub use crate::resilience::engine::weighting::Weighting;
}

pub mod results {
    pub use crate::resilience::coverage::elasticity::Elasticity;
    pub use crate::resilience::coverage::explain::{Explanation, ListedProfile, MechanismVerdict};
    pub use crate::resilience::coverage::fixed_level::FixedLevel;
    pub use crate::resilience::coverage::ratio::Ratio;
    pub use crate::resilience::coverage::sensitivity::{MechanismShare, Sensitivity, Subset};
    pub use crate::resilience::coverage::tornado::{RankedChange, Swing, Tornado};
    pub use crate::resilience::engine::conditions::{Condition, Description};
}

/// For [`Study::profiles`](crate::Study::profiles).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ProfilesOptions {
    /// Only the profiles on which this formula holds (`--where`).
    pub filter: Option<String>,
    /// Only the profiles that no mechanism covers.
    pub uncovered: bool,
}

/// For [`Study::sensitivity`](crate::Study::sensitivity).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SensitivityOptions {
    /// Count only the profiles on which this formula holds (`--where`).
    pub filter: Option<String>,
    /// Also give the ratio of every subset of the mechanisms.
    pub subsets: bool,
    /// How much each profile counts.
    pub weights: Weighting,
    /// The most rows of each tornado; 10 if absent.
    pub rows: Option<usize>,
    /// The measure whose elasticities the tornado ranks; the unprotected share that suits the weights if absent.
    pub measure: Option<TornadoMeasure>,
}

/// What share of cases do we cover?
impl Study {
    /// The coherence ratio: covered profiles over profiles that have a fault.
    ///
    /// ```
    /// let study = aftra::Study::open("ftm-catalog/strict.toml")?;
    /// let ratio = study.ratio()?;
    /// assert_eq!((&*ratio.covered, &*ratio.profiles), ("34", "112"));
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn ratio(&self) -> Result<Ratio> {
        self.filtered_ratio(None)
    }

    /// The ratio among the profiles on which a formula holds.
    ///
    /// ```
    /// let ratio = aftra::Study::open("ftm-catalog/strict.toml")?.ratio_where("!DT")?;
    /// assert_eq!(ratio.ratio.get(), Some(3.0 / 56.0));
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn ratio_where(&self, formula: &str) -> Result<Ratio> {
        self.filtered_ratio(Some(formula))
    }

    fn filtered_ratio(&self, filter: Option<&str>) -> Result<Ratio> {
        ratio::ratio(self.application(), &self.formula(filter)?)
    }

    pub(crate) fn answer_ratio(&self, filter: Option<&str>) -> Result<Answer> {
        let result = self.filtered_ratio(filter)?;
        let mut section = sections::coverage::ratio(&result, filter);
        section.notes.extend(self.application().leaves_out_planned().as_ref().map(sentence));
        Ok(Answer::new("ratio", self, [section], result))
    }

    /// The profiles that have a fault, one by one, each with its coherent mechanisms.
    pub fn profiles(&self, options: &ProfilesOptions) -> Result<impl Iterator<Item = ListedProfile> + use<'_>> {
        explain::list(self.application(), &self.formula(options.filter.as_deref())?, options.uncovered)
    }

    /// For a report, where they are too many to list.
    pub(super) fn profile_groups(&self) -> Result<ProfileGroups> {
        groups::profile_groups(self.application())
    }

    /// `None` if they are too many to lay out.
    pub(crate) fn answer_profiles(&self, options: &ProfilesOptions) -> Result<Option<Answer>> {
        let profiles = self.profiles(options)?.take(limits::LISTED_PROFILES + 1).collect_vec();
        Ok((profiles.len() <= limits::LISTED_PROFILES).then(|| {
            let section = sections::coverage::profiles(self.application(), &profiles);
            Answer::new("profiles", self, [section], json!({ "profiles": profiles }))
        }))
    }

    /// What writes them row by row, however many they are.
    pub(crate) fn stream_profiles(
        &self,
        options: &ProfilesOptions,
        format: Format,
    ) -> Result<impl FnOnce(&mut dyn Write) -> io::Result<()> + use<'_>> {
        let profiles = self.profiles(options)?;
        let cells = |profile: &ListedProfile| sections::coverage::listed_row(&self.application().catalog, profile);
        Ok(move |out: &mut dyn Write| {
            printing::stream(out, format, &json!({}), ("profiles", &sections::coverage::LIST_COLUMNS), profiles, cells)
        })
    }

    /// Why each mechanism fits a profile such as `"DT, C"`, or does not.
    ///
    /// ```
    /// let study = aftra::Study::open("ftm-catalog/strict.toml")?;
    /// let explanation = study.explain("DT, FS, C")?;
    /// assert!(explanation.mechanisms.iter().any(|verdict| verdict.name == "LFR" && verdict.coherent));
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn explain(&self, profile: &str) -> Result<Explanation> {
        let profile = input::profile_argument(&self.application().catalog, "PROFILE", profile)?;
        Ok(explain::explain(self.application(), &profile))
    }

    pub(crate) fn answer_explain(&self, profile: &str) -> Result<Answer> {
        let result = self.explain(profile)?;
        Ok(Answer::new("explain", self, [sections::coverage::explanation(self.application(), &result)], result))
    }

    /// Which parameters, mechanisms and change probabilities matter most.
    ///
    /// ```
    /// let study = aftra::Study::open("ftm-catalog/strict.toml")?;
    /// let levels = study.sensitivity(&Default::default())?.parameters;
    /// let deterministic = levels.iter().find(|level| level.name == "DT" && level.value == 1).unwrap();
    /// assert!((f64::from(deterministic.ratio) - 31.0 / 56.0).abs() < 1e-12);
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn sensitivity(&self, options: &SensitivityOptions) -> Result<Sensitivity> {
        let filter = self.formula(options.filter.as_deref())?;
        let result = sensitivity::sensitivity(self.application(), &filter, options.subsets, options.weights)?;
        let elasticities = result.elasticities.as_deref().unwrap_or_default();
        let rows = options.rows.unwrap_or(effort::TORNADO_ROWS);
        let tornado = tornado::tornado(&result.parameters, elasticities, rows, options.measure)?;
        Ok(Sensitivity { tornado, ..result })
    }

    pub(crate) fn answer_sensitivity(&self, options: &SensitivityOptions) -> Result<Answer> {
        let result = self.sensitivity(options)?;
        let section = sections::sensitivity::sensitivity(self.application(), &result, options.filter.as_deref());
        Ok(Answer::new("sensitivity", self, [section], result))
    }
}
