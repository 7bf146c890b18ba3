//! What must be in use before work on a mechanism starts.

use crate::model::application::Application;

/// The prerequisites that no application uses today, as places in the catalog.
#[derive(Default)]
pub struct Prerequisites {
    /// Those that the team must build, each after its own.
    pub missing: Vec<usize>,
    /// Those that a planned change will add.
    pub awaited: Vec<usize>,
}

/// Whether a planned change of any application adds or retires the mechanism.
pub fn is_decided(applications: &[Application], place: usize) -> bool {
    applications.iter().any(|application| application.roadmap.decides(place))
}

/// Whether any application uses the mechanism today.
pub fn exists(applications: &[Application], place: usize) -> bool {
    applications.iter().any(|application| application.in_use.contains(&place))
}

impl Prerequisites {
    /// Those of the mechanisms, and theirs in turn. `None` if one of them is retired for good.
    pub fn of(applications: &[Application], places: &[usize]) -> Option<Self> {
        let mut found = Self::default();
        for place in places.iter().filter(|place| !exists(applications, **place)) {
            found.gather(applications, *place)?;
        }
        Some(found)
    }

    fn gather(&mut self, applications: &[Application], place: usize) -> Option<()> {
        for &needed in &applications[0].catalog.mechanisms[place].after {
            let will_add = |application: &Application| {
                application.roadmap.within(f64::INFINITY).iter().any(|(_, entry)| entry.add.contains(&needed))
            };
            if exists(applications, needed) || self.missing.contains(&needed) || self.awaited.contains(&needed) {
                continue;
            }
            if applications.iter().any(will_add) {
                self.awaited.push(needed);
            } else if is_decided(applications, needed) {
                return None;
            } else {
                self.gather(applications, needed)?;
                self.missing.push(needed);
            }
        }
        Some(())
    }
}
