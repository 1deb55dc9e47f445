//! What a course has found, for whichever face asked for it.

use serde_json::json;
use truefeed_files::Problem;
use truefeed_job::Job;
use truefeed_machine::Machine;
use truefeed_report::{Axis, Findings, Plot, significant};
use truefeed_tuning::tell::{fine, thinned, units};

use crate::Pass;

/// From the rms error of each pass, and from the first pass and the best.
pub fn findings(job: &Job, rms_errors: &[f64], [first, best]: [&Pass; 2]) -> Findings {
    let name = job.program.name();
    let name = name.file_name().unwrap_or(name.as_os_str());
    let mut findings = Findings::new(format!("Learning {}", name.display()));
    let (before, after) = (rms_errors[0], rms_errors[best.number]);
    findings.keys(json!({ "rms_error": rms_errors, "best_pass": best.number }));
    findings.row("Following error, rms", change(0, before, after));
    findings.row(
        "Best pass",
        format!("{} of {}", best.number, rms_errors.len() - 1),
    );
    if best.number == 0 {
        let cause = "no pass was better than the machine alone, so the file corrects nothing";
        findings.warn(
            Problem::warning(cause).with_cure("what is left does not repeat; try `truefeed tune`"),
        );
    }
    best.warnings
        .iter()
        .for_each(|it| findings.warn(it.clone()));

    let points = (0..)
        .zip(rms_errors)
        .map(|(n, rms)| [f64::from(n), 1000.0 * rms]);
    let axes = (Axis::linear("pass", ""), Axis::log("rms error", "µm"));
    let plot = Plot::new("Pass by pass", axes.0, axes.1);
    findings.plot(plot.line("", points.clone()).scatter("", points));
    add_motors(&mut findings, &job.machine, [first, best]);
    findings
}

fn add_motors(findings: &mut Findings, machine: &Machine, [first, best]: [&Pass; 2]) {
    let along = |values: &mut dyn Iterator<Item = f64>| {
        thinned(
            (0..)
                .zip(values)
                .map(|(n, it)| [f64::from(n) * best.sample_s, it]),
        )
    };
    let time = || Axis::linear("program time", "s");
    let mut forces = Plot::new("The learned force", time(), Axis::linear("output", ""));
    let mut motors = serde_json::Map::new();
    for (before, after) in first.motors.iter().zip(&best.motors) {
        let (key, axis) = (
            machine.motor_name(after.channel),
            machine.axis_of(after.channel),
        );
        let (name, errors) = (key.to_uppercase(), [before.rms_error, after.rms_error]);
        motors.insert(key, json!({ "rms_error": errors }));
        findings.row(&name, change(axis, errors[0], errors[1]));
        let error = Axis::linear("error", units(axis)[1]);
        let mut plot = Plot::new(format!("Following error of {name}"), time(), error);
        for (label, followed) in [("alone", before), ("learned", after)] {
            let mut fine = followed.errors.iter().map(|&it| 1000.0 * f64::from(it));
            plot = plot.line(label, along(&mut fine));
        }
        findings.plot(plot);
        forces = forces.line(name, along(&mut after.force.iter().copied()));
    }
    findings.keys(json!({ "motors": motors }));
    if best.number > 0 {
        findings.plot(forces);
    }
}

/// Why a pass that has lost this many frames teaches nothing.
pub fn lost_frames(count: usize) -> Problem {
    Problem::error(format!("{count} frames of this pass were lost"))
        .with_cure("learning needs every tick: free the computer, or lower the rate")
}

/// Such as `2.1 µm → 0.07 µm, 30 times less`.
pub fn change(axis: usize, before: f64, after: f64) -> String {
    let figures = format!("{} → {}", fine(axis, before), fine(axis, after));
    match before / after {
        ratio if ratio.is_finite() && ratio >= 1.5 => {
            format!("{figures}, {} times less", significant(ratio, 2))
        }
        _ => figures,
    }
}
