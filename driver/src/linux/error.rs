//! Why a card cannot be used, and what to do about it.

use std::io;
use std::path::{Path, PathBuf};

use super::Address;

/// A failure to find, open or reach a card.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text is not an address.
    #[error("`{0}` is not a PCI address")]
    NotAnAddress(String),
    /// Nothing is in that slot.
    #[error("there is no PCI device at {0}")]
    NoDevice(Address),
    /// Something else is.
    #[error("the device at {0} is not a Truefeed card: it is {1}")]
    NotOurs(Address, String),
    /// It says that it is one of ours, but is not built as this driver expects.
    #[error("the gateware of {0} does not match this driver: {1}")]
    Gateware(Address, String),
    /// The kernel gave it no address space.
    #[error("the kernel has given {0} no memory addresses")]
    Unassigned(Address),
    /// The named kernel driver has it.
    #[error("the kernel driver `{1}` has claimed {0}")]
    WrongDriver(Address, String),
    /// It has no kernel driver, and its memory is switched off.
    #[error("{0} is not enabled")]
    Disabled(Address),
    /// This user may not open the file.
    #[error("there is no permission to open {}", .0.display())]
    Permission(PathBuf),
    /// Another process has it, whose number is given if it is known.
    #[error("{0} is in use by {who}", who = .1.map_or("another process".into(), |id| format!("process {id}")))]
    InUse(Address, Option<u32>),
    /// The IOMMU cannot tell it from a device that the kernel is using.
    #[error("{0} shares its IOMMU group with a device that the kernel is using")]
    SharedGroup(Address),
    /// It reads as all ones.
    #[error("{0} has left the bus")]
    Gone(Address),
    /// Its count of DMA words is impossible.
    #[error("{0} reports more telemetry than its ring holds")]
    RingOverrun(Address),
    /// Telemetry has stopped arriving.
    #[error("the telemetry of {0} no longer arrives by DMA")]
    DmaStopped(Address),
    /// Any other failure of a system call.
    #[error("cannot {action}: {source}")]
    System {
        /// What was being done.
        action: String,
        /// What the kernel said.
        source: io::Error,
        /// The likely cure.
        cure: &'static str,
    },
    /// The kernel may put it in D3cold while no process has it open.
    #[error(
        "the kernel may cut the power of {0} between commands, which would switch the drives off"
    )]
    MayLosePower(Address),
}

const SEE_LOG: &str = "see the kernel's log (`sudo dmesg`) and docs/hardware.md";

impl Error {
    /// What to do about it.
    pub fn cure(&self) -> String {
        let sysfs = |address| format!("/sys/bus/pci/devices/{address}");
        match self {
            Self::NotAnAddress(_) => {
                "write it like 0000:03:00.0; `truefeed devices` lists the cards".into()
            }
            Self::NoDevice(_) | Self::NotOurs(..) => "`truefeed devices` lists the cards".into(),
            Self::Gateware(..) | Self::RingOverrun(_) => {
                "build the bitstream from this release and load it, as docs/hardware.md shows"
                    .into()
            }
            Self::Unassigned(_) => "restart the computer with the FPGA already loaded".into(),
            Self::WrongDriver(address, _) => format!(
                "install driver/70-truefeed.rules, then run `echo {address} | sudo tee \
                 {}/driver/unbind` and `sudo udevadm trigger --action=add {0}`",
                sysfs(address)
            ),
            Self::Disabled(address) => format!(
                "install driver/70-truefeed.rules, or run `echo 1 | sudo tee {}/enable`",
                sysfs(address)
            ),
            Self::MayLosePower(address) => format!(
                "install this release's driver/70-truefeed.rules, and run `echo 0 | sudo tee \
                 {}/d3cold_allowed`",
                sysfs(address)
            ),
            Self::Permission(_) => "install driver/70-truefeed.rules and join the group \
                                    `truefeed`, as docs/hardware.md shows; then log in again"
                .into(),
            Self::InUse(..) => "one process drives a card at a time: let that one end".into(),
            Self::SharedGroup(address) => format!(
                "move the card to another slot; or, to do without DMA, install this release's \
                 driver/70-truefeed.rules and run `sudo touch /etc/truefeed-no-vfio`, \
                 `echo {address} | sudo tee {}/driver/unbind` and \
                 `sudo udevadm trigger --action=add {0}`",
                sysfs(address)
            ),
            Self::Gone(address) => format!(
                "check its power and seating, and that the machine has stopped; then restart the \
                 computer, or run `echo 1 | sudo tee {}/remove /sys/bus/pci/rescan`",
                sysfs(address)
            ),
            Self::DmaStopped(_) => {
                "look in `sudo dmesg` for a reset of the link or a fault of the IOMMU".into()
            }
            Self::System { cure, .. } => (*cure).into(),
        }
    }

    pub(super) fn system(action: impl Into<String>) -> impl FnOnce(io::Error) -> Self {
        Self::system_with_cure(action, SEE_LOG)
    }

    pub(super) fn system_with_cure(
        action: impl Into<String>,
        cure: &'static str,
    ) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::System {
            action: action.into(),
            source,
            cure,
        }
    }

    pub(super) fn opening(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| match source.kind() {
            io::ErrorKind::PermissionDenied => Self::Permission(path.to_owned()),
            _ => Self::system(format!("open {}", path.display()))(source),
        }
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::other(format!("{error}; {}", error.cure()))
    }
}
