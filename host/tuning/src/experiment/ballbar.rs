//! The circular test, as the encoders see it.

use std::f64::consts::{PI, TAU};

use truefeed_control::least_squares::Normal;
use truefeed_driver::{Bus, Frame, Selection, Signal};
use truefeed_path::{Arc, Curve, Plane, Point, Segment};

use crate::bench::{Take, letter};
use crate::motion::{self, Pace};
use crate::{Bench, Error};

/// The angle run before and after the turn that is measured, in which the feed is reached.
const OVERRUN_RAD: f64 = PI;
const MOST_SAMPLES: f64 = 20_000.0;
const FEWEST_SAMPLES: f64 = 36.0;
const LONGEST_TURN_S: f64 = 3600.0;
/// The two directions are compared in sectors, of which there are at most this many.
const SECTORS: usize = 360;

/// What [`Bench::ballbar`] is to run: a circle about where the machine stands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Circle {
    /// Its plane.
    pub plane: Plane,
    /// In millimetres.
    pub radius: f64,
    /// In millimetres a second.
    pub feed: f64,
    /// The soft limits of the plane's first and second axes.
    pub travel: [Option<[f64; 2]>; 2],
}

/// The result of a circular test.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ballbar {
    /// From the plane's first axis towards its second.
    pub counterclockwise: Roundness,
    /// The other way.
    pub clockwise: Roundness,
    /// The largest difference in radius between the two, at the same angle.
    pub hysteresis: f64,
    /// The lowest feed in the measured turns. The axes' limits may keep it below the circle's.
    pub feed: f64,
}

/// One turn.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Roundness {
    /// The angle in degrees, and the measured radius less the circle's.
    pub points: Vec<[f64; 2]>,
    /// The least and the greatest of those deviations.
    pub radial_deviation: [f64; 2],
    /// The width of the ring about the least-squares centre that holds the path.
    pub circular_deviation: f64,
}

impl<B: Bus> Bench<'_, B> {
    /// Runs `circle` both ways, and returns to its centre.
    pub async fn ballbar(&mut self, circle: &Circle) -> Result<Ballbar, Error> {
        let [first, second, _] = circle.plane.axes();
        let easy = [self.axis(first)?, self.axis(second)?].map(|axis| Pace::easy(&axis));
        let centre = self.card.position().await?;
        circle.check(centre, self.card.rate_hz())?;
        let measured = async {
            self.arm().await?;
            let centre = self.card.position().await?;
            self.go(first, centre[first] + circle.radius, easy[0])
                .await?;
            let (counterclockwise, feed) = self.turn(circle, centre, 1.0).await?;
            let (clockwise, feed_back) = self.turn(circle, centre, -1.0).await?;
            self.go(first, centre[first], easy[0]).await?;
            Ok(Ballbar {
                hysteresis: hysteresis(&counterclockwise, &clockwise),
                counterclockwise,
                clockwise,
                feed: feed.min(feed_back),
            })
        };
        let measured = measured.await;
        self.finish(measured).await
    }

    /// Two turns, of which the middle one is measured. It gives the lowest feed in that.
    async fn turn(
        &mut self,
        circle: &Circle,
        centre: Point,
        way: f64,
    ) -> Result<(Roundness, f64), Error> {
        let [first, second, _] = circle.plane.axes();
        let arc = Curve::Arc(Arc {
            plane: circle.plane,
            centre: [centre[first], centre[second]],
            sweep_rad: way * (TAU + 2.0 * OVERRUN_RAD),
        });
        let pace = Pace {
            speed: circle.feed,
            acceleration: f64::INFINITY,
        };
        let start = self.card.position().await?;
        let segments = motion::curve(self.card.setup(), [start, start], arc, pace)?;
        let seconds: f64 = segments.iter().map(|part: &Segment| part.duration_s).sum();
        let every = (seconds / 2.0 * self.card.rate_hz() / MOST_SAMPLES).ceil() as u32;
        let signals = [Signal::Command, Signal::Velocity, Signal::Servo];
        let selection = Selection::every(every).with([first, second], &signals);

        let (mut turned, mut feed, mut points) = (0.0, f64::INFINITY, Vec::new());
        let keep = |frame: &Frame| {
            let [a, b] = [first, second].map(|axis| frame.axes[axis]);
            let angle = way * (b.command - centre[second]).atan2(a.command - centre[first]);
            turned += (angle - turned + PI).rem_euclid(TAU) - PI;
            if (OVERRUN_RAD..OVERRUN_RAD + TAU).contains(&turned) {
                let (x, y) = (a.position - centre[first], b.position - centre[second]);
                let degrees = y.atan2(x).to_degrees().rem_euclid(360.0);
                points.push([degrees, x.hypot(y) - circle.radius]);
                feed = feed.min(a.velocity.hypot(b.velocity));
            }
            Ok(())
        };
        self.run(Take::new("Measuring", segments), selection, keep)
            .await?;
        Ok((Roundness::new(points), feed))
    }
}

