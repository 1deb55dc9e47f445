//! Writing the G-code.

use std::fmt::{Arguments, Write};

use truefeed_files::Problem;

use crate::job::ROLES;
use crate::pose::Pose;
use crate::{Job, Plan, Progress};

pub(crate) const MAX_MOVES: usize = 2_000_000;
/// Rapids stay this far above the die, besides the allowance and the clearance.
const RAPID_HEIGHT_MM: f64 = 5.0;
const SPIN_UP_S: f64 = 5.0;

impl Plan<'_> {
    /// The G-code. [`verify`](Self::verify) it before it goes to a machine.
    pub fn program(&self, progress: Progress) -> Result<String, Problem> {
        let job = &self.job;
        let mut writer = Writer {
            job,
            die_radius_mm: self.groove.die_radius_mm,
            text: String::new(),
            at: Pose::default(),
        };
        writer.begin(self);
        let mut moves = 0;
        for (index, polar_deg) in self.polar_angles_deg().enumerate() {
            let mut points = self.pass(polar_deg).points()?;
            moves += points.len();
            if moves > MAX_MOVES {
                return Err(Problem::error(format!(
                    "the program would have over {MAX_MOVES} moves"
                ))
                .with_cure(
                    "use fewer passes, a larger --chord-tolerance or more rounds of --smooth",
                ));
            }
            if index % 2 == 1 && !job.one_way {
                points.reverse();
            }
            let (number, passes) = (index + 1, self.passes());
            writer.line(format_args!(
                "(pass {number} of {passes}, {polar_deg:.3} deg from the bottom)"
            ));
            writer.approach(points[0].pose, index == 0 || job.one_way);
            for ends in points.windows(2) {
                writer.feed(
                    ends[1].pose,
                    job.feed_mm_min / ends[0].contact_travel_mm(&ends[1]),
                );
            }
            writer.retract(number == passes || job.one_way);
            progress(number as f64 / passes as f64);
        }
        writer.line(format_args!("G94\nM5\nM2"));
        Ok(writer.text)
    }
}

struct Writer<'a> {
    job: &'a Job,
    die_radius_mm: f64,
    text: String,
    at: Pose,
}

impl Writer<'_> {
    fn begin(&mut self, plan: &Plan) {
        let job = self.job;
        self.line(format_args!(
            "(Pilger roll die: radius {} mm, wheel {} mm, corner {} mm)\n\
             ({} passes, allowance {} mm, scallop {:.5} mm, chord tolerance {} mm)",
            plan.groove.die_radius_mm,
            job.wheel_radius_mm,
            job.corner_radius_mm,
            plan.passes(),
            job.allowance_mm,
            plan.scallop_mm(),
            job.chord_mm(),
        ));
        let named: Vec<_> = job
            .axes()
            .iter()
            .zip(ROLES)
            .map(|(axis, role)| format!("{} {role}", axis.0))
            .collect();
        self.line(format_args!("(Wheel centre: {})", named.join(", ")));
        // Blending may use a quarter of the tolerance, as the chords do by default.
        self.line(format_args!(
            "G17 G21 G40 G49 G80 G90 G94\nG64 P{:.5}",
            job.tolerance_mm / 4.0
        ));
        self.rapid_up();
        match job.wheel_rpm {
            Some(rpm) => self.line(format_args!("S{rpm:.0} M3\nG4 P{SPIN_UP_S:.1}")),
            None => self.line(format_args!("M0 (start the wheel, then resume)")),
        }
        self.line(format_args!("G93"));
    }

    /// The wheel enters the groove down its middle, and meets the surface slowly.
    fn approach(&mut self, start: Pose, from_above: bool) {
        if from_above {
            let middle = self.middle(start);
            self.at = Pose {
                z_mm: self.at.z_mm,
                ..middle
            };
            self.words("G0", self.at, |_| true);
            self.text.push('\n');
            self.link(middle, self.job.feed_mm_min);
        }
        self.link(self.lifted(start), self.job.feed_mm_min);
        self.link(start, self.job.plunge_mm_min());
    }

    fn retract(&mut self, to_above: bool) {
        let end = self.at;
        self.link(self.lifted(end), self.job.feed_mm_min);
        if to_above {
            self.link(self.middle(end), self.job.feed_mm_min);
            self.rapid_up();
        }
    }

    /// The wheel in the groove's middle, with its corner's centre above the rim. The places that a
    /// wheel can take in a section form a convex set, so a straight move to here is always clear.
    fn middle(&self, pose: Pose) -> Pose {
        let level_mm = self.die_radius_mm + self.job.core_radius_mm();
        Pose {
            x_mm: 0.0,
            z_mm: pose.z_mm.max(level_mm) + self.job.clearance_mm,
            ..pose
        }
    }

    fn lifted(&self, pose: Pose) -> Pose {
        let middle = self.middle(pose);
        pose.towards(middle, self.job.clearance_mm / pose.travel_mm(middle, 0.0))
    }

    /// Moves the radial axis alone, which is safe from anywhere.
    fn rapid_up(&mut self) {
        let job = self.job;
        self.at.z_mm = self.die_radius_mm
            + job.wheel_radius_mm
            + job.allowance_mm
            + job.clearance_mm
            + RAPID_HEIGHT_MM;
        self.words("G0", self.at, |letter| letter == job.axes()[2].0);
        self.text.push('\n');
    }

    fn link(&mut self, to: Pose, mm_min: f64) {
        let length_mm = self.at.travel_mm(to, self.job.wheel_radius_mm);
        if length_mm > 1e-4 {
            self.feed(to, mm_min / length_mm);
        }
    }

    fn feed(&mut self, to: Pose, per_minute: f64) {
        self.words("G1", to, |_| true);
        let decimals = (5.0 - per_minute.log10().floor()).max(1.0) as usize;
        self.line(format_args!(" F{per_minute:.decimals$}"));
        self.at = to;
    }

    fn words(&mut self, motion: &str, pose: Pose, wanted: impl Fn(char) -> bool) {
        self.text += motion;
        for (letter, value) in self.job.words(pose).filter(|word| wanted(word.0)) {
            // Adding zero turns a −0 into 0.
            let _ = write!(
                self.text,
                " {letter}{:.5}",
                (value * 1e5).round() / 1e5 + 0.0
            );
        }
    }

    fn line(&mut self, line: Arguments) {
        let _ = writeln!(self.text, "{line}");
    }
}
