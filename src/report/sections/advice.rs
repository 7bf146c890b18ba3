//! The causes of the unprotected time, and the next steps.

use itertools::Itertools;

use super::row_labels;
use super::suggest::short;
use crate::basics::ordering::Ordered;
use crate::model::units::{listed, percent, span};
use crate::report::cell::{Cell, optional, text};
use crate::report::costs;
use crate::report::figures::plot::{Axis, Bar, Bars};
use crate::report::section::Section;
use crate::report::theme::NEUTRAL;
use crate::resilience::decisions::suggest::by_time::{Advice, Gap, TimedStep};

pub const TITLE: &str = "Causes and next steps";
/// A second gap is named if it adds this share of the unprotected time.
const NOTABLE: f64 = 0.1;
/// A share this close to 1 is all of the time, but for rounding.
const ROUNDING: f64 = 1e-12;
const DRAWN_STEPS: usize = 10;

/// "within 5 years", or "in the long run".
pub fn period(horizon_h: Option<f64>) -> String {
    horizon_h.map_or("in the long run".to_owned(), |hours| format!("within {}", span(hours)))
}

fn label(gap: &Gap) -> String {
    label_with(gap, &gap.condition.condition)
}

/// With the condition worded another way.
fn label_with(gap: &Gap, condition: &str) -> String {
    let application = gap.application.iter().map(|name| format!(" in {name}"));
    let during = gap.during.iter().map(|during| format!(" {during}"));
    let condition = if gap.condition.condition == "true" { "always" } else { condition };
    condition.to_owned() + &application.chain(during).join("")
}

/// " The planned change “A” brings it about…", or nothing.
fn authors(gap: &Gap) -> String {
    let names = listed(&gap.planned.iter().map(|name| format!("“{name}”")).collect_vec(), "and");
    match gap.planned.len() {
        0 => String::new(),
        1 => format!(" The planned change {names} brings that about, at least in part."),
        _ => format!(" The planned changes {names} bring that about, at least in part."),
    }
}

/// Why time is spent unprotected; `None` if none is.
pub fn cause(advice: &Advice) -> Option<String> {
    let first = advice.gaps.first()?;
    let period = period(advice.horizon_h);
    let whole =
        if first.condition.share.0 > 1.0 - ROUNDING { "all".to_owned() } else { percent(first.condition.share.0) };
    if first.condition.condition == "true" {
        let name = first.application.as_ref().map_or(String::new(), |name| format!(" of {name}"));
        let when = first
            .during
            .as_ref()
            .map_or(period.clone(), |during| format!("{during}, which makes {whole} of the unprotected time {period}"));
        return Some(format!("No mechanism in use fits any profile{name} that occurs {when}.{}", authors(first)));
    }
    let main = format!(
        "The main cause is {}: {}. No mechanism in use fits then, which makes {whole} of the unprotected time {period}.{}",
        label(first),
        first.condition.in_words,
        authors(first)
    );
    let next = advice.gaps.get(1).filter(|gap| gap.condition.new_share.0 >= NOTABLE);
    Some(next.map_or(main.clone(), |gap| {
        format!("{main} Next comes {}, with {} more.{}", label(gap), percent(gap.condition.new_share.0), authors(gap))
    }))
}

/// "12 k€", or "12".
fn amount(advice: &Advice, cost: f64) -> String {
    costs::cost(cost, advice.cost_unit.as_deref())
}

fn price(advice: &Advice, step: &TimedStep) -> String {
    step.cost.map_or("at a cost that the catalog does not tell".to_owned(), |cost| {
        format!("for a cost of {}", amount(advice, cost))
    })
}

/// The best step, and the best whose cost is known if that is another; `None` if there is nothing to save.
pub fn remedy(advice: &Advice, confidence: Option<String>) -> Option<String> {
    let Some(best) = advice.steps.first() else {
        return confidence.filter(|_| advice.unprotected == 0.0).or_else(|| {
            (advice.unprotected > 0.0).then(|| {
                "No single step from this catalog saves any of it; it takes a new mechanism, or several steps together."
                    .to_owned()
            })
        });
    };
    let before = percent(advice.unprotected);
    let after = percent(best.unprotected);
    let wait = best.development_time_h.filter(|hours| *hours > 0.0);
    let main = format!(
        "The best single step: {}. If it were in effect today, the unprotected time would fall from {before} to {after}, {}{}.",
        best.action,
        price(advice, best),
        wait.map_or(String::new(), |hours| format!(
            "; but it takes {} to build, which only the plan counts",
            span(hours)
        ))
    );
    let main = confidence.map_or(main.clone(), |sentence| format!("{main} {sentence}"));
    let priced = advice.steps.iter().find(|step| step.cost.is_some()).filter(|_| best.cost.is_none());
    Some(priced.map_or(main.clone(), |step| {
        format!(
            "{main} The best with a known cost: {}, to {} {}.",
            short(&step.action),
            percent(step.unprotected),
            price(advice, step)
        )
    }))
}

