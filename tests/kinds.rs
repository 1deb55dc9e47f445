//! Each machine that `init` offers, from there through homing to a cut. The cut is judged on where
//! the tool truly is.

use std::f64::consts::PI;

use serde_json::{Value, json};
use truefeed_machine::Machine;

use crate::support::{Scratch, json};
use crate::traces::{Trace, peak};

/// The cut is a letter D: a diameter of this circle, and half of the way round.
const RADIUS: f64 = 4.0;

/// A new machine of one kind, which keeps its state between commands.
struct Shop(Scratch);

impl Shop {
    fn new(kind: &str) -> Self {
        let scratch = Scratch::new();
        json(&["init", &scratch.path("m.toml"), "--kind", kind]);
        Self(scratch)
    }

    fn homed(kind: &str) -> Self {
        let shop = Self::new(kind);
        let homed = &shop.order(&["home"])["homed"];
        assert!(homed.as_object().unwrap().values().all(|it| it == true));
        shop
    }

    #[track_caller]
    fn order(&self, args: &[&str]) -> Value {
        let machine = self.0.path("m.toml");
        let device = format!("sim:{}", self.0.path("m.sim"));
        json(&[args, &["--machine", &machine, "--device", &device]].concat())
    }

    /// Runs a program with no fault and no warning, and within each motor's limits.
    #[track_caller]
    fn cut(&self, program: &str) -> Trace {
        let (program, csv) = (self.0.write("part.nc", program), self.0.path("t.csv"));
        let result = self.order(&["run", &program, "--trace", &csv, "--trace-true"]);
        assert_eq!(result["warnings"], json!([]));
        let (trace, machine) = (
            Trace::parse(&self.0.read("t.csv")),
            Machine::load(self.0.path("m.toml")).unwrap(),
        );
        for (number, axis) in machine.present().filter(|it| !machine.is_mirror(it.0)) {
            let column = format!("{}_vel", machine.motor_name(number));
            let limits = [axis.max_velocity, axis.max_acceleration, axis.max_jerk];
            for (order, limit) in (0..).zip(limits) {
                let used = trace.peak_rate(&column, order) / limit;
                assert!(used < 1.0001, "{column}, derivative {order}: {used}");
            }
        }
        trace
    }
}

/// Asserts that the tool, as seen from the D's centre, strays no further than this and misses no part.
#[track_caller]
fn assert_is_the_letter(tool: impl IntoIterator<Item = [f64; 3]>, tolerance: f64) {
    let tool = Vec::from_iter(tool);
    let stray = peak(tool.iter().map(|&[u, v, w]| {
        let off_line = u.hypot(v - v.clamp(-RADIUS, RADIUS));
        let off_arc = (u.max(0.0).hypot(v) - RADIUS).hypot(u.min(0.0));
        off_line.min(off_arc).hypot(w)
    }));
    let angles = (0..=20).map(|step| f64::from(step) * PI / 20.0);
    let letter = angles.flat_map(|it| [[it.sin(), it.cos()], [0.0, it.cos()]]);
    let missed = peak(letter.map(|[u, v]| {
        let misses = (tool.iter()).map(|at| (at[0] - RADIUS * u).hypot(at[1] - RADIUS * v));
        misses.fold(f64::MAX, f64::min)
    }));
    println!("strays {stray:.4} mm, misses {missed:.4} mm");
    assert!(stray < tolerance && missed < tolerance, "{stray} {missed}");
}

/// The letter is on lines 3 and 4.
fn truth<const N: usize>(trace: &Trace, motors: [&str; N]) -> Vec<[f64; N]> {
    let columns = motors.map(|motor| &trace[&format!("{motor}_true")]);
    let rows = [trace.rows_of(3), trace.rows_of(4)].concat();
    Vec::from_iter(rows.iter().map(|&row| columns.map(|it| it[row])))
}

const ROUTER_CUT: &str = "M3 S18000 G0 X10 Y6 Z-1\nG1 Z-3 F600\nY14 F1200\nG2 Y6 J-4\nG0 Z-1\nM2";

#[test]
fn a_router_squares_its_gantry_and_cuts() {
    let shop = Shop::homed("router");
    let trace = shop.cut(ROUTER_CUT);
    for end in ["y", "y2"] {
        let tool = truth(&trace, ["x", end, "z"]).into_iter();
        assert_is_the_letter(tool.map(|[x, y, z]| [x - 10.0, y - 10.0, z + 3.0]), 0.03);
    }
    assert!(shop.0.read("tool-change.ngc").contains("G38.2"));
}

const LATHE_CUT: &str = "M3 S2000 G0 X70 Z-4\nG95 G1 Z-6 F0.4\nZ-14\nG2 Z-6 K4\nG0 Z-4\nM2";

#[test]
fn a_lathe_cuts_by_its_spindle() {
    let trace = Shop::homed("lathe").cut(LATHE_CUT);
    let tool = truth(&trace, ["x", "z"]).into_iter();
    assert_is_the_letter(tool.map(|[x, z]| [x - 70.0, z + 10.0, 0.0]), 0.015);
}

#[test]
fn a_corexy_laser_cuts() {
    let trace = Shop::homed("corexy").cut("G0 X10 Y6\nM4 S500\nG1 Y14 F3000\nG2 Y6 J-4\nM2");
    let tool = truth(&trace, ["x", "y"]).into_iter();
    let head = |[sum, difference]: [f64; 2]| {
        let [x, y] = [sum + difference, sum - difference].map(|twice| twice / 2.0 - 10.0);
        [x, y, 0.0]
    };
    assert_is_the_letter(tool.map(head), 0.04);
}

#[test]
fn a_five_axis_mill_cuts_while_its_table_turns() {
    let program = "G43.1 Z50 M3 S8000\nM428 G0 X110 Y76 Z-180\n\
                   G1 Y84 A-5 C10 F1200\nG2 Y76 J-4 A-15 C25\nM429\nM2";
    let trace = Shop::homed("five-axis").cut(program);
    let tool = truth(&trace, ["x", "y", "z", "a", "c"]).into_iter();
    let on_work = |[x, y, z, a, c]: [f64; 5]| {
        let [x, y, z] = [x - 100.0, y - 80.0, z - 50.0 + 200.0];
        let [(sin_a, cos_a), (sin_c, cos_c)] = [a, c].map(|it| it.to_radians().sin_cos());
        let (y, z) = (y * cos_a + z * sin_a, z * cos_a - y * sin_a);
        [
            x * cos_c + y * sin_c - 10.0,
            y * cos_c - x * sin_c,
            z - 20.0,
        ]
    };
    assert_is_the_letter(tool.map(on_work), 0.015);
}

#[test]
fn a_marker_needs_no_homing_and_marks() {
    let shop = Shop::new("marker");
    assert_eq!(
        shop.order(&["info"])["homed"],
        json!({"x": true, "y": true})
    );
    let trace = shop.cut("G0 X30 Y16\nM3 S500\nG1 Y24 F90000\nG2 Y16 J-4\nM2");
    let lit = trace.rows().filter(|&row| trace["power"][row] > 0.0);
    let spot = |row: usize| {
        [
            trace["x_true"][row] - 30.0,
            trace["y_true"][row] - 20.0,
            0.0,
        ]
    };
    assert_is_the_letter(lit.map(spot), 0.02);
}
