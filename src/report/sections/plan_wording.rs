//! What a plan is said in: the catalog's unit of cost, and dates where today has one.

use crate::model::application::Application;
use crate::model::units::{date, span};
use crate::report::cell::{Cell, text};
use crate::report::figures::plot::Axis;

#[derive(Clone, Copy)]
pub struct Wording<'a> {
    pub cost_unit: Option<&'a str>,
    pub today: Option<f64>,
}

impl<'a> Wording<'a> {
    pub fn of(application: &'a Application) -> Self {
        Self { cost_unit: application.catalog.cost_unit.as_deref(), today: application.roadmap.today }
    }

    /// "on 2027-06-01", or "in 5 months".
    pub fn when(self, hours: f64) -> String {
        match self.today {
            Some(today) => format!("on {}", date(today + hours)),
            None if hours == 0.0 => "today".to_owned(),
            None => format!("in {}", span(hours)),
        }
    }

    /// From today, which it names, to so many hours later.
    pub fn axis(self, hours: f64) -> Axis {
        let axis = Axis::calendar(hours);
        let label = self.today.map_or(axis.label.clone(), |today| axis.label.replace("today", &date(today)));
        Axis { label, ..axis }
    }

    pub fn cell(self, hours: f64) -> Cell {
        self.today.map_or(Cell::Span(hours), |today| text(date(today + hours)))
    }
}
