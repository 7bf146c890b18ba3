//! What a file says of how its figures should look.

/// As the flags and a paper file take them.
pub const STYLE_NAMES: [&str; 2] = ["screen", "print"];
pub const FONT_NAMES: [&str; 3] = ["sans", "condensed", "serif"];
pub const FORMAT_NAMES: [&str; 5] = ["svg", "png", "pdf", "both", "all"];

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
