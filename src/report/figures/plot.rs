//! What a figure shows, apart from how it is drawn.

use itertools::Itertools;

use crate::model::presentation::FigureSettings;
use crate::model::units::listed;
use crate::model::units::{calendar_unit, fitting_unit};
use crate::real::difference;
use crate::report::cell::Cell;
use crate::report::theme::Colour;

/// Bars beyond this many would be unreadable.
pub const MOST_BARS: usize = 30;

#[derive(Clone, Debug)]
pub struct Figure {
    /// Names its files; never the user's text.
    pub id: String,
    pub title: String,
    pub plot: Plot,
}

#[derive(Clone, Debug)]
pub enum Plot {
    Bars(Bars),
    Lines(Lines),
    Grid(Grid),
    Graphs(Vec<Graph>),
    Blocks(Block),
}

#[derive(Clone, Debug, Default)]
pub struct Axis {
    pub label: String,
    /// Values are divided by this before they are shown.
    pub unit: f64,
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
        Self { unit, ..Self::new(format!("{label} ({symbol})")) }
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
    pub interval: Option<(f64, f64)>,
}

impl Bar {
    pub fn new(label: impl Into<String>, colour: Colour, values: impl Into<Vec<Cell>>) -> Self {
        Self { label: label.into(), colour, values: values.into(), interval: None }
    }
}

/// Horizontal bars, so that long names fit.
#[derive(Clone, Debug, Default)]
pub struct Bars {
    pub axis: Axis,
    /// The names of up to three series, when there is more than one.
    pub series: Vec<String>,
    pub rows: Vec<Bar>,
    pub reference: Option<(f64, String)>,
    /// Where the bars start.
    pub origin: f64,
    pub footnote: Option<String>,
}

impl Bars {
    pub fn new(axis: Axis, series: &[&str], rows: impl IntoIterator<Item = Bar>) -> Self {
        Self {
            axis,
            series: series.iter().map(|name| (*name).to_owned()).collect(),
            rows: rows.into_iter().collect(),
            ..Self::default()
        }
    }

