// The arithmetic of one plane: centre + R(sum of the four flows, K), seven clocks later.
//
// Only the flows from the east and south are worked out. Those from the west and north are the
// opposites of what the last pixel and the last line took from their east and south.
module dif_update #(
    parameter  int MaxWidth    = 1280,
    parameter  int FracBits    = 7,
    parameter  int CoefBits    = 15,
    parameter  int LutFracBits = 2,
    parameter  int Rounding    = enh_pkg::HalfUp,
    localparam int Width       = 8 + FracBits,
    localparam int ColumnBits  = MaxWidth > 1 ? $clog2(MaxWidth) : 1
) (
    input logic clk_i,

    input logic                   weight_write_i,
    input logic [LutFracBits+7:0] weight_index_i,
    input logic [   CoefBits-2:0] weight_i,

    input logic                  valid_i,
    input logic                  top_i,
    input logic [ColumnBits-1:0] column_i,
    input logic [     Width-1:0] centre_i,
    input logic [     Width-1:0] east_i,
    input logic [     Width-1:0] south_i,

    output logic [Width-1:0] sample_o
);

  localparam int FlowLatency = 4;
  localparam int FlowBits = Width + CoefBits - 1;
  localparam int SumBits = FlowBits + 2;

  logic signed [FlowBits-1:0] east, south, to_west_q, to_north;
  logic signed [SumBits-1:0] to_west, three_q, sum_q;
  logic [ColumnBits-1:0] column;
  logic [Width-1:0] centre;
  logic valid, top, top_q;
  /* verilator lint_off UNUSEDSIGNAL */
  logic [Width+1:0] change;  // the result is a sample, so the top two bits cannot matter
  /* verilator lint_on UNUSEDSIGNAL */

  dif_flow #(
      .FracBits   (FracBits),
      .CoefBits   (CoefBits),
      .LutFracBits(LutFracBits),
      .Rounding   (Rounding)
  )
      u_east (.*, .neighbour_i(east_i), .flow_o(east)),
      u_south (.*, .neighbour_i(south_i), .flow_o(south));

  enh_delay #(
      .Width (ColumnBits + 2),
      .Clocks(FlowLatency)
  ) u_place (
      .clk_i,
      .data_i({valid_i, top_i, column_i}),
      .data_o({valid, top, column})
  );

  enh_delay #(
      .Width (Width),
      .Clocks(FlowLatency + 2)
  ) u_centre (
      .clk_i,
      .data_i(centre_i),
      .data_o(centre)
  );

  dif_line #(
      .Width(FlowBits),
      .Depth(MaxWidth)
  ) u_flows (
      .clk_i,
      .valid_i (valid),
      .column_i(column),
      .data_i  (south),
      .above_o (to_north)
  );

  enh_round #(
      .Width   (SumBits),
      .Shift   (CoefBits),
      .Rounding(Rounding)
  ) u_change (
      .value_i  (sum_q),
      .rounded_o(change)
  );

  assign to_west = column == '0 ? SumBits'(0) : SumBits'(to_west_q);

  always_ff @(posedge clk_i) begin
    if (valid) to_west_q <= east;
    three_q  <= SumBits'(east) + SumBits'(south) - to_west;
    top_q    <= top;
    sum_q    <= top_q ? three_q : three_q - SumBits'(to_north);
    sample_o <= centre + change[Width-1:0];
  end

endmodule
