//! Analog Devices' AD7380: two 16-bit ADCs that sample at the same instant.
//!
//! CS falling takes a sample, and the frame that it opens carries the sample before. So a reading
//! is an empty frame, then one of 16 bits on both data pins. The times and registers are those of
//! the maker's Linux driver, `drivers/iio/adc/ad7380.c`.

use crate::clocks;
use crate::word::{BITS, TOP, WordTimer};
use smart_default::SmartDefault;
use truefeed_hdl_blocks::prelude::*;

const POWER_UP_NS: u64 = 5_000_000;
const CONVERSION_NS: u64 = 190;
/// From one fall of CS to the next, at 4 million samples a second.
const CYCLE_NS: u64 = 250;
/// The maker's driver uses registers at 10 MHz.
const COMMAND_BIT_NS: u64 = 100;
/// Ours: time for the reset to finish.
const COMMAND_GAP_NS: u64 = 10_000;
/// Ours: the part allows 12.5 ns, but a bit must get from our clock's flip-flop through two pads,
/// the wires and the part, and back, within one period.
const DATA_BIT_NS: u64 = 30;

const WRITE: usize = 0x8000;
const CONFIGURATION_2: usize = 0x2000;
const HARD_RESET: usize = 0xff;
/// It has no effect while alerts are off, so it can hold a pattern.
const ALERT_LOW_THRESHOLD: usize = 0x4000;
/// It differs from itself shifted by a bit either way.
const PATTERN: usize = 0xa5c;

/// A channel has lost its wire after two to this power of readings of all ones.
const SILENCE_LOG2: usize = 8;

/// The bit of `commands_sent` that says that the whole set-up has gone.
const ALL_SENT_AT: usize = SET_UP.len().ilog2() as usize;
/// A reset leaves two data pins, the internal 2.5 V reference and no oversampling. The last frame
/// asks nothing, and brings the pattern back.
const SET_UP: [usize; 4] = [
    WRITE | CONFIGURATION_2 | HARD_RESET,
    WRITE | ALERT_LOW_THRESHOLD | PATTERN,
    ALERT_LOW_THRESHOLD,
    0,
];

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Step {
    Restart,
    Pause,
    Command,
    Idle,
    Convert,
    Read,
    Judge,
}

/// Resets the part, checks that it is there, and then reads both channels at each `start`.
///
/// The sample is taken two clocks after `start`, and `fresh` comes [`latency`](Self::latency)
/// clocks after it: 77 at 100 MHz, and the pads'. It knows nothing of what it measures, so the channels may be two
/// mirrors or an encoder's sine and cosine.
///
/// The data pins need pull-ups. A live channel's noise never leaves it at −1 for long, so one that
/// reads all ones more than 256 times running has lost its wire. `fresh` then stops, and the
/// set-up is tried every 5 ms until both channels answer.
#[derive(LogicBlock, SmartDefault)]
pub struct Ad7380 {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// Take a sample. It is ignored until the part is set up, and until the last one's `fresh`.
    pub start: Signal<In, Bit>,
    /// Channels A and B, in two's complement. Full scale is plus or minus the reference.
    pub reading: [Signal<Out, Bits<16>>; 2],
    /// The first clock of a new `reading`.
    pub fresh: Signal<Out, Bit>,
    /// The CS pin.
    pub select_n: Signal<Out, Bit>,
    /// The SCLK pin, high at rest. Each bit is read as it rises.
    pub serial_clock: Signal<Out, Bit>,
    /// The SDI pin. It is steady over both edges of its bit.
    pub command: Signal<Out, Bit>,
    /// The SDOA and SDOB pins.
    pub data: Signal<In, Bits<2>>,
    step: DFF<Step>,
    word: WordTimer,
    /// Counts down, and is over when it passes zero.
    pause: DFF<Bits<21>>,
    age: DFF<Bits<6>>,
    commands_sent: DFF<Bits<3>>,
    outgoing: DFF<Bits<16>>,
    /// The timer's strobes of the last four clocks, of which `round_trip` picks one.
    bit_ends: DFF<Bits<4>>,
    word_ends: DFF<Bits<4>>,
    arrived: Signal<Local, Bit>,
    complete: Signal<Local, Bit>,
    incoming: [DFF<Bits<16>>; 2],
    answered: DFF<Bit>,
    silences: [DFF<Bits<9>>; 2],
    lost: Signal<Local, Bit>,
    held: [DFF<Bits<16>>; 2],
    is_fresh: DFF<Bit>,
    was_busy: DFF<Bit>,
    selected: DFF<Bit>,
    clock_low: DFF<Bit>,
    command_pin: DFF<Bit>,
    data_pins: DFF<Bits<2>>,
    first_low_phase: Signal<Local, Bits<5>>,
    #[default(SET_UP.map(constant))]
    set_up: [Constant<Bits<16>>; 4],
    #[default([0, 1, 2, 3].map(constant))]
    set_up_index: [Constant<Bits<3>>; 4],
    #[default(constant(PATTERN))]
    pattern: Constant<Bits<12>>,
    #[default(constant(0))]
    round_trip: Constant<Bits<4>>,
    #[default(constant(0))]
    power_up: Constant<Bits<21>>,
    #[default(constant(0))]
    command_gap: Constant<Bits<21>>,
    #[default(constant(0))]
    conversion: Constant<Bits<6>>,
    #[default(constant(0))]
    cycle_end: Constant<Bits<6>>,
    #[default(constant(0))]
    command_bit: Constant<Bits<5>>,
    #[default(constant(0))]
    data_bit: Constant<Bits<5>>,
}

