//! Sums over a range of cells, any of which may change.
//!
//! A tree of partial sums never subtracts, so a thin neck cannot drown the cells beside it.

use std::ops::Range;

/// `∫g ds`, `∫g·s ds` and `∫g·s² ds`, where `g` is `1/EI` and `s` is measured from the headstock.
pub type Moments = [f64; 3];

#[derive(Clone, Debug)]
pub struct MomentTree(Vec<Moments>);

impl MomentTree {
    pub fn new(cells: Vec<Moments>) -> Self {
        let mut nodes = [vec![[0.0; 3]; cells.len()], cells].concat();
        for node in (1..nodes.len() / 2).rev() {
            nodes[node] = add(nodes[2 * node], nodes[2 * node + 1]);
        }
        Self(nodes)
    }

    pub fn set(&mut self, cell: usize, moments: Moments) {
        let mut node = self.0.len() / 2 + cell;
        self.0[node] = moments;
        while node > 1 {
            node /= 2;
            self.0[node] = add(self.0[2 * node], self.0[2 * node + 1]);
        }
    }

    pub fn sum(&self, cells: Range<usize>) -> Moments {
        let [mut low, mut high] = [cells.start, cells.end].map(|cell| self.0.len() / 2 + cell);
        let mut sum = [0.0; 3];
        while low < high {
            if low % 2 == 1 {
                sum = add(sum, self.0[low]);
            }
            if high % 2 == 1 {
                sum = add(sum, self.0[high - 1]);
            }
            (low, high) = (low.div_ceil(2), high / 2);
        }
        sum
    }
}

pub fn add(a: Moments, b: Moments) -> Moments {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

/// `∫g·(a − s)·(b − s) ds`.
pub fn weighted([area, first, second]: Moments, a: f64, b: f64) -> f64 {
    a * b * area - (a + b) * first + second
}
