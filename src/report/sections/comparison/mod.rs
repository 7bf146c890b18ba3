//! Several models in one table and on the same axes.

mod figures;
mod tables;
pub mod verdict;

use crate::report::section::Section;
use crate::resilience::decisions::compare::side_by_side::Comparison;

pub fn comparison(result: &Comparison) -> Section {
    let meaning = "Each model is solved by itself. Where numbers are uncertain, all the models get the same draws of them, so a model can be the best in nearly every draw although its interval overlaps the others'.";
    let mut section = Section::new("compare", "Models side by side", meaning);
    section.notes = result.notes.clone();
    section.headline = verdict::sentences(result);
    tables::add(&mut section, result);
    figures::add(&mut section, result);
    section
}
