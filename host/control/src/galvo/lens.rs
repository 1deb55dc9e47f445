//! Where a scanner's spot falls on the work, and where to aim for a place there, in millimetres.

use nalgebra::{Matrix2, Vector2};

use super::surface::{Fit, Slopes, Surface};

/// A point is mistyped if the others put it this far away, and this many times their doubt.
const LEAST_BLUNDER: f64 = 0.02;
const BLUNDER_DOUBTS: f64 = 6.0;
/// So many points are set aside at once, since one mistyped point can hide another.
const MOST_SUSPECTS: usize = 5;
/// The field is surveyed in this many steps each way.
const SURVEY_STEPS: u32 = 40;
const MOST_NEWTON_STEPS: usize = 12;

/// Where a mark was aimed, and where it fell.
pub type Sighting = [[f64; 2]; 2];

/// Why sightings make no lens.
#[derive(Clone, Debug, PartialEq)]
pub enum LensError {
    /// These sightings, by their index, disagree with the others, which put them there.
    Mistyped(Vec<(usize, [f64; 2])>),
    /// Near this aim the map folds over, or its scale is absurd.
    Folds([f64; 2]),
}

/// The map from the mirrors' coordinates to the work's.
#[derive(Clone, Debug, PartialEq)]
pub struct Lens {
    surface: Surface,
    middle: f64,
    reach: f64,
    /// The lowest and highest X, and Y, that the field reaches on the work.
    pub extents: [[f64; 2]; 2],
    /// Bounds on the first three derivatives of a mirror's aim, for a motion of the spot at a speed
    /// of one on each axis.
    pub strain: [f64; 3],
    /// The same for the first derivative of the correction alone.
    pub stretch: f64,
    /// The rms scatter of the sightings about the map.
    pub noise: f64,
}

impl Lens {
    /// The optics may magnify by up to this, or by its inverse.
    pub const MOST_SCALE: f64 = 2.0;

    /// The smoothest map over `field` that explains the sightings.
    pub fn fit(field: [f64; 2], sightings: &[Sighting]) -> Result<Self, LensError> {
        let (middle, reach) = (field[0].midpoint(field[1]), (field[1] - field[0]) / 2.0);
        let scaled = |&[aim, fell]: &Sighting| [aim.map(|at| (at - middle) / reach), fell];
        let points = Vec::from_iter(sightings.iter().map(scaled));
        let fit = Fit::new(&points).ok_or(LensError::Folds([middle; 2]))?;
        let mistyped = blunders(&points, &fit);
        if !mistyped.is_empty() {
            return Err(LensError::Mistyped(mistyped));
        }
        let mut lens = Self {
            surface: fit.surface,
            middle,
            reach,
            extents: [[f64::MAX, f64::MIN]; 2],
            strain: [0.0; 3],
            stretch: 0.0,
            noise: fit.noise,
        };
        let step = |n: u32| field[0] + 2.0 * reach * f64::from(n) / f64::from(SURVEY_STEPS);
        for (i, j) in (0..=SURVEY_STEPS).flat_map(|i| (0..=SURVEY_STEPS).map(move |j| (i, j))) {
            let aim = [step(i), step(j)];
            lens.survey(aim).ok_or(LensError::Folds(aim))?;
        }
        Ok(lens)
    }

    /// Where the spot falls with the mirrors at `aim`.
    pub fn spot(&self, aim: [f64; 2]) -> [f64; 2] {
        self.slopes::<1>(aim)[0][0]
    }

    /// The mirrors' position, velocity and acceleration that give the spot these. There are none
    /// far outside the field.
    pub fn aim(&self, [spot, velocity, acceleration]: [[f64; 2]; 3]) -> Option<[[f64; 2]; 3]> {
        let mut aim = Vector2::repeat(self.middle);
        for _ in 0..MOST_NEWTON_STEPS {
            let slopes = self.slopes::<2>(aim.into());
            let step = jacobian(&slopes).try_inverse()?
                * (Vector2::from(spot) - Vector2::from(slopes[0][0]));
            aim += step;
            if step.amax() < 1e-7 * self.reach {
                let slopes = self.slopes::<3>(aim.into());
                let inverse = jacobian(&slopes).try_inverse()?;
                let speed = inverse * Vector2::from(velocity);
                let bend = Vector2::from(slopes[2][0]) * speed.x * speed.x
                    + Vector2::from(slopes[1][1]) * 2.0 * speed.x * speed.y
                    + Vector2::from(slopes[0][2]) * speed.y * speed.y;
                let acceleration = inverse * (Vector2::from(acceleration) - bend);
                return Some([aim, speed, acceleration].map(Into::into));
            }
        }
        None
    }

