// Hold and door latch until the host writes RESUME, and no record or test signal starts meanwhile,
// nor against a closed brake. A disarmed card switches no drive on, and opens no brake. Every input
// of the supervisor may do anything.

`include "supervisor.svh"

    wire halted = panel_state[`HALTED_AT];
    wire parked = panel_state[`PARKED_AT];
    wire door = panel_state[`DOOR_AT];
    wire resumes = write[46] && write[45:32] == `RESUME_ADDRESS;
    reg [2:0] age = 0;
    always @(posedge clock) begin
        if (age < 4) age <= age + 1;
        if (age == 4) begin
            if ($past(door || panel_state[`HOLD_AT])) latches: assert (halted);
            if ($past(door)) parks: assert (parked);
            if ($past(halted) && !$past(resumes, 2)) stays_halted: assert (halted);
            if ($past(parked) && !$past(resumes, 2)) stays_parked: assert (parked);
            if ($past(halted && !locked)) slows: assert (brake);
            if ($past(halted || state[`CLAMPED_AT])) starts_nothing: assert (!proceed);
            if (halted || state[`CLAMPED_AT]) excites_nothing: assert (!may_excite);
            if (!armed && !$past(armed)) only_lets_go: assert ((enabled & ~$past(enabled)) == 0);
            if (!$past(armed)) outputs_off: assert ((report & `OUTPUTS_MASK) == 0);

            resumed: cover ($past(parked) && !parked);
            carries: cover (!armed && !$past(armed) && enabled != 0);
        end
    end
endmodule
