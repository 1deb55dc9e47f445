//! An axis with two motors: keeping it square, and moving one motor without the other.

use truefeed_driver::{Bus, Encoder};
use truefeed_files::Problem;
use truefeed_machine::Twin;
use truefeed_path::Segment;

use super::Station;
use super::straight::Target;
use crate::Unfinished;
use crate::unfinished::letter;

/// The share of an axis's highest velocity at which it is squared.
const SQUARING_SPEED: f64 = 0.05;

impl<B: Bus> Station<'_, B> {
    /// Undoes what each gantry has racked while its drives were off. They must be on.
    pub(super) async fn square_gantries(&mut self) -> Result<(), Unfinished> {
        let machine = self.own.machine.clone();
        for (axis, twin) in machine.twins() {
            let rack = self.feeder.card.position().await?[twin.channel];
            if rack == 0.0 {
                continue;
            }
            let is_homed = self.feeder.card.homed()?[axis];
            let is_absolute = matches!(twin.motor.wiring.encoder, Encoder::Absolute { .. });
            let both = std::array::from_fn(|n| n == axis);
            let is_near = rack.abs() <= twin.max_rack;
            if !is_homed && (is_absolute || !is_near) {
                // The two counts say nothing of each other, so it stays as it stands.
                self.feeder.collect();
                self.feeder.card.set_home(twin.channel, rack, 0.0)?;
                self.feeder.card.forget_home(both)?;
            } else if !is_near {
                self.feeder.card.forget_home(both)?;
                let (name, rack) = (letter(axis), machine.readouts.text(axis, rack.abs()));
                let cause = format!("{name} is {rack} out of square, which is past `max_rack`");
                let cure = "check both motors' couplings and encoders, then `home`";
                let problem = Problem::error(cause).with_cure(cure);
                return Err(Unfinished::failed("racked", Some(axis), problem));
            }
            self.square(twin).await?;
        }
        Ok(())
    }

    /// Brings the second motor level with the first, which stands still.
    pub(super) async fn square(&mut self, twin: &Twin) -> Result<(), Unfinished> {
        let level = Target {
            axis: twin.channel,
            position: 0.0,
            speed: SQUARING_SPEED * twin.motor.max_velocity,
        };
        let segments = self.straight_motors(&[level]).await?;
        self.feeder.travel(&segments, |_| Ok(false)).await
    }

    /// The segments that take `motor`, which is one of `pair`, this `way` without the other.
    pub(super) async fn alone(
        &mut self,
        [first, second]: [usize; 2],
        motor: usize,
        way: f64,
        speed: f64,
    ) -> Result<Vec<Segment>, Unfinished> {
        let start = self.feeder.card.position().await?;
        // The second's place in a point holds how far it is ahead of the first.
        let ways = match motor == first {
            true => [(first, way), (second, -way)],
            false => [(first, 0.0), (second, way)],
        };
        let targets = ways.map(|(axis, way)| Target {
            axis,
            position: start[axis] + way,
            speed,
        });
        self.straight_motors(&targets).await
    }
}
