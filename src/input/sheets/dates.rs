//! Dates in their usual spellings. Whether the day or the month comes first is settled for a whole column.

use itertools::Itertools;
use jiff::civil::{Date, DateTime, Time, date};

use crate::error::Problem;

/// How to read a date such as 01/02/2024.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// As 1 February.
    DayFirst,
    /// As 2 January.
    MonthFirst,
}

const MONTHS: [[&str; 3]; 12] = [
    ["january", "janvier", "januar"],
    ["february", "février", "fevrier"],
    ["march", "mars", "märz"],
    ["april", "avril", "april"],
    ["may", "mai", "mai"],
    ["june", "juin", "juni"],
    ["july", "juillet", "juli"],
    ["august", "août", "aout"],
    ["september", "septembre", "september"],
    ["october", "octobre", "oktober"],
    ["november", "novembre", "november"],
    ["december", "décembre", "dezember"],
];
const FILLERS: [&str; 22] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
    "lundi",
    "mardi",
    "mercredi",
    "jeudi",
    "vendredi",
    "samedi",
    "dimanche",
    "st",
    "nd",
    "rd",
    "th",
    "er",
    "of",
    "at",
    "t",
];

/// The hours since 1970 under each order, day first then month first; `None` where that reading is no date.
pub fn readings(text: &str) -> [Option<f64>; 2] {
    let text = text.trim().to_lowercase();
    let Some((day, hours)) = split_time(&text) else { return [None; 2] };
    [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| {
        let midnight = DateTime::from_parts(calendar_date(day, order)?, Time::midnight());
        Some(midnight.duration_since(date(1970, 1, 1).at(0, 0, 0, 0)).as_secs_f64() / 3600.0 + hours)
    })
}

/// The date's text, and the time of day in hours, in UTC if an offset is given.
fn split_time(text: &str) -> Option<(&str, f64)> {
    let Some(colon) = text.find(':') else { return Some((text, 0.0)) };
    let (day, time) = text.split_at(text[..colon].trim_end_matches(|character: char| character.is_ascii_digit()).len());
    let (clock, rest) = time.split_at(
        time.find(|character: char| !(character.is_ascii_digit() || ":.".contains(character))).unwrap_or(time.len()),
    );
    let fields: Vec<f64> = clock.split(':').map(|field| field.parse().ok()).collect::<Option<_>>()?;
    let (hour, minute, second) = match fields[..] {
        [hour, minute] => (hour, minute, 0.0),
        [hour, minute, second] => (hour, minute, second),
        _ => return None,
    };
    let hour = match rest.trim().trim_start_matches("utc").trim_start_matches("gmt") {
        _ if hour > 24.0 || minute >= 60.0 || second >= 61.0 => return None,
        "" | "z" => hour,
        "am" => hour % 12.0,
        "pm" => hour % 12.0 + 12.0,
        zone if zone.starts_with(['+', '-']) => {
            let digits: i32 =
                zone.replace(':', "").parse().ok().filter(|digits: &i32| (-1500..=1500).contains(digits))?;
            hour - if zone.len() <= 3 {
                f64::from(digits)
            } else {
                f64::from(digits / 100) + f64::from(digits % 100) / 60.0
            }
        }
        _ => return None,
    };
    Some((day, hour + minute / 60.0 + second / 3600.0))
}