impl Circle {
    fn check(&self, centre: Point, rate_hz: f64) -> Result<(), Error> {
        for (axis, travel) in self.plane.axes().into_iter().zip(self.travel) {
            let [low, high] = travel.unwrap_or([f64::MIN, f64::MAX]);
            if centre[axis] - self.radius < low || centre[axis] + self.radius > high {
                let cause = format!("this circle leaves the travel of {}", letter(axis));
                let cure = "its centre is where the machine stands: jog it, or lower --radius";
                return Err(Error::refused(cause, cure));
            }
        }
        let turn_s = TAU * self.radius / self.feed;
        let shortest_s = FEWEST_SAMPLES / rate_hz;
        if !(shortest_s..=LONGEST_TURN_S).contains(&turn_s) {
            let cure = format!("choose --radius and --feed for {shortest_s} to {LONGEST_TURN_S} s");
            return Err(Error::refused(format!("a turn takes {turn_s:.3} s"), cure));
        }
        Ok(())
    }
}

impl Roundness {
    fn new(points: Vec<[f64; 2]>) -> Self {
        // An offset that is small beside the radius adds a sine wave to the deviation.
        let terms = |degrees: f64| [1.0, degrees.to_radians().cos(), degrees.to_radians().sin()];
        let mut normal = Normal::new(3);
        for &[degrees, deviation] in &points {
            normal.add(&terms(degrees), deviation);
        }
        let offset = normal.solve();
        let centred = |&[degrees, deviation]: &[f64; 2]| {
            let [_, cos, sin] = terms(degrees);
            deviation - offset[1] * cos - offset[2] * sin
        };
        let [inner, outer] = extremes(points.iter().map(centred));
        Self {
            radial_deviation: extremes(points.iter().map(|point| point[1])),
            circular_deviation: outer - inner,
            points,
        }
    }

    /// The mean deviation in each sector, which is not a number where that has no point.
    fn by_sector(&self, sectors: usize) -> Vec<f64> {
        let mut sums = vec![(0.0, 0.0); sectors];
        for [degrees, deviation] in &self.points {
            let (sum, count) = &mut sums[(degrees / 360.0 * sectors as f64) as usize % sectors];
            (*sum, *count) = (*sum + deviation, *count + 1.0);
        }
        sums.iter().map(|(sum, count)| sum / count).collect()
    }
}

fn hysteresis(one: &Roundness, other: &Roundness) -> f64 {
    let sectors = SECTORS.min(one.points.len()).max(1);
    let pairs = one
        .by_sector(sectors)
        .into_iter()
        .zip(other.by_sector(sectors));
    pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

fn extremes(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
        [low.min(value), high.max(value)]
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn turn(deviation: impl Fn(f64) -> f64) -> Roundness {
        let angles = (0..3600).map(|n| f64::from(n) / 10.0);
        Roundness::new(angles.map(|a| [a, deviation(a.to_radians())]).collect())
    }

    #[test]
    fn an_offset_and_a_wrong_radius_are_no_circular_deviation() {
        let oval = turn(|a| 0.01 + 0.02 * a.cos() + 0.003 * (2.0 * a).sin());
        assert!((oval.circular_deviation - 0.006).abs() < 1e-9);
        let shifted = turn(|a| 0.01 + 0.02 * a.cos());
        assert!((shifted.radial_deviation[0] + 0.01).abs() < 1e-9);
        assert!((shifted.radial_deviation[1] - 0.03).abs() < 1e-9);
        assert!((hysteresis(&oval, &shifted) - 0.003).abs() < 1e-5);
    }
}
