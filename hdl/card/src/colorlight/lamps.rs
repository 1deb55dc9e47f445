//! What the LEDs tell a builder who has no other instrument.

use truefeed_hdl_blocks::prelude::*;

/// The board's one LED flashes a count, and four more can be wired to a header. A flash and its gap
/// each last `2^BEAT` clocks.
///
/// | flashes | how far the card has got |
/// |---|---|
/// | 1 | Its clocks run. |
/// | 2 | The PHY has a link, but not at a gigabit. |
/// | 3 | The link is gigabit, and no frame has come. |
/// | 4 | Frames have come, all bad. |
/// | 5 | A good frame has come. |
/// | 6 | A host owns the card. |
#[derive(LogicBlock, Default)]
pub struct Lamps<const BEAT: usize = 24> {
    pub clock: Signal<In, Clock>,
    pub link_up: Signal<In, Bit>,
    pub gigabit: Signal<In, Bit>,
    pub good_frame: Signal<In, Bit>,
    pub bad_frame: Signal<In, Bit>,
    pub owned: Signal<In, Bit>,
    pub drives_on: Signal<In, Bit>,
    pub attention: Signal<In, Bit>,
    /// The LED that flashes the count.
    pub progress: Signal<Out, Bit>,
    /// From bit 0 up: good frames, bad frames, drives on, and a fault or a starved queue.
    pub panel: Signal<Out, Bits<4>>,
    divider: DFF<Bits<BEAT>>,
    beat: DFF<Bit>,
    /// Twenty beats: room for six flashes and a pause that cannot be missed.
    step: DFF<Bits<5>>,
    reached: DFF<Bits<4>>,
    shown: DFF<Bits<4>>,
    /// Bit 0 is for good frames and bit 1 for bad ones, in these four.
    frames: Signal<Local, Bits<2>>,
    ever: DFF<Bits<2>>,
    this_beat: DFF<Bits<2>>,
    last_beat: DFF<Bits<2>>,
    flash: DFF<Bit>,
    lit: DFF<Bits<4>>,
    gathered: Signal<Local, Bits<4>>,
}

impl<const BEAT: usize> Logic for Lamps<BEAT> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, step, shown, last_beat);
        clock!(
            self, clock, divider, beat, reached, ever, this_beat, flash, lit
        );
        self.frames.next = 0.into();
        if self.good_frame.val() {
            self.frames.next = 1.into();
        } else if self.bad_frame.val() {
            self.frames.next = 2.into();
        }
        self.ever.d.next = self.ever.q.val() | self.frames.val();
        self.this_beat.d.next = self.this_beat.q.val() | self.frames.val();

        // Frames outrank the PHY's word, which is wrong if its MDIO address is.
        if self.owned.val() {
            self.reached.d.next = 6.into();
        } else if self.ever.q.val().get_bit(0) {
            self.reached.d.next = 5.into();
        } else if self.link_up.val() && !self.gigabit.val() {
            self.reached.d.next = 2.into();
        } else if self.ever.q.val().get_bit(1) {
            self.reached.d.next = 4.into();
        } else if self.link_up.val() {
            self.reached.d.next = 3.into();
        } else {
            self.reached.d.next = 1.into();
        }

        self.divider.d.next = self.divider.q.val() + 1;
        self.beat.d.next = self.divider.q.val().all();
        if self.beat.q.val() {
            self.this_beat.d.next = self.frames.val();
            self.last_beat.d.next = self.this_beat.q.val();
            self.step.d.next = self.step.q.val() + 1;
            if self.step.q.val() == 19 {
                self.step.d.next = 0.into();
                self.shown.d.next = self.reached.q.val();
                // With no link, what came before says nothing of the next cable.
                if !self.link_up.val() {
                    self.ever.d.next = self.frames.val();
                }
            }
        }
        self.flash.d.next =
            self.step.q.val().get_bit(0) && self.step.q.val().get_bits::<4>(1) < self.shown.q.val();

        self.gathered.next = bit_cast::<4, 2>(self.last_beat.q.val());
        if self.drives_on.val() {
            self.gathered.next = self.gathered.val() | 4;
        }
        if self.attention.val() {
            self.gathered.next = self.gathered.val() | 8;
        }
        self.lit.d.next = self.gathered.val();
        self.progress.next = self.flash.q.val();
        self.panel.next = self.lit.q.val();
    }
}
