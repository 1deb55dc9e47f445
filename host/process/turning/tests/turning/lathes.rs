//! Corrected passes are planned for a real lathe, and then cut by the simulator's own shaft, which
//! shares no code with the model. Its servos are perfect.

use truefeed_gcode::{Interpreter, Settings};
use truefeed_machine::Machine;
use truefeed_path::{Command, Feed, Segment, Step};
use truefeed_planner::{AxisLimits, Item, Planner};
use truefeed_plant::{Cut, CutModel};
use truefeed_turning::{Anticipator, Forecast, Setup, Support};

use crate::passes::{moves, passing};
use crate::setup;

const TICK_S: f64 = 1e-4;
const TUBE: &str = "[force]\ncoefficient = 300\ndepth_exponent = 0.9
    [stiffness]\ncarriage = 30000\nheadstock = 60000
    [stock]\nsupport = 'chuck'\nmaterial = 'aluminium'\ndiameter = 16\nbore = 8\nlength = 70\n";
/// The depth doubles 3 mm from the face.
const SHOULDER: &str =
    "[force]\ncoefficient = 670\ndepth_exponent = 0.9\n[stock]\nsupport = 'chuck'
    [[stock.step]]\nlength = 77\ndiameter = 18\n[[stock.step]]\nlength = 3\ndiameter = 16\n";
/// The tool leaves the work for a groove of 1 mm, and enters again.
const GROOVED: &str = "[force]\ncoefficient = 670\n[stock]\nsupport = 'chuck'
    [[stock.step]]\nlength = 66\ndiameter = 16\n[[stock.step]]\nlength = 1\ndiameter = 13
    [[stock.step]]\nlength = 3\ndiameter = 16\n";

fn lathe(jerk: f64) -> Machine {
    let axis = |name| {
        format!(
            "[axis.{name}]\ncounts_per_unit = 10000\nmax_velocity = 100\nmax_acceleration = 1000\nmax_jerk = {jerk}\n"
        )
    };
    let text = format!("[spindle]\nmax_speed = 6000\n{}{}", axis("x"), axis("z"));
    Machine::parse(&text, "lathe.toml").unwrap()
}

struct Part {
    setup: Setup,
    machine: Machine,
    program: String,
    rpm: f64,
}

impl Part {
    fn new(stock: &str, rpm: f64, passes: &str) -> Self {
        Self {
            setup: setup(stock),
            machine: lathe(1e5),
            program: format!("G18 G7 G95 G64 P0.005\nG0 Z1\nX14\nS{rpm} M3\n{passes}\nM2"),
            rpm,
        }
    }

    fn steps(&self) -> impl Iterator<Item = Step> {
        let program = Interpreter::from_text("part.ngc", &*self.program, Settings::default());
        program.unwrap().map(Result::unwrap)
    }

    fn corrected(&self) -> (Vec<Step>, Forecast) {
        let (work, cutting) = self.setup.turning.as_ref().unwrap();
        let mut anticipator =
            Anticipator::new(work, cutting).on(&self.machine, &self.setup.vibration);
        let mut steps = Vec::new();
        for step in self.steps() {
            anticipator.push(step, [0.0; 6], &mut steps).unwrap();
        }
        let forecast = anticipator.finish(&mut steps).unwrap();
        (steps, forecast)
    }

    fn plan(&self, steps: impl IntoIterator<Item = Step>) -> Vec<Segment> {
        let limits = self.machine.axes.each_ref().map(|axis| {
            let share = 1.0 - Machine::HOLD_RESERVE;
            axis.as_ref()
                .map_or_else(AxisLimits::default, |axis| AxisLimits {
                    velocity: axis.max_velocity,
                    acceleration: share * axis.max_acceleration,
                    jerk: share * axis.max_jerk,
                })
        });
        let mut planner = Planner::new(limits, [0.0; 6]);
        steps
            .into_iter()
            .for_each(|step| planner.push(step).unwrap());
        planner.flush();
        let segments = std::iter::from_fn(|| planner.pop()).filter_map(|item| match item {
            Item::Segment(segment) => Some(segment),
            _ => None,
        });
        segments.collect()
    }

