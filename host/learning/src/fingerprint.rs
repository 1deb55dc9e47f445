//! What a learned force is tied to, each as a short hash.

use std::hash::Hasher;

use fnv::FnvHasher;
use truefeed_driver::Filter;
use truefeed_files::Problem;
use truefeed_gcode::Probing;
use truefeed_job::{Job, Summary};
use truefeed_machine::Machine;
use truefeed_motors::Motors;

#[derive(Default)]
struct Digest(FnvHasher);

impl Digest {
    /// To seven digits or so, since machines' sines differ in the last few.
    fn add(&mut self, values: impl IntoIterator<Item = f64>) {
        for value in values {
            self.0.write(&(value as f32 + 0.0).to_le_bytes());
        }
    }

    fn text(self) -> String {
        format!("{:016x}", self.0.finish())
    }
}

/// Checks the job, and hashes its planned motion. So a comment may change, but no move, feed,
/// subroutine, tool or work offset.
pub fn motion(job: &Job) -> Result<(String, Summary), Vec<Problem>> {
    let (mut digest, mut synchronised) = (Digest::default(), None);
    let summary = job.check(|segment, _| {
        let places = [segment.position(segment.duration_s / 2.0), segment.end()];
        let nanos = |value: &f64| (value * 1e9).round();
        digest.add((places.as_flattened().iter().chain([&segment.duration_s])).map(nanos));
        if segment.feed.is_locked() || segment.feed.is_tap() {
            synchronised.get_or_insert(segment.line);
        }
    })?;
    let unrepeated = |what: &str| {
        Problem::error(format!(
            "this program {what}, so it does not repeat tick for tick"
        ))
        .in_file(job.program.name())
        .with_cure("put the part that is to be learned in a program of its own")
    };
    if let Some(line) = synchronised {
        return Err(vec![unrepeated("follows the spindle").at_line(line)]);
    }
    let mut plan = job.plan(Probing::Reported).map_err(|it| vec![it])?;
    plan.by_ref().for_each(drop);
    match plan.interpreter().awaited_input() {
        Some(wait) => Err(vec![unrepeated("reads an input").at_line(wait.line)]),
        None if summary.probes > 0 => Err(vec![unrepeated("probes")]),
        None => Ok((digest.text(), summary)),
    }
}

/// The rate, the motors' resolutions and limits, and all that lies between the path and them.
pub fn machine(machine: &Machine) -> String {
    let mut digest = Digest::default();
    digest.add([machine.rate_hz]);
    for (channel, motor) in machine.motors() {
        let sense = f64::from(motor.invert_output);
        digest.add([channel as f64, motor.counts_per_unit, sense]);
        digest.add([motor.max_velocity, motor.max_acceleration, motor.max_jerk]);
    }
    let motors = Motors::of(machine);
    if !motors.is_direct() {
        digest.0.write(format!("{motors:?}").as_bytes());
    }
    digest.text()
}

/// All that makes each motor's output.
pub fn gains(machine: &Machine) -> String {
    let mut digest = Digest::default();
    for (_, motor) in machine.motors() {
        let it = motor.regulator(machine.rate_hz);
        digest.add([it.kp, it.ki, it.kd, it.derivative_hz, it.output_limit]);
        digest.add([it.kv, it.ka, it.kj, it.kf, motor.holding_force]);
        digest.add(it.filters.into_iter().flat_map(|filter| match filter {
            Some(Filter::Notch { hz, damping, depth }) => [hz, damping, depth],
            Some(Filter::LowPass { hz, damping }) => [hz, damping, -1.0],
            _ => [0.0; 3],
        }));
        digest.add((motor.cogging.iter()).flat_map(|it| [it.pitch, it.sin, it.cos]));
    }
    digest.text()
}
