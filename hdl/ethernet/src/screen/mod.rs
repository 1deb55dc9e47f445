//! Decides, as a frame goes by, whether the card answers it.

mod grammar;
mod headers;

use truefeed_hdl_blocks::prelude::*;

use crate::checksum::Checksum;
use crate::frame::{Place, Protocol};
use grammar::Grammar;
use headers::Headers;

/// Passes each frame on, with zeros after its IP packet, and then its verdict.
///
/// The next frame must not start until 7 clocks after the end of the last.
#[derive(LogicBlock, Default)]
pub struct Screen {
    pub clock: Signal<In, Clock>,
    pub address: Signal<In, Bits<32>>,
    pub valid: Signal<In, Bit>,
    pub ended: Signal<In, Bit>,
    pub good: Signal<In, Bit>,
    pub half: Signal<In, Bits<16>>,
    pub passing: Signal<Out, Bit>,
    pub passed: Signal<Out, Bits<16>>,
    /// The frame is over. What follows is right in this clock.
    pub judged: Signal<Out, Bit>,
    pub accepted: Signal<Out, Bit>,
    /// It is undamaged and for the card's port, but not a request.
    pub malformed: Signal<Out, Bit>,
    pub protocol: Signal<Out, Protocol>,
    pub ip_length: Signal<Out, Bits<11>>,
    seen: DFF<Bits<32>>,
    marker: Signal<Local, Bits<32>>,
    arriving: Signal<Local, Place>,
    length: DFF<Bits<11>>,
    /// The bytes of the IP packet that are still to come, less one. It stops below zero.
    remaining: DFF<Bits<12>>,
    beyond: Signal<Local, Bit>,
    at: DFF<Place>,
    kept: DFF<Bits<16>>,
    keeping: DFF<Bit>,
    within_packet: DFF<Bit>,
    in_ip_header: DFF<Bit>,
    in_segment: DFF<Bit>,
    in_body: DFF<Bit>,
    is_icmp: DFF<Bit>,
    ip_term: DFF<Bits<16>>,
    segment_term: DFF<Bits<16>>,
    dropping_pseudo_header: DFF<Bit>,
    ip_sum: Checksum,
    segment_sum: Checksum,
    headers: Headers,
    grammar: Grammar,
    /// One bit for each clock since the end.
    ending: DFF<Bits<6>>,
    undamaged: DFF<Bit>,
    needed: DFF<Bits<12>>,
    complete: DFF<Bit>,
    intact: DFF<Bit>,
    arp: DFF<Bit>,
    ping: DFF<Bit>,
    ours: DFF<Bit>,
    request: DFF<Bit>,
}

