//! G33 and G76: one pass through a chain of strokes.

use truefeed_driver::Tracking;
use truefeed_files::Problem;
use truefeed_path::{AXES, Corner, Feed, Point};

use super::gearing::{Flaw, Gearing};
use super::pass::{self, Pass, Stroke};
use super::profile::Profile;

/// Passes at any two speeds agree this well, or there is a warning.
pub const GROOVE_MM: f64 = 0.01;
/// A corner that is rounded by no more than this counts as exact.
const EXACT_MM: f64 = 0.001;

pub struct Thread<'a>(pub &'a [Stroke]);

impl Thread<'_> {
    pub fn plan(&self, gearing: &Gearing) -> Result<Pass, Problem> {
        let (strokes, first) = (self.0, &self.0[0]);
        if let Some(other) = strokes.iter().find(|stroke| stroke.rpm != first.rpm) {
            let (from, to) = (first.rpm, other.rpm);
            let cause = format!("the spindle goes from {from} to {to} rpm within this thread");
            let cure = "keep one speed to the end of the pass";
            return Err(Problem::error(cause).at_line(other.line).with_cure(cure));
        }
        self.at_speed(gearing, first.rpm).map_err(|flaw| {
            let passes = |gearing: &Gearing, rpm| {
                gearing.check_range(rpm).is_ok() && self.at_speed(gearing, rpm).is_ok()
            };
            let advise = |rpm, way: &str| format!("thread at {rpm} rpm {way}");
            let refusal = gearing.refusal(format!("this thread {flaw}"), first.rpm, passes, advise);
            refusal.at_line(first.line)
        })
    }

    /// Fills in those of its warnings that there are none of yet: of a corner, and of its ends.
    pub fn warn(&self, gearing: &Gearing, [corner, ends]: &mut [Option<Problem>; 2]) {
        let (strokes, rpm) = (self.0, self.0[0].rpm);
        let Ok(profile) = self.profile(gearing, rpm) else {
            return;
        };
        let slower = |is_good: &dyn Fn(&Profile, f64) -> bool| {
            let passes = |rpm| self.profile(gearing, rpm).is_ok_and(|at| is_good(&at, rpm));
            let rpm = gearing.passing_rpm(rpm, passes)?;
            Some(format!("thread at {rpm} rpm or less, or "))
        };
        if let (None, Some((leg, allowed))) = (&corner, self.worst_corner(&profile)) {
            let cause = format!(
                "to keep its lead, this thread rounds a corner by {:.4} mm, which is over {allowed}",
                profile.rounding(leg)
            );
            let cure = slower(&|profile, _| self.worst_corner(profile).is_none());
            let cure = cure.unwrap_or_default() + "make the corner gentler, if that matters";
            *corner = Some(
                Problem::warning(cause)
                    .at_line(strokes[leg].line)
                    .with_cure(cure),
            );
        }
        let ramp_turns = |profile: &Profile, rpm: f64| {
            let [from_s, to_s] = profile.steady_s();
            from_s.max(profile.start_s(strokes.len()) - to_s) * rpm * gearing.stretch() / 60.0
        };
        if ends.is_none() && ramp_turns(&profile, rpm) > 1.0 {
            let cause = format!(
                "this thread is off its lead for up to {:.2} mm at each end, as the axes start and stop",
                ramp_turns(&profile, rpm) * self.longest().lead
            );
            let cure = slower(&|profile, rpm| ramp_turns(profile, rpm) <= 1.0);
            let cure = cure.unwrap_or_default() + "start and end that far from the work";
            *ends = Some(
                Problem::warning(cause)
                    .at_line(strokes[0].line)
                    .with_cure(cure),
            );
        }
    }

    fn at_speed(&self, gearing: &Gearing, rpm: f64) -> Result<Pass, Flaw> {
        let (strokes, profile) = (self.0, self.profile(gearing, rpm)?);
        let feed = |stroke: &Stroke| Feed::PerRevolution {
            mm: stroke.lead,
            rpm: rpm * gearing.stretch(),
            locked: gearing.tracking.is_some(),
        };
        let mut events = Vec::new();
        for (leg, stroke) in strokes.iter().enumerate() {
            let steps = stroke.after.iter();
            events.extend(steps.map(|step| (profile.start_s(leg), pass::event(step))));
        }
        let mut pass = Pass::default();
        pass.lead_in(gearing, &profile, &strokes[0], feed(&strokes[0]));
        pass.follow(&profile, events, |leg| {
            (strokes[leg].line, feed(&strokes[leg]))
        });
        if let Some(tracking) = gearing.tracking {
            let pieces: usize = pass
                .segments()
                .map(|segment| tracking.pieces(segment))
                .sum();
            if pieces > Tracking::MOST_PIECES {
                let most = Tracking::MOST_PIECES;
                return Err(format!(
                    "has {pieces} pieces, and the card's queue holds {most}"
                ));
            }
            let planned_s: f64 = pass.segments().map(|segment| segment.duration_s).sum();
            pass.from_index = Some([rpm, planned_s * gearing.stretch()]);
        }
        Ok(pass)
    }

    fn profile(&self, gearing: &Gearing, rpm: f64) -> Result<Profile, Flaw> {
        let (strokes, planned_rpm) = (self.0, rpm * gearing.stretch());
        let mut leads: Point = [0.0; AXES];
        for stroke in strokes {
            let own = stroke.leads();
            leads = std::array::from_fn(|axis| leads[axis].max(own[axis].abs()));
        }
        gearing.check_velocity(&leads, planned_rpm)?;
        let spare = gearing.spare(&leads)?;
        gearing.check_phase(rpm)?;
        let leg = |stroke: &Stroke| (stroke.motion.end, stroke.turns() * 60.0 / planned_rpm);
        let legs = Vec::from_iter(strokes.iter().map(leg));
        pass::profile(strokes[0].motion.start, &legs, &spare)
    }

    /// The leg that starts with the most rounding beyond its tolerance, and that tolerance.
    fn worst_corner(&self, profile: &Profile) -> Option<(usize, f64)> {
        let allowed = |leg: usize| match self.0[leg - 1].motion.corner {
            Corner::Blend(tolerance) => tolerance.clamp(EXACT_MM, GROOVE_MM),
            _ => EXACT_MM,
        };
        // G76 plunges to its entry taper in the air, where the corner is only part of the start.
        let (first, along) = (self.0[0].leads(), self.longest().leads());
        let plunges = first
            .iter()
            .zip(along)
            .all(|(first, along)| first * along == 0.0);
        let corners = (1 + usize::from(plunges)..self.0.len()).map(|leg| (leg, allowed(leg)));
        let excess = |&(leg, allowed): &(usize, f64)| profile.rounding(leg) - allowed;
        let worst = corners.max_by(|a, b| excess(a).total_cmp(&excess(b)));
        worst.filter(|corner| excess(corner) > 0.0)
    }

    fn longest(&self) -> &Stroke {
        let longest = self.0.iter().max_by(|a, b| a.length.total_cmp(&b.length));
        longest.unwrap_or(&self.0[0])
    }
}
