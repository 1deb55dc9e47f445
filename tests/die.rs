//! `truefeed die`, from a spreadsheet to a program that other tools accept.

use std::process::{Command, Output, Stdio};

use serde_json::Value;

use crate::support::{
    Scratch, assert_near, assert_refused, json, json_with_status, number, repository, truefeed,
};

const SAMPLE: &str = "examples/dies/groove.csv";

/// The typical die and wheel, then `options`, then `files`, which may hold spaces.
fn die<'a>(table: &'a str, options: &'a str, files: &[&'a str]) -> Vec<&'a str> {
    let typical = "--die-radius 217 --wheel-radius 50 --corner-radius 17".split(' ');
    (["die", table].into_iter().chain(typical))
        .chain(options.split(' '))
        .chain(files.iter().copied())
        .collect()
}

/// The output of another program, which must be installed.
fn output_of(tool: &mut Command) -> Output {
    let output = tool.stdin(Stdio::null()).output();
    let name = tool.get_program().display();
    output.unwrap_or_else(|error| panic!("cannot run {name}: {error}; run ./dev setup"))
}

#[test]
fn the_sample_is_finished_alike_from_every_format() {
    let scratch = Scratch::new();
    let output = scratch.path("finish.ngc");
    let [first, others @ ..] = ["csv", "xls", "xlsx"].map(|extension| {
        let table = format!("examples/dies/groove.{extension}");
        let result = json(&die(&table, "--step 1 -o", &[&output]));
        (result, scratch.read("finish.ngc"))
    });
    assert!(others.iter().all(|other| *other == first));
    let result = first.0;
    assert_eq!(result["passes"], 181);
    assert_eq!(result["warnings"], Value::Array(vec![]));
    assert!(number(&result["gouge_mm"]) <= 0.001);
    assert!(number(&result["smoothing"]["largest_change_mm"]) <= 0.005);
    assert_near(&result["stock_mm"], number(&result["scallop_mm"]), 0.001);
    assert_near(&result["sizing"]["depth_mm"], 28.2, 1e-12);
}

#[test]
fn a_circular_groove_has_the_reference_scallops() {
    let scratch = Scratch::new();
    let table = scratch.write(
        "round.csv",
        "angle;depth;full width\n0;28,2;56,4\n8;28,2;56,4",
    );
    let output = scratch.path("round.ngc");
    for (step, scallop_mm, within_mm) in [("5", 0.01768, 5e-6), ("1", 0.000707, 5e-7)] {
        let result = json(&die(&table, "--step", &[step, "-o", &output]));
        assert_near(&result["scallop_mm"], scallop_mm, within_mm);
    }
}

#[test]
fn a_gouge_fails_the_command_and_leaves_a_report_but_no_program() {
    let scratch = Scratch::new();
    let (output, report) = (scratch.write("a.ngc", "older"), scratch.path("a.html"));
    let files = ["-o", &output, "--report", &report];
    let result = json_with_status(&die(SAMPLE, "--step 15 --no-corrections", &files), 1);
    assert!(number(&result["gouge_mm"]) > 0.1 && result["verified"] == false);
    assert_eq!(scratch.read("a.ngc"), "older");
    assert!(scratch.read("a.html").contains("FAILED"));
}

#[test]
fn an_edited_program_is_verified_and_its_moved_point_named() {
    let scratch = Scratch::new();
    let output = scratch.path("good.ngc");
    json(&die(SAMPLE, "--step 30 -o", &[&output]));
    json(&die(SAMPLE, "--step 30 --verify", &[&output]));

    let good = scratch.read("good.ngc");
    let bottom = good.lines().position(|line| line.starts_with("(pass 4 "));
    let index = bottom.unwrap() + 50;
    let block = good.lines().nth(index).unwrap();
    let height = block.split(' ').find_map(|word| word.strip_prefix('Z'));
    let lowered = format!("{:.5}", height.unwrap().parse::<f64>().unwrap() - 0.005);
    let edited = good.replace(block, &block.replace(height.unwrap(), &lowered));
    let edited = scratch.write("edited.ngc", edited.replace('\n', "\r\n"));
    let result = json_with_status(&die(SAMPLE, "--step 30 --verify", &[&edited]), 1);
    assert_near(&result["gouge_mm"], 0.005, 0.0003);
    assert_eq!(result["errors"][0]["line"], index + 1);
}

#[test]
fn bad_input_is_refused_and_writes_nothing() {
    let scratch = Scratch::new();
    let (output, stl) = (scratch.path("a.ngc"), scratch.path("a.stl"));
    let text = "angle,depth,half-width\n0,30,31\n2,3O,31\n";
    let mistyped = scratch.write("mistyped.csv", text);
    let unclear = scratch.write("unclear.csv", "angle,depth,width\n0,30,61\n2,30,61\n");
    let cases: [(&str, &str, &[&str]); 6] = [
        (&mistyped, "--step 5", &["mistyped.csv", "B3", "`3O`"]),
        (&unclear, "--step 5", &["C1", "--width"]),
        ("missing.xls", "--step 5", &["missing.xls"]),
        (
            SAMPLE,
            "--step 5 --allowance 12",
            &["largest corner radius"],
        ),
        (SAMPLE, "--step 5 --axes 5 --letters AXZC", &["fifth axis"]),
        (SAMPLE, "--step 5 --scallop 0.01", &["--step", "--scallop"]),
    ];
    for (table, options, words) in cases {
        assert_refused(&die(table, options, &["-o", &output, "--stl", &stl]), words);
    }
    assert_refused(&die(&mistyped, "--step 5 -o", &[&mistyped]), &["twice"]);
    assert!(!scratch.has("a.ngc") && !scratch.has("a.stl"));
    assert_eq!(scratch.read("mistyped.csv"), text);
}

