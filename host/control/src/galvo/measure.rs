//! A mirror's constants, from a record of its voltage and its sensor.
//!
//! The fit is to the record's spectrum, in which the sensor's noise is alike at every frequency.
//! The record need not end as it began: more unknowns take up the difference.

use std::f64::consts::TAU;

use rustfft::FftPlanner;

use crate::least_squares::{Normal, minimise};
use crate::{Complex64, NotConverged};

/// No mirror follows its model more closely than this share of its motion.
const MODEL_DOUBT: f64 = 0.002;
/// The first guess at the rigid body comes from this many of the lowest frequencies.
const LOW_BINS: usize = 10;
/// The ratio of one resonance to the next in the search for a first guess.
const SEARCH_STEP: f64 = 1.02;
/// A resonance must lower the weighted sum of squares by this much to be believed.
const EVIDENCE: f64 = 100.0;
/// The variance of rounding to a count.
const ROUNDING: f64 = 1.0 / 12.0;

/// A mirror as it was measured, in counts and ticks.
#[derive(Clone, Debug)]
pub struct Measured {
    /// The speed at which full voltage would settle with no spring.
    pub top_speed: f64,
    /// How long that takes.
    pub time_constant: f64,
    /// The share of full voltage that its spring takes for each count.
    pub stiffness: f64,
    /// The amplifier's time constant, with any delay beyond the card's own.
    pub amplifier_lag: f64,
    /// Its resonance in radians a tick, and the damping ratio of that.
    pub resonance: Option<[f64; 2]>,
    /// The sensor's rms noise, besides its rounding.
    pub noise: f64,
    /// The rms of what the model leaves unexplained, over what noise and doubt account for.
    pub misfit: f64,
    /// Radians a tick, with the measured and the fitted response, wherever noise is slight.
    pub response: Vec<(f64, [Complex64; 2])>,
}

/// One frequency of the record.
struct Bin {
    p: Complex64,
    voltage: Complex64,
    position: Complex64,
    doubt: f64,
}

/// The unknowns, each at about unit scale: the logarithms of the peak acceleration, the drag, the
/// spring, the lag, the two terms for the record's ends, and a resonance's logarithm, damping and
/// own two such terms.
struct Guess<'a> {
    at: &'a [f64],
    /// The record's lowest frequency, and the size of its position there.
    omega: f64,
    size: f64,
}

impl Guess<'_> {
    /// The response to the voltage, and what the record's ends add to the position.
    fn parts(&self, p: Complex64) -> [Complex64; 2] {
        let (at, slow) = (self.at, p / self.omega);
        let body = (slow * slow + at[1] * slow + at[2]).inv();
        let held = (1.0 - (-p).exp()) / p;
        let mut response = body * at[0].exp() / self.omega.powi(2) * held / (1.0 + at[3] * p);
        // A sum over samples has half a sample more of a step than an integral has.
        let sampled = at[5] * self.omega * (0.5 + p / 12.0);
        let mut ends = (body * (at[4] + at[5] * slow) + sampled) * self.size;
        if let [omega, damping, first, second] = at[6..] {
            let (omega, fast) = (omega.exp(), p / omega.exp());
            let mode = (1.0 + 2.0 * damping * fast + fast * fast).inv();
            response *= (1.0 + 2.0 * damping * fast) * mode;
            ends += (first + second * fast) * mode / omega;
        }
        [response, ends]
    }

    fn misses(&self, bins: &[Bin]) -> Vec<f64> {
        let miss = |bin: &Bin| {
            let [response, ends] = self.parts(bin.p);
            let miss = (bin.position - response * bin.voltage - ends) / bin.doubt;
            [miss.re, miss.im]
        };
        bins.iter().flat_map(miss).collect()
    }
}

