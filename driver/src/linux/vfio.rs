//! The few calls of the kernel's VFIO interface that one card needs.

#![allow(unsafe_code)]

use std::ffi::{CString, c_int};
use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::fs::FileExt;
use std::path::Path;

use tokio::io::unix::AsyncFd;
use truefeed_abi::map::BAR_BYTES;
use vfio_bindings::bindings::vfio as sys;

use super::window::Window;
use super::{Device, Error};

/// The requests, by their distance from `VFIO_BASE`. The bindings leave them out, being macros.
#[derive(Clone, Copy)]
enum Request {
    SetIommu = 2,
    GroupStatus = 3,
    SetContainer = 4,
    DeviceFile = 6,
    RegionInfo = 8,
    SetInterrupts = 10,
    MapDma = 13,
}

const COMMAND_REGISTER: u64 = 4;
const MEMORY_AND_BUS_MASTER: u8 = 0b110;

/// An open device. Closing it ends its DMA and interrupts.
#[derive(Debug)]
pub struct Vfio {
    device: File,
    _group: File,
    container: File,
}

impl Vfio {
    pub fn open(card: &Device) -> Result<Self, Error> {
        let folder = card.root.join("dev/vfio");
        let container = open(&folder.join("vfio"))?;
        let number = card.iommu_group.ok_or(io::ErrorKind::NotFound.into());
        let number = number.map_err(Error::system("find the card's IOMMU group"))?;
        let group = open(&folder.join(number.to_string())).map_err(|error| match error {
            Error::System { source, .. } if source.kind() == io::ErrorKind::ResourceBusy => {
                Error::InUse(card.address, None)
            }
            other => other,
        })?;

        let mut status = sys::vfio_group_status {
            argsz: size_of::<sys::vfio_group_status>() as u32,
            flags: 0,
        };
        // SAFETY: this request fills a `vfio_group_status`.
        unsafe { call(&group, Request::GroupStatus, &raw mut status as usize) }
            .map_err(Error::system("read the state of the card's IOMMU group"))?;
        if status.flags & sys::VFIO_GROUP_FLAGS_VIABLE == 0 {
            return Err(Error::SharedGroup(card.address));
        }
        let descriptor = container.as_raw_fd();
        // SAFETY: this request reads one descriptor.
        unsafe {
            call(
                &group,
                Request::SetContainer,
                &raw const descriptor as usize,
            )
        }
        .map_err(Error::system("attach the card's IOMMU group"))?;
        // SAFETY: this request takes a plain number.
        unsafe {
            call(
                &container,
                Request::SetIommu,
                sys::VFIO_TYPE1v2_IOMMU as usize,
            )
        }
        .map_err(Error::system_with_cure(
            "set up the IOMMU",
            "turn on interrupt remapping in the firmware, or do without VFIO as \
             docs/hardware.md shows",
        ))?;
        let name = CString::new(card.address.to_string()).expect("an address has no NUL");
        // SAFETY: this request reads a C string, and returns a descriptor that nothing else owns.
        let device = unsafe {
            call(&group, Request::DeviceFile, name.as_ptr() as usize)
                .map(|fd| File::from_raw_fd(fd))
        };
        Ok(Self {
            device: device.map_err(Error::system("open the card through VFIO"))?,
            _group: group,
            container,
        })
    }

    pub fn map_bar(&self) -> Result<Window, Error> {
        self.region(sys::VFIO_PCI_BAR0_REGION_INDEX)
            .and_then(|offset| Window::of_file(&self.device, offset, BAR_BYTES as usize))
            .map_err(Error::system("map the card's registers"))
    }

    /// Lets the card answer, and write to what [`map_dma`](Self::map_dma) gave it.
    pub fn enable(&self) -> Result<(), Error> {
        let enable = || {
            let at = self.region(sys::VFIO_PCI_CONFIG_REGION_INDEX)? + COMMAND_REGISTER;
            let mut command = [0; 2];
            self.device.read_exact_at(&mut command, at)?;
            command[0] |= MEMORY_AND_BUS_MASTER;
            self.device.write_all_at(&command, at)
        };
        enable().map_err(Error::system("enable the card"))
    }

