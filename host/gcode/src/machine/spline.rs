//! G5, G5.1, G5.2 and G5.3.

use truefeed_files::Problem;
use truefeed_path::{Curve, Nurbs, Plane, Point};

use super::Machine;
use super::modes::code;
use crate::syntax::{Block, GCode, GGroup};
use crate::{Result, limits};

const DEFAULT_ORDER: u32 = 3;

impl Machine {
    pub(super) fn bezier(&mut self, motion: u32, block: &Block) -> Result {
        let end = self.spline_target(motion, block)?;
        let shape = self
            .control_points(motion, end, block)
            .and_then(|points| Ok((points, self.feed(block, false)?)));
        let (points, feed) = shape.inspect_err(|_| self.position = end)?;
        let is_a_point = end == self.position && points == [[end[0], end[1]]; 2];
        let curve = if is_a_point {
            Curve::Line
        } else {
            Curve::Cubic(points)
        };
        self.travel(end, curve, feed, self.modes.corner)
    }

    fn spline_target(&mut self, motion: u32, block: &Block) -> Result<Point> {
        let other_axis = block.first_of(Block::mask(b"ZABC"));
        if other_axis.is_some() || self.modes.plane != Plane::Xy {
            let cause = format!("{} moves only X and Y, in the G17 plane", GCode(motion));
            return Err(block.error(
                other_axis.unwrap_or(b'X'),
                cause,
                "select G17, and move other axes on another line",
            ));
        }
        self.target(block)
    }

    /// The inner control points of the cubic.
    fn control_points(&mut self, motion: u32, end: Point, block: &Block) -> Result<[[f64; 2]; 2]> {
        let [i, j, p, q] = b"IJPQ".map(|letter| self.length(block, letter));
        let missing = |cause, cure| Err(block.g_error(GGroup::Motion, cause, cure));
        let start = self.position;
        if motion == code::QUADRATIC {
            if i.is_none() && j.is_none() {
                return missing(
                    "G5.1 has no control point",
                    "give I and J, its offset from the start",
                );
            }
            let by = self.frame.turn([i, j].map(|word| word.unwrap_or(0.0)));
            let toward = |from: Point| {
                [0, 1].map(|axis| from[axis] + (start[axis] + by[axis] - from[axis]) * 2.0 / 3.0)
            };
            return Ok([toward(start), toward(end)]);
        }
        let Some((p, q)) = p.zip(q) else {
            return missing(
                "G5 needs both P and Q",
                "give the second control point's offset from the end",
            );
        };
        let exit = self.frame.turn([p, q]);
        let entry = match (i, j, self.spline_exit.replace(exit)) {
            (Some(i), Some(j), _) => self.frame.turn([i, j]),
            (None, None, Some(last)) => last.map(|value| -value),
            _ => {
                return missing(
                    "G5 needs both I and J",
                    "only a G5 that follows another may leave both out",
                );
            }
        };
        Ok([
            [start[0] + entry[0], start[1] + entry[1]],
            [end[0] + exit[0], end[1] + exit[1]],
        ])
    }

    pub(super) fn add_control_point(&mut self, block: &Block) -> Result {
        let point = self.spline_target(code::NURBS, block)?;
        let weight = block.positive(b'P', "weight")?.unwrap_or(1.0);
        let [x, y, ..] = self.position;
        let nurbs = self.nurbs.get_or_insert_with(|| Nurbs {
            order: DEFAULT_ORDER as usize,
            points: vec![[x, y, 1.0]],
        });
        match block.whole(b'L')? {
            Some(order @ ..DEFAULT_ORDER) => {
                nurbs.order = DEFAULT_ORDER as usize;
                let cause =
                    format!("L{order} is too low an order, so the curve has order {DEFAULT_ORDER}");
                self.warnings
                    .push(Problem::warning(cause).with_cure("use G1 for straight moves"));
            }
            Some(order @ ..=limits::NURBS_ORDER) => nurbs.order = order as usize,
            Some(_) => {
                let cause = format!(
                    "a NURBS curve's order can be at most {}",
                    limits::NURBS_ORDER
                );
                return Err(block.error(b'L', cause, "lower it"));
            }
            None => {}
        }
        match (block.has(b'X'), block.has(b'Y'), nurbs.points.len()) {
            (false, false, 1) => nurbs.points[0][2] = weight,
            (true, true, ..limits::CONTROL_POINTS) => {
                nurbs.points.push([point[0], point[1], weight])
            }
            (true, true, _) => {
                let cause = format!(
                    "this curve has over {} control points",
                    limits::CONTROL_POINTS
                );
                return Err(block.error(b'X', cause, "split it"));
            }
            _ => {
                return Err(block.g_error(
                    GGroup::Motion,
                    "a control point needs both X and Y",
                    "add the missing word",
                ));
            }
        }
        Ok(())
    }

    pub(super) fn finish_nurbs(&mut self, block: &Block) -> Result {
        self.modes.motion = code::NONE;
        let refuse = |cause: &str, cure| Err(block.g_error(GGroup::Motion, cause, cure));
        let Some(nurbs) = self.nurbs.take() else {
            return refuse("G5.3 has no G5.2 before it", "start the curve with G5.2");
        };
        if block.has_axes() {
            return refuse(
                "G5.3 takes no axis words",
                "give the last point on the line before",
            );
        }
        let (first, last) = (nurbs.points[0], nurbs.points[nurbs.points.len() - 1]);
        if first[..2] != self.position[..2] {
            return refuse(
                "the tool has moved since G5.2",
                "put only control points between G5.2 and G5.3",
            );
        }
        if nurbs.points.len() < nurbs.order {
            let cause = format!(
                "a curve of order {0} needs {0} control points, its start included",
                nurbs.order
            );
            return refuse(&cause, "add points, or lower L");
        }
        let mut end = self.position;
        end[..2].copy_from_slice(&last[..2]);
        let feed = self.feed(block, false)?;
        let is_a_point = nurbs.points.iter().all(|point| point[..2] == first[..2]);
        let curve = if is_a_point {
            Curve::Line
        } else {
            Curve::Nurbs(Box::new(nurbs))
        };
        self.travel(end, curve, feed, self.modes.corner)
    }
}
