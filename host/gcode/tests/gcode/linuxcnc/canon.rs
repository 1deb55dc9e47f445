//! Running `rs274`, and reading the calls that it prints.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use truefeed_path::{Feed, Plane, Point, Spindle};

/// A move or dwell, in machine coordinates.
#[derive(Clone, Debug)]
pub struct Event {
    pub start: Point,
    pub end: Point,
    pub shape: Shape,
    pub feed: Feed,
    pub spindle: Spindle,
    /// How far the four decimals of the printed numbers can put a coordinate out.
    pub rounding: f64,
}

#[derive(Clone, Debug)]
pub enum Shape {
    Line,
    Probe,
    /// The plane, the centre and the signed count of turns begun.
    Arc(Plane, [f64; 2], f64),
    /// `rs274` does not print where a spline ends.
    Spline,
    Dwell(f64),
}

/// What LinuxCNC makes of a program, or its error. Its tools and offsets are in inches.
pub fn interpret(program: &str, tools: &str) -> Result<Vec<Event>, String> {
    interpret_in(Path::new("/"), program, tools)
}

/// The same, with subroutine files from `library`.
pub fn interpret_in(library: &Path, program: &str, tools: &str) -> Result<Vec<Event>, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    for (name, text) in [
        ("part.ngc", program),
        ("tools.tbl", tools),
        ("zero.var", ""),
    ] {
        fs::write(path(name), text).unwrap();
    }
    let output = Command::new("rs274")
        .arg("-g")
        .args([
            "-t".into(),
            path("tools.tbl"),
            "-v".into(),
            path("zero.var"),
            path("part.ngc"),
        ])
        .current_dir(library)
        .env("HOME", folder.path()) // it keeps its tools in a file there
        .stdin(Stdio::null())
        .output()
        .expect(
            "these tests need LinuxCNC's rs274, from linuxcnc-uspace; `./dev test` installs it",
        );
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into_owned());
    }
    let mut reader = Reader {
        unit: 1.0,
        coarsest_unit: 1.0,
        ..Reader::default()
    };
    for line in String::from_utf8_lossy(&output.stdout).lines() {
        let call = line
            .split_whitespace()
            .skip(2)
            .collect::<Vec<_>>()
            .join(" ");
        if let Some((name, arguments)) = call.split_once('(') {
            reader.call(name, arguments);
        }
    }
    Ok(reader.events)
}

#[derive(Default)]
struct Reader {
    events: Vec<Event>,
    at: Point,
    unit: f64,
    coarsest_unit: f64,
    origin: Point,
    shift: Point,
    tool: Point,
    rotation_deg: f64,
    plane: Plane,
    /// As printed, and the unit then in force.
    feed: (f64, f64),
    per_revolution: bool,
    inverse_time: bool,
    pitch: Option<f64>,
    spindle: Spindle,
}

