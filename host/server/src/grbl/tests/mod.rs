//! The parser, on cases and on seeded random input.

mod properties;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng, rngs::SmallRng};

use super::parse::{self, Block, Code, Command, Input, Motion, Reader, RealTime, Refusal};
use properties::{assert_all, read};

fn line(text: &str) -> Input {
    Input::Line(text.into())
}

#[test]
fn any_bytes_keep_the_properties() {
    let pieces = "$|$J=|$H|$F=|$110=|G|G2|G38.2|G53|G91|M|X|F|1|-|.|1e999|9999999999|(|)|;|[|]|<|=|#| \
                  |\r|\n|\n|\r\n|?|!|~|\x18|é|€|\u{85}|\u{feff}|GET |nan|inf";
    let pieces = Vec::from_iter(pieces.split('|'));
    for seed in 0..3000 {
        let (mut random, mut bytes) = (SmallRng::seed_from_u64(seed), Vec::new());
        for _ in 0..random.random_range(0..120) {
            match random.random_range(0..100) {
                0 => bytes.extend([b'7'; 130]),
                1..8 => bytes.push(random.random()),
                _ => bytes.extend(pieces.choose(&mut random).unwrap().bytes()),
            }
        }
        assert_all(&bytes);
    }
}

#[test]
fn real_time_bytes_anywhere_outside_comments_leave_the_lines_as_they_were() {
    let text = "G1 X1.5 F600\r\n\n$J=G91 X-2 F100\rG0 Z5\n";
    let commands: [&[u8]; 7] = [b"?", b"!", b"~", b"\x85", b"\xC2\x85", b"\x91", b"\xC2\x9A"];
    for seed in 0..500 {
        let (mut random, mut bytes, mut sent) = (SmallRng::seed_from_u64(seed), vec![], vec![]);
        for byte in text.bytes() {
            while random.random_bool(0.2) {
                let command = commands.choose(&mut random).unwrap();
                bytes.extend(*command);
                sent.extend(read(command));
            }
            bytes.push(byte);
        }
        let is_real_time = |input: &Input| matches!(input, Input::RealTime(_));
        let (real_time, lines): (Vec<_>, Vec<_>) = read(&bytes).into_iter().partition(is_real_time);
        assert_eq!(real_time, sent);
        assert_eq!(
            lines,
            ["G1 X1.5 F600", "", "$J=G91 X-2 F100", "G0 Z5"].map(line)
        );
    }
}

#[test]
fn comments_and_letters_are_no_commands() {
    for text in ["G0 X1 (go! ~5 mm? (…) Ñ\u{91})", "M5 ; done! Å~", "G0 Ñ1"] {
        assert_eq!(read(format!("{text}\n").as_bytes()), [line(text)]);
    }
    assert_eq!(read(b"(\x85\x91)\n").len(), 1);
    assert_eq!(read("\u{feff}G21\n".as_bytes()), [line("G21")]);
}

#[test]
fn a_hold_after_half_a_comment_is_not_lost() {
    let mut reader = Reader::default();
    assert!(
        b"G1 X9 (half!"
            .iter()
            .all(|&byte| reader.take(byte).is_none())
    );
    assert_eq!(reader.lull(), Some(Input::RealTime(RealTime::Hold)));
    assert_eq!(reader.lull(), None);
}

#[test]
fn a_browser_is_known_before_anything_in_its_request_acts() {
    for request in [
        "GET /~ HTTP/1.1\r\n",
        "POST / HTTP/1.1\r\n\r\nG0 X9\n",
        "\x16\x03\x01~",
    ] {
        assert_eq!(read(request.as_bytes()), [Input::Foreign]);
    }
}

#[test]
fn a_motion_code_with_nowhere_to_go_only_selects_its_mode() {
    let block = Block::of("G2 G54 G17 G21 G90 G94");
    assert_eq!(block.text, "G54G17G21G90G94");
    assert_eq!(block.motion, Motion::Selected("G2".into()));
    for (text, motion) in [
        ("G2 I5", Motion::Named { probes: false }),
        ("G80", Motion::Named { probes: false }),
        ("g38.2 z-5", Motion::Named { probes: true }),
        ("X5 (G1)", Motion::Modal),
        ("G92 X0", Motion::None),
    ] {
        assert_eq!(Block::of(text).motion, motion, "{text}");
    }
}

#[test]
fn a_wrong_command_has_grbls_code() {
    for (text, code) in [
        ("$J=G91 X1", Code::NoFeed),
        ("$J=G91 F1", Code::NoAxis),
        ("$J=G1 X1 F1", Code::BadJog),
        ("$J=X1 X2 F1", Code::RepeatedWord),
        ("$J=X1,5 F1", Code::BadNumber),
        ("$110=nan", Code::BadNumber),
        ("$HQ", Code::BadStatement),
        ("$RST=*", Code::BadStatement),
    ] {
        let command = Command::of(text);
        assert!(
            matches!(command, Command::Refused(Refusal(it, _)) if it == code),
            "{text}"
        );
    }
}
