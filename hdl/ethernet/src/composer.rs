//! Puts headers and checksums before a body.

use smart_default::SmartDefault;
use truefeed_abi::ethernet::{HARDWARE_PREFIX, MAGIC, PORT};
use truefeed_hdl_blocks::prelude::*;

use crate::checksum::Checksum;
use crate::frame::{ARP_FRAME, DATAGRAM_HEADER, FRAME_LOG2, PING_HEADER, Peer, Place, Protocol};

/// What a frame's headers say. It must hold still from `open` until the frame is posted.
#[derive(Copy, Clone, Debug, Default, PartialEq, LogicStruct)]
pub struct Label {
    pub kind: Bits<16>,
    pub session: Bits<32>,
    pub number: Bits<32>,
    pub stamp: Bits<32>,
    /// The body's last byte is not part of it.
    pub is_odd: Bit,
}

/// The body is stored first, so that its length and sum are known when the headers are.
#[derive(LogicBlock, SmartDefault)]
pub struct Composer {
    pub clock: Signal<In, Clock>,
    pub address: Signal<In, Bits<32>>,
    pub protocol: Signal<In, Protocol>,
    pub peer: Signal<In, Peer>,
    pub label: Signal<In, Label>,
    pub open: Signal<In, Bit>,
    pub valid: Signal<In, Bit>,
    pub half: Signal<In, Bits<16>>,
    pub seal: Signal<In, Bit>,
    pub store: Signal<Out, Bit>,
    pub store_at: Signal<Out, Bits<FRAME_LOG2>>,
    pub stored: Signal<Out, Bits<16>>,
    pub post: Signal<Out, Bit>,
    pub post_count: Signal<Out, Bits<FRAME_LOG2>>,
    #[default(constant(HARDWARE_PREFIX.into()))]
    prefix: Constant<Bits<16>>,
    #[default(constant(PORT.into()))]
    port: Constant<Bits<16>>,
    #[default(constant(MAGIC.into()))]
    magic: Constant<Bits<16>>,
    #[default(constant(ARP_FRAME))]
    arp_frame: Constant<Bits<FRAME_LOG2>>,
    #[default(constant(PING_HEADER))]
    ping_header: Constant<Bits<FRAME_LOG2>>,
    #[default(constant(DATAGRAM_HEADER))]
    datagram_header: Constant<Bits<FRAME_LOG2>>,
    is_arp: DFF<Bit>,
    is_udp: DFF<Bit>,
    count: DFF<Bits<FRAME_LOG2>>,
    bytes: DFF<Bits<11>>,
    ip_length: DFF<Bits<11>>,
    udp_length: DFF<Bits<11>>,
    /// One bit goes along the headers, and then one along the steps that follow them.
    marker: DFF<Bits<32>>,
    closing: DFF<Bits<10>>,
    at: Signal<Local, Place>,
    /// The half at the marker, in parts of which all but one are zero.
    link_part: DFF<Bits<16>>,
    fixed_part: DFF<Bits<16>>,
    address_part: DFF<Bits<16>>,
    udp_part: DFF<Bits<16>>,
    label_part: DFF<Bits<16>>,
    in_header: DFF<Bit>,
    in_ip_header: DFF<Bit>,
    in_segment: DFF<Bit>,
    header_half: Signal<Local, Bits<16>>,
    index: DFF<Bits<5>>,
    storing: DFF<Bit>,
    target: DFF<Bits<FRAME_LOG2>>,
    value: DFF<Bits<16>>,
    ip_term: DFF<Bits<16>>,
    segment_term: DFF<Bits<16>>,
    ip_sum: Checksum,
    segment_sum: Checksum,
    would_be_zero: DFF<Bit>,
}

