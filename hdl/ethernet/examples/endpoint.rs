//! Prints the link alone as SystemVerilog, for `tests/ethernet`.

use truefeed_hdl_blocks::verilog;
use truefeed_hdl_ethernet::Endpoint;

fn main() {
    print!("{}", verilog(Endpoint::default(), "truefeed_ethernet"));
}
