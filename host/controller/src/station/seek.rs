//! One leg of homing: going until each motor of an axis has met a switch or an index mark.

use truefeed_driver::{Bus, Survey, Trigger};
use truefeed_path::{AXES, Segment};

use super::Station;
use super::home::{Turn, failed};
use super::straight::Target;
use crate::Unfinished;
use crate::unfinished::letter;

/// Where a trigger came.
pub(super) struct Found {
    /// The machine position at which it came to the first motor.
    pub first: f64,
    /// And to whichever motor was the last.
    pub last: f64,
    /// The second motor's own position at its trigger, less the first's at its.
    pub lead: f64,
}

impl<B: Bus> Station<'_, B> {
    /// Goes at most `reach`, towards the switch to close it and away for all else. Of two motors,
    /// the one that meets its switch first waits there for the other.
    pub(super) async fn seek(
        &mut self,
        turn: &Turn,
        trigger: Trigger,
        reach: f64,
        speed: f64,
    ) -> Result<Found, Unfinished> {
        let (axis, approaches) = (turn.axis, trigger == Trigger::HomeMade);
        let sense = turn.home.direction * if approaches { 1.0 } else { -1.0 };
        let motors = Vec::from_iter(turn.motors());
        let together = self.onward(axis, sense * reach, speed).await?;
        let mut found = self.search(turn, trigger, &motors, &together).await?;
        let late = motors.iter().copied().find(|&motor| found[motor].is_none());
        let is_one_found = found.iter().any(Option::is_some);

        if let (Some(late), Some(twin), true) = (late, &turn.twin, is_one_found) {
            let pair = [axis, twin.channel];
            let (reach, segments) = match approaches {
                true => (
                    twin.max_rack,
                    self.alone(pair, late, sense * twin.max_rack, speed).await?,
                ),
                false => (reach, self.onward(axis, sense * reach, speed).await?),
            };
            found[late] = self.search(turn, trigger, &[late], &segments).await?[late];
            if found[late].is_none() {
                if approaches {
                    // Or each new try would rack the gantry further.
                    let back = self.alone(pair, late, -sense * reach, speed).await?;
                    self.feeder.travel(&back, |_| Ok(false)).await?;
                }
                return Err(self.missed(axis, late, trigger, reach));
            }
        }
        let at = found[axis].ok_or_else(|| self.missed(axis, axis, trigger, reach))?;
        let first = self.captured_on(axis, at).await?;
        let (mut last, mut lead) = (first, 0.0);
        if let Some(twin) = &turn.twin {
            lead = found[twin.channel].unwrap_or(at) - at;
            let later = lead - self.feeder.card.position().await?[twin.channel];
            last += sense * (sense * later).max(0.0);
        }
        Ok(Found { first, last, lead })
    }

    async fn onward(
        &mut self,
        axis: usize,
        way: f64,
        speed: f64,
    ) -> Result<Vec<Segment>, Unfinished> {
        let target = Target {
            axis,
            position: self.position().await?[axis] + way,
            speed,
        };
        self.straight(&[target]).await
    }

    /// Travels until `trigger` comes to any of `motors`.
    async fn search(
        &mut self,
        turn: &Turn,
        trigger: Trigger,
        motors: &[usize],
        segments: &[Segment],
    ) -> Result<[Option<f64>; AXES], Unfinished> {
        let (axis, is_blind) = (
            turn.axis,
            trigger == Trigger::HomeMade && turn.home.is_limit,
        );
        // The card is not watching this limit, which could be the one at the other end.
        let guard = |Survey { switches, .. }: &Survey| {
            if is_blind && switches.limit[axis] && !turn.motors().any(|it| switches.home[it]) {
                let name = letter(axis);
                let cause = format!("{name} is on a limit switch, but not its home switch");
                let cure = "check `direction`, and that the switch is wired to both inputs";
                return Err(failed(axis, cause, cure));
            }
            Ok(())
        };
        let watched = std::array::from_fn(|motor| motors.contains(&motor));
        (self.feeder.search((trigger, watched), segments, guard)).await
    }

    fn missed(&self, axis: usize, motor: usize, trigger: Trigger, reach: f64) -> Unfinished {
        let machine = &self.own.machine;
        let (name, reach) = (
            machine.motor_name(motor),
            machine.readouts.text(axis, reach),
        );
        let (what, cure) = match trigger {
            Trigger::HomeMade => (
                "did not meet its home switch",
                "check `direction`, and that `truefeed info` shows the switch when you press it",
            ),
            Trigger::HomeBroken => (
                "did not leave its home switch",
                "check that `truefeed info` shows the switch only while it is pressed",
            ),
            _ => (
                "did not pass an index mark",
                "check the encoder's index line, or remove `use_index`",
            ),
        };
        failed(
            axis,
            format!("{} {what} within {reach}", name.to_uppercase()),
            cure,
        )
    }
}
