//! Writing a measured scanner into its machine file.

use std::path::Path;

use toml_edit::DocumentMut;
use truefeed_driver::galvo::GalvoSetup;
use truefeed_files::{Problem, write_atomic};

use crate::Machine;
use crate::amend::{rewritten, set_numbers, spelling, table};

/// New figures for `[galvo]`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ScannerAmendment {
    /// The scanner as it was measured.
    pub scanner: GalvoSetup,
    /// It was the simulator's. That follows `[galvo]` where `[simulator.galvo]` is silent, so its
    /// figures are written down there, and it stays as it is.
    pub is_simulated: bool,
}

impl ScannerAmendment {
    /// The tables that it writes into the file of `machine`, as text to paste.
    pub fn to_toml(&self, machine: &Machine) -> String {
        let mut document = DocumentMut::new();
        self.edit(&mut document, machine);
        document.to_string()
    }

    /// Amends the machine file at `path`, and keeps its comments, order, encoding and line ends.
    pub fn write(&self, path: &Path) -> Result<(), Vec<Problem>> {
        let is_in = |machine: &Machine| {
            let is_near =
                |it: GalvoSetup| (it.top_speed / self.scanner.top_speed - 1.0).abs() < 1e-3;
            machine.galvo.is_some_and(is_near)
        };
        let contents = rewritten(
            path,
            |document, machine| self.edit(document, machine),
            is_in,
        )?;
        write_atomic(path, contents).map_err(|problem| vec![problem])
    }

    fn edit(&self, document: &mut DocumentMut, machine: &Machine) -> Option<()> {
        let (scanner, galvo) = (&self.scanner, table(document.as_table_mut(), "galvo")?);
        set_numbers(galvo, figures(scanner, machine, 4));
        set_numbers(galvo, [("gain_tolerance", scanner.gain_tolerance)]);
        galvo.remove(&spelling(galvo, "time_constant_tolerance"));
        if scanner.resonance.is_none() {
            for key in ["resonance_hz", "resonance_damping"] {
                galvo.remove(&spelling(galvo, key));
            }
        }
        if self.is_simulated {
            let real = (machine.marker.truth).of(&machine.galvo?, machine.simulator.mismatch);
            let simulator = table(table(document.as_table_mut(), "simulator")?, "galvo")?;
            let mut all = figures(&real, machine, 7);
            all.extend(real.resonance.is_none().then_some(("resonance_hz", 0.0)));
            all.retain(|(key, _)| !simulator.contains_key(&spelling(simulator, key)));
            set_numbers(simulator, all);
        }
        Some(())
    }
}

/// A scanner's keys in the file's units, to this many significant digits.
fn figures(scanner: &GalvoSetup, machine: &Machine, digits: usize) -> Vec<(&'static str, f64)> {
    let gain = scanner.top_speed / machine.marker.max_voltage / machine.units.size(0);
    let mut figures = vec![
        ("gain", gain),
        ("time_constant", scanner.time_constant_s),
        ("spring", scanner.spring),
        ("amplifier_lag_s", scanner.amplifier_lag_s),
        ("noise_counts", scanner.noise_counts),
    ];
    if let Some(mode) = scanner.resonance {
        figures.extend([
            ("resonance_hz", mode.hz),
            ("resonance_damping", mode.damping),
        ]);
    }
    for (_, value) in &mut figures {
        *value = format!("{value:.*e}", digits - 1).parse().unwrap_or(*value);
    }
    figures
}
