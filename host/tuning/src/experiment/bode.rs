//! The frequency responses of an axis, with the gains in force.

use truefeed_driver::Bus;

use super::sweep::Plan;
use crate::linear::Mirror;
use crate::motion::{self, Pace};
use crate::{Bench, Bounds, Error, Margins, Reading};

/// What [`Bench::bode`] is to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sweep {
    /// The test signal's share of full output.
    pub amplitude: f64,
    /// About the highest frequency. The lowest is about a thousandth of it.
    pub highest_hz: f64,
    /// How many passes to average, from 2.
    pub passes: usize,
}

/// Measured frequency responses.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bode {
    /// At rising frequencies, leaving out those that are lost in the noise.
    pub readings: Vec<Reading>,
    /// Of the loop, from those readings.
    pub margins: Margins,
    /// The amplitude that was used, which is less than was asked for if the axis stuck.
    pub amplitude: f64,
    /// The speed at which the axis slid.
    pub speed: f64,
}

impl<B: Bus> Bench<'_, B> {
    /// Measures the plant, the open loop and the closed loop of `axis`, with the gains in force.
    pub async fn bode(
        &mut self,
        axis: usize,
        bounds: Bounds,
        sweep: &Sweep,
    ) -> Result<Bode, Error> {
        let setup = self.servo(axis)?;
        if !(sweep.amplitude > 0.0 && sweep.amplitude < setup.regulator.output_limit) {
            let cause = format!(
                "an amplitude of {} leaves the loop no room",
                sweep.amplitude
            );
            return Err(Error::refused(cause, "keep it below `output_limit`"));
        }
        let stroke = self.stroke(axis, bounds).await?;
        let measured = async {
            self.tempo = motion::tempo(&setup, self.loop_hz(axis));
            self.arm().await?;
            let pace = Pace::easy(&setup);
            let plan = Plan {
                sweep: *sweep,
                motors: vec![axis],
                periods: [1, usize::MAX],
            };
            let swept = self.sweep(axis, &stroke, pace, &plan).await?;
            self.go(axis, stroke.home, pace).await?;
            Ok(swept)
        };
        let measured = measured.await;
        let swept = self.finish(measured).await?;
        let readings = swept.spectra[0].clear_bands().mirrored();
        if readings.len() < 2 {
            let cure = "raise --amplitude or --passes";
            return Err(Error::failed("the response is lost in the noise", cure));
        }
        let open = Vec::from_iter(readings.iter().map(|reading| (reading.hz, reading.open)));
        Ok(Bode {
            margins: Margins::of(&open),
            readings,
            amplitude: swept.amplitude,
            speed: swept.speed,
        })
    }
}
