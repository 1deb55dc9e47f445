//! Prints the figure of docs/rate.md as a page, from two results of `study rate --json`.

use std::error::Error;

use serde_json::Value;
use truefeed_report::{Axis, Plot, significant};

const NAMES: [&str; 2] = ["linear-motor stage", "ball-screw mill"];

fn main() -> Result<(), Box<dyn Error>> {
    let paths = Vec::from_iter(std::env::args().skip(1));
    if paths.len() != NAMES.len() {
        return Err("usage: rate_figure STAGE.json MILL.json".into());
    }
    let plot = |title: &str, axis| Plot::new(title, Axis::log("tick rate, each tuned", "Hz"), axis);
    let mut contour = plot("True contour error on a circle", Axis::log("error", "µm"));
    let mut settling = plot("Settling after a rapid", Axis::linear("time", "ms"));
    for (name, path) in NAMES.iter().zip(paths) {
        let study: Value = serde_json::from_str(&std::fs::read_to_string(path)?)?;
        let rows = study["rows"].as_array().ok_or("a study has `rows`")?;
        let number = |value: &Value| value.as_f64().unwrap_or(f64::NAN);
        let curve = |key: &'static str| {
            (rows.iter()).map(move |row| [number(&row["rate_hz"]), 1e3 * number(&row[key])])
        };
        let band = significant(1e3 * number(&study["band_mm"]), 1);
        contour = contour.line(*name, curve("contour_error_mm"));
        settling = settling.line(format!("{name}, to within {band} µm"), curve("settle_s"));
    }
    println!("<!doctype html><meta charset=utf-8><style>body {{ margin: 0 }}</style>");
    println!("{}\n{}", contour.svg(), settling.svg());
    Ok(())
}
