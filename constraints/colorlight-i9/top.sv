// Truefeed on the Colorlight i9: the vendor's cells around the card. `./dev bitstream` defines
// CLOCK_HZ, OUTPUTS (a bit for each header pin), ADDRESS, RECEIVE_DELAY and PHY_ADDRESS.
`default_nettype none

// A PLL, for a multiple of 5 MHz from 80 to 160. It runs five times as fast as its output.
module synthesiser #(parameter HZ = 100_000_000) (
    input  wire oscillator,
    output wire clock,
    output wire locked
);
    localparam MULTIPLE = HZ / 5_000_000;
    wire feedback;

    (* ICP_CURRENT = "12", LPF_RESISTOR = "8", MFG_ENABLE_FILTEROPAMP = "1", MFG_GMCREF_SEL = "2" *)
    EHXPLLL #(
        .CLKI_DIV(1), .CLKFB_DIV(1), .FEEDBK_PATH("CLKOP"),
        .CLKOP_ENABLE("ENABLED"), .CLKOP_DIV(MULTIPLE), .CLKOP_CPHASE(MULTIPLE - 1), .CLKOP_FPHASE(0),
        .CLKOS_ENABLE("ENABLED"), .CLKOS_DIV(5), .CLKOS_CPHASE(4), .CLKOS_FPHASE(0)
    ) pll (
        .CLKI(oscillator), .CLKFB(feedback), .CLKOP(feedback), .CLKOS(clock), .LOCK(locked),
        .RST(1'b0), .STDBY(1'b0), .PLLWAKESYNC(1'b0), .ENCLKOP(1'b0), .ENCLKOS(1'b0),
        .PHASESEL0(1'b0), .PHASESEL1(1'b0), .PHASEDIR(1'b1), .PHASESTEP(1'b1), .PHASELOADREG(1'b1)
    );
endmodule

module top (
    input  wire        oscillator,
    output wire        led_n,
    output wire [3:0]  panel_n,
    output wire        phy_reset_n,
    output wire        phy_mdc,
    inout  wire        phy_mdio,
    input  wire        phy_rx_clock,
    input  wire [3:0]  phy_rx_data,
    input  wire        phy_rx_control,
    output wire        phy_tx_clock,
    output wire [3:0]  phy_tx_data,
    output wire        phy_tx_control,
    inout  wire [81:0] header
);
    wire clock, tx_clock, card_locked, tx_locked;
    wire locked = card_locked && tx_locked;

    synthesiser #(`CLOCK_HZ) for_card (.oscillator(oscillator), .clock(clock), .locked(card_locked));
    synthesiser #(125_000_000) for_tx (.oscillator(oscillator), .clock(tx_clock), .locked(tx_locked));

    // Each bit is a LUT of its own, so that no option changes the placement, and with it the timing.
    localparam [75:0] OPTIONS = {5'(`PHY_ADDRESS), 7'(`RECEIVE_DELAY), `ADDRESS, 32'(`CLOCK_HZ)};
    wire [75:0] options;

    for (genvar n = 0; n < 76; n = n + 1) begin : option
        (* keep *) LUT4 #(.INIT({16{OPTIONS[n]}})) level (.Z(options[n]));
    end

    // If the oscillator itself stops, so does the guard, and only the PLL can tell.
    wire guarded, shutdown;
    wire permit = guarded && locked;

    truefeed_guard guard (
        .clock(clock), .reference(oscillator), .slot_reset_n(locked),
        .permit(guarded), .shutdown(shutdown)
    );

    wire [81:0] sensed, driven;
    wire [7:0] rx_data, tx_data;
    wire [3:0] panel;
    wire [1:0] rx_control;
    wire tx_control, mdio_in, mdio_out, mdio_drive, delay_load_n, delay_move, progress;

    truefeed_colorlight card (
        .clock(clock), .clock_hz(options[31:0]), .shutdown(shutdown),
        .power_up_address(options[63:32]), .power_up_delay(options[70:64]),
        .phy_address(options[75:71]),
        .phy_rx_clock(phy_rx_clock), .phy_rx_data(rx_data), .phy_rx_control(rx_control),
        .phy_tx_clock(tx_clock), .phy_tx_data(tx_data), .phy_tx_control(tx_control),
        .phy_mdc(phy_mdc), .phy_mdio_in(mdio_in), .phy_mdio_out(mdio_out),
        .phy_mdio_drive(mdio_drive), .phy_delay_load_n(delay_load_n), .phy_delay_move(delay_move),
        .sensed(sensed), .driven(driven), .progress(progress), .panel(panel)
    );

    // A steady light means that the FPGA is loaded but has no clock.
    assign led_n = permit && !progress;
    assign panel_n = ~panel;

    // On a sister board, resetting the PHY stops the oscillator.
    assign phy_reset_n = 1'b1;
    BB mdio (.B(phy_mdio), .I(mdio_out), .T(!mdio_drive), .O(mdio_in));

    // The PHY delays TXC itself, so all six change together.
    wire [5:0] tx_first = {1'b1, tx_control, tx_data[3:0]};
    wire [5:0] tx_second = {1'b0, tx_control, tx_data[7:4]};
    wire [5:0] tx_pins;
    assign {phy_tx_clock, phy_tx_control, phy_tx_data} = tx_pins;

    wire [4:0] rx_pins = {phy_rx_control, phy_rx_data};
    wire [4:0] rx_delayed, rx_first, rx_second;
    assign rx_data = {rx_second[3:0], rx_first[3:0]};
    assign rx_control = {rx_second[4], rx_first[4]};

    localparam [81:0] OUTPUTS = `OUTPUTS;
    wire [81:0] at_pad, to_pad;

    for (genvar n = 0; n < 6; n = n + 1) begin : transmit
        ODDRX1F pad (.SCLK(tx_clock), .RST(1'b0), .D0(tx_first[n]), .D1(tx_second[n]), .Q(tx_pins[n]));
    end

    for (genvar n = 0; n < 5; n = n + 1) begin : receive
        DELAYF #(.DEL_MODE("USER_DEFINED"), .DEL_VALUE(0)) delay (
            .A(rx_pins[n]), .Z(rx_delayed[n]),
            .LOADN(delay_load_n), .MOVE(delay_move), .DIRECTION(1'b0)
        );
        IDDRX1F pad (
            .SCLK(phy_rx_clock), .RST(1'b0), .D(rx_delayed[n]), .Q0(rx_first[n]), .Q1(rx_second[n])
        );
    end

    // A flip-flop in each pad keeps a converter's clock and data abreast. Without the permit every
    // output is cleared at once, clock or no clock. An output is read back too, for the pin test.
    for (genvar n = 0; n < 82; n = n + 1) begin : pin
        if (OUTPUTS[n]) begin : out
            OFS1P3DX flop (.SCLK(clock), .SP(1'b1), .CD(!permit), .D(driven[n]), .Q(to_pad[n]));
            BB pad (.B(header[n]), .I(to_pad[n]), .T(1'b0), .O(sensed[n]));
        end else begin : in
            IB pad (.I(header[n]), .O(at_pad[n]));
            IFS1P3DX flop (.SCLK(clock), .SP(1'b1), .CD(1'b0), .D(at_pad[n]), .Q(sensed[n]));
        end
    end
endmodule

`default_nettype wire
