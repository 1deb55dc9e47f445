//! Tuning a machine that is awkward, miswired or faulty.

use std::cell::Cell;

use truefeed_driver::Cause;
use truefeed_sim::{DriveModel, Rig};
use truefeed_tuning::{Bounds, Error, TuneOptions, Tuning, Watcher};

use crate::judge::TrueLoop;
use crate::support::{OPTIONS, Slide, machine};

async fn slide_with(drive: DriveModel, hook: impl FnMut(&mut Rig) + 'static) -> Slide {
    let mut slide = Slide::unknown(1000.0, drive).await;
    slide.card.bus_mut().on_tick(hook);
    slide
}

#[track_caller]
fn assert_sound(drive: &DriveModel, tuning: &Tuning, rate_hz: f64) {
    let designed = tuning.passed_over.as_ref().unwrap_or(&tuning.after);
    let judge = TrueLoop::new(drive, &designed.regulator, rate_hz);
    let [phase_deg, gain_db] = judge.margins();
    let inertia = drive.peak_acceleration / tuning.plant.peak_acceleration;
    assert!(
        judge.is_stable(1.0) && phase_deg >= 45.0 && gain_db >= 6.0 && (inertia - 1.0).abs() < 0.1,
        "{phase_deg}° {gain_db} dB, {:?} for {drive:?}",
        tuning.plant
    );
}

fn unsafe_cure(result: Result<Tuning, Error>) -> String {
    match result {
        Err(Error::Unsafe(problem)) => problem.cure().unwrap().into(),
        other => panic!("{:?}", other.map(|tuning| tuning.plant)),
    }
}

#[tokio::test]
async fn a_drive_wired_backwards_is_named_before_it_runs_away() {
    for (peak_acceleration, coulomb_friction) in [(50_000.0, 0.1), (50_000.0, 0.0), (400.0, 0.02)] {
        let drive = DriveModel {
            peak_acceleration,
            coulomb_friction,
            ..DriveModel::default()
        };
        let mut slide = slide_with(drive, |rig| rig.efforts[0] *= -1.0).await;
        assert!(unsafe_cure(slide.tune(&OPTIONS).await).contains("invert_output = true"));
        assert!(!slide.card.status().unwrap().armed);
        slide.card.bus_mut().run(0.3);
        let [low, high, _] = slide.extremes.get();
        assert!(high - low < 1.0, "{low} to {high}");
    }
}

#[tokio::test]
async fn a_jammed_axis_is_switched_off() {
    // Once from the start, and once while it slides.
    for from in [0.0, 3.0] {
        let jam = move |rig: &mut Rig| {
            let has_come = rig.positions()[0] >= from;
            rig.drives[0].as_mut().unwrap().block(has_come);
        };
        let mut slide = slide_with(DriveModel::default(), jam).await;
        let result = slide.tune(&OPTIONS).await;
        assert!(matches!(result, Err(Error::Unsafe(_) | Error::Card(_))));
        assert!(!slide.card.status().unwrap().armed);
        assert!(slide.extremes.get()[2] <= OPTIONS.effort);
    }
}

#[tokio::test]
async fn a_fault_ends_it_and_stays_latched() {
    let stop = |rig: &mut Rig| rig.forced.emergency_stop = (9000..9010).contains(&rig.ticks);
    let mut slide = slide_with(DriveModel::default(), stop).await;
    let result = slide.tune(&OPTIONS).await;
    assert!(matches!(
        result,
        Err(Error::Card(truefeed_driver::Error::Fault(_)))
    ));
    let status = slide.card.status().unwrap();
    assert_eq!(status.fault.unwrap().cause, Cause::EmergencyStop);
    assert!(!status.armed && status.ticks < 9200);
}

#[tokio::test]
async fn an_interrupt_brakes_and_leaves_the_axis_holding() {
    struct Impatient(Cell<bool>);
    impl Watcher for Impatient {
        fn progress(&mut self, task: &str, share: f64) {
            self.0.set(task == "Measuring" && share > 0.3);
        }
        fn wants_stop(&self) -> bool {
            self.0.get()
        }
    }
    let mut slide = Slide::unknown(1000.0, DriveModel::default()).await;
    let mut watcher = Impatient(Cell::new(false));
    let result = slide.tune_watched(&OPTIONS, &mut watcher).await;
    assert!(matches!(result, Err(Error::Interrupted)));
    slide.card.bus_mut().run(0.7);
    let frame = slide.card.snapshot().await.unwrap();
    assert!(frame.armed && frame.resting && frame.excitation == 0.0);
    assert!((frame.axes[0].command - frame.axes[0].position).abs() < 0.02);
    assert_eq!(slide.card.status().unwrap().fault, None);
}

