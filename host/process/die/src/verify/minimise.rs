//! The bottom of a valley of a function of one variable.

/// A place and the function's value there.
pub(super) type Probe = (f64, f64);

/// Walks downhill from `start` in growing steps, then narrows the valley with parabolas until its
/// bottom is known to `resolution`. It never leaves `bounds`.
pub(super) fn minimise(
    mut f: impl FnMut(f64) -> f64,
    start: f64,
    step: f64,
    [low, high]: [f64; 2],
    resolution: f64,
) -> Probe {
    // `f` may be a search itself, with a little noise. Two probes at one bound would take that
    // for a slope, and close the bracket on the bound.
    let snapped = |x: f64| match x {
        _ if x < low + resolution / 2.0 => low,
        _ if x > high - resolution / 2.0 => high,
        _ => x,
    };
    let mut best = (snapped(start), f(snapped(start)));
    let mut probe = |from: Probe, shift: f64| match snapped(from.0 + shift) {
        x if x == from.0 => from,
        x => (x, f(x)),
    };
    let (mut left, mut right) = (probe(best, -step), probe(best, step));
    while left.1 < best.1 || right.1 < best.1 {
        if left.1 < right.1 {
            (left, best, right) = (probe(left, 2.0 * (left.0 - best.0)), left, best);
        } else {
            (left, best, right) = (best, right, probe(right, 2.0 * (right.0 - best.0)));
        }
    }
    for round in 0..80 {
        let (before, after) = (best.0 - left.0, right.0 - best.0);
        let wider = if after > before { after } else { -before };
        if wider.abs() < 1.5 * resolution {
            break;
        }
        let (rise_left, rise_right) = (left.1 - best.1, right.1 - best.1);
        let to_vertex = (rise_left * after * after - rise_right * before * before)
            / (2.0 * (rise_left * after + rise_right * before));
        let shift = match to_vertex {
            // Parabolas creep along a flat valley, so later rounds also cut its wider side.
            _ if round > 3 && round % 2 == 0 => 0.382 * wider,
            shift if shift.abs() > resolution => shift,
            _ => resolution.copysign(wider),
        };
        let new = probe(best, shift);
        match (new.1 < best.1, shift > 0.0) {
            (true, true) => (left, best) = (best, new),
            (true, false) => (right, best) = (best, new),
            (false, true) => right = new,
            (false, false) => left = new,
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::minimise;

    #[test]
    fn finds_round_flat_and_sharp_bottoms_and_bounds() {
        let valleys: [fn(f64) -> f64; 3] = [|x| x.cosh(), |x| x.powi(4), |x| x.abs() + 0.5 * x];
        for valley in valleys {
            for start in [-5.0, -0.3, 0.0, 2.0, 5.0] {
                assert!(minimise(valley, start, 0.5, [-5.0, 5.0], 1e-4).0.abs() < 2e-4);
                assert_eq!(minimise(valley, start + 6.0, 0.5, [1.0, 11.0], 1e-4).0, 1.0);
            }
        }
    }

    #[test]
    fn noise_does_not_hold_it_at_a_bound() {
        for start in [1.0, 1.0 - 1e-12] {
            let mut noise = 0.0;
            let settling = |x: f64| {
                noise -= 1e-11;
                (x - 0.9).powi(2) + noise
            };
            assert!((minimise(settling, start, 0.5, [0.0, 1.0], 1e-4).0 - 0.9).abs() < 2e-4);
        }
    }
}
