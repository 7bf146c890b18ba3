//! The elements of an Open-PSA file, and the names by which they refer to each other.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use itertools::Itertools;

use crate::basics::error::{Problem, Source};

#[derive(Clone, Copy)]
pub struct Element<'a> {
    pub xml: roxmltree::Node<'a, 'a>,
    pub source: &'a Arc<Source>,
}

impl<'a> Element<'a> {
    pub fn tag(self) -> &'a str {
        self.xml.tag_name().name()
    }

    /// The child elements that can change a result.
    pub fn children(self) -> Vec<Self> {
        let children = self.xml.children().filter(roxmltree::Node::is_element).map(|xml| Self { xml, ..self });
        children.filter(|child| !matches!(child.tag(), "label" | "attributes")).collect()
    }

    pub fn place(self, problem: Problem) -> Problem {
        problem.at(self.source, self.xml.range())
    }

    pub fn problem(self, message: impl Into<String>, fix: impl Into<String>) -> Problem {
        self.place(Problem::new(message, fix))
    }

    pub fn unsupported(self, supported: &str) -> Problem {
        self.problem(
            format!("the Open-PSA element `{}` is not supported", self.tag()),
            format!("remove or rewrite it; supported here: {supported}"),
        )
    }

    pub fn attribute(self, name: &str) -> Result<&'a str, Problem> {
        let value = self.xml.attribute(name).map(str::trim);
        value.ok_or_else(|| self.problem(format!("`{}` has no `{name}`", self.tag()), format!("add {name}=\"…\"")))
    }

    pub fn boolean(self) -> Result<bool, Problem> {
        match self.attribute("value")? {
            "true" | "1" => Ok(true),
            "false" | "0" => Ok(false),
            other => Err(self.problem(format!("`{other}` is not a Boolean value"), "write true or false")),
        }
    }

    pub fn only_child(self, what: &str) -> Result<Self, Problem> {
        let name = self.xml.attribute("name").unwrap_or(self.tag());
        self.children()
            .into_iter()
            .exactly_one()
            .map_err(|_| self.problem(format!("`{name}` needs exactly one {what}"), format!("give it one {what}")))
    }

    /// The names of the fault tree and the components around the element, as a dotted path.
    pub fn scope(self) -> String {
        let containers = self
            .xml
            .ancestors()
            .filter(|node| matches!(node.tag_name().name(), "define-fault-tree" | "define-component"));
        containers.filter_map(|node| node.attribute("name")).map(str::trim).collect_vec().into_iter().rev().join(".")
    }

    /// Its own role, or else that of the nearest container that has one.
    pub fn is_private(self) -> bool {
        self.xml.ancestors().find_map(|node| node.attribute("role")).map(str::trim) == Some("private")
    }

    pub fn path(self) -> String {
        format!("{}.{}", self.scope(), self.attribute("name").unwrap_or_default()).trim_start_matches('.').to_owned()
    }

    /// What results call it: its name, or its path if that name may repeat.
    pub fn shown_name(self) -> String {
        if self.is_private() { self.path() } else { self.attribute("name").unwrap_or_default().to_owned() }
    }
}

/// Definitions by full path, and by bare name unless they are private.
#[derive(Default)]
pub struct Table<'a> {
    pub definitions: Vec<Element<'a>>,
    by_name: HashMap<String, usize>,
    /// Of the private ones too.
    bare_names: HashSet<&'a str>,
}

impl<'a> Table<'a> {
    pub fn define(&mut self, element: Element<'a>) -> Result<(), Problem> {
        let name = element.attribute("name")?;
        self.definitions.push(element);
        self.bare_names.insert(name);
        if [element.path(), element.shown_name()]
            .into_iter()
            .dedup()
            .all(|key| self.by_name.insert(key, self.definitions.len() - 1).is_none())
        {
            Ok(())
        } else {
            Err(element.problem(format!("`{name}` is defined twice"), "keep one of the two, or rename this one"))
        }
    }

    /// Whether the name of a reference is defined, even if as a private one that it cannot reach.
    pub fn knows(&self, reference: Element<'a>) -> bool {
        let is_known = |name: &str| self.bare_names.contains(name) || self.by_name.contains_key(name);
        reference.attribute("name").is_ok_and(is_known) || self.by_name.contains_key(&reference.path())
    }

    /// A name is looked for in the container of the reference, and then among the public names and the full paths.
    pub fn find(&self, reference: Element<'a>) -> Result<usize, Problem> {
        let name = reference.attribute("name")?;
        self.by_name.get(&reference.path()).or_else(|| self.by_name.get(name)).copied().ok_or_else(|| {
            let known = self.definitions.iter().filter_map(|definition| definition.xml.attribute("name"));
            let has_name =
                |definition: &&Element<'a>| definition.attribute("name").is_ok_and(|defined| defined == name);
            let fix = match self.definitions.iter().find(has_name) {
                Some(private) => format!("`{name}` is private to its container; write its path, {}", private.path()),
                None => "define it, or add the file that does to the command line".to_owned(),
            };
            reference
                .place(Problem { fix, ..Problem::unknown(reference.tag(), name, known.filter(|other| *other != name)) })
        })
    }
}
