//! One application, and variants of it. Each question of `aftra --help` adds its methods in a file of its own.

use std::path::Path;

use super::answer::Analysed;
use super::checked::checked;
use super::portfolio::Portfolio;
use crate::basics::effort::Effort;
use crate::basics::error::Result;
use crate::basics::notes::{Note, sentence};
use crate::input::{self, Choices, Kind, Loaded};
use crate::model::application::{Application, Policy};
use crate::model::formula::Formula;
use crate::model::presentation::FigureSettings;

/// One application with its catalog, read from a profile file or from a catalog alone.
///
/// Each analysis returns what its command prints as JSON. It fails with [`ErrorKind::Input`] if an option is wrong
/// or the file lacks what it needs, and with [`ErrorKind::OutOfReach`] past a limit of size or precision.
///
/// [`ErrorKind::Input`]: crate::ErrorKind::Input
/// [`ErrorKind::OutOfReach`]: crate::ErrorKind::OutOfReach
#[derive(Clone, Debug)]
pub struct Study {
    loaded: Loaded<Application>,
    /// Those of the files, then those of the overrides.
    warnings: Vec<String>,
    pub(super) effort: Effort,
}

/// Reading a study, and making variants of it.
impl Study {
    pub(super) fn new(loaded: Loaded<Application>) -> Self {
        Self { warnings: loaded.warnings.clone(), loaded, effort: Effort::ALONE }
    }

    /// The same study with other overrides.
    pub(super) fn with_loaded(&self, mut loaded: Loaded<Application>) -> Self {
        loaded.model.allowance = self.effort.allowance;
        let mut study = Self { effort: self.effort, ..Self::new(loaded) };
        let replaced = study.loaded.overrides.keys_replaced_in_design();
        let notes: Vec<_> = replaced.into_iter().filter_map(|key| study.replaced_in_design(key)).collect();
        study.warnings.extend(notes.iter().chain(&study.awaited_choices()).map(sentence).collect::<Vec<_>>());
        study
    }

    /// A note, if some chosen mechanism is not in use today because a planned change has yet to add it.
    fn awaited_choices(&self) -> Option<Note> {
        let is_awaited = |name: &&String| self.application().declared().all(|mechanism| mechanism.name != **name);
        let mechanisms: Vec<String> =
            self.loaded.overrides.choices.only.iter().flatten().filter(is_awaited).cloned().collect();
        (!mechanisms.is_empty()).then_some(Note::ChosenButAwaited { mechanisms })
    }

    pub(super) fn with_effort(&self, effort: Effort) -> Self {
        let mut study = Self { effort, ..self.clone() };
        study.loaded.model.allowance = effort.allowance;
        study
    }

    /// The same files with another model, which no key of theirs gives.
    pub(super) fn with_model(&self, model: Application) -> Self {
        let mut study = self.clone();
        study.loaded.model = model;
        study
    }

