//! The whole file.

use std::path::Path;

use truefeed_driver::galvo::GalvoSetup;
use truefeed_driver::{Setup, Wiring, WiringError};
use truefeed_files::{Problem, read_text};
use truefeed_path::{AXES, AXIS_NAMES};

use crate::reader::{self, Bound, Section};
use crate::simulator::read_inputs;
use crate::{Axis, Dialect, Kinematics, Simulator, Spindle, Units, galvo, idle, twin, wiring};

pub(crate) const MAX_FILE_BYTES: u64 = 1 << 20;

/// A machine, as its file describes it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Machine {
    /// What its file's lengths were in. Here they are all in millimetres.
    pub units: Units,
    /// What positions are shown to people in. JSON and traces are always in millimetres.
    pub readouts: Units,
    /// Servo ticks a second.
    pub rate_hz: f64,
    /// How far a blend may leave the path until a program says otherwise, and under a bare G64.
    pub blend_tolerance: f64,
    /// How long the host may be silent before the card stops the machine.
    pub heartbeat_s: f64,
    /// X, Y, Z, A, B and C, where it has them.
    pub axes: [Option<Axis>; AXES],
    /// How its motors move its tool.
    pub kinematics: Kinematics,
    /// Its scanner, if X and Y are mirrors.
    pub galvo: Option<GalvoSetup>,
    /// That scanner's lens, and how it marks.
    pub marker: galvo::Marker,
    /// Its spindle or laser.
    pub spindle: Spindle,
    /// The inputs that have a job of their own.
    pub inputs: crate::Inputs,
    /// How it reads programs.
    pub gcode: Dialect,
    /// The pins that belong to no axis.
    pub wiring: Wiring,
    /// How the simulator stands in for it.
    pub simulator: Simulator,
    /// For each digital input of the simulator, which starts low: the seconds at which it changes.
    pub simulated_inputs: [Vec<f64>; 8],
    /// What its file says in vain, or is unlikely to mean.
    pub warnings: Vec<Problem>,
}

impl Machine {
    /// The lowest and highest `rate_hz`.
    pub const RATES_HZ: [f64; 2] = [100.0, 4e6];

    /// The share of each acceleration and jerk limit that a plan leaves for a feed hold.
    pub const HOLD_RESERVE: f64 = 0.001;

