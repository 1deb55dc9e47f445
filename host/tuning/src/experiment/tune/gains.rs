//! Changing the gains of the axis that is being tuned.

use truefeed_driver::{Bus, Regulator, Setup};

use super::subject::Subject;
use super::{LEAST_LOAD, Tuning};
use crate::stiffen::settling_s;
use crate::{Bench, Error};

/// The integral hands the weight to the holding force in this many steps.
const HANDOVER_STEPS: u32 = 4;

impl<B: Bus> Bench<'_, B> {
    /// Sets the rate, and each motor's gains.
    pub(super) async fn set_gains(
        &mut self,
        subject: &Subject,
        rate_hz: f64,
        gains: &[Regulator],
    ) -> Result<(), Error> {
        let setup = self.with_gains(subject, rate_hz, gains);
        self.configure(&setup).await
    }

    /// The same for gains that may be far stiffer, with no more output than `effort`.
    pub(super) async fn ease_in(
        &mut self,
        subject: &Subject,
        rate_hz: f64,
        gains: &[Regulator],
        effort: f64,
    ) -> Result<(), Error> {
        let limited = |gains: &Regulator| Regulator {
            output_limit: gains.output_limit.min(effort),
            ..*gains
        };
        let gains = Vec::from_iter(gains.iter().map(limited));
        let setup = self.with_gains(subject, rate_hz, &gains);
        self.stiffen_towards(&setup).await?;
        self.configure(&setup).await
    }

    fn with_gains(&self, subject: &Subject, rate_hz: f64, gains: &[Regulator]) -> Setup {
        let mut setup = self.card.setup().clone();
        setup.rate_hz = rate_hz;
        for (motor, gains) in subject.motors.iter().zip(gains) {
            for axis in setup.axes[motor.channel].iter_mut() {
                (axis.regulator, axis.max_following_error) = (*gains, subject.stroke.trip);
            }
        }
        setup
    }

    /// The integral carries the weight already, so the new holding force comes in by degrees.
    pub(super) async fn hand_over(&mut self, channel: usize, tuning: &Tuning) -> Result<(), Error> {
        let (old, new) = (self.axis(channel)?.holding_force, tuning.holding_force);
        let step_s = settling_s(&tuning.after.regulator) / 2.0;
        for step in (1..=HANDOVER_STEPS).filter(|_| (new - old).abs() >= LEAST_LOAD) {
            let force = old + (new - old) * f64::from(step) / f64::from(HANDOVER_STEPS);
            self.change(channel, |axis| axis.holding_force = force)
                .await?;
            self.rest("Taking the weight", step_s).await?;
        }
        Ok(())
    }
}
