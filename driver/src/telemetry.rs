//! Frames of telemetry, scaled from the card's words.

use crate::galvo::Phase;
use crate::units::Units;
use crate::{Setup, Signal};
use truefeed_abi::Field;
use truefeed_abi::format::{Derivative, Effort, Position, Rate, Velocity};
use truefeed_abi::galvo::{OUTPUT_FRACTION_BITS, word as mirror};
use truefeed_abi::telemetry::{LEAD_WORDS, servo, stamp, state};
use truefeed_path::{AXES, Outputs, Spindle};

/// Which ticks and signals the card reports.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Selection {
    pub(crate) signals: u32,
    pub(crate) every: u32,
}

impl Selection {
    /// No frames at all.
    pub const NONE: Self = Self {
        signals: 0,
        every: 0,
    };

    /// One frame in this many ticks, so far with no axis's signals.
    pub fn every(ticks: u32) -> Self {
        Self {
            signals: 0,
            every: ticks,
        }
    }

    /// The same, with these signals of these axes added.
    #[must_use]
    pub fn with(mut self, axes: impl IntoIterator<Item = usize>, signals: &[Signal]) -> Self {
        for axis in axes.into_iter().filter(|&axis| axis < AXES) {
            for signal in signals {
                self.signals |= signal.select_bit(axis);
            }
        }
        self
    }

    /// The same signals, with one frame in this many ticks.
    #[doc(hidden)]
    #[must_use]
    pub fn with_period(self, every: u32) -> Self {
        Self { every, ..self }
    }

    /// The ticks from one frame to the next, or zero if there are none.
    pub fn period(self) -> u32 {
        self.every
    }

    pub(crate) fn frame_words(self) -> usize {
        LEAD_WORDS + self.signals.count_ones() as usize
    }
}

/// What the card did in one tick.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// Ticks since power-up.
    pub tick: u64,
    /// The program line, or zero if nothing is queued.
    pub line: u32,
    /// Program time per real time: 1 as planned, 0 at the end of a hold.
    pub rate: f64,
    /// What the card's outputs were.
    pub outputs: Outputs,
    /// The drives were on.
    pub armed: bool,
    /// The command was between two runs of segments.
    pub resting: bool,
    /// The excitation over its amplitude: 1, −1, or 0 when it is off.
    pub excitation: f64,
    /// Each axis. A signal that was not selected reads zero.
    pub axes: [AxisFrame; AXES],
}

/// One axis in a [`Frame`], in units and seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct AxisFrame {
    /// The position that the interpolator gave the regulator.
    pub command: f64,
    /// The velocity that it gave, after Kmv rounding.
    pub velocity: f64,
    /// The acceleration that it gave.
    pub acceleration: f64,
    /// The jerk that it gave.
    pub jerk: f64,
    /// The position that the encoder measured. It comes with [`Signal::Servo`].
    pub position: f64,
    /// The regulator's output, from −1 to 1. It comes with [`Signal::Servo`].
    pub effort: f64,
    /// How far a mirror's deflector is told to move the spot. This and the two below come with
    /// [`Signal::Servo`]. Like a mirror's effort, it is that in force as the tick began.
    pub deflection: f64,
    /// The law that made a mirror's effort.
    pub phase: Phase,
    /// Some of the tick belongs to a jump of the mirrors.
    pub jumping: bool,
}

/// The 64-bit count nearest to `near` that ends in these 32 bits.
pub(crate) fn unwrap_ticks(low: u32, near: u64) -> u64 {
    near.saturating_add_signed(i64::from(low.wrapping_sub(near as u32) as i32))
}

/// Scales the words of one frame.
pub(crate) struct Decoder<'a> {
    pub units: &'a Units,
    pub setup: &'a Setup,
    pub selection: Selection,
    /// A recent count of ticks.
    pub ticks: u64,
}

impl Decoder<'_> {
    pub fn frame(&self, words: &[u64]) -> Frame {
        let flags = words[1];
        let mut frame = Frame {
            tick: unwrap_ticks(stamp::TICK.get(words[0]) as u32, self.ticks),
            line: stamp::LINE.get(words[0]) as u32,
            rate: Rate::from_bits(state::RATE.get(flags) as u16).to_num(),
            outputs: decode_outputs(flags, self.setup.full_speed),
            armed: state::ARMED.is_set(flags),
            resting: state::RESTING.is_set(flags),
            excitation: match (
                state::EXCITED.is_set(flags),
                state::EXCITED_LOW.is_set(flags),
            ) {
                (false, _) => 0.0,
                (true, false) => 1.0,
                (true, true) => -1.0,
            },
            axes: Default::default(),
        };
        let mut remaining = self.selection.signals;
        for &word in &words[LEAD_WORDS..] {
            let bit = remaining.trailing_zeros() as usize;
            remaining &= remaining - 1;
            let axis = bit / Signal::ALL.len();
            self.signal(
                axis,
                Signal::ALL[bit % Signal::ALL.len()],
                word,
                &mut frame.axes[axis],
            );
        }
        frame
    }

    fn signal(&self, axis: usize, signal: Signal, word: u64, into: &mut AxisFrame) {
        let units = self.units;
        let derivative = |order| {
            let per_beat: f64 = Derivative::from_bits(word as i64).to_num();
            units.length(
                axis,
                per_beat * (units.rate_hz / units.beat_ticks()).powi(order),
            )
        };
        match signal {
            Signal::Command => {
                into.command = units.position(axis, Position::from_bits(word as i64).to_num());
            }
            Signal::Velocity => {
                let per_tick: f64 = Velocity::from_bits(word as i64).to_num();
                into.velocity = units.length(axis, per_tick * units.rate_hz);
            }
            Signal::Acceleration => into.acceleration = derivative(2),
            Signal::Jerk => into.jerk = derivative(3),
            Signal::Servo if self.setup.is_mirror(axis) => {
                let output = |field: Field| {
                    field.get_signed(word) as f64 / f64::from(1 << OUTPUT_FRACTION_BITS)
                };
                let deflector = self.setup.galvo.and_then(|galvo| galvo.deflector);
                into.position = units.position(axis, mirror::POSITION.get_signed(word) as f64);
                into.effort = output(mirror::VOLTAGE);
                into.deflection = deflector.map_or(0.0, |it| it.range * output(mirror::DEFLECTION));
                into.phase = Phase::decode(mirror::PHASE.get(word));
                into.jumping = mirror::JUMPING.is_set(word);
            }
            Signal::Servo => {
                into.position = units.position(axis, servo::POSITION.get_signed(word) as f64);
                into.effort = Effort::from_bits(servo::EFFORT.get_signed(word) as i32).to_num();
            }
        }
    }
}

/// The outputs in a frame's state word, which the core's `report` port carries too.
#[doc(hidden)]
pub fn decode_outputs(flags: u64, full_speed: f64) -> Outputs {
    Outputs {
        spindle: match (state::SPINDLE.is_set(flags), state::REVERSE.is_set(flags)) {
            (false, _) => Spindle::Off,
            (true, false) => Spindle::Clockwise,
            (true, true) => Spindle::Counterclockwise,
        },
        speed: state::POWER.get(flags) as f64 / state::POWER.max() as f64 * full_speed,
        mist: state::MIST.is_set(flags),
        flood: state::FLOOD.is_set(flags),
        digital: state::DIGITAL.get(flags) as u8,
    }
}
