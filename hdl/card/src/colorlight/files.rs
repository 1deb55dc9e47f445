//! What is made from a pin-out: Verilog, constraints and the wiring tables.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use truefeed_abi::pin_out::{self, PINS, Pin, PinOut, Signal};
use truefeed_abi::{AXES, ethernet, map};
use truefeed_hdl_blocks::verilog;

use super::{CLOCK_HZ, Colorlight};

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
    let outputs = (0..).zip(pin_out.pins());
    let outputs = outputs.fold(0, |mask, (n, pin)| {
        mask | u128::from(pin.signal.is_output()) << n
    });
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
            Signal::AdcClock
            | Signal::GalvoDacClock
            | Signal::SinCosClock(_)
            | Signal::FastDacClock => "PULLMODE=DOWN DRIVE=8 SLEWRATE=FAST",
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

/// The text of `docs/pin-outs.md`.
pub fn page() -> String {
    let mut page = "# Pin-outs of the Colorlight i9\n\n\
        Made from `driver/abi` by `./dev registers`. [wiring.md](wiring.md) says what each signal is. \
        An arrow marks the outputs.\n\n"
        .to_owned();
    for pin_out in pin_out::ALL {
        page += &format!("- `{}`: {}\n", pin_out.name, pin_out.about);
    }
    page += "\nOn each header, pins 1 to 15 run along one row and 16 to 30 back along the other. Pins 1, \
        10, 21 and 30 are 3.3 V, and 2, 8, 11, 20 and 29 are ground. **Pin 23 is 5 V**, which destroys \
        any pin that it touches.\n";
    let columns = pin_out::ALL.iter().map(|each| each.pins().collect());
    let columns: Vec<Vec<Pin>> = columns.collect();
    let mut header = "";
    for (number, pin) in columns[0].iter().enumerate() {
        if std::mem::replace(&mut header, pin.header) != pin.header {
            let names = pin_out::ALL.iter().map(|each| format!(" {} |", each.name));
            let (names, rules) = (names.collect::<String>(), "---|".repeat(columns.len()));
            page += &format!("\n## {header}\n\n| pin | ball |{names}\n|---|---|{rules}\n");
        }
        page += &format!("| {} | {} |", pin.number, pin.ball);
        for signal in columns.iter().map(|pins| pins[number].signal) {
            page += &format!(
                " `{signal}`{} |",
                if signal.is_output() { " →" } else { "" }
            );
        }
        page += "\n";
    }
    page
}

/// The module `truefeed_ethernet_card`, for test beds: the card with the flip-flops of its
/// pads, and each header pin led to a port that is named as the PCIe card's is.
pub fn breakout(pin_out: &PinOut) -> String {
    let mut widths = BTreeMap::new();
    let mut pads = String::new();
    for (number, pin) in pin_out.pins().enumerate() {
        let (port, bit) = port_of(pin.signal);
        let width = widths
            .entry((pin.signal.is_output(), port.clone()))
            .or_insert(0);
        *width = (bit + 1).max(*width);
        pads += &match pin.signal.is_output() {
            true => format!(
                "        {{{port}[{bit}], sensed[{number}]}} <= {{2{{driven[{number}]}}}};\n"
            ),
            false => format!("        sensed[{number}] <= {port}[{bit}];\n"),
        };
    }
    let declare = |((is_output, port), width): (&(bool, String), &usize)| match is_output {
        true => format!(",\n    output reg [{}:0] {port} = 0", width - 1),
        false => format!(",\n    input wire [{}:0] {port}", width - 1),
    };
    let ports: String = widths.iter().map(declare).collect();
    format!(
        "module truefeed_ethernet_card (
    input wire clock, shutdown, phy_rx_clock, phy_tx_clock, phy_mdio_in,
    input wire [31:0] clock_hz, power_up_address,
    input wire [6:0] power_up_delay,
    input wire [4:0] phy_address,
    input wire [7:0] phy_rx_data,
    input wire [1:0] phy_rx_control,
    output wire [7:0] phy_tx_data,
    output wire phy_tx_control, phy_mdc, phy_mdio_out, phy_mdio_drive,
    output wire phy_delay_load_n, phy_delay_move, progress,
    output wire [3:0] panel{ports}
);
    reg [{PINS} - 1:0] sensed = 0;
    wire [{PINS} - 1:0] driven;
    always @(posedge clock) begin
{pads}    end
    {MODULE} card (.*);
endmodule
"
    )
}

/// The breakout's port for `signal`, and its bit of that port.
fn port_of(signal: Signal) -> (String, usize) {
    use Signal::*;
    let text = match signal {
        SharedDriveFault => "pin_drive_fault[3]".to_owned(),
        SpindlePower => "pin_power".to_owned(),
        Enable(_) | SpindleOn | SpindleReverse | Flood | Mist | DigitalOut(_) => signal.to_string(),
        _ => format!("pin_{signal}"),
    };
    let (port, bit) = text
        .trim_end_matches(']')
        .split_once('[')
        .unwrap_or((&text, "0"));
    (
        port.to_owned(),
        bit.parse().expect("a signal's index is a number"),
    )
}
