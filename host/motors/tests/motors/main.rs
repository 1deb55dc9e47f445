//! The stages, judged by dense samples of their output and by a model of the machine's own.

mod corexy;
mod maps;
mod screws;
mod support;
