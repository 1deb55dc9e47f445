//! What holds for any bytes at all. The fuzzer and the seeded tests both assert it.

use super::parse::{Command, Input, LONGEST_LINE, Motion, Reader, RealTime};

pub fn read(bytes: &[u8]) -> Vec<Input> {
    let mut reader = Reader::default();
    bytes.iter().filter_map(|&byte| reader.take(byte)).collect()
}

pub fn assert_all(bytes: &[u8]) {
    let inputs = read(bytes);
    if let Some(place) = inputs.iter().position(|input| *input == Input::Foreign) {
        return assert!(place == 0 && inputs.len() == 1, "a web page was obeyed");
    }
    let count = |is_it: &dyn Fn(&Input) -> bool| inputs.iter().filter(|it| is_it(it)).count();
    let bytes_of = |wanted| bytes.iter().filter(|&&byte| byte == wanted).count();
    let resets = count(&|input| *input == Input::RealTime(RealTime::Reset));
    assert_eq!(resets, bytes_of(0x18), "a reset was lost");

    let lines = count(&|input| !matches!(input, Input::RealTime(_)));
    let (returns, feeds) = (bytes_of(b'\r'), bytes_of(b'\n'));
    let pairs = bytes.windows(2).filter(|pair| pair == b"\r\n").count();
    assert!((returns.max(feeds)..=returns + feeds - pairs).contains(&lines));

    for input in &inputs {
        if let Input::Line(line) = input {
            assert!(line.chars().count() <= LONGEST_LINE && !line.contains(['\r', '\n', '\x18']));
            assert_command(line);
        }
    }
}

fn assert_command(line: &str) {
    match Command::of(line) {
        Command::Gcode(block) => match block.motion {
            Motion::Selected(_) => assert!(!block.text.contains(['X', 'Y', 'Z', 'A', 'B', 'C'])),
            _ => assert_eq!(block.text, line, "G-code was changed"),
        },
        Command::Jog(jog) => {
            let mut given = jog.axes.iter().flatten().peekable();
            assert!(given.peek().is_some() && given.all(|value| value.is_finite()));
            assert!(jog.feed > 0.0 && jog.feed.is_finite());
        }
        Command::Set(_, value) => assert!(value.is_finite()),
        _ => assert!(line.trim_start().starts_with('$')),
    }
}
