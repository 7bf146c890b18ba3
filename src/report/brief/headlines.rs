//! The measures that open the report of one application, under their own names.

use super::facts::Facts;
use crate::basics::real::Real;
use crate::model::application::Application;
use crate::model::units::{duration, percent};
use crate::report::section::{Headline, Headlines};

/// As far as the file has them. A draft has none, since its figures come from guesses.
pub fn headlines(application: &Application, facts: &Facts) -> Headlines {
    if !facts.drafts.is_empty() {
        return Headlines::default();
    }
    let share = |value: Option<Real>| value.and_then(Real::get).map(percent);
    let time = |hours: Option<Real>| hours.and_then(Real::get).map(duration);
    let system = facts.measures.as_ref();
    let ratio = share(facts.ratio.as_ref().map(|ratio| ratio.ratio));
    let mtti = time(system.and_then(|system| system.mtti_h));
    let mtri = time(system.map(|system| system.mtri_h));
    let mtbi = time(system.and_then(|system| system.mtbi_h));
    let resilience = share(system.and_then(|system| system.resilience));
    let unprotected = share(facts.long_run_unprotected);
    let has_long_run = unprotected.is_some();
    let (index, change) = facts.top_change.as_ref().map(|row| (row.index.to_string(), row.quoted())).unzip();
    let all = [
        ("Coherence ratio", ratio, "of the profiles with a fault are covered, each counted alike", "ratio"),
        ("MTTI", mtti, "protected, on average, before a change breaks what is installed", "measures"),
        ("MTRI", mtri, "on average until protection is back", "measures"),
        ("MTBI", mtbi, "on average from one such break to the next", "measures"),
        ("RE", resilience, "of the changes are harmless", "measures"),
        ("Stationary distribution", unprotected, "of the long run has no mechanism that fits", "markov"),
        ("Top ACEC index", index, &format!("for the most critical change, {}", change.unwrap_or_default()), "acec"),
    ];
    let given = all.into_iter().filter_map(|(name, value, words, section)| {
        Some(Headline { name, value: value?, words: words.to_owned(), section })
    });
    let remarks = [
        facts.comparison.as_ref().map(|_| "These are of the file as written, and of none of its designs."),
        (has_long_run && application.leaves_out_planned().is_some())
            .then_some("The long-run measures leave out the planned changes."),
    ];
    Headlines { measures: given.collect(), remarks: remarks.into_iter().flatten().collect() }
}
