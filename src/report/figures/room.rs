//! The room that the layout gives to a drawing.

/// What one attempt at a drawing may take.
#[derive(Clone, Copy)]
pub struct Room {
    /// Of the area between the axes.
    pub chart_height: f64,
    /// Of bars, rows of a grid, diagrams, or entries of a legend.
    pub most_rows: usize,
}
