use std::collections::VecDeque;

use truefeed_hdl_blocks::prelude::*;

use super::clock_once;
use crate::absolute::{Frame, Trailer, Unwrap};

const HALF_PERIOD: usize = 4;

fn bits_of(value: u64, length: u32) -> Vec<bool> {
    (0..length).rev().map(|bit| value >> bit & 1 == 1).collect()
}

/// What a BiSS-C encoder sends at each rising edge. The CRC is found by long division.
fn biss(position: u64, length: u32, healthy: bool, busy_periods: usize) -> Vec<bool> {
    let message = position << 2 | u64::from(healthy) << 1 | 1;
    let mut rest = message << 6;
    for bit in (6..64).rev() {
        rest ^= (rest >> bit & 1) * (0x43 << (bit - 6));
    }
    let opening = [vec![true], vec![false; 1 + busy_periods], vec![true, false]];
    [
        opening.concat(),
        bits_of(message, length + 2),
        bits_of(!rest, 6),
    ]
    .concat()
}

/// Reads an encoder that answers each rising edge with the next of `sent`, `delay` clocks late.
fn read(mut frame: Frame, length: u32, sent: &[bool], rest: bool, delay: usize) -> Option<u32> {
    frame.length.next = u64::from(length).into();
    frame.half_period.next = (HALF_PERIOD as u64).into();
    let (mut sent, mut level, mut was_high) = (sent.iter(), true, true);
    let mut cable = VecDeque::from(vec![true; delay]);
    for clock in 0..900 {
        (frame.start.next, frame.deadline.next) = (clock == 1, clock == 800);
        cable.push_back(level);
        frame.data.next = cable.pop_front().unwrap();
        clock_once!(frame);
        if frame.serial_clock.val() && !was_high {
            level = sent.next().copied().unwrap_or(rest);
        }
        was_high = frame.serial_clock.val();
        if frame.good.val() || frame.bad.val() {
            return frame.good.val().then(|| frame.reading.val().to_u32());
        }
    }
    panic!("the frame never ended");
}

fn master(biss: bool, gray: bool) -> Frame {
    let mut frame = Frame::default();
    (frame.biss.next, frame.gray.next) = (biss, gray);
    frame
}

#[test]
fn ssi_is_read_in_binary_and_gray_code() {
    for (position, length, delay) in [(0x1ab_cdef, 25, 0), (0, 13, 3), (0x1fff, 13, 6)] {
        for (gray, code) in [(false, position), (true, position ^ position >> 1)] {
            let reading = read(
                master(false, gray),
                length,
                &bits_of(code, length),
                false,
                delay,
            );
            assert_eq!(reading, Some(position as u32));
        }
    }
}

/// Reads 13 bits of Gray code that are followed by `after`, and flips the bit at `flipped`.
fn read_with(
    trailer: Trailer,
    position: u64,
    after: &[bool],
    flipped: Option<usize>,
) -> Option<u32> {
    let mut frame = master(false, true);
    frame.trailer.next = trailer;
    let mut sent = [&bits_of(position ^ position >> 1, 13), after].concat();
    if let Some(bit) = flipped {
        sent[bit] ^= true;
    }
    read(frame, 13, &sent, false, 3)
}

#[test]
fn ssi_status_bits_are_no_part_of_the_position_and_each_error_bit_is_refused() {
    let trailer = Trailer {
        status_bits: 3.into(),
        error_high: 0b100.into(),
        error_low: 0b001.into(),
        ..Trailer::default()
    };
    for status in 0..8 {
        let sent = bits_of(status, 3);
        let wanted = (!sent[0] && sent[2]).then_some(0x1a5b);
        assert_eq!(read_with(trailer, 0x1a5b, &sent, None), wanted, "{sent:?}");
    }
}

#[test]
fn ssi_parity_refuses_every_flipped_bit_that_it_covers() {
    for (position, status, odd, covers_status) in [
        (0x1a5b_u64, &[][..], false, true),
        (0x1a5a, &[], true, true),
        (0x0123, &[true, false], false, true),
        (0x0123, &[true; 7], true, false),
    ] {
        let trailer = Trailer {
            status_bits: (status.len() as u64).into(),
            parity: true,
            odd,
            covers_status,
            ..Trailer::default()
        };
        let counted = status.iter().filter(|&&bit| bit && covers_status).count() as u32;
        let ones = (position ^ position >> 1).count_ones() + counted;
        let after = [status, &[(ones % 2 == 1) != odd]].concat();
        let read = |flipped| read_with(trailer, position, &after, flipped);
        assert_eq!(read(None), Some(position as u32));
        for bit in 0..13 + after.len() {
            let is_covered = covers_status || !(13..13 + status.len()).contains(&bit);
            assert_eq!(read(Some(bit)).is_none(), is_covered, "bit {bit}");
        }
    }
}

#[test]
fn a_line_that_stays_high_is_a_bad_frame() {
    for is_biss in [false, true] {
        assert_eq!(read(master(is_biss, false), 13, &[], true, 2), None);
    }
}

#[test]
fn biss_is_read_through_any_cable_and_keeps_the_low_32_bits() {
    for (position, length, busy, delay) in [(0x2a5, 10, 0, 0), (0x9_8765_4321, 36, 5, 29)] {
        let sent = biss(position, length, true, busy);
        let reading = read(master(true, false), length, &sent, false, delay);
        assert_eq!(reading, Some(position as u32));
    }
}

#[test]
fn biss_refuses_its_error_bit_and_every_flipped_bit() {
    let refused = |sent: &[bool]| read(master(true, false), 10, sent, false, 3).is_none();
    assert!(refused(&biss(0x155, 10, false, 0)));
    let sound = biss(0x155, 10, true, 0);
    for flipped in 4..sound.len() {
        let mut sent = sound.clone();
        sent[flipped] ^= true;
        assert!(refused(&sent), "bit {flipped}");
    }
}

#[test]
fn a_single_turn_encoder_counts_turns_both_ways() {
    for sign in [1, -1] {
        let mut unwrap = Unwrap::default();
        (unwrap.mask.next, unwrap.reversed.next) = (0xff.into(), sign < 0);
        for position in [200, 327, 454, 500, 373, 250, 123, 0, -100, -227, -300i32] {
            unwrap.reading.next = (position.rem_euclid(256) as u64).into();
            for clock in 0..4 {
                unwrap.good.next = clock == 0;
                clock_once!(unwrap);
            }
            assert_eq!(unwrap.count.val().to_u32() as i32, sign * position);
        }
    }
}