    /// Lets the card write to `memory` at `bus_address`.
    pub fn map_dma(&self, memory: &Window, bus_address: u64) -> Result<(), Error> {
        let (vaddr, size) = memory.extent();
        let map = sys::vfio_iommu_type1_dma_map {
            argsz: size_of::<sys::vfio_iommu_type1_dma_map>() as u32,
            flags: sys::VFIO_DMA_MAP_FLAG_READ | sys::VFIO_DMA_MAP_FLAG_WRITE,
            vaddr,
            iova: bus_address,
            size,
        };
        // SAFETY: this request reads the struct. The kernel pins the pages for as long as the card
        // can reach them, and a `Window` expects its contents to change.
        unsafe { call(&self.container, Request::MapDma, &raw const map as usize) }
            .map(drop)
            .map_err(Error::system_with_cure(
                "lock memory for the card's telemetry",
                "raise the limit that `ulimit -l` shows to 8192 KiB or more",
            ))
    }

    /// A counter that becomes readable at each MSI.
    pub fn interrupts(&self) -> Result<File, Error> {
        let connect = || {
            // SAFETY: it takes plain numbers, and returns a descriptor that nothing else owns.
            let counter = unsafe {
                let flags = libc::EFD_CLOEXEC | libc::EFD_NONBLOCK;
                File::from_raw_fd(checked(libc::eventfd(0, flags))?)
            };
            let set: [u32; 6] = [
                size_of::<sys::vfio_irq_set>() as u32 + 4,
                sys::VFIO_IRQ_SET_DATA_EVENTFD | sys::VFIO_IRQ_SET_ACTION_TRIGGER,
                sys::VFIO_PCI_MSI_IRQ_INDEX,
                0,
                1,
                counter.as_raw_fd() as u32,
            ];
            // SAFETY: the words are a `vfio_irq_set` for the first vector, and its descriptor.
            unsafe { call(&self.device, Request::SetInterrupts, set.as_ptr() as usize) }?;
            Ok(counter)
        };
        connect().map_err(Error::system("connect the card's interrupt"))
    }

    /// Where a region starts in the device's file.
    fn region(&self, index: u32) -> io::Result<u64> {
        let mut info = sys::vfio_region_info {
            argsz: size_of::<sys::vfio_region_info>() as u32,
            index,
            ..Default::default()
        };
        // SAFETY: this request fills a `vfio_region_info`, and no more than `argsz` bytes.
        unsafe { call(&self.device, Request::RegionInfo, &raw mut info as usize) }?;
        Ok(info.offset)
    }
}

/// Has the current runtime watch a copy of the interrupts' counter.
pub fn watch(counter: &File) -> io::Result<AsyncFd<File>> {
    // SAFETY: the `AsyncFd` owns the file, so its descriptor stays open and unchanged.
    Ok(unsafe { AsyncFd::register(counter.try_clone()?) }?)
}

pub fn open(path: &Path) -> Result<File, Error> {
    let file = File::options().read(true).write(true).open(path);
    file.map_err(Error::opening(path))
}

/// # Safety
/// `argument` must be what `request` takes, and any memory that it points to must be valid.
unsafe fn call(file: &File, request: Request, argument: usize) -> io::Result<c_int> {
    let number = libc::_IO(sys::VFIO_TYPE.into(), sys::VFIO_BASE + request as u32);
    // SAFETY: the caller vouches for the argument.
    checked(unsafe { libc::ioctl(file.as_raw_fd(), number, argument) })
}

fn checked(result: c_int) -> io::Result<c_int> {
    match result {
        ..0 => Err(io::Error::last_os_error()),
        _ => Ok(result),
    }
}
