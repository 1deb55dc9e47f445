//! Arithmetic that `#[hdl_gen]` cannot express.

use crate::prelude::*;

/// Sign-extends to `M` bits: `bits_widen::<M, _>(signed_cast(x))`.
///
/// `#[hdl_gen]` takes a call whose name starts with `bits` for a cast, and
/// [`verilog`](crate::verilog) writes a cast so that it keeps the sign.
pub fn bits_widen<const M: usize, const N: usize>(value: Signed<N>) -> Bits<M> {
    const { assert!(M >= N) };
    (N..M).fold(bit_cast(value.inner()), |wide: Bits<M>, bit| {
        wide.replace_bit(bit, value.sign_bit())
    })
}

fn to_i64<const N: usize>(value: Bits<N>) -> i64 {
    bits_widen::<64, N>(signed_cast(value)).to_u64() as i64
}

/// A signed 18 × 18 bit product, exact, one clock later: one DSP block of any FPGA.
#[derive(LogicBlock, Default)]
pub struct Multiply18 {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// One factor.
    pub a: Signal<In, Bits<18>>,
    /// The other.
    pub b: Signal<In, Bits<18>>,
    /// Their product.
    pub product: Signal<Out, Bits<36>>,
}

impl Logic for Multiply18 {
    fn update(&mut self) {
        if self.clock.pos_edge() {
            let product = to_i64(self.a.val()) * to_i64(self.b.val());
            self.product.next = bit_cast::<36, 64>((product as u64).into());
        }
    }

    fn connect(&mut self) {
        self.product.connect();
    }

    fn hdl(&self) -> Verilog {
        registered("product", "$signed(a) * $signed(b)")
    }
}

/// An arithmetic right shift, which rounds down, one clock later.
#[derive(LogicBlock, Default)]
pub struct ShiftRight {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// A signed number.
    pub value: Signal<In, Bits<64>>,
    /// How many bits to shift it.
    pub by: Signal<In, Bits<6>>,
    /// The result.
    pub shifted: Signal<Out, Bits<64>>,
}

impl ShiftRight {
    /// A shift by any amount is done in two clocks. The second takes this many low bits of `by`.
    pub const FINE_BITS: usize = 3;
    /// The bits of `by` that the first takes.
    pub const COARSE: usize = 0b11_1000;
}

impl Logic for ShiftRight {
    fn update(&mut self) {
        if self.clock.pos_edge() {
            let shifted = to_i64(self.value.val()) >> self.by.val().index();
            self.shifted.next = (shifted as u64).into();
        }
    }

    fn connect(&mut self) {
        self.shifted.connect();
    }

    fn hdl(&self) -> Verilog {
        registered("shifted", "$signed(value) >>> by")
    }
}

fn registered(output: &str, expression: &str) -> Verilog {
    Verilog::Custom(format!(
        "initial {output} = 0;\nalways @(posedge clock) {output} <= {expression};"
    ))
}
