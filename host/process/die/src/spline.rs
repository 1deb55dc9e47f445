//! Curves through tabulated values.

/// A cubic spline through evenly spaced values, continuous in slope and curvature.
#[derive(Clone, Debug)]
pub(crate) struct Spline {
    start: f64,
    per_step: f64,
    /// Each interval's cubic in its own 0 to 1, lowest power first.
    cubics: Vec<[f64; 4]>,
}

impl Spline {
    /// Needs two values. The end intervals are parabolas, so a parabola is reproduced exactly.
    pub fn new(start: f64, step: f64, values: &[f64]) -> Self {
        let last = values.len() - 1;
        // The tridiagonal system for the second derivatives, eliminated downwards.
        let (mut bend, mut pivot) = (vec![0.0; last + 1], vec![f64::INFINITY; last + 1]);
        for i in 1..last {
            let ends = f64::from(u8::from(i == 1) + u8::from(i == last - 1));
            pivot[i] = 4.0 + ends - 1.0 / pivot[i - 1];
            bend[i] = 6.0 * (values[i - 1] - 2.0 * values[i] + values[i + 1])
                - bend[i - 1] / pivot[i - 1];
        }
        for i in (1..last).rev() {
            bend[i] = (bend[i] - bend[i + 1]) / pivot[i];
        }
        bend[0] = bend[1];
        bend[last] = bend[last - 1];
        let cubic = |i: usize| {
            let slope = values[i + 1] - values[i] - (2.0 * bend[i] + bend[i + 1]) / 6.0;
            [
                values[i],
                slope,
                bend[i] / 2.0,
                (bend[i + 1] - bend[i]) / 6.0,
            ]
        };
        Self {
            start,
            per_step: step.recip(),
            cubics: (0..last).map(cubic).collect(),
        }
    }

    /// The value and the slope at `x`.
    #[inline]
    pub fn at(&self, x: f64) -> (f64, f64) {
        let position = (x - self.start) * self.per_step;
        let index = (position as usize).min(self.cubics.len() - 1);
        let (t, [a, b, c, d]) = (position - index as f64, self.cubics[index]);
        let slope = b + t * (2.0 * c + 3.0 * t * d);
        (a + t * (b + t * (c + t * d)), slope * self.per_step)
    }
}

/// Values at `wanted` of a cubic through unevenly spaced points. It never overshoots them, so a
/// constant stretch stays constant.
pub(crate) fn resample(x: &[f64], y: &[f64], wanted: impl Iterator<Item = f64>) -> Vec<f64> {
    let last = x.len() - 1;
    let secant = |i: usize| (y[i + 1] - y[i]) / (x[i + 1] - x[i]);
    let mut slopes = vec![secant(0); last + 1];
    for i in 1..last {
        let (before, after) = (secant(i - 1), secant(i));
        let share = (x[i] - x[i - 1]) / (x[i + 1] - x[i - 1]);
        let most = 3.0 * before.abs().min(after.abs());
        let parabola = before + share * (after - before);
        slopes[i] = match before * after > 0.0 {
            true => parabola.clamp(-most, most),
            false => 0.0,
        };
    }
    for (end, inner, secant) in [(0, 1, secant(0)), (last, last - 1, secant(last - 1))] {
        let parabola = 2.0 * secant - slopes[inner];
        slopes[end] = if parabola * secant > 0.0 {
            parabola
        } else {
            0.0
        };
    }
    let value = |at: f64| {
        let i = x.partition_point(|&x| x <= at).clamp(1, last) - 1;
        let (width, mean) = (x[i + 1] - x[i], secant(i));
        let t = (at - x[i]) / width;
        let bulge = (1.0 - t) * ((1.0 - t) * (slopes[i] - mean) - t * (slopes[i + 1] - mean));
        y[i] + width * t * (mean + bulge)
    };
    wanted.map(value).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::even_steps;

    fn parabola(x: f64) -> f64 {
        3.0 + x + 0.25 * x * x
    }

    #[test]
    fn a_spline_of_any_length_reproduces_a_parabola() {
        for steps in 2..8 {
            let values: Vec<_> = even_steps([1.0, 5.0], steps).map(parabola).collect();
            let spline = Spline::new(1.0, 4.0 / steps as f64, &values);
            for x in even_steps([1.0, 5.0], 17) {
                let (value, slope) = spline.at(x);
                assert!((value - parabola(x)).abs() < 1e-12);
                assert!((slope - 1.0 - 0.5 * x).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn resampling_reproduces_a_parabola_and_keeps_a_flat() {
        let x = [0.0, 1.0, 3.5, 4.0, 7.0];
        let wanted = even_steps([0.0, 7.0], 28);
        for (at, y) in wanted.clone().zip(resample(&x, &x.map(parabola), wanted)) {
            assert!((y - parabola(at)).abs() < 1e-12);
        }
        let flat = resample(&x, &[9.0, 2.0, 2.0, 5.0, 6.0], even_steps([1.0, 3.5], 5));
        assert_eq!(flat, [2.0; 6]);
    }
}
