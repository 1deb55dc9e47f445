//! A slotted wheel's vibration against its speed.

use std::f64::consts::PI;

use serde_json::json;
use truefeed_files::Problem;
use truefeed_report::{Axis, Findings, Plot, significant};

use super::structure::{Limit, Structure};
use crate::{Excitation, SpeedMap};

/// The rim speed that ordinary vitrified wheels are rated for.
const USUAL_RIM_M_S: f64 = 35.0;
const LISTED_ORDERS: u32 = 12;

/// A slotted wheel, and the speeds to study it at.
#[derive(Clone, Copy, Debug)]
pub struct Wheel {
    /// Over its lands.
    pub diameter_mm: f64,
    /// How many it has.
    pub slots: u32,
    /// The share of its rim that is land.
    pub land_share: f64,
    /// A speed at which to show the steady state.
    pub rpm: Option<f64>,
    /// The lowest speed to map, in place of a tenth of the highest.
    pub min_rpm: Option<f64>,
    /// Its rating, in place of the usual one.
    pub max_rpm: Option<f64>,
    /// A speed is safe only if those within this share of it are too.
    pub margin: Option<f64>,
    /// What counts as safe.
    pub limit: Limit,
}

impl Wheel {
    /// Maps the speeds. With an `rpm`, it returns the contact time and the period there.
    pub(super) fn map(
        &self,
        structure: &Structure,
        findings: &mut Findings,
    ) -> Result<Option<(f64, f64)>, Problem> {
        let Self {
            diameter_mm,
            slots,
            land_share,
            ..
        } = *self;
        let rim_m_s = |rpm: f64| PI * diameter_mm * rpm / 60e3;
        let max_rpm = self
            .max_rpm
            .unwrap_or((USUAL_RIM_M_S / rim_m_s(1.0)).floor());
        let min_rpm = self.min_rpm.unwrap_or(max_rpm / 10.0);
        if min_rpm >= max_rpm {
            let cause = format!("--min-rpm is {min_rpm}, but the highest speed is {max_rpm} rpm");
            return Err(Problem::error(cause)
                .with_cure("lower it, or give the wheel's rating as --max-rpm"));
        }
        let (mode, limit) = (structure.mode, self.limit.of(structure));
        let wheel = Excitation::slotted(slots, land_share)?;
        let map = SpeedMap::new(
            mode,
            wheel,
            [min_rpm, max_rpm],
            limit,
            self.margin.unwrap_or(0.03),
        )?;
        let resonances: Vec<_> = (1..=LISTED_ORDERS)
            .map(|order| (order, wheel.resonance_rpm(mode, order)))
            .filter(|(_, rpm)| (min_rpm..=max_rpm).contains(rpm))
            .map(|(order, rpm)| (order, rpm, wheel.peak_and_swing(mode, rpm)[0]))
            .collect();
        let listed = resonances
            .iter()
            .map(|(order, rpm, peak)| json!({ "order": order, "rpm": rpm, "peak": peak }));
        findings.keys(json!({
            "limit": limit,
            "mapped_rpm": [min_rpm, max_rpm],
            "safe_rpm": map.safe_rpm,
            "resonances": listed.collect::<Vec<_>>(),
        }));
        findings.row("Limit", structure.describe(limit));
        for (order, rpm, peak) in resonances.into_iter().filter(|(.., peak)| *peak > limit) {
            findings.row(
                format!("Resonance of order {order}"),
                format!("{rpm:.0} rpm: {}", structure.describe(peak)),
            );
        }
        for (index, &[low, high]) in map.safe_rpm.iter().enumerate() {
            let [slow, fast] = [low, high].map(|rpm| significant(rim_m_s(rpm), 3));
            let range = format!(
                "{} to {} rpm ({slow} to {fast} m/s)",
                low.ceil(),
                high.floor()
            );
            findings.row(format!("Safe range {}", index + 1), range);
        }
        if map.safe_rpm.is_empty() {
            let warning = Problem::warning(format!(
                "no speed from {min_rpm:.0} to {max_rpm:.0} rpm keeps the limit"
            ));
            findings.warn(warning.with_cure("use more slots, a lighter cut or a stiffer set-up"));
        }
        if let Some(rpm) = self.rpm.filter(|&rpm| rpm > max_rpm) {
            let cause = format!(
                "--rpm {rpm} is {:.0} m/s at the rim, and above the highest speed of {max_rpm} rpm",
                rim_m_s(rpm)
            );
            findings.warn(
                Problem::warning(cause)
                    .with_cure("check the wheel's rating, and give it as --max-rpm"),
            );
        }
        findings.plot(plot(&map, structure, limit));
        Ok(self.rpm.map(|rpm| {
            let period_s = 60.0 / (rpm * f64::from(slots));
            (land_share * period_s, period_s)
        }))
    }
}

fn plot(map: &SpeedMap, structure: &Structure, limit: f64) -> Plot {
    let (scale, unit) = structure.mm(1e3).map_or((1.0, "× static"), |um| (um, "µm"));
    // An undamped resonance has no top.
    let column = |column: usize| {
        map.samples
            .iter()
            .map(move |sample| [sample[0], scale * sample[column].min(20.0 * limit)])
    };
    let deflection = Axis::linear("deflection", unit).including(0.0);
    let plot = Plot::new(
        "Error against speed",
        Axis::linear("spindle speed", "rpm"),
        deflection,
    )
    .line("peak", column(1))
    .dashed("peak to peak", column(2))
    .y_marker(scale * limit, "limit");
    let shade = |plot: Plot, &[low, high]: &[f64; 2]| plot.x_band(low, high, "safe");
    map.safe_rpm.iter().fold(plot, shade)
}
