//! What a file says of how its figures should look.

/// What stands in place of one figure's own. Ranges are in the units that the axes show.
#[derive(Clone, Debug, Default)]
pub struct FigureSettings {
    /// The name of the figure's files.
    pub figure: String,
    pub title: Option<String>,
    /// Of the horizontal axis, then of the vertical one.
    pub labels: [Option<String>; 2],
    pub ranges: [Option<[f64; 2]>; 2],
}
