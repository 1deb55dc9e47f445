//! What the machine did.

use truefeed_driver::Frame;
use truefeed_machine::{Kinematics, Machine};
use truefeed_path::{AXES, Range};
use truefeed_report::{Axis, Decimator, Page, PathThinner, Plot, significant};

use super::{View, feed_axis, feed_mm_min, name, time_axis};

/// The largest error is drawn at most this share of the path's size.
const DRAWN_ERROR: f64 = 0.02;

/// The path with its error magnified, and feed, following error and drive output against time.
pub struct RunCharts {
    view: View,
    kinematics: Kinematics,
    /// A lens bends the path between the mirrors and the work.
    has_lens: bool,
    /// The command, with how far the machine is to its left.
    path: PathThinner,
    feed: Decimator,
    /// The axes that move, each with its following error and its output.
    axes: Vec<(usize, Decimator, Decimator)>,
    /// For each axis: whether it has an encoder, and whether it has a loop.
    is_measured: [bool; AXES],
    has_loop: [bool; AXES],
    rate_hz: f64,
    first_tick: Option<u64>,
}

impl RunCharts {
    /// Charts for a path with these extents, which choose the view and the axes shown.
    pub fn new(machine: &Machine, extents: &[Range; AXES], rate_hz: f64) -> Self {
        let moves = (machine.kinematics).with_partners(extents.map(|it| it.max > it.min));
        let moving = machine.present().filter(|&(n, _)| moves[n]);
        let blank = |(n, _)| (n, Decimator::default(), Decimator::default());
        let axes = machine.axes.each_ref().map(Option::as_ref);
        Self {
            is_measured: axes.map(|axis| axis.is_some_and(|axis| axis.has_encoder())),
            has_loop: axes.map(|axis| axis.is_some_and(|axis| !axis.takes_steps())),
            view: View::of(extents),
            kinematics: machine.kinematics,
            has_lens: machine.marker.lens.is_some(),
            path: PathThinner::new(12_000),
            feed: Decimator::default(),
            axes: moving.map(blank).collect(),
            rate_hz,
            first_tick: None,
        }
    }

    /// Takes the next frame.
    pub fn push(&mut self, frame: &Frame) {
        let t = (frame.tick - *self.first_tick.get_or_insert(frame.tick)) as f64 / self.rate_hz;
        let command = frame.axes.map(|axis| axis.command);
        // A count of the steps sent only trails its command, and shows no error of the machine.
        let position = std::array::from_fn(|n| match self.is_measured[n] {
            true => frame.axes[n].position,
            false => command[n],
        });
        let velocity = frame.axes.map(|axis| axis.velocity);
        self.feed
            .push(t, feed_mm_min(&self.kinematics.of_motors(velocity)));
        for (axis, error, output) in &mut self.axes {
            // A galvo's jump would dwarf every error that matters.
            if !frame.axes[*axis].jumping {
                error.push(t, 1000.0 * (command[*axis] - position[*axis]));
            }
            output.push(t, frame.axes[*axis].effort);
        }
        let [[x, y], [at_x, at_y], [vx, vy]] =
            [command, position, velocity].map(|v| self.view.project(&self.kinematics.of_motors(v)));
        let speed = (vx * vx + vy * vy).sqrt();
        if speed > 0.0 {
            let left = ((at_y - y) * vx - (at_x - x) * vy) / speed;
            self.path.push(x, y, left);
        }
    }

    /// Adds the plots to a page.
    pub fn add_to(&self, mut page: Page) -> Page {
        let feed = Plot::new("Contour feed", time_axis(), feed_axis());
        page = page
            .plot(&self.path_plot())
            .plot(&feed.line("", self.feed.points()));
        let measured = self.axes.iter().filter(|(n, ..)| self.is_measured[*n]);
        let (linear, rotary): (Vec<_>, Vec<_>) = measured.partition(|(n, ..)| *n < 3);
        for (axes, unit) in [(linear, "µm"), (rotary, "0.001°")] {
            let mut plot = Plot::new("Following error", time_axis(), Axis::linear("error", unit));
            for (axis, error, _) in &axes {
                plot = plot.line(name(*axis), error.points());
            }
            if !axes.is_empty() {
                page = page.plot(&plot);
            }
        }
        let output = Axis::linear("output", "of full scale");
        let mut plot = Plot::new("Drive output", time_axis(), output);
        let servos = Vec::from_iter(self.axes.iter().filter(|(n, ..)| self.has_loop[*n]));
        for (axis, _, output) in &servos {
            plot = plot.line(name(*axis), output.points());
        }
        match servos.is_empty() && !self.axes.is_empty() {
            true => page,
            false => page.plot(&plot),
        }
    }

    fn path_plot(&self) -> Plot {
        if !self.is_measured.contains(&true) {
            let plot = self.view.plot("Path, which no encoder measures");
            return plot.line("commanded", self.path.outline());
        }
        let points = self.path.points();
        let [width, height, _] = [0, 1, 2].map(|n| {
            let values = points.iter().map(|point| point[n]);
            values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
        });
        let worst = points.iter().fold(0.0, |worst, p| p[2].abs().max(worst));
        let times = magnification(DRAWN_ERROR * width.max(height) / worst);
        let measured = points.windows(2).map(|pair| {
            let [x, y, left] = pair[1];
            let (dx, dy) = (x - pair[0][0], y - pair[0][1]);
            let by = times * left / dx.hypot(dy).max(f64::MIN_POSITIVE.sqrt());
            [x - dy * by, y + dx * by]
        });
        let what = match self.has_lens {
            true => "The mirrors' path before the lens",
            false => "Path",
        };
        let title = format!(
            "{what}, with the error across it magnified {times} times (largest: {} µm)",
            significant(1000.0 * worst, 2)
        );
        (self.view.plot(title))
            .line("measured", measured)
            .line("commanded", self.path.outline())
    }
}

/// The largest of 1, 2, 5, 10 and so on that is no more than `most`.
fn magnification(most: f64) -> f64 {
    if !(1.0..1e12).contains(&most) {
        return 1.0;
    }
    let decade = 10f64.powf(most.log10().floor());
    let fits = |step: &f64| step * decade <= most;
    [5.0, 2.0].into_iter().find(fits).unwrap_or(1.0) * decade
}
