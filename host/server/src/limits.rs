//! How much a client may ask for. `docs/serve.md` states each of these.

use std::time::Duration;

/// HTTP connections at once, and WebSockets beside them.
pub const CONNECTIONS: usize = 256;
pub const SOCKETS: usize = 128;
/// A request's line and headers.
pub const HEAD_BYTES: usize = 32 << 10;
/// A request in JSON, and so the lines of one MDI.
pub const BODY_BYTES: usize = 1 << 20;
/// A message to a WebSocket.
pub const MESSAGE_BYTES: usize = 4 << 10;
/// What the kernel may hold for one client, so that news is missed and not saved up.
pub const UNSENT_BYTES: usize = 128 << 10;
/// A client that neither sends what it has begun, nor takes what it is sent, is dropped.
pub const PATIENCE: Duration = Duration::from_secs(30);

pub const CLIENT_NAME_CHARS: usize = 64;
pub const PROGRAM_NAME_BYTES: usize = 200;
pub const PROGRAM_MIB: u64 = 256;
/// The folder holds as much as this many of the largest programs.
pub const FOLDER_SHARES: u64 = 16;
pub const PROGRAMS: usize = 1000;
/// In one page of a listing.
pub const LISTED_LINES: u32 = 1000;
pub const TOOLPATH_POINTS: usize = 1 << 21;

pub const MESSAGES: usize = 1000;
/// Of one message, or one listed line.
pub const SHOWN_CHARS: usize = 500;
pub const FRAMES: usize = 60_000;
pub const FRAMES_HZ: f64 = 2000.0;
/// The ticks in the record of a step.
pub const STEP_ROWS: usize = 1 << 20;
