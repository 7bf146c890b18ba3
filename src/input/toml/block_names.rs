//! The names that the tables of a system file share.

use std::collections::HashMap;

use super::document::{Entry, Node, Reader};
use crate::basics::error::Problem;

/// The names of the components and blocks, with the index of each one's node.
pub struct Names<'a> {
    pub entries: Vec<&'a Entry>,
    indices: HashMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    /// Reports each name that is taken twice.
    pub fn new(reader: &mut Reader, entries: Vec<&'a Entry>) -> Self {
        let mut indices = HashMap::new();
        for (index, entry) in entries.iter().enumerate() {
            if indices.insert(&*entry.key, index).is_some() {
                let message = format!("duplicate name `{}`", entry.key);
                reader.report(&entry.span, message, "a name is a component or a block, not both");
            }
        }
        Self { entries, indices }
    }

    pub fn get(&self, name: &str) -> Option<usize> {
        self.indices.get(name).copied()
    }

    /// The index of a name among the first `count`.
    pub fn among(&self, count: usize, what: &str, name: &str) -> Result<usize, Problem> {
        self.get(name)
            .filter(|index| *index < count)
            .ok_or_else(|| Problem::unknown(what, name, self.entries[..count].iter().map(|entry| &*entry.key)))
    }

    pub fn find(&self, reader: &mut Reader, node: &Node) -> Option<usize> {
        reader.keep(&node.span, self.among(self.entries.len(), "component or block", node.text()?))
    }
}
