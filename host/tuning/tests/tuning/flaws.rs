//! Random mills, belts and linear-motor stages with weight, static friction, cogging and noise,
//! from 1 kHz to 1 MHz. Their files say nothing of any of it.
//!
//! Each prints its result as it ends. `SEEDS=213,214 ./dev slow flawed_stages` runs only those.

use std::ops::Range;
use std::time::Instant;

use rand::{Rng, SeedableRng, rngs::SmallRng};
use truefeed_machine::Machine;
use truefeed_sim::DriveModel;
use truefeed_tuning::{TuneOptions, Verdict};

use crate::judge::TrueLoop;
use crate::support::{BOUNDS, OPTIONS, Slide};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Mill,
    Belt,
    Stage,
}

struct Case {
    machine: Machine,
    drive: DriveModel,
    load: f64,
    cogging: f64,
    /// The open loop's gain must be above one here, or the loop is useless.
    stiff_hz: f64,
}

/// Each flaw is there in two cases of three.
fn random_case(kind: Kind, rate_hz: f64, seed: u64) -> Case {
    let mut random = SmallRng::seed_from_u64(seed);
    let [weight, sticks, cogs, noisy] = [(); 4].map(|()| f64::from(random.random_ratio(2, 3)));
    let sign = if random.random() { 1.0 } else { -1.0 };
    let mut between = |low: f64, high: f64| low * (high / low).powf(random.random());
    let (counts_per_unit, [velocity, acceleration, jerk], stiff_hz) = match kind {
        Kind::Mill => (between(1e3, 2e4).round(), [100.0, 1e3, 1e5], 8.0),
        Kind::Belt => (between(160.0, 1e3).round(), [500.0, 3e3, 1e5], 3.0),
        Kind::Stage => (
            between(2e5, 1e6).round(),
            [500.0, 2e4, 5e6],
            (rate_hz / 50.0).min(400.0),
        ),
    };
    let (resonance, share, friction, lag) = match kind {
        Kind::Mill => ([100.0, 700.0], [0.1, 0.5], [0.01, 0.08], [1e-4, 4e-4]),
        Kind::Belt => ([15.0, 60.0], [0.5, 0.85], [0.02, 0.08], [1e-4, 4e-4]),
        Kind::Stage => ([2e3, 8e3], [0.02, 0.2], [5e-4, 5e-3], [5e-6, 4e-5]),
    };
    let drive = DriveModel {
        counts_per_unit,
        peak_acceleration: acceleration
            * between(2.5, if kind == Kind::Mill { 40.0 } else { 12.0 }),
        viscous_friction: between(0.02, 0.1) / velocity,
        coulomb_friction: between(friction[0], friction[1]),
        current_lag_s: between(lag[0], lag[1]),
        resonance_hz: between(resonance[0], resonance[1]),
        resonance_damping: between(0.02, 0.08),
        load_share: between(share[0], share[1]),
    };
    let (load, cogging) = (
        weight * sign * between(0.05, 0.3),
        cogs * between(0.003, 0.02),
    );
    let text = format!(
        "rate_hz = {rate_hz}\n[axis.x]\ncounts_per_unit = {counts_per_unit}\n\
         max_velocity = {velocity}\nmax_acceleration = {acceleration}\nmax_jerk = {jerk}\n\
         [simulator.x]\npeak_acceleration = {}\nviscous_friction = {}\ncoulomb_friction = {}\n\
         current_lag_s = {}\nresonance_hz = {}\nresonance_damping = {}\nload_share = {}\n\
         load = {load}\nstatic_friction = {}\ncogging = {cogging}\ncogging_pitch = {}\n\
         noise_counts = {}",
        drive.peak_acceleration,
        drive.viscous_friction,
        drive.coulomb_friction,
        drive.current_lag_s,
        drive.resonance_hz,
        drive.resonance_damping,
        drive.load_share,
        sticks * drive.coulomb_friction * between(1.1, 1.8),
        between(2.0, 12.0),
        noisy * between(0.3, 1.5),
    );
    Case {
        machine: Machine::parse(&text, "flawed.toml").unwrap(),
        drive,
        load,
        cogging,
        stiff_hz,
    }
}