    /// Keeps, in their order, the rows that score highest, if there are too many to draw.
    pub fn keeping(mut self, what: &str, score: impl Fn(usize, &Bar) -> f64) -> Self {
        // Long labels wrap, and leave room for fewer rows. A line holds about 44 characters.
        let (count, lines) =
            (self.rows.len(), self.rows.iter().map(|row| row.label.chars().count().div_ceil(44)).sum::<usize>());
        let limit =
            (MOST_BARS * 2 / (1 + self.series.len().max(1))).min((MOST_BARS * 3 / 2 * count / lines.max(1)).max(5));
        if count > limit {
            let scored = self.rows.into_iter().enumerate().map(|(index, bar)| {
                (Some(score(index, &bar)).filter(|score| !score.is_nan()).unwrap_or(f64::MIN), index, bar)
            });
            self.rows = scored
                .sorted_by(|a, b| b.0.total_cmp(&a.0))
                .take(limit)
                .sorted_by_key(|entry| entry.1)
                .map(|entry| entry.2)
                .collect();
            self.footnote = Some(format!("The {limit} {what}; the rest, {} more, are in the table.", count - limit));
        }
        self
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
}

impl Series {
    pub fn new(
        name: impl Into<String>,
        colour: Colour,
        stroke: Stroke,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self { name: name.into(), colour, stroke, points: points.into_iter().collect() }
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

/// A strip above a chart that shows which configuration is installed when.
#[derive(Clone, Debug)]
pub struct Lane {
    pub label: String,
    /// (from, to, name, colour).
    pub spans: Vec<(f64, f64, String, Colour)>,
}

#[derive(Clone, Debug, Default)]
pub struct Lines {
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
    /// Drawn under the series.
    pub band: Option<Band>,
    pub lanes: Vec<Lane>,
    /// Tasks, one to a row under the chart: (from, to, name, colour).
    pub schedule: Vec<(f64, f64, String, Colour)>,
    /// What the names of the series are values of.
    pub legend_title: String,
    /// A vertical line with its name.
    pub marker: Option<(f64, String)>,
    /// Drawn beside their point, where there is room.
    pub labels: Vec<(f64, f64, String)>,
}

impl Lines {
    pub fn new(x: Axis, y: Axis, series: impl IntoIterator<Item = Series>) -> Self {
        Self { x, y, series: series.into_iter().collect(), ..Self::default() }
    }

    /// Curves against hours from zero.
    pub fn over_time(y: Axis, series: impl IntoIterator<Item = Series>) -> Self {
        let lines = Self::new(Axis::default(), y, series);
        Self { x: Axis::time("Time", lines.points().map(|point| point.0)).including(&[0.0]), ..lines }
    }

    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        let edges = self.band.iter().flat_map(|band| &band.points).flat_map(|(x, low, high)| [(*x, *low), (*x, *high)]);
        self.series.iter().flat_map(|series| series.points.iter().copied()).chain(edges)
    }

    pub fn with_suited_axis(self) -> Self {
        Self { y: self.y.clone().suited_to(self.points().map(|point| point.1)), ..self }
    }
}

#[derive(Clone, Debug)]
pub enum Fill {
    /// Each cell's colour and text, and what the colours stand for.
    Named(Vec<Vec<(Colour, String)>>, Vec<(Colour, String)>),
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

macro_rules! plots {
    ($($variant:ident($kind:ty)),*) => {$(
        impl From<$kind> for Plot {
            fn from(plot: $kind) -> Self {
                Self::$variant(plot)
            }
        }
    )*};
}
plots!(Bars(Bars), Lines(Lines), Grid(Grid), Graphs(Vec<Graph>), Blocks(Block));

impl Bars {
    fn are_at_reference(&self) -> bool {
        let mut finite = self.values().filter(|value| value.is_finite());
        let starts_finite = self.values().next().is_some_and(f64::is_finite);
        starts_finite
            && self.reference.as_ref().is_some_and(|(at, _)| finite.all(|value| difference(value, *at) == 0.0))
    }

    /// Takes out the rows that are all zero, undefined or infinite, and says which. Beside a reference, zero is a result.
    fn take_blank_rows(&mut self) -> Option<String> {
        let counts_zero = self.reference.as_ref().is_some_and(|(value, _)| *value != 0.0);
        let is_drawn = |value: f64| value.is_finite() && (value != 0.0 || counts_zero);
        let is_blank = |row: &mut Bar| {
            !row.values.iter().filter_map(Cell::value).any(is_drawn)
                && !row.interval.is_some_and(|(_, high)| high > 0.0)
        };
        let blank = self.rows.extract_if(.., is_blank).collect_vec();
        let values = blank
            .iter()
            .flat_map(|row| &row.values)
            .filter(|cell| cell.value().is_some())
            .map(Cell::shown)
            .unique()
            .join(" or ");
        let names = if blank.len() > 4 {
            format!("{} rows", blank.len())
        } else {
            listed(&blank.iter().map(|row| &row.label).collect_vec(), "and")
        };
        (!values.is_empty()).then(|| format!("{values} for {names}"))
    }
}

impl Plot {
    /// Leaves out what shows nothing. If that is everything, returns what there is to say instead.
    pub fn prune(&mut self) -> Option<String> {
        match self {
            Self::Bars(bars) if bars.are_at_reference() => {
                Some(format!("{} in every row", bars.rows.first()?.values.first()?.shown()))
            }
            Self::Bars(bars) => {
                let blank = bars.take_blank_rows()?;
                bars.footnote = Some(bars.footnote.iter().cloned().chain([format!("Not drawn: {blank}.")]).join(" "));
                bars.rows.is_empty().then_some(blank)
            }
            Self::Lines(lines) if lines.lanes.is_empty() => {
                let (low, high) =
                    lines.points().map(|point| point.1).filter(|own| own.is_finite()).minmax().into_option()?;
                let is_flat = high - low <= 1e-6 * high.abs() && lines.points().count() > 1;
                is_flat.then(|| {
                    format!("{} is {} throughout", lines.y.label, crate::model::units::number(high / lines.y.unit))
                })
            }
            _ => None,
        }
    }

