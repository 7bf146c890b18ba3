//! Boolean formulas on variables that have levels.

/// A set of levels: bit `k` stands for level `k`.
pub type Levels = u32;

/// The levels from `low` to `high`, both included.
pub fn level_range(low: usize, high: usize) -> Levels {
    (low..=high).fold(0, |set, level| set | 1 << level)
}

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    /// The variable is at one of the levels.
    Is(usize, Levels),
    Not(Box<Formula>),
    /// At least this many of the terms hold, which covers `and`, `or`, `true` and `false`.
    AtLeast(usize, Vec<Formula>),
}

impl Formula {
    pub const TRUE: Self = Self::AtLeast(0, Vec::new());
    pub const FALSE: Self = Self::AtLeast(1, Vec::new());

    pub fn all(terms: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for term in terms {
            match term {
                Self::AtLeast(needed, inner) if needed == inner.len() => flat.extend(inner),
                other => flat.push(other),
            }
        }
        Self::threshold(flat.len(), flat)
    }

    pub fn any(terms: impl IntoIterator<Item = Self>) -> Self {
        Self::threshold(1, terms.into_iter().collect())
    }

    fn threshold(needed: usize, mut terms: Vec<Self>) -> Self {
        if terms.len() == 1 { terms.remove(0) } else { Self::AtLeast(needed, terms) }
    }

    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    pub fn holds(&self, levels: &[u8]) -> bool {
        match self {
            Self::Is(variable, set) => set >> levels[*variable] & 1 == 1,
            Self::Not(inner) => !inner.holds(levels),
            Self::AtLeast(needed, terms) => {
                terms.iter().filter(|term| term.holds(levels)).take(*needed).count() == *needed
            }
        }
    }

    /// The distinct terms that must all hold.
    pub fn conjuncts(&self) -> Vec<&Self> {
        let mut distinct = Vec::new();
        match self {
            Self::AtLeast(needed, terms) if *needed == terms.len() => {
                for term in terms.iter().flat_map(Self::conjuncts) {
                    if !distinct.contains(&term) {
                        distinct.push(term);
                    }
                }
            }
            other => distinct.push(other),
        }
        distinct
    }

    pub fn renumbered(&self, numbers: &[usize]) -> Self {
        match self {
            Self::Is(variable, set) => Self::Is(numbers[*variable], *set),
            Self::Not(inner) => inner.renumbered(numbers).negated(),
            Self::AtLeast(needed, terms) => {
                Self::AtLeast(*needed, terms.iter().map(|term| term.renumbered(numbers)).collect())
            }
        }
    }

    /// The variables named, with repeats.
    pub fn variables(&self) -> Vec<usize> {
        match self {
            Self::Is(variable, _) => vec![*variable],
            Self::Not(inner) => inner.variables(),
            Self::AtLeast(_, terms) => terms.iter().flat_map(Self::variables).collect(),
        }
    }
}

/// A character that can be part of a name without backquotes.
pub fn is_name_character(character: char) -> bool {
    let plain = character.is_alphanumeric() || "_-.".contains(character);
    plain || !(character.is_ascii() || character.is_whitespace() || "≥≤≠¬∧∨“”‘’".contains(character))
}

pub const KEYWORDS: [&str; 6] = ["true", "false", "not", "and", "or", "atleast"];

/// A name as a formula spells it.
pub fn quoted(name: &str) -> String {
    if name.chars().all(is_name_character) && !KEYWORDS.contains(&name) { name.to_owned() } else { format!("`{name}`") }
}
