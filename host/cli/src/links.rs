//! Where real cards are looked for.

use truefeed_driver::Bus;
use truefeed_driver::linux::{Error, System};
use truefeed_files::Problem;

/// The cure for a `--device` that names nothing.
pub const WHAT_TO_GIVE: &str = "give `sim`, `sim:FILE`, or a PCI address such as 0000:03:00.0";

/// This computer or, for containers and tests, the `sys` and `dev` under `TRUEFEED_SYSROOT`.
pub fn system() -> System {
    std::env::var_os("TRUEFEED_SYSROOT").map_or_else(System::default, System::at)
}

/// Whether `text`, in lower case, is meant as a real card's address.
pub fn is_address(text: &str) -> bool {
    let is_address_part = |c: char| c.is_ascii_hexdigit() || ":.".contains(c);
    text.contains(':') && text.chars().all(is_address_part)
}

pub fn open(address: &str) -> Result<Box<dyn Bus>, Problem> {
    let open = || system().device(address.parse()?)?.open();
    Ok(Box::new(open().map_err(problem)?))
}

pub fn problem(error: Error) -> Problem {
    Problem::error(error.to_string()).with_cure(error.cure())
}
