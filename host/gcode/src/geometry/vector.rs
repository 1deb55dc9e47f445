//! A point or a direction in a plane.

use std::ops::{Add, Mul, Sub};

use truefeed_path::{Plane, Point};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Vector {
    pub x: f64,
    pub y: f64,
}

impl Vector {
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    /// A point on the plane's first and second axes.
    pub fn of(point: Point, plane: Plane) -> Self {
        let [first, second, _] = plane.axes();
        Self::new(point[first], point[second])
    }

    /// `point`, moved here within the plane.
    pub fn into_point(self, mut point: Point, plane: Plane) -> Point {
        let [first, second, _] = plane.axes();
        (point[first], point[second]) = (self.x, self.y);
        point
    }

    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    /// Positive where `other` points to the left.
    pub fn cross(self, other: Self) -> f64 {
        self.x * other.y - self.y * other.x
    }

    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    /// The same direction with length one, or zero if it has none.
    pub fn unit(self) -> Self {
        self * self.length().max(1e-100).recip()
    }

    /// A quarter turn counterclockwise.
    pub fn left(self) -> Self {
        Self::new(-self.y, self.x)
    }

    /// The counterclockwise turn to `other`, from -π to π.
    pub fn angle_to(self, other: Self) -> f64 {
        self.cross(other).atan2(self.dot(other))
    }

    pub fn turned(self, angle_rad: f64) -> Self {
        let (sin, cos) = angle_rad.sin_cos();
        self * cos + self.left() * sin
    }
}

impl Add for Vector {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Vector {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Vector {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}
