//! The one parser for numbers, durations and rates, and the range that each kind allows.

use itertools::Itertools;

use crate::basics::error::Problem;
use crate::model::sweep::Unit;
use crate::model::units::{UNITS, significant};

/// Outside these magnitudes, products of a few figures leave the range of floats.
const SMALLEST: f64 = 1e-100;
pub const LARGEST: f64 = 1e30;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Probability,
    NonNegative,
    /// Between the two bounds.
    Between(f64, f64),
    /// A whole number between the two bounds.
    Whole(usize, usize),
    /// Hours, zero included.
    Duration,
    /// Hours, above zero.
    Period,
    /// Per hour, zero included.
    Rate,
    /// The probability of a move at one release. Text with a unit makes it a `MoveRate`.
    Move,
    /// The rate of a move, per hour. Text with no unit makes it a `Move`.
    MoveRate,
}

impl Kind {
    pub const SCORE: Self = Self::Whole(1, 10);

    pub fn unit(self) -> Unit {
        match self {
            Self::Duration | Self::Period => Unit::Hours,
            Self::Rate | Self::MoveRate => Unit::PerHour,
            _ => Unit::Plain,
        }
    }

    pub fn is_probability(self) -> bool {
        matches!(self, Self::Probability | Self::Move)
    }

    /// The kind of a value in this unit. Only a move can have either of two.
    pub fn in_unit(self, unit: Unit) -> Self {
        match (self, unit) {
            (Self::Move, Unit::PerHour) => Self::MoveRate,
            (Self::MoveRate, Unit::Plain) => Self::Move,
            _ => self,
        }
    }

    /// The kind of a value that is written as one of these texts.
    pub fn of_texts<'a>(self, texts: impl IntoIterator<Item = &'a str>) -> Self {
        let has_unit =
            |text: &str| leading_number(text.trim(), self).is_ok_and(|(_, unit)| !matches!(unit.trim(), "" | "%"));
        self.in_unit(if texts.into_iter().any(has_unit) { Unit::PerHour } else { Unit::Plain })
    }

    pub fn expected(self) -> String {
        match self {
            Self::Move | Self::MoveRate => {
                "a probability at each release from 0 to 1, such as 0.2, or a rate such as \"1/2 years\"".to_owned()
            }
            Self::Probability => "a probability from 0 to 1, such as 0.2".to_owned(),
            Self::NonNegative => "a number, 0 or more".to_owned(),
            Self::Between(low, high) => format!("a number from {low} to {high}"),
            Self::Whole(low, high) => format!("a whole number from {low} to {high}"),
            Self::Duration => format!("a duration such as \"100 ms\"; the units are {}", unit_list()),
            Self::Period => format!("a duration above zero such as \"744 h\"; the units are {}", unit_list()),
            Self::Rate => {
                format!("a rate such as \"1e-4/h\", \"2/year\" or \"100 FIT\"; the units are {}", unit_list())
            }
        }
    }

    fn refuse(self, message: String) -> Problem {
        Problem::new(message, format!("write {}", self.expected()))
    }

    pub fn check(self, value: f64) -> Result<f64, Problem> {
        let is_in_range = match self {
            Self::Probability | Self::Move => (0.0..=1.0).contains(&value),
            Self::Between(low, high) => (low..=high).contains(&value),
            Self::Whole(low, high) => value.fract() == 0.0 && (low as f64..=high as f64).contains(&value),
            Self::Period => value > 0.0,
            Self::NonNegative | Self::Duration | Self::Rate | Self::MoveRate => value >= 0.0,
        };
        let shown = significant(value, 10);
        match value {
            _ if !value.is_finite() => Err(self.refuse("this is not a finite number".to_owned())),
            _ if !is_in_range && value < 0.0 => Err(self.refuse("a negative value is out of range".to_owned())),
            _ if !is_in_range => Err(self.refuse(format!("{shown} is out of range"))),
            _ if value != 0.0 && !(SMALLEST..=LARGEST).contains(&value.abs()) => Err(Problem::new(
                format!("{shown} is past the limits of {SMALLEST:e} and {LARGEST:e}"),
                "check the exponent and the unit",
            )),
            _ => Ok(value + 0.0),
        }
    }
}

fn unit_list() -> String {
    UNITS.iter().map(|(symbol, ..)| symbol).join(" ")
}

/// Reads a number, a duration in hours or a rate per hour, and checks its range.
pub fn parse(text: &str, kind: Kind) -> Result<f64, Problem> {
    let (value, rest) = leading_number(text.trim(), kind)?;
    let unit = rest.trim().to_lowercase();
    let value = match (kind.unit(), unit.as_str()) {
        (Unit::Plain, "") => value,
        (Unit::Plain, "%") if kind.is_probability() => value / 100.0,
        (Unit::Plain, _) => return Err(kind.refuse(format!("`{}` is not a plain number", text.trim()))),
        (_, "") if kind == Kind::MoveRate && value == 0.0 => value,
        (_, "") if kind == Kind::MoveRate => {
            let message = format!("`{}` is a probability, and the other values here are rates", text.trim());
            return Err(Problem::new(message, "give them all as probabilities, or all as rates"));
        }
        (_, "") => return Err(kind.refuse(format!("`{}` has no unit", text.trim()))),
        (Unit::Hours, _) => value * unit_length(&unit, kind)?,
        (Unit::PerHour, "fit" | "fits") => value / 1e9,
        (Unit::PerHour, _) => {
            let per = ["/", "per ", "par "].iter().find_map(|prefix| unit.strip_prefix(prefix));
            let per = per.or_else(|| ["^-1", "-1", "⁻¹"].iter().find_map(|suffix| unit.strip_suffix(suffix)));
            let per = per.ok_or_else(|| kind.refuse(format!("`{}` is not a rate", text.trim())))?.trim();
            let (count, per) = if per.starts_with(|first: char| first.is_ascii_digit()) {
                leading_number(per, kind)?
            } else {
                (1.0, per)
            };
            value / (count * unit_length(per.trim(), kind)?)
        }
    };
    kind.check(value)
}

