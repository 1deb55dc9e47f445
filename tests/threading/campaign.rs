//! Seeded threads and taps, over leads, tapers, speeds and encoders, with a meddling operator.

use rand::{Rng, SeedableRng, rngs::SmallRng};
use truefeed_driver::{Card, Frame};
use truefeed_files::Severity;
use truefeed_sim::{Rig, Simulator};

use super::rig::{self, Record, Z, figure, spread_mm};

struct Case {
    random: SmallRng,
    rate_hz: u32,
    counts: u32,
    tracking: String,
    lead: f64,
    /// +1 under M3, and -1 under M4.
    hand: f64,
    rpm: [f64; 2],
}

impl Case {
    fn new(seed: u64, most_rpm: f64) -> Self {
        let mut random = SmallRng::seed_from_u64(seed);
        let counts = [256, 400, 1024, 4096, 16_384, 262_144][seed as usize % 6];
        let coarsest = (0.005 * f64::from(counts)).min(4.0);
        Self {
            rate_hz: [1000, 2000, 4000][random.random_range(0..3)],
            counts,
            tracking: ["", "tracking_s = 0.005"][random.random_range(0..2)].into(),
            lead: (random.random_range(0.7..coarsest) * 100.0).round() / 100.0,
            hand: [1.0, -1.0][random.random_range(0..2)],
            rpm: [150.0..400.0, 400.0..most_rpm].map(|rpm| random.random_range(rpm).round()),
            random,
        }
    }

    fn machine(&self) -> String {
        let keys = format!("counts_per_rev = {}\n{}", self.counts, self.tracking);
        rig::lathe(self.rate_hz, &keys)
            + "spindle_lag_s = 0.11\nspindle_ripple = 0.01\nspindle_ripple_hz = 0.9"
    }

    fn start(&self) -> &str {
        if self.hand > 0.0 { "M3" } else { "M4" }
    }

    /// Runs it. If it is refused, it does as the refusal says, and that must be enough.
    fn run(&mut self, program: impl Fn(&Self) -> String) -> Record {
        let refusals = rig::check(&program(self), &self.machine()).err();
        let cures = Vec::from_iter(
            refusals
                .iter()
                .flatten()
                .filter(|problem| problem.severity() == Severity::Error),
        );
        if let Some(seconds) = cures.iter().find_map(|cure| figure(cure, "tracking_s = ")) {
            self.tracking = format!("tracking_s = {seconds}");
        }
        for most in cures.iter().filter_map(|cure| figure(cure, " at ")) {
            self.rpm = self.rpm.map(|rpm| rpm.min(most));
        }
        // The cut takes up to 1.5% of the speed, from Z0 on.
        let load = |rig: &mut Rig| {
            let depth = -rig.positions()[Z];
            rig.spindle.as_mut().unwrap().torque_nm = (2.0 * depth).clamp(0.0, 6.0);
        };
        let mut random = self.random.clone();
        let mut meddle = |card: &mut Card<Simulator>, _: &Frame| {
            if random.random_bool(0.1) {
                card.hold(random.random_bool(0.3)).unwrap();
                card.set_override(random.random_range(0.4..1.5)).unwrap();
            }
        };
        let record = rig::run_with(&program(self), &self.machine(), load, &mut meddle);
        record.assert_sound();
        record
    }
}

/// The spread of the groove, and the greatest share of a limit.
fn thread(seed: u64) -> [f64; 2] {
    let mut case = Case::new(seed, 1500.0);
    let lead = case.lead;
    let slope: f64 = case.random.random_range(0.03..0.8);
    let (run_up, end) = (3.0 * lead + 3.0, -4.0 * lead);
    let cone = |z: f64| {
        format!(
            "X{} Z{z} K{}",
            10.0 + slope * 3.0 * lead,
            lead * slope.hypot(1.0)
        )
    };
    let pass = match seed / 6 % 4 {
        0 => format!("G33 Z{} K{lead}\n", end - run_up),
        1 => {
            format!("G33 Z{} K{lead}\nG33 {}", -lead, cone(end))
                + &format!("\nG33 Z{} K{lead}", end - run_up)
        }
        ends => {
            let (taper, ends) = (run_up + 1.5 * lead, [2, 3][ends as usize - 2]);
            format!("G76 P{lead} Z{} I-1 J1 K1 E{taper} L{ends}\n", end - run_up)
        }
    };
    let record = case.run(|case| {
        let at = |rpm| format!("G0 X10 Z{run_up} S{rpm} {}\n{pass}\nG0 X20\n", case.start());
        case.rpm.map(at).concat() + "M2"
    });
    let is_cutting = |(frame, truth): &(&Frame, &rig::Truth)| {
        frame.axes[Z].velocity < 0.0 && (end - 1.0..1.0).contains(&truth.at[Z])
    };
    let lines = Vec::from_iter(2..20);
    let cutting = record
        .during(&lines)
        .filter(is_cutting)
        .map(|(_, truth)| truth);
    [spread_mm(cutting, case.hand * lead), record.strain()]
}

fn tap(seed: u64) -> [f64; 2] {
    let mut case = Case::new(seed, 900.0);
    let (lead, faster) = (case.lead, [1.0, 1.5][case.random.random_range(0..2)]);
    let record = case.run(|case| {
        let (rpm, start, depth) = (case.rpm[1], case.start(), 5.0 * lead);
        format!("G0 Z4 S{rpm} {start}\nG33.1 Z-{depth} K{lead} I{faster}\nM2")
    });
    let in_hole = record.truths.iter().filter(|truth| truth.at[Z] < -0.1);
    let deepest = in_hole.clone().fold(0.0, |low, truth| truth.at[Z].min(low));
    assert!(deepest < -5.0 * lead && deepest > record.summary.extents[Z].min);
    [spread_mm(in_hole, case.hand * lead), record.strain()]
}

fn assert_keep_their_lead(
    what: &str,
    cut: fn(u64) -> [f64; 2],
    seeds: impl IntoIterator<Item = u64>,
) {
    let mut worst = [0.0_f64; 2];
    for seed in seeds {
        let [spread, strain] = cut(seed);
        println!(
            "{what} {seed}: {:.2} µm, {strain:.3} of a limit",
            1e3 * spread
        );
        worst = [worst[0].max(spread), worst[1].max(strain)];
    }
    println!("every {what} lies within {:.2} µm", 1e3 * worst[0]);
    assert!(worst[0] < 0.01, "{worst:?}");
}

#[test]
fn some_threads_and_taps_keep_their_lead() {
    assert_keep_their_lead("thread", thread, [6, 21]);
    assert_keep_their_lead("tap", tap, [2, 4]);
}

#[test]
#[ignore = "slow"]
fn slow_many_threads_keep_their_lead() {
    assert_keep_their_lead("thread", thread, 0..48);
}

#[test]
#[ignore = "slow"]
fn slow_many_taps_keep_their_lead() {
    assert_keep_their_lead("tap", tap, 0..24);
}