impl Logic for Composer {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, is_arp, is_udp, bytes, ip_length, udp_length);
        clock!(
            self,
            clock,
            marker,
            closing,
            link_part,
            fixed_part,
            address_part
        );
        clock!(self, clock, udp_part, label_part, storing, target, value);
        clock!(self, clock, ip_term, segment_term, ip_sum, segment_sum);
        clock!(self, clock, would_be_zero);
        dff_setup!(self, clock, count, index, in_header, in_ip_header);
        dff_setup!(self, clock, in_segment);
        self.is_arp.d.next = self.protocol.val() == Protocol::Arp;
        self.is_udp.d.next = self.protocol.val() == Protocol::Udp;
        self.bytes.d.next = bit_cast::<11, 10>(self.count.q.val()) << 1;
        self.ip_length.d.next = self.bytes.q.val() - 14;
        if self.label.val().is_odd {
            self.ip_length.d.next = self.bytes.q.val() - 15;
        }
        self.udp_length.d.next = self.bytes.q.val() - 34;

        self.marker.d.next = self.marker.q.val() << 1;
        if self.seal.val() {
            self.marker.d.next = 1.into();
        }
        self.at.next = self.marker.q.val().into();
        self.closing.d.next = self.closing.q.val() << 1;
        if self.at.val().after_header {
            self.closing.d.next = 1.into();
        }

        self.link_part.d.next = 0.into();
        if self.at.val().to_hardware_0 || (self.is_arp.q.val() && self.at.val().arp_to_hardware_0) {
            self.link_part.d.next = self.peer.val().hardware.get_bits::<16>(32);
        }
        if self.at.val().to_hardware_1 || (self.is_arp.q.val() && self.at.val().arp_to_hardware_1) {
            self.link_part.d.next = self.peer.val().hardware.get_bits::<16>(16);
        }
        if self.at.val().to_hardware_2 || (self.is_arp.q.val() && self.at.val().arp_to_hardware_2) {
            self.link_part.d.next = self.peer.val().hardware.get_bits::<16>(0);
        }
        if self.at.val().from_hardware_0 {
            self.link_part.d.next = self.prefix.val();
        }

        self.fixed_part.d.next = 0.into();
        if self.is_arp.q.val() {
            if self.at.val().ether_type {
                self.fixed_part.d.next = 0x0806.into();
            } else if self.at.val().arp_medium {
                self.fixed_part.d.next = 1.into();
            } else if self.at.val().arp_protocol {
                self.fixed_part.d.next = 0x0800.into();
            } else if self.at.val().arp_lengths {
                self.fixed_part.d.next = 0x0604.into();
            } else if self.at.val().arp_operation {
                self.fixed_part.d.next = 2.into();
            } else if self.at.val().arp_from_hardware_0 {
                self.fixed_part.d.next = self.prefix.val();
            }
        } else if self.at.val().ether_type {
            self.fixed_part.d.next = 0x0800.into();
        } else if self.at.val().ip_version {
            self.fixed_part.d.next = 0x4500.into();
        } else if self.at.val().ip_length {
            self.fixed_part.d.next = bit_cast::<16, 11>(self.ip_length.q.val());
        } else if self.at.val().ip_fragment {
            self.fixed_part.d.next = 0x4000.into();
        } else if self.at.val().ip_protocol && self.is_udp.q.val() {
            self.fixed_part.d.next = 0x4011.into();
        } else if self.at.val().ip_protocol {
            self.fixed_part.d.next = 0x4001.into();
        }

        self.address_part.d.next = 0.into();
        if self.at.val().from_hardware_1
            || (self.is_arp.q.val()
                && (self.at.val().arp_from_hardware_1 || self.at.val().arp_from_0))
            || (!self.is_arp.q.val() && self.at.val().ip_from_0)
        {
            self.address_part.d.next = self.address.val().get_bits::<16>(16);
        }
        if self.at.val().from_hardware_2
            || (self.is_arp.q.val()
                && (self.at.val().arp_from_hardware_2 || self.at.val().arp_from_1))
            || (!self.is_arp.q.val() && self.at.val().ip_from_1)
        {
            self.address_part.d.next = self.address.val().get_bits::<16>(0);
        }
        if (self.is_arp.q.val() && self.at.val().arp_to_0)
            || (!self.is_arp.q.val() && self.at.val().ip_to_0)
        {
            self.address_part.d.next = self.peer.val().address.get_bits::<16>(16);
        }
        if (self.is_arp.q.val() && self.at.val().arp_to_1)
            || (!self.is_arp.q.val() && self.at.val().ip_to_1)
        {
            self.address_part.d.next = self.peer.val().address.get_bits::<16>(0);
        }

        self.udp_part.d.next = 0.into();
        if self.is_udp.q.val() {
            if self.at.val().udp_from {
                self.udp_part.d.next = self.port.val();
            } else if self.at.val().udp_to {
                self.udp_part.d.next = self.peer.val().port;
            } else if self.at.val().udp_length {
                self.udp_part.d.next = bit_cast::<16, 11>(self.udp_length.q.val());
            } else if self.at.val().magic {
                self.udp_part.d.next = self.magic.val();
            } else if self.at.val().kind {
                self.udp_part.d.next = self.label.val().kind;
            }
        }
        self.label_part.d.next = 0.into();
        if self.at.val().session_0 {
            self.label_part.d.next = self.label.val().session.get_bits::<16>(16);
        } else if self.at.val().session_1 {
            self.label_part.d.next = self.label.val().session.get_bits::<16>(0);
        } else if self.at.val().number_0 {
            self.label_part.d.next = self.label.val().number.get_bits::<16>(16);
        } else if self.at.val().number_1 {
            self.label_part.d.next = self.label.val().number.get_bits::<16>(0);
        } else if self.at.val().stamp_0 {
            self.label_part.d.next = self.label.val().stamp.get_bits::<16>(16);
        } else if self.at.val().stamp_1 {
            self.label_part.d.next = self.label.val().stamp.get_bits::<16>(0);
        }

        // These are abreast of the parts. A ping's headers end early, where its body starts.
        self.index.d.next = self.index.q.val() + 1;
        if self.at.val().to_hardware_0 {
            self.index.d.next = 0.into();
            self.in_header.d.next = true;
        }
        if self.at.val().ip_version {
            self.in_ip_header.d.next = true;
        }
        if self.at.val().udp_from {
            self.in_ip_header.d.next = false;
        }
        if self.at.val().ip_from_0 {
            self.in_segment.d.next = self.is_udp.q.val();
        }
        if self.at.val().after_header
            || (self.at.val().udp_length && !self.is_udp.q.val() && !self.is_arp.q.val())
        {
            self.in_header.d.next = false;
            self.in_segment.d.next = false;
        }
        self.header_half.next = self.link_part.q.val()
            | self.fixed_part.q.val()
            | self.address_part.q.val()
            | self.udp_part.q.val()
            | self.label_part.q.val();

        self.storing.d.next = self.valid.val() || self.in_header.q.val();
        self.target.d.next = self.count.q.val();
        self.value.d.next = self.half.val();
        self.ip_term.d.next = 0.into();
        self.segment_term.d.next = 0.into();
        if self.valid.val() {
            self.count.d.next = self.count.q.val() + 1;
            self.segment_term.d.next = self.half.val();
        }
        if self.in_header.q.val() {
            self.target.d.next = bit_cast::<10, 5>(self.index.q.val());
            self.value.d.next = self.header_half.val();
        }
        if self.in_ip_header.q.val() {
            self.ip_term.d.next = self.header_half.val();
        }
        if self.in_segment.q.val() {
            self.segment_term.d.next = self.header_half.val();
        }
        if self.open.val() {
            self.count.d.next = self.ping_header.val();
            if self.protocol.val() == Protocol::Udp {
                self.count.d.next = self.datagram_header.val();
            } else if self.protocol.val() == Protocol::Arp {
                self.count.d.next = self.arp_frame.val();
            }
        }

        // The rest of UDP's pseudo-header, a pause for the carries, and the two checksums.
        if self.closing.q.val().get_bit(0) && self.is_udp.q.val() {
            self.segment_term.d.next = bit_cast::<16, 11>(self.udp_length.q.val());
        }
        if self.closing.q.val().get_bit(1) && self.is_udp.q.val() {
            self.segment_term.d.next = 17.into();
        }
        self.would_be_zero.d.next = self.segment_sum.sum.val().all() && self.is_udp.q.val();
        if self.closing.q.val().get_bit(7) {
            self.storing.d.next = !self.is_arp.q.val();
            self.target.d.next = 12.into();
            self.value.d.next = !self.ip_sum.sum.val();
        }
        if self.closing.q.val().get_bit(8) {
            self.storing.d.next = !self.is_arp.q.val();
            self.target.d.next = 18.into();
            if self.is_udp.q.val() {
                self.target.d.next = 20.into();
            }
            // To UDP, zero means that there is no checksum.
            self.value.d.next = !self.segment_sum.sum.val();
            if self.would_be_zero.q.val() {
                self.value.d.next = 0xffff.into();
            }
        }
        self.ip_sum.clear.next = self.open.val();
        self.ip_sum.term.next = self.ip_term.q.val();
        self.segment_sum.clear.next = self.open.val();
        self.segment_sum.term.next = self.segment_term.q.val();

        self.store.next = self.storing.q.val();
        self.store_at.next = self.target.q.val();
        self.stored.next = self.value.q.val();
        self.post.next = self.closing.q.val().get_bit(9);
        self.post_count.next = self.count.q.val();
    }
}
