//! Whether a machine fits the pin-out that a card was built with.

use truefeed_abi::pin_out::{AX7203_MILL, Board, PinOut, Signal};
use truefeed_path::AXIS_NAMES;

use super::{AxisWiring, Encoder, Output, Sense};
use crate::galvo::GalvoSetup;
use crate::{Error, Setup};

/// The 16 bits of the mirrors' ADC, less 1% in which it can still see a mirror pass the field's edge.
const FARTHEST_COUNT: f64 = 32_440.0;

/// The pin-out that the `PIN_OUT` register names.
pub(crate) fn pin_out_of(number: u32) -> Result<&'static PinOut, Error> {
    PinOut::numbered(number).ok_or_else(|| {
        Error::Setup(format!(
            "the card has pin-out {number}, which this driver does not know; use the truefeed \
             that its bitstream was built from"
        ))
    })
}

/// Refuses a set-up that needs a pin which `pin_out` lacks, or more than its converters can do.
pub(crate) fn check_fit(setup: &Setup, pin_out: &PinOut, clock_hz: u32) -> Result<(), Error> {
    let needs = needs(setup);
    let lacking = |pin_out, on_c| needs.iter().find(|need| !has(pin_out, on_c, need.1));
    if let Some((user, signal)) = lacking(pin_out, setup.wiring.digital_on_c) {
        let fitting = |board: Board| {
            let mut others = board.pin_outs().iter().copied();
            others.find(|&other| lacking(other, false).is_none())
        };
        let cure = if lacking(pin_out, true).is_none() && setup.axes[5].is_none() {
            "put `digital_on_c = true` under [pins], and wire it as docs/wiring.md shows".into()
        } else if let Some(other) = fitting(pin_out.board) {
            format!("load the bitstream of `{}`", build_command(other))
        } else if fitting(Board::Colorlight).is_some() {
            "see docs/pin-outs.md for the pins that it has, or use a Colorlight i9".into()
        } else {
            "no pin-out fits this machine, so see docs/pin-outs.md".into()
        };
        return Err(Error::Setup(format!(
            "{user} needs the pin {signal}, which the card's `{}` pin-out lacks; {cure}",
            pin_out.name
        )));
    }
    match setup.galvo {
        Some(galvo) if galvo.head.is_none() => {
            check_converters(&galvo, setup.rate_hz, clock_hz, pin_out.board)
        }
        _ => Ok(()),
    }
}

/// On the AX7203's mill, the host may take the pins of axis C.
fn has(pin_out: &PinOut, digital_on_c: bool, signal: Signal) -> bool {
    let is_on_c = matches!(signal, Signal::DigitalOut(1..=2) | Signal::DigitalIn(0..=4));
    pin_out.find(signal).is_some() || (*pin_out == AX7203_MILL && digital_on_c && is_on_c)
}

fn build_command(pin_out: &PinOut) -> String {
    match (pin_out.board, pin_out.has_galvo()) {
        (Board::Ax7203, true) => "vivado -mode batch -source constraints/ax7203/marker.tcl".into(),
        (Board::Ax7203, false) => "vivado -mode batch -source constraints/ax7203/build.tcl".into(),
        _ => format!("./dev bitstream {}", pin_out.name),
    }
}

/// Each pin that the set-up uses, with what uses it.
fn needs(setup: &Setup) -> Vec<(String, Signal)> {
    let mut needs = Vec::new();
    if let Some(galvo) = &setup.galvo {
        let signal = galvo.head.map_or(Signal::AdcClock, |_| Signal::Xy2(0));
        let faults = [0, 1].map(|n| (setup.wiring.galvo_fault, Signal::DriveFault(n)));
        let signals = [signal].into_iter().chain(wired(faults));
        needs.extend(signals.map(|signal| ("the galvo".to_owned(), signal)));
    }
    for (number, axis) in setup.present().filter(|&(n, _)| !setup.is_mirror(n)) {
        let name = format!("axis {}", AXIS_NAMES[number].to_ascii_uppercase());
        let signals = axis_signals(number, &axis.wiring).into_iter();
        needs.extend(signals.map(|signal| (name.clone(), signal)));
        let brake = axis.brake.map(|it| Signal::DigitalOut(it.output.into()));
        needs.extend(brake.map(|signal| (format!("the brake of {name}"), signal)));
    }
    for (name, input) in setup.panel.inputs() {
        let signal = Signal::DigitalIn(input.pin.into());
        needs.push((format!("the input `{name}`"), signal));
    }
    if let Some(pulses) = setup.wiring.pulses {
        let signal = Signal::DigitalOut(pulses.output.into());
        needs.push(("the laser".to_owned(), signal));
    }
    let shared = [
        (setup.wiring.emergency_stop, Signal::EmergencyStop),
        (setup.wiring.probe, Signal::Probe),
    ];
    let spindle = (0..3).filter(|_| setup.spindle_counts_per_turn > 0.0);
    let signals = wired(shared).chain(spindle.map(Signal::SpindleEncoder));
    needs.extend(signals.map(|signal| ("the machine".to_owned(), signal)));
    needs
}