impl Ad7380 {
    /// The block for a clock of 50 to 200 MHz. The board's flip-flops, on the way out and on the
    /// way back, add `pad_clocks`: at most two.
    pub fn new(clock_hz: u32, pad_clocks: usize) -> Self {
        assert!(pad_clocks <= 2, "{pad_clocks} clocks in the pads");
        let clocks = |nanoseconds| clocks(nanoseconds, clock_hz);
        Self {
            // Our own flip-flops add one clock each way.
            round_trip: constant(0b10 << pad_clocks),
            power_up: constant(clocks(POWER_UP_NS)),
            command_gap: constant(clocks(COMMAND_GAP_NS)),
            conversion: constant(clocks(CONVERSION_NS)),
            cycle_end: constant(clocks(CYCLE_NS) - 1),
            command_bit: constant(clocks(COMMAND_BIT_NS)),
            data_bit: constant(clocks(DATA_BIT_NS)),
            ..Self::default()
        }
    }

    /// The clocks from `start` to `fresh`.
    pub fn latency(clock_hz: u32, pad_clocks: usize) -> usize {
        clocks(CYCLE_NS, clock_hz) + BITS * clocks(DATA_BIT_NS, clock_hz) + pad_clocks + 4
    }
}

#[fold_constants]
impl Logic for Ad7380 {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, step, pause, age, commands_sent, outgoing);
        clock!(self, clock, word, bit_ends, word_ends, answered, is_fresh);
        dff_setup!(self, clock, was_busy, selected, clock_low, command_pin);
        clock!(self, clock, data_pins);

        self.data_pins.d.next = self.data.val();
        self.bit_ends.d.next = self.bit_ends.q.val() << 1;
        if self.word.bit_ends.val() {
            self.bit_ends.d.next = (self.bit_ends.q.val() << 1) | 1;
        }
        self.word_ends.d.next = self.word_ends.q.val() << 1;
        if self.word.word_ends.val() {
            self.word_ends.d.next = (self.word_ends.q.val() << 1) | 1;
        }
        self.arrived.next = (self.bit_ends.q.val() & self.round_trip.val()).any();
        self.complete.next = (self.word_ends.q.val() & self.round_trip.val()).any();
        self.answered.d.next = self.incoming[0].q.val().get_bits::<12>(0) == self.pattern.val();
        self.lost.next = false;
        for i in 0..2 {
            if self.incoming[i].q.val().all() && self.silences[i].q.val().get_bit(SILENCE_LOG2) {
                self.lost.next = true;
            }
        }

        self.word.start.next = false;
        self.is_fresh.d.next = false;
        self.pause.d.next = self.pause.q.val() - 1;
        self.age.d.next = 0.into();
        match self.step.q.val() {
            Step::Restart => {
                self.pause.d.next = self.power_up.val();
                self.commands_sent.d.next = 0.into();
                self.step.d.next = Step::Pause;
            }
            Step::Pause => {
                if self.pause.q.val().is_negative() {
                    if !self.commands_sent.q.val().get_bit(ALL_SENT_AT) {
                        self.word.start.next = true;
                        self.step.d.next = Step::Command;
                    } else if self.answered.q.val() {
                        self.step.d.next = Step::Idle;
                    } else {
                        self.step.d.next = Step::Restart;
                    }
                }
            }
            Step::Command => {
                self.pause.d.next = self.command_gap.val();
                if self.complete.val() {
                    self.commands_sent.d.next = self.commands_sent.q.val() + 1;
                    self.step.d.next = Step::Pause;
                }
            }
            Step::Idle => {
                if self.start.val() {
                    self.step.d.next = Step::Convert;
                }
            }
            Step::Convert => {
                self.age.d.next = self.age.q.val() + 1;
                if self.age.q.val() == self.cycle_end.val() {
                    self.word.start.next = true;
                    self.step.d.next = Step::Read;
                }
            }
            Step::Read => {
                if self.complete.val() {
                    self.step.d.next = Step::Judge;
                }
            }
            _ => {
                self.is_fresh.d.next = !self.lost.val();
                self.step.d.next = Step::Idle;
                if self.lost.val() {
                    self.step.d.next = Step::Restart;
                }
            }
        }

        for i in 0..2 {
            self.incoming[i].clock.next = self.clock.val();
            self.silences[i].clock.next = self.clock.val();
            self.held[i].clock.next = self.clock.val();
            self.incoming[i].d.next = self.incoming[i].q.val();
            self.silences[i].d.next = self.silences[i].q.val();
            self.held[i].d.next = self.held[i].q.val();
            if self.arrived.val() {
                self.incoming[i].d.next = self.incoming[i].q.val() << 1;
                if self.data_pins.q.val().get_bit(i) {
                    self.incoming[i].d.next = (self.incoming[i].q.val() << 1) | 1;
                }
            }
            if self.step.q.val() == Step::Judge {
                self.held[i].d.next = self.incoming[i].q.val();
                if !self.incoming[i].q.val().all() {
                    self.silences[i].d.next = 0.into();
                } else if !self.silences[i].q.val().get_bit(SILENCE_LOG2) {
                    self.silences[i].d.next = self.silences[i].q.val() + 1;
                }
            }
            self.reading[i].next = self.held[i].q.val();
        }

        self.word.last_phase.next = self.data_bit.val() - 1;
        self.first_low_phase.next = self.data_bit.val() >> 1;
        if self.step.q.val() == Step::Command {
            self.word.last_phase.next = self.command_bit.val() - 1;
            self.first_low_phase.next = self.command_bit.val() >> 1;
            if self.word.phase.val() == 1 {
                self.command_pin.d.next = self.outgoing.q.val().get_bit(TOP);
                self.outgoing.d.next = self.outgoing.q.val() << 1;
            }
        } else {
            self.command_pin.d.next = false;
            for i in 0..4 {
                if self.commands_sent.q.val() == self.set_up_index[i].val() {
                    self.outgoing.d.next = self.set_up[i].val();
                }
            }
        }
        self.was_busy.d.next = self.word.busy.val();
        self.selected.d.next = self.word.busy.val()
            || self.was_busy.q.val()
            || (self.step.q.val() == Step::Convert && self.age.q.val() < self.conversion.val());
        self.clock_low.d.next = self.word.phase.val() >= self.first_low_phase.val();

        self.select_n.next = !self.selected.q.val();
        self.serial_clock.next = !self.clock_low.q.val();
        self.command.next = self.command_pin.q.val();
        self.fresh.next = self.is_fresh.q.val();
    }
}
