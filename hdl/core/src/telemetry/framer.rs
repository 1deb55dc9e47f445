//! Gathers every word of a tick's frame, in order.

use crate::prelude::*;
use truefeed_abi::telemetry::{LEAD_WORDS, Signal as Word};

// The bits of `at` in which the lead words are taken.
const STAMP: usize = 9;
const STATE: usize = STAMP + 1;

/// An axis's four set-points lie together in the memory, in the order of a frame.
const SET_POINT_BITS: usize = 2;

/// The bit of a term's number that all of the jerk's have, and no other.
const JERK_BIT: usize = term::JERK_FROM_D3.ilog2() as usize;

/// The regulator's five terms stand for an axis's five words.
const SERVO: usize = Word::Servo as usize;

/// The two lead words come at clocks 10 and 11, and each axis's five as its regulator answers.
///
/// | clock | of a term of `servo_slot` |
/// |---|---|
/// | 0 | Terms 0 to 3 ask for the set-points that the last tick stored. Term 4 keeps `servo`. |
/// | 2 | The set-point is recalled. |
/// | 3 | `word` |
#[derive(LogicBlock, SmartDefault)]
pub struct Framer<const AXES: usize> {
    pub clock: Signal<In, Clock>,
    pub tick: Signal<In, Bit>,
    pub writing: Signal<In, Bits<4>>,
    pub reading: Signal<In, Bits<4>>,
    pub stamp: Signal<In, Bits<64>>,
    pub report: Signal<In, Report>,
    pub set_point_slot: Signal<In, Slot>,
    pub set_point: Signal<In, Bits<64>>,
    pub servo_slot: Signal<In, Slot>,
    pub servo: Signal<In, Bits<64>>,
    pub valid: Signal<Out, Bit>,
    pub word: Signal<Out, Bits<64>>,
    /// With the frame's last word.
    pub last: Signal<Out, Bit>,
    #[default(constant(AXES - 1))]
    last_axis: Constant<Bits<3>>,
    at: DFF<Bits<{ STATE + 1 }>>,
    signal: Signal<Local, Bits<6>>,
    set_points: Ram<64, 6>,
    turn: Delay<Slot, 2>,
    recalled: DFF<Bits<64>>,
    held_servo: DFF<Bits<64>>,
    gathered: DFF<Bits<64>>,
    has_word: DFF<Bit>,
    ending: DFF<Bit>,
}

#[fold_constants]
impl<const AXES: usize> Logic for Framer<AXES> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, at, set_points, turn, recalled, gathered, has_word, ending
        );
        dff_setup!(self, clock, held_servo);
        self.at.d.next = self.at.q.val() << 1;
        if self.tick.val() {
            self.at.d.next = 1.into();
        }
        // Of the terms that share a place, the last is the whole set-point.
        self.signal.next = bit_cast::<6, 3>(self.set_point_slot.val().term);
        if self.set_point_slot.val().term.get_bit(JERK_BIT) {
            self.signal.next = (Word::Jerk as usize).into();
        } else if self.set_point_slot.val().term == term::ACCELERATION {
            self.signal.next = (Word::Acceleration as usize).into();
        }
        self.set_points.write_enable.next = self.set_point_slot.val().valid;
        self.set_points.write_address.next = self.signal.val()
            | (bit_cast::<6, 4>(self.writing.val()) << SET_POINT_BITS)
            | (bit_cast::<6, 3>(self.set_point_slot.val().axis) << SET_POINT_BITS);
        self.set_points.write_data.next = self.set_point.val();
        self.set_points.read_address.next =
            bit_cast::<6, 2>(self.servo_slot.val().term.get_bits::<SET_POINT_BITS>(0))
                | (bit_cast::<6, 4>(self.reading.val()) << SET_POINT_BITS)
                | (bit_cast::<6, 3>(self.servo_slot.val().axis) << SET_POINT_BITS);
        self.recalled.d.next = self.set_points.read_data.val();
        self.turn.d.next = self.servo_slot.val();
        if self.servo_slot.val().term == SERVO {
            self.held_servo.d.next = self.servo.val();
        }

        self.gathered.d.next = self.recalled.q.val();
        if self.at.q.val().get_bit(STAMP) {
            self.gathered.d.next = self.stamp.val();
        } else if self.at.q.val().get_bit(STATE) {
            self.gathered.d.next = self.report.val().into();
        } else if self.turn.q.val().term == SERVO {
            self.gathered.d.next = self.held_servo.q.val();
        }
        self.has_word.d.next =
            self.at.q.val().get_bits::<LEAD_WORDS>(STAMP).any() || self.turn.q.val().valid;
        self.ending.d.next =
            self.turn.q.val().term == SERVO && self.turn.q.val().axis == self.last_axis.val();
        self.valid.next = self.has_word.q.val();
        self.word.next = self.gathered.q.val();
        self.last.next = self.ending.q.val();
    }
}
