//! The ACEC: the user's changes first, then the derived ones, each with how long its effect lasts.

use itertools::Itertools;

use super::ranking::{MATRIX_TITLE, Risk, Terms, criticality_matrix, most_critical};
use crate::basics::ordering::Ordered;
use crate::model::application::Application;
use crate::model::risk::RiskMatrix;
use crate::model::units::{counted, duration, listed, span};
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Axis, Bar, Bars, Fill};
use crate::report::section::Section;
use crate::report::theme;
use crate::resilience::decisions::acec::ranking::{Acec, AcecRow, Recovery};

const TERMS: Terms = Terms { row: "Change", severity: "Effect", product: "Index" };
const MEANING: &str = "Each change is scored from 1 to 10 for frequency, effect and detectability, and the index is their product. The scores rank; \
    they are not probabilities, and take no account of how long an effect lasts. Derived rows and effects come from the change model and the initial \
    state; a planned change starts from the state that the earlier ones lead to, with no change by chance. This derivation is aftra's extension of \
    the published method, and assumes the worst effect of a broken requirement unless the catalog says otherwise.";

fn is_gap(row: &AcecRow) -> bool {
    row.recovery.as_ref().is_some_and(Recovery::is_gap)
}

fn is_switch(row: &AcecRow) -> bool {
    matches!(row.recovery, Some(Recovery::Switch { .. }))
}

/// The hours after which the roadmap ends a gap, if no build would do so sooner.
fn planned_end(row: &AcecRow) -> Option<f64> {
    row.mended_by_plan_h.filter(|hours| row.lasts_h.is_some_and(|lasts| *hours < f64::from(lasts)))
}

/// How long the effect lasts, in a few words. Each takes its own unit, since seconds stand beside months.
fn lasts(row: &AcecRow) -> Option<String> {
    Some(match (row.recovery.as_ref()?, planned_end(row)) {
        (_, Some(hours)) => format!("{}, until a planned change", span(hours)),
        (Recovery::Needless, _) => "no gap".to_owned(),
        (Recovery::Switch { hours }, _) if *hours == 0.0 => "instant switch".to_owned(),
        (Recovery::Switch { hours }, _) => format!("{} to switch", duration(*hours)),
        (Recovery::Build { hours, mechanisms }, _) => {
            format!("{} to build {}", span(*hours), listed(mechanisms, "and"))
        }
        (Recovery::Unknown, _) => "indefinitely".to_owned(),
    })
}

/// The same as the predicate of a sentence about the change.
fn consequence(row: &AcecRow) -> Option<String> {
    Some(match (row.recovery.as_ref()?, planned_end(row)) {
        (_, Some(hours)) => format!("leaves no mechanism for {}, until a later planned change", span(hours)),
        (Recovery::Needless, _) => "needs no switch".to_owned(),
        (Recovery::Switch { hours }, _) if *hours == 0.0 => "needs only a switch, which takes no time".to_owned(),
        (Recovery::Switch { hours }, _) => format!("has an effect only during a switch of {}", duration(*hours)),
        (Recovery::Build { hours, mechanisms }, _) => {
            format!("leaves no mechanism for the {} needed to build {}", span(*hours), listed(mechanisms, "and"))
        }
        (Recovery::Unknown, _) => "leaves no mechanism, and no build with a stated time would mend that".to_owned(),
    })
}

fn when(hours: f64) -> String {
    if hours == 0.0 { "today".to_owned() } else { format!("in {}", span(hours)) }
}

fn source(row: &AcecRow) -> &'static str {
    match row {
        AcecRow { derived: true, .. } => "derived",
        AcecRow { planned_in_h: Some(_), .. } => "planned",
        AcecRow { effect_derived: true, .. } => "effect derived",
        _ => "declared",
    }
}

/// `more` holds the cells that follow the scores.
fn risk(row: &AcecRow, more: Vec<Cell>) -> Risk<'_> {
    Risk {
        name: &row.change,
        mark: "",
        is_derived: false,
        frequency: row.frequency,
        severity: row.effect,
        detectability: row.detectability,
        class: row.class,
        more,
    }
}

