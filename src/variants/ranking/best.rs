//! The best model at each point of a sweep, and over each range of its numeric key.

use itertools::Itertools;
use serde::Serialize;

use super::contest::{Contest, Curves, model_axis};
use super::crossings::Crossing;
use crate::basics::named::Named;
use crate::basics::ordering::Ordered;
use crate::basics::real::{Real, difference};

/// Crossings that are nearer than this share of their place are one, at which several models meet.
const SAME_PLACE: f64 = 1e-7;

/// The best model at one value of each key.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BestModel {
    /// As in a point of the sweep, without the key whose values are the models.
    #[serde(skip)]
    pub at: Named<f64>,
    #[serde(rename = "at")]
    shown: Named<serde_json::Value>,
    /// Its name. The first wins a tie, and there is none if no model's measure is defined.
    pub model: Option<String>,
    /// The absolute difference to the next best; undefined if no other has a value.
    pub margin: Real,
    /// The others that are as good.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tied_with: Vec<String>,
    /// The positions of the best and of those that tie with it.
    #[serde(skip)]
    pub(crate) winners: Vec<usize>,
    /// The measure of each model.
    #[serde(skip)]
    pub(crate) values: Vec<f64>,
}

/// A range of the numeric key over which the same models are best.
#[derive(Clone, Debug)]
pub struct Lead {
    pub from: f64,
    pub to: f64,
    /// Several if they tie, and none if no measure is defined.
    pub winners: Vec<usize>,
}

/// A range of the numeric key over which one model is the best.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BestRange {
    /// Its name. The first wins a tie.
    pub model: String,
    /// The crossing at which it becomes the best, or else the first point of the sweep at which it is.
    pub from: f64,
    /// The crossing at which it stops being the best, or else the last such point.
    pub to: f64,
    /// The others that are as good.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tied_with: Vec<String>,
    /// The value of the other key, if there is one that takes text.
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub given: Named<String>,
}

impl Lead {
    /// `None` where no model's measure is defined.
    pub fn named(&self, names: &[String], given: &Named<String>) -> Option<BestRange> {
        let mut winners = self.winners.iter().map(|winner| names[*winner].clone());
        let model = winners.next()?;
        Some(BestRange { model, from: self.from, to: self.to, tied_with: winners.collect(), given: given.clone() })
    }
}

/// In the order of the points.
pub fn at_each_point(contest: &Contest<'_>) -> Vec<BestModel> {
    let models = Vec::from_iter(model_axis(contest.sweep));
    let mut keys = contest.sweep.clone();
    for axis in &models {
        keys.axes.remove(*axis);
    }
    let best = |(position, point): (usize, usize)| {
        let values = contest.values_at(point);
        let winners = contest.measure.best_of(&values);
        let margin = winners.first().and_then(|best| {
            let others = values.iter().enumerate().filter(|(model, _)| model != best);
            others.map(|(_, value)| difference(*value, values[*best]).abs()).reduce(f64::min)
        });
        let mut names = winners.iter().map(|model| contest.names[*model].clone());
        let at = keys.point(position);
        BestModel {
            shown: keys.shown(&at),
            at: keys.label(&at),
            model: names.next(),
            margin: margin.map_or(Real::UNDEFINED, Real),
            tied_with: names.collect(),
            winners,
            values,
        }
    };
    contest.sweep.first_along(&models).enumerate().map(best).collect()
}

/// The values of the key that, with the sweep's own, show the order of the models on both sides of every crossing.
fn telling_places(curves: &Curves<'_>, crossings: &[Crossing]) -> Vec<f64> {
    let known = &curves.axis().values;
    let places = crossings.iter().map(|crossing| crossing.at).ordered_by(f64::total_cmp);
    if curves.axis().is_whole {
        return places.dedup().flat_map(|at| [at - 1.0, at]).dedup().filter(|at| !known.contains(at)).collect();
    }
    let is_unseen =
        |(low, high): &(f64, f64)| high - low > SAME_PLACE * high && !known.iter().any(|at| low < at && at < high);
    places.tuple_windows().filter(is_unseen).map(|(low, high)| f64::midpoint(low, high)).collect()
}

/// By rising value of the key. A lead runs up to the crossing that ends it, or else to its last known point.
pub fn leads(curves: &Curves<'_>, crossings: &[Crossing]) -> Vec<Lead> {
    let solved = |at: f64| (at, (0..curves.contest.names.len()).map(|model| curves.solve(model, at)).collect());
    let samples = curves.samples().into_iter().chain(telling_places(curves, crossings).into_iter().map(solved));
    let mut leads: Vec<Lead> = Vec::new();
    for (at, values) in samples.ordered_by(|(at, _), (other, _)| at.total_cmp(other)) {
        let winners = curves.contest.measure.best_of(&values);
        match leads.last_mut() {
            Some(lead) if lead.winners == winners => lead.to = at,
            _ => leads.push(Lead { from: at, to: at, winners }),
        }
    }
    if curves.axis().is_whole {
        return leads;
    }

    // A crossing that falls on a point of the sweep is no range of its own.
    let is_crossing = |lead: &Lead| {
        let is_its = |crossing: &Crossing| crossing.models.iter().all(|model| lead.winners.contains(model));
        lead.from == lead.to && crossings.iter().any(|crossing| crossing.at == lead.from && is_its(crossing))
    };
    leads.retain(|lead| !is_crossing(lead));
    for next in 1..leads.len() {
        let [earlier, later] = [&leads[next - 1], &leads[next]];
        let ends_lead = |crossing: &&Crossing| {
            let is_among = |lead: &Lead| crossing.models.iter().any(|model| lead.winners.contains(model));
            let are_both_winners =
                crossing.models.iter().all(|model| earlier.winners.contains(model) || later.winners.contains(model));
            (earlier.to..=later.from).contains(&crossing.at) && are_both_winners && is_among(earlier) && is_among(later)
        };
        if let Some(crossing) = crossings.iter().find(ends_lead) {
            (leads[next - 1].to, leads[next].from) = (crossing.at, crossing.at);
        }
    }
    leads
}
