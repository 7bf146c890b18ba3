//! What a figure shows, apart from how it is drawn.

use itertools::Itertools;

use crate::basics::gathering::gathered;
use crate::basics::ordering::{OrderInPlace, Ordered};
use crate::model::presentation::FigureSettings;
use crate::model::units::{calendar_unit, fitting_unit, number, with_symbol};
use crate::report::cell::Cell;
use crate::report::theme::{self, Colour};

/// Bars beyond this many would be unreadable.
pub const MOST_BARS: usize = 30;

#[derive(Clone, Debug)]
pub struct Figure {
    /// Names its files; never the user's text.
    pub id: String,
    pub title: String,
    pub plot: Plot,
    /// The catalog's names as they are shown, which keys may stand for.
    pub names: Vec<String>,
    /// What to know of this figure alone, such as what it leaves out. They are said only where it is drawn.
    pub notes: Vec<String>,
}

#[derive(Clone, Debug)]
pub enum Plot {
    Bars(Bars),
    Lines(Lines),
    Grid(Grid),
    Map(HeatMap),
    Regions(RegionMap),
    Graphs(Vec<Graph>),
    /// The first and the last state of each stand at the sides. Of the others, only neighbours have arcs between them.
    Columns(Vec<Graph>),
    Blocks(Block),
    Swings(Swings),
    Matrix(Matrix),
}

#[derive(Clone, Debug, Default)]
pub struct Axis {
    pub label: String,
    /// Values are divided by this before they are shown.
    pub unit: f64,
    /// Of the unit, on an axis of time.
    pub time_symbol: Option<&'static str>,
    pub logarithmic: bool,
    /// Values that the axis must include.
    pub includes: Vec<f64>,
    /// The two ends, in the unit that is shown, if the user chose them.
    pub range: Option<[f64; 2]>,
}

impl Axis {
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), unit: 1.0, ..Self::default() }
    }

    pub fn percent(label: &str) -> Self {
        Self { unit: 0.01, ..Self::new(format!("{label} (%)")) }
    }

    /// An axis of hours, in the unit that suits the longest.
    pub fn time(label: &str, hours: impl IntoIterator<Item = f64>) -> Self {
        let (symbol, unit) = fitting_unit(hours.into_iter().filter(|value| value.is_finite()).fold(0.0, f64::max));
        Self { unit, time_symbol: Some(symbol), ..Self::new(format!("{label} ({symbol})")) }
    }

    /// A value as people read it; a time is in the unit of the axis.
    pub fn shown(&self, cell: &Cell) -> String {
        match (cell, self.time_symbol) {
            (Cell::Duration(hours) | Cell::Span(hours), Some(symbol)) if hours.is_finite() => {
                with_symbol(&number(hours / self.unit), symbol)
            }
            _ => cell.shown(),
        }
    }

    /// An axis of hours from today, in the unit in which people plan.
    pub fn calendar(hours: f64) -> Self {
        let (name, unit) = calendar_unit(hours);
        Self { unit, ..Self::new(format!("Time from today ({name}s)")) }.including(&[0.0, hours])
    }

    pub fn including(self, values: &[f64]) -> Self {
        Self { includes: values.to_vec(), ..self }
    }

    pub fn logarithmic(self, logarithmic: bool) -> Self {
        Self { logarithmic, ..self }
    }

    /// Logarithmic if the values span more than three decades; otherwise from zero.
    pub fn suited_to(self, values: impl IntoIterator<Item = f64>) -> Self {
        let range = values.into_iter().filter(|value| value.is_normal()).minmax().into_option();
        if range.is_some_and(|(low, high)| low > 0.0 && high > 1e3 * low) {
            self.logarithmic(true)
        } else {
            self.including(&[0.0])
        }
    }
}

#[derive(Clone, Debug)]
pub struct Bar {
    pub label: String,
    pub colour: Colour,
    /// One for each series.
    pub values: Vec<Cell>,
    /// Of the first series.
    pub interval: Option<(f64, f64)>,
    pub second_interval: Option<(f64, f64)>,
    /// Where room is short, the rows that score highest stay. By default, those furthest from the reference, or else from the origin.
    pub score: Option<f64>,
}

impl Bar {
    pub fn new(label: impl Into<String>, colour: Colour, values: impl Into<Vec<Cell>>) -> Self {
        Self { label: label.into(), colour, values: values.into(), interval: None, second_interval: None, score: None }
    }

    pub fn interval_of(&self, series: usize) -> Option<(f64, f64)> {
        if series == 0 { self.interval } else { self.second_interval }
    }

    /// Where the bar of a series ends, with its whisker.
    pub fn reach(&self, series: usize) -> f64 {
        let value = self.values[series].value().unwrap_or_default();
        self.interval_of(series).map_or(value, |(_, high)| high.max(value))
    }
}

