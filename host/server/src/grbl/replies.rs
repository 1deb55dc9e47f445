//! What is said to a sender.

use std::fmt::Display;

use truefeed_files::Problem;

use super::parse::Code;

const LONGEST_MESSAGE: usize = 240;

/// grbl's alarm codes. That of the emergency stop is grblHAL's, as grbl has none.
#[derive(Clone, Copy)]
pub enum Alarm {
    HardLimit = 1,
    Abort = 3,
    ProbeTouches = 4,
    ProbeMissed = 5,
    HomingFailed = 9,
    EmergencyStop = 10,
}

#[derive(Default)]
pub struct Replies {
    pub unsent: Vec<u8>,
}

impl Replies {
    pub fn line(&mut self, text: impl Display) {
        self.unsent.extend(format!("{text}\r\n").bytes());
    }

    pub fn ok(&mut self) {
        self.line("ok");
    }

    /// The code says little, so the reason comes first.
    pub fn error(&mut self, code: Code, why: &str) {
        self.message(why);
        self.line(format_args!("error:{}", code as u8));
    }

    pub fn alarm(&mut self, alarm: Alarm, why: &str) {
        self.line(format_args!("ALARM:{}", alarm as u8));
        self.message(why);
    }

    /// Whatever the text, it stays inside one message. Senders read only ASCII.
    pub fn message(&mut self, text: &str) {
        let plain = |letter| match letter {
            '[' | '<' => '(',
            ']' | '>' => ')',
            'µ' => 'u',
            '−' => '-',
            ' '..='~' => letter,
            _ if letter.is_control() => ' ',
            _ => '?',
        };
        let text = text.replace('°', " deg");
        let text = String::from_iter(text.chars().map(plain).take(LONGEST_MESSAGE));
        self.line(format_args!("[MSG:{text}]"));
    }

    pub fn problems(&mut self, problems: &[Problem]) {
        problems.iter().for_each(|it| self.message(&sentence(it)));
    }
}

/// A problem on one line.
pub fn sentence(problem: &Problem) -> String {
    let line = (problem.line()).map_or(String::new(), |line| format!("line {line}: "));
    let cure = (problem.cure()).map_or(String::new(), |cure| format!("; {cure}"));
    format!("{line}{}{cure}", problem.cause())
}

/// The nearest of grbl's codes.
pub fn code_of(problem: &Problem) -> Code {
    let says = |words| problem.cause().contains(words);
    if says("past its limit") || says("outside its travel") {
        Code::PastTravel
    } else if says("no feed") {
        Code::NoFeed
    } else if says("busy") {
        Code::NotIdle
    } else {
        Code::Unsupported
    }
}
