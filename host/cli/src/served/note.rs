//! The file in which a server leaves its link, for the commands that name its device.
//!
//! The server keeps the file locked, so one that a crash has left behind misleads nobody.

use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io::{self, Read, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use truefeed_files::Problem;

use crate::device::Device;

/// The `RuntimeDirectory` of the systemd unit, which the service's group can read.
const SERVICE_FOLDER: &str = "/run/truefeed";
const MOST_BYTES: u64 = 1024;

/// Dropping it removes the file.
pub struct Note {
    path: PathBuf,
    _lock: File,
}

impl Note {
    /// The caller has the device, so no other server does. A plain `sim` is nobody else's to name.
    pub fn leave(device: &Device, link: &str) -> Result<Option<Self>, Problem> {
        let service = std::env::var_os("RUNTIME_DIRECTORY").map(PathBuf::from);
        let (mode, folder) = service.map_or((0o600, own_folder()), |folder| (0o640, folder));
        let Some(path) = place(device, &folder) else {
            return Ok(None);
        };
        let write = || -> io::Result<File> {
            if path.starts_with(own_folder()) {
                (DirBuilder::new().recursive(true).mode(0o700)).create(own_folder())?;
            }
            // If an old one stays, making the new one says why.
            let _ = fs::remove_file(&path);
            let mut options = OpenOptions::new();
            let mut file = options
                .write(true)
                .create_new(true)
                .mode(mode)
                .open(&path)?;
            writeln!(file, "{link}")?;
            file.lock().map(|()| file)
        };
        match write() {
            Ok(_lock) => Ok(Some(Self { path, _lock })),
            Err(error) => Err(Problem::warning(format!(
                "other commands will not find this server: {error}"
            ))
            .in_file(&path)
            .with_cure("give them its link as their --device")),
        }
    }

    /// The link of the server that has `device`. Another user's note counts only if it is the service's.
    pub fn find(device: &Device) -> Option<String> {
        let folders = [own_folder(), SERVICE_FOLDER.into()];
        let mut paths = folders.iter().filter_map(|folder| place(device, folder));
        paths.find_map(|path| {
            let facts = path.metadata().ok().filter(|facts| facts.is_file())?;
            let is_own = facts.uid() == rustix::process::geteuid().as_raw();
            let file = File::open(&path).ok()?;
            let is_live = matches!(file.try_lock_shared(), Err(fs::TryLockError::WouldBlock));
            let mut link = String::new();
            file.take(MOST_BYTES).read_to_string(&mut link).ok()?;
            (is_live && (is_own || path.starts_with(SERVICE_FOLDER))).then(|| link.trim().into())
        })
    }
}

impl Drop for Note {
    fn drop(&mut self) {
        // One that stays is not locked.
        let _ = fs::remove_file(&self.path);
    }
}

fn own_folder() -> PathBuf {
    std::env::temp_dir().join(format!("truefeed-{}", rustix::process::geteuid().as_raw()))
}

fn place(device: &Device, folder: &Path) -> Option<PathBuf> {
    match device {
        Device::Kept(path) => Some(path.with_added_extension("server")),
        // A PCI address may leave out its domain.
        Device::Real(address) => Some(folder.join(address.trim_start_matches("0000:"))),
        Device::Simulator | Device::Served(_) => None,
    }
}
