//! The profile file of a fit.

use itertools::Itertools;

use super::toml_files::{self, duration, key, string};
use crate::model::units::{counted, significant};
use crate::resilience::change::fit::{Fit, FittedParameter, UNOBSERVED};

/// A longer history would make the file unwieldy; `scenario --history` still plays it.
pub const LONGEST_SCENARIO: usize = 500;
pub(super) const SCENARIO: &str = "Release history";
/// How the two lines at the top of the file start.
pub(super) const HEADING: [&str; 2] = ["Fitted by `aftra fit` to ", "The initial profile is the "];

/// The release that a fitted file starts from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum StartingRelease {
    /// The first of the log.
    #[default]
    Oldest,
    /// Today's, from which a forecast should start.
    Latest,
}

/// For [`Fit::profile_file`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FitOptions {
    /// The release to start from.
    pub start: StartingRelease,
    /// How long the application will live, in hours.
    pub horizon_h: Option<f64>,
    /// What to call the application, in place of the history's name.
    pub name: Option<String>,
}

/// A line of comment for each move.
pub(super) fn evidence(parameter: &FittedParameter) -> String {
    let mut text = String::new();
    for transition in &parameter.transitions {
        let [low, high] = [transition.estimate.low, transition.estimate.high].map(|bound| significant(bound.0, 3));
        let seen = match transition.out_of {
            0 => format!(
                "never observed, so leaving level {} is {UNOBSERVED} unless you put your own estimate",
                transition.from
            ),
            out_of => format!("{} of {out_of}, 95 % interval {low} to {high}", transition.count),
        };
        text += &format!("# {} → {}: {seen}\n", transition.from, transition.to);
    }
    text
}

pub(super) fn is_evidence(line: &str) -> bool {
    line.starts_with("# ")
        && line.contains(" → ")
        && (line.contains(", 95 % interval ") || line.contains(": never observed, so "))
}

/// Each key of a parameter's entry, with its value. One that the log does not have has no counts.
pub(super) fn entry(rows: &[Vec<f64>], counts: Option<Vec<Vec<u64>>>) -> Vec<(&'static str, String)> {
    let mut entry = match rows {
        [absent, present] => vec![("gain", format!("{:?}", absent[1])), ("lose", format!("{:?}", present[0]))],
        _ => vec![("matrix", format!("{rows:?}"))],
    };
    entry.extend(counts.map(|counts| ("counts", format!("{counts:?}"))));
    entry
}

pub fn fitted(fit: &Fit, catalog_path: &str, options: &FitOptions) -> String {
    let catalog = &fit.catalog;
    let releases = &fit.history.releases;
    let (which, start) = match options.start {
        StartingRelease::Oldest => ("first", &releases[0]),
        StartingRelease::Latest => ("latest", &releases[releases.len() - 1]),
    };
    let [fitted_to, starts_at] = HEADING;
    let comment = format!(
        "{fitted_to}{}. Parameters are taken to change independently.\n{starts_at}{which} release.",
        counted(fit.releases, "release")
    );
    let name = options.name.as_ref().unwrap_or(&fit.history.name);
    let mut text = toml_files::profile(catalog, &comment, name, catalog_path, &start.profile);
    text += &format!("\n[changes]\ninterval = \"{} h\"\n", fit.interval_h);
    text.extend(options.horizon_h.map(|hours| format!("horizon = {}\n", string(&duration(hours)))));
    text += "# For a forecast, replace the interval and the counted moves by a line such as: log = \"releases.csv\"\n";
    text += "\n[changes.parameters]\n";
    for (parameter, is_logged) in fit.parameters.iter().zip(&fit.history.logged) {
        let body = entry(&parameter.rows(None), is_logged.then(|| parameter.counts()))
            .into_iter()
            .map(|(key, value)| format!("{key} = {value}"))
            .join(", ");
        text += &format!("{}{} = {{ {body} }}\n", evidence(parameter), key(&parameter.name));
    }
    if fit.releases <= LONGEST_SCENARIO { text + &scenario(fit, options.start) } else { text }
}

fn scenario(fit: &Fit, start: StartingRelease) -> String {
    let mut text = format!("\n[[scenarios]]\nname = \"{SCENARIO}\"\n");
    if start != StartingRelease::Oldest {
        text += &format!("from = {}\n", string(&fit.catalog.describe_profile(&fit.history.releases[0].profile)));
    }
    format!("{text}events = {}\n", events(fit))
}

/// The list of the log's events.
pub(super) fn events(fit: &Fit) -> String {
    let mut text = "[\n".to_owned();
    for event in fit.history.events().iter() {
        let (parameters, levels): (Vec<usize>, Vec<u8>) = event.set.iter().copied().unzip();
        let name: String = event.label.as_deref().unwrap_or_default().chars().take(80).collect();
        text += &format!(
            "  {{ at = \"{} h\", set = {}, name = {} }},\n",
            event.at,
            string(&fit.catalog.describe(parameters, &levels)),
            string(&name)
        );
    }
    text + "]"
}
