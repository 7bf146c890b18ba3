//! Reads the laws of lifetimes and durations.

use super::document::Node;
use crate::model::law::Law;

pub fn weibull(table: &Node) -> Option<Law> {
    Some(Law::Weibull { shape: table.get("shape").number()?, scale: table.get("scale").number()? })
}

pub fn lognormal(table: &Node) -> Option<Law> {
    Some(Law::Lognormal { median: table.get("median").number()?, sigma: table.get("sigma").number()? })
}
