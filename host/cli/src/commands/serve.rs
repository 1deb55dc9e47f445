//! `truefeed serve`.

use std::io::ErrorKind;
use std::net::{Ipv4Addr, SocketAddr, TcpListener, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::json;
use tempfile::TempDir;
use truefeed_files::{Problem, write_atomic};
use truefeed_server::{Server, Settings, Token};

use crate::device::{Device, Wishes};
use crate::interrupt::Interrupt;
use crate::outcome::{Failure, Outcome};
use crate::served::Note;
use crate::station::StationOptions;
use crate::{console, options};

const USUAL_PORT: u16 = 8470;
const GLANCE: Duration = Duration::from_millis(10);
const EXAMPLE: &str = include_str!("../../bracket.ngc");

/// Keep a machine's controller alive, behind a page, an API and the grbl protocol
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed serve
  truefeed serve --machine router.toml --device 0000:03:00.0 --grbl-pty /tmp/ttyTruefeed

Ctrl-C or SIGTERM brakes along the path, switches the outputs off and ends.")]
pub struct Args {
    #[command(flatten)]
    station: StationOptions,

    /// Where the page and the API are. Port 0 picks a free one [default: 127.0.0.1:8470]
    #[arg(long, value_name = "HOST:PORT", value_parser = address)]
    listen: Option<SocketAddr>,

    /// Serve grbl senders on TCP, with no password. Port 0 picks a free one [default: off]
    #[arg(long, value_name = "HOST:PORT", value_parser = address)]
    grbl_tcp: Option<SocketAddr>,

    /// Serve a grbl sender on a pseudo-terminal, and make this path a link to it [default: off]
    #[arg(long, value_name = "LINK")]
    grbl_pty: Option<PathBuf>,

    /// A name that it may be reached by, beside localhost and its address
    #[arg(long, value_name = "NAME", value_parser = host_name)]
    allow_host: Vec<String>,

    /// Keep the token in this file, so that the link stays the same [default: a new one each time]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,

    /// Where uploads go [default: ~/.local/share/truefeed/programs; for `sim`, a temporary folder]
    #[arg(long, value_name = "FOLDER")]
    programs: Option<PathBuf>,

    /// The largest upload
    #[arg(long, value_name = "N", default_value_t = Settings::PROGRAM_MIB)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=4096))]
    max_program_mib: u64,

    /// Write the card's telemetry, from the server's start to its end
    #[arg(long, value_name = "FILE.csv")]
    trace: Option<PathBuf>,

    /// Keep every Nth tick
    #[arg(long, value_name = "N", default_value_t = 1, requires = "trace")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..1 << 24))]
    trace_every: u32,

    #[arg(from_global)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let interrupt = Interrupt::watch()?;
        let (device, machine) = (&self.station.device.device, self.station.machine()?);
        let dialect = &machine.gcode;
        let inputs = [&dialect.tool_table, &dialect.offsets, &self.token_file];
        let inputs = inputs.map(Option::as_deref).into_iter();
        let file = self.station.machine.file();
        let [trace] = options::create_outputs(inputs.chain([file]), [&self.trace])?;
        let (settings, _scratch) = self.settings(device)?;
        let listener = self.listen()?;
        let mut warnings = machine.warnings.clone();
        warnings.extend(listener.local_addr().ok().and_then(exposure));

        let wishes = Wishes {
            is_watched: true,
            is_served: true,
            ..Wishes::default()
        };
        let controller = device.start(machine, wishes)?;
        warnings.extend_from_slice(controller.warnings());
        let mut server = Server::start(controller, listener, settings, trace)?;
        let grbl_tcp = match self.serve_grbl(&mut server) {
            Ok(address) => address,
            Err(problem) => return Err([vec![problem], server.stop()].concat().into()),
        };
        warnings.extend(grbl_tcp.and_then(grbl_exposure));
        let url = server.url();
        let note = Note::leave(device, &url).map_err(|problem| warnings.push(problem));
        let ready = Outcome::new(json!({ "url": url, "grbl_tcp": grbl_tcp }))
            .line(format!(
                "Serving {device}. Open this link, and keep it to yourself:"
            ))
            .line(format!("  {url}"));
        let link = self.grbl_pty.iter().map(|link| link.display().to_string());
        let places = link.chain(grbl_tcp.map(|address| address.to_string()));
        let ready = places
            .fold(ready, |ready, at| ready.line(format!("grbl senders: {at}")))
            .line("Ctrl-C stops the machine and ends.");
        console::announce(ready.warn(warnings), self.json);

        while !interrupt.is_set() {
            std::thread::sleep(GLANCE);
        }
        let problems = server.stop();
        drop(note);
        Ok(Outcome::announced().with_problems(problems))
    }

    fn serve_grbl(&self, server: &mut Server) -> Result<Option<SocketAddr>, Problem> {
        if let Some(link) = &self.grbl_pty {
            server.serve_grbl_pty(link)?;
        }
        (self.grbl_tcp.map(|it| server.serve_grbl_tcp(it))).transpose()
    }

    /// With the folder of programs, if that is to last only as long as the server.
    fn settings(&self, device: &Device) -> Result<(Settings, Option<TempDir>), Problem> {
        let token = (self.token_file.as_deref()).map_or_else(Token::fresh, Token::kept_in)?;
        let (programs, scratch) = match (&self.programs, device) {
            (Some(folder), _) => (folder.clone(), None),
            (None, Device::Simulator) => {
                let scratch = scratch(self.station.machine.file().is_none())?;
                (scratch.path().to_owned(), Some(scratch))
            }
            (None, Device::Kept(path)) => (path.with_added_extension("programs"), None),
            (None, _) => (usual_folder()?, None),
        };
        let mut settings = Settings::new(token, programs);
        (settings.device, settings.keeping) = (device.to_string(), device.keeping());
        (settings.hosts, settings.trace_every) = (self.allow_host.clone(), self.trace_every);
        settings.max_program_mib = self.max_program_mib;
        settings.machine_file = self.station.machine.file().map(Path::to_owned);
        settings.own_files = Vec::from_iter(self.token_file.clone());
        if let Device::Kept(path) = device {
            settings.own_files.push(path.clone());
        }
        Ok((settings, scratch))
    }

    /// If no port was asked for and the usual one is taken, any will do.
    fn listen(&self) -> Result<TcpListener, Problem> {
        let usual = SocketAddr::from((Ipv4Addr::LOCALHOST, USUAL_PORT));
        let address = self.listen.unwrap_or(usual);
        let bound = TcpListener::bind(address).or_else(|error| match (self.listen, error.kind()) {
            (None, ErrorKind::AddrInUse) => TcpListener::bind((usual.ip(), 0)),
            _ => Err(error),
        });
        bound.map_err(|error| {
            Problem::error(format!("cannot listen on {address}: {error}"))
                .with_cure("give --listen an address of this computer, and a free port")
        })
    }
}

fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let found = Vec::from_iter(text.trim().to_socket_addrs().into_iter().flatten());
    let first = found.iter().find(|it| it.is_ipv4()).or(found.first());
    (first.copied()).ok_or("give an address and a port, such as 127.0.0.1:8470")
}

fn host_name(text: &str) -> Result<String, &'static str> {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-._".contains(letter);
    match !text.is_empty() && text.chars().all(is_plain) {
        true => Ok(text.to_owned()),
        false => Err("give a name alone, with no scheme or port, such as mill.local"),
    }
}

fn exposure(address: SocketAddr) -> Option<Problem> {
    let cause = format!("other computers can reach {address}, and the token crosses unencrypted");
    let cure = "unless you trust the whole network, listen on 127.0.0.1 and use an SSH tunnel";
    (!address.ip().is_loopback()).then(|| Problem::warning(cause).with_cure(cure))
}

fn grbl_exposure(address: SocketAddr) -> Option<Problem> {
    let cause = format!("whoever can reach {address} can move the machine, with no password");
    let cure = "give --grbl-tcp 127.0.0.1, and use an SSH tunnel";
    (!address.ip().is_loopback()).then(|| Problem::warning(cause).with_cure(cure))
}

/// The example suits only the demonstration mill.
fn scratch(has_example: bool) -> Result<TempDir, Problem> {
    let scratch = TempDir::with_prefix("truefeed-programs-");
    let scratch = scratch.map_err(|error| Problem::io("write", std::env::temp_dir(), &error))?;
    if has_example {
        write_atomic(scratch.path().join("bracket.ngc"), EXAMPLE)?;
    }
    Ok(scratch)
}

fn usual_folder() -> Result<PathBuf, Problem> {
    let named = std::env::var_os("XDG_DATA_HOME").map(PathBuf::from);
    let data = named.filter(|path| path.is_absolute());
    let data = data.or_else(|| Some(std::env::home_dir()?.join(".local/share")));
    data.map(|data| data.join("truefeed/programs"))
        .ok_or_else(|| {
            Problem::error("this user has no home folder").with_cure("name one with --programs")
        })
}
