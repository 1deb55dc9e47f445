//! Fuzzes the parser of the grbl protocol, which is built here without the rest of the server.

#![no_main]
#![allow(dead_code, unused_imports)] // the server's own uses are not here

#[path = "../src/grbl/parse/mod.rs"]
mod parse;
#[path = "../src/grbl/tests/properties.rs"]
mod properties;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| properties::assert_all(bytes));
