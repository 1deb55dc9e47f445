//! Reading the pins' registers.

use std::array::from_fn;

use truefeed_abi::registers::pins::{self, board};
use truefeed_hdl_blocks::prelude::*;

use crate::axis::of_axis;

/// The page has two to this power of words.
const PAGE_LOG2: usize = 7;

/// Answers three clocks after `address`, with zero outside the pins' page.
///
/// A copy of every write is kept in a RAM, which is smaller than a multiplexer of the registers.
#[derive(LogicBlock)]
pub struct Readback<const AXES: usize> {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// The register bus.
    pub write: Signal<In, Write>,
    /// What to read.
    pub address: Signal<In, Address>,
    /// Each axis's `ENCODER_ERRORS`.
    pub flaws: [Signal<In, Bits<32>>; AXES],
    /// For `BOARD`.
    pub unclocked: Signal<In, Bits<AXES>>,
    /// What is there.
    pub data: Signal<Out, Bits<32>>,
    copies: Ram<32, PAGE_LOG2>,
    /// A block RAM's output is too slow to pass any logic.
    copy: DFF<Bits<32>>,
    reading: DFF<Address>,
    in_page: DFF<Bit>,
    is_flaws: [DFF<Bit>; AXES],
    is_board: DFF<Bit>,
    answer: DFF<Bits<32>>,
    board_at: Constant<Address>,
    page: Constant<Address>,
    page_mask: Constant<Address>,
    flaws_at: [Constant<Address>; AXES],
}

impl<const AXES: usize> Default for Readback<AXES> {
    fn default() -> Self {
        let last = pins::offset(pins::SINCOS_SIGNALS, AXES - 1);
        assert!(last - pins::SWITCH_FILTER.offset < 4 << PAGE_LOG2);
        Self {
            clock: Signal::default(),
            write: Signal::default(),
            address: Signal::default(),
            flaws: from_fn(|_| Signal::default()),
            unclocked: Signal::default(),
            data: Signal::default(),
            copies: Ram::default(),
            copy: DFF::default(),
            reading: DFF::default(),
            in_page: DFF::default(),
            is_flaws: from_fn(|_| DFF::default()),
            is_board: DFF::default(),
            answer: DFF::default(),
            board_at: address_of(pins::BOARD),
            page: address_of(pins::SWITCH_FILTER),
            page_mask: constant((1 << Address::BITS) - (1 << PAGE_LOG2)),
            flaws_at: from_fn(|axis| address_of(of_axis(pins::ENCODER_ERRORS, axis))),
        }
    }
}

#[fold_constants]
impl<const AXES: usize> Logic for Readback<AXES> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, copies, copy, reading, in_page, is_board, answer
        );
        self.copies.write_enable.next = self.write.val().enable
            && (self.write.val().address & self.page_mask.val()) == self.page.val();
        self.copies.write_address.next = self.write.val().address.get_bits::<PAGE_LOG2>(0);
        self.copies.write_data.next = self.write.val().data;
        self.copies.read_address.next = self.address.val().get_bits::<PAGE_LOG2>(0);
        self.copy.d.next = self.copies.read_data.val();
        self.reading.d.next = self.address.val();
        self.in_page.d.next = (self.reading.q.val() & self.page_mask.val()) == self.page.val();
        self.answer.d.next = 0.into();
        if self.in_page.q.val() {
            self.answer.d.next = self.copy.q.val();
        }
        self.is_board.d.next = self.reading.q.val() == self.board_at.val();
        if self.is_board.q.val() {
            self.answer.d.next = (bit_cast::<32, AXES>(self.unclocked.val())
                << board::UNCLOCKED.at)
                | board::PRESENT.mask();
        }
        for axis in 0..AXES {
            self.is_flaws[axis].clock.next = self.clock.val();
            self.is_flaws[axis].d.next = self.reading.q.val() == self.flaws_at[axis].val();
            if self.is_flaws[axis].q.val() {
                self.answer.d.next = self.flaws[axis].val();
            }
        }
        self.data.next = self.answer.q.val();
    }
}