    pub(super) fn portfolio(&self) -> Portfolio<'_> {
        Portfolio::new(std::slice::from_ref(self.application()).into(), vec![&self.loaded], self.effort)
    }

    pub(crate) fn application(&self) -> &Application {
        &self.loaded.model
    }

    pub(super) fn loaded(&self) -> &Loaded<Application> {
        &self.loaded
    }

    pub(crate) fn shares_catalog_with(&self, other: &Self) -> bool {
        self.application().catalog == other.application().catalog
    }

    pub(crate) fn is_bare_catalog(&self) -> bool {
        self.loaded.inputs.len() == 1
    }

    /// Reads and checks a profile file or a catalog.
    ///
    /// ```
    /// let study = aftra::Study::open("profiles/telemetry.toml")?;
    /// assert_eq!(study.name(), "Telemetry collector");
    /// # Ok::<(), aftra::Error>(())
    /// ```
    ///
    /// # Errors
    /// Reports every independent problem in the files, each with its line and fix.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        input::load_application(path.as_ref()).map(Self::new)
    }

    /// Reads the text of a catalog, with all its mechanisms in use.
    pub fn from_catalog_text(catalog: &str) -> Result<Self> {
        input::application_from_text(catalog, None, None).map(Self::new)
    }

    /// Reads the text of a profile file with that of its catalog. No file is opened, so the profile needs no
    /// `catalog` key, and one that it has is not followed.
    ///
    /// ```
    /// let catalog = "[characteristics]\nDT = 'deterministic'\n[faults]\nC = 'crash'\n\
    ///                [[mechanisms]]\nname = 'LFR'\nrequires = 'DT'\ntolerates = ['C']";
    /// let profile = "[initial]\nprofile = 'DT, C'\n[changes]\ninterval = '1 month'\n\
    ///                parameters.DT = { gain = 0.3, lose = 0.1 }";
    /// let unprotected = aftra::Study::from_text(profile, catalog)?.measures()?.system.unprotected;
    /// assert!((f64::from(unprotected) - 0.25).abs() < 1e-12);
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn from_text(profile: &str, catalog: &str) -> Result<Self> {
        input::application_from_text(catalog, Some(profile), None).map(Self::new)
    }

    /// The same for a profile that names a `log`, with the bytes of that CSV file or workbook.
    pub fn from_text_with_log(profile: &str, catalog: &str, log: impl AsRef<[u8]>) -> Result<Self> {
        input::application_from_text(catalog, Some(profile), Some(log.as_ref())).map(Self::new)
    }

    /// The `name` in the file, or else the file's own.
    pub fn name(&self) -> &str {
        &self.application().name
    }

    /// The dotted key of every number in the file and its catalog, and of every move that a log stands in for.
    pub fn keys(&self) -> Vec<String> {
        self.loaded.number_keys()
    }

    /// Every key that [`Self::with_settings`] and a sweep take, whether or not the files write it.
    pub fn all_keys(&self) -> Vec<String> {
        self.loaded.all_keys()
    }

    /// The study with another number at one of its [keys](Self::keys): hours for a duration, per hour for a rate.
    /// A move is a rate if the file writes it as one, and otherwise a probability at each release.
    ///
    /// ```
    /// let study = aftra::Study::open("profiles/monthly-updates.toml")?;
    /// let steady = study.with_value("changes.parameters.DT.lose", 0.0)?;
    /// assert_eq!(steady.measures()?.system.unprotected.get(), Some(0.0));
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn with_value(&self, key: &str, value: f64) -> Result<Self> {
        Ok(self.with_loaded(self.loaded.with_value(key, value)?))
    }

    /// The study with each `KEY=VALUE`, written as for `--set`: `"changes.interval=2 week"`. Of a setting and
    /// a chosen policy, horizon or list of mechanisms for the same key, the later one holds.
    pub fn with_settings(&self, settings: &[&str]) -> Result<Self> {
        Ok(self.with_loaded(self.loaded.with_settings(settings)?))
    }

    /// What was assumed or passed over in reading the files, in sentences.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether a `KEY=VALUE` is for this study among several: a key that some of them write changes in those alone.
    /// One that none allows is for each, so that it is refused. Designs are one file, so each takes every key.
    pub(crate) fn takes(&self, setting: &str, studies: &[Self]) -> bool {
        let presence = |study: &Self| study.loaded.presence_of(setting);
        let is_design_of_this_file =
            |study: &Self| study.design().is_some() && study.loaded.inputs[0].sha256 == self.loaded.inputs[0].sha256;
        studies.len() == 1
            || studies.iter().all(is_design_of_this_file)
            || studies.iter().map(presence).max() == Some(presence(self))
    }

    pub(crate) fn renamed(&self, name: String) -> Self {
        self.with_loaded(self.loaded.with_chosen_value(|choices| choices.name = Some(name)))
    }

    /// The study under another policy.
    #[must_use]
    pub fn with_policy(&self, policy: Policy) -> Self {
        self.with_loaded(self.loaded.with_chosen_value(|choices| choices.policy = Some(policy)))
    }

    /// The study with no budget of work, as with `--full`: exact wherever the engines reach, and with every draw,
    /// however long that takes.
    #[must_use]
    pub fn with_full_effort(&self) -> Self {
        self.with_effort(Effort::FULL)
    }

    /// The study with another horizon, in hours.
    pub fn with_horizon(&self, hours: f64) -> Result<Self> {
        let hours = checked("horizon", hours, Kind::Period)?;
        Ok(self.with_loaded(self.loaded.with_chosen_value(|choices| choices.horizon_h = Some(hours))))
    }

    /// The study with these mechanisms in use, in order of preference: `"LFR,PBR"`, as for `--only`.
    pub fn with_only(&self, mechanisms: &str) -> Result<Self> {
        let catalog = &self.application().catalog;
        let places = input::mechanism_names(catalog, "--only", mechanisms)?;
        let only = Some(places.into_iter().map(|place| catalog.mechanisms[place].name.clone()).collect());
        Ok(self.with_loaded(self.loaded.with_choices(Choices { only, ..self.loaded.overrides.choices.clone() })?))
    }

    pub(super) fn formula(&self, filter: Option<&str>) -> Result<Formula> {
        filter.map_or(Ok(Formula::TRUE), |text| input::parameter_formula(&self.application().catalog, "--where", text))
    }
}

impl Analysed for Study {
    fn title(&self) -> String {
        match self.design() {
            Some(design) if design != self.name() => format!("{} ({design})", self.name()),
            _ => self.name().to_owned(),
        }
    }

    fn shown_names(&self) -> Vec<(String, String)> {
        // A design may be named for its mechanism, so it comes first.
        let as_model = self.design().filter(|design| *design == self.name());
        let design = as_model.map(|name| (name.to_owned(), self.label().to_owned()));
        design.into_iter().chain(self.application().catalog.shown_names()).collect()
    }

    fn figure_settings(&self) -> &[FigureSettings] {
        &self.loaded.figures
    }
}