    /// How much further the spot goes than the mirrors, as they pass `aim` at `velocity`. Where they
    /// are still, it is taken to be one.
    pub fn magnification(&self, aim: [f64; 2], velocity: [f64; 2]) -> f64 {
        let heading = Vector2::from(velocity).try_normalize(0.0);
        heading.map_or(1.0, |it| (jacobian(&self.slopes::<2>(aim)) * it).norm())
    }

    fn slopes<const N: usize>(&self, aim: [f64; 2]) -> Slopes<N> {
        let mut slopes = (self.surface).slopes::<N>(aim.map(|at| (at - self.middle) / self.reach));
        for (i, row) in slopes.iter_mut().enumerate() {
            for (j, slope) in row.iter_mut().enumerate() {
                *slope = slope.map(|it| it / self.reach.powi((i + j) as i32));
            }
        }
        slopes
    }

    /// Widens its bounds to hold at `aim`, if the map is sound there.
    fn survey(&mut self, aim: [f64; 2]) -> Option<()> {
        let slopes = self.slopes::<4>(aim);
        for (extent, at) in self.extents.iter_mut().zip(slopes[0][0]) {
            *extent = [extent[0].min(at), extent[1].max(at)];
        }
        let norm = |matrix: Matrix2<f64>| matrix.abs().column_sum().max();
        let scales = jacobian(&slopes).singular_values();
        let is_sound = scales.min() >= 1.0 / Self::MOST_SCALE && scales.max() <= Self::MOST_SCALE;
        let inverse = jacobian(&slopes).try_inverse().filter(|_| is_sound)?;
        let size = |weights: &[f64]| {
            let terms = weights.iter().enumerate();
            let terms =
                terms.map(|(i, it)| Vector2::from(slopes[i][weights.len() - 1 - i]).abs() * *it);
            terms.sum::<Vector2<f64>>().max()
        };
        let (first, bend) = (norm(inverse), size(&[1.0, 2.0, 1.0]));
        let second = first.powi(3) * bend;
        let third =
            first.powi(4) * size(&[1.0, 3.0, 3.0, 1.0]) + 3.0 * first.powi(2) * bend * second;
        for (most, here) in self.strain.iter_mut().zip([first, second, third]) {
            *most = most.max(here);
        }
        self.stretch = self.stretch.max(norm(inverse - Matrix2::identity()));
        Some(())
    }
}

fn jacobian<const N: usize>(slopes: &Slopes<N>) -> Matrix2<f64> {
    Matrix2::from_columns(&[slopes[1][0].into(), slopes[0][1].into()])
}

/// Sets aside the points that fit worst, one by one, and judges each by all that are left.
fn blunders(points: &[Sighting], whole: &Fit) -> Vec<(usize, [f64; 2])> {
    let expected = |fit: &Fit, n: usize| fit.surface.slopes::<1>(points[n][0])[0][0];
    let miss = |fit: &Fit, n: usize| {
        (Vector2::from(expected(fit, n)) - Vector2::from(points[n][1])).norm()
    };
    let (mut kept, mut suspects) = (Vec::from_iter(0..points.len()), Vec::new());
    let (mut latest, mut found) = (None, Vec::new());
    while suspects.len() < MOST_SUSPECTS.min(points.len() / 8) {
        let fit = latest.as_ref().unwrap_or(whole);
        let free = Vec::from_iter(fit.leverages().into_iter().map(|it| (1.0 - it).max(1e-9)));
        // By how much the others would miss each point, and how odd that is.
        let alone = |place: usize| miss(fit, kept[place]) / free[place];
        let oddness = |place: usize| alone(place) * free[place].sqrt();
        let doubtful = (0..kept.len()).filter(|&place| alone(place) > LEAST_BLUNDER);
        let Some(worst) = doubtful.max_by(|&a, &b| oddness(a).total_cmp(&oddness(b))) else {
            break;
        };
        suspects.push(kept.remove(worst));
        let Some(fit) = Fit::new(&Vec::from_iter(kept.iter().map(|&n| points[n]))) else {
            break;
        };
        let is_blunder = |&n: &usize| {
            miss(&fit, n) > LEAST_BLUNDER.max(BLUNDER_DOUBTS * fit.doubt(points[n][0]))
        };
        // Setting aside sound points only flatters the rest, so the last must itself be a blunder.
        if suspects.last().is_some_and(is_blunder) {
            let blunders = suspects.iter().copied().filter(is_blunder);
            found = Vec::from_iter(blunders.map(|n| (n, expected(&fit, n))));
        }
        latest = Some(fit);
    }
    found.sort_by_key(|it| it.0);
    found
}
