//! `[pins]` and `[pulses]`, and each axis's `output`, `encoder`, `switches` and `divisor`.

use truefeed_driver::{
    AxisWiring, Encoder, Output, Parity, Pulses, Sense, Signals, SsiTrailer, Wiring,
};

use crate::reader::{Bound, Section};
use crate::{Axis, Kinematics, Machine};

const SECONDS: Bound = Bound(0.0, 1.0);
const HERTZ: Bound = Bound(1.0, 1e9);

impl Machine {
    /// How often the loop of the motor on `channel` runs. See [`Axis::loop_hz`].
    pub fn loop_hz(&self, channel: usize) -> f64 {
        (self.motor(channel)).map_or(self.rate_hz, |axis| axis.loop_hz(self.rate_hz))
    }

    /// Tells the axes of the pins that they share, and the pulses of the kinematics.
    pub(crate) fn with_shared_wiring(mut self) -> Self {
        if let (Some(pulses), Kinematics::CoreXy) = (&mut self.wiring.pulses, &self.kinematics) {
            pulses.plane_scale = std::f64::consts::FRAC_1_SQRT_2;
        }
        for axis in self.axes.iter_mut().flatten() {
            axis.shared_wiring = self.wiring;
            if let Some(twin) = &mut axis.twin {
                twin.motor.shared_wiring = self.wiring;
            }
        }
        self
    }
}

impl Axis {
    /// How often its loop runs on a card that ticks at `rate_hz`: in every tick, unless its file
    /// gives a `divisor` or its output or encoder needs one.
    pub fn loop_hz(&self, rate_hz: f64) -> f64 {
        rate_hz / f64::from(self.wiring_at(rate_hz).divisor.unwrap_or(1))
    }

    /// Its wiring, with the divisor that it needs at `rate_hz`.
    pub fn wiring_at(&self, rate_hz: f64) -> AxisWiring {
        let mut wiring = self.wiring;
        let least = wiring.least_divisor(&self.shared_wiring, rate_hz);
        wiring.divisor = wiring.divisor.or((least > 1).then_some(least));
        wiring
    }

    /// The encoder's delay that its derived gains allow for. That of an absolute encoder which is
    /// read in every tick is within their margin.
    pub fn encoder_delay_s(&self, rate_hz: f64) -> f64 {
        match self.wiring.encoder {
            Encoder::Absolute { .. } if self.loop_hz(rate_hz) == rate_hz => 0.0,
            _ => self.wiring.encoder_delay_s(),
        }
    }
}

pub fn read_shared(file: &mut Section) -> Wiring {
    let mut wiring = file.table("pins", read_pins);
    wiring.pulses = file.table("pulses", read_pulses);
    wiring
}

fn read_pulses(section: &mut Section) -> Option<Pulses> {
    let mut pulses = Pulses::new(
        section.required("spacing", Bound(1e-5, 1000.0)),
        section.required("width_s", Bound(1e-9, 1.0)),
        section.required("max_hz", HERTZ),
    );
    section.require("output");
    pulses.output = section.whole("output", Bound(0.0, 7.0)).unwrap_or(0) as u8;
    section.is_present().then_some(pulses)
}

fn read_pins(section: &mut Section) -> Wiring {
    let mut wiring = Wiring::default();
    read_sense(section, "emergency_stop", &mut wiring.emergency_stop);
    read_sense(section, "probe", &mut wiring.probe);
    read_sense(section, "galvo_fault", &mut wiring.galvo_fault);
    for (key, bound, value) in [
        ("switch_filter_s", SECONDS, &mut wiring.switch_filter_s),
        ("probe_filter_s", SECONDS, &mut wiring.probe_filter_s),
        ("spindle_filter_s", SECONDS, &mut wiring.spindle_filter_s),
        ("power_pwm_hz", HERTZ, &mut wiring.power_pwm_hz),
        ("dac_clock_hz", HERTZ, &mut wiring.dac_clock_hz),
    ] {
        *value = section.number(key, bound).unwrap_or(*value);
    }
    wiring.reverse_spindle_encoder = section.flag("reverse_spindle_encoder").unwrap_or(false);
    wiring.digital_on_c = section.flag("digital_on_c").unwrap_or(false);
    wiring
}