#[tokio::test]
async fn an_axis_that_carries_its_weight_is_caught_before_it_falls() {
    let weight = |rig: &mut Rig| {
        // Its brake holds it while the drive is off.
        let (drive, is_on) = (rig.drives[0].as_mut().unwrap(), rig.enabled[0]);
        drive.set_load(-0.15);
        drive.block(!is_on);
    };
    let low_down = |distance, from_gains| TuneOptions {
        bounds: Bounds {
            distance,
            travel: Some([0.0, 300.0]),
        },
        from_gains,
        ..OPTIONS
    };
    // The file's gains are far too high for the last of these drives.
    for (options, peak_acceleration, allowed_sag) in [
        (low_down(20.0, true), 4000.0, 0.1),
        (low_down(8.0, false), 4000.0, 0.15),
        (low_down(20.0, false), 40_000.0, 0.6),
    ] {
        let drive = DriveModel {
            peak_acceleration,
            ..DriveModel::default()
        };
        let mut slide = slide_with(drive, weight).await;
        let tuning = slide.tune(&options).await.unwrap();
        assert_sound(&drive, &tuning, 1000.0);
        assert!((tuning.friction.load - 0.15).abs() < 0.002);
        let kept = slide.card.setup().axes[0].as_ref().unwrap().holding_force;
        assert!((kept - 0.15).abs() < 0.002, "{kept}");
        assert!((tuning.friction.coulomb - 0.02).abs() < 0.002);
        assert!(
            slide.extremes.get()[0] > -allowed_sag,
            "{:?}",
            slide.extremes
        );
    }

    // Wired backwards, nothing can hold it, and the card trips early.
    let mut slide = slide_with(DriveModel::default(), weight).await;
    slide.card.bus_mut().on_tick(|rig| rig.efforts[0] *= -1.0);
    assert!(unsafe_cure(slide.tune(&low_down(20.0, false)).await).contains("invert_output"));
    assert!(slide.extremes.get()[0] > -1.1, "{:?}", slide.extremes);
}

#[tokio::test]
async fn at_the_end_of_its_travel_it_works_inwards_and_comes_back() {
    let drive = DriveModel::default();
    let mut slide = Slide::unknown(1000.0, drive).await;
    let bounds = Bounds {
        distance: 12.0,
        travel: Some([-300.0, 0.0]),
    };
    let tuning = slide
        .tune(&TuneOptions { bounds, ..OPTIONS })
        .await
        .unwrap();
    assert_sound(&drive, &tuning, 1000.0);
    let [low, high, _] = slide.extremes.get();
    assert!(low >= -12.0 && high < 0.02, "{low} to {high}");
    assert!(slide.card.position().await.unwrap()[0].abs() < 0.02);
}

#[tokio::test]
async fn drives_outside_the_usual_run_are_tuned_too() {
    let changes: [fn(&mut DriveModel); 5] = [
        |drive| (drive.coulomb_friction, drive.viscous_friction) = (0.0, 0.0),
        |drive| drive.load_share = 0.0,
        |drive| drive.counts_per_unit = 100.0,
        |drive| (drive.counts_per_unit, drive.resonance_hz) = (50_000.0, 700.0),
        |drive| (drive.resonance_hz, drive.load_share, drive.current_lag_s) = (45.0, 0.8, 0.001),
    ];
    for change in changes {
        let mut drive = DriveModel::default();
        change(&mut drive);
        let tuning = Slide::unknown(1000.0, drive).await.tune(&OPTIONS).await;
        let tuning = tuning.unwrap_or_else(|error| panic!("{error}: {drive:?}"));
        assert_sound(&drive, &tuning, 1000.0);
        assert!(drive.load_share > 0.0 || tuning.plant.modes.is_empty());
    }
}

#[tokio::test]
async fn unstable_gains_are_reported_and_not_tried() {
    let drive = DriveModel::default();
    let wild = machine(1000.0, 1000.0, "[axis.x.gains]\nkd = 0.4");
    let tuning = Slide::new(wild, drive).await.tune(&OPTIONS).await.unwrap();
    assert!(!TrueLoop::new(&drive, &tuning.before.regulator, 1000.0).is_stable(1.0));
    assert!(tuning.before.margins.is_none() && tuning.before.trial.is_none());
    assert!(tuning.after.trial.unwrap().peak_error < 0.01);
}
