//! `truefeed study kmv` and `truefeed study rate`.

use crate::machines::axis;
use crate::support::{Scratch, assert_near, assert_refused, json, number};

#[test]
fn the_feed_error_follows_the_formula_and_feed_forward_gains_twentyfold() {
    let scratch = Scratch::new();
    let result = json(&["study", "kmv", "--report", &scratch.path("kmv.html")]);
    let rows = result["rows"].as_array().unwrap();
    assert_eq!(rows.len(), 30);
    for row in rows {
        let [kmv, feed, error] = ["kmv", "feed_mm_min", "feed_error"].map(|key| number(&row[key]));
        let formula = 60.0 / (kmv * feed);
        assert!((number(&row["formula"]) / formula - 1.0).abs() < 1e-12);
        assert!(error <= (formula * 2f64.sqrt()).max(1e-6), "{row}");
        assert!(formula < 1e-6 || error >= (0.3 * formula).min(0.9), "{row}");
    }
    assert!(number(&result["feed_forward"]["ratio"]) >= 20.0, "{result}");
    assert_eq!(scratch.read("kmv.html").matches("<svg").count(), 4);
}

#[test]
fn it_needs_two_axes() {
    let scratch = Scratch::new();
    let machine = scratch.write("slide.toml", axis('x', ""));
    assert_refused(&["study", "kmv", "--machine", &machine], &["X and Y"]);
}

#[test]
fn a_faster_loop_holds_a_stage_closer_and_settles_it_sooner() {
    let scratch = Scratch::new();
    let machine = scratch.write("stage.toml", crate::tuned::STAGE);
    let page = scratch.path("rate.html");
    let rates = ["--rates", "16000,1000,4000", "--band", "0.0002"];
    let study = json(
        &[
            &["study", "rate", "--machine", &machine, "--report", &page],
            &rates[..],
        ]
        .concat(),
    );
    let rows = study["rows"].as_array().unwrap();
    assert_eq!((rows.len(), number(&study["enough_hz"])), (3, 16_000.0));
    for [slow, fast] in rows.array_windows() {
        // Stiffness goes as the square of the crossover.
        let ratio = |key: &str| number(&slow[key]) / number(&fast[key]);
        assert!(
            ratio("contour_error_mm") > 4.0 && ratio("crossover_hz") < 0.5,
            "{study}"
        );
        assert!(
            number(&fast["settle_s"]) < number(&slow["settle_s"]),
            "{study}"
        );
    }
    assert_eq!(scratch.read("rate.html").matches("<svg").count(), 3);
}

#[test]
fn no_rate_mends_what_lies_beyond_the_encoder() {
    let scratch = Scratch::new();
    let machine = axis('x', "") + &axis('z', "[simulator.z]\nbacklash = 0.04");
    let machine = scratch.write("lathe.toml", machine);
    let study = json(&[
        "study",
        "rate",
        "--machine",
        &machine,
        "--rates",
        "1000,4000",
    ]);
    assert_eq!(number(&study["enough_hz"]), 1000.0);
    for row in study["rows"].as_array().unwrap() {
        assert_near(&row["contour_error_mm"], 0.021, 0.002);
    }
}
