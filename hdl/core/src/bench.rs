//! What the blocks' own tests share, under rust-hdl's simulator.

use crate::prelude::*;
use rand::{SeedableRng, rngs::SmallRng};

/// Gives a block one clock.
macro_rules! cycle {
    ($block:expr) => {
        for clk in [false, true] {
            $block.clock.next = Clock { clk };
            assert!(simulate(&mut $block, 100));
        }
    };
}

pub(crate) use cycle;

pub fn random() -> SmallRng {
    SmallRng::seed_from_u64(1)
}

pub fn from_signed<const N: usize>(value: i64) -> Bits<N> {
    (value as u64 & ones(N) as u64).into()
}

pub fn to_signed<const N: usize>(value: Bits<N>) -> i64 {
    (value.to_u64() as i64) << (64 - N) >> (64 - N)
}
