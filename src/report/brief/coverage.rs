//! The questions of a researcher, for a catalog alone or a file with no horizon: the thesis's measures.

use super::facts::Facts;
use super::switching;
use super::words::Words;
use crate::basics::real::Real;
use crate::model::formula::Formula;
use crate::model::units::{duration_like, percent};
use crate::report::section::Reply;
use crate::resilience::change::measures::SystemMeasures;
use crate::resilience::coverage::elasticity::Elasticity;
use crate::resilience::coverage::ratio::Ratio;

/// Counts with more digits say nothing to a reader.
const LONGEST_COUNT: usize = 6;

/// The move to which a measure responds most, if it responds to any.
pub fn strongest<'a>(
    elasticities: impl Iterator<Item = &'a Elasticity>,
    of: fn(&Elasticity) -> Option<Real>,
) -> Option<&'a Elasticity> {
    let size = |elasticity: &Elasticity| of(elasticity).and_then(Real::get).map_or(0.0, f64::abs);
    elasticities.filter(|elasticity| size(elasticity) > 0.0).min_by(|a, b| size(b).total_cmp(&size(a)))
}

fn covered(ratio: &Ratio) -> Reply {
    let cases = if ratio.profiles.len() <= LONGEST_COUNT {
        format!("{} of the {}", ratio.covered, ratio.profiles)
    } else {
        "that share of the".to_owned()
    };
    let answer = format!(
        "The coherence ratio is {}: some mechanism fits {cases} profiles that have a fault.",
        percent(ratio.ratio.0)
    );
    Reply::new("What share of cases do we cover?", [Some(answer)])
}

fn long_run(measures: &SystemMeasures, facts: &Facts) -> Reply {
    let unprotected = percent(measures.unprotected.0);
    let answer = match measures.mtti_h.zip(measures.mtbi_h).map(|(mtti, mtbi)| [mtti.0, measures.mtri_h.0, mtbi.0]) {
        Some(times @ [typical, ..]) if typical.is_finite() => {
            let [mtti, mtri, mtbi] = times.map(|hours| duration_like(hours, typical));
            format!(
                "In the long run a change ends the installed mechanism after {mtti} (MTTI), protection is back after {mtri} (MTRI), and \
                 that repeats every {mtbi} (MTBI). No mechanism fits for {unprotected} of the time."
            )
        }
        Some(_) => format!(
            "In the long run the installed mechanism no longer changes, and none fits for {unprotected} of the time."
        ),
        None => format!("In the long run no mechanism fits for {unprotected} of the time."),
    };
    let luck = measures.waits_for_luck().then(|| "MTRI includes waiting for a lucky change.".to_owned());
    Reply::new("How often and how long are we unprotected?", [Some(answer), switching::exposure(facts), luck])
}

fn what_matters(facts: &Facts, words: Words<'_>) -> Option<Reply> {
    let sensitivity = facts.sensitivity.as_ref()?;
    let defined =
        facts.by_count.as_ref().unwrap_or(sensitivity).parameters.iter().filter(|level| level.ratio.get().is_some());
    let lowest = defined.min_by(|a, b| a.ratio.0.total_cmp(&b.ratio.0));
    let lowest = lowest
        .filter(|level| facts.ratio.as_ref().is_some_and(|ratio| percent(level.ratio.0) != percent(ratio.ratio.0)));
    let to_ratio = lowest.and_then(|level| {
        let condition = words.condition(&Formula::Is(words.catalog.parameter(&level.name)?, 1 << level.value));
        Some(format!("The ratio is lowest, {}, when {condition}.", percent(level.ratio.0)))
    });
    let to_mtti = strongest(sensitivity.elasticities.iter().flatten(), |elasticity| elasticity.mtti)
        .map(|elasticity| format!("MTTI depends most on {}.", words.unknown(&elasticity.key)));
    (to_ratio.is_some() || to_mtti.is_some()).then(|| Reply::new("What matters most?", [to_ratio, to_mtti]))
}

pub fn replies(facts: &Facts, words: Words<'_>) -> Vec<Reply> {
    [
        facts.ratio.as_ref().map(covered),
        facts.measures.as_ref().map(|measures| long_run(measures, facts)),
        what_matters(facts, words),
    ]
    .into_iter()
    .flatten()
    .collect()
}
