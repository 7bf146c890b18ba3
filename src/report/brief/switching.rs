//! What a summary says where switches are a notable part of the exposed time.

use super::facts::{Facts, ForecastFacts};
use super::rounding::share;
use super::words::{Detail, Words};
use crate::model::units::{duration, span};
use crate::resilience::change::measures::{NOTABLE_SWITCHING, Switch, SystemMeasures};

/// The application that loses most time to notable switches.
struct Slowest<'a> {
    /// " in NAME", if there are several.
    place: String,
    measures: &'a SystemMeasures,
    switch: &'a Switch,
}

fn slowest(facts: &Facts) -> Option<Slowest<'_>> {
    let alone = facts.measures.iter().map(|measures| (String::new(), measures));
    let each = facts.measures_of_each.iter().map(|(name, measures)| (format!(" in {name}"), measures));
    let notable = alone
        .chain(each)
        .filter_map(|(place, measures)| Some(Slowest { place, measures, switch: measures.notable_switch.as_ref()? }));
    notable.min_by(|a, b| b.switch.share.total_cmp(&a.switch.share))
}

/// The exposed share beside the unprotected one.
pub fn exposure(facts: &Facts) -> Option<String> {
    let Slowest { place, measures, .. } = slowest(facts)?;
    Some(format!(
        "In the long run, switches raise the time without protection{place} from {} to {} (exposed).",
        share(measures.unprotected.0, None),
        share(measures.exposed?.0, None)
    ))
}

/// With planned changes, whose switches the long run leaves out, the horizon's own time in switches.
pub fn exposure_ahead(facts: &Facts, forecast: &ForecastFacts, is_joint: bool) -> Option<String> {
    let switching = forecast.planned_switching_h / forecast.horizon;
    if switching == 0.0 || switching < NOTABLE_SWITCHING * (switching + forecast.unprotected) {
        return exposure(facts);
    }
    let whom = if is_joint { "an application" } else { "us" };
    Some(format!(
        "Switches leave {whom} exposed for {} more, {} of that time.",
        span(forecast.planned_switching_h),
        share(switching.min(1.0), None)
    ))
}

/// Names the switch that costs most.
pub fn advice(facts: &Facts, words: Words<'_>) -> Option<String> {
    let Slowest { place, switch, .. } = slowest(facts)?;
    let [from, to] = [&switch.from, &switch.to].map(|name| match name.as_str() {
        "none" => "no mechanism".to_owned(),
        "trivial" => "needing no mechanism".to_owned(),
        _ => format!("“{}”", words.mechanism(name)),
    });
    let order = format!("Shorten the switch from {from} to {to}{place}");
    Some(if words.detail < Detail::Short {
        format!("{order}.")
    } else {
        format!("{order}: at {} each, it takes {} of the time.", duration(switch.switch_h), share(switch.share, None))
    })
}
