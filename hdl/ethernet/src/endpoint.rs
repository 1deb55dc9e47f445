//! The whole link.

use truefeed_hdl_blocks::prelude::*;

use crate::composer::Composer;
use crate::inbox::Inbox;
use crate::mac::{Management, Receiver, Stepper, Transmitter};
use crate::outbox::Outbox;
use crate::registers::Registers;
use crate::screen::Screen;
use crate::server::{Master, Program, Request, Session};

/// A gigabit PHY, as seen from inside the board's DDR and delay cells.
#[derive(LogicInterface, Default)]
pub struct Phy {
    /// `RXC`.
    pub rx_clock: Signal<In, Clock>,
    /// `RXD`: at the rising edge in the low four bits, and at the falling edge in the high four.
    pub rx_data: Signal<In, Bits<8>>,
    /// `RX_CTL`: at the rising edge in bit 0, and at the falling edge in bit 1.
    pub rx_control: Signal<In, Bits<2>>,
    /// 125 MHz, which is also `TXC`.
    pub tx_clock: Signal<In, Clock>,
    /// `TXD`, as `rx_data`.
    pub tx_data: Signal<Out, Bits<8>>,
    /// `TX_CTL`, at both edges.
    pub tx_control: Signal<Out, Bit>,
    /// `MDC`.
    pub mdc: Signal<Out, Bit>,
    /// What to drive `MDIO` with.
    pub mdio_out: Signal<Out, Bit>,
    /// Whether to drive it.
    pub mdio_drive: Signal<Out, Bit>,
    /// Its level.
    pub mdio_in: Signal<In, Bit>,
    /// Low takes the delay of the receive pins to zero.
    pub delay_load_n: Signal<Out, Bit>,
    /// Each pulse adds a tap to that delay.
    pub delay_move: Signal<Out, Bit>,
}

/// Makes UDP datagrams a Wishbone B4 pipelined master, and pushes the telemetry ring to the host.
///
/// The slave must never stall, and must acknowledge every address after the same 1 to 30 clocks.
#[derive(LogicBlock, Default)]
pub struct Endpoint {
    /// The card's clock: from 0.56 to 1.28 times the PHY's.
    pub clock: Signal<In, Clock>,
    /// Its rate, as a constant.
    pub clock_hz: Signal<In, Bits<32>>,
    /// The IPv4 address until the host sets another, with its first byte on top.
    pub power_up_address: Signal<In, Bits<32>>,
    /// The delay of the receive pins to start with, in taps.
    pub power_up_delay: Signal<In, Bits<7>>,
    /// The PHY's address on MDIO.
    pub phy_address: Signal<In, Bits<5>>,
    /// The PHY.
    pub phy: Phy,
    /// `CYC_O`.
    pub cycle: Signal<Out, Bit>,
    /// `STB_O`.
    pub strobe: Signal<Out, Bit>,
    /// `WE_O`.
    pub write: Signal<Out, Bit>,
    /// `ADR_O`, in words.
    pub address: Signal<Out, Bits<17>>,
    /// `DAT_O`.
    pub write_data: Signal<Out, Bits<32>>,
    /// `DAT_I`.
    pub read_data: Signal<In, Bits<32>>,
    /// `ACK_I`.
    pub ack: Signal<In, Bit>,
    /// The PHY has a link.
    pub link_up: Signal<Out, Bit>,
    /// Its other end offers a gigabit.
    pub gigabit: Signal<Out, Bit>,
    /// A host owns the card.
    pub owned: Signal<Out, Bit>,
    /// For one clock: a frame arrived whole.
    pub good_frame: Signal<Out, Bit>,
    /// For one clock: a frame arrived damaged.
    pub bad_frame: Signal<Out, Bit>,
    receiver: Receiver,
    screen: Screen,
    inbox: Inbox,
    request: Request,
    session: Session,
    steps: Program,
    master: Master,
    composer: Composer,
    outbox: Outbox,
    transmitter: Transmitter,
    registers: Registers,
    management: Management,
    stepper: Stepper,
    was_good: DFF<Bit>,
    was_bad: DFF<Bit>,
    was_refused: DFF<Bit>,
    has_body: DFF<Bit>,
    body: DFF<Bits<16>>,
}

