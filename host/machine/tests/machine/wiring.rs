use truefeed_driver::{Encoder, Output, PinRegisters};
use truefeed_machine::Machine;

use crate::{AXIS, parse};

const DAC: &str = "output.kind = 'dac'\n";
const STEP: &str = "output.kind = 'step'\n";
const SSI: &str = "output.kind = 'dac'\nencoder = { kind = 'ssi', bits = 25";

fn file(rate_hz: f64, keys: &str) -> String {
    format!("rate_hz = {rate_hz}\n{AXIS}{keys}\n")
}

/// What the register at `offset` gets, on a card at 125 MHz.
fn register(keys: &str, offset: u32) -> u32 {
    let registers = PinRegisters::new(&parse(&file(1000.0, keys)).setup(), 125e6).unwrap();
    let found = registers.writes().iter().find(|write| write.0 == offset);
    found.expect("the register is written").1
}

#[test]
fn an_axis_has_no_output_until_the_file_names_one() {
    let wiring = |keys| parse(&file(1000.0, keys)).axes[0].as_ref().unwrap().wiring;
    assert_eq!(wiring("").output, None);
    assert_eq!(wiring(DAC).output, Some(Output::Dac));
    assert_eq!(wiring(STEP).encoder, Encoder::None);
    let closed = wiring("output.kind = 'Step'\n[axis.x.encoder]");
    assert!(matches!(closed.encoder, Encoder::Quadrature { .. }));
    assert_eq!(register("", 0x8040), 0);
}

#[test]
fn times_round_up_to_clocks_and_serial_clocks_round_down() {
    let step = format!("{STEP}output.step_high_s = 1e-6\noutput.step_low_s = 1.001e-6");
    assert_eq!(register(&step, 0x8050), 126 << 16 | 125);
    assert_eq!(register(&step, 0x8058), 1 << 31);
    assert_eq!(register(&format!("{SSI} }}"), 0x8044), 63 << 16 | 25 << 8);
    assert_eq!(register("output.kind = 'pwm'", 0x804c), u32::MAX / 6250);
    let inverted = format!("{STEP}invert_output = true\nswitches.limit = 'low'");
    assert_eq!(register(&inverted, 0x8040), 0x0006_0513);
}

#[test]
fn ssi_status_and_parity_bits_reach_the_card_and_lengthen_the_frame() {
    let plain = format!("{SSI} }}");
    let full =
        format!("{SSI}, status_bits = 3, error_high = [1], error_low = [3], parity = 'Odd' }}");
    let apart = format!("{SSI}, parity = 'even', parity_skips_status = true }}");
    assert_eq!(register(&plain, 0x8060), 0x40);
    assert_eq!(register(&full, 0x8060), 0x01_04_73);
    assert_eq!(register(&apart, 0x8060), 0x10);
    assert_eq!(register(&full, 0x8048) - register(&plain, 0x8048), 4 * 126);
}

#[test]
fn ssi_status_bits_that_make_no_sense_are_refused() {
    for (keys, expected) in [
        ("status_bits = 2", "which of these mean an error"),
        ("status_bits = 9, error_high = [9]", "from 0 to 8"),
        ("status_bits = 2, error_high = [0]", "no status bit 0"),
        ("error_low = [1]", "as `status_bits` is 0"),
        (
            "status_bits = 1, error_high = [1], error_low = [1]",
            "both high and low",
        ),
        ("parity_skips_status = true", "no parity bit"),
        ("parity = true", "\"even\" or \"odd\""),
    ] {
        let text = file(1e3, &format!("{SSI}, {keys} }}"));
        let problems = Machine::parse(&text, "mill.toml").expect_err(keys);
        let said = problems[0].to_string();
        assert!(
            problems.len() == 1 && said.contains(expected),
            "{keys}: {said}"
        );
    }
    let biss = format!("{DAC}encoder = {{ kind = 'biss', bits = 26, parity = 'even' }}");
    let said = Machine::parse(&file(1e3, &biss), "mill.toml").unwrap_err()[0].to_string();
    assert!(
        said.contains("means nothing where `kind` is \"biss\""),
        "{said}"
    );
    parse(&file(
        1e3,
        &format!("{SSI}, status_bits = 2, error_high = [] }}"),
    ));
}

#[test]
fn what_an_interface_cannot_carry_is_refused_with_its_line_and_reason() {
    let slow_steps = format!("{STEP}output.step_high_s = 1e-5");
    let finer = format!("{STEP}output.steps_per_unit = 2000\n[axis.x.encoder]");
    let geared = format!("{STEP}output.steps_per_unit = 200");
    let filtered = format!("{DAC}encoder.filter_s = 3e-6");
    let tight = format!("{STEP}max_following_error = 0.1");
    let (ssi, far) = (format!("{SSI} }}"), format!("{SSI}, delay_s = 2e-6 }}"));
    let coarse = format!("{DAC}encoder = {{ kind = 'biss', bits = 8 }}");
    let blind = format!("{DAC}encoder.kind = 'none'");
    let no_length = format!("{DAC}encoder.kind = 'ssi'");
    let stray = format!("{DAC}output.pwm_hz = 100");
    let long = format!("{SSI}, zero = 5 }}\ntravel = [0, 17000]");
    for (rate_hz, keys, line, expected) in [
        (5e4, "output.kind = 'pwm'", 7, "lower the rate to 20000"),
        (
            1e3,
            "output = { kind = 'pwm', pwm_hz = 5e6 }",
            7,
            "25 pulse",
        ),
        (1e6, DAC, 7, "takes 478900 words a second"),
        (1e3, &slow_steps, 4, "lower `max_velocity` to 79.97"),
        (1e3, &finer, 8, "fewer microsteps"),
        (1e3, &geared, 8, "its counts are its steps"),
        (1e3, &tight, 8, "trail the command by up to 0.201"),
        (1e3, &filtered, 8, "from 0 to 0.00000204"),
        (2e4, &ssi, 8, "gives 17340 positions a second"),
        (1e3, &far, 8, "more than a period late"),
        (1e3, &coarse, 4, "lower `max_velocity` to 64"),
        (1e3, &long, 9, "only within 16777.216 of zero"),
        (1e3, &blind, 8, "no loop to close"),
        (1e3, &no_length, 8, "add `bits`"),
        (1e3, &stray, 8, "means nothing where `kind` is \"dac\""),
        (1e3, "[axis.x.output]", 7, "add `kind`"),
        (1e3, "[pins]\nswitch_filter_s = 0.01", 8, "to 0.0005242"),
    ] {
        let problems = Machine::parse(&file(rate_hz, keys), "mill.toml").expect_err(keys);
        let said = problems[0].to_string();
        assert!(said.contains(expected), "{keys}: {said}");
        assert_eq!(
            (problems.len(), problems[0].line()),
            (1, Some(line)),
            "{said}"
        );
    }
}

#[test]
fn an_encoder_that_outruns_its_filter_is_refused_until_the_advice_is_taken() {
    let fine = file(1000.0, DAC).replace("counts_per_unit = 1000", "counts_per_unit = 1e5");
    let said = Machine::parse(&fine, "mill.toml").unwrap_err()[0].to_string();
    assert!(said.contains("lower `max_velocity` to 83.33"), "{said}");
    parse(&fine.replace("max_velocity = 100", "max_velocity = 83.33"));
}

#[test]
fn a_dac_keeps_up_with_a_million_ticks_at_its_fastest_clock() {
    parse(&file(1e6, &format!("{DAC}[pins]\ndac_clock_hz = 50e6")));
}
