//! What the keys do.
//!
//! A terminal reports that a key goes down and that it repeats, but not that it comes up. So no
//! key is a toggle, no jog is ever queued, and a continuous jog lasts only while repeats come.

use std::time::{Duration, Instant};

use crossterm::event::{Event, KeyCode, KeyEventKind, KeyModifiers};
use truefeed_controller::Jog;
use truefeed_path::AXES;

/// A key that has not repeated for this long is up. Keyboards repeat at 10 Hz or more.
const KEY_LAPSE: Duration = Duration::from_millis(150);
/// The card is given no more than this much of a continuous jog at once.
const LONGEST_JOG_S: f64 = 30.0;
/// `None` is continuous.
const STEPS: [Option<f64>; 6] = [
    Some(0.001),
    Some(0.01),
    Some(0.1),
    Some(1.0),
    Some(10.0),
    None,
];
const SPEED_PERCENTS: [u8; 6] = [1, 2, 5, 10, 25, 50];
const OVERRIDE_STEP: u8 = 10;
const MOST_OVERRIDE: u8 = 200;
const LEAST_SPINDLE: u8 = 10;
const RAPID_PERCENTS: [u8; 5] = [5, 10, 25, 50, 100];
const LONGEST_LINE: usize = 250;

/// What the operator wants done next.
#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    Jog(Jog),
    Typed(String),
    /// A line whose end was lost.
    Overlong,
}

/// What the operator wants of a move that is under way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wish {
    Hold,
    Resume,
    /// Resume, with what the prompt asks for done.
    GoOn,
    StopSpindle,
}

/// What the machine is busy with.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Activity {
    Idle,
    /// With its key, and when that was last seen down.
    Jog(KeyCode, Instant),
    /// Homing, or another typed command.
    Command,
    /// Typed G-code.
    Lines,
    Program,
    /// Another client of a server is moving the machine.
    Watching,
}

#[derive(Clone)]
pub struct Controls {
    pub activity: Activity,
    pub request: Option<Request>,
    pub wish: Option<Wish>,
    /// G-code is held at rest, so the jog keys work.
    pub is_paused: bool,
    /// The G-code that a jog has left.
    pub left: Option<Activity>,
    pub override_percent: u8,
    pub spindle_percent: u8,
    rapid: usize,
    /// The millimetres in a step of 1.
    step_mm: f64,
    pub is_stopping: bool,
    pub is_leaving: bool,
    /// Since when a program has been waiting for the Enter key.
    pub waits_since: Option<Instant>,
    pub typing: Option<String>,
    /// The axis that `<` and `>` jog.
    pub marked: usize,
    step: usize,
    speed: usize,
    /// Keys that came before this were pressed while the machine was busy.
    idle_since: Instant,
    last_enter: Option<Instant>,
    max_velocity: [Option<f64>; AXES],
}

impl Controls {
    pub fn new(activity: Activity, max_velocity: [Option<f64>; AXES], now: Instant) -> Self {
        Self {
            activity,
            request: None,
            wish: None,
            is_paused: false,
            left: None,
            override_percent: 100,
            spindle_percent: 100,
            rapid: RAPID_PERCENTS.len() - 1,
            step_mm: 1.0,
            is_stopping: false,
            is_leaving: false,
            waits_since: None,
            typing: None,
            marked: max_velocity.iter().position(Option::is_some).unwrap_or(0),
            step: 2,
            speed: 3,
            idle_since: now,
            last_enter: None,
            max_velocity,
        }
    }

    /// Makes the steps of X, Y and Z from 0.0001 to 1 inch.
    pub fn step_in_inches(&mut self) {
        self.step_mm = 2.54;
    }

    /// Of the feed, the rapids and the spindle.
    pub fn percents(&self) -> [u8; 3] {
        let rapid = RAPID_PERCENTS[self.rapid];
        [self.override_percent, rapid, self.spindle_percent]
    }

