//! The way by which a tool that was jogged away comes back.
//!
//! Only the operator knows where the work and the clamps are, so it is the way that the jogs went.

use truefeed_path::{AXES, Point, distance};

/// Points this near are one, in mm or degrees.
const NEAR: f64 = 1e-6;

/// The place on the path, and each corner of the jogs since.
pub(super) struct WayBack(Vec<Point>);

impl WayBack {
    pub const MOST_CORNERS: usize = 1000;

    pub fn to(place: Point) -> Self {
        Self(vec![place])
    }

    pub fn corners(&self) -> usize {
        self.0.len() - 1
    }

    /// The tool has gone straight to `point`. Moves along one line are one move, so a dip is none.
    pub fn note(&mut self, point: Point) {
        if let [.., from, over] = self.0[..]
            && is_in_line(from, over, point)
        {
            self.0.pop();
        }
        if self
            .0
            .last()
            .is_none_or(|last| distance(last, &point) > NEAR)
        {
            self.0.push(point);
        }
    }

    /// If the tool has been lifted, has all that came after its highest point retraced at that
    /// height. It may have been lowered since to touch something, or be longer than it was.
    pub fn keep_high(&mut self, lift: usize) {
        let old = std::mem::take(&mut self.0);
        let top = old.iter().map(|point| point[lift]).fold(f64::MIN, f64::max);
        let (is_lifted, mut is_past_top) = (top > old[0][lift] + NEAR, false);
        for mut point in old.iter().copied() {
            is_past_top |= is_lifted && point[lift] > top - NEAR;
            point[lift] = if is_past_top { top } else { point[lift] };
            self.note(point);
        }
        self.note(old[old.len() - 1]);
    }

    /// Where to go next, and whether that is the last move, of at most `approach`.
    pub fn next(&mut self, approach: f64) -> Option<(Point, bool)> {
        match self.0[..] {
            [place, from] if distance(&place, &from) > approach + NEAR => {
                let share = approach / distance(&place, &from);
                let point = std::array::from_fn(|n| place[n] + share * (from[n] - place[n]));
                self.0[1] = point;
                Some((point, false))
            }
            [.., to, _] => {
                self.0.pop();
                Some((to, self.0.len() == 1))
            }
            _ => None,
        }
    }
}

fn is_in_line(from: Point, over: Point, to: Point) -> bool {
    let along: f64 = (0..AXES)
        .map(|n| (to[n] - from[n]) * (over[n] - from[n]))
        .sum();
    let share = along / distance(&from, &over).powi(2);
    let nearest: Point = std::array::from_fn(|n| from[n] + share * (over[n] - from[n]));
    distance(&to, &nearest) <= NEAR
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The X and Z of each move back to the origin, after jogs through these.
    fn moves_back(jogs: &[[f64; 2]]) -> Vec<[f64; 2]> {
        let mut way = WayBack::to([0.0; AXES]);
        for &[x, z] in jogs {
            way.note([x, 0.0, z, 0.0, 0.0, 0.0]);
        }
        way.keep_high(2);
        Vec::from_iter(std::iter::from_fn(|| way.next(2.0)).map(|(to, _)| [to[0], to[2]]))
    }

    #[test]
    fn a_tool_that_was_lowered_elsewhere_is_lifted_before_it_crosses() {
        let jogs = [[0., 4.], [0., 8.], [9., 8.], [9., -3.], [7., -3.]];
        let back = [[7., 8.], [0., 8.], [0., 2.], [0., 0.]];
        assert_eq!(moves_back(&jogs), back);
    }

    #[test]
    fn a_cutter_that_left_an_undercut_sideways_enters_it_so() {
        let back = [[1., 8.], [1., 0.], [0., 0.]];
        assert_eq!(moves_back(&[[1., 0.], [1., 8.], [9., 8.]]), back);
    }

    #[test]
    fn a_tool_that_was_never_lifted_retraces_every_corner() {
        let back = [[0., -1.], [0., 0.]];
        assert_eq!(moves_back(&[[0., -1.], [5., -1.]]), back);
        assert_eq!(moves_back(&[[3., 0.], [0., 0.]]), [[0.0; 2]; 0]);
    }
}