fn unit_length(word: &str, kind: Kind) -> Result<f64, Problem> {
    let find = |word: &str| UNITS.iter().find(|(symbol, _, others)| *symbol == word || others.contains(&word));
    let singular = word.strip_suffix('s').filter(|rest| rest.len() > 1);
    let found = find(word).or_else(|| find(singular?));
    found.map(|(_, hours, _)| *hours).ok_or_else(|| kind.refuse(format!("unknown unit `{word}`")))
}

/// "1200" for "1,200", if the number's one mark could set off thousands.
pub fn as_thousands(number: &str, mark: char) -> Option<String> {
    let (whole, fraction) = number.split_once(mark)?;
    let digits = format!("{whole}{fraction}");
    let has_form = (1..=3).contains(&whole.len()) && !whole.starts_with('0') && fraction.len() == 3;
    (has_form && digits.parse::<i32>().is_ok()).then_some(digits)
}

/// The number that starts the text, with a decimal point or comma, and what follows it.
fn leading_number(text: &str, kind: Kind) -> Result<(f64, &str), Problem> {
    let is_gap = |character: char| character.is_whitespace() || matches!(character, '_' | '\'' | '’');
    let mantissa_end =
        text.find(|character: char| !(character.is_ascii_digit() || "+-.,".contains(character) || is_gap(character)));
    let (mantissa, rest) = text.split_at(mantissa_end.unwrap_or(text.len()));
    let exponent_length = rest.strip_prefix(['e', 'E']).map_or(0, |after| {
        let digits = after.strip_prefix(['+', '-', '−']).unwrap_or(after);
        let tail = digits.trim_start_matches(|character: char| character.is_ascii_digit());
        if tail.len() < digits.len() { rest.len() - tail.len() } else { 0 }
    });
    let (exponent, rest) = rest.split_at(exponent_length);
    let mantissa = mantissa.trim_end();
    let not_a_number = || kind.refuse(format!("`{text}` does not start with a number"));

    // The last mark is the decimal one, unless it repeats.
    let decimal = mantissa.rfind(['.', ',']).filter(|index| !mantissa[..*index].contains(&mantissa[*index..=*index]));
    let (whole, fraction) = decimal.map_or((mantissa, ""), |index| (&mantissa[..index], &mantissa[index + 1..]));
    let groups = whole.split(|character| is_gap(character) || matches!(character, '.' | ',')).collect_vec();
    if groups[1..].iter().any(|group| group.len() != 3) {
        return Err(not_a_number());
    }
    if let Some(thousands) = as_thousands(mantissa, ',').filter(|_| exponent.is_empty()) {
        let message = format!("`{mantissa}` is ambiguous: the comma may mark thousands or decimals");
        return Err(Problem::new(message, format!("write {thousands} or {whole}.{fraction}")));
    }
    let value =
        format!("{}.{fraction}{}", groups.concat(), exponent.replace('−', "-")).parse().map_err(|_| not_a_number())?;
    Ok((value, rest))
}

/// 1 − p for the decimal that was written: 1 − 0.9999999999999 in binary is wrong in the fourth digit.
pub fn complement(probability: f64) -> f64 {
    let written = probability.to_string();
    let digits = written.strip_prefix("0.").filter(|digits| digits.len() < 19);
    let exact = digits.and_then(|digits| Some((10_u64.pow(digits.len() as u32), digits.parse::<u64>().ok()?)));
    exact.map_or(1.0 - probability, |(whole, part)| (whole - part) as f64 / whole as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_read_as_people_write_them() {
        let durations = [
            ("0,5 hours", 0.5),
            ("2 Days", 48.0),
            ("1 month", 730.0),
            ("1 000 h", 1e3),
            ("1,000.5h", 1000.5),
            ("1e6 h", 1e6),
        ];
        let more =
            [("1.8e6 ms", 0.5), ("30\u{a0}mins", 0.5), ("0,250 h", 0.25), ("2 années", 17520.0), ("3.6e9 µs", 1.0)];
        let rates = [
            ("1e-4/h", 1e-4),
            ("2 per year", 2.0 / 8760.0),
            ("100 FIT", 1e-7),
            ("1/3 months", 1.0 / 2190.0),
            ("1,5e-3 h-1", 1.5e-3),
        ];
        for (cases, kind) in [(&durations[..], Kind::Duration), (&more, Kind::Duration), (&rates, Kind::Rate)] {
            for (text, value) in cases {
                assert!((parse(text, kind).unwrap() / value - 1.0).abs() < 1e-14, "{text}");
            }
        }
    }

    #[test]
    fn doubtful_quantities_are_refused_with_the_cause() {
        let cases = [
            ("744", "no unit"),
            ("1,500 h", "ambiguous"),
            ("5 m", "unknown unit"),
            ("-1 h", "negative"),
            ("nan h", "number"),
        ];
        for (text, cause) in
            cases.into_iter().chain([("1 2 h", "number"), ("1e999 h", "finite"), ("1/h", "unknown unit")])
        {
            assert!(parse(text, Kind::Duration).unwrap_err().message.contains(cause), "{text}");
        }
    }
}
