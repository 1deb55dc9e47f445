use truefeed_files::Problem;
use truefeed_turning::{Beam, Setup};

use crate::{SHAFT, assert_near};

fn with_table(csv: &str) -> Result<Setup, Vec<Problem>> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("bend.csv"), csv).unwrap();
    Setup::parse(
        &format!("{SHAFT}[stiffness]\ntable = 'bend.csv'"),
        folder.path().join("job.toml"),
    )
}

#[test]
fn each_impossible_value_is_named_at_its_line() {
    for (more, line, words) in [
        ("[stiffness]\ncarriage = -5", 10, "`carriage`"),
        ("bore = 20", 9, "`bore`"),
        ("material = 'cheese'", 9, "`material`"),
        ("diamter = 5", 9, "`diameter`"),
        (
            "[vibration]\nslots = 4\nland_share = 1.5",
            11,
            "`land_share`",
        ),
        ("[vibration]\nslots = 4", 10, "`land_share`"),
        ("[correction]\nmax_mm = 20", 10, "`max_mm`"),
        ("[stiffness]\ntable = 'a.csv'\ncarriage = 5", 11, "`table`"),
        ("[[stock.step]]\nlength = 5\ndiameter = 5", 7, "`diameter`"),
    ] {
        let problem = &Setup::parse(&format!("{SHAFT}{more}"), "job.toml").unwrap_err()[0];
        assert!(
            problem.line() == Some(line) && problem.to_string().contains(words),
            "{problem}"
        );
    }
}

#[test]
fn what_is_missing_is_named() {
    for (text, words) in [
        (SHAFT.replace("support = 'centres'", ""), "`support`"),
        (SHAFT.replace("coefficient = 1000", ""), "`coefficient`"),
        (
            SHAFT.replace("diameter = 20\nlength = 300", "step = []"),
            "`step`",
        ),
        (
            SHAFT.replace("diameter = 20\nlength = 300", "[[stock.step]]\nlength = 3"),
            "`diameter`",
        ),
        ("[force]\ncoefficient = 1".into(), "[stock]"),
        (String::new(), "nothing"),
    ] {
        let problem = &Setup::parse(&text, "job.toml").unwrap_err()[0];
        assert!(problem.to_string().contains(words), "{problem}");
    }
}

#[test]
fn a_measured_table_replaces_the_model() {
    for csv in [
        "z_mm,compliance_um_n\n-300,0.1\n-100,0.5\n0,0.2\n",
        "Shaft 7\nZ (mm);Force (N);Deflection (mm)\n0;100;0,02\n-100;200;0,1\n\n-300;100;0,01\n",
    ] {
        let beam = Beam::new(&with_table(csv).unwrap().turning.unwrap().0);
        assert_near(beam.compliance_mm_n(-200.0), 3e-4, 1e-15);
        assert_near(beam.compliance_mm_n(-50.0), 3.5e-4, 1e-15);
    }
}

#[test]
fn a_bad_table_is_refused_at_its_line() {
    for (rows, words) in [
        ("-9,0,1", "`force`"),
        ("-9,5,-1", "`deflection`"),
        ("150,5,1", "outside"),
        ("0,5,2", "second"),
    ] {
        let problem =
            &with_table(&format!("z,force_n,deflection_um\n0,5,1\n{rows}\n")).unwrap_err()[0];
        assert!(
            problem.line() == Some(3) && problem.cause().contains(words),
            "{problem}"
        );
    }
}

#[test]
fn keys_that_do_nothing_are_warned_of() {
    let chucked = crate::SHAFT.replace("centres", "chuck");
    for (text, key) in [
        (
            format!("{chucked}[stiffness]\ntailstock = 1000"),
            "`tailstock`",
        ),
        (
            format!("{chucked}[correction]\nfeed_range = [0.5, 1]"),
            "`feed_range`",
        ),
        (
            "[vibration]\nnatural_hz = 90\n[correction]\nmax_mm = 1".into(),
            "[correction]",
        ),
    ] {
        let warnings = crate::setup(&text).warnings;
        assert!(
            warnings.len() == 1 && warnings[0].cause().contains(key),
            "{warnings:?}"
        );
    }
    assert_eq!(crate::setup(&chucked).warnings, []);
}