impl Logic for Endpoint {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, receiver, screen, inbox, request, session, steps
        );
        clock!(
            self,
            clock,
            master,
            composer,
            outbox,
            transmitter,
            registers
        );
        clock!(self, clock, management, stepper, was_good, was_bad);
        clock!(self, clock, was_refused, has_body, body);
        self.receiver.rx_clock.next = self.phy.rx_clock.val();
        self.receiver.rx_data.next = self.phy.rx_data.val();
        self.receiver.rx_control.next = self.phy.rx_control.val();
        self.was_good.d.next = self.receiver.ended.val() && self.receiver.good.val();
        self.was_bad.d.next = self.receiver.ended.val() && !self.receiver.good.val();

        self.screen.address.next = self.registers.address.val();
        self.screen.valid.next = self.receiver.valid.val();
        self.screen.ended.next = self.receiver.ended.val();
        self.screen.good.next = self.receiver.good.val();
        self.screen.half.next = self.receiver.half.val();

        self.inbox.passing.next = self.screen.passing.val();
        self.inbox.passed.next = self.screen.passed.val();
        self.inbox.judged.next = self.screen.judged.val();
        self.inbox.accepted.next = self.screen.accepted.val();
        self.inbox.new_protocol.next = self.screen.protocol.val();
        self.inbox.new_length.next = self.screen.ip_length.val();
        self.inbox.fetch.next = self.steps.orders.val().fetch;
        self.inbox.fetch_count.next = self.steps.fetch_count.val();
        self.inbox.finish.next = self.steps.orders.val().finish;

        self.request.restart.next = self.steps.orders.val().restart;
        self.request.protocol.next = self.steps.protocol.val();
        self.request.valid.next = self.inbox.valid.val();
        self.request.half.next = self.inbox.half.val();
        self.request.adopt.next = self.steps.orders.val().adopt;
        self.request.owner.next = self.session.owner.val();
        self.request.ticket.next = self.session.ticket.val();
        self.request.block_number.next = self.registers.block_number.val();

        self.session.clock_hz.next = self.clock_hz.val();
        self.session.sender.next = self.request.sender.val();
        self.session.quoted.next = self.request.session.val();
        self.session.number.next = self.request.number.val();
        self.session.peeked.next = self.steps.orders.val().peeked;
        self.session.judge.next = self.steps.orders.val().judge;
        self.session.close.next = self.registers.close.val();

        self.steps.busy.next = self.inbox.fetching.val() || self.master.busy.val();
        self.steps.waiting.next = self.inbox.waiting.val();
        self.steps.new_protocol.next = self.inbox.protocol.val();
        self.steps.ip_length.next = self.inbox.ip_length.val();
        self.steps.has_room.next = self.outbox.has_room.val();
        self.steps.posted.next = self.composer.post.val();
        self.steps.arrives.next = self.inbox.valid.val();
        self.steps.word.next = self.request.word.val();
        self.steps.read_word.next = self.master.word.val();
        self.steps.is_peek.next = self.request.is_peek.val();
        self.steps.admitted.next = self.session.admitted.val();
        self.steps.is_fresh.next = self.session.is_fresh.val();
        self.steps.is_early.next = self.session.is_early.val();
        self.steps.lapsed.next = self.session.lapsed.val();
        self.steps.pushing.next = self.registers.pushing.val();
        self.steps.block_number.next = self.registers.block_number.val();

        self.master.start.next = self.steps.orders.val().start;
        self.master.first.next = self.steps.first.val();
        self.master.reads.next = self.steps.reads.val();
        self.master.store.next = self.steps.orders.val().store;
        self.master.stored.next = self.steps.stored.val();
        self.master.read_data.next = self.read_data.val() | self.registers.read_data.val();
        self.master.ack.next = self.ack.val();
        self.cycle.next = self.master.cycle.val();
        self.strobe.next = self.master.strobe.val();
        self.write.next = self.master.write.val();
        self.address.next = self.master.address.val();
        self.write_data.next = self.master.write_data.val();

        self.has_body.d.next = (self.steps.echoing.val() && self.inbox.valid.val())
            || (self.steps.reporting.val() && self.master.valid.val());
        self.body.d.next = self.master.half.val();
        if self.inbox.valid.val() {
            self.body.d.next = self.inbox.half.val();
        }
        self.composer.address.next = self.registers.address.val();
        self.composer.protocol.next = self.steps.protocol.val();
        self.composer.peer.next = self.request.sender.val();
        self.composer.label.next.kind = self.steps.kind.val();
        self.composer.label.next.session = self.request.session.val();
        self.composer.label.next.number = self.request.number.val();
        self.composer.label.next.stamp = self.request.stamp.val();
        self.composer.label.next.is_odd = self.steps.is_odd.val();
        self.composer.open.next = self.steps.orders.val().open;
        self.composer.valid.next = self.has_body.q.val();
        self.composer.half.next = self.body.q.val();
        self.composer.seal.next = self.steps.orders.val().seal;

        self.outbox.store.next = self.composer.store.val();
        self.outbox.store_at.next = self.composer.store_at.val();
        self.outbox.stored.next = self.composer.stored.val();
        self.outbox.post.next = self.composer.post.val();
        self.outbox.post_count.next = self.composer.post_count.val();
        self.outbox.ready.next = self.transmitter.has_room.val();

        self.transmitter.valid.next = self.outbox.valid.val();
        self.transmitter.half.next = self.outbox.half.val();
        self.transmitter.last.next = self.outbox.last.val();
        self.transmitter.tx_clock.next = self.phy.tx_clock.val();
        self.phy.tx_data.next = self.transmitter.tx_data.val();
        self.phy.tx_control.next = self.transmitter.tx_control.val();

        self.was_refused.d.next = (self.screen.judged.val() && self.screen.malformed.val())
            || self.inbox.overflowed.val()
            || self.steps.orders.val().refused;
        self.registers.power_up_address.next = self.power_up_address.val();
        self.registers.power_up_delay.next = self.power_up_delay.val();
        self.registers.writing.next = self.master.strobe.val() && self.master.write.val();
        self.registers.write_address.next = self.master.address.val();
        self.registers.write_data.next = self.master.write_data.val();
        self.registers.read_address.next = self.master.awaited.val();
        self.registers.owned.next = self.session.owned.val();
        self.registers.owner.next = self.session.owner.val().address;
        self.registers.ticket.next = self.session.ticket.val();
        self.registers.lapsed.next = self.session.lapsed.val();
        self.registers.present.next = self.management.present.val();
        self.registers.link_up.next = self.management.link_up.val();
        self.registers.gigabit.next = self.management.gigabit.val();
        self.registers.good_frame.next = self.was_good.q.val();
        self.registers.bad_frame.next = self.was_bad.q.val();
        self.registers.refused.next = self.was_refused.q.val();
        self.registers.pushed.next = self.steps.orders.val().pushed;

        self.management.phy_address.next = self.phy_address.val();
        self.management.mdio_in.next = self.phy.mdio_in.val();
        self.phy.mdc.next = self.management.mdc.val();
        self.phy.mdio_out.next = self.management.mdio_out.val();
        self.phy.mdio_drive.next = self.management.mdio_drive.val();
        self.stepper.wanted.next = self.registers.delay.val();
        self.phy.delay_load_n.next = self.stepper.load_n.val();
        self.phy.delay_move.next = self.stepper.step.val();

        self.link_up.next = self.management.link_up.val();
        self.gigabit.next = self.management.gigabit.val();
        self.owned.next = self.session.owned.val();
        self.good_frame.next = self.was_good.q.val();
        self.bad_frame.next = self.was_bad.q.val();
    }
}
