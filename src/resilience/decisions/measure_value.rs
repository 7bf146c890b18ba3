//! One measure of an application, with no more work than that measure needs.

use super::plan::best_plan;
use crate::basics::error::{Error, Result};
use crate::markov::projection::Precision;
use crate::model::application::Application;
use crate::model::formula::Formula;
use crate::model::measure::Measure;
use crate::resilience::change::measures::SystemMeasures;
use crate::resilience::coverage::ratio;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::weighting::Weighting;
use crate::resilience::failure::failure_chain::FailureChain;

/// In hours or as a fraction; NaN if it is undefined. `plan_work` bounds the search for a plan.
pub fn measure_value(measure: Measure, application: &Application, plan_work: usize) -> Result<f64> {
    let coherence = || Coherence::of(application);
    let plan = || best_plan::swept(application, plan_work, &mut Vec::new());
    let value = match measure.checked_among(&Measure::OF_APPLICATIONS)? {
        Measure::Plan => Some(plan()?.unprotected),
        Measure::PlanCost => Some(plan()?.cost),
        Measure::Recommended => Some(plan()?.recommended_unprotected),
        Measure::RecommendedCost => Some(plan()?.recommended_cost),
        Measure::Forecast => Some(Weighting::Horizon.unprotected(application, None)?),
        Measure::Unprotected => Some(Weighting::LongRun.unprotected(application, None)?),
        Measure::Ratio => ratio::ratio(application, &Formula::TRUE)?.ratio.get(),
        Measure::LongRunRatio => {
            application.changes()?;
            ratio::ratio(application, &Formula::TRUE)?.long_run_ratio.map(f64::from)
        }
        Measure::Mttf if application.failures.is_none() => {
            let message = format!("the MTTF needs to know how `{}` fails", application.name);
            return Err(Error::input(message, "add [failures] to the profile file, or choose another --measure"));
        }
        Measure::Mttf => Some(FailureChain::new(application, &*coherence()?)?.mttf(Precision::FULL)?),
        Measure::FirstInconsistency => {
            SystemMeasures::solve_in_full(application, &*coherence()?, &mut Vec::new())?.value_of(measure)
        }
        _ => {
            application.changes()?;
            SystemMeasures::solve(application, &*coherence()?)?.value_of(measure)
        }
    };
    Ok(value.unwrap_or(f64::NAN))
}
