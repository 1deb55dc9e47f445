//! The grbl 1.1 protocol, on a pseudo-terminal or on TCP. `docs/grbl.md` describes it.

mod conversation;
mod parse;
mod pty;
mod replies;
mod report;
mod session;
mod settings;
mod tcp;
#[cfg(test)]
mod tests;

use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;

use truefeed_controller::{Controller, Run};
use truefeed_files::Problem;
use truefeed_job::Job;

/// What a grbl sender shares with the other clients of a machine.
pub trait Host: Send + Sync + 'static {
    /// The machine.
    fn controller(&self) -> &Controller;

    /// Lets `client` drive until what this gives is dropped, unless another does.
    fn take_seat(&self, client: &str) -> Result<Box<dyn Send>, Problem>;

    /// Saves what a run has changed, and gives what went amiss.
    fn keep(&self, run: &Run) -> Vec<Problem>;

    /// A stored program.
    fn stored(&self, name: &str) -> Result<Job, Problem>;
}

/// A place where senders connect. Dropping it stops what they have under way, and closes it.
pub struct Port {
    closing: Closing,
    thread: Option<JoinHandle<()>>,
}

impl Port {
    /// Listens on TCP, and gives the address with its port.
    pub fn tcp(address: SocketAddr, host: Arc<dyn Host>) -> Result<(Self, SocketAddr), Problem> {
        let (listener, address) = tcp::listen(address)?;
        let port = Self::start(move |closing| tcp::serve(&listener, &*host, closing))?;
        Ok((port, address))
    }

    /// Opens a pseudo-terminal, and makes `link` a symbolic link to it.
    pub fn pty(link: &Path, host: Arc<dyn Host>) -> Result<Self, Problem> {
        let terminal = pty::Terminal::open(link)?;
        Self::start(move |closing| terminal.serve(&*host, closing))
    }

    fn start(serve: impl FnOnce(&Closing) + Send + 'static) -> Result<Self, Problem> {
        let closing = Closing::default();
        let (theirs, thread) = (
            closing.clone(),
            std::thread::Builder::new().name("grbl".into()),
        );
        let failed = |error| Problem::error(format!("cannot start grbl's port: {error}"));
        Ok(Self {
            closing,
            thread: Some(thread.spawn(move || serve(&theirs)).map_err(failed)?),
        })
    }
}

impl Drop for Port {
    fn drop(&mut self) {
        self.closing.0.store(true, Ordering::Relaxed);
        // A panic there has been printed.
        drop(self.thread.take().map(JoinHandle::join));
    }
}

#[derive(Clone, Default)]
struct Closing(Arc<AtomicBool>);

impl Closing {
    fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
