//! Whether the wheel fits the groove, across and along.

use truefeed_files::Problem;

use crate::contact::{Contact, Polar};
use crate::groove::Section;
use crate::verify::Scene;
use crate::{Groove, Job, even_steps};

/// The wheel's centre must advance at least this share of what its contact does. At zero the
/// wheel has the groove's own curvature, and its path has a cusp.
const LEAST_ADVANCE: f64 = 0.02;
/// Of the tolerance that the chords leave, the share that a wheel on its exact path may cut
/// elsewhere.
const INTERFERENCE_SHARE: f64 = 0.8;
const MOST_INSET_DEG: f64 = 2.5;

/// An angle along the groove, and one from its bottom.
type Place = (f64, f64);

/// Rounds down, so that the radius that is offered does fit.
fn hundredths_below(radius_mm: f64) -> f64 {
    ((radius_mm - 1e-6) * 100.0).floor() / 100.0
}

pub(crate) fn across(groove: &Groove, job: &Job) -> Result<(), Problem> {
    let tightest = |s: &Section| {
        (s.depth_mm.powi(2) / s.half_width_mm).min(s.half_width_mm.powi(2) / s.depth_mm)
    };
    let keep_tighter = |a: Section, b: Section| {
        if tightest(&b) < tightest(&a) - 1e-9 {
            b
        } else {
            a
        }
    };
    let sections = groove.sections(4 * groove.steps());
    let section = sections.fold(groove.section(groove.span_deg[0]), keep_tighter);
    let room_mm = tightest(&section) - job.allowance_mm;
    if job.corner_radius_mm < room_mm - 1e-9 {
        return Ok(());
    }
    let cause = format!(
        "the wheel's corner of {} mm does not fit across the groove at {:.1}°, whose {} curves with a radius of {:.3} mm",
        job.corner_radius_mm,
        section.angle_deg,
        if section.depth_mm < section.half_width_mm {
            "rim"
        } else {
            "bottom"
        },
        tightest(&section),
    );
    Err(
        Problem::error(cause).with_cure(match hundredths_below(room_mm) {
            radius if radius >= 0.5 => {
                format!("the largest corner radius that fits is {radius:.2} mm")
            }
            _ => "no corner fits: check the table there, and the allowance".to_owned(),
        }),
    )
}

/// The polar angle of the outermost passes.
///
/// At the rim the wheel's flat side stands against the wall, and cuts into any hollow. A pass well
/// inside may not, and within half a step it leaves no more than a scallop on the rim.
pub(crate) fn along(groove: &Groove, job: &Job, step_deg: f64) -> Result<f64, Problem> {
    let job = &Job {
        corrections: true,
        ..job.clone()
    };
    // The groove is symmetrical, so one side will do.
    let misfits_on = |polars_deg: &[f64]| {
        let angles = even_steps(groove.span_deg, (4 * groove.steps()).clamp(400, 1440));
        let places = angles.flat_map(|angle| polars_deg.iter().map(move |&polar| (angle, polar)));
        misfits(groove, job, &places.collect::<Vec<_>>())
    };
    let near_rim = [1.0, 2.0, 4.0, 8.0, 16.0].map(|steps| 90.0 - steps * step_deg);
    let polars_deg: Vec<f64> = even_steps([0.0, 80.0], 8)
        .chain(near_rim.into_iter().filter(|&deg| deg > 80.0))
        .collect();
    let inner = misfits_on(&polars_deg);
    let mut limits = Vec::new();
    for rim_deg in [90.0, 90.0 - (step_deg / 2.0).min(MOST_INSET_DEG)] {
        let tight = [inner.clone(), misfits_on(&[rim_deg])].concat();
        if tight.is_empty() {
            return Ok(rim_deg);
        }
        limits.push(largest_wheel(groove, job, tight));
    }
    let (fits_mm, (angle_deg, polar_deg)) = limits[usize::from(limits[1].0 > limits[0].0)];
    let cause = format!(
        "the wheel of radius {} mm does not fit along the groove at {angle_deg:.1}°, {polar_deg:.1}° from its bottom",
        job.wheel_radius_mm,
    );
    let largest = format!(
        "the largest wheel radius that fits is {:.2} mm",
        hundredths_below(fits_mm)
    );
    Err(Problem::error(cause).with_cure(match fits_mm {
        ..0.5 => "no wheel fits: check the table there, or use more rounds of --smooth".to_owned(),
        _ if fits_mm < job.corner_radius_mm => {
            largest + ", with a corner no larger; check the table there"
        }
        _ if polar_deg > 80.0 => {
            largest + "; the rim is hollow there, and a looser --tolerance or more rounds of --smooth may allow this one"
        }
        _ => largest + "; if the table is rough there, use more rounds of --smooth",
    }))
}

/// The largest radius that fits all of these places, and the place that limits it.
fn largest_wheel(groove: &Groove, job: &Job, mut tight: Vec<Place>) -> (f64, Place) {
    // Radii under the corner's own stand for a ball.
    let sized = |radius_mm: f64| Job {
        wheel_radius_mm: radius_mm,
        corner_radius_mm: job.corner_radius_mm.min(radius_mm),
        ..job.clone()
    };
    let (mut fits_mm, mut fails_mm) = (0.0, job.wheel_radius_mm);
    while fails_mm - fits_mm > 0.002 {
        let radius_mm = (fits_mm + fails_mm) / 2.0;
        match misfits(groove, &sized(radius_mm), &tight) {
            none if none.is_empty() => fits_mm = radius_mm,
            tighter => (tight, fails_mm) = (tighter, radius_mm),
        }
    }
    (fits_mm, tight[tight.len() / 2])
}

/// The places where the wheel outcurves the pass, or touches there and cuts somewhere else.
fn misfits(groove: &Groove, job: &Job, places: &[Place]) -> Vec<Place> {
    const NUDGE_DEG: f64 = 1e-3;
    let mut scene = Scene::new(groove, job);
    let spare_mm = (job.tolerance_mm - job.chord_mm()).max(job.tolerance_mm / 10.0);
    let misfit = |&(angle_deg, polar_deg): &Place| {
        let polar = Polar::new(polar_deg);
        let [here, next] = [0.0, NUDGE_DEG]
            .map(|nudge| Contact::new(&groove.section(angle_deg + nudge), polar).pose(job));
        let advance_deg =
            next.a_deg - here.a_deg - ((next.y_mm - here.y_mm) / here.z_mm).to_degrees();
        advance_deg < LEAST_ADVANCE * NUDGE_DEG
            || scene.nearest(here).gap_mm < -INTERFERENCE_SHARE * spare_mm
    };
    places.iter().copied().filter(misfit).collect()
}
