//! Registers that the host writes. Each lives in the block that uses it, and listens to one bus.

use crate::prelude::*;
use truefeed_abi::{Register, map::AXIS_STRIDE};

pub use bus::Write;

/// The word address of a register.
pub type Address = Bits<ADDRESS_BITS>;

/// The bits of an [`Address`].
pub const ADDRESS_BITS: usize = 14;

/// Where the axis's number lies in the address of a register that every axis has.
pub const AXIS_AT: usize = (AXIS_STRIDE / 4).ilog2() as usize;

/// The bits of an axis's number.
pub const AXIS_BITS: usize = 3;

// The derive adds public methods with no docs.
#[allow(missing_docs)]
mod bus {
    use crate::prelude::*;

    /// A write to a register.
    #[derive(LogicStruct, Clone, Copy, Debug, Default, PartialEq)]
    pub struct Write {
        /// The value.
        pub data: Bits<32>,
        /// The register.
        pub address: Address,
        /// Whether there is a write in this clock.
        pub enable: bool,
    }
}

/// The word address of `register`.
pub const fn word_of(register: Register) -> usize {
    register.offset as usize / 4
}

/// The same, as a block's constant.
pub fn address_of(register: Register) -> Constant<Address> {
    constant(word_of(register))
}

/// The low `W` bits of a register, from the clock after the write.
#[derive(LogicBlock)]
pub struct Setting<const W: usize> {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// The bus.
    pub write: Signal<In, Write>,
    /// What was last written.
    pub value: Signal<Out, Bits<W>>,
    address: Constant<Address>,
    held: DFF<Bits<W>>,
}

impl<const W: usize> From<Register> for Setting<W> {
    fn from(register: Register) -> Self {
        Self {
            clock: Signal::default(),
            write: Signal::default(),
            value: Signal::default(),
            address: address_of(register),
            held: DFF::default(),
        }
    }
}

impl<const W: usize> Logic for Setting<W> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held);
        if self.write.val().enable && self.write.val().address == self.address.val() {
            self.held.d.next = self.write.val().data.get_bits::<W>(0);
        }
        self.value.next = self.held.q.val();
    }
}

/// The low `W` bits of a register that every axis has, read one clock after its slot.
///
/// With `A` at 3 it holds one register an axis. With `A` at 6 it holds eight, one for each term.
#[derive(LogicBlock)]
pub struct Table<const W: usize, const A: usize> {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// The bus.
    pub write: Signal<In, Write>,
    /// Which to read.
    pub slot: Signal<In, Slot>,
    /// What was last written there.
    pub value: Signal<Out, Bits<W>>,
    address: Constant<Address>,
    address_mask: Constant<Address>,
    selected: DFF<Bit>,
    written: DFF<Write>,
    words: LutRam<W, A>,
    held: DFF<Bits<W>>,
}

impl<const W: usize, const A: usize> From<Register> for Table<W, A> {
    fn from(first: Register) -> Self {
        const { assert!(A == 3 || A == 6) };
        let index_bits = (ones(AXIS_BITS) << AXIS_AT) | ones(A - AXIS_BITS);
        assert_eq!(word_of(first) & index_bits, 0);
        Self {
            clock: Signal::default(),
            write: Signal::default(),
            slot: Signal::default(),
            value: Signal::default(),
            address: address_of(first),
            address_mask: constant(ones(ADDRESS_BITS) & !index_bits),
            selected: DFF::default(),
            written: DFF::default(),
            words: LutRam::default(),
            held: DFF::default(),
        }
    }
}

#[fold_constants]
impl<const W: usize, const A: usize> Logic for Table<W, A> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, selected, written, words, held);
        self.selected.d.next = self.write.val().enable
            && (self.write.val().address & self.address_mask.val()) == self.address.val();
        self.written.d.next = self.write.val();
        self.words.write_enable.next = self.selected.q.val();
        // The term is above the axis, so a table of one register an axis simply drops it.
        self.words.write_address.next = bit_cast::<A, 6>(
            (bit_cast::<6, 3>(self.written.q.val().address.get_bits::<3>(0)) << AXIS_BITS)
                | bit_cast::<6, 3>(self.written.q.val().address.get_bits::<AXIS_BITS>(AXIS_AT)),
        );
        self.words.write_data.next = self.written.q.val().data.get_bits::<W>(0);
        self.words.read_address.next = bit_cast::<A, 6>(
            (bit_cast::<6, 3>(self.slot.val().term) << AXIS_BITS)
                | bit_cast::<6, 3>(self.slot.val().axis),
        );
        self.held.d.next = self.words.read_data.val();
        self.value.next = self.held.q.val();
    }
}
