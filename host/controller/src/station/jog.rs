//! Jogs, and the rules that keep them inside the machine.

use truefeed_driver::{Bus, Cause, Switches};
use truefeed_files::Problem;
use truefeed_machine::{Axis, Units};
use truefeed_path::AXES;

use super::Station;
use super::straight::Target;
use crate::Unfinished;
use crate::desk::Phase;
use crate::unfinished::letter;

/// The usual share of an axis's highest velocity, and the most while its place is not known.
const SLOW: f64 = 0.1;
/// Both ends share one limit input. So unless the axis is homed, backing off may be the wrong way.
const BLIND_BACK_OFF: f64 = 5.0;
const BACK_OFF_SPEED: f64 = 0.02;
/// An axis this near to a soft limit is said to be at it.
const AT_LIMIT_COUNTS: f64 = 5.0;

// `truefeed-job` has a released twin, as a released type must stay in its crate.
/// A straight move that an operator asks for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Jog {
    /// How far each axis is to go.
    pub axes: [Option<f64>; AXES],
    /// The figures are machine positions, and not distances.
    pub is_absolute: bool,
    /// No axis goes faster than this. Without it, each may use a tenth of its highest velocity.
    pub speed: Option<f64>,
    /// A jog that would pass a soft limit ends there, and is not refused.
    pub stops_at_limit: bool,
    /// It takes one axis off its limit switch, slowly, and clears the fault that the switch caused.
    pub backs_off: bool,
}

impl<B: Bus> Station<'_, B> {
    /// Makes a jog, and gives its warnings.
    pub async fn jog(&mut self, jog: &Jog) -> Result<Vec<Problem>, Unfinished> {
        let start = self.position().await?;
        let survey = self.feeder.card.survey()?;
        check_switches(jog, &survey.switches)?;
        let (mut targets, mut warnings) = (Vec::new(), Vec::new());
        for (number, value) in jog.axes.iter().enumerate() {
            let Some(value) = *value else { continue };
            let place = Place {
                number,
                axis: self.axis(number)?,
                units: self.own.machine.readouts,
                start: start[number],
                is_known: survey.homed[number] || !self.own.machine.needs_homing(number),
            };
            let (target, is_short) = place.target(jog, value)?;
            warnings.extend(place.warning(jog, &target));
            let counts = (target.position - place.start).abs() * place.axis.counts_per_unit;
            if is_short && counts < AT_LIMIT_COUNTS {
                let text = format!("{} is at its soft limit", letter(number));
                self.feeder.attendant.message(0, &text);
            }
            targets.push(target);
        }
        if !jog.backs_off {
            return self.make(&targets).await.map(|()| warnings);
        }

        self.feeder.card.ignore_limits(survey.switches.limit)?;
        let moved = async {
            if (survey.status.fault).is_some_and(|fault| fault.cause == Cause::LimitSwitch) {
                self.reset().await?;
            }
            self.make(&targets).await
        };
        let moved = moved.await;
        // Watching a switch that is still pressed would only trip the fault again.
        let pressed = self.feeder.card.switches()?.limit;
        if pressed.contains(&true) {
            self.disarm().await?;
        }
        self.feeder.card.ignore_limits([false; AXES])?;
        let stuck = targets.iter().filter(|target| pressed[target.axis]);
        warnings.extend(stuck.map(|target| {
            let cause = format!("{} is still on its limit switch", letter(target.axis));
            Problem::warning(cause)
                .with_cure("check that it went the right way, and back off again")
        }));
        moved.map(|()| warnings)
    }

    async fn make(&mut self, targets: &[Target]) -> Result<(), Unfinished> {
        self.arm().await?;
        // A program that is jogged away from has darkened its laser, and keeps its other outputs.
        let is_away = (self.desk()).is_some_and(|desk| desk.steering.phase == Phase::Errand);
        if self.own.machine.spindle.laser && !is_away {
            self.switch_off().await?;
        }
        let lease = self.desk().map(|desk| desk.steering.lease.clone());
        let segments = match lease.filter(|lease| lease.lapses()) {
            Some(lease) => self.held(targets, &lease).await?,
            None => self.straight(targets).await?,
        };
        self.at_desk(|desk| desk.steering.lease.begin());
        self.feeder.travel(&segments, |_| Ok(false)).await
    }
}

