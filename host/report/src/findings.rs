//! Results that are told three ways at once: as JSON, as a summary and as a page with plots.

use std::fmt::Display;

use serde_json::{Map, Value};
use truefeed_files::Problem;

use crate::{Page, Plot};

/// Gathers the results of a study.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Findings {
    /// For scripts.
    pub json: Map<String, Value>,
    /// A label and a value for each line of the summary.
    pub rows: Vec<[String; 2]>,
    /// What the user should know.
    pub warnings: Vec<Problem>,
    title: String,
    plots: Vec<Plot>,
    last_plot: Option<Plot>,
}

impl Findings {
    /// With nothing found yet.
    pub fn new(title: impl Display) -> Self {
        Self {
            title: title.to_string(),
            ..Self::default()
        }
    }

    /// Adds the keys of this object to the JSON.
    pub fn keys(&mut self, object: Value) {
        let Value::Object(keys) = object else {
            unreachable!("findings are a JSON object");
        };
        self.json.extend(keys);
    }

    /// Adds a figure to the summary and the page.
    pub fn row(&mut self, label: impl Display, value: impl Display) {
        self.rows.push([label.to_string(), value.to_string()]);
    }

    /// Adds a warning.
    pub fn warn(&mut self, warning: Problem) {
        self.warnings.push(warning);
    }

    /// Adds a plot to the page.
    pub fn plot(&mut self, plot: Plot) {
        self.plots.push(plot);
    }

    /// Sets the plot that closes the page.
    pub fn last_plot(&mut self, plot: Plot) {
        self.last_plot = Some(plot);
    }

    /// The figures, the warnings and the plots.
    pub fn page(&self) -> Page {
        let figure = |page: Page, [label, value]: &[String; 2]| page.figure(label, value);
        let page = self.rows.iter().fold(Page::new(&self.title), figure);
        let plots = self.plots.iter().chain(&self.last_plot);
        plots.fold(page.warnings(&self.warnings), Page::plot)
    }
}
