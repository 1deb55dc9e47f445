//! What listens to an axis's output pins.

use serde::Deserialize;
use truefeed_plant::{Drive, DriveModel};

/// The levels that one drive sees.
#[derive(Clone, Copy, Default)]
pub struct Levels {
    pub enable: bool,
    pub pulse: bool,
    pub direction: bool,
    pub dac_clock: bool,
    /// The output of a fast DAC, from −1 to 1.
    pub fast_dac: f64,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Pwm,
    Dac,
    /// A linear motor, a hundred times slower than a real one, as the bed's clock is.
    FastDac,
    /// With its steps in a unit.
    Step(f64),
}

/// A motor and its drive.
pub struct Motor {
    kind: Kind,
    servo: Drive,
    dac: Ad5761,
    before: Levels,
    steps: i64,
    effort_sum: f64,
    clocks: f64,
}

impl Motor {
    pub fn new(kind: Kind, step_s: f64) -> Self {
        // Not quite the drive that the gains were derived for.
        let model = match kind {
            Kind::FastDac => DriveModel {
                peak_acceleration: 6.8,
                resonance_hz: 44.0,
                load_share: 0.05,
                current_lag_s: 0.001,
                coulomb_friction: 0.003,
                viscous_friction: 0.0,
                ..DriveModel::default()
            },
            _ => DriveModel {
                peak_acceleration: 4300.0,
                resonance_hz: 270.0,
                coulomb_friction: 0.017,
                ..DriveModel::default()
            },
        };
        Self {
            kind,
            servo: Drive::new(&model, step_s),
            dac: Ad5761::default(),
            before: Levels::default(),
            steps: 0,
            effort_sum: 0.0,
            clocks: 0.0,
        }
    }

    /// Gives the effort that the pins ask for in this clock.
    pub fn clock(&mut self, now: Levels) -> f64 {
        let sign = if now.direction { 1 } else { -1 };
        let effort = match self.kind {
            Kind::Pwm => f64::from(i32::from(now.pulse) * sign),
            Kind::Dac => self.dac.clock(self.before, now) / 10.0,
            Kind::FastDac => now.fast_dac,
            Kind::Step(_) => {
                self.steps +=
                    i64::from(now.enable && now.pulse && !self.before.pulse) * i64::from(sign);
                0.0
            }
        };
        self.effort_sum += if now.enable { effort } else { 0.0 };
        self.clocks += 1.0;
        self.before = now;
        effort
    }

    /// Moves on under the mean effort since the last call, and gives the position.
    pub fn advance(&mut self) -> f64 {
        if let Kind::Step(per_unit) = self.kind {
            return self.steps as f64 / per_unit;
        }
        self.servo.step(self.effort_sum / self.clocks);
        (self.effort_sum, self.clocks) = (0.0, 0.0);
        self.servo.position()
    }
}

/// The DAC, with SYNC on the direction pin and SDI on the pulse pin.
#[derive(Default)]
struct Ad5761 {
    shifter: u32,
    bits: u32,
    /// Until it has been written, the output is clamped to ground.
    control: Option<u32>,
    code: u32,
}

impl Ad5761 {
    const RANGE: u32 = 0x107;
    const TWOS_COMPLEMENT: u32 = 1 << 7;
    const INTERNAL_REFERENCE: u32 = 1 << 5;

    /// Gives the volts at its output.
    fn clock(&mut self, before: Levels, now: Levels) -> f64 {
        if !now.direction && before.dac_clock && !now.dac_clock {
            self.shifter = self.shifter << 1 | u32::from(before.pulse);
            self.bits += 1;
        }
        if now.direction && std::mem::take(&mut self.bits) == 24 {
            let data = self.shifter & 0xffff;
            match self.shifter >> 16 & 0x1f {
                0x3 => self.code = data,
                0x4 => {
                    let format = Self::RANGE | Self::TWOS_COMPLEMENT | Self::INTERNAL_REFERENCE;
                    assert_eq!(data & format, Self::INTERNAL_REFERENCE, "not binary ±10 V");
                    self.code = [0, 0x8000, 0xffff, 0xffff][data as usize >> 3 & 3];
                    self.control = Some(data);
                }
                0xf => self.control = None,
                other => panic!("the DAC got the command {other:#x}"),
            }
        }
        self.control
            .map_or(0.0, |_| f64::from(self.code) / 3276.8 - 10.0)
    }
}
