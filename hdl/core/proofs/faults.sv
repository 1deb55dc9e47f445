// A fault stays latched, with its cause, axes and line, until the host has asked for CLEAR. The
// drives cannot come on meanwhile. Every input of the supervisor may do anything.

`include "supervisor.svh"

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
