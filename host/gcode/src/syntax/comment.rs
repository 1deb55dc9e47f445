//! Comments that do something.

use super::{Cursor, Scope};

#[derive(Clone, Debug, PartialEq)]
pub enum Comment {
    /// MSG or PRINT.
    Message(String),
    /// DEBUG, which #5599 can turn off.
    Debug(String),
    /// ABORT.
    Abort(String),
    /// PROBEOPEN, LOGOPEN or LOGAPPEND.
    OpensLog,
}

impl Comment {
    pub(super) fn parse(text: &str, scope: &dyn Scope) -> Option<Self> {
        let mut cursor = Cursor::new(text);
        if cursor.eat_word("MSG,") {
            Some(Self::Message(printable(cursor.rest())))
        } else if cursor.eat_word("DEBUG,") {
            Some(Self::Debug(with_values(cursor.rest(), scope)))
        } else if cursor.eat_word("PRINT,") {
            Some(Self::Message(with_values(cursor.rest(), scope)))
        } else if cursor.eat_word("ABORT,") {
            Some(Self::Abort(with_values(cursor.rest(), scope)))
        } else {
            let words = ["PROBEOPEN", "LOGOPEN,", "LOGAPPEND,"];
            let opens = words.iter().any(|word| cursor.eat_word(word));
            opens.then_some(Self::OpensLog)
        }
    }
}

/// A message goes to a terminal, which must not take it for a command.
fn printable(text: &str) -> String {
    text.trim().replace(char::is_control, " ")
}

/// Puts each parameter's value in the place of `#12` or `#<name>`.
fn with_values(text: &str, scope: &dyn Scope) -> String {
    let mut pieces = text.split('#');
    let mut message = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let length = match piece.starts_with('<') {
            true => piece.find('>').map_or(0, |close| close + 1),
            false => piece.bytes().take_while(u8::is_ascii_digit).count(),
        };
        let parameter = Cursor::new(&piece[..length]).parameter(scope, 0);
        message += &match parameter.and_then(|parameter| scope.get(&parameter)) {
            Ok(value) => format!("{value:.6}{}", &piece[length..]),
            Err(_) => format!("#{piece}"),
        };
    }
    printable(&message)
}
