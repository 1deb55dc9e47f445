//! Work coordinates: machine = turn(work + shift) + origin + tool.

use truefeed_path::{AXES, Point};

use crate::WorkOffset;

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
        self.rotation.is_some()
    }

    /// A direction in work X and Y, as the machine sees it.
    pub fn turn(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        match self.rotation {
            Some((sin, cos)) => [x * cos - y * sin, x * sin + y * cos],
            None => [x, y],
        }
    }

    pub fn to_work(self, machine: Point) -> Point {
        let mut point: Point =
            std::array::from_fn(|axis| machine[axis] - self.tool[axis] - self.origin[axis]);
        if let Some((sin, cos)) = self.rotation {
            let [x, y, ..] = point;
            (point[0], point[1]) = (x * cos + y * sin, y * cos - x * sin);
        }
        std::array::from_fn(|axis| point[axis] - self.shift[axis])
    }

    /// Where `from` comes to when the given axes take these work coordinates. The other axes keep
    /// their values to the last bit.
    pub fn place(&self, from: Point, mut words: Words) -> Point {
        for (word, shift) in words.iter_mut().zip(self.shift) {
            *word = word.map(|value| value + shift);
        }
        if self.is_rotated() && (words[0].is_some() || words[1].is_some()) {
            let work = self.to_work(from);
            let [x, y] =
                self.turn([0, 1].map(|axis| words[axis].unwrap_or(work[axis] + self.shift[axis])));
            (words[0], words[1]) = (Some(x), Some(y));
        }
        std::array::from_fn(|axis| {
            words[axis].map_or(from[axis], |value| {
                value + self.origin[axis] + self.tool[axis]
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
