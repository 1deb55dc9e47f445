//! Which code each word of a block belongs to. A word that belongs to none is an error.

use truefeed_files::Problem;

use super::Machine;
use super::modes::code;
use super::profile;
use crate::Result;
use crate::syntax::{Block, GCode, GGroup, MGroup};

const ALWAYS: u32 = Block::mask(b"XYZABCFST");

/// The words, beside the axes, that a motion code takes.
fn motion_words(motion: u32) -> u32 {
    use code::*;
    match motion {
        RAPID | LINE | PROBE_TOWARD..=PROBE_AWAY_MAY_MISS => const { Block::mask(b"@^") },
        CLOCKWISE | COUNTERCLOCKWISE => const { Block::mask(b"IJKRP@^") },
        CUBIC => Block::mask(b"IJPQ"),
        QUADRATIC => Block::mask(b"IJ"),
        NURBS => Block::mask(b"PL"),
        THREAD => Block::mask(b"K$"),
        RIGID_TAP => Block::mask(b"IK$"),
        THREAD_CYCLE => Block::mask(b"PIJKRQHEL$"),
        FINISH => Block::mask(b"QDEP"),
        _ if has_profile(motion) => Block::mask(b"QDIR"),
        DRILL | BORE => Block::mask(b"RL@^"),
        CHIP_BREAK | PECK => Block::mask(b"RLQ@^"),
        DRILL_DWELL | BORE_DWELL => Block::mask(b"RLP@^"),
        TAP_LEFT | TAP_RIGHT | BORE_STOP | BORE_MANUAL => Block::mask(b"RLP$@^"),
        BACK_BORE => Block::mask(b"RLIJK$@^"),
        _ => 0,
    }
}

/// The words that the block's other codes take. One word cannot serve two of them.
fn setup_words(block: &Block) -> Result<u32> {
    let g = |group, codes: &[u32]| block.g(group).is_some_and(|code| codes.contains(&code));
    let m = |group, codes: &[u32]| block.m(group).is_some_and(|code| codes.contains(&code));
    let takers: &[(bool, &[u8])] = &[
        (g(GGroup::Dwell, &[40]), b"P"),
        (g(GGroup::Rotation, &[680]), b"R"),
        (g(GGroup::NonModal, &[100]), b"LPRIJQ"),
        (g(GGroup::CutterRadius, &[410, 420]), b"D"),
        (g(GGroup::CutterRadius, &[411, 421]), b"DL"),
        (g(GGroup::ToolLength, &[430, 432]), b"H"),
        (g(GGroup::PathControl, &[640]), b"PQ"),
        (g(GGroup::SpindleMode, &[960]), b"D$"),
        (
            g(GGroup::SpindleMode, &[970]) || g(GGroup::FeedMode, &[950]),
            b"$",
        ),
        (block.m(MGroup::Spindle).is_some(), b"$"),
        (m(MGroup::Spindle, &[19]), b"PQR"),
        (m(MGroup::Tool, &[61]), b"Q"),
        (m(MGroup::Stop, &[98]), b"PL"),
        (m(MGroup::Override, &[50, 51, 52, 53]), b"P$"),
        (m(MGroup::Digital, &[62, 63, 64, 65]), b"P"),
        (m(MGroup::Digital, &[66]), b"PELQ"),
    ];
    let mut present = takers.iter().filter(|(present, _)| *present);
    present.try_fold(0, |used, (_, letters)| {
        claim(block, used, Block::mask(letters))
    })
}

/// Adds the words that a code takes to those that the block's other codes have `used`.
fn claim(block: &Block, used: u32, more: u32) -> Result<u32> {
    match block.first_of(used & more & !const { Block::mask(b"$") }) {
        Some(letter) => {
            let cause = format!("two codes on this line use its {} word", letter as char);
            Err(block.error(letter, cause, "give each a line of its own"))
        }
        None => Ok(used | more),
    }
}

/// The D and H that posts for other controls write beside M6, G43, G40 and G49, for later use.
pub(super) fn spare_tool_words(block: &Block) -> u32 {
    let spare = match block.m(MGroup::Tool) == Some(6)
        || matches!(block.g(GGroup::ToolLength), Some(430 | 490))
        || block.g(GGroup::CutterRadius) == Some(400)
    {
        true => Block::mask(b"DH"),
        false => return 0,
    };
    let motion = block.g(GGroup::Motion).map_or(0, motion_words);
    spare & !motion & !setup_words(block).unwrap_or(0)
}

