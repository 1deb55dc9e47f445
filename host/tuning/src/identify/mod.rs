//! Identification, from the bench's records and in this crate's types.

use truefeed_control::identify;

use crate::bench::Sample;

fn measured(samples: &[Sample]) -> Vec<identify::Sample> {
    let measured = |sample: &Sample| identify::Sample {
        position: sample.position,
        effort: sample.effort,
        excitation: sample.excitation,
    };
    samples.iter().map(measured).collect()
}

pub mod fit {
    use truefeed_control::identify::fit;

    use crate::linear::Mirror;
    use crate::{Error, Plant, Reading};

    /// The plant nearest to `readings`, which a loop at `rate_hz` took. `guess` has no resonance.
    pub fn plant(readings: &[Reading], rate_hz: f64, guess: &Plant) -> Result<Plant, Error> {
        let fitted = fit::plant(&readings.mirrored(), rate_hz, &guess.mirrored());
        fitted.map(|plant| plant.mirrored()).map_err(|error| {
            let cause = format!("no model fits the measured response: {error}");
            Error::failed(
                cause,
                "measure with more --passes, and look at the plant with `truefeed bode`",
            )
        })
    }
}

pub mod rigid {
    use truefeed_control::identify::{self, rigid};

    use super::measured;
    use crate::bench::{Record, Sample};
    pub use crate::linear::Friction;
    use crate::linear::Mirror;

    /// The inertia and the friction, from moves both ways.
    pub fn fit<'a>(records: impl IntoIterator<Item = &'a Record>, delay_s: f64) -> (f64, Friction) {
        let records = records.into_iter().map(|record| identify::Record {
            sample_s: record.sample_s,
            samples: measured(&record.samples),
        });
        let (inertia, friction) = rigid::fit(records, delay_s);
        (inertia, friction.mirrored())
    }

    /// 1 or −1, if the axis moves that way in every `part` samples.
    pub fn direction(samples: &[Sample], part: usize) -> Option<f64> {
        rigid::direction(&measured(samples), part)
    }
}

pub mod spectrum {
    use truefeed_control::identify::spectrum;
    pub use truefeed_control::identify::spectrum::Conditions;

    use super::measured;
    use crate::bench::Sample;
    use crate::linear::Mirror;
    pub use crate::linear::Reading;

    pub struct Spectrum(spectrum::Spectrum);

    impl Spectrum {
        pub fn new(periods: &[&[Sample]], conditions: &Conditions) -> Self {
            let periods = Vec::from_iter(periods.iter().map(|period| measured(period)));
            Self(spectrum::Spectrum::new(&periods, conditions))
        }

        pub fn narrow_bands(&self) -> Vec<Reading> {
            self.0.narrow_bands().mirrored()
        }

        pub fn clear_bands(&self) -> Vec<Reading> {
            self.0.clear_bands().mirrored()
        }
    }
}
