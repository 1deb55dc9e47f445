//! A scanner as the card has to know it, in millimetres of spot travel and seconds.

use truefeed_control::galvo::braking_distance;

/// Two like mirrors on X and Y, each following `top_speed / (p·(1 + p·time_constant_s))` from a
/// voltage between −1 and 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GalvoSetup {
    /// Sensor counts in a millimetre.
    pub counts_per_unit: f64,
    /// The lowest and highest position.
    pub field: [f64; 2],
    /// The speed at which full voltage settles.
    pub top_speed: f64,
    /// How long that takes.
    pub time_constant_s: f64,
    /// The share by which the real `top_speed` may differ.
    pub gain_tolerance: f64,
    /// The share by which the real `time_constant_s` may differ.
    pub time_constant_tolerance: f64,
    /// The mirror's lowest resonance, if it matters.
    pub resonance: Option<Resonance>,
    /// The amplifier's time constant.
    pub amplifier_lag_s: f64,
    /// The share of full voltage that holds a mirror against its spring at the field's far edge.
    pub spring: f64,
    /// The sensor's noise, in counts rms.
    pub noise_counts: f64,
    /// How jumps are made.
    pub law: Law,
    /// The linear law's bandwidth. It is derived if there is none.
    pub bandwidth_hz: Option<f64>,
    /// The speed estimator's, likewise.
    pub estimator_hz: Option<f64>,
    /// A shorter jump than this is left to the linear law, likewise.
    pub small_jump: Option<f64>,
    /// A jump is over once the mirrors stay this near to the target.
    pub settle_band: f64,
    /// The error that trips outside a jump.
    pub max_following_error: f64,
    /// The fast deflector, if there is one.
    pub deflector: Option<Deflector>,
    /// A head with its own servo, if that takes the place of the amplifiers.
    pub head: Option<Head>,
    /// How long after the path's start of a mark the beam comes on.
    pub on_delay_s: f64,
    /// How long after its end the beam goes off.
    pub off_delay_s: f64,
}

/// How a jump is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Law {
    /// The fastest way: a flight where the scanner has a resonance, and otherwise `Tables`.
    Relay,
    /// As `Tables`, but brake from half way.
    HalfWay,
    /// The linear law alone.
    Linear,
    /// Accelerate, brake and position by the tables, then stabilise.
    Tables,
}

/// A mode in which the mirror swings against its motor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Resonance {
    /// Its frequency.
    pub hz: f64,
    /// Its damping ratio.
    pub damping: f64,
}

impl Resonance {
    /// The damping ratio to assume where none is known.
    pub const TYPICAL_DAMPING: f64 = 0.05;
}

/// A fast deflector before each mirror.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Deflector {
    /// How far full output moves the spot, to either side.
    pub range: f64,
    /// The corner of its first-order response.
    pub bandwidth_hz: f64,
}

/// The XY2-100 frames that a head takes. Their codes span the field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Head {
    /// 16 position bits and even parity.
    Bits16,
    /// 18 position bits and odd parity.
    Bits18,
}

impl GalvoSetup {
    /// A rigid scanner with no deflector, whose gain is known to 10%.
    pub fn new(counts_per_unit: f64, field: [f64; 2], top_speed: f64, lag_s: f64) -> Self {
        Self {
            counts_per_unit,
            field,
            top_speed,
            time_constant_s: lag_s,
            gain_tolerance: 0.1,
            time_constant_tolerance: 0.0,
            resonance: None,
            amplifier_lag_s: 0.0,
            spring: 0.0,
            noise_counts: 0.0,
            law: Law::Relay,
            bandwidth_hz: None,
            estimator_hz: None,
            small_jump: None,
            settle_band: f64::max(0.01, 3.0 / counts_per_unit),
            max_following_error: f64::max(0.25, 50.0 / counts_per_unit),
            deflector: None,
            head: None,
            on_delay_s: 0.0,
            off_delay_s: 0.0,
        }
    }

    /// The acceleration from rest at full voltage.
    pub fn peak_acceleration(&self) -> f64 {
        self.top_speed / self.time_constant_s
    }

    /// The distance in which full reverse voltage stops a mirror at `speed`.
    pub fn braking_distance(&self, speed: f64) -> f64 {
        braking_distance(speed, self.top_speed, self.time_constant_s)
    }

    /// The least time in which any law can move a mirror by `distance`, from rest to rest.
    pub fn least_time_s(&self, distance: f64) -> f64 {
        let (cruise_s, lag_s) = (distance.abs() / self.top_speed, self.time_constant_s);
        cruise_s + 2.0 * lag_s * (-(-cruise_s / lag_s).exp_m1()).sqrt().ln_1p()
    }

    /// The pull of the spring for each millimetre, as a share of full voltage.
    pub fn spring_per_unit(&self) -> f64 {
        self.spring / self.field[0].abs().max(self.field[1].abs())
    }
}
