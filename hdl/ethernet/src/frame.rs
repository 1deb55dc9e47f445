//! Where things lie in a frame, counted in 16-bit halves.

use truefeed_abi::Field;
use truefeed_hdl_blocks::prelude::*;

/// A buffer holds two to this power of halves: one frame.
pub const FRAME_LOG2: usize = 10;

/// The halves before a ping's identifier.
pub const PING_HEADER: usize = 19;

/// The halves of an ARP frame.
pub const ARP_FRAME: usize = 21;

/// The halves before a datagram's body.
pub const DATAGRAM_HEADER: usize = 21 + 2 * truefeed_abi::ethernet::HEADER_WORDS;

/// The frames that the card answers.
#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
pub enum Protocol {
    Arp,
    Ping,
    Udp,
}

/// The other end of an exchange.
#[derive(Copy, Clone, Debug, Default, PartialEq, LogicStruct)]
pub struct Peer {
    pub hardware: Bits<48>,
    pub address: Bits<32>,
    pub port: Bits<16>,
}

/// Declares [`Place`], with a field for each half or run of halves.
macro_rules! places {
    ($($name:ident: $kind:ty = $at:literal;)+) => {
        #[allow(non_upper_case_globals)]
        mod at {
            use super::*;
            $(pub const $name: Field = Field {
                name: "",
                at: $at,
                width: <$kind as Synth>::BITS,
                doc: "",
            };)+
        }
        packed! {
            /// Names the one bit that is set in a register that shifts along with the frame.
            pub struct Place(32) { $($name: $kind = at::$name),+ }
        }
    };
}

places! {
    to_hardware_0: bool = 0;
    to_hardware_1: bool = 1;
    to_hardware_2: bool = 2;
    from_hardware: Bits<3> = 3;
    from_hardware_0: bool = 3;
    from_hardware_1: bool = 4;
    from_hardware_2: bool = 5;
    ether_type: bool = 6;

    arp_medium: bool = 7;
    arp_protocol: bool = 8;
    arp_lengths: bool = 9;
    arp_operation: bool = 10;
    arp_from_hardware_0: bool = 11;
    arp_from_hardware_1: bool = 12;
    arp_from_hardware_2: bool = 13;
    arp_from: Bits<2> = 14;
    arp_from_0: bool = 14;
    arp_from_1: bool = 15;
    arp_to_hardware_0: bool = 16;
    arp_to_hardware_1: bool = 17;
    arp_to_hardware_2: bool = 18;
    arp_to_0: bool = 19;
    arp_to_1: bool = 20;

    ip_version: bool = 7;
    ip_length: bool = 8;
    ip_identity: bool = 9;
    ip_fragment: bool = 10;
    ip_protocol: bool = 11;
    ip_from: Bits<2> = 13;
    ip_from_0: bool = 13;
    ip_from_1: bool = 14;
    ip_to_0: bool = 15;
    ip_to_1: bool = 16;

    ping_kind: bool = 17;

    udp_from: bool = 17;
    udp_to: bool = 18;
    udp_length: bool = 19;
    magic: bool = 21;
    kind: bool = 22;
    session: Bits<2> = 23;
    session_0: bool = 23;
    session_1: bool = 24;
    number: Bits<2> = 25;
    number_0: bool = 25;
    number_1: bool = 26;
    stamp: Bits<2> = 27;
    stamp_0: bool = 27;
    stamp_1: bool = 28;

    after_header: bool = 29;
}
