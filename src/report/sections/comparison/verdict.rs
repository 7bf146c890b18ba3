//! Which model is the best, at what cost, and how sure that is, in sentences.

use itertools::Itertools;

use crate::basics::ordering::Ordered;
use crate::model::catalog::Catalog;
use crate::model::evidence::PlausibleRange;
use crate::model::measure::Measure;
use crate::model::sweep::SweepAxis;
use crate::model::units::{counted, listed, listed_first, percent};
use crate::report::cell::Cell;
use crate::report::costs;
use crate::report::sections::outlook::if_simulated;
use crate::report::sections::sweep::axes::solved_cell;
use crate::report::wording::{axis_in_sentence, axis_in_words};
use crate::resilience::decisions::compare::break_even::BreakEven;
use crate::resilience::decisions::compare::side_by_side::{ComparedModel, Comparison};
use crate::resilience::engine::weighting::Weighting;

/// Two shares of the draws differ by more than chance past this many standard errors.
const NOISE_ERRORS: f64 = 2.0;

/// The unit of the costs, if every model has the same.
pub fn common_cost_unit(models: &[ComparedModel]) -> Option<&str> {
    models.iter().map(|model| model.cost_unit.as_deref()).all_equal_value().ok().flatten()
}

/// In whole percent, since sampling leaves the next digit to chance. Only none and all are 0 % and 100 %.
pub fn share_of_draws(share: f64) -> String {
    match (100.0 * share).round_ties_even() {
        0.0 if share > 0.0 => "under 1 %".to_owned(),
        100.0 if share < 1.0 => "over 99 %".to_owned(),
        whole => format!("{whole} %"),
    }
}

pub fn ratio_words(weights: Weighting) -> &'static str {
    match weights {
        Weighting::Uniform => "Coherence ratio",
        Weighting::LongRun => "Coherence ratio by long-run time",
        Weighting::Horizon => "Coherence ratio by time within the horizon",
    }
}

/// The measure, for an axis or a heading. The ratio follows the weights.
pub fn measure_words(result: &Comparison) -> &'static str {
    if result.measure == Measure::Ratio { ratio_words(result.weights) } else { result.measure.words() }
}

/// The same, with a mark if it is simulated.
pub fn measure_title(result: &Comparison) -> String {
    format!("{}{}", measure_words(result), simulation_mark(result))
}

fn simulation_mark(result: &Comparison) -> &'static str {
    if result.measure == Measure::Forecast { if_simulated(&result.forecasts()) } else { "" }
}

fn measure_in_sentence(result: &Comparison) -> String {
    if result.measure == Measure::Ratio { measure_words(result).to_lowercase() } else { result.measure.in_sentence() }
}

/// The models whose measure is defined, the best first.
pub fn ranked(result: &Comparison) -> Vec<(&ComparedModel, f64)> {
    let defined = result.models.iter().filter_map(|model| Some((model, model.value?.get()?)));
    let is_better_higher = result.measure.is_better_higher();
    defined.ordered_by(|(_, a), (_, b)| if is_better_higher { b.total_cmp(a) } else { a.total_cmp(b) }).collect()
}

/// Who is the best with the stated values, and by how much.
pub fn best(result: &Comparison) -> String {
    let what = measure_in_sentence(result);
    let shown = |value: f64| Cell::of_measure(result.measure, value).shown();
    if !result.undecided.is_empty() {
        let names = listed_first(&result.undecided);
        return format!("The {what} is simulated, too roughly to tell which of {names} is the best.");
    }
    let what = what + simulation_mark(result);
    let ranked = ranked(result);
    let Some((_, best)) = ranked.first().filter(|_| !result.best.is_empty()) else {
        return format!("The models cannot be ranked by the {what}, which is undefined or out of reach.");
    };
    let next = ranked.iter().find(|(model, _)| !result.best.contains(&model.name));
    let against = match next {
        Some((model, value)) if shown(*value) == shown(*best) => format!(", only just ahead of {}", model.name),
        Some((model, value)) => format!(", against {} for {}", shown(*value), model.name),
        None => String::new(),
    };
    let unranked = result.models.iter().filter(|model| model.value.and_then(|value| value.get()).is_none());
    let unranked = unranked.map(|model| &model.name).collect_vec();
    let rest =
        if unranked.is_empty() { String::new() } else { format!(" It is undefined for {}.", listed_first(&unranked)) };
    let verdict = match &result.best[..] {
        [only] if result.models.len() == 1 => format!("The {what} of {only} is {}", shown(*best)),
        [only] => format!("{only} is the best by the {what}: {}{against}", shown(*best)),
        tied if tied.len() == result.models.len() => {
            format!("The {what} is {} in each, so none is the best", shown(*best))
        }
        tied => format!("{} tie for the best by the {what}: {}{against}", listed(tied, "and"), shown(*best)),
    };
    format!("{verdict}.{rest}")
}

/// What the only best model costs beside the others, if their costs compare.
pub fn cost(result: &Comparison) -> Option<String> {
    let [name] = &result.best[..] else { return None };
    let (best, others): (Vec<_>, Vec<_>) = result.models.iter().partition(|model| model.name == *name);
    let cheapest = others.iter().min_by(|a, b| a.cost.total_cmp(&b.cost))?;
    if !result.models.iter().map(|model| &model.cost_unit).all_equal()
        || result.models.iter().map(|model| model.cost).all_equal()
    {
        return None;
    }
    let shown = |cost: f64| costs::cost(cost, common_cost_unit(&result.models));
    let cost = best.first()?.cost;
    Some(if cost <= cheapest.cost {
        format!("No other costs less than its {}.", shown(cost))
    } else {
        format!("It costs {}, where {} costs {}.", shown(cost), cheapest.name, shown(cheapest.cost))
    })
}