pub fn read_axis(axis: &mut Section, counts_per_unit: f64, travel: Option<[f64; 2]>) -> AxisWiring {
    let mut wiring = AxisWiring::default();
    wiring.output = axis.table("output", |section| read_output(section, counts_per_unit));
    axis.table("encoder", |section| read_encoder(section, &mut wiring));
    wiring.divisor = axis.whole("divisor", Bound(1.0, 4096.0));
    axis.table("switches", |section| {
        read_sense(section, "limit", &mut wiring.limit);
        read_sense(section, "home", &mut wiring.home);
        read_sense(section, "drive_fault", &mut wiring.drive_fault);
    });
    if let (
        Encoder::Absolute {
            bits,
            zero: Some(_),
            ..
        },
        Some([low, high]),
    ) = (wiring.encoder, travel)
    {
        let reach = 2f64.powi(bits.min(32) as i32 - 1) / counts_per_unit;
        if low.abs().max(high.abs()) >= reach {
            let cause = format!("the encoder tells positions apart only within {reach} of zero");
            axis.refuse(
                "travel",
                cause,
                "remove the encoder's `zero`, and home the axis",
            );
        }
    }
    wiring
}

fn read_sense(section: &mut Section, key: &str, sense: &mut Sense) {
    let options = [
        ("high", Sense::High),
        ("low", Sense::Low),
        ("none", Sense::Ignored),
    ];
    *sense = section.choice(key, &options).unwrap_or(*sense);
}

fn read_output(section: &mut Section, counts_per_unit: f64) -> Option<Output> {
    let kind = read_kind(section, &["pwm", "dac", "fast-dac", "step"], None);
    let mut keys = KeysOf { section, kind };
    let hz = keys.number(&["pwm"], "pwm_hz", HERTZ, 20_000.0);
    let mut step = |key, bound, default| keys.number(&["step"], key, bound, default);
    // The default times suit even slow drives with optocouplers.
    let steps = Output::Step {
        steps_per_unit: step("steps_per_unit", Bound(1e-3, 1e9), counts_per_unit),
        high_s: step("step_high_s", SECONDS, 2.5e-6),
        low_s: step("step_low_s", SECONDS, 2.5e-6),
        setup_s: step("direction_setup_s", SECONDS, 5e-6),
        hold_s: step("direction_hold_s", SECONDS, 5e-6),
    };
    Some(match kind? {
        "pwm" => Output::Pwm { hz },
        "dac" => Output::Dac,
        "fast-dac" => Output::FastDac,
        _ => steps,
    })
}

fn read_encoder(section: &mut Section, wiring: &mut AxisWiring) {
    const ABSOLUTE: &[&str] = &["ssi", "biss"];
    let is_open_loop = matches!(wiring.output, Some(Output::Step { .. })) && !section.is_present();
    let default = if is_open_loop { "none" } else { "quadrature" };
    let kinds = ["quadrature", "ssi", "biss", "sincos", "none"];
    let kind = read_kind(section, &kinds, Some(default));
    let mut keys = KeysOf { section, kind };
    wiring.reverse_encoder = keys.flag(&kinds[..4], "reverse", false);
    wiring.check_encoder = keys.flag(&kinds[..4], "check", true);
    let filter_s = keys.number(&["quadrature"], "filter_s", SECONDS, 1e-7);
    let biss = kind == Some("biss");
    let bits = keys.section.whole("bits", Bound(2.0, 63.0));
    let readings = 2f64.powi(bits.unwrap_or(32) as i32);
    let zero = keys.section.number("zero", Bound(0.0, readings - 1.0));
    let absolute = Encoder::Absolute {
        biss,
        bits: keys.only(ABSOLUTE, "bits", bits).unwrap_or(32),
        gray: keys.flag(ABSOLUTE, "gray", false),
        clock_hz: keys.number(ABSOLUTE, "clock_hz", HERTZ, 1e6),
        delay_s: keys.number(ABSOLUTE, "delay_s", SECONDS, if biss { 1e-5 } else { 3e-7 }),
        recovery_s: keys.number(ABSOLUTE, "recovery_s", SECONDS, 3e-5),
        zero: keys.only(ABSOLUTE, "zero", zero).map(|zero| zero as u64),
    };
    wiring.ssi_trailer = read_trailer(&mut keys);
    let sincos = read_sincos(&mut keys);
    wiring.encoder = match kind {
        Some("sincos") => {
            if !section.gives("signal_pitch") {
                let cure = "add `signal_pitch`, the length of one period of its signals";
                section.refuse("kind", "this encoder's pitch is not given", cure);
            }
            sincos
        }
        Some("none") => Encoder::None,
        Some("ssi" | "biss") => {
            if !section.gives("bits") {
                let cure = "add `bits` from its data sheet, turns included";
                section.refuse("kind", "this encoder's length is not given", cure);
            }
            absolute
        }
        _ => Encoder::Quadrature { filter_s },
    };
}

