// Opens a proof about the supervisor, with every input free. The proof ends the module.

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