fn calendar_date(text: &str, order: DateOrder) -> Option<Date> {
    let (mut numbers, mut named) = (Vec::new(), None);
    for (kind, characters) in
        &text.chars().chunk_by(|character| (character.is_ascii_digit(), character.is_alphabetic()))
    {
        let word: String = characters.collect();
        let is_short_for = |name: &&str| **name == word || word.chars().count() >= 3 && name.starts_with(&word);
        match (kind, MONTHS.iter().positions(|names| names.iter().any(is_short_for)).exactly_one()) {
            ((true, _), _) => numbers.push((word.parse::<i32>().ok()?, word.len())),
            ((_, true), Ok(month)) => named = Some(month as i32 + 1),
            ((_, true), Err(_)) if !FILLERS.iter().any(is_short_for) && !"年月日".contains(&word) => return None,
            _ => {}
        }
    }
    let (year, month, day) = match (named, &numbers[..]) {
        (Some(month), [(year, 4), (day, _)] | [(day, _), (year, 2 | 4)]) => (*year, month, *day),
        (None, [(year, 4), (month, _), (day, _)]) => (*year, *month, *day),
        (None, [(day, _), (month, _), (year, 2 | 4)]) if order == DateOrder::DayFirst => (*year, *month, *day),
        (None, [(month, _), (day, _), (year, 2 | 4)]) => (*year, *month, *day),
        (None, [(digits, 8)]) => (digits / 10_000, digits / 100 % 100, digits % 100),
        // A spreadsheet's count of days, where a date has lost its format.
        (None, [(days, 5)]) => {
            return date(1899, 12, 30).checked_add(jiff::SignedDuration::from_hours(i64::from(*days) * 24)).ok();
        }
        _ => return None,
    };
    let year = match year {
        0..70 => year + 2000,
        70..100 => year + 1900,
        _ => year,
    };
    Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()
}

/// The hours of each date, or the position of the date at fault.
pub fn settle(texts: &[&str], order: Option<DateOrder>) -> Result<Vec<f64>, (usize, Problem)> {
    let all = texts.iter().map(|text| readings(text)).collect_vec();
    if let Some(index) = all.iter().position(|pair| *pair == [None; 2]) {
        let message = if texts[index].is_empty() {
            "the date is missing".to_owned()
        } else {
            format!("`{}` is not a date", texts[index])
        };
        return Err((index, Problem::new(message, "write it as 2024-01-15")));
    }
    let column = |order: DateOrder| {
        all.iter()
            .enumerate()
            .map(|(index, pair)| pair[order as usize].ok_or(index))
            .collect::<Result<Vec<f64>, usize>>()
    };
    let misfit = |index: usize| {
        (
            index,
            Problem::new(
                format!("`{}` has its day and month in another order than the other dates or --dates", texts[index]),
                "write every date as 2024-01-15",
            ),
        )
    };
    match (order, column(DateOrder::DayFirst), column(DateOrder::MonthFirst)) {
        (Some(order), ..) => column(order).map_err(misfit),
        (None, Ok(first), Ok(second)) => match first.iter().zip(&second).position(|(a, b)| a != b) {
            None => Ok(first),
            Some(index) => Err((
                index,
                Problem::new(
                    format!("`{}` is ambiguous: every date here could be day-first or month-first", texts[index]),
                    "add --dates day-first or --dates month-first",
                ),
            )),
        },
        (None, Ok(hours), Err(_)) | (None, Err(_), Ok(hours)) => Ok(hours),
        (None, Err(first), Err(second)) => Err(misfit(first.max(second))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_spellings_give_the_same_day() {
        let expected = Some(19_737.0 * 24.0);
        let numeric = [
            "2024-01-15",
            "2024/1/15",
            "15/01/2024",
            "1/15/24",
            "15.01.2024",
            "20240115",
            "45306",
            "2024-01-15T01:00:00+01:00",
        ];
        let worded = [
            "15 Jan 2024",
            "January 15th, 2024",
            "15-Jan-24",
            "lundi 15 janv. 2024",
            "Mon, 15 Jan 2024 00:00:00 GMT",
            "1/15/2024 12:00 AM",
        ];
        for text in numeric.into_iter().chain(worded) {
            assert_eq!(settle(&[text], None).ok().map(|hours| hours[0]), expected, "{text}");
        }
    }

    #[test]
    fn order_is_never_guessed() {
        let dates = ["01/02/2024", "01/03/2024"];
        assert!(settle(&dates, None).unwrap_err().1.fix.contains("--dates"));
        let gap = |order| settle(&dates, Some(order)).map(|hours| hours[1] - hours[0]).unwrap();
        assert_eq!((gap(DateOrder::DayFirst), gap(DateOrder::MonthFirst)), (29.0 * 24.0, 24.0));
        assert!(settle(&["13/01/2024", "01/14/2024"], None).is_err() && settle(&["2024-02-30"], None).is_err());
    }
}