/// The code, other than a motion, that takes the axis words.
fn axis_taker(block: &Block) -> Result<Option<u32>> {
    let origin = block
        .g(GGroup::NonModal)
        .filter(|code| matches!(code, 100 | 280 | 300 | 520 | 920));
    let tool = block
        .g(GGroup::ToolLength)
        .filter(|&code| code == 431 || code == 432 && !block.has(b'H'));
    let rotation = block.g(GGroup::Rotation).filter(|&code| code == 680);
    let mut takers = [origin, tool, rotation].into_iter().flatten();
    match (takers.next(), takers.next()) {
        (Some(first), Some(second)) => Err(rivals(block, GGroup::ToolLength, first, second)),
        (first, _) => Ok(first),
    }
}

fn rivals(block: &Block, group: GGroup, first: u32, second: u32) -> Problem {
    let (kind, first, second) = (first, GCode(first), GCode(second));
    let cause = match kind {
        280 | 300 => {
            format!("two motion codes in one block: {first} and {second} both use the axis words")
        }
        _ => format!("{first} and {second} in one block both use the axis words"),
    };
    block.g_error(group, cause, "give each a line of its own")
}

impl Machine {
    /// Checks that every word has a use, and tells which motion the block makes.
    pub(super) fn motion_of(&mut self, block: &Block) -> Result<Option<u32>> {
        let written = block.g(GGroup::Motion);
        let mode = written.unwrap_or(self.modes.motion);
        let (mut used, mut taker) = (ALWAYS, None);
        if block.has_setup_codes() {
            used |= setup_words(block)?;
            taker = axis_taker(block)?;
            if block.g(GGroup::Scaling).is_some() && block.has_axes() && written.is_none() {
                let cure = "use G92 to set the position";
                return Err(block.g_error(
                    GGroup::Scaling,
                    "G50 with a position is not supported",
                    cure,
                ));
            }
            if block.g(GGroup::Dwell).is_some() && !block.has(b'P') {
                return Err(block.g_error(
                    GGroup::Dwell,
                    "G4 has no time",
                    "give it in seconds with P, as in G4 P0.5",
                ));
            }
        }
        let spare = match block.has_ignored_code {
            true => Block::mask(b"DEHIJKLPQR$"),
            false if block.has_setup_codes() => spare_tool_words(block),
            false => 0,
        };
        let motion = match (taker, mode) {
            // `G0 G28 Z0` is common, and can mean only one thing.
            (Some(280 | 300), code::RAPID) | (Some(_), code::NONE) => None,
            (Some(taker), _) if written.is_some() => {
                return Err(rivals(block, GGroup::Motion, taker, mode));
            }
            (Some(_), _) => None,
            // Fanuc and Haas keep G0 or G1 in force through a canned cycle.
            (None, code::NONE) if block.has_axes() && self.modes.straight.is_some() => {
                self.modes.straight
            }
            (None, code::NONE) if block.has_axes() => {
                self.modes.motion = code::RAPID; // one error is enough
                let letter = block.first_of(Block::mask(b"XYZABC@^")).unwrap_or(b'X');
                let cause = "there are axis words, but no motion code is in force";
                return Err(block.error(letter, cause, "put G0 or G1 before them"));
            }
            (None, code::NONE) => None,
            (None, _) if written.is_some() || block.has_axes() => Some(mode),
            (None, code::CLOCKWISE | code::COUNTERCLOCKWISE) => block
                .has_any(Block::mask(b"IJK") & !used & !spare)
                .then_some(mode),
            (None, _) => None,
        };
        if let Some(cycle) = motion.filter(|&motion| code::has_profile(motion)) {
            profile::check_dialect(cycle, block)?;
        }
        used = claim(block, used, motion.map_or(0, motion_words))? | spare;
        if block.has(b'S') {
            used |= Block::mask(b"$");
        }
        match block.first_of(!used) {
            Some(letter) => Err(unused(block, letter)),
            None => Ok(motion),
        }
    }
}

fn unused(block: &Block, letter: u8) -> Problem {
    let cure = match letter {
        b'U' | b'V' | b'W' => {
            let cure = "use X, Y, Z, A, B and C, with G91 for incremental moves";
            return block.error(letter, format!("there is no {} axis", letter as char), cure);
        }
        b'E' => {
            "write numbers with no exponent; only G76 takes an E word, and there is no extruder"
        }
        b'I' | b'J' | b'K' | b'R' => "add G2 or G3 if this is an arc, or remove the word",
        b'H' => "add G43, or remove the word",
        b'D' => "add G41, G42 or G96, or remove the word",
        _ => "add the code that it belongs to, or remove the word",
    };
    block.error(
        letter,
        format!("no code on this line uses its {} word", letter as char),
        cure,
    )
}
