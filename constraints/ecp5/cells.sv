// Models of the ECP5's memories and multiplier, in the modes that netlist.py lets through.

// TRELLIS_DPR16X4.
module lut_ram #(parameter [63:0] START = 0) (
    input  wire       WCK, WRE,
    input  wire [3:0] WAD, DI, RAD,
    output wire [3:0] DO
);
    reg [63:0] words = START;
    always @(posedge WCK) if (WRE) words[4 * WAD +: 4] <= DI;
    assign DO = words[4 * RAD +: 4];
endmodule

// MULT18X18D.
module multiplier #(parameter REGISTERED = 0) (
    input  wire        clock, a_is_signed, b_is_signed,
    input  wire [17:0] a, b,
    output wire [35:0] product
);
    wire [35:0] now = {{18{a_is_signed && a[17]}}, a} * {{18{b_is_signed && b[17]}}, b};
    reg [35:0] held = 0;
    always @(posedge clock) held <= now;
    assign product = REGISTERED != 0 ? held : now;
endmodule

// DP16KD, with one port that writes and one that reads: 2048 bytes of 9 bits. A port of 1, 2 or 4
// bits skips each ninth bit, and one of 18 or 36 has its bytes' enables in its low address bits.
module block_ram #(parameter WRITE_WIDTH = 9, READ_WIDTH = 9, REGISTERED = 0) (
    input  wire        write_clock, writes, read_clock, reads, clears,
    input  wire [13:0] write_address, read_address,
    input  wire [35:0] write_data,
    output wire [35:0] read_data
);
    localparam WRITE_BYTES = (WRITE_WIDTH + 8) / 9, WRITE_BITS = WRITE_WIDTH / WRITE_BYTES;
    localparam READ_BYTES = (READ_WIDTH + 8) / 9, READ_BITS = READ_WIDTH / READ_BYTES;

    reg [8:0] bytes[2048];
    initial for (int n = 0; n < 2048; n++) bytes[n] = 0;

    wire [10:0] write_byte = write_address[13:3] & ~11'(WRITE_BYTES - 1);
    wire [10:0] read_byte = read_address[13:3] & ~11'(READ_BYTES - 1);
    wire [3:0] write_bit = WRITE_BITS == 9 ? 0 : 4'(write_address[2:0]) & ~4'(WRITE_BITS - 1);
    wire [3:0] read_bit = READ_BITS == 9 ? 0 : 4'(read_address[2:0]) & ~4'(READ_BITS - 1);

    always @(posedge write_clock)
        for (int n = 0; n < WRITE_BYTES; n++)
            if (writes && (WRITE_BYTES == 1 || write_address[n]))
                bytes[write_byte + 11'(n)][write_bit +: WRITE_BITS] <= write_data[9 * n +: WRITE_BITS];

    reg [35:0] word = 0, held = 0;
    always @(posedge read_clock) begin
        for (int n = 0; n < READ_BYTES; n++)
            if (reads) word[9 * n +: READ_BITS] <= bytes[read_byte + 11'(n)][read_bit +: READ_BITS];
        if (reads && clears) word <= 0;
        held <= word;
    end
    assign read_data = REGISTERED != 0 ? held : word;
endmodule
