//! Settles for a whole column of dates whether the day, the month or the year comes first.

use itertools::Itertools;

use super::dates::{DateOrder, readings};
use super::rows::computed;
use crate::basics::error::Problem;
use crate::model::units::{DAY, date};

const YEAR: f64 = 365.25 * DAY;
/// A span is far shorter than one that is this many times as long.
const FAR: f64 = 4.0;
/// Days of the month that are read as years give up to 30 years, in steps of several. Few logs are like that.
const LONGEST_LIKELY_SPAN: f64 = 15.0 * YEAR;
const LONGEST_LIKELY_INTERVAL: f64 = 2.5 * YEAR;
/// So many dates are not in order by chance.
const CONVINCING_COUNT: usize = 8;

#[derive(Debug)]
pub struct Settled {
    /// Since 1970.
    pub hours: Vec<f64>,
    /// What was assumed.
    pub note: Option<String>,
}

/// What one reading makes of a column.
struct Course {
    count: usize,
    span: f64,
    /// Whether it runs one way in time.
    is_in_order: bool,
}

impl Course {
    fn of(hours: &[f64]) -> Self {
        let span = hours.iter().minmax().into_option().map_or(0.0, |(first, last)| last - first);
        Self { count: hours.len(), span, is_in_order: hours.is_sorted() || hours.iter().rev().is_sorted() }
    }

    fn is_likely(&self) -> bool {
        self.span <= LONGEST_LIKELY_SPAN.min(LONGEST_LIKELY_INTERVAL * self.count.saturating_sub(1) as f64)
    }

    /// Whether this year-first reading is to be taken over another. A shorter span alone is not enough: a release
    /// on 15/03 of each year would become one on each day. So the other must be unlikely, or the dates look like ISO's.
    fn beats(&self, other: &Self, looks_like_iso: bool) -> bool {
        let is_far_shorter = FAR * self.span < other.span;
        match (self.is_in_order, other.is_in_order) {
            (true, true) => is_far_shorter && (looks_like_iso || !other.is_likely()),
            (true, false) => self.span < other.span || self.count >= CONVINCING_COUNT && self.is_likely(),
            (false, true) => false,
            (false, false) => is_far_shorter && !other.is_likely(),
        }
    }
}

type Readings = [Option<f64>; 3];

/// The hours under one order, or the position of the first date that has no such reading.
fn column(all: &[Readings], order: DateOrder) -> Result<Vec<f64>, usize> {
    all.iter().enumerate().map(|(position, readings)| readings[order as usize].ok_or(position)).collect()
}

/// Among dates that look like ISO's, a few that cannot be year-first are typing errors, and decide nothing.
fn is_year_first(texts: &[&str], all: &[Readings]) -> bool {
    let looks_like_iso = texts.iter().all(|text| text.split('-').take(2).all(|field| field.parse::<u16>().is_ok()));
    let fitting = all.iter().copied().filter(|[.., year_first]| year_first.is_some()).collect_vec();
    let has_few_misfits = looks_like_iso && fitting.len() >= 3 * (all.len() - fitting.len());
    if fitting.len() < all.len() && !has_few_misfits || fitting.iter().all(|[day, _, year]| day == year) {
        return false;
    }
    let course = |order| column(&fitting, order).ok().map(|hours| Course::of(&hours));
    let others = [DateOrder::DayFirst, DateOrder::MonthFirst].into_iter().filter_map(course).collect_vec();
    course(DateOrder::YearFirst).is_some_and(|year_first| match &others[..] {
        [] => year_first.is_in_order && year_first.is_likely(),
        others => others.iter().all(|other| year_first.beats(other, looks_like_iso)),
    })
}

fn not_a_date(text: &str, fix: &str) -> Problem {
    match computed(text) {
        Err(problem) => problem,
        Ok("") => Problem::new("the date is missing", fix),
        Ok(_) => Problem::new(format!("`{text}` is not a date"), fix),
    }
}

