//! What a galvo's beam burned.

use std::sync::Arc;

use truefeed_driver::Frame;
use truefeed_machine::{Lens, Machine};
use truefeed_path::Spindle;
use truefeed_report::{Axis, PathThinner, Plot};

use super::View;

/// Follows the spot while the gate is open. The spot is where sensors, deflectors and the
/// lens put it.
pub struct Burn {
    path: PathThinner,
    lens: Option<Arc<Lens>>,
    full_speed: f64,
    rate_hz: f64,
    last: Option<Frame>,
    /// How long the gate was open.
    pub beam_on_s: f64,
    /// The spot's greatest distance from its command in that time.
    pub error: f64,
}

impl Burn {
    /// For a laser whose full power is `full_speed`, on a card that ticks at `rate_hz`.
    pub fn new(full_speed: f64, rate_hz: f64) -> Self {
        Self {
            path: PathThinner::default(),
            lens: None,
            full_speed,
            rate_hz,
            last: None,
            beam_on_s: 0.0,
            error: 0.0,
        }
    }

    /// What falls on the work of `machine`, if that has a galvo.
    pub fn of(machine: &Machine, rate_hz: f64) -> Option<Self> {
        machine.galvo.map(|_| Self {
            lens: machine.marker.lens.clone(),
            ..Self::new(machine.spindle.max_speed, rate_hz)
        })
    }

    /// Takes the next frame.
    pub fn push(&mut self, frame: &Frame) {
        let is_lit = |frame: &Frame| frame.outputs.spindle != Spindle::Off;
        let before = self.last.replace(*frame).filter(is_lit);
        if before.is_none() && !is_lit(frame) {
            return;
        }
        let on_work = |aim| (self.lens.as_ref()).map_or(aim, |lens| lens.spot(aim));
        let [x, y] = on_work([0, 1].map(|n| frame.axes[n].position + frame.axes[n].deflection));
        // The command may leap while the beam still finishes its delay.
        if is_lit(frame) && !frame.axes[0].jumping {
            let [to_x, to_y] = on_work([0, 1].map(|n| frame.axes[n].command));
            self.error = self.error.max((x - to_x).hypot(y - to_y));
        }
        let ticks = before.map_or(0, |before| frame.tick - before.tick);
        self.beam_on_s += ticks as f64 / self.rate_hz;
        let power = before.map_or(f64::NAN, |before| before.outputs.speed / self.full_speed);
        self.path.push(x, y, 100.0 * power);
    }

    /// The marks, coloured by power.
    pub fn plot(&self) -> Plot {
        let power = Axis::linear("power", "%").including(0.0);
        let plot = View([0, 1]).plot("What the beam burned on the work");
        plot.coloured_path(power, self.path.points()).darkening()
    }
}