/// In how many of the draws the best stays so, and which model is the best most often among the others.
pub fn how_sure(result: &Comparison) -> Option<String> {
    let draws = result.draws.filter(|_| result.models.len() > 1)?;
    let shares = result.models.iter().filter_map(|model| Some((&model.name, model.probability_best?)));
    let (stated, others): (Vec<_>, Vec<_>) =
        shares.ordered_by(|(_, a), (_, b)| b.total_cmp(a)).partition(|(name, _)| result.best.contains(name));
    let of_draws = format!("of {draws} draws of the uncertain numbers");
    let &(name, share) = stated.first()?;
    if stated.len() > 1 {
        let each =
            stated.iter().chain(others.first()).map(|(name, share)| format!("{name} {}", share_of_draws(*share)));
        return Some(format!("The shares {of_draws} in which each is the best are: {}.", each.format(", ")));
    }
    let &(rival, rival_share) = others.first()?;
    // The difference of two shares of one multinomial has the variance (p + q − (p − q)²)/n.
    let error = ((share + rival_share - (share - rival_share).powi(2)) / draws as f64).sqrt();
    let [shown, rival_shown] = [share, rival_share].map(share_of_draws);
    Some(if rival_share == 0.0 {
        format!("{name} is the best in each {of_draws}.")
    } else if (share - rival_share).abs() <= NOISE_ERRORS * error {
        format!("That is too close to call: {name} is the best in {shown} {of_draws}, and {rival} in {rival_shown}.")
    } else if rival_share > share {
        format!("But {name} is the best in only {shown} {of_draws}, and {rival} in {rival_shown}.")
    } else {
        format!("{name} is the best in {shown} {of_draws}, and {rival} in {rival_shown}.")
    })
}

fn range_axis(range: &PlausibleRange) -> SweepAxis {
    SweepAxis { unit: range.unit, ..SweepAxis::of_names(&range.key, Vec::new()) }
}

pub fn key_words(point: &BreakEven, catalog: &Catalog) -> String {
    axis_in_words(&range_axis(&point.range), Some(catalog))
}

/// The stated value and the break-even point.
pub fn key_cells(point: &BreakEven) -> [Cell; 2] {
    [point.stated, point.at].map(|value| solved_cell(&range_axis(&point.range), value))
}

/// The nearest break-even point, or within which ranges there is none.
pub fn where_it_changes(result: &Comparison) -> Option<String> {
    let found = result.break_evens.as_ref()?;
    let ranges = if result.ranges.first()?.is_from_file {
        "at either end of its 90 % range"
    } else {
        "at half or twice its value"
    };
    let Some(nearest) = found.first() else {
        let leader = result.best.first()?;
        let tried = match (result.ranges.len(), result.ranges[0].is_from_file) {
            (1, _) => axis_in_sentence(&range_axis(&result.ranges[0]), Some(&result.catalog)),
            (count, true) => format!("any one of {count} uncertain numbers"),
            (count, false) => format!("any one of {count} moves"),
        };
        let rest = if result.ranges.len() > 1 { "; several together may change that" } else { "" };
        return Some(format!("{leader} stays the best with {tried} {ranges}{rest}."));
    };
    let [stated, at] = key_cells(nearest).map(|cell| cell.shown());
    let subject = axis_in_sentence(&range_axis(&nearest.range), Some(&result.catalog));
    let way = if nearest.at > nearest.stated { "rises" } else { "falls" };
    let others = found.iter().map(|point| &point.key).unique().count() - 1;
    let rest = match others {
        0 => String::new(),
        _ => format!(" {} can change the best too.", counted(others, "other number")),
    };
    Some(format!("{} becomes the best if {subject} {way} from {stated} past {at}.{rest}", nearest.best))
}

/// The lowest and the highest ratio, unless the verdict is about the ratio already.
fn ratios(result: &Comparison) -> Option<String> {
    let ratios =
        result.models.iter().filter_map(|model| Some((model.coverage.ratio.get()?, &model.name))).collect_vec();
    let ends = ratios.iter().minmax_by(|(a, _), (b, _)| a.total_cmp(b)).into_option();
    let (&(low, low_model), &(high, high_model)) =
        ends.filter(|_| ratios.len() > 1 && result.measure != Measure::Ratio)?;
    let what = match result.weights {
        Weighting::Uniform => "Counting every profile alike, the coherence ratio".to_owned(),
        weights => format!("The {}", ratio_words(weights).to_lowercase()),
    };
    Some(if percent(low) == percent(high) {
        format!("{what} is {} in each.", percent(low))
    } else {
        format!("{what} ranges from {} in {low_model} to {} in {high_model}.", percent(low), percent(high))
    })
}

pub fn sentences(result: &Comparison) -> Vec<String> {
    [Some(best(result)), cost(result), how_sure(result), where_it_changes(result), ratios(result)]
        .into_iter()
        .flatten()
        .collect()
}