/// Horizontal bars, so that long names fit.
#[derive(Clone, Debug, Default)]
pub struct Bars {
    pub axis: Axis,
    /// The names of up to three series, when there is more than one.
    pub series: Vec<String>,
    pub rows: Vec<Bar>,
    /// What the labels of the rows are values of, where that is not plain.
    pub row_title: String,
    pub reference: Option<(f64, String)>,
    /// Where the bars start.
    pub origin: f64,
    pub footnote: Option<String>,
    /// What the rows that score highest are, such as "likeliest profiles".
    pub kept: Option<String>,
    /// How many rows were left out for want of room.
    pub left_out: usize,
    /// The most rows to show, where a paper may ask for more.
    pub most_rows: Option<usize>,
    /// Whether the first series is a part of the second, and so is drawn inside it.
    pub is_nested: bool,
}

impl Bars {
    pub fn new(axis: Axis, series: &[&str], rows: impl IntoIterator<Item = Bar>) -> Self {
        Self {
            axis,
            series: series.iter().map(|name| (*name).to_owned()).collect(),
            rows: gathered(rows),
            ..Self::default()
        }
    }

    /// Says which rows to keep if there are too many to draw: those that score highest.
    pub fn keeping(mut self, what: &str, score: impl Fn(usize, &Bar) -> f64) -> Self {
        for (position, bar) in self.rows.iter_mut().enumerate() {
            bar.score = Some(score(position, bar));
        }
        // Long labels wrap, and leave room for fewer rows. A line holds about 44 characters.
        let count = self.rows.len();
        let lines = self.rows.iter().map(|row| row.label.chars().count().div_ceil(44)).sum::<usize>();
        let limit =
            (MOST_BARS * 2 / (1 + self.series.len().max(1))).min((MOST_BARS * 3 / 2 * count / lines.max(1)).max(5));
        Self { kept: Some(what.to_owned()), ..self }.at_most(limit)
    }

    /// By the first series. Rows with no value come last.
    pub fn largest_first(self) -> Self {
        self.rising_by(|value| -value)
    }

    pub fn smallest_first(self) -> Self {
        self.rising_by(|value| value)
    }

    fn rising_by(mut self, key: fn(f64) -> f64) -> Self {
        let place = |bar: &Bar| {
            bar.values.first().and_then(Cell::value).filter(|value| !value.is_nan()).map_or(f64::INFINITY, key)
        };
        self.rows.order_by(|bar, other| place(bar).total_cmp(&place(other)));
        self
    }

    /// Like `at_most`, but the other rows can be asked for later.
    pub fn showing(self, most_rows: usize) -> Self {
        Self { most_rows: Some(most_rows), ..self }
    }

    /// With only the rows that are shown.
    pub fn shown(&self) -> Self {
        self.clone().at_most(self.most_rows.unwrap_or(usize::MAX))
    }

    /// Keeps, in their order, the `limit` rows that score highest.
    pub fn at_most(mut self, limit: usize) -> Self {
        let size =
            |value: f64| self.reference.as_ref().map_or((value - self.origin).abs(), |(at, _)| (value - at).abs());
        let score = |bar: &Bar| {
            let score = bar.score.or_else(|| bar.values.iter().filter_map(Cell::value).map(size).reduce(f64::max));
            score.filter(|score| !score.is_nan()).unwrap_or(f64::MIN)
        };
        let ranked =
            self.rows.iter().enumerate().ordered_by(|(_, bar), (_, other)| score(other).total_cmp(&score(bar)));
        let kept =
            ranked.take(limit).ordered_by_key(|(position, _)| *position).map(|(_, bar)| bar.clone()).collect_vec();
        self.left_out += self.rows.len() - kept.len();
        Self { rows: kept, ..self }
    }

    /// What is said under the bars, of the rows that are not there.
    pub fn remark(&self) -> Option<String> {
        let what = self.kept.as_deref().unwrap_or(if self.reference.is_some() {
            "furthest from the dashed line"
        } else {
            "largest"
        });
        let shown = if self.rows.len() == 1 { "One of the".to_owned() } else { format!("The {}", self.rows.len()) };
        let rest = (self.left_out > 0).then(|| format!("{shown} {what}; the table has {} more.", self.left_out));
        rest.into_iter().chain(self.footnote.clone()).reduce(|first, second| format!("{first} {second}"))
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.rows.iter().flat_map(|row| &row.values).filter_map(Cell::value)
    }