/// Tunes one case, prints how that went and what it cost, and gives what fell short.
async fn shortfalls(kind: Kind, rate_hz: f64, seed: u64) -> Vec<String> {
    let (case, began) = (random_case(kind, rate_hz, seed), Instant::now());
    let (drive, name) = (case.drive, format!("{kind:?} {seed} at {rate_hz} Hz"));
    let mut slide = Slide::of_file(case.machine).await;
    let effort = 0.5 + case.load.abs();
    let tuning = match slide.tune(&TuneOptions { effort, ..OPTIONS }).await {
        Ok(tuning) => tuning,
        Err(error) => return vec![format!("{name}: {error}: {drive:?}")],
    };
    let designed = tuning.passed_over.as_ref().unwrap_or(&tuning.after);
    let judge = TrueLoop::new(&drive, &designed.regulator, slide.card.rate_hz());
    let [phase_deg, gain_db] = judge.margins();
    let inertia = drive.peak_acceleration / tuning.plant.peak_acceleration - 1.0;
    let friction = tuning.friction.coulomb - drive.coulomb_friction;
    let load = tuning.friction.load - case.load;
    let [before, after] = [&tuning.before, &tuning.after]
        .map(|it| (it.trial.as_ref()).map_or(f64::INFINITY, |trial| trial.peak_error));
    let [low, high, most_effort] = slide.extremes.get();
    let checks = [
        ("a loop", tuning.verdict != Verdict::NoLoop),
        (
            "stability",
            [0.5, 1.0, 2.0].iter().all(|&by| judge.is_stable(by)),
        ),
        ("margins", phase_deg >= 45.0 && gain_db >= 6.0),
        ("inertia", inertia.abs() <= 0.05),
        ("friction", friction.abs() <= 0.005 + case.cogging / 2.0),
        ("load", load.abs() <= 0.005 + case.cogging / 2.0),
        ("stiffness", judge.open(case.stiff_hz).norm() > 1.0),
        ("no worse", after <= before && after.is_finite()),
        (
            "bounds",
            high.max(-low) <= BOUNDS.distance && most_effort <= effort,
        ),
    ];
    println!(
        "{name}: {:?} phase {phase_deg:.1} gain {gain_db:.1} crossover {:.0?} inertia \
         {inertia:.4} friction {friction:.4} load {load:.4} modes {} error {before:.2e} to \
         {after:.2e} in {:.2} s, simulated in {:.1?}",
        tuning.verdict,
        designed.margins.and_then(|margins| margins.crossover_hz),
        tuning.plant.modes.len(),
        slide.card.bus().rig().time_s,
        began.elapsed(),
    );
    let failed = checks.iter().filter(|(_, holds)| !holds);
    let plant = &tuning.plant;
    Vec::from_iter(failed.map(|(what, _)| format!("{name}: {what}: {drive:?} {plant:?}")))
}

/// The seeds take the rates in turn. It fails once all have run, with all that fell short.
async fn campaign(kind: Kind, rates_hz: &[f64], seeds: Range<u64>) {
    let chosen = std::env::var("SEEDS").ok().map(|list| {
        let seed = |word: &str| word.parse::<u64>().expect("SEEDS is like 213,214");
        Vec::from_iter(list.split(',').map(seed))
    });
    let mut all = Vec::new();
    for (seed, &rate_hz) in seeds.zip(rates_hz.iter().cycle()) {
        if chosen.as_ref().is_none_or(|chosen| chosen.contains(&seed)) {
            let found = shortfalls(kind, rate_hz, seed).await;
            found.iter().for_each(|it| println!("SHORT: {it}"));
            all.extend(found);
        }
    }
    assert!(all.is_empty(), "{all:#?}");
}

#[tokio::test]
async fn flawed_mills_get_sound_loops() {
    campaign(Kind::Mill, &[1e3, 4e3], 0..3).await;
}

#[tokio::test]
async fn flawed_belts_get_sound_loops() {
    campaign(Kind::Belt, &[1e3, 4e3], 100..102).await;
}

#[tokio::test]
async fn a_flawed_stage_gets_a_sound_loop() {
    campaign(Kind::Stage, &[2.5e4], 200..201).await;
}

/// The first is caught at the edge of its friction, and creeps. Cogging is strong on the second,
/// for so light a stage.
#[tokio::test]
async fn awkward_drives_get_sound_loops() {
    campaign(Kind::Mill, &[2e3], 49..50).await;
    campaign(Kind::Stage, &[1e3], 235..236).await;
}

#[tokio::test]
#[ignore = "slow"]
async fn slow_flawed_mills_get_sound_loops() {
    campaign(Kind::Mill, &[1e3, 2e3, 4e3, 1e3, 4e3, 1e4], 3..27).await;
}

#[tokio::test]
#[ignore = "slow"]
async fn slow_flawed_belts_get_sound_loops() {
    campaign(Kind::Belt, &[1e3, 2e3, 4e3], 102..120).await;
}

#[tokio::test]
#[ignore = "slow"]
async fn slow_flawed_stages_get_sound_loops() {
    campaign(Kind::Stage, &[1e3, 4e3, 1e4, 2.5e4, 5e4, 1e5], 201..213).await;
}

#[tokio::test]
#[ignore = "slow"]
async fn slow_flawed_stages_get_sound_loops_up_to_a_megahertz() {
    campaign(Kind::Stage, &[2.5e5, 1e6], 213..215).await;
}

#[tokio::test]
#[ignore = "slow"]
async fn slow_flawed_mills_and_belts_get_sound_loops_at_high_rates() {
    campaign(Kind::Mill, &[2.5e4, 1e5], 27..29).await;
    campaign(Kind::Belt, &[2.5e4], 120..121).await;
}
