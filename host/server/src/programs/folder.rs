//! The one folder that uploads go to, and that their subroutines come from.

use std::fs::{self, Metadata};
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use tempfile::NamedTempFile;
use truefeed_files::Problem;
use truefeed_machine::Machine;

use crate::{Settings, limits, wire};

pub struct Folder {
    path: PathBuf,
    pub max_bytes: u64,
    changes: AtomicU64,
}

/// A program on its way in. Dropped before it is [stored](Folder::store), it leaves no trace.
pub struct Upload {
    file: NamedTempFile,
    name: String,
}

impl Folder {
    /// Makes the folder. It must hold none of the machine's own files, or an upload could replace one.
    pub fn open(settings: &Settings, machine: &Machine) -> Result<Self, Problem> {
        let failed = |error| Problem::io("write", &settings.programs, &error);
        fs::create_dir_all(&settings.programs).map_err(failed)?;
        let path = settings.programs.canonicalize().map_err(failed)?;
        let dialect = &machine.gcode;
        let files = [
            &settings.machine_file,
            &dialect.tool_table,
            &dialect.offsets,
        ];
        let files = files.into_iter().flatten().chain(&settings.own_files);
        let homes = files.filter_map(|file| {
            let file = file.canonicalize().or_else(|_| std::path::absolute(file));
            Some(file.ok()?.parent()?.to_owned())
        });
        let mut homes = homes.chain(dialect.subroutines.clone());
        if homes.any(|home| home.canonicalize().is_ok_and(|home| home == path)) {
            let problem = Problem::error("uploads could replace the machine's own files here");
            return Err((problem.in_file(&settings.programs))
                .with_cure("give the programs a folder of their own"));
        }
        Ok(Self {
            path,
            max_bytes: settings.max_program_mib << 20,
            changes: AtomicU64::new(0),
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// How often a client has changed what it holds.
    pub fn changes(&self) -> u64 {
        self.changes.load(Ordering::Relaxed)
    }

    /// The newest first.
    pub fn list(&self) -> Result<Vec<wire::Program>, Problem> {
        let entries = fs::read_dir(&self.path).map_err(|error| self.problem("read", &error))?;
        let names = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        let mut programs = Vec::from_iter(names.filter_map(|name| self.find(&name).ok()));
        programs.sort_by(|a, b| (b.stored_s, &a.name).cmp(&(a.stored_s, &b.name)));
        Ok(programs)
    }

    /// A symbolic link is no program, since it may lead out of the folder.
    pub fn find(&self, name: &str) -> Result<wire::Program, Problem> {
        check_name(name)?;
        let facts = fs::symlink_metadata(self.path.join(name)).ok();
        let facts = facts.filter(Metadata::is_file).ok_or_else(|| {
            Problem::error(format!("there is no stored file called {name}"))
                .with_cure("upload it first")
        })?;
        let (seconds, nanoseconds) = (facts.mtime(), facts.mtime_nsec());
        Ok(wire::Program {
            name: name.to_owned(),
            bytes: facts.len(),
            stored_s: seconds,
            version: format!("{:x}-{seconds:x}-{nanoseconds:x}", facts.ino()),
        })
    }

    pub fn remove(&self, program: &wire::Program) -> Result<(), Problem> {
        self.changes.fetch_add(1, Ordering::Relaxed);
        fs::remove_file(self.path.join(&program.name))
            .map_err(|error| self.problem("write", &error))
    }

    pub fn receive(&self, name: &str) -> Result<Upload, Problem> {
        check_name(name)?;
        let mut builder = tempfile::Builder::new();
        let file = builder.prefix(".upload-").tempfile_in(&self.path);
        Ok(Upload {
            file: file.map_err(|error| self.problem("write", &error))?,
            name: name.to_owned(),
        })
    }

    /// Refuses a program of this size, if it would pass a limit.
    pub fn check_size(&self, bytes: u64) -> Result<(), Problem> {
        let mib = self.max_bytes >> 20;
        let cause = format!("this program is larger than the limit of {mib} MiB");
        match bytes > self.max_bytes {
            true => Err(Problem::error(cause).with_cure("split it, or raise --max-program-mib")),
            false => Ok(()),
        }
    }

    pub fn check_room(&self, name: &str, bytes: u64) -> Result<(), Problem> {
        let mut others = self.list()?;
        others.retain(|program| program.name != name);
        let room = limits::FOLDER_SHARES * self.max_bytes;
        let total = bytes + others.iter().map(|program| program.bytes).sum::<u64>();
        if others.len() < limits::PROGRAMS && total <= room {
            return Ok(());
        }
        let (count, mib) = (limits::PROGRAMS, room >> 20);
        let cause = format!("the folder is full: it takes {count} programs, and {mib} MiB");
        Err(Problem::error(cause).with_cure("delete some"))
    }

    /// A link of the same name is replaced, and not followed.
    pub fn store(&self, Upload { file, name }: Upload) -> Result<wire::Program, Problem> {
        let stored =
            (file.as_file().sync_all()).and_then(|()| Ok(file.persist(self.path.join(&name))?));
        stored.map_err(|error| Problem::io("write", &name, &error))?;
        self.changes.fetch_add(1, Ordering::Relaxed);
        self.find(&name)
    }

    fn problem(&self, verb: &str, error: &std::io::Error) -> Problem {
        Problem::io(verb, &self.path, error)
    }
}

impl Upload {
    pub fn add(&mut self, bytes: &[u8]) -> Result<(), Problem> {
        (self.file.write_all(bytes)).map_err(|error| Problem::io("write", &self.name, &error))
    }
}

fn check_name(name: &str) -> Result<(), Problem> {
    let is_barred = |letter: char| letter.is_control() || "/\\".contains(letter);
    let fits = (1..=limits::PROGRAM_NAME_BYTES).contains(&name.len());
    if fits && !name.starts_with('.') && !name.contains(is_barred) {
        return Ok(());
    }
    let most = limits::PROGRAM_NAME_BYTES;
    Err(
        Problem::error("a program cannot have this name").with_cure(format!(
            "give up to {most} bytes, with no folder, no control character and no dot at the start"
        )),
    )
}
