//! Reads one frame from the encoder.

use truefeed_abi::registers::pins::ssi_trailer;
use truefeed_hdl_blocks::prelude::*;

use super::SerialClock;

const CRC_BITS: usize = 6;

/// x⁶ + x + 1, without its top term.
const CRC_POLYNOMIAL: usize = 0b11;

packed! {
    /// The `SSI_TRAILER` register.
    pub struct Trailer(24) {
        status_bits: Bits<4> = ssi_trailer::STATUS_BITS,
        parity: bool = ssi_trailer::PARITY,
        odd: bool = ssi_trailer::ODD,
        covers_status: bool = ssi_trailer::COVERS_STATUS,
        error_high: Bits<8> = ssi_trailer::ERROR_HIGH,
        error_low: Bits<8> = ssi_trailer::ERROR_LOW,
    }
}

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Field {
    Idle,
    Acknowledge,
    AwaitStart,
    Start,
    ControlBit,
    Position,
    ErrorBit,
    WarningBit,
    Check,
    Status,
    Parity,
    Closing,
}

/// An SSI or BiSS-C master.
///
/// An SSI frame is the position, then any status bits, then any parity bit. Parity is of the bits
/// as they are sent. The data line must be high before the frame and low after it, which finds a
/// broken wire. Each bit is read a whole period after the edge that asked for it.
///
/// A BiSS-C frame is acknowledge, start, one control bit, the position, active-low error and
/// warning bits, and an inverted CRC with the polynomial x⁶ + x + 1. Bits are timed from the start
/// bit's arrival, so the cable's delay does not matter. The warning bit is ignored.
#[derive(LogicBlock, Default)]
pub struct Frame {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// Begin a frame.
    pub start: Signal<In, Bit>,
    /// A frame that is still running has failed.
    pub deadline: Signal<In, Bit>,
    /// BiSS-C rather than SSI.
    pub biss: Signal<In, Bit>,
    /// The position is in Gray code.
    pub gray: Signal<In, Bit>,
    /// The position's length in bits.
    pub length: Signal<In, Bits<6>>,
    /// What follows it on SSI.
    pub trailer: Signal<In, Trailer>,
    /// Half a period of the serial clock, in clocks.
    pub half_period: Signal<In, Bits<12>>,
    /// The synchronised data pin.
    pub data: Signal<In, Bit>,
    /// The clock pin.
    pub serial_clock: Signal<Out, Bit>,
    /// The position's low 32 bits.
    pub reading: Signal<Out, Bits<32>>,
    /// A one for each bit of `reading` that the encoder gave.
    pub mask: Signal<Out, Bits<32>>,
    /// One clock after a sound frame.
    pub good: Signal<Out, Bit>,
    /// One clock after any other.
    pub bad: Signal<Out, Bit>,
    generator: SerialClock,
    field: DFF<Field>,
    countdown: DFF<Bits<13>>,
    left: DFF<Bits<6>>,
    clearing: DFF<Bit>,
    shifting: DFF<Bit>,
    heard: DFF<Bit>,
    value: DFF<Bits<32>>,
    ones: DFF<Bits<32>>,
    crc: DFF<Bits<6>>,
    status: DFF<Bits<8>>,
    /// The ones so far break the parity.
    lopsided: DFF<Bit>,
    alarmed: DFF<Bit>,
    flawed: DFF<Bit>,
    ended: DFF<Bit>,
    strobe: Signal<Local, Bit>,
    crc_with_bit: Signal<Local, Bits<6>>,
}

