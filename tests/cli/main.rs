//! The binary, from outside.

mod commands;
mod conversions;
mod errors;
mod expected;
mod forms;
mod key_order;
mod layers;
mod library;
mod limits;
mod manual;
mod reports;
mod support;
mod thesis;
