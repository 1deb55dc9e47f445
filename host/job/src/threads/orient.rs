//! M19. The axes stand, locked to the spindle, so the card changes its speed at known angles. The
//! speed falls with the angle that is left, gently enough for the spindle not to pass it.

use truefeed_files::Problem;
use truefeed_path::{Feed, Outputs, Point, Spindle};
use truefeed_planner::Item;

use super::coast::Coast;
use super::gearing::{Flaw, Gearing};
use super::pass::Pass;
use crate::spindle::Governor;

/// The spindle is to coast no farther than this, from its last speed.
const COAST_TURNS: f64 = 0.5 / 360.0;
/// A stop that may miss by more gets a warning.
const GOOD_DEGREES: f64 = 1.0;
/// Each speed is this share of the one before.
const SLOWING: f64 = 0.8;
/// Twice the least step of the card's output, as a share of full speed.
const LEAST_OUTPUT: f64 = 2.0 / 65_535.0;

#[derive(Clone, Copy)]
pub struct Orient {
    pub line: u32,
    pub degrees: f64,
    pub sense: Spindle,
}

impl Orient {
    /// The pass at `rpm`, from and to `outputs`, and any warning of how well it stops.
    pub fn plan(
        &self,
        gearing: &Gearing,
        rpm: f64,
        at: Point,
        outputs: Outputs,
    ) -> Result<(Pass, Option<Problem>), Problem> {
        self.at_speed(gearing, rpm, at, outputs).map_err(|flaw| {
            let passes = |gearing: &Gearing, rpm| self.at_speed(gearing, rpm, at, outputs).is_ok();
            let advise = |rpm, way: &str| format!("make `orient_rpm` {rpm} {way}");
            let refusal = gearing.refusal(format!("M19 {flaw}"), rpm, passes, advise);
            refusal.at_line(self.line)
        })
    }

    fn at_speed(
        &self,
        gearing: &Gearing,
        rpm: f64,
        at: Point,
        outputs: Outputs,
    ) -> Result<(Pass, Option<Problem>), Flaw> {
        let tracking = gearing.tracking.ok_or("needs a spindle encoder")?;
        gearing.check_range(rpm)?;
        gearing.check_phase(rpm)?;
        let (line, spindle, slow_s) = (self.line, &gearing.spindle, gearing.slowest_lag_s());
        let floors = [LEAST_OUTPUT * spindle.max_speed, tracking.steady_rpm(1.0)];
        let least_rpm = floors.into_iter().fold(spindle.min_speed, f64::max);
        let creep = (COAST_TURNS / slow_s).max(least_rpm / 60.0).min(rpm / 60.0);
        // Four time constants from the angle, a speed that falls with it is critically damped.
        let (reach_s, last_left) = (4.0 * slow_s, creep * slow_s / 2.0);
        let planned_rpm = rpm * gearing.stretch();
        let part = match self.sense {
            Spindle::Counterclockwise => -self.degrees / 360.0,
            _ => self.degrees / 360.0,
        };
        let mut speed = rpm / 60.0;
        let whole = (reach_s * speed + tracking.launch_turns(planned_rpm) - part).ceil() + part;

        let mut pass = Pass::default();
        let turn = |speed: f64| Item::Outputs {
            line,
            outputs: Outputs {
                spindle: self.sense,
                speed: 60.0 * speed,
                ..outputs
            },
        };
        let feed = Feed::PerRevolution {
            mm: 0.0,
            rpm: planned_rpm,
            locked: true,
        };
        pass.items.push(turn(speed));
        let settling_s = Governor::settling_s(spindle) + tracking.settling_s();
        pass.stand(at, settling_s, line, Feed::Rapid);
        let (mut left, mut model) = (whole, Coast::new(speed, spindle.lag_s));
        loop {
            let next = if speed > creep {
                reach_s * speed
            } else {
                last_left
            };
            pass.stand(at, (left - next) * 60.0 / planned_rpm, line, feed);
            (left, model) = (next, model.until(speed, whole - next));
            if speed <= creep {
                break;
            }
            speed = (SLOWING * speed).max(creep);
            pass.items.push(turn(speed));
        }
        pass.items.push(Item::Outputs { line, outputs });
        pass.stand(at, reach_s, line, Feed::Rapid);
        pass.from_index = Some([rpm, model.time_s]);

        let miss = 360.0 * (1.5 * last_left + tracking.grain(1.0));
        let warning = (miss > GOOD_DEGREES).then(|| {
            let cause = format!("M19 may stop the spindle up to {miss:.1}° from its angle");
            let cure = "that comes from `min_speed`, `counts_per_rev` and how slowly it stops";
            Problem::warning(cause).at_line(line).with_cure(cure)
        });
        Ok((pass, warning))
    }
}
