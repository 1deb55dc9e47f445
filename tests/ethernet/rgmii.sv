// The link with RGMII pins: DDR cells as the board has them, a PHY's delay of TXC, and a slave.
`timescale 1ns / 1ps

module rgmii (
    input clock, tx_clock, rxc, rx_ctl, mdio_in,
    input [3:0] rxd,
    input [31:0] clock_hz, head,
    output txc, tx_ctl, mdc, mdio_out, mdio_drive, delay_load_n, delay_move, wrote,
    output [3:0] txd,
    output [16:0] address,
    output [31:0] write_data
);
  reg [4:0] rise = 0, fall = 0, first = 0, second = 0;
  always @(posedge rxc) {rise, first, second} <= {rx_ctl, rxd, rise, fall};
  always @(negedge rxc) fall <= {rx_ctl, rxd};

  wire [7:0] tx_data;
  wire tx_control;
  reg [8:0] sending = 0;
  always @(posedge tx_clock) sending <= {tx_control, tx_data};
  assign {tx_ctl, txd} = {sending[8], tx_clock ? sending[3:0] : sending[7:4]};
  assign #2 txc = tx_clock;

  // It answers in six clocks: `head` as TELEMETRY_HEAD, zero for the link's own registers, and
  // elsewhere a mix of the address.
  wire strobe, write;
  wire [31:0] value = address == 'h30 / 4 ? head
                    : address >> 4 == 'h9100 / 64 ? 0 : address * 32'h9e3779b1;
  reg [6*33-1:0] answers = 0;
  always @(posedge clock) answers <= {answers, strobe, value};
  assign wrote = strobe && write;

  truefeed_ethernet link (
      .clock, .clock_hz, .power_up_address({8'd192, 8'd168, 8'd84, 8'd70}),
      .power_up_delay(7'd80), .phy_address(5'd19),
      .phy_rx_clock(rxc), .phy_rx_data({second[3:0], first[3:0]}),
      .phy_rx_control({second[4], first[4]}),
      .phy_tx_clock(tx_clock), .phy_tx_data(tx_data), .phy_tx_control(tx_control),
      .phy_mdc(mdc), .phy_mdio_out(mdio_out), .phy_mdio_drive(mdio_drive), .phy_mdio_in(mdio_in),
      .phy_delay_load_n(delay_load_n), .phy_delay_move(delay_move),
      .strobe, .write, .address, .write_data,
      .ack(answers[6*33-1]), .read_data(answers[5*33+:32])
  );
endmodule
