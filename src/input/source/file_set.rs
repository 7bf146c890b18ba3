//! Files chosen by patterns as in `.gitignore`, where the last pattern that matches wins.

use globset::{Candidate, Glob, GlobBuilder, GlobSet};

use crate::error::Problem;

#[derive(Clone, Debug, Default)]
pub struct FileSet {
    globs: GlobSet,
    /// By glob: whether it takes files in, or leaves them out.
    includes: Vec<bool>,
}

/// One line of a `.gitignore`.
pub struct FilePattern {
    globs: Vec<Glob>,
    includes: bool,
}

impl FilePattern {
    /// With no `/` but at its end, it matches at any depth. A folder that matches stands for all that is in it.
    pub fn parse(text: &str) -> Result<Self, Problem> {
        let pattern = text.strip_prefix('!').unwrap_or(text).trim();
        let pattern = pattern.strip_prefix('.').filter(|rest| rest.starts_with('/')).unwrap_or(pattern);
        let body = pattern.trim_matches('/');
        if body.is_empty() || body.split('/').any(|name| name == "..") {
            let fix = "write a path from the repository's root, such as \"src/**/*.go\"";
            return Err(Problem::new(format!("`{text}` names no file of the repository"), fix));
        }
        let path = if pattern.trim_end_matches('/').contains('/') { body.to_owned() } else { format!("**/{body}") };
        let file = (!pattern.ends_with('/')).then(|| path.clone());
        let glob = |text: String| {
            GlobBuilder::new(&text).literal_separator(true).backslash_escape(true).build().map_err(|error| {
                Problem::new(format!("this is not a pattern of files: {}", error.kind()), "write it as in .gitignore")
            })
        };
        let globs = file.into_iter().chain([format!("{path}/**")]).map(glob).collect::<Result<_, _>>()?;
        Ok(Self { globs, includes: !text.starts_with('!') })
    }
}

impl FileSet {
    pub fn new(patterns: &[FilePattern]) -> Result<Self, Problem> {
        let globs = GlobSet::new(patterns.iter().flat_map(|pattern| &pattern.globs))
            .map_err(|error| Problem::new(format!("these patterns are too large: {}", error.kind()), "use fewer"))?;
        Ok(Self {
            globs,
            includes: patterns.iter().flat_map(|pattern| vec![pattern.includes; pattern.globs.len()]).collect(),
        })
    }

    /// A list that is empty, or that starts by leaving files out, starts from all of them.
    pub fn contains(&self, path: &Candidate<'_>) -> bool {
        match self.globs.matches_candidate(path).into_iter().max() {
            Some(last) => self.includes[last],
            None => self.includes.first() != Some(&true),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_pattern_that_matches_wins() {
        let paths =
            ["a.go", "cache/a.go", "cache/x/a_test.go", "vendor/cache/b.go", "deploy/a.yaml", "deploy/x/b.yaml"];
        let cases: [(&[&str], [u8; 6]); 6] = [
            (&[], [1, 1, 1, 1, 1, 1]),
            (&["cache/**/*.go", "!**/*_test.go"], [0, 1, 0, 0, 0, 0]),
            (&["*.go", "!vendor/"], [1, 1, 1, 0, 0, 0]),
            (&["!*.go", "cache"], [0, 1, 1, 1, 1, 1]),
            (&["deploy/*.yaml", "/*.go"], [1, 0, 0, 0, 1, 0]),
            (&["./cache/", "a.go/"], [0, 1, 1, 0, 0, 0]),
        ];
        for (patterns, expected) in cases {
            let parsed: Vec<FilePattern> =
                patterns.iter().map(|pattern| FilePattern::parse(pattern).unwrap()).collect();
            let set = FileSet::new(&parsed).unwrap();
            assert_eq!(paths.map(|path| u8::from(set.contains(&Candidate::new(path)))), expected, "{patterns:?}");
        }
    }
}
