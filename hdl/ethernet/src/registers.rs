//! The link's own registers.

use smart_default::SmartDefault;
use truefeed_abi::ethernet::{self as abi, phy, push};
use truefeed_hdl_blocks::prelude::*;

packed! {
    pub struct PhyState(32) {
        present: bool = phy::PRESENT,
        link_up: bool = phy::LINK,
        gigabit: bool = phy::GIGABIT,
        delay: Bits<7> = phy::DELAY,
    }
}

const _: () = assert!(push::ENABLE.at == 0 && push::BLOCK.at == 7);
const _: () = assert!(abi::ETHERNET_TICKET.offset.is_multiple_of(32));

/// Until its first good frame, the card adds 16 taps to the receive delay after each 4 bad ones:
/// a host cannot set the delay of a card that hears nothing.
#[derive(LogicBlock, SmartDefault)]
pub struct Registers {
    pub clock: Signal<In, Clock>,
    pub power_up_address: Signal<In, Bits<32>>,
    pub power_up_delay: Signal<In, Bits<7>>,
    pub writing: Signal<In, Bit>,
    pub write_address: Signal<In, Bits<17>>,
    pub write_data: Signal<In, Bits<32>>,
    pub read_address: Signal<In, Bits<17>>,
    /// A clock later. It is zero for a register that is not here.
    pub read_data: Signal<Out, Bits<32>>,
    pub owned: Signal<In, Bit>,
    pub owner: Signal<In, Bits<32>>,
    pub ticket: Signal<In, Bits<32>>,
    pub lapsed: Signal<In, Bit>,
    pub present: Signal<In, Bit>,
    pub link_up: Signal<In, Bit>,
    pub gigabit: Signal<In, Bit>,
    pub good_frame: Signal<In, Bit>,
    pub bad_frame: Signal<In, Bit>,
    pub refused: Signal<In, Bit>,
    pub pushed: Signal<In, Bit>,
    pub address: Signal<Out, Bits<32>>,
    pub delay: Signal<Out, Bits<7>>,
    pub pushing: Signal<Out, Bit>,
    pub block_number: Signal<Out, Bits<25>>,
    pub close: Signal<Out, Bit>,
    #[default(constant(abi::ETHERNET_TICKET.offset as usize / 32))]
    readable: Constant<Bits<14>>,
    #[default(constant(abi::ETHERNET_ADDRESS.offset as usize / 4))]
    address_at: Constant<Bits<17>>,
    #[default(constant(abi::ETHERNET_DELAY.offset as usize / 4))]
    delay_at: Constant<Bits<17>>,
    #[default(constant(abi::ETHERNET_PUSH.offset as usize / 4))]
    push_at: Constant<Bits<17>>,
    #[default(constant(abi::ETHERNET_CLOSE.offset as usize / 4))]
    close_at: Constant<Bits<17>>,
    written: DFF<Bits<32>>,
    sets_address: DFF<Bit>,
    sets_delay: DFF<Bit>,
    sets_push: DFF<Bit>,
    closes: DFF<Bit>,
    chosen_address: DFF<Bits<32>>,
    is_chosen: DFF<Bit>,
    own_address: DFF<Bits<32>>,
    /// The delay is the one that it was built with, plus this.
    delay_change: DFF<Bits<7>>,
    change_before_session: DFF<Bits<7>>,
    taps: DFF<Bits<7>>,
    has_heard: DFF<Bit>,
    push_enabled: DFF<Bit>,
    next_block: DFF<Bits<25>>,
    good_frames: DFF<Bits<32>>,
    bad_frames: DFF<Bits<32>>,
    refusals: DFF<Bits<32>>,
    phy_state: Signal<Local, PhyState>,
    index: Signal<Local, Bits<3>>,
    answer: DFF<Bits<32>>,
    is_ours: DFF<Bit>,
}

