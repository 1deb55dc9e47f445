// The two parts as their pins behave. Each prints a line for every rule that is broken.
`timescale 1ns / 1ns

`define REQUIRE(holds, rule) if (!(holds)) $display("broken %0d %s", $time, rule)

// Its outputs are unknown from `earliest` to `latest` after the edge that changes them.
module ad7380 (
    input wire cs_n, sclk, sdi,
    input wire [7:0] earliest, latest,
    output reg [1:0] sdo = 2'bzz
);
    time cs_fell = 0, cs_rose = 0, sclk_moved = 0, sclk_fell = 0, sdi_moved = 0;
    time shortest_bit;
    integer bits = 0;
    reg is_reset = 0, is_asked = 0;
    reg [2:0] asked;
    reg [11:0] registers[0:7];
    reg [15:0] taken_a, taken_b, out_a, out_b, word;

    task show;
        sdo <= #(earliest) 2'bxx;
        sdo <= #(latest) {out_b[15], out_a[15]};
    endtask

    always @(negedge cs_n) if ($time > 0) begin
        `REQUIRE($time >= 5_000_000, "AD7380: 5 ms to power up");
        `REQUIRE($time - cs_rose >= 10, "AD7380: CS high for 10 ns");
        `REQUIRE($time - cs_fell >= 250, "AD7380: 4 million samples a second");
        `REQUIRE(sclk === 1, "AD7380: SCLK rests high");
        {out_a, out_b} = is_asked ? {1'b0, asked, registers[asked], 16'hxxxx} : {taken_a, taken_b};
        // The inputs differ at every nanosecond, so a reading tells when it was taken.
        taken_a = is_reset ? $time * 40503 : 'x;
        taken_b = is_reset ? $time * 30011 + 7 : 'x;
        cs_fell = $time;
        bits = 0;
        shortest_bit = 1000;
        is_asked = 0;
        show;
    end

    always @(sdi) if (cs_n === 0) begin
        `REQUIRE(bits == 0 || $time - sclk_moved >= 5, "AD7380: SDI held for 5 ns");
        sdi_moved = $time;
    end

    always @(sclk) if (cs_n === 0) begin
        `REQUIRE($time - sclk_moved >= 5 && $time - cs_fell >= 5, "AD7380: SCLK steady for 5 ns");
        `REQUIRE($time - sdi_moved >= 5, "AD7380: SDI set up for 5 ns");
        sclk_moved = $time;
        if (sclk) begin
            out_a = {out_a[14:0], 1'bx};
            out_b = {out_b[14:0], 1'bx};
            show;
        end else begin
            if (bits > 0 && $time - sclk_fell < shortest_bit) shortest_bit = $time - sclk_fell;
            sclk_fell = $time;
            word = {word[14:0], sdi};
            bits += 1;
        end
    end

    always @(posedge cs_n) if (cs_fell > 0) begin
        `REQUIRE($time - cs_fell >= 190, "AD7380: 190 ns to convert");
        `REQUIRE(bits == 0 || bits == 16, "AD7380: a frame has 16 bits or none");
        `REQUIRE($time > sclk_moved && shortest_bit >= 12.5, "AD7380: SCLK up to 80 MHz");
        cs_rose = $time;
        sdo <= #(latest) 2'bzz;
        if (bits == 16 && word[14:12] != 0) begin
            `REQUIRE(shortest_bit >= 100, "AD7380: registers at 10 MHz");
            is_asked = !word[15];
            asked = word[14:12];
            if (word == 16'ha0ff) begin
                is_reset = 1;
                for (int i = 0; i < 8; i++) registers[i] = 0;
            end else if (word[15]) begin
                `REQUIRE(is_reset, "AD7380: a hard reset comes first");
                `REQUIRE(word[14:12] > 2, "AD7380: only the modes after a reset are modelled");
                registers[word[14:12]] = word[11:0];
            end
        end
    end
endmodule

// It prints each change of its output, as a signed count of steps from 0 V. A word that CLR cuts
// into is taken to be spoilt, and CS is taken to win over CLR: the worst that a part could do.
module ltc2642 #(parameter CHANNEL = 0) (input wire cs_n, sclk, din, clr_n);
    time cs_fell = 0, cs_rose = 0, sclk_moved = 0, sclk_rose = 0, din_moved = 0, clr_fell = 0;
    integer bits = 0;
    reg [15:0] word;

    always @(din) din_moved = $time;

    always @(sclk) if (cs_n === 0) begin
        `REQUIRE($time - sclk_moved >= 9, "LTC2642: SCLK steady for 9 ns");
        sclk_moved = $time;
        if (sclk) begin
            `REQUIRE($time - sclk_rose >= 20, "LTC2642: SCLK up to 50 MHz");
            `REQUIRE($time - din_moved >= 10, "LTC2642: DIN set up for 10 ns");
            `REQUIRE($time - cs_fell >= 8, "LTC2642: 8 ns from CS to SCLK");
            sclk_rose = $time;
            word = {word[14:0], din};
            bits += 1;
        end
    end

    always @(negedge cs_n) if ($time > 0) begin
        `REQUIRE($time - cs_rose >= 10, "LTC2642: CS high for 10 ns");
        cs_fell = $time;
        bits = 0;
    end

    always @(posedge cs_n) if (cs_fell > 0) begin
        `REQUIRE($time - sclk_rose >= 8, "LTC2642: 8 ns from SCLK to CS");
        `REQUIRE(bits == 16, "LTC2642: a word has 16 bits");
        cs_rose = $time;
        $display("dac%0d %0d %0d", CHANNEL, $time, $signed(word ^ 16'h8000));
    end

    always @(negedge clr_n) begin
        clr_fell = $time;
        $display("clear%0d %0d", CHANNEL, $time);
    end

    always @(posedge clr_n) begin
        `REQUIRE($time - clr_fell >= 15, "LTC2642: CLR low for 15 ns");
        `REQUIRE(cs_n, "LTC2642: CLR rises between words");
        $display("release%0d %0d", CHANNEL, $time);
    end
endmodule
