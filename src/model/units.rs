//! Units of time, and how figures read in a sentence. Durations are hours and rates are per hour.

use jiff::SignedDuration;
use jiff::civil::Date;

/// What a conversion between units can add to a whole number, with a wide margin.
const WHOLE_ROUNDING: f64 = 1e-9;

const UNIX_EPOCH: Date = Date::constant(1970, 1, 1);

/// A chance above this is read as "over 99.9 %".
pub const NEARLY_CERTAIN: f64 = 0.999;

pub const SECOND: f64 = 1.0 / 3600.0;
pub const DAY: f64 = 24.0;
pub const WEEK: f64 = 168.0;
pub const MONTH: f64 = 730.0;
pub const YEAR: f64 = 8760.0;

/// Each unit's symbol, its length in hours, and its other spellings in the singular.
pub const UNITS: [(&str, f64, &[&str]); 9] = [
    ("us", SECOND / 1e6, &["µs", "μs", "microsecond", "microseconde"]),
    ("ms", SECOND / 1e3, &["msec", "millisecond", "milliseconde"]),
    ("s", SECOND, &["sec", "second", "seconde"]),
    ("min", 1.0 / 60.0, &["minute"]),
    ("h", 1.0, &["hr", "hour", "heure"]),
    ("d", DAY, &["day", "jour"]),
    ("week", WEEK, &["wk", "semaine"]),
    ("month", MONTH, &["mois"]),
    ("year", YEAR, &["yr", "an", "année"]),
];

/// A number to `digits` significant digits, in scientific notation when it is very small or large.
pub fn significant(value: f64, digits: usize) -> String {
    if !value.is_finite() {
        let word = match value {
            f64::INFINITY => "infinite",
            f64::NEG_INFINITY => "-infinite",
            _ => "undefined",
        };
        return word.to_owned();
    }
    let trimmed = |text: &str| {
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').to_owned() } else { text.to_owned() }
    };
    let scientific = format!("{:.*e}", digits - 1, value + 0.0);
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    match exponent.parse::<i32>().unwrap_or(0) {
        power @ -3..=6 => trimmed(&format!("{:.*}", (digits as i32 - 1 - power).max(0) as usize, value + 0.0)),
        power => format!("{}e{power}", trimmed(mantissa)),
    }
}

/// The usual four significant digits.
pub fn number(value: f64) -> String {
    significant(value, 4)
}

/// A probability, with enough digits to tell it from 1.
pub fn probability(value: f64) -> String {
    significant(value, 4 + nines(value))
}

/// A share as a percentage, with enough digits to tell it from 100 %.
pub fn percent(share: f64) -> String {
    if share.is_finite() { format!("{} %", significant(share * 100.0, 3 + nines(share))) } else { number(share) }
}

/// "7 % to 60 %".
pub fn percent_range([low, high]: [f64; 2]) -> String {
    format!("{} to {}", percent(low), percent(high))
}

/// A probability for a sentence, which never rounds a doubt away nor dwells on it.
pub fn chance(probability: f64) -> String {
    if probability > NEARLY_CERTAIN { "over 99.9 %".to_owned() } else { percent(probability) }
}

/// Leading nines beyond the first. Within rounding of 1 there are none to show.
pub fn nines(share: f64) -> usize {
    match 1.0 - share {
        gap if (5e-15..0.01).contains(&gap) => (-gap.log10() - 1.0).min(12.0) as usize,
        _ => 0,
    }
}

/// The unit that suits a duration: its symbol and its length in hours.
pub fn fitting_unit(hours: f64) -> (&'static str, f64) {
    /// A duration that falls short of a unit by this fraction still takes it.
    const SLACK: f64 = 1e-9;
    let length = hours.abs();
    if length >= 10.0 * YEAR {
        return ("years", YEAR);
    }
    if length >= 1.0 || length == 0.0 {
        return ("h", 1.0);
    }
    let mut below_an_hour = UNITS.iter().filter(|(_, unit, _)| *unit < 1.0);
    let (symbol, unit, _) = below_an_hour.rfind(|(_, unit, _)| length >= unit * (1.0 - SLACK)).unwrap_or(&UNITS[0]);
    (symbol, *unit)
}

pub fn duration(hours: f64) -> String {
    duration_like(hours, hours)
}

/// A duration in the unit that suits another.
pub fn duration_like(hours: f64, typical: f64) -> String {
    let (symbol, length) = fitting_unit(typical);
    if hours.is_finite() { with_symbol(&number(hours / length), symbol) } else { number(hours) }
}

