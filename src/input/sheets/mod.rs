//! What teams keep in CSV files and workbooks.

pub mod dates;
mod delimited;
pub mod history;
mod history_columns;
pub mod mechanisms;
mod release_order;
mod rows;
mod table;
mod workbook;
