//! Dates in their usual spellings. `date_order` settles which field comes first, for a whole column.

use itertools::Itertools;
use jiff::civil::{Date, DateTime, Time, date};

use crate::input::toml::keys;
use crate::model::units::DAY;

/// How to read a date such as 01/02/2024.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// As 1 February.
    DayFirst,
    /// As 2 January.
    MonthFirst,
    /// For a year of two digits: 24-02-01 as 1 February 2024.
    YearFirst,
}

impl DateOrder {
    pub(crate) const ALL: [Self; 3] = [Self::DayFirst, Self::MonthFirst, Self::YearFirst];
    /// As flags and files spell them.
    pub(crate) const NAMES: [&str; 3] = keys::DATE_ORDERS;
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

/// Days from a spreadsheet's day 0, which is 30 December 1899, to 1970.
const SERIAL_OF_1970: f64 = 25_569.0;
/// The first days of the calendars of programs and databases, which stand for no date.
const NULL_DATES: [Date; 7] = [
    date(1, 1, 1),
    date(1601, 1, 1),
    date(1753, 1, 1),
    date(1899, 12, 30),
    date(1899, 12, 31),
    date(1900, 1, 1),
    date(1904, 1, 1),
];
/// Folded.
const NOT_YET: &str = "tbd tba tbc unreleased notreleased notyetreleased notyet unpublished draft planned pending upcoming next inprogress àvenir";

/// The hours since 1970 under each of [`DateOrder::ALL`]; `None` where that reading is no date.
pub fn readings(text: &str) -> [Option<f64>; 3] {
    let text = text.trim().to_lowercase();
    if let Some(seconds) = unix_seconds(&text) {
        return [Some(seconds / 3600.0); 3];
    }
    if let Some(days) = serial(&text) {
        return [Some((days - SERIAL_OF_1970) * DAY); 3];
    }
    let Some((day, hours)) = split_time(&text) else { return [None; 3] };
    let Some(fields) = Fields::of(&day) else { return [None; 3] };
    DateOrder::ALL.map(|order| {
        let day = fields.date(order).filter(|day| day.year() >= 1000)?;
        let midnight = DateTime::from_parts(day, Time::midnight());
        Some(midnight.duration_since(date(1970, 1, 1).at(0, 0, 0, 0)).as_secs_f64() / 3600.0 + hours)
    })
}

pub fn is_date(text: &str) -> bool {
    readings(text) != [None; 3]
}

/// A spreadsheet's count of days, where a date has lost its format. Its decimals are the time of day.
pub fn serial(text: &str) -> Option<f64> {
    let (whole, decimals) = text.split_once(['.', ',']).unwrap_or((text, "0"));
    let is_serial = whole.len() == 5 && whole.bytes().chain(decimals.bytes()).all(|byte| byte.is_ascii_digit());
    is_serial.then(|| format!("{whole}.{decimals}").parse().ok())?
}

fn fields(text: &str) -> Option<Fields> {
    Fields::of(&split_time(&text.to_lowercase())?.0)
}

/// Whether it names a month, and no day.
pub fn is_month(text: &str) -> bool {
    serial(text).is_none() && fields(text).is_some_and(|fields| fields.month_alone().is_some())
}

/// Whether it stands in for the date of a release that is not out: `TBD`, or an end of the calendar.
pub fn is_placeholder(text: &str) -> bool {
    let is_null = |day: Date| NULL_DATES.contains(&day) || day.year() == 9999;
    let key = super::rows::folded(text);
    NOT_YET.split(' ').any(|word| word == key)
        || ["0000-00-00", "1900-01-00", "00/01/1900", "1/0/1900"].iter().any(|zero| text.starts_with(zero))
        || fields(text)
            .is_some_and(|fields| DateOrder::ALL.into_iter().filter_map(|order| fields.date(order)).any(is_null))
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
        .map(|(offset, _)| *offset)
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
    let mut day = day.to_owned();
    let mut offset = None;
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

/// The parts of a date's text.
struct Fields {
    /// Each with its count of digits.
    numbers: Vec<(i32, usize)>,
    /// A month that is given by name.
    named: Option<i32>,
    numbers_before_name: usize,
    /// The first sign between two parts.
    separator: Option<char>,
}

impl Fields {
    fn of(text: &str) -> Option<Self> {
        let mut fields = Self { numbers: Vec::new(), named: None, numbers_before_name: 0, separator: None };
        for (kind, characters) in
            &text.chars().chunk_by(|character| (character.is_ascii_digit(), character.is_alphabetic()))
        {
            let word: String = characters.collect();
            let is_short_for = |name: &&str| **name == word || word.chars().count() >= 3 && name.starts_with(&word);
            match kind {
                (true, _) => fields.numbers.push((word.parse().ok()?, word.len())),
                (_, true) => match MONTHS.iter().positions(|names| names.iter().any(is_short_for)).exactly_one() {
                    Ok(month) => {
                        fields.named = Some(month as i32 + 1);
                        fields.numbers_before_name = fields.numbers.len();
                    }
                    Err(_) if FILLERS.iter().any(is_short_for) || "年月日".contains(&word) => {}
                    Err(_) => return None,
                },
                _ => fields.separator = fields.separator.or(word.chars().last()),
            }
        }
        Some(fields)
    }

    /// The year and the month of `January 2024`, `2022-11`, `11/2022`, or a spreadsheet's `Jan-24`.
    fn month_alone(&self) -> Option<(i32, i32)> {
        let is_abridged = self.numbers_before_name == 0 && matches!(self.separator, Some('-' | '\''));
        let (year, month) = match (self.named, &self.numbers[..]) {
            (Some(month), [(year, 4)]) => (*year, month),
            (Some(month), [(year, 2)]) if is_abridged => (full_year(*year), month),
            // As a number, this may be October without its last zero.
            (None, [(_, 4), (1, 1)]) if self.separator == Some('.') => return None,
            (None, [(year, 4), (month, 1 | 2)] | [(month, 1 | 2), (year, 4)]) => (*year, *month),
            _ => return None,
        };
        (1900..2200).contains(&year).then_some((year, month))
    }

    fn date(&self, order: DateOrder) -> Option<Date> {
        use DateOrder::{DayFirst, MonthFirst, YearFirst};
        let year_of = |(year, digits): (i32, usize)| if digits == 2 { full_year(year) } else { year };
        let (year, month, day) = match (self.named, &self.numbers[..], order) {
            (Some(month), &[year @ (_, 2), (day, 1 | 2)], YearFirst) if self.numbers_before_name == 1 => {
                (year_of(year), month, day)
            }
            (Some(month), &([year @ (_, 4), (day, _)] | [(day, _), year @ (_, 2 | 4)]), _) => {
                (year_of(year), month, day)
            }
            (None, &[year @ (_, 4), (month, _), (day, _)], _)
            | (None, &[year @ (_, 2), (month, _), (day, 1 | 2)], YearFirst)
            | (None, &[(day, _), (month, _), year @ (_, 2 | 4)], DayFirst)
            | (None, &[(month, _), (day, _), year @ (_, 2 | 4)], MonthFirst) => (year_of(year), month, day),
            (None, &[(digits, 8)], _) => (digits / 10_000, digits / 100 % 100, digits % 100),
            _ => self.month_alone().map(|(year, month)| (year, month, 1))?,
        };
        Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()
    }
}

/// Two digits stand for 1970 to 2069.
fn full_year(year: i32) -> i32 {
    if year < 70 { year + 2000 } else { year + 1900 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::sheets::date_order::settle;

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
            assert_eq!(settle(&[text], None).ok().map(|dates| dates.hours[0]), expected, "{text}");
        }
    }

    #[test]
    fn a_month_is_its_first_day_and_decimals_are_a_time() {
        for text in ["November 2022", "2022-11", "11/2022", "Nov-22", "2022年11月"] {
            assert!(is_month(text) && readings(text) == readings("2022-11-01"), "{text}");
        }
        assert_eq!([readings("45299.5"), readings("45299,5")], [readings("2024-01-08 12:00"); 2]);
        assert!(!["Nov 22", "2022.1", "2022-13", "0024-01-08", "1.10"].into_iter().any(is_date));
    }

    #[test]
    fn the_ends_of_the_calendar_are_placeholders() {
        let placeholders = ["0001-01-01T00:00:00Z", "1/1/0001 12:00:00 AM", "0000-00-00", "9999-12-31", "T.B.D."];
        assert!(placeholders.into_iter().all(is_placeholder));
        assert!(!["01-01-01", "2001-01-01", "1970-01-01", ""].into_iter().any(is_placeholder));
    }
}
