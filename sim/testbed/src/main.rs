//! The whole Verilated card as a PCI device of a QEMU guest, with a machine on its pins.
//!
//! ```text
//! QEMU ═ proxy ═► bed ─► link ═ packets ═► card ═ pins ═► machine
//!   ▲              │
//!   └── guest ◄────┘ DMA, MSI
//! ```
//!
//! `tests/pcie/guest.py` starts it, and gives it the orders of [`control`]. With `--tap` it is
//! the Ethernet card instead, as [`tap`] describes.

mod bed;
mod config;
mod control;
mod guest;
mod link;
mod machine;
mod model;
mod proxy;
mod tap;

use std::error::Error;
use std::io;
use std::os::fd::{FromRawFd, OwnedFd};
use std::path::Path;
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::time::Duration;

use bed::{Bed, Board};
use control::Control;
use guest::Guest;
use proxy::Proxy;

/// The card runs by itself once the guest has left it alone for this long.
const SILENCE: Duration = Duration::from_micros(500);

const BATCH_CLOCKS: u64 = 250;

/// It then runs for no more clocks than this until the next access, so that a guest which is short
/// of processor time does not look like a lost host.
const MOST_FREE_CLOCKS: u64 = 8_000;

const USAGE: &str = "usage: truefeed-testbed LIBRARY (PROXY_FD QTEST_FD | --tap TAP_FD)";

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (library, proxy, qtest) = match &arguments[..] {
        [library, flag, device] if flag == "--tap" => {
            return tap::serve(Path::new(library), inherited(device)?);
        }
        [library, proxy, qtest] => (Path::new(library), proxy, qtest),
        _ => return Err(USAGE.into()),
    };
    let bed = Bed {
        board: Board::new(library, 1_000_000, &[])?,
        config: config::Config::default(),
        guest: Guest::new(inherited(qtest)?),
        link_resets: 0,
    };
    let control = Control {
        library,
        pause_beyond: None,
    };
    serve(bed, Proxy(inherited(proxy)?), control)
}

#[allow(unsafe_code)]
fn inherited<T: From<OwnedFd>>(descriptor: &str) -> Result<T, Box<dyn Error>> {
    // SAFETY: the parent passes each descriptor once, and nothing else here owns it.
    Ok(unsafe { OwnedFd::from_raw_fd(descriptor.parse()?) }.into())
}

/// The lines of the standard input, as they come.
fn orders() -> Receiver<io::Result<String>> {
    let (sender, orders) = channel();
    std::thread::spawn(move || io::stdin().lines().try_for_each(|line| sender.send(line)));
    orders
}

/// Returns when QEMU or the standard input ends.
fn serve(mut bed: Bed, mut proxy: Proxy, mut control: Control) -> Result<(), Box<dyn Error>> {
    let orders = orders();
    let mut free_clocks = 0;
    loop {
        let may_run = free_clocks < MOST_FREE_CLOCKS && !control.is_paused(&bed);
        let is_running = may_run && free_clocks > 0;
        if proxy.has_message(if is_running { Duration::ZERO } else { SILENCE })? {
            let Some(message) = proxy.receive()? else {
                return Ok(());
            };
            if let Some(value) = bed.serve(message)? {
                proxy.reply(value)?;
            }
            free_clocks = 0;
            continue;
        }
        match orders.try_recv() {
            Ok(line) => println!("{}", control.obey(serde_json::from_str(&line?)?, &mut bed)?),
            Err(TryRecvError::Disconnected) => return Ok(()),
            Err(TryRecvError::Empty) if may_run => {
                bed.run(BATCH_CLOCKS)?;
                free_clocks += BATCH_CLOCKS;
            }
            Err(TryRecvError::Empty) => {}
        }
    }
}
