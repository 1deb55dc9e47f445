//! A wide multiplier from four DSP blocks, with every partial product and sum registered.

use crate::prelude::*;

/// The unsigned lower part of a factor. With a zero for its sign it fills a DSP block.
const LOW_BITS: usize = 17;
const HIGH_BITS: usize = Multiplier::FACTOR_BITS - LOW_BITS;

/// Where the partial products lie in the result.
const HIGH_AT: usize = 2 * LOW_BITS - Multiplier::DROPPED_BITS;
const MIDDLE_AT: usize = LOW_BITS - Multiplier::DROPPED_BITS;

/// `a·b/64` for signed 35-bit factors, rounded down, four clocks later.
///
/// Synthesis drops two of the DSP blocks when the low 17 bits of a factor are constant zeros.
///
/// | clock | what is ready |
/// |---|---|
/// | 1 | the factors, each as 18 signed bits above 17 unsigned |
/// | 2 | the four partial products |
/// | 3 | the two middle ones added, and the outer two side by side |
/// | 4 | `product` |
///
/// `the_wide_multiplier_only_drops_six_bits` asserts that it is otherwise exact.
#[derive(LogicBlock, Default)]
pub struct Multiplier {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// One factor.
    pub a: Signal<In, Bits<35>>,
    /// The other.
    pub b: Signal<In, Bits<35>>,
    /// The upper 64 of the product's 70 bits.
    pub product: Signal<Out, Bits<64>>,
    held_a: DFF<Bits<35>>,
    held_b: DFF<Bits<35>>,
    low_low: Multiply18,
    low_high: Multiply18,
    high_low: Multiply18,
    high_high: Multiply18,
    middle: DFF<Bits<37>>,
    outer: DFF<Bits<64>>,
    sum: DFF<Bits<64>>,
}

impl Multiplier {
    /// The bits of a factor.
    pub const FACTOR_BITS: usize = 35;
    /// The low bits of the full product that `product` lacks.
    pub const DROPPED_BITS: usize = 6;
    /// The clocks from the factors to `product`.
    pub const LATENCY: usize = 4;
}

#[fold_constants]
impl Logic for Multiplier {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, held_a, held_b, middle, outer, sum);
        clock!(self, clock, low_low, low_high, high_low, high_high);
        self.held_a.d.next = self.a.val();
        self.held_b.d.next = self.b.val();

        self.low_low.a.next = bit_cast::<18, 17>(self.held_a.q.val().get_bits::<LOW_BITS>(0));
        self.low_low.b.next = bit_cast::<18, 17>(self.held_b.q.val().get_bits::<LOW_BITS>(0));
        self.low_high.a.next = bit_cast::<18, 17>(self.held_a.q.val().get_bits::<LOW_BITS>(0));
        self.low_high.b.next = self.held_b.q.val().get_bits::<HIGH_BITS>(LOW_BITS);
        self.high_low.a.next = self.held_a.q.val().get_bits::<HIGH_BITS>(LOW_BITS);
        self.high_low.b.next = bit_cast::<18, 17>(self.held_b.q.val().get_bits::<LOW_BITS>(0));
        self.high_high.a.next = self.held_a.q.val().get_bits::<HIGH_BITS>(LOW_BITS);
        self.high_high.b.next = self.held_b.q.val().get_bits::<HIGH_BITS>(LOW_BITS);

        self.middle.d.next = bits_widen::<37, _>(signed_cast(self.low_high.product.val()))
            + bits_widen::<37, _>(signed_cast(self.high_low.product.val()));
        // The outer two do not overlap, so they need no adder.
        self.outer.d.next = (bit_cast::<64, 36>(self.high_high.product.val()) << HIGH_AT)
            | bit_cast::<64, 28>(
                self.low_low
                    .product
                    .val()
                    .get_bits::<HIGH_AT>(Self::DROPPED_BITS),
            );

        self.sum.d.next = self.outer.q.val()
            + (bits_widen::<64, _>(signed_cast(self.middle.q.val())) << MIDDLE_AT);
        self.product.next = self.sum.q.val();
    }
}
