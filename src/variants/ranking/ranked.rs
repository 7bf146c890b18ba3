//! The models of a sweep, ranked on one measure.

use serde::Serialize;

use super::best::{self, BestModel, BestRange, Lead};
use super::contest::Contest;
use super::crossings::{self, Crossing, ThresholdCrossing};
use crate::basics::named::Named;
use crate::basics::notes::Note;
use crate::basics::ordering::OrderInPlace;
use crate::model::measure::Measure;

/// Where the answer of a sweep changes. The models are its studies, or else the values of its only key of texts.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Ranking {
    /// What the models are judged on.
    pub measure: Measure,
    /// With several models and one numeric key: where two change places, by rising value of the key.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub crossings: Option<Vec<Crossing>>,
    /// In the same case: who is the best over each range of the key.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub best_ranges: Vec<BestRange>,
    /// The value that was asked about, in hours or as a fraction.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub threshold: Option<f64>,
    /// Where a model's measure passes it, by model and then by rising value of the key.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub thresholds: Option<Vec<ThresholdCrossing>>,
    /// With several models: the best at each point of the keys, in their order.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub best: Option<Vec<BestModel>>,
    #[serde(skip)]
    pub(crate) names: Vec<String>,
    /// The measure at each point of the sweep.
    #[serde(skip)]
    pub(crate) values: Vec<f64>,
    /// Along the numeric key, for each value of the other key.
    #[serde(skip)]
    pub(crate) leads: Vec<(Named<String>, Vec<Lead>)>,
}

impl Ranking {
    pub(crate) fn new(contest: &Contest<'_>, threshold: Option<f64>, notes: &mut Vec<Note>) -> Self {
        let has_rivals = contest.names.len() > 1;
        let all_curves = contest.curves();
        let mut between_models = Vec::new();
        let mut of_threshold = Vec::new();
        let mut leads = Vec::new();
        for curves in &all_curves {
            if has_rivals {
                let found = crossings::between_models(curves, notes);
                leads.push((curves.given(), best::leads(curves, &found)));
                between_models.extend(found);
            }
            if let Some(threshold) = threshold {
                of_threshold.extend(crossings::of_threshold(curves, threshold, notes));
            }
        }
        between_models.order_by(|crossing, other| crossing.at.total_cmp(&other.at));
        of_threshold.order_by(|crossing, other| {
            crossing.model_position.cmp(&other.model_position).then(crossing.at.total_cmp(&other.at))
        });
        let undefined = contest.values.iter().filter(|value| value.is_nan()).count();
        if undefined > 0 {
            notes.push(Note::UnrankedPoints { measure: contest.measure.in_sentence(), count: undefined });
        }
        let best_ranges = leads
            .iter()
            .flat_map(|(given, leads)| leads.iter().filter_map(|lead| lead.named(&contest.names, given)))
            .collect();
        Self {
            best_ranges,
            measure: contest.measure,
            crossings: (has_rivals && !all_curves.is_empty()).then_some(between_models),
            threshold,
            thresholds: threshold.map(|_| of_threshold),
            best: has_rivals.then(|| best::at_each_point(contest)),
            names: contest.names.clone(),
            values: contest.values.clone(),
            leads,
        }
    }
}
