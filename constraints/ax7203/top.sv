// The AX7203's `mill` pin-out. Bit n of a vector belongs to axis n: X, Y, Z, A, B, C.
`default_nettype none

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

    input  wire [5:0] encoder_a,
    input  wire [5:0] encoder_b,
    input  wire [5:0] encoder_index,
    output wire [2:0] encoder_clock,
    output wire [5:0] pulse,
    output wire [5:0] direction,
    output wire [5:0] enable,
    input  wire [5:0] limit,
    input  wire [5:0] home,
    input  wire [3:0] drive_fault,     // A, B and C share the last
    output wire       dac_clock,
    input  wire       emergency_stop,
    input  wire       probe,
    input  wire [2:0] spindle_encoder, // A, B, index
    output wire       spindle_on,
    output wire       spindle_reverse,
    output wire       spindle_power,
    output wire       flood,
    output wire       mist,
    output wire       digital
);
    `include "slot.svh"

    wire [7:0] wanted_digital;
    wire [5:0] wanted_enable, wanted_pulse, modulated, encoder_clocks;
    wire wanted_spindle, wanted_power, wanted_flood, wanted_mist;

    truefeed_card card (
        .pin_encoder_a(encoder_a), .pin_encoder_b(encoder_b), .pin_encoder_index(encoder_index),
        .pin_encoder_clock(encoder_clocks), .pin_unclocked(6'b111000),
        .pin_pulse(wanted_pulse), .modulated(modulated),
        .pin_direction(direction), .pin_dac_clock(dac_clock),
        .pin_limit(limit), .pin_home(home), .pin_drive_fault({{2{drive_fault[3]}}, drive_fault}),
        .pin_emergency_stop(emergency_stop), .pin_probe(probe),
        .pin_spindle_encoder(spindle_encoder), .pin_power(wanted_power),
        .enable(wanted_enable), .spindle_on(wanted_spindle), .spindle_reverse(spindle_reverse),
        .flood(wanted_flood), .mist(wanted_mist), .digital(wanted_digital),
        .*
    );

    // Only PWM is cut: a DAC's word cut short would be a wrong voltage, and a step let through
    // later would be a step too many.
    assign pulse = wanted_pulse & ~(modulated & {6{!permit}});
    assign {enable, spindle_on, spindle_power, flood, mist, digital} = {11{permit}} &
        {wanted_enable, wanted_spindle, wanted_power, wanted_flood, wanted_mist, wanted_digital[0]};
    assign encoder_clock = encoder_clocks[2:0];
    assign drives_on = |enable;
endmodule

`default_nettype wire
