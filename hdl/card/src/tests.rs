//! The boards' own blocks, under rust-hdl's simulator.

use truefeed_abi::pin_out::Board;
use truefeed_abi::registers::header::{self, pin_test};
use truefeed_abi::{Register, map};
use truefeed_hdl_blocks::prelude::*;
use truefeed_hdl_converters::GalvoConverters;

use crate::colorlight::{self, lamps::Lamps};
use crate::wired::{PAD_CLOCKS, headers::Headers};

macro_rules! clocks {
    ($block:expr, $count:expr) => {
        for clk in [false, true].repeat($count) {
            $block.clock.next = Clock { clk };
            assert!(simulate($block, 100));
        }
    };
}

/// A test lasts 64 clocks.
type Quick = Headers<7>;

fn test_pin(headers: &mut Quick, pin: u64, on: bool) -> u128 {
    headers.write.next = Write {
        data: (pin_test::PIN.put(pin) | pin_test::ON.put(on)).into(),
        address: u64::from(header::PIN_TEST.offset / 4).into(),
        enable: true,
    };
    clocks!(headers, 1);
    headers.write.next.enable = false;
    clocks!(headers, 1);
    headers.driven.val().to_u128()
}

fn read(headers: &mut Quick, register: Register) -> u64 {
    headers.address.next = u64::from(register.offset / 4).into();
    clocks!(headers, 1);
    headers.address.next = 0.into();
    clocks!(headers, truefeed_hdl_pins::READ_CLOCKS - 1);
    headers.data.val().to_u64()
}

#[test]
fn a_pin_test_drives_one_pin_for_a_while_and_never_an_armed_card() {
    let headers = &mut Quick::default();
    headers.wanted.next = 0b1010.into();
    for pin in [0, 33, 81] {
        assert_eq!(test_pin(headers, pin, true), 1 << pin);
    }
    assert_eq!(test_pin(headers, 127, true), 0);
    assert_eq!(test_pin(headers, 5, false), 0b1010);

    test_pin(headers, 5, true);
    clocks!(headers, 60);
    assert_eq!(headers.driven.val().to_u128(), 1 << 5);
    for _ in 0..20 {
        clocks!(headers, 10);
        assert_eq!(headers.driven.val().to_u128(), 0b1010, "it ends for good");
    }

    test_pin(headers, 5, true);
    headers.armed.next = true;
    clocks!(headers, 1);
    assert_eq!(headers.driven.val().to_u128(), 0b1010);
    assert_eq!(test_pin(headers, 5, true), 0b1010);
}

#[test]
fn every_pins_level_and_the_pin_out_can_be_read() {
    let headers = &mut Quick::default();
    headers.pin_out.next = 2.into();
    headers.sensed.next = (0x2_0001_8000_0002_4000_0003u128).to_bits();
    let levels = header::LEVELS.map(|register| read(headers, register));
    assert_eq!(levels, [0x4000_0003, 0x8000_0002, 0x2_0001]);
    assert_eq!(read(headers, header::PIN_OUT), 2);
    assert_eq!(read(headers, header::PIN_TEST), 0);
}

/// The flashes in one round, once the count has settled. A beat is four clocks.
fn flashes(lamps: &mut Lamps<2>) -> usize {
    clocks!(lamps, 1);
    (lamps.good_frame.next, lamps.bad_frame.next) = (false, false);
    clocks!(lamps, 3 * 80);
    let rises = |_: &u32| {
        let before = lamps.progress.val();
        clocks!(lamps, 1);
        lamps.progress.val() && !before
    };
    (0..80).filter(rises).count()
}

#[test]
fn the_led_counts_how_far_the_card_has_got() {
    let lamps = &mut Lamps::<2>::default();
    assert_eq!(flashes(lamps), 1);
    lamps.link_up.next = true;
    assert_eq!(flashes(lamps), 2);
    lamps.gigabit.next = true;
    assert_eq!(flashes(lamps), 3);
    lamps.bad_frame.next = true;
    assert_eq!(flashes(lamps), 4);
    lamps.good_frame.next = true;
    assert_eq!(flashes(lamps), 5);
    lamps.owned.next = true;
    assert_eq!(flashes(lamps), 6);
    (lamps.owned.next, lamps.link_up.next) = (false, false);
    assert_eq!(flashes(lamps), 1, "the cable is pulled");
}

#[test]
fn the_driver_knows_the_shortest_tick_of_each_boards_converters() {
    for (board, clock_hz) in [
        (Board::Colorlight, colorlight::CLOCK_HZ),
        (Board::Ax7203, map::CLOCK_HZ),
    ] {
        let least = GalvoConverters::least_tick_clocks(clock_hz, PAD_CLOCKS);
        assert_eq!(board.converter_clocks() as usize, least, "{board:?}");
    }
}

#[test]
fn the_wiring_tables_are_the_pin_outs() {
    let page = include_str!("../../../docs/pin-outs.md");
    assert!(page == crate::page(), "run ./dev registers");
}
