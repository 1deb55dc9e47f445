//! The TOML in the pages loads.

use toml::Table;
use truefeed_machine::Machine;
use truefeed_turning::Setup;

use crate::pages::{self, assert_none, files_under, root};
use crate::schema::{marker, merged, mill};
use crate::support::Scratch;

/// A folder with the files that the pages' examples name.
fn folder() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("x.map", "0 -0.02 0.02\n10 9.98 10.02\n");
    let aims = (0..25).map(|n| [n % 5, n / 5].map(|at| 29 * (at - 2)));
    let rows = String::from_iter(aims.map(|[x, y]| format!("{x},{y},{x},{y}\n")));
    scratch.write("grid.csv", format!("x,y,x_true,y_true\n{rows}"));
    scratch
}

/// Why a block is no part of a sound file: a Cargo.toml, a set-up, or a machine's.
fn refusal(text: &str, folder: &Scratch) -> Option<String> {
    let block = match text.parse::<Table>() {
        Ok(block) => block,
        Err(error) => return Some(error.to_string()),
    };
    if let Some(crates) = block.get("dependencies").and_then(|it| it.as_table()) {
        let stranger = crates.keys().find(|name| !is_crate(name))?;
        return Some(format!("the repository has no crate {stranger}"));
    }
    let path = folder.path("file.toml");
    let problems = if block.contains_key("stock") || block.contains_key("vibration") {
        Setup::parse(text, path).err()?
    } else {
        let laser = merged(mill(), "spindle.laser = true".parse().unwrap());
        let refusals = [mill(), laser, marker()].map(|mut base| {
            // Fast enough for pulses by distance, and for fine encoders.
            base.insert("rate_hz".to_owned(), 1_000_000.into());
            Machine::parse(&merged(base, block.clone()).to_string(), &path).err()
        });
        let refusals: Option<Vec<_>> = refusals.into_iter().collect();
        refusals?.into_iter().min_by_key(Vec::len)?
    };
    Some(problems[0].to_string())
}

fn is_crate(name: &str) -> bool {
    let manifests = files_under("")
        .into_iter()
        .filter(|it| it.ends_with("Cargo.toml"));
    let mut texts = manifests.flat_map(|path| std::fs::read_to_string(root().join(path)));
    texts.any(|text| text.contains(&format!("[package]\nname = \"{name}\"")))
}

#[test]
fn toml_blocks_load() {
    let (folder, mut faults) = (folder(), Vec::new());
    for page in pages::all() {
        for block in page.blocks.iter().filter(|it| it.language == "toml") {
            faults.extend(refusal(&block.code.text, &folder).map(|why| {
                let what = "make this block load on top of the machines of tests/manual/schema.rs";
                page.fault(
                    block.code.line,
                    format!("{what}, with its table's name: {why}"),
                )
            }));
        }
    }
    assert_none(&faults);
}
