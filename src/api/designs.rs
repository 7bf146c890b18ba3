//! The designs of one file.

use super::joint_study::JointStudy;
use super::study::Study;
use crate::basics::error::{Error, Problem, Result, Source};
use crate::basics::notes::Note;

/// The designs of one file.
impl Study {
    /// The names of the file's `[[designs]]`, in its order.
    pub fn designs(&self) -> Vec<&str> {
        self.loaded().designs.iter().map(|design| design.name.as_str()).collect()
    }

    /// The name of the design that this study is, if it is one.
    pub fn design(&self) -> Option<&str> {
        self.loaded().overrides.design.as_ref().map(|design| design.name.as_str())
    }

    /// The study of one design, in place of any earlier one. Settings, and the chosen policy, horizon and mechanisms,
    /// go over the design's values, whether they are made before this call or after it.
    ///
    /// ```
    /// let study = aftra::Study::open("profiles/delivery-robot.toml")?;
    /// assert_eq!(study.designs(), ["Replication", "Recovery", "Supervision"]);
    /// assert_eq!(study.with_design("Recovery")?.design(), Some("Recovery"));
    /// # Ok::<(), aftra::Error>(())
    /// ```
    pub fn with_design(&self, name: &str) -> Result<Self> {
        Ok(self.with_loaded(self.loaded().with_design(self.loaded().find_design(name)?)?))
    }

    /// Every design, each under its own name, to be compared or swept.
    ///
    /// # Errors
    /// Fails if the file has none, and reports the problems of all those that are wrong.
    pub fn each_design(&self) -> Result<JointStudy> {
        if self.designs().is_empty() {
            let fix = "add [[designs]] to the file, each with a `name` and `use` or `set`; or give several files";
            return Err(Error::input(format!("`{}` has no designs", self.name()), fix));
        }
        JointStudy::new(self.with_designs(&self.designs())?.iter().map(Self::named_as_design))
    }

    /// Reports the problems of all those that are wrong.
    pub(crate) fn with_designs(&self, names: &[&str]) -> Result<Vec<Self>> {
        let mut studies: Vec<Self> = Vec::new();
        let mut problems = Vec::new();
        for name in names {
            match self.with_design(name) {
                Ok(study) if studies.iter().any(|earlier| earlier.design() == study.design()) => {
                    let twice = Problem::new(format!("the design `{name}` is named twice"), "name each design once");
                    problems.push(twice.at(&Source::new("--design", *name), 0..name.len()));
                }
                Ok(study) => studies.push(study),
                Err(error) => problems.extend(error.into_problems()),
            }
        }
        Error::unless_empty(problems).map(|()| studies)
    }

    /// Beside other designs, a design goes by its own name.
    pub(crate) fn named_as_design(&self) -> Self {
        self.renamed(self.design().unwrap_or(self.name()).to_owned())
    }

    /// What figures show for it beside other models.
    pub(crate) fn label(&self) -> &str {
        let label = self.loaded().overrides.design.as_ref().and_then(|design| design.label.as_deref());
        label.unwrap_or(self.name())
    }

    pub(super) fn is_set_by_design(&self, key: &str) -> bool {
        self.loaded().overrides.design_that_sets(key).is_some()
    }

    /// A note, if varying this key replaces a value of the design.
    pub(crate) fn replaced_in_design(&self, key: &str) -> Option<Note> {
        let design = self.loaded().overrides.design_that_sets(key)?;
        Some(Note::ReplacedInDesign { design: design.to_owned(), key: key.to_owned() })
    }
}