/// Each voltage acts from its position's sample until the next. A resonance is sought within
/// `band`, in radians a tick.
pub fn measure(
    voltages: &[f64],
    positions: &[f64],
    band: [f64; 2],
) -> Result<Measured, NotConverged> {
    let failure = NotConverged { what: "the fit" };
    let (count, omega) = (positions.len(), TAU / positions.len() as f64);
    let highest = ((1.2 * band[1] / omega) as usize).min(count / 4);
    if highest < 4 * LOW_BINS {
        return Err(failure);
    }
    // Third differences leave nothing of the motion, and twenty times the noise's variance.
    let ends = positions[count - count / 4..].windows(4);
    let thirds = ends.map(|it| (it[3] - 3.0 * it[2] + 3.0 * it[1] - it[0]).powi(2));
    let variance = (thirds.sum::<f64>() / (count / 4) as f64 / 20.0).max(ROUNDING);
    let floor = (variance * count as f64 / 2.0).sqrt();

    let [voltages, positions] = [voltages, positions].map(spectrum);
    let bins = Vec::from_iter((1..=highest).map(|n| {
        let p = Complex64::I * omega * n as f64;
        let position = positions[n];
        Bin {
            p,
            voltage: voltages[n],
            position,
            doubt: floor.hypot(MODEL_DOUBT * position.norm()),
        }
    }));
    let size = bins[0].position.norm().max(floor);
    let misses = |at: &[f64]| Guess { at, omega, size }.misses(&bins);
    let cost = |at: &[f64]| misses(at).iter().map(|it| it * it).sum::<f64>();

    let wide = [-1e6, 1e6];
    let ranges = [
        [-60.0, 20.0],
        [1e-3, 1e6],
        wide,
        [0.0, 1e4],
        wide,
        wide,
        band.map(f64::ln),
        [0.001, 0.9],
        wide,
        wide,
    ];
    let start = rigid_guess(&bins[..LOW_BINS], omega, size).ok_or(failure)?;
    let steps = ((band[1] / band[0]).ln() / SEARCH_STEP.ln()) as i32;
    let with_mode = |n: i32| {
        [
            &start[..],
            &[(band[0] * SEARCH_STEP.powi(n)).ln(), 0.05, 0.0, 0.0],
        ]
        .concat()
    };
    let guesses = (0..=steps).map(with_mode).map(|at| (cost(&at), at));
    let (_, guess) = guesses.min_by(|a, b| a.0.total_cmp(&b.0)).ok_or(failure)?;
    let [rigid, flexible] = [start.clone(), guess]
        .map(|at| minimise(at.clone(), &ranges[..at.len()], &misses).unknowns);
    let is_flexible = cost(&rigid) - cost(&flexible) > EVIDENCE.max(0.1 * cost(&flexible));
    let at = if is_flexible { flexible } else { rigid };

    let guess = Guess {
        at: &at,
        omega,
        size,
    };
    let is_clear = |bin: &&Bin| (guess.parts(bin.p)[0] * bin.voltage).norm() > 5.0 * floor;
    let response = bins.iter().filter(is_clear).map(|bin| {
        let [fitted, ends] = guess.parts(bin.p);
        (bin.p.im, [(bin.position - ends) / bin.voltage, fitted])
    });
    let (acceleration, time_constant) = (at[0].exp(), 1.0 / (at[1] * omega));
    Ok(Measured {
        top_speed: acceleration * time_constant,
        time_constant,
        stiffness: at[2] * omega * omega / acceleration,
        amplifier_lag: at[3],
        resonance: is_flexible.then(|| [at[6].exp(), at[7]]),
        noise: (variance - ROUNDING).sqrt(),
        misfit: (cost(&at) / (2 * bins.len()) as f64).sqrt(),
        response: response.collect(),
    })
}

/// The rigid body's equation is linear in its unknowns.
fn rigid_guess(bins: &[Bin], omega: f64, size: f64) -> Option<Vec<f64>> {
    let mut normal = Normal::new(5);
    for bin in bins {
        let (slow, y) = (bin.p / omega, bin.position);
        let factors = [
            bin.voltage / omega.powi(2),
            -slow * y,
            -y,
            size.into(),
            slow * size,
        ];
        normal.add(&factors.map(|it| it.re), (slow * slow * y).re);
        normal.add(&factors.map(|it| it.im), (slow * slow * y).im);
    }
    let found = normal.solve();
    (found[0] > 0.0).then(|| {
        vec![
            found[0].ln(),
            found[1].max(0.01),
            found[2],
            1.0,
            found[3],
            found[4],
        ]
    })
}

fn spectrum(values: &[f64]) -> Vec<Complex64> {
    let mut values = Vec::from_iter(values.iter().map(|&it| Complex64::from(it)));
    FftPlanner::new()
        .plan_fft_forward(values.len())
        .process(&mut values);
    values
}
