//! The motion that shows a scanner's constants, and a law that is safe on any scanner meanwhile.

use std::f64::consts::TAU;

use truefeed_driver::Setup;
use truefeed_driver::galvo::{GalvoSetup, Law};
use truefeed_path::{Point, Segment};

use crate::Error;

/// Where a resonance is sought if the file has none, at a high enough tick rate.
const USUAL_HZ: f64 = 4000.0;
/// The sweep goes this many times below that frequency, and above it.
const SWEEP_SPAN: f64 = 6.0;
/// Each half wave is shorter than the last by this ratio.
const SWEEP_STEP: f64 = 1.04;
/// The law is this many times slower, so that it cannot feel any resonance in the sweep.
const SOFTNESS: f64 = 40.0;
const ESTIMATOR_LEAD: f64 = 3.0;
/// A long stroke lasts at least this many of the law's radians, so that the law can keep up.
const STROKE_RAD: f64 = 4.0;
/// Acceleration may take this share of the effort, and so may speed.
const EFFORT_SHARE: f64 = 0.4;
/// Less room than this, in counts, shows nothing.
const LEAST_COUNTS: f64 = 200.0;

/// A sweep of rising frequency, for the resonance, and then long strokes, for the rest.
pub struct Workout {
    /// How far the mirrors may go from the middle. Half of it is left for their error.
    pub distance: f64,
    pub middle: f64,
    pub band_hz: [f64; 2],
    law_hz: f64,
    /// The speed and the acceleration that it keeps within.
    limits: [f64; 2],
    /// Each stroke's end, from the middle, and its time.
    strokes: Vec<[f64; 2]>,
}

impl Workout {
    pub fn new(
        galvo: &GalvoSetup,
        rate_hz: f64,
        distance: f64,
        effort: f64,
    ) -> Result<Self, Error> {
        let [low, high] = galvo.field;
        let distance = distance.min(0.45 * (high - low));
        let least = LEAST_COUNTS / galvo.counts_per_unit;
        if distance < least {
            let cause = format!("{distance} mm is too little room to measure this scanner in");
            return Err(Error::refused(
                cause,
                format!("give a --distance of {least} or more"),
            ));
        }
        let centre_hz = galvo
            .resonance
            .map_or(USUAL_HZ.min(rate_hz / 40.0), |mode| mode.hz);
        let band_hz = [
            centre_hz / SWEEP_SPAN,
            (centre_hz * SWEEP_SPAN).min(rate_hz / 10.0),
        ];
        let law_hz = (centre_hz / SOFTNESS).max(2e-4 * rate_hz / TAU);
        let limits =
            [galvo.top_speed, galvo.peak_acceleration()].map(|it| EFFORT_SHARE * effort * it);
        // A stroke is a cubic from rest to rest.
        let longest =
            |seconds: f64| (limits[0] * seconds / 1.5).min(limits[1] * seconds * seconds / 6.0);
        let time_s =
            |length: f64| (1.5 * length / limits[0]).max((6.0 * length / limits[1]).sqrt());

        let (mut strokes, mut hz, mut side) = (Vec::new(), band_hz[0], 1.0);
        while hz < band_hz[1] {
            // The next stroke is shorter, and starts where this one ends.
            let length = longest(0.5 / hz / SWEEP_STEP).min(distance / 4.0);
            strokes.push([side * length / 2.0, 0.5 / hz]);
            (hz, side) = (hz * SWEEP_STEP, -side);
        }
        let stroke_s = time_s(1.01 * distance).max(STROKE_RAD / (TAU * law_hz));
        let ends = [[0.5, 1.0], [-0.5, 1.3], [0.0, 1.0]];
        strokes.extend(ends.map(|[end, time]| [end * distance, time * stroke_s]));
        Ok(Self {
            distance,
            middle: low.midpoint(high),
            band_hz,
            law_hz,
            limits,
            strokes,
        })
    }

    /// `original`, with a soft law that trips before a mirror leaves its room.
    pub fn setup(&self, original: &Setup) -> Setup {
        let mut setup = original.clone();
        if let Some(galvo) = &mut setup.galvo {
            (galvo.law, galvo.resonance, galvo.deflector) = (Law::Linear, None, None);
            (galvo.spring, galvo.noise_counts) = (0.0, 0.0);
            galvo.bandwidth_hz = Some(self.law_hz);
            galvo.estimator_hz = Some(ESTIMATOR_LEAD * self.law_hz);
            galvo.max_following_error = self.distance / 2.0;
            galvo.settle_band = self.distance / 4.0;
        }
        for axis in setup.axes[..2].iter_mut().flatten() {
            [axis.max_velocity, axis.max_acceleration] = self.limits.map(|it| 1.2 * it);
        }
        setup
    }

    pub fn seconds(&self) -> f64 {
        self.strokes.iter().map(|stroke| stroke[1]).sum()
    }

    /// Both mirrors move alike, from `middle` and back to it.
    pub fn segments(&self, middle: Point) -> impl Iterator<Item = Segment> {
        self.strokes.iter().scan(0.0, move |from, &[to, seconds]| {
            let (mut segment, length) = (Segment::rest(middle, seconds, 0), to - *from);
            for poly in &mut segment.poly[..2] {
                poly[0] += *from;
                poly[2] = 3.0 * length / seconds.powi(2);
                poly[3] = -2.0 * length / seconds.powi(3);
            }
            *from = to;
            Some(segment)
        })
    }
}
