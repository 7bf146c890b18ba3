//! The names of the figures that any command can make, which tell a misspelt `[figures.NAME]` from another command's.

use itertools::Itertools;

use crate::basics::error::Problem;
use crate::model::measure::Measure;
use crate::model::presentation::FigureSettings;
use crate::report::section::Section;

/// Each section with the suffixes of its figures; `.` is none. A 1 stands for any number.
const FIGURES: [(&str, &str); 28] = [
    ("acec", "matrix ranking"),
    ("check", "matrix"),
    ("compare", ". best forecast front global scenario-1 unprotected"),
    ("diff", "."),
    ("fit", "."),
    ("fmeca", "matrix rates"),
    ("forecast", "."),
    ("markov", "chain convergence marginals matrix matrix-power parameters profiles"),
    ("measures", "applications mtti probabilities switches"),
    ("mission", "distribution success"),
    ("optimize", "."),
    ("plan", ". front"),
    ("policies", "."),
    ("profiles", "."),
    ("published", "mtti"),
    ("ratio", ". matrix"),
    (
        "reliability",
        ". availability chain configurations coverage density diagram fragility hazard importance maintainability \
         networks repaired replicas survival unavailability window",
    ),
    ("scenario", "1"),
    ("sensitivity", "characteristics contributions faults global mechanisms parameters subsets tornado"),
    ("simulate", "re"),
    ("strategies", STRATEGIES),
    ("strategies-1", STRATEGIES),
    ("suggest", "gaps steps"),
    ("suggest-time", "gaps steps"),
    ("summary", "outlook schedule"),
    ("sweep", "best"),
    ("sweep-1", "best"),
    ("uncertainty", ". drivers steps"),
];
const STRATEGIES: &str = ". distributed exponential unsafe-distributed unsafe-exponential";

fn all_names() -> Vec<String> {
    let named = |section: &str, suffix| if suffix == "." { section.to_owned() } else { format!("{section}-{suffix}") };
    let fixed = FIGURES.iter().flat_map(|(section, all)| all.split(' ').map(move |suffix| named(section, suffix)));
    let measures = Measure::OF_APPLICATIONS.into_iter().chain(Measure::OF_SYSTEMS);
    // A map is numbered where each model has one.
    let of_sweeps = measures
        .flat_map(|measure| [format!("sweep-{measure}"), format!("sweep-{measure}-1"), format!("sweep-1-{measure}")]);
    fixed.chain(of_sweeps).collect()
}

/// A warning for each of the `unused` settings whose figure no command makes.
pub fn misnamed(unused: &[&FigureSettings], sections: &[Section]) -> Vec<String> {
    let made = sections.iter().flat_map(|section| &section.figures).map(|figure| figure.id.as_str()).collect_vec();
    let names = all_names();
    let is_known = |name: &str| {
        let mut parts = name.split('-').map(|part| if part.parse::<usize>().is_ok() { "1" } else { part });
        names.contains(&parts.join("-"))
    };
    let warning = |name: &str| {
        let candidates = made.iter().copied().chain(names.iter().map(String::as_str));
        let message = Problem::unknown("figure", name, candidates).message;
        let advice = match made[..] {
            _ if message.ends_with('?') => String::new(),
            [] => "; use the name of the figure's files.".to_owned(),
            _ => format!("; the figures here are {}.", made.join(", ")),
        };
        format!("[figures] sets nothing: {message}{advice}")
    };
    unused.iter().map(|setting| setting.figure.as_str()).filter(|name| !is_known(name)).map(warning).collect()
}
