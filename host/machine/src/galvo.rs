//! `[galvo]` and its tables.

mod amend;
mod lens;
mod truth;

use std::sync::Arc;

pub use amend::ScannerAmendment;
pub use lens::Geometry;
pub use truefeed_control::galvo::Lens;
use truefeed_driver::galvo::{Deflector, GalvoSetup, Head, Resonance};
pub use truth::TrueScanner;

use crate::idle;
use crate::reader::{Bound, Section};

/// The share of its top speed and acceleration at which a scanner marks, by default.
const MARKING_SHARE: f64 = 0.25;
/// By default a mark's acceleration builds up over this long, or over a period of the resonance.
const ACCELERATION_RISE_S: f64 = 1e-4;
/// What the card's register holds.
const WIDEST_BAND_COUNTS: f64 = 65_536.0;

/// What only the host knows of a galvo.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Marker {
    /// Where its spot falls on the work, if that is not where the mirrors aim.
    pub lens: Option<Arc<Lens>>,
    /// The beam is lit only at the full marking speed.
    pub sky_writing: bool,
    /// The volts of full output.
    pub max_voltage: f64,
    /// How the simulator's scanner differs.
    pub truth: TrueScanner,
    geometry: Option<Geometry>,
}

impl Marker {
    /// How far the spot reaches along X or Y. The lens's stage keeps each mirror within `field`.
    pub(crate) fn travel(&self, axis: usize, field: [f64; 2]) -> [f64; 2] {
        let outwards =
            |[low, high]: [f64; 2]| [(low * 1e3).floor() / 1e3, (high * 1e3).ceil() / 1e3];
        (self.lens.as_ref()).map_or(field, |lens| outwards(lens.extents[axis]))
    }
}

/// The scanner with the velocity, acceleration and jerk within which it marks, and the rest.
pub fn read(section: &mut Section) -> (Option<(GalvoSetup, [f64; 3])>, Marker) {
    let counts_per_unit = section.required("counts_per_unit", Bound(1e-3, 1e9));
    let field = section.range("field", Bound::COORDINATE);
    section.require("field");
    let max_voltage = section.required("max_voltage", Bound::POSITIVE);
    let top_speed = max_voltage * section.required("gain", Bound::POSITIVE);
    let time_constant_s = section.required("time_constant", Bound(1e-6, 10.0));
    let whole_field = field.unwrap_or([-1.0, 1.0]);
    let mut setup = GalvoSetup::new(counts_per_unit, whole_field, top_speed, time_constant_s);
    if whole_field[0] > 0.0 || whole_field[1] < 0.0 {
        let cure = "measure the field from the sensors' zero, where a job starts";
        section.refuse("field", "`field` leaves out zero", cure);
    }

    for (key, bound, value) in [
        ("gain_tolerance", Bound(0.0, 0.5), &mut setup.gain_tolerance),
        (
            "time_constant_tolerance",
            Bound(0.0, 0.5),
            &mut setup.time_constant_tolerance,
        ),
        (
            "amplifier_lag_s",
            Bound(0.0, 0.01),
            &mut setup.amplifier_lag_s,
        ),
        ("spring", Bound(0.0, 0.4), &mut setup.spring),
        ("noise_counts", Bound(0.0, 100.0), &mut setup.noise_counts),
        (
            "settle_band",
            Bound(2.0 / counts_per_unit, 1e9),
            &mut setup.settle_band,
        ),
        (
            "max_following_error",
            Bound::POSITIVE,
            &mut setup.max_following_error,
        ),
        ("on_delay_s", Bound(0.0, 1.0), &mut setup.on_delay_s),
        ("off_delay_s", Bound(0.0, 1.0), &mut setup.off_delay_s),
    ] {
        *value = section.number(key, bound).unwrap_or(*value);
    }
    let damping = section.number("resonance_damping", Bound(0.001, 0.9));
    let damping = damping.unwrap_or(Resonance::TYPICAL_DAMPING);
    let resonance_hz = section.number("resonance_hz", Bound(1.0, 1e6));
    setup.resonance = resonance_hz.map(|hz| Resonance { hz, damping });
    setup.bandwidth_hz = section.number("bandwidth_hz", Bound(1.0, 1e6));
    setup.estimator_hz = section.number("estimator_hz", Bound(1.0, 1e6));
    setup.small_jump = section.number("small_jump", Bound::NON_NEGATIVE);
    let outputs = [
        ("analog", None),
        ("xy2-100", Some(Head::Bits16)),
        ("xy2-100-18", Some(Head::Bits18)),
    ];
    setup.head = section.choice("output", &outputs).flatten();
    setup.deflector = section.table("deflector", read_deflector);
    if setup.head.is_some() && setup.deflector.is_some() {
        let cause = "a deflector needs the mirrors' sensors, which an XY2-100 head keeps to itself";
        section.refuse("output", cause, "remove [galvo.deflector], or `output`");
    }

    idle::warn_of_galvo(section, &setup);
    warn_of_settle_band(section, &setup);

    let limits = marking_limits(section, &setup);
    let geometry = Geometry::read(section, whole_field, None);
    let marker = Marker {
        lens: lens::read(section, field, geometry).map(Arc::new),
        sky_writing: section.flag("sky_writing") == Some(true),
        max_voltage,
        truth: TrueScanner::default(),
        geometry,
    };
    (section.is_present().then_some((setup, limits)), marker)
}

fn warn_of_settle_band(section: &Section, setup: &GalvoSetup) {
    let (band, error) = (setup.settle_band, setup.max_following_error);
    let widest = WIDEST_BAND_COUNTS / setup.counts_per_unit;
    if band > widest {
        let cause = format!("`settle_band` is {band} mm, and the card keeps to {widest} mm");
        section.warn("settle_band", cause, "lower it");
    } else if band > error {
        let cause = format!("a jump may end {band} mm from its target, and {error} mm then trips");
        let cure = "keep `settle_band` below `max_following_error`";
        section.warn("settle_band", cause, cure);
    }
}

fn read_deflector(section: &mut Section) -> Option<Deflector> {
    let deflector = Deflector {
        range: section.required("range", Bound::POSITIVE),
        bandwidth_hz: section.required("bandwidth_hz", Bound(1.0, 1e9)),
    };
    section.is_present().then_some(deflector)
}

fn marking_limits(section: &mut Section, setup: &GalvoSetup) -> [f64; 3] {
    let spare = 1.0 - setup.gain_tolerance - setup.spring;
    let mut limit = |key, full: f64| {
        let given = section.number(key, Bound::POSITIVE);
        given.unwrap_or(MARKING_SHARE * (1.0 - setup.spring) * full)
    };
    let velocity = limit("max_velocity", setup.top_speed);
    let acceleration = limit("max_acceleration", setup.peak_acceleration());
    let needed = velocity / setup.top_speed + acceleration / setup.peak_acceleration();
    if needed > spare {
        section.refuse(
            "max_acceleration",
            format!(
                "marking at these limits takes {:.0}% of full voltage",
                100.0 * needed
            ),
            format!(
                "lower `max_velocity` or `max_acceleration`: the weakest scanner has {:.0}%",
                100.0 * spare
            ),
        );
    }
    let rise_s = setup
        .resonance
        .map_or(ACCELERATION_RISE_S, |mode| 1.0 / mode.hz);
    let jerk = section.number("max_jerk", Bound::POSITIVE);
    [
        velocity,
        acceleration,
        jerk.unwrap_or(acceleration / rise_s),
    ]
}
