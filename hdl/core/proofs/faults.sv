// A fault stays latched, with its cause, axes and line, until the host has asked for CLEAR. The
// drives cannot come on meanwhile. Every input of the supervisor may do anything.

module proof (
    input wire clock,
    input wire [46:0] write,
    input wire [7:0] command, digital_inputs,
    input wire tick, ticking, reset, malformed, dry, late, overspeed, starved, stopped, caught,
    input wire locked, pulsed,
    input wire [31:0] inputs,
    input wire [5:0] strayed, saturated, jumped, skewed,
    input wire [`CONTEXT_BITS - 1:0] evaluating, scaling, regulating
);
    wire armed, holding, may_excite, brake, proceed, discard, flushed;
    wire [5:0] enabled, clamped;
    wire [15:0] spindle_share;
    wire [31:0] state, fault, fault_line, underruns, panel_state;
    wire [63:0] report;
    subject supervisor (.*);

    wire faulted = state[`FAULTED_AT];
    wire flushing = state[`FLUSHING_AT];
    reg [2:0] age = 0;
    reg clear_asked = 0;
    always @(posedge clock) begin
        if (age < 4) age <= age + 1;
        if (command[`CLEAR_AT]) clear_asked <= 1;
        else if (!flushing) clear_asked <= 0;

        if (age == 4) begin
            named: assert (faulted == (fault != 0));
            if ($past(faulted) && !$past(clear_asked)) kept: assert ($stable(fault) && $stable(fault_line));
            if ($past(faulted) && !$past(armed)) stays_off: assert (!armed);
            if ($past(faulted)) goes_no_further: assert (brake && !proceed);
            if ($past(inputs[`EMERGENCY_STOP_AT], 3)) noticed: assert (faulted);

            tripped_while_armed: cover ($past(armed, 3) && faulted && fault_line != 0);
            cleared: cover ($past(faulted) && !faulted);
        end
    end
endmodule
