//! The card's registers.

pub mod axis;
pub mod control;
pub mod galvo;
pub mod header;
pub mod link;
pub mod pacing;
pub mod pins;
pub mod status;

use crate::RegisterFile;

/// Every register file, in order of offset.
pub const FILES: &[RegisterFile] = &[
    status::FILE,
    control::FILE,
    axis::FILE,
    pacing::FILE,
    pins::FILE,
    header::FILE,
    link::FILE,
    crate::ethernet::FILE,
    galvo::FILE,
];

#[cfg(test)]
mod tests {
    use super::FILES;

    #[test]
    fn no_two_registers_or_fields_overlap() {
        let mut offsets = std::collections::HashSet::new();
        for register in FILES.iter().flat_map(|file| file.registers) {
            assert_eq!(register.offset % 4, 0, "{}", register.name);
            assert!(offsets.insert(register.offset), "{}", register.name);
            let mut used = 0;
            for field in register.fields {
                assert!(field.at + field.width <= 32, "{}", field.name);
                assert_eq!(used & field.mask(), 0, "{}", field.name);
                used |= field.mask();
            }
        }
    }
}
