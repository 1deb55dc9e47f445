//! Random drives that the tuner is told nothing about.

use rand::{Rng, SeedableRng, rngs::SmallRng};
use truefeed_sim::DriveModel;

use crate::judge::TrueLoop;
use crate::support::{BOUNDS, OPTIONS, Slide};

/// The first two have the lightest and the heaviest inertia.
fn random_drive(seed: u64) -> DriveModel {
    let mut random = SmallRng::seed_from_u64(seed);
    let mut between = |low: f64, high: f64| low * (high / low).powf(random.random());
    let ends = [(50_000.0, 80.0), (400.0, 800.0)].get(seed as usize);
    let drawn = (between(400.0, 50_000.0), between(80.0, 800.0));
    let (peak_acceleration, resonance_hz) = *ends.unwrap_or(&drawn);
    DriveModel {
        counts_per_unit: 1000.0,
        peak_acceleration,
        viscous_friction: between(1e-4, 2e-3),
        coulomb_friction: between(0.003, 0.15),
        current_lag_s: between(1e-4, 5e-4),
        resonance_hz,
        resonance_damping: between(0.015, 0.1),
        load_share: between(0.1, 0.6),
    }
}

/// Tunes each drive, prints how that went, and gives what fell short.
async fn shortfalls(seeds: std::ops::Range<u64>) -> Vec<String> {
    let mut shortfalls = Vec::new();
    for seed in seeds {
        let (drive, rate_hz) = (
            random_drive(seed),
            [1000.0, 1000.0, 2000.0, 4000.0][seed as usize % 4],
        );
        let mut slide = Slide::unknown(rate_hz, drive).await;
        let tuning = match slide.tune(&OPTIONS).await {
            Ok(tuning) => tuning,
            Err(error) => {
                shortfalls.push(format!("{seed}: {error}: {drive:?}"));
                continue;
            }
        };
        let designed = tuning.passed_over.as_ref().unwrap_or(&tuning.after);
        let judge = TrueLoop::new(&drive, &designed.regulator, rate_hz);
        let [phase_deg, gain_db] = judge.margins();
        let inertia = drive.peak_acceleration / tuning.plant.peak_acceleration - 1.0;
        let friction = tuning.friction.coulomb - drive.coulomb_friction;
        let modes = &tuning.plant.modes;
        let resonance = modes.first().map(|mode| mode.hz / drive.resonance_hz - 1.0);
        let [low, high, effort] = slide.extremes.get();
        println!(
            "{seed}: {:.0} mm/s² {:.0} Hz at {rate_hz}: phase {phase_deg:.1} gain {gain_db:.1} \
             inertia {inertia:.4} friction {friction:.5} resonance {resonance:.4?} \
             crossover {:.1?} ticks {}",
            drive.peak_acceleration,
            drive.resonance_hz,
            designed.margins.and_then(|margins| margins.crossover_hz),
            slide.card.bus().rig().ticks,
        );
        let checks = [
            (
                "stability",
                [0.5, 1.0, 2.0].iter().all(|&by| judge.is_stable(by)),
            ),
            ("phase margin", phase_deg >= 45.0),
            ("gain margin", gain_db >= 6.0),
            ("inertia", inertia.abs() <= 0.1),
            (
                "friction",
                friction.abs() <= 0.001 + 0.05 * drive.coulomb_friction,
            ),
            (
                "resonance",
                modes.len() <= 1 && resonance.is_none_or(|e| e.abs() < 0.1),
            ),
            // A loop could have any margins by being useless.
            ("stiffness", judge.open(5.0).norm() > 1.0),
            (
                "bounds",
                high.max(-low) <= BOUNDS.distance && effort <= OPTIONS.effort,
            ),
        ];
        let failed = checks.iter().filter(|(_, holds)| !holds);
        shortfalls.extend(failed.map(|(what, _)| format!("{seed}: {what}: {drive:?} {modes:?}")));
    }
    shortfalls
}

#[tokio::test]
async fn the_first_twenty_drives_get_sound_loops() {
    let shortfalls = shortfalls(0..20).await;
    assert!(shortfalls.is_empty(), "{shortfalls:#?}");
}

#[tokio::test]
#[ignore = "it takes minutes"]
async fn slow_three_hundred_more_drives_get_sound_loops() {
    let shortfalls = shortfalls(20..350).await;
    assert!(shortfalls.is_empty(), "{shortfalls:#?}");
}
