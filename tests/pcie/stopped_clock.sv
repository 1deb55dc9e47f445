// Either top level with its real guard, around a card whose outputs are all stuck high.
`timescale 1ns / 100ps

module IBUFDS_GTE2 (input I, IB, CEB, output O, ODIV2);
endmodule

module IBUFDS (input I, IB, output O);
    assign O = I;
endmodule

module BUFG (input I, output O);
    assign O = I;
endmodule

module IBUF (input I, output O);
    assign O = I;
endmodule

module IOBUF (inout IO, input I, T, output O);
    assign IO = T ? 1'bz : I;
    assign O = IO;
endmodule

module FDCE (input C, CE, CLR, D, output reg Q = 0);
    always @(posedge C or posedge CLR) Q <= CLR ? 1'b0 : CE ? D : Q;
endmodule

module bench;
    reg oscillator = 0, clock = 0, is_ticking = 1;
    always #2.5 oscillator = !oscillator;
    always #4 clock = is_ticking && !clock;

    top top (.oscillator_p(oscillator), .pcie_reset_n(1'b1));

`ifdef MARKER
    task show;
        $display("%b", top.header);
    endtask

    initial force top.card.driven = '1;
`else
    task show;
        $display(
            "%b %b %b", top.pulse, top.enable,
            {top.spindle_on, top.spindle_power, top.flood, top.mist, top.digital}
        );
    endtask

    initial begin
        force top.card.modulated = 6'b100101;
        force top.card.pin_pulse = '1;
        force top.card.enable = '1;
        force top.card.spindle_on = 1;
        force top.card.pin_power = 1;
        force top.card.flood = 1;
        force top.card.mist = 1;
        force top.card.digital = '1;
    end
`endif

    initial begin
        force top.pcie.user_clk_out = clock;
        #3000 show;
        is_ticking = 0;
        #1300 show;
        $finish;
    end
endmodule
