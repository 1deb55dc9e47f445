//! Starting every face of a controller, and ending them safely.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use tokio::runtime::Runtime;
use truefeed_controller::{Controller, Keeping, Unfinished};
use truefeed_files::{AtomicFile, Problem};

use crate::grbl::Port;
use crate::hub::{Hub, telemetry};
use crate::{Token, http, limits};

/// How long the end of a trace, and the answers to the last requests, are waited for.
const GRACE: Duration = Duration::from_secs(5);
/// Long enough for a client that polls to learn how its job ended.
const FAREWELL: Duration = Duration::from_millis(100);

/// How a server is set up.
#[derive(Clone)]
#[non_exhaustive]
pub struct Settings {
    /// What every request needs.
    pub token: Token,
    /// The folder of stored programs.
    pub programs: PathBuf,
    /// The largest of them.
    pub max_program_mib: u64,
    /// Names that it may be reached by, beside `localhost` and its own address.
    pub hosts: Vec<String>,
    /// What clients are told the card is called.
    pub device: String,
    /// Which of the machine's files may be written.
    pub keeping: Keeping,
    /// Where the machine came from, and where tuned gains go.
    pub machine_file: Option<PathBuf>,
    /// Other files that no upload may replace.
    pub own_files: Vec<PathBuf>,
    /// The trace file has every Nth tick.
    pub trace_every: u32,
}

impl Settings {
    /// The usual limit of [`max_program_mib`](Self::max_program_mib).
    pub const PROGRAM_MIB: u64 = limits::PROGRAM_MIB;

    /// Those of a simulated machine that writes none of its files.
    pub fn new(token: Token, programs: PathBuf) -> Self {
        Self {
            token,
            programs,
            max_program_mib: Self::PROGRAM_MIB,
            hosts: Vec::new(),
            device: "sim".into(),
            keeping: Keeping::Nothing,
            machine_file: None,
            own_files: Vec::new(),
            trace_every: 1,
        }
    }
}

/// A controller's faces, each on threads of its own.
pub struct Server {
    hub: Arc<Hub>,
    address: SocketAddr,
    runtime: Runtime,
    grbl_ports: Vec<Port>,
    recorder: JoinHandle<Vec<Problem>>,
}

impl Server {
    /// Serves the API and the page. The controller must be attended, and keep to real time.
    pub fn start(
        controller: Controller,
        listener: TcpListener,
        settings: Settings,
        trace: Option<AtomicFile>,
    ) -> Result<Self, Unfinished> {
        let failed = |error| Problem::error(format!("cannot start the server: {error}"));
        let hub = Arc::new(Hub::new(controller, settings, trace.is_some())?);
        let mut runtime = tokio::runtime::Builder::new_multi_thread();
        let runtime = runtime.worker_threads(2).thread_name("server").enable_all();
        let runtime = runtime.build().map_err(failed)?;
        let address = listener.local_addr().map_err(failed)?;
        listener.set_nonblocking(true).map_err(failed)?;
        let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) });
        let listener = listener.map_err(failed)?;
        let recorder = telemetry::record(hub.clone(), trace)?;
        runtime.spawn(http::serve(listener, hub.clone()));
        Ok(Self {
            hub,
            address,
            runtime,
            grbl_ports: Vec::new(),
            recorder,
        })
    }

    /// Serves grbl senders on TCP, and gives the address. Whoever can reach that can drive.
    pub fn serve_grbl_tcp(&mut self, address: SocketAddr) -> Result<SocketAddr, Problem> {
        let (port, address) = Port::tcp(address, self.hub.clone())?;
        self.grbl_ports.push(port);
        Ok(address)
    }

    /// Serves a grbl sender on a pseudo-terminal, to which `link` becomes a symbolic link.
    pub fn serve_grbl_pty(&mut self, link: &Path) -> Result<(), Problem> {
        self.grbl_ports.push(Port::pty(link, self.hub.clone())?);
        Ok(())
    }

    /// The page's link, with the token, as it is on this computer.
    pub fn url(&self) -> String {
        let mut address = self.address;
        match address.ip() {
            IpAddr::V4(Ipv4Addr::UNSPECIFIED) => address.set_ip(Ipv4Addr::LOCALHOST.into()),
            IpAddr::V6(Ipv6Addr::UNSPECIFIED) => address.set_ip(Ipv6Addr::LOCALHOST.into()),
            _ => {}
        }
        format!("http://{address}/?token={}", self.hub.settings.token.text())
    }

    /// Brakes along the path, switches the outputs off, frees the card and finishes the trace.
    /// It gives what went amiss.
    pub fn stop(self) -> Vec<Problem> {
        let (hub, controller) = (&self.hub, &self.hub.controller);
        hub.seat.close();
        let stopped = controller.stop().wait();
        drop(self.grbl_ports);
        // The trace ends at rest, and the job's offsets are saved.
        let (tick, since) = (controller.status().frame.tick, Instant::now());
        let is_behind = || stopped.is_ok() && hub.ring.last_tick() <= tick || hub.has_job();
        while is_behind() && since.elapsed() < GRACE {
            std::thread::sleep(Duration::from_millis(5));
        }
        let closed = controller.close().wait();
        let mut problems = (stopped.and(closed).err()).map_or(Vec::new(), |why| why.problems());
        hub.ring.close();
        let recorded = self.recorder.join();
        problems.extend(recorded.unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        std::thread::sleep(FAREWELL);
        self.runtime.shutdown_timeout(GRACE);
        problems
    }
}
