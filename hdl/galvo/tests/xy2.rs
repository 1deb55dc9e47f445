//! XY2-100 keeps its own time, whatever the card's clock.

use truefeed_hdl_blocks::prelude::*;
use truefeed_hdl_galvo::Xy2;

/// The clocks at which the link's clock changes.
fn edges(clock_hz: u64, count: usize) -> Vec<f64> {
    let mut xy2 = Xy2::default();
    (xy2.clock_hz.next, xy2.enable.next) = (clock_hz.into(), true);
    let changes = |_: &u32| {
        let before = xy2.link_clock.val();
        for clk in [false, true] {
            xy2.clock.next = Clock { clk };
            assert!(simulate(&mut xy2, 20), "the logic settles");
        }
        xy2.link_clock.val() != before
    };
    let clocks = (0..64 * count as u32).filter(changes);
    clocks.take(count).map(f64::from).collect()
}

#[test]
fn an_edge_comes_every_250_ns_to_within_a_clock() {
    for (told_hz, real_hz) in [
        (100_000_000, 100e6),
        (107_142_857, 107_142_857.0),
        (125_000_000, 125e6),
        (0, 125e6),
    ] {
        let edges = edges(told_hz, 200);
        assert_eq!(edges.len(), 200);
        for (number, clocks) in (0..).zip(&edges) {
            let exact = edges[0] + f64::from(number) * 250e-9 * real_hz;
            assert!(
                (clocks - exact).abs() < 1.0,
                "edge {number} at {told_hz} Hz"
            );
        }
    }
}
