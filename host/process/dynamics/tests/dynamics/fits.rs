use std::f64::consts::{PI, TAU};

use rand::{Rng, SeedableRng, rngs::SmallRng};
use rustfft::num_complex::Complex64;
use truefeed_dynamics::{Fit, Measurement};
use truefeed_files::Problem;

use crate::integration::{Spring, assert_within};

fn fit(csv: &str, near_hz: Option<f64>) -> Result<Fit, Problem> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, csv).unwrap();
    Measurement::read(&file)?.fit(near_hz)
}

/// Time, force, displacement in mm and acceleration in mm/s² of a tap on modes of frequency,
/// damping and stiffness. The sensors have an offset, and noise of 1% of their peak.
fn tap(modes: &[[f64; 3]], seed: u64) -> Vec<[f64; 4]> {
    let step = 1.0 / (40.0 * modes[0][0]);
    let hammer = |t: f64| 200.0 * (PI * (t / step - 50.0).clamp(0.0, 8.0) / 8.0).sin().powi(2);
    let mut springs: Vec<_> = modes
        .iter()
        .map(|mode| Spring::new(mode[0], mode[1]))
        .collect();
    let mut rows = Vec::new();
    for sample in 1..=3001 {
        let time = f64::from(sample) * step;
        let mut row = [time, hammer(time), 0.0, 0.0];
        for (spring, mode) in springs.iter_mut().zip(modes) {
            spring.run(step, hammer);
            row[2] += spring.position / mode[2];
            row[3] += spring.acceleration(spring.position, spring.speed, row[1]) / mode[2];
        }
        rows.push(row);
    }
    let mut random = SmallRng::seed_from_u64(seed);
    for (column, noise) in [(1, 0.001), (2, 0.01), (3, 0.01)] {
        let size = rows.iter().map(|row| row[column].abs()).fold(0.0, f64::max);
        rows.iter_mut()
            .for_each(|row| row[column] += size * (0.05 + random.random_range(-noise..noise)));
    }
    rows
}

fn csv(header: &str, rows: &[[f64; 4]], cells: impl Fn(&[f64; 4]) -> String) -> String {
    rows.iter()
        .fold(format!("{header}\n"), |text, row| text + &cells(row) + "\n")
}

#[track_caller]
fn assert_mode(fit: &Fit, [hz, damping, stiffness]: [f64; 3]) {
    assert_within(0.003, fit.mode.natural_hz(), hz);
    assert_within(0.05, fit.mode.damping(), damping);
    assert_within(0.05, fit.stiffness_n_mm.unwrap_or(stiffness), stiffness);
}

#[test]
fn noisy_taps_give_back_their_mode() {
    let mut random = SmallRng::seed_from_u64(1);
    for seed in 0..12 {
        let mode = [
            random.random_range(40.0..2000.0),
            random.random_range(0.012..0.08),
            random.random_range(500.0..5e4),
        ];
        let rows = tap(&[mode], seed);
        let probe = csv("time_s,force_n,displacement_um", &rows, |r| {
            format!("{},{},{}", r[0], r[1], r[2] * 1e3)
        });
        let accelerometer = csv("Time (ms);Acceleration (m/s²);Force (N)", &rows, |r| {
            format!("{};{};{}", r[0] * 1e3, r[3] / 1e3, r[1]).replace('.', ",")
        });
        let no_hammer = csv("Tap 3, in X\n\ntime\taccel\ns\tg", &rows, |r| {
            format!("{}\t{}", r[0], r[3] / 9806.65)
        });
        for (text, has_force) in [(probe, true), (accelerometer, true), (no_hammer, false)] {
            let fit = fit(&text, None).unwrap();
            assert_eq!(fit.stiffness_n_mm.is_some(), has_force);
            assert_mode(&fit, mode);
        }
    }
}

#[test]
fn the_mode_that_moves_most_is_chosen_unless_another_is_named() {
    let modes = [[200.0, 0.03, 4000.0], [520.0, 0.02, 12_000.0]];
    let text = csv("t,force_n,acceleration_mm_s2", &tap(&modes, 3), |r| {
        format!("{},{},{}", r[0], r[1], r[3])
    });
    assert_mode(&fit(&text, None).unwrap(), modes[0]);
    assert_mode(&fit(&text, Some(500.0)).unwrap(), modes[1]);
    assert!(fit(&text, Some(2000.0)).is_err());
}

fn resonance(hz: f64, natural_hz: f64, damping: f64) -> Complex64 {
    Complex64::new(
        1.0 - (hz / natural_hz).powi(2),
        2.0 * damping * hz / natural_hz,
    )
}

