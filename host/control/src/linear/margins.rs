//! How far a loop is from instability, by its open-loop response.

use crate::Complex64;

/// A margin, and the frequency at which it is least.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Margin {
    /// In degrees or decibels.
    pub value: f64,
    /// Where.
    pub hz: f64,
}

/// The margins of a stable loop. One is `None` where the response has no such crossing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Margins {
    /// The least change of phase, either way, that makes it unstable.
    pub phase_deg: Option<Margin>,
    /// The least rise of gain that does.
    pub gain_db: Option<Margin>,
    /// The least fall of gain that does.
    pub gain_reduction_db: Option<Margin>,
    /// The lowest frequency at which the open loop's gain is one.
    pub crossover_hz: Option<f64>,
    /// Where the closed loop first falls by 3 dB.
    pub bandwidth_hz: Option<f64>,
    /// The most that the loop magnifies a disturbance.
    pub peak_sensitivity_db: f64,
}

impl Margins {
    /// From the open loop at rising frequencies.
    pub fn of(open: &[(f64, Complex64)]) -> Self {
        let nearest = open.iter().map(|(_, value)| (1.0 + value).norm_sqr());
        let mut margins = Self {
            peak_sensitivity_db: -10.0 * nearest.fold(f64::INFINITY, f64::min).log10(),
            ..Self::default()
        };
        let keep_least = |least: &mut Option<Margin>, value: f64, hz| {
            if least.is_none_or(|least| value < least.value) {
                *least = Some(Margin { value, hz });
            }
        };
        for &[(low_hz, low), (high_hz, high)] in open.array_windows() {
            let between = |share: f64| low_hz * (high_hz / low_hz).powf(share);
            if let Some(share) = share_at(1.0, [low, high].map(|value| value.norm_sqr())) {
                let crossing = low * (high / low).powf(share);
                let degrees = (-crossing).arg().abs().to_degrees();
                keep_least(&mut margins.phase_deg, degrees, between(share));
                margins.crossover_hz.get_or_insert(between(share));
            }
            if let Some((share, gain)) = negative_crossing(low, high) {
                let least = match gain < 1.0 {
                    true => &mut margins.gain_db,
                    false => &mut margins.gain_reduction_db,
                };
                keep_least(least, 20.0 * gain.log10().abs(), between(share));
            }
            if margins.bandwidth_hz.is_none() {
                let closed = [low, high].map(|value| value.norm_sqr() / (1.0 + value).norm_sqr());
                margins.bandwidth_hz = share_at(0.5, closed).map(between);
            }
        }
        margins
    }

    /// From the open loop between almost zero and almost half the rate.
    pub(crate) fn if_stable(open: &mut Vec<(f64, Complex64)>) -> Option<Self> {
        // The response goes on as its own mirror image, so it crosses the real axis at the end.
        open.extend(open.last().map(|(hz, value)| (*hz, value.conj())));
        is_stable(open).then(|| Self::of(open))
    }
}

/// Nyquist's test, for a loop whose only poles on the edge of stability are integrators.
fn is_stable(open: &[(f64, Complex64)]) -> bool {
    // Up to three integrators start the phase between −90° and −270°.
    let mut turns = -i32::from(open.first().is_some_and(|(_, first)| first.im > 0.0));
    for &[(_, low), (_, high)] in open.array_windows() {
        if negative_crossing(low, high).is_some_and(|(_, gain)| gain >= 1.0) {
            turns += if low.im > 0.0 { 1 } else { -1 };
        }
    }
    // With no gain at the lowest frequency, nothing holds the position.
    let holds = open.first().is_some_and(|(_, first)| first.norm() > 1.0);
    let ends_inside = open.last().is_some_and(|(_, last)| last.re > -1.0);
    turns == 0 && holds && ends_inside
}

/// How far from the first value to the second `level` lies, on a logarithmic scale.
fn share_at(level: f64, [from, to]: [f64; 2]) -> Option<f64> {
    ((from > level) != (to > level)).then(|| (level / from).ln() / (to / from).ln())
}

/// Where the phase passes 180° between two values, and the gain there.
fn negative_crossing(low: Complex64, high: Complex64) -> Option<(f64, f64)> {
    if (low.im > 0.0) == (high.im > 0.0) {
        return None;
    }
    let share = low.im / (low.im - high.im);
    let gain = -(low.re + share * (high.re - low.re));
    (gain > 0.0).then_some((share, gain))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linear::ladder;

    /// `gain·(s + 1)²/s³ · exp(−s·delay)`, with frequencies in radians a second.
    fn response(gain: f64, delay: f64) -> Vec<(f64, Complex64)> {
        let at = |s: Complex64| gain * (s + 1.0).powi(2) / s.powi(3) * (-s * delay).exp();
        let omegas = ladder(1e-3, 300.0, 1.01);
        omegas.map(|w| (w, at(Complex64::new(0.0, w)))).collect()
    }

    #[test]
    fn a_loop_with_three_integrators_has_the_margins_of_its_formula() {
        // The gain is one at ω = 2, and the phase is −180° at ω = 1.
        let margins = Margins::of(&response(1.6, 0.0));
        let phase = margins.phase_deg.unwrap();
        assert!((phase.value - (2.0 * 2f64.atan().to_degrees() - 90.0)).abs() < 0.01);
        assert!((phase.hz - 2.0).abs() < 1e-3);
        assert!((margins.gain_reduction_db.unwrap().value - 20.0 * 3.2f64.log10()).abs() < 0.01);
        assert_eq!(margins.gain_db, None);
    }

    #[test]
    fn a_sampled_integrator_has_its_gain_margin_at_half_the_rate() {
        // 0.5/(z − 1) is −1/4 at z = −1.
        let at = |angle: f64| (angle, 0.5 / (Complex64::cis(angle) - 1.0));
        let mut open = ladder(1e-3, 3.1, 1.01).map(at).collect();
        let margin = Margins::if_stable(&mut open).unwrap().gain_db.unwrap();
        assert!((margin.value - 20.0 * 4f64.log10()).abs() < 1e-6);
    }

    #[test]
    fn too_little_gain_and_too_much_delay_are_both_unstable() {
        // Routh's test gives a least gain of 1/2, and the phase margin above allows 0.3218 s.
        for (gain, delay, stable) in [
            (0.49, 0.0, false),
            (0.51, 0.0, true),
            (1.6, 0.315, true),
            (1.6, 0.33, false),
        ] {
            assert_eq!(is_stable(&response(gain, delay)), stable, "{gain} {delay}");
        }
    }
}
