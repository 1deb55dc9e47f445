//! Work coordinates: machine = turn(local turn(work) + shift) + origin + tool + turns.
//!
//! Under M428, that is the machine with its table turned back to zero.

use truefeed_path::{AXES, Plane, Point};

use crate::geometry::Vector;
use crate::{RotaryTable, WorkOffset};

/// A value for some of the axes.
pub type Words = [Option<f64>; AXES];

/// The offsets in force.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Frame {
    /// G52 or G92.
    pub shift: Point,
    pub has_shift: bool,
    /// G43.
    pub tool: Point,
    pub has_tool: bool,
    /// G68: the centre in work coordinates, and the angle in radians.
    pub local: Option<(Vector, f64)>,
    /// M428: the table, with the tool's offsets in its pivot.
    pub table: Option<RotaryTable>,
    /// The whole turns that wrapping axes have been spared, in degrees.
    pub turns: Point,
    origin: Point,
    /// The sine and cosine of the rotation, if there is one.
    rotation: Option<(f64, f64)>,
}

impl Frame {
    pub fn set_system(&mut self, system: WorkOffset) {
        self.origin = system.origin;
        let degrees = system.rotation_deg % 360.0;
        self.rotation = (degrees != 0.0).then(|| degrees.to_radians().sin_cos());
    }

    pub fn is_rotated(&self) -> bool {
        self.rotation.is_some() || self.local.is_some_and(|(_, angle_rad)| angle_rad != 0.0)
    }

    /// A direction in work X and Y, as the machine sees it.
    pub fn turn(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let Vector { x, y } = match self.local {
            Some((_, angle_rad)) => Vector::new(x, y).turned(angle_rad),
            None => Vector::new(x, y),
        };
        self.turn_system([x, y])
    }

    fn turn_system(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        match self.rotation {
            Some((sin, cos)) => [x * cos - y * sin, x * sin + y * cos],
            None => [x, y],
        }
    }

    /// Applies G68 with a `sense` of 1, and undoes it with -1.
    fn turn_locally(&self, point: Point, sense: f64) -> Point {
        self.local.map_or(point, |(centre, angle_rad)| {
            let spoke = Vector::of(point, Plane::Xy) - centre;
            (centre + spoke.turned(sense * angle_rad)).into_point(point, Plane::Xy)
        })
    }

    /// A position of the real axes, as the program's own moves have it.
    pub fn of_machine(&self, axes: Point) -> Point {
        self.table.map_or(axes, |table| table.untwisted(axes))
    }

    pub fn to_machine(self, position: Point) -> Point {
        self.table.map_or(position, |table| table.twisted(position))
    }

    /// A position of the real axes in work coordinates.
    pub fn reading(&self, axes: Point) -> Point {
        self.to_work(self.of_machine(axes))
    }

    /// What G53 calls a position.
    pub fn to_absolute(self, position: Point) -> Point {
        let axes = self.to_machine(position);
        std::array::from_fn(|axis| axes[axis] - self.turns[axis])
    }

    pub fn to_work(self, machine: Point) -> Point {
        let mut point: Point = std::array::from_fn(|axis| {
            machine[axis] - self.tool[axis] - self.origin[axis] - self.turns[axis]
        });
        if let Some((sin, cos)) = self.rotation {
            let [x, y, ..] = point;
            (point[0], point[1]) = (x * cos + y * sin, y * cos - x * sin);
        }
        self.turn_locally(
            std::array::from_fn(|axis| point[axis] - self.shift[axis]),
            -1.0,
        )
    }

    /// Where `from` comes to when the given axes take these work coordinates. The other axes keep
    /// their values to the last bit.
    pub fn place(&self, from: Point, words: Words) -> Point {
        let mut shifted: Words =
            std::array::from_fn(|axis| words[axis].map(|value| value + self.shift[axis]));
        if self.is_rotated() && (words[0].is_some() || words[1].is_some()) {
            let work = self.to_work(from);
            let work = self.turn_locally(
                std::array::from_fn(|axis| words[axis].unwrap_or(work[axis])),
                1.0,
            );
            let [x, y] = self.turn_system([0, 1].map(|axis| work[axis] + self.shift[axis]));
            (shifted[0], shifted[1]) = (Some(x), Some(y));
        }
        std::array::from_fn(|axis| {
            shifted[axis].map_or(from[axis], |value| {
                value + self.origin[axis] + self.tool[axis] + self.turns[axis]
            })
        })
    }

    /// Where `from` comes to after these distances along the work axes.
    pub fn step(&self, from: Point, words: Words) -> Point {
        let mut by = words.map(|word| word.unwrap_or(0.0));
        [by[0], by[1]] = self.turn([by[0], by[1]]);
        std::array::from_fn(|axis| from[axis] + by[axis])
    }
}
