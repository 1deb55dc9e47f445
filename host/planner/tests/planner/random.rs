//! Seeded machines and programs, rich in what is hard to plan.

use std::array::from_fn;
use std::f64::consts::{PI, TAU};

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use truefeed_path::{Action, Arc, Command, Corner, Curve, Feed, Nurbs, Outputs, Plane, Step};
use truefeed_planner::{AxisLimits, Limits};

use crate::program::{MILL, Program};

pub struct Dice(pub SmallRng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(SmallRng::seed_from_u64(seed))
    }

    /// Evenly spread in its logarithm.
    pub fn size(&mut self, least: f64, most: f64) -> f64 {
        self.0.random_range(least.ln()..most.ln()).exp()
    }

    pub fn signed(&mut self, most: f64) -> f64 {
        most * self.0.random_range(-1.0..1.0)
    }

    pub fn one_in(&mut self, count: u32) -> bool {
        self.0.random_ratio(1, count)
    }

    pub fn machine(&mut self) -> Limits {
        if self.one_in(3) {
            return MILL;
        }
        let (velocity, ramp_s, onset_s) = (
            self.size(10.0, 1000.0),
            self.size(0.02, 0.5),
            self.size(0.002, 0.2),
        );
        from_fn(|_| AxisLimits {
            velocity: velocity * self.size(0.4, 2.5),
            acceleration: velocity / ramp_s * self.size(0.4, 2.5),
            jerk: velocity / ramp_s / onset_s * self.size(0.4, 2.5),
        })
    }

    /// Axes that have nothing in common, from a slow table to a scanner.
    pub fn odd_machine(&mut self) -> Limits {
        from_fn(|_| {
            let velocity = self.size(0.1, 2e4);
            let acceleration = velocity / self.size(1e-3, 3.0);
            let jerk = acceleration / self.size(1e-5, 1.0);
            AxisLimits {
                velocity,
                acceleration,
                jerk,
            }
        })
    }

    pub fn program(&mut self, features: usize) -> Vec<Step> {
        let mut program = Program::new(self.size(0.5, 300.0), self.corner());
        let mut heading = 0.0;
        for _ in 0..features {
            if self.one_in(6) {
                program.feed = match self.0.random_range(0..6) {
                    0 => Feed::Rapid,
                    1 => Feed::Seconds(self.size(1e-3, 1.0)),
                    _ => Feed::PerSecond(self.size(0.1, 500.0)),
                };
            }
            if self.one_in(10) {
                program.corner = self.corner();
            }
            heading += match self.0.random_range(0..8) {
                0..3 => 0.0,
                3 => PI,
                4 => self.size(1e-10, 0.3),
                _ => self.signed(PI),
            };
            heading = self.feature(&mut program, heading);
            match self.0.random_range(0..40) {
                0 => program.add(Command::Dwell(0.01)),
                1 => program.add(Command::Action(Action::Pause)),
                2 => program.add(Command::Message("hello".into())),
                3..8 => program.add(Command::Outputs(Outputs::default())),
                _ => {}
            }
        }
        program.steps
    }

    fn corner(&mut self) -> Corner {
        match self.0.random_range(0..10) {
            0 => Corner::ExactStop,
            1 => Corner::ExactPath,
            _ => Corner::Blend(self.size(1e-4, 1.0)),
        }
    }

    /// Adds one or more moves that set out along `heading` in XY. Returns the heading after them.
    fn feature(&mut self, program: &mut Program, mut heading: f64) -> f64 {
        let (start, (sin, cos)) = (program.at, heading.sin_cos());
        let length = if self.one_in(6) {
            self.size(1e-10, 1e-2)
        } else {
            self.size(1e-2, 30.0)
        };
        let mut end = start;
        (end[0], end[1]) = (start[0] + length * cos, start[1] + length * sin);
        if self.one_in(4) {
            end[self.0.random_range(2..6)] += self.signed(3.0 * length);
        }
        match self.0.random_range(0..16) {
            0 => program.go(start, Curve::Line),
            1 => program.go(from_fn(|n| start[n] + self.signed(length)), Curve::Line),
            2..4 => {
                let (bend, step) = (self.signed(0.3), self.size(1e-4, 0.5));
                let noise = step * self.size(1e-4, 2.0);
                for _ in 0..self.0.random_range(3..300) {
                    heading += bend;
                    let [x, y, ..] = program.at;
                    program.line(
                        x + step * heading.cos() + self.signed(noise),
                        y + step * heading.sin(),
                    );
                }
            }
            4..8 => {
                let radius = self.size(1e-3, 1e3);
                let sweep_rad = (length / radius).min(3.0 * TAU).copysign(self.signed(1.0));
                let side = radius * sweep_rad.signum();
                let plane = [Plane::Xy, Plane::Xy, Plane::Zx, Plane::Yz][self.0.random_range(0..4)];
                let [i, j, _] = plane.axes();
                let centre = [start[i] - side * sin, start[j] + side * cos];
                let slip = if self.one_in(2) {
                    self.size(1e-8, 0.02)
                } else {
                    0.0
                };
                let side = side * (1.0 + slip * sweep_rad.abs().min(1.0));
                heading += sweep_rad;
                (end[i], end[j]) = (
                    centre[0] + side * heading.sin(),
                    centre[1] - side * heading.cos(),
                );
                program.go(
                    end,
                    Curve::Arc(Arc {
                        plane,
                        centre,
                        sweep_rad,
                    }),
                );
            }
            8 => {
                let mut inner = [[0.0; 2]; 2].map(|_| from_fn(|n| start[n] + self.signed(length)));
                if self.one_in(4) {
                    inner[0] = [start[0], start[1]];
                }
                program.go(end, Curve::Cubic(inner));
            }
            9 => {
                let mut points = vec![[start[0], start[1], 1.0]];
                for _ in 0..self.0.random_range(1..6) {
                    let [x, y] = from_fn(|n| start[n] + self.signed(length));
                    points.push([x, y, self.size(0.3, 3.0)]);
                }
                points.push([end[0], end[1], 1.0]);
                let order = self.0.random_range(2..6);
                program.go(end, Curve::Nurbs(Box::new(Nurbs { order, points })));
            }
            _ => program.go(end, Curve::Line),
        }
        heading
    }
}
