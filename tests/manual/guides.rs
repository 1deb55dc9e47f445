//! Runs the `sh` blocks of the README and of each guide, in order, in an empty folder.
//! One that takes files from the checkout finds `examples` there.
//!
//! A block whose first line is a comment that starts with `# Needs` is not run. One that starts
//! with `# Slow` is run only by `./dev slow`. A `console` block, on any page, must show what is printed.

use std::path::Path;
use std::process::{Command, Stdio};

use truefeed_machine::Machine;

use crate::pages::{self, Page, assert_none, files_under, root};
use crate::shell::{self, Line};
use crate::support::{Scratch, assert_near, command};

const BUILD_A_MACHINE: &str = "docs/guides/build-a-machine.md";

/// `./dev run` is the binary's. The other tasks take minutes, and CI or `./dev bench` runs them.
const DEV: &str = r#"./dev() { [[ $1 != run ]] || truefeed "$@"; }"#;

/// Whether a command stays within its folder and the simulator, and ends by itself.
fn is_harmless(Line { words, .. }: &Line) -> bool {
    let words = Vec::from_iter(words.iter().map(String::as_str));
    match words[..] {
        ["truefeed", "devices" | "serve" | "monitor", ..] => false,
        ["truefeed", ..] => {
            let mut devices = words.windows(2).filter(|it| it[0].starts_with("--device"));
            devices.all(|pair| pair[0] == "--device" && pair[1].starts_with("sim"))
        }
        _ => ["./dev", "cat", "cp", "head", "sed"].contains(&words[0]),
    }
}

fn is_slow(text: &str) -> bool {
    text.starts_with("# Slow")
}

fn follow(page: &Page, with_slow: bool) -> Scratch {
    let (mut script, mut faults) = (format!("{DEV}\n"), Vec::new());
    for (block, lines) in shell::commands(page) {
        let text = &block.code.text;
        if block.language != "sh" || text.starts_with("# Needs") || is_slow(text) && !with_slow {
            continue;
        }
        let what = "a test cannot run this; start its block with a comment like `# Needs a card.`";
        let others = lines.iter().filter(|line| !is_harmless(line));
        faults.extend(others.map(|line| page.fault(line.line, what)));
        script += text;
    }
    assert_none(&faults);

    let scratch = Scratch::new();
    if script.contains(" examples/") {
        std::os::unix::fs::symlink(root().join("examples"), scratch.path("examples")).unwrap();
    }
    let folder = Path::new(env!("CARGO_BIN_EXE_truefeed")).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    let mut bash = Command::new("bash");
    bash.args(["-euxc", &script]).env("PATH", path);
    let output = bash
        .current_dir(scratch.path(""))
        .stdin(Stdio::null())
        .output()
        .unwrap();
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success(),
        "{log}\nthat last command fails; mend it in {}",
        page.path
    );
    scratch
}

fn guides() -> impl Iterator<Item = Page> {
    let is_guide = |page: &Page| page.path.starts_with("docs/guides/") || page.path == "README.md";
    pages::all().into_iter().filter(is_guide)
}

#[test]
fn the_readme_and_the_guides_can_be_followed() {
    for page in guides().filter(|page| page.path != BUILD_A_MACHINE) {
        follow(&page, false);
    }
}

#[test]
#[ignore = "slow"]
fn slow_guides_can_be_followed_to_their_ends() {
    for page in guides().filter(|page| page.blocks.iter().any(|it| is_slow(&it.code.text))) {
        follow(&page, true);
    }
}

#[test]
fn building_a_machine_leads_from_init_to_a_tuned_first_cut() {
    let scratch = follow(&Page::read(BUILD_A_MACHINE), false);
    let machine = Machine::load(scratch.path("mill.toml")).unwrap();
    assert!(machine.present().all(|(_, axis)| !axis.has_guessed_gains()));
    let cut: serde_json::Value = serde_json::from_str(&scratch.read("first-cut.json")).unwrap();
    assert!(cut["fault"].is_null() && cut["warnings"] == serde_json::json!([]));
    for axis in ["x", "y", "z"] {
        assert_near(&cut["following_error"][axis], 0.0, 0.02);
    }
    // The work's zero is on the simulated surface, and the cut is 0.5 mm into it.
    assert_near(&cut["extents"]["z"][0], -1.5, 0.002);
}

#[test]
fn transcripts_show_what_is_printed() {
    let (scratch, mut faults) = (Scratch::new(), Vec::new());
    std::os::unix::fs::symlink(root().join("examples"), scratch.path("examples")).unwrap();
    // The page on turning names its files without their folder.
    for path in files_under("examples/turning") {
        let name = path.rsplit('/').next().unwrap();
        std::fs::copy(root().join(&path), scratch.path(name)).unwrap();
    }
    for page in pages::all() {
        for (block, lines) in shell::commands(&page) {
            let is_runnable = |line: &Line| line.words[0] == "truefeed" && is_harmless(line);
            if block.language != "console" || !lines.iter().all(is_runnable) {
                continue;
            }
            let printed = String::from_iter(lines.iter().map(|line| {
                let mut run = command(&[]);
                run.args(&line.words[1..]).current_dir(scratch.path(""));
                let output = run.output().unwrap();
                String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
            }));
            let is_output = |line: &&str| !line.starts_with(['$', ' ']) && *line != "...";
            let mut shown = block.code.text.lines().filter(is_output);
            if let Some(stale) = shown.find(|line| !printed.contains(line)) {
                let what = format!("`{stale}` is not printed; take it from this:\n{printed}");
                faults.push(page.fault(block.code.line, what));
            }
        }
    }
    assert_none(&faults);
}