    pub fn with_suited_axis(self) -> Self {
        Self { axis: self.axis.clone().suited_to(self.values()), ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stroke {
    Solid,
    Dashed,
    /// Each value holds until the next point.
    Steps,
    /// Points only, with one of four shapes.
    Marks(usize),
}

#[derive(Clone, Debug)]
pub struct Series {
    /// Empty to stay out of the legend.
    pub name: String,
    pub colour: Colour,
    pub stroke: Stroke,
    pub points: Vec<(f64, f64)>,
    /// The position of the model that it shows, which gives it the same dash in every printed figure.
    pub model: Option<usize>,
    /// Its name in the figure's data, where `name` alone would not tell it from the others.
    pub full_name: Option<String>,
}

impl Series {
    pub fn new(
        name: impl Into<String>,
        colour: Colour,
        stroke: Stroke,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self { name: name.into(), colour, stroke, points: gathered(points), model: None, full_name: None }
    }

    /// A curve in the colour and the dash of the model at a position.
    pub fn of_model(name: impl Into<String>, position: usize, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { model: Some(position), ..Self::new(name, theme::series(position), Stroke::Solid, points) }
    }
}

/// The area between two curves.
#[derive(Clone, Debug)]
pub struct Band {
    pub name: String,
    pub colour: Colour,
    /// (x, low, high).
    pub points: Vec<(f64, f64, f64)>,
}

/// A strip above a chart that shows which configuration is installed when, or what a team builds.
#[derive(Clone, Debug)]
pub struct Lane {
    pub label: String,
    /// (from, to, name, colour).
    pub spans: Vec<(f64, f64, String, Colour)>,
}

#[derive(Clone, Debug)]
pub struct Strip {
    pub label: String,
    /// (from, to).
    pub ranges: Vec<(f64, f64)>,
}

#[derive(Clone, Debug, Default)]
pub struct Lines {
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
    /// Drawn under the series.
    pub band: Option<Band>,
    pub lanes: Vec<Lane>,
    /// Thin rows under the chart, each of which shows over what ranges of x its label holds.
    pub strips: Vec<Strip>,
    /// Said above them.
    pub strips_title: String,
    /// What the names of the series are values of.
    pub legend_title: String,
    /// A vertical line with its name.
    pub marker: Option<(f64, String)>,
    /// A horizontal line with its name. The vertical axis must include it.
    pub level: Option<(f64, String)>,
    /// Vertical lines that are named above the chart, or numbered there and keyed below. Rising.
    pub events: Vec<(f64, String)>,
    /// Drawn beside their point, where there is room.
    pub labels: Vec<(f64, f64, String)>,
    /// How to read those labels; said only if one of them is drawn.
    pub labels_note: String,
}

impl Lines {
    pub fn new(x: Axis, y: Axis, series: impl IntoIterator<Item = Series>) -> Self {
        Self { x, y, series: gathered(series), ..Self::default() }
    }

    /// Curves against hours from zero.
    pub fn over_time(y: Axis, series: impl IntoIterator<Item = Series>) -> Self {
        let lines = Self::new(Axis::default(), y, series);
        Self { x: Axis::time("Time", lines.points().map(|(x, _)| x)).including(&[0.0]), ..lines }
    }

    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        let edges = self.band.iter().flat_map(|band| &band.points).flat_map(|(x, low, high)| [(*x, *low), (*x, *high)]);
        self.series.iter().flat_map(|series| series.points.iter().copied()).chain(edges)
    }

    pub fn with_suited_axis(self) -> Self {
        Self { y: self.y.clone().suited_to(self.points().map(|(_, y)| y)), ..self }
    }
}

#[derive(Clone, Debug)]
pub enum Fill {
    /// Each cell's colour and text, and what the colours stand for.
    Named(Vec<Vec<(Colour, String)>>, Vec<(Colour, String)>),
    /// The same with numbers for text, and what those are, which is said only if they fit.
    Numbers(Vec<Vec<(Colour, String)>>, Vec<(Colour, String)>, String),
    /// Each cell's value, coloured along the axis.
    Heat(Vec<Vec<f64>>, Axis),
}

#[derive(Clone, Debug)]
pub struct Grid {
    pub row_title: String,
    pub column_title: String,
    pub rows: Vec<String>,
    pub columns: Vec<String>,
    pub fill: Fill,
}

#[derive(Clone, Debug)]
pub struct MatrixRow {
    /// Heads each run of rows that share it.
    pub group: String,
    pub name: String,
    /// Each with a mark of one character, or none.
    pub cells: Vec<(Colour, String)>,
}

#[derive(Clone, Debug)]
pub struct Matrix {
    pub column_title: String,
    pub columns: Vec<String>,
    pub rows: Vec<MatrixRow>,
    pub legend: Vec<(Colour, String)>,
}

/// A measure over two numeric axes.
#[derive(Clone, Debug)]
pub struct HeatMap {
    pub x: Axis,
    pub y: Axis,
    /// The axis of the colours.
    pub measure: Axis,
    /// Where each column is along `x`, in any order.
    pub columns: Vec<f64>,
    /// Where each row is along `y`, in any order.
    pub rows: Vec<f64>,
    /// Row by row.
    pub values: Vec<Vec<f64>>,
}

/// The points of a map at which the same models win.
#[derive(Clone, Debug)]
pub struct Region {
    pub name: String,
    pub colour: Colour,
    /// The winner's place among a point's values, if it is alone.
    pub model: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct RegionPoint {
    /// A place among the map's regions.
    pub region: usize,
    /// The measure of each model, which places the borders between the points.
    pub values: Vec<f64>,
}

/// Who wins where, over two numeric axes.
#[derive(Clone, Debug)]
pub struct RegionMap {
    pub x: Axis,
    pub y: Axis,
    /// Where each column is along `x`, in any order.
    pub columns: Vec<f64>,
    /// Where each row is along `y`, in any order.
    pub rows: Vec<f64>,
    /// Row by row.
    pub points: Vec<Vec<RegionPoint>>,
    pub regions: Vec<Region>,
    /// Whether borders run halfway between the points, as they must along whole numbers.
    pub is_stepped: bool,
}

/// A few states in a row, with arcs between them.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    pub caption: String,
    /// (name, second line, colour).
    pub nodes: Vec<(String, String, Colour)>,
    /// (from, to, label).
    pub edges: Vec<(usize, usize, String)>,
    pub is_undirected: bool,
}

impl Graph {
    pub const MOST_NODES: usize = 7;
    /// Of the states in a column.
    pub const MOST_ROWS: usize = 24;

    pub fn name(&self, node: usize) -> &str {
        let (name, ..) = &self.nodes[node];
        name
    }
}

#[derive(Clone, Debug)]
pub struct Block {
    pub name: String,
    /// Empty for a part, or for a block that is not opened.
    pub members: Vec<Block>,
    pub is_series: bool,
    /// "2 of 3", where that is not plain from the drawing.
    pub rule: String,
    pub is_part: bool,
}

#[derive(Clone, Debug)]
pub struct SwingBar {
    pub label: String,
    /// The low end and the high one: (value, level).
    pub ends: [(f64, String); 2],
}

#[derive(Clone, Debug)]
pub struct Swings {
    pub axis: Axis,
    /// Widest first.
    pub rows: Vec<SwingBar>,
    /// Where the bars change their shade. One with a name is dashed, and in the legend.
    pub reference: (f64, String),
    /// With those that have no row.
    pub parameter_count: usize,
    /// The most rows to show; a paper may ask for more.
    pub most_rows: usize,
    pub footnote: Option<String>,
}

impl Swings {
    pub fn shown_rows(&self) -> &[SwingBar] {
        &self.rows[..self.rows.len().min(self.most_rows)]
    }
}

macro_rules! plots {
    ($($variant:ident($kind:ty)),*) => {$(
        impl From<$kind> for Plot {
            fn from(plot: $kind) -> Self {
                Self::$variant(plot)
            }
        }
    )*};
}
plots!(
    Bars(Bars),
    Lines(Lines),
    Grid(Grid),
    Map(HeatMap),
    Regions(RegionMap),
    Graphs(Vec<Graph>),
    Blocks(Block),
    Swings(Swings),
    Matrix(Matrix)
);

impl Figure {
    pub fn apply(&mut self, settings: &FigureSettings) {
        let set = |text: &mut String, chosen: &Option<String>| {
            if let Some(chosen) = chosen {
                text.clone_from(chosen);
            }
        };
        let set_axis = |axis: &mut Axis, label: &Option<String>, range: Option<[f64; 2]>| {
            set(&mut axis.label, label);
            axis.range = range.or(axis.range);
        };
        let [x_label, y_label] = &settings.labels;
        let [x_range, y_range] = settings.ranges;
        set(&mut self.title, &settings.title);
        match &mut self.plot {
            Plot::Bars(bars) => {
                set_axis(&mut bars.axis, x_label, x_range);
                set(&mut bars.row_title, y_label);
            }
            Plot::Lines(lines) => {
                set_axis(&mut lines.x, x_label, x_range);
                set_axis(&mut lines.y, y_label, y_range);
            }
            Plot::Grid(grid) => {
                set(&mut grid.column_title, x_label);
                set(&mut grid.row_title, y_label);
            }
            Plot::Map(HeatMap { x, y, .. }) | Plot::Regions(RegionMap { x, y, .. }) => {
                set_axis(x, x_label, x_range);
                set_axis(y, y_label, y_range);
            }
            Plot::Swings(swings) => set_axis(&mut swings.axis, x_label, x_range),
            Plot::Matrix(matrix) => set(&mut matrix.column_title, x_label),
            Plot::Graphs(_) | Plot::Columns(_) | Plot::Blocks(_) => {}
        }
    }
}
