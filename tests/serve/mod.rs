//! `truefeed serve`, each test with a server of its own on the loopback.
//!
//! A simulation never runs ahead of the clock, so times are judged in the card's ticks.

mod api;
mod clients;
mod commands;
mod grbl;
mod guards;
mod measuring;
mod rig;
