//! How far the tool and uncut stock part, at each place along it.

use serde_json::json;
use truefeed_report::{Axis, Findings, Plot, significant};

use crate::{Beam, ForceLaw, Vibration, Work};

const PLACES: u32 = 2000;

/// What pushes them apart.
#[derive(Clone, Copy, Debug)]
pub enum Load {
    /// A radial force.
    Newtons(f64),
    /// A tool that is set to a depth.
    Cut {
        /// Its force.
        law: ForceLaw,
        /// In mm.
        depth: f64,
        /// In mm a revolution.
        feed: f64,
    },
}

/// The deflection along `work`, and its natural frequency if that is known.
pub fn deflection(work: &Work, load: Load, vibration: Option<&Vibration>) -> Findings {
    let beam = Beam::new(work);
    let deflection = |z: f64| match load {
        Load::Cut { law, depth, feed } => law.deflection_mm(beam.compliance_mm_n(z), depth, feed),
        Load::Newtons(force_n) => beam.compliance_mm_n(z) * force_n,
    };
    let [from, to] = work
        .table
        .as_ref()
        .map_or([work.head_z(), work.face_z], |table| table.span_z());
    let even = (0..=PLACES).map(|place| from + (to - from) * f64::from(place) / f64::from(PLACES));
    let measured = work
        .table
        .iter()
        .flat_map(|table| table.points())
        .map(|[z, _]| *z);
    let mut curve: Vec<[f64; 2]> = even.chain(measured).map(|z| [z, deflection(z)]).collect();
    curve.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let [at_z, most] = curve
        .iter()
        .copied()
        .max_by(|a, b| a[1].total_cmp(&b[1]))
        .unwrap_or_default();
    let least = curve.iter().map(|[_, mm]| *mm).fold(most, f64::min);

    let mut findings = Findings::new("Deflection in turning");
    let from_headstock = at_z - work.head_z();
    findings.keys(json!({
        "max_deflection_mm": most,
        "at_z": at_z,
        "from_headstock_mm": from_headstock,
        "diameter_error_mm": 2.0 * most,
        "form_error_mm": 2.0 * (most - least),
    }));
    findings.row("Greatest deflection", significant(most, 4) + " mm");
    findings.row(
        "Where",
        format!("Z{at_z:.1}, {from_headstock:.1} mm from the headstock"),
    );
    findings.row(
        "Diameter oversize by",
        format!("{:.4} to {:.4} mm", 2.0 * least, 2.0 * most),
    );
    if let Some(vibration) = vibration {
        let natural_hz = vibration.mode.natural_hz();
        findings.keys(json!({ "natural_hz": natural_hz }));
        findings.row("Natural frequency", significant(natural_hz, 3) + " Hz");
    }
    let axis = Axis::linear("deflection", "µm").including(0.0);
    let plot = Plot::new(
        "Deflection at the tool",
        Axis::linear("Z, from headstock to face", "mm"),
        axis,
    )
    .line("", curve.iter().map(|&[z, mm]| [z, 1e3 * mm]));
    findings.plot(
        work.shoulders_z()
            .fold(plot, |plot, z| plot.x_marker(z, "step")),
    );
    findings
}