impl Reader {
    fn call(&mut self, name: &str, text: &str) {
        let words = text.split([',', ' ', ')']);
        let n: Vec<f64> = words.filter_map(|word| word.parse().ok()).collect();
        match name {
            "USE_LENGTH_UNITS" => {
                self.unit = if text.contains("INCH") { 25.4 } else { 1.0 };
                self.coarsest_unit = self.coarsest_unit.max(self.unit);
            }
            "SET_G5X_OFFSET" => self.origin = self.in_mm(&n[1..]),
            "SET_G92_OFFSET" => self.shift = self.in_mm(&n),
            "USE_TOOL_LENGTH_OFFSET" => self.tool = self.in_mm(&n),
            "SET_XY_ROTATION" => self.rotation_deg = n[0],
            "SELECT_PLANE" if text.contains("XY") => self.plane = Plane::Xy,
            "SELECT_PLANE" if text.contains("XZ") => self.plane = Plane::Zx,
            "SELECT_PLANE" => self.plane = Plane::Yz,
            "SET_FEED_RATE" => self.feed = (n[0], self.unit),
            "SET_FEED_MODE" => self.per_revolution = n[1] == 1.0,
            "COMMENT" if text.contains("interpreter: feed mode") => {
                self.inverse_time = text.contains("inverse");
            }
            "START_SPEED_FEED_SYNC" => self.pitch = Some(n[0] * self.unit),
            "STOP_SPEED_FEED_SYNCH" => self.pitch = None,
            "START_SPINDLE_CLOCKWISE" => self.spindle = Spindle::Clockwise,
            "START_SPINDLE_COUNTERCLOCKWISE" => self.spindle = Spindle::Counterclockwise,
            "STOP_SPINDLE_TURNING" => self.spindle = Spindle::Off,
            "STRAIGHT_TRAVERSE" => self.add(self.in_machine(&n), Shape::Line, false),
            "STRAIGHT_FEED" => self.add(self.in_machine(&n), Shape::Line, true),
            "STRAIGHT_PROBE" => self.add(self.in_machine(&n), Shape::Probe, true),
            "RIGID_TAP" => self.tap(self.in_machine(&[n[0], n[1], n[2], 0.0, 0.0, 0.0])),
            "NURBS_FEED" => self.add(self.at, Shape::Spline, true),
            "DWELL" => self.add(self.at, Shape::Dwell(n[0]), false),
            "ARC_FEED" => {
                let [first, second, normal] = self.plane.axes();
                let (mut end, mut centre) = ([0.0, 0.0, 0.0, n[6], n[7], n[8]], [0.0; 6]);
                (end[first], end[second], end[normal]) = (n[0], n[1], n[5]);
                (centre[first], centre[second]) = (n[2], n[3]);
                let centre = self.in_machine(&centre);
                let arc = Shape::Arc(self.plane, [centre[first], centre[second]], n[4]);
                self.add(self.in_machine(&end), arc, true);
            }
            _ => {}
        }
    }

    /// In, and back out with the spindle reversed.
    fn tap(&mut self, mut bottom: Point) {
        let (top, pitch, forward) = (self.at, self.pitch.take().unwrap(), self.spindle);
        let back = match forward {
            Spindle::Clockwise => Spindle::Counterclockwise,
            _ => Spindle::Clockwise,
        };
        bottom[3..].copy_from_slice(&top[3..]);
        for (end, spindle) in [(bottom, forward), (top, back)] {
            self.add(end, Shape::Line, true);
            let stroke = self.events.last_mut().unwrap();
            (stroke.feed, stroke.spindle) = (Feed::tap(pitch, 1.0, true), spindle);
        }
    }

    fn in_mm(&self, values: &[f64]) -> Point {
        std::array::from_fn(|axis| values[axis] * if axis < 3 { self.unit } else { 1.0 })
    }

    fn in_machine(&self, values: &[f64]) -> Point {
        let work = self.in_mm(values);
        let mut point: Point = std::array::from_fn(|axis| work[axis] + self.shift[axis]);
        let ((sin, cos), [x, y, ..]) = (self.rotation_deg.to_radians().sin_cos(), point);
        (point[0], point[1]) = (x * cos - y * sin, x * sin + y * cos);
        std::array::from_fn(|axis| point[axis] + self.origin[axis] + self.tool[axis])
    }

    fn add(&mut self, end: Point, shape: Shape, cuts: bool) {
        let per_turn = |mm, locked| Feed::PerRevolution {
            mm,
            rpm: 0.0,
            locked,
        };
        let rate = self.feed.0 * self.feed.1;
        let feed = match self.pitch {
            _ if !cuts => Feed::Rapid,
            Some(pitch) => per_turn(pitch, true),
            None if self.per_revolution => per_turn(rate, false),
            None if self.inverse_time => Feed::Seconds(0.0),
            None => Feed::PerSecond(rate / 60.0),
        };
        self.events.push(Event {
            start: std::mem::replace(&mut self.at, end),
            end,
            shape,
            feed,
            spindle: self.spindle,
            rounding: 2.5e-4 * self.coarsest_unit,
        });
    }
}
