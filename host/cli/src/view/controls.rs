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
const LONGEST_LINE: usize = 250;

/// What the operator wants done next.
#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    Jog(Jog),
    Typed(String),
    /// A line whose end was lost.
    Overlong,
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
}

#[derive(Clone)]
pub struct Controls {
    pub activity: Activity,
    pub request: Option<Request>,
    pub is_held: bool,
    pub override_percent: u8,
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
            is_held: false,
            override_percent: 100,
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
        (self.is_held, self.is_stopping) = (false, false);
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
            (Activity::Idle, _) => self.press_idle(key, at),
            (_, KeyCode::Char(' ')) => self.is_held = true,
            (_, KeyCode::Esc) => self.is_stopping = true,
            (_, KeyCode::Enter) if !is_repeated_enter => {
                self.is_held = false;
                self.waits_since.take_if(|since| *since <= at);
            }
            _ => {}
        }
    }

    fn press_idle(&mut self, key: KeyCode, at: Instant) {
        match key {
            KeyCode::Char('q' | 'Q') => self.is_leaving = true,
            KeyCode::Char(':') => self.typing = Some(String::new()),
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
        jog.axes[axis] = Some(direction * self.step().unwrap_or(speed * LONGEST_JOG_S));
        (jog.speed, jog.stops_at_limit) = (Some(speed), true);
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
