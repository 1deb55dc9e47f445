//! Switches the machine off when the card's clock, which comes from a PCIe slot or a PLL, stops.

use truefeed_hdl_blocks::prelude::*;

/// Watches `clock` from the board's own oscillator.
///
/// Without its clock the card would hold every output as it was. `permit` falls 255 periods of
/// `reference` after the last edge, or at once with `PERST#`. It rises only after the card has had
/// more than a hundred clocks of `shutdown`, so the drives never come back on by themselves.
#[derive(LogicBlock, Default)]
pub struct Guard {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// An independent clock, from a fifth to eight times as fast.
    pub reference: Signal<In, Clock>,
    /// The slot's `PERST#`, or the PLL's lock.
    pub slot_reset_n: Signal<In, Bit>,
    /// The outputs may be on. It changes with `reference`.
    pub permit: Signal<Out, Bit>,
    /// For the card. It changes with `clock`.
    pub shutdown: Signal<Out, Bit>,
    divider: DFF<Bits<4>>,
    permitted: Delay<Bit, 2>,
    beat: Delay<Bit, 2>,
    powered: Delay<Bit, 2>,
    last_beat: DFF<Bit>,
    silence: DFF<Bits<8>>,
    beats: DFF<Bits<5>>,
}

impl Logic for Guard {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, divider, permitted);
        self.divider.d.next = self.divider.q.val() + 1;
        self.permitted.d.next = self.beats.q.val().get_bit(4);
        self.shutdown.next = !self.permitted.q.val();

        dff_setup!(self, reference, last_beat, silence, beats);
        self.beat.clock.next = self.reference.val();
        self.powered.clock.next = self.reference.val();
        self.beat.d.next = self.divider.q.val().get_bit(3);
        self.powered.d.next = self.slot_reset_n.val();
        self.last_beat.d.next = self.beat.q.val();
        self.silence.d.next = self.silence.q.val() + 1;
        if self.beat.q.val() != self.last_beat.q.val() {
            self.silence.d.next = 0.into();
            if !self.beats.q.val().get_bit(4) {
                self.beats.d.next = self.beats.q.val() + 1;
            }
        }
        if self.silence.q.val().all() | !self.powered.q.val() {
            self.beats.d.next = 0.into();
        }
        self.permit.next = self.beats.q.val().get_bit(4);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs both clocks, or only the reference. Gives `permit`, and the clocks of `shutdown`.
    fn run(guard: &mut Guard, periods: u32, is_ticking: bool) -> (bool, u32) {
        let mut shutdown = 0;
        for _ in 0..periods {
            for clk in [false, true] {
                guard.reference.next = Clock { clk };
                guard.clock.next.clk = clk && is_ticking;
                assert!(simulate(guard, 100));
            }
            shutdown += u32::from(is_ticking && guard.shutdown.val());
        }
        (guard.permit.val(), shutdown)
    }

    #[test]
    fn a_lost_clock_or_a_slot_reset_ends_the_permit_and_shuts_the_card_down() {
        let mut guard = Guard::default();
        guard.slot_reset_n.next = true;
        assert!(run(&mut guard, 200, true).0);
        assert_eq!(run(&mut guard, 600, true), (true, 0));
        assert!(!run(&mut guard, 260, false).0);
        let (permit, shutdown) = run(&mut guard, 200, true);
        assert!(permit && shutdown > 100);
        guard.slot_reset_n.next = false;
        assert!(!run(&mut guard, 3, true).0);
    }
}
