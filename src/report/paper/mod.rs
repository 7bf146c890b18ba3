//! The files of a paper: each exhibit's, the values for LaTeX, and a page that shows them all.

pub mod exhibit;
pub mod folder;
pub mod page;
mod value;