    fn shaft(&self) -> Cut {
        let (work, cutting) = self.setup.turning.as_ref().unwrap();
        assert_eq!(work.support, Support::Chuck);
        let (law, mode) = (cutting.force, self.setup.vibration.mode);
        let steps = work.steps.iter();
        let model = CutModel {
            steps: steps
                .map(|step| [step.length, step.diameter, step.bore])
                .collect(),
            modulus: 1e3 * work.modulus_gpa,
            is_clamped: true,
            headstock: work.stiffness.headstock.recip(),
            tailstock: None,
            carriage: work.stiffness.carriage.recip(),
            measured: Vec::new(),
            softness: 1.0,
            natural_hz: mode.natural_hz(),
            damping: mode.damping(),
            unit_force: law.coefficient,
            exponents: [law.depth_exponent, law.feed_exponent],
            axial_ratio: 1.0,
            tangential_ratio: 1.0,
            tool_width: 3.0,
        };
        Cut::new(&model, TICK_S)
    }

    /// The worst error of a turned diameter, but for 0.1 mm about each corner, and its Z.
    fn cut(&self, segments: &[Segment], forecast: &Forecast) -> [f64; 2] {
        let (work, _) = self.setup.turning.as_ref().unwrap();
        let (mut shaft, mut t, mut turns) = (self.shaft(), 0.0, 0.0);
        // The first rapids come from the spindle's axis.
        for segment in segments
            .iter()
            .skip_while(|segment| segment.feed == Feed::Rapid)
        {
            while t < segment.duration_s {
                let at = segment.position(t);
                shaft.step(at[0], at[2] - work.head_z(), turns);
                (t, turns) = (t + TICK_S, turns + TICK_S * self.rpm / 60.0);
            }
            t -= segment.duration_s;
        }
        let (meant, stock) = (&forecast.finished, truefeed_turning::Beam::new(work));
        let errors = shaft.profile().filter_map(|[place, diameter]| {
            let z = work.head_z() + place;
            let [before, here, after] = [z - 0.1, z, z + 0.1].map(|z| meant.diameter(z));
            let is_turned = here < stock.diameter(z) && (before + after - 2.0 * here).abs() < 0.02;
            (is_turned && (after - before).abs() < 0.4).then_some([(diameter - here).abs(), z])
        });
        errors.max_by(|a, b| a[0].total_cmp(&b[0])).unwrap()
    }

    /// The share of the uncorrected error that is left, that error, and the forecast.
    fn trial(&self) -> (f64, f64, Forecast) {
        let (steps, forecast) = self.corrected();
        let (plain, corrected) = (self.plan(self.steps()), self.plan(steps));
        let [uncorrected, _] = self.cut(&plain, &forecast);
        let [error, z] = self.cut(&corrected, &forecast);
        let seconds = |plan: &[Segment]| plan.iter().map(|part| part.duration_s).sum::<f64>();
        println!(
            "{:5.1}% of {:5.1} µm at Z{z:.3}; {:.1} µm for {:.1} expected; {:+.0} ms; {:.60}",
            100.0 * error / uncorrected,
            1e3 * uncorrected,
            1e3 * error,
            1e3 * forecast.expected_error_mm.unwrap(),
            1e3 * (seconds(&corrected) - seconds(&plain)),
            self.program
                .split_once("X14\n")
                .unwrap()
                .1
                .replace('\n', "; "),
        );
        (error / uncorrected, error, forecast)
    }
}

#[track_caller]
fn assert_all_removed(parts: impl IntoIterator<Item = Part>) {
    let trials = Vec::from_iter(parts.into_iter().map(|part| part.trial()));
    for (share, _, forecast) in trials {
        // The rest of 5% is for the servo.
        assert!(share < 0.04, "{share}");
        assert_eq!(forecast.warnings, []);
    }
}

#[test]
fn entries_shoulders_and_grooves_keep_their_size_at_any_speed_and_feed() {
    let mut parts = Vec::new();
    for stock in [TUBE, SHOULDER, GROOVED] {
        for rpm in [800.0, 2000.0, 3500.0, 6000.0] {
            for feed in [0.08, 0.25, 0.4] {
                parts.push(Part::new(stock, rpm, &format!("G1 Z-6 F{feed}\nX20")));
            }
        }
    }
    assert_all_removed(parts);
}

