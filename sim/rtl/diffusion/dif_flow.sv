// flow(d) = d * weights[R(|d|, F - L)] for d = neighbour - centre, four clocks later. It is exact,
// and odd in d, so what flows to a pixel is just what flows from its neighbour.
module dif_flow #(
    parameter  int FracBits    = 7,
    parameter  int CoefBits    = 15,
    parameter  int LutFracBits = 2,
    parameter  int Rounding    = enh_pkg::HalfUp,
    localparam int Width       = 8 + FracBits,
    localparam int IndexBits   = 8 + LutFracBits,
    localparam int FlowBits    = Width + CoefBits - 1  // signed; a weight is at most 2^K / 4
) (
    input logic clk_i,

    input logic                 weight_write_i,
    input logic [IndexBits-1:0] weight_index_i,
    input logic [ CoefBits-2:0] weight_i,

    input  logic        [   Width-1:0] centre_i,
    input  logic        [   Width-1:0] neighbour_i,
    output logic signed [FlowBits-1:0] flow_o
);

  logic signed [Width:0] difference_q, difference;
  logic [IndexBits-1:0] index_q;
  logic [CoefBits-2:0] weight;
  /* verilator lint_off UNUSEDSIGNAL */
  logic [IndexBits+1:0] rounded;  // at most 255 * 2^L, so its top two bits are 0
  /* verilator lint_on UNUSEDSIGNAL */

  enh_round #(
      .Width   (Width + 1),
      .Shift   (FracBits - LutFracBits),
      .Rounding(Rounding)
  ) u_index (
      .value_i  (difference_q[Width] ? -difference_q : difference_q),
      .rounded_o(rounded)
  );

  enh_ram #(
      .Width(CoefBits - 1),
      .Depth(2 ** IndexBits)
  ) u_weights (
      .clk_i,
      .write_i     (weight_write_i),
      .write_addr_i(weight_index_i),
      .write_data_i(weight_i),
      .read_addr_i (index_q),
      .read_data_o (weight)
  );

  enh_delay #(
      .Width (Width + 1),
      .Clocks(2)
  ) u_difference (
      .clk_i,
      .data_i(difference_q),
      .data_o(difference)
  );

  always_ff @(posedge clk_i) begin
    difference_q <= {1'b0, neighbour_i} - {1'b0, centre_i};
    index_q      <= rounded[IndexBits-1:0];
    flow_o       <= difference * $signed({1'b0, weight});
  end

endmodule
