//! Changing to far stiffer gains while the drives are on.
//!
//! A soft loop leaves an error that would take many times the full output of a stiff one. The
//! integral then winds up, and the axis swings ever wider. So the loop is stiffened by degrees.

use truefeed_controller::inner::Heed;
use truefeed_driver::{Bus, Regulator, Setup, Status};
use truefeed_path::AXES;

use crate::{Bench, Error};

/// Each step raises the bandwidth by at most this factor.
const STEP: f64 = 3.0;
const MOST_STEPS: i32 = 4;
const SETTLING_S: [f64; 2] = [0.003, 0.6];

/// How long the integral takes to take up a change of load.
pub(crate) fn settling_s(gains: &Regulator) -> f64 {
    match gains.ki > 0.0 {
        true => (4.0 * gains.kp / gains.ki).clamp(SETTLING_S[0], SETTLING_S[1]),
        false => SETTLING_S[1] / 4.0,
    }
}

/// The same loop at a share of its bandwidth.
pub(crate) fn slowed(gains: Regulator, share: f64) -> Regulator {
    Regulator {
        kd: gains.kd * share,
        kp: gains.kp * share.powi(2),
        ki: gains.ki * share.powi(3),
        ..gains
    }
}

impl<B: Bus> Bench<'_, B> {
    /// Takes the steps that leave the card within one of `goal`. A stop does not cut them short.
    pub(crate) async fn stiffen_towards(&mut self, goal: &Setup) -> Result<(), Error> {
        let kp = |setup: &Setup, n: usize| setup.axes[n].as_ref().map_or(0.0, |it| it.regulator.kp);
        for steps_left in (1..=MOST_STEPS).rev() {
            let (share, mut setup, mut wait_s) = (STEP.powi(-steps_left), goal.clone(), 0.0f64);
            for n in 0..AXES {
                let (now, wanted) = (kp(self.card.setup(), n), kp(goal, n));
                for axis in setup.axes[n].iter_mut().filter(|_| wanted > now) {
                    let reached = (now / wanted).sqrt();
                    axis.regulator = slowed(axis.regulator, share.max(reached));
                    if share > reached {
                        wait_s = wait_s.max(settling_s(&axis.regulator) / 2.0);
                    }
                }
            }
            let is_holding = |status: Status| status.armed && status.fault.is_none();
            if wait_s > 0.0 && is_holding(self.card.status()?) {
                self.configure(&setup).await?;
                self.feeder().linger(wait_s, Heed::Nothing).await?;
            }
        }
        Ok(())
    }
}
