//! Prints what drives the galvo's pins, or the sin/cos interpolator, as SystemVerilog, for `tests/converters`.

use truefeed_hdl_blocks::verilog;
use truefeed_hdl_converters::{GalvoConverters, SinCos};
use truefeed_hdl_galvo::Xy2;

const USAGE: &str = "usage: converters_verilog xy2 | sincos | converters CLOCK_HZ PAD_CLOCKS";

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let text = match &arguments[..] {
        [block] if block == "xy2" => verilog(Xy2::default(), "truefeed_xy2"),
        [block] if block == "sincos" => verilog(SinCos::new(0), "truefeed_sincos"),
        [block, clock_hz, pad_clocks] if block == "converters" => {
            let (clock_hz, pad_clocks) = (clock_hz.parse(), pad_clocks.parse());
            let block = GalvoConverters::new(clock_hz.expect(USAGE), pad_clocks.expect(USAGE));
            verilog(block, "truefeed_converters")
        }
        _ => panic!("{USAGE}"),
    };
    print!("{text}");
}
