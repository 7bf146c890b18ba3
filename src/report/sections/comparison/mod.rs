//! Several models in one table and on the same axes.

mod figures;
mod tables;
pub mod verdict;

use super::measures::LUCKY_CHANGE;
use crate::model::measure::Measure;
use crate::report::section::Section;
use crate::resilience::decisions::compare::side_by_side::Comparison;

pub fn comparison(result: &Comparison) -> Section {
    let meaning = "Each model is solved by itself. Where numbers are uncertain, all the models get the same draws of them, so a model can be the best in nearly every draw although its interval overlaps the others'.";
    let mut section = Section::new("compare", "Models side by side", meaning);
    section.notes = result.notes.clone();
    section.headline = verdict::sentences(result);
    if result.models.iter().filter_map(|model| model.system.as_ref()).any(|system| system.waits_for_luck()) {
        section.say(LUCKY_CHANGE);
    }
    tables::add(&mut section, result);
    figures::add(&mut section, result);
    section.mark_weights(result.weights, &["", "front"]);
    if result.measure == Measure::Ratio {
        section.mark_weights(result.weights, &["best", "break-even"]);
    }
    section
}
