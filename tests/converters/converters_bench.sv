// Plays ticks.txt to the converters, through the board's pads and wires to models of the parts.
`timescale 1ns / 1ns

module bench #(parameter PERIOD_NS = 10, PADS = 1, FRESH_CLOCK = 40);
    reg clock = 0, sample = 0, fresh = 0, enable = 0;
    reg [23:0] remaining = 0;
    reg [17:0] value[0:3], next_value[0:3];
    reg [7:0] earliest = 2, latest = 8;
    reg [1:0] cut = 0;
    wire [31:0] sensor_x, sensor_y;
    wire error;
    reg is_asleep = 0;
    always #(PERIOD_NS / 2) begin
        wait (!is_asleep);
        clock = !clock;
    end

    wire [9:0] wanted;
    wire [1:0] sdo, adc_data;
    reg [9:0] out_pads = 10'b1101_000000;
    reg [1:0] in_pads = 0;
    wire adc_cs, adc_sclk, adc_sdi, dac_cs, dac_sclk, dac_clr, dac_0, dac_1, dac_2, dac_3;
    wire adc_a = cut[0] || sdo[0] === 1'bz ? 1 : sdo[0];
    wire adc_b = cut[1] || sdo[1] === 1'bz ? 1 : sdo[1];
    always @(posedge clock) {out_pads, in_pads} <= {wanted, adc_b, adc_a};
    assign adc_data = PADS ? in_pads : {adc_b, adc_a};
    assign {adc_cs, adc_sclk, adc_sdi, dac_cs, dac_sclk, dac_clr, dac_3, dac_2, dac_1, dac_0} =
        PADS ? out_pads : wanted;

    truefeed_converters converters (
        .clock, .sample, .remaining, .fresh, .enable, .error,
        .voltage_0(value[0]), .voltage_1(value[1]), .deflection_0(value[2]), .deflection_1(value[3]),
        .sensor_0(sensor_x), .sensor_1(sensor_y), .pin_adc_data(adc_data),
        .pin_adc_select_n(wanted[9]), .pin_adc_clock(wanted[8]), .pin_adc_command(wanted[7]),
        .pin_dac_select_n(wanted[6]), .pin_dac_clock(wanted[5]), .pin_dac_clear_n(wanted[4]),
        .pin_dac_data(wanted[3:0])
    );
    ad7380 adc (adc_cs, adc_sclk, adc_sdi, earliest, latest, sdo);
    ltc2642 #(0) x (dac_cs, dac_sclk, dac_0, dac_clr);
    ltc2642 #(1) y (dac_cs, dac_sclk, dac_1, dac_clr);
    ltc2642 #(2) x_deflector (dac_cs, dac_sclk, dac_2, dac_clr);
    ltc2642 #(3) y_deflector (dac_cs, dac_sclk, dac_3, dac_clr);

    integer file, clocks, off_from, off_to, is_recorded;
    time began;
    initial begin
        for (int i = 0; i < 4; i++) value[i] = 0;
        $dumpfile("pins.vcd");
        $dumpvars(0, adc_cs, adc_sclk, adc_sdi, adc_a, adc_b);
        $dumpvars(0, dac_cs, dac_sclk, dac_0, dac_1, dac_2, dac_3);
        file = $fopen("ticks.txt", "r");
        @(posedge clock);
        while ($fscanf(
            file, "%d %d %d %d %d %d %d %d %d %d %d", clocks, off_from, off_to, earliest, latest, cut,
            is_recorded, next_value[0], next_value[1], next_value[2], next_value[3]
        ) == 11) begin
            if (!is_recorded) $dumpoff;
            began = $time;
            for (int at = 0; at < clocks; at++) begin
                sample <= at == 0;
                fresh <= at == FRESH_CLOCK;
                enable <= at < off_from || at >= off_to;
                remaining <= at == 0 ? 0 : clocks - at;
                if (at == FRESH_CLOCK) for (int i = 0; i < 4; i++) value[i] <= next_value[i];
                if (at == FRESH_CLOCK) $display("error %0d %0d", began, error);
                // Icarus would take a minute over the ADC's power-up, in which only a timer moves.
                // So in a very long tick the clock sleeps, and that timer is wound on by as much.
                if (at == 200 && clocks > 100_000) begin
                    #1 is_asleep = 1;
                    converters.adc.pause_q -= clocks - 400;
                    at += clocks - 400;
                    #(PERIOD_NS * (clocks - 400) + PERIOD_NS / 2 - 1) is_asleep = 0;
                end
                @(posedge clock);
                if (at == clocks - 2)
                    $display("sensors %0d %0d %0d", began, $signed(sensor_x), $signed(sensor_y));
            end
        end
        $finish;
    end
endmodule