impl Logic for Screen {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, at, kept, keeping, within_packet, ip_term);
        clock!(self, clock, segment_term, dropping_pseudo_header, ip_sum);
        clock!(self, clock, segment_sum, headers, grammar, needed, intact);
        clock!(self, clock, arp, ping, ours, request, ending);
        dff_setup!(self, clock, seen, length, remaining, in_ip_header);
        dff_setup!(self, clock, in_segment, in_body, is_icmp, undamaged);
        dff_setup!(self, clock, complete);

        // `seen` fills with ones, so that it is right at power-up. Its edge is the place.
        self.marker.next = 0.into();
        if self.valid.val() {
            self.marker.next = ((self.seen.q.val() << 1) | 1) & !self.seen.q.val();
            self.seen.d.next = (self.seen.q.val() << 1) | 1;
        }
        if self.ended.val() {
            self.seen.d.next = 0.into();
        }
        self.arriving.next = self.marker.val().into();

        self.beyond.next = self.seen.q.val().get_bit(8) && self.remaining.q.val().get_bit(11);
        if self.arriving.val().ip_length {
            self.length.d.next = self.half.val().get_bits::<11>(0);
            // An ARP frame has 0x0800 here, which leaves all of it to come.
            self.remaining.d.next = self.half.val().get_bits::<12>(0) - 5;
        } else if self.valid.val() && !self.remaining.q.val().get_bit(11) {
            self.remaining.d.next = self.remaining.q.val() - 2;
        }
        self.at.d.next = self.arriving.val();
        self.keeping.d.next = self.valid.val();
        self.within_packet.d.next = self.valid.val() && !self.beyond.val();
        self.kept.d.next = self.half.val();
        if !self.valid.val() || self.beyond.val() {
            self.kept.d.next = 0.into();
        } else if self.seen.q.val().get_bit(8) && !self.remaining.q.val().any() {
            self.kept.d.next = self.half.val() & 0xff00;
        }
        self.in_ip_header.d.next = self.seen.q.val().get_bit(6) && !self.seen.q.val().get_bit(16);
        self.in_segment.d.next = self.seen.q.val().get_bit(12);
        self.in_body.d.next = self.seen.q.val().get_bit(28);

        // UDP's pseudo-header has the addresses, 17, and the IP length less 20. ICMP has none.
        self.ip_term.d.next = 0.into();
        if self.in_ip_header.q.val() {
            self.ip_term.d.next = self.kept.q.val();
        }
        self.segment_term.d.next = 0.into();
        if self.in_segment.q.val() || self.at.q.val().ip_length {
            self.segment_term.d.next = self.kept.q.val();
        } else if self.at.q.val().ip_identity {
            self.segment_term.d.next = 0xfffc.into();
        }
        if self.at.q.val().ip_protocol {
            self.is_icmp.d.next = !self.kept.q.val().get_bit(4);
        }
        self.dropping_pseudo_header.d.next =
            self.at.q.val().to_hardware_0 || (self.at.q.val().ip_to_1 && self.is_icmp.q.val());
        self.ip_sum.clear.next = self.at.q.val().to_hardware_0;
        self.ip_sum.term.next = self.ip_term.q.val();
        self.segment_sum.clear.next = self.dropping_pseudo_header.q.val();
        self.segment_sum.term.next = self.segment_term.q.val();

        self.headers.address.next = self.address.val();
        self.headers.place.next = self.at.q.val();
        self.headers.half.next = self.kept.q.val();
        self.headers.ip_length.next = self.length.q.val();
        self.grammar.restart.next = self.at.q.val().to_hardware_0;
        self.grammar.valid.next = self.within_packet.q.val() && self.in_body.q.val();
        self.grammar.half.next = self.kept.q.val();

        self.ending.d.next = self.ending.q.val() << 1;
        self.needed.d.next = bit_cast::<12, 11>(self.length.q.val()) + 18;
        if self.ended.val() {
            self.ending.d.next = 1.into();
            self.undamaged.d.next = self.good.val();
            self.complete.d.next = self.half.val().get_bits::<12>(0) >= self.needed.q.val();
        }
        self.intact.d.next = self.complete.q.val()
            && self.ip_sum.sum.val().all()
            && self.segment_sum.sum.val().all();
        self.arp.d.next = self.undamaged.q.val() && self.headers.is_arp.val();
        self.ping.d.next = self.undamaged.q.val()
            && self.headers.is_ping.val()
            && self.length.q.val() >= 28
            && self.length.q.val() <= 1500;
        self.ours.d.next = self.undamaged.q.val() && self.headers.is_ours.val();
        self.request.d.next = self.length.q.val() >= 44
            && self.length.q.val() <= 1500
            && !self.length.q.val().get_bit(0)
            && self.grammar.is_sound.val()
            && (self.headers.is_execute.val()
                || (self.headers.is_peek.val() && !self.grammar.has_writes.val()));

        self.passing.next = self.keeping.q.val();
        self.passed.next = self.kept.q.val();
        self.judged.next = self.ending.q.val().get_bit(5);
        self.accepted.next = self.arp.q.val()
            || (self.intact.q.val()
                && (self.ping.q.val() || (self.ours.q.val() && self.request.q.val())));
        self.malformed.next = self.ours.q.val() && !(self.intact.q.val() && self.request.q.val());
        self.protocol.next = Protocol::Udp;
        if self.arp.q.val() {
            self.protocol.next = Protocol::Arp;
        } else if self.ping.q.val() {
            self.protocol.next = Protocol::Ping;
        }
        self.ip_length.next = self.length.q.val();
    }
}