#[test]
fn so_does_every_shape_of_pass() {
    let short_blocks: String = (0..70)
        .map(|n| format!("G1 Z{:.1}\n", 0.9 - 0.1 * f64::from(n)))
        .collect();
    let passes = [
        "G94 G1 Z-6 F800\nX17",
        "G61 G1 Z-6 F0.25\nX17",
        "G61.1 G1 Z-3 F0.25\nZ-6\nX17",
        "G1 Z-3 F0.25\nZ-6 F0.1\nX17",
        "G1 Z0 F0.25\nX15.5 Z-6\nX17",
        "G0 X12\nG1 Z0 F0.2\nX14 Z-1\nZ-6\nX17",
        "G1 Z-4 F0.25\nG2 X18 Z-6 R2",
        "G0 Z0.1\nG1 Z-6 F0.25\nX17",
        "G1 Z-4 F0.25\nG0 X17\nZ1\nX13\nG1 Z-6\nX17",
        &format!("F0.25\n{short_blocks}X17"),
    ];
    assert_all_removed(passes.map(|pass| Part::new(TUBE, 3500.0, pass)));
}

#[test]
fn so_does_a_sluggish_lathe_a_slow_mode_and_a_held_force() {
    let pass = "G1 Z-6 F0.25\nX20";
    let sluggish = Part {
        machine: lathe(1e4),
        ..Part::new(TUBE, 3500.0, pass)
    };
    let ringing = Part::new(
        &format!("{TUBE}[vibration]\nnatural_hz = 150"),
        3500.0,
        pass,
    );
    let held = Part::new(
        &format!("{SHOULDER}[correction]\nhold_force_n = 200"),
        3500.0,
        pass,
    );
    assert_all_removed([sluggish, ringing, held]);
}

#[test]
fn a_pass_that_x_can_follow_keeps_its_feed() {
    let (steps, _) = Part::new(TUBE, 300.0, "G1 Z-6 F0.25\nX17").corrected();
    for step in steps {
        if let Command::Move(motion) = step.command
            && let Feed::PerRevolution { mm, .. } = motion.feed
        {
            assert_eq!(mm, 0.25);
        }
    }
}

#[test]
fn what_cannot_be_removed_is_warned_of_with_its_figure() {
    let stock = format!("{TUBE}[correction]\nleast_feed = 1");
    let (share, error_mm, forecast) = Part::new(&stock, 6000.0, "G1 Z-6 F0.25\nX17").trial();
    let expected_mm = forecast.expected_error_mm.unwrap();
    assert!(share > 0.05 && (expected_mm / error_mm - 1.0).abs() < 0.25);
    let [warning] = &forecast.warnings[..] else {
        panic!("{:?}", forecast.warnings)
    };
    assert_eq!(warning.line(), Some(5));
    assert!(
        warning
            .cause()
            .contains(&format!("{:.1} µm", 1e3 * expected_mm))
    );
}

#[test]
fn each_roughing_pass_of_a_cycle_is_corrected() {
    let cycle = "G0 X17\no1 sub\nG1 X12 Z0\nZ-6\nX17\no1 endsub\nF0.25\nG71 Q1 X16 Z1 I0.5 R0.5";
    let part = Part::new(TUBE, 3500.0, cycle);
    let (steps, forecast) = part.corrected();
    let [programmed, corrected] =
        [part.steps().collect(), steps].map(|steps| passing(&moves(steps), -3.0));
    let mut stock = 8.0;
    for ([meant, _], [x, _]) in programmed.iter().zip(&corrected) {
        // The tube's own give at that place, and a little more for what has been turned off.
        let give = 67f64.powi(3) / (3.0 * 70e3 * 3016.0) + 5e-5;
        let expected = give * 300.0 * f64::max(stock - meant, 0.0).powf(0.9) * 0.25f64.powf(0.75);
        crate::assert_near(meant - x, expected, 0.001);
        stock = meant.min(stock);
    }
    assert!(programmed.len() == corrected.len() && forecast.passes.len() >= 4 && stock == 6.0);
    assert_all_removed([part]);
}

#[test]
fn a_pass_that_cannot_be_rehearsed_is_warned_of() {
    let (_, forecast) = Part::new(TUBE, 3500.0, "G1 Z-3 F0.25\nG2 X20 Z-3 I1.5 K0").corrected();
    let [warning] = &forecast.warnings[..] else {
        panic!("{:?}", forecast.warnings)
    };
    assert!(warning.cause().contains("rehearsed") && forecast.expected_error_mm.is_none());
}
