use truefeed_motors::{Motors, Slack, Stand};

use crate::support::load;

const KEY: &str = "screw_map = 'x.map'";

fn rows(map: &[u8]) -> Vec<[f64; 3]> {
    let machine = load("", KEY, map).unwrap();
    machine.axes[0]
        .as_ref()
        .unwrap()
        .transmission
        .screw_map
        .to_vec()
}

#[test]
fn a_map_is_read_as_people_save_it() {
    let clean = rows(b"0 -0.01 0.01\n10.5 10.49 10.52\n");
    assert_eq!(clean, [[0.0, -0.01, 0.01], [10.5, 10.49, 10.52]]);
    let utf16 = "\u{feff}0\t-0.01\t0.01\r\n10.5\t10.49\t10.52".encode_utf16();
    for map in [
        &b"# X\n\nnominal,forward,back\n0,-0.01,0.01,\n,,\n10.5, 10.49, 10.52 # end\n"[..],
        b"Ma\xdf 1;vor;zur\xfcck\r\n0;-0,01;0,01\r\n10,5;10,49;10,52\r\n",
        b"\"0\",\"-0,01\",\"0,01\"\n\"10,5\",\"10,49\",\"10,52\"",
        b"10,5 10,49 10,52\n0 -1e-2 +0,01\n",
        &Vec::from_iter(utf16.flat_map(u16::to_le_bytes)),
    ] {
        assert_eq!(rows(map), clean);
    }
}

#[test]
fn a_bad_map_is_refused_with_its_line() {
    for (map, words) in [
        ("0 0 0\n10 10\n", "x.map:2: this row is not three"),
        ("0 0 0\n10 1O 10\n", "x.map:2: this row is not three"),
        (
            "0 0 0\n10 10 10\n10 10 10\n",
            "x.map:3: the nominal position 10",
        ),
        (
            "0 0.01 0.02\n10 0.02 0.03\n",
            "x.map:2: the error changes by 100%",
        ),
        ("ca. 0 0 0\n5 5 5\n9 9 9", "x.map:1: this row is not three"),
        (
            "#DIV/0!,0,0\n5,5,5\n9,9,9",
            "x.map:1: this row is not three",
        ),
        ("Forward,Back,Nominal\n5,5,5\n9,9,9", "in another order"),
        ("0 0 0\n", "from 2 to 20000 rows, not 1"),
    ] {
        let problems = load("", KEY, map.as_bytes()).unwrap_err();
        assert!(problems[0].cause().contains(words), "{}", problems[0]);
    }
}

#[test]
fn what_a_map_overrules_or_lacks_is_warned_of() {
    for (keys, map, words) in [
        (
            "backlash = 0.1",
            "0 0 0.1\n9 9 9.1",
            "`backlash` has no effect",
        ),
        ("travel = [0, 20]", "0 0 0\n9 9 9", "only from 0 mm to 9 mm"),
        ("", "0 0 0\n9 9.003 8.998", "backlash of -0.005 mm"),
    ] {
        let machine = load("", &format!("{KEY}\n{keys}"), map.as_bytes()).unwrap();
        assert!(machine.warnings[0].cause().contains(words), "{keys}");
    }
}

#[test]
fn rows_close_together_do_not_swing_the_long_stretches_beside_them() {
    let map = b"0 0 0\n100 100.01 100.01\n100.1 100.112 100.112\n200 200.02 200.02";
    let motors = Motors::of(&load("", KEY, map).unwrap());
    for x in (-300..500).map(f64::from) {
        let stand = Stand {
            position: [x, 0.0, 0.0, 0.0, 0.0, 0.0],
            slack: Slack::default(),
        };
        assert!((motors.to_motors(&stand)[0] - x).abs() < 0.03, "{x}");
    }
}
