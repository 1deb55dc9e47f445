//! Senders on TCP.

use std::io::{self, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::time::Duration;

use rustix::event::PollFlags;
use rustix::net::sockopt;
use truefeed_files::Problem;

use super::conversation::{await_events, converse};
use super::{Closing, Host};

const MOST_CONNECTIONS: usize = 8;
const GLANCE: Duration = Duration::from_millis(50);
/// A sender whose computer has not answered for this long has gone.
const SILENCE: Duration = Duration::from_secs(3);

pub fn listen(address: SocketAddr) -> Result<(TcpListener, SocketAddr), Problem> {
    let listening = TcpListener::bind(address).and_then(|listener| {
        listener.set_nonblocking(true)?;
        listener.local_addr().map(|address| (listener, address))
    });
    listening.map_err(|error| {
        Problem::error(format!(
            "cannot listen for grbl senders on {address}: {error}"
        ))
        .with_cure("give another address, or port 0 for a free one")
    })
}

pub fn serve(listener: &TcpListener, host: &dyn Host, closing: &Closing) {
    std::thread::scope(|scope| {
        let mut senders: Vec<std::thread::ScopedJoinHandle<()>> = Vec::new();
        while !closing.is_set() {
            let is_called = !await_events(listener, PollFlags::IN, GLANCE).is_empty();
            let Ok((mut stream, peer)) = listener.accept() else {
                // The process may be out of descriptors, which must not make this spin.
                std::thread::sleep(GLANCE * u32::from(is_called));
                continue;
            };
            senders.retain(|sender| !sender.is_finished());
            if senders.len() >= MOST_CONNECTIONS {
                let _ = write!(
                    stream,
                    "[MSG:{MOST_CONNECTIONS} senders are connected already]\r\n"
                );
            } else if prepare(&stream).is_ok() {
                let name = format!("grbl at {peer}");
                let talk = move || converse(stream, (host, &name), Duration::ZERO, closing);
                senders.extend(std::thread::Builder::new().spawn_scoped(scope, talk));
            }
        }
    });
}

/// A cable that is pulled closes nothing, so the kernel is to ask after the other end.
fn prepare(stream: &TcpStream) -> io::Result<()> {
    stream.set_nonblocking(true)?;
    stream.set_nodelay(true)?;
    sockopt::set_socket_keepalive(stream, true)?;
    sockopt::set_tcp_keepidle(stream, Duration::from_secs(1))?;
    sockopt::set_tcp_keepintvl(stream, Duration::from_secs(1))?;
    Ok(sockopt::set_tcp_user_timeout(
        stream,
        SILENCE.as_millis() as u32,
    )?)
}
