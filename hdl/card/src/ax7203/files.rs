//! What is made from the marker's pin-out: Verilog and constraints.

use truefeed_abi::pin_out::{AX7203_MARKER, PINS, Pin};
use truefeed_hdl_blocks::verilog;

use super::Marker;
use crate::wired::breakout;

const MODULE: &str = "truefeed_marker";

/// The card, as the module `truefeed_marker`.
pub fn card() -> String {
    verilog(Marker::default(), MODULE)
}

/// The header pins, for Vivado. An input with nothing on it reads high, which stops the machine.
pub fn constraints() -> String {
    let constrain = |(number, pin): (usize, Pin)| {
        let (kind, side) = match pin.signal {
            signal if signal.is_fast_clock() => ("PULLDOWN true DRIVE 8 SLEW FAST", "to"),
            signal if signal.is_output() => ("PULLDOWN true DRIVE 8 SLEW SLOW", "to"),
            _ => ("PULLUP true", "from"),
        };
        let port = format!("[get_ports {{header[{number}]}}]");
        format!(
            "# {} pin {}: {}\nset_property -dict {{PACKAGE_PIN {} IOSTANDARD LVCMOS33 {kind}}} {port}\n\
             set_false_path -{side} {port}\n",
            pin.header, pin.number, pin.signal, pin.ball
        )
    };
    AX7203_MARKER.pins().enumerate().map(constrain).collect()
}

/// What the top level must know of the pin-out.
pub fn definitions() -> String {
    let (pins, outputs) = (AX7203_MARKER.pins().count(), AX7203_MARKER.outputs());
    format!(
        "`define HEADER_PINS {pins}\n`define CARD_PINS {PINS}\n`define OUTPUTS {pins}'h{outputs:x}\n"
    )
}

/// The module `truefeed_card`, for test beds.
pub fn breakout() -> String {
    let ports = "input wire clock, reset, shutdown,
    input wire [31:0] clock_hz,
    input wire [63:0] pcie_m_axis_rx_tdata,
    input wire [21:0] pcie_m_axis_rx_tuser,
    input wire [15:0] pcie_cfg_command, pcie_cfg_dcommand,
    input wire [7:0] pcie_m_axis_rx_tkeep, pcie_cfg_bus_number,
    input wire [4:0] pcie_cfg_device_number,
    input wire [2:0] pcie_cfg_function_number,
    input wire pcie_m_axis_rx_tlast, pcie_m_axis_rx_tvalid, pcie_s_axis_tx_tready,
    input wire pcie_cfg_interrupt_rdy, pcie_cfg_interrupt_msienable,
    output wire [63:0] pcie_s_axis_tx_tdata,
    output wire [7:0] pcie_s_axis_tx_tkeep,
    output wire pcie_s_axis_tx_tlast, pcie_s_axis_tx_tvalid, pcie_m_axis_rx_tready,
    output wire pcie_cfg_interrupt, drives_on, attention";
    breakout::breakout(&AX7203_MARKER, "truefeed_card", MODULE, ports)
}
