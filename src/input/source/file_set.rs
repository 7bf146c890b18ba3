//! Files chosen by patterns as in `.gitignore`, where the last pattern that matches wins.

use globset::{Candidate, Glob, GlobBuilder, GlobSet};

use crate::basics::error::Problem;

#[derive(Clone, Debug, Default)]
pub struct FileSet {
    globs: GlobSet,
    /// By glob, the position of its pattern.
    owners: Vec<usize>,
    pub patterns: Vec<FilePattern>,
}

/// One line of a `.gitignore`.
#[derive(Clone, Debug)]
pub struct FilePattern {
    /// As it is written.
    pub text: String,
    /// Whether it takes files in, or leaves them out.
    pub includes: bool,
    globs: Vec<Glob>,
}

fn glob(text: &str) -> Result<Glob, Problem> {
    GlobBuilder::new(text).literal_separator(true).backslash_escape(true).build().map_err(|error| {
        Problem::new(format!("this is not a pattern of files: {}", error.kind()), "write it as in .gitignore")
    })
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
        // A last `**` stands for one name or more, so `app/**/` is the folders in `app`, and not `app` itself.
        let beneath = if path.ends_with("/**") { format!("{path}/*/**") } else { format!("{path}/**") };
        let globs = file.iter().chain([&beneath]).map(|text| glob(text)).collect::<Result<_, _>>()?;
        Ok(Self { text: text.to_owned(), includes: !text.starts_with('!'), globs })
    }

    /// Whether it could match a file in this folder: whether some of its first names match the folder.
    fn reaches(&self, folder: &Candidate<'_>) -> bool {
        let texts = self.globs.iter().map(Glob::glob);
        let mut starts = texts.flat_map(|text| text.match_indices('/').map(|(end, _)| &text[..end]).chain([text]));
        starts.any(|start| glob(start).is_ok_and(|start| start.compile_matcher().is_match_candidate(folder)))
    }
}

impl FileSet {
    pub fn new(patterns: &[FilePattern]) -> Result<Self, Problem> {
        let globs = GlobSet::new(patterns.iter().flat_map(|pattern| &pattern.globs))
            .map_err(|error| Problem::new(format!("these patterns are too large: {}", error.kind()), "use fewer"))?;
        let owners = patterns.iter().enumerate().flat_map(|(position, pattern)| vec![position; pattern.globs.len()]);
        Ok(Self { globs, owners: owners.collect(), patterns: patterns.to_vec() })
    }

    /// The positions of the patterns that match.
    pub fn matching(&self, path: &Candidate<'_>) -> impl Iterator<Item = usize> {
        self.globs.matches_candidate(path).into_iter().map(|glob| self.owners[glob])
    }

    /// A list that is empty, or that starts by leaving files out, starts from all of them.
    pub fn contains(&self, path: &Candidate<'_>) -> bool {
        match self.matching(path).max() {
            Some(last) => self.patterns[last].includes,
            None => self.patterns.first().is_none_or(|first| !first.includes),
        }
    }

    /// Whether it could contain a file in this folder, whatever is there.
    pub fn reaches(&self, folder: &[u8]) -> bool {
        // Only a pattern for all of the folder matches a file with a name that nobody writes.
        let any_file = [folder, b"/\x01"].concat();
        let any_file = Candidate::from_bytes(&any_file);
        let later = &self.patterns[self.matching(&any_file).max().map_or(0, |last| last + 1)..];
        let folder = Candidate::from_bytes(folder);
        self.contains(&any_file) || later.iter().any(|pattern| pattern.includes && pattern.reaches(&folder))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_pattern_that_matches_wins() {
        let paths =
            ["a.go", "cache/a.go", "cache/x/a_test.go", "vendor/cache/b.go", "deploy/a.yaml", "deploy/x/b.yaml"];
        let cases: [(&[&str], [u8; 6]); 8] = [
            (&["cache/**", "!cache/**/"], [0, 1, 0, 0, 0, 0]),
            (&["!**/"], [1, 0, 0, 0, 0, 0]),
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
