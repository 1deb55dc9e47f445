//! Parts a sender's bytes into lines and real-time commands.

/// In bytes, without its ending. grbl's own is 80.
pub const LONGEST_LINE: usize = 256;
const RESET: u8 = 0x18;
/// UTF-8 puts this before each of the bytes from 0x80 to 0xBF.
const LEAD: u8 = 0xC2;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    Line(String),
    /// A line that is longer than the limit.
    Overlong,
    RealTime(RealTime),
    /// The other end speaks HTTP or TLS, as a web page can be made to. Nothing more is read.
    Foreign,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RealTime {
    Reset,
    Report,
    Start,
    Hold,
    Door,
    CancelJog,
    Override(Share, Step),
    ToggleSpindle,
    ToggleFlood,
    ToggleMist,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Share {
    Feed,
    Rapid,
    Spindle,
}

/// In percent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    To(u8),
    By(i8),
}

impl RealTime {
    fn of(byte: u8) -> Option<Self> {
        use Step::{By, To};
        let steps = [To(100), By(10), By(-10), By(1), By(-1)];
        let nth = |first: u8| usize::from(byte - first);
        Some(match byte {
            RESET => Self::Reset,
            b'?' => Self::Report,
            b'~' => Self::Start,
            b'!' => Self::Hold,
            0x84 => Self::Door,
            0x85 => Self::CancelJog,
            0x90..=0x94 => Self::Override(Share::Feed, steps[nth(0x90)]),
            0x95..=0x97 => Self::Override(Share::Rapid, To([100, 50, 25][nth(0x95)])),
            0x99..=0x9D => Self::Override(Share::Spindle, steps[nth(0x99)]),
            0x9E => Self::ToggleSpindle,
            0xA0 => Self::ToggleFlood,
            0xA1 => Self::ToggleMist,
            _ => return None,
        })
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Comment {
    #[default]
    None,
    /// With the depth of its brackets.
    Brackets(u8),
    ToTheEnd,
}

#[derive(Default)]
pub struct Reader {
    line: Vec<u8>,
    is_overlong: bool,
    comment: Comment,
    /// The bytes that a character of UTF-8 still lacks.
    lacking: u8,
    follows_return: bool,
    /// A comment has a `!` that may be a hold after all, if the rest of the line does not come.
    may_hold: bool,
    opening: Opening,
}

/// What the first bytes have shown.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Opening {
    /// So many capitals. Three and a space are a method of HTTP, and no G-code.
    Capitals(u8),
    Grbl,
    Foreign,
}

impl Default for Opening {
    fn default() -> Self {
        Self::Capitals(0)
    }
}

impl Reader {
    pub fn take(&mut self, byte: u8) -> Option<Input> {
        const TLS_HANDSHAKE: u8 = 0x16;
        self.opening = match (self.opening, byte) {
            (Opening::Foreign, _) => return None,
            (Opening::Capitals(count), b'A'..=b'Z') => Opening::Capitals(count.saturating_add(1)),
            (Opening::Capitals(3..), b' ') | (Opening::Capitals(0), TLS_HANDSHAKE) => {
                self.opening = Opening::Foreign;
                return Some(Input::Foreign);
            }
            _ => Opening::Grbl,
        };
        let lacking = std::mem::take(&mut self.lacking);
        match byte {
            RESET => {
                self.begin_line();
                return Some(Input::RealTime(RealTime::Reset));
            }
            b'\r' | b'\n' => return self.end_line(byte),
            _ if self.comment != Comment::None => self.may_hold |= byte == b'!',
            // The rest of a letter, which the interpreter will refuse, is no override.
            0x80..=0xBF if lacking > 0 => self.lacking = lacking - 1,
            0xC3..=0xDF => self.lacking = 1,
            0xE0..=0xEF => self.lacking = 2,
            0xF0..=0xF4 => self.lacking = 3,
            b'?' | b'~' | b'!' | 0x80..=LEAD => {
                self.lacking = lacking * u8::from(byte < 0x80);
                return RealTime::of(byte).map(Input::RealTime);
            }
            _ => {}
        }
        self.keep(byte);
        None
    }

    /// Nothing has come for a while. A sender writes a line at once, so a `!` that seemed to be in
    /// a comment was meant.
    pub fn lull(&mut self) -> Option<Input> {
        std::mem::take(&mut self.may_hold).then_some(Input::RealTime(RealTime::Hold))
    }

    fn keep(&mut self, byte: u8) {
        self.follows_return = false;
        self.comment = match (self.comment, byte) {
            (Comment::None, b';') => Comment::ToTheEnd,
            (Comment::None, b'(') => Comment::Brackets(1),
            (Comment::Brackets(depth), b'(') => Comment::Brackets(depth.saturating_add(1)),
            (Comment::Brackets(1), b')') => Comment::None,
            (Comment::Brackets(depth), b')') => Comment::Brackets(depth - 1),
            (comment, _) => comment,
        };
        match self.line.len() < LONGEST_LINE {
            true => self.line.push(byte),
            false => self.is_overlong = true,
        }
    }

    fn end_line(&mut self, ending: u8) -> Option<Input> {
        if std::mem::replace(&mut self.follows_return, ending == b'\r') && ending == b'\n' {
            return None;
        }
        let text = String::from_utf8_lossy(&self.line);
        let input = match self.is_overlong {
            true => Input::Overlong,
            false => Input::Line(text.trim_start_matches('\u{feff}').to_owned()),
        };
        self.begin_line();
        Some(input)
    }

    fn begin_line(&mut self) {
        self.line.clear();
        (self.is_overlong, self.may_hold, self.comment) = (false, false, Comment::None);
    }
}
