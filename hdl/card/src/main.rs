//! Writes the card and its parts as SystemVerilog, and the registers as a C header, to a folder.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs, io};

use truefeed_abi::pin_out::{Board, PinOut};
use truefeed_abi::registers::{self, link};
use truefeed_abi::{AXES, map};
use truefeed_hdl_blocks::{prelude::Block, verilog};
use truefeed_hdl_card::colorlight::files;
use truefeed_hdl_card::{Card, Guard, ax7203, page};
use truefeed_hdl_core::Core;
use truefeed_hdl_pcie::Endpoint;
use truefeed_hdl_pins::Pins;

const USAGE: &str = "Usage: truefeed-hdl-card FOLDER                  every module
       truefeed-hdl-card --pin-out NAME FOLDER   what `./dev bitstream` builds from
       truefeed-hdl-card --pin-outs              the text of docs/pin-outs.md

Example: ./dev verilog target/verilog";

fn main() -> ExitCode {
    let arguments: Vec<PathBuf> = env::args_os().skip(1).map(PathBuf::from).collect();
    match run(&arguments) {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("{message}");
            ExitCode::from(2)
        }
    }
}

fn run(arguments: &[PathBuf]) -> Result<(), String> {
    let (written, folder) = match arguments {
        [option] if option == "--pin-outs" => {
            print!("{}", page());
            return Ok(());
        }
        [option, name, folder] if option == "--pin-out" => {
            (export_board(folder, named(name)?), folder)
        }
        [folder] if !folder.to_string_lossy().starts_with('-') => (export(folder), folder),
        _ => return Err(USAGE.into()),
    };
    written.map_err(|error| format!("error: cannot write to {}: {error}", folder.display()))
}

fn named(name: &Path) -> Result<&'static PinOut, String> {
    let pin_outs = Board::Colorlight.pin_outs();
    let found = pin_outs.iter().find(|each| name == each.name);
    found.copied().ok_or_else(|| {
        let choices = pin_outs.iter();
        let choices = choices.map(|each| format!("\n  {:8}{}", each.name, each.about));
        let (name, choices) = (name.display(), choices.collect::<String>());
        format!("error: there is no pin-out '{name}'; choose one of these:{choices}")
    })
}

fn export_board(folder: &Path, pin_out: &PinOut) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    module(folder, "truefeed_guard", Guard::default())?;
    write(
        &folder.join("truefeed_colorlight.sv"),
        &files::card(pin_out),
    )?;
    write(&folder.join("breakout.sv"), &files::breakout(pin_out))?;
    write(&folder.join("headers.lpf"), &files::constraints(pin_out))?;
    write(&folder.join("facts.json"), &files::facts(pin_out))
}

fn export(folder: &Path) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    module(folder, "truefeed_card", Card::default())?;
    module(folder, "truefeed_guard", Guard::default())?;
    module(folder, "truefeed_core", Core::<AXES>::default())?;
    module(folder, "truefeed_galvo_core", Core::<AXES, 1>::default())?;
    module(folder, "truefeed_endpoint", Endpoint::default())?;
    module(folder, "truefeed_pins", Pins::<AXES>::default())?;
    write(&folder.join("truefeed_registers.h"), &header())?;
    export_marker(&folder.join("ax7203-marker"))
}

fn export_marker(folder: &Path) -> io::Result<()> {
    use ax7203::files;
    fs::create_dir_all(folder)?;
    write(&folder.join("truefeed_marker.sv"), &files::card())?;
    write(&folder.join("breakout.sv"), &files::breakout())?;
    write(&folder.join("headers.xdc"), &files::constraints())?;
    write(&folder.join("headers.svh"), &files::definitions())
}

fn module(folder: &Path, name: &str, block: impl Block) -> io::Result<()> {
    write(&folder.join(format!("{name}.sv")), &verilog(block, name))
}

fn header() -> String {
    let identity = [
        ("VENDOR_ID", link::VENDOR_ID.into()),
        ("DEVICE_ID", link::DEVICE_ID.into()),
        ("SUBSYSTEM_ID", link::SUBSYSTEM_ID.into()),
        ("BAR_BYTES", map::BAR_BYTES),
    ];
    let registers = registers::FILES.iter().flat_map(|file| file.registers);
    let offsets = registers.map(|register| (register.name, register.offset));
    let mut text = "/* The card's identity, and byte offsets in BAR0. */\n".to_owned();
    for (name, value) in identity.into_iter().chain(offsets) {
        text += &format!("#define TRUEFEED_{name} {value:#x}\n");
    }
    text
}

/// Leaves an unchanged file alone, so that what was built from it stays up to date.
fn write(path: &Path, text: &str) -> io::Result<()> {
    println!("{}", path.display());
    if fs::read_to_string(path).is_ok_and(|old| old == text) {
        return Ok(());
    }
    let unfinished = path.with_extension("part");
    fs::write(&unfinished, text)?;
    fs::rename(unfinished, path)
}