    /// Has the keys go on from overrides that were set elsewhere, or refused.
    pub fn adopt_percents(&mut self, [feed, rapid, spindle]: [u8; 3]) {
        (self.override_percent, self.spindle_percent) = (feed, spindle.max(LEAST_SPINDLE));
        self.rapid = (RAPID_PERCENTS.iter().rposition(|&step| step <= rapid)).unwrap_or(0);
    }

    /// In mm or degrees.
    pub fn step_of(&self, axis: usize) -> Option<f64> {
        Some(self.step()? * if axis < 3 { self.step_mm } else { 1.0 })
    }

    pub fn step(&self) -> Option<f64> {
        STEPS[self.step]
    }

    pub fn speed_percent(&self) -> u8 {
        SPEED_PERCENTS[self.speed]
    }

    pub fn must_stop(&self, now: Instant) -> bool {
        let is_key_up = matches!(self.activity, Activity::Jog(_, seen)
            if self.step().is_none() && now.duration_since(seen) > KEY_LAPSE);
        self.is_stopping || self.is_leaving || is_key_up
    }

    pub fn become_idle(&mut self, now: Instant) {
        (self.activity, self.idle_since, self.waits_since) = (Activity::Idle, now, None);
        (self.is_paused, self.left, self.is_stopping) = (false, None, false);
    }

    /// A jog away from G-code has ended.
    pub fn come_back(&mut self, now: Instant) {
        if let Some(activity) = self.left.take() {
            (self.activity, self.idle_since, self.is_stopping) = (activity, now, false);
        }
    }

    pub fn take(&mut self, event: Event, at: Instant) {
        match event {
            Event::Paste(text) => {
                let first_line = text.lines().next().unwrap_or_default();
                first_line
                    .chars()
                    .for_each(|letter| self.type_letter(letter));
            }
            Event::Key(key) if key.kind != KeyEventKind::Release => {
                let is_chord = key.modifiers.intersects(!KeyModifiers::SHIFT);
                match key.code {
                    // A terminal sends the same byte for Ctrl-\ as for Ctrl-4.
                    KeyCode::Char('c' | '\\' | '4')
                        if key.modifiers.contains(KeyModifiers::CONTROL) =>
                    {
                        self.is_leaving = true;
                    }
                    // Esc and a key in quick succession arrive as that key with Alt.
                    _ if key.modifiers.contains(KeyModifiers::ALT) => self.press(KeyCode::Esc, at),
                    _ if is_chord => self.press(KeyCode::Null, at),
                    code => self.press(code, at),
                }
            }
            _ => {}
        }
    }

    fn press(&mut self, key: KeyCode, at: Instant) {
        let is_repeated_enter = key == KeyCode::Enter
            && (self.last_enter.replace(at))
                .is_some_and(|last| at.duration_since(last) < KEY_LAPSE);
        match (self.activity, key) {
            (Activity::Jog(held, _), _) if key == held => self.activity = Activity::Jog(key, at),
            (Activity::Jog(..), _) => self.is_stopping = true,
            _ if self.typing.is_some() => self.edit(key),
            (_, KeyCode::Char('+' | '=')) => {
                self.override_percent = (self.override_percent + OVERRIDE_STEP).min(MOST_OVERRIDE);
            }
            (_, KeyCode::Char('-' | '_')) => {
                self.override_percent = self.override_percent.saturating_sub(OVERRIDE_STEP);
            }
            (_, KeyCode::Char('r')) => self.rapid = self.rapid.saturating_sub(1),
            (_, KeyCode::Char('R')) => self.rapid = (self.rapid + 1).min(RAPID_PERCENTS.len() - 1),
            (_, KeyCode::Char('m')) => {
                self.spindle_percent = (self.spindle_percent - OVERRIDE_STEP).max(LEAST_SPINDLE);
            }
            (_, KeyCode::Char('M')) => {
                self.spindle_percent = (self.spindle_percent + OVERRIDE_STEP).min(MOST_OVERRIDE);
            }
            (Activity::Idle | Activity::Watching, KeyCode::Char('q' | 'Q')) => {
                self.is_leaving = true
            }
            (Activity::Idle, KeyCode::Char(':')) => self.typing = Some(String::new()),
            (Activity::Idle, _) => self.press_at_rest(key, at),
            (_, KeyCode::Char(' ')) => self.wish = Some(Wish::Hold),
            (_, KeyCode::Esc) => self.is_stopping = true,
            (_, KeyCode::Enter) if !is_repeated_enter => {
                self.wish = Some(match self.waits_since {
                    Some(since) if since <= at => Wish::GoOn,
                    _ => Wish::Resume,
                });
            }
            (_, KeyCode::Char('x')) if self.is_paused => self.wish = Some(Wish::StopSpindle),
            _ if self.is_paused && !self.is_stopping => self.press_at_rest(key, at),
            _ => {}
        }
    }

