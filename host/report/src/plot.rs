//! What a plot shows.

use crate::axis::Axis;
use crate::canvas::Mark;

/// A plot, built up by chained calls. A point that is not finite leaves a gap in its line.
///
/// Every point is drawn, so pass long records through a [`Decimator`](crate::Decimator) or a
/// [`PathThinner`](crate::PathThinner) first.
#[derive(Clone, Debug)]
#[must_use]
pub struct Plot {
    pub(crate) title: String,
    pub(crate) axes: [Axis; 2],
    pub(crate) shape: Shape,
    pub(crate) series: Vec<Series>,
    pub(crate) guides: Vec<Guide>,
    pub(crate) field: Option<(Axis, Field)>,
    pub(crate) darkens: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Wide,
    EqualAspect,
    Polar,
}

#[derive(Clone, Debug)]
pub(crate) struct Series {
    pub name: String,
    pub mark: Mark,
    pub points: Vec<[f64; 2]>,
}

/// A band across the plot or, where its two edges are one, a line.
#[derive(Clone, Debug)]
pub(crate) struct Guide {
    pub axis: usize,
    pub edges: [f64; 2],
    pub label: String,
}

/// Values shown by colour.
#[derive(Clone, Debug)]
pub(crate) enum Field {
    Path(Vec<[f64; 3]>),
    Grid {
        spans: [[f64; 2]; 2],
        rows: Vec<Vec<f64>>,
    },
}

impl Plot {
    /// An empty plot with these axes.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self {
            title: title.into(),
            axes: [x, y],
            shape: Shape::Wide,
            series: Vec::new(),
            guides: Vec::new(),
            field: None,
            darkens: false,
        }
    }

    /// An empty polar plot. Its points are an angle in degrees, anticlockwise from the right, and
    /// a value on `radial`, which may be negative. A [`y_marker`](Self::y_marker) is a circle.
    pub fn polar(title: impl Into<String>, radial: Axis) -> Self {
        Self {
            shape: Shape::Polar,
            ..Self::new(title, Axis::linear("angle", "°"), radial)
        }
    }

    /// Gives both axes the same scale, so that a circle is round.
    pub fn equal_aspect(mut self) -> Self {
        if self.shape == Shape::Wide {
            self.shape = Shape::EqualAspect;
        }
        self
    }

    /// Adds a line. One with an empty name stays out of the legend.
    pub fn line(self, name: impl Into<String>, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        self.with_series(name.into(), Mark::Line, points)
    }

    /// Adds a dashed line, as for a formula beside a measurement.
    pub fn dashed(
        self,
        name: impl Into<String>,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        self.with_series(name.into(), Mark::Dashes, points)
    }

    /// Adds separate dots.
    pub fn scatter(
        self,
        name: impl Into<String>,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        self.with_series(name.into(), Mark::Dots, points)
    }

    /// Marks a value of x with a vertical line.
    pub fn x_marker(self, x: f64, label: impl Into<String>) -> Self {
        self.x_band(x, x, label)
    }

    /// Marks a value of y with a horizontal line.
    pub fn y_marker(self, y: f64, label: impl Into<String>) -> Self {
        self.y_band(y, y, label)
    }

    /// Shades a range of x.
    pub fn x_band(self, low: f64, high: f64, label: impl Into<String>) -> Self {
        self.with_guide(0, [low, high], label.into())
    }

    /// Shades a range of y.
    pub fn y_band(self, low: f64, high: f64, label: impl Into<String>) -> Self {
        self.with_guide(1, [low, high], label.into())
    }

    /// Draws a path of x, y and a value, which colours the stretch that leads to its point. A value
    /// of NaN leaves that stretch out. A plot has one coloured path or one heat map.
    ///
    /// A `colour` range centred on zero gets a blue and red scale.
    pub fn coloured_path(
        mut self,
        colour: Axis,
        points: impl IntoIterator<Item = [f64; 3]>,
    ) -> Self {
        self.field = Some((colour, Field::Path(points.into_iter().collect())));
        self
    }

    /// Fills the rectangle `x_span` by `y_span` with even cells. The first row lies at `y_span[0]`,
    /// and each row starts at `x_span[0]`. A cell of NaN stays blank.
    ///
    /// A `colour` range centred on zero gets a blue and red scale.
    pub fn heat_map(
        mut self,
        colour: Axis,
        x_span: [f64; 2],
        y_span: [f64; 2],
        rows: Vec<Vec<f64>>,
    ) -> Self {
        let spans = [x_span, y_span];
        self.field = Some((colour, Field::Grid { spans, rows }));
        self
    }

    /// Turns the colours round, so that more is darker, as in a burn.
    pub fn darkening(mut self) -> Self {
        self.darkens = true;
        self
    }

    fn with_series(
        mut self,
        name: String,
        mark: Mark,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        let points = points.into_iter().collect();
        self.series.push(Series { name, mark, points });
        self
    }

    fn with_guide(mut self, axis: usize, edges: [f64; 2], label: String) -> Self {
        self.guides.push(Guide { axis, edges, label });
        self
    }

    /// Every value that `axis` has to show.
    pub(crate) fn values(&self, axis: usize) -> impl Iterator<Item = f64> {
        let series = self.series.iter().flat_map(|series| &series.points);
        let guides = self.guides.iter().filter(move |guide| guide.axis == axis);
        let field = match &self.field {
            Some((_, Field::Path(points))) => points.iter().map(|point| point[axis]).collect(),
            Some((_, Field::Grid { spans, .. })) => spans[axis].to_vec(),
            None => Vec::new(),
        };
        series
            .map(move |point| point[axis])
            .chain(guides.flat_map(|guide| guide.edges))
            .chain(field)
    }
}
