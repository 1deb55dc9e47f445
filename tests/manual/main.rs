//! Holds the README and `docs/` to the code. `./dev manual` runs these tests, and those of
//! `grammar/`, which need the argument parser and so are among the binary's own.

mod faults;
mod files;
mod guides;
mod inches;
mod keys;
mod library;
mod links;
mod pages;
mod schema;
mod shell;
#[allow(dead_code)]
#[path = "../support.rs"]
mod support;
