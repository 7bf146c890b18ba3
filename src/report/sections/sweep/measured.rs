//! The columns that a point of a sweep has.

use crate::dependability::blocks::results::SystemReliability;
use crate::model::measure::Measure;
use crate::report::cell::{Cell, optional};
use crate::report::sections::blocks;
use crate::report::sections::measures::system_cells;
use crate::resilience::change::measures::SystemMeasures;
use crate::resilience::decisions::sweep::SweptMeasures;

/// What a point of a sweep shows.
pub trait Measured {
    const MEASURES: &[Measure];
    /// Those that get a figure only when they are chosen. The others get one if they move.
    const DRAWN_IF_CHOSEN: &[Measure];
    fn cells(&self) -> Vec<(&'static str, Cell)>;
}

impl Measured for SweptMeasures {
    const MEASURES: &[Measure] = &Measure::OF_APPLICATIONS;
    const DRAWN_IF_CHOSEN: &[Measure] = &[Measure::Mtbi, Measure::FirstInconsistency, Measure::Exposed];

    fn cells(&self) -> Vec<(&'static str, Cell)> {
        let ratios = [
            ("Coherence ratio", Cell::Share(self.ratio.0)),
            ("Long-run ratio", optional(Cell::Share, self.long_run_ratio)),
        ];
        let plan = self.plan.iter().flat_map(|plan| {
            [
                ("Unprotected with the best plan", Cell::Share(plan.unprotected)),
                ("Cost of the best plan", Cell::Number(plan.cost)),
                ("Unprotected with the recommended plan", Cell::Share(plan.recommended_unprotected)),
                ("Cost of the recommended plan", Cell::Number(plan.recommended_cost)),
            ]
        });
        // The plan comes last, so that the other columns keep their places in CSV.
        ratios
            .into_iter()
            .chain(self.system.iter().flat_map(long_run_cells))
            .chain([
                ("MTTF", optional(Cell::Duration, self.mttf_h)),
                ("Unprotected within the horizon", optional(Cell::Share, self.horizon_unprotected)),
            ])
            .chain(plan)
            .collect()
    }
}

impl Measured for SystemReliability {
    const MEASURES: &[Measure] = &Measure::OF_SYSTEMS;
    const DRAWN_IF_CHOSEN: &[Measure] =
        &[Measure::Reliability, Measure::Availability, Measure::Mut, Measure::Mdt, Measure::Mtbf];

    fn cells(&self) -> Vec<(&'static str, Cell)> {
        blocks::cells(self)
    }
}

/// Where the chain was not solved, its measures are blank, and not undefined.
fn long_run_cells(system: &SystemMeasures) -> [(&'static str, Cell); 7] {
    let is_known = |heading: &str| system.mtti_h.is_some() || heading == Measure::Unprotected.heading();
    system_cells(system).map(|(heading, cell)| (heading, if is_known(heading) { cell } else { Cell::Blank }))
}
