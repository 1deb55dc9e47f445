//! A planned path as a polyline, in the bytes that a page draws from.

use truefeed_path::{Feed, Point, Segment};

/// A chord of this angle leaves its arc by 0.03% of the radius.
const CHORD_RAD: f64 = 0.05;
const MOST_CHORDS: f64 = 4096.0;
/// A point this near to the straight line through its neighbours adds nothing, in mm.
const STRAIGHT: f64 = 0.002;
const RAPID: u32 = 1 << 31;

#[derive(Clone, Copy)]
struct Vertex {
    place: [f64; 3],
    time_s: f32,
    /// The line of the move that ends here, with [`RAPID`].
    tag: u32,
}

pub struct Toolpath {
    vertices: Vec<Vertex>,
    room: usize,
    time_s: f64,
    /// Once the room has run out, only one vertex in this many stays.
    stride: usize,
    skipped: usize,
}

impl Toolpath {
    pub fn new(start: Point, room: usize) -> Self {
        let first = Vertex {
            place: [start[0], start[1], start[2]],
            time_s: 0.0,
            tag: RAPID,
        };
        Self {
            vertices: vec![first],
            room,
            time_s: 0.0,
            stride: 1,
            skipped: 0,
        }
    }

    pub fn push(&mut self, segment: &Segment) {
        let turn = segment.turn.as_ref();
        let sweep = turn.map_or(0.0, |turn| turn.angle_rad(segment.duration_s).abs());
        let chords = (sweep / CHORD_RAD).ceil().clamp(1.0, MOST_CHORDS);
        let tag = segment.line
            | if segment.feed == Feed::Rapid {
                RAPID
            } else {
                0
            };
        for chord in 1..=chords as u32 {
            let time_s = segment.duration_s * f64::from(chord) / chords;
            let [x, y, z, ..] = segment.position(time_s);
            self.add(Vertex {
                place: [x, y, z],
                time_s: (self.time_s + time_s) as f32,
                tag,
            });
        }
        self.time_s += segment.duration_s;
    }

    pub fn is_thinned(&self) -> bool {
        self.stride > 1
    }

    /// For each point: x, y, z and the planned time as `f32`, then the line as a `u32` whose top bit
    /// marks a rapid. All are little-endian.
    pub fn bytes(&self) -> Vec<u8> {
        let words = self.vertices.iter().flat_map(|vertex| {
            let [x, y, z] = vertex.place.map(|value| (value as f32).to_bits());
            [x, y, z, vertex.time_s.to_bits(), vertex.tag]
        });
        words.flat_map(u32::to_le_bytes).collect()
    }

    fn add(&mut self, vertex: Vertex) {
        if let [.., before, last] = &mut self.vertices[..] {
            if last.tag == vertex.tag && is_between(before.place, last.place, vertex.place) {
                *last = vertex;
                return;
            }
            self.skipped = (self.skipped + 1) % self.stride;
            if self.skipped != 0 {
                *last = vertex;
                return;
            }
        }
        if self.vertices.len() >= self.room {
            self.vertices = self.vertices.iter().step_by(2).copied().collect();
            self.stride *= 2;
        }
        self.vertices.push(vertex);
    }
}

fn is_between(from: [f64; 3], middle: [f64; 3], to: [f64; 3]) -> bool {
    let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    let [part, whole] = [middle, to].map(|end| std::array::from_fn(|n| end[n] - from[n]));
    let share = (dot(part, whole) / dot(whole, whole).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    let off = std::array::from_fn(|n| part[n] - share * whole[n]);
    dot(off, off) <= STRAIGHT * STRAIGHT
}

#[cfg(test)]
mod tests {
    use truefeed_job::{Job, Program};
    use truefeed_machine::Machine;

    use super::*;

    fn toolpath(text: &str, room: usize) -> Toolpath {
        let job = Job::new(Program::from_text("t.nc", text), Machine::demonstration()).unwrap();
        let mut path = Toolpath::new(Point::default(), room);
        job.check(|segment, _| path.push(segment)).unwrap();
        path
    }

    #[test]
    fn a_straight_move_is_one_chord_and_a_circle_stays_round() {
        let path = toolpath("G61\nG0 X10\nG4 P0\nG2 I-10 F600\nM2", 1000);
        let [_, rapid, circle @ ..] = &path.vertices[..] else {
            panic!("too few vertices");
        };
        assert_eq!(rapid.tag, 2 | RAPID);
        assert!((rapid.place[0] - 10.0).abs() < 1e-9);
        assert_eq!(circle[circle.len() / 2].tag, 4);
        for pair in circle.windows(2) {
            let middle = |n: usize| (pair[0].place[n] + pair[1].place[n]) / 2.0;
            assert!((middle(0).hypot(middle(1)) - 10.0).abs() < 0.01);
        }
    }

    #[test]
    fn a_path_past_its_room_is_thinned_evenly_and_keeps_its_end() {
        let moves = (1..=1000).map(|n| format!("G1 X{n} Y{} F6000\n", n % 2));
        let path = toolpath(&(String::from_iter(moves) + "M2"), 100);
        assert!(path.is_thinned() && (50..=100).contains(&path.vertices.len()));
        assert!((path.vertices.last().unwrap().place[0] - 1000.0).abs() < 1e-6);
        let steps = (path.vertices.windows(2)).map(|pair| pair[1].place[0] - pair[0].place[0]);
        assert!(steps.fold(0.0, f64::max) < 50.0);
    }
}
