//! What is made from a pin-out: Verilog and constraints.

use std::net::Ipv4Addr;

use truefeed_abi::pin_out::{PINS, Pin, PinOut};
use truefeed_abi::{AXES, ethernet, map};
use truefeed_hdl_blocks::verilog;

use super::{CLOCK_HZ, Colorlight};
use crate::wired::breakout;

const MODULE: &str = "truefeed_colorlight";

/// The card, as the module `truefeed_colorlight`.
pub fn card(pin_out: &PinOut) -> String {
    match (pin_out.has_galvo(), pin_out.has_stage()) {
        (true, _) => verilog(Colorlight::<1, 0>::new(pin_out), MODULE),
        (_, true) => verilog(Colorlight::<0, 1>::new(pin_out), MODULE),
        _ => verilog(Colorlight::<0, 0>::new(pin_out), MODULE),
    }
}

/// What the top level and the build script must know, as JSON.
pub fn facts(pin_out: &PinOut) -> String {
    let outputs = pin_out.outputs();
    format!(
        "{{\"clock_hz\": {CLOCK_HZ}, \"tick_clocks\": {}, \"address\": \"{}\", \"outputs\": \"{PINS}'h{outputs:x}\"}}\n",
        map::tick_clocks_needed(AXES),
        Ipv4Addr::from(ethernet::DEFAULT_ADDRESS),
    )
}

/// The header pins, for nextpnr. An input with nothing on it reads high, which stops the machine.
pub fn constraints(pin_out: &PinOut) -> String {
    let constrain = |(number, pin): (usize, Pin)| {
        let kind = match pin.signal {
            signal if signal.is_fast_clock() => "PULLMODE=DOWN DRIVE=8 SLEWRATE=FAST",
            signal if signal.is_output() => "PULLMODE=DOWN DRIVE=8 SLEWRATE=SLOW",
            _ => "PULLMODE=UP",
        };
        format!(
            "# {} pin {}: {}\nLOCATE COMP \"header[{number}]\" SITE \"{}\";\n\
             IOBUF PORT \"header[{number}]\" IO_TYPE=LVCMOS33 {kind};\n",
            pin.header, pin.number, pin.signal, pin.ball
        )
    };
    pin_out.pins().enumerate().map(constrain).collect()
}

/// The module `truefeed_ethernet_card`, for test beds.
pub fn breakout(pin_out: &PinOut) -> String {
    let ports = "input wire clock, shutdown, phy_rx_clock, phy_tx_clock, phy_mdio_in,
    input wire [31:0] clock_hz, power_up_address,
    input wire [6:0] power_up_delay,
    input wire [4:0] phy_address,
    input wire [7:0] phy_rx_data,
    input wire [1:0] phy_rx_control,
    output wire [7:0] phy_tx_data,
    output wire phy_tx_control, phy_mdc, phy_mdio_out, phy_mdio_drive,
    output wire phy_delay_load_n, phy_delay_move, progress,
    output wire [3:0] panel";
    breakout::breakout(pin_out, "truefeed_ethernet_card", MODULE, ports)
}
