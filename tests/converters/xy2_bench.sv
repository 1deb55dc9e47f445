// Gives XY2-100 a new line of positions.txt in the middle of each frame, then switches it off.
`timescale 1ns / 1ns

module bench #(parameter PERIOD_NS = 10, WIDE = 0);
    reg clock = 0, enable = 1;
    reg [17:0] position_0, position_1;
    wire link_clock, sync, x, y;
    always #(PERIOD_NS / 2) clock = !clock;

    truefeed_xy2 xy2 (
        .clock, .clock_hz(32'(1_000_000_000 / PERIOD_NS)), .enable, .wide(1'(WIDE)),
        .position_0, .position_1, .link_clock, .sync, .data_0(x), .data_1(y)
    );

    integer file;
    initial begin
        $dumpfile("pins.vcd");
        $dumpvars(0, link_clock, sync, x, y);
        file = $fopen("positions.txt", "r");
        while ($fscanf(file, "%d %d", position_0, position_1) == 2) @(posedge sync) #5001;
        enable = 0;
        #30_000 $finish;
    end
endmodule
