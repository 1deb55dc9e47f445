//! Feeds that the machine cannot reach. One per revolution is refused, and any other is warned of.

use truefeed_files::Problem;
use truefeed_path::Feed;
use truefeed_planner::Shortfall;

use super::gearing::{Gearing, name_and_unit};

#[derive(Default)]
pub struct Feeds {
    /// The move that was slowed the most, with its line, and the count of all that were.
    slowest: Option<(u32, Feed, Shortfall)>,
    slowed: u64,
}

impl Feeds {
    /// Takes note of a move that is to be planned.
    #[inline]
    pub fn check(
        &mut self,
        gearing: &Gearing,
        line: u32,
        feed: Feed,
        shortfall: Option<Shortfall>,
    ) -> Result<(), Problem> {
        if let Feed::PerRevolution { mm, rpm, .. } = feed {
            return per_revolution(gearing, mm, rpm, shortfall)
                .map_err(|error| error.at_line(line));
        }
        if let Some(new) = shortfall {
            self.slowed += 1;
            if self
                .slowest
                .is_none_or(|(.., old)| new.share < old.share - 1e-9)
            {
                self.slowest = Some((line, feed, new));
            }
        }
        Ok(())
    }

    pub fn warning(&self, gearing: &Gearing) -> Option<Problem> {
        let (line, feed, Shortfall { axis, share, .. }) = self.slowest?;
        let slowing = match feed {
            Feed::Seconds(seconds) => {
                format!(
                    "this move take {:.4} s, not {seconds:.4} s",
                    seconds / share
                )
            }
            Feed::PerSecond(speed) => format!(
                "this move's feed {:.1} a minute, not {:.1}",
                60.0 * speed * share,
                60.0 * speed
            ),
            _ => return None,
        };
        let others = match self.slowed - 1 {
            0 => String::new(),
            1 => ", and one other move is slowed too".into(),
            count => format!(", and {count} other moves are slowed too"),
        };
        let cause = format!("{} makes {slowing}{others}", limit_of(gearing, axis));
        let cure = "lower F, or raise `max_velocity` if the axis can go faster";
        Some(Problem::warning(cause).at_line(line).with_cure(cure))
    }
}

fn per_revolution(
    gearing: &Gearing,
    mm: f64,
    rpm: f64,
    shortfall: Option<Shortfall>,
) -> Result<(), Problem> {
    let most_rpm = shortfall.map_or(f64::INFINITY, |short| short.share * rpm * (1.0 + 1e-12));
    let cause = match (shortfall, gearing.check_speed(rpm)) {
        (Some(Shortfall { axis, share, .. }), _) => format!(
            "{} allows this move only {:.4} mm a turn at {rpm:.0} rpm, not {mm:.4}",
            limit_of(gearing, axis),
            (mm * share * 1e4).floor() / 1e4
        ),
        (None, Err(flaw)) => format!("this feed per revolution {flaw}"),
        (None, Ok(())) => return Ok(()),
    };
    let passes = |gearing: &Gearing, rpm| {
        rpm <= most_rpm
            && gearing
                .check_range(rpm)
                .and(gearing.check_speed(rpm))
                .is_ok()
    };
    let advise = |rpm, way: &str| format!("turn at {rpm} rpm {way}");
    Err(gearing.refusal(cause, rpm, passes, advise))
}

fn limit_of(gearing: &Gearing, axis: usize) -> String {
    let (name, unit) = name_and_unit(axis);
    // A motor stage may leave an odd share of it.
    let limit = (gearing.limits[axis].velocity * 1e3).round() / 1e3;
    format!("{name}'s limit of {limit} {unit}/s")
}
