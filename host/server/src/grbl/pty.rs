//! A sender on a pseudo-terminal, which it takes for a serial port.

use std::ffi::OsStr;
use std::fs::{self, File, Permissions};
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::event::PollFlags;
use rustix::fs::{Mode, OFlags};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, OptionalActions, QueueSelector};
use truefeed_files::Problem;

use super::conversation::{await_events, converse};
use super::{Closing, Host};

const GLANCE: Duration = Duration::from_millis(20);
/// A serial library empties its input as it opens the port, and would lose an earlier banner.
const GREETING: Duration = Duration::from_millis(200);

/// Our end. The other is not kept open, as only its closing tells that the sender has gone. Its
/// settings last all the same.
pub struct Terminal {
    ours: File,
    theirs: PathBuf,
    link: PathBuf,
}

impl Terminal {
    pub fn open(link: &Path) -> Result<Self, Problem> {
        // A link whose terminal is gone was left by a server that was killed.
        let is_stale =
            fs::read_link(link).is_ok_and(|to| to.starts_with("/dev/pts") && !to.exists());
        let opened = || -> io::Result<Self> {
            if is_stale {
                fs::remove_file(link)?;
            }
            let ours = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC)?;
            pty::grantpt(&ours)?;
            pty::unlockpt(&ours)?;
            rustix::fs::fcntl_setfl(&ours, OFlags::NONBLOCK)?;
            let theirs = PathBuf::from(OsStr::from_bytes(pty::ptsname(&ours, [])?.as_bytes()));
            // Others in the group `tty` could write to it.
            fs::set_permissions(&theirs, Permissions::from_mode(0o600))?;
            make_ready(&theirs)?;
            symlink(&theirs, link)?;
            let (ours, link) = (ours.into(), link.to_owned());
            Ok(Self { ours, theirs, link })
        };
        opened().map_err(|error| {
            Problem::error(format!(
                "cannot make this link to a pseudo-terminal: {error}"
            ))
            .in_file(link)
            .with_cure("name a path that is free, in a folder that exists")
        })
    }

    pub fn serve(&self, host: &dyn Host, closing: &Closing) {
        let name = format!("grbl on {}", self.link.display());
        while !closing.is_set() {
            if !self.is_hung_up() {
                converse(&self.ours, (host, &name), GREETING, closing);
                // A terminal cannot be closed on a sender, so one that has been turned away is ignored.
                while !self.is_hung_up() && !closing.is_set() {
                    self.discard(|| true);
                    std::thread::sleep(GLANCE);
                }
                // If this fails, another sender has it already.
                let _ = make_ready(&self.theirs);
            }
            // What a sender has left behind must not run for the next.
            self.discard(|| self.is_hung_up());
            std::thread::sleep(GLANCE);
        }
    }

    fn is_hung_up(&self) -> bool {
        await_events(&self.ours, PollFlags::IN, Duration::ZERO).contains(PollFlags::HUP)
    }

    fn discard(&self, goes_on: impl Fn() -> bool) {
        while goes_on() && matches!((&self.ours).read(&mut [0; 4096]), Ok(1..)) {}
    }
}

/// Raw, so that nothing echoes, and with nothing left of the last sender.
fn make_ready(theirs: &Path) -> io::Result<()> {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    let end = rustix::fs::open(theirs, flags, Mode::empty())?;
    let mut modes = termios::tcgetattr(&end)?;
    modes.make_raw();
    termios::tcsetattr(&end, OptionalActions::Now, &modes)?;
    Ok(termios::tcflush(&end, QueueSelector::IFlush)?)
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if fs::read_link(&self.link).is_ok_and(|to| to == self.theirs) {
            let _ = fs::remove_file(&self.link);
        }
    }
}