impl Logic for Registers {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, written, sets_address, sets_delay, sets_push);
        clock!(self, clock, closes, is_chosen, own_address, taps, answer);
        clock!(self, clock, is_ours);
        dff_setup!(self, clock, chosen_address, delay_change, has_heard);
        dff_setup!(self, clock, change_before_session, push_enabled);
        dff_setup!(self, clock, next_block, good_frames, bad_frames, refusals);
        self.written.d.next = self.write_data.val();
        self.sets_address.d.next =
            self.writing.val() && self.write_address.val() == self.address_at.val();
        self.sets_delay.d.next =
            self.writing.val() && self.write_address.val() == self.delay_at.val();
        self.sets_push.d.next =
            self.writing.val() && self.write_address.val() == self.push_at.val();
        self.closes.d.next = self.writing.val() && self.write_address.val() == self.close_at.val();

        if self.sets_address.q.val() {
            self.chosen_address.d.next = self.written.q.val();
        }
        self.is_chosen.d.next = self.chosen_address.q.val().any();
        self.own_address.d.next = self.power_up_address.val();
        if self.is_chosen.q.val() {
            self.own_address.d.next = self.chosen_address.q.val();
        }

        if !self.owned.val() {
            self.change_before_session.d.next = self.delay_change.q.val();
        }
        if self.sets_delay.q.val() {
            self.delay_change.d.next =
                self.written.q.val().get_bits::<7>(0) - self.power_up_delay.val();
        } else if self.lapsed.val() {
            self.delay_change.d.next = self.change_before_session.q.val();
        } else if self.bad_frame.val()
            && !self.has_heard.q.val()
            && self.bad_frames.q.val().get_bits::<2>(0).all()
        {
            self.delay_change.d.next = self.delay_change.q.val() + 16;
        }
        self.taps.d.next = self.power_up_delay.val() + self.delay_change.q.val();

        if self.sets_push.q.val() {
            self.push_enabled.d.next = self.written.q.val().get_bit(0);
            self.next_block.d.next = self.written.q.val().get_bits::<25>(7);
        } else if self.pushed.val() {
            self.next_block.d.next = self.next_block.q.val() + 1;
        }
        if !self.owned.val() {
            self.push_enabled.d.next = false;
        }

        if self.good_frame.val() {
            self.good_frames.d.next = self.good_frames.q.val() + 1;
            self.has_heard.d.next = true;
        }
        if self.bad_frame.val() {
            self.bad_frames.d.next = self.bad_frames.q.val() + 1;
        }
        if self.refused.val() {
            self.refusals.d.next = self.refusals.q.val() + 1;
        }

        self.phy_state.next = 0.into();
        self.phy_state.next.present = self.present.val();
        self.phy_state.next.link_up = self.link_up.val();
        self.phy_state.next.gigabit = self.gigabit.val();
        self.phy_state.next.delay = self.taps.q.val();
        self.index.next = self.read_address.val().get_bits::<3>(0);
        self.answer.d.next = 0.into();
        if self.index.val() == 0 && !self.owned.val() {
            self.answer.d.next = self.ticket.val();
        } else if self.index.val() == 1 && self.owned.val() {
            self.answer.d.next = self.owner.val();
        } else if self.index.val() == 2 {
            self.answer.d.next = self.phy_state.val().into();
        } else if self.index.val() == 3 {
            self.answer.d.next = self.good_frames.q.val();
        } else if self.index.val() == 4 {
            self.answer.d.next = self.bad_frames.q.val();
        } else if self.index.val() == 5 {
            self.answer.d.next = self.refusals.q.val();
        }
        self.is_ours.d.next = self.read_address.val().get_bits::<14>(3) == self.readable.val();
        self.read_data.next = 0.into();
        if self.is_ours.q.val() {
            self.read_data.next = self.answer.q.val();
        }

        self.address.next = self.own_address.q.val();
        self.delay.next = self.taps.q.val();
        self.pushing.next = self.push_enabled.q.val();
        self.block_number.next = self.next_block.q.val();
        self.close.next = self.closes.q.val();
    }
}