#[test]
fn a_receptance_gives_its_stiffness() {
    let rows = (0..400).map(|line| f64::from(line) * 2.5).map(|hz| {
        let um_n = 1e3 / 8000.0 / resonance(hz, 412.0, 0.035);
        format!("{hz},{},{}\n", um_n.re, um_n.im)
    });
    let text = "frequency_hz,real_um_n,imag_um_n\n".to_owned() + &rows.collect::<String>();
    let fit = fit(&text, None).unwrap();
    assert_within(1e-3, fit.stiffness_n_mm.unwrap(), 8000.0);
    assert_mode(&fit, [412.0, 0.035, 8000.0]);
}

/// A drive with friction, lag and delay, swept in 60 steps.
fn bode(structure: impl Fn(f64) -> Complex64) -> String {
    let rows = (0..60)
        .map(|step| 2.0 * 225f64.powf(f64::from(step) / 59.0))
        .map(|hz| {
            let s = Complex64::new(0.0, TAU * hz);
            let plant =
                5000.0 / (s * (s + 3.0) * (1.0 + s * 2e-4)) * (-s * 5e-4).exp() * structure(hz);
            format!(
                "{hz},{},{},0,0,0,0\n",
                20.0 * plant.norm().log10(),
                plant.arg().to_degrees()
            )
        });
    let header = "frequency_hz,plant_gain_db,plant_phase_deg,open_gain_db,open_phase_deg,closed_gain_db,closed_phase_deg\n";
    header.to_owned() + &rows.collect::<String>()
}

#[test]
fn a_drives_response_gives_frequency_and_damping_only() {
    let at_load = bode(|hz| 1.0 / resonance(hz, 180.0, 0.04));
    let at_motor = bode(|hz| resonance(hz, 150.0, 0.03) / resonance(hz, 180.0, 0.04));
    for text in [at_load, at_motor] {
        let fit = fit(&text, None).unwrap();
        assert_eq!(fit.stiffness_n_mm, None);
        assert_mode(&fit, [180.0, 0.04, 1.0]);
    }
}

#[test]
fn no_mode_is_found_where_there_is_none() {
    let refused = |text: &str| {
        fit(text, None).is_err_and(|problem| problem.cause().contains("no clear resonance"))
    };
    assert!(refused(&bode(|_| Complex64::ONE)));
    for seed in 0..20 {
        let mut random = SmallRng::seed_from_u64(seed);
        let noise = (0..1000)
            .map(|tick| format!("{tick},{}\n", random.random_range(-1.0..1.0) * seed as f64));
        assert!(
            refused(&("time_ms,velocity_mm_s\n".to_owned() + &noise.collect::<String>())),
            "{seed}"
        );
    }
}

#[test]
fn a_row_of_units_is_read_whatever_stands_for_none() {
    let mode = [300.0, 0.03, 7000.0];
    let rows = tap(&[mode], 1);
    let cells = |r: &[f64; 4]| format!("{},{},{}", r[0], r[1], r[3] / 9806.65);
    for header in [
        "Time (s),Force (N),Acceleration (g)\ns,-,g",
        "Time,Force (N),Acceleration\n[s],[–],[g]",
        "time_s,force_n,accel\nn/a,,g",
    ] {
        let text = csv(header, &rows, cells);
        assert_mode(&fit(&text, None).unwrap(), mode);
        let continental = text.replace(',', ";").replace('.', ",");
        assert_mode(&fit(&continental, None).unwrap(), mode);
    }
    let spaced = csv("Time (s),Force (N),Acceleration (g)", &rows, cells).replace(',', "  ");
    assert_mode(&fit(&spaced, None).unwrap(), mode);
}

#[test]
fn a_bad_table_is_refused_at_its_line() {
    for (text, line, words) in [
        ("time_s,acceleration\n0,1\n1,2\n", 1, "unit"),
        ("time_s,accel_g\n# note\n0,1\n#N/A,2\n2,1\n", 4, "#N/A"),
        ("time_s,accel_g\n-,m/s2\n0,1\n1,2\n", 1, "unit"),
        ("time_s,accel_g,note\n0,1,\"a\n1,2,\n2,1,\n", 2, "quotation"),
        ("time_s,volts\n0,1\n1,2\n", 1, "motion"),
        ("title\ntime_s,accel_g\n\n0,1\n\n\n1,oops\n", 7, "oops"),
        ("time_s,accel_g\n0,0,1,5\n0,1,2,5\n", 2, "more cells"),
        ("time_s;accel_g\n0;1.5\n1;1,234\n", 3, "1,234"),
        ("time_s,accel_g\n0,1\n1,1\n2,1\n3,1\n6,1\n", 6, "even steps"),
    ] {
        let problem = fit(text, None).unwrap_err();
        assert!(
            problem.line() == Some(line) && problem.cause().contains(words),
            "{problem}"
        );
    }
}
