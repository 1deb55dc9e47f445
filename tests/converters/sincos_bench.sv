// Plays steps.txt to the sin/cos interpolator. A line is a write to a register, or a sample.
module bench;
    reg clock = 0, fresh = 0, enable = 0, was_flawed = 0;
    reg [46:0] write = 0;
    reg [15:0] sine = 0, cosine = 0;
    wire [31:0] count;
    wire flaw;
    always #1 clock = !clock;
    always @(posedge clock) if (flaw) was_flawed <= 1;

    truefeed_sincos interpolator (.*);

    integer file, kind, first, second;
    initial begin
        file = $fopen("steps.txt", "r");
        @(posedge clock);
        while ($fscanf(file, "%d %d %d", kind, first, second) == 3) begin
            case (kind)
                0: begin
                    write <= {1'b1, 14'(first / 4), 32'(second)};
                    @(posedge clock) write <= 0;
                end
                1: begin
                    {fresh, sine, cosine} <= {1'b1, 16'(first), 16'(second)};
                    @(posedge clock) fresh <= 0;
                    repeat (38) @(posedge clock);
                end
                // A silence of so many clocks, with the drive on or off.
                2: begin
                    enable <= second;
                    repeat (first) @(posedge clock);
                end
            endcase
            @(posedge clock);
            if (kind != 0) $display("%0d %0d", $signed(count), was_flawed);
            was_flawed <= 0;
        end
        $finish;
    end
endmodule
