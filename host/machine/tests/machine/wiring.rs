use truefeed_driver::{Encoder, Output, PinRegisters};
use truefeed_machine::Machine;

use crate::{AXIS, parse};

const DAC: &str = "output.kind = 'dac'\n";
const STEP: &str = "output.kind = 'step'\n";
const SINCOS: &str = "output.kind = 'fast-dac'\nencoder = { kind = 'sincos'";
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
    let undivided_dac = format!("{DAC}divisor = 1");
    let (ssi, far) = (
        format!("{SSI} }}\ndivisor = 1"),
        format!("{SSI}, delay_s = 2e-6 }}"),
    );
    let coarse = format!("{DAC}encoder = {{ kind = 'biss', bits = 8 }}");
    let blind = format!("{DAC}encoder.kind = 'none'");
    let no_length = format!("{DAC}encoder.kind = 'ssi'");
    let stray = format!("{DAC}output.pwm_hz = 100");
    let long = format!("{SSI}, zero = 5 }}\ntravel = [0, 17000]");
    for (rate_hz, keys, line, expected) in [
        (5e4, "output.kind = 'pwm'\ndivisor = 2", 7, "`divisor = 3`"),
        (
            1e3,
            "output = { kind = 'pwm', pwm_hz = 5e6 }",
            7,
            "25 pulse",
        ),
        (1e6, &undivided_dac, 7, "takes 478900 words a second"),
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

/// The first problem of a file that has only one.
fn refusal(text: &str) -> String {
    let problems = Machine::parse(text, "mill.toml").expect_err(text);
    assert_eq!(problems.len(), 1, "{problems:?}");
    problems[0].to_string()
}

#[test]
fn a_slow_interface_gets_the_least_divisor_that_suits_both_boards() {
    let ssi = format!("{SSI} }}");
    let asked = format!("{DAC}divisor = 40");
    for (rate_hz, keys, divisor) in [
        (1e6, "output.kind = 'pwm'", 50.0),
        (2e4, "output.kind = 'pwm'", 1.0),
        (5e4, "output.kind = 'pwm'", 3.0),
        (1e6, DAC, 3.0),
        (1e6, &ssi, 58.0),
        (1e6, STEP, 1.0),
        (1e6, "", 1.0),
        (1e6, &asked, 40.0),
    ] {
        let machine = parse(&file(rate_hz, keys));
        assert_eq!(machine.loop_hz(0), rate_hz / divisor, "{keys}");
        assert_eq!(machine.setup().loop_hz(0), rate_hz / divisor);
        PinRegisters::new(&machine.setup(), 95e6).unwrap();
    }
}

#[test]
fn a_divided_axis_has_the_gains_of_its_own_rate_less_its_encoders_delay() {
    let gains = |rate_hz, keys: &str| {
        let text = file(rate_hz, keys).replace("counts_per_unit = 1000", "counts_per_unit = 1e4");
        let setup = parse(&text).setup();
        setup.axes[0].as_ref().unwrap().regulator
    };
    let pwm = "output = { kind = 'pwm', pwm_hz = 1000 }";
    assert_eq!(gains(1e6, pwm), gains(1e3, pwm));
    assert_ne!(gains(1e6, pwm), gains(1e6, ""));
    let ssi = format!("{SSI}, clock_hz = 5e4 }}\ndivisor = 1000");
    assert!(gains(1e6, &ssi).kd < 0.9 * gains(1e6, pwm).kd);
}

#[test]
fn a_frame_that_spans_ticks_ends_just_before_its_loop_runs() {
    let setup = parse(&file(1e6, &format!("{SSI} }}"))).setup();
    let registers = PinRegisters::new(&setup, 125e6).unwrap();
    let at = |offset| {
        registers
            .writes()
            .iter()
            .find(|it| it.0 == offset)
            .unwrap()
            .1
    };
    let in_one_tick = register(&format!("{SSI} }}"), 0x8048);
    assert_eq!((58 - 1 - at(0x8064)) * 125 + at(0x8048), in_one_tick);
}

#[test]
fn a_sin_cos_encoder_is_refused_where_the_card_could_not_follow_it() {
    let with = |keys: &str| format!("{SINCOS}{keys} }}");
    let sound = with(", signal_pitch = 0.02");
    parse(&file(1e6, &sound));
    assert_eq!(register(&sound, 0x8078), 20);
    let reversed = with(", signal_pitch = 0.02, reverse = true");
    assert_eq!(register(&reversed, 0x8078) as i32, -20);
    let fast = file(1e3, &sound).replace("max_velocity = 100", "max_velocity = 5000");
    assert!(refusal(&fast).contains("lower `max_velocity` to 2500"));
    for (rate_hz, keys, expected) in [
        (1e3, "", "add `signal_pitch`"),
        (1e3, ", signal_pitch = 0.0205", "would be 20.5 counts"),
        (1e3, ", signal_pitch = 100", "from 4 to 65536"),
        (1e3, ", signal_pitch = 1, phase_deg = 30", "-20 to 20"),
        (1e3, ", signal_pitch = 1, bits = 12", "means nothing"),
        (1.6e6, ", signal_pitch = 1", "lower the rate to 1506000"),
    ] {
        let said = refusal(&file(rate_hz, &with(keys)));
        assert!(said.contains(expected), "{keys}: {said}");
    }
}

#[test]
fn pulses_that_the_card_cannot_keep_to_are_refused_with_the_figure() {
    let sound = "[spindle]\nlaser = true\n\
                 [pulses]\nspacing = 0.02\nwidth_s = 1e-6\nmax_hz = 5e4\noutput = 2";
    let pulses = parse(&file(1e4, sound)).setup().wiring.pulses.unwrap();
    assert_eq!((pulses.output, pulses.max_speed()), (2, 1000.0));
    assert!(refusal(&file(1e3, sound)).contains("raise `rate_hz` to 1120"));
    parse(&file(1120.0, sound));
    for (old, new, expected) in [
        ("laser = true", "", "only a laser"),
        ("1e-6", "2e-5", "to 0.00001996"),
        ("5e4", "2e6", "to 1136000"),
        ("output = 2", "", "output"),
        ("output = 2", "output = 8", "0 to 7"),
    ] {
        let said = refusal(&file(1e4, &sound.replace(old, new)));
        assert!(said.contains(expected), "{new}: {said}");
    }
}
