//! The way into the clock domain for every input pin.

use truefeed_hdl_blocks::prelude::*;

// The bits of a switch's sense.
const ACTIVE_HIGH: usize = 0;
const ACTIVE_LOW: usize = 1;

/// A two-stage synchroniser and a glitch filter.
///
/// A new level passes once it has lasted `length + 1` clocks, and arrives `length + 3` clocks
/// after the pin changed. Anything shorter is dropped. One that is already older than a new
/// `length` waits for the count to wrap.
#[derive(LogicBlock, Default)]
pub struct Filter<const W: usize> {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// The asynchronous pin.
    pub pin: Signal<In, Bit>,
    /// The longest pulse to drop, in clocks.
    pub length: Signal<In, Bits<W>>,
    /// The pin, synchronised but not filtered.
    pub unfiltered: Signal<Out, Bit>,
    /// The filtered level.
    pub level: Signal<Out, Bit>,
    metastable: DFF<Bit>,
    synchronised: DFF<Bit>,
    accepted: DFF<Bit>,
    age: DFF<Bits<W>>,
}

impl<const W: usize> Logic for Filter<W> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, metastable, synchronised, accepted, age);
        self.metastable.d.next = self.pin.val();
        self.synchronised.d.next = self.metastable.q.val();
        self.age.d.next = 0.into();
        if self.synchronised.q.val() != self.accepted.q.val() {
            if self.age.q.val() == self.length.val() {
                self.accepted.d.next = self.synchronised.q.val();
            } else {
                self.age.d.next = self.age.q.val() + 1;
            }
        }
        self.unfiltered.next = self.synchronised.q.val();
        self.level.next = self.accepted.q.val();
    }
}

/// A filtered switch input with its polarity.
#[derive(LogicBlock, Default)]
pub struct Switch {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// The asynchronous pin.
    pub pin: Signal<In, Bit>,
    /// The longest pulse to drop, in clocks.
    pub length: Signal<In, Bits<16>>,
    /// Bit 0: a high pin is active. Bit 1: a low pin is active. Zero ignores the pin.
    pub sense: Signal<In, Bits<2>>,
    /// The switch is active.
    pub active: Signal<Out, Bit>,
    filter: Filter<16>,
    state: DFF<Bit>,
}

#[fold_constants]
impl Logic for Switch {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state);
        clock!(self, clock, filter);
        self.filter.pin.next = self.pin.val();
        self.filter.length.next = self.length.val();
        if self.filter.level.val() {
            self.state.d.next = self.sense.val().get_bit(ACTIVE_HIGH);
        } else {
            self.state.d.next = self.sense.val().get_bit(ACTIVE_LOW);
        }
        self.active.next = self.state.q.val();
    }
}