    fn press_at_rest(&mut self, key: KeyCode, at: Instant) {
        match key {
            KeyCode::Char('s') => self.step = self.step.saturating_sub(1),
            KeyCode::Char('S') => self.step = (self.step + 1).min(STEPS.len() - 1),
            KeyCode::Char('v') => self.speed = self.speed.saturating_sub(1),
            KeyCode::Char('V') => self.speed = (self.speed + 1).min(SPEED_PERCENTS.len() - 1),
            KeyCode::Tab => {
                let mut after = (1..=AXES).map(|ahead| (self.marked + ahead) % AXES);
                self.marked = after.find(|&n| self.max_velocity[n].is_some()).unwrap_or(0);
            }
            _ if at >= self.idle_since => self.begin_jog(key, at),
            _ => {}
        }
    }

    fn begin_jog(&mut self, key: KeyCode, at: Instant) {
        let (axis, direction) = match key {
            KeyCode::Left => (0, -1.0),
            KeyCode::Right => (0, 1.0),
            KeyCode::Down => (1, -1.0),
            KeyCode::Up => (1, 1.0),
            KeyCode::PageDown => (2, -1.0),
            KeyCode::PageUp => (2, 1.0),
            KeyCode::Char('<') => (self.marked, -1.0),
            KeyCode::Char('>') => (self.marked, 1.0),
            _ => return,
        };
        let Some(max_velocity) = self.max_velocity[axis] else {
            return;
        };
        let speed = max_velocity * f64::from(self.speed_percent()) / 100.0;
        let mut jog = Jog::default();
        jog.axes[axis] = Some(direction * self.step_of(axis).unwrap_or(speed * LONGEST_JOG_S));
        (jog.speed, jog.stops_at_limit) = (Some(speed), true);
        self.left = Some(self.activity).filter(|&activity| activity != Activity::Idle);
        (self.request, self.activity) = (Some(Request::Jog(jog)), Activity::Jog(key, at));
    }

    fn edit(&mut self, key: KeyCode) {
        match key {
            KeyCode::Char(letter) => self.type_letter(letter),
            KeyCode::Backspace => drop(self.typing.as_mut().and_then(String::pop)),
            KeyCode::Esc => self.typing = None,
            KeyCode::Enter => {
                if let Some(line) = self.typing.take().filter(|line| !line.trim().is_empty()) {
                    self.request = Some(match line.len() < LONGEST_LINE {
                        true => Request::Typed(line.trim().into()),
                        false => Request::Overlong,
                    });
                    self.activity = Activity::Command;
                }
            }
            _ => {}
        }
    }

    fn type_letter(&mut self, letter: char) {
        if let Some(line) = self
            .typing
            .as_mut()
            .filter(|line| line.len() < LONGEST_LINE)
        {
            line.push(if letter.is_control() { ' ' } else { letter });
        }
    }
}

#[cfg(test)]
mod tests;
