//! Where real cards are looked for.

use std::net::Ipv4Addr;
use std::path::PathBuf;

use truefeed_driver::Bus;
use truefeed_driver::ethernet::{self, EthernetBus};
use truefeed_driver::linux::{Error, System};
use truefeed_files::Problem;

/// The cure for a `--device` that names nothing.
pub const WHAT_TO_GIVE: &str = "give `sim`, `sim:FILE`, an IP address such as 192.168.84.70, \
                                or a PCI address such as 0000:03:00.0";

/// What holds `sys`, `dev` and `proc`: `/` or, for containers and tests, `TRUEFEED_SYSROOT`.
pub fn root() -> PathBuf {
    std::env::var_os("TRUEFEED_SYSROOT").map_or_else(|| "/".into(), PathBuf::from)
}

pub fn system() -> System {
    System::at(root())
}

/// Whether `text`, in lower case, is meant as a real card's address.
pub fn is_address(text: &str) -> bool {
    let is_pci_part = |c: char| c.is_ascii_hexdigit() || ":.".contains(c);
    let is_pci = text.contains(':') && text.chars().all(is_pci_part);
    // An IP address with a port is neither.
    text.parse::<Ipv4Addr>().is_ok() || (is_pci && text.matches('.').count() < 3)
}

pub fn open(address: &str) -> Result<Box<dyn Bus>, Problem> {
    if let Ok(address) = address.parse() {
        return Ok(Box::new(
            EthernetBus::open(address).map_err(network_problem)?,
        ));
    }
    let open = || system().device(address.parse()?)?.open();
    Ok(Box::new(open().map_err(problem)?))
}

pub fn problem(error: Error) -> Problem {
    Problem::error(error.to_string()).with_cure(error.cure())
}

pub fn network_problem(error: ethernet::Error) -> Problem {
    Problem::error(error.to_string()).with_cure(error.cure())
}
