//! Profiles, and changes to them.

/// A level for each parameter, in the catalog's order.
pub type Profile = Vec<u8>;

/// New levels for some parameters.
pub type Assignment = Vec<(usize, u8)>;

pub fn apply(assignment: &Assignment, profile: &[u8]) -> Profile {
    let mut next = profile.to_vec();
    for (parameter, level) in assignment {
        next[*parameter] = *level;
    }
    next
}
