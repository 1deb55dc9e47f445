//! What docs/bring-up.md asks of a builder, as far as it goes without a board.

use truefeed_abi::registers::pins::{self, interface};
use truefeed_driver::PinRegisters;
use truefeed_machine::Machine;

use crate::support::{Scratch, assert_near, assert_refused, json, repository};

#[test]
fn the_guides_machine_file_turns_a_motor_once() {
    let guide = std::fs::read_to_string(repository("docs/bring-up.md")).unwrap();
    let (_, file) = guide.split_once("```toml\n").unwrap();
    let scratch = Scratch::new();
    let motor = scratch.write("motor.toml", file.split("```").next().unwrap());
    let jogged = json(&["jog", "X1", "--machine", &motor]);
    assert_near(&jogged["position"]["x"], 1.0, 0.5 / 1600.0);
}

#[test]
fn no_output_is_tested_unless_the_user_says_that_all_is_unplugged() {
    let card = ["pins", "--device", "0000:03:00.0"];
    for test in [&["--walk"][..], &["--high", "enable[0]"]] {
        assert_refused(&[&card[..], test].concat(), &["--unplugged"]);
    }
    assert_refused(&["pins", "--device", "sim"], &["not a real card"]);
}

#[test]
fn a_galvos_amplifiers_can_report_a_fault() {
    let galvo = std::fs::read_to_string(repository("examples/galvo.toml")).unwrap();
    let scratch = Scratch::new();
    let file = scratch.write("galvo.toml", galvo + "[pins]\ngalvo_fault = 'low'\n");
    let registers = PinRegisters::new(&Machine::load(file).unwrap().setup(), 100e6).unwrap();
    for mirror in 0..2 {
        let offset = pins::offset(pins::INTERFACE, mirror);
        let low_is_active = interface::DRIVE_FAULT.put(2u64) as u32;
        assert!(registers.writes().contains(&(offset, low_is_active)));
    }
}
