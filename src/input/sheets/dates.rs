//! Dates in their usual spellings. Whether the day or the month comes first is settled for a whole column.

use itertools::Itertools;
use jiff::civil::{Date, DateTime, Time, date};

use super::rows::computed;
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
    if let Some(seconds) = unix_seconds(&text) {
        return [Some(seconds / 3600.0); 2];
    }
    let Some((day, hours)) = split_time(&text) else { return [None; 2] };
    [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| {
        let midnight = DateTime::from_parts(calendar_date(&day, order)?, Time::midnight());
        Some(midnight.duration_since(date(1970, 1, 1).at(0, 0, 0, 0)).as_secs_f64() / 3600.0 + hours)
    })
}

/// Hours ahead of UTC, each with the zones that have it. Only differences between dates count, so it does no harm
/// that a few of these names stand for other zones too.
const ZONES: [(f64, &str); 17] = [
    (0.0, "z ut utc gmt wet"),
    (1.0, "cet mez bst west"),
    (2.0, "cest mesz eet sast"),
    (3.0, "eest msk"),
    (5.5, "ist"),
    (8.0, "hkt sgt awst"),
    (9.0, "jst kst"),
    (10.0, "aest"),
    (11.0, "aedt"),
    (12.0, "nzst"),
    (13.0, "nzdt"),
    (-3.0, "brt adt"),
    (-4.0, "edt ast"),
    (-5.0, "est cdt"),
    (-6.0, "cst mdt"),
    (-7.0, "mst pdt"),
    (-8.0, "pst"),
];

/// Seconds or milliseconds since 1970, as for the years 1973 to 2033. Git adds an offset, which changes nothing.
fn unix_seconds(text: &str) -> Option<f64> {
    let number = text.trim_start_matches('@').split(' ').next()?;
    let value: f64 =
        number.parse().ok().filter(|_| number.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.'))?;
    [value, value / 1e3]
        .into_iter()
        .find(|seconds| (1e8..2e9).contains(seconds))
        .filter(|_| !(2e9..1e12).contains(&value))
}

/// `+01`, `+0100` or `+01:00`, in hours.
fn numeric_offset(word: &str) -> Option<f64> {
    let word = word.trim_start_matches("utc").trim_start_matches("gmt");
    let digits: i32 = word
        .replace(':', "")
        .parse()
        .ok()
        .filter(|digits| word.starts_with(['+', '-']) && (-1500..=1500).contains(digits))?;
    Some(if word.len() <= 3 { f64::from(digits) } else { f64::from(digits / 100) + f64::from(digits % 100) / 60.0 })
}

/// A place, such as Europe/Paris, leaves the time as it is.
fn named_offset(word: &str) -> Option<f64> {
    let is_place = word.contains('/') && word.starts_with(char::is_alphabetic);
    ZONES
        .iter()
        .find(|(_, names)| names.split(' ').any(|name| name == word))
        .map(|zone| zone.0)
        .or(is_place.then_some(0.0))
}

/// The date's text, and the time of day in hours, in UTC if a zone is given. The year may follow the time, as in git's logs.
fn split_time(text: &str) -> Option<(String, f64)> {
    let Some(colon) = text.find(':') else {
        return Some((
            text.rsplit_once(' ')
                .filter(|(_, last)| named_offset(last).is_some())
                .map_or(text, |(day, _)| day)
                .to_owned(),
            0.0,
        ));
    };
    let (day, time) = text.split_at(text[..colon].trim_end_matches(|character: char| character.is_ascii_digit()).len());
    let (clock, rest) = time.split_at(
        time.find(|character: char| !(character.is_ascii_digit() || ":.".contains(character))).unwrap_or(time.len()),
    );
    let fields: Vec<f64> = clock.split(':').map(|field| field.parse().ok()).collect::<Option<_>>()?;
    let (mut hour, minute, second) = match fields[..] {
        [hour, minute] => (hour, minute, 0.0),
        [hour, minute, second] => (hour, minute, second),
        _ => return None,
    };
    if hour > 24.0 || minute >= 60.0 || second >= 61.0 {
        return None;
    }
    let (mut day, mut offset) = (day.to_owned(), None);
    for word in rest.split([' ', '\u{a0}', '\u{202f}', '(', ')', '[', ']']).filter(|word| !word.is_empty()) {
        match (word, numeric_offset(word), named_offset(word)) {
            ("am", ..) => hour %= 12.0,
            ("pm", ..) => hour = hour % 12.0 + 12.0,
            (_, Some(hours), _) => offset = Some(hours),
            (.., Some(hours)) => offset = offset.or(Some(hours)),
            _ if word.len() == 4 && word.parse::<u16>().is_ok() => day = format!("{day} {word}"),
            // Any name may follow an offset, as in `+0330 IRST`.
            _ if offset.is_some() && word.chars().all(char::is_alphabetic) => {}
            _ => return None,
        }
    }
    Some((day, hour - offset.unwrap_or(0.0) + minute / 60.0 + second / 3600.0))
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
        computed(texts[index]).map_err(|problem| (index, problem))?;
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
            "Mon Jan 15 01:00:00 2024 +0100",
            "Sun Jan 14 16:00:00 PST 2024",
            "2024-01-15 02:00 CEST",
            "2024-01-15 01:00:00 +0100 CET",
            "2024-01-15T05:30+05:30[Asia/Kolkata]",
            "1705276800",
            "1705276800 +0100",
            "1705276800000",
            "15 Jan 2024 1:00 am UTC+1",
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
