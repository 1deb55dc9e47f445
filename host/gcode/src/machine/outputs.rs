//! Spindle, laser, coolant and digital outputs.

use truefeed_files::Problem;
use truefeed_path::{Action, Command, Outputs, Point, Spindle};

use super::Machine;
use super::modes::code;
use crate::Result;
use crate::syntax::{Block, GGroup, MGroup};

impl Machine {
    /// G96, G97 and S.
    pub(super) fn set_speed(&mut self, block: &Block) -> Result {
        if block
            .get(b'$')
            .is_some_and(|spindle| spindle != 0.0 && spindle != -1.0)
        {
            return Err(block.error(
                b'$',
                "the machine has only one spindle",
                "use $0, or leave it out",
            ));
        }
        if block.g(GGroup::Scaling).is_some() && block.has(b'S') {
            self.cap_speed(block)?;
            self.keep_to_cap();
            return Ok(());
        }
        match block.g(GGroup::SpindleMode) {
            Some(960) => self.start_surface_speed(block)?,
            // The spindle keeps its speed: S was a surface speed, and is no number of rpm.
            Some(_) => {
                (self.modes.speed, self.modes.surface_limit_rpm) =
                    (self.rpm_at(self.position), None)
            }
            None => {}
        }
        if let Some(speed) = block.not_negative(b'S', "speed")? {
            self.modes.speed = speed;
        }
        self.keep_to_cap();
        Ok(())
    }

    /// G50 S.
    fn cap_speed(&mut self, block: &Block) -> Result {
        if block.g(GGroup::SpindleMode).is_some() {
            let cause = "S could be the speed, or the limit that G50 sets";
            return Err(block.error(b'S', cause, "give G50 a line of its own"));
        }
        self.modes.speed_cap_rpm = block.positive(b'S', "speed limit")?;
        if self.modes.surface_limit_rpm.is_some() {
            self.modes.surface_limit_rpm = self.modes.speed_cap_rpm;
        }
        Ok(())
    }

    fn keep_to_cap(&mut self) {
        let (Some(cap), speed) = (self.modes.speed_cap_rpm, self.modes.speed) else {
            return;
        };
        match &mut self.modes.surface_limit_rpm {
            Some(limit) => *limit = limit.min(cap),
            None if speed > cap => {
                self.modes.speed = cap;
                let cause =
                    format!("S{speed} is above the limit of G50, so the spindle runs at {cap} rpm");
                self.warn(cause, "lower S, or raise the limit");
            }
            None => {}
        }
    }

    /// M3 to M5, M7 to M9 and M62 to M65.
    pub(super) fn switch_outputs(&mut self, block: &Block) -> Result {
        match block.m(MGroup::Spindle) {
            Some(3) => self.modes.spindle = Spindle::Clockwise,
            Some(4) => self.modes.spindle = Spindle::Counterclockwise,
            Some(_) => self.modes.spindle = Spindle::Off,
            None => {}
        }
        let stays = block.m(MGroup::CoolantOff).is_none();
        self.modes.mist = block.m(MGroup::Mist).is_some() || self.modes.mist && stays;
        self.modes.flood = block.m(MGroup::Flood).is_some() || self.modes.flood && stays;
        let Some(code @ ..=65) = block.m(MGroup::Digital) else {
            return Ok(());
        };
        let Some(bit) = block
            .whole(b'P')?
            .and_then(|output| 1_u8.checked_shl(output))
        else {
            let cause = format!("M{code} needs the number of an output");
            return Err(block.m_error(MGroup::Digital, cause, "give one of P0 to P7"));
        };
        if self.settings.card_outputs & bit != 0 {
            let cause = format!(
                "output {} opens a brake or fires a laser's pulses, which only the card may do",
                bit.ilog2()
            );
            return Err(block.m_error(MGroup::Digital, cause, "use another output"));
        }
        let switch = |bits: u8| {
            if matches!(code, 62 | 64) {
                bits | bit
            } else {
                bits & !bit
            }
        };
        self.digital_at_move = switch(self.digital_at_move);
        if code >= 64 {
            self.digital = switch(self.digital);
        }
        Ok(())
    }

    /// Everything has been switched off behind the program's back.
    pub fn forget_outputs(&mut self) {
        (self.modes.spindle, self.modes.mist, self.modes.flood) = (Spindle::Off, false, false);
        (self.digital, self.digital_at_move, self.sent) = (0, 0, Outputs::default());
    }

    /// Whether the motion mode is one in which a laser burns.
    pub(super) fn cuts(&self) -> bool {
        (code::LINE..=code::NURBS_END).contains(&self.modes.motion)
    }

    pub fn spindle_turns(&self) -> bool {
        self.modes.spindle != Spindle::Off && self.modes.speed > 0.0
    }

    /// The spindle's speed, for something that cannot go without it.
    pub(super) fn turning_rpm(&self, what: &str) -> Result<f64> {
        match self.spindle_turns() {
            true => Ok(self.rpm_at(self.position)),
            false => Err(Problem::error(format!("{what} needs the spindle turning"))
                .with_cure("start it with S and M3 or M4, and again after a tool change")),
        }
    }

    /// Adds a step if the outputs have changed. A laser burns only while `cutting`.
    pub fn send_outputs(&mut self, cutting: bool) -> Result {
        self.send_outputs_at(self.position, cutting)
    }

    pub(super) fn send_outputs_at(&mut self, position: Point, cutting: bool) -> Result {
        let dark = self.modes.spindle == Spindle::Off || self.settings.laser && !cutting;
        let outputs = Outputs {
            spindle: self.modes.spindle,
            speed: if dark { 0.0 } else { self.rpm_at(position) },
            mist: self.modes.mist,
            flood: self.modes.flood,
            digital: self.digital,
        };
        if outputs == self.sent {
            return Ok(());
        }
        self.sent = outputs;
        self.push(Command::Outputs(outputs))
    }

    pub(super) fn turn_spindle(&mut self, spindle: Spindle) -> Result {
        self.modes.spindle = spindle;
        self.send_outputs(false)
    }

    /// A dwell with the laser on may be meant to burn a dot. It does only under M3, in a cut.
    pub(super) fn warn_if_dark(&mut self, seconds: f64) {
        if !self.settings.laser || !self.spindle_turns() || seconds == 0.0 {
            return;
        }
        let (why, to_burn) = match self.modes.spindle {
            Spindle::Counterclockwise => ("under M4 it burns only while moving", "use M3"),
            _ if self.cuts() => return,
            _ => (
                "the motion mode is not G1, G2 or G3",
                "put a line `G1 F…` with no axis word before the G4",
            ),
        };
        self.warn(
            format!("the laser is dark in this dwell, as {why}"),
            &format!("to burn a dot, {to_burn}; to wait in the dark, give M5 or S0 first"),
        );
    }

    pub(super) fn dwell(&mut self, seconds: f64) -> Result {
        self.send_outputs(self.cuts())?;
        self.push(Command::Dwell(seconds))
    }

    pub(super) fn act(&mut self, action: Action) -> Result {
        self.send_outputs(false)?;
        self.push(Command::Action(action))
    }
}