    /// Reads a machine file, or gives every error in it.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Vec<Problem>> {
        let file = read_text(&path, MAX_FILE_BYTES).map_err(|problem| vec![problem])?;
        let mut machine = Self::parse(&file.text, &path)?;
        // A pipe has no folder to keep offsets in.
        if path.as_ref().is_file() && machine.gcode.offsets.is_none() {
            machine.gcode.offsets = Some(path.as_ref().with_extension("offsets"));
        }
        Ok(machine)
    }

    /// Reads the text of a machine file. Errors name `path`, and other files are found beside it.
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self, Vec<Problem>> {
        let machine = reader::read(text, path.as_ref(), |file| {
            let mut machine = Self::read(file).with_fitted_tracking().with_shared_wiring();
            machine.refuse_misfits(file);
            idle::warn_of_inches(file, &machine);
            machine.warnings.extend(file.take_warnings());
            if let Some(Err(error)) = file.is_sound().then(|| machine.check_wiring()) {
                file.refuse_within(&machine.key_of_motor(&error.key), error.cause, error.cure);
            }
            machine
        })?;
        if machine.present().next().is_none() {
            let problem = Problem::error("this machine has no axis")
                .in_file(path)
                .with_cure("add a table such as [axis.x], or start from `truefeed init`");
            return Err(vec![problem]);
        }
        Ok(machine)
    }

    /// The built-in mill, with six axes.
    pub fn demonstration() -> Self {
        Self::parse(include_str!("demonstration.toml"), "demonstration.toml")
            .expect("a test loads the built-in mill")
    }

    fn read(file: &mut Section) -> Self {
        let [slowest, fastest] = Self::RATES_HZ;
        let units = file.choice("units", &Units::WORDS).unwrap_or_default();
        let readouts = file.choice("readouts", &Units::WORDS).unwrap_or(units);
        file.set_units(units);
        let (scanner, mut marker) = file.table("galvo", galvo::read);
        let (galvo, marking) = scanner.unzip();
        let usual_hz = if galvo.is_some() { 1e6 } else { 1000.0 };
        let axes = file.table("axis", |axes| {
            let mut read = std::array::from_fn(|n| {
                axes.table(&AXIS_NAMES[n].to_string(), |s| match galvo.zip(marking) {
                    Some((scanner, limits)) if n < 2 => {
                        let mut axis = Axis::mirror(s, &scanner, limits);
                        axis.travel = Some(marker.travel(n, scanner.field));
                        Some(axis)
                    }
                    _ => twin::read_axis(s, n),
                })
            });
            twin::place(axes, &mut read);
            read
        });
        let (simulator, simulated_inputs) = file.table("simulator", |s| {
            let simulator = Simulator::read(s, &axes, galvo.is_some());
            s.table("galvo", |s| marker.read_truth(s, galvo.as_ref()));
            (simulator, s.table("inputs", read_inputs))
        });
        let mut or = |key, bound, default| file.number(key, bound).unwrap_or(default);
        Self {
            units,
            readouts,
            rate_hz: or("rate_hz", Bound(slowest, fastest), usual_hz),
            blend_tolerance: or("blend_tolerance", Bound(0.0, 1000.0), 0.01),
            heartbeat_s: or("heartbeat_s", Bound(0.001, 4.0), 0.5),
            kinematics: file.table("kinematics", |s| {
                Kinematics::read(s, &axes, galvo.is_some())
            }),
            axes,
            galvo,
            marker,
            spindle: file.table("spindle", |s| {
                let spindle = Spindle::read(s, galvo.is_some());
                idle::warn_of_spindle(s, &spindle);
                spindle
            }),
            inputs: file.table("inputs", crate::Inputs::read),
            gcode: file.table("gcode", |s| {
                let mut dialect = Dialect::read(s);
                dialect.inches |= units == Units::Inch && !s.gives("units");
                dialect
            }),
            wiring: wiring::read_shared(file),
            simulator,
            simulated_inputs,
            warnings: file.take_warnings(),
        }
    }

    /// The axes that it has, with their numbers.
    pub fn present(&self) -> impl Iterator<Item = (usize, &Axis)> {
        let numbered = self.axes.iter().enumerate();
        numbered.filter_map(|(number, axis)| Some((number, axis.as_ref()?)))
    }

    /// Whether its outputs and encoders can carry its rate and speeds. Loading checks this too.
    pub fn check_wiring(&self) -> Result<(), WiringError> {
        self.setup().check_wiring()
    }

    /// Whether this axis is one of a scanner's mirrors.
    pub fn is_mirror(&self, axis: usize) -> bool {
        self.galvo.is_some() && axis < 2
    }

    /// Whether this axis must be homed before a program runs: it has a home switch, or soft limits
    /// that mean nothing until its zero is known.
    pub fn needs_homing(&self, axis: usize) -> bool {
        let is_bound = |axis: &Axis| axis.home.is_some() || axis.travel.is_some();
        self.axes[axis].as_ref().is_some_and(is_bound) && !self.is_mirror(axis)
    }

    /// What to configure a card with. Gains that the file leaves out are derived for `rate_hz`.
    pub fn setup(&self) -> Setup {
        let axes = self.axes.each_ref();
        let axes = axes.map(|axis| Some(axis.as_ref()?.setup(self.rate_hz)));
        let mut setup = Setup::new(self.rate_hz, axes);
        self.add_twins(&mut setup);
        setup.galvo = self.galvo;
        setup.lens = self.marker.lens.clone();
        setup.heartbeat_s = self.heartbeat_s;
        setup.spin_up_s = self.spindle.spin_up_s;
        setup.full_speed = self.spindle.max_speed;
        setup.laser = self.spindle.laser;
        setup.spindle_counts_per_turn = self.spindle.counts_per_rev.map_or(0.0, f64::from);
        setup.spindle_loop_s = self.spindle.tracking_s;
        setup.wiring = self.wiring;
        setup.panel = self.inputs.panel;
        setup.hold_reserve = Self::HOLD_RESERVE;
        setup
    }
}
