//! `[axis.x]` and its like.

use truefeed_driver::galvo::GalvoSetup;
use truefeed_driver::{AxisSetup, AxisWiring, Brake, Encoder, Output, Regulator, Ripple, Wiring};

use crate::gains::Gains;
use crate::reader::{Bound, Section};
use crate::{Drive, Homing, Transmission, cogging, forces, idle, tuning, wiring};

/// The default following-error limit stays within this many counts, which the card can hold.
const WIDEST_DEFAULT_ERROR_COUNTS: f64 = 1e6;

/// One axis. A unit is a millimetre on X, Y and Z, and a degree on A, B and C.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Axis {
    /// Encoder counts in a unit.
    pub counts_per_unit: f64,
    /// Units per second.
    pub max_velocity: f64,
    /// Units per second squared.
    pub max_acceleration: f64,
    /// Units per second cubed.
    pub max_jerk: f64,
    /// The soft limits, if it has any.
    pub travel: Option<[f64; 2]>,
    /// The following error that trips, if the file gives one.
    pub max_following_error: Option<f64>,
    /// How long the output may stay at its limit. Zero means for ever.
    pub max_saturation_s: f64,
    /// The drive moves the wrong way for the encoder.
    pub invert_output: bool,
    /// What the drive is taken to be like.
    pub drive: Drive,
    /// How it finds its zero, if it has a home switch.
    pub home: Option<Homing>,
    /// Its backlash and its screw map, and whether it wraps.
    pub transmission: Transmission,
    /// What its pins are wired to.
    pub wiring: AxisWiring,
    /// What holds it while its drive is off.
    pub brake: Option<Brake>,
    /// The output that carries its weight.
    pub holding_force: f64,
    /// The output that cancels its cogging.
    pub cogging: Vec<Ripple>,
    /// The ringing to cancel.
    pub shaper: Option<crate::Shaper>,
    /// Its second motor, if it has one.
    pub twin: Option<Box<crate::Twin>>,
    /// The pins that the axes share, whose DAC clock bears on its divisor.
    pub(crate) shared_wiring: Wiring,
    gains: Gains,
}

impl Axis {
    pub(crate) fn read(section: &mut Section, number: usize) -> Option<Self> {
        let counts_per_unit = section.required("counts_per_unit", Bound(1e-3, 1e9));
        let max_velocity = section.required("max_velocity", Bound::POSITIVE);
        let max_acceleration = section.required("max_acceleration", Bound::POSITIVE);
        let max_jerk = section.required("max_jerk", Bound::POSITIVE);
        let travel = section.range("travel", Bound::COORDINATE);
        let axis = Self {
            counts_per_unit,
            max_velocity,
            max_acceleration,
            max_jerk,
            travel,
            max_following_error: section.number("max_following_error", Bound::POSITIVE),
            max_saturation_s: (section.number("max_saturation_s", Bound(0.0, 3600.0)))
                .unwrap_or(0.0),
            invert_output: section.flag("invert_output").unwrap_or(false),
            drive: section.table("drive", |s| Drive::read(s, max_velocity, max_acceleration)),
            home: section.table("home", |s| Homing::read(s, number, max_velocity, travel)),
            transmission: Transmission::read(section, number, travel),
            wiring: wiring::read_axis(section, counts_per_unit, travel),
            shaper: section.table("shaper", crate::Shaper::read),
            twin: None,
            brake: section.table("brake", forces::read_brake),
            holding_force: section
                .number("holding_force", forces::FORCES)
                .unwrap_or(0.0),
            cogging: section.table("cogging", cogging::read),
            shared_wiring: Wiring::default(),
            gains: Gains::read(section),
        };
        idle::warn_of_axis(section, &axis);
        section.is_present().then_some(axis)
    }

    /// Whether its drive takes step and direction, so that the card closes no loop round it.
    pub fn takes_steps(&self) -> bool {
        matches!(self.wiring.output, Some(Output::Step { .. }))
    }

    /// Whether its position is measured. If not, it is the count of steps sent, which trails the
    /// command by a tick or two: that is no following error.
    pub fn has_encoder(&self) -> bool {
        self.wiring.encoder != Encoder::None
    }

    /// X or Y of a scanner, which marks within these limits. `section` must be absent.
    pub(crate) fn mirror(section: &mut Section, scanner: &GalvoSetup, limits: [f64; 3]) -> Self {
        if Self::read(section, 0).is_some() {
            section.refuse(
                "",
                "X and Y are the mirrors of [galvo]",
                "remove this table",
            );
        }
        let [max_velocity, max_acceleration, max_jerk] = limits;
        let mut drive = section.table("drive", |s| Drive::read(s, max_velocity, max_acceleration));
        drive.is_described = true;
        Self {
            counts_per_unit: scanner.counts_per_unit,
            max_velocity,
            max_acceleration,
            max_jerk,
            travel: Some(scanner.field),
            max_following_error: Some(scanner.max_following_error),
            max_saturation_s: 0.0,
            invert_output: false,
            drive,
            home: None,
            transmission: Transmission::default(),
            wiring: AxisWiring::default(),
            shaper: None,
            twin: None,
            shared_wiring: Wiring::default(),
            brake: None,
            holding_force: 0.0,
            cogging: Vec::new(),
            gains: Gains::read(section),
        }
    }

    /// Its gains at `rate_hz`: those of the file, and the rest derived from the drive model. They
    /// are zero if it takes steps.
    pub fn regulator(&self, rate_hz: f64) -> Regulator {
        match self.takes_steps() {
            true => Regulator::default(),
            false => self.gains.over(self.derived_regulator(rate_hz)),
        }
    }

    /// The gains that its drive model alone gives at `rate_hz`.
    pub fn derived_regulator(&self, rate_hz: f64) -> Regulator {
        tuning::derive(self, rate_hz)
    }

    /// Whether the file says nothing of its gains or its drive's strength, so that the gains suit
    /// only a typical drive.
    pub fn has_guessed_gains(&self) -> bool {
        !self.takes_steps() && !self.gains.has_feedback() && !self.drive.is_described
    }

    pub(crate) fn setup(&self, rate_hz: f64) -> AxisSetup {
        let mut setup = AxisSetup::new(
            self.counts_per_unit,
            self.max_velocity,
            self.max_acceleration,
            self.max_jerk,
        );
        setup.regulator = self.regulator(rate_hz);
        setup.max_following_error = self.max_following_error.unwrap_or_else(|| {
            // A soft loop needs more room: the error at which it asks for a quarter of full effort.
            let soft = 0.25 / tuning::derive(self, rate_hz).kp;
            (soft.max(1.0)).min(WIDEST_DEFAULT_ERROR_COUNTS / self.counts_per_unit)
        });
        setup.max_saturation_s = self.max_saturation_s;
        setup.invert_output = self.invert_output;
        setup.wiring = self.wiring_at(rate_hz);
        setup.brake = self.brake;
        setup.holding_force = self.holding_force;
        setup.cogging.clone_from(&self.cogging);
        setup
    }
}
