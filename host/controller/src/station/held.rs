//! A jog that is held over a link is at rest within 0.2 s of the last word from its client.
//!
//! That time is shared between the lease, a turn of the feeding loop, and the braking. So a faster
//! jog gets a shorter lease, and one that would need too short a lease is slowed.

use std::time::Duration;

use truefeed_driver::Bus;
use truefeed_machine::Machine;
use truefeed_motors::{Motors, Stand};
use truefeed_path::{Point, Segment};

use super::Station;
use super::straight::{Target, straight_by};
use crate::grip::Lease;
use crate::unfinished::letter;
use crate::{Grip, Unfinished};

const AT_REST_S: f64 = 0.2;
const TURN_S: f64 = 0.02;
/// A shorter lease would lapse on a wireless network's usual delays.
const SHORTEST_LAPSE_S: f64 = 0.06;
/// The shares of the acceleration and jerk limits that its ramps use. The card brakes with what the
/// plan leaves, so a stop out of a full ramp would take far longer than one out of a cruise.
const GENTLE: [f64; 2] = [1.0 / 4.0, 1.0 / 16.0];
/// Even out of such a ramp the card has only half of each limit to brake with, at first. So its rate
/// takes this many times as long to fall as in a cruise.
const IN_A_RAMP: f64 = 1.75;
/// The ramp's acceleration takes jerk too, and so adds this many times the smoothing.
const FOR_ACCELERATION: f64 = 1.3;

impl<B: Bus> Station<'_, B> {
    /// The segments of a held jog. It sets how soon `lease` lapses, and says if it lowers the speed.
    pub(super) async fn held(
        &mut self,
        targets: &[Target],
        lease: &Lease,
    ) -> Result<Vec<Segment>, Unfinished> {
        let stand = self.stand().await?;
        let (machine, motors) = (&self.own.machine, &self.own.whereabouts.motors);
        let seconds = |it: &Target| (it.position - stand.position[it.axis]).abs() / it.speed;
        let slowest = targets
            .iter()
            .max_by(|a, b| seconds(a).total_cmp(&seconds(b)));
        let Some(slowest) = slowest.filter(|it| seconds(it) > 0.0) else {
            return Ok(Vec::new());
        };
        let mut position = stand.position;
        (targets.iter()).for_each(|target| position[target.axis] = target.position);
        let [from, to] = [stand, Stand { position, ..stand }].map(|it| motors.to_motors(&it));
        let speeds = std::array::from_fn(|n| (to[n] - from[n]).abs() / seconds(slowest));

        let stop = Stop::of(machine, speeds);
        let share = stop.share_within(AT_REST_S - TURN_S - SHORTEST_LAPSE_S);
        let spare_s = AT_REST_S - TURN_S - stop.seconds(share);
        let lapse_s = spare_s.clamp(SHORTEST_LAPSE_S, Grip::LAPSE.as_secs_f64());
        lease.lapse_after(Duration::from_secs_f64(lapse_s));
        let at_rest_s = AT_REST_S + lapse_s - spare_s;
        if share < 1.0 || at_rest_s > AT_REST_S + 1e-6 {
            let speed = machine.readouts.text(slowest.axis, share * slowest.speed);
            let only = if share < 1.0 { "only " } else { "" };
            let text = format!(
                "a held jog of {} goes at {only}{speed}/s, and stops within {at_rest_s:.2} s if its link fails",
                letter(slowest.axis)
            );
            self.feeder.attendant.message(0, &text);
        }

        let mut gentle = Machine::clone(machine);
        for axis in gentle.axes.iter_mut().flatten() {
            axis.max_acceleration *= GENTLE[0];
            axis.max_jerk *= GENTLE[1];
        }
        let slowed = Vec::from_iter(targets.iter().map(|target| Target {
            speed: share * target.speed,
            ..*target
        }));
        Ok(straight_by(&Motors::of(&gentle), motors, &stand, &slowed)?)
    }
}

/// The longest that the card's time base takes to stop such a move.
struct Stop {
    /// The time over which it averages its rate.
    smoothing_s: f64,
    /// The time in which the motors' limits would let its rate fall in a cruise.
    falling_s: f64,
    /// What does not depend on the speed.
    least_s: f64,
}

impl Stop {
    fn of(machine: &Machine, speeds: Point) -> Self {
        let tick_s = machine.rate_hz.recip();
        let to_full_acceleration = machine.motors().map(|(_, it)| {
            (it.max_acceleration / it.max_jerk).min((it.max_velocity / it.max_jerk).sqrt())
        });
        let smoothing_s = to_full_acceleration.fold(8.0 * tick_s, f64::max);
        let falling = machine.motors().map(|(channel, it)| {
            speeds[machine.axis_of(channel)] / it.max_acceleration.min(it.max_jerk * smoothing_s)
        });
        // A step of the time base, and the ticks that a stop takes to reach the axes.
        let delay_s = smoothing_s / 8.0 + 6.0 * tick_s;
        Self {
            smoothing_s,
            falling_s: falling.fold(0.0, f64::max),
            least_s: (1.0 + FOR_ACCELERATION) * smoothing_s + delay_s,
        }
    }

    /// At this share of the speed.
    fn seconds(&self, share: f64) -> f64 {
        self.least_s + IN_A_RAMP * share * self.falling_s
    }

    /// The highest share of the speed that stops in this time, but none so low that it gains little.
    fn share_within(&self, seconds: f64) -> f64 {
        let falling_s = ((seconds - self.least_s) / IN_A_RAMP).max(self.smoothing_s);
        (falling_s / self.falling_s).min(1.0)
    }
}
