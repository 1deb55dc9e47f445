//! Asks the PHY about its link, by clause 22 of IEEE 802.3.

use truefeed_hdl_blocks::prelude::*;

/// Reads the status register and the 1000BASE-T status register in turn, for ever.
///
/// MDC is a 64th of the clock, and may be up to 2.5 MHz.
#[derive(LogicBlock, Default)]
pub struct Management {
    pub clock: Signal<In, Clock>,
    pub phy_address: Signal<In, Bits<5>>,
    pub mdc: Signal<Out, Bit>,
    pub mdio_out: Signal<Out, Bit>,
    pub mdio_drive: Signal<Out, Bit>,
    pub mdio_in: Signal<In, Bit>,
    pub present: Signal<Out, Bit>,
    pub link_up: Signal<Out, Bit>,
    pub gigabit: Signal<Out, Bit>,
    /// Six bits within a period of MDC, six within a frame, and one for the register.
    moment: DFF<Bits<13>>,
    period: Signal<Local, Bits<6>>,
    asked: Signal<Local, Bits<14>>,
    request: DFF<Bits<14>>,
    pulse: DFF<Bit>,
    level: DFF<Bit>,
    driving: DFF<Bit>,
    heard: Delay<Bit, 2>,
    answers: DFF<Bit>,
    linked: DFF<Bit>,
    fast: DFF<Bit>,
}

impl Logic for Management {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, moment, request, pulse, level, driving);
        dff_setup!(self, clock, answers, linked, fast);
        clock!(self, clock, heard);
        self.moment.d.next = self.moment.q.val() + 1;
        self.period.next = self.moment.q.val().get_bits::<6>(6);
        self.asked.next = 1.into();
        if self.moment.q.val().get_bit(12) {
            self.asked.next = 10.into();
        }

        // 32 ones, the 14 bits of a request to read, 2 to turn round in, and 16 from the PHY.
        self.pulse.d.next = self.moment.q.val().get_bit(5);
        self.driving.d.next = self.period.val() < 46;
        self.level.d.next = !self.period.val().get_bit(5) || self.request.q.val().get_bit(13);
        if !self.period.val().get_bit(5) {
            self.request.d.next =
                (bit_cast::<14, 5>(self.phy_address.val()) << 5) | self.asked.val() | 0x1800;
        } else if self.moment.q.val().get_bits::<6>(0).all() {
            self.request.d.next = self.request.q.val() << 1;
        }

        // What is heard two clocks after MDC is told to rise was on the pin just before it did.
        self.heard.d.next = self.mdio_in.val();
        if self.moment.q.val().get_bits::<6>(0) == 34 {
            if self.period.val() == 47 {
                self.answers.d.next = !self.heard.q.val();
            }
            // Bit 2 of register 1, and bit 11 of register 10.
            if self.period.val() == 61 && !self.moment.q.val().get_bit(12) {
                self.linked.d.next = self.answers.q.val() && self.heard.q.val();
            }
            if self.period.val() == 52 && self.moment.q.val().get_bit(12) {
                self.fast.d.next = self.linked.q.val() && self.heard.q.val();
            }
        }

        self.mdc.next = self.pulse.q.val();
        self.mdio_out.next = self.level.q.val();
        self.mdio_drive.next = self.driving.q.val();
        self.present.next = self.answers.q.val();
        self.link_up.next = self.linked.q.val();
        self.gigabit.next = self.fast.q.val();
    }
}
