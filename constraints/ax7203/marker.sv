// The AX7203's `marker` pin-out. `./dev verilog` writes headers.svh, which says which pins it drives.
`default_nettype none
`include "headers.svh"

module top (
    input  wire       pcie_clock_p,
    input  wire       pcie_clock_n,
    input  wire       pcie_reset_n,
    input  wire       pcie_rx_p,
    input  wire       pcie_rx_n,
    output wire       pcie_tx_p,
    output wire       pcie_tx_n,
    input  wire       oscillator_p,
    input  wire       oscillator_n,
    output wire [3:0] led_n,

    inout  wire [`HEADER_PINS - 1:0] header
);
    `include "slot.svh"

    localparam [`HEADER_PINS - 1:0] OUTPUTS = `OUTPUTS;
    wire [`CARD_PINS - 1:0] sensed, driven;

    assign sensed[`CARD_PINS - 1:`HEADER_PINS] = 0;

    truefeed_marker card (.*);

    // A flip-flop in each pad keeps a converter's clock and data abreast. Without the permit every
    // output is cleared at once, clock or no clock. An output is read back too, for the pin test.
    for (genvar n = 0; n < `HEADER_PINS; n = n + 1) begin : pin
        wire level;
        if (OUTPUTS[n]) begin : out
            (* IOB = "TRUE" *) FDCE flop (.C(clock), .CE(1'b1), .CLR(!permit), .D(driven[n]), .Q(level));
            IOBUF pad (.IO(header[n]), .I(level), .T(1'b0), .O(sensed[n]));
        end else begin : in
            IBUF pad (.I(header[n]), .O(level));
            (* IOB = "TRUE" *) FDCE flop (.C(clock), .CE(1'b1), .CLR(1'b0), .D(level), .Q(sensed[n]));
        end
    end
endmodule

`default_nettype wire
