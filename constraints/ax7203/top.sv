// Truefeed on the Alinx AX7203. Bit n of a vector belongs to axis n: X, Y, Z, A, B, C.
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
    wire slot_clock, oscillator, reference, clock, link_reset, link_up, turning_off;

    IBUFDS_GTE2 slot_clock_input (
        .I(pcie_clock_p), .IB(pcie_clock_n), .CEB(1'b0), .O(slot_clock), .ODIV2()
    );
    IBUFDS oscillator_input (.I(oscillator_p), .IB(oscillator_n), .O(oscillator));
    BUFG oscillator_buffer (.I(oscillator), .O(reference));

    wire [63:0] rx_data, tx_data;
    wire [21:0] rx_user;
    wire [15:0] command, device_control;
    wire [7:0] rx_keep, tx_keep, bus_number;
    wire [4:0] device_number;
    wire [2:0] function_number;
    wire rx_last, rx_valid, rx_ready, tx_last, tx_valid, tx_ready;
    wire interrupt, interrupt_sent, msi_enabled;

    // build.tcl has Vivado generate this.
    hard_block pcie (
        .sys_clk(slot_clock), .sys_rst_n(pcie_reset_n),
        .pci_exp_rxp(pcie_rx_p), .pci_exp_rxn(pcie_rx_n),
        .pci_exp_txp(pcie_tx_p), .pci_exp_txn(pcie_tx_n),
        .user_clk_out(clock), .user_reset_out(link_reset), .user_lnk_up(link_up),

        .m_axis_rx_tdata(rx_data), .m_axis_rx_tkeep(rx_keep), .m_axis_rx_tlast(rx_last),
        .m_axis_rx_tuser(rx_user), .m_axis_rx_tvalid(rx_valid), .m_axis_rx_tready(rx_ready),
        .s_axis_tx_tdata(tx_data), .s_axis_tx_tkeep(tx_keep), .s_axis_tx_tlast(tx_last),
        .s_axis_tx_tuser(4'd0), .s_axis_tx_tvalid(tx_valid), .s_axis_tx_tready(tx_ready),
        .tx_cfg_gnt(1'b1), .rx_np_ok(1'b1), .rx_np_req(1'b1),

        .cfg_bus_number(bus_number), .cfg_device_number(device_number),
        .cfg_function_number(function_number),
        .cfg_command(command), .cfg_dcommand(device_control),
        .cfg_interrupt(interrupt), .cfg_interrupt_rdy(interrupt_sent),
        .cfg_interrupt_msienable(msi_enabled),
        .cfg_interrupt_assert(1'b0), .cfg_interrupt_di(8'd0), .cfg_interrupt_stat(1'b0),
        .cfg_pciecap_interrupt_msgnum(5'd0),

        .cfg_to_turnoff(turning_off), .cfg_turnoff_ok(turning_off), .cfg_trn_pending(1'b0),
        .cfg_pm_halt_aspm_l0s(1'b0), .cfg_pm_halt_aspm_l1(1'b0),
        .cfg_pm_force_state_en(1'b0), .cfg_pm_force_state(2'd0),
        .cfg_pm_wake(1'b0), .cfg_pm_send_pme_to(1'b0), .cfg_dsn(64'd0),
        .cfg_ds_bus_number(8'd0), .cfg_ds_device_number(5'd0), .cfg_ds_function_number(3'd0)
    );

    wire permit, shutdown;

    truefeed_guard guard (
        .clock(clock), .reference(reference), .slot_reset_n(pcie_reset_n),
        .permit(permit), .shutdown(shutdown)
    );

    wire [7:0] wanted_digital;
    wire [5:0] wanted_enable, wanted_pulse, modulated, encoder_clocks;
    wire wanted_spindle, wanted_power, wanted_flood, wanted_mist, attention;

    truefeed_card card (
        .clock(clock), .clock_hz(32'd125_000_000), .reset(link_reset), .shutdown(shutdown),

        .pcie_m_axis_rx_tdata(rx_data), .pcie_m_axis_rx_tkeep(rx_keep),
        .pcie_m_axis_rx_tlast(rx_last), .pcie_m_axis_rx_tuser(rx_user),
        .pcie_m_axis_rx_tvalid(rx_valid), .pcie_m_axis_rx_tready(rx_ready),
        .pcie_s_axis_tx_tdata(tx_data), .pcie_s_axis_tx_tkeep(tx_keep),
        .pcie_s_axis_tx_tlast(tx_last),
        .pcie_s_axis_tx_tvalid(tx_valid), .pcie_s_axis_tx_tready(tx_ready),
        .pcie_cfg_bus_number(bus_number), .pcie_cfg_device_number(device_number),
        .pcie_cfg_function_number(function_number),
        .pcie_cfg_command(command), .pcie_cfg_dcommand(device_control),
        .pcie_cfg_interrupt(interrupt), .pcie_cfg_interrupt_rdy(interrupt_sent),
        .pcie_cfg_interrupt_msienable(msi_enabled),

        .pin_encoder_a(encoder_a), .pin_encoder_b(encoder_b), .pin_encoder_index(encoder_index),
        .pin_encoder_clock(encoder_clocks), .pin_unclocked(6'b111000),
        .pin_pulse(wanted_pulse), .modulated(modulated),
        .pin_direction(direction), .pin_dac_clock(dac_clock),
        .pin_limit(limit), .pin_home(home), .pin_drive_fault({{2{drive_fault[3]}}, drive_fault}),
        .pin_emergency_stop(emergency_stop), .pin_probe(probe),
        .pin_spindle_encoder(spindle_encoder), .pin_power(wanted_power),
        .enable(wanted_enable), .spindle_on(wanted_spindle), .spindle_reverse(spindle_reverse),
        .flood(wanted_flood), .mist(wanted_mist), .digital(wanted_digital),
        .attention(attention)
    );

    // Only PWM is cut: a DAC's word cut short would be a wrong voltage, and a step let through
    // later would be a step too many.
    assign pulse = wanted_pulse & ~(modulated & {6{!permit}});
    assign {enable, spindle_on, spindle_power, flood, mist, digital} = {11{permit}} &
        {wanted_enable, wanted_spindle, wanted_power, wanted_flood, wanted_mist, wanted_digital[0]};
    assign encoder_clock = encoder_clocks[2:0];
    assign led_n = ~{attention, |enable, link_up, permit};
endmodule

`default_nettype wire