/// Opens with the user's most critical change if a derived one outranks it. Names a lasting gap, which the index alone
/// can rank below a switch.
fn headline(section: &mut Section, rows: &[AcecRow]) {
    let with_consequence = |sentence: String, row: &AcecRow| {
        consequence(row).map_or(sentence.clone(), |consequence| format!("{sentence} It {consequence}."))
    };
    let first_stated = rows.iter().find_position(|row| !row.derived);
    if let Some((position, row)) = first_stated.filter(|(position, _)| *position > 0) {
        let sentence = format!(
            "The most critical change that you list or plan is {}, with a score of {}, at rank {}.",
            row.quoted(),
            row.index,
            position + 1
        );
        section.say(with_consequence(sentence, row));
    }
    let risks = rows.iter().map(|row| risk(row, Vec::new())).collect_vec();
    section.say(most_critical(&TERMS, &risks, rows.first().map(AcecRow::quoted)));
    let Some(first) = rows.first() else { return };
    section.headline.extend(consequence(first).map(|consequence| format!("{} {consequence}.", first.quoted())));

    let is_told = |position: usize| position == 0 || first_stated.is_some_and(|(stated, _)| stated == position);
    let gaps = rows.iter().enumerate().filter(|(_, row)| is_gap(row)).collect_vec();
    if let Some((_, row)) = gaps.first().filter(|(position, _)| !is_told(*position)) {
        let subject = match gaps.len() {
            1 => "The only change known to leave no mechanism".to_owned(),
            count => format!("The most critical of {} known to leave no mechanism", counted(count, "change")),
        };
        section.say(format!("{subject} is {}, with a score of {}.", row.quoted(), row.index));
    }
    let planned_gaps = gaps.iter().filter_map(|(_, row)| Some((row.planned_in_h?, row)));
    if let Some((hours, row)) = planned_gaps.min_by(|(time, _), (other, _)| time.total_cmp(other)) {
        section.say(format!(
            "The first planned change after which no mechanism fits comes {}: {}.",
            when(hours),
            row.quoted()
        ));
    }
    if rows.iter().filter(|row| row.planned_in_h.is_some()).count() > 1 {
        section
            .say("Each planned change starts from the state that the earlier ones lead to, with no change by chance.");
    }
}

/// Programs get every row in one table. People get their own rows apart from the derived ones, under the same ranks.
fn tables(section: &mut Section, rows: &[AcecRow]) {
    let application = |row: &AcecRow| row.application.as_ref().map_or(Cell::Blank, text);
    let for_programs = |(row, rank): (&AcecRow, u64)| {
        let times = [optional(Cell::Duration, row.lasts_h), optional(Cell::Span, row.planned_in_h)];
        risk(row, [&[text(source(row)), text(&row.remedy)], &times[..], &[application(row)]].concat()).cells(rank)
    };
    let columns = TERMS.columns(&["Source", "Remedy", "Lasts", "Planned in", "Application"]);
    section.data("", "Ranking", &columns, rows.iter().zip(1..).map(for_programs));

    let for_people = |(row, rank): (&AcecRow, u64)| {
        let source = match row.planned_in_h {
            Some(hours) => text(format!("planned {}", when(hours))),
            None if row.derived => Cell::Blank,
            None => text(source(row)),
        };
        let mut cells = risk(row, vec![lasts(row).map_or(Cell::Blank, text), source, text(&row.remedy)]).cells(rank);
        cells.insert(1, application(row));
        cells
    };
    let mut columns = TERMS.columns(&["Lasts", "Source", "Remedy"]);
    columns.insert(1, "Application");
    let kinds = [
        ("stated", "Changes that you list or plan", false),
        ("derived", "Changes derived from the change model", true),
    ];
    for (suffix, title, are_derived) in kinds {
        let of_kind = rows.iter().zip(1..).filter(|(row, _)| row.derived == are_derived);
        section.table(suffix, title, &columns, of_kind.map(for_people));
    }
}

