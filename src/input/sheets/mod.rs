//! What teams keep in CSV files and workbooks.

mod csv_edit;
mod date_order;
pub mod dates;
mod delimited;
pub mod failure_modes;
mod footer;
pub mod history;
mod history_columns;
mod history_rows;
pub mod lineage;
pub mod log_update;
pub mod main_line;
pub mod mechanisms;
mod release_order;
mod releases;
mod rows;
mod table;
pub mod versions;
mod work_cells;
mod workbook;
