//! Costs with the unit that their catalog states.

use crate::model::units::significant;

/// Enough to show any cost as it was written.
const DIGITS: usize = 9;

/// "15 k€", or "15".
pub fn cost(amount: f64, unit: Option<&str>) -> String {
    with_unit(significant(amount, DIGITS), unit)
}

/// The same for amounts that are in words already.
pub fn with_unit(amounts: String, unit: Option<&str>) -> String {
    unit.map(|unit| format!("{amounts} {unit}")).unwrap_or(amounts)
}

/// "Budget (k€)", or "Budget": for a column or an axis.
pub fn heading(name: &str, unit: Option<&str>) -> String {
    unit.map_or(name.to_owned(), |unit| format!("{name} ({unit})"))
}

/// "Cost (k€)", or "Cost".
pub fn cost_heading(unit: Option<&str>) -> String {
    heading("Cost", unit)
}
