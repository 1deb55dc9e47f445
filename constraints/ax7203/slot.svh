// The clocks, the PCIe hard block, the guard and the LEDs, for both top levels. The wires are named
// as the card's ports are.

wire slot_clock, oscillator, reference, clock, reset, link_up, turning_off;

IBUFDS_GTE2 slot_clock_input (
    .I(pcie_clock_p), .IB(pcie_clock_n), .CEB(1'b0), .O(slot_clock), .ODIV2()
);
IBUFDS oscillator_input (.I(oscillator_p), .IB(oscillator_n), .O(oscillator));
BUFG oscillator_buffer (.I(oscillator), .O(reference));

wire [63:0] pcie_m_axis_rx_tdata, pcie_s_axis_tx_tdata;
wire [21:0] pcie_m_axis_rx_tuser;
wire [15:0] pcie_cfg_command, pcie_cfg_dcommand;
wire [7:0] pcie_m_axis_rx_tkeep, pcie_s_axis_tx_tkeep, pcie_cfg_bus_number;
wire [4:0] pcie_cfg_device_number;
wire [2:0] pcie_cfg_function_number;
wire pcie_m_axis_rx_tlast, pcie_m_axis_rx_tvalid, pcie_m_axis_rx_tready;
wire pcie_s_axis_tx_tlast, pcie_s_axis_tx_tvalid, pcie_s_axis_tx_tready;
wire pcie_cfg_interrupt, pcie_cfg_interrupt_rdy, pcie_cfg_interrupt_msienable;

// build.tcl has Vivado generate this.
hard_block pcie (
    .sys_clk(slot_clock), .sys_rst_n(pcie_reset_n),
    .pci_exp_rxp(pcie_rx_p), .pci_exp_rxn(pcie_rx_n),
    .pci_exp_txp(pcie_tx_p), .pci_exp_txn(pcie_tx_n),
    .user_clk_out(clock), .user_reset_out(reset), .user_lnk_up(link_up),

    .m_axis_rx_tdata(pcie_m_axis_rx_tdata), .m_axis_rx_tkeep(pcie_m_axis_rx_tkeep),
    .m_axis_rx_tlast(pcie_m_axis_rx_tlast), .m_axis_rx_tuser(pcie_m_axis_rx_tuser),
    .m_axis_rx_tvalid(pcie_m_axis_rx_tvalid), .m_axis_rx_tready(pcie_m_axis_rx_tready),
    .s_axis_tx_tdata(pcie_s_axis_tx_tdata), .s_axis_tx_tkeep(pcie_s_axis_tx_tkeep),
    .s_axis_tx_tlast(pcie_s_axis_tx_tlast), .s_axis_tx_tuser(4'd0),
    .s_axis_tx_tvalid(pcie_s_axis_tx_tvalid), .s_axis_tx_tready(pcie_s_axis_tx_tready),
    .tx_cfg_gnt(1'b1), .rx_np_ok(1'b1), .rx_np_req(1'b1),

    .cfg_bus_number(pcie_cfg_bus_number), .cfg_device_number(pcie_cfg_device_number),
    .cfg_function_number(pcie_cfg_function_number),
    .cfg_command(pcie_cfg_command), .cfg_dcommand(pcie_cfg_dcommand),
    .cfg_interrupt(pcie_cfg_interrupt), .cfg_interrupt_rdy(pcie_cfg_interrupt_rdy),
    .cfg_interrupt_msienable(pcie_cfg_interrupt_msienable),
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

wire [31:0] clock_hz = 32'd125_000_000;
wire attention, drives_on;

assign led_n = ~{attention, drives_on, link_up, permit};