/// The hours of each date, or the position of the date at fault.
pub fn settle(texts: &[&str], order: Option<DateOrder>) -> Result<Settled, (usize, Problem)> {
    let all = texts.iter().map(|text| readings(text)).collect_vec();
    if let Some(position) = all.iter().position(|readings| *readings == [None; 3]) {
        return Err((position, not_a_date(texts[position], "write it as 2024-01-15")));
    }
    let misfit = |position: usize| {
        let text = texts[position];
        let problem = match all[position] {
            [None, None, _] => {
                not_a_date(text, "write it as 2024-01-15; if the year comes first, add --dates year-first")
            }
            [.., None] if order == Some(DateOrder::YearFirst) || is_year_first(texts, &all) => {
                Problem::new(format!("`{text}` is not a date with the year first"), "write every date as 2024-01-15")
            }
            _ => Problem::new(
                format!("`{text}` has its day and month in another order than the other dates or --dates"),
                "write every date as 2024-01-15",
            ),
        };
        (position, problem)
    };
    if let Some(order) = order {
        return Ok(Settled { hours: column(&all, order).map_err(misfit)?, note: None });
    }
    let example = |hours: &[f64]| {
        let position = all.iter().position(|[day, _, year]| day != year)?;
        Some(format!("`{}` is {}", texts[position], date(hours[position])))
    };
    if is_year_first(texts, &all) {
        let hours = column(&all, DateOrder::YearFirst).map_err(misfit)?;
        let note = example(&hours).map(|example| {
            format!("The dates were read with the year first, which fits them best: {example}. If that is wrong, give the order with --dates, or with `dates` under `log`.")
        });
        return Ok(Settled { hours, note });
    }
    let hours = match (column(&all, DateOrder::DayFirst), column(&all, DateOrder::MonthFirst)) {
        (Ok(day_first), Ok(month_first)) => match day_first.iter().zip(&month_first).position(|(a, b)| a != b) {
            None => day_first,
            Some(position) => {
                let message =
                    format!("`{}` is ambiguous: every date here could be day-first or month-first", texts[position]);
                let third =
                    if column(&all, DateOrder::YearFirst).is_ok() { "; year-first is possible too" } else { "" };
                return Err((
                    position,
                    Problem::new(message, format!("add --dates day-first or --dates month-first{third}")),
                ));
            }
        },
        (Ok(hours), Err(_)) | (Err(_), Ok(hours)) => hours,
        (Err(day_first), Err(month_first)) => return Err(misfit(day_first.max(month_first))),
    };
    let is_rival = |year_first: Vec<f64>| {
        let rival = Course::of(&year_first);
        year_first != hours && rival.is_in_order && rival.span < FAR * Course::of(&hours).span
    };
    let note = example(&hours).filter(|_| column(&all, DateOrder::YearFirst).is_ok_and(is_rival)).map(|example| {
        format!("The dates were read with the year last: {example}. If the year comes first, say year-first with --dates, or with `dates` under `log`.")
    });
    Ok(Settled { hours, note })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn first_day(texts: &str) -> String {
        date(settle(&texts.split(' ').collect_vec(), None).unwrap().hours[0])
    }

    #[test]
    fn day_and_month_are_never_guessed() {
        let dates = ["01/02/2024", "01/03/2024"];
        assert!(settle(&dates, None).unwrap_err().1.fix.contains("--dates"));
        let gap = |order| settle(&dates, Some(order)).map(|dates| dates.hours[1] - dates.hours[0]).unwrap();
        assert_eq!((gap(DateOrder::DayFirst), gap(DateOrder::MonthFirst)), (29.0 * 24.0, 24.0));
        assert!(settle(&["13/01/2024", "01/14/2024"], None).is_err() && settle(&["2024-02-30"], None).is_err());
    }

    #[test]
    fn the_year_comes_first_where_that_fits_far_better() {
        for texts in [
            "24-01-08 24-02-12",
            "24/01/08 24/02/20 24/03/02",
            "24.01.08 24.01.15",
            "24-1-8 24-2-12",
            "24-01-08 2024-02-12",
        ] {
            assert_eq!(first_day(texts), "2024-01-08", "{texts}");
        }
        for texts in [
            "15/03/21 15/03/22 15/03/23",
            "15-03-21 15-09-21 15-03-22 15-09-28",
            "15-Mar-21 15-Mar-22",
            "15-03-21 20-04-21",
            "15-03-21 17-08-21 19-05-21 21-11-21",
        ] {
            assert_eq!(first_day(texts), "2021-03-15", "{texts}");
        }
    }

    #[test]
    fn a_typing_error_does_not_change_the_order() {
        assert_eq!(settle(&["15/01/24", "20/01/24", "31/02/24"], None).unwrap_err().0, 2);
        assert_eq!(settle(&["24-01-08", "24-02-30", "24-03-14", "24-04-22"], None).unwrap_err().0, 1);
    }
}
