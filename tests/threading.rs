//! Moves that follow the spindle, through the RTL. The groove is where the simulated carriage truly
//! was at each true angle of the spindle.

mod campaign;
mod limits;
mod rig;
mod taps;
mod waits;

use std::cell::RefCell;
use std::rc::Rc;

use truefeed_job::Ending;
use truefeed_path::Spindle as Sense;
use truefeed_plant::{DriveModel, Spindle, SpindleModel};

use crate::{bench, traces};

const LATHE: &str = include_str!("../examples/turning/lathe.toml");
const PITCH: f64 = 1.5;

/// The example lathe's Z drive, 3% weaker than its file says.
const DRIVE: DriveModel = DriveModel {
    counts_per_unit: 10_000.0,
    peak_acceleration: 2425.0,
    viscous_friction: 0.0005,
    coulomb_friction: 0.015,
    current_lag_s: 0.0001,
    resonance_hz: 300.0,
    resonance_damping: 0.05,
    load_share: 0.2,
};

/// For each pass towards the headstock, the groove's offset along Z at every tick from Z0 to Z-4.
fn grooves(program: &str, ripple_hz: f64) -> Vec<Vec<f64>> {
    let passes: Rc<RefCell<Vec<Vec<f64>>>> = Rc::default();
    let (recorded, mut last_z) = (passes.clone(), 0.0);
    let model = SpindleModel {
        counts_per_rev: 16_384,
        lag_s: 0.03,
        sag_per_nm: 0.0,
        ripple: 0.05,
        ripple_hz,
    };
    let mut spindle = Spindle::new(&model);
    let lathe = LATHE.replace("spin_up_s = 1", "spin_up_s = 0.2");
    let (run, _) = bench::run(program, &lathe, DRIVE, 1_000_000, |simulator| {
        simulator.on_tick(move |rig| {
            let (z, mut passes) = (rig.positions()[2], recorded.borrow_mut());
            if last_z > 1.0 && z <= 1.0 {
                passes.push(Vec::new());
            }
            if let Some(pass) = passes
                .last_mut()
                .filter(|_| (-4.0..0.0).contains(&z) && z < last_z)
            {
                pass.push(z + PITCH * spindle.turns());
            }
            last_z = z;
            let is_on = rig.outputs.spindle == Sense::Clockwise;
            spindle.step(
                rig.tick_s,
                if is_on {
                    4000.0 * rig.outputs.speed
                } else {
                    0.0
                },
                0.0,
            );
            (rig.spindle_count, rig.spindle_index) = (spindle.count(), spindle.index());
        });
    });
    assert_eq!(run.ending, Ending::Done);
    passes.take()
}

/// The width that holds every point of these passes, whole pitches aside.
fn spread_mm(passes: &[Vec<f64>]) -> f64 {
    let first = passes[0][0];
    let offsets = || {
        passes
            .iter()
            .flatten()
            .map(|at| (at - first + PITCH / 2.0).rem_euclid(PITCH))
    };
    offsets().fold(f64::MIN, f64::max) - offsets().fold(f64::MAX, f64::min)
}

#[test]
fn slow_and_fast_passes_lie_in_one_groove_under_ripple() {
    let pass = |rpm| format!("G0 Z4\nS{rpm} M3\nG4 P0.2\nG33 Z-5 K{PITCH}\n");
    for ripple_hz in [2.0, 3.3] {
        let passes = grooves(
            &format!("{}{}{}M2", pass(200), pass(1000), pass(1000)),
            ripple_hz,
        );
        assert!(passes.len() == 3 && passes.iter().all(|pass| pass.len() > 1000));
        let spread = spread_mm(&passes);
        println!(
            "ripple at {ripple_hz} Hz: one groove within {:.2} µm",
            1e3 * spread
        );
        assert!(spread < 0.005, "{spread} mm");
    }
}

#[test]
fn the_passes_of_a_cycle_share_a_groove_up_to_their_taper() {
    let program = "G0 X9 Z4\nS800 M3\nG76 P1.5 Z-6 I-1 J0.3 K0.6 E1 L2\nM2";
    let passes = grooves(program, 2.0);
    assert!(
        passes.len() == 2 && spread_mm(&passes) < 0.005,
        "{}",
        spread_mm(&passes)
    );
}

#[test]
fn a_feed_per_revolution_slows_as_the_cut_drags_the_spindle_down() {
    let scratch = crate::support::Scratch::new();
    let setup = "[stock]\nsupport = 'chuck'\ndiameter = 42\nlength = 50\n[force]\ncoefficient = 1000\nfeed_exponent = 1\n\
                 [correction]\nleast_feed = 1";
    let setup = scratch.write("bar.toml", setup);
    let lathe = LATHE.replace("spin_up_s = 1", "spin_up_s = 0.2") + "spindle_lag_s = 0.02";
    let program = "G95 G0 Z2\nX20 S1200 M3\nG1 Z-8 F0.4\nM2";
    let (_, trace) = traces::run(program, &lathe, &["--setup", &setup]);
    let feed = |z: std::ops::Range<f64>| {
        let rows: Vec<_> = trace
            .rows_of(3)
            .into_iter()
            .filter(|&row| z.contains(&trace["z_cmd"][row]))
            .collect();
        trace.length(rows.clone()) / trace.moving_s(rows)
    };
    // 400 N, times 2.5, at a radius of 20 mm is the rated torque, which costs 5% of the speed.
    assert!(
        (feed(0.2..1.0) / 8.0 - 1.0).abs() < 0.003,
        "{}",
        feed(0.2..1.0)
    );
    assert!(
        (feed(-7.0..-4.0) / 7.6 - 1.0).abs() < 0.003,
        "{}",
        feed(-7.0..-4.0)
    );
}
