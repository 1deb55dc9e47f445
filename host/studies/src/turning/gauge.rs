//! Measures a simulated shaft against the one that its program meant.

use truefeed_report::{Axis, Decimator, Plot};
use truefeed_turning::{Beam, Work};

/// Nothing is measured this near to a corner of the finished shaft, which the path may round.
const CORNER_MM: f64 = 0.1;
/// A bend of the diameter by more than this, within that distance, is a corner.
const CORNER_BEND_MM: f64 = 0.02;

/// How much too thick the turned surface is, at each Z of the program.
pub struct Errors(Vec<[f64; 2]>);

impl Errors {
    pub fn new(profile: impl Iterator<Item = [f64; 2]>, work: &Work, meant: &Beam) -> Self {
        let stock = Beam::new(work);
        let is_measured = |&[z, _]: &[f64; 2]| {
            let [before, here, after] =
                [z - CORNER_MM, z, z + CORNER_MM].map(|z| meant.diameter(z));
            0.0 < here
                && here < stock.diameter(z)
                && z > work.head_z() + CORNER_MM
                && (before + after - 2.0 * here).abs() < CORNER_BEND_MM
                && (after - before).abs() < 4.0 * CORNER_MM
        };
        let measured = profile.filter(is_measured);
        Self(
            measured
                .map(|[z, diameter]| [z, diameter - meant.diameter(z)])
                .collect(),
        )
    }

    /// The greatest error of either sign, if anything was turned.
    pub fn worst_mm(&self) -> Option<f64> {
        self.worst_within([f64::NEG_INFINITY, f64::INFINITY])
    }

    /// The same, in a range of Z.
    pub fn worst_within(&self, range_z: [f64; 2]) -> Option<f64> {
        self.within(range_z)
            .map(|[_, error]| error.abs())
            .reduce(f64::max)
    }

    /// Adds the errors in a range of Z to a plot from [`Self::plot`].
    pub fn draw(&self, plot: Plot, name: &str, range_z: [f64; 2]) -> Plot {
        let mut curve = Decimator::default();
        self.within(range_z)
            .for_each(|[z, error]| curve.push(z, 1e3 * error));
        plot.line(name, curve.points())
    }

    pub fn plot(title: &str) -> Plot {
        Plot::new(
            title,
            Axis::linear("Z", "mm"),
            Axis::linear("diameter less the programmed one", "µm").including(0.0),
        )
    }

    fn within(&self, [low, high]: [f64; 2]) -> impl Iterator<Item = [f64; 2]> {
        self.0
            .iter()
            .copied()
            .filter(move |[z, _]| (low..=high).contains(z))
    }
}
