//! rust-hdl's Verilog, respelt so that it passes lint and reads well.

mod flip_flops;
mod process;

use regex::{Captures, Regex};
use rust_hdl_core::prelude::{Block, generate_verilog};
use std::collections::{BTreeSet, HashMap};

/// `block` as SystemVerilog, with `name` as its top module and the prefix of all the others.
///
/// # Panics
/// If a signal of the block has no driver, or it has a loop of logic.
pub fn verilog(mut block: impl Block, name: &str) -> String {
    block.connect_all();
    let text = size_casts(&generate_verilog(&block));
    let text = merge_slices(&unsize_literals(&text));
    flip_flops::inline(&plain_names(&rename_top(&text, name)))
}

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is a constant")
}

/// rust-hdl casts with `((x) & 8'hff)`, which mixes widths and loses the sign. This writes `8'(x)`.
fn size_casts(text: &str) -> String {
    let mask = pattern(r"\) & (\d+)'h([137]?f*)\)");
    let mut done = String::new();
    let mut from = 0;
    for found in mask.captures_iter(text) {
        let whole = found.get(0).expect("group 0 is the match");
        done += &text[from..whole.start()];
        from = whole.end();
        let ones: u32 = found[2]
            .chars()
            .filter_map(|digit| digit.to_digit(16))
            .map(u32::count_ones)
            .sum();
        match open_bracket(&done) {
            Some(open) if done[..open].ends_with('(') && found[1] == ones.to_string() => {
                done.replace_range(open - 1..open, &format!("$unsigned({ones}'"));
                done += "))";
            }
            _ => done += whole.as_str(),
        }
    }
    done + &text[from..]
}

/// Where the bracket opens that a `)` after `text` would close.
fn open_bracket(text: &str) -> Option<usize> {
    let mut depth = 1;
    text.bytes().rposition(|byte| {
        depth += i32::from(byte == b')') - i32::from(byte == b'(');
        depth == 0
    })
}

/// Every literal of `#[hdl_gen]` is 32 bits wide. Without a size it fits any context.
fn unsize_literals(text: &str) -> String {
    pattern(r"(localparam [^;]*;)|\b(?:32|64)'h([0-9a-f]{1,8})\b")
        .replace_all(text, |found: &Captures| {
            let value = found
                .get(2)
                .map(|digits| i32::from_str_radix(digits.as_str(), 16));
            match value {
                Some(Ok(value)) => format!("'d{value}"),
                _ => found[0].to_owned(),
            }
        })
        .into_owned()
}

/// Verilog cannot slice a slice, as taking bits of a struct's field does.
fn merge_slices(text: &str) -> String {
    pattern(r"\[\('d(\d+)\)\+:\(\d+\)\]\[(\(?)([^\]\)]+)")
        .replace_all(text, "[${2}'d$1 + $3")
        .into_owned()
}

fn rename_top(text: &str, name: &str) -> String {
    pattern(r"(?m)(^\s*|module |// )top([\$\(\n])")
        .replace_all(&format!("{text}\n"), format!("${{1}}{name}$2"))
        .into_owned()
}

/// Turns `a$b` into `a_b`, where that name is free.
fn plain_names(text: &str) -> String {
    let identifier = pattern(r"[$'`]?[A-Za-z_][A-Za-z0-9_$]*");
    let mut taken: BTreeSet<String> = identifier
        .find_iter(text)
        .map(|found| found.as_str().to_owned())
        .collect();
    let mut renamed = HashMap::new();
    for name in taken.clone() {
        if name.contains('$') && !name.starts_with('$') {
            let mut plain = name.replace('$', "_");
            while !taken.insert(plain.clone()) {
                plain += "_";
            }
            renamed.insert(name, plain);
        }
    }
    identifier
        .replace_all(text, |found: &Captures| {
            renamed
                .get(&found[0])
                .map_or(&found[0], |plain| plain)
                .to_owned()
        })
        .into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nested_casts_become_size_casts_and_masks_stay() {
        assert_eq!(
            size_casts("y = ((((a) & 6'h3f) << 3) & 4'hf) | ((b) & 32'hf);"),
            "y = $unsigned(4'($unsigned(6'(a)) << 3)) | ((b) & 32'hf);"
        );
    }

    #[test]
    fn a_slice_of_a_slice_adds_its_offsets() {
        assert_eq!(
            merge_slices("a[('d4)+:(8)][('d2)+:(3)] b[('d4)+:(8)]['d1]"),
            "a[('d4 + 'd2)+:(3)] b['d4 + 'd1]"
        );
    }

    #[test]
    fn a_plain_name_never_takes_one_in_use() {
        assert_eq!(plain_names("a$b a_b c$d $signed"), "a_b_ a_b c_d $signed");
    }
}
