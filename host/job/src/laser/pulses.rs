//! Where a program asks for more than the laser's pulses by distance can keep up with.

use truefeed_driver::Pulses;
use truefeed_files::Problem;
use truefeed_machine::Machine;
use truefeed_path::Segment;
use truefeed_report::significant;

/// The points of a segment at which its speed is looked at, beyond its start.
const LOOKS: u32 = 4;

/// Watches the segments in which the beam is on.
pub struct PulseRate {
    pulses: Pulses,
    /// The line of the highest speed, and that speed.
    fastest: (u32, f64),
}

impl PulseRate {
    pub fn new(machine: &Machine) -> Option<Self> {
        Some(Self {
            pulses: machine.wiring.pulses?,
            fastest: (0, 0.0),
        })
    }

    pub fn watch(&mut self, segment: &Segment) {
        for look in 0..=LOOKS {
            let t = segment.duration_s * f64::from(look) / f64::from(LOOKS);
            let [x, y, z, ..] = segment.state(t).velocity;
            let speed = x.hypot(y).hypot(z);
            if speed > (1.0 + 1e-6) * self.fastest.1 {
                self.fastest = (segment.line, speed);
            }
        }
    }

    /// It names the line where the speed is highest, so that its cure serves for all.
    pub fn warning(&self) -> Option<Problem> {
        let (line, speed) = self.fastest;
        let Pulses {
            spacing, max_hz, ..
        } = self.pulses;
        (speed > 1.001 * self.pulses.max_speed()).then(|| {
            let cause = format!(
                "at {} mm/s the laser would need {} pulses a second, and `max_hz` is {max_hz}: \
                 they will fall {} mm apart, not {spacing}",
                significant(speed, 4),
                significant(speed / spacing, 4),
                significant(speed / max_hz, 3),
            );
            let most = (60.0 * self.pulses.max_speed()).floor();
            let cure = format!("keep the feed to {most} mm/min, or widen the `spacing`");
            Problem::warning(cause).at_line(line).with_cure(cure)
        })
    }
}
