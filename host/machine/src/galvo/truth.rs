//! `[simulator.galvo]`: the scanner as it really is.

use truefeed_driver::galvo::{GalvoSetup, Resonance};

use super::{Geometry, Marker};
use crate::reader::{Bound, Section};

/// What the simulated scanner has in place of the figures of `[galvo]`. Only the plant reads it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TrueScanner {
    /// The speed at which full voltage settles.
    pub top_speed: Option<f64>,
    /// How long that takes.
    pub time_constant_s: Option<f64>,
    amplifier_lag_s: Option<f64>,
    spring: Option<f64>,
    resonance_hz: Option<f64>,
    resonance_damping: Option<f64>,
    noise_counts: Option<f64>,
    /// Its mirrors and lens. With none, the spot falls where the mirrors aim.
    pub geometry: Option<Geometry>,
    /// The share by which its lens moves a spot outwards, at the distance of the field's far edge.
    pub pincushion: f64,
    /// How far the head is turned on the work, from X towards Y.
    pub rotation_deg: f64,
}

impl Marker {
    /// Reads `[simulator.galvo]`.
    pub(crate) fn read_truth(&mut self, section: &mut Section, galvo: Option<&GalvoSetup>) {
        if galvo.is_none() && section.is_present() {
            section.refuse("", "this machine has no [galvo]", "remove this table");
        }
        let field = galvo.map_or([0.0; 2], |galvo| galvo.field);
        self.truth = TrueScanner {
            top_speed: (section.number("gain", Bound::POSITIVE)).map(|it| it * self.max_voltage),
            time_constant_s: section.number("time_constant", Bound(1e-6, 10.0)),
            amplifier_lag_s: section.number("amplifier_lag_s", Bound(0.0, 0.01)),
            spring: section.number("spring", Bound(0.0, 0.9)),
            resonance_hz: section.number("resonance_hz", Bound(0.0, 1e6)),
            resonance_damping: section.number("resonance_damping", Bound(0.001, 0.9)),
            noise_counts: section.number("noise_counts", Bound(0.0, 100.0)),
            geometry: Geometry::read(section, field, self.geometry),
            pincushion: section
                .number("pincushion", Bound(-0.1, 0.1))
                .unwrap_or(0.0),
            rotation_deg: section
                .number("rotation_deg", Bound(-360.0, 360.0))
                .unwrap_or(0.0),
        };
    }
}

impl TrueScanner {
    /// The scanner that stands in for `described`. What its table leaves out is weaker and slower
    /// by the share `mismatch`.
    pub fn of(&self, described: &GalvoSetup, mismatch: f64) -> GalvoSetup {
        let (mut real, more, mode) = (*described, 1.0 + mismatch, described.resonance);
        real.top_speed = self.top_speed.unwrap_or(real.top_speed / more);
        real.time_constant_s = self.time_constant_s.unwrap_or(real.time_constant_s * more);
        real.amplifier_lag_s = self.amplifier_lag_s.unwrap_or(real.amplifier_lag_s * more);
        real.spring = self.spring.unwrap_or(real.spring);
        real.noise_counts = self.noise_counts.unwrap_or(real.noise_counts);
        let hz = self.resonance_hz.or(mode.map(|mode| mode.hz / more));
        let damping = self.resonance_damping.or(mode.map(|mode| mode.damping));
        let damping = damping.unwrap_or(Resonance::TYPICAL_DAMPING);
        real.resonance = hz
            .filter(|&hz| hz > 0.0)
            .map(|hz| Resonance { hz, damping });
        if let Some(deflector) = &mut real.deflector {
            deflector.bandwidth_hz /= more;
        }
        real
    }
}