fn read_sincos(keys: &mut KeysOf) -> Encoder {
    const SINCOS: &[&str] = &["sincos"];
    let usual = Signals::default().figures();
    let figures = std::array::from_fn(|n| {
        let (key, [least, most]) = Signals::KEYS[n];
        keys.number(SINCOS, key, Bound(least, most), usual[n])
    });
    Encoder::SinCos {
        pitch: keys.number(SINCOS, "signal_pitch", Bound(1e-5, 360.0), 1.0),
        signals: Signals::from_figures(figures),
        weakest: keys.number(SINCOS, "weakest", Bound(0.0, 0.95), 0.5),
    }
}

fn read_trailer(keys: &mut KeysOf) -> SsiTrailer {
    const SSI: &[&str] = &["ssi"];
    let mut trailer = SsiTrailer::default();
    let most = SsiTrailer::MOST_STATUS_BITS;
    let count = keys.section.whole("status_bits", Bound(0.0, most.into()));
    let count = keys.only(SSI, "status_bits", count).unwrap_or(0);
    trailer.status_bits = count;
    let [high, low] = ["error_high", "error_low"].map(|key| {
        let places = keys.section.wholes(key);
        Some(status_mask(
            keys.section,
            key,
            &keys.only(SSI, key, places)?,
            count,
        ))
    });
    [trailer.error_high, trailer.error_low] = [high, low].map(Option::unwrap_or_default);
    let options = [
        ("even", Some(Parity::Even)),
        ("odd", Some(Parity::Odd)),
        ("none", None),
    ];
    let parity = keys.section.choice("parity", &options);
    trailer.parity = keys.only(SSI, "parity", parity).flatten();
    trailer.parity_skips_status = keys.flag(SSI, "parity_skips_status", false);

    let section = &*keys.section;
    if !section.is_sound() {
        return trailer;
    }
    if count > 0 && high.or(low).is_none() {
        let cure = "add `error_high = [1]` if the first is high on an error, or likewise \
                    `error_low`; `error_high = []` ignores them all";
        section.refuse(
            "status_bits",
            "nothing says which of these mean an error",
            cure,
        );
    } else if trailer.error_high & trailer.error_low != 0 {
        let cause = "a status bit would be an error both high and low";
        section.refuse("error_low", cause, "keep it in one of the two lists");
    } else if trailer.parity_skips_status && trailer.parity.is_none() {
        let cure = "add `parity`, which is \"even\" or \"odd\"";
        section.refuse("parity_skips_status", "there is no parity bit", cure);
    }
    trailer
}

/// The file numbers status bits from 1, in the order in which they are sent.
fn status_mask(section: &Section, key: &str, places: &[u32], count: u32) -> u8 {
    if let Some(place) = places.iter().find(|&place| !(1..=count).contains(place)) {
        if section.is_sound() {
            let cause = format!("there is no status bit {place}, as `status_bits` is {count}");
            let cure = "number them from 1, which comes straight after the position";
            section.refuse(key, cause, cure);
        }
        return 0;
    }
    places
        .iter()
        .fold(0, |mask, place| mask | 1 << (count - place))
}

/// `None` if the table is absent with no default, or its `kind` is at fault.
fn read_kind(
    section: &mut Section,
    kinds: &[&'static str],
    default: Option<&'static str>,
) -> Option<&'static str> {
    let options: Vec<_> = kinds.iter().map(|&kind| (kind, kind)).collect();
    let kind = section.choice("kind", &options);
    if section.gives("kind") {
        return kind;
    }
    if section.is_present() && default.is_none() {
        let cure = format!("add `kind`, which is {}", quoted(kinds));
        section.refuse("kind", "this table does not say what kind it is", cure);
    }
    default
}

fn quoted(words: &[&str]) -> String {
    format!("\"{}\"", words.join("\" or \""))
}

/// Reads keys that only some kinds have, so that one of another kind is never silently ignored.
struct KeysOf<'s, 'a> {
    section: &'s mut Section<'a>,
    kind: Option<&'static str>,
}

impl KeysOf<'_, '_> {
    fn number(&mut self, kinds: &[&str], key: &str, bound: Bound, default: f64) -> f64 {
        let value = self.section.number(key, bound);
        self.only(kinds, key, value).unwrap_or(default)
    }

    fn flag(&mut self, kinds: &[&str], key: &str, default: bool) -> bool {
        let value = self.section.flag(key);
        self.only(kinds, key, value).unwrap_or(default)
    }

    fn only<T>(&self, kinds: &[&str], key: &str, value: Option<T>) -> Option<T> {
        if let (Some(kind), Some(_)) = (self.kind.filter(|kind| !kinds.contains(kind)), &value) {
            let cause = format!("`{key}` means nothing where `kind` is \"{kind}\"");
            let cure = format!("remove it, or make `kind` {}", quoted(kinds));
            self.section.refuse(key, cause, cure);
        }
        value
    }
}