    pub fn is_empty(&self) -> bool {
        let fits = |axis: &Axis, value: f64| value.is_finite() && (value > 0.0 || !axis.logarithmic);
        match self {
            Self::Bars(bars) => !bars.values().any(|value| fits(&bars.axis, value)),
            Self::Lines(lines) => !lines.points().any(|(x, y)| fits(&lines.x, x) && fits(&lines.y, y)),
            Self::Grid(Grid { fill: Fill::Heat(values, axis), .. }) => {
                !values.iter().flatten().any(|value| fits(axis, *value))
            }
            Self::Grid(grid) => grid.rows.is_empty() || grid.columns.is_empty(),
            Self::Graphs(graphs) => graphs.iter().all(|graph| graph.edges.is_empty()),
            Self::Blocks(_) => false,
        }
    }
}

impl Figure {
    pub fn apply(&mut self, settings: &FigureSettings) {
        let set = |label: &mut String, axis: usize| settings.labels[axis].iter().for_each(|own| label.clone_from(own));
        let set_axis = |own: &mut Axis, axis: usize| {
            set(&mut own.label, axis);
            own.range = settings.ranges[axis].or(own.range);
        };
        settings.title.iter().for_each(|title| self.title.clone_from(title));
        match &mut self.plot {
            Plot::Bars(bars) => set_axis(&mut bars.axis, 0),
            Plot::Lines(lines) => {
                [&mut lines.x, &mut lines.y].into_iter().zip(0..).for_each(|(own, axis)| set_axis(own, axis))
            }
            Plot::Grid(grid) => [&mut grid.column_title, &mut grid.row_title]
                .into_iter()
                .zip(0..)
                .for_each(|(own, axis)| set(own, axis)),
            Plot::Graphs(_) | Plot::Blocks(_) => {}
        }
    }

    /// The figure in words, for readers who cannot see it.
    pub fn description(&self) -> String {
        let few = |mut items: Box<dyn Iterator<Item = String> + '_>| {
            items.by_ref().take(8).join("; ") + if items.next().is_some() { "; and more" } else { "" }
        };
        let details = match &self.plot {
            Plot::Bars(bars) => {
                let rows = bars
                    .rows
                    .iter()
                    .map(|row| format!("{} {}", row.label, row.values.iter().map(Cell::shown).join(" and ")));
                format!("Bars of {}: {}", bars.axis.label, few(Box::new(rows)))
            }
            Plot::Lines(lines) => {
                let ends = |series: &Series| {
                    let [first, last] = [series.points.first()?, series.points.last()?]
                        .map(|point| crate::model::units::number(point.1 / lines.y.unit));
                    Some(format!("{} from {first} to {last}", series.name).trim().to_owned())
                };
                format!(
                    "{} against {}: {}",
                    lines.y.label,
                    lines.x.label,
                    few(Box::new(lines.series.iter().filter_map(ends)))
                )
            }
            Plot::Grid(grid) => format!(
                "A grid of {} rows ({}) by {} columns ({})",
                grid.rows.len(),
                grid.row_title,
                grid.columns.len(),
                grid.column_title
            ),
            Plot::Graphs(graphs) => {
                let edges = graphs.iter().flat_map(|graph| {
                    graph
                        .edges
                        .iter()
                        .map(|(from, to, label)| format!("{} to {}: {label}", graph.nodes[*from].0, graph.nodes[*to].0))
                });
                few(Box::new(edges))
            }
            Plot::Blocks(block) => format!(
                "{} consists of {}",
                block.name,
                few(Box::new(block.members.iter().map(|member| member.name.clone())))
            ),
        };
        format!("{}. {details}.", self.title)
    }
}