fn check_switches(jog: &Jog, switches: &Switches) -> Result<(), Unfinished> {
    let moving = Vec::from_iter((0..AXES).filter(|&number| jog.axes[number].is_some()));
    let pressed = switches.limit.iter().position(|&pressed| pressed);
    match (jog.backs_off, pressed, &moving[..]) {
        (false, None, _) => Ok(()),
        (true, _, &[number]) if switches.limit[number] => Ok(()),
        (false, Some(number), _) => Err(Unfinished::refused(
            format!("{} is on its limit switch", letter(number)),
            "jog it away from the switch with --back-off",
        )),
        (true, _, &[number]) => Err(Unfinished::refused(
            format!("{} is not on its limit switch", letter(number)),
            "jog it without --back-off",
        )),
        (true, ..) => Err(Unfinished::refused(
            "only one axis can back off at a time",
            "name one",
        )),
    }
}

/// An axis, and where it stands.
struct Place<'a> {
    number: usize,
    axis: &'a Axis,
    units: Units,
    start: f64,
    /// Its position can be compared with its travel.
    is_known: bool,
}

impl Place<'_> {
    fn length(&self, value: f64) -> String {
        self.units.text(self.number, value)
    }

    /// Where it is to go, and whether a soft limit makes that short of what was asked.
    fn target(&self, jog: &Jog, value: f64) -> Result<(Target, bool), Unfinished> {
        let (number, name) = (self.number, letter(self.number));
        let speed = jog.speed.unwrap_or(SLOW * self.axis.max_velocity);
        if !(value.is_finite() && speed > 0.0) {
            let cause = format!("{name} cannot jog {value} at a speed of {speed}");
            return Err(Unfinished::refused(
                cause,
                "give a finite distance and a speed above 0",
            ));
        }
        if jog.is_absolute && !self.is_known {
            let cause = format!("{name} has not been homed, so it has no machine position yet");
            return Err(Unfinished::refused(
                cause,
                "home it, or jog it by a distance",
            ));
        }
        let wanted = if jog.is_absolute {
            value
        } else {
            self.start + value
        };
        let travel = self.axis.travel.filter(|_| self.is_known);
        if jog.backs_off {
            self.check_back_off(wanted, travel)?;
        }

        // An axis that stands outside its travel may come back, but go no further out.
        let [low, high] = travel.unwrap_or([f64::MIN, f64::MAX]);
        let position = wanted.clamp(low.min(self.start), high.max(self.start));
        let is_short = (position - wanted).abs() > 0.5 / self.axis.counts_per_unit;
        if is_short && !jog.stops_at_limit {
            let [to, low, high] = [wanted, low, high].map(|value| self.length(value));
            let cause = format!("this jog takes {name} to {to}, outside its travel");
            let at = self.length(self.start);
            return Err(Unfinished::refused(
                cause,
                format!("{name} is at {at}, and may go from {low} to {high}"),
            ));
        }
        let share = match (jog.backs_off, self.is_known) {
            (true, _) => BACK_OFF_SPEED,
            (false, false) => SLOW,
            (false, true) => 1.0,
        };
        let target = Target {
            axis: number,
            position,
            speed: speed.min(share * self.axis.max_velocity),
        };
        Ok((target, is_short))
    }

    /// Says so if it has no soft limits, or goes slower than was asked.
    fn warning(&self, jog: &Jog, target: &Target) -> Option<Problem> {
        let (name, speed) = (letter(self.number), self.length(target.speed));
        let cause = match self.is_known {
            false => format!(
                "until it is homed, {name} goes slowly and has no soft limits (at most {speed}/s)"
            ),
            true if jog.speed? > target.speed => format!("{name} may jog at only {speed}/s"),
            true => return None,
        };
        Some(Problem::warning(cause))
    }

    fn check_back_off(&self, wanted: f64, travel: Option<[f64; 2]>) -> Result<(), Unfinished> {
        let (name, distance) = (letter(self.number), wanted - self.start);
        match travel.map(|[low, high]| (low + high) / 2.0 - self.start) {
            Some(inward) if inward * distance < 0.0 => Err(Unfinished::refused(
                format!("this jog takes {name} further into its limit switch"),
                "jog it the other way",
            )),
            None if distance.abs() > BLIND_BACK_OFF + 1e-9 => Err(Unfinished::refused(
                format!("the card cannot tell which end {name} is at"),
                format!(
                    "look at the machine, and back off by {} or less at a time",
                    self.length(BLIND_BACK_OFF)
                ),
            )),
            _ => Ok(()),
        }
    }
}
