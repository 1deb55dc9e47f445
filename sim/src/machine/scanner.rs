//! The simulated scanner that a machine file describes.

use truefeed_driver::galvo::GalvoSetup;
use truefeed_machine::{Machine, TrueScanner};
use truefeed_plant::{Optics, ScannerModel};

/// Weaker and slower than the scanner that the controller is designed for, by the share `mismatch`.
pub fn scanner_model(galvo: &GalvoSetup, mismatch: f64) -> ScannerModel {
    mirror(&TrueScanner::default().of(galvo, mismatch))
}

/// The scanner of `[simulator.galvo]`, where the controller is designed for `galvo`.
#[doc(hidden)]
pub fn true_scanner(machine: &Machine, galvo: &GalvoSetup) -> ScannerModel {
    mirror(&machine.marker.truth.of(galvo, machine.simulator.mismatch))
}

fn mirror(real: &GalvoSetup) -> ScannerModel {
    let (mode, deflector) = (real.resonance, real.deflector);
    ScannerModel {
        counts_per_unit: real.counts_per_unit,
        top_speed: real.top_speed,
        time_constant_s: real.time_constant_s,
        amplifier_lag_s: real.amplifier_lag_s,
        resonance_hz: mode.map_or(0.0, |mode| mode.hz),
        resonance_damping: mode.map_or(0.0, |mode| mode.damping),
        spring: real.spring_per_unit(),
        noise_counts: real.noise_counts,
        deflector_range: deflector.map_or(0.0, |deflector| deflector.range),
        deflector_hz: deflector.map_or(0.0, |deflector| deflector.bandwidth_hz),
    }
}

pub(super) fn optics(machine: &Machine) -> Optics {
    let (mut optics, truth) = (Optics::default(), &machine.marker.truth);
    if let Some(geometry) = truth.geometry {
        optics.focal_length = geometry.focal_length;
        optics.mirror_spacing = geometry.mirror_spacing;
        optics.f_theta = geometry.f_theta;
    }
    if let Some([low, high]) = machine.galvo.map(|galvo| galvo.field) {
        optics.pincushion = truth.pincushion / high.max(-low).powi(2);
    }
    optics.rotation_rad = truth.rotation_deg.to_radians();
    optics
}
