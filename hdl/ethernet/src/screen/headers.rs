//! Compares a frame's headers with those that the card answers.

use smart_default::SmartDefault;
use truefeed_abi::ethernet::{HARDWARE_PREFIX, MAGIC, PORT, kind};
use truefeed_hdl_blocks::prelude::*;

use crate::frame::Place;

/// Each flag starts as true, and falls at the first half that does not fit.
#[derive(LogicBlock, SmartDefault)]
pub struct Headers {
    pub clock: Signal<In, Clock>,
    pub address: Signal<In, Bits<32>>,
    /// No bit is set while there is no half.
    pub place: Signal<In, Place>,
    pub half: Signal<In, Bits<16>>,
    /// The IP header's length, from the half after it.
    pub ip_length: Signal<In, Bits<11>>,
    pub is_arp: Signal<Out, Bit>,
    pub is_ping: Signal<Out, Bit>,
    /// It is UDP, for the card's address and port.
    pub is_ours: Signal<Out, Bit>,
    pub is_peek: Signal<Out, Bit>,
    pub is_execute: Signal<Out, Bit>,
    #[default(constant(HARDWARE_PREFIX.into()))]
    prefix: Constant<Bits<16>>,
    #[default(constant(PORT.into()))]
    port: Constant<Bits<16>>,
    #[default(constant(MAGIC.into()))]
    magic: Constant<Bits<16>>,
    #[default(constant(kind::PEEK.into()))]
    peek_kind: Constant<Bits<16>>,
    #[default(constant(kind::EXECUTE.into()))]
    execute_kind: Constant<Bits<16>>,
    udp_length: DFF<Bits<11>>,
    /// The half a clock ago: its place, and what it equalled.
    at: DFF<Place>,
    was: DFF<Bits<16>>,
    was_high: DFF<Bit>,
    was_low: DFF<Bit>,
    was_ones: DFF<Bit>,
    was_0800: DFF<Bit>,
    was_one: DFF<Bit>,
    was_length: DFF<Bit>,
    own_hardware: DFF<Bit>,
    any_hardware: DFF<Bit>,
    own_address: DFF<Bit>,
    any_address: DFF<Bit>,
    one_sender: DFF<Bit>,
    arp: DFF<Bit>,
    ip: DFF<Bit>,
    ping: DFF<Bit>,
    udp: DFF<Bit>,
    framed: DFF<Bit>,
    peek: DFF<Bit>,
    execute: DFF<Bit>,
    heard: Signal<Local, Bit>,
}

impl Logic for Headers {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, udp_length, at, was, was_high, was_low, was_ones
        );
        clock!(self, clock, was_0800, was_one, was_length);
        dff_setup!(self, clock, own_hardware, any_hardware, own_address);
        dff_setup!(self, clock, any_address, one_sender, arp, ip, ping, udp);
        dff_setup!(self, clock, framed, peek, execute);
        self.udp_length.d.next = self.ip_length.val() - 20;
        self.at.d.next = self.place.val();
        self.was.d.next = self.half.val();
        self.was_high.d.next = self.half.val() == self.address.val().get_bits::<16>(16);
        self.was_low.d.next = self.half.val() == self.address.val().get_bits::<16>(0);
        self.was_ones.d.next = self.half.val().all();
        self.was_0800.d.next = self.half.val() == 0x0800;
        self.was_one.d.next = self.half.val() == 1;
        self.was_length.d.next = self.half.val() == bit_cast::<16, 11>(self.udp_length.q.val());

        if self.at.q.val().to_hardware_0 {
            self.own_hardware.d.next = self.was.q.val() == self.prefix.val();
            self.any_hardware.d.next = self.was_ones.q.val();
            self.own_address.d.next = true;
            self.any_address.d.next = true;
            self.arp.d.next = true;
            self.ip.d.next = true;
            self.ping.d.next = true;
            self.udp.d.next = true;
            self.framed.d.next = true;
        }
        if (self.at.q.val().to_hardware_1 && !self.was_high.q.val())
            || (self.at.q.val().to_hardware_2 && !self.was_low.q.val())
        {
            self.own_hardware.d.next = false;
        }
        if (self.at.q.val().to_hardware_1 || self.at.q.val().to_hardware_2)
            && !self.was_ones.q.val()
        {
            self.any_hardware.d.next = false;
        }
        if self.at.q.val().from_hardware_0 {
            self.one_sender.d.next = !self.was.q.val().get_bit(8);
        }

        if (self.at.q.val().ether_type && self.was.q.val() != 0x0806)
            || (self.at.q.val().arp_medium && !self.was_one.q.val())
            || (self.at.q.val().arp_protocol && !self.was_0800.q.val())
            || (self.at.q.val().arp_lengths && self.was.q.val() != 0x0604)
            || (self.at.q.val().arp_operation && !self.was_one.q.val())
            || (self.at.q.val().arp_to_0 && !self.was_high.q.val())
            || (self.at.q.val().arp_to_1 && !self.was_low.q.val())
        {
            self.arp.d.next = false;
        }

        // No options, and no fragments.
        if (self.at.q.val().ether_type && !self.was_0800.q.val())
            || (self.at.q.val().ip_version && self.was.q.val().get_bits::<8>(8) != 0x45)
            || (self.at.q.val().ip_length && self.was.q.val().get_bits::<5>(11).any())
            || (self.at.q.val().ip_fragment && self.was.q.val().get_bits::<14>(0).any())
        {
            self.ip.d.next = false;
        }
        if (self.at.q.val().ip_to_0 && !self.was_high.q.val())
            || (self.at.q.val().ip_to_1 && !self.was_low.q.val())
        {
            self.own_address.d.next = false;
        }
        if (self.at.q.val().ip_to_0 || self.at.q.val().ip_to_1) && !self.was_ones.q.val() {
            self.any_address.d.next = false;
        }
        if (self.at.q.val().ip_protocol && self.was.q.val().get_bits::<8>(0) != 1)
            || (self.at.q.val().ping_kind && !self.was_0800.q.val())
        {
            self.ping.d.next = false;
        }
        if (self.at.q.val().ip_protocol && self.was.q.val().get_bits::<8>(0) != 17)
            || (self.at.q.val().udp_to && self.was.q.val() != self.port.val())
        {
            self.udp.d.next = false;
        }
        if (self.at.q.val().udp_length && !self.was_length.q.val())
            || (self.at.q.val().magic && self.was.q.val() != self.magic.val())
        {
            self.framed.d.next = false;
        }
        if self.at.q.val().kind {
            self.peek.d.next = self.was.q.val() == self.peek_kind.val();
            self.execute.d.next = self.was.q.val() == self.execute_kind.val();
        }

        self.heard.next =
            (self.own_hardware.q.val() || self.any_hardware.q.val()) && self.one_sender.q.val();
        self.is_arp.next = self.heard.val() && self.arp.q.val();
        self.is_ping.next =
            self.heard.val() && self.ip.q.val() && self.own_address.q.val() && self.ping.q.val();
        self.is_ours.next = self.heard.val()
            && self.ip.q.val()
            && (self.own_address.q.val() || self.any_address.q.val())
            && self.udp.q.val();
        self.is_peek.next = self.framed.q.val() && self.peek.q.val();
        self.is_execute.next =
            self.framed.q.val() && self.execute.q.val() && self.own_address.q.val();
    }
}
