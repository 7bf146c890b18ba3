//! Models for the unit tests, read without logs, source rules or designs, whose readers then need no second build.

use std::sync::Arc;

use super::toml::document::{Node, Reader, Shape, parse_toml};
use super::toml::learning::Knowledge;
use super::toml::{application, catalog, keys};
use crate::basics::error::Source;
use crate::model::application::Application;
use crate::testing::shown;

fn opened(text: &str, shape: &Shape) -> (Reader, Node) {
    let source = Source::new("text", text.to_owned());
    let mut reader = Reader::new(&source);
    let root = reader.check(shape, &shown(parse_toml(&source)));
    (reader, root)
}

/// `profile` is the text of a profile file without its `catalog` line.
pub fn application(catalog: &str, profile: &str) -> Application {
    let (mut reader, root) = opened(catalog, &keys::CATALOG);
    let catalog = catalog::read(&mut reader, &root, "catalog");
    let catalog = Arc::new(shown(reader.finish(catalog)));

    let (mut reader, root) = opened(&format!("catalog = ''\n{profile}"), &keys::PROFILE);
    let application =
        application::read(&mut reader, &root, catalog, "profile", &Knowledge { log: None, learned: None });
    shown(reader.finish(application))
}
