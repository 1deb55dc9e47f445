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
    /// The most by which a lens makes the work's millimetres differ from the mirrors', as a share.
    stretch: f64,
    /// The line of the highest speed, and that speed.
    fastest: (u32, f64),
}

impl PulseRate {
    pub fn new(machine: &Machine) -> Option<Self> {
        Some(Self {
            pulses: machine.wiring.pulses?,
            stretch: (machine.marker.lens.as_ref()).map_or(0.0, |lens| lens.stretch),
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

    pub fn warnings(&self) -> impl Iterator<Item = Problem> {
        let uneven = (self.stretch > 0.005 && self.fastest.1 > 0.0).then(|| {
            Problem::warning(format!(
                "pulses are spaced in the mirrors' millimetres, which the lens makes up to {}% \
                 longer or shorter on the work",
                significant(100.0 * self.stretch, 2)
            ))
        });
        self.too_fast().into_iter().chain(uneven)
    }

    /// It names the line where the speed is highest, so that its cure serves for all.
    fn too_fast(&self) -> Option<Problem> {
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
