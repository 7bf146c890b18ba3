//! Whether the source files have gained evidence against something that a mechanism in use looks at.

use serde::Serialize;

use crate::model::application::Application;
use crate::model::source::{Regression, Regressions, SourceLine};

/// What one application's working tree has that a revision has not.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Ratchet {
    /// The application's name.
    pub name: String,
    /// The revision, as it was given.
    pub revision: String,
    /// Whether no mechanism in use looks at a parameter that has new evidence against it.
    pub passed: bool,
    /// One for each parameter that has some.
    pub parameters: Vec<NewEvidence>,
    /// The path from the current folder to the repository.
    #[serde(skip)]
    pub(crate) folder: String,
}

/// What speaks against one parameter in the working tree, and did not at the revision.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct NewEvidence {
    /// The rule's parameter.
    pub parameter: String,
    /// The mechanisms in use that look at it. With none, the evidence fails nothing.
    pub mechanisms: Vec<String>,
    /// The new lines that `absent` matches.
    pub new_lines: Vec<SourceLine>,
    /// The revision's lines that a `present` matched, if it matches none now.
    pub lost_lines: Vec<SourceLine>,
    /// Where the rule is written, as `file:line`.
    pub rule: String,
}

fn weighed(application: &Application, regression: &Regression) -> NewEvidence {
    let looking =
        application.mechanisms().filter(|mechanism| mechanism.coherence().variables().contains(&regression.parameter));
    NewEvidence {
        parameter: application.catalog.parameters[regression.parameter].name.clone(),
        mechanisms: looking.map(|mechanism| mechanism.name.clone()).collect(),
        new_lines: regression.came.clone(),
        lost_lines: regression.went.clone(),
        rule: regression.place.clone(),
    }
}

pub fn judge(application: &Application, revision: &str, found: &Regressions) -> Ratchet {
    let parameters: Vec<_> = found.of_rules.iter().map(|regression| weighed(application, regression)).collect();
    Ratchet {
        name: application.name.clone(),
        revision: revision.to_owned(),
        passed: parameters.iter().all(|evidence| evidence.mechanisms.is_empty()),
        parameters,
        folder: found.folder.clone(),
    }
}
