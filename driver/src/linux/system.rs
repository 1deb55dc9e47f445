//! Finds cards in sysfs. Nothing here writes to a device.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use truefeed_abi::map::BAR_BYTES;
use truefeed_abi::registers::link::{DEVICE_ID, SUBSYSTEM_ID, VENDOR_ID};

use super::{Address, Error, config};

/// The `sys`, `dev` and `proc` folders in which cards are looked for.
#[derive(Clone, Debug)]
pub struct System {
    root: PathBuf,
}

/// How a card is reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// Through vfio-pci, with DMA and interrupts.
    Vfio,
    /// Through its `resource0` file, with neither.
    Sysfs,
}

/// A Truefeed card, as the kernel knows it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Device {
    /// Where it sits.
    pub address: Address,
    /// The kernel driver that has it.
    pub driver: Option<String>,
    /// Its IOMMU group.
    pub iommu_group: Option<u32>,
    /// The link's gigatransfers a second.
    pub link_gts: Option<f64>,
    /// The link's lanes.
    pub lanes: Option<u32>,
    pub(super) root: PathBuf,
    pub(super) folder: PathBuf,
}

impl Default for System {
    fn default() -> Self {
        Self::at("/")
    }
}

impl System {
    /// A system whose folders lie under `root`.
    pub fn at(root: impl Into<PathBuf>) -> Self {
        Self { root: root.into() }
    }

    /// Every Truefeed card, in order of address.
    pub fn devices(&self) -> Result<Vec<Device>, Error> {
        let folder = self.root.join("sys/bus/pci/devices");
        let entries = match fs::read_dir(&folder) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries.map_err(Error::opening(&folder))?,
        };
        let addresses = entries.filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
        let mut found: Vec<_> = addresses.filter_map(|at| self.device(at).ok()).collect();
        found.sort_by_key(|device| device.address);
        Ok(found)
    }

    /// The card at `address`.
    ///
    /// This goes by the kernel's record of it, since reading another device can wake or upset it.
    pub fn device(&self, address: Address) -> Result<Device, Error> {
        let folder = self.root.join(format!("sys/bus/pci/devices/{address}"));
        let word = |name: &str| {
            let text = fs::read_to_string(folder.join(name)).ok()?;
            text.split_whitespace().next().map(str::to_owned)
        };
        let id = |name| word(name).as_deref().and_then(hex).map(|id| id as u16);
        let (Some(vendor), Some(device)) = (id("vendor"), id("device")) else {
            return Err(Error::NoDevice(address));
        };
        check_identity(address, vendor, device, id("subsystem_device").unwrap_or(0))?;
        Ok(Device {
            address,
            driver: link_name(&folder.join("driver")),
            iommu_group: link_name(&folder.join("iommu_group")).and_then(|name| name.parse().ok()),
            link_gts: word("current_link_speed").and_then(|speed| speed.parse().ok()),
            lanes: word("current_link_width").and_then(|width| width.parse().ok()),
            root: self.root.clone(),
            folder,
        })
    }
}

impl Device {
    /// How [`open`](Self::open) would reach it, if its header and its kernel driver allow.
    pub fn access(&self) -> Result<Access, Error> {
        let address = self.address;
        let (start, bytes) = self.resource()?;
        let header = self.header(bytes)?;
        check_identity(address, header.vendor, header.device, header.subsystem)?;
        if start == 0 {
            return Err(Error::Unassigned(address));
        }
        if header.bar_bytes < u64::from(BAR_BYTES) {
            let why = format!("its BAR0 has {} bytes, not {BAR_BYTES}", header.bar_bytes);
            return Err(Error::Gateware(address, why));
        }
        match self.driver.as_deref() {
            Some("vfio-pci") => Ok(Access::Vfio),
            Some(other) => Err(Error::WrongDriver(address, other.to_owned())),
            None if header.memory_enabled => Ok(Access::Sysfs),
            None => Err(Error::Disabled(address)),
        }
    }

    /// vfio-pci suspends an idle card, and the port above one with no driver may suspend too.
    /// The file is absent from kernels without ACPI's power management.
    pub(super) fn check_power(&self) -> Result<(), Error> {
        match fs::read_to_string(self.folder.join("d3cold_allowed")) {
            Ok(allowed) if allowed.trim() != "0" => Err(Error::MayLosePower(self.address)),
            _ => Ok(()),
        }
    }

    fn header(&self, bar_bytes: u64) -> Result<config::Header, Error> {
        let path = self.folder.join("config");
        let mut bytes = [0; config::HEADER_BYTES];
        File::open(&path)
            .and_then(|mut file| file.read_exact(&mut bytes))
            .map_err(Error::opening(&path))?;
        if bytes[..2] == [0xff; 2] {
            return Err(Error::Gone(self.address));
        }
        config::parse(&bytes, bar_bytes)
            .ok_or_else(|| Error::NotOurs(self.address, "not an endpoint".into()))
    }

    /// The start and size of BAR0.
    fn resource(&self) -> Result<(u64, u64), Error> {
        let path = self.folder.join("resource");
        let text = fs::read_to_string(&path).map_err(Error::opening(&path))?;
        let mut numbers = text.split_whitespace().map(|word| hex(word).unwrap_or(0));
        let (start, end) = (numbers.next().unwrap_or(0), numbers.next().unwrap_or(0));
        Ok((start, end.saturating_sub(start).saturating_add(1)))
    }
}

fn check_identity(address: Address, vendor: u16, device: u16, subsystem: u16) -> Result<(), Error> {
    let what = match (vendor, device, subsystem) {
        (VENDOR_ID, DEVICE_ID, SUBSYSTEM_ID) => return Ok(()),
        (VENDOR_ID, ..) => "an AMD FPGA with other gateware, ",
        _ => "",
    };
    let what = format!("{what}{vendor:04x}:{device:04x}");
    Err(Error::NotOurs(address, what))
}

fn hex(word: &str) -> Option<u64> {
    u64::from_str_radix(word.strip_prefix("0x")?, 16).ok()
}

fn link_name(path: &Path) -> Option<String> {
    let target = fs::read_link(path).ok()?;
    Some(target.file_name()?.to_string_lossy().into_owned())
}
