//! One sender's connection. A single loop reads, acts and writes, and none of those waits for
//! long, so a real-time command is never stuck behind a line.

use std::io::{ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::parse::{Input, Reader};
use super::session::Session;
use super::{Closing, Host};

/// A sender that leaves this many bytes of replies unread has gone.
const MOST_UNREAD: usize = 1 << 20;
/// Half a line has been left when no more of it comes for this long.
const LULL: Duration = Duration::from_millis(50);

/// Waits for one of `events`, or a hang-up, and gives those that hold.
pub fn await_events(link: impl AsFd, events: PollFlags, patience: Duration) -> PollFlags {
    let mut polled = [PollFd::new(&link, events)];
    // If it is interrupted, none is reported, and the caller comes again.
    let _ = poll(&mut polled, Timespec::try_from(patience).ok().as_ref());
    polled[0].revents()
}

/// Serves a link that never blocks, until either end closes it. The banner waits for `greeting`,
/// or for the first byte if that comes sooner.
pub fn converse(
    mut link: impl Read + Write + AsFd,
    (host, name): (&dyn Host, &str),
    greeting: Duration,
    closing: &Closing,
) {
    let has_spoken = !await_events(&link, PollFlags::IN, greeting).is_empty();
    let (mut session, mut reader) = (Session::new(host, name), Reader::default());
    let (mut bytes, mut heard_at) = ([0; 4096], Instant::now());
    let mut patience = Duration::ZERO;
    // The answer to a reset is the same banner, and a second would seem unasked.
    let mut owes_banner = has_spoken;
    if !has_spoken {
        session.greet();
    }
    while !closing.is_set() {
        let events = await_events(&link, PollFlags::IN, patience);
        let count = match events.is_empty() {
            true => 0,
            false => match link.read(&mut bytes) {
                Ok(count @ 1..) if !events.contains(PollFlags::HUP) => count,
                Err(error) if is_passing(&error) && !events.contains(PollFlags::HUP) => 0,
                _ => break,
            },
        };
        if count > 0 {
            heard_at = Instant::now();
            if std::mem::take(&mut owes_banner) && bytes[0] != 0x18 {
                session.greet();
            }
        }
        let lull = (heard_at.elapsed() > LULL).then(|| reader.lull()).flatten();
        let inputs = bytes[..count].iter().filter_map(|&byte| reader.take(byte));
        let is_welcome = |input| input != Input::Foreign && session.take(input);
        let goes_on = lull.into_iter().chain(inputs).all(is_welcome);
        if goes_on {
            patience = session.advance();
        }
        let unsent = &mut session.replies.unsent;
        match (!unsent.is_empty()).then(|| link.write(unsent)) {
            Some(Ok(count)) => drop(unsent.drain(..count)),
            Some(Err(error)) if !is_passing(&error) => break,
            _ => {}
        }
        if !goes_on || unsent.len() > MOST_UNREAD {
            break;
        }
    }
}

fn is_passing(error: &std::io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
