// The card takes the queue's records one after another: none is skipped, none is taken twice, and
// none is run before all of it is committed. The words may be anything.

module proof (
    input wire clock,
    input wire tick,
    input wire [33:0] advance,
    input wire discard,
    input wire proceed,
    input wire [34:0] launch,
    input wire [15:0] commit,
    input wire [15:0] queued,
    input wire [63:0] word
);
    wire [15:0] pointer, start, following;
    wire [63:0] timing, place, shape, ramp;
    wire [51:0] elapsed;
    wire loading, live, resting, found, starved, malformed, dry, overran;
    subject sequencer (.*);

    wire [5:0] length = timing[`LENGTH_AT +: 6];
    wire began = loading && !was_loading;
    reg [1:0] age = 0;
    reg was_loading = 0;
    reg [1:0] headers = 0;
    always @(posedge clock) begin
        if (age < 3) age <= age + 1;
        was_loading <= loading;
        if (began && headers < 3) headers <= headers + 1;

        if (age == 3) begin
            if (began) in_order: assert (start == $past(following) && pointer == start);
            if (loading && !began) word_by_word: assert (pointer == 16'($past(pointer) + 1));
            if (start != $past(start)) nothing_skipped: assert (began || $past(tick && discard));
            if (following != $past(following) && !$past(tick && discard)) begin
                next_follows: assert (following == 16'(start + length));
                if (!malformed) whole: assert (length >= 10 && length <= $past(queued, 2));
            end

            three_records: cover (headers == 3 && found && live && !resting);
            refusal: cover (malformed);
        end
    end
endmodule
