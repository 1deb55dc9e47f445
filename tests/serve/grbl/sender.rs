//! A sender that does as it is told.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::os::fd::{AsFd, OwnedFd};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};

use crate::serve::rig::{PATIENCE, Server};
use crate::support::Scratch;

pub const MACHINE: &str = include_str!("../../senders/machine.toml");

/// A server with both of grbl's ports, on a machine that is homed at its origin.
pub fn serve(machine: &str, options: &[&str]) -> Server {
    let scratch = Scratch::new();
    scratch.write("machine.toml", machine);
    let ports = ["--grbl-tcp", "127.0.0.1:0", "--grbl-pty", "tty"];
    let machine = ["--machine", "machine.toml"];
    Server::start_in(scratch, &[&ports, &machine[..], options].concat())
}

pub fn connect(server: &Server) -> TcpStream {
    let stream = TcpStream::connect(server.ready["grbl_tcp"].as_str().unwrap()).unwrap();
    stream.set_nodelay(true).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream
}

pub struct Sender {
    link: BufReader<File>,
    /// What came while a report was awaited.
    unread: VecDeque<String>,
}

impl Sender {
    pub fn on_tcp(server: &Server) -> Self {
        Self::greeted(connect(server).into())
    }

    pub fn on_terminal(server: &Server) -> Self {
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        Self::greeted(rustix::fs::open(server.scratch.path("tty"), flags, Mode::empty()).unwrap())
    }

    fn greeted(link: OwnedFd) -> Self {
        let (link, unread) = (BufReader::new(link.into()), VecDeque::new());
        let mut sender = Self { link, unread };
        assert_eq!(
            [sender.line(), sender.line()],
            ["", "Grbl 1.1h ['$' for help]"]
        );
        sender
    }

    pub fn write(&mut self, bytes: impl AsRef<[u8]>) {
        self.link.get_mut().write_all(bytes.as_ref()).unwrap();
    }

    fn read(&mut self) -> String {
        if self.link.buffer().is_empty() {
            let mut polled = [PollFd::from_borrowed_fd(
                self.link.get_ref().as_fd(),
                PollFlags::IN,
            )];
            let patience = Timespec::try_from(PATIENCE).unwrap();
            assert_eq!(poll(&mut polled, Some(&patience)), Ok(1), "nothing came");
        }
        let mut line = String::new();
        self.link.read_line(&mut line).unwrap();
        line.strip_suffix("\r\n")
            .expect("a line ends in CR LF")
            .to_owned()
    }

    pub fn line(&mut self) -> String {
        self.unread.pop_front().unwrap_or_else(|| self.read())
    }

    /// The lines up to the next answer, with it, and a `|` between them.
    pub fn answer(&mut self) -> String {
        let mut lines = vec![self.line()];
        while lines
            .last()
            .is_some_and(|last| last != "ok" && !last.starts_with("error:"))
        {
            lines.push(self.line());
        }
        lines.join("|")
    }

    pub fn ask(&mut self, line: &str) -> String {
        self.write(format!("{line}\n"));
        self.answer()
    }

    #[track_caller]
    pub fn send(&mut self, lines: &[&str]) {
        for line in lines {
            assert_eq!(self.ask(line), "ok", "{line}");
        }
    }

    /// Counts characters as real senders do, with `$G` and a report now and then.
    pub fn stream(&mut self, program: &str) {
        let mut unanswered = VecDeque::new();
        for (number, line) in program.lines().enumerate() {
            let query = (number % 50 == 49).then_some("$G");
            for line in [line].into_iter().chain(query) {
                unanswered.push_back(line.len() + 1);
                while unanswered.len() > 1 && unanswered.iter().sum::<usize>() > 127 {
                    assert!(self.answer().ends_with("ok"), "before {line}");
                    unanswered.pop_front();
                }
                self.write(format!("{line}\n"));
            }
            if query.is_some() {
                assert!(self.report().starts_with("<Run|"));
            }
        }
        for _ in unanswered {
            assert!(self.answer().ends_with("ok"));
        }
    }

    pub fn report(&mut self) -> String {
        self.write("?");
        loop {
            match self.read() {
                report if report.starts_with('<') => return report,
                other => self.unread.push_back(other),
            }
        }
    }

    #[track_caller]
    pub fn until(&mut self, is_wanted: impl Fn(&str) -> bool) -> String {
        let since = Instant::now();
        loop {
            let report = self.report();
            if is_wanted(&report) {
                return report;
            }
            assert!(since.elapsed() < PATIENCE, "it stays {report}");
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    #[track_caller]
    pub fn until_state(&mut self, state: &str) -> String {
        self.until(|report| report.starts_with(&format!("<{state}|")))
    }

    #[track_caller]
    pub fn until_moving(&mut self) {
        self.until(|report| field(report, "FS")[0] > 0.0);
    }

    /// How many lines have come before the last report, and have not been read.
    pub fn unread(&self) -> usize {
        self.unread.len()
    }

    pub fn reset(&mut self) {
        self.write("\x18");
        while !self.line().starts_with("Grbl 1.1") {}
    }
}

/// The numbers of a report's field.
#[track_caller]
pub fn field(report: &str, name: &str) -> Vec<f64> {
    let mut fields = report.trim_end_matches('>').split('|');
    let values = fields.find_map(|field| field.strip_prefix(name)?.strip_prefix(':'));
    let values = values.unwrap_or_else(|| panic!("no {name} in {report}"));
    values.split(',').map(|it| it.parse().unwrap()).collect()
}