fn axis_signals(axis: usize, wiring: &AxisWiring) -> Vec<Signal> {
    use Signal::*;
    let mut signals = match wiring.output {
        Some(Output::FastDac) => vec![FastDacData(axis), Enable(axis)],
        Some(Output::Dac) => vec![Pulse(axis), Direction(axis), Enable(axis), DacClock],
        _ => vec![Pulse(axis), Direction(axis), Enable(axis)],
    };
    match wiring.encoder {
        Encoder::None => {}
        Encoder::Quadrature { .. } => signals.extend([EncoderA(axis), EncoderB(axis)]),
        Encoder::Absolute { .. } => signals.extend([EncoderA(axis), EncoderClock(axis)]),
        Encoder::SinCos { .. } => signals.extend([Sine(axis), Cosine(axis)]),
    }
    signals.extend(wired([
        (wiring.limit, Limit(axis)),
        (wiring.home, Home(axis)),
        (wiring.drive_fault, DriveFault(axis)),
    ]));
    signals
}

fn wired<const N: usize>(switches: [(Sense, Signal); N]) -> impl Iterator<Item = Signal> {
    let switches = switches.into_iter();
    switches.filter_map(|(sense, signal)| (sense != Sense::Ignored).then_some(signal))
}

fn check_converters(
    galvo: &GalvoSetup,
    rate_hz: f64,
    clock_hz: u32,
    board: Board,
) -> Result<(), Error> {
    if (f64::from(clock_hz) / rate_hz).round() < f64::from(board.converter_clocks()) {
        let most = clock_hz / board.converter_clocks();
        return Err(Error::Setup(format!(
            "the galvo's ADC cannot sample at {rate_hz} Hz; choose a rate of at most {most} Hz"
        )));
    }
    let edge = galvo.field[0].abs().max(galvo.field[1].abs());
    if edge * galvo.counts_per_unit > FARTHEST_COUNT {
        return Err(Error::Setup(format!(
            "the galvo's field reaches {} counts, and its 16-bit ADC allows {FARTHEST_COUNT}; \
             scale the sensors to a counts_per_unit of at most {}",
            edge * galvo.counts_per_unit,
            (FARTHEST_COUNT / edge * 100.0).floor() / 100.0
        )));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::AxisSetup;
    use crate::galvo::Head;
    use truefeed_abi::pin_out::{AX7203_MARKER, MARKER, MILL, STAGE};

    fn machine(axes: &[usize]) -> Setup {
        let mut axis = AxisSetup::new(1000.0, 100.0, 1e3, 1e5);
        axis.wiring.output = Some(Output::Dac);
        axis.wiring.drive_fault = Sense::Low;
        let axes = std::array::from_fn(|n| axes.contains(&n).then(|| axis.clone()));
        Setup::new(1e6, axes)
    }

    fn marker(counts_per_unit: f64) -> Setup {
        let mut setup = machine(&[0, 1, 2, 3, 4, 5]);
        setup.galvo = Some(GalvoSetup::new(counts_per_unit, [-60.0, 50.0], 4e4, 0.002));
        setup
    }

    fn verdict(setup: &Setup, pin_out: &PinOut) -> String {
        let clock_hz = match pin_out.board {
            Board::Ax7203 => 125_000_000,
            _ => 100_000_000,
        };
        check_fit(setup, pin_out, clock_hz).map_or_else(|e| e.to_string(), |()| "fits".into())
    }

    #[test]
    fn a_machine_that_lacks_a_pin_is_sent_to_the_pin_out_that_has_it() {
        let mut mill = machine(&[0, 1, 2, 3, 4, 5]);
        assert_eq!(verdict(&mill, &MILL), "fits");
        assert_eq!(verdict(&marker(540.0), &MARKER), "fits");
        assert_eq!(verdict(&machine(&[2, 3]), &MARKER), "fits");
        assert_eq!(
            verdict(&mill, &MARKER),
            "axis X needs the pin pulse[0], which the card's `marker` pin-out lacks; \
             load the bitstream of `./dev bitstream mill`"
        );
        assert!(verdict(&marker(540.0), &MILL).ends_with("`./dev bitstream marker`"));

        mill.axes[3].as_mut().unwrap().wiring.encoder = Encoder::Absolute {
            biss: true,
            bits: 26,
            gray: false,
            clock_hz: 1e6,
            delay_s: 0.0,
            recovery_s: 0.0,
            zero: None,
        };
        let refusal = verdict(&mill, &MILL);
        assert!(refusal.starts_with("axis A needs the pin encoder_clock[3]"));
        assert!(refusal.contains("no pin-out fits"));
    }

    #[test]
    fn the_converters_bound_the_rate_and_the_field_but_not_those_of_a_head() {
        let mut setup = marker(1000.0);
        assert!(verdict(&setup, &MARKER).ends_with("counts_per_unit of at most 540.66"));
        setup = marker(540.66);
        setup.rate_hz = 1_204_819.0;
        assert_eq!(verdict(&setup, &MARKER), "fits");
        setup.rate_hz = 1.22e6;
        assert!(verdict(&setup, &MARKER).ends_with("at most 1204819 Hz"));

        setup = marker(1000.0);
        setup.rate_hz = 1.5e6;
        setup.galvo.as_mut().unwrap().head = Some(Head::Bits18);
        assert_eq!(verdict(&setup, &MARKER), "fits");
    }

    #[test]
    fn the_ax7203s_marker_has_a_galvo_and_slower_converters_but_no_axis_c() {
        let mut setup = marker(500.0);
        assert!(verdict(&setup, &AX7203_MARKER).ends_with("use a Colorlight i9"));
        setup.axes[5] = None;
        assert_eq!(verdict(&setup, &AX7203_MARKER), "fits");
        assert!(verdict(&setup, &AX7203_MILL).ends_with("constraints/ax7203/marker.tcl`"));
        assert!(verdict(&machine(&[0]), &AX7203_MARKER).ends_with("ax7203/build.tcl`"));
        setup.rate_hz = 1.19e6;
        assert!(verdict(&setup, &AX7203_MARKER).ends_with("at most 1179245 Hz"));
    }

    #[test]
    fn only_the_stages_x_and_y_take_sin_cos_encoders_and_fast_dacs() {
        let scaled = |axes: &[usize]| {
            let mut setup = machine(axes);
            for axis in setup.axes.iter_mut().flatten() {
                axis.wiring.output = Some(Output::FastDac);
                axis.wiring.encoder = Encoder::SinCos {
                    pitch: 0.02,
                    signals: Default::default(),
                    weakest: 0.5,
                };
            }
            setup
        };
        assert_eq!(verdict(&scaled(&[0, 1]), &STAGE), "fits");
        assert_eq!(verdict(&machine(&[0, 1, 2, 3]), &STAGE), "fits");
        assert!(verdict(&scaled(&[0, 1]), &MILL).ends_with("`./dev bitstream stage`"));
        assert!(verdict(&scaled(&[2]), &STAGE).contains("no pin-out fits"));
        assert!(verdict(&machine(&[4]), &STAGE).ends_with("`./dev bitstream mill`"));
        assert!(verdict(&scaled(&[0]), &AX7203_MILL).ends_with("use a Colorlight i9"));
    }

    #[test]
    fn every_pin_out_has_the_brakes_and_the_panel_and_the_ax7203_takes_them_from_axis_c() {
        let fixed = |setup: &Setup| verdict(setup, &AX7203_MILL);
        let with = |axes: &[usize], output, pin| {
            let mut setup = machine(axes);
            setup.axes[2].as_mut().unwrap().brake = Some(crate::Brake::new(output));
            setup.panel.door = Some(crate::PanelInput {
                pin,
                active_low: false,
            });
            setup
        };
        for pin_out in Board::Colorlight.pin_outs() {
            assert_eq!(verdict(&with(&[2], 7, 7), pin_out), "fits");
        }
        let mut setup = with(&[2], 2, 4);
        assert!(fixed(&setup).contains(
            "the brake of axis Z needs the pin digital[2], which the card's `mill` pin-out lacks; \
             put `digital_on_c = true`"
        ));
        setup.wiring.digital_on_c = true;
        assert_eq!(fixed(&setup), "fits");
        for setup in [with(&[0, 2], 3, 0), with(&[2], 0, 5), with(&[2, 5], 0, 0)] {
            assert!(fixed(&setup).ends_with("use a Colorlight i9"));
        }
    }

    #[test]
    fn a_pin_out_from_a_later_gateware_is_refused() {
        assert_eq!(pin_out_of(0).unwrap(), &AX7203_MILL);
        assert_eq!(pin_out_of(2).unwrap(), &MARKER);
        assert!(pin_out_of(99).is_err());
    }
}