#[test]
fn a_damaged_workbook_is_refused_with_no_word_of_a_panic() {
    let mut file = std::fs::read(repository("examples/dies/groove.xls")).unwrap();
    // A record of several numbers is made to start after its last column.
    let record = file.windows(4).position(|head| head == [0xBD, 0, 24, 0]);
    file[record.unwrap() + 6] = 0xFF;
    let scratch = Scratch::new();
    let (table, output) = (scratch.write("a.xls", file), scratch.path("a.ngc"));
    let run = truefeed(&die(&table, "--step 5 -o", &[&output]));
    assert!(
        run.status == 2 && run.stderr.starts_with("error: cannot read"),
        "{run:?}"
    );
}

#[test]
fn linuxcnc_reads_every_move() {
    let scratch = Scratch::new();
    let output = scratch.path("a.ngc");
    for options in [
        "--step 10 -o",
        "--step 10 --axes 5 --allowance 0.2 --one-way --wheel-rpm 6000 --letters BYX-AZ -o",
    ] {
        json(&die(SAMPLE, options, &[&output]));
        let mut rs274 = Command::new("rs274");
        rs274.args(["-g", &output]).current_dir(scratch.path(""));
        let read = output_of(rs274.env("HOME", scratch.path("")));
        let calls = String::from_utf8_lossy(&read.stdout);
        assert!(
            read.status.success() && calls.contains("PROGRAM_END"),
            "{:?}",
            read.stderr
        );
        let feeds = scratch.read("a.ngc").matches("\nG1 ").count();
        assert_eq!(calls.matches("STRAIGHT_FEED").count(), feeds);
    }
}

/// Drags the sliders and presses Play, then replaces the page with what it showed each time.
const READER: &str = r##"<script>
const seen = [];
const look = () => seen.push([
  document.querySelector("#readout").textContent,
  document.querySelector("#across .wheel").getBBox().x,
]);
const drag = (id, share) => {
  const slider = document.getElementById(id);
  slider.value = share * slider.max;
  slider.dispatchEvent(new Event("input"));
};
for (const [pass, along] of [[0, 0], [1, 0], [0.5, 0.75]]) {
  drag("pass", pass);
  drag("along", along);
  look();
}
document.querySelector("#play").click();
setTimeout(() => {
  document.querySelector("#play").click();
  look();
  document.documentElement.textContent = "SEEN" + JSON.stringify(seen) + "SEEN";
}, 500);
</script>"##;

#[test]
fn the_wheel_follows_the_sliders_in_a_browser() {
    let scratch = Scratch::new();
    let files = [
        "-o",
        &scratch.path("a.ngc"),
        "--report",
        &scratch.path("a.html"),
    ];
    json(&die(SAMPLE, "--step 15", &files));
    let page = scratch.write("driven.html", scratch.read("a.html") + READER);
    let mut chromium = Command::new("chromium");
    chromium
        .args(["--headless", "--no-sandbox", "--disable-gpu", "--dump-dom"])
        // The page must need no network.
        .args(["--disable-background-networking", "--no-proxy-server"])
        .args([
            "--host-resolver-rules=MAP * ~NOTFOUND",
            "--virtual-time-budget=2000",
        ])
        .arg(format!("--user-data-dir={}", scratch.path("profile")));
    let shown = output_of(chromium.arg(page));
    let shown = String::from_utf8(shown.stdout).unwrap();
    let seen = shown.split("SEEN").nth(1).expect("the page loads");
    let seen: Vec<(String, f64)> = serde_json::from_str(seen).expect("the script runs to its end");
    let [left, right, bottom, played] = &seen[..] else {
        panic!("{seen:?}");
    };
    assert!(
        left.0.contains("Pass 1 of 13") && left.0.contains("at 0.0°, -90.0°"),
        "{left:?}"
    );
    assert!(
        right.0.contains("Pass 13 of 13") && right.0.contains(" 90.0°"),
        "{right:?}"
    );
    // The groove starts 40.28 mm wide to each side, and the corner takes 17 mm of that.
    assert!(
        (right.1 - left.1 - 2.0 * (40.28 - 17.0)).abs() < 0.2,
        "{seen:?}"
    );
    assert!(bottom.0.contains("X0.000  Z238.800  C0.000"), "{bottom:?}");
    assert!(
        played.0.contains("Pass 7 of 13") && played.0 != bottom.0,
        "{played:?}"
    );
}