fn is_mixed(rows: &[AcecRow]) -> bool {
    !rows.iter().map(|row| row.derived).all_equal()
}

/// The index of each change, the user's first, with how long its effect lasts.
fn bars(rows: &[AcecRow]) -> Bars {
    let is_mixed = is_mixed(rows);
    let bar = |(row, rank): (&AcecRow, usize)| {
        let of = row.application.as_ref().map(|name| format!("{name}: ")).unwrap_or_default();
        let time = lasts(row).map(|lasts| format!(" ({lasts})")).unwrap_or_default();
        let colour = if row.derived && is_mixed { theme::TRIVIAL } else { theme::NEUTRAL };
        Bar::new(format!("{rank}. {of}{}{time}", row.change), colour, [Cell::Whole(row.index.into())])
    };
    let stated_first = rows.iter().zip(1..).ordered_by_key(|(row, _)| row.derived);
    let bars = Bars::new(Axis::new("Index").including(&[0.0]), &[], stated_first.map(bar));
    let footnote = is_mixed.then(|| "Changes derived from the change model come last, in a lighter shade.".to_owned());
    Bars { footnote, ..bars }.keeping("changes listed first", |position, _| -(position as f64))
}

fn figures(section: &mut Section, rows: &[AcecRow], matrix: &RiskMatrix, with_classes: bool) {
    let is_mixed = is_mixed(rows);
    let marked = rows.iter().map(|row| Risk {
        mark: if is_switch(row) { "*" } else { "" },
        is_derived: is_mixed && row.derived,
        ..risk(row, Vec::new())
    });
    let mut grid = criticality_matrix(&TERMS, &marked.collect_vec(), matrix, with_classes);
    // The keys stand in the legend, with no colour, since a printed figure has no title.
    if let Fill::Named(_, legend) = &mut grid.fill {
        legend.extend(is_mixed.then(|| (theme::PAPER, "( ) derived".to_owned())));
        legend.extend(rows.iter().any(is_switch).then(|| (theme::PAPER, "* lasts only for a switch".to_owned())));
    }
    section.figure("matrix", MATRIX_TITLE, grid);
    let is_timed = rows.iter().any(|row| row.lasts_h.is_some());
    let title = if is_timed { "Index of each change, and how long its effect lasts" } else { "Index of each change" };
    section.figure("ranking", title, bars(rows));
}

fn ranked(result: &Acec, matrix: &RiskMatrix, with_classes: bool) -> Section {
    let mut section = Section::new("acec", "Changes, effects and criticality (ACEC)", MEANING);
    headline(&mut section, &result.rows);
    if !result.rows.is_empty() {
        if !result.unranked.is_empty() {
            section.say(format!("There is no change to rank in {}.", listed(&result.unranked, "or")));
        }
        tables(&mut section, &result.rows);
        figures(&mut section, &result.rows, matrix, with_classes);
    }
    section
}

pub fn acec(result: &Acec, matrix: &RiskMatrix) -> Section {
    ranked(result, matrix, true)
}

/// Of any number of applications, whose files may score and class their changes differently.
pub fn joint_acec(result: &Acec, applications: &[Application]) -> Section {
    let scales = || applications.iter().map(|application| &application.scales);
    let matrices = scales().map(|scales| &scales.matrix);
    let share_matrix =
        matrices.map(|matrix| (&matrix.frequency_from, &matrix.severity_from, &matrix.classes)).all_equal();
    let mut section = ranked(result, &applications[0].scales.matrix, share_matrix);
    if !scales().map(|scales| (&scales.frequency, scales.effect, scales.detectability)).all_equal() {
        section.say("The files have different scales, so an index of one may not compare with that of another.");
    }
    if !share_matrix {
        section.say("The files have different risk matrices, so each change has the class that its own file gives it.");
    }
    section
}
