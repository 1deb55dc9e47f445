//! A machine as the card has to know it, in millimetres or degrees and seconds.

use std::sync::Arc;

use truefeed_control::galvo::Lens;
use truefeed_path::AXES;

use crate::galvo::GalvoSetup;
use crate::{AxisWiring, Brake, Panel, Ripple, Twin, Wiring};

/// Everything that a card is configured with.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Setup {
    /// Ticks a second. The card's clock must divide into it, to the nearest clock.
    pub rate_hz: f64,
    /// X, Y, Z, A, B and C, where the machine has them.
    pub axes: [Option<AxisSetup>; AXES],
    /// The scanner, if X and Y are its mirrors. Their regulators are then idle.
    pub galvo: Option<GalvoSetup>,
    /// Where its spot falls on the work, along which pulses by distance are then spaced. Positions
    /// are the mirrors' all the same.
    pub lens: Option<Arc<Lens>>,
    /// Velocity comes in steps of `2^-kmv_log2` count per tick.
    pub kmv_log2: u32,
    /// How long the host may be silent before the card stops the machine.
    pub heartbeat_s: f64,
    /// How long the card waits for the spindle before it goes on after an underrun.
    pub spin_up_s: f64,
    /// The spindle speed or laser power, as a program writes it, that is full scale at the output.
    pub full_speed: f64,
    /// The power is a laser's: it is zero at rest, and falls with the feed in a hold.
    pub laser: bool,
    /// The share of each acceleration and jerk limit that planned motion leaves unused, so that a
    /// hold can begin anywhere.
    pub hold_reserve: f64,
    /// The spindle encoder's counts in a turn, or zero if it has none. Without one, feed per
    /// revolution runs at its planned speed, and a thread is refused.
    pub spindle_counts_per_turn: f64,
    /// The time constant of the loop that tracks the spindle. The card takes the nearest power of
    /// two of ticks, from 8 up.
    pub spindle_loop_s: f64,
    /// The pins that belong to no axis.
    pub wiring: Wiring,
    /// The digital inputs that have a job.
    pub panel: Panel,
}

impl Setup {
    /// The finest Kmv, as a binary logarithm.
    pub const FINEST_KMV_LOG2: u32 = 42;

    /// A set-up with the finest Kmv, a heartbeat of half a second and a reserve of 0.1%.
    pub fn new(rate_hz: f64, axes: [Option<AxisSetup>; AXES]) -> Self {
        Self {
            rate_hz,
            axes,
            galvo: None,
            lens: None,
            kmv_log2: Self::FINEST_KMV_LOG2,
            heartbeat_s: 0.5,
            spin_up_s: 0.0,
            full_speed: 1000.0,
            laser: false,
            hold_reserve: 0.001,
            spindle_counts_per_turn: 0.0,
            spindle_loop_s: 0.005,
            wiring: Wiring::default(),
            panel: Panel::default(),
        }
    }

    /// Whether `axis` is a mirror of the galvo.
    pub fn is_mirror(&self, axis: usize) -> bool {
        self.galvo.is_some() && axis < truefeed_abi::galvo::MIRRORS
    }

    /// The axes that the machine has, with their numbers.
    pub fn present(&self) -> impl Iterator<Item = (usize, &AxisSetup)> {
        let numbered = self.axes.iter().enumerate();
        numbered.filter_map(|(number, axis)| Some((number, axis.as_ref()?)))
    }
}

/// One axis. A unit is a millimetre or a degree.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct AxisSetup {
    /// Encoder counts in a unit.
    pub counts_per_unit: f64,
    /// Units per second.
    pub max_velocity: f64,
    /// Units per second squared.
    pub max_acceleration: f64,
    /// Units per second cubed.
    pub max_jerk: f64,
    /// Its servo loop.
    pub regulator: Regulator,
    /// The following error that trips, in units.
    pub max_following_error: f64,
    /// How long the output may stay at its limit. Zero means for ever.
    pub max_saturation_s: f64,
    /// The drive moves the wrong way for the encoder, so its output is turned round.
    pub invert_output: bool,
    /// What its pins are wired to.
    pub wiring: AxisWiring,
    /// Its brake.
    pub brake: Option<Brake>,
    /// The output that carries its weight, which the drive gets from the moment that it is on.
    pub holding_force: f64,
    /// The output that cancels its cogging, which it gets while it is homed.
    pub cogging: Vec<Ripple>,
    /// The motor whose axis it also drives.
    pub twin: Option<Twin>,
}

impl AxisSetup {
    /// An axis with no gains, which trips one unit from its command.
    pub fn new(counts_per_unit: f64, velocity: f64, acceleration: f64, jerk: f64) -> Self {
        Self {
            counts_per_unit,
            max_velocity: velocity,
            max_acceleration: acceleration,
            max_jerk: jerk,
            regulator: Regulator::default(),
            max_following_error: 1.0,
            max_saturation_s: 0.0,
            invert_output: false,
            wiring: AxisWiring::default(),
            brake: None,
            holding_force: 0.0,
            cogging: Vec::new(),
            twin: None,
        }
    }
}

/// The gains of a servo loop, whose output runs from −1 to 1.
///
/// ```text
/// output = filters(kp·e + ki·∫e dt + kd·de/dt) + kv·V + ka·a + kj·J + kf·sign(V)
/// ```
///
/// The error `e` is in units. `V`, `a` and `J` are the command's at the instant of the tick.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Regulator {
    /// Per unit.
    pub kp: f64,
    /// Per unit·second.
    pub ki: f64,
    /// Per unit/second.
    pub kd: f64,
    /// The corner of the first-order low-pass on the derivative.
    pub derivative_hz: f64,
    /// Per unit/second.
    pub kv: f64,
    /// Per unit/second².
    pub ka: f64,
    /// Per unit/second³.
    pub kj: f64,
    /// In the direction of travel.
    pub kf: f64,
    /// In series, on the feedback terms only.
    pub filters: [Option<Filter>; 2],
    /// The largest size of the output.
    pub output_limit: f64,
}

impl Default for Regulator {
    fn default() -> Self {
        Self {
            kp: 0.0,
            ki: 0.0,
            kd: 0.0,
            derivative_hz: 1000.0,
            kv: 0.0,
            ka: 0.0,
            kj: 0.0,
            kf: 0.0,
            filters: [None; 2],
            output_limit: 1.0,
        }
    }
}

/// A second-order filter with a gain of one at rest. Its poles are `s² + 2·damping·ω·s + ω²`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Filter {
    /// Its zeros are `s² + 2·depth·damping·ω·s + ω²`.
    Notch {
        /// Its centre, below half the tick rate.
        hz: f64,
        /// Sets its width.
        damping: f64,
        /// Its gain at the centre, from 0 to 1.
        depth: f64,
    },
    /// It has no zeros.
    LowPass {
        /// Its corner, below half the tick rate.
        hz: f64,
        /// 0.707 gives the flattest response.
        damping: f64,
    },
}
