//! Emits the core's Verilog, has Verilator turn it into C++, and compiles that.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};
use truefeed_hdl_blocks::{prelude::Block, verilog};
use truefeed_hdl_core::Core;

const NO_VERILATOR: &str = "the simulator needs Verilator 5: run `sudo apt install verilator`, \
                            or build with `--no-default-features`";

/// With this set, the simulated card is the core built for two axes. `./dev synth 2` times it so.
const TWO_AXES: &str = "TRUEFEED_SIM_TWO_AXES";

pub fn build() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=src/model.cpp");
    println!("cargo::rerun-if-env-changed=VERILATOR_ROOT");
    println!("cargo::rerun-if-env-changed={TWO_AXES}");
    let asked = Command::new("verilator")
        .args(["--getenv", "VERILATOR_ROOT"])
        .output();
    let root = String::from_utf8(asked.map_err(|_| NO_VERILATOR)?.stdout)?;
    let include = Path::new(root.trim()).join("include");

    let out = PathBuf::from(env::var("OUT_DIR")?).join("model");
    if out.exists() {
        fs::remove_dir_all(&out)?;
    }
    fs::create_dir(&out)?;
    // Verilator evaluates even an idle block, so a machine with no galvo gets a core without one.
    let two_axes = env::var_os(TWO_AXES).is_some();
    if two_axes {
        // The galvo needs the time of six axes, so this build has none.
        verilate(Core::<2>::default(), "Vcore", &out)?;
        verilate(Core::<2>::default(), "Vgalvo_core", &out)?;
    } else {
        verilate(Core::<6>::default(), "Vcore", &out)?;
        verilate(Core::<6, 1>::default(), "Vgalvo_core", &out)?;
    }

    let mut sources: Vec<String> = fs::read_dir(&out)?
        .filter_map(|entry| entry.ok()?.file_name().into_string().ok())
        .filter(|name| name.ends_with(".cpp"))
        .collect();
    sources.sort();
    let (rare, hot): (Vec<_>, Vec<_>) = sources.into_iter().partition(|name| name.contains("Slow"));
    let library = ["verilated.cpp", "verilated_threads.cpp"].map(String::from);
    for name in &hot {
        expect_idleness(&out.join(name))?;
    }
    // Only the code that runs in every clock is worth the time to optimise, but that always is.
    let (galvo, plain) = hot.into_iter().partition(|name| name.starts_with("Vgalvo"));
    let axes = if two_axes { 0..2 } else { 0..6 };
    let each_axis: String = axes.map(|axis| format!(" step({axis})")).collect();
    let model = fs::read_to_string("src/model.cpp")?;
    fs::write(
        out.join("model.cpp"),
        format!("#define EACH_AXIS(step){each_axis}\n{model}"),
    )?;
    let units = [
        ("model", vec!["model.cpp".into()], 2),
        ("plain", plain, 2),
        ("galvo", galvo, 2),
        ("library", library.into(), 1),
        ("rare", rare, 0),
    ];
    for (name, files, level) in units {
        let unity = out.join(format!("{name}.cc"));
        let text: String = files
            .iter()
            .map(|file| format!("#include \"{file}\"\n"))
            .collect();
        fs::write(&unity, text)?;
        cc::Build::new()
            .cpp(true)
            .std("c++17")
            .opt_level(level)
            .debug(false)
            .warnings(false)
            // One function for the whole core would keep thousands of values on its stack.
            .flag_if_supported("-fno-inline-functions-called-once")
            .flag_if_supported("-fno-align-jumps")
            .includes([&include, &include.join("vltstd")])
            .file(unity)
            .link_lib_modifier("+whole-archive")
            .try_compile(&format!("truefeed_{name}"))?;
    }
    Ok(())
}

/// Tells the compiler that each `if` of this file is seldom taken, as most wait for a strobe.
///
/// A clock's code is larger than the processor's first cache, so its time goes on fetching. With
/// the idle branches out of the way it takes a fifth less.
fn expect_idleness(file: &Path) -> std::io::Result<()> {
    let hint = "#define SELDOM(condition) (__builtin_expect(!!(condition), 0))\n";
    let code = fs::read_to_string(file)?.replace(" if (", " if SELDOM(");
    fs::write(file, format!("{hint}{code}"))
}

/// Writes the C++ of `core`, as `class`, into `out`.
fn verilate(core: impl Block, class: &str, out: &Path) -> Result<(), Box<dyn std::error::Error>> {
    let file = format!("{class}.sv");
    fs::write(out.join(&file), verilog(core, "truefeed_core"))?;
    // Verilator's lint is on, and any warning of it fails the build.
    let verilated = Command::new("verilator")
        .args([
            "--cc",
            "-O3",
            "--x-assign",
            "fast",
            "--x-initial",
            "fast",
            "--noassert",
        ])
        .args(["--output-split", "0", "--output-split-cfuncs", "2500"])
        .args(["--Mdir", ".", "--prefix", class])
        .args(["--top-module", "truefeed_core", &file])
        .current_dir(out)
        .status()?;
    if !verilated.success() {
        return Err(
            "Verilator refused the emitted Verilog; build with -vv for its messages".into(),
        );
    }

    Ok(())
}
