//! Arming, holding and stopping.

use super::Card;
use crate::status::axis_bits;
use crate::{Bus, Error, Trigger};
use std::time::Duration;
use truefeed_abi::Field;
use truefeed_abi::registers::control::{self as set, command};
use truefeed_abi::registers::status::state;
use truefeed_path::{AXES, Outputs};

/// No command takes the card longer than this many steps of its time base, braking included.
const PATIENCE_STEPS: f64 = 1e5;

impl<B: Bus> Card<B> {
    /// Switches the drives on, holding the axes where they are, and waits for their brakes to open.
    pub async fn arm(&mut self) -> Result<(), Error> {
        self.arm_only([true; AXES]).await
    }

    /// Switches these drives on, and leaves the others as they are. To add one to drives that are
    /// on already, it has them all off for a few ticks.
    #[doc(hidden)]
    pub async fn arm_only(&mut self, axes: [bool; AXES]) -> Result<(), Error> {
        let axes = self.setup.with_twins(axes);
        let wanted = axis_bits(axes) & axis_bits(self.setup.axes.each_ref().map(Option::is_some));
        let status = self.status()?;
        let on = match status.armed {
            true => self.read(set::AXIS_ENABLE)?,
            false => 0,
        };
        if wanted & !on != 0 && !(status.armed && status.fault.is_some()) {
            self.disarm()?;
            self.until_closed().await?;
            self.write(set::AXIS_ENABLE, wanted | on)?;
            self.encoder.set_outputs(Outputs::default());
        }
        self.watch_host()?;
        self.command(command::ARM)?;
        let is_free = |flags| state::ARMED.is_set(flags) && !state::CLAMPED.is_set(flags);
        let settled = |flags| is_free(flags) || state::FAULTED.is_set(flags);
        self.until("arm", settled).await?;
        self.status()?
            .fault
            .map_or(Ok(()), |fault| Err(Error::Fault(fault)))
    }

    /// Switches the drives and every output off at once, wherever the axes are.
    ///
    /// A drive with a brake holds its axis until that has closed. [`stop`](Self::stop) waits for it.
    pub fn disarm(&mut self) -> Result<(), Error> {
        self.forget_motion();
        self.command(command::DISARM)
    }

    /// Brakes along the path to rest, or resumes. A thread is cut to its end first.
    pub fn hold(&mut self, held: bool) -> Result<(), Error> {
        self.write(set::HOLD, held.into())
    }

    /// Brakes along the path to rest, drops the motion that is left and ends any hold.
    ///
    /// The drives and the outputs stay as they are. Plan on from [`position`](Self::position).
    pub async fn stop(&mut self) -> Result<(), Error> {
        self.flush(command::FLUSH).await
    }

    /// Stops, then clears the fault. It fails if the cause is still there.
    pub async fn clear(&mut self) -> Result<(), Error> {
        self.flush(command::CLEAR).await?;
        self.wait_ticks(2.0).await?;
        self.status()?
            .fault
            .map_or(Ok(()), |fault| Err(Error::Fault(fault)))
    }

    /// Stops, and switches the spindle, the coolant and the digital outputs off. It works while the
    /// card is [halted](crate::PanelState::halted) too.
    pub async fn switch_off(&mut self) -> Result<(), Error> {
        self.stop().await?;
        let status = self.status()?;
        if self.is_newest() {
            self.encoder.forget_outputs();
            self.write(set::SWITCH_OFF, 0)?;
            self.wait_ticks(2.0).await?;
        } else if status.armed && status.fault.is_none() {
            self.set_override(1.0)?;
            let position = self.position().await?;
            self.encoder.forget_outputs();
            self.encoder.rest_at(position);
            self.finish(|_| {}).await?;
        }
        Ok(())
    }

    /// Stops, switches the outputs off and leaves the drives holding with no need of a heartbeat.
    pub async fn release(&mut self) -> Result<(), Error> {
        self.write(set::EXCITE_MODE, 0)?;
        self.write(set::LIMIT_MASK, 0)?;
        self.capture(Trigger::ProbeMade, [false; AXES], false)?;
        self.switch_off().await?;
        self.reset_overrides()?;
        self.write(set::HEARTBEAT_TICKS, 0)
    }

    /// Ignores the limit switches of these axes, to home on one or to back off it.
    pub fn ignore_limits(&mut self, axes: [bool; AXES]) -> Result<(), Error> {
        self.write(set::LIMIT_MASK, axis_bits(self.setup.with_twins(axes)))
    }

    async fn flush(&mut self, how: Field) -> Result<(), Error> {
        self.forget_motion();
        self.command(how)?;
        let is_done = |flags| !state::FLUSHING.is_set(flags) && !state::CLOSING.is_set(flags);
        self.until("stop", is_done).await?;
        // After a bus error, the last commit may not have reached the card.
        self.committed = self.read(set::QUEUE_COMMIT)? as u16;
        self.hold(false)
    }

    /// Waits until no drive of a disarmed card still holds its axis.
    pub(super) async fn until_closed(&mut self) -> Result<(), Error> {
        let is_closed = |flags| !state::CLOSING.is_set(flags);
        self.until("close its brakes", is_closed).await
    }

    fn forget_motion(&mut self) {
        self.encoder.restart();
    }

    /// Waits, with a heartbeat, for the `STATE` register to be `done`.
    pub(super) async fn until(
        &mut self,
        what: &'static str,
        done: impl Fn(u32) -> bool,
    ) -> Result<(), Error> {
        let brakes_s: f64 = self.setup.brake_times_s().iter().sum();
        let patience = PATIENCE_STEPS * self.units.step_ticks + brakes_s * self.units.rate_hz;
        let mut waited = 0.0;
        while !done(self.state()?) {
            if waited > patience {
                return Err(Error::Timeout(what));
            }
            waited += self.wait_ticks(2.0 + waited / 8.0).await?;
        }
        Ok(())
    }

    /// Waits this long, or less if the heartbeat or the telemetry ring needs it. Gives the ticks.
    pub(super) async fn wait_ticks(&mut self, ticks: f64) -> Result<f64, Error> {
        let mut ticks = ticks;
        if self.setup.heartbeat_s > 0.0 {
            ticks = ticks.min(self.setup.heartbeat_s * self.units.rate_hz / 4.0);
        }
        if self.selection.every != 0 {
            let frames = self.info.telemetry_words / 2 / self.selection.frame_words();
            ticks = ticks.min(frames as f64 * f64::from(self.selection.every));
        }
        let ticks = ticks.floor().max(1.0);
        self.command(command::HEARTBEAT)?;
        self.bus
            .wait(Duration::from_secs_f64(ticks / self.units.rate_hz))
            .await?;
        self.bus.drain_telemetry(&mut self.telemetry)?;
        Ok(ticks)
    }
}
