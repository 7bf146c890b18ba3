//! What teams keep in CSV files and workbooks.

pub mod dates;
pub mod history;
pub mod rows;
