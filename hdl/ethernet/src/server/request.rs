//! What the server keeps of the frame in hand.

use smart_default::SmartDefault;
use truefeed_abi::ethernet::kind;
use truefeed_hdl_blocks::prelude::*;

use crate::frame::{Peer, Place, Protocol};

/// Picks the sender and the header out of a frame's halves, or stands in for them in a push.
#[derive(LogicBlock, SmartDefault)]
pub struct Request {
    pub clock: Signal<In, Clock>,
    /// The next half is a frame's first.
    pub restart: Signal<In, Bit>,
    pub protocol: Signal<In, Protocol>,
    pub valid: Signal<In, Bit>,
    pub half: Signal<In, Bits<16>>,
    /// Act as if the owner had asked for this block.
    pub adopt: Signal<In, Bit>,
    pub owner: Signal<In, Peer>,
    pub ticket: Signal<In, Bits<32>>,
    pub block_number: Signal<In, Bits<25>>,
    pub sender: Signal<Out, Peer>,
    pub is_peek: Signal<Out, Bit>,
    pub session: Signal<Out, Bits<32>>,
    pub number: Signal<Out, Bits<32>>,
    pub stamp: Signal<Out, Bits<32>>,
    /// The last two halves.
    pub word: Signal<Out, Bits<32>>,
    #[default(constant(kind::PEEK.into()))]
    peek_kind: Constant<Bits<16>>,
    marker: DFF<Bits<32>>,
    at: Signal<Local, Place>,
    hardware: DFF<Bits<48>>,
    address: DFF<Bits<32>>,
    port: DFF<Bits<16>>,
    peeks: DFF<Bit>,
    quoted: DFF<Bits<32>>,
    numbered: DFF<Bits<32>>,
    stamped: DFF<Bits<32>>,
    latest: DFF<Bits<32>>,
    wide: Signal<Local, Bits<32>>,
}

impl Logic for Request {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, marker, hardware, address, port, peeks);
        dff_setup!(self, clock, quoted, numbered, stamped, latest);
        self.at.next = self.marker.q.val().into();
        self.wide.next = bit_cast::<32, 16>(self.half.val());
        if self.valid.val() {
            self.marker.d.next = self.marker.q.val() << 1;
            self.latest.d.next = (self.latest.q.val() << 16) | self.wide.val();
            if self.at.val().from_hardware.any() {
                self.hardware.d.next =
                    (self.hardware.q.val() << 16) | bit_cast::<48, 16>(self.half.val());
            }
            if self.at.val().ip_from.any()
                || (self.at.val().arp_from.any() && self.protocol.val() == Protocol::Arp)
            {
                self.address.d.next = (self.address.q.val() << 16) | self.wide.val();
            }
            if self.at.val().udp_from {
                self.port.d.next = self.half.val();
            }
            if self.at.val().kind {
                self.peeks.d.next = self.half.val() == self.peek_kind.val();
            }
            if self.at.val().session.any() {
                self.quoted.d.next = (self.quoted.q.val() << 16) | self.wide.val();
            }
            if self.at.val().number.any() {
                self.numbered.d.next = (self.numbered.q.val() << 16) | self.wide.val();
            }
            if self.at.val().stamp.any() {
                self.stamped.d.next = (self.stamped.q.val() << 16) | self.wide.val();
            }
        }
        if self.restart.val() {
            self.marker.d.next = 1.into();
        }
        if self.adopt.val() {
            self.hardware.d.next = self.owner.val().hardware;
            self.address.d.next = self.owner.val().address;
            self.port.d.next = self.owner.val().port;
            self.quoted.d.next = self.ticket.val();
            self.numbered.d.next = bit_cast::<32, 25>(self.block_number.val());
            self.stamped.d.next = 0.into();
        }

        self.sender.next.hardware = self.hardware.q.val();
        self.sender.next.address = self.address.q.val();
        self.sender.next.port = self.port.q.val();
        self.is_peek.next = self.peeks.q.val();
        self.session.next = self.quoted.q.val();
        self.number.next = self.numbered.q.val();
        self.stamp.next = self.stamped.q.val();
        self.word.next = self.latest.q.val();
    }
}
