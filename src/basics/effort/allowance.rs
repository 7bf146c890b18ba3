//! How much work the exact engines may spend on one model. Past it they simulate, or say what they leave out.

use crate::basics::error::{Error, Result};
use crate::basics::limits;

/// Up to this many applications of one system each get a whole allowance.
const WHOLLY_SOLVED_APPLICATIONS: f64 = 3.0;
/// The course of a drawn model, and the least that any gets.
const SMALL_COURSE: f64 = 5e5;

/// Work is in steps of about a nanosecond. They are counted and never timed, so that the same input gives the same
/// result.
#[derive(Clone, Copy, Debug)]
pub struct Allowance {
    /// For a chain whose solution is all that a command was asked for.
    answer_steps: f64,
    /// For one that gives a part of the answer.
    part_steps: f64,
    /// For the distribution of the profile through the planned changes: its products × their groups.
    course_size: f64,
    /// For weighing the sets of all the applications as often as an analysis must at the least.
    weighing_steps: f64,
    /// In the diagram of one application.
    pub diagram_nodes: usize,
    /// The share of the first three that this model gets.
    share: f64,
}

impl Allowance {
    pub const UNLIMITED: Self = Self {
        answer_steps: f64::INFINITY,
        part_steps: f64::INFINITY,
        course_size: f64::INFINITY,
        weighing_steps: f64::INFINITY,
        diagram_nodes: limits::DIAGRAM_NODES,
        share: 1.0,
    };
    /// That of one command, or of one method of the library. A course of this size takes 130 MB.
    pub const USUAL: Self =
        Self { answer_steps: 6e10, part_steps: 1e10, course_size: 8e6, weighing_steps: 2e10, ..Self::UNLIMITED };
    /// That of each analysis in a report.
    pub const IN_REPORT: Self =
        Self { answer_steps: 1.5e9, part_steps: 1.5e9, weighing_steps: 7e9, diagram_nodes: 3_000_000, ..Self::USUAL };
    #[cfg(test)]
    pub const NO_WEIGHING: Self = Self { weighing_steps: 0.0, ..Self::USUAL };

    /// That of each of so many applications that are analysed together.
    pub fn among(self, applications: usize) -> Self {
        Self { share: (WHOLLY_SOLVED_APPLICATIONS / applications as f64).min(1.0), ..self }
    }

    /// That of each of so many variants of the model, for each of which the course is built again.
    pub fn of_variants(self, count: usize) -> Self {
        Self { course_size: self.course_size / count.max(1) as f64, ..self }
    }

    /// That of a drawn model.
    pub fn of_draw(self) -> Self {
        self.of_variants(usize::MAX)
    }

    /// This model's share of a limit that holds for all the applications together.
    pub fn of(self, work: f64) -> f64 {
        self.share * work
    }

    pub fn course_size(self) -> f64 {
        (self.share * self.course_size).max(SMALL_COURSE)
    }

    /// Refuses, before it starts, work that is estimated to take more. `command` is the one that would do it.
    pub fn afford_answer(self, steps: f64, command: &str) -> Result<()> {
        afford(steps <= self.share * self.answer_steps, command)
    }

    pub fn afford_weighing(self, steps: f64, command: &str) -> Result<()> {
        afford(steps <= self.weighing_steps, command)
    }

    /// The same for the part of one application.
    pub fn afford_weighing_of_one(self, steps: f64, command: &str) -> Result<()> {
        afford(steps <= self.share * self.weighing_steps, command)
    }

    /// With a course small enough to be weighed, where each unit of its size takes so many steps.
    pub fn weighed_at(self, steps_per_size: f64) -> Self {
        Self { course_size: self.course_size.min(self.weighing_steps / steps_per_size), ..self }
    }

    pub fn afford_part(self, steps: f64, command: &str) -> Result<()> {
        afford(steps <= self.share * self.part_steps, command)
    }
}

fn afford(is_affordable: bool, command: &str) -> Result<()> {
    if is_affordable {
        return Ok(());
    }
    let fix = format!("run `aftra {command} --full` on the file, which may take minutes");
    Err(Error::out_of_reach("solving it exactly would take more than its share of the work", fix))
}
