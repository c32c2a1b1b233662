// diffusion: one Perona-Malik iteration on a stream. See docs/perona-malik.md.
//
// Its output port fits its input port, so stages chain directly. A word passes when `valid` and
// `ready` are both high, and no output depends on an input in the same clock.
// It takes a pixel a clock, and none for one line's time after each frame.
//
// A line ends at `eol` and a frame after height_i lines. `sof` starts a frame afresh, so damage
// does not outlast a frame. The weights and height_i must be steady while a frame is inside.
module dif_diffusion #(
    parameter  int MaxWidth    = 1280,
    parameter  int Planes      = 1,
    parameter  int FracBits    = 7,
    parameter  int CoefBits    = 15,
    parameter  int LutFracBits = 2,
    parameter  int Rounding    = enh_pkg::HalfUp,
    localparam int Width       = 8 + FracBits
) (
    input logic clk_i,
    input logic rst_ni,

    input logic [           12:0] height_i,
    input logic                   weight_write_i,
    input logic [LutFracBits+7:0] weight_index_i,
    input logic [   CoefBits-2:0] weight_i,

    input  enh_pkg::sync_t                    sync_i,
    input  logic           [Planes*Width-1:0] samples_i,  // plane 0 lowest
    output logic                              ready_o,

    output enh_pkg::sync_t                    sync_o,
    output logic           [Planes*Width-1:0] samples_o,
    input  logic                              ready_i
);

  localparam int NeighboursLatency = 3;
  localparam int UpdateLatency = 7;
  localparam int ColumnBits = MaxWidth > 1 ? $clog2(MaxWidth) : 1;

  if (MaxWidth < 1 || MaxWidth > 4096 || Planes < 1 || FracBits < 0 || FracBits > 9 ||
      CoefBits < 4 || CoefBits > 17 || LutFracBits < 0 || LutFracBits > 4 ||
      LutFracBits > FracBits || Rounding < 0 || Rounding > 2) begin : g_bad_parameter
    $error("dif_diffusion: a parameter is outside the range of docs/perona-malik.md");
  end

  enh_pkg::sync_t gathered, updated;
  logic [Planes*Width-1:0] centre, east, south, samples;
  logic [ColumnBits-1:0] column;
  logic room, top, valid, sof, eol;

  dif_neighbours #(
      .Width   (Planes * Width),
      .MaxWidth(MaxWidth)
  ) u_neighbours (
      .*,
      .room_i  (room),
      .sample_i(samples_i),
      .sync_o  (gathered),
      .top_o   (top),
      .column_o(column),
      .centre_o(centre),
      .east_o  (east),
      .south_o (south)
  );

  for (genvar p = 0; p < Planes; p++) begin : g_plane
    dif_update #(
        .MaxWidth   (MaxWidth),
        .FracBits   (FracBits),
        .CoefBits   (CoefBits),
        .LutFracBits(LutFracBits),
        .Rounding   (Rounding)
    ) u_update (
        .*,
        .valid_i (gathered.valid),
        .top_i   (top),
        .column_i(column),
        .centre_i(centre[p*Width+:Width]),
        .east_i  (east[p*Width+:Width]),
        .south_i (south[p*Width+:Width]),
        .sample_o(samples[p*Width+:Width])
    );
  end

  enh_sync_delay #(.Clocks(UpdateLatency)) u_sync (.*, .sync_i(gathered), .sync_o(updated));

  // The spare slack makes the FIFO deep enough to cover the latency when a stall ends, too.
  enh_fifo #(
      .Width(Planes * Width + 2),
      .Slack(NeighboursLatency + UpdateLatency + 3)
  ) u_output (
      .*,
      .push_i (updated.valid),
      .data_i ({updated.sof, updated.eol, samples}),
      .room_o (room),
      .valid_o(valid),
      .data_o ({sof, eol, samples_o})
  );

  assign sync_o = {valid, sof, eol};

endmodule