#[fold_constants]
impl Logic for Frame {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, field, countdown, left, value, ones, crc, flawed, ended
        );
        dff_setup!(self, clock, status, lopsided, alarmed);
        clock!(self, clock, generator);
        self.generator.half_period.next = self.half_period.val();
        self.generator.run.next =
            (self.field.q.val() != Field::Idle) & (self.field.q.val() != Field::Closing);

        self.strobe.next = self.countdown.q.val() == 1;
        self.countdown.d.next = self.countdown.q.val() - 1;
        if self.strobe.val() {
            self.countdown.d.next = bit_cast::<13, 12>(self.half_period.val()) << 1;
        }
        self.crc_with_bit.next = self.crc.q.val() << 1;
        if self.crc.q.val().get_bit(CRC_BITS - 1) ^ self.data.val() {
            self.crc_with_bit.next = (self.crc.q.val() << 1) ^ CRC_POLYNOMIAL;
        }

        self.alarmed.d.next = (self.status.q.val() & self.trailer.val().error_high).any()
            | (!self.status.q.val() & self.trailer.val().error_low).any()
            | (self.trailer.val().parity & self.lopsided.q.val());

        // A clock late, since these two reach 64 flip-flops.
        clock!(self, clock, clearing, shifting, heard);
        self.clearing.d.next = false;
        self.shifting.d.next = false;
        self.heard.d.next = self.data.val();
        if self.clearing.q.val() {
            self.value.d.next = 0.into();
            self.ones.d.next = 0.into();
        } else if self.shifting.q.val() {
            self.value.d.next = self.value.q.val() << 1;
            if self.heard.q.val() ^ (self.gray.val() & self.value.q.val().get_bit(0)) {
                self.value.d.next = (self.value.q.val() << 1) | 1;
            }
            self.ones.d.next = (self.ones.q.val() << 1) | 1;
        }

        self.ended.d.next = false;
        match self.field.q.val() {
            Field::Idle => {
                self.countdown.d.next = bit_cast::<13, 12>(self.half_period.val()) + 1;
                if self.start.val() {
                    self.clearing.d.next = true;
                    self.crc.d.next = 0.into();
                    self.lopsided.d.next = self.trailer.val().odd;
                    self.left.d.next = self.length.val();
                    self.flawed.d.next = !self.data.val();
                    if self.biss.val() {
                        self.field.d.next = Field::Acknowledge;
                    } else {
                        self.field.d.next = Field::ControlBit;
                    }
                }
            }
            Field::Acknowledge => {
                if !self.data.val() {
                    self.field.d.next = Field::AwaitStart;
                }
            }
            Field::AwaitStart => {
                self.countdown.d.next = bit_cast::<13, 12>(self.half_period.val());
                if self.data.val() {
                    self.field.d.next = Field::Start;
                }
            }
            Field::Start => {
                if self.strobe.val() {
                    self.field.d.next = Field::ControlBit;
                }
            }
            // On SSI, the bit passed over here is the idle line during the latching pulse.
            Field::ControlBit => {
                if self.strobe.val() {
                    self.field.d.next = Field::Position;
                }
            }
            Field::Position => {
                if self.strobe.val() {
                    self.shifting.d.next = true;
                    self.crc.d.next = self.crc_with_bit.val();
                    self.left.d.next = self.left.q.val() - 1;
                    self.lopsided.d.next = self.lopsided.q.val() ^ self.data.val();
                    if self.left.q.val() == 1 {
                        self.left.d.next = bit_cast::<6, 4>(self.trailer.val().status_bits);
                        if self.biss.val() {
                            self.field.d.next = Field::ErrorBit;
                        } else if self.trailer.val().status_bits.any() {
                            self.field.d.next = Field::Status;
                        } else if self.trailer.val().parity {
                            self.field.d.next = Field::Parity;
                        } else {
                            self.field.d.next = Field::Closing;
                        }
                    }
                }
            }
            Field::Status => {
                if self.strobe.val() {
                    self.status.d.next = self.status.q.val() << 1;
                    if self.data.val() {
                        self.status.d.next = (self.status.q.val() << 1) | 1;
                    }
                    self.lopsided.d.next = self.lopsided.q.val()
                        ^ (self.data.val() & self.trailer.val().covers_status);
                    self.left.d.next = self.left.q.val() - 1;
                    if (self.left.q.val() == 1) & self.trailer.val().parity {
                        self.field.d.next = Field::Parity;
                    } else if self.left.q.val() == 1 {
                        self.field.d.next = Field::Closing;
                    }
                }
            }
            Field::Parity => {
                if self.strobe.val() {
                    self.lopsided.d.next = self.lopsided.q.val() ^ self.data.val();
                    self.field.d.next = Field::Closing;
                }
            }
            Field::ErrorBit => {
                if self.strobe.val() {
                    self.crc.d.next = self.crc_with_bit.val();
                    self.flawed.d.next = self.flawed.q.val() | !self.data.val();
                    self.field.d.next = Field::WarningBit;
                }
            }
            Field::WarningBit => {
                if self.strobe.val() {
                    self.crc.d.next = self.crc_with_bit.val();
                    self.left.d.next = CRC_BITS.into();
                    self.field.d.next = Field::Check;
                }
            }
            Field::Check => {
                if self.strobe.val() {
                    if self.crc.q.val().get_bit(CRC_BITS - 1) == self.data.val() {
                        self.flawed.d.next = true;
                    }
                    self.crc.d.next = self.crc.q.val() << 1;
                    self.left.d.next = self.left.q.val() - 1;
                    if self.left.q.val() == 1 {
                        self.ended.d.next = true;
                        self.field.d.next = Field::Idle;
                    }
                }
            }
            _ => {
                if self.strobe.val() {
                    self.flawed.d.next =
                        self.flawed.q.val() | self.data.val() | self.alarmed.q.val();
                    self.ended.d.next = true;
                    self.field.d.next = Field::Idle;
                }
            }
        }
        if self.deadline.val() & (self.field.q.val() != Field::Idle) {
            self.flawed.d.next = true;
            self.ended.d.next = true;
            self.field.d.next = Field::Idle;
        }

        self.serial_clock.next = self.generator.pin.val();
        self.reading.next = self.value.q.val();
        self.mask.next = self.ones.q.val();
        self.good.next = self.ended.q.val() & !self.flawed.q.val();
        self.bad.next = self.ended.q.val() & self.flawed.q.val();
    }
}
