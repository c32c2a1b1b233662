// Delays data by Clocks >= 1. It has no reset, so that it can become a shift-register primitive.
module enh_delay #(
    parameter int Width  = 1,
    parameter int Clocks = 1
) (
    input  logic             clk_i,
    input  logic [Width-1:0] data_i,
    output logic [Width-1:0] data_o
);

  logic [Width*Clocks-1:0] line_q;

  always_ff @(posedge clk_i) line_q <= (Width * Clocks)'({line_q, data_i});

  assign data_o = line_q[Width*Clocks-1-:Width];

endmodule
