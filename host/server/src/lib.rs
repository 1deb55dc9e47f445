//! The faces of a controller that stays alive: an HTTP API, a page and the grbl protocol.
//!
//! A [`Server`] parses requests and shows what happens. The rules about the machine are the
//! controller's. The server's own are about its clients: who may ask, who drives, and how much
//! each may send. `docs/serve.md` describes them.

mod client;
mod grbl;
mod http;
mod hub;
mod limits;
mod programs;
mod server;
mod token;
#[doc(hidden)]
pub mod wire;

#[doc(hidden)]
pub use client::{Client, Failed};
pub use server::{Server, Settings};
pub use token::Token;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic in one request must not shut every other client out, least of all one that would stop.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
