//! The error bounds of the pipelined blocks, against exact arithmetic.

use rand::{Rng, SeedableRng, rngs::SmallRng};
use std::f64::consts::TAU;
use truefeed_hdl_blocks::prelude::*;

macro_rules! cycle {
    ($block:expr) => {
        for clk in [false, true] {
            $block.clock.next = Clock { clk };
            assert!(simulate(&mut $block, 100));
        }
    };
}

fn low_bits<const N: usize>(value: i64) -> Bits<N> {
    (value as u64 & (u64::MAX >> (64 - N))).into()
}

#[test]
fn a_sum_of_products_rounds_each_term_down() {
    let (mut mac, mut random) = (Mac::default(), SmallRng::seed_from_u64(1));
    for _ in 0..50 {
        let mut exact: i64 = random.random_range(-1 << 60..1 << 60);
        mac.start.next = low_bits(exact);
        // Three terms, the last of which is in the sum seven clocks later.
        for step in 0..2 + 7 {
            let [a, b] = [(); 2].map(|()| random.random_range(-1 << 34..1 << 34));
            let shift = random.random_range(3..64);
            if step < 3 {
                exact += ((i128::from(a) * i128::from(b)) >> (6 + shift)) as i64;
            }
            (mac.a.next, mac.b.next) = (low_bits(a), low_bits(b));
            mac.shift.next = low_bits(shift);
            mac.slot.next.valid = step == 0;
            mac.restart.next = mac.asking.val().valid;
            cycle!(mac);
        }
        assert_eq!(mac.sum.val().to_u64() as i64, exact);
    }
}

#[test]
fn polar_form_is_within_its_last_step() {
    const STEPS: usize = 6;
    let growth: f64 = (0..STEPS)
        .map(|i| 1f64.hypot(0.5f64.powi(i as i32)))
        .product();
    let last_step = 2f64.powi(1 - STEPS as i32);
    let mut polar = Polar::<STEPS>::default();
    for n in 0..200 {
        let (angle, length) = (TAU * f64::from(n) / 200.0, 3e7);
        polar.x.next = low_bits((length * angle.cos()) as i64);
        polar.y.next = low_bits((length * angle.sin()) as i64);
        for step in 0..2 * STEPS + 1 {
            polar.start.next = step == 0;
            cycle!(polar);
        }
        assert!(polar.done.val());
        let turns = polar.angle.val().to_u64() as f64 / 2f64.powi(24) - angle / TAU;
        assert!(
            TAU * (turns - turns.round()).abs() < last_step + 2e-5,
            "{n}"
        );
        let short = 1.0 - polar.length.val().to_u64() as f64 / (growth * length);
        assert!(
            (-1e-6..last_step * last_step / 2.0 + 1e-6).contains(&short),
            "{n}"
        );
    }
}
