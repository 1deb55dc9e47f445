//! A scanner's measurement, for people and for scripts.

use std::f64::consts::TAU;

use serde_json::{Value, json};
use truefeed_driver::galvo::GalvoSetup;
use truefeed_files::Problem;
use truefeed_machine::Machine;
use truefeed_report::{Axis, Findings, Plot, significant};

use super::ScannerTuning;

/// Beyond this, the model leaves too much of the record unexplained.
const POOR_FIT: f64 = 3.0;
/// Mirrors whose resonances differ by more than this share ring after a flight.
const UNLIKE: f64 = 0.05;

impl ScannerTuning {
    /// Its figures, warnings and plots, for the machine that was measured.
    pub fn findings(&self, machine: &Machine) -> Findings {
        let gain = |it: &GalvoSetup| it.top_speed / machine.marker.max_voltage;
        let keys = |it: &GalvoSetup| -> Value {
            json!({
                "gain": gain(it),
                "time_constant": it.time_constant_s,
                "spring": it.spring,
                "resonance_hz": it.resonance.map(|mode| mode.hz),
                "resonance_damping": it.resonance.map(|mode| mode.damping),
                "amplifier_lag_s": it.amplifier_lag_s,
                "noise_counts": it.noise_counts,
                "gain_tolerance": it.gain_tolerance,
            })
        };
        let jump = |[mm, ready_s, least_s]: &[f64; 3]| json!({ "distance_mm": mm, "ready_s": ready_s, "optimal_s": least_s });
        let mut findings = Findings::new("Tuning of the scanner");
        findings.keys(json!({
            "scanner": keys(&self.after),
            "described": keys(&self.before),
            "mirrors": self.mirrors.each_ref().map(keys),
            "jumps": Vec::from_iter(self.jumps.iter().map(jump)),
        }));

        let mut row = |label: &str, unit: &str, of: &dyn Fn(&GalvoSetup) -> f64| {
            let shown = |it: &GalvoSetup, unit: &str| match of(it) {
                0.0 => "none".to_owned(),
                value => format!("{}{unit}", significant(value, 4)),
            };
            let before = shown(&self.before, if of(&self.after) == 0.0 { unit } else { "" });
            findings.row(label, format!("{before} → {}", shown(&self.after, unit)));
        };
        row("Gain", " mm/s per volt", &gain);
        row("Time constant", " ms", &|it| 1e3 * it.time_constant_s);
        row("Spring", "% of full voltage", &|it| 100.0 * it.spring);
        row("Resonance", " Hz", &|it| {
            it.resonance.map_or(0.0, |mode| mode.hz)
        });
        row("Its damping", "", &|it| {
            it.resonance.map_or(0.0, |mode| mode.damping)
        });
        row("Amplifier lag", " µs", &|it| 1e6 * it.amplifier_lag_s);
        row("Sensor noise", " counts", &|it| it.noise_counts);
        findings.row(
            "Swept up to",
            format!("{} Hz", significant(self.highest_hz, 3)),
        );
        for [mm, ready_s, least_s] in &self.jumps {
            let (time, share) = (significant(1e3 * ready_s, 3), ready_s / least_s);
            findings.row(
                format!("Jump of {} mm", significant(*mm, 3)),
                format!("{time} ms, {share:.2} of the least"),
            );
        }
        self.warnings().for_each(|warning| findings.warn(warning));
        self.plots()
            .into_iter()
            .for_each(|plot| findings.plot(plot));
        findings
    }

    fn warnings(&self) -> impl Iterator<Item = Problem> {
        let misfit = self.fits[0].misfit.max(self.fits[1].misfit);
        let poor = (misfit > POOR_FIT).then(|| {
            let cause =
                format!("the model misses the mirrors' motion by {misfit:.0} times its noise");
            Problem::warning(cause)
                .with_cure("look in --report for a second resonance, or for friction")
        });
        let [x, y] = self.mirrors.map(|it| it.resonance.map(|mode| mode.hz));
        let unlike = x
            .zip(y)
            .filter(|(x, y)| (x / y - 1.0).abs() > UNLIKE)
            .map(|(x, y)| {
                let cause =
                    format!("X rings at {x:.0} Hz and Y at {y:.0} Hz, but one design serves both");
                Problem::warning(cause).with_cure("expect jumps to wait for some ringing")
            });
        poor.into_iter().chain(unlike)
    }

    /// The response as acceleration over voltage, which is flat for a rigid and free mirror.
    fn plots(&self) -> [Plot; 2] {
        let frequency = || Axis::log("frequency", "Hz");
        let mut size = Plot::new(
            "Acceleration for each volt, as far up as it stands clear of the noise",
            frequency(),
            Axis::linear("over a rigid and free mirror's", "dB"),
        );
        let mut phase = Plot::new("Its phase", frequency(), Axis::linear("phase", "°"));
        let rigid =
            self.after.peak_acceleration() * self.after.counts_per_unit / self.rate_hz.powi(2);
        for (name, mirror, kind) in [("X", 0, 0), ("Y", 1, 0), ("fitted to X", 0, 1)] {
            let points = || {
                let response = self.fits[mirror].response.iter();
                response.map(|(omega, both)| {
                    (
                        omega * self.rate_hz / TAU,
                        -both[kind] * omega * omega / rigid,
                    )
                })
            };
            let sizes = points().map(|(hz, it)| [hz, 20.0 * it.norm().log10()]);
            let phases = points().map(|(hz, it)| {
                [
                    hz,
                    (it.arg().to_degrees() + 240.0).rem_euclid(360.0) - 240.0,
                ]
            });
            (size, phase) = match kind {
                0 => (size.scatter(name, sizes), phase.scatter(name, phases)),
                _ => (size.line(name, sizes), phase.line(name, phases)),
            };
        }
        [size, phase].map(|plot| match self.after.resonance {
            Some(mode) => plot.x_marker(mode.hz, "resonance"),
            None => plot,
        })
    }
}
