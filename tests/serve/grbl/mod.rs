//! The grbl protocol, as a plain sender speaks it. `./dev senders` tries the real ones.

mod jobs;
mod links;
mod protocol;
mod sender;
