// levels: how many levels, from level 0 and without a break, have a bin above their threshold.
//
// Buses hold a field for each level, level 0 lowest. Beside levels_o come the bins, and reached_o:
// the levels in use whose earlier levels all passed, so that their histograms count the pixel.
module enh_levels #(
    parameter  int MaxLevels   = 4,
    parameter  int FracBits    = 7,
    parameter  int BinFracBits = 1,
    localparam int Width       = 8 + FracBits
) (
    input logic clk_i,
    input logic rst_ni,

    input logic [            2:0] level_count_i,
    input logic [8*MaxLevels-1:0] thresholds_i,

    input  enh_pkg::sync_t                       sync_i,
    input  logic           [Width*MaxLevels-1:0] activities_i,
    output enh_pkg::sync_t                       sync_o,
    output logic           [                2:0] levels_o,
    output logic           [    8*MaxLevels-1:0] bins_o,
    output logic           [      MaxLevels-1:0] reached_o
);

  logic [8*MaxLevels-1:0] saturated, bins_q;
  logic [MaxLevels-1:0] in_use, above, reached;

  for (genvar n = 0; n < MaxLevels; n++) begin : g_level
    localparam logic [MaxLevels-1:0] Earlier = MaxLevels'(2 ** n - 1);

    logic [Width-1:0] bin;

    assign bin = activities_i[Width*n+:Width] >> (FracBits - BinFracBits);
    assign saturated[8*n+:8] = bin >> 8 != '0 ? 8'd255 : bin[7:0];

    assign in_use[n] = level_count_i > 3'(n);
    assign above[n] = bins_q[8*n+:8] > thresholds_i[8*n+:8];
    assign reached[n] = in_use[n] && (above & Earlier) == Earlier;
  end

  logic [3:0] passed;

  assign passed = 4'(MaxLevels'(reached & above));

  always_ff @(posedge clk_i) begin
    bins_q    <= saturated;
    bins_o    <= bins_q;
    reached_o <= reached;
    levels_o  <= 3'(passed[0]) + 3'(passed[1]) + 3'(passed[2]) + 3'(passed[3]);
  end

  enh_sync_delay #(.Clocks(enh_pkg::LevelsLatency)) u_sync (.*);

endmodule
