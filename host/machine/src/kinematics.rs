//! `[kinematics]`.

use truefeed_path::{AXES, AXIS_NAMES, Point};

use crate::reader::{Bound, Section};
use crate::{Axis, Machine};

/// How a machine's motors move its tool.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Kinematics {
    /// Each axis has its motor.
    #[default]
    Cartesian,
    /// The first motor is at X + Y, and the second at X − Y.
    CoreXy,
    /// The work is on a table that turns as C, in a cradle that tilts.
    #[non_exhaustive]
    Table {
        /// The axis that tilts: 3 for A, or 4 for B.
        tilt: usize,
        /// The machine position at which a tool of no length is where the two rotary axes cross.
        pivot: [f64; 3],
    },
}

impl Kinematics {
    /// These axes, with any that share a motor with one of them.
    pub fn with_partners(self, mut axes: [bool; AXES]) -> [bool; AXES] {
        if self == Self::CoreXy {
            let either = axes[0] || axes[1];
            axes[..2].fill(either);
        }
        axes
    }

    /// The axes' position or velocity, given the motors', with no screw's correction.
    pub fn of_motors(self, mut motors: Point) -> Point {
        if self == Self::CoreXy {
            let [first, second] = [motors[0] / 2.0, motors[1] / 2.0];
            (motors[0], motors[1]) = (first + second, first - second);
        }
        motors
    }

    pub(crate) fn read(section: &mut Section, axes: &[Option<Axis>; AXES], is_galvo: bool) -> Self {
        let pivot = section.numbers("pivot", Bound::COORDINATE, "[0, 0, -80]");
        let pivot = pivot.unwrap_or_default();
        let kinds = [
            ("cartesian", Self::Cartesian),
            ("corexy", Self::CoreXy),
            ("xyzac-table", Self::Table { tilt: 3, pivot }),
            ("xyzbc-table", Self::Table { tilt: 4, pivot }),
        ];
        section.require("kind");
        let kind = section.choice("kind", &kinds).unwrap_or_default();
        let needed = match kind {
            Self::Cartesian => vec![],
            Self::CoreXy => vec![0, 1],
            Self::Table { tilt, .. } => vec![0, 1, 2, tilt, 5],
        };
        if !matches!(kind, Self::Table { .. }) {
            let cause = "`pivot` has no effect, as this machine has no rotary table";
            section.warn_if_given("pivot", cause, "remove it, or change `kind`");
        }
        if is_galvo && kind != Self::Cartesian {
            let cure = "remove [kinematics] or [galvo]";
            section.refuse("kind", "X and Y are the mirrors of [galvo]", cure);
        } else if let Some(&lacking) = needed.iter().find(|&&number| axes[number].is_none()) {
            let name = AXIS_NAMES[lacking];
            let cause = format!("this kind needs the {} axis", name.to_ascii_uppercase());
            section.refuse("kind", cause, format!("add [axis.{name}]"));
        } else if kind == Self::CoreXy && axes[..2].iter().flatten().any(uses_index) {
            let cause = "an index mark gives no place for X or Y, as each motor moves both";
            section.refuse("kind", cause, "remove `use_index`");
        }
        kind
    }
}

impl Machine {
    /// How far `motor` may go within the soft limits, with the motors standing `at`. Unless it
    /// turns `alone`, the others may go as far as this gives for them.
    pub fn motor_travel(&self, motor: usize, at: Point, alone: bool) -> Option<[f64; 2]> {
        let travel = |axis: usize| self.axes[axis].as_ref()?.travel;
        if self.kinematics != Kinematics::CoreXy || motor > 1 {
            return travel(motor);
        }
        let (place, reach) = (self.kinematics.of_motors(at), if alone { 2.0 } else { 1.0 });
        let rooms = (0..2).filter_map(|axis| {
            let [low, high] = travel(axis)?.map(|end| reach * (end - place[axis]));
            let is_against = motor == 1 && axis == 1;
            Some(if is_against {
                [-high, -low]
            } else {
                [low, high]
            })
        });
        let room = rooms.reduce(|a, b| [a[0].max(b[0]), a[1].min(b[1])])?;
        Some(room.map(|way| at[motor] + way))
    }
}

fn uses_index(axis: &Axis) -> bool {
    axis.home.is_some_and(|home| home.use_index)
}