/// "2 years", and "1 year".
pub fn with_symbol(number: &str, symbol: &str) -> String {
    format!("{number} {}", if number == "1" && symbol == "years" { "year" } else { symbol })
}

/// Whether a duration is a whole number of a unit, but for rounding.
fn is_whole(hours: f64, unit: f64) -> bool {
    (hours / unit - (hours / unit).round()).abs() < WHOLE_ROUNDING
}

/// The unit in which people plan over this long: its name and its length in hours.
pub fn calendar_unit(hours: f64) -> (&'static str, f64) {
    let is_whole_years = hours >= YEAR && is_whole(hours, YEAR);
    match hours {
        _ if hours >= 2.0 * YEAR || is_whole_years => ("year", YEAR),
        _ if hours >= MONTH => ("month", MONTH),
        _ if hours >= DAY => ("day", DAY),
        _ => ("hour", 1.0),
    }
}

/// A stretch of a product's life: "5 years", "18.2 months". Below a day, as any other duration.
pub fn span(hours: f64) -> String {
    let (name, length) = span_unit(hours);
    match significant(hours / length, 3) {
        _ if hours < DAY || !hours.is_finite() => duration(hours),
        count if count == "1" => format!("1 {name}"),
        count => format!("{count} {name}s"),
    }
}

/// The unit that suits a span of a day or more: its name and its length in hours.
pub fn span_unit(hours: f64) -> (&'static str, f64) {
    let is_whole_weeks = (3.0 * WEEK..3.0 * MONTH).contains(&hours) && is_whole(hours, WEEK);
    if is_whole_weeks { ("week", WEEK) } else { calendar_unit(hours) }
}

/// The start of the day, in hours since 1970.
pub fn hours_of_date(date: Date) -> f64 {
    date.duration_since(UNIX_EPOCH).as_secs_f64() / 3600.0
}

/// "2024-01-15", from hours since 1970.
pub fn date(hours: f64) -> String {
    let days = (hours / DAY).floor().clamp(-1e7, 1e7) as i64;
    UNIX_EPOCH.saturating_add(SignedDuration::from_hours(24 * days)).to_string()
}

/// A rate of change as a file could state it: "3/year", "1/25 years".
pub fn pace(per_hour: f64) -> String {
    match per_hour * YEAR {
        0.0 => "never".to_owned(),
        yearly if yearly > 0.95 || yearly.is_nan() => format!("{}/year", significant(yearly, 2)),
        yearly => format!("1/{} years", significant(format!("{:.1e}", 1.0 / yearly).parse().unwrap_or(0.0), 2)),
    }
}

pub fn rate(per_hour: f64) -> String {
    if per_hour.is_finite() { format!("{}/h", number(per_hour)) } else { number(per_hour) }
}

/// "1 event", "3 events".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// "a", "a and b", "a, b and c".
pub fn listed(items: &[impl ToString], conjunction: &str) -> String {
    let mut items: Vec<String> = items.iter().map(ToString::to_string).collect();
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} {conjunction} {last}", items.join(", ")) }
}

/// "a, b, c and 7 more", for a list that may be long.
pub fn listed_first(items: &[impl ToString]) -> String {
    const SHOWN: usize = 3;
    if items.len() <= SHOWN + 1 {
        return listed(items, "and");
    }
    let first: Vec<String> = items[..SHOWN].iter().map(ToString::to_string).collect();
    format!("{} and {} more", first.join(", "), items.len() - SHOWN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_read_well_and_are_never_rounded_to_certainty() {
        assert_eq!(percent(34.0 / 112.0), "30.4 %");
        assert_eq!(percent(0.999_999_98), "99.999998 %");
        assert_eq!(percent(1.0), "100 %");
        assert_eq!(percent(-0.0), "0 %");
        assert_eq!(probability(0.999_990_006), "0.99999001");
        assert_eq!(duration(0.125 * SECOND), "125 ms");
        assert_eq!(duration(1538.46), "1538 h");
        assert_eq!(duration(2_555_800.0), "291.8 years");
        assert_eq!(duration(f64::NAN), "undefined");
        assert_eq!(
            [8760.0, 13_286.0, 43_800.0, 1008.0, 336.0, 0.5].map(span),
            ["1 year", "18.2 months", "5 years", "6 weeks", "14 days", "30 min"]
        );
        assert_eq!(rate(1.781e-5), "1.781e-5/h");
    }
}
