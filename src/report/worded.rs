//! Puts a result's notes into words, in the public field that people and JSON read.

use crate::basics::notes::{Note, sentence};
use crate::dependability::blocks::results::SystemReliability;
use crate::dependability::blocks::top_gates::TopGates;
use crate::dependability::mission::availability::Missions;
use crate::dependability::strategies::comparison::StrategyComparison;
use crate::resilience::change::fit::Fit;
use crate::resilience::change::forecast::Forecast;
use crate::resilience::change::joint_forecast::JointForecast;
use crate::resilience::change::learned_changes::LearnedChanges;
use crate::resilience::change::measures::Measures;
use crate::resilience::change::profile_chain::ProfileChain;
use crate::resilience::change::simulate::Simulation;
use crate::resilience::coverage::diff::Difference;
use crate::resilience::coverage::sensitivity::Sensitivity;
use crate::resilience::decisions::check::gate::Check;
use crate::resilience::decisions::compare::side_by_side::Comparison;
use crate::resilience::decisions::optimize::cost_front::Optimization;
use crate::resilience::decisions::plan::best_plan::Plan;
use crate::resilience::decisions::suggest::by_ratio::{JointSuggestions, Suggestions};
use crate::resilience::decisions::suggest::by_time::Advice;
use crate::resilience::decisions::sweep::SweptMeasures;
use crate::resilience::failure::reliability::Reliability;
use crate::variants::global::results::GlobalSensitivity;
use crate::variants::spread::Uncertainty;
use crate::variants::sweep::Swept;

pub trait Worded: Sized {
    /// Also those of the results that it holds.
    fn word_notes(&mut self);

    fn worded(mut self) -> Self {
        self.word_notes();
        self
    }
}

pub fn sentences(notes: &[Note]) -> Vec<String> {
    notes.iter().map(sentence).collect()
}

/// For results that have `noted` and `notes`, and hold no other that does.
macro_rules! word_notes_of {
    ($($result:ty),*) => {$(
        impl Worded for $result {
            fn word_notes(&mut self) {
                self.notes = sentences(&self.noted);
            }
        }
    )*};
}

word_notes_of!(Missions, StrategyComparison, SystemReliability, TopGates);

word_notes_of!(Advice, Difference, Forecast, LearnedChanges, Measures, Optimization, Plan, ProfileChain);
word_notes_of!(GlobalSensitivity, Reliability, Sensitivity, Simulation, Uncertainty);

impl Worded for Check {
    fn word_notes(&mut self) {
        self.warnings = sentences(&self.noted);
    }
}

impl Worded for Fit {
    fn word_notes(&mut self) {
        self.notes = sentences(&self.noted);
        self.warnings = sentences(&self.warned);
    }
}

impl Worded for Suggestions {
    fn word_notes(&mut self) {
        self.notes = sentences(&self.noted);
        self.by_time = self.by_time.take().map(Worded::worded);
    }
}

impl Worded for JointSuggestions {
    fn word_notes(&mut self) {
        self.by_time.word_notes();
    }
}

impl Worded for JointForecast {
    fn word_notes(&mut self) {
        self.notes = sentences(&self.noted);
        for forecast in &mut self.applications {
            forecast.word_notes();
        }
    }
}

impl Worded for Comparison {
    fn word_notes(&mut self) {
        self.notes = sentences(&self.noted);
        for forecast in self.models.iter_mut().flat_map(|model| &mut model.forecast) {
            forecast.word_notes();
        }
    }
}

impl Worded for SweptMeasures {
    fn word_notes(&mut self) {}
}

impl<F: Worded> Worded for Swept<F> {
    fn word_notes(&mut self) {
        self.notes = sentences(&self.noted);
        for point in &mut self.points {
            point.figures.word_notes();
        }
    }
}
