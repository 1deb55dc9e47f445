//! What a test bed puts round a card, in place of its board's top level.

use std::collections::BTreeMap;

use truefeed_abi::pin_out::{PINS, PinOut, Signal};

/// The module `name`: `card` with the flip-flops of its pads, its `other_ports` as they are, and
/// each header pin led to a port that is named as [`Card`](crate::Card)'s is.
pub fn breakout(pin_out: &PinOut, name: &str, card: &str, other_ports: &str) -> String {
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
        "module {name} (
    {other_ports}{ports}
);
    reg [{PINS} - 1:0] sensed = 0;
    wire [{PINS} - 1:0] driven;
    always @(posedge clock) begin
{pads}    end
    {card} card (.*);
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