fn gaps(section: &mut Section, advice: &Advice) {
    let rest = (advice.other_gaps > 0.0).then_some(advice.other_gaps);
    let rows = advice.gaps.iter().map(|gap| {
        vec![
            text(label(gap)),
            text(Gap { during: None, ..gap.clone() }.dated_condition().in_words),
            Cell::Share(gap.condition.share.0),
            Cell::Share(gap.condition.new_share.0),
        ]
    });
    let rows = rows.chain(rest.map(|share| vec![text("the rest"), text(""), Cell::Share(share), Cell::Share(share)]));
    let title = format!("Causes of the unprotected time {}", period(advice.horizon_h));
    section.table("gaps", &title, &["Condition", "In words", "Share", "Not in a row above"], rows);
    let shares = advice
        .gaps
        .iter()
        .map(|gap| (label_with(gap, &row_labels::condition(&gap.condition.condition)), gap.condition.share.0))
        .ordered_by(|(_, first), (_, second)| second.total_cmp(first))
        .chain(rest.map(|share| ("the rest".to_owned(), share)));
    let bars = shares.map(|(name, share)| Bar::new(name, NEUTRAL, [Cell::Share(share)]));
    if advice.gaps.len() > 1 {
        section.figure(
            "gaps",
            format!("{title}; they may overlap"),
            Bars::new(Axis::percent(&format!("Share of the unprotected time {}", period(advice.horizon_h))), &[], bars),
        );
    }
}

fn steps(section: &mut Section, advice: &Advice) {
    let title = format!("Unprotected time {} after each step on its own", period(advice.horizon_h));
    let rows = advice
        .steps
        .iter()
        .map(|step| vec![text(&step.action), optional(Cell::Number, step.cost), Cell::Share(step.unprotected)]);
    let cost = costs::cost_heading(advice.cost_unit.as_deref());
    section.table("", &title, &["Step", &cost, "Unprotected"], rows);
    let name = |step: &TimedStep| {
        step.cost.map_or(short(&step.action), |cost| format!("{} (cost {})", short(&step.action), amount(advice, cost)))
    };
    let bars = advice.steps.iter().map(|step| Bar::new(name(step), NEUTRAL, [Cell::Share(step.unprotected)]));
    let reference = Some((advice.unprotected, format!("with no step: {}", percent(advice.unprotected))));
    section.figure(
        "steps",
        title,
        Bars {
            reference,
            ..Bars::new(Axis::percent(&format!("Time unprotected {}", period(advice.horizon_h))), &[], bars)
                .keeping("best steps", |row, _| -advice.steps[row].unprotected)
                .smallest_first()
                .showing(DRAWN_STEPS)
        },
    );
}

pub fn advice(id: &str, advice: &Advice) -> Section {
    let mut section = Section::new(
        id,
        TITLE,
        "A cause is a condition under which no mechanism in use fits, whatever else is true of the profiles that occur. Each step is then \
         made alone, and the time counted again; the time that it takes to build is left to the plan. A composition is only a proposal, \
         since two sound mechanisms need not be sound together. A guarantee turns each change that would break it into no change.",
    );
    section.notes = advice.notes.clone();
    section.say(match advice.unprotected {
        0.0 if advice.has_slow_switch => format!(
            "With the stated probabilities no time is unprotected {}, so no step has anything to save there. But a switch leaves the application exposed too; `aftra measures` says for how long.",
            period(advice.horizon_h)
        ),
        0.0 => format!(
            "With the stated probabilities no time is unprotected {}, so no step has anything to save.",
            period(advice.horizon_h)
        ),
        share if advice.application_count > 1 => format!(
            "Weighed by criticality, no mechanism fits for {} of the applications' time {}.",
            percent(share),
            period(advice.horizon_h)
        ),
        share => format!("No mechanism fits for {} of the time {}.", percent(share), period(advice.horizon_h)),
    });
    section.headline.extend(cause(advice).into_iter().chain(remedy(advice, None)));
    gaps(&mut section, advice);
    steps(&mut section, advice);
    // The steps are the main table, while the gaps are the first figure.
    section.tables.reverse();
    section.mark_weights(advice.weights, &["", "gaps", "steps"]);
    section
}
