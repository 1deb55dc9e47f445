// On the whole core: one clock after an emergency stop every enable and switched output is off,
// and after two every effort is zero. It needs no tick, no host and no particular state.

module proof (
    input wire clock, reset, hurry, wb_cyc, wb_stb, wb_we, stream_ready, spindle_index,
    input wire [16:0] wb_adr,
    input wire [7:0] digital_inputs, digital_unwired,
    input wire [31:0] clock_hz, wb_dat_w, inputs, spindle_count,
    input wire [31:0] feedback_0, feedback_1, feedback_2, feedback_3, feedback_4, feedback_5
);
    wire [23:0] effort_0, effort_1, effort_2, effort_3, effort_4, effort_5;
    wire [5:0] enable;
    wire [63:0] report;
    subject core (
        .clock, .reset, .hurry, .wb_cyc, .wb_stb, .wb_we, .stream_ready, .spindle_index, .wb_adr,
        .clock_hz, .wb_dat_w, .inputs, .spindle_count, .digital_inputs, .digital_unwired,
        .enable, .report,
        .feedback_0, .feedback_1, .feedback_2, .feedback_3, .feedback_4, .feedback_5,
        .effort_0, .effort_1, .effort_2, .effort_3, .effort_4, .effort_5
    );

    wire switched = |(report & `OUTPUTS_MASK);
    wire driving = |{effort_0, effort_1, effort_2, effort_3, effort_4, effort_5};
    reg [1:0] stop = 0;
    reg [1:0] was_all_on = 0;
    always @(posedge clock) begin
        stop <= {stop[0], inputs[`EMERGENCY_STOP_AT]};
        was_all_on <= {was_all_on[0], &enable && switched && driving};
        if (stop[0]) switched_off: assert (enable == 0 && !switched);
        if (stop[1]) no_effort: assert (!driving);

        stopped_from_all_on: cover (stop[1] && was_all_on[1]);
    end
endmodule
