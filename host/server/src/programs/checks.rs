//! Checking a stored program, whatever the machine is doing, and keeping the last few results.

use std::collections::VecDeque;
use std::fs::File;
use std::sync::{Arc, Mutex};

use axum::body::Bytes;
use truefeed_controller::Controller;
use truefeed_files::Problem;
use truefeed_job::{Job, Program};
use truefeed_learning::Learned;
use truefeed_surface::{Following, HeightMap};

use super::Folder;
use super::listing::Listing;
use super::toolpath::Toolpath;
use crate::{limits, lock, wire};

/// Beside that of the job.
const MOST_KEPT: usize = 3;
/// A check from a start this near still shows the same path, in mm or degrees.
const NEAR: f64 = 0.01;

/// A stored program, on the machine as it stands.
pub struct Subject {
    pub reading: wire::Reading,
    pub job: Job,
    pub learned: Option<Learned>,
    /// How many stops the controller had had when this was asked for.
    pub stops: u64,
    file: File,
    folder_changes: u64,
}

pub struct Check {
    pub report: wire::Check,
    pub toolpath: Bytes,
    pub listing: Mutex<Listing>,
    settings: truefeed_gcode::Settings,
    folder_changes: u64,
}

#[derive(Default)]
pub struct Checks {
    /// The number of the last. It is held during a check, so that they cannot starve the planner.
    turn: Mutex<u64>,
    progress: Mutex<Option<wire::Task>>,
    kept: Mutex<VecDeque<Arc<Check>>>,
    pinned: Mutex<Option<Arc<Check>>>,
}

impl Subject {
    pub fn open(
        mut reading: wire::Reading,
        folder: &Folder,
        controller: &Controller,
    ) -> Result<Self, Problem> {
        let (folder_changes, path) = (folder.changes(), folder.path().join(&reading.program));
        let version = folder.find(&reading.program)?.version;
        let file = File::open(&path).map_err(|error| Problem::io("read", &path, &error))?;
        let program = Program::open(&path)?;
        let is_same = folder.find(&reading.program)?.version == version;
        if !is_same || *reading.version.get_or_insert(version.clone()) != version {
            let problem = Problem::error("this program has been replaced").in_file(&path);
            return Err(problem.with_cure("check it again"));
        } else if reading.from_line == Some(0) {
            return Err(Problem::error("there is no line 0").with_cure("count them from 1"));
        }
        let status = controller.status();
        let mut job = Job::new(program.frozen()?, controller.machine().clone())?;
        let settings = &mut job.settings;
        (settings.from_line, settings.block_delete) = (reading.from_line, reading.block_delete);
        (settings.start, settings.offsets) = (status.position(), (*status.offsets).clone());
        if settings.tools.is_some() || status.tools.iter().len() > 0 {
            settings.tools = Some((*status.tools).clone());
        }
        let stored = |name: &str| folder.find(name).map(|it| folder.path().join(it.name));
        if let Some(name) = &reading.height_map {
            let map = Arc::new(HeightMap::read(&stored(name)?)?);
            job = job.with_stage(move || Following::new(map.clone()));
        }
        let load = |name: &str| Learned::load(&stored(name)?, &job.machine);
        Ok(Self {
            learned: reading.learned.as_deref().map(load).transpose()?,
            reading,
            job,
            stops: status.stops,
            file,
            folder_changes,
        })
    }
}

impl Check {
    fn is_of(&self, subject: &Subject) -> bool {
        let (then, now) = (&self.settings, &subject.job.settings);
        (&self.report.reading, self.folder_changes) == (&subject.reading, subject.folder_changes)
            && (&then.offsets, &then.tools) == (&now.offsets, &now.tools)
            && (then.start.iter().zip(now.start)).all(|(from, to)| (from - to).abs() <= NEAR)
    }
}

impl Checks {
    pub fn progress(&self) -> Option<wire::Task> {
        lock(&self.progress).clone()
    }

    pub fn get(&self, number: u64) -> Option<Arc<Check>> {
        self.find(|check| check.report.number == number)
    }

    /// Keeps the job's check, however many others are made.
    pub fn pin(&self, check: Arc<Check>) {
        *lock(&self.pinned) = Some(check);
    }

    pub fn recall_or_make(&self, subject: Subject) -> Arc<Check> {
        (self.find(|check| check.is_of(&subject))).unwrap_or_else(|| self.make(subject))
    }

    pub fn make(&self, subject: Subject) -> Arc<Check> {
        let known = lock(&self.kept).front().map(|last| last.report.number);
        let mut number = lock(&self.turn);
        // Every page asks at once when an offset changes, and one check does for them all.
        if let Some(fresh) = self.find(|it| Some(it.report.number) > known && it.is_of(&subject)) {
            return fresh;
        }
        *number += 1;
        let (job, name) = (subject.job, &subject.reading.program);
        let mut toolpath = Toolpath::new(job.settings.start, limits::TOOLPATH_POINTS);
        let mut shown = -1.0;
        let checked = job.check(|segment, share| {
            toolpath.push(segment);
            if share >= shown + 0.01 {
                shown = share;
                let name = name.clone();
                *lock(&self.progress) = Some(wire::Task { name, share });
            }
        });
        let listing = Listing::new(subject.file);
        let plan = checked.as_ref().ok().map(|summary| wire::Plan {
            duration_s: summary.duration_s,
            rapid_s: summary.rapid_s,
            end: wire::by_axis(&job.machine, |n| summary.end[n] + 0.0),
            extents: wire::by_axis(&job.machine, |n| {
                [summary.extents[n].min + 0.0, summary.extents[n].max + 0.0]
            }),
            tools: summary.tools.clone(),
        });
        let problems = checked.map_or_else(|errors| errors, |summary| summary.warnings);
        let check = Arc::new(Check {
            report: wire::Check {
                number: *number,
                reading: subject.reading,
                lines: listing.lines,
                problems: wire::problems(&problems),
                plan,
                is_thinned: toolpath.is_thinned(),
            },
            toolpath: toolpath.bytes().into(),
            listing: Mutex::new(listing),
            settings: job.settings,
            folder_changes: subject.folder_changes,
        });
        let mut kept = lock(&self.kept);
        kept.push_front(check.clone());
        kept.truncate(MOST_KEPT);
        *lock(&self.progress) = None;
        check
    }

    fn find(&self, is_it: impl Fn(&Check) -> bool) -> Option<Arc<Check>> {
        let pinned = lock(&self.pinned).clone();
        let kept = lock(&self.kept);
        kept.iter().chain(&pinned).find(|it| is_it(it)).cloned()
    }
}
